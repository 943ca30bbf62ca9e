//! The faces of solids, and their semantic surfaces.

use super::arguments::{self, Slot, array, borrow, borrow_mut, optional_text};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::analyse::{FaceOptions, describe_faces};
use crate::kernel::error::Rejection;
use crate::repair::solids::carry_semantics;
use libc::c_char;
use rayon::prelude::*;

/// Settings for ndgis_describe_faces.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisFaceOptions {
    /// `sizeof(NdgisFaceOptions)`.
    pub size: usize,
    /// Faces that face each other within this many metres are shared. 0 means 0.005.
    pub tolerance: f64,
}

/// Gives the solids their semantic surfaces, which repair, partition and export then go by.
///
/// @param solids The solids to change.
/// @param texts For each solid, NULL or the "semantics" of a table: a JSON object whose "surfaces"
///   are as in CityJSON, and whose "values" have for each face a position among those, null, -1 for
///   a new face, or -2 for a new one above the ground.
/// @param unfit NULL, or receives a new table that lists, like rejected features, the solids whose
///   text cannot be read or was written for other faces. They are left without semantics.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_set_semantics(
    solids: *mut NdgisGeometries,
    texts: *const *const c_char,
    unfit: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (unfit, solids) = (Slot::new(unfit), &mut borrow_mut(solids, "solids")?.items);
        let texts = array(texts, solids.len(), "texts")?.iter();
        let texts =
            texts.map(|&json| optional_text(json, "texts[i]")).collect::<Result<Vec<_>, _>>()?;
        let faults =
            solids.par_iter_mut().zip(texts).enumerate().filter_map(|(row, (solid, json))| {
                solid.semantics = None;
                Some(Rejection::new(row, solid.set_semantics(json?).err()?.to_string()))
            });
        unfit.fill(NdgisTable::of_rejections(&faults.collect::<Vec<_>>()));
        Ok(())
    })
}

/// Labels solids by those that they were made from, as by an overlay.
///
/// @param sources The solids that have semantics.
/// @param made For each source, the position of its target.
/// @param targets The solids to label. They do not change.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with each target, its faces cut where they lie on several
///   surfaces; the texts "semantics"; and the integers "is_mixed": 1 if a face could not be cut,
///   and has the largest.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_carry_semantics(
    sources: *const NdgisGeometries,
    made: *const u32,
    targets: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let (sources, targets) = (&borrow(sources, "sources")?.items, borrow(targets, "targets")?);
        let made = array(made, sources.len(), "made")?;
        let all =
            watch(progress, |p| carry_semantics(sources, made, &targets.items, &targets.units, p))?;
        out.fill(
            NdgisTable::of_geometries(all.iter().map(|one| &one.geometry))
                .texts("semantics", all.iter().map(|one| one.geometry.semantics()))
                .integers("is_mixed", all.iter().map(|one| one.is_mixed.into())),
        );
        Ok(())
    })
}

/// Describes each face of each solid.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each face: its polygon, the integers "source" and
///   "is_given" (1 if the type is from a semantic surface, 0 if from the slope), the texts "type",
///   and the numbers "area", "slope" (degrees: 0 looks up, 90 is a wall), "aspect" (degrees
///   clockwise from the y axis), "shared_area", "buried_area" and "exposed_area".
/// @param rejected NULL, or receives a new table of rejected features.
/// @param unchecked NULL, or receives a new table like `rejected`, of the features that are no
///   valid solids: nothing is found to be buried in them.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_describe_faces(
    solids: *const NdgisGeometries,
    options: *const NdgisFaceOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
    unchecked: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let [out, rejected, unchecked] = [out, rejected, unchecked].map(|p| Slot::new(p));
        out.require("out")?;
        let solids = borrow(solids, "solids")?;
        let mut options_in_use = FaceOptions { units: solids.units, ..FaceOptions::default() };
        match arguments::options(options, "options")?.tolerance {
            0.0 => {}
            tolerance => options_in_use.tolerance = tolerance,
        }
        let found = watch(progress, |p| describe_faces(&solids.items, &options_in_use, p))?;
        let faces = || found.faces.iter();
        out.fill(
            NdgisTable::of_geometries(faces().map(|face| &face.geometry))
                .integers("source", faces().map(|face| face.feature as i64))
                .integers("is_given", faces().map(|face| face.is_given.into()))
                .texts("type", faces().map(|face| Some(&face.kind)))
                .numbers("area", faces().map(|face| Some(face.area)))
                .numbers("slope", faces().map(|face| face.slope))
                .numbers("aspect", faces().map(|face| face.aspect))
                .numbers("shared_area", faces().map(|face| Some(face.shared)))
                .numbers("buried_area", faces().map(|face| Some(face.buried)))
                .numbers("exposed_area", faces().map(|face| Some(face.exposed))),
        );
        unchecked.fill(NdgisTable::of_rejections(&found.unchecked));
        rejected.fill(solids.rejections(found.rejected));
        Ok(())
    })
}
