//! Reading CityJSON, and CityJSONSeq: a CityJSON on the first line, then a feature on each.

use super::city_geometry::{CityGeometry, Parsed, Templates, parse};
use super::object::{ImportOptions, Imported, SolidObject};
use crate::formats::json::explain;
use crate::formats::lines::Lines;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::{MAX_NESTING, MAX_VERTICES, Tally};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// Bytes of features that are read at once, to share among the cores.
const BATCH: usize = 4 << 20;
/// Bytes that a vertex takes here, as WKB, and in the caller's layer.
const VERTEX_SIZE: usize = 100;

/// A CityJSON or a CityJSONFeature.
#[derive(Deserialize)]
struct Document<'a> {
    #[serde(rename = "type", default)]
    kind: String,
    #[serde(default)]
    version: Value,
    #[serde(default)]
    metadata: Value,
    transform: Option<Transform>,
    #[serde(rename = "CityObjects", borrow, default, deserialize_with = "in_order")]
    objects: Vec<(String, CityObject<'a>)>,
    #[serde(default)]
    vertices: Vec<Point3>,
    #[serde(rename = "geometry-templates", borrow)]
    templates: Option<Templates<'a>>,
}

#[derive(Clone, Copy, Deserialize)]
struct Transform {
    scale: Point3,
    translate: Point3,
}

#[derive(Deserialize)]
struct CityObject<'a> {
    #[serde(rename = "type", default)]
    kind: String,
    #[serde(borrow)]
    attributes: Option<&'a RawValue>,
    #[serde(borrow)]
    geometry: Option<&'a RawValue>,
    parents: Option<Vec<String>>,
    #[serde(alias = "members")]
    children: Option<Vec<String>>,
}

/// Unlike a map, this keeps the file's order, and both of two objects with one id.
fn in_order<'de: 'a, 'a, D: Deserializer<'de>>(
    source: D,
) -> std::result::Result<Vec<(String, CityObject<'a>)>, D::Error> {
    struct Entries;
    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<(String, CityObject<'de>)>;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("city objects by their ids")
        }

        fn visit_map<M: MapAccess<'de>>(
            self,
            mut map: M,
        ) -> std::result::Result<Self::Value, M::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    source.deserialize_map(Entries)
}

enum Outcome {
    Taken(Box<SolidObject>),
    Rejected(String, String),
    Filtered,
    /// A group, or a whole whose parts have the geometry.
    Container,
}

/// What the first line says about every other.
struct Reader<'a> {
    transform: Option<Transform>,
    templates: Templates<'a>,
    options: &'a ImportOptions,
    /// Templates and streaming let a result outgrow memory, whatever the size of the file.
    vertices: Tally,
}

/// Without the white space, and the record separator, that may lie around a JSON text.
fn trimmed(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\x1e").unwrap_or(text).trim_ascii_end()
}

/// Reads the first line or, if that is no whole JSON text, the whole file.
fn read_header<'a>(
    lines: &mut Lines,
    [first, whole]: &'a mut [Vec<u8>; 2],
) -> Result<Document<'a>> {
    while trimmed(first).is_empty() && lines.append(first)? {}
    let header = match serde_json::from_slice::<Document>(trimmed(first)) {
        Err(cause) if cause.is_eof() => {
            lines.check_fits()?;
            whole.clone_from(first);
            while lines.append(whole)? {}
            serde_json::from_slice(trimmed(whole)).map_err(|cause| explain(&cause, whole))
        }
        parsed => parsed.map_err(|cause| explain(&cause, first)),
    };
    let header =
        header.map_err(|cause| Error::format(format!("it cannot be read as CityJSON: {cause}")))?;
    check_header(&header).map(|()| header)
}

pub fn read_crs(lines: &mut Lines) -> Result<String> {
    Ok(crs_name(&read_header(lines, &mut Default::default())?))
}

