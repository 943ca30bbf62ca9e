//! The mesh itself: polygons over shared vertices, their measures, and ways in and out.

use super::plane::Plane;
use super::{FaceId, Label, VertexId};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::vector::{add, area_vector, dot, length, mean, sub};
use crate::planar::triangulate::triangulate;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A polygon, which need be neither flat nor simple.
#[derive(Clone)]
pub struct Face {
    /// The shell, then the holes, which run the other way. No ring repeats its first vertex.
    pub rings: Vec<Vec<VertexId>>,
    /// One for each time that the face was given.
    pub labels: SmallVec<[Label; 2]>,
}

impl Face {
    pub fn new(rings: Vec<Vec<VertexId>>, label: Label) -> Self {
        Self { rings, labels: smallvec![label] }
    }

    /// The first label that it came with, or else [`Label::NEW`].
    pub fn label(&self) -> Label {
        self.labels.iter().copied().find(|&label| label != Label::NEW).unwrap_or(Label::NEW)
    }

    /// Whether it is, or is part of, a face of the input.
    pub fn is_given(&self) -> bool {
        self.label() != Label::NEW
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + Clone {
        self.rings.iter().flatten().copied()
    }

    pub fn edges(&self) -> impl Iterator<Item = [VertexId; 2]> {
        self.rings.iter().flat_map(|ring| ring_edges(ring))
    }

    /// Whether it passes a vertex twice.
    pub fn touches_itself(&self) -> bool {
        let mut vertices: SmallVec<[VertexId; 16]> = self.vertices().collect();
        vertices.sort_unstable();
        vertices.windows(2).any(|pair| pair[0] == pair[1])
    }

    pub fn reverse(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.reverse());
    }
}

pub fn ring_edges<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// An edge without its direction.
pub fn undirected([a, b]: [VertexId; 2]) -> [VertexId; 2] {
    [a.min(b), a.max(b)]
}

/// Faces in any state: open or closed, turned any way, crossing or not.
#[derive(Clone, Default)]
pub struct Mesh {
    pub points: Vec<Point3>,
    pub faces: Vec<Face>,
    /// How near counts as touching, in each operation on it.
    pub tolerance: f64,
}

