//! Features that share top cells.

use super::features::FeatureId;
use super::structure::Model;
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
        let count = self.features.items().iter().max().map_or(0, |&last| last.index() + 1);
        let owners: Jagged<FeatureId> =
            Jagged::group(count, self.features.entries_by().map(|(own, cell)| (cell, own)));
        let mut last_paired_with = vec![FeatureId::NONE; self.feature_count()];
        self.features.rows().zip(FeatureId::all()).flat_map(move |(cells, feature)| {
            let mut others = Vec::new();
            for &other in cells.iter().flat_map(|&cell| &owners[cell]) {
                if other > feature && last_paired_with[other] != feature {
                    last_paired_with[other] = feature;
                    others.push(other.index());
                }
            }
            others.sort_unstable();
            others.into_iter().map(move |other| Overlap { features: [feature.index(), other] })
        })
    }
}
