//! Polygon repair.

use super::arguments::{self, Slot, borrow};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::{Error, Result};
use crate::repair::{FillRule, PolygonOptions, repair_polygons};
use crate::validate::jumps_180;

/// Which points count as inside rings that cross or overlap.
///
/// @since 0.1.0
#[repr(u32)]
pub enum NdgisFillRule {
    /// Rings are filled, holes subtracted from their shell, and parts united.
    Structure = 0,
    /// Inside is where a ray to the outside crosses an odd number of edges.
    OddEven = 1,
    /// Inside is where all rings together wind a non-zero number of times.
    NonZero = 2,
}

pub(super) fn fill_rule(rule: u32) -> Result<FillRule> {
    match rule {
        rule if rule == NdgisFillRule::Structure as u32 => Ok(FillRule::Structure),
        rule if rule == NdgisFillRule::OddEven as u32 => Ok(FillRule::OddEven),
        rule if rule == NdgisFillRule::NonZero as u32 => Ok(FillRule::NonZero),
        other => Err(Error::invalid(format!("{other} is not a fill rule"))),
    }
}

/// Settings for ndgis_repair_polygons. Lengths and areas are in map units.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisPolygonOptions {
    /// `sizeof(NdgisPolygonOptions)`.
    pub size: usize,
    /// An NdgisFillRule.
    pub rule: u32,
    /// Parts smaller than this are dropped, and holes smaller than this are filled.
    pub min_area: f64,
    /// Narrower parts and spikes are dropped, and narrower holes and cuts are filled.
    /// @since 0.2.0
    pub min_width: f64,
    /// If not 0, each polygon is valid with all its vertices on a grid of this size.
    /// @since 0.2.0
    pub grid: f64,
    /// If not 0, the coordinates are degrees, and rings that jump across 180° are cut there.
    /// @since 0.2.0
    pub split_180: u32,
}

/// Makes each polygon valid, on its own. Valid ones keep their coordinates bit for bit.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source", and the texts "fault": what was wrong, or NULL.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_repair_polygons(
    polygons: *const NdgisGeometries,
    options: *const NdgisPolygonOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let polygons = borrow(polygons, "polygons")?;
        let NdgisPolygonOptions { rule, min_area, min_width, grid, split_180, .. } =
            arguments::options(options, "options")?;
        let options = PolygonOptions {
            rule: fill_rule(rule)?,
            min_area,
            min_width,
            grid,
            split_180: split_180 != 0,
        };
        let results = watch(progress, |p| repair_polygons(&polygons.items, &options, p))?;
        let kept = (0..).zip(&results).filter_map(|(i, result)| Some((i, result.as_ref().ok()?)));
        out.fill(
            NdgisTable::of_geometries(kept.clone().map(|(_, one)| &*one.geometry))
                .integers("source", kept.clone().map(|(source, _)| source))
                .texts("fault", kept.map(|(_, one)| one.fault)),
        );
        rejected
            .fill(polygons.rejections(results.into_iter().filter_map(|one| one.err()).collect()));
        Ok(())
    })
}

/// Finds the polygons that, if their coordinates are degrees, have a ring that jumps across 180°.
///
/// @param polygons The polygons.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_find_jumps_180(
    polygons: *const NdgisGeometries,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let numbered = (0..).zip(&borrow(polygons, "polygons")?.items);
        let sources: Vec<i64> = numbered.filter(|one| jumps_180(one.1)).map(|one| one.0).collect();
        out.fill(NdgisTable::of_rows(sources.len()).integers("source", sources.into_iter()));
        Ok(())
    })
}
