//! Intersection, difference, dissolve, points and tracks, and totals.

use super::arguments::{self, Slot, array, borrow, optional_text, store};
use super::geometries::NdgisGeometries;
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::overlay::{
    Overlaid, OverlayOptions, Piece, SummaryOptions, difference, dissolve, intersection,
    locate_lines, locate_points, summarise,
};
use libc::c_char;

/// Settings for ndgis_intersection, ndgis_difference and ndgis_dissolve.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisOverlay {
    /// `sizeof(NdgisOverlay)`.
    pub size: usize,
    /// One number, in metres along x, y and z. What is no thicker is a film, and is left out. NULL
    /// for 0.002, and for 0.005 in ndgis_dissolve.
    pub tolerance: *const f64,
    /// Unless NULL, it receives from how many pairs, features or groups a film was left out.
    pub film_count: *mut usize,
}

/// What ndgis_summarise totals by.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisSummary {
    /// `sizeof(NdgisSummary)`.
    pub size: usize,
    /// Each feature is a zone, which lasts through the axes that it lacks; or NULL.
    pub zones: *const NdgisModel,
    /// A number for each feature, or NULL for one group. Overlaps count once within a group.
    pub groups: *const u32,
    /// The name of the axis of the steps, or NULL for none.
    pub axis: *const c_char,
    /// With an axis, two or more rising values in its unit. The first and the last may be infinite.
    pub stops: *const f64,
    /// The length of `stops`.
    pub stop_count: usize,
}

unsafe fn groups_of<'a>(model: &Model, groups: *const u32) -> Result<Option<&'a [u32]>> {
    (!groups.is_null())
        .then(|| unsafe { array(groups, model.feature_count(), "groups") })
        .transpose()
}

/// The slots of a result: its model, its pieces and the rejected features.
type Outputs = (*mut *mut NdgisModel, *mut *mut NdgisTable, *mut *mut NdgisTable);

/// `prepare` reads the arguments, and gives the work.
unsafe fn overlay<W: FnOnce(&OverlayOptions, &Progress) -> Result<Overlaid> + Send>(
    options: *const NdgisOverlay,
    progress: *const NdgisProgress,
    (out, pieces, rejected): Outputs,
    prepare: impl FnOnce() -> Result<W>,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, pieces, rejected) = (Slot::new(out), Slot::new(pieces), Slot::new(rejected));
        out.require("out")?;
        let given = arguments::options(options, "options")?;
        let options = OverlayOptions { tolerance: given.tolerance.as_ref().copied() };
        let work = prepare()?;
        let result = watch(progress, |p| work(&options, p))?;
        if !given.film_count.is_null() {
            store(given.film_count, "options.film_count", result.films)?;
        }
        let all = result.pieces.iter();
        let last = |piece: &Piece| piece.features[piece.features.len() - 1] as i64;
        pieces.fill(
            NdgisTable::of_rows(all.len())
                .integers("first", all.clone().map(|piece| piece.features[0] as i64))
                .integers("second", all.clone().map(last))
                .integers("count", all.clone().map(|piece| piece.features.len() as i64))
                .integers("has_film", all.clone().map(|piece| piece.has_film.into()))
                .numbers("measure", all.clone().map(|piece| piece.measure))
                .numbers("first_share", all.clone().map(|piece| piece.shares[0]))
                .numbers("second_share", all.clone().map(|piece| piece.shares[1]))
                .numbers("removed", all.map(|piece| piece.removed)),
        );
        rejected.fill(NdgisTable::of_rejections(&result.rejected));
        out.fill(NdgisModel::new(result.model));
        Ok(())
    })
}

/// Finds what the features of two models have in common. A model that lacks an axis of the other
/// lasts through it. Touching is no intersection.
///
/// @param first One model.
/// @param second The other, or NULL to intersect the features of `first` with each other.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, with a feature for each pair that intersects.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" and "second", which are the pair, and "has_film", 1 if a film could not be taken out
///   of it; and the numbers "measure", "first_share" and "second_share".
/// @param rejected NULL, or receives a new table of rejected features: the first of each pair that
///   cannot be intersected.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_intersection(
    first: *const NdgisModel,
    second: *const NdgisModel,
    options: *const NdgisOverlay,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    pieces: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        overlay(options, progress, (out, pieces, rejected), || {
            let (first, second) = (
                borrow(first, "first")?.whole()?,
                second.as_ref().map(NdgisModel::whole).transpose()?,
            );
            Ok(move |options: &_, p: &_| intersection(first, second, options, p))
        })
    }
}

