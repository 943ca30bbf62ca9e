//! Reading CityJSON, and CityJSONSeq: a CityJSON on the first line, then a feature on each.

use super::assembly::{Faces, assemble};
use super::cityjson_geometry::{CityGeometry, Templates, parse};
use super::lineage::Record;
use super::object::{APPEARANCES, ImportOptions, Imported};
use super::object_fault::{ObjectFault, Parsed};
use super::selection::{PartLods, is_same_lod};
use crate::formats::json::explain;
use crate::formats::lines::Lines;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_NESTING, Tally};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// Bytes of features that are read at once, to share among the cores.
const BATCH: usize = 4 << 20;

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
    #[serde(borrow)]
    address: Option<&'a RawValue>,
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

type Entry<'a> = (String, CityObject<'a>);

/// A geometry with faces, which may be chosen for import.
struct Candidate<'a, 'b> {
    geometry: &'b CityGeometry<'a>,
    /// Its template, or else itself.
    shape: &'b CityGeometry<'a>,
    lod: String,
    is_solid: bool,
}

/// What the first line says about every other.
struct Reader<'a> {
    transform: Option<Transform>,
    templates: Templates<'a>,
    options: &'a ImportOptions,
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
    let mut keep = |more| imported.append(more);
    let templates = header.templates.take().unwrap_or_default();
    let vertices = Imported::vertex_tally();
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
    fn read_feature(&self, line: usize, text: &[u8], progress: &Progress) -> Result<Vec<Imported>> {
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

    fn convert(&self, document: Document, progress: &Progress) -> Result<Vec<Imported>> {
        let Document { objects, vertices: mut points, .. } = document;
        if let Some(Transform { scale, translate }) = self.transform {
            points.iter_mut().for_each(|p| *p = [0, 1, 2].map(|i| p[i] * scale[i] + translate[i]));
        }
        // A template extends beyond the vertex that it is placed at.
        let is_elsewhere = self.templates.is_empty()
            && !self.options.meets_extent(points.iter().map(|&[x, y, _]| [x, y]));
        let by_id: FxHashMap<&str, _> = objects.iter().map(|entry| (&*entry.0, entry)).collect();
        let parent_of = |object: &CityObject| {
            let parents = object.parents.iter().flatten().filter_map(|id| by_id.get(&**id));
            parents.copied().find(|parent| parent.1.kind != "CityObjectGroup")
        };
        progress.map(&objects, |entry| {
            let (mut found, source) = (Imported::default(), &entry.1);
            found.leave_out("groups", usize::from(source.kind == "CityObjectGroup"));
            let has_geometry = source.geometry.is_some_and(|raw| raw.get().contains('{'));
            if !has_geometry && source.children.as_ref().is_some_and(|list| !list.is_empty()) {
                return Ok(found);
            }
            let lineage: Vec<_> = std::iter::successors(Some(entry), |one| parent_of(&one.1))
                .take(MAX_NESTING)
                .collect();
            if is_elsewhere || !self.options.wants(lineage.iter().map(|one| &*one.1.kind)) {
                found.filtered += 1;
                return Ok(found);
            }
            let children = source.children.iter().flatten().filter_map(|id| by_id.get(&**id));
            let parts = children.filter(|child| child.1.kind.ends_with("Part"));
            let parts = PartLods::of(parts.flat_map(|part| self.lods_of(&part.1)));
            if let Err(cause) = self.import(&lineage, &parts, &points, &mut found) {
                found.rejected.push((entry.0.clone(), cause.to_string()));
            }
            self.vertices.add(found.objects.iter().map(|object| object.geometry.xy.len()).sum())?;
            Ok(found)
        })
    }

    fn lods_of(&self, object: &CityObject) -> Vec<String> {
        let all = object.geometries().unwrap_or_default();
        let shapes = all.iter().filter_map(|geometry| geometry.source(&self.templates).ok());
        shapes.filter(|shape| shape.depth().is_some()).map(CityGeometry::lod).collect()
    }

    /// `lineage` is the object, then its parent, and so on up.
    fn import(
        &self,
        lineage: &[&Entry],
        parts: &PartLods,
        points: &[Point3],
        found: &mut Imported,
    ) -> Parsed<()> {
        let (all, mut candidates) = (lineage[0].1.geometries()?, Vec::new());
        for geometry in &all {
            let shape = geometry.source(&self.templates)?;
            candidates.extend(shape.depth().map(|depth| Candidate {
                geometry,
                shape,
                lod: shape.lod(),
                is_solid: depth > 1,
            }));
        }
        if candidates.is_empty() {
            return Err(if all.is_empty() {
                ObjectFault::NoGeometry
            } else {
                ObjectFault::NoSurfaces
            });
        }
        let mut lods: Vec<&str> = candidates.iter().map(|one| &*one.lod).collect();
        lods.sort_unstable();
        lods.dedup();
        let Some(lod) = self.options.choose(&lods, parts, found) else { return Ok(()) };
        let (mut solids, mut surfaces) = (Faces::default(), Faces::default());
        let chosen = candidates.iter().filter(|one| is_same_lod(&one.lod, lod));
        for Candidate { geometry, is_solid, .. } in chosen.clone() {
            let faces = if *is_solid { &mut solids } else { &mut surfaces };
            geometry.add_to(faces, points, &self.templates)?;
        }
        let is_typed = [&solids, &surfaces].iter().any(|own| !own.semantics.surfaces.is_empty());
        let main = if solids.geometry.is_empty() { &surfaces } else { &solids };
        if !main.geometry.is_empty() && !self.options.meets_extent(main.geometry.xy.iter().copied())
        {
            found.filtered += 1;
            return Ok(());
        }
        let mut object = assemble(solids, surfaces, self.options, found)?;
        object.lod = lod.into();
        object.inherit(lineage.iter().map(|entry| record(entry, found)).collect::<Parsed<_>>()?);
        found.leave_out(
            APPEARANCES,
            chosen.clone().filter(|one| one.shape.has_appearance()).count(),
        );
        let mut untyped = chosen.filter(|_| !is_typed);
        if let Some(fault) = untyped.find_map(|one| one.shape.fault_of_semantics()) {
            found.warn(&object.id, &fault.to_string());
        }
        found.keep(object, lods.len(), parts, self.options);
        Ok(())
    }
}

impl<'a> CityObject<'a> {
    fn geometries(&self) -> Parsed<Vec<CityGeometry<'a>>> {
        self.geometry.map_or(Ok(Vec::new()), |raw| parse(raw, "its geometry"))
    }
}

fn record((id, object): &Entry, found: &mut Imported) -> Parsed<Record> {
    let attributes =
        object.attributes.map_or(Ok(Map::new()), |raw| parse(raw, "its attributes"))?;
    // CityJSON 1.0 has one address, and later versions a list.
    let mut addresses =
        match object.address.map_or(Ok(Value::Null), |raw| parse(raw, "its address"))? {
            Value::Array(all) => all,
            Value::Null => Vec::new(),
            one => vec![one],
        };
    let places =
        addresses.iter_mut().filter_map(|one| one.as_object_mut()?.shift_remove("location"));
    found.leave_out("points of addresses", places.count());
    Ok(Record {
        id: id.clone(),
        kind: object.kind.clone(),
        attributes,
        addresses,
        units: Map::new(),
    })
}
