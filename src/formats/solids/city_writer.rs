//! Writing CityJSON 2.0 and CityJSONSeq.

use super::city_grid::{Grid, choose_grid};
use super::city_objects::{Entry, entries, may_be_solid};
use super::object::{ExportOptions, SolidObject, numbered_ring};
use crate::formats::atomic::write_atomically;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::PointSet;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::kernel::vector::{area_vector, length};
use crate::mesh::FaceId;
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;

const MAX_DECIMALS: u32 = 12;
/// A face is a wall while its normal is within about 6° of level.
const WALL_TILT: f64 = 0.1;
/// A face that looks down is ground if it reaches into this lowest share of its solid.
const GROUND_SHARE: f64 = 0.1;

struct Writer<'a> {
    entries: Vec<Entry<'a>>,
    grid: Grid,
    units: Units,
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
        let Some((object, structure)) = entry.content else { return out };
        out["attributes"] = object.attributes.clone().into();
        if !object.kind.is_empty() && object.kind != entry.kind {
            out["attributes"]["original_type"] = object.kind.clone().into();
        }
        let solid = &object.geometry;
        let mut ring = |path| {
            numbered_ring(solid.vertices(path).map(|v| self.grid.steps(solid.xyz(v))), vertices)
        };
        let faces: Vec<Vec<_>> = solid.parts().map(|face| face.map(&mut ring).collect()).collect();
        let frame = Frame::new(std::slice::from_ref(solid), &self.units);
        let (surfaces, meanings) = meanings(&frame.geometries[0]);
        let lod = lod_of(object, &meanings);
        let geometry = |kind: &str, boundaries: Value, values: Value| {
            let mut geometry = json!({"type": kind, "lod": lod, "boundaries": boundaries});
            if matches!(entry.kind, "Building" | "BuildingPart") {
                geometry["semantics"] = json!({"surfaces": surfaces, "values": values});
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
            let values = each(&|shell, face| (shell == 0).then_some(meanings[face].0).into());
            geometry("Solid", each(&|_, face| faces[face].clone().into()), values)
        };
        // A building may not be a MultiSolid, so each separate solid is a geometry of its own.
        out["geometry"] = match structure {
            Ok(solids) if may_be_solid(entry.kind) => solids.iter().map(of_solid).collect(),
            _ => {
                let kind =
                    if entry.kind == "TINRelief" { "CompositeSurface" } else { "MultiSurface" };
                json!([geometry(kind, json!(faces), meanings.iter().map(|m| m.0).collect())])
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

/// The semantic surfaces, and for each face its number among them and whether it slopes.
fn meanings(solid: &Geometry) -> (Vec<Value>, Vec<(usize, bool)>) {
    let heights =
        |vertices: std::ops::Range<usize>| Bounds::of(vertices.map(|v| [solid.xyz(v)[2]]));
    let Bounds { min: [bottom], max: [top] } = heights(0..solid.xy.len());
    let mut surfaces = Vec::new();
    let mut meaning = |face: std::ops::Range<usize>| {
        let ring = solid.vertices(face.start);
        let normal = area_vector(ring.clone().map(|vertex| solid.xyz(vertex)));
        let rise = normal[2] / length(normal);
        let is_low = heights(ring).min[0] <= bottom + GROUND_SHARE * (top - bottom);
        let kind = match rise {
            _ if rise > WALL_TILT => "RoofSurface",
            _ if rise < -WALL_TILT && is_low => "GroundSurface",
            _ if rise < -WALL_TILT => "OuterCeilingSurface",
            _ => "WallSurface",
        };
        let number = surfaces.iter().position(|&known| known == kind).unwrap_or_else(|| {
            surfaces.push(kind);
            surfaces.len() - 1
        });
        (number, rise > WALL_TILT && rise < 0.999)
    };
    let meanings = solid.parts().map(&mut meaning).collect();
    (surfaces.iter().map(|kind| json!({"type": kind})).collect(), meanings)
}

/// The object's own if the schema allows it. Otherwise 2 if a roof slopes, and 1 if none does.
fn lod_of<'a>(object: &'a SolidObject, meanings: &[(usize, bool)]) -> &'a str {
    match object.lod.as_bytes() {
        [b'0'..=b'3'] | [b'0'..=b'3', b'.', b'0'..=b'3'] => &object.lod,
        _ if meanings.iter().any(|meaning| meaning.1) => "2",
        _ => "1",
    }
}

/// Returns the objects that should have been solids, but went as surfaces.
pub fn write(
    path: &Path,
    objects: &[(usize, &SolidObject)],
    as_sequence: bool,
    options: &ExportOptions,
    progress: &Progress,
) -> Result<Vec<Rejection>> {
    if options.decimals > MAX_DECIMALS {
        return Err(Error::invalid(format!(
            "{MAX_DECIMALS} decimals are the most that can be kept"
        )));
    }
    let solids = objects.iter().map(|(_, object)| &object.geometry);
    let bounds = Bounds::of(solids.flat_map(|solid| (0..solid.xy.len()).map(|v| solid.xyz(v))));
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
    if let Some((authority, code)) = options.crs.split_once(':') {
        metadata["referenceSystem"] =
            format!("https://www.opengis.net/def/crs/{authority}/0/{code}").into();
    }
    let transform = json!({"scale": vec![grid.step; 3], "translate": grid.origin});
    let writer = Writer { entries: entries(objects, &structures), grid, units: options.units };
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
        if !as_sequence {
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
    let meant_as_solids = objects.iter().zip(&structures).filter(|(o, _)| may_be_solid(&o.1.kind));
    Ok(meant_as_solids.filter_map(|(o, s)| Some(Rejection::new(o.0, s.as_ref().err()?))).collect())
}
