//! Matches the vertices of two polylines whose ends are known to match, by dynamic time warping.
//!
//! The matching is monotone, and does not depend on the direction in which the polylines are given.
//! So the polygons on both sides of a border get the same trajectories, and a coverage stays one.

use super::morph::Trajectory;
use super::scheme::Scheme;
use super::tolerances::coincidence_tolerance;
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{
    add, distance, fraction_along, interpolate, nearest_on_segment, scale, sub,
};

/// The size of the largest table for time warping. Longer polylines are matched by arc length.
const MAX_WARPING_CELLS: usize = 4_000_000;
/// Vertices whose parameters differ by no more than this become one, so that no edge is a hairline.
const MERGE_FRACTION: f64 = 1e-6;

/// What pairs up the vertices of two polylines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    /// Their order alone, if there are as many in both. Otherwise their distance.
    Topological,
    /// Their distance.
    Geometric,
}

/// The trajectories of all vertices, from the first to the last.
pub fn match_polylines(
    mut chains: [Vec<Point3>; 2],
    scheme: Scheme,
    pairing: Pairing,
) -> Vec<Trajectory> {
    let [a, b] = &chains;
    let backward = [a[a.len() - 1], b[b.len() - 1], a[a.len() - 2], b[b.len() - 2]];
    let is_reversed = backward < [a[0], b[0], a[1], b[1]];
    if is_reversed {
        chains.iter_mut().for_each(|chain| chain.reverse());
    }
    let [a, b] = &chains;
    if coincide(a, b) {
        // One only has more vertices on the same segment. Sliding them would part it from a
        // neighbour that does not move.
        let mut trajectories: Vec<_> =
            a.iter().map(|&point| Trajectory::new([point; 2], 1)).collect();
        if is_reversed {
            trajectories.reverse();
        }
        return trajectories;
    }
    let pairs = match a.len() * b.len() {
        _ if pairing == Pairing::Topological && a.len() == b.len() => {
            (0..a.len()).map(|i| [i, i]).collect()
        }
        0..=MAX_WARPING_CELLS => time_warping(a, b),
        _ => pairs_by_arc_length(a, b),
    };
    let ends = match scheme {
        Scheme::Modify => insert_vertices(&chains, &pairs),
        _ => pairs.iter().map(|&[i, j]| [a[i], b[j]]).collect(),
    };
    let detailed = usize::from(a.len() <= b.len());
    let mut trajectories: Vec<_> =
        ends.into_iter().map(|ends| Trajectory::new(ends, detailed)).collect();
    // The ends belong to other lines too.
    let last = trajectories.len() - 1;
    (trajectories[0].signed_length, trajectories[last].signed_length) = (0.0, 0.0);
    if is_reversed {
        trajectories.reverse();
    }
    trajectories
}

/// Whether two lines have the same ends and run along one straight edge.
fn coincide(a: &[Point3], b: &[Point3]) -> bool {
    let ends = [a[0], a[a.len() - 1]];
    let tolerance = coincidence_tolerance(&Bounds::of(ends));
    let is_on_edge = |&point: &Point3| {
        distance(point, nearest_on_segment(ends[0], ends[1], point).1) <= tolerance
    };
    ends == [b[0], b[b.len() - 1]] && a.iter().chain(b).all(is_on_edge)
}

/// The monotone sequence of pairs with the least sum of squared distances, after the mean
/// displacement of the two ends is taken out.
fn time_warping(a: &[Point3], b: &[Point3]) -> Vec<[usize; 2]> {
    const MOVES: [[usize; 2]; 3] = [[1, 1], [1, 0], [0, 1]];
    let shift = scale(add(sub(b[0], a[0]), sub(b[b.len() - 1], a[a.len() - 1])), 0.5);
    let mut moves = Vec::with_capacity(a.len() * b.len());
    let mut costs = vec![f64::INFINITY; b.len()];
    for (i, &point) in a.iter().enumerate() {
        let (mut diagonal, mut left) = (if i == 0 { 0.0 } else { f64::INFINITY }, f64::INFINITY);
        for (cost, &other) in costs.iter_mut().zip(b) {
            let options = [diagonal, *cost, left];
            let best = (1..3).fold(0, |best, k| if options[k] < options[best] { k } else { best });
            moves.push(best as u8);
            left = options[best] + distance(add(point, shift), other).powi(2);
            diagonal = std::mem::replace(cost, left);
        }
    }
    let back = |&[i, j]: &[usize; 2]| {
        let [di, dj] = MOVES[usize::from(moves[i * b.len() + j])];
        Some([i.checked_sub(di)?, j.checked_sub(dj)?])
    };
    let mut pairs: Vec<_> = std::iter::successors(Some([a.len() - 1, b.len() - 1]), back).collect();
    pairs.reverse();
    pairs
}

