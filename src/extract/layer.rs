//! A model of three dimensions or fewer as the geometries of a layer: the union of each feature's
//! cells, made valid where it is a polygon or a solid.

use super::solids::{Drawn, Rounding, draw_solid};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::layer::Layout;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use std::borrow::Cow;
use std::ops::Range;

/// One geometry for each feature, with the model's axes as X, Y and Z.
///
/// A solid is a MultiPolygonZ with its faces outward. Polygons in the plane are valid. An open
/// end is drawn a little beyond the rest of the data.
///
/// Along x, y and z, a solid that a validator would refuse for its fine details is rounded, by a
/// few millimetres at most. One that cannot be, that touches itself, or that has too many faces in
/// one place to be checked, is drawn as it is.
///
/// # Errors
///
/// [`Error::InvalidInput`] for more than three axes, and [`Error::Cancelled`].
pub fn to_layer(model: &Model, progress: &Progress) -> Result<Vec<Geometry>> {
    Ok(draw_features(model, Rounding::Least, progress)?
        .into_iter()
        .map(|drawn| drawn.geometry)
        .collect())
}

pub(crate) fn draw_features(
    model: &Model,
    rounding: Rounding,
    progress: &Progress,
) -> Result<Vec<Drawn>> {
    draw_range(model, 0..model.feature_count(), rounding, progress)
}

pub(super) fn check_axes(model: &Model) -> Result<()> {
    match model.axes.len() {
        ..=3 => Ok(()),
        axes => {
            Err(Error::invalid(format!("a layer has three axes at most, not {axes}; slice first")))
        }
    }
}

pub(super) fn draw_range(
    model: &Model,
    features: Range<usize>,
    rounding: Rounding,
    progress: &Progress,
) -> Result<Vec<Drawn>> {
    check_axes(model)?;
    let axes = model.axes.len();
    // Found once, before the threads would each look.
    _ = model.holds_solids() && model.is_extrusion();
    progress.map(&features.map(|one| &model.features[one]).collect::<Vec<_>>(), |cells| {
        if model.holds_solids() {
            return draw_solid(model, cells, rounding, &progress.silent());
        }
        let drawn = model.embedding().draw_union(model.dimension(), cells, Layout::of_axes(axes));
        if (model.dimension(), axes) != (2, 2) {
            return Ok(Drawn::without_fault(drawn));
        }
        // Repair unites a feature's cells, and mends what rounding did to a slanted cut.
        let repaired = repair_feature(&drawn, &PolygonOptions::default(), &progress.silent())?;
        let valid = match repaired.valid().map(|repaired| repaired.geometry) {
            Some(Cow::Owned(united)) => united,
            Some(Cow::Borrowed(_)) => drawn,
            None => Geometry::default(),
        };
        Ok(Drawn::without_fault(valid))
    })
}
