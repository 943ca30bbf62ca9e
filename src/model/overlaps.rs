//! Features that share top cells.

use super::structure::Model;
use crate::kernel::NONE;
use crate::kernel::jagged::Jagged;

/// Two features that fill the same space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// Their positions in the model, the lower first.
    pub features: [usize; 2],
}

impl Model {
    /// Every pair of features that share a top cell, in rising order.
    pub fn overlaps(&self) -> Vec<Overlap> {
        self.each_overlap().collect()
    }

    /// As [`Self::overlaps`], one at a time, since n features in one place make n² / 2 pairs.
    pub(crate) fn each_overlap(&self) -> impl Iterator<Item = Overlap> {
        // From the features alone, which a lazy extrusion has before its cells.
        let count = self.features.items().iter().max().map_or(0, |&last| last as usize + 1);
        let owners = Jagged::group(count, self.features.entries().map(|(own, cell)| (cell, own)));
        let mut last_paired_with = vec![NONE; self.feature_count()];
        self.features.rows().zip(0..).flat_map(move |(cells, feature)| {
            let mut others = Vec::new();
            for &other in cells.iter().flat_map(|&cell| &owners[cell as usize]) {
                if other > feature && last_paired_with[other as usize] != feature {
                    last_paired_with[other as usize] = feature;
                    others.push(other as usize);
                }
            }
            others.sort_unstable();
            others.into_iter().map(move |other| Overlap { features: [feature as usize, other] })
        })
    }
}
