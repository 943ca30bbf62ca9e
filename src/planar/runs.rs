//! A spatial index over short chains of edges, which is far smaller than one over single edges.

use crate::kernel::box_index::{Bounds, BoxIndex};
use std::ops::Range;

pub const MAX_RUN: usize = 12;

pub struct Runs {
    /// Edges that follow each other both in number and in the plane.
    pub edges: Vec<Range<u32>>,
    pub bounds: Vec<Bounds<2>>,
    pub index: BoxIndex<2>,
}

impl Runs {
    /// Indexes the `chosen` ones of `edges`, in rising order.
    pub fn new(
        edges: &[[u32; 2]],
        chosen: impl Iterator<Item = u32>,
        bounds_of: impl Fn(u32) -> Bounds<2>,
    ) -> Self {
        let mut runs: Vec<Range<u32>> = Vec::new();
        let mut bounds: Vec<Bounds<2>> = Vec::new();
        for edge in chosen {
            match runs.last_mut().zip(bounds.last_mut()) {
                Some((run, all))
                    if run.end == edge
                        && run.len() < MAX_RUN
                        && edges[edge as usize - 1][1] == edges[edge as usize][0] =>
                {
                    run.end += 1;
                    *all = all.union(&bounds_of(edge));
                }
                _ => {
                    runs.push(edge..edge + 1);
                    bounds.push(bounds_of(edge));
                }
            }
        }
        Self { edges: runs, index: BoxIndex::new(bounds.iter().copied()), bounds }
    }
}
