//! Coverage validation, repair and edge matching.

use super::arguments::{self, Slot, borrow, optional_array};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::repair::fill_rule;
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::repair::coverage::{
    Change, ChangeKind, CoverageOptions, Method, Split180, repair_coverage,
};
use crate::validate::coverage::{Flaw, FlawKind, ValidationOptions, validate_coverage_with};

/// The neighbour with the longest border gets a gap or overlap.
/// @since 0.1.0
pub const NDGIS_COVERAGE_LONGEST_BORDER: u32 = 0;
/// The neighbours share it, up to its middle.
/// @since 0.1.0
pub const NDGIS_COVERAGE_MIDDLE: u32 = 1;
/// The largest neighbour gets it.
/// @since 0.1.0
pub const NDGIS_COVERAGE_LARGEST_AREA: u32 = 2;
/// The smallest neighbour gets it.
/// @since 0.1.0
pub const NDGIS_COVERAGE_SMALLEST_AREA: u32 = 3;
/// Each triangle of it goes to the neighbour with the longest border.
/// @since 0.1.0
pub const NDGIS_COVERAGE_TRIANGLE_BY_BORDER: u32 = 4;
/// Each triangle of it goes to the neighbour on most of its sides.
/// @since 0.1.0
pub const NDGIS_COVERAGE_TRIANGLE_BY_MAJORITY: u32 = 5;
/// A neighbour that is drawn by the seed gets it.
/// @since 0.1.0
pub const NDGIS_COVERAGE_RANDOM_NEIGHBOUR: u32 = 6;

/// Rings that jump across 180° stay as they are, which is right unless the coordinates are degrees.
/// @since 0.2.0
pub const NDGIS_SPLIT_180_NEVER: u32 = 0;
/// They are cut there, if their feature would otherwise cover some of another.
/// @since 0.2.0
pub const NDGIS_SPLIT_180_WHERE_COVERING: u32 = 1;
/// They are all cut there.
/// @since 0.2.0
pub const NDGIS_SPLIT_180_ALWAYS: u32 = 2;

pub(super) fn split_180(number: u32) -> Result<Split180> {
    match number {
        NDGIS_SPLIT_180_NEVER => Ok(Split180::Never),
        NDGIS_SPLIT_180_WHERE_COVERING => Ok(Split180::WhereCovering),
        NDGIS_SPLIT_180_ALWAYS => Ok(Split180::Always),
        other => Err(Error::invalid(format!("{other} is not a way to split at 180°"))),
    }
}

/// Settings for ndgis_repair_coverage and ndgis_validate_coverage. Lengths and areas are in map
/// units. Each array is NULL, or has an item for each feature.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisCoverageOptions {
    /// `sizeof(NdgisCoverageOptions)`.
    pub size: usize,
    /// Narrower gaps are errors. Used if `has_gap_width` is not 0; otherwise each gap is judged by
    /// what lies around it.
    pub gap_width: f64,
    /// Not 0 if `gap_width` is given.
    pub has_gap_width: u32,
    /// If not 0, every enclosed gap is closed.
    pub fill_all: u32,
    /// If not 0, gaps that are open to the outside or to a lake stay.
    pub keep_open_gaps: u32,
    /// One of NDGIS_COVERAGE_*.
    pub method: u32,
    /// For NDGIS_COVERAGE_RANDOM_NEIGHBOUR.
    pub seed: u64,
    /// Unshared vertices first move onto a neighbour within this distance. The gap width is at
    /// least this.
    pub snap: f64,
    /// An overlap goes to the highest. NaN is lowest.
    pub priorities: *const f64,
    /// Not 0 for features that neither gain nor lose.
    pub locked: *const u8,
    /// For edge matching, each feature's data set, 0 being the most trusted. An overlap goes to
    /// the more trusted side and a gap to the less trusted one. Those within one set stay.
    pub data_sets: *const u32,
    /// The numbers by which messages name features, in place of their positions.
    pub ids: *const i64,
    /// NULL, or polygons whose union the result covers exactly.
    pub boundary: *const NdgisGeometries,
    /// NULL, or polygons. A gap that shares area with one of them is left alone.
    /// @since 0.2.0
    pub keep: *const NdgisGeometries,
    /// An NdgisFillRule, by which invalid polygons are read.
    /// @since 0.2.0
    pub rule: u32,
    /// One of NDGIS_SPLIT_180_*.
    /// @since 0.2.0
    pub split_180: u32,
    /// Narrower features, parts and spikes go to a neighbour, and narrower cuts are filled.
    /// @since 0.2.0
    pub min_width: f64,
    /// Smaller features and parts go to a neighbour.
    /// @since 0.2.0
    pub min_area: f64,
    /// If not 0, the result is valid with all its vertices on a grid of this size.
    /// @since 0.2.0
    pub grid: f64,
    /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
    /// `gap_width` then counts in units of y, in every direction. 0 means 1.
    /// @since 0.2.0
    pub x_scale: f64,
}

