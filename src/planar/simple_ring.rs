//! A quick proof that a ring of modest size is simple, which needs no arrangement.

use crate::kernel::box_index::Bounds;
use crate::kernel::limits::{MAX_COORDINATE, MIN_COORDINATE};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::vector::{dot, sub};
use smallvec::SmallVec;

const RUN: usize = 8;
const MAX_RUNS: usize = 128;

/// True only for closed rings that neither cross nor come within rounding noise of themselves, but
/// not for all of them.
pub fn is_plainly_simple(ring: &[Point]) -> bool {
    let is_ordinary =
        |c: &f64| (c.abs() >= MIN_COORDINATE) & (c.abs() <= MAX_COORDINATE) | (*c == 0.0);
    (4..=RUN * MAX_RUNS).contains(&ring.len())
        && ring.first() == ring.last()
        && ring.as_flattened().iter().fold(true, |all, c| all & is_ordinary(c))
        && is_simple(ring)
}

/// Whether `points` all lie on one side of the line through an edge, and farther from it than
/// `margin` along both axes. The margin must be no less than the rounding noise of them all.
#[inline]
pub fn is_aside<const N: usize>([a, b]: [Point; 2], points: [Point; N], margin: f64) -> bool {
    let [x, y] = sub(b, a);
    // Half of it covers the rounding of the turns.
    let least = 2.0 * margin * (x.abs() + y.abs());
    let turns = points.map(|point| dot([-y, x], sub(point, a)));
    turns.iter().all(|&turn| turn > least) || turns.iter().all(|&turn| turn < -least)
}

fn is_simple(ring: &[Point]) -> bool {
    let (count, Bounds { min, max }) = (ring.len() - 1, Bounds::of(ring.iter().copied()));
    let noise = rounding_noise([min, max].as_flattened());
    let edge = |i: usize| [ring[i], ring[i + 1]];
    let edge_box = |i: usize| Bounds::of(edge(i)).padded(noise);
    let is_to_one_side = |i: usize, j: usize| is_aside(edge(i), edge(j), noise);
    let goes_on = |[a, b, c]: [Point; 3]| {
        dot(sub(b, a), sub(c, b)) > 0.0
            || is_aside([a, b], [c], noise) && is_aside([b, c], [a], noise)
    };
    let are_clear = |i: usize, j: usize| match j - i {
        1 => goes_on([ring[i], ring[j], ring[j + 1]]),
        apart if apart == count - 1 => goes_on([ring[j], ring[0], ring[1]]),
        _ => !edge_box(i).meets(&edge_box(j)) || is_to_one_side(i, j) || is_to_one_side(j, i),
    };
    let edges = |run: usize| run * RUN..count.min((run + 1) * RUN);
    let corners = |run: usize| &ring[edges(run).start..=edges(run).end];
    let boxes: SmallVec<[Bounds<2>; 32]> = (0..count.div_ceil(RUN))
        .map(|run| Bounds::of(corners(run).iter().copied()).padded(noise))
        .collect();
    let is_monotone = |points: &[Point]| {
        (0..2).any(|i| {
            points.is_sorted_by(|a, b| b[i] - a[i] > 2.0 * noise)
                || points.is_sorted_by(|a, b| a[i] - b[i] > 2.0 * noise)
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
