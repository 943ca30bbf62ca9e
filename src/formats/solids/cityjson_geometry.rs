//! One CityJSON geometry as faces.

use super::assembly::{Faces, Placement};
use super::object_fault::{ObjectFault, Parsed};
use crate::formats::json::Index;
use crate::kernel::predicates::Point3;
use crate::kernel::semantics::UNTYPED;
use crate::kernel::surface::Surface;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// The bulky members stay text until this geometry has been chosen.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CityGeometry<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    lod: Value,
    #[serde(borrow)]
    boundaries: &'a RawValue,
    #[serde(borrow)]
    semantics: Option<&'a RawValue>,
    texture: Option<IgnoredAny>,
    material: Option<IgnoredAny>,
    template: Option<Index>,
    transformation_matrix: Option<[f64; 16]>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Templates<'a> {
    #[serde(borrow)]
    templates: Vec<CityGeometry<'a>>,
    #[serde(rename = "vertices-templates")]
    vertices: Vec<Point3>,
}

impl Templates<'_> {
    pub fn is_empty(&self) -> bool {
        self.templates.is_empty()
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Semantics {
    surfaces: Vec<Map<String, Value>>,
    values: Value,
}

type Shell = Vec<Vec<Vec<Index>>>;

pub fn parse<'a, T: Deserialize<'a>>(raw: &'a RawValue, what: &'static str) -> Parsed<T> {
    serde_json::from_str(raw.get()).map_err(|cause| {
        let cause = cause.to_string();
        let cause = cause.split(" at line").next().unwrap_or_default().into();
        ObjectFault::Unreadable { what, cause }
    })
}

fn vertex(points: &[Point3], Index(index): Index) -> Parsed<Point3> {
    points.get(index).copied().ok_or(ObjectFault::NoSuchVertex { index, count: points.len() })
}

impl<'a> CityGeometry<'a> {
    /// The template of an instance, or else this geometry.
    pub fn source<'b>(&'b self, templates: &'b Templates<'a>) -> Parsed<&'b Self> {
        let Some(Index(number)) = self.template else { return Ok(self) };
        templates.templates.get(number).ok_or(ObjectFault::NoSuchTemplate(number))
    }

    /// CityJSON 1.0 has it as a number, and later versions as text.
    pub fn lod(&self) -> String {
        match &self.lod {
            Value::String(text) => text.clone(),
            Value::Number(number) => number.to_string(),
            _ => String::new(),
        }
    }

    /// How many lists lie around each face; `None` if it has no faces.
    pub fn depth(&self) -> Option<usize> {
        match self.kind.as_str() {
            "MultiSurface" | "CompositeSurface" => Some(1),
            "Solid" => Some(2),
            "MultiSolid" | "CompositeSolid" => Some(3),
            _ => None,
        }
    }

    pub fn has_appearance(&self) -> bool {
        self.texture.is_some() || self.material.is_some()
    }

    pub fn add_to(
        &self,
        faces: &mut Faces,
        points: &[Point3],
        templates: &Templates<'a>,
    ) -> Parsed<()> {
        if self.template.is_none() {
            return self.add_faces(faces, |index| vertex(points, index), false);
        }
        let [anchor] = parse(self.boundaries, "the place of its template")?;
        let matrix = self.transformation_matrix.ok_or(ObjectFault::NoMatrix)?;
        let placement = Placement::new(&matrix, vertex(points, anchor)?);
        let place = |index| Ok(placement.apply(vertex(&templates.vertices, index)?));
        self.source(templates)?.add_faces(faces, place, placement.is_mirrored())
    }

    /// Why its semantics cannot be read, which is no reason to lose its faces.
    pub fn fault_of_semantics(&self) -> Option<ObjectFault> {
        parse::<Semantics>(self.semantics?, "its semantics").err()
    }

    fn add_faces(
        &self,
        out: &mut Faces,
        place: impl Fn(Index) -> Parsed<Point3>,
        is_mirrored: bool,
    ) -> Parsed<()> {
        let (depth, what) = (self.depth().unwrap_or(1), "its boundaries");
        let solids: Vec<Vec<Shell>> = match depth {
            1 => vec![vec![parse(self.boundaries, what)?]],
            2 => vec![parse(self.boundaries, what)?],
            _ => parse(self.boundaries, what)?,
        };
        let semantics: Semantics =
            self.semantics.and_then(|raw| parse(raw, "").ok()).unwrap_or_default();
        let count = semantics.surfaces.len();
        let first = out.semantics.add_surfaces(Surface::list_of(semantics.surfaces));
        out.is_solid |= depth > 1;
        for (solid, shells) in solids.into_iter().enumerate() {
            for (shell, faces) in shells.into_iter().enumerate() {
                for (face, rings) in faces.into_iter().enumerate() {
                    for mut ring in rings.into_iter().filter(|ring| !ring.is_empty()) {
                        if is_mirrored {
                            ring.reverse();
                        }
                        for &index in ring.iter().chain(&ring[..1]) {
                            let [x, y, z] = place(index)?;
                            out.geometry.push([x, y, z, 0.0]);
                        }
                        out.geometry.end_path();
                    }
                    let path = &[solid, shell, face][3 - depth..];
                    let value = path.iter().fold(&semantics.values, |list, &i| &list[i]);
                    let number = Index::deserialize(value).ok().filter(|n| n.0 < count);
                    out.end_face(number.map_or(UNTYPED, |number| first + number.0 as u32));
                }
            }
        }
        Ok(())
    }
}
