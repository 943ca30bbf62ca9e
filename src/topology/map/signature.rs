//! Map signatures, which are equal just when maps are isomorphic (Gosselin, Damiand and Solnon,
//! *Efficient search of combinatorial maps using signatures*, 2011; thesis §5.5).
//!
//! A breadth-first labelling from one flag turns a connected component into a word. The least word
//! over all starting flags does not depend on how the darts were numbered. That takes quadratic
//! time at worst.

use super::structure::{CombinatorialMap, DartId, Flag};
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use std::cmp::Ordering;

/// A connected component, labelled breadth first from one flag.
#[derive(Default)]
struct Labelling {
    flags: Vec<Flag>,
    /// The labels of each flag's neighbours, by α₀ to αₙ.
    word: Vec<u32>,
}

impl CombinatorialMap {
    /// The same numbers for two maps just when they have the same structure, in either
    /// orientation. Compare signatures of one release only.
    ///
    /// # Errors
    ///
    /// Only [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn signature(&self, progress: &Progress) -> Result<Vec<u32>> {
        let components = self.least_labellings(progress)?.into_iter();
        let words = components
            .flat_map(|labelling| [labelling.flags.len() as u32].into_iter().chain(labelling.word));
        Ok([self.dimension() as u32].into_iter().chain(words).collect())
    }

    /// For each dart, the flag of `other` that its start matches; `None` if they differ.
    ///
    /// # Errors
    ///
    /// Only [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn isomorphism(&self, other: &Self, progress: &Progress) -> Result<Option<Vec<Flag>>> {
        if (self.dimension(), self.dart_count()) != (other.dimension(), other.dart_count()) {
            return Ok(None);
        }
        let ours = self.least_labellings(&progress.stage(0.0, 0.5))?;
        let theirs = other.least_labellings(&progress.stage(0.5, 1.0))?;
        if !ours
            .iter()
            .map(|labelling| &labelling.word)
            .eq(theirs.iter().map(|labelling| &labelling.word))
        {
            return Ok(None);
        }
        let mut images = vec![Flag::start_of(DartId(0)); self.dart_count()];
        let pairs = ours.iter().zip(&theirs).flat_map(|(a, b)| a.flags.iter().zip(&b.flags));
        pairs.filter(|(a, _)| !a.at_end).for_each(|(a, b)| images[a.dart_id()] = *b);
        Ok(Some(images))
    }

    /// For each connected component, the labelling with the least word, in the order of those
    /// words.
    fn least_labellings(&self, progress: &Progress) -> Result<Vec<Labelling>> {
        let flag_count = 2 * self.dart_count();
        let mut labels = vec![NONE; flag_count];
        // Flags that an automorphism maps onto each other give the same word, so one of them will
        // do.
        let mut symmetric = DisjointSets::new(flag_count);
        let (mut is_done, mut labellings, mut done) = (vec![false; flag_count], Vec::new(), 0);
        for first in self.flags() {
            if is_done[first.index()] {
                continue;
            }
            let mut least = self.label(first, &[], &mut labels).0;
            let mut starts = least.flags.clone();
            starts.sort_unstable();
            for start in starts {
                is_done[start.index()] = true;
                done += 1;
                progress.report(done, flag_count)?;
                if symmetric.find(start.index() as u32) as usize != start.index() {
                    continue;
                }
                match self.label(start, &least.word, &mut labels) {
                    (labelling, Ordering::Less) => least = labelling,
                    (labelling, Ordering::Equal) => {
                        for (a, b) in labelling.flags.iter().zip(&least.flags) {
                            symmetric.join(a.index() as u32, b.index() as u32);
                        }
                    }
                    (_, Ordering::Greater) => {}
                }
            }
            labellings.push(least);
        }
        labellings.sort_by(|a, b| a.word.cmp(&b.word));
        Ok(labellings)
    }

    /// Stops once its word is greater than `rival`. Leaves `labels` as it found them.
    fn label(&self, start: Flag, rival: &[u32], labels: &mut [u32]) -> (Labelling, Ordering) {
        let mut labelling = Labelling { flags: vec![start], word: Vec::new() };
        labels[start.index()] = 0;
        let mut order = if rival.is_empty() { Ordering::Less } else { Ordering::Equal };
        let mut next = 0;
        while next < labelling.flags.len() && order != Ordering::Greater {
            for i in 0..=self.dimension() {
                let flag = self.step(i, labelling.flags[next]);
                if labels[flag.index()] == NONE {
                    labels[flag.index()] = labelling.flags.len() as u32;
                    labelling.flags.push(flag);
                }
                order = order.then_with(|| labels[flag.index()].cmp(&rival[labelling.word.len()]));
                labelling.word.push(labels[flag.index()]);
            }
            next += 1;
        }
        labelling.flags.iter().for_each(|flag| labels[flag.index()] = NONE);
        (labelling, order)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::grid_map;

    #[test]
    fn signatures_tell_shapes_apart_but_not_numberings_or_orientations() {
        let signature = |map: &CombinatorialMap| map.signature(&Progress::default()).unwrap();
        let [wide, mut tall, strip] = [[3, 2], [2, 3], [6, 1]].map(|sizes| grid_map(&sizes));
        assert_eq!(signature(&wide), signature(&tall));
        tall.reverse();
        assert_eq!(signature(&wide), signature(&tall));
        assert_ne!(signature(&wide), signature(&strip));
        assert_eq!(wide.isomorphism(&strip, &Progress::default()).unwrap(), None);
    }

    #[test]
    fn an_isomorphism_commutes_with_every_alpha() {
        let (ours, theirs) = (grid_map(&[2, 1, 1]), grid_map(&[1, 1, 2]));
        let starts = ours.isomorphism(&theirs, &Progress::default()).unwrap().unwrap();
        let image = |flag: Flag| match starts[flag.dart_id()] {
            start if flag.at_end => theirs.step(0, start),
            start => start,
        };
        for flag in ours.flags() {
            assert!((0..=3).all(|i| image(ours.step(i, flag)) == theirs.step(i, image(flag))));
        }
    }
}
