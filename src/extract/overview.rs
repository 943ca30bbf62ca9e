//! A model of any dimension as the rows of a layer.

use super::layer::draw_features;
use super::solids::{Drawn, Rounding};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::model::Model;

/// One feature, as a map can show it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overview {
    /// Up to three axes as for [`to_layer`](super::to_layer), but a solid that touches itself is
    /// parted there, by a few millimetres. Above that, the polygons that it covers on the map.
    pub geometry: Geometry,
    /// Why a solid could not be made valid.
    pub fault: Option<String>,
    /// Where it starts and ends along the axis, if one is named. An open end is infinite.
    pub span: Option<[f64; 2]>,
}

/// A row for each feature.
///
/// # Errors
///
/// [`Error::InvalidInput`](crate::Error::InvalidInput) if the model has no such axis, and
/// [`Error::Cancelled`](crate::Error::Cancelled).
pub fn overview(model: &Model, axis: Option<&str>, progress: &Progress) -> Result<Vec<Overview>> {
    let axis = axis.map(|name| model.axis_named(name)).transpose()?;
    let (features, horizon): (Vec<_>, _) = (model.feature_ids().collect(), model.horizon());
    let drawn = match model.axes.len() {
        ..=3 => draw_features(model, Rounding::UntilValid, progress)?,
        _ => progress.map(&features, |&feature| {
            Ok(Drawn::without_fault(
                model.part_of(feature).closed_at(&horizon).footprint(&progress.silent())?,
            ))
        })?,
    };
    let extents = &model.feature_index(progress)?.extents;
    let rows = drawn.into_iter().zip(extents).map(|(Drawn { geometry, fault }, extent)| Overview {
        geometry,
        fault,
        span: axis.map(|axis| [extent.min[axis], extent.max[axis]]),
    });
    Ok(rows.collect())
}
