//! Coverage validation, repair and edge matching.

use super::arguments::{self, Slot, borrow, optional_array};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::{Error, Result};
use crate::repair::coverage::{Change, ChangeKind, CoverageOptions, Method, repair_coverage};
use crate::validate::coverage::{Flaw, FlawKind, validate_coverage};

/// The neighbour with the longest border gets a gap or overlap.
pub const NDGIS_COVERAGE_LONGEST_BORDER: u32 = 0;
/// The neighbours share it, up to its middle.
pub const NDGIS_COVERAGE_MIDDLE: u32 = 1;
pub const NDGIS_COVERAGE_LARGEST_AREA: u32 = 2;
pub const NDGIS_COVERAGE_SMALLEST_AREA: u32 = 3;
/// Each triangle of it goes to the neighbour with the longest border.
pub const NDGIS_COVERAGE_TRIANGLE_BY_BORDER: u32 = 4;
/// Each triangle of it goes to the neighbour on most of its sides.
pub const NDGIS_COVERAGE_TRIANGLE_BY_MAJORITY: u32 = 5;
pub const NDGIS_COVERAGE_RANDOM_NEIGHBOUR: u32 = 6;

/// Each array is NULL, or has an item for each feature.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisCoverageOptions {
    pub size: usize,
    /// Narrower gaps are errors. Used if `has_gap_width` is not 0, and otherwise estimated.
    pub gap_width: f64,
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
    /// the more trusted side and a gap to the less trusted one.
    pub data_sets: *const u32,
    /// The numbers by which messages name features, in place of their positions.
    pub ids: *const i64,
    /// NULL, or polygons whose union the result covers exactly.
    pub boundary: *const NdgisGeometries,
}

impl NdgisCoverageOptions {
    fn gap_width(&self) -> Option<f64> {
        (self.has_gap_width != 0).then_some(self.gap_width)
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

/// Finds what keeps polygons from being a coverage. Of the options, it reads the gap width.
///
/// `out` has a row for each flaw, with a polygon that shows it; the texts "kind" ("gap",
/// "overlap", "unmatched edge" or "invalid polygon"), "features" (positions, with commas between)
/// and "detail"; and the numbers "area" and "width". `summary` may be NULL; its one row has the
/// number "gap_width".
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
        let gap_width = arguments::options(options, "options")?.gap_width();
        let report = watch(progress, |p| validate_coverage(&polygons.items, gap_width, p))?;
        out.fill(flaw_table(&report.flaws));
        summary.fill(NdgisTable::of_rows(1).numbers("gap_width", [Some(report.gap_width)]));
        Ok(())
    })
}

/// Makes polygons a valid coverage. Those that need no change keep their coordinates bit for bit.
///
/// `out` has the geometries and the integers "source". The other tables may be NULL, and `changes`
/// takes time to make. It has each piece that changed hands; the texts "kind" ("gap", "overlap",
/// "outside", "snap" or "crumb"); the numbers "area" and "width"; and the integers "from" and "to",
/// which are positions or -1. The one row of `summary` has the number "gap_width" and the integers
/// "changed" (features), "invalid" (polygons repaired) and "gaps_left" (that nobody may take).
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
        };
        let result = watch(progress, |p| repair_coverage(&polygons.items, &options, p))?;
        let kept = (0..).zip(&result.geometries).filter(|(_, shape)| !shape.is_empty());
        let changed =
            kept.clone().filter(|one| matches!(one.1, std::borrow::Cow::Owned(_))).count();
        out.fill(
            NdgisTable::of_geometries(kept.clone().map(|(_, shape)| &**shape))
                .integers("source", kept.map(|(source, _)| source)),
        );
        changes.fill(change_table(&result.changes));
        rejected.fill(polygons.rejections(result.rejected));
        let one = |count: usize| std::iter::once(count as i64);
        summary.fill(
            NdgisTable::of_rows(1)
                .numbers("gap_width", [Some(result.gap_width)])
                .integers("changed", one(changed))
                .integers("invalid", one(result.invalid_count))
                .integers("gaps_left", one(result.gaps_left)),
        );
        Ok(())
    })
}

fn flaw_table(flaws: &[Flaw]) -> NdgisTable {
    let kind = |flaw: &Flaw| match flaw.kind {
        FlawKind::Gap => "gap",
        FlawKind::Overlap => "overlap",
        FlawKind::UnmatchedEdge => "unmatched edge",
        FlawKind::InvalidPolygon => "invalid polygon",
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
    };
    let position = |feature: Option<usize>| feature.map_or(-1, |feature| feature as i64);
    NdgisTable::of_geometries(changes.iter().map(|change| &change.geometry))
        .texts("kind", changes.iter().map(kind).map(Some))
        .numbers("area", changes.iter().map(|change| Some(change.geometry.area())))
        .numbers("width", changes.iter().map(|change| Some(change.width)))
        .integers("from", changes.iter().map(|change| position(change.from)))
        .integers("to", changes.iter().map(|change| position(change.to)))
}
