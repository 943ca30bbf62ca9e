//! What is asked of a raster.

use crate::kernel::error::{Error, Result};
use std::ops::Range;

/// A block of cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// Counted from the raster's first column.
    pub columns: Range<usize>,
    /// Counted from its first row.
    pub rows: Range<usize>,
}

/// One band of heights, in the unit that the layer's heights have. It is read a block at a time,
/// and only where features are.
pub trait Raster: Sync {
    /// The numbers of columns and of rows.
    fn size(&self) -> [usize; 2];

    /// As GDAL's: the corner of a cell is at `x = t[0] + column * t[1] + row * t[2]` and
    /// `y = t[3] + column * t[4] + row * t[5]`, in the raster's CRS.
    fn geotransform(&self) -> [f64; 6];

    /// Fills `heights` row by row, with NaN for no data. The window lies within the raster.
    ///
    /// # Errors
    ///
    /// Any error ends the call that was reading, and is passed on.
    fn read(&self, window: &Window, heights: &mut [f64]) -> Result<()>;

    /// Whether its CRS is not the layer's, so that [`Self::reproject`] is needed.
    fn has_own_crs(&self) -> bool {
        false
    }

    /// Moves points from the layer's CRS to the raster's, or back. Those that fail become NaN.
    ///
    /// # Errors
    ///
    /// As for [`Self::read`].
    fn reproject(&self, _points: &mut [[f64; 2]], _back: bool) -> Result<()> {
        Ok(())
    }
}

/// A raster in memory, in the layer's CRS.
#[derive(Clone, Debug)]
pub struct Grid {
    columns: usize,
    geotransform: [f64; 6],
    heights: Vec<f64>,
}

impl Grid {
    /// `heights` go row by row, with NaN for no data. See [`Raster::geotransform`].
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless the heights fill whole rows of one column or more.
    pub fn new(columns: usize, geotransform: [f64; 6], heights: Vec<f64>) -> Result<Self> {
        if columns == 0 || !heights.len().is_multiple_of(columns) {
            let count = heights.len();
            return Err(Error::invalid(format!("{count} heights do not fill rows of {columns}")));
        }
        Ok(Self { columns, geotransform, heights })
    }

    /// Cells of one unit from the origin, each with the height at its centre.
    #[cfg(test)]
    pub(super) fn of([columns, rows]: [usize; 2], height: impl Fn(f64, f64) -> f64) -> Self {
        let cell = |n: usize| height((n % columns) as f64 + 0.5, (n / columns) as f64 + 0.5);
        let heights = (0..columns * rows).map(cell).collect();
        Self { columns, geotransform: [0.0, 1.0, 0.0, 0.0, 0.0, 1.0], heights }
    }
}

impl Raster for Grid {
    fn size(&self) -> [usize; 2] {
        [self.columns, self.heights.len() / self.columns]
    }

    fn geotransform(&self) -> [f64; 6] {
        self.geotransform
    }

    fn read(&self, window: &Window, heights: &mut [f64]) -> Result<()> {
        for (row, out) in window.rows.clone().zip(heights.chunks_mut(window.columns.len())) {
            out.copy_from_slice(&self.heights[row * self.columns..][window.columns.clone()]);
        }
        Ok(())
    }
}
