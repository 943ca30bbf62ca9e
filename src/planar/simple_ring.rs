//! A quick proof that a ring is simple, which needs no arrangement.
//!
//! A ring that is star-shaped about the centre of its box is simple, which takes one pass to see.
//! Otherwise the edges of a short ring are tested pair by pair with [filters](super::filters), in
//! runs whose boxes meet. A ring that passes neither test may still be simple.

use super::filters::{clear_sides, is_open_corner};
use super::tolerances::noise_within;
use crate::kernel::box_index::Bounds;
use crate::kernel::limits::{MAX_COORDINATE, MIN_COORDINATE};
use crate::kernel::predicates::Point;
use crate::kernel::vector::sub;
use smallvec::SmallVec;

/// The edges that share a box.
const RUN: usize = 8;
/// All pairs of runs are tried, so a longer ring is left to the noder.
const MAX_RUNS: usize = 128;

/// True only for closed rings that neither cross nor come within rounding noise of themselves, but
/// not for all of them.
pub fn is_certainly_simple(ring: &[Point]) -> bool {
    let is_ordinary =
        |c: &f64| (c.abs() >= MIN_COORDINATE) & (c.abs() <= MAX_COORDINATE) | (*c == 0.0);
    ring.len() >= 4
        && ring.first() == ring.last()
        && (is_star_shaped(ring, 0.0) || ring.len() <= RUN * MAX_RUNS && are_edges_apart(ring))
        && ring.as_flattened().iter().fold(true, |all, c| all & is_ordinary(c))
}

/// Whether a closed ring goes once around the centre of its box without turning back, as most
/// parcels do, with edges that keep each vertex beyond `margin` and noise from the other edges.
pub fn is_star_shaped(ring: &[Point], margin: f64) -> bool {
    let bounds @ Bounds { min, max } = Bounds::of(ring.iter().copied());
    let (centre, [width, height]) = (bounds.centre(), sub(max, min));
    let least = 2.0 * margin.max(noise_within(&bounds)) * (width + height);
    let spokes = ring.windows(2).map(|ends| [sub(ends[0], centre), sub(ends[1], centre)]);
    let turn = |[a, b]: [Point; 2]| a[0] * b[1] - a[1] * b[0];
    let (sense, mut laps) = (spokes.clone().next().map_or(0.0, turn).signum(), 0);
    let is_onward = spokes.into_iter().all(|[a, b]| {
        laps += u32::from((a[1] < 0.0) & (b[1] >= 0.0));
        sense * turn([a, b]) > least
    });
    is_onward && laps == 1
}

fn are_edges_apart(ring: &[Point]) -> bool {
    let (count, noise) = (ring.len() - 1, noise_within(&Bounds::of(ring.iter().copied())));
    let edge = |i: usize| [ring[i], ring[i + 1]];
    let edge_box = |i: usize| Bounds::of(edge(i)).padded(noise);
    let is_to_one_side =
        |i: usize, j: usize| matches!(clear_sides(edge(i), edge(j), noise), [1, 1] | [-1, -1]);
    let is_open = |corner: [Point; 3]| is_open_corner(corner, noise);
    let are_clear = |i: usize, j: usize| match j - i {
        1 => is_open([ring[i], ring[j], ring[j + 1]]),
        apart if apart == count - 1 => is_open([ring[j], ring[0], ring[1]]),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_goes_round_once_and_keeps_its_margin() {
        let round = |step: u8| {
            [0, 1, 2, 3, 4, 0].map(|i| {
                let angle = f64::from(i * step) * std::f64::consts::TAU / 5.0;
                [angle.cos(), angle.sin()]
            })
        };
        assert_eq!(
            [1, 2, 3, 4].map(|step| is_certainly_simple(&round(step))),
            [true, false, false, true]
        );
        let clipped = [[0., 0.], [9., 0.], [9., 8.99], [8.99, 9.], [0., 9.], [0., 0.]];
        assert!(is_star_shaped(&clipped, 1e-4) && !is_star_shaped(&clipped, 0.02));
    }

    #[test]
    fn a_near_miss_is_not_certain() {
        let dented = |y: f64| [[0., 5.], [9., 5.], [9., 9.], [4., y], [0., 9.], [0., 5.]];
        assert!(
            is_certainly_simple(&dented(5.001)) && !is_certainly_simple(&dented(5f64.next_up()))
        );
    }
}
