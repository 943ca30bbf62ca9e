//! Signatures, which are equal just when maps are isomorphic (thesis §5.5).

use super::{CombinatorialMap, Flag};
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use std::cmp::Ordering;

/// A connected part, numbered breadth first from one flag.
#[derive(Default)]
struct Walk {
    flags: Vec<Flag>,
    /// The numbers of each flag's neighbours.
    code: Vec<u32>,
}

impl CombinatorialMap {
    /// The same numbers for two maps just when they have the same structure, in either
    /// orientation. Compare signatures of one release only.
    pub fn signature(&self, progress: &Progress) -> Result<Vec<u32>> {
        let parts = self.least_walks(progress)?.into_iter();
        let codes = parts.flat_map(|walk| [walk.flags.len() as u32].into_iter().chain(walk.code));
        Ok([self.dimension() as u32].into_iter().chain(codes).collect())
    }

    /// For each dart, the flag of `other` that its start matches; `None` if they differ.
    pub fn isomorphism(&self, other: &Self, progress: &Progress) -> Result<Option<Vec<Flag>>> {
        if (self.dimension(), self.dart_count()) != (other.dimension(), other.dart_count()) {
            return Ok(None);
        }
        let ours = self.least_walks(&progress.stage(0.0, 0.5))?;
        let theirs = other.least_walks(&progress.stage(0.5, 1.0))?;
        if !ours.iter().map(|walk| &walk.code).eq(theirs.iter().map(|walk| &walk.code)) {
            return Ok(None);
        }
        let mut images = vec![Flag::start_of(0); self.dart_count()];
        let pairs = ours.iter().zip(&theirs).flat_map(|(a, b)| a.flags.iter().zip(&b.flags));
        pairs.filter(|(a, _)| !a.at_end).for_each(|(a, b)| images[a.dart as usize] = *b);
        Ok(Some(images))
    }

    /// For each connected part, the walk with the least code; in the order of those.
    fn least_walks(&self, progress: &Progress) -> Result<Vec<Walk>> {
        let flag_count = 2 * self.dart_count();
        let mut numbers = vec![NONE; flag_count];
        // Flags that a symmetry maps onto each other give the same code, so one of them will do.
        let mut symmetric = DisjointSets::new(flag_count);
        let (mut is_done, mut walks, mut done) = (vec![false; flag_count], Vec::new(), 0);
        for first in self.flags() {
            if is_done[first.index()] {
                continue;
            }
            let mut least = self.walk(first, &[], &mut numbers).0;
            let mut starts = least.flags.clone();
            starts.sort_unstable();
            for start in starts {
                is_done[start.index()] = true;
                done += 1;
                progress.report(done, flag_count)?;
                if symmetric.find(start.index() as u32) as usize != start.index() {
                    continue;
                }
                match self.walk(start, &least.code, &mut numbers) {
                    (walk, Ordering::Less) => least = walk,
                    (walk, Ordering::Equal) => {
                        for (a, b) in walk.flags.iter().zip(&least.flags) {
                            symmetric.join(a.index() as u32, b.index() as u32);
                        }
                    }
                    (_, Ordering::Greater) => {}
                }
            }
            walks.push(least);
        }
        walks.sort_by(|a, b| a.code.cmp(&b.code));
        Ok(walks)
    }

    /// Stops once its code is greater than `rival`. Leaves `numbers` as it found them.
    fn walk(&self, start: Flag, rival: &[u32], numbers: &mut [u32]) -> (Walk, Ordering) {
        let mut walk = Walk { flags: vec![start], code: Vec::new() };
        numbers[start.index()] = 0;
        let mut order = if rival.is_empty() { Ordering::Less } else { Ordering::Equal };
        let mut next = 0;
        while next < walk.flags.len() && order != Ordering::Greater {
            for i in 0..=self.dimension() {
                let flag = self.step(i, walk.flags[next]);
                if numbers[flag.index()] == NONE {
                    numbers[flag.index()] = walk.flags.len() as u32;
                    walk.flags.push(flag);
                }
                order = order.then_with(|| numbers[flag.index()].cmp(&rival[walk.code.len()]));
                walk.code.push(numbers[flag.index()]);
            }
            next += 1;
        }
        walk.flags.iter().for_each(|flag| numbers[flag.index()] = NONE);
        (walk, order)
    }
}
