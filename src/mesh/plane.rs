//! Planes in space.

use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, area_vector, cross, dot, length, scale, sub};

/// Zero for a vector without length.
pub fn unit(vector: Point3) -> Point3 {
    let size = length(vector);
    if size > 0.0 { scale(vector, 1.0 / size) } else { vector }
}

#[derive(Clone, Copy)]
pub struct Plane {
    pub origin: Point3,
    pub normal: Point3,
}

impl Plane {
    /// The plane through the middle of a ring, facing as the ring turns.
    pub fn fit(ring: impl Iterator<Item = Point3> + Clone) -> Self {
        let first = ring.clone().next().unwrap_or_default();
        let offsets = ring.clone().map(|point| sub(point, first));
        let longest = |a: Point3, b: Point3| if dot(b, b) > dot(a, a) { b } else { a };
        let across = offsets.clone().fold([0.0; 3], longest);
        let widest = offsets.clone().map(|offset| cross(across, offset)).fold([0.0; 3], longest);
        let area = area_vector(ring.clone());
        // The lobes of a bow tie cancel, and leave an area that points anywhere.
        let is_cancelled = length(area) < 0.05 * length(widest);
        let normal = match is_cancelled {
            true => scale(widest, dot(widest, area).signum()),
            false => area,
        };
        let middle = scale(offsets.fold([0.0; 3], add), 1.0 / ring.count().max(1) as f64);
        Self { origin: add(first, middle), normal: unit(normal) }
    }

    /// Whether it is a wall, to within about a degree.
    pub fn is_upright(&self) -> bool {
        self.normal[2].abs() < 0.02
    }

    pub fn height(&self, point: Point3) -> f64 {
        dot(sub(point, self.origin), self.normal)
    }

    pub fn project(&self, point: Point3) -> Point3 {
        sub(point, scale(self.normal, self.height(point)))
    }

    /// How far the farthest of the points lies off the plane.
    pub fn misfit(&self, points: impl Iterator<Item = Point3>) -> f64 {
        points.map(|point| self.height(point).abs()).fold(0.0, f64::max)
    }
}

/// The point nearest `start` that lies on the planes. A plane that adds no clear new direction to
/// those before it is passed over.
pub fn meet(start: Point3, planes: impl Iterator<Item = Plane>) -> Point3 {
    const LEAST_SINE: f64 = 0.05;
    let (mut point, mut taken) = (start, Vec::<Point3>::new());
    for plane in planes {
        let free = taken.iter().fold(plane.normal, |n, &axis| sub(n, scale(axis, dot(n, axis))));
        if length(free) > LEAST_SINE {
            point = sub(point, scale(free, plane.height(point) / dot(free, plane.normal)));
            taken.push(unit(free));
        }
    }
    point
}