impl NdgisCoverageOptions {
    fn gap_width(&self) -> Option<f64> {
        (self.has_gap_width != 0).then_some(self.gap_width)
    }

    unsafe fn keep<'a>(&self) -> &'a [Geometry] {
        unsafe { self.keep.as_ref() }.map_or(&[], |keep| &keep.items)
    }

    fn method(&self) -> Result<Method> {
        Ok(match self.method {
            NDGIS_COVERAGE_LONGEST_BORDER => Method::LongestBorder,
            NDGIS_COVERAGE_MIDDLE => Method::Middle,
            NDGIS_COVERAGE_LARGEST_AREA => Method::LargestArea,
            NDGIS_COVERAGE_SMALLEST_AREA => Method::SmallestArea,
            NDGIS_COVERAGE_TRIANGLE_BY_BORDER => Method::TriangleByBorder,
            NDGIS_COVERAGE_TRIANGLE_BY_MAJORITY => Method::TriangleByMajority,
            NDGIS_COVERAGE_RANDOM_NEIGHBOUR => Method::RandomNeighbour,
            other => return Err(Error::invalid(format!("{other} is not a coverage method"))),
        })
    }
}

/// Finds what keeps polygons from being a coverage.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults. Only the gap width, `keep` and `x_scale` are read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each flaw: a polygon that shows it; the texts
///   "kind" ("gap", "overlap", "unmatched edge" or "invalid polygon"), "features" (positions, with
///   commas between) and "detail"; and the numbers "area" and "width", in map units. Rows of the
///   kind "doubtful gap" come last, and are no errors.
/// @param summary NULL, or receives a new table of one row: the number "gap_width" (as given, or
///   else that of the widest "gap") and the integer "errors".
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_validate_coverage(
    polygons: *const NdgisGeometries,
    options: *const NdgisCoverageOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    summary: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, summary) = (Slot::new(out), Slot::new(summary));
        out.require("out")?;
        let polygons = borrow(polygons, "polygons")?;
        let given = arguments::options(options, "options")?;
        let options = ValidationOptions {
            gap_width: given.gap_width(),
            keep: given.keep(),
            x_scale: given.x_scale,
        };
        let mut report = watch(progress, |p| validate_coverage_with(&polygons.items, &options, p))?;
        summary.fill(
            NdgisTable::of_rows(1)
                .numbers("gap_width", [Some(report.gap_width)])
                .integers("errors", one(report.flaws.len())),
        );
        report.flaws.append(&mut report.doubtful);
        out.fill(flaw_table(&report.flaws));
        Ok(())
    })
}