pub fn read(lines: &mut Lines, options: &ImportOptions, progress: &Progress) -> Result<Imported> {
    let mut buffers = Default::default();
    let mut header = read_header(lines, &mut buffers)?;
    let mut imported = Imported { crs: crs_name(&header), ..Imported::default() };
    let mut keep = |outcome| match outcome {
        Outcome::Taken(object) => imported.objects.push(*object),
        Outcome::Rejected(id, cause) => imported.rejected.push((id, cause)),
        Outcome::Filtered => imported.filtered += 1,
        Outcome::Container => {}
    };
    let templates = header.templates.take().unwrap_or_default();
    let vertices = Tally::new(MAX_VERTICES, VERTEX_SIZE, "vertices");
    let reader = Reader { transform: header.transform, templates, options, vertices };
    let quiet = progress.silent();
    reader.convert(header, &quiet)?.into_iter().for_each(&mut keep);
    let mut batch = Vec::new();
    loop {
        let mut spans = Vec::new();
        batch.clear();
        while let start @ ..BATCH = batch.len()
            && lines.append(&mut batch)?
        {
            spans.push((lines.count, start..batch.len()));
        }
        if spans.is_empty() {
            return Ok(imported);
        }
        // Errors are kept in order, so that the first bad line is the one named.
        let read = |(line, span): &(usize, std::ops::Range<usize>)| {
            Ok(reader.read_feature(*line, trimmed(&batch[span.clone()]), &quiet))
        };
        for outcomes in quiet.map(&spans, read)? {
            outcomes?.into_iter().for_each(&mut keep);
        }
    }
}

fn check_header(header: &Document) -> Result<()> {
    let version = header.version.as_str().unwrap_or("2.0");
    match header.kind.as_str() {
        "CityJSON" if matches!(version.split('.').next(), Some("1" | "2")) => Ok(()),
        "CityJSON" => Err(Error::format(format!("it is CityJSON {version}; 1.0 to 2.0 are read"))),
        "CityJSONFeature" => {
            Err(Error::format("its first line must be the CityJSON that has the transform"))
        }
        other => Err(Error::format(format!("its \"type\" is \"{other}\", not \"CityJSON\""))),
    }
}

/// `EPSG:7415`, from an OGC address or URN. Anything else is passed on as it is.
fn crs_name(header: &Document) -> String {
    let reference = header.metadata["referenceSystem"].as_str().unwrap_or_default();
    let words: Vec<_> = reference.trim_end_matches('/').split(['/', ':']).collect();
    match words[..] {
        [.., "crs", authority, _, code] if !reference.contains([',', '&']) => {
            format!("{authority}:{code}")
        }
        _ => reference.into(),
    }
}

impl<'a> Reader<'a> {
    fn read_feature(&self, line: usize, text: &[u8], progress: &Progress) -> Result<Vec<Outcome>> {
        if text.is_empty() {
            return Ok(Vec::new());
        }
        let fail =
            |cause: &str| Error::format(format!("line {line} is no CityJSONFeature: {cause}"));
        let feature: Document = serde_json::from_slice(text)
            .map_err(|cause| fail(&explain(&cause, text).replace("line 1 ", "")))?;
        match feature.kind.as_str() {
            "CityJSONFeature" => self.convert(feature, progress),
            other => Err(fail(&format!("its \"type\" is \"{other}\""))),
        }
    }

