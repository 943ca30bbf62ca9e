//! Lengths, areas, volumes and their like.

use super::embedding::Embedding;
use super::{Axis, Model};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use std::collections::BTreeSet;

/// Cells that one thread measures with one cache.
const BATCH: usize = 256;

/// Two features that fill the same space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// Their positions in the model, the lower first.
    pub features: [usize; 2],
}

impl Model {
    /// The measure of all that the features cover, in the product of the axes' units.
    ///
    /// `None` if it is unbounded, or if it would multiply degrees by another unit.
    pub fn measure(&self, progress: &Progress) -> Result<Option<f64>> {
        let cells: Vec<u32> = (0..self.complex.count(self.dimension()) as u32).collect();
        let measures = self.measure_each(&cells, progress, |space, &cell| {
            space.blade(self.dimension(), cell).norm()
        })?;
        Ok(measures.into_iter().try_fold(0.0, |sum, measure| Some(sum + measure?)))
    }

    /// The measure of each feature, such as a solid's volume; `None` as for [`Self::measure`].
    pub fn feature_measures(&self, progress: &Progress) -> Result<Vec<Option<f64>>> {
        self.measure_each(&self.features.rows().collect::<Vec<_>>(), progress, |space, cells| {
            cells.iter().map(|&cell| space.blade(self.dimension(), cell).norm()).sum()
        })
    }

    /// The measure of each feature's boundary, such as a solid's surface area.
    pub fn boundary_measures(&self, progress: &Progress) -> Result<Vec<Option<f64>>> {
        self.measure_each(&self.features.rows().collect::<Vec<_>>(), progress, |space, cells| {
            let facets = self.complex.boundary_of_union(self.dimension(), cells);
            facets.iter().map(|facet| space.blade(self.dimension() - 1, facet.cell()).norm()).sum()
        })
    }

    pub(crate) fn mixes_degrees(&self) -> bool {
        self.axes.iter().any(Axis::is_in_degrees) && !self.axes.iter().all(Axis::is_in_degrees)
    }

    /// Applies `measure` to each item, and withholds the results that mean nothing.
    pub(crate) fn measure_each<T: Sync>(
        &self,
        items: &[T],
        progress: &Progress,
        measure: impl Fn(&Embedding, &T) -> f64 + Sync,
    ) -> Result<Vec<Option<f64>>> {
        if self.mixes_degrees() {
            return Ok(vec![None; items.len()]);
        }
        let batches = progress.map(&items.chunks(BATCH).collect::<Vec<_>>(), |batch| {
            let space = Embedding::new(&self.complex, &self.coordinates, self.axes.len());
            let finite = |item| {
                progress.check()?;
                Ok(Some(measure(&space, item)).filter(|value| value.is_finite()))
            };
            batch.iter().map(finite).collect::<Result<Vec<_>>>()
        })?;
        Ok(batches.concat())
    }

    /// Features that share a top cell. Where many share one, each is paired with the first.
    pub fn overlaps(&self) -> Vec<Overlap> {
        let mut pairs = BTreeSet::new();
        for features in self.cell_features().rows().filter(|features| features.len() > 1) {
            pairs.extend(features[1..].iter().map(|&other| [features[0] as usize, other as usize]));
        }
        pairs.into_iter().map(|features| Overlap { features }).collect()
    }
}
