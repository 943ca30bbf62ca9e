//! The model handle: its file, and what can be asked of it.

use super::arguments::{Slot, borrow, borrow_mut, free, store, text};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, c_string, guard};
use super::table::NdgisTable;
use crate::construct::LazyExtrusion;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::once::made_once;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::validate::validate_model;
use libc::c_char;
use once_cell::sync::OnceCell;
use std::ffi::CString;

/// Features as sets of cells in a space of up to 8 named axes.
///
/// @since 0.1.0
pub struct NdgisModel {
    pub(super) held: Held,
    crs: OnceCell<CString>,
    attributes: OnceCell<CString>,
}

pub(super) enum Held {
    Whole(Box<Model>),
    /// With the whole, once a call has needed it.
    Lazy(Box<LazyExtrusion>, OnceCell<Box<Model>>),
}

impl NdgisModel {
    pub(super) fn new(model: Model) -> Self {
        Self::holding(Held::Whole(model.into()))
    }

    pub(super) fn lazy(extrusion: LazyExtrusion) -> Self {
        Self::holding(Held::Lazy(extrusion.into(), OnceCell::new()))
    }

    fn holding(held: Held) -> Self {
        Self { held, crs: OnceCell::new(), attributes: OnceCell::new() }
    }

    pub(super) fn whole(&self) -> Result<&Model> {
        self.made(&Progress::default())
    }

    fn made(&self, progress: &Progress) -> Result<&Model> {
        Ok(match &self.held {
            Held::Whole(model) => model,
            Held::Lazy(lazy, whole) => made_once(whole, || lazy.whole(progress).map(Box::new))?,
        })
    }

    /// For its axes, extent, features, CRS and attributes. It may have no cells.
    pub(super) fn head(&self) -> &Model {
        match &self.held {
            Held::Whole(model) => model,
            Held::Lazy(lazy, _) => &lazy.head,
        }
    }

    /// Changes the CRS or the attributes. A whole that was made stays where it is, as C may point into it.
    fn change(&mut self, change: impl Fn(&mut Model) -> Result<()>) -> Result<()> {
        match &mut self.held {
            Held::Whole(model) => change(model),
            Held::Lazy(lazy, whole) => {
                change(&mut lazy.head)?;
                whole.get_mut().map_or(Ok(()), |whole| change(whole))
            }
        }
    }
}

/// The body of a function that makes one handle of a model.
pub(super) unsafe fn derive<T: Send>(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: Slot<T>,
    work: impl FnOnce(&Model, &Progress) -> Result<T> + Send,
) -> Result<()> {
    out.require("out")?;
    let handle = unsafe { borrow(model, "model") }?;
    out.fill(unsafe { watch(progress, |p| work(handle.made(&p.silent())?, p)) }?);
    Ok(())
}

/// As [`derive`], for a quick table that needs no cells.
unsafe fn describe(
    model: *const NdgisModel,
    out: Slot<NdgisTable>,
    work: impl FnOnce(&Model) -> Result<NdgisTable>,
) -> Result<()> {
    out.require("out")?;
    out.fill(work(unsafe { borrow(model, "model") }?.head())?);
    Ok(())
}

/// Reads a .ndgis file.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_load(
    path: *const c_char,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let path = text(path, "path")?;
        out.fill(NdgisModel::new(watch(progress, |p| Model::load(path, p))?));
        Ok(())
    })
}

/// Writes a .ndgis file.
///
/// @param model The model.
/// @param path The file to write. An earlier one stays whole until the new one is.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_save(
    model: *const NdgisModel,
    path: *const c_char,
    progress: *const NdgisProgress,
) -> NdgisStatus {
    guard(|| unsafe {
        let (handle, path) = (borrow(model, "model")?, text(path, "path")?);
        watch(progress, |p| match &handle.held {
            Held::Whole(model) => model.save(path, p),
            Held::Lazy(lazy, _) => lazy.save(path, p),
        })
    })
}

/// Frees a model, and all that was borrowed from it.
///
/// @param model The handle, or NULL. It must not be used again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_free(model: *mut NdgisModel) {
    unsafe { free(model) }
}

/// Gives the dimension of the top cells.
///
/// @param model The model.
/// @param dimension Receives it: 2 for polygons, 3 for solids, and so on.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_dimension(
    model: *const NdgisModel,
    dimension: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe { store(dimension, "dimension", borrow(model, "model")?.head().dimension()) })
}

/// Counts the cells of one dimension. Each point set counts once.
///
/// @param model The model.
/// @param dimension From 0, for vertices, up to the model's.
/// @param count Receives the number of cells.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_cell_count(
    model: *const NdgisModel,
    dimension: usize,
    count: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let handle = borrow(model, "model")?;
        handle.head().check_dimension(dimension)?;
        let found = match &handle.held {
            Held::Whole(model) => model.complex.count(dimension),
            Held::Lazy(lazy, _) => lazy.cell_count(dimension),
        };
        store(count, "count", found)
    })
}

/// Lends each feature's position in the input that the model was just made from.
///
/// @param model The model.
/// @param sources Receives a borrowed array of `count` positions.
/// @param count Receives the number of features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_sources(
    model: *const NdgisModel,
    sources: *mut *const u32,
    count: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let own = borrow(model, "model")?.head().sources();
        store(sources, "sources", own.as_ptr())?;
        store(count, "count", own.len())
    })
}

