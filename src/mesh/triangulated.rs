//! A mesh with the triangles of each of its faces.

use super::edges::boundary;
use super::{Face, FaceId, Mesh, VertexId, ring_edges};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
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
    /// The triangles of a face have just its boundary, so they close if the faces do. A face that
    /// is no polygon gets a fan for each ring, which covers each point as often as the rings do.
    pub fn new(mesh: Mesh) -> Self {
        let split = |face: &Face| {
            let proper = mesh.triangles(&face.rings).filter(|own| are_bounded_by(own, face));
            proper.unwrap_or_else(|| face.rings.iter().flat_map(|ring| fan(ring)).collect())
        };
        Self { triangles: mesh.faces.iter().map(split).collect(), mesh }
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

fn fan(ring: &[VertexId]) -> impl Iterator<Item = [VertexId; 3]> {
    let triangles = ring.windows(2).map(|edge| [ring[0], edge[0], edge[1]]);
    triangles.filter(|[a, b, c]| a != b && b != c && c != a)
}

fn are_bounded_by(triangles: &[[VertexId; 3]], face: &Face) -> bool {
    let sides = triangles.iter().flat_map(|triangle| ring_edges(triangle));
    boundary(sides.chain(face.edges().map(|[a, b]| [b, a]))).is_empty()
}
