//! Which faces of a mesh meet along each edge.
//!
//! The mesh stores no adjacency. It is found when needed, by sorting the sides of all faces by
//! their ends. An edge with one use is open, one with two is manifold, and one with more is
//! non-manifold.

use super::plane::unit;
use super::{Face, FaceId, Mesh, VertexId, undirected};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{cross, distance, sub};

/// One side of one face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeUse<F = FaceId> {
    /// The lower vertex first.
    pub ends: [VertexId; 2],
    pub face: F,
    /// Whether the face runs from the lower vertex to the higher.
    pub is_forward: bool,
}

impl<F: Copy + Ord> EdgeUse<F> {
    /// The uses of directed edges, sorted so that those of one edge come together.
    pub fn sorted(edges: impl Iterator<Item = (F, [VertexId; 2])>) -> Vec<Self> {
        let to_use = |(face, [a, b]): (F, [VertexId; 2])| Self {
            ends: undirected([a, b]),
            face,
            is_forward: a < b,
        };
        let mut uses: Vec<_> = edges.map(to_use).collect();
        let key = |[low, high]: [VertexId; 2]| u64::from(low.0) << 32 | u64::from(high.0);
        uses.sort_unstable_by_key(|one| (key(one.ends), one.face, one.is_forward));
        uses
    }

    pub fn same_edge(a: &Self, b: &Self) -> bool {
        a.ends == b.ends
    }

    pub fn directed(&self) -> [VertexId; 2] {
        if self.is_forward { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

impl Mesh {
    /// Each edge once, without direction.
    pub fn edges(&self) -> Vec<[VertexId; 2]> {
        let mut edges: Vec<_> = self.faces.iter().flat_map(Face::edges).map(undirected).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Every use of an edge, sorted so that the uses of one edge come together.
    pub fn edge_uses(&self) -> Vec<EdgeUse> {
        let faces = self.faces.iter().zip(FaceId::all());
        EdgeUse::sorted(faces.flat_map(|(own, face)| own.edges().map(move |edge| (face, edge))))
    }

    /// Whether each edge is passed as often one way as the other.
    pub fn is_closed(&self) -> bool {
        boundary(self.faces.iter().flat_map(Face::edges)).is_empty()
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

    /// For each face, those across the edges that just two faces have.
    pub fn face_neighbours(&self) -> Jagged<FaceId> {
        let uses = self.edge_uses();
        let manifold = uses.chunk_by(EdgeUse::same_edge).filter(|fan| fan.len() == 2);
        let pairs =
            manifold.flat_map(|fan| [0, 1].map(|side| (fan[side].face.0, fan[1 - side].face)));
        Jagged::group(self.faces.len(), pairs.collect::<Vec<_>>().into_iter())
    }
}

/// The boundary of a chain of faces, given their edges: those that are left, sorted, when opposite
/// edges have cancelled.
pub fn boundary(edges: impl Iterator<Item = [VertexId; 2]>) -> Vec<[VertexId; 2]> {
    let mut edges: Vec<_> = edges.filter(|[a, b]| a != b).collect();
    edges.sort_unstable_by_key(|&edge| (undirected(edge), edge));
    let mut left: Vec<[VertexId; 2]> = Vec::new();
    for [a, b] in edges {
        match left.last() == Some(&[b, a]) {
            true => _ = left.pop(),
            false => left.push([a, b]),
        }
    }
    left.sort_unstable();
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_is_closed_and_each_face_has_four_neighbours() {
        let block = Mesh::block([0.0; 3], [2.0, 3.0, 4.0]);
        assert!(block.is_closed());
        assert_eq!((block.edges().len(), block.open_length()), (12, 0.0));
        assert!(block.face_neighbours().rows().all(|row| row.len() == 4));
    }

    #[test]
    fn a_box_without_its_roof_is_open_along_the_eaves() {
        let mut block = Mesh::block([0.0; 3], [2.0, 3.0, 4.0]);
        block.faces.remove(1);
        assert_eq!(block.open_length(), 10.0);
        let open = boundary(block.faces.iter().flat_map(Face::edges));
        assert_eq!(open, [[4, 6], [5, 4], [6, 7], [7, 5]].map(|edge| edge.map(VertexId)));
    }

    #[test]
    fn a_reversed_face_leaves_no_open_edge_but_does_not_close() {
        let mut block = Mesh::block([0.0; 3], [1.0; 3]);
        block.faces[0].reverse();
        assert_eq!((block.open_length(), block.is_closed()), (0.0, false));
    }
}