/// Takes from each feature of one model what another fills. Axes are as for ndgis_intersection.
///
/// @param first The model to take from.
/// @param second The model that is taken away.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" and "has_film", as for ndgis_intersection, and the numbers "measure" and "removed".
/// @param rejected NULL, or receives a new table of rejected features of `first`, such as those of
///   which nothing is left.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_difference(
    first: *const NdgisModel,
    second: *const NdgisModel,
    options: *const NdgisOverlay,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    pieces: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        overlay(options, progress, (out, pieces, rejected), || {
            let (first, second) =
                (borrow(first, "first")?.whole()?, borrow(second, "second")?.whole()?);
            Ok(move |options: &_, p: &_| difference(first, second, options, p))
        })
    }
}

/// Makes one feature without inner walls of each group.
///
/// @param model The model.
/// @param groups A number for each feature, or NULL for one group.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" (member), "count" (of members) and "has_film", and the numbers "measure".
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_dissolve(
    model: *const NdgisModel,
    groups: *const u32,
    options: *const NdgisOverlay,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    pieces: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        overlay(options, progress, (out, pieces, rejected), || {
            let model = borrow(model, "model")?.whole()?;
            let groups = groups_of(model, groups)?;
            Ok(move |options: &_, p: &_| dissolve(model, groups, options, p))
        })
    }
}

/// Finds the features that hold each point.
///
/// @param model The model.
/// @param points X, Y, Z and M of each point: `4 * count` numbers, in the units of the axes. Z is
///   along the axis named z, and M along the one other axis beyond x and y. One that the model has
///   no axis for is not looked at.
/// @param count The number of points.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair of a point and a feature: the integers
///   "point" and "source".
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_locate_points(
    model: *const NdgisModel,
    points: *const f64,
    count: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let points = array(points.cast::<[f64; 4]>(), count, "points")?;
        derive(model, progress, out, |model, p| {
            let found = locate_points(model, points, p)?;
            Ok(NdgisTable::of_rows(found.len())
                .integers("point", found.iter().map(|pair| pair[0] as i64))
                .integers("source", found.iter().map(|pair| pair[1] as i64)))
        })
    })
}

/// Finds the stretches of lines that lie within features.
///
/// @param model The model.
/// @param lines The lines, in the model's CRS, with Z and M as for ndgis_locate_points.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each stretch: its geometry, the integers "line"
///   and "source", and the numbers "length" (metres over degrees), and "entry" and "exit", which
///   are M at each end.
/// @param rejected NULL, or receives a new table of rejected lines.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_locate_lines(
    model: *const NdgisModel,
    lines: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let (model, lines) = (borrow(model, "model")?.whole()?, borrow(lines, "lines")?);
        let found = watch(progress, |p| locate_lines(model, &lines.items, p))?;
        let all = found.stretches.iter();
        out.fill(
            NdgisTable::of_geometries(all.clone().map(|one| &one.geometry))
                .integers("line", all.clone().map(|one| one.line as i64))
                .integers("source", all.clone().map(|one| one.feature as i64))
                .numbers("length", all.clone().map(|one| Some(one.length)))
                .numbers("entry", all.clone().map(|one| Some(one.span?[0])))
                .numbers("exit", all.map(|one| Some(one.span?[1]))),
        );
        rejected.fill(lines.rejections(found.rejected));
        Ok(())
    })
}

/// Totals the measure, counting overlaps once.
///
/// @param model The model.
/// @param options NULL for one total.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table. Each group that reaches into a zone has a row for each step:
///   the integers "zone", "group" and "step", which are 0 without them, and the numbers "measure".
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_summarise(
    model: *const NdgisModel,
    options: *const NdgisSummary,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let (model, given) =
            (borrow(model, "model")?.whole()?, arguments::options(options, "options")?);
        let stops = array(given.stops, given.stop_count, "options.stops")?;
        let options = SummaryOptions {
            zones: given.zones.as_ref().map(NdgisModel::whole).transpose()?,
            groups: groups_of(model, given.groups)?,
            steps: optional_text(given.axis, "options.axis")?.map(|axis| (axis, stops)),
        };
        let summary = watch(progress, |p| summarise(model, &options, p))?;
        let rows = summary
            .totals
            .iter()
            .flat_map(|own| (0..own.measures.len()).map(move |step| (own, step)));
        out.fill(
            NdgisTable::of_rows(rows.clone().count())
                .integers("zone", rows.clone().map(|(own, _)| own.zone as i64))
                .integers("group", rows.clone().map(|(own, _)| own.group.into()))
                .integers("step", rows.clone().map(|(_, step)| step as i64))
                .numbers("measure", rows.map(|(own, step)| own.measures[step])),
        );
        rejected.fill(NdgisTable::of_rejections(&summary.rejected));
        Ok(())
    })
}
