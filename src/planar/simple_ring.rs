//! A quick proof that a ring of modest size is simple, which needs no arrangement.

use crate::kernel::box_index::Bounds;
use crate::kernel::limits::{MAX_COORDINATE, MIN_COORDINATE};
use crate::kernel::predicates::{Point, orient_beyond_doubt};
use smallvec::SmallVec;

const RUN: usize = 8;
const MAX_RUNS: usize = 128;

/// True only for closed rings that neither cross nor touch themselves, but not for all of them.
pub fn is_plainly_simple(ring: &[Point]) -> bool {
    let is_ordinary =
        |c: &f64| (c.abs() >= MIN_COORDINATE) & (c.abs() <= MAX_COORDINATE) | (*c == 0.0);
    (4..=RUN * MAX_RUNS).contains(&ring.len())
        && ring.first() == ring.last()
        && ring.as_flattened().iter().fold(true, |all, c| all & is_ordinary(c))
        && is_simple(ring)
}

fn is_simple(ring: &[Point]) -> bool {
    let count = ring.len() - 1;
    let edge_box = |i: usize| Bounds::of([ring[i], ring[i + 1]]);
    let is_to_one_side = |i: usize, j: usize| {
        let [p, q] = [j, j + 1].map(|k| orient_beyond_doubt(ring[i], ring[i + 1], ring[k]));
        (p > 0.0 && q > 0.0) || (p < 0.0 && q < 0.0)
    };
    let goes_on = |[a, b, c]: [Point; 3]| {
        (a < b && b < c) || (a > b && b > c) || orient_beyond_doubt(a, b, c) != 0.0
    };
    let are_clear = |i: usize, j: usize| match j - i {
        1 => goes_on([ring[i], ring[j], ring[j + 1]]),
        apart if apart == count - 1 => goes_on([ring[j], ring[0], ring[1]]),
        _ => !edge_box(i).meets(&edge_box(j)) || is_to_one_side(i, j) || is_to_one_side(j, i),
    };
    let edges = |run: usize| run * RUN..count.min((run + 1) * RUN);
    let corners = |run: usize| &ring[edges(run).start..=edges(run).end];
    let boxes: SmallVec<[Bounds<2>; 32]> =
        (0..count.div_ceil(RUN)).map(|run| Bounds::of(corners(run).iter().copied())).collect();
    let is_monotone = |points: &[Point]| {
        (0..2).any(|i| {
            points.is_sorted_by(|a, b| a[i] < b[i]) || points.is_sorted_by(|a, b| a[i] > b[i])
        })
    };
    let runs_are_clear = |run: usize, later: usize| {
        (edges(run).filter(|&i| edge_box(i).meets(&boxes[later])))
            .all(|i| edges(later).filter(|&j| j > i).all(|j| are_clear(i, j)))
    };
    (0..boxes.len()).all(|run| {
        let with_next = &ring[edges(run).start..=count.min((run + 2) * RUN)];
        let first = if is_monotone(with_next) { run + 2 } else { run };
        (first..boxes.len())
            .all(|later| !boxes[run].meets(&boxes[later]) || runs_are_clear(run, later))
    })
}
