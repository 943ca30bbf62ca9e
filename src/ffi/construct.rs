//! Making models.

use super::arguments::{self, Slot, array, borrow, optional_text, rows, text};
use super::geometries::NdgisGeometries;
use super::model::NdgisModel;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::construct::{
    Built, Interval, LazyExtrusion, SolidOptions, build_solids, extrude_model, extrude_polygons,
    model_from_polygons,
};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Axis;
use libc::c_char;

/// From `start` up to, but not including, `end`. An infinite value is an open end; NaN is a
/// missing value, for which the feature is rejected.
///
/// @since 0.1.0
#[repr(C)]
pub struct NdgisInterval {
    /// The first value within it, in the unit of its axis.
    pub start: f64,
    /// The first value beyond it.
    pub end: f64,
}

/// A new axis, and each feature's intervals along it.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisExtrusion {
    /// `sizeof(NdgisExtrusion)`.
    pub size: usize,
    /// The name of the new axis, without "=", "," or ";".
    pub axis: *const c_char,
    /// Free text or NULL. "date" counts days, and "datetime" seconds, since 1970 in UTC.
    pub unit: *const c_char,
    /// The number of features.
    pub count: usize,
    /// `count` intervals, or `offsets[count]` if there are offsets.
    pub intervals: *const NdgisInterval,
    /// `count + 1` positions: feature i has `intervals[offsets[i]]` up to
    /// `intervals[offsets[i + 1]]`. NULL gives each feature one.
    pub offsets: *const usize,
}

/// Settings for ndgis_build_solids.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisSolidOptions {
    /// `sizeof(NdgisSolidOptions)`.
    pub size: usize,
    /// Vertices within this many metres of a vertex, an edge or a face's plane are taken to lie on
    /// it. 0 allows for rounding noise only.
    pub tolerance: f64,
    /// A number for each input feature; each group gives one feature. With NULL, all faces are
    /// sewn together and each solid is a feature.
    pub groups: *const u32,
}

pub(super) unsafe fn read_extrusion(
    extrusion: *const NdgisExtrusion,
) -> Result<(Vec<Vec<Interval>>, Axis)> {
    unsafe {
        let NdgisExtrusion { axis, unit, count, intervals, offsets, .. } =
            arguments::options(extrusion, "extrusion")?;
        let unit = optional_text(unit, "extrusion.unit")?.unwrap_or_default();
        let axis = Axis::new(text(axis, "extrusion.axis")?, unit);
        let lists = match offsets.is_null() {
            true => array(intervals, count, "extrusion.intervals")?.chunks(1).collect(),
            false => rows(intervals, offsets, count, "extrusion.intervals")?,
        };
        let convert = |one: &NdgisInterval| Interval::new(one.start, one.end);
        Ok((lists.into_iter().map(|list| list.iter().map(convert).collect()).collect(), axis))
    }
}

/// The body of a function that makes a model, and rejects features by their position.
pub(super) unsafe fn build(
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
    work: impl FnOnce() -> Result<Built>,
) -> NdgisStatus {
    guard(|| {
        let (out, rejected) = unsafe { (Slot::new(out), Slot::new(rejected)) };
        out.require("out")?;
        let built = work()?;
        rejected.fill(NdgisTable::of_rejections(&built.rejected));
        out.fill(NdgisModel::new(built.model));
        Ok(())
    })
}

/// The body of a function that makes a model of geometries. `prepare` reads its other arguments.
pub(super) unsafe fn build_from_geometries<A: Sync>(
    input: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
    prepare: impl FnOnce(&NdgisGeometries) -> Result<A>,
    work: impl FnOnce(&NdgisGeometries, &A, &Progress) -> Result<Built> + Send,
) -> NdgisStatus {
    unsafe {
        build(out, rejected, || {
            let input = borrow(input, "geometries")?;
            let arguments = prepare(input)?;
            let mut built = watch(progress, |p| work(input, &arguments, p))?;
            input.explain(&mut built.rejected);
            Ok(built)
        })
    }
}

