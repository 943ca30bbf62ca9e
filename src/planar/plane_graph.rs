//! The result of noding: a straight-line plane graph, with each input ring as a closed walk in it.
//!
//! Edges meet only at their ends. No edge is a loop, and no two have the same ends, so a border
//! that several rings share is one edge.

use super::handles::{HalfEdge, VertexId};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;

pub struct Noded {
    pub points: Vec<Point>,
    pub edges: Vec<[VertexId; 2]>,
    /// By ring.
pub walks: Jagged<HalfEdge>,
    /// For each half-edge of each walk, the segment of the input ring that it is part of.
    pub step_segments: Vec<u32>,
}

impl Noded {
    #[inline]
    pub fn origin(&self, step: HalfEdge) -> VertexId {
        self.edges.as_flattened()[step]
    }

    #[inline]
    pub fn start(&self, step: HalfEdge) -> Point {
        self.points[self.origin(step)]
    }
}

