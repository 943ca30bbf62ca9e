//! Solids in files: CityJSON and CityJSONSeq, OBJ and OFF.

mod city_geometry;
mod city_grid;
mod city_objects;
mod city_reader;
mod city_writer;
mod mesh_reader;
mod north_first;
mod obj_writer;
mod object;

pub use object::{ExportOptions, ImportOptions, Imported, SemanticSurface, SolidObject};

use crate::formats::lines::Lines;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::progress::Progress;
use std::path::Path;

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Reads the objects of a CityJSON (1.0 to 2.0), CityJSONSeq, OBJ or OFF file, valid or not.
///
/// CityJSONSeq is streamed, so only the objects that pass the filters take up memory.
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
    let mut lines = Lines::open(path, progress)?;
    let imported = match extension(path).as_str() {
        "obj" => mesh_reader::read_obj(&mut lines, options),
        "off" => mesh_reader::read_off(&mut lines, options),
        _ => city_reader::read(&mut lines, options, progress),
    };
    imported.map_err(|error| error.in_file(path))
}

/// The CRS that a file names, as in [`Imported::crs`]. Of a CityJSONSeq, only one line is read.
pub fn read_crs(path: &Path, progress: &Progress) -> Result<String> {
    let mut lines = Lines::open(path, progress)?;
    match extension(path).as_str() {
        "obj" | "off" => Ok(String::new()),
        _ => city_reader::read_crs(&mut lines).map_err(|error| error.in_file(path)),
    }
}

/// What [`export_solids`] could not write as it was.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// Objects that are not in the file.
    pub rejected: Vec<Rejection>,
    /// Objects that are no valid solids, and are in a CityJSON file as loose surfaces.
    pub as_surfaces: Vec<Rejection>,
}

/// Writes CityJSON 2.0 (`.json`), CityJSONSeq (`.jsonl`) or OBJ (`.obj`), by the file's extension.
///
/// Ids that are empty or taken are made unique. A failure leaves an earlier file whole.
pub fn export_solids(
    path: &Path,
    objects: &[SolidObject],
    options: &ExportOptions,
    progress: &Progress,
) -> Result<Exported> {
    let (mut usable, mut rejected) = (Vec::new(), Vec::new());
    for (position, object) in objects.iter().enumerate() {
        match object.geometry.unusable_as_faces() {
            Some(cause) => rejected.push(Rejection::new(position, cause)),
            None => usable.push((position, object)),
        }
    }
    let as_surfaces = match extension(path).as_str() {
        "json" | "cityjson" => city_writer::write(path, &usable, false, options, progress)?,
        "jsonl" => city_writer::write(path, &usable, true, options, progress)?,
        "obj" => obj_writer::write(path, &usable, progress).map(|()| Vec::new())?,
        _ => {
            let name = path.display();
            return Err(Error::invalid(format!("{name} must end in .json, .jsonl or .obj")));
        }
    };
    Ok(Exported { rejected, as_surfaces })
}
