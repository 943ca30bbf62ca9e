//! Slices, sections, selections and layers.

use super::arguments::{Slot, array, borrow, optional_text, text};
use super::construct::NdgisInterval;
use super::geometries::NdgisGeometries;
use super::model::{Held, NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::extract::{
    Batch, BoxRule, Drawn, Placement, Rounding, SectionPiece, draw_features, features_in_box,
    overview, section, select, slice, slice_oblique, slice_series,
};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use libc::c_char;

/// Slices a model at a value along each of some axes. Intervals are half open: at its start a
/// feature is there, at its end it is gone.
///
/// @param model The model.
/// @param axes The names of `count` different axes.
/// @param values `count` finite values, each in the unit of its axis.
/// @param count The number of axes, at most the model's dimension.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, without those axes or the features that the slice misses.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_slice(
    model: *const NdgisModel,
    axes: *const *const c_char,
    values: *const f64,
    count: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let cuts = array(axes, count, "axes")?.iter().zip(array(values, count, "values")?);
        let cuts = cuts.map(|(&axis, &value)| Ok((text(axis, "axes[i]")?, value)));
        let at = cuts.collect::<Result<Vec<_>>>()?;
        derive(model, progress, out, |model, p| slice(model, &at, p).map(NdgisModel::new))
    })
}

/// Draws each feature. A solid is a MultiPolygonZ with its faces outward. An open end is drawn a
/// little beyond the rest of the data.
///
/// @param model A model with three axes or fewer.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: its geometry, and the texts
///   "fault", which say why a solid is not valid, where rounding could not make it so. One that
///   starts with "not checked" is of a solid with too many faces in one place, which may be valid.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_to_layer(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            Ok(table_of_drawn(&draw_features(model, Rounding::Least, p)?))
        })
    })
}

/// Draws some of the rows of ndgis_model_to_layer.
///
/// @param model The model.
/// @param first The position of the first feature to draw.
/// @param vertices About how many vertices the rows may have together.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with at least one row, unless `first` is the number of features.
///   In three dimensions it also has the numbers "measure" and "boundary" of
///   ndgis_model_feature_measures.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_to_layer_batch(
    model: *const NdgisModel,
    first: usize,
    vertices: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let handle = borrow(model, "model")?;
        let Batch { drawn, measures } = watch(progress, |p| match &handle.held {
            Held::Whole(model) => Batch::of_model(model, first, vertices, p),
            Held::Lazy(lazy, _) => Batch::of_extrusion(lazy, first, vertices, p),
        })?;
        let columns = measures
            .into_iter()
            .flat_map(|own| [("measure", own.volumes), ("boundary", own.surface_areas)]);
        out.fill(columns.fold(table_of_drawn(&drawn), |all, (name, own)| all.numbers(name, own)));
        Ok(())
    })
}

fn table_of_drawn(drawn: &[Drawn]) -> NdgisTable {
    NdgisTable::of_geometries(drawn.iter().map(|one| &one.geometry))
        .texts("fault", drawn.iter().map(|one| one.fault.as_ref()))
}

/// A row for each feature of a model of any dimension. Up to three axes it has the geometry and the
/// "fault" of ndgis_model_to_layer, but a solid that touches itself is parted there. Above that it
/// has the polygons that the feature covers on the map.
///
/// @param model The model.
/// @param axis The name of an axis, or NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table. The numbers "start" and "end" are each feature's range along
///   `axis`.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_overview(
    model: *const NdgisModel,
    axis: *const c_char,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let axis = optional_text(axis, "axis")?;
        derive(model, progress, out, |model, p| {
            let rows = overview(model, axis, p)?;
            Ok(NdgisTable::of_geometries(rows.iter().map(|row| &row.geometry))
                .texts("fault", rows.iter().map(|row| row.fault.as_ref()))
                .numbers("start", rows.iter().map(|row| Some(row.span?[0])))
                .numbers("end", rows.iter().map(|row| Some(row.span?[1]))))
        })
    })
}

/// Slices a model by a hyperplane.
///
/// @param model The model.
/// @param point `count` coordinates of a point on the plane, in the units of the axes.
/// @param normal `count` coordinates of a direction across it, not all 0. Metres stand in for
///   degrees.
/// @param count The number of the model's axes.
/// @param in_place True to keep the model's axes; false for the plane's own, which are one fewer.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_slice_oblique(
    model: *const NdgisModel,
    point: *const f64,
    normal: *const f64,
    count: usize,
    in_place: bool,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let (point, normal) = (array(point, count, "point")?, array(normal, count, "normal")?);
        let placement = if in_place { Placement::InPlace } else { Placement::InPlane };
        derive(model, progress, out, |model, p| {
            slice_oblique(model, point, normal, placement, p).map(NdgisModel::new)
        })
    })
}

