//! The features of one model, each decomposed into prisms when it is first asked for.

use super::frame::CommonFrame;
use super::region::{Base, Region, in_plan};
use crate::kernel::box_index::BoxIndex;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::once::made_once;
use crate::kernel::progress::Progress;
use crate::model::feature_index::Extent;
use crate::model::{FeatureId, Model};
use once_cell::sync::OnceCell;

/// What a pair takes once it is a result.
const BYTES_PER_PAIR: usize = 1000;

pub struct Operand<'a, B> {
    pub frame: &'a CommonFrame<'a>,
    pub model: &'a Model,
    /// Open ends are infinite.
    pub extents: &'a [Extent],
    /// Only where the bases are polygons: for each k from 2 up, the range along axis k of each
    /// k-cell.
    pub ranges: Vec<Vec<[f64; 2]>>,
    /// In plan, since a tree over axes in unlike units splits along the wrong ones.
    index: BoxIndex<2>,
    regions: Vec<OnceCell<Region<B>>>,
}

impl<'a, B: Base> Operand<'a, B> {
    pub fn new(frame: &'a CommonFrame, position: usize, progress: &Progress) -> Result<Self> {
        let model = &*frame.models[position];
        let extents = &model.feature_index(progress)?.extents[..];
        let plans = extents.iter().map(|own| in_plan(&own.clamped_to(&frame.space.horizon)));
        let further = (2..model.axes.len()).filter(|_| frame.base_axes == 2);
        Ok(Self {
            frame,
            model,
            extents,
            ranges: further.map(|axis| model.cell_ranges(axis, axis)).collect(),
            index: BoxIndex::new(plans),
            regions: extents.iter().map(|_| OnceCell::new()).collect(),
        })
    }

    pub fn features(&self) -> Vec<FeatureId> {
        self.model.feature_ids().collect()
    }

    pub fn region(&self, feature: FeatureId, progress: &Progress) -> Result<&Region<B>> {
        let make = || B::prisms(self, feature, &progress.silent()).map(Region::new);
        made_once(&self.regions[feature], make)
    }

    pub fn regions(&self, features: &[FeatureId], progress: &Progress) -> Result<Vec<&Region<B>>> {
        features.iter().map(|&feature| self.region(feature, progress)).collect()
    }

    /// Visits the features whose boxes meet or touch an area, in no order.
    pub fn visit_near(&self, area: &Extent, mut visit: impl FnMut(FeatureId)) {
        self.index.query(&in_plan(area), |feature| {
            let feature = FeatureId(feature);
            if self.extents[feature].meets(area) {
                visit(feature);
            }
        });
    }

    /// The features whose boxes have interior points in common with `area`, in rising order.
    pub fn overlapping(&self, area: &Extent) -> Vec<FeatureId> {
        let mut found = Vec::new();
        self.visit_near(area, |feature| {
            let own = &self.extents[feature];
            let has_depth = |i: usize| own.max[i] > area.min[i] && area.max[i] > own.min[i];
            found.extend((0..self.model.axes.len()).all(has_depth).then_some(feature));
        });
        found.sort_unstable();
        found
    }

    /// For each feature, those of `other` that it may overlap and that `is_wanted` with it.
    pub fn partners(
        &self,
        other: &Self,
        is_wanted: impl Fn(FeatureId, FeatureId) -> bool + Sync,
        progress: &Progress,
    ) -> Result<Vec<Vec<FeatureId>>> {
        let tally = Tally::new(MAX_PAIRS, BYTES_PER_PAIR, "pairs of features in one place");
        progress.silent().map(&self.features(), |&feature| {
            let mut near = other.overlapping(&self.extents[feature]);
            near.retain(|&partner| is_wanted(feature, partner));
            tally.add(near.len()).map(|()| near)
        })
    }
}
