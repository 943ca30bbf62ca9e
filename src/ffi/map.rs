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
/// @since 0.1.0
pub const NDGIS_NONE: u32 = 0xffff_ffff;

/// Darts, numbered from 0, and their links. A dart is a directed edge as seen from one face, of
/// one volume, and so on. Beta 1 leads to the next dart around the face and beta 0 to the previous
/// one; beta i, from 2 up, leads to the opposite dart in the neighbouring i-cell.
///
/// @since 0.1.0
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

/// Makes the combinatorial map of a model.
///
/// @param model A model of 2 or more dimensions. The map does not borrow it.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new map.
/// @since 0.1.0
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

/// Lends the coordinates of a vertex.
///
/// @param model The model.
/// @param vertex Its number, as from ndgis_map_cell.
/// @param coordinates Receives a borrowed array, with an item for each axis.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_vertex(
    model: *const NdgisModel,
    vertex: u32,
    coordinates: *mut *const f64,
) -> NdgisStatus {
    guard(|| unsafe {
        store(
            coordinates,
            "coordinates",
            borrow(model, "model")?.whole()?.position(vertex)?.as_ptr(),
        )
    })
}

/// Lends the top cells of a feature.
///
/// @param model The model.
/// @param feature Its position.
/// @param cells Receives a borrowed array of `count` numbers of cells.
/// @param count Receives the number of cells.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_feature_cells(
    model: *const NdgisModel,
    feature: usize,
    cells: *mut *const u32,
    count: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let own = borrow(model, "model")?.whole()?.feature_cells(feature)?;
        store(cells, "cells", own.as_ptr())?;
        store(count, "count", own.len())
    })
}

/// Makes a map of free darts, which stand for no model's cells.
///
/// @param dimension The highest beta, from 1 to 8.
/// @param darts The number of darts.
/// @param out Receives a new map.
/// @since 0.1.0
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

/// Frees a map.
///
/// @param map The handle, or NULL. It must not be used again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_free(map: *mut NdgisMap) {
    unsafe { free(map) }
}

/// Gives the dimension of a map.
///
/// @param map The map.
/// @param out Receives the number of its highest beta.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dimension(map: *const NdgisMap, out: *mut usize) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.dimension())) }
}

/// Counts the darts of a map.
///
/// @param map The map.
/// @param out Receives the number of darts.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dart_count(
    map: *const NdgisMap,
    out: *mut usize,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.dart_count())) }
}

/// Counts the cells of one dimension, as orbits of darts.
///
/// @param map The map.
/// @param dimension From 0 up to the map's.
/// @param out Receives the number of cells.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_orbit_count(
    map: *const NdgisMap,
    dimension: usize,
    out: *mut usize,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.orbit_count(dimension))) }
}

/// Follows a link from a dart.
///
/// @param map The map.
/// @param i Which beta, from 0 up to the map's dimension.
/// @param dart The number of a dart.
/// @param out Receives the linked dart, or NDGIS_NONE if the link is free.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_beta(
    map: *const NdgisMap,
    i: usize,
    dart: u32,
    out: *mut u32,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.beta(i, dart)?.unwrap_or(NDGIS_NONE))) }
}

/// Follows a link in the generalised map, whose darts are flags.
///
/// @param map The map.
/// @param i Which alpha, from 0 up to the map's dimension.
/// @param flag `2 * dart` at the start of a dart, and `2 * dart + 1` at its end.
/// @param out Receives the linked flag. A free flag gives itself.
/// @since 0.1.0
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

/// Finds the model's cell that a dart is in. A dart's vertex is where it starts. In a dual map, a
/// k-cell stands for the model's (n - k)-cell.
///
/// @param map A map that came from a model.
/// @param dimension That of the cell, from 0 up to the map's.
/// @param dart The number of a dart.
/// @param out Receives the model's number for the cell, or NDGIS_NONE for the external cell.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_cell(
    map: *const NdgisMap,
    dimension: usize,
    dart: u32,
    out: *mut u32,
) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.cell(dimension, dart)?.unwrap_or(NDGIS_NONE))) }
}

/// Finds the darts that some links reach from one.
///
/// @param map The map.
/// @param betas `count` numbers of betas, each from 0 up to the map's dimension.
/// @param count The number of betas.
/// @param dart The dart to start from.
/// @param out Receives a new table with a row for each dart, in rising order: the integers "dart".
/// @since 0.1.0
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

/// Finds the darts of the cell that a dart is in.
///
/// @param map The map.
/// @param dimension That of the cell, from 0 up to the map's.
/// @param dart The number of a dart.
/// @param out Receives a new table, as for ndgis_map_orbit.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_cell_darts(
    map: *const NdgisMap,
    dimension: usize,
    dart: u32,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe { make(map, out, |own| Ok(column("dart", own.map.cell_darts(dimension, dart)?))) }
}

/// Tells whether ndgis_map_sew would succeed.
///
/// @param map The map.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @param other The dart to sew it to.
/// @param out Receives true if both darts are i-free, and their facets are isomorphic.
/// @since 0.1.0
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
///
/// @param map The map to change.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @param other The dart to sew it to. The call fails unless ndgis_map_is_sewable holds.
/// @since 0.1.0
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
///
/// @param map The map to change.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_unsew(map: *mut NdgisMap, i: usize, dart: u32) -> NdgisStatus {
    guard(|| unsafe { borrow_mut(map, "map") }?.0.map.unsew(i, dart))
}

/// Turns every dart around. For a model's map it fails, and changes nothing, where a face is open.
///
/// @param map The map to change.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_reverse(map: *mut NdgisMap) -> NdgisStatus {
    guard(|| unsafe { borrow_mut(map, "map") }?.0.reverse())
}

/// Checks a map.
///
/// @param map The map.
/// @param out Receives true if the links obey the rules of a combinatorial map.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_is_valid(map: *const NdgisMap, out: *mut bool) -> NdgisStatus {
    unsafe { ask(map, out, |own| Ok(own.map.is_valid())) }
}

/// Copies a map, with a cell on the other side of every free facet. Darts keep their numbers.
///
/// @param map A map of 2 or more dimensions, in which only the highest beta may be free.
/// @param out Receives a new map.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_with_external_cell(
    map: *const NdgisMap,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    unsafe { make(map, out, |own| own.with_external_cell().map(NdgisMap)) }
}

/// Makes the dual of a map. Darts keep their numbers: the dual of a dart's k-cell is that dart's
/// (n - k)-cell in the other map.
///
/// @param map A map with no free dart; see ndgis_map_with_external_cell.
/// @param out Receives a new map.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_map_dual(
    map: *const NdgisMap,
    out: *mut *mut NdgisMap,
) -> NdgisStatus {
    unsafe { make(map, out, |own| own.dual().map(NdgisMap)) }
}

/// Gives a signature, which is the same for two maps just when they are isomorphic, in either
/// orientation. Compare signatures of one release only.
///
/// @param map The map.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with the integers "signature".
/// @since 0.1.0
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
