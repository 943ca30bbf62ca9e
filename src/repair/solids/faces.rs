//! The geometry of a soup's faces, and ways in and out of a soup.

use super::soup::{Face, Soup};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, area_vector, cross, distance, dot, length, scale, sub};
use crate::planar::triangulate::triangulate;
use smallvec::smallvec;

/// In a repair, the source of a face that came with the feature.
pub const GIVEN: u32 = 0;
/// The source of a face that closes a hole.
pub const PATCH: u32 = 1;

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

impl Face {
    pub fn new(rings: Vec<Vec<u32>>, source: u32) -> Self {
        Self { rings, sources: smallvec![source] }
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> + Clone {
        self.rings.iter().flatten().copied()
    }
}

impl Soup {
    pub fn of_feature(geometry: &Geometry, tolerance: f64) -> Self {
        let mut soup = Self::new(std::iter::once((geometry, GIVEN)), tolerance);
        for ring in soup.faces.iter_mut().flat_map(|face| &mut face.rings) {
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
        }
        soup
    }

    pub fn at(&self, vertex: u32) -> Point3 {
        self.points[vertex as usize]
    }

    pub fn face_points(&self, face: &Face) -> impl Iterator<Item = Point3> + Clone {
        face.vertices().map(|vertex| self.at(vertex))
    }

    pub fn plane(&self, face: &Face) -> Plane {
        Plane::fit(self.ring_points(&face.rings[0]))
    }

    pub fn bounds(&self, face: &Face) -> Bounds<3> {
        Bounds::of(self.face_points(face))
    }

    pub fn face_area(&self, face: &Face) -> f64 {
        let areas = face.rings.iter().map(|ring| area_vector(self.ring_points(ring)));
        length(areas.fold([0.0; 3], add))
    }

    pub fn corner_count(&self) -> usize {
        self.faces.iter().flat_map(|face| &face.rings).map(Vec::len).sum()
    }

    pub fn has_points_within(&self, reach: f64) -> bool {
        let index = BoxIndex::new(self.points.iter().map(|&point| Bounds::of([point])));
        self.points.iter().any(|&point| {
            let mut count = 0;
            index.query(&Bounds::of([point]).padded(reach), |_| count += 1);
            count > 1
        })
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().map(|face| self.face_area(face)).sum()
    }

    /// Of faces that are closed and turned outward.
    pub fn volume(&self) -> f64 {
        let cone = |ring: &Vec<u32>| {
            dot(area_vector(self.ring_points(ring)), sub(self.at(ring[0]), self.points[0])) / 3.0
        };
        self.faces.iter().flat_map(|face| &face.rings).map(cone).sum()
    }

    pub fn triangles(&self, face: &Face) -> Option<Vec<[u32; 3]>> {
        triangulate(&self.points, face.rings.iter().map(Vec::as_slice))
    }

    pub fn add_point(&mut self, point: Point3) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// Adds a face with vertices of its own, for a later weld to join.
    pub fn add_face(&mut self, rings: Vec<Vec<Point3>>, sources: &[u32]) {
        let add_ring = |ring: Vec<Point3>| ring.into_iter().map(|p| self.add_point(p)).collect();
        let rings = rings.into_iter().map(add_ring).collect();
        self.faces.push(Face { rings, sources: sources.into() });
    }

    /// Forgets the vertices that no face has, so that nothing snaps to them.
    pub fn drop_unused_points(&mut self) {
        let mut numbers = vec![None; self.points.len()];
        self.faces.iter().flat_map(Face::vertices).for_each(|v| numbers[v as usize] = Some(0));
        for (old, number) in std::mem::take(&mut self.points).into_iter().zip(&mut numbers) {
            *number = number.map(|_| self.add_point(old));
        }
        for vertex in self.faces.iter_mut().flat_map(|face| &mut face.rings).flatten() {
            *vertex = numbers[*vertex as usize].unwrap_or_default();
        }
    }

    /// Every use of an edge, sorted so that the uses of one edge come together.
    pub fn edge_uses(&self) -> Vec<EdgeUse> {
        let mut uses = Vec::new();
        for (own, face) in self.faces.iter().zip(0..) {
            let to_use =
                |[a, b]: [u32; 2]| EdgeUse { ends: [a.min(b), a.max(b)], face, rises: a < b };
            uses.extend(own.edges().map(to_use));
        }
        uses.sort_unstable();
        uses
    }

    /// The total length of the edges that only one face has.
    pub fn open_length(&self) -> f64 {
        let uses = self.edge_uses();
        let open = uses.chunk_by(EdgeUse::same_edge).filter(|fan| fan.len() == 1);
        open.map(|fan| distance(self.at(fan[0].ends[0]), self.at(fan[0].ends[1]))).sum()
    }

    /// The direction from an edge into the face that uses it.
    pub fn inward(&self, edge: &EdgeUse, normal: Point3) -> Point3 {
        let [from, to] = edge.directed();
        unit(cross(normal, sub(self.at(to), self.at(from))))
    }

    pub fn to_geometry(&self) -> Geometry {
        let mut geometry = Geometry::new(Shape::Polygons, true, false);
        for face in &self.faces {
            for ring in &face.rings {
                geometry.push_ring(self.ring_points(ring).map(|[x, y, z]| [x, y, z, 0.0]));
            }
            geometry.end_part();
        }
        geometry
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeUse {
    /// The lower vertex first.
    pub ends: [u32; 2],
    pub face: u32,
    /// Whether the face runs from the lower vertex to the higher.
    pub rises: bool,
}

impl EdgeUse {
    pub fn same_edge(a: &Self, b: &Self) -> bool {
        a.ends == b.ends
    }

    pub fn directed(&self) -> [u32; 2] {
        if self.rises { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}
