//! Solids on and between rasters of heights.
//!
//! A cell's value is the height at its centre, and the surface is bilinear between centres.

mod between;
mod coverage;
mod drape;
mod georeference;
mod raster;
mod tile;
mod zonal;

pub use between::{Between, BetweenOptions, Fit, extrude_between};
pub use drape::{Datum, DrapeOptions, Draped, Levels, extrude_on_terrain};
pub use raster::{Grid, Raster, Window};

use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::repair::polygons::{PolygonOptions, repair_feature};

/// A feature's value, or the reason to reject it.
type Outcome<T> = std::result::Result<T, String>;

/// Each polygon made valid, and whether that worked. One for which it did not is empty.
fn repaired(
    polygons: &[Geometry],
    progress: &Progress,
) -> Result<(Vec<Geometry>, Vec<Outcome<()>>)> {
    let repair = |polygon: &Geometry| {
        Ok(match repair_feature(polygon, &PolygonOptions::default(), &progress.silent())? {
            Ok(valid) => (valid.geometry.into_owned(), Ok(())),
            Err(reason) => (Geometry::default(), Err(reason)),
        })
    };
    Ok(progress.map(polygons, repair)?.into_iter().unzip())
}
