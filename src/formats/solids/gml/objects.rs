//! The city objects in one member of a CityGML file.
//!
//! All versions nest features and their properties in turn, so one walk serves 1.0 to 3.0. What an
//! element is follows from its name without the prefix.

use super::attributes::{Attributes, address};
use super::geometry::{Uses, Walker};
use super::tree::{Namespace, Node};
use crate::formats::solids::assembly::assemble;
use crate::formats::solids::city_objects::is_part;
use crate::formats::solids::lineage::Record;
use crate::formats::solids::object::{ImportOptions, Imported};
use crate::formats::solids::object_fault::{ObjectFault, Parsed};
use crate::formats::solids::selection::PartLods;
use crate::kernel::limits::MAX_NESTING;
use crate::kernel::semantics::UNTYPED;
use crate::kernel::surface::Surface;
use smallvec::SmallVec;
use std::mem::take;

/// The ends of the names of the geometry properties that can hold polygons.
const WITH_FACES: [&str; 7] =
    ["Solid", "Surface", "Geometry", "FootPrint", "RoofEdge", "ImplicitRepresentation", "Volume"];

/// The CityJSON type of a feature or a surface.
fn city_json_type(name: &str) -> &str {
    match name {
        "Room" => "BuildingRoom",
        "Storey" => "BuildingStorey",
        "HollowSpace" => "TunnelHollowSpace",
        "Square" => "TransportSquare",
        "BridgeConstructionElement" => "BridgeConstructiveElement",
        "GenericOccupiedSpace" | "GenericUnoccupiedSpace" | "GenericLogicalSpace" => {
            "GenericCityObject"
        }
        "WindowSurface" => "Window",
        "DoorSurface" => "Door",
        "IntBuildingInstallation" | "IntBridgeInstallation" | "IntTunnelInstallation" => &name[3..],
        _ => name,
    }
}

/// The LoD of a property that holds geometry, with or without polygons.
fn lod_of<'a>(property: Node<'a>) -> Option<&'a str> {
    let name = property.name();
    if name == "tin" {
        return Some(property.ancestry().nth(1)?.child("lod").map_or("", Node::text));
    }
    name.strip_prefix("lod")?.get(..1).filter(|digit| digit.as_bytes()[0].is_ascii_digit())
}

/// A feature's properties, by what they hold.
#[derive(Default)]
struct Properties<'a> {
    geometries: SmallVec<[(&'a str, Node<'a>); 2]>,
    surfaces: Vec<Node<'a>>,
    parts: Vec<Node<'a>>,
    /// The features of a group, which stand alone.
    members: Vec<Node<'a>>,
    addresses: Vec<Node<'a>>,
    attributes: Vec<Node<'a>>,
    has_lines: bool,
}

impl<'a> Properties<'a> {
    fn feature(&mut self, node: Node<'a>, id: String) -> Feature<'a> {
        let (attributes, addresses) = (take(&mut self.attributes), take(&mut self.addresses));
        Feature { id, node, attributes, addresses }
    }
}

/// A feature on the way down to one of its parts.
pub struct Feature<'a> {
    id: String,
    node: Node<'a>,
    attributes: Vec<Node<'a>>,
    addresses: Vec<Node<'a>>,
}

impl Feature<'_> {
    fn kind(&self) -> &str {
        city_json_type(self.node.name())
    }

    fn record(&self) -> Record {
        let mut attributes = Attributes::default();
        self.attributes.iter().for_each(|&property| attributes.read(property));
        let addresses = self.addresses.iter().map(|&node| address(node)).collect();
        attributes.into_record(self.id.clone(), self.kind().into(), addresses)
    }
}

pub struct Converter<'a> {
    pub walker: Walker<'a>,
    pub options: &'a ImportOptions,
    pub found: Imported,
}

/// A boundary surface or an opening.
struct Boundary<'a> {
    feature: Feature<'a>,
    properties: Properties<'a>,
    /// The position of the one that it is in.
    parent: Option<usize>,
}

impl<'a> Converter<'a> {
    fn is_extension(&mut self, node: Node) -> bool {
        let is_extension = node.namespace() == Namespace::Extension;
        if is_extension {
            self.found.leave_out(&format!("elements of an extension, {}", node.full_name()), 1);
        }
        is_extension
    }

