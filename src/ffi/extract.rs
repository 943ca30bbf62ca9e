//! Slices and layers.

use super::arguments::Slot;
use super::arguments::{array, text};
use super::model::{NdgisModel, derive};
use super::progress::NdgisProgress;
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::extract::{slice, to_layer};
use crate::kernel::error::Result;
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
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_to_layer(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            Ok(NdgisTable::of_geometries(&to_layer(model, p)?))
        })
    })
}
