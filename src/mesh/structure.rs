//! The mesh itself: polygons over shared vertices, their measures, and ways in and out.

use super::plane::Plane;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::vector::{add, area_vector, dot, length, sub};
use crate::planar::triangulate::triangulate;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// In a repair, the source of a face that came with the feature.
pub const GIVEN: u32 = 0;
/// The source of a face that closes a hole.
pub const PATCH: u32 = 1;

#[derive(Clone)]
pub struct Face {
    /// The shell, then the holes, which run the other way. No ring repeats its first vertex.
    pub rings: Vec<Vec<u32>>,
    /// The features that gave this face, once for each time that they did.
    pub sources: SmallVec<[u32; 2]>,
}

impl Face {
    pub fn new(rings: Vec<Vec<u32>>, source: u32) -> Self {
        Self { rings, sources: smallvec![source] }
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> + Clone {
        self.rings.iter().flatten().copied()
    }

    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.rings.iter().flat_map(|ring| ring_edges(ring))
    }

    /// Its edges without direction, less those that it passes both ways.
    pub(super) fn outline(&self) -> Vec<[u32; 2]> {
        let mut edges: Vec<_> = self.edges().map(|[a, b]| ([a.min(b), a.max(b)], a < b)).collect();
        edges.sort_unstable();
        let remains = |same: &&[([u32; 2], bool)]| 2 * same.partition_point(|e| !e.1) != same.len();
        edges.chunk_by(|a, b| a.0 == b.0).filter(remains).map(|same| same[0].0).collect()
    }
}

pub fn ring_edges(ring: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

#[derive(Clone)]
pub struct Mesh {
    pub points: Vec<Point3>,
    pub faces: Vec<Face>,
    pub tolerance: f64,
}

impl Mesh {
    /// Each polygon is a face of the feature whose number comes with it.
    pub fn new<'a>(features: impl Iterator<Item = (&'a Geometry, u32)>, tolerance: f64) -> Self {
        let (mut points, mut faces) = (PointSet::default(), Vec::new());
        for (geometry, source) in features {
            let normal = |path| area_vector(geometry.vertices(path).map(|v| geometry.xyz(v)));
            for part in geometry.parts() {
                let outward = normal(part.start);
                let read_ring = |path: usize| {
                    let vertices = geometry.vertices(path).map(|v| points.insert(geometry.xyz(v)));
                    let mut ring: Vec<u32> = vertices.collect();
                    if path != part.start && dot(normal(path), outward) > 0.0 {
                        ring.reverse();
                    }
                    ring
                };
                let rings = part.clone().map(read_ring).collect();
                faces.push(Face { rings, sources: smallvec![source] });
            }
        }
        Self { points: points.into_points(), faces, tolerance }
    }

    /// How near counts as touching, around these points.
    pub fn reach(&self, points: &[Point3]) -> f64 {
        self.tolerance.max(2.0 * rounding_noise(points.as_flattened()))
    }

    pub fn ring_points(&self, ring: &[u32]) -> impl Iterator<Item = Point3> + Clone {
        ring.iter().map(|&vertex| self.points[vertex as usize])
    }

    pub fn of_feature(geometry: &Geometry, tolerance: f64) -> Self {
        let mut mesh = Self::new(std::iter::once((geometry, GIVEN)), tolerance);
        for ring in mesh.faces.iter_mut().flat_map(|face| &mut face.rings) {
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
        }
        mesh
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
        let index = BoxIndex::of_points(&self.points);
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

    /// A 3D complex with these vertices and faces under the same numbers, and no volumes yet.
    pub fn to_complex(&self) -> Complex {
        let mut complex = Complex::from_levels(self.points.len(), vec![Default::default(); 3]);
        let mut edges = FxHashMap::default();
        for face in &self.faces {
            let to_edge = |[from, to]: [u32; 2]| {
                let [low, high] = [from.min(to), from.max(to)];
                let edge = edges.entry([low, high]).or_insert_with(|| complex.add_edge(low, high));
                Signed::new(*edge, from > to)
            };
            let mut boundary = face.edges().map(to_edge).collect();
            cancel_opposites(&mut boundary);
            complex.add_cell(2, boundary);
        }
        complex
    }
}
