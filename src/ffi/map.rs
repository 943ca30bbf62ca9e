//! Combinatorial maps: stepping from dart to dart, sewing, duals and isomorphism.

use super::arguments::{Slot, array, borrow, borrow_mut, free, store};
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::Result;
use crate::model::ModelMap;
use crate::topology::{CombinatorialMap, Flag};

/// Stands for a free link, or for the external cell.
pub const NDGIS_NONE: u32 = 0xffff_ffff;

/// Darts, numbered from 0, and their links. A dart is a directed edge as seen from one face, of
/// one volume, and so on. Beta 1 leads to the next dart around the face and beta 0 to the previous
/// one; beta i, from 2 up, leads to the opposite dart in the neighbouring i-cell.
pub struct NdgisMap(ModelMap);

/// The body of a function that stores one plain answer about a map.
unsafe fn ask<T>(
    map: *const NdgisMap,
    out: *mut T,
    answer: impl FnOnce(&ModelMap) -> Result<T>,
) -> NdgisStatus {
    guard(|| unsafe { store(out, "out", answer(&borrow(map, "map")?.0)?) })
}

/// The body of a function that makes one handle of a map.
unsafe fn make<T>(
    map: *const NdgisMap,
    out: *mut *mut T,
    work: impl FnOnce(&ModelMap) -> Result<T>,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        out.fill(work(&borrow(map, "map")?.0)?);
        Ok(())
    })
}

fn column(name: &'static str, values: Vec<u32>) -> NdgisTable {
    NdgisTable::of_rows(values.len()).integers(name, values.into_iter().map(i64::from))
}

/// The map of a model of 2 or more dimensions. It does not borrow the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_map(
    model: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| model.map(p).map(NdgisMap))
    })
}

/// Lends the coordinates of a vertex, one for each axis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_vertex(
    model: *const NdgisModel,
    vertex: u32,
    coordinates: *mut *const f64,
) -> NdgisStatus {
    guard(|| unsafe {
        store(coordinates, "coordinates", borrow(model, "model")?.model.position(vertex)?.as_ptr())
    })
}

/// Lends the top cells of a feature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_feature_cells(
    model: *const NdgisModel,
    feature: usize,
    cells: *mut *const u32,
    count: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let own = borrow(model, "model")?.model.feature_cells(feature)?;
        store(cells, "cells", own.as_ptr())?;
        store(count, "count", own.len())
    })
}

/// A map of free darts, which stand for no model's cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_new(
    dimension: usize,
    darts: usize,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        out.fill(NdgisMap(CombinatorialMap::new(dimension, darts)?.into()));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_free(map: *mut NdgisMap) {
    unsafe { free(map) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dimension(map: *const NdgisMap, out: *mut usize) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.dimension())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dart_count(
    map: *const NdgisMap,
    out: *mut usize,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.dart_count())) }
}

/// The number of cells of a dimension, counted as orbits of darts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_orbit_count(
    map: *const NdgisMap,
    dimension: usize,
    out: *mut usize,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.orbit_count(dimension))) }
}

/// Beta i of a dart, or NDGIS_NONE where it is free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_beta(
    map: *const NdgisMap,
    i: usize,
    dart: u32,
    out: *mut u32,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.beta(i, dart)?.unwrap_or(NDGIS_NONE))) }
}

/// Alpha i in the generalised map, whose darts are flags: `2 * dart` at the start of a dart, and
/// `2 * dart + 1` at its end. A free flag gives itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_alpha(
    map: *const NdgisMap,
    i: usize,
    flag: u32,
    out: *mut u32,
) -> NdgisStatus {
    let flag = Flag { dart: flag / 2, at_end: flag % 2 == 1 };
    unsafe { ask(map, out, |own| own.map.alpha(i, flag).map(|f| 2 * f.dart + u32::from(f.at_end))) }
}

/// The model's number for a dart's cell of `dimension`, or NDGIS_NONE for the external cell. Its
/// vertex is where it starts. In a dual map, a k-cell stands for the model's (n - k)-cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_cell(
    map: *const NdgisMap,
    dimension: usize,
    dart: u32,
    out: *mut u32,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.cell(dimension, dart)?.unwrap_or(NDGIS_NONE))) }
}

/// A row, with the integer "dart", for each dart that `count` beta links reach from `dart`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_orbit(
    map: *const NdgisMap,
    betas: *const usize,
    count: usize,
    dart: u32,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        make(map, out, |own| {
            Ok(column("dart", own.map.orbit(array(betas, count, "betas")?, dart)?))
        })
    }
}

/// As ndgis_map_orbit, for the darts of the cell of `dimension` that `dart` is in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_cell_darts(
    map: *const NdgisMap,
    dimension: usize,
    dart: u32,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe { make(map, out, |own| Ok(column("dart", own.map.cell_darts(dimension, dart)?))) }
}

/// Whether both darts are i-free, and their facets are isomorphic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_is_sewable(
    map: *const NdgisMap,
    i: usize,
    dart: u32,
    other: u32,
    out: *mut bool,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| own.map.is_sewable(i, dart, other)) }
}

/// Makes `other` beta i of `dart`, and links the rest of their facets to match.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_sew(
    map: *mut NdgisMap,
    i: usize,
    dart: u32,
    other: u32,
) -> NdgisStatus {
    guard(|| unsafe { borrow_mut(map, "map") }?.0.map.sew(i, dart, other))
}

/// Frees beta i of `dart`, and of the rest of its facet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_unsew(map: *mut NdgisMap, i: usize, dart: u32) -> NdgisStatus {
    guard(|| unsafe { borrow_mut(map, "map") }?.0.map.unsew(i, dart))
}

/// Turns every dart around.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_reverse(map: *mut NdgisMap) -> NdgisStatus {
    guard(|| unsafe { borrow_mut(map, "map") }?.0.reverse())
}

/// Whether the links obey the rules of a combinatorial map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_is_valid(map: *const NdgisMap, out: *mut bool) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.is_valid())) }
}

/// A copy with a cell on the other side of every free facet. Darts keep their numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_with_external_cell(
    map: *const NdgisMap,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    unsafe { make(map, out, |own| own.with_external_cell().map(NdgisMap)) }
}

/// The dual of a map with no free dart. Darts keep their numbers: the dual of a dart's k-cell is
/// that dart's (n - k)-cell in the other map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dual(
    map: *const NdgisMap,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    unsafe { make(map, out, |own| own.dual().map(NdgisMap)) }
}

/// The integers "signature", which are the same for two maps just when they are isomorphic, in
/// either orientation. Compare signatures of one release only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_signature(
    map: *const NdgisMap,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        make(map, out, |own| Ok(column("signature", watch(progress, |p| own.map.signature(p))?)))
    }
}
