//! Slices, sections, selections and layers.

use super::arguments::{Slot, array, borrow, optional_text, text};
use super::construct::NdgisInterval;
use super::geometries::NdgisGeometries;
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::extract::{
    BoxRule, Placement, Rounding, SectionPiece, draw_features, features_in_box, overview, section,
    select, slice, slice_oblique, slice_series,
};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use libc::c_char;

/// The model where each of `count` axes has its value. Intervals are half open: at its start a
/// feature is there, at its end it is gone.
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

/// A geometry for each feature of a model with three axes or fewer. A solid is a MultiPolygonZ
/// with its faces outward. An open end is drawn a little beyond the rest of the data.
/// The text "fault" says why a solid is not valid, where rounding could not make it so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_to_layer(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            let drawn = draw_features(model, Rounding::Least, p)?;
            Ok(NdgisTable::of_geometries(drawn.iter().map(|one| &one.0))
                .texts("fault", drawn.iter().map(|one| one.1.as_ref())))
        })
    })
}

/// A row for each feature of a model of any dimension. Up to three axes it has the geometry and the
/// "fault" of ndgis_model_to_layer, but a solid that touches itself is parted there. Above that it
/// has the polygons that the feature covers on the map. The numbers "start" and "end" are its range
/// along `axis`, which may be NULL.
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

/// The model where it meets the hyperplane through `point` across `normal`, of `count`
/// coordinates each. It has the plane's own axes, which are one fewer, unless it stays `in_place`.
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

/// Slices a model of up to four axes along one, at each of `count` rising `stops` but the last,
/// or wherever a feature changes if that is NULL. A row for each feature in each slice: the
/// integer "source", and the numbers "start", "end", "measure" and "boundary".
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

/// Cuts a model of two or three axes along lines. `in_place` and `profile` get a row for each
/// feature that each line meets, with the integers "line" and "source". A profile has the
/// distance along the line as X, and the third axis as Y. Any of the three tables may be NULL.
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
        let (model, lines) = (&borrow(model, "model")?.model, borrow(lines, "lines")?);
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

/// A row, with the integer "source", for each feature that meets a box or, if asked, lies
/// `within` it. The box has a half-open range along each of `count` axes; equal ends mean that one
/// value. The model keeps its spatial index for later calls.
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

/// The model of `count` of its features.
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
