//! Finds the candidate morphs between two polygons (thesis §8.2.1).
//!
//! The rings are paired first. Each pair is cut at its *anchors*, the vertices whose partners are
//! known, and the polylines between those are matched. Every candidate keeps the cyclic order of
//! the vertices.

use super::junctions::Junctions;
use super::morph::{Morph, Trajectory};
use super::polyline_matching::{Pairing, match_polylines};
use super::scheme::Scheme;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, distance, sub};
use crate::mesh::Mesh;

/// Up to this many pairs of vertices are compared to find where two rings start. Beyond that, the
/// first ring starts at its lexicographically least vertex.
const MAX_START_PAIRS: usize = 4_000_000;

/// Which holes of two polygons are paired.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HolePairing {
    /// Those that are about their size apart, or nearer.
    Nearby,
    /// Also the only hole of each polygon, wherever they are.
    NearbyOrSole,
}

/// Where two rings are cut into polylines.
#[derive(Clone, Copy)]
enum Anchoring {
    /// At the vertices that stay in place, and at matched junctions.
    KnownVertices,
    /// At the one pair of vertices that fits best.
    BestFit,
}

/// Morphs between two polygons, the most likely first.
pub fn ring_morphs(
    shapes: [&Mesh; 2],
    junctions: &Junctions,
    scheme: Scheme,
) -> impl Iterator<Item = Morph> {
    let rings = shapes.map(|shape| -> Vec<Vec<Point3>> {
        shape.faces[0].rings.iter().map(|ring| shape.ring_points(ring).collect()).collect()
    });
    let ways = [HolePairing::NearbyOrSole, HolePairing::Nearby].into_iter().flat_map(|holes| {
        [Anchoring::KnownVertices, Anchoring::BestFit].into_iter().flat_map(move |anchoring| {
            [Pairing::Topological, Pairing::Geometric].map(|pairing| (holes, anchoring, pairing))
        })
    });
    ways.map(move |(holes, anchoring, pairing)| {
        let (mut trajectories, mut face) = (Vec::new(), Vec::new());
        for pair in pair_rings(&rings, holes) {
            let first = trajectories.len() as u32;
            trajectories.extend(match pair {
                [Some(a), Some(b)] => {
                    let known = match anchoring {
                        Anchoring::KnownVertices => anchors([a, b], junctions),
                        Anchoring::BestFit => Vec::new(),
                    };
                    match_rings([a, b], known, scheme, pairing)
                }
                [lower, upper] => {
                    shrink_to_point(lower.or(upper).unwrap_or_default(), upper.is_some())
                }
            });
            face.push((first..trajectories.len() as u32).collect());
        }
        Morph { trajectories, faces: vec![face] }
    })
}

fn bounds(ring: &[Point3]) -> Bounds<3> {
    Bounds::of(ring.iter().copied())
}

/// The shells, then the holes, paired greedily by the distance between their boxes. Holes without a
/// partner come last.
fn pair_rings(rings: &[Vec<Vec<Point3>>; 2], holes: HolePairing) -> Vec<[Option<&[Point3]>; 2]> {
    let boxes = [0, 1].map(|end| rings[end].iter().map(|r| bounds(r)).collect::<Vec<_>>());
    let grown = |own: &Bounds<3>| own.padded(own.diagonal() / 2.0);
    let index = BoxIndex::new(boxes[1].iter().map(grown));
    let shift = sub(boxes[1][0].centre(), boxes[0][0].centre());
    let mut options = vec![(0, 0, 0)];
    for (a, own) in boxes[0].iter().enumerate().skip(1) {
        for shift in [[0.0; 3], shift] {
            let moved = Bounds { min: add(own.min, shift), max: add(own.max, shift) };
            index.query(&grown(&moved), |b| {
                let other = &boxes[1][b as usize];
                let apart = distance(moved.min, other.min) + distance(moved.max, other.max);
                options.push((apart.to_bits(), a, b as usize));
            });
        }
    }
    if holes == HolePairing::NearbyOrSole && boxes.iter().all(|own| own.len() == 2) {
        options.push((u64::MAX, 1, 1));
    }
    options.sort_unstable();
    let mut is_free = boxes.map(|own| vec![true; own.len()]);
    let mut pairs = Vec::new();
    for (_, a, b) in options {
        if is_free[0][a] && is_free[1][b] {
            (is_free[0][a], is_free[1][b]) = (false, false);
            pairs.push([Some(&rings[0][a][..]), Some(&rings[1][b][..])]);
        }
    }
    for end in 0..2 {
        let alone = rings[end].iter().zip(&is_free[end]).filter(|(_, is_free)| **is_free);
        pairs.extend(alone.map(|(ring, _)| [0, 1].map(|at| (at == end).then_some(&ring[..]))));
    }
    pairs
}

