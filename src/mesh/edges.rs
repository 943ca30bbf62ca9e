//! Which faces of a mesh meet along each edge.

use super::Mesh;
use super::plane::unit;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{cross, distance, sub};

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

impl Mesh {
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

    /// For each face, those across the edges that just two faces have.
    pub fn face_neighbours(&self) -> Jagged<u32> {
        let uses = self.edge_uses();
        let seams = uses.chunk_by(EdgeUse::same_edge).filter(|fan| fan.len() == 2);
        let pairs = seams.flat_map(|fan| [(fan[0].face, fan[1].face), (fan[1].face, fan[0].face)]);
        Jagged::group(self.faces.len(), pairs.collect::<Vec<_>>().into_iter())
    }
}