/// Slices a model again and again along one axis.
///
/// @param model A model with four axes or fewer.
/// @param axis The name of the axis.
/// @param stops `count` rising values in its unit, with a slice at each but the last. NULL slices
///   each feature wherever it changes.
/// @param count The number of stops; not read if `stops` is NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature in each slice: its geometry, the
///   integers "source", the numbers "start", "end", "measure" and "boundary", and the texts
///   "fault", as for ndgis_model_to_layer.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_slice_series(
    model: *const NdgisModel,
    axis: *const c_char,
    stops: *const f64,
    count: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let axis = text(axis, "axis")?;
        let stops = (!stops.is_null()).then(|| array(stops, count, "stops")).transpose()?;
        derive(model, progress, out, |model, p| {
            let states = slice_series(model, axis, stops, p)?;
            Ok(NdgisTable::of_geometries(states.iter().map(|state| &state.geometry))
                .integers("source", states.iter().map(|state| state.feature as i64))
                .numbers("start", states.iter().map(|state| Some(state.span[0])))
                .numbers("end", states.iter().map(|state| Some(state.span[1])))
                .numbers("measure", states.iter().map(|state| state.measure))
                .numbers("boundary", states.iter().map(|state| state.boundary))
                .texts("fault", states.iter().map(|state| state.fault.as_ref())))
        })
    })
}

/// Cuts a model along lines.
///
/// @param model A model with two or three axes.
/// @param lines The lines, in the model's CRS.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param in_place NULL, or receives a new table with a row for each feature that each line meets:
///   the cut, and the integers "line" and "source".
/// @param profile NULL, or receives a new table with the same rows, drawn with the distance along
///   the line as X, and the third axis as Y.
/// @param rejected NULL, or receives a new table of rejected lines.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_section(
    model: *const NdgisModel,
    lines: *const NdgisGeometries,
    progress: *const NdgisProgress,
    in_place: *mut *mut NdgisTable,
    profile: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let [in_place, profile, rejected] = [in_place, profile, rejected].map(|out| Slot::new(out));
        let (model, lines) = (borrow(model, "model")?.whole()?, borrow(lines, "lines")?);
        let found = watch(progress, |p| section(model, &lines.items, p))?;
        let table = |geometry: fn(&SectionPiece) -> &Geometry| {
            NdgisTable::of_geometries(found.pieces.iter().map(geometry))
                .integers("line", found.pieces.iter().map(|piece| piece.line as i64))
                .integers("source", found.pieces.iter().map(|piece| piece.feature as i64))
        };
        in_place.fill(table(|piece| &piece.in_place));
        profile.fill(table(|piece| &piece.profile));
        rejected.fill(lines.rejections(found.rejected));
        Ok(())
    })
}

/// Finds the features in a box. The model keeps its spatial index for later calls.
///
/// @param model The model.
/// @param axes The names of `count` axes. The box is unlimited along the others.
/// @param ranges `count` half-open ranges, each in the unit of its axis. Equal ends mean that one
///   value.
/// @param count The number of axes.
/// @param within True for the features that lie within the box; false for all that meet it.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_features_in_box(
    model: *const NdgisModel,
    axes: *const *const c_char,
    ranges: *const NdgisInterval,
    count: usize,
    within: bool,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let named = array(axes, count, "axes")?.iter().zip(array(ranges, count, "ranges")?);
        let named = named.map(|(&axis, r)| Ok((text(axis, "axes[i]")?, [r.start, r.end])));
        let ranges = named.collect::<Result<Vec<_>>>()?;
        let rule = if within { BoxRule::Within } else { BoxRule::Meets };
        derive(model, progress, out, |model, p| {
            let found = features_in_box(model, &ranges, rule, p)?;
            Ok(NdgisTable::of_rows(found.len())
                .integers("source", found.into_iter().map(i64::from)))
        })
    })
}

/// Copies some features of a model, with their attributes.
///
/// @param model The model.
/// @param features `count` positions, in the order that the result is to have.
/// @param count The number of features.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_select(
    model: *const NdgisModel,
    features: *const u32,
    count: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let features = array(features, count, "features")?;
        derive(model, progress, out, |model, _| select(model, features).map(NdgisModel::new))
    })
}
