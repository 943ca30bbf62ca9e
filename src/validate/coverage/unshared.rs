//! Cancels the edges that two polygons run along in opposite directions.
//!
//! Hashing every edge would take most of the time, so there are two stages. First, one edge in
//! eight, chosen by its coordinates alone, is looked up in a hash table, and from each match the
//! two rings are followed side by side. Then the edges that are left are paired one by one, after a
//! bit filter has ruled out those whose hash occurs only once. The first stage only saves time: the
//! second finds every pair that it misses.

use super::region::{Segment, is_anticlockwise};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use hashbrown::{HashTable, hash_table::Entry};
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow;

/// The edges that do not cancel, as often as they are left, in the order of the features.
pub fn unshared_segments(shapes: &[Cow<Geometry>], progress: &Progress) -> Result<Vec<Segment>> {
    // The batches do not depend on the number of threads, so neither does the result.
    let batch = shapes.len().div_ceil(8).max(256);
    let cancel_batch = |(number, shapes): (usize, &[Cow<Geometry>])| {
        let mut rings = Rings::default();
        for (shape, feature) in shapes.iter().zip((number * batch) as u32..) {
            progress.check()?;
            rings.add(shape, feature);
        }
        let mut segments = Vec::with_capacity(rings.is_paired.iter().filter(|&&is| !is).count());
        for ring in &rings.rings {
            let is_paired = &rings.is_paired[ring.first_edge..][..ring.len()];
            let unpaired = (0..ring.len()).filter(|&edge| !is_paired[edge]);
            let edges = unpaired.map(|edge| ring.edge(edge)).filter(|[a, b]| a != b);
            segments.extend(edges.map(|ends| Segment { ends, feature: ring.feature }));
        }
        cancel(segments, progress)
    };
    let mut batches: Vec<_> =
        shapes.par_chunks(batch).enumerate().map(cancel_batch).collect::<Result<_>>()?;
    match batches.len() {
        1 => Ok(batches.swap_remove(0)),
        _ => cancel(batches.concat(), progress),
    }
}

/// A closed ring, whose edges are numbered with the outside on their left.
#[derive(Clone, Copy)]
struct Ring<'a> {
    points: &'a [Point],
    is_reversed: bool,
    feature: u32,
    /// Where its edges start in `Rings::is_paired`.
    first_edge: usize,
}

impl Ring<'_> {
    fn len(&self) -> usize {
        self.points.len() - 1
    }

    fn edge(&self, edge: usize) -> [Point; 2] {
        match self.is_reversed {
            true => [self.points[self.len() - edge], self.points[self.len() - edge - 1]],
            false => [self.points[edge], self.points[edge + 1]],
        }
    }

    fn next(&self, edge: usize) -> usize {
        if edge + 1 == self.len() { 0 } else { edge + 1 }
    }

    fn previous(&self, edge: usize) -> usize {
        edge.checked_sub(1).unwrap_or(self.len() - 1)
    }
}

#[derive(Default)]
struct Rings<'a> {
    rings: Vec<Ring<'a>>,
    is_paired: Vec<bool>,
    /// The hash, ring and edge of each chosen edge that had no partner yet.
    waiting: HashTable<(u64, u32, u32)>,
}

impl<'a> Rings<'a> {
    fn add(&mut self, shape: &'a Geometry, feature: u32) {
        for (path, shell) in shape.parts().flat_map(|p| p.clone().map(move |path| (path, p.start)))
        {
            let (points, number) = (shape.path(path), self.rings.len() as u32);
            let is_reversed = is_anticlockwise(points) == (path == shell);
            let ring = Ring { points, is_reversed, feature, first_edge: self.is_paired.len() };
            self.rings.push(ring);
            self.is_paired.resize(ring.first_edge + ring.len(), false);
            for edge in 0..ring.len() {
                if self.is_paired[ring.first_edge + edge] {
                    continue;
                }
                let hash = hash_midpoint(ring.edge(edge));
                if hash >> 32 & 7 != 0 {
                    continue;
                }
                match self.waiting.find(hash, |known| known.0 == hash).copied() {
                    Some((_, other, twin)) => {
                        self.pair_run([(ring, edge), (self.rings[other as usize], twin as usize)]);
                    }
                    None => {
                        _ = self.waiting.insert_unique(hash, (hash, number, edge as u32), |k| k.0)
                    }
                }
            }
        }
    }

    /// Pairs two edges if they are opposite, and those ahead and behind for as long as they are.
    fn pair_run(&mut self, [(ring, start), (other, twin_start)]: [(Ring, usize); 2]) {
        let behind = [ring.previous(start), other.next(twin_start)];
        for (is_ahead, [mut edge, mut twin]) in [(true, [start, twin_start]), (false, behind)] {
            loop {
                let (marks, [a, b]) =
                    ([ring.first_edge + edge, other.first_edge + twin], ring.edge(edge));
                if marks.iter().any(|&mark| self.is_paired[mark]) || other.edge(twin) != [b, a] {
                    break;
                }
                marks.iter().for_each(|&mark| self.is_paired[mark] = true);
                (edge, twin) = match is_ahead {
                    true => (ring.next(edge), other.previous(twin)),
                    false => (ring.previous(edge), other.next(twin)),
                };
            }
        }
    }
}

fn hash_midpoint([a, b]: [Point; 2]) -> u64 {
    hash_point(&[a[0] + b[0], a[1] + b[1]])
}

/// Takes out the segments that run against each other, in pairs.
fn cancel(mut segments: Vec<Segment>, progress: &Progress) -> Result<Vec<Segment>> {
    // Two bit sets over the hashes: seen at least once, and seen at least twice.
    let mut seen = vec![[0_u64; 2]; segments.len().div_ceil(4).next_power_of_two()];
    let last = seen.len() - 1;
    let slot = |hash: u64| ((hash >> 6) as usize & last, 1 << (hash & 63));
    // Many edges can have one midpoint, so this hash is of both ends.
    let hash =
        |&Segment { ends: [a, b], .. }: &Segment| hash_point(&a).wrapping_add(hash_point(&b));
    let hashes: Vec<u64> = segments.iter().map(hash).collect();
    for (word, bit) in hashes.iter().copied().map(slot) {
        let [once, twice] = &mut seen[word];
        *twice |= *once & bit;
        *once |= bit;
    }
    // The segments that wait along an edge all run the same way.
    let mut waiting = HashTable::<SmallVec<[usize; 1]>>::new();
    let mut is_left = vec![true; segments.len()];
    for (number, &hash) in hashes.iter().enumerate() {
        let ((word, bit), [a, b]) = (slot(hash), segments[number].ends);
        if seen[word][1] & bit == 0 {
            continue;
        }
        progress.check()?;
        let is_along =
            |known: &SmallVec<[usize; 1]>| [[a, b], [b, a]].contains(&segments[known[0]].ends);
        match waiting.entry(hash, is_along, |known| hashes[known[0]]) {
            Entry::Vacant(place) => _ = place.insert(smallvec![number]),
            Entry::Occupied(mut known) if segments[known.get()[0]].ends[0] == a => {
                known.get_mut().push(number)
            }
            Entry::Occupied(mut known) => {
                let other = known.get_mut().pop().expect("no list is empty");
                (is_left[number], is_left[other]) = (false, false);
                if known.get().is_empty() {
                    known.remove();
                }
            }
        }
    }
    let mut is_left = is_left.into_iter();
    segments.retain(|_| is_left.next() == Some(true));
    Ok(segments)
}
