//! A model of three dimensions or fewer as the geometries of a layer.

use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use std::borrow::Cow;

/// One geometry for each feature, with the model's axes as X, Y and Z.
///
/// A solid is a MultiPolygonZ with its faces outward. Polygons in the plane are valid. An open
/// end is drawn a little beyond the rest of the data.
pub fn to_layer(model: &Model, progress: &Progress) -> Result<Vec<Geometry>> {
    let axes = model.axes.len();
    if axes > 3 {
        return Err(Error::invalid(format!(
            "a layer has three axes at most, not {axes}; slice first"
        )));
    }
    progress.map(&model.features.rows().collect::<Vec<_>>(), |cells| {
        let drawn = model.embedding().draw_union(model.dimension(), cells, axes == 3);
        if (model.dimension(), axes) != (2, 2) {
            return Ok(drawn);
        }
        // Repair unites a feature's cells, and mends what rounding did to a slanted cut.
        let repaired = repair_feature(&drawn, &PolygonOptions::default(), &progress.silent())?;
        Ok(match repaired.map(|repaired| repaired.geometry) {
            Ok(Cow::Owned(united)) => united,
            Ok(Cow::Borrowed(_)) => drawn,
            Err(_) => Geometry::default(),
        })
    })
}
