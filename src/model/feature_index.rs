//! The bounding box of each feature, in a tree of boxes (thesis §5.3).

use super::features::FeatureId;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::limits::MAX_DIMENSION;

/// Axes that the model lacks go from 0 to 0.
pub type Extent = Bounds<MAX_DIMENSION>;

#[derive(Clone, Debug)]
pub struct FeatureIndex {
    /// Open ends are infinite here.
    pub extents: Vec<Extent>,
    /// Open ends are on the horizon here, since infinite boxes cannot be sorted into a tree.
    tree: BoxIndex<MAX_DIMENSION>,
    horizon: Extent,
}

impl FeatureIndex {
    pub(super) fn new(extents: Vec<Extent>, horizon: Extent) -> Self {
        let tree = BoxIndex::new(extents.iter().map(|extent| extent.clamped_to(&horizon)));
        Self { extents, tree, horizon }
    }

    /// The features whose box meets or touches `area`, in rising order.
    pub fn near(&self, area: &Extent) -> Vec<FeatureId> {
        let mut found = Vec::new();
        self.tree.query(&area.clamped_to(&self.horizon), |feature| found.push(FeatureId(feature)));
        found.retain(|&feature| self.extents[feature].meets(area));
        found.sort_unstable();
        found
    }
}
