//! A tree of boxes over *runs*: short sequences of edges that follow each other.
//!
//! It is far smaller than a tree over single edges. Unlike the monotone chains that serve this end
//! in JTS, a run may turn any way, so its own edges must be tested against each other too.

use super::handles::{EdgeId, VertexId};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use std::ops::Range;

/// The most edges in a run.
pub const MAX_RUN: usize = 12;

/// Edges that follow each other both in number and in the plane.
pub struct Run {
    /// Those of its edges.
    pub numbers: Range<u32>,
    /// Padded by the margin.
    pub bounds: Bounds<2>,
    /// How near another edge must come to matter.
    pub margin: f64,
}

impl Run {
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + use<> {
        self.numbers.clone().map(EdgeId)
    }

    #[inline]
    pub fn edge(&self, position: usize) -> EdgeId {
        EdgeId(self.numbers.start + position as u32)
    }
}

pub struct RunIndex {
    pub all: Vec<Run>,
    pub index: BoxIndex<2>,
}

impl RunIndex {
    /// Indexes the `chosen` ones of `edges`, in rising order. `margin_of` gets each run unpadded.
    pub fn new(
        points: &[Point],
        edges: &[[VertexId; 2]],
        chosen: impl Iterator<Item = EdgeId>,
        margin_of: impl Fn(&Run) -> f64,
    ) -> Self {
        let (mut all, mut chosen) = (Vec::new(), chosen.peekable());
        while let Some(first) = chosen.next() {
            let (mut end, ends) = (first.0 + 1, edges[first]);
            let mut bounds = Bounds::of(ends.map(|vertex| points[vertex]));
            while end - first.0 < MAX_RUN as u32
                && chosen.peek() == Some(&EdgeId(end))
                && edges[EdgeId(end - 1)][1] == edges[EdgeId(end)][0]
            {
                bounds = bounds.union(&Bounds::of([points[edges[EdgeId(end)][1]]]));
                chosen.next();
                end += 1;
            }
            let run = Run { numbers: first.0..end, bounds, margin: 0.0 };
            let margin = margin_of(&run);
            all.push(Run { bounds: bounds.padded(margin), margin, ..run });
        }
        Self { index: BoxIndex::new(all.iter().map(|run| run.bounds)), all }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_run_ends_when_it_is_full_at_a_skipped_edge_and_at_a_jump() {
        let points: Vec<Point> = (0..30).map(|x| [f64::from(x), 0.0]).collect();
        let edges: Vec<_> = (0..20).chain(25..28).map(|x| [x, x + 1].map(VertexId)).collect();
        let chosen = EdgeId::range(edges.len()).filter(|&edge| edge != EdgeId(15));
        let runs = RunIndex::new(&points, &edges, chosen, |_| 0.5).all;
        assert!(runs.iter().map(|run| run.numbers.clone()).eq([0..12, 12..15, 16..20, 20..23]));
        assert_eq!((runs[3].bounds.min, runs[3].bounds.max), ([24.5, -0.5], [28.5, 0.5]));
    }
}
