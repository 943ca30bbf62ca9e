//! Lengths, areas, volumes and their like: the norm of a cell's blade, or over degrees its integral
//! on the ellipsoid. A measure that is not finite is given as `None`.

use super::axis::Axis;
use super::embedding::Embedding;
use super::geodetic;
use super::structure::Model;
use crate::kernel::ellipsoid::Ellipsoid;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use std::ops::Range;

/// The most cells that one thread measures with one cache.
const BATCH: usize = 256;

/// Measures the cells of one model, in metres where it has degrees.
pub(crate) struct Ruler<'a> {
    pub space: Embedding<'a>,
    pub ellipsoid: Option<Ellipsoid>,
    /// Whether an axis is in degrees. Without an ellipsoid, as when a slice has taken x or y away,
    /// their length is not known.
    pub has_degrees: bool,
}

impl Ruler<'_> {
    /// Not finite if the cell is unbounded, or its degrees cannot be turned into metres.
    pub fn measure(&self, dimension: usize, cell: CellId) -> f64 {
        match &self.ellipsoid {
            Some(ellipsoid) => geodetic::measure(&self.space, ellipsoid, dimension, cell),
            None if self.has_degrees => f64::NAN,
            None => self.space.blade(dimension, cell).norm(),
        }
    }
}

impl Model {
    /// The measure of all that the features cover, in the product of the axes' units.
    ///
    /// Where x and y are in degrees, they count as metres on the ellipsoid of the CRS. `None` if
    /// it is unbounded, or has degrees that are not those of a place: beyond a pole, or in a slice
    /// that lacks x or y.
    ///
    /// # Errors
    ///
    /// Only [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn measure(&self, progress: &Progress) -> Result<Option<f64>> {
        let cells: Vec<CellId> = self.complex.cells(self.dimension()).collect();
        let measures = self
            .measure_each(&cells, progress, |ruler, &cell| ruler.measure(self.dimension(), cell))?;
        Ok(measures.into_iter().try_fold(0.0, |sum, measure| Some(sum + measure?)))
    }

    /// The measure of each feature, such as a solid's volume; `None` as for [`Self::measure`].
    ///
    /// # Errors
    ///
    /// Only [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn feature_measures(&self, progress: &Progress) -> Result<Vec<Option<f64>>> {
        self.measures_of(0..self.feature_count(), progress)
    }

    /// The measure of each feature's boundary, such as a solid's surface area.
    ///
    /// # Errors
    ///
    /// Only [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn boundary_measures(&self, progress: &Progress) -> Result<Vec<Option<f64>>> {
        self.boundary_measures_of(0..self.feature_count(), progress)
    }

    pub(crate) fn measures_of(
        &self,
        features: Range<usize>,
        progress: &Progress,
    ) -> Result<Vec<Option<f64>>> {
        self.measure_each(&features.collect::<Vec<_>>(), progress, |ruler, &feature| {
            self.features[feature].iter().map(|&cell| ruler.measure(self.dimension(), cell)).sum()
        })
    }

    pub(crate) fn boundary_measures_of(
        &self,
        features: Range<usize>,
        progress: &Progress,
    ) -> Result<Vec<Option<f64>>> {
        self.measure_each(&features.collect::<Vec<_>>(), progress, |ruler, &feature| {
            let facets = self.complex.boundary_of_union(self.dimension(), &self.features[feature]);
            facets.iter().map(|facet| ruler.measure(self.dimension() - 1, facet.cell())).sum()
        })
    }

    pub(crate) fn ruler<'a>(&self, space: Embedding<'a>) -> Ruler<'a> {
        let has_degrees = self.axes.iter().any(Axis::is_in_degrees);
        Ruler { space, ellipsoid: self.ellipsoid(), has_degrees }
    }

    /// Applies `measure` to each item, and gives `None` where that is not finite.
    pub(crate) fn measure_each<T: Sync>(
        &self,
        items: &[T],
        progress: &Progress,
        measure: impl Fn(&Ruler, &T) -> f64 + Sync,
    ) -> Result<Vec<Option<f64>>> {
        // Few items may be large ones, which all threads should share.
        let size = items.len().div_ceil(4 * rayon::current_num_threads()).clamp(1, BATCH);
        let batches = progress.map(&items.chunks(size).collect::<Vec<_>>(), |batch| {
            let space = Embedding::new(&self.complex, &self.coordinates, self.axes.len());
            let ruler = self.ruler(space);
            let finite = |item| {
                progress.check()?;
                Ok(Some(measure(&ruler, item)).filter(|value| value.is_finite()))
            };
            batch.iter().map(finite).collect::<Result<Vec<_>>>()
        })?;
        Ok(batches.concat())
    }
}
