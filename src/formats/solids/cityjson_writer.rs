//! Writing CityJSON 2.0 and CityJSONSeq.

use super::city_objects::{Entry, entries, is_among, may_be_solid};
use super::object::{ExportOptions, Exported, Numbered, bounds_of_all, numbered_ring};
use super::quantisation::{Grid, Structure, choose_grid};
use super::typed_faces::{TypedFaces, type_faces};
use crate::formats::atomic::write_atomically;

use crate::kernel::error::{Error, Result};
use crate::kernel::point_set::PointSet;
use crate::kernel::progress::Progress;
use crate::kernel::surface::SurfaceList;
use crate::mesh::FaceId;
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;

const MAX_DECIMALS: u32 = 12;
/// The types of semantic surface that the schema has.
const SURFACE_TYPES: &str = "RoofSurface GroundSurface WallSurface ClosureSurface \
    OuterCeilingSurface OuterFloorSurface Window Door InteriorWallSurface CeilingSurface \
    FloorSurface WaterSurface WaterGroundSurface WaterClosureSurface TrafficArea \
    AuxiliaryTrafficArea TransportationHole TransportationMarking";

/// How the city objects are laid out in the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// CityJSON: all in one JSON text.
    Document,
    /// CityJSONSeq: a header, then a line for each top-level object with its parts.
    Sequence,
}

struct Writer<'a> {
    entries: Vec<Entry<'a>>,
    objects: &'a [Numbered<'a>],
    structures: &'a [Structure],
    typed: Vec<TypedFaces>,
    grid: Grid,
}

impl Writer<'_> {
    fn city_object(&self, entry: &Entry, vertices: &mut PointSet<3>) -> Value {
        let mut out = json!({"type": entry.kind});
        let ids = |numbers: &[usize]| numbers.iter().map(|&n| &*self.entries[n].id).collect();
        if let Some(parent) = entry.parent {
            out["parents"] = ids(&[parent]);
        }
        if !entry.children.is_empty() {
            out["children"] = ids(&entry.children);
        }
        if entry.solid.is_some() || !entry.attributes.is_empty() {
            out["attributes"] = entry.attributes.clone().into();
        }
        if let Some(kind) = entry.original_kind {
            out["attributes"]["original_type"] = kind.into();
        }
        if !entry.addresses.is_empty() {
            out["address"] = entry.addresses.clone().into();
        }
        let Some(number) = entry.solid else { return out };
        let (solid, typed) = (&self.objects[number].object.geometry, &self.typed[number]);
        let mut ring = |path| {
            numbered_ring(solid.vertices(path).map(|v| self.grid.steps(solid.xyz(v))), vertices)
        };
        let faces: Vec<Vec<_>> = solid.parts().map(|face| face.map(&mut ring).collect()).collect();
        let (surfaces, lod) =
            (&typed.semantics.surfaces, if typed.lod == "4" { "3" } else { &typed.lod });
        let geometry = |kind: &str, boundaries: Value, values: Value| {
            let mut geometry = json!({"type": kind, "lod": lod, "boundaries": boundaries});
            if !surfaces.is_empty() {
                geometry["semantics"] =
                    json!({"surfaces": SurfaceList(surfaces), "values": values});
            }
            geometry
        };
        let of_solid = |shells: &Vec<Vec<FaceId>>| {
            let each = |value: &dyn Fn(usize, usize) -> Value| -> Value {
                let list = |(n, shell): (usize, &Vec<FaceId>)| -> Value {
                    shell.iter().map(|&face| value(n, face.index())).collect()
                };
                shells.iter().enumerate().map(list).collect()
            };
            let values = each(&|shell, face| typed.surface_of(face, shell > 0).into());
            geometry("Solid", each(&|_, face| faces[face].clone().into()), values)
        };
        // A building may not be a MultiSolid, so each separate solid is a geometry of its own.
        out["geometry"] = match &self.structures[number] {
            Structure::Solids(solids) if may_be_solid(entry.kind) => {
                solids.iter().map(of_solid).collect()
            }
            _ => {
                let kind =
                    if entry.kind == "TINRelief" { "CompositeSurface" } else { "MultiSurface" };
                let values = (0..faces.len()).map(|face| typed.surface_of(face, false)).collect();
                json!([geometry(kind, json!(faces), values)])
            }
        };
        out
    }

    /// An entry, its children, theirs, and so on.
    fn family(&self, root: usize) -> Vec<usize> {
        let (mut members, mut done) = (vec![root], 0);
        while let Some(&member) = members.get(done) {
            members.extend(&self.entries[member].children);
            done += 1;
        }
        members
    }

    /// Writes the members `CityObjects` and `vertices`, and closes the document.
    fn finish(
        &self,
        file: &mut dyn Write,
        numbers: &[usize],
        mut tick: impl FnMut() -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        let mut vertices = PointSet::default();
        let comma = |position| if position == 0 { "" } else { "," };
        write!(file, ",\"CityObjects\":{{")?;
        for (position, entry) in numbers.iter().map(|&n| &self.entries[n]).enumerate() {
            tick()?;
            let object = self.city_object(entry, &mut vertices).to_string();
            write!(file, "{}{}:{object}", comma(position), json!(entry.id))?;
        }
        write!(file, "}},\"vertices\":[")?;
        for (position, vertex) in vertices.points().iter().enumerate() {
            let [x, y, z] = vertex.map(|steps| steps as i64);
            write!(file, "{}[{x},{y},{z}]", comma(position))?;
        }
        writeln!(file, "]}}")
    }
}

