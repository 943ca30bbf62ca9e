//! Writing CityGML 2.0, with coordinates in full.
//!
//! A polygon stands in its boundary surface, and the solid links to it.

use super::attribute_writer::{Thematic, escaped, write_address, write_attributes};
use super::elements::{BOUNDARIES, Element, MODULES, Style, is_opening};
use crate::formats::atomic::write_atomically;
use crate::formats::solids::city_objects::{Entry, entries, is_among, may_be_solid, structure_of};
use crate::formats::solids::object::{ExportOptions, Exported, Numbered, bounds_of_all};
use crate::formats::solids::quantisation::{Structure, structures};
use crate::formats::solids::typed_faces::{TypedFaces, type_faces};

use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::surface::Surface;
use crate::mesh::FaceId;
use rustc_hash::FxHashSet;
use serde_json::Map;
use std::fmt::Write;
use std::path::Path;

/// Hands out `gml:id`s, which are XML names and each used once.
#[derive(Default)]
struct Ids(FxHashSet<String>);

impl Ids {
    fn unique(&mut self, wanted: &str) -> String {
        let mut id =
            wanted.replace(|c: char| !c.is_ascii_alphanumeric() && !"_-.".contains(c), "_");
        if !id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            id.insert(0, '_');
        }
        while self.0.contains(&id) {
            _ = write!(id, "_{}", self.0.len());
        }
        self.0.insert(id.clone());
        id
    }
}

struct Writer<'a> {
    entries: &'a [Entry<'a>],
    objects: &'a [Numbered<'a>],
    structures: &'a [Structure],
    typed: Vec<TypedFaces>,
    north_first: bool,
    /// Of each entry.
    names: Vec<String>,
    ids: Ids,
    exported: &'a mut Exported,
}

/// The geometry properties of one object.
#[derive(Default)]
struct GeometryXml {
    lod: u32,
    shape: String,
    boundaries: String,
}

fn coordinates([x, y, z]: Point3, north_first: bool) -> String {
    if north_first { format!("{y} {x} {z}") } else { format!("{x} {y} {z}") }
}