/// Makes polygons a valid coverage. Those that need no change keep their coordinates bit for bit.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source" and "cut_at_180" (0 or 1), the texts "fault" (why the polygon was invalid,
///   or NULL), and the numbers "changed_area" (gained plus lost). That and "moved_area" are square
///   metres if the polygons are known to be in degrees.
/// @param changes NULL, or receives a new table, which takes time to make. It has each piece that
///   changed hands; the texts "kind" ("gap", "overlap", "outside", "snap", "crumb", "sliver" or
///   "cut"); the numbers "area" and "width", in map units; and the integers "from" and "to", which
///   are positions or -1. It also has the gaps that stay, as "doubtful gap" or "unclosed gap", and
///   each "invalid polygon" with the cause in the texts "detail".
/// @param rejected NULL, or receives a new table of rejected features.
/// @param summary NULL, or receives a new table of one row. It has the numbers "gap_width" (as
///   given, or else that of the widest gap closed) and "moved_area", and these integers: "changed"
///   (features), "invalid" (polygons repaired), "gaps_left" (that are errors), "endless_gaps"
///   (those of them that a neighbour could take, but not without leaving another), "doubtful_gaps",
///   "slivers_left" (below the minimum width or area), "tiny_edges" (features that keep a tiny edge
///   or hairline tail which the repair made), "unsettled" (features that were still changing when
///   the passes over the layer ran out), and "overlapping" (features that still overlap one of
///   their own data set).
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_repair_coverage(
    polygons: *const NdgisGeometries,
    options: *const NdgisCoverageOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    changes: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
    summary: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let record_changes = !changes.is_null();
        let [out, changes, rejected, summary] =
            [out, changes, rejected, summary].map(|table| Slot::new(table));
        out.require("out")?;
        let polygons = borrow(polygons, "polygons")?;
        let (given, count) = (arguments::options(options, "options")?, polygons.items.len());
        let locked: Vec<bool> =
            optional_array(given.locked, count, "locked")?.iter().map(|&lock| lock != 0).collect();
        let options = CoverageOptions {
            gap_width: given.gap_width(),
            fill_all: given.fill_all != 0,
            keep_open_gaps: given.keep_open_gaps != 0,
            method: given.method()?,
            seed: given.seed,
            snap: given.snap,
            priorities: optional_array(given.priorities, count, "priorities")?,
            locked: &locked,
            data_sets: optional_array(given.data_sets, count, "data_sets")?,
            ids: optional_array(given.ids, count, "ids")?,
            boundary: given.boundary.as_ref().map(|boundary| &boundary.items[..]),
            record_changes,
            keep: given.keep(),
            rule: fill_rule(given.rule)?,
            units: polygons.units,
            min_width: given.min_width,
            min_area: given.min_area,
            grid: given.grid,
            x_scale: given.x_scale,
            split_180: split_180(given.split_180)?,
        };
        let result = watch(progress, |p| repair_coverage(&polygons.items, &options, p))?;
        let kept = (0..).zip(&result.geometries).filter(|(_, shape)| !shape.is_empty());
        let changed =
            kept.clone().filter(|one| matches!(one.1, std::borrow::Cow::Owned(_))).count();
        let fault = |feature: usize| {
            let found = result.faults.binary_search_by_key(&feature, |fault| fault.0);
            found.ok().map(|position| result.faults[position].1)
        };
        let is_cut = |feature: usize| result.cut_at_180.binary_search(&feature).is_ok();
        out.fill(
            NdgisTable::of_geometries(kept.clone().map(|(_, shape)| &**shape))
                .integers("source", kept.clone().map(|(source, _)| source))
                .texts("fault", kept.clone().map(|(f, _)| fault(f as usize)))
                .integers("cut_at_180", kept.clone().map(|(f, _)| is_cut(f as usize).into()))
                .numbers("changed_area", kept.map(|(f, _)| Some(result.changed_areas[f as usize]))),
        );
        changes.fill(change_table(&result.changes));
        rejected.fill(polygons.rejections(result.rejected));
        summary.fill(
            NdgisTable::of_rows(1)
                .numbers("gap_width", [Some(result.gap_width)])
                .integers("changed", one(changed))
                .integers("invalid", one(result.invalid_count))
                .integers("gaps_left", one(result.gaps_left))
                .integers("endless_gaps", one(result.endless_gaps))
                .integers("doubtful_gaps", one(result.doubtful_gaps))
                .integers("slivers_left", one(result.slivers_left))
                .integers("tiny_edges", one(result.tiny_edge_count))
                .integers("unsettled", one(result.unsettled_count))
                .integers("overlapping", one(result.overlapping_count))
                .numbers("moved_area", [Some(result.moved_area)]),
        );
        Ok(())
    })
}

fn one(count: usize) -> impl Iterator<Item = i64> {
    std::iter::once(count as i64)
}

fn flaw_table(flaws: &[Flaw]) -> NdgisTable {
    let kind = |flaw: &Flaw| match flaw.kind {
        FlawKind::Gap => "gap",
        FlawKind::Overlap => "overlap",
        FlawKind::UnmatchedEdge => "unmatched edge",
        FlawKind::InvalidPolygon => "invalid polygon",
        FlawKind::DoubtfulGap => "doubtful gap",
    };
    let features =
        |flaw: &Flaw| flaw.features.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    NdgisTable::of_geometries(flaws.iter().map(|flaw| &flaw.geometry))
        .texts("kind", flaws.iter().map(kind).map(Some))
        .texts("features", flaws.iter().map(features).map(Some))
        .texts("detail", flaws.iter().map(|flaw| flaw.detail.as_ref()))
        .numbers("area", flaws.iter().map(|flaw| flaw.width.map(|_| flaw.geometry.area())))
        .numbers("width", flaws.iter().map(|flaw| flaw.width))
}

fn change_table(changes: &[Change]) -> NdgisTable {
    let kind = |change: &Change| match change.kind {
        ChangeKind::Gap => "gap",
        ChangeKind::Overlap => "overlap",
        ChangeKind::Outside => "outside",
        ChangeKind::Snap => "snap",
        ChangeKind::Crumb => "crumb",
        ChangeKind::Sliver => "sliver",
        ChangeKind::Cut => "cut",
        ChangeKind::DoubtfulGap => "doubtful gap",
        ChangeKind::UnclosedGap => "unclosed gap",
        ChangeKind::InvalidPolygon => "invalid polygon",
    };
    let pieces = changes.iter().map(|one| (one.kind != ChangeKind::InvalidPolygon).then_some(one));
    let position = |feature: Option<usize>| feature.map_or(-1, |feature| feature as i64);
    NdgisTable::of_geometries(changes.iter().map(|change| &change.geometry))
        .texts("kind", changes.iter().map(kind).map(Some))
        .texts("detail", changes.iter().map(|change| change.detail))
        .numbers("area", pieces.clone().map(|piece| Some(piece?.geometry.area())))
        .numbers("width", pieces.map(|piece| Some(piece?.width)))
        .integers("from", changes.iter().map(|change| position(change.from)))
        .integers("to", changes.iter().map(|change| position(change.to)))
}
