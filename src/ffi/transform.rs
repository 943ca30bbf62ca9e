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

#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisCollapse {
    pub size: usize,
    /// The axis that was extruded along.
    pub axis: *const c_char,
    /// As for ndgis_transform, applied around the middle of each feature's end.
    pub matrix: *const f64,
    pub matrix_count: usize,
    /// Not 0 to change the start, rather than the end.
    pub at_start: usize,
    /// Edges of that end that are shorter first collapse to a point.
    pub min_edge: f64,
    /// Which features change; NULL for all.
    pub features: *const u32,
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

/// Follows `matrix`, of `axes` rows of `axes` factors and a translation, by a translation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_matrix_translate(
    matrix: *mut f64,
    axes: usize,
    offsets: *const f64,
) -> NdgisStatus {
    unsafe { extend(matrix, axes, || Transform::translation(array(offsets, axes, "offsets")?)) }
}

/// As ndgis_matrix_translate, for a factor along each axis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_matrix_scale(
    matrix: *mut f64,
    axes: usize,
    factors: *const f64,
) -> NdgisStatus {
    unsafe { extend(matrix, axes, || Transform::scaling(array(factors, axes, "factors")?)) }
}

/// As ndgis_matrix_translate, for a rotation in the plane of two directions.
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

/// Writes the `axes` coordinates of the cross product of `axes - 1` vectors, given end to end.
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

/// The model with every vertex moved by an invertible matrix of `count` numbers: a row for each
/// axis, with a factor for each axis and, if there are enough, a translation.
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
/// `rejected` may be NULL.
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
                (&borrow(model, "model")?.model, arguments::options(options, "options")?);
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
