//! Solids on and between rasters of heights.
//!
//! A cell's value is the height at its centre, and the surface is bilinear between centres.

mod between;
mod drape;
mod georeference;
mod raster;
mod rasterise;
mod rejection_cause;
mod tile;
mod zonal;

pub use between::{Between, BetweenOptions, Fit, extrude_between};
pub use drape::{Datum, DrapeOptions, Draped, Levels, extrude_on_terrain};
pub use raster::{Grid, Raster, Window};

use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use rejection_cause::{Outcome, RejectionCause};

/// Each polygon made valid, and whether that worked. One for which it did not is empty.
fn repaired(
    polygons: &[Geometry],
    progress: &Progress,
) -> Result<(Vec<Geometry>, Vec<Outcome<()>>)> {
    let repair = |polygon: &Geometry| {
        Ok(
            match repair_feature(polygon, &PolygonOptions::default(), &progress.silent())?
                .or_reason()
            {
                Ok(valid) => (valid.geometry.into_owned(), Ok(())),
                Err(reason) => (Geometry::default(), Err(RejectionCause::Irreparable(reason))),
            },
        )
    };
    Ok(progress.map(polygons, repair)?.into_iter().unzip())
}
