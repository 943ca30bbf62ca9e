//! The result of noding: a straight-line plane graph, with each input ring as a closed walk in it.
//!
//! Edges meet only at their ends. No edge is a loop, and no two have the same ends, so a border
//! that several rings share is one edge.

use super::handles::{HalfEdge, VertexId};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;

pub struct PlaneGraph {
    pub points: Vec<Point>,
    pub edges: Vec<[VertexId; 2]>,
    /// By ring.
    pub walks: Jagged<HalfEdge>,
    /// For each half-edge of each walk, the segment of the input ring that it is part of.
    pub walk_segments: Vec<u32>,
}

impl PlaneGraph {
    #[inline]
    pub fn origin(&self, edge: HalfEdge) -> VertexId {
        self.edges.as_flattened()[edge]
    }

    #[inline]
    pub fn start(&self, edge: HalfEdge) -> Point {
        self.points[self.origin(edge)]
    }

    #[inline]
    pub fn ends(&self, edge: HalfEdge) -> [Point; 2] {
        [self.start(edge), self.start(edge.twin())]
    }
}
