//! A mesh with the triangles of each of its faces.
//!
//! The triangles of a face have the same boundary as the face, so they are closed if the faces are.

use super::edges::boundary;
use super::{Face, FaceId, Mesh, VertexId, ring_edges};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{dot, sub};
use crate::planar::triangulate::triangulate_flat;
use std::ops::Deref;

#[derive(Clone, Default)]
pub struct Triangulated {
    pub mesh: Mesh,
    /// A row for each face.
    pub triangles: Jagged<[VertexId; 3]>,
}

impl Deref for Triangulated {
    type Target = Mesh;

    fn deref(&self) -> &Mesh {
        &self.mesh
    }
}

impl Triangulated {
    pub fn new(mesh: Mesh) -> Self {
        Self { triangles: mesh.faces.iter().map(|face| mesh.any_triangles(face)).collect(), mesh }
    }

    pub fn corners(&self, triangle: [VertexId; 3]) -> [Point3; 3] {
        triangle.map(|vertex| self.at(vertex))
    }

    /// The triangles of these faces, each with its face.
    pub fn triangles_of(
        &self,
        faces: impl IntoIterator<Item = FaceId>,
    ) -> impl Iterator<Item = (FaceId, [VertexId; 3])> {
        let own = move |face: FaceId| self.triangles[face.index()].iter().map(move |&t| (face, t));
        faces.into_iter().flat_map(own)
    }
}

impl Mesh {
    /// Triangles with just the boundary of a face; `None` if it is no polygon.
    pub fn proper_triangles(&self, face: &Face) -> Option<Vec<[VertexId; 3]>> {
        if let [ring] = &face.rings[..]
            && let [a, b, c] = ring[..]
        {
            return Some(vec![[a, b, c]]);
        }
        let fits = |triangles: &Vec<_>| are_bounded_by(triangles, face);
        self.triangles(&face.rings).filter(fits).or_else(|| {
            // A narrow, bent face can cross itself when seen along an axis.
            let plane = self.plane(face);
            let axes = plane.axes();
            let seen = |vertex| axes.map(|axis| dot(sub(self.at(vertex), plane.origin), axis));
            triangulate_flat(seen, face.rings.iter().map(Vec::as_slice)).filter(fits)
        })
    }

    /// Triangles with just the boundary of a face, so that they close if the faces do. One that is
    /// no polygon gets a fan for each ring, which covers each point as often as the rings do.
    pub fn any_triangles(&self, face: &Face) -> Vec<[VertexId; 3]> {
        let fans = || face.rings.iter().flat_map(|ring| fan(ring)).collect();
        self.proper_triangles(face).unwrap_or_else(fans)
    }
}

fn fan(ring: &[VertexId]) -> impl Iterator<Item = [VertexId; 3]> {
    let triangles = ring.windows(2).map(|edge| [ring[0], edge[0], edge[1]]);
    triangles.filter(|[a, b, c]| a != b && b != c && c != a)
}

fn are_bounded_by(triangles: &[[VertexId; 3]], face: &Face) -> bool {
    let sides = triangles.iter().flat_map(|triangle| ring_edges(triangle));
    boundary(sides.chain(face.edges().map(|[a, b]| [b, a]))).is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::vector::area_vector;
    use crate::mesh::Label;

    #[test]
    fn a_concave_face_is_covered_once_by_triangles_that_turn_as_it_does() {
        let ring = [[0., 0.], [2., 0.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];
        let mut mesh = Mesh::default();
        mesh.add_face(vec![ring.map(|[x, y]| [x, y, 5.0]).into()], &[Label(0)]);
        let mesh = Triangulated::new(mesh);
        let areas: Vec<f64> =
            mesh.triangles.items().iter().map(|&own| area_vector(mesh.corners(own))[2]).collect();
        assert!(areas.len() == 4 && areas.iter().all(|&area| area > 0.0));
        assert_eq!(areas.iter().sum::<f64>(), 4.0);
    }
}
