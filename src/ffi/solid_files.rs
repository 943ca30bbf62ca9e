//! Importing and exporting solids.

use super::arguments::{self, Slot, borrow, optional_array, optional_text, text};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::formats::solids::{
    Ancestor, ExportOptions, ImportOptions, Imported, SolidObject, export_solids, import_solids,
    read_header,
};
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use libc::c_char;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Map, Value};
use std::iter::once;
use std::path::Path;

/// Settings for ndgis_import_solids.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisImportOptions {
    /// `sizeof(NdgisImportOptions)`.
    pub size: usize,
    /// The level of detail, where "2" also takes 2.x. NULL takes each object's highest.
    pub lod: *const c_char,
    /// West, south, east and north in map units, or NULL. Objects whose box meets it are taken
    /// whole. It applies after `north_first`.
    pub extent: *const f64,
    /// The types to take, with their parts, parted by commas. NULL takes all.
    pub types: *const c_char,
    /// Not 0 if an OBJ or OFF file has Y pointing up.
    pub y_is_up: u64,
    /// Not 0 if the file has latitude or northing first, so that x and y change places.
    /// @since 0.2.0
    pub north_first: u32,
    /// Must be 0.
    /// @since 0.2.0
    pub reserved: u32,
}

/// Settings for ndgis_export_solids.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisExportOptions {
    /// `sizeof(NdgisExportOptions)`.
    pub size: usize,
    /// Such as "EPSG:7415" or "EPSG:25832+5783", or NULL.
    pub crs: *const c_char,
    /// The fewest decimals that CityJSON coordinates keep; 0 lets the data decide.
    pub decimals: u64,
    /// The x, y and z, in map units, that glTF and STL count their metres from. NULL takes a point
    /// near the middle.
    /// @since 0.2.0
    pub origin: *const f64,
    /// Not 0 if CityGML is to have latitude or northing first.
    /// @since 0.2.0
    pub north_first: u32,
    /// Must be 0.
    /// @since 0.2.0
    pub reserved: u32,
}

unsafe fn text_or_empty<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    Ok(unsafe { optional_text(pointer, name) }?.unwrap_or_default().trim())
}

fn unless_empty(text: &String) -> Option<&String> {
    Some(text).filter(|text| !text.is_empty())
}

fn surface_table(objects: &[SolidObject]) -> NdgisTable {
    let all = (0..).zip(objects).flat_map(|(i, o)| o.surfaces.iter().map(move |s| (i, s)));
    NdgisTable::of_geometries(all.clone().map(|(_, surface)| &surface.geometry))
        .integers("source", all.clone().map(|(source, _)| source))
        .texts("type", all.clone().map(|(_, surface)| unless_empty(&surface.kind)))
        .texts(
            "attributes",
            all.map(|(_, surface)| serde_json::to_string(&surface.attributes).ok()),
        )
}

fn object_table(objects: &[SolidObject]) -> NdgisTable {
    let all = || objects.iter();
    let lineage = |one: &SolidObject| {
        serde_json::to_string(&one.lineage).ok().filter(|_| !one.lineage.is_empty())
    };
    NdgisTable::of_geometries(all().map(|object| &object.geometry))
        .texts("id", all().map(|object| Some(&object.id)))
        .texts("type", all().map(|object| unless_empty(&object.kind)))
        .texts("lod", all().map(|object| unless_empty(&object.lod)))
        .texts("parent", all().map(|object| unless_empty(&object.parent)))
        .texts("attributes", all().map(|object| serde_json::to_string(&object.attributes).ok()))
        .texts("semantics", all().map(|object| object.geometry.semantics()))
        .texts("lineage", all().map(lineage))
        .texts("member", all().map(|object| unless_empty(&object.member)))
}

fn crs_table(imported: &Imported) -> NdgisTable {
    NdgisTable::of_rows(1)
        .texts("crs", once(unless_empty(&imported.crs)))
        .integers("has_epsg_order", once(imported.has_epsg_order.into()))
}