impl Mesh {
    /// Each polygon as a face, with its rings just as they are. Equal points are one vertex.
    pub fn as_given<'a>(features: impl Iterator<Item = (&'a Geometry, Label)>) -> Self {
        let (mut points, mut faces) = (PointSet::default(), Vec::new());
        for (geometry, label) in features {
            for part in geometry.parts() {
                let mut number = |vertex| VertexId(points.insert(geometry.xyz(vertex)));
                let ring = |path: usize| geometry.vertices(path).map(&mut number).collect();
                faces.push(Face::new(part.map(ring).collect(), label));
            }
        }
        Self { points: points.into_points(), faces, tolerance: 0.0 }
    }

    /// As [`Self::as_given`], without closing vertices, and with holes turned against their shells.
    pub fn new<'a>(features: impl Iterator<Item = (&'a Geometry, Label)>, tolerance: f64) -> Self {
        let Self { points, mut faces, .. } = Self::as_given(features).without_closing_vertices();
        let normal = |ring: &[VertexId]| area_vector(ring.iter().map(|&vertex| points[vertex]));
        for face in &mut faces {
            for hole in 1..face.rings.len() {
                if dot(normal(&face.rings[hole]), normal(&face.rings[0])) > 0.0 {
                    face.rings[hole].reverse();
                }
            }
        }
        Self { points, faces, tolerance }
    }

    /// The faces that a model has drawn. Their rings all run the right way, and so stay closed.
    pub fn of_drawn(faces: &Geometry) -> Self {
        Self::as_given(std::iter::once((faces, Label::default()))).without_closing_vertices()
    }

    fn without_closing_vertices(mut self) -> Self {
        let rings = self.faces.iter_mut().flat_map(|face| &mut face.rings);
        rings
            .filter(|ring| ring.len() > 1 && ring.first() == ring.last())
            .for_each(|ring| _ = ring.pop());
        self
    }

    /// The faces of one feature, labelled by their semantic surfaces, or else all alike.
    pub fn of_feature(geometry: &Geometry, tolerance: f64) -> Self {
        let mut mesh = Self::new(std::iter::once((geometry, Label::default())), tolerance);
        let labels = geometry.labelled().into_iter().flat_map(|own| &own.labels);
        mesh.faces.iter_mut().zip(labels).for_each(|(face, &own)| face.labels[0] = Label(own));
        mesh
    }

    /// The label of each face, as semantics have them.
    pub fn labels(&self) -> Vec<u32> {
        self.faces.iter().map(|face| face.label().0).collect()
    }

    /// The tolerance, or the rounding noise of these points if that is more.
    pub fn tolerance_at(&self, points: &[Point3]) -> f64 {
        self.tolerance.max(2.0 * rounding_noise(points.as_flattened()))
    }

    pub fn at(&self, vertex: VertexId) -> Point3 {
        self.points[vertex]
    }

    pub fn face_ids(&self) -> impl Iterator<Item = FaceId> + Clone + use<> {
        (0..self.faces.len() as u32).map(FaceId)
    }

    pub fn ring_points(&self, ring: &[VertexId]) -> impl Iterator<Item = Point3> + Clone {
        ring.iter().map(|&vertex| self.at(vertex))
    }

    pub fn face_points(&self, face: &Face) -> impl Iterator<Item = Point3> + Clone {
        face.vertices().map(|vertex| self.at(vertex))
    }

    pub fn middle(&self, vertices: &[VertexId]) -> Point3 {
        mean(self.ring_points(vertices))
    }

    pub fn plane(&self, face: &Face) -> Plane {
        Plane::fit_with_holes(self.ring_points(&face.rings[0]), self.face_points(face))
    }

    pub fn bounds(&self, face: &Face) -> Bounds<3> {
        Bounds::of(self.face_points(face))
    }

    pub fn extent(&self) -> Bounds<3> {
        Bounds::of(self.points.iter().copied())
    }

    pub fn face_area(&self, face: &Face) -> f64 {
        let areas = face.rings.iter().map(|ring| area_vector(self.ring_points(ring)));
        length(areas.fold([0.0; 3], add))
    }

    pub fn corner_count(&self) -> usize {
        self.faces.iter().flat_map(|face| &face.rings).map(Vec::len).sum()
    }

    /// Whether two vertices are within `radius` of each other along every axis.
    pub fn has_points_within(&self, radius: f64) -> bool {
        let index = BoxIndex::of_points(&self.points);
        self.points.iter().any(|&point| {
            let mut count = 0;
            index.query(&Bounds::of([point]).padded(radius), |_| count += 1);
            count > 1
        })
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().map(|face| self.face_area(face)).sum()
    }

    /// A box. Its faces have the labels 0 to 5: floor, roof, south, north, west and east.
    #[cfg(test)]
    pub fn block(min: Point3, max: Point3) -> Self {
        let corner = |bits: usize| [0, 1, 2].map(|i| [min, max][bits >> i & 1][i]);
        let rings =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let face = |(ring, n): ([u32; 4], _)| Face::new(vec![ring.map(VertexId).into()], Label(n));
        let faces = rings.into_iter().zip(0..).map(face).collect();
        Self { points: (0..8).map(corner).collect(), faces, tolerance: 0.0 }
    }

    #[cfg(test)]
    pub fn area_labelled(&self, label: Label) -> f64 {
        let faces = self.faces.iter().filter(|face| face.label() == label);
        faces.map(|face| self.face_area(face)).sum()
    }

    /// Of faces that are closed; positive if they are turned outward.
    pub fn volume(&self) -> f64 {
        self.volume_within(self.face_ids())
    }

    /// As [`Self::volume`], for some of the faces. By the divergence theorem.
    pub fn volume_within(&self, faces: impl Iterator<Item = FaceId>) -> f64 {
        let mut apex = None;
        let cone = |ring: &Vec<VertexId>| {
            let base = self.at(ring[0]);
            dot(area_vector(self.ring_points(ring)), sub(base, *apex.get_or_insert(base))) / 3.0
        };
        faces.flat_map(|face| &self.faces[face].rings).map(cone).sum()
    }

    /// The triangles within rings, turned as the first is; `None` unless they bound a polygon.
    pub fn triangles(&self, rings: &[Vec<VertexId>]) -> Option<Vec<[VertexId; 3]>> {
        triangulate(|vertex| self.at(vertex), rings.iter().map(Vec::as_slice))
    }

    pub fn add_point(&mut self, point: Point3) -> VertexId {
        self.points.push(point);
        VertexId(self.points.len() as u32 - 1)
    }

    /// Adds a face with vertices of its own, for a later weld to join.
    pub fn add_face(&mut self, rings: Vec<Vec<Point3>>, labels: &[Label]) {
        let add_ring = |ring: Vec<Point3>| ring.into_iter().map(|p| self.add_point(p)).collect();
        let rings = rings.into_iter().map(add_ring).collect();
        self.faces.push(Face { rings, labels: labels.into() });
    }

    /// Adds faces that keep vertices of their own.
    pub fn append(&mut self, other: &Self) {
        let first = self.faces.len();
        self.faces.extend_from_slice(&other.faces);
        let vertices = self.faces[first..].iter_mut().flat_map(|face| &mut face.rings).flatten();
        vertices.for_each(|vertex| vertex.0 += self.points.len() as u32);
        self.points.extend(&other.points);
    }

    pub fn corners_mut(&mut self) -> impl Iterator<Item = &mut VertexId> {
        self.faces.iter_mut().flat_map(|face| &mut face.rings).flatten()
    }

    /// Forgets the vertices that no face has, so that nothing snaps to them.
    pub fn drop_unused_points(&mut self) {
        let mut numbers = vec![None; self.points.len()];
        self.faces.iter().flat_map(Face::vertices).for_each(|v| numbers[v] = Some(v));
        for (old, number) in std::mem::take(&mut self.points).into_iter().zip(&mut numbers) {
            *number = number.map(|_| self.add_point(old));
        }
        self.corners_mut().for_each(|vertex| *vertex = numbers[*vertex].unwrap_or_default());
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
        let mut complex = Complex::from_boundaries(self.points.len(), vec![Default::default(); 3]);
        let mut edges = FxHashMap::default();
        for face in &self.faces {
            let to_edge = |[from, to]: [VertexId; 2]| {
                let ends @ [low, high] = undirected([from, to]);
                let edge = edges
                    .entry(ends)
                    .or_insert_with(|| complex.add_edge(CellId(low.0), CellId(high.0)));
                Signed::new(*edge, from > to)
            };
            let mut boundary = face.edges().map(to_edge).collect();
            cancel_opposites(&mut boundary);
            complex.add_cell(2, boundary);
        }
        complex
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_has_its_volume_and_area_far_from_the_origin() {
        let corner = [500_000.0, 6_000_000.0, 100.0];
        let mut block = Mesh::block(corner, add(corner, [2.0, 3.0, 4.0]));
        assert_eq!((block.volume(), block.area()), (24.0, 52.0));
        block.faces.iter_mut().for_each(Face::reverse);
        assert_eq!((block.volume(), block.area()), (-24.0, 52.0));
    }

    #[test]
    fn polygons_share_their_vertices_again_when_read_back() {
        let mesh = Mesh::of_feature(&Mesh::block([0.0; 3], [1.0; 3]).to_geometry(), 0.0);
        assert_eq!((mesh.points.len(), mesh.faces.len(), mesh.corner_count()), (8, 6, 24));
        assert!(mesh.is_closed());
    }

    #[test]
    fn a_hole_is_turned_against_its_shell() {
        let wkt =
            "POLYGON Z((0 0 0, 4 0 0, 4 4 0, 0 4 0, 0 0 0), (1 1 0, 2 1 0, 2 2 0, 1 2 0, 1 1 0))";
        assert_eq!(Mesh::of_feature(&Geometry::from_wkt(wkt).unwrap(), 0.0).area(), 15.0);
    }

    #[test]
    fn dropping_unused_points_renumbers_the_rest() {
        let mut mesh = Mesh::block([0.0; 3], [2.0, 3.0, 4.0]);
        mesh.faces.retain(|face| face.label() == Label(1));
        mesh.drop_unused_points();
        assert_eq!((mesh.points.len(), mesh.area()), (4, 6.0));
        assert!(mesh.points.iter().all(|point| point[2] == 4.0));
    }
}
