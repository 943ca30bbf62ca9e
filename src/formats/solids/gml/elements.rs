//! Which element of CityGML 2.0 stands for a city object, and what that may hold.

use crate::formats::solids::city_objects::{Entry, structure_of};

pub const MODULES: [(&str, &str); 8] = [
    ("bldg", "building"),
    ("brid", "bridge"),
    ("tun", "tunnel"),
    ("gen", "generics"),
    ("frn", "cityfurniture"),
    ("veg", "vegetation"),
    ("luse", "landuse"),
    ("tran", "transportation"),
];
pub const BOUNDARIES: &str = "RoofSurface WallSurface GroundSurface ClosureSurface FloorSurface \
    OuterFloorSurface InteriorWallSurface CeilingSurface OuterCeilingSurface";

pub fn is_opening(kind: &str) -> bool {
    matches!(kind, "Window" | "Door")
}

/// Which geometry properties an element has.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Solids, surfaces, boundary surfaces and parts.
    Structure,
    /// Any geometry from LoD2, and boundary surfaces.
    Installation,
    /// As a structure, at LoD4 alone.
    Room,
    Geometry,
    Surfaces,
}

/// What an object is in CityGML 2.0.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub prefix: &'static str,
    pub name: &'a str,
    pub style: Style,
}

const GENERIC: Element =
    Element { prefix: "gen", name: "GenericCityObject", style: Style::Geometry };

impl<'a> Element<'a> {
    /// A part needs a building, bridge or tunnel to stand in.
    pub fn of(number: usize, entries: &[Entry<'a>]) -> Self {
        let (kind, parent) = (entries[number].kind, entries[number].parent);
        let (prefix, name, style) = match (structure_of(kind), kind) {
            (Some(whole), _) => {
                let prefix = MODULES
                    .iter()
                    .find(|one| one.1.eq_ignore_ascii_case(whole))
                    .map_or("gen", |one| one.0);
                let has_structure_parent = parent
                    .is_some_and(|parent| Self::of(parent, entries).style == Style::Structure);
                match &kind[whole.len()..] {
                    "" => (prefix, kind, Style::Structure),
                    "Part" if has_structure_parent => (prefix, kind, Style::Structure),
                    "Installation" if has_structure_parent => (prefix, kind, Style::Installation),
                    "Room" if has_structure_parent && prefix == "bldg" => {
                        (prefix, "Room", Style::Room)
                    }
                    _ => return GENERIC,
                }
            }
            (_, "CityFurniture") => ("frn", kind, Style::Geometry),
            (_, "SolitaryVegetationObject") => ("veg", kind, Style::Geometry),
            (_, "PlantCover") => ("veg", kind, Style::Surfaces),
            (_, "LandUse") => ("luse", kind, Style::Surfaces),
            (_, "Road" | "Railway") => ("tran", kind, Style::Surfaces),
            (_, "TransportSquare") => ("tran", "Square", Style::Surfaces),
            _ => return GENERIC,
        };
        Self { prefix, name, style }
    }

    pub fn is_nested(&self) -> bool {
        matches!(self.style, Style::Installation | Style::Room) || self.name.ends_with("Part")
    }

    pub fn has_boundaries(&self) -> bool {
        matches!(self.style, Style::Structure | Style::Installation | Style::Room)
    }
}