/// A monotone sequence of pairs, chosen greedily to keep the arc length parameters close.
fn pairs_by_arc_length(a: &[Point3], b: &[Point3]) -> Vec<[usize; 2]> {
    let [p, q] = [a, b].map(arc_length_parameters);
    let next = |&[i, j]: &[usize; 2]| {
        let options = [[i + 1, j + 1], [i + 1, j], [i, j + 1]].into_iter();
        let options = options.filter(|&[i, j]| i < p.len() && j < q.len());
        options.min_by_key(|&[i, j]| (p[i] - q[j]).abs().to_bits())
    };
    std::iter::successors(Some([0, 0]), next).collect()
}

/// How far along the polyline each vertex is, from 0 to 1.
fn arc_length_parameters(line: &[Point3]) -> Vec<f64> {
    let mut lengths = vec![0.0];
    line.windows(2)
        .for_each(|edge| lengths.push(lengths[lengths.len() - 1] + distance(edge[0], edge[1])));
    lengths.iter().map(|length| length / lengths[line.len() - 1]).collect()
}

/// Makes the pairs one to one. Of the vertices that are paired with the same one, the nearest keeps
/// it. The others get new vertices on the edges beside it.
fn insert_vertices(chains: &[Vec<Point3>; 2], pairs: &[[usize; 2]]) -> Vec<[Point3; 2]> {
    let ends = |[i, j]: [usize; 2]| [chains[0][i], chains[1][j]];
    let (first, last) = (pairs[0], pairs[pairs.len() - 1]);
    let mut kept = vec![first];
    for fan in pairs.chunk_by(|a, b| a[0] == b[0] || a[1] == b[1]) {
        let apart = |pair: &&[usize; 2]| distance(ends(**pair)[0], ends(**pair)[1]).to_bits();
        if fan[0] != first && fan[fan.len() - 1] != last {
            kept.extend(fan.iter().min_by_key(apart));
        }
    }
    kept.push(last);
    let mut all = Vec::new();
    for span in kept.windows(2) {
        let lines = [0, 1].map(|end| &chains[end][span[0][end]..=span[1][end]]);
        let parameters = [0, 1].map(|end| match lines[1 - end].len() {
            2 => chord_parameters(lines[end]),
            _ => arc_length_parameters(lines[end]),
        });
        let mut at = [0, 0];
        all.push(ends(span[0]));
        while let Some(parameter) = (0..2)
            .filter(|&end| at[end] + 2 < lines[end].len())
            .map(|end| parameters[end][at[end] + 1])
            .reduce(f64::min)
        {
            all.push([0, 1].map(|end| {
                let (line, parameters, i) = (lines[end], &parameters[end], at[end]);
                if parameters[i + 1] - parameter <= MERGE_FRACTION {
                    at[end] += usize::from(i + 2 < line.len());
                    return line[i + 1];
                }
                let t = (parameter - parameters[i]) / (parameters[i + 1] - parameters[i]);
                let t = if t <= MERGE_FRACTION { 0.0 } else { t };
                std::array::from_fn(|axis| interpolate(line[i][axis], line[i + 1][axis], t))
            }));
        }
    }
    all.push(ends(last));
    all
}

/// How far along the straight line between its ends each vertex lies, never going back.
fn chord_parameters(line: &[Point3]) -> Vec<f64> {
    let mut reached = 0.0f64;
    let parameter = |&point: &Point3| {
        let own = fraction_along(line[0], line[line.len() - 1], point).min(1.0);
        reached = if own > reached + MERGE_FRACTION { own } else { reached };
        reached
    };
    line.iter().map(parameter).collect()
}
