//! Solids in files: CityGML, CityJSON and CityJSONSeq, OBJ and OFF, glTF and STL.

mod assembly;
mod city_objects;
mod cityjson_geometry;
mod cityjson_reader;
mod cityjson_writer;
mod documents;
mod gltf_writer;
mod gml;
mod lineage;
mod local_meshes;
mod mesh_reader;
mod north_first;
mod obj_writer;
mod object;
mod object_fault;
mod quantisation;
mod selection;
mod stl_writer;
mod typed_faces;

pub use object::{ExportOptions, Exported, ImportOptions, Imported, SemanticSurface, SolidObject};

use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::progress::Progress;
use cityjson_writer::Layout;
pub(crate) use documents::read_header;
pub(crate) use lineage::Ancestor;
use object::Numbered;
use std::path::Path;

/// Reads the objects of a CityGML (1.0 to 3.0), CityJSON (1.0 to 2.0), CityJSONSeq, OBJ or OFF
/// file, valid or not. It may be packed with gzip, or be a ZIP of several.
///
/// CityGML and CityJSONSeq are streamed, so only the objects that pass the filters take up memory.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an unusable LoD or extent, and [`Error::Io`] if the file cannot be
/// read. [`Error::Format`] if it is cut short or is of no such format, or if those in a ZIP differ
/// in their CRS. [`Error::TooLarge`] if it would not fit, and [`Error::Cancelled`]. An object that
/// cannot be read is rejected, and is no error.
pub fn import_solids(
    path: &Path,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Imported> {
    options.check()?;
    if options.north_first {
        let imported = import_solids(path, &north_first::as_in_file(options), progress)?;
        return Ok(north_first::swapped(imported));
    }
    documents::read(path, options, progress)
}

/// The CRS that a file names, as in [`Imported::crs`]. Of a streamed file, only the start is read.
///
/// # Errors
///
/// [`Error::Io`] if the file cannot be read, [`Error::Format`] if it is of no known format,
/// [`Error::TooLarge`] if what must be read would not fit, and [`Error::Cancelled`].
pub fn read_crs(path: &Path, progress: &Progress) -> Result<String> {
    Ok(read_header(path, progress)?.crs)
}

/// Writes CityJSON 2.0 (`.json`), CityJSONSeq (`.jsonl`), CityGML 2.0 (`.gml`), OBJ (`.obj`),
/// binary glTF (`.glb`) or binary STL (`.stl`), by the file's extension.
///
/// Ids that are empty or taken are made unique. A failure leaves an earlier file whole.
///
/// # Errors
///
/// [`Error::InvalidInput`] for another extension, for more decimals than CityJSON can keep, or if
/// glTF or STL cannot hold the solids in single precision. [`Error::TooLarge`] if they exceed the
/// format's range, [`Error::Io`] if the file cannot be written, and [`Error::Cancelled`].
pub fn export_solids(
    path: &Path,
    objects: &[SolidObject],
    options: &ExportOptions,
    progress: &Progress,
) -> Result<Exported> {
    let (mut usable, mut exported) = (Vec::new(), Exported::default());
    for (position, object) in objects.iter().enumerate() {
        match object.geometry.unusable_as_faces() {
            Some(cause) => exported.rejected.push(Rejection::new(position, cause)),
            None => usable.push(Numbered { position, object }),
        }
    }
    let (format, out) = (path.extension().unwrap_or_default().to_ascii_lowercase(), &mut exported);
    match format.to_str().unwrap_or_default() {
        "json" | "cityjson" => {
            cityjson_writer::write(path, &usable, Layout::Document, options, out, progress)?
        }
        "jsonl" => cityjson_writer::write(path, &usable, Layout::Sequence, options, out, progress)?,
        "gml" | "xml" | "citygml" => gml::write(path, &usable, options, out, progress)?,
        "obj" => obj_writer::write(path, &usable, progress)?,
        "glb" => gltf_writer::write(path, &usable, options, out, progress)?,
        "stl" => stl_writer::write(path, &usable, options, out, progress)?,
        _ => {
            let name = path.display();
            return Err(Error::invalid(format!(
                "{name} must end in .json, .jsonl, .gml, .obj, .glb or .stl"
            )));
        }
    };
    Ok(exported)
}
