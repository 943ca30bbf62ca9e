//! Proves that valid polygons form a coverage, at little more than the cost of reading them.
//!
//! Edges that two polygons run along in opposite directions cancel. What is left winds around each
//! point as often as polygons cover it. So there is no overlap, and no edge with other vertices on
//! its two sides, exactly when those edges meet only at their ends and agree on which faces are
//! empty.

use super::hollow::{Hollow, MOUTH, Wall, outer_walls};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge, OUTSIDE};
use hashbrown::{HashTable, hash_table::Entry};
use rayon::prelude::*;
use std::borrow::Cow;

/// The passes along one edge, whose ends are in rising order.
#[derive(Clone, Copy)]
struct Tally {
    ends: [Point; 2],
    /// Passes forward less passes back.
    balance: i32,
    /// The feature and vertex of the first pass.
    source: [u32; 2],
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

/// The edges that do not cancel, as often as they are left, in the order of the features.
pub fn unshared_walls(shapes: &[Cow<Geometry>], progress: &Progress) -> Result<Vec<Wall>> {
    // A fixed split, so that which pass is the first does not depend on the threads.
    let batch = shapes.len().div_ceil(8).max(256);
    let tally_batch = |(number, shapes): (usize, &[Cow<Geometry>])| {
        let mut tallies = HashTable::new();
        for (shape, feature) in shapes.iter().zip((number * batch) as u32..) {
            progress.check()?;
            outer_walls(shape, feature).for_each(|(vertex, Wall { ends: [a, b], .. })| {
                let (ends, balance) = if a < b { ([a, b], 1) } else { ([b, a], -1) };
                count(&mut tallies, Tally { ends, balance, source: [feature, vertex as u32] });
            });
        }
        Ok(tallies)
    };
    let batches: Vec<_> =
        shapes.par_chunks(batch).enumerate().map(tally_batch).collect::<Result<_>>()?;
    let mut all = HashTable::new();
    batches.into_iter().flatten().for_each(|tally| count(&mut all, tally));
    let mut left: Vec<Tally> = all.into_iter().collect();
    left.par_sort_unstable_by_key(|tally| tally.source);
    let walls = left.iter().flat_map(|&Tally { ends: [a, b], balance, source }| {
        let wall = Wall { ends: if balance > 0 { [a, b] } else { [b, a] }, feature: source[0] };
        std::iter::repeat_n(wall, balance.unsigned_abs() as usize)
    });
    Ok(walls.collect())
}

/// The borders of a coverage with empty space.
pub struct Outline {
    pub arrangement: Arrangement,
    /// For each half-edge with empty space on its left, the feature on its right.
    beyond: Vec<u32>,
    is_empty: Vec<bool>,
}

impl Outline {
    /// The outline of valid polygons, or else a place where they are no coverage.
    pub fn of(
        shapes: &[Cow<Geometry>],
        progress: &Progress,
    ) -> Result<std::result::Result<Self, Point>> {
        let walls = unshared_walls(shapes, progress)?;
        let arrangement = match Arrangement::exact(walls.iter().map(|w| &w.ends[..]), progress)? {
            Ok(arrangement) => arrangement,
            Err(crossing) => return Ok(Err(crossing)),
        };
        let mut beyond = vec![MOUTH; 2 * arrangement.edges().len()];
        let mut is_empty = vec![false; arrangement.face_count()];
        is_empty[OUTSIDE as usize] = true;
        for (ring, wall) in walls.iter().enumerate() {
            match *arrangement.walk(ring) {
                [step, _] if arrangement.rings_along(step).len() == 2 => {
                    beyond[step.index()] = wall.feature;
                    is_empty[arrangement.face(step) as usize] = true;
                }
                _ => return Ok(Err(wall.ends[0])),
            }
        }
        let disagrees = |step: &HalfEdge| {
            is_empty[arrangement.face(*step) as usize] != (beyond[step.index()] != MOUTH)
        };
        Ok(match arrangement.half_edges().find(disagrees) {
            Some(step) => Err(arrangement.start(step)),
            None => Ok(Self { arrangement, beyond, is_empty }),
        })
    }

    /// The enclosed faces that nothing covers.
    pub fn gaps(&self) -> Vec<u32> {
        (1..self.is_empty.len() as u32).filter(|&face| self.is_empty[face as usize]).collect()
    }

    pub fn hollow(&self, face: u32) -> Hollow {
        Hollow::of_face(&self.arrangement, face, |step| self.beyond[step.index()])
    }
}
