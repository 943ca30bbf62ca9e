//! Vario-scale models.

use super::arguments::{self, Slot, borrow, optional_array};
use super::coverage::split_180;
use super::geometries::NdgisGeometries;
use super::model::NdgisModel;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::construct::varioscale::{Steps, VarioscaleOptions, varioscale};
use crate::kernel::error::Error;

/// At scale n, n merges are done.
/// @since 0.1.0
pub const NDGIS_STEPS_EVEN: u32 = 0;
/// An area is gone once the scale reaches its importance, which by default is its area.
/// @since 0.1.0
pub const NDGIS_STEPS_BY_AREA: u32 = 1;
/// The scale is the denominator of the map's, and the axis has the unit "denominator". An area is
/// gone once it would cover 4 square millimetres of the map, by the unit of the polygons.
/// @since 0.2.0
pub const NDGIS_STEPS_DENOMINATOR: u32 = 2;

/// Settings for ndgis_varioscale. Each array is NULL, or has an item for each feature.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisVarioscaleOptions {
    /// `sizeof(NdgisVarioscaleOptions)`.
    pub size: usize,
    /// From 0 up, with NaN as 0. Without them, a feature's importance is its area.
    pub importances: *const f64,
    /// An area merges into a neighbour of its own class if it has one. UINT32_MAX is no class.
    pub classes: *const u32,
    /// One of NDGIS_STEPS_*.
    pub steps: u32,
    /// If not 0, the neighbour grows across an area during the step.
    pub gradual: u32,
    /// Narrower gaps are closed first, in map units. Used if `has_gap_width` is not 0; otherwise
    /// each gap is judged by what lies around it.
    pub gap_width: f64,
    /// Not 0 if `gap_width` is given.
    pub has_gap_width: u32,
    /// Not read: earlier releases had padding here.
    /// @since 0.2.0
    pub reserved: u32,
    /// One of NDGIS_SPLIT_180_*.
    /// @since 0.2.0
    pub split_180: u32,
    /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
    /// `gap_width` then counts in units of y, in every direction. 0 means 1.
    /// @since 0.2.0
    pub x_scale: f64,
    /// NULL, or polygons. A gap that shares area with one of them is left alone.
    /// @since 0.2.0
    pub keep: *const NdgisGeometries,
    /// Areas with different numbers merge only once no other merge is left.
    /// @since 0.2.0
    pub barriers: *const u32,
    /// If not 0, borders lose vertices as the scale rises, and islands vanish in their turn.
    /// @since 0.2.0
    pub simplify: u32,
}

/// Repairs a coverage and makes its model on the axes x, y and scale, in which the least important
/// area merges into a neighbour again and again.
///
/// @param polygons The coverage.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param summary NULL, or receives a new table of one row: the numbers
///   "gap_width" and "last_scale" (from where the map stays the same), and the integers "repaired"
///   (features), "doubtful_gaps" and "gaps_left", as for ndgis_repair_coverage.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_varioscale(
    polygons: *const NdgisGeometries,
    options: *const NdgisVarioscaleOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
    summary: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected, summary) = (Slot::new(out), Slot::new(rejected), Slot::new(summary));
        out.require("out")?;
        let polygons = borrow(polygons, "polygons")?;
        let (given, count) = (arguments::options(options, "options")?, polygons.items.len());
        let options = VarioscaleOptions {
            importances: optional_array(given.importances, count, "importances")?,
            classes: optional_array(given.classes, count, "classes")?,
            steps: match given.steps {
                NDGIS_STEPS_EVEN => Steps::Even,
                NDGIS_STEPS_BY_AREA => Steps::ByArea,
                NDGIS_STEPS_DENOMINATOR => Steps::Denominator,
                other => return Err(Error::invalid(format!("{other} is not a kind of steps"))),
            },
            gradual: given.gradual != 0,
            gap_width: (given.has_gap_width != 0).then_some(given.gap_width),
            split_180: split_180(given.split_180)?,
            x_scale: given.x_scale,
            keep: given.keep.as_ref().map_or(&[], |keep| &keep.items),
            simplify: given.simplify != 0,
            barriers: optional_array(given.barriers, count, "barriers")?,
            units: polygons.units,
        };
        let result = watch(progress, |p| varioscale(&polygons.items, &options, p))?;
        summary.fill(
            NdgisTable::of_rows(1)
                .numbers("gap_width", [Some(result.gap_width)])
                .numbers("last_scale", [Some(result.last_scale)])
                .integers("repaired", std::iter::once(result.repaired_count as i64))
                .integers("doubtful_gaps", std::iter::once(result.doubtful_gaps as i64))
                .integers("gaps_left", std::iter::once(result.gaps_left as i64)),
        );
        rejected.fill(polygons.rejections(result.built.rejected));
        out.fill(NdgisModel::new(result.built.model));
        Ok(())
    })
}
