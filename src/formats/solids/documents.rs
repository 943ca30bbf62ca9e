//! Finds the files of solids in a file or an archive, and reads each by its format.

use super::object::{ImportOptions, Imported};
use super::{cityjson_reader, gml, mesh_reader};
use crate::formats::lines::Lines;
use crate::formats::packed::{Packed, extension};
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    CityGml,
    CityJson,
    Obj,
    Off,
}

struct Document {
    position: usize,
    name: String,
    size: u64,
    format: Format,
}

/// A file on its own is taken for CityJSON if it is nothing else. An archive also holds code lists,
/// metadata and textures, which are passed over.
fn documents(file: &mut Packed, path: &Path, progress: &Progress) -> Result<Vec<Document>> {
    let listed: Vec<_> = file.documents().map(|(name, size)| (name.to_owned(), size)).collect();
    let (is_alone, mut found) = (!file.is_archive(), Vec::new());
    for (position, (name, size)) in listed.into_iter().enumerate() {
        let format = match &*extension(&name) {
            "obj" => Some(Format::Obj),
            "off" => Some(Format::Off),
            text if is_alone
                || ["gml", "xml", "citygml", "json", "jsonl", "cityjson"].contains(&text) =>
            {
                file.read(position, &progress.silent(), |mut stream| {
                    let head = stream.head()?;
                    if gml::is_xml(head) {
                        return Ok(
                            (is_alone || gml::is_city_model(stream)?).then_some(Format::CityGml)
                        );
                    }
                    let head = String::from_utf8_lossy(head).replace('\0', "");
                    let is_city = ["CityJSON", "CityObjects", "\"vertices\""]
                        .iter()
                        .any(|key| head.contains(key));
                    Ok((is_alone || is_city).then_some(Format::CityJson))
                })?
            }
            _ => None,
        };
        found.extend(format.map(|format| Document { position, name, size, format }));
    }
    // Meshes beside a city model are the same buildings again, or its templates.
    let is_city = |one: &Document| matches!(one.format, Format::CityGml | Format::CityJson);
    if found.iter().any(is_city) {
        found.retain(is_city);
    }
    match found.is_empty() {
        true => Err(Error::format("it holds no CityGML, CityJSON, OBJ or OFF file").in_file(path)),
        false => Ok(found),
    }
}

pub fn read(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Imported> {
    let mut file = Packed::open(path)?;
    let documents = documents(&mut file, path, progress)?;
    let total = documents.iter().map(|one| one.size as f64).sum::<f64>().max(1.0);
    let (mut all, mut done) = (Imported::default(), 0.0);
    all.leave_out("other files in the archive", file.documents().count() - documents.len());
    let is_unread = |name: &&str| ["zip", "7z", "rar", "tar", "ifc"].contains(&&*extension(name));
    for name in file.documents().map(|one| one.0).filter(|_| file.is_archive()).filter(is_unread) {
        all.warn(name, "it is not read from within a ZIP; unpack it first");
    }
    for Document { position, name, size, format } in documents {
        let progress = &progress.stage(0.9 * done / total, 0.9 * (done + size as f64) / total);
        done += size as f64;
        let mut own = match format {
            Format::CityGml => gml::read(&mut file, position, options, progress)?,
            _ => file.read(position, progress, |stream| {
                let lines = &mut Lines::new(stream, progress)?;
                match format {
                    Format::Obj => mesh_reader::read_obj(lines, options),
                    Format::Off => mesh_reader::read_off(lines, options),
                    _ => cityjson_reader::read(lines, options, progress),
                }
            })?,
        };
        if all.crs.is_empty() {
            (all.crs, all.has_epsg_order) = (own.crs.clone(), own.has_epsg_order);
        } else if !own.crs.is_empty() && own.crs != all.crs {
            let cause = format!(
                "{name} is in {}, and the files before it in {}; unpack the archive, and import them apart",
                own.crs, all.crs
            );
            return Err(Error::format(cause).in_file(path));
        }
        if file.is_archive() {
            own.objects.iter_mut().for_each(|object| object.member.clone_from(&name));
        }
        all.append(own);
    }
    Ok(all)
}

/// Only the CRS is filled in.
pub fn read_header(path: &Path, progress: &Progress) -> Result<Imported> {
    let mut file = Packed::open(path)?;
    for document in documents(&mut file, path, progress)? {
        let header = file.read(document.position, progress, |stream| match document.format {
            Format::CityGml => gml::read_crs(stream),
            Format::CityJson => {
                let crs = cityjson_reader::read_crs(&mut Lines::new(stream, progress)?)?;
                Ok(Imported { crs, ..Imported::default() })
            }
            Format::Obj | Format::Off => Ok(Imported::default()),
        })?;
        if !header.crs.is_empty() {
            return Ok(header);
        }
    }
    Ok(Imported::default())
}