pub fn write(
    path: &Path,
    objects: &[Numbered],
    layout: Layout,
    options: &ExportOptions,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<()> {
    if options.decimals > MAX_DECIMALS {
        return Err(Error::invalid(format!(
            "{MAX_DECIMALS} decimals are the most that can be kept"
        )));
    }
    let bounds = bounds_of_all(objects);
    let (grid, structures) = choose_grid(objects, &bounds, options, &progress.stage(0.0, 0.5))?;
    if !grid.spans(&bounds) {
        let decimals = grid.decimals;
        return Err(Error::TooLarge(format!(
            "the solids lie too far apart to keep {decimals} decimals"
        )));
    }
    let mut metadata = json!({});
    if !objects.is_empty() {
        metadata["geographicalExtent"] =
            [bounds.min, bounds.max].map(|p| grid.rounded(p)).concat().into();
    }
    let (plan, heights) = options.crs.split_once('+').unwrap_or((&options.crs, ""));
    exported.leave_out(
        "CRS of the heights, as CityJSON names only one",
        usize::from(!heights.is_empty()),
    );
    if let Some((authority, code)) = plan.split_once(':') {
        metadata["referenceSystem"] =
            format!("https://www.opengis.net/def/crs/{authority}/0/{code}").into();
    }
    let transform = json!({"scale": vec![grid.step; 3], "translate": grid.origin});
    let has_type = |_, kind: &str| is_among(SURFACE_TYPES, kind);
    let typed = type_faces(objects, &options.units, has_type, exported, &progress.silent())?;
    let writer =
        Writer { entries: entries(objects), objects, structures: &structures, typed, grid };
    let (count, mut done, progress) = (writer.entries.len(), 0, progress.stage(0.5, 1.0));
    let mut tick = || {
        done += 1;
        progress.report(done, count).map_err(std::io::Error::other)
    };
    let mut write_all = |file: &mut dyn Write| {
        write!(
            file,
            r#"{{"type":"CityJSON","version":"2.0","transform":{transform},"metadata":{metadata}"#
        )?;
        if layout == Layout::Document {
            return writer.finish(file, &(0..count).collect::<Vec<_>>(), &mut tick);
        }
        writer.finish(file, &[], &mut tick)?;
        for (number, entry) in writer.entries.iter().enumerate().filter(|(_, e)| e.parent.is_none())
        {
            write!(file, r#"{{"type":"CityJSONFeature","id":{}"#, json!(entry.id))?;
            writer.finish(file, &writer.family(number), &mut tick)?;
        }
        Ok(())
    };
    write_atomically(path, |file| {
        let written = write_all(file);
        progress.check()?;
        written.map_err(|cause| Error::io(path, cause))
    })?;
    exported.note_invalid(objects, &structures);
    Ok(())
}
