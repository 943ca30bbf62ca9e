//! Solids on and between rasters.

use super::arguments::{self, Slot, borrow, optional_array};
use super::construct::{NdgisExtrusion, build, read_extrusion};
use super::geometries::NdgisGeometries;
use super::model::NdgisModel;
use super::progress::NdgisProgress;
use super::raster::{NdgisRaster, serve};
use super::status::NdgisStatus;
use super::table::NdgisTable;
use crate::construct::terrain::{
    Between, BetweenOptions, Datum, DrapeOptions, Draped, Levels, extrude_between,
    extrude_on_terrain,
};
use crate::kernel::error::Error;

/// Heights count from the lowest ground under the footprint.
/// @since 0.2.0
pub const NDGIS_DATUM_LOWEST: u32 = 0;
/// From its mean by area.
/// @since 0.2.0
pub const NDGIS_DATUM_MEAN: u32 = 1;
/// From the highest.
/// @since 0.2.0
pub const NDGIS_DATUM_HIGHEST: u32 = 2;

/// Settings for ndgis_extrude_on_terrain.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisDrapeOptions {
    /// `sizeof(NdgisDrapeOptions)`.
    pub size: usize,
    /// The ground. With NULL, that is at 0.
    pub terrain: *const NdgisRaster,
    /// NULL, or what gives the tops. Each feature then has one interval, whose end may be NaN: it
    /// is only used where the surface has no data, or is not above the base.
    pub surface: *const NdgisRaster,
    /// The percentage of a footprint over which the surface is at or below its top. Used if
    /// `has_percentile` is not 0; otherwise it is 70.
    pub percentile: f64,
    /// Not 0 if `percentile` is given.
    pub has_percentile: u32,
    /// One of NDGIS_DATUM_*.
    pub datum: u32,
    /// NULL, or a number for each feature. Those with the same number share their ground.
    pub groups: *const u32,
}

/// Settings for ndgis_extrude_between.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisBetweenOptions {
    /// `sizeof(NdgisBetweenOptions)`.
    pub size: usize,
    /// In metres, how far bottom, top and thickness may be from the rasters. Used if
    /// `has_max_error` is not 0; otherwise it is 0.1.
    pub max_error: f64,
    /// Not 0 if `max_error` is given.
    pub has_max_error: u32,
    /// Not read.
    pub reserved: u32,
}

/// As ndgis_extrude_polygons, on a terrain. Heights of 0 or less count from the lowest ground under
/// the footprint, and others from the datum.
///
/// @param footprints The polygons.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param levels NULL, or receives a new table with a row for each feature of the model: the
///   numbers "ground" (the datum), "ground_min" and "ground_max" (under its own footprint), "base",
///   "top", "terrain_nodata" and "surface_nodata" (shares of its area), and the integers
///   "from_surface".
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_on_terrain(
    footprints: *const NdgisGeometries,
    extrusion: *const NdgisExtrusion,
    options: *const NdgisDrapeOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
    levels: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        let table = Slot::new(levels);
        build(out, rejected, || {
            let input = borrow(footprints, "footprints")?;
            let (intervals, axis) = read_extrusion(extrusion)?;
            let given = arguments::options(options, "options")?;
            let mut options = DrapeOptions {
                datum: match given.datum {
                    NDGIS_DATUM_LOWEST => Datum::Lowest,
                    NDGIS_DATUM_MEAN => Datum::Mean,
                    NDGIS_DATUM_HIGHEST => Datum::Highest,
                    other => return Err(Error::invalid(format!("{other} is not a datum"))),
                },
                groups: optional_array(given.groups, input.items.len(), "groups")?,
                units: input.units,
                ..DrapeOptions::default()
            };
            if given.has_percentile != 0 {
                options.percentile = given.percentile;
            }
            let rasters = [(given.terrain, "terrain"), (given.surface, "surface")];
            let Draped { mut built, levels } =
                serve(rasters, progress, |[terrain, surface], p| {
                    let options = DrapeOptions { terrain, surface, ..options };
                    extrude_on_terrain(&input.items, &intervals, &axis, &options, p)
                })?;
            input.explain(&mut built.rejected);
            table.fill(table_of_levels(&levels));
            Ok(built)
        })
    }
}

fn table_of_levels(levels: &[Levels]) -> NdgisTable {
    let each = || levels.iter();
    NdgisTable::of_rows(levels.len())
        .numbers("ground", each().map(|own| Some(own.ground)))
        .numbers("ground_min", each().map(|own| Some(own.ground_range?[0])))
        .numbers("ground_max", each().map(|own| Some(own.ground_range?[1])))
        .numbers("base", each().map(|own| Some(own.base)))
        .numbers("top", each().map(|own| Some(own.top)))
        .numbers("terrain_nodata", each().map(|own| own.terrain_nodata))
        .numbers("surface_nodata", each().map(|own| own.surface_nodata))
        .integers("from_surface", each().map(|own| own.is_top_from_surface.into()))
}

/// Makes a 3D model of what lies above `lower` and below `upper` within each outline. A solid
/// pinches out where the surfaces meet, and ends in a wall where either has no data.
///
/// @param outlines The polygons.
/// @param lower The raster that gives the bottoms.
/// @param upper The raster that gives the tops.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param fits NULL, or receives a new table with a row for each feature of the model: the numbers
///   "max_error" (as measured, in the unit of heights), and "solid_share" and "nodata_share" of the
///   outline's area.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_between(
    outlines: *const NdgisGeometries,
    lower: *const NdgisRaster,
    upper: *const NdgisRaster,
    options: *const NdgisBetweenOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
    fits: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        let table = Slot::new(fits);
        build(out, rejected, || {
            let input = borrow(outlines, "outlines")?;
            let given = arguments::options(options, "options")?;
            let mut options = BetweenOptions { units: input.units, ..BetweenOptions::default() };
            if given.has_max_error != 0 {
                options.max_error = given.max_error;
            }
            let rasters = [(lower, "lower"), (upper, "upper")];
            let Between { mut built, fits } =
                serve(rasters, progress, |rasters, p| match rasters {
                    [Some(lower), Some(upper)] => {
                        extrude_between(&input.items, lower, upper, &options, p)
                    }
                    _ => Err(Error::invalid("the argument `lower` or `upper` is NULL")),
                })?;
            input.explain(&mut built.rejected);
            table.fill(
                NdgisTable::of_rows(fits.len())
                    .numbers("max_error", fits.iter().map(|own| Some(own.max_error)))
                    .numbers("solid_share", fits.iter().map(|own| Some(own.solid_share)))
                    .numbers("nodata_share", fits.iter().map(|own| Some(own.nodata_share))),
            );
            Ok(built)
        })
    }
}
