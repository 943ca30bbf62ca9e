//! Affine maps, and moving or collapsing a model with them.
//!
//! A matrix for n axes has n rows of n factors and a translation, row by row.

use super::arguments::{self, Slot, array, array_mut, borrow, text};
use super::construct::build;
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::construct::{Collapse, collapse};
use crate::extract::transform;
use crate::kernel::affine::{Transform, cross_product};
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::MAX_DIMENSION;
use libc::c_char;

/// What ndgis_collapse does to one end of each feature.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisCollapse {
    /// `sizeof(NdgisCollapse)`.
    pub size: usize,
    /// The name of the axis that was extruded along.
    pub axis: *const c_char,
    /// As for ndgis_transform, applied around the middle of each feature's end.
    pub matrix: *const f64,
    /// The length of `matrix`.
    pub matrix_count: usize,
    /// Not 0 to change the start, rather than the end.
    pub at_start: usize,
    /// Edges of that end that are shorter, in map units, first collapse to a point.
    pub min_edge: f64,
    /// The positions of the features that change; NULL for all.
    pub features: *const u32,
    /// The length of `features`.
    pub feature_count: usize,
}

fn checked(axes: usize) -> Result<usize> {
    let refuse = || Error::invalid(format!("a space has 1 to {MAX_DIMENSION} axes, not {axes}"));
    Some(axes).filter(|axes| (1..=MAX_DIMENSION).contains(axes)).ok_or_else(refuse)
}

unsafe fn write_all(out: *mut f64, values: &[f64]) -> Result<()> {
    let out = unsafe { array_mut(out, values.len(), "out") }?;
    out.iter_mut().zip(values).for_each(|(slot, &value)| _ = slot.write(value));
    Ok(())
}

/// The body of a function that makes a matrix do one thing more.
unsafe fn extend(
    matrix: *mut f64,
    axes: usize,
    next: impl Fn() -> Result<Transform>,
) -> NdgisStatus {
    guard(|| unsafe {
        let values = array(matrix, checked(axes)? * (axes + 1), "matrix")?;
        write_all(matrix, &Transform::from_matrix(axes, values)?.then(&next()?)?.matrix())
    })
}

/// Follows an affine map by a translation.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 1 to 8.
/// @param offsets `axes` distances, each in the unit of its axis.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_matrix_translate(
    matrix: *mut f64,
    axes: usize,
    offsets: *const f64,
) -> NdgisStatus {
    unsafe { extend(matrix, axes, || Transform::translation(array(offsets, axes, "offsets")?)) }
}

/// Follows an affine map by a scaling around the origin.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 1 to 8.
/// @param factors `axes` factors.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_matrix_scale(
    matrix: *mut f64,
    axes: usize,
    factors: *const f64,
) -> NdgisStatus {
    unsafe { extend(matrix, axes, || Transform::scaling(array(factors, axes, "factors")?)) }
}

/// Follows an affine map by a rotation around the origin, in the plane of two directions.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 2 to 8.
/// @param from `axes` coordinates of a direction.
/// @param towards `axes` coordinates of another, not parallel to it.
/// @param degrees The angle, from the first direction towards the second.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_matrix_rotate(
    matrix: *mut f64,
    axes: usize,
    from: *const f64,
    towards: *const f64,
    degrees: f64,
) -> NdgisStatus {
    unsafe {
        extend(matrix, axes, || {
            Transform::rotation(
                array(from, axes, "from")?,
                array(towards, axes, "towards")?,
                degrees,
            )
        })
    }
}

/// Gives the vector across `axes - 1` others. Its length is the measure that they span.
///
/// @param vectors `axes - 1` vectors of `axes` coordinates, end to end.
/// @param axes The number of axes, from 1 to 8.
/// @param out The caller's room for `axes` coordinates.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_cross_product(
    vectors: *const f64,
    axes: usize,
    out: *mut f64,
) -> NdgisStatus {
    guard(|| unsafe {
        let vectors = array(vectors, checked(axes)? * (axes - 1), "vectors")?;
        write_all(out, &cross_product(&vectors.chunks(axes).collect::<Vec<_>>())?)
    })
}

/// Moves every vertex of a model by an invertible affine map.
///
/// @param model The model.
/// @param matrix A row for each axis, with a factor for each axis and, if there are enough numbers,
///   a translation.
/// @param count The length of `matrix`: for n axes, n * n or n * (n + 1). A last row of n zeros and
///   a one may follow the latter.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_transform(
    model: *const NdgisModel,
    matrix: *const f64,
    count: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let matrix = array(matrix, count, "matrix")?;
        derive(model, progress, out, |model, _| {
            transform(model, &Transform::from_matrix(model.axes.len(), matrix)?)
                .map(NdgisModel::new)
        })
    })
}

/// Moves one end of each feature, drops the cells that degenerate, and rebuilds the topology.
///
/// @param model The model.
/// @param options Which end moves, and how. It needs an axis and a matrix.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_collapse(
    model: *const NdgisModel,
    options: *const NdgisCollapse,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        build(out, rejected, || {
            let (model, given) =
                (borrow(model, "model")?.whole()?, arguments::options(options, "options")?);
            let matrix = array(given.matrix, given.matrix_count, "options.matrix")?;
            let by = Transform::from_matrix(model.axes.len(), matrix)?;
            let mut how = Collapse::new(text(given.axis, "options.axis")?, by);
            (how.at_start, how.min_edge) = (given.at_start != 0, given.min_edge);
            if !given.features.is_null() {
                how.features =
                    Some(array(given.features, given.feature_count, "features")?.to_vec());
            }
            watch(progress, |p| collapse(model, &how, p))
        })
    }
}
