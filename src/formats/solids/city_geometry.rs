//! One CityJSON geometry as faces.

use super::object::{SemanticSurface, SolidObject};
use crate::formats::json::Index;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, cross, dot};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// What is wrong with one object.
pub type Parsed<T> = Result<T, String>;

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

pub fn parse<'a, T: Deserialize<'a>>(raw: &'a RawValue, what: &str) -> Parsed<T> {
    serde_json::from_str(raw.get()).map_err(|cause| {
        let cause = cause.to_string();
        format!("{what} cannot be read: {}", cause.split(" at line").next().unwrap_or_default())
    })
}

fn vertex(points: &[Point3], Index(index): Index) -> Parsed<Point3> {
    let missing = || format!("it uses vertex {index}, but there are only {}", points.len());
    points.get(index).copied().ok_or_else(missing)
}

impl<'a> CityGeometry<'a> {
    /// The template of an instance, or else this geometry.
    pub fn source<'b>(&'b self, templates: &'b Templates<'a>) -> Parsed<&'b Self> {
        let Some(Index(number)) = self.template else { return Ok(self) };
        templates.templates.get(number).ok_or_else(|| format!("there is no template {number}"))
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

    /// Adds the faces to `object`, and its semantic surfaces too if `with_surfaces`.
    pub fn add_to(
        &self,
        object: &mut SolidObject,
        points: &[Point3],
        templates: &Templates<'a>,
        with_surfaces: bool,
    ) -> Parsed<()> {
        if self.template.is_none() {
            return self.add_faces(object, |index| vertex(points, index), false, with_surfaces);
        }
        let [anchor] = parse(self.boundaries, "the place of its template")?;
        let anchor = vertex(points, anchor)?;
        let m = self.transformation_matrix.ok_or("its template has no transformationMatrix")?;
        let rows = [0, 4, 8].map(|i| [m[i], m[i + 1], m[i + 2]]);
        let place = |index| {
            let point = vertex(&templates.vertices, index)?;
            Ok(add(add(rows.map(|row| dot(row, point)), [m[3], m[7], m[11]]), anchor))
        };
        let is_mirrored = dot(rows[0], cross(rows[1], rows[2])) < 0.0;
        self.source(templates)?.add_faces(object, place, is_mirrored, with_surfaces)
    }

    fn add_faces(
        &self,
        object: &mut SolidObject,
        place: impl Fn(Index) -> Parsed<Point3>,
        is_mirrored: bool,
        with_surfaces: bool,
    ) -> Parsed<()> {
        let (depth, what) = (self.depth().unwrap_or(1), "its boundaries");
        let solids: Vec<Vec<Shell>> = match depth {
            1 => vec![vec![parse(self.boundaries, what)?]],
            2 => vec![parse(self.boundaries, what)?],
            _ => parse(self.boundaries, what)?,
        };
        let semantics: Semantics = match self.semantics.filter(|_| with_surfaces) {
            Some(raw) => parse(raw, "its semantics")?,
            None => Semantics::default(),
        };
        let mut surfaces = BTreeMap::new();
        let geometry = &mut object.geometry;
        for (solid, shells) in solids.into_iter().enumerate() {
            for (shell, faces) in shells.into_iter().enumerate() {
                for (face, rings) in faces.into_iter().enumerate() {
                    let first = geometry.path_count();
                    for mut ring in rings.into_iter().filter(|ring| !ring.is_empty()) {
                        if is_mirrored {
                            ring.reverse();
                        }
                        for &index in ring.iter().chain(&ring[..1]) {
                            let [x, y, z] = place(index)?;
                            geometry.push([x, y, z, 0.0]);
                        }
                        geometry.end_path();
                    }
                    geometry.end_part();
                    if with_surfaces {
                        let path = &[solid, shell, face][3 - depth..];
                        let value = path.iter().fold(&semantics.values, |list, &i| &list[i]);
                        let number = Index::deserialize(value).ok().map(|index| index.0);
                        let new = || Geometry::new(Shape::Polygons, true, false);
                        let surface = surfaces.entry(number).or_insert_with(new);
                        (first..geometry.path_count()).for_each(|p| surface.copy_path(geometry, p));
                        surface.end_part();
                    }
                }
            }
        }
        for (number, geometry) in surfaces {
            let described = number.and_then(|number| semantics.surfaces.get(number));
            let mut attributes = described.cloned().unwrap_or_default();
            let kind = attributes.get("type").and_then(Value::as_str).unwrap_or_default().into();
            attributes.retain(|key, _| !matches!(key.as_str(), "type" | "parent" | "children"));
            object.surfaces.push(SemanticSurface { kind, geometry, attributes });
        }
        Ok(())
    }
}
