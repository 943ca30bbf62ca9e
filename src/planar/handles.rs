//! The numbers by which an arrangement knows its vertices, edges and faces, and its input.

use crate::kernel::handle::handle;
use crate::kernel::predicates::Point;

handle! {
    /// A position among the points of an arrangement.
    VertexId
}

handle! {
    /// An undirected edge, which is a pair of [`HalfEdge`]s.
    EdgeId
}

handle! {
    /// An edge with a direction. Its face is the one on its left. The halves of edge `e` are
    /// `2e`, which is *forward*, and `2e + 1`.
    HalfEdge
}

handle! {
    /// A connected part of the plane that no edge crosses.
    FaceId
}

handle! {
    /// An input ring, by its position among all the rings that were given.
    RingId
}

impl EdgeId {
    /// The half from its first vertex to its second.
    #[inline]
    pub fn forward(self) -> HalfEdge {
        HalfEdge(self.0 << 1)
    }
}

impl HalfEdge {
    #[inline]
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline]
    pub fn edge(self) -> EdgeId {
        EdgeId(self.0 >> 1)
    }

    #[inline]
    pub fn is_forward(self) -> bool {
        self.0 & 1 == 0
    }

    /// The same direction along another edge.
    #[inline]
    pub fn on_edge(self, edge: EdgeId) -> Self {
        Self(edge.0 << 1 | self.0 & 1)
    }
}

impl FaceId {
    /// The unbounded face.
    pub const OUTSIDE: Self = Self(0);
}

impl RingId {
    /// This ring and those after it.
    #[inline]
    pub fn onwards(self) -> impl Iterator<Item = Self> + Clone {
        (self.0..).map(Self)
    }
}

/// An edge of a ring, by the position of its start among the vertices of the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RingEdge(pub usize);

impl RingEdge {
    #[inline]
    pub fn ends(self, vertices: &[Point]) -> [Point; 2] {
        [vertices[self.0], vertices[self.0 + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn the_halves_of_an_edge_are_twins() {
        let (forward, backward) = (EdgeId(3).forward(), EdgeId(3).forward().twin());
        assert_eq!((forward, backward, backward.twin()), (HalfEdge(6), HalfEdge(7), forward));
        assert!(forward.is_forward() && !backward.is_forward());
        assert_eq!((backward.edge(), backward.on_edge(EdgeId(5))), (EdgeId(3), HalfEdge(11)));
    }
}
