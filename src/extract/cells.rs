//! The vertices, edges, faces or volumes of a model, one by one.

use super::solids::{Rounding, draw_solid};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::layer::Layout;
use crate::model::measures::Ruler;
use crate::topology::CellId;

/// About what a drawn cell takes up, here and in the caller's copy.
pub(super) const BYTES_PER_CELL: usize = 1000;

/// One cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawnCell {
    /// On the first three axes.
    pub geometry: Geometry,
    /// The features that it bounds or is a part of, in rising order.
    pub features: Vec<u32>,
    /// In all axes; `None` as for [`Model::measure`].
    pub measure: Option<f64>,
    /// Its least and greatest coordinate along each further axis.
    pub ranges: Vec<[f64; 2]>,
}

/// Every cell of a dimension from 0 to 3, in the order of their numbers.
///
/// # Errors
///
/// [`Error::InvalidInput`] for a dimension above 3 or above that of the model. [`Error::TooLarge`]
/// if the result would not fit, and [`Error::Cancelled`].
pub fn cells(model: &Model, dimension: usize, progress: &Progress) -> Result<Vec<DrawnCell>> {
    Ok(cells_in_batches(model, dimension, progress, |batch| batch)?.into_iter().flatten().collect())
}

/// As [`cells`], but each batch of a few thousand goes through `keep` as soon as it is drawn.
/// Millions of separate cells would take seconds even to drop.
pub(crate) fn cells_in_batches<T: Send>(
    model: &Model,
    dimension: usize,
    progress: &Progress,
    keep: impl Fn(Vec<DrawnCell>) -> T + Sync,
) -> Result<Vec<T>> {
    model.check_dimension(dimension)?;
    if dimension > 3 {
        return Err(Error::invalid("a layer holds cells of three dimensions at most"));
    }
    let (axes, count) = (model.axes.len(), model.complex.count(dimension));
    check_memory(count * BYTES_PER_CELL, "the layer of cells")?;
    let numbers: Vec<_> = model.complex.cells(dimension).collect();
    let measure = |ruler: &Ruler, &cell: &CellId| ruler.measure(dimension, cell);
    let measures = model.measure_each(&numbers, &progress.stage(0.0, 0.2), measure)?;
    let features = features_of_cells(model, dimension, &progress.stage(0.2, 0.3))?;
    let ranges: Vec<_> = (3..axes).map(|axis| model.cell_ranges(dimension, axis)).collect();
    let draw = |cell: CellId| {
        progress.check()?;
        let geometry = match dimension == 3 && model.holds_solids() {
            true => draw_solid(model, &[cell], Rounding::Least, &progress.silent())?.geometry,
            false => model.embedding().draw_union(dimension, &[cell], Layout::of_axes(axes)),
        };
        Ok(DrawnCell {
            geometry,
            features: features[cell].to_vec(),
            measure: measures[cell],
            ranges: ranges.iter().map(|along| along[cell]).collect(),
        })
    };
    progress.stage(0.3, 1.0).map_batches(count, |batch| {
        batch.map(CellId::new).map(draw).collect::<Result<_>>().map(&keep)
    })
}

/// For each cell of `dimension`, the features that it is on, as the public API numbers them.
pub(super) fn features_of_cells(
    model: &Model,
    dimension: usize,
    progress: &Progress,
) -> Result<Jagged<u32>> {
    let closures = progress.map(&model.features.rows().collect::<Vec<_>>(), |cells| {
        Ok(model.complex.closure(model.dimension(), cells.to_vec(), dimension))
    })?;
    let pairs = closures.iter().zip(0..).flat_map(|(own, f)| own.iter().map(move |&c| (c, f)));
    Ok(Jagged::group(model.complex.count(dimension), pairs))
}