/// Reads a CityGML, CityJSON, CityJSONSeq, OBJ or OFF file, also from gzip or a ZIP.
///
/// @param path The file to read.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each object: its faces, and the texts "id",
///   "type", "lod", "parent", "attributes" (a JSON object), "semantics" (for
///   ndgis_geometries_set_semantics), "lineage" (for ndgis_export_solids) and "member" (its file
///   within a ZIP).
/// @param surfaces NULL, or receives a new table of the semantic surfaces, with the integers
///   "source" (a row of `out`) and the texts "type" and "attributes".
/// @param rejected NULL, or receives a new table of rejected objects: the texts "id" and "reason".
/// @param summary NULL, or receives a new table of one row: the columns of ndgis_read_solids_crs,
///   the integers "filtered" (the count left out by `options`), and as JSON the texts "left_out" (a
///   count for each kind of thing that is not carried) and "warnings" (pairs of an id and a cause).
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_import_solids(
    path: *const c_char,
    options: *const NdgisImportOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    surfaces: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
    summary: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let wants_surfaces = !surfaces.is_null();
        let [out, surfaces, rejected, summary] =
            [out, surfaces, rejected, summary].map(|p| Slot::new(p));
        out.require("out")?;
        let (path, given) =
            (Path::new(text(path, "path")?), arguments::options(options, "options")?);
        let types = text_or_empty(given.types, "options.types")?.split(',').map(str::trim);
        let options = ImportOptions {
            lod: text_or_empty(given.lod, "options.lod")?.into(),
            extent: given.extent.cast::<[f64; 4]>().as_ref().copied(),
            types: types.filter(|kind| !kind.is_empty()).map(String::from).collect(),
            surfaces: wants_surfaces,
            y_is_up: given.y_is_up != 0,
            north_first: given.north_first != 0,
        };
        let mut imported = watch(progress, |p| import_solids(path, &options, p))?;
        surfaces.fill(surface_table(&imported.objects));
        // Writing and freeing the objects takes as long as reading them, so it is shared too.
        let batches = std::mem::take(&mut imported.objects).into_par_iter().chunks(256);
        let mut tables: Vec<_> = batches.map(|batch| object_table(&batch)).collect();
        tables.extend(tables.is_empty().then(|| object_table(&[])));
        out.fill(NdgisTable::joined(tables, &Progress::default())?);
        rejected.fill(
            NdgisTable::of_rows(imported.rejected.len())
                .texts("id", imported.rejected.iter().map(|(id, _)| Some(id)))
                .texts("reason", imported.rejected.iter().map(|(_, reason)| Some(reason))),
        );
        summary.fill(
            crs_table(&imported)
                .integers("filtered", once(imported.filtered as i64))
                .texts("left_out", once(serde_json::to_string(&imported.left_out).ok()))
                .texts("warnings", once(serde_json::to_string(&imported.warnings).ok())),
        );
        Ok(())
    })
}

/// Finds the CRS that a file for ndgis_import_solids names, reading no further than it must.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table of one row: the texts "crs", such as
///   "EPSG:7415" or "EPSG:25832+5783", or NULL; and the integers "has_epsg_order": 1 if the file
///   promises the order of axes that EPSG gives.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_read_solids_crs(
    path: *const c_char,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let path = Path::new(text(path, "path")?);
        out.fill(crs_table(&watch(progress, |p| read_header(path, p))?));
        Ok(())
    })
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    id: Option<String>,
    #[serde(rename = "type")]
    kind: Option<String>,
    lod: Option<String>,
    parent: Option<String>,
    attributes: Option<Map<String, Value>>,
    lineage: Option<Vec<Ancestor>>,
}