    fn convert(&self, document: Document, progress: &Progress) -> Result<Vec<Outcome>> {
        let Document { objects, vertices: mut points, .. } = document;
        if let Some(Transform { scale, translate }) = self.transform {
            points.iter_mut().for_each(|p| *p = [0, 1, 2].map(|i| p[i] * scale[i] + translate[i]));
        }
        // A template reaches beyond the vertex that it is placed at.
        let is_elsewhere = self.templates.is_empty()
            && !self.options.reaches(points.iter().map(|&[x, y, _]| [x, y]));
        let by_id: FxHashMap<&str, _> = objects.iter().map(|entry| (&*entry.0, entry)).collect();
        let parent_of = |object: &CityObject| {
            let parents = object.parents.iter().flatten().filter_map(|id| by_id.get(&**id));
            parents.copied().find(|parent| parent.1.kind != "CityObjectGroup")
        };
        progress.map(&objects, |entry| {
            let has_geometry = entry.1.geometry.is_some_and(|raw| raw.get().contains('{'));
            if !has_geometry && entry.1.children.as_ref().is_some_and(|list| !list.is_empty()) {
                return Ok(Outcome::Container);
            }
            let lineage: Vec<_> = std::iter::successors(Some(entry), |one| parent_of(&one.1))
                .take(MAX_NESTING)
                .collect();
            let types = &self.options.types;
            let is_wanted =
                |kind: &str| types.iter().any(|wanted| wanted.eq_ignore_ascii_case(kind));
            if is_elsewhere
                || !(types.is_empty() || lineage.iter().any(|one| is_wanted(&one.1.kind)))
            {
                return Ok(Outcome::Filtered);
            }
            let reject = |cause| Outcome::Rejected(entry.0.clone(), cause);
            let outcome = self.take(&lineage, &points).unwrap_or_else(reject);
            if let Outcome::Taken(object) = &outcome {
                self.vertices.add(object.geometry.xy.len())?;
            }
            Ok(outcome)
        })
    }

    /// `lineage` is the object, then its parent, and so on up.
    fn take(&self, lineage: &[&(String, CityObject)], points: &[Point3]) -> Parsed<Outcome> {
        let (id, source) = lineage[0];
        let all: Vec<CityGeometry> =
            source.geometry.map_or(Ok(vec![]), |raw| parse(raw, "its geometry"))?;
        let mut candidates = Vec::new();
        for geometry in &all {
            let shape = geometry.source(&self.templates)?;
            candidates.extend(shape.depth().map(|depth| (geometry, shape.lod(), depth > 1)));
        }
        if candidates.is_empty() {
            let cause =
                if all.is_empty() { "it has no geometry" } else { "it has no surfaces or solids" };
            return Err(cause.into());
        }
        let asked = self.options.lod.parse::<f64>().ok();
        let rank = |(_, lod, is_solid): &(_, String, bool)| {
            let level = lod.parse().unwrap_or(-1.0);
            let is_refinement = !self.options.lod.contains('.') && Some(f64::floor(level)) == asked;
            let is_exact = Some(level) == asked;
            (asked.is_none() || is_exact || is_refinement).then_some((is_exact, level, *is_solid))
        };
        let Some(best) =
            candidates.iter().filter_map(rank).reduce(|a, b| if b > a { b } else { a })
        else {
            return Ok(Outcome::Filtered);
        };
        let mut object = SolidObject {
            id: id.clone(),
            kind: source.kind.clone(),
            parent: lineage.get(1).map(|parent| parent.0.clone()).unwrap_or_default(),
            geometry: Geometry::new(Shape::Polygons, true, false),
            ..SolidObject::default()
        };
        for (geometry, lod, _) in candidates.iter().filter(|one| rank(one) == Some(best)) {
            object.lod.clone_from(lod);
            geometry.add_to(&mut object, points, &self.templates, self.options.surfaces)?;
        }
        if object.geometry.is_empty() {
            return Err("its geometry has no faces".into());
        }
        if !self.options.reaches(object.geometry.xy.iter().copied()) {
            return Ok(Outcome::Filtered);
        }
        for raw in lineage.iter().rev().filter_map(|one| one.1.attributes) {
            for (name, value) in parse::<Map<String, Value>>(raw, "its attributes")? {
                if !value.is_null() || !object.attributes.contains_key(&name) {
                    object.attributes.insert(name, value);
                }
            }
        }
        Ok(Outcome::Taken(Box::new(object)))
    }
}
