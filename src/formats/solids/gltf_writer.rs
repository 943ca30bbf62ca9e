//! Writing binary glTF 2.0: a named node for each solid, and a material for each type of surface.
//!
//! glTF has Y up, and north along -Z. Each node has its own translation, so that single precision
//! holds millimetres however far it lies from the origin.

use super::local_meshes::local_meshes;
use super::object::{ExportOptions, Exported, Numbered, unique_ids};
use super::typed_faces::{TypedFaces, type_faces};
use crate::formats::atomic::write_atomically;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::check_count;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use crate::mesh::Triangulated;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::Path;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Linear red, green and blue.
fn colour(kind: &str) -> Point3 {
    match kind {
        "RoofSurface" => [0.55, 0.12, 0.07],
        "WallSurface" => [0.80, 0.75, 0.65],
        "GroundSurface" | "Road" | "TrafficArea" => [0.15, 0.15, 0.15],
        "Window" | "WaterSurface" | "WaterBody" => [0.20, 0.45, 0.75],
        "Door" => [0.25, 0.12, 0.04],
        "PlantCover" | "SolitaryVegetationObject" => [0.12, 0.40, 0.10],
        _ => [0.60, 0.60, 0.60],
    }
}

#[derive(Default)]
struct Scene {
    positions: Vec<u8>,
    indices: Vec<u8>,
    accessors: Vec<Value>,
    meshes: Vec<Value>,
    /// Their names: the type of a surface or, for faces without one, of their object.
    materials: Vec<String>,
}

impl Scene {
    /// The translation and the mesh of its node, unless it has no triangles.
    fn add(
        &mut self,
        id: &str,
        kind: &str,
        mesh: &Triangulated,
        typed: &TypedFaces,
    ) -> Option<(Point3, usize)> {
        let mut by_material = BTreeMap::<&str, Vec<u32>>::new();
        for (face, corners) in mesh.triangles_of(mesh.face_ids()) {
            let name = typed.semantics.kind(typed.semantics.labels[face]).unwrap_or(kind);
            by_material.entry(name).or_default().extend(corners.map(|vertex| vertex.0));
        }
        by_material.first_key_value()?;
        let upright = |[x, y, z]: Point3| [x, z, -y];
        let middle = mesh.extent().centre().map(f64::round);
        let points: Vec<_> = mesh
            .points
            .iter()
            .map(|&point| upright(sub(point, middle)).map(|c| c as f32))
            .collect();
        let Bounds { min, max } = Bounds::of(points.iter().map(|point| point.map(f64::from)));
        let position = self.accessors.len();
        self.accessors.push(json!({
            "bufferView": 0, "byteOffset": self.positions.len(), "componentType": FLOAT,
            "count": points.len(), "type": "VEC3", "min": min, "max": max,
        }));
        self.positions.extend(points.as_flattened().iter().flat_map(|c| c.to_le_bytes()));
        let mut primitives = Vec::new();
        for (name, indices) in by_material {
            let material =
                self.materials.iter().position(|known| known == name).unwrap_or_else(|| {
                    self.materials.push(name.into());
                    self.materials.len() - 1
                });
            primitives.push(json!({"attributes": {"POSITION": position}, "indices": self.accessors.len(), "material": material}));
            self.accessors.push(json!({
                "bufferView": 1, "byteOffset": self.indices.len(), "componentType": UNSIGNED_INT,
                "count": indices.len(), "type": "SCALAR",
            }));
            self.indices.extend(indices.into_iter().flat_map(u32::to_le_bytes));
        }
        self.meshes.push(json!({"name": id, "primitives": primitives}));
        Some((upright(middle), self.meshes.len() - 1))
    }

    /// glTF allows no empty list.
    fn describe(self, document: &mut Value) -> Vec<u8> {
        let Self { mut positions, indices, accessors, meshes, materials } = self;
        if meshes.is_empty() {
            return positions;
        }
        let material = |name: &String| {
            let [red, green, blue] = colour(name);
            json!({"name": name, "pbrMetallicRoughness": {"baseColorFactor": [red, green, blue, 1], "metallicFactor": 0}})
        };
        document["materials"] = materials.iter().map(material).collect();
        (document["meshes"], document["accessors"]) = (meshes.into(), accessors.into());
        document["bufferViews"] = json!([
            {"buffer": 0, "byteLength": positions.len(), "byteStride": 12, "target": ARRAY_BUFFER},
            {"buffer": 0, "byteOffset": positions.len(), "byteLength": indices.len(), "target": ELEMENT_ARRAY_BUFFER},
        ]);
        positions.extend(indices);
        document["buffers"] = json!([{"byteLength": positions.len()}]);
        positions
    }
}

pub fn write(
    path: &Path,
    objects: &[Numbered],
    options: &ExportOptions,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<()> {
    let (origin, meshes) = local_meshes(objects, options, exported, &progress.stage(0.0, 0.8))?;
    let typed = type_faces(
        objects,
        &options.units,
        |_, kind| !kind.is_empty(),
        exported,
        &progress.silent(),
    )?;
    let (mut scene, mut nodes) = (Scene::default(), Vec::new());
    for (number, id) in unique_ids(objects, str::to_owned).iter().enumerate() {
        progress.stage(0.8, 1.0).report(number, objects.len())?;
        let object = objects[number].object;
        let extras = json!({"id": id, "type": object.kind, "parent": object.parent, "attributes": object.attributes});
        let mut node = json!({"name": id, "extras": extras});
        if let Some((translation, mesh)) =
            scene.add(id, &object.kind, &meshes[number], &typed[number])
        {
            (node["translation"], node["mesh"]) = (json!(translation), mesh.into());
        }
        nodes.push(node);
    }
    let asset = json!({"version": "2.0", "generator": "ndgis", "extras": {"origin": origin, "crs": options.crs}});
    let mut document = json!({"asset": asset});
    if !nodes.is_empty() {
        (document["scene"], document["scenes"]) =
            (0.into(), json!([{"nodes": (0..nodes.len()).collect::<Vec<_>>()}]));
        document["nodes"] = nodes.into();
    }
    let binary = scene.describe(&mut document);
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", text), (b"BIN\0", binary)];
    let chunks = chunks.iter().filter(|chunk| !chunk.1.is_empty());
    let size = 12 + chunks.clone().map(|chunk| 8 + chunk.1.len()).sum::<usize>();
    check_count(size, u32::MAX as usize, "bytes of glTF")?;
    write_atomically(path, |file| {
        let mut put = |bytes: &[u8]| file.write_all(bytes).map_err(|cause| Error::io(path, cause));
        put([*b"glTF", 2u32.to_le_bytes(), (size as u32).to_le_bytes()].as_flattened())?;
        for (kind, bytes) in chunks {
            put([(bytes.len() as u32).to_le_bytes(), **kind].as_flattened())?;
            put(bytes)?;
        }
        Ok(())
    })
}
