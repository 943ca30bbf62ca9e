//! A spatial index over short chains of edges, which is far smaller than one over single edges.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use std::ops::Range;

pub const MAX_RUN: usize = 12;

/// Edges that follow each other both in number and in the plane.
pub struct Run {
    pub edges: Range<u32>,
    /// Padded by the margin.
    pub bounds: Bounds<2>,
    pub margin: f64,
}

pub struct Runs {
    pub all: Vec<Run>,
    pub index: BoxIndex<2>,
}

impl Runs {
    /// Indexes the `chosen` ones of `edges`, in rising order. `margin_of` gets each run unpadded.
    pub fn new(
        points: &[Point],
        edges: &[[u32; 2]],
        chosen: impl Iterator<Item = u32>,
        margin_of: impl Fn(&Run) -> f64,
    ) -> Self {
        let (mut all, mut chosen) = (Vec::new(), chosen.peekable());
        while let Some(first) = chosen.next() {
            let (mut end, ends) = (first + 1, edges[first as usize]);
            let mut bounds = Bounds::of(ends.map(|vertex| points[vertex as usize]));
            while end - first < MAX_RUN as u32
                && chosen.peek() == Some(&end)
                && edges[end as usize - 1][1] == edges[end as usize][0]
            {
                bounds = bounds.union(&Bounds::of([points[edges[end as usize][1] as usize]]));
                chosen.next();
                end += 1;
            }
            let run = Run { edges: first..end, bounds, margin: 0.0 };
            let margin = margin_of(&run);
            all.push(Run { bounds: bounds.padded(margin), margin, ..run });
        }
        Self { index: BoxIndex::new(all.iter().map(|run| run.bounds)), all }
    }
}