/// Makes a 2D model of polygons, repairing those that need it.
///
/// @param geometries The polygons.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_from_polygons(
    geometries: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    let work = |input: &NdgisGeometries, _: &(), p: &Progress| model_from_polygons(&input.items, p);
    unsafe { build_from_geometries(geometries, progress, out, rejected, |_| Ok(()), work) }
}

/// Extrudes footprints to a 3D model, repairing those that need it.
///
/// @param geometries The footprints.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_polygons(
    geometries: *const NdgisGeometries,
    extrusion: *const NdgisExtrusion,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        build_from_geometries(
            geometries,
            progress,
            out,
            rejected,
            |_| read_extrusion(extrusion),
            |input, (intervals, axis), p| extrude_polygons(&input.items, intervals, axis, p),
        )
    }
}

/// Extrudes a model along a new axis, keeping its CRS and attributes.
///
/// @param model The model.
/// @param extrusion The new axis, and the intervals of each feature.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, of one dimension more.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_model(
    model: *const NdgisModel,
    extrusion: *const NdgisExtrusion,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        build(out, rejected, || {
            let model = borrow(model, "model")?.whole()?;
            let (intervals, axis) = read_extrusion(extrusion)?;
            watch(progress, |p| extrude_model(model, &intervals, &axis, p))
        })
    }
}

/// As ndgis_extrude_polygons, but the model holds only the footprints' distinct edges and the
/// values at which each is split. It can be saved, drawn by ndgis_model_to_layer_batch, and asked
/// for its counts, sources, axes, CRS, attributes and overlaps. Any other call first makes all its
/// cells.
///
/// @param geometries The footprints.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_polygons_lazily(
    geometries: *const NdgisGeometries,
    extrusion: *const NdgisExtrusion,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let input = borrow(geometries, "geometries")?;
        let (intervals, axis) = read_extrusion(extrusion)?;
        let (lazy, left_out) =
            watch(progress, |p| LazyExtrusion::of_polygons(&input.items, &intervals, &axis, p))?;
        rejected.fill(input.rejections(left_out));
        out.fill(NdgisModel::lazy(lazy));
        Ok(())
    })
}

/// As ndgis_extrude_model, with a result like that of ndgis_extrude_polygons_lazily.
///
/// @param model The model. The result holds a copy, so it may be freed.
/// @param extrusion The new axis, and the intervals of each feature.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, of one dimension more.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_extrude_model_lazily(
    model: *const NdgisModel,
    extrusion: *const NdgisExtrusion,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let model = borrow(model, "model")?.whole()?;
        let (intervals, axis) = read_extrusion(extrusion)?;
        let (lazy, left_out) =
            watch(progress, |p| LazyExtrusion::of_model(model, &intervals, &axis, p))?;
        rejected.fill(NdgisTable::of_rejections(&left_out));
        out.fill(NdgisModel::lazy(lazy));
        Ok(())
    })
}

/// Sews 3D faces, in any order and orientation, into a model of the solids that they enclose.
///
/// @param geometries The faces, any number to a feature.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features, such as those with a face
///   that closes nothing.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_build_solids(
    geometries: *const NdgisGeometries,
    options: *const NdgisSolidOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    let read_options = |input: &NdgisGeometries| unsafe {
        let NdgisSolidOptions { tolerance, groups, .. } = arguments::options(options, "options")?;
        let groups = (!groups.is_null()).then(|| array(groups, input.items.len(), "groups"));
        let groups = groups.transpose()?.map(<[u32]>::to_vec);
        Ok(SolidOptions { tolerance, groups, units: input.units })
    };
    unsafe {
        build_from_geometries(geometries, progress, out, rejected, read_options, |input, o, p| {
            build_solids(&input.items, o, p)
        })
    }
}