/// Lists the axes of a model.
///
/// @param model The model.
/// @param out Receives a new table with a row for each axis: the texts "name" and "unit", and the
///   numbers "min" and "max", which leave out open ends.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_axes(
    model: *const NdgisModel,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        describe(model, Slot::new(out), |model| {
            let axes = model.axes();
            let ends = |end: usize| (0..axes.len()).map(move |axis| Some(model.range(axis)?[end]));
            Ok(NdgisTable::of_rows(axes.len())
                .texts("name", axes.iter().map(|axis| Some(&axis.name)))
                .texts("unit", axes.iter().map(|axis| Some(&axis.unit)))
                .numbers("min", ends(0))
                .numbers("max", ends(1)))
        })
    })
}

/// Lends the CRS of x and y.
///
/// @param model The model.
/// @param crs Receives a text, empty if the CRS is unknown. It is borrowed until the CRS is set
///   again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_crs(
    model: *const NdgisModel,
    crs: *mut *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        let handle = borrow(model, "model")?;
        store(crs, "crs", handle.crs.get_or_init(|| c_string(handle.head().crs())).as_ptr())
    })
}

/// Records the CRS and its unit. The coordinates stay.
///
/// @param model The model to change.
/// @param crs Usually WKT; "" if it is unknown.
/// @param unit That of x and y, as for ndgis_geometries_set_crs. With "degree", measures, routes
///   and sections are in metres: on the ellipsoid that the WKT defines, or else on WGS 84.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_set_crs(
    model: *mut NdgisModel,
    crs: *const c_char,
    unit: *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        let handle = borrow_mut(model, "model")?;
        let (crs, unit) = (text(crs, "crs")?, text(unit, "unit")?);
        handle.change(|model| {
            model.set_crs(crs, unit);
            Ok(())
        })?;
        handle.crs.take();
        Ok(())
    })
}

/// Lends the attributes, as JSON:
/// {"fields": [{"name": "height", "type": "double"}], "rows": [[12.5], [null]]}.
/// It may also have "names": a text for each feature, by which messages call it.
///
/// @param model The model.
/// @param json Receives the text. It is borrowed until the attributes are set again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_attributes(
    model: *const NdgisModel,
    json: *mut *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        let handle = borrow(model, "model")?;
        let text = handle.attributes.get_or_init(|| c_string(&handle.head().attributes_json()));
        store(json, "json", text.as_ptr())
    })
}

/// Replaces the attributes.
///
/// @param model The model to change.
/// @param json As from ndgis_model_attributes, with one row for each feature; see
///   ndgis_model_sources.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_set_attributes(
    model: *mut NdgisModel,
    json: *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        let handle = borrow_mut(model, "model")?;
        let json = text(json, "json")?;
        handle.change(|model| model.set_attributes_json(json))?;
        handle.attributes.take();
        Ok(())
    })
}

/// Measures all that the features cover: an area, a volume, and so on.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param measure Receives it, in the units of the axes, with metres for degrees. NaN if it is
///   unbounded, or has degrees that are not those of a place: beyond a pole, or in a slice that
///   lacks x or y.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_measure(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    measure: *mut f64,
) -> NdgisStatus {
    guard(|| unsafe {
        let model = borrow(model, "model")?.whole()?;
        store(measure, "measure", watch(progress, |p| model.measure(p))?.unwrap_or(f64::NAN))
    })
}

/// Measures each feature and its boundary: for a solid, its volume and surface area.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: the numbers "measure" and
///   "boundary". Units and NaN are as for ndgis_model_measure.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_feature_measures(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            Ok(NdgisTable::of_rows(model.feature_count())
                .numbers("measure", model.feature_measures(&p.stage(0.0, 0.5))?)
                .numbers("boundary", model.boundary_measures(&p.stage(0.5, 1.0))?))
        })
    })
}

/// Finds the pairs of features that share a top cell. It fails if there are over 100 million.
///
/// @param model The model.
/// @param out Receives a new table with a row for each pair: the integers "first" and "second".
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_overlaps(
    model: *const NdgisModel,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        describe(model, Slot::new(out), |model| {
            let (tally, mut overlaps) =
                (Tally::new(MAX_PAIRS, 48, "overlapping pairs"), Vec::new());
            for overlap in model.each_overlap() {
                tally.add(1)?;
                overlaps.push(overlap);
            }
            let side = |side: usize| overlaps.iter().map(move |one| one.features[side] as i64);
            Ok(NdgisTable::of_rows(overlaps.len())
                .integers("first", side(0))
                .integers("second", side(1)))
        })
    })
}

/// Counts the model's combinatorial map.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each dimension, vertices first: the integers
///   "orbits", and "darts", which is the same in every row.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_map_counts(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            let counts = model.map_counts(p)?;
            Ok(NdgisTable::of_rows(counts.orbits.len())
                .integers("orbits", counts.orbits.iter().map(|&count| count as i64))
                .integers("darts", counts.orbits.iter().map(|_| counts.darts as i64)))
        })
    })
}

/// Checks a model. One that is invalid does not fail the call.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each check: the texts "criterion", "failure" and
///   "unchecked" (what could not be checked, and why). The criterion holds where both are NULL.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_validate(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            let checks = validate_model(model, p)?;
            Ok(NdgisTable::of_rows(checks.len())
                .texts("criterion", checks.iter().map(|check| Some(check.criterion)))
                .texts("failure", checks.iter().map(|check| check.failure.as_ref()))
                .texts("unchecked", checks.iter().map(|check| check.unchecked.as_ref())))
        })
    })
}
