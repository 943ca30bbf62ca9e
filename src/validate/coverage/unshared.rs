//! Cancels the edges that two polygons run along in opposite directions.
//!
//! Hashing every edge would take most of the time. So one edge in eight, chosen by its
//! coordinates alone, is looked up, and from each match the two rings are followed side by side.
//! Only what that leaves is tallied edge by edge, and of that only the edges whose hash comes twice.

use super::hollow::{Wall, runs_anticlockwise};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use hashbrown::{HashTable, hash_table::Entry};
use rayon::prelude::*;
use std::borrow::Cow;

/// The edges that do not cancel, as often as they are left, in the order of the features.
pub fn unshared_walls(shapes: &[Cow<Geometry>], progress: &Progress) -> Result<Vec<Wall>> {
    // A fixed split, so that which pass is the first does not depend on the threads.
    let batch = shapes.len().div_ceil(8).max(256);
    let tally_batch = |(number, shapes): (usize, &[Cow<Geometry>])| {
        let mut rings = Rings::default();
        for (shape, feature) in shapes.iter().zip((number * batch) as u32..) {
            progress.check()?;
            rings.add(shape, feature);
        }
        let unpaired = rings.rings.iter().flat_map(|ring| {
            let is_paired = &rings.is_paired[ring.first_edge..][..ring.len()];
            (0..ring.len()).filter(|&edge| !is_paired[edge]).filter_map(|edge| {
                let ([a, b], source) = (ring.edge(edge), (ring.feature, ring.first_edge + edge));
                let (ends, balance) = if a < b { ([a, b], 1) } else { ([b, a], -1) };
                (a != b).then_some(Tally { ends, balance, source })
            })
        });
        cancel(unpaired, rings.is_paired.iter().filter(|&&is_paired| !is_paired).count(), progress)
    };
    let mut batches: Vec<_> =
        shapes.par_chunks(batch).enumerate().map(tally_batch).collect::<Result<_>>()?;
    let left = match batches.len() {
        1 => batches.swap_remove(0),
        _ => {
            cancel(batches.iter().flatten().copied(), batches.iter().map(Vec::len).sum(), progress)?
        }
    };
    let walls = left.iter().flat_map(|&Tally { ends: [a, b], balance, source }| {
        let wall = Wall { ends: if balance > 0 { [a, b] } else { [b, a] }, feature: source.0 };
        std::iter::repeat_n(wall, balance.unsigned_abs() as usize)
    });
    Ok(walls.collect())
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

/// The passes along one edge, whose ends are in rising order.
#[derive(Clone, Copy)]
struct Tally {
    ends: [Point; 2],
    /// Passes forward less passes back.
    balance: i32,
    /// The feature and edge of the first pass.
    source: (u32, usize),
}

/// What is left of at most `size` tallies, in the order of their sources.
fn cancel(
    tallies: impl Iterator<Item = Tally> + Clone,
    size: usize,
    progress: &Progress,
) -> Result<Vec<Tally>> {
    // For each of many slots, a bit for its first hash and one for any later.
    let mut seen = vec![[0_u64; 2]; size.div_ceil(4).next_power_of_two()];
    let last = seen.len() - 1;
    let slot = |tally: &Tally| {
        let hash = hash_point(tally.ends.as_flattened());
        ((hash >> 6) as usize & last, 1 << (hash & 63))
    };
    for (word, bit) in tallies.clone().map(|tally| slot(&tally)) {
        let [once, twice] = &mut seen[word];
        *twice |= *once & bit;
        *once |= bit;
    }
    let (mut left, mut table) = (Vec::new(), HashTable::new());
    for tally in tallies {
        progress.check()?;
        match slot(&tally) {
            (word, bit) if seen[word][1] & bit == 0 => left.push(tally),
            _ => count(&mut table, tally),
        }
    }
    let mut counted: Vec<Tally> = table.into_iter().collect();
    counted.par_sort_unstable_by_key(|tally| tally.source);
    left.append(&mut counted);
    left.sort_by_key(|tally| tally.source);
    Ok(left)
}

fn count(tallies: &mut HashTable<Tally>, new: Tally) {
    let hash = |tally: &Tally| hash_point(tally.ends.as_flattened());
    match tallies.entry(hash(&new), |tally| tally.ends == new.ends, hash) {
        Entry::Vacant(place) => _ = place.insert(new),
        Entry::Occupied(mut known) => {
            known.get_mut().balance += new.balance;
            if known.get().balance == 0 {
                known.remove();
            }
        }
    }
}