impl Writer<'_> {
    fn polygon(&self, solid: &Geometry, paths: std::ops::Range<usize>, id: &str) -> String {
        let mut out = format!("<gml:surfaceMember><gml:Polygon{id}>");
        for path in paths.clone() {
            let mut ring: Vec<_> = solid.vertices(path).map(|vertex| solid.xyz(vertex)).collect();
            ring.extend((ring.first() != ring.last()).then(|| ring[0]));
            let points: Vec<_> =
                ring.into_iter().map(|point| coordinates(point, self.north_first)).collect();
            let side = if path == paths.start { "exterior" } else { "interior" };
            let list =
                format!("<gml:posList srsDimension=\"3\">{}</gml:posList>", points.join(" "));
            _ = write!(out, "<gml:{side}><gml:LinearRing>{list}</gml:LinearRing></gml:{side}>");
        }
        out + "</gml:Polygon></gml:surfaceMember>\n"
    }

    fn geometry_xml(&mut self, number: usize, element: Element) -> GeometryXml {
        let Some(position) = self.entries[number].solid else { return GeometryXml::default() };
        let (Numbered { position: source, object }, typed) =
            (self.objects[position], &self.typed[position]);
        let (solid, prefix) = (&object.geometry, element.prefix);
        let has_openings = typed.semantics.surfaces.iter().any(|surface| is_opening(&surface.kind));
        let min_lod = match element.style {
            Style::Room => 4,
            _ if has_openings => 3,
            Style::Installation => 2,
            Style::Structure if prefix == "bldg" => 0,
            _ => 1,
        };
        let lod = typed.lod[..1].parse().unwrap_or(1).max(min_lod);
        let shells = match &self.structures[position] {
            _ if lod == 0 || element.style == Style::Surfaces => None,
            Structure::Solids(solids) if solids.len() == 1 => Some(&solids[0]),
            Structure::Solids(_) if may_be_solid(&object.kind) => {
                let cause = "it is several solids apart, and CityGML has one for each object";
                self.exported.as_surfaces.push(Rejection::new(source, cause));
                None
            }
            _ => None,
        };
        if lod < 2 && solid.labelled().is_some() {
            self.exported
                .leave_out("semantics of objects below LoD2, which CityGML has none for", 1);
        }
        let mut is_in_cavity = vec![false; solid.part_count()];
        shells
            .iter()
            .flat_map(|all| &all[1..])
            .flatten()
            .for_each(|&face| is_in_cavity[face] = true);
        let (mut in_shape, mut in_surface) =
            (Vec::new(), vec![String::new(); typed.semantics.surfaces.len()]);
        for (face, paths) in solid.parts().enumerate() {
            in_shape.push(match typed.surface_of(face, is_in_cavity[face]).filter(|_| lod >= 2) {
                None => self.polygon(solid, paths, ""),
                Some(surface) => {
                    let id = self.ids.unique(&format!("{}.{}", self.names[number], face + 1));
                    in_surface[surface] +=
                        &self.polygon(solid, paths, &format!(" gml:id=\"{id}\""));
                    shells
                        .map(|_| format!("<gml:surfaceMember xlink:href=\"#{id}\"/>\n"))
                        .unwrap_or_default()
                }
            });
        }
        let shell = |(n, faces): (usize, &Vec<FaceId>)| {
            let members: String = faces.iter().map(|&face| &*in_shape[face]).collect();
            let side = if n == 0 { "exterior" } else { "interior" };
            format!(
                "<gml:{side}><gml:CompositeSurface>\n{members}</gml:CompositeSurface></gml:{side}>"
            )
        };
        let (kind, inner): (_, String) = match shells {
            Some(shells) => ("Solid", shells.iter().enumerate().map(shell).collect()),
            None => ("MultiSurface", in_shape.concat()),
        };
        let property = match element.style {
            Style::Geometry | Style::Installation => "Geometry",
            _ if lod == 0 => "FootPrint",
            _ => kind,
        };
        let shape = format!(
            "<{prefix}:lod{lod}{property}><gml:{kind}>{inner}</gml:{kind}></{prefix}:lod{lod}{property}>\n"
        );
        let boundaries = self.boundaries(position, prefix, lod, &in_surface);
        GeometryXml { lod, shape: if inner.is_empty() { String::new() } else { shape }, boundaries }
    }

    /// `polygons` are those of each surface. An opening that is in no wall gets an empty one.
    fn boundaries(
        &mut self,
        position: usize,
        prefix: &str,
        lod: u32,
        polygons: &[String],
    ) -> String {
        let semantics = &self.typed[position].semantics;
        let kind = |surface: usize| &*semantics.surfaces[surface].kind;
        let mut element = |surface: usize, openings: &str| {
            let Surface { kind, id, attributes, .. } = &semantics.surfaces[surface];
            let id = id.as_ref().map(|id| format!(" gml:id=\"{}\"", self.ids.unique(id)));
            let mut out = format!("<{prefix}:{kind}{}>\n", id.unwrap_or_default());
            write_attributes(&mut out, attributes, &Map::new(), prefix, Thematic::None);
            if let Some(members) = Some(&polygons[surface]).filter(|own| !own.is_empty()) {
                _ = writeln!(
                    out,
                    "<{prefix}:lod{lod}MultiSurface><gml:MultiSurface>\n{members}</gml:MultiSurface></{prefix}:lod{lod}MultiSurface>"
                );
            }
            format!("{out}{openings}</{prefix}:{kind}>")
        };
        let (mut openings, mut out) = (vec![String::new(); polygons.len() + 1], String::new());
        for opening in
            (0..polygons.len()).filter(|&one| is_opening(kind(one)) && !polygons[one].is_empty())
        {
            let host = semantics.surfaces[opening].parent.filter(|&host| !is_opening(kind(host)));
            _ = writeln!(
                openings[host.unwrap_or(polygons.len())],
                "<{prefix}:opening>{}</{prefix}:opening>",
                element(opening, "")
            );
        }
        let is_used = |&one: &usize| !polygons[one].is_empty() || !openings[one].is_empty();
        let mut all: Vec<_> = (0..polygons.len())
            .filter(|&one| !is_opening(kind(one)))
            .filter(is_used)
            .map(|one| element(one, &openings[one]))
            .collect();
        let loose = &openings[polygons.len()];
        all.extend(
            (!loose.is_empty())
                .then(|| format!("<{prefix}:WallSurface>{loose}</{prefix}:WallSurface>")),
        );
        all.iter()
            .for_each(|one| _ = writeln!(out, "<{prefix}:boundedBy>{one}</{prefix}:boundedBy>"));
        out
    }

    /// Its own attributes, and those that say what the element cannot.
    fn attributes(
        &mut self,
        number: usize,
        element: Element,
        has_addresses: bool,
    ) -> Map<String, serde_json::Value> {
        let entry = &self.entries[number];
        let mut all = entry.attributes.clone();
        let is_generic = element.prefix == "gen" && entry.kind != element.name;
        let parent =
            entry.parent.filter(|_| !element.is_nested()).map(|one| &*self.entries[one].id);
        let notes = [
            ("original_id", Some(&*entry.id).filter(|&id| id != self.names[number])),
            ("original_type", entry.original_kind.or(is_generic.then_some(entry.kind))),
            ("parent_id", parent),
        ];
        all.extend(notes.into_iter().filter_map(|(name, text)| Some((name.into(), text?.into()))));
        all.extend(
            (!has_addresses && !entry.addresses.is_empty())
                .then(|| ("address".into(), entry.addresses.clone().into())),
        );
        self.exported.leave_out(
            "links to a parent, which became the attribute parent_id",
            usize::from(parent.is_some()),
        );
        all
    }

    fn object(&mut self, number: usize, out: &mut String) {
        let (entries, element) = (self.entries, Element::of(number, self.entries));
        let (entry, Element { prefix, name, style }) = (&entries[number], element);
        let thematic = match style {
            Style::Structure if prefix == "bldg" => Thematic::Building,
            Style::Structure => Thematic::Years,
            _ => Thematic::Classes,
        };
        let has_addresses = style == Style::Structure && prefix != "tun";
        _ = writeln!(out, "<{prefix}:{name} gml:id=\"{}\">", self.names[number]);
        let units = entry.lineage.iter().rev().flat_map(|own| own.units.clone()).collect();
        write_attributes(
            out,
            &self.attributes(number, element, has_addresses),
            &units,
            prefix,
            thematic,
        );
        let GeometryXml { lod, shape, boundaries } = self.geometry_xml(number, element);
        let whole = structure_of(entry.kind).unwrap_or_default();
        let mut children = |out: &mut String, style: Style, property: &str| {
            let is_it = |&&child: &&usize| {
                Some(Element::of(child, entries))
                    .is_some_and(|own| own.style == style && own.is_nested())
            };
            for &child in entry.children.iter().filter(is_it) {
                _ = write!(out, "<{prefix}:{property}>");
                self.object(child, out);
                _ = writeln!(out, "</{prefix}:{property}>");
            }
        };
        // The schema has the geometry of LoD3 and LoD4 after the boundary surfaces.
        let is_shape_last = style == Style::Structure && lod > 2;
        out.push_str(if is_shape_last { "" } else { &shape });
        children(out, Style::Installation, &format!("outer{whole}Installation"));
        out.push_str(&boundaries);
        out.push_str(if is_shape_last { &shape } else { "" });
        children(out, Style::Room, "interiorRoom");
        children(out, Style::Structure, &format!("consistsOf{whole}Part"));
        for address in entry.addresses.iter().filter(|_| has_addresses) {
            _ = write!(out, "<{prefix}:address>");
            write_address(out, address);
            _ = writeln!(out, "</{prefix}:address>");
        }
        _ = write!(out, "</{prefix}:{name}>");
    }
}

