//! The box around each feature, in a spatial index (thesis §5.3).

use super::Model;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::progress::Progress;
use rayon::prelude::*;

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
    pub(super) fn new(model: &Model, progress: &Progress) -> Result<Self> {
        let mut extents = vec![Bounds::of([[0.0; MAX_DIMENSION]]); model.feature_count()];
        for axis in 0..model.axes.len() {
            progress.check()?;
            let ranges = model.cell_ranges(model.dimension(), axis);
            for (extent, cells) in extents.iter_mut().zip(model.features.rows()) {
                let range = united(cells.iter().map(|&cell| ranges[cell as usize]));
                [extent.min[axis], extent.max[axis]] = range;
            }
        }
        let horizon = model.horizon();
        let tree = BoxIndex::new(extents.iter().map(|extent| extent.clamped_to(&horizon)));
        Ok(Self { extents, tree, horizon })
    }

    /// The features whose box meets or touches `area`, in rising order.
    pub fn near(&self, area: &Extent) -> Vec<u32> {
        let mut found = Vec::new();
        self.tree.query(&area.clamped_to(&self.horizon), |feature| found.push(feature));
        found.retain(|&feature| self.extents[feature as usize].meets(area));
        found.sort_unstable();
        found
    }
}

/// The range around some ranges.
pub fn united(ranges: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    let nothing = [f64::INFINITY, f64::NEG_INFINITY];
    ranges.fold(nothing, |all, one| [all[0].min(one[0]), all[1].max(one[1])])
}

impl Model {
    /// The least and greatest coordinate along `axis` of each cell of `dimension`.
    pub(crate) fn cell_ranges(&self, dimension: usize, axis: usize) -> Vec<[f64; 2]> {
        let vertices = self.coordinates.chunks_exact(self.axes.len()).map(|v| [v[axis]; 2]);
        (1..=dimension).fold(vertices.collect(), |below: Vec<_>, dimension| {
            let level = self.complex.level(dimension);
            let range = |cell: usize| united(level[cell].iter().map(|facet| below[facet.index()]));
            (0..level.len()).into_par_iter().with_min_len(1 << 14).map(range).collect()
        })
    }
}