/// Writes CityJSON 2.0 (.json), CityJSONSeq (.jsonl), CityGML 2.0 (.gml), OBJ (.obj), binary glTF
/// (.glb) or binary STL (.stl).
///
/// @param path The file to write. Its extension picks the format.
/// @param solids The solids, each given by its faces.
/// @param descriptions NULL, or a JSON object for each solid, with any of the texts "id", "type",
///   "lod" and "parent", the object "attributes", and the list "lineage" that ndgis_import_solids
///   gave. No item may be NULL.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param rejected NULL, or receives a new table of rejected features, which are not in the file.
/// @param as_surfaces NULL, or receives a new table like `rejected`, of what is no valid solid and
///   went in as loose surfaces.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_export_solids(
    path: *const c_char,
    solids: *const NdgisGeometries,
    descriptions: *const *const c_char,
    options: *const NdgisExportOptions,
    progress: *const NdgisProgress,
    rejected: *mut *mut NdgisTable,
    as_surfaces: *mut *mut NdgisTable,
) -> NdgisStatus {
    let summary = std::ptr::null_mut();
    unsafe {
        ndgis_export_solids_with_summary(
            path,
            solids,
            descriptions,
            options,
            progress,
            rejected,
            as_surfaces,
            summary,
        )
    }
}

/// As ndgis_export_solids, and tells what the file could not hold.
///
/// @param path The file to write. Its extension picks the format.
/// @param solids The solids, each given by its faces.
/// @param descriptions NULL, or a JSON object for each solid, as for ndgis_export_solids.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param rejected NULL, or receives a new table of rejected features, which are not in the file.
/// @param as_surfaces NULL, or receives a new table, as for ndgis_export_solids.
/// @param summary NULL, or receives a new table of one row, with as JSON the texts "left_out" (a
///   count for each kind of thing that the format has no place for) and "origin" (null, or x, y and
///   z).
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_export_solids_with_summary(
    path: *const c_char,
    solids: *const NdgisGeometries,
    descriptions: *const *const c_char,
    options: *const NdgisExportOptions,
    progress: *const NdgisProgress,
    rejected: *mut *mut NdgisTable,
    as_surfaces: *mut *mut NdgisTable,
    summary: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let [rejected, as_surfaces, summary] =
            [rejected, as_surfaces, summary].map(|p| Slot::new(p));
        let (path, solids) = (Path::new(text(path, "path")?), borrow(solids, "solids")?);
        let given = arguments::options(options, "options")?;
        let options = ExportOptions {
            crs: text_or_empty(given.crs, "options.crs")?.into(),
            decimals: given.decimals.try_into().unwrap_or(u32::MAX),
            units: solids.units,
            north_first: given.north_first != 0,
            origin: given.origin.cast::<[f64; 3]>().as_ref().copied(),
        };
        let descriptions = optional_array(descriptions, solids.items.len(), "descriptions")?;
        let mut objects = Vec::new();
        for (position, geometry) in solids.items.iter().enumerate() {
            let described: Description = match descriptions.get(position) {
                Some(&json) => serde_json::from_str(text(json, "descriptions[i]")?)
                    .map_err(|cause| Error::invalid(format!("description {position}: {cause}")))?,
                None => Description::default(),
            };
            objects.push(SolidObject {
                id: described.id.unwrap_or_default(),
                kind: described.kind.unwrap_or_default(),
                lod: described.lod.unwrap_or_default(),
                parent: described.parent.unwrap_or_default(),
                geometry: geometry.clone(),
                attributes: described.attributes.unwrap_or_default(),
                lineage: described.lineage.unwrap_or_default(),
                ..SolidObject::default()
            });
        }
        let exported = watch(progress, |p| export_solids(path, &objects, &options, p))?;
        summary.fill(
            NdgisTable::of_rows(1)
                .texts("left_out", once(serde_json::to_string(&exported.left_out).ok()))
                .texts("origin", once(serde_json::to_string(&exported.origin).ok())),
        );
        rejected.fill(solids.rejections(exported.rejected));
        as_surfaces.fill(NdgisTable::of_rejections(&exported.as_surfaces));
        Ok(())
    })
}