/// The entries that stand in no other, in the order of their first solids.
fn members(entries: &[Entry]) -> Vec<usize> {
    let outer =
        |&one: &usize| entries[one].parent.filter(|_| Element::of(one, entries).is_nested());
    let roots = (0..entries.len()).filter_map(|one| std::iter::successors(Some(one), outer).last());
    let mut is_listed = vec![false; entries.len()];
    roots.filter(|&root| !std::mem::replace(&mut is_listed[root], true)).collect()
}

fn header(objects: &[Numbered], options: &ExportOptions) -> String {
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<core:CityModel");
    let mut locations = Vec::new();
    for (prefix, module) in MODULES {
        let uri = format!("http://www.opengis.net/citygml/{module}/2.0");
        let file = module.replace("furn", "Furn").replace("use", "Use");
        _ = write!(out, "\n xmlns:{prefix}=\"{uri}\"");
        locations.push(format!("{uri} http://schemas.opengis.net/citygml/{module}/2.0/{file}.xsd"));
    }
    for (prefix, uri) in [
        ("core", "http://www.opengis.net/citygml/2.0"),
        ("gml", "http://www.opengis.net/gml"),
        ("xal", "urn:oasis:names:tc:ciq:xsdschema:xAL:2.0"),
        ("xlink", "http://www.w3.org/1999/xlink"),
        ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ] {
        _ = write!(out, "\n xmlns:{prefix}=\"{uri}\"");
    }
    _ = writeln!(out, "\n xsi:schemaLocation=\"{}\">", locations.join(" "));
    let name = options.crs.split_once(':').map(|(authority, codes)| match codes.split_once('+') {
        Some((plan, heights)) => {
            format!("urn:ogc:def:crs,crs:{authority}::{plan},crs:{authority}::{heights}")
        }
        None => format!("urn:ogc:def:crs:{authority}::{codes}"),
    });
    let name = name.map(|name| format!(" srsName=\"{}\"", escaped(&name))).unwrap_or_default();
    let bounds = bounds_of_all(objects);
    let [min, max] = [bounds.min, bounds.max].map(|point| coordinates(point, options.north_first));
    if !objects.is_empty() {
        let corners = format!(
            "<gml:lowerCorner>{min}</gml:lowerCorner><gml:upperCorner>{max}</gml:upperCorner>"
        );
        _ = writeln!(
            out,
            "<gml:boundedBy><gml:Envelope{name} srsDimension=\"3\">{corners}</gml:Envelope></gml:boundedBy>"
        );
    }
    out
}

