//! Asks where points lie relative to a set of faces.

use super::Mesh;
use super::plane::{Plane, mean, unit};
use super::triangles::{Fence, distance_to_triangle, triangles_clash};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::{Point, Point3, orient};
use crate::kernel::vector::{area_vector, cross, dominant_axis, dot, sub};

pub struct Surface {
    triangles: Vec<[Point3; 3]>,
    normals: Vec<Point3>,
    index: BoxIndex<3>,
}

/// The nearest point of a surface.
#[derive(Clone, Copy)]
pub struct Foot {
    pub triangle: u32,
    pub distance: f64,
    pub plane: Plane,
}

impl Surface {
    pub fn new(mesh: &Mesh) -> Self {
        let corners = mesh.faces.iter().filter_map(|face| mesh.triangles(&face.rings)).flatten();
        Self::of_triangles(corners.map(|corners| corners.map(|v| mesh.at(v))).collect())
    }

    pub fn of_triangles(triangles: Vec<[Point3; 3]>) -> Self {
        let normals = triangles.iter().map(|&own| unit(area_vector(own))).collect();
        Self {
            normals,
            index: BoxIndex::new(triangles.iter().map(|&own| Bounds::of(own))),
            triangles,
        }
    }

    pub fn triangles(&self) -> &[[Point3; 3]] {
        &self.triangles
    }

    /// Visits the position of each triangle whose box meets `area`.
    pub fn near(&self, area: &Bounds<3>, mut visit: impl FnMut(usize)) {
        self.index.query(area, |triangle| visit(triangle as usize));
    }

    pub fn foot(&self, point: Point3, reach: f64) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        self.index.query(&Bounds::of([point]).padded(reach), |triangle| {
            let reach = best.map_or(reach, |foot| foot.distance);
            let [a, ..] = self.triangles[triangle as usize];
            let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
            if plane.height(point).abs() > reach {
                return;
            }
            let beside = || {
                let distance = distance_to_triangle(point, self.triangles[triangle as usize]);
                (distance <= reach).then_some(Foot { distance, plane, triangle })
            };
            best = self.foot_on(triangle, point, reach).or_else(beside).or(best);
        });
        best
    }

    /// The foot of a point that lies over the inside of this triangle.
    pub fn foot_on(&self, triangle: u32, point: Point3, reach: f64) -> Option<Foot> {
        let [a, b, c] = self.triangles[triangle as usize];
        let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
        let is_over =
            |[p, q]: [Point3; 2]| dot(cross(sub(q, p), sub(point, p)), plane.normal) > 0.0;
        let distance = plane.height(point).abs();
        (distance <= reach && [[a, b], [b, c], [c, a]].into_iter().all(is_over)).then_some(Foot {
            distance,
            plane,
            triangle,
        })
    }

    /// For a closed surface, turned either way.
    pub fn encloses(&self, point: Point3) -> bool {
        self.winding_number(point, 2, None) % 2 != 0
    }

    /// Whether a triangle meets no other, but where they are joined.
    pub fn is_clear(&self, triangle: usize) -> bool {
        let own = self.triangles[triangle];
        let (fence, mut is_clear) = (Fence::new(own), self.normals[triangle] != [0.0; 3]);
        self.near(&Bounds::of(own), |other| {
            let theirs = self.triangles[other];
            let is_apart =
                || fence.has_to_one_side(theirs.into_iter().filter(|c| !own.contains(c)));
            is_clear =
                is_clear && (other == triangle || is_apart() || !triangles_clash(own, theirs));
        });
        is_clear
    }

    /// Whether a clear triangle of a closed surface has material once behind it, and none before.
    pub fn is_outermost(&self, triangle: usize) -> bool {
        let (normal, middle) = (self.normals[triangle], mean(self.triangles[triangle].into_iter()));
        let axis = dominant_axis(&normal);
        self.winding_number(middle, axis, Some(triangle)) == i32::from(normal[axis] < 0.0)
    }

    /// How often a closed surface winds around a point, by the triangles that a ray along `axis`
    /// passes. For a point on the triangle `start`, it is that just beyond the triangle.
    fn winding_number(&self, point: Point3, axis: usize, start: Option<usize>) -> i32 {
        let seen = |p: Point3| [p[(axis + 1) % 3], p[(axis + 2) % 3]];
        let (mut far, mut turns) = (point, 0);
        far[axis] = f64::INFINITY;
        self.near(&Bounds::of([point, far]), |triangle| {
            let corners = self.triangles[triangle];
            let [a, b, c] = corners.map(seen);
            // A point on an edge belongs to just one of the two sides.
            let is_left = |p: Point, q: Point| {
                let turn = orient(p, q, seen(point));
                turn > 0.0 || (turn == 0.0 && (q[1], p[0]) < (p[1], q[0]))
            };
            let is_up = is_left(a, b) && is_left(b, c) && is_left(c, a);
            let is_down = is_left(b, a) && is_left(c, b) && is_left(a, c);
            if (is_up || is_down) && start != Some(triangle) {
                let height = dot(sub(point, corners[0]), area_vector(corners));
                turns += i32::from(is_up && height < 0.0) - i32::from(is_down && height > 0.0);
            }
        });
        turns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_count(other: [Point3; 2]) -> usize {
        let mut mesh = Mesh::block([0.0; 3], [4.0; 3]);
        mesh.append(&Mesh::block(other[0], other[1]));
        let surface = Surface::new(&mesh);
        (0..24)
            .filter(|&triangle| surface.is_clear(triangle) && surface.is_outermost(triangle))
            .count()
    }

    #[test]
    fn faces_within_another_solid_are_not_outermost() {
        assert_eq!(plain_count([[5.0; 3], [6.0; 3]]), 24);
        assert_eq!(plain_count([[1.0; 3], [2.0; 3]]), 12);
        assert!(plain_count([[3.0; 3], [5.0; 3]]) < 18);
    }
}
