//! Cancels the edges that two polygons run along in opposite directions.
//!
//! Hashing every edge would take most of the time. So one edge in eight, chosen by its
//! coordinates alone, is looked up, and from each match the two rings are followed side by side.
//! Only what that leaves is paired edge by edge, and of that only the edges whose hash comes twice.

use super::hollow::{Wall, runs_anticlockwise};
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
pub fn unshared_walls(shapes: &[Cow<Geometry>], progress: &Progress) -> Result<Vec<Wall>> {
    // A fixed split, so that which pass is the first does not depend on the threads.
    let batch = shapes.len().div_ceil(8).max(256);
    let cancel_batch = |(number, shapes): (usize, &[Cow<Geometry>])| {
        let mut rings = Rings::default();
        for (shape, feature) in shapes.iter().zip((number * batch) as u32..) {
            progress.check()?;
            rings.add(shape, feature);
        }
        let mut walls = Vec::with_capacity(rings.is_paired.iter().filter(|&&is| !is).count());
        for ring in &rings.rings {
            let is_paired = &rings.is_paired[ring.first_edge..][..ring.len()];
            let unpaired = (0..ring.len()).filter(|&edge| !is_paired[edge]);
            let edges = unpaired.map(|edge| ring.edge(edge)).filter(|[a, b]| a != b);
            walls.extend(edges.map(|ends| Wall { ends, feature: ring.feature }));
        }
        cancel(walls, progress)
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

    fn beside(&self, edge: usize, is_ahead: bool) -> usize {
        match is_ahead {
            true if edge + 1 == self.len() => 0,
            true => edge + 1,
            false => edge.checked_sub(1).unwrap_or(self.len() - 1),
        }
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
            let is_reversed = runs_anticlockwise(points) == (path == shell);
            let ring = Ring { points, is_reversed, feature, first_edge: self.is_paired.len() };
            self.rings.push(ring);
            self.is_paired.resize(ring.first_edge + ring.len(), false);
            for edge in 0..ring.len() {
                if self.is_paired[ring.first_edge + edge] {
                    continue;
                }
                let hash = hash_either_way(ring.edge(edge));
                if hash >> 32 & 7 != 0 {
                    continue;
                }
                match self.waiting.find(hash, |known| known.0 == hash).copied() {
                    Some((_, other, its)) => {
                        self.follow([(ring, edge), (self.rings[other as usize], its as usize)]);
                    }
                    None => {
                        _ = self.waiting.insert_unique(hash, (hash, number, edge as u32), |k| k.0)
                    }
                }
            }
        }
    }

    /// Pairs two edges if they are opposite, and those ahead and behind for as long as they are.
    fn follow(&mut self, [(ring, start), (other, its_start)]: [(Ring, usize); 2]) {
        let behind = [ring.beside(start, false), other.beside(its_start, true)];
        for (is_ahead, [mut edge, mut its]) in [(true, [start, its_start]), (false, behind)] {
            loop {
                let (marks, [a, b]) =
                    ([ring.first_edge + edge, other.first_edge + its], ring.edge(edge));
                if marks.iter().any(|&mark| self.is_paired[mark]) || other.edge(its) != [b, a] {
                    break;
                }
                marks.iter().for_each(|&mark| self.is_paired[mark] = true);
                (edge, its) = (ring.beside(edge, is_ahead), other.beside(its, !is_ahead));
            }
        }
    }
}

fn hash_either_way([a, b]: [Point; 2]) -> u64 {
    hash_point(&[a[0] + b[0], a[1] + b[1]])
}

/// Takes out the walls that run against each other, in pairs.
fn cancel(mut walls: Vec<Wall>, progress: &Progress) -> Result<Vec<Wall>> {
    // For each of many slots, a bit for its first hash and one for any later.
    let mut seen = vec![[0_u64; 2]; walls.len().div_ceil(4).next_power_of_two()];
    let last = seen.len() - 1;
    let slot = |hash: u64| ((hash >> 6) as usize & last, 1 << (hash & 63));
    // Many edges can have one midpoint, so this hash is of both ends.
    let hash = |&Wall { ends: [a, b], .. }: &Wall| hash_point(&a).wrapping_add(hash_point(&b));
    let hashes: Vec<u64> = walls.iter().map(hash).collect();
    for (word, bit) in hashes.iter().copied().map(slot) {
        let [once, twice] = &mut seen[word];
        *twice |= *once & bit;
        *once |= bit;
    }
    // The walls that wait along an edge all run the same way.
    let mut waiting = HashTable::<SmallVec<[usize; 1]>>::new();
    let mut is_left = vec![true; walls.len()];
    for (number, &hash) in hashes.iter().enumerate() {
        let ((word, bit), [a, b]) = (slot(hash), walls[number].ends);
        if seen[word][1] & bit == 0 {
            continue;
        }
        progress.check()?;
        let is_along =
            |known: &SmallVec<[usize; 1]>| [[a, b], [b, a]].contains(&walls[known[0]].ends);
        match waiting.entry(hash, is_along, |known| hashes[known[0]]) {
            Entry::Vacant(place) => _ = place.insert(smallvec![number]),
            Entry::Occupied(mut known) if walls[known.get()[0]].ends[0] == a => {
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
    walls.retain(|_| is_left.next() == Some(true));
    Ok(walls)
}