/// A hole that only one level has is a point at the other.
fn shrink_to_point(hole: &[Point3], is_upper: bool) -> Vec<Trajectory> {
    let point = bounds(hole).centre();
    let ends = |&corner: &Point3| if is_upper { [point, corner] } else { [corner, point] };
    hole.iter().map(|corner| Trajectory::new(ends(corner), usize::from(is_upper))).collect()
}

/// The pairs of positions that stay in place or are the same junction: as many as are in the same
/// order in both rings, counting from the first.
fn anchors(rings: [&[Point3]; 2], junctions: &Junctions) -> Vec<[usize; 2]> {
    let mut upper = PointSet::default();
    rings[1].iter().for_each(|&point| _ = upper.insert(point));
    let pair = |(i, &point): (usize, &Point3)| {
        let j = upper.insert(junctions.partner(point).unwrap_or(point)) as usize;
        (j < rings[1].len()).then_some([i, j])
    };
    let pairs: Vec<_> = rings[0].iter().enumerate().filter_map(pair).collect();
    let Some(&[_, start]) = pairs.first() else { return pairs };
    let turned = |pair: &[usize; 2]| (pair[1] + rings[1].len() - start) % rings[1].len();
    // The longest increasing subsequence, by patience sorting.
    let (mut tails, mut before) = (Vec::<usize>::new(), Vec::new());
    for (position, pair) in pairs.iter().enumerate() {
        let length = tails.partition_point(|&tail| turned(&pairs[tail]) < turned(pair));
        before.push(length.checked_sub(1).map(|previous| tails[previous]));
        match tails.get_mut(length) {
            Some(tail) => *tail = position,
            None => tails.push(position),
        }
    }
    let kept = std::iter::successors(tails.last().copied(), |&position| before[position]);
    let mut kept: Vec<_> = kept.map(|position| pairs[position]).collect();
    kept.reverse();
    kept
}

/// Where rings without anchors start: at the cyclic shift that fits best if they are paired
/// topologically, else at their nearest vertices. Ties go by coordinates, so that a hole and the
/// island in it come to the same answer.
fn best_start(rings: [&[Point3]; 2], pairing: Pairing) -> [usize; 2] {
    let [a, b] = rings;
    let shift = sub(bounds(b).centre(), bounds(a).centre());
    let apart = |i: usize, j: usize| distance(add(a[i], shift), b[j]);
    let lowest = (0..a.len()).fold(0, |best, i| if a[i] < a[best] { i } else { best });
    let is_isomorphic = pairing == Pairing::Topological && a.len() == b.len();
    let is_small = a.len() * b.len() <= MAX_START_PAIRS;
    let cost = |[i, j]: [usize; 2]| match is_isomorphic && is_small {
        true => (0..a.len()).map(|k| apart((i + k) % a.len(), (j + k) % b.len()).powi(2)).sum(),
        false => apart(i, j),
    };
    let tries_all = is_small && !is_isomorphic;
    let firsts = if tries_all { 0..a.len() } else { lowest..lowest + 1 };
    let options = firsts.flat_map(|i| (0..b.len()).map(move |j| [i, j]));
    let keyed = options.map(|[i, j]| ((cost([i, j]), a[i], b[j]), [i, j]));
    keyed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map_or([0, 0], |one| one.1)
}

fn match_rings(
    rings: [&[Point3]; 2],
    mut anchors: Vec<[usize; 2]>,
    scheme: Scheme,
    pairing: Pairing,
) -> Vec<Trajectory> {
    if anchors.is_empty() {
        anchors.push(best_start(rings, pairing));
    }
    let mut trajectories = Vec::new();
    for (from, to) in anchors.iter().zip(anchors.iter().cycle().skip(1)) {
        let chains = [0, 1].map(|end| {
            let count = rings[end].len();
            let edges = (to[end] + count - from[end] - 1) % count + 1;
            (0..=edges).map(|step| rings[end][(from[end] + step) % count]).collect()
        });
        trajectories.extend(match_polylines(chains, scheme, pairing));
        trajectories.pop();
    }
    trajectories
}