pub fn write(
    path: &Path,
    objects: &[Numbered],
    options: &ExportOptions,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<()> {
    let (entries, structures) =
        (&entries(objects), &structures(objects, &options.units, &progress.stage(0.0, 0.5))?);
    exported.note_invalid(objects, structures);
    let has_type = |solid: usize, kind: &str| {
        Element::of(solid, entries).has_boundaries()
            && (is_opening(kind) || is_among(BOUNDARIES, kind))
    };
    let typed = type_faces(objects, &options.units, has_type, exported, &progress.silent())?;
    let mut ids = Ids::default();
    let names = entries.iter().map(|entry| ids.unique(&entry.id)).collect();
    let mut writer = Writer {
        entries,
        objects,
        structures,
        typed,
        north_first: options.north_first,
        names,
        ids,
        exported,
    };
    write_atomically(path, |file| {
        let mut put =
            |text: &str| file.write_all(text.as_bytes()).map_err(|cause| Error::io(path, cause));
        put(&header(objects, options))?;
        for (done, number) in members(entries).into_iter().enumerate() {
            progress.stage(0.5, 1.0).report(done, entries.len())?;
            let mut out = String::from("<core:cityObjectMember>");
            writer.object(number, &mut out);
            put(&(out + "</core:cityObjectMember>\n"))?;
        }
        put("</core:CityModel>\n")
    })?;
    exported.as_surfaces.sort_by_key(|one| one.feature);
    Ok(())
}