    fn classify(&mut self, feature: Node<'a>) -> Properties<'a> {
        let mut all = Properties::default();
        for property in feature.children() {
            let (name, inner) = (property.name(), property.children().next());
            if self.is_extension(property) {
                continue;
            }
            match (name, lod_of(property), inner.map_or("", Node::name)) {
                (_, _, "Envelope" | "Null") | ("appearance" | "lod" | "extent", ..) => {}
                (_, Some(lod), _)
                    if name == "tin" || WITH_FACES.iter().any(|end| name.ends_with(end)) =>
                {
                    all.geometries.push((lod, property));
                }
                (_, Some(_), _) | ("location" | "pointCloud" | "grid" | "reliefPoints", ..) => {
                    all.has_lines = true
                }
                (
                    "boundedBy"
                    | "boundary"
                    | "opening"
                    | "fillingSurface"
                    | "trafficArea"
                    | "auxiliaryTrafficArea",
                    ..,
                ) => {
                    all.surfaces.extend(self.walker.targets(property));
                }
                ("address", ..) => all.addresses.extend(self.walker.targets(property)),
                ("groupMember", ..) => {
                    let members = inner.and_then(|role| role.child(name)).unwrap_or(property);
                    all.members.extend(
                        members
                            .children()
                            .filter(|one| one.name() != "Role" && one.name() != "role"),
                    );
                }
                _ if name.starts_with("adeOf") => {
                    inner.into_iter().for_each(|one| _ = self.is_extension(one))
                }
                (.., kind)
                    if is_part(city_json_type(kind))
                        || property.subtree().any(|one| lod_of(one).is_some()) =>
                {
                    all.parts.extend(inner);
                }
                _ => all.attributes.push(property),
            }
        }
        all.surfaces.retain(|&surface| !self.is_extension(surface));
        all
    }

    /// Adds a feature and its parts. `above` has the features that it is in, the outermost first.
    /// One without an id gets `name`.
    pub fn convert(&mut self, feature: Node<'a>, name: String, above: &mut Vec<Feature<'a>>) {
        if self.is_extension(feature) {
            return;
        }
        let id = feature.id().map_or(name, String::from);
        let mut own = self.classify(feature);
        for (member, number) in own.members.iter().zip(1..) {
            self.convert(*member, format!("{id}-member-{number}"), &mut Vec::new());
        }
        above.push(own.feature(feature, id.clone()));
        let missing = self.walker.missing.len();
        let taken = self.import(&own, above);
        match (taken, self.walker.missing.get(missing)) {
            (Err(cause), None) => self.found.rejected.push((id.clone(), cause.to_string())),
            (Err(cause), Some(link)) => self
                .found
                .rejected
                .push((id.clone(), format!("{cause}: its xlink to {link} leads nowhere"))),
            (Ok(true), Some(link)) => self
                .found
                .warn(&id, &format!("its xlink to {link} leads nowhere, so it lacks faces")),
            (Ok(_), _) => {}
        }
        for (&part, number) in own.parts.iter().zip(1..) {
            self.convert(part, format!("{id}-{number}"), above);
        }
        above.pop();
    }

    fn boundaries(
        &mut self,
        surfaces: &[Node<'a>],
        parent: Option<usize>,
        depth: usize,
        all: &mut Vec<Boundary<'a>>,
    ) -> Parsed<()> {
        for &surface in surfaces {
            self.walker.spend(surface.subtree().len())?;
            if depth > MAX_NESTING {
                return Err(ObjectFault::CircularLinks);
            }
            let mut own = self.classify(surface);
            let openings = take(&mut own.surfaces);
            let feature = own.feature(surface, surface.id().unwrap_or_default().into());
            all.push(Boundary { feature, properties: own, parent });
            self.boundaries(&openings, Some(all.len() - 1), depth + 1, all)?;
        }
        Ok(())
    }

    /// The LoDs in which a part has faces.
    fn lods_below(part: Node<'a>) -> impl Iterator<Item = &'a str> {
        let has_faces = |one: &Node| WITH_FACES.iter().any(|end| one.name().ends_with(end));
        part.subtree().filter(has_faces).filter_map(lod_of)
    }

    /// Imports the last feature of `ancestry`, and returns whether it has become an object.
    fn import(&mut self, own: &Properties<'a>, ancestry: &[Feature<'a>]) -> Parsed<bool> {
        let mut boundaries = Vec::with_capacity(own.surfaces.len());
        self.boundaries(&own.surfaces, None, 0, &mut boundaries)?;
        let geometries = || {
            boundaries
                .iter()
                .map(|one| &one.properties)
                .chain([own])
                .flat_map(|one| &one.geometries)
        };
        let mut lods: Vec<&str> = Vec::new();
        for &(lod, _) in geometries() {
            lods.extend((!lods.contains(&lod)).then_some(lod));
        }
        let kind = ancestry[ancestry.len() - 1].kind();
        if kind == "CityObjectGroup" {
            self.found.leave_out("groups", 1);
        }
        if lods.is_empty() && (!own.parts.is_empty() || kind == "CityObjectGroup") {
            return Ok(false);
        }
        if !self.options.wants(ancestry.iter().map(Feature::kind)) {
            self.found.filtered += 1;
            return Ok(false);
        }
        if lods.is_empty() {
            return Err(if own.has_lines {
                ObjectFault::NoSurfaces
            } else {
                ObjectFault::NoGeometry
            });
        }
        let wholes = own.parts.iter().filter(|part| part.name().ends_with("Part"));
        let parts = PartLods::of(wholes.flat_map(|&part| Self::lods_below(part)));
        let Some(lod) = self.options.choose(&lods, &parts, &mut self.found) else {
            return Ok(false);
        };

        let (mut solid, mut loose, mut typed) = (Uses::default(), Uses::default(), Uses::default());
        let mut own_geometries: Vec<Node> =
            own.geometries.iter().filter(|one| one.0 == lod).map(|one| one.1).collect();
        if own_geometries.iter().any(|one| one.name() == "lod0FootPrint") {
            let is_edge = |one: &mut Node| one.name() == "lod0RoofEdge";
            self.found.leave_out("LoD0 roof edges", own_geometries.extract_if(.., is_edge).count());
        }
        for property in own_geometries {
            let faces = if property.name().ends_with("Solid") { &mut solid } else { &mut loose };
            self.walker.add(property, UNTYPED, faces)?;
        }
        for (label, Boundary { properties, .. }) in (0..).zip(&boundaries) {
            for &(_, property) in properties.geometries.iter().filter(|one| one.0 == lod) {
                self.walker.add(property, label, &mut typed)?;
            }
        }
        let all = || [&solid, &typed, &loose].into_iter().flat_map(|own| self.walker.plan_of(own));
        if all().next().is_some() && !self.options.meets_extent(all()) {
            self.found.filtered += 1;
            return Ok(false);
        }
        let are_linked = loose.is_empty() && solid.take_labels_from(&mut typed);
        let [mut solid, mut typed, loose] =
            [solid, typed, loose].map(|own| self.walker.faces_of(own));
        let labelled = if are_linked { &mut solid } else { &mut typed };
        labelled.semantics.surfaces = boundaries.into_iter().map(surface_of).collect();
        let (main, more) = match solid.geometry.is_empty() {
            true => (loose, typed),
            false => (solid, typed.with_others_of(&loose)),
        };
        let mut object = assemble(main, more, self.options, &mut self.found)?;
        object.lod = lod.into();
        self.found.leave_out(
            "objects' lines and points, such as terrain intersections",
            own.has_lines.into(),
        );
        object.inherit(ancestry.iter().rev().map(Feature::record).collect());
        self.found.keep(object, lods.len(), &parts, self.options);
        Ok(true)
    }
}

fn surface_of(Boundary { feature, parent, .. }: Boundary) -> Surface {
    let (mut surface, mut attributes) = (Surface::of_type(feature.kind()), Attributes::default());
    feature.attributes.iter().for_each(|&property| attributes.read(property));
    surface.attributes = attributes.into_values();
    for taken in ["type", "id", "parent", "children"] {
        if let Some(value) = surface.attributes.shift_remove(taken) {
            surface.attributes.insert(format!("{taken}_2"), value);
        }
    }
    Surface { id: Some(feature.id).filter(|id| !id.is_empty()), parent, ..surface }
}
