//! Matches the rings of two polygons, and the vertices along them (thesis §8.2.1).

use super::Scheme;
use super::chains::link_chains;
use super::junctions::Junctions;
use super::morph::{Morph, Track};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, distance, sub};
use crate::mesh::Mesh;

/// Pairs of vertices that are compared to find where two rings start.
const MOST_PAIRS: usize = 4_000_000;

/// Morphs between two polygons, the most likely first.
pub fn ring_morphs(
    shapes: [&Mesh; 2],
    junctions: &Junctions,
    scheme: Scheme,
) -> impl Iterator<Item = Morph> {
    let rings = shapes.map(|shape| -> Vec<Vec<Point3>> {
        shape.faces[0].rings.iter().map(|ring| shape.ring_points(ring).collect()).collect()
    });
    let ways = [(true, true), (true, false), (false, true), (false, false)];
    let ways = [true, false].into_iter().flat_map(move |is_eager| ways.map(|way| (is_eager, way)));
    ways.map(move |(is_eager, (is_anchored, by_topology))| {
        let (mut tracks, mut face) = (Vec::new(), Vec::new());
        for pair in pair_rings(&rings, is_eager) {
            let first = tracks.len() as u32;
            tracks.extend(match pair {
                [Some(a), Some(b)] => {
                    let known = if is_anchored { anchors([a, b], junctions) } else { Vec::new() };
                    link_rings([a, b], known, scheme, by_topology)
                }
                [lower, upper] => shrunk(lower.or(upper).unwrap_or_default(), upper.is_some()),
            });
            face.push((first..tracks.len() as u32).collect());
        }
        Morph { tracks, faces: vec![face] }
    })
}

fn bounds(ring: &[Point3]) -> Bounds<3> {
    Bounds::of(ring.iter().copied())
}

/// The shells, then the holes. Holes pair up nearest first, if they are about their size apart.
/// With `is_eager`, so do the only holes of both polygons, wherever they are.
fn pair_rings(rings: &[Vec<Vec<Point3>>; 2], is_eager: bool) -> Vec<[Option<&[Point3]>; 2]> {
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
    if is_eager && boxes.iter().all(|own| own.len() == 2) {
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
fn shrunk(hole: &[Point3], is_upper: bool) -> Vec<Track> {
    let point = bounds(hole).centre();
    let ends = |&corner: &Point3| if is_upper { [point, corner] } else { [corner, point] };
    hole.iter().map(|corner| Track::new(ends(corner), usize::from(is_upper))).collect()
}

/// The pairs of positions that stay in place or are the same junction, rising in both rings.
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
    // The longest rising subsequence.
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

/// Where rings without anchors start: at the turn that fits best if they are isomorphic, else at
/// their nearest vertices. A hole and the island in it come to the same answer.
fn start_of(rings: [&[Point3]; 2], by_topology: bool) -> [usize; 2] {
    let [a, b] = rings;
    let shift = sub(bounds(b).centre(), bounds(a).centre());
    let apart = |i: usize, j: usize| distance(add(a[i], shift), b[j]);
    let lowest = (0..a.len()).fold(0, |best, i| if a[i] < a[best] { i } else { best });
    let is_small = a.len() * b.len() <= MOST_PAIRS;
    let cost = |[i, j]: [usize; 2]| match by_topology && a.len() == b.len() && is_small {
        true => (0..a.len()).map(|k| apart((i + k) % a.len(), (j + k) % b.len()).powi(2)).sum(),
        false => apart(i, j),
    };
    let tries_all = is_small && !(by_topology && a.len() == b.len());
    let firsts = if tries_all { 0..a.len() } else { lowest..lowest + 1 };
    let options = firsts.flat_map(|i| (0..b.len()).map(move |j| [i, j]));
    let keyed = options.map(|[i, j]| ((cost([i, j]), a[i], b[j]), [i, j]));
    keyed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map_or([0, 0], |one| one.1)
}

fn link_rings(
    rings: [&[Point3]; 2],
    mut anchors: Vec<[usize; 2]>,
    scheme: Scheme,
    by_topology: bool,
) -> Vec<Track> {
    if anchors.is_empty() {
        anchors.push(start_of(rings, by_topology));
    }
    let mut tracks = Vec::new();
    for (from, to) in anchors.iter().zip(anchors.iter().cycle().skip(1)) {
        let chains = [0, 1].map(|end| {
            let count = rings[end].len();
            let edges = (to[end] + count - from[end] - 1) % count + 1;
            (0..=edges).map(|step| rings[end][(from[end] + step) % count]).collect()
        });
        tracks.extend(link_chains(chains, scheme, by_topology));
        tracks.pop();
    }
    tracks
}
