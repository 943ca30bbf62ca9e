//! The bounding intervals of cells and features, passed up from the vertices one dimension at a
//! time. Open ends stay infinite.

use super::feature_index::FeatureIndex;
use super::structure::Model;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::once::made_once;
use crate::kernel::progress::Progress;
use rayon::prelude::*;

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
            let boundaries = self.complex.boundaries(dimension);
            let range =
                |cell: usize| united(boundaries[cell].iter().map(|facet| below[facet.index()]));
            (0..boundaries.len()).into_par_iter().with_min_len(1 << 14).map(range).collect()
        })
    }

    /// Made on the first call, and kept.
    pub(crate) fn feature_index(&self, progress: &Progress) -> Result<&FeatureIndex> {
        made_once(&self.index, || {
            let mut extents = vec![Bounds::of([[0.0; MAX_DIMENSION]]); self.feature_count()];
            for axis in 0..self.axes.len() {
                progress.check()?;
                let ranges = self.cell_ranges(self.dimension(), axis);
                for (extent, cells) in extents.iter_mut().zip(self.features.rows()) {
                    let range = united(cells.iter().map(|&cell| ranges[cell]));
                    [extent.min[axis], extent.max[axis]] = range;
                }
            }
            Ok(FeatureIndex::new(extents, self.horizon()))
        })
    }
}
