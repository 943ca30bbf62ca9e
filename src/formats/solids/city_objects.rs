//! Gives solids the types, ids, parents and attributes that a city model asks of city objects.

use super::lineage::Ancestor;
use super::object::{Numbered, SolidObject, unique_ids};
use crate::kernel::limits::MAX_NESTING;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

/// Types that stand alone and may be solids.
const TOP_LEVEL_TYPES: &str = "Building Bridge Tunnel CityFurniture GenericCityObject OtherConstruction \
    PlantCover SolitaryVegetationObject WaterBody";
/// Types that need a parent, whose type starts their name.
const PART_TYPES: &str = "BuildingPart BuildingInstallation BuildingConstructiveElement \
    BuildingFurniture BuildingStorey BuildingRoom BuildingUnit BridgePart BridgeInstallation \
    BridgeConstructiveElement BridgeRoom BridgeFurniture TunnelPart TunnelInstallation \
    TunnelConstructiveElement TunnelHollowSpace TunnelFurniture";
/// Types that may not be solids.
const SURFACE_ONLY_TYPES: &str = "LandUse Road Railway TransportSquare Waterway TINRelief";

/// Whether `kind` is one of `types`, which are separated by spaces.
pub fn is_among(types: &str, kind: &str) -> bool {
    types.split(' ').any(|known| known == kind)
}

pub fn is_part(kind: &str) -> bool {
    is_among(PART_TYPES, kind)
}

pub fn may_be_solid(kind: &str) -> bool {
    !is_among(SURFACE_ONLY_TYPES, kind)
}

/// `Building`, `Bridge` or `Tunnel`, if the type is that or a part of it.
pub fn structure_of(kind: &str) -> Option<&'static str> {
    ["Building", "Bridge", "Tunnel"].into_iter().find(|whole| kind.starts_with(whole))
}

/// The type that CityJSON has for it.
pub fn standard_type(kind: &str) -> &str {
    match kind {
        "" => "Building",
        _ if [TOP_LEVEL_TYPES, PART_TYPES, SURFACE_ONLY_TYPES]
            .iter()
            .any(|types| is_among(types, kind)) =>
        {
            kind
        }
        _ => "GenericCityObject",
    }
}

/// A city object on its way out.
pub struct Entry<'a> {
    pub id: String,
    pub kind: &'a str,
    /// Its type, if CityJSON has no such type.
    pub original_kind: Option<&'a str>,
    /// Its position among the solids. None for a parent that has only parts.
    pub solid: Option<usize>,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub attributes: Map<String, Value>,
    pub addresses: Vec<Value>,
    /// Itself, its parent and so on, as they were read.
    pub lineage: &'a [Ancestor],
    /// The solid that it has its values from.
    row: &'a SolidObject,
}

impl<'a> Entry<'a> {
    fn new(id: String, kind: &'a str, lineage: &'a [Ancestor], row: &'a SolidObject) -> Self {
        Self {
            id,
            kind: standard_type(kind),
            original_kind: Some(kind).filter(|&own| !own.is_empty() && own != standard_type(own)),
            solid: None,
            parent: None,
            children: Vec::new(),
            attributes: lineage.first().map(|own| own.own_of(&row.attributes)).unwrap_or_default(),
            addresses: Vec::new(),
            lineage,
            row,
        }
    }

    /// The id of its parent, and what is known of that and of those above it.
    fn wanted_parent(&self) -> (&'a str, &'a [Ancestor]) {
        let above = self.lineage.get(1..).unwrap_or_default();
        let known = above.first().map_or("", |parent| &parent.id);
        let id = if self.solid.is_some() { &self.row.parent } else { known };
        (id, if id == known { above } else { &[] })
    }
}

/// An entry for each solid, in order, and then for each parent that is no solid.
pub fn entries<'a>(objects: &[Numbered<'a>]) -> Vec<Entry<'a>> {
    let ids = unique_ids(objects, str::to_owned).into_iter().zip(objects).enumerate();
    let entry =
        |(position, (id, &Numbered { object: row, .. })): (usize, (String, &Numbered<'a>))| Entry {
            solid: Some(position),
            ..Entry::new(id, &row.kind, &row.lineage, row)
        };
    let mut entries: Vec<_> = ids.map(entry).collect();
    let mut numbers = entries.iter().map(|one| one.id.clone()).zip(0..).collect();
    let mut next = 0;
    while next < entries.len() {
        if let Some(parent) = parent_for(next, &mut entries, &mut numbers) {
            entries[parent].children.push(next);
            entries[next].parent = Some(parent);
        }
        next += 1;
    }
    for solid in 0..objects.len() {
        let mut others = unowned_values(&entries, solid);
        entries[solid].attributes.append(&mut others);
    }
    for entry in &mut entries {
        let key = entry.lineage.iter().find_map(|own| own.address.as_ref());
        let is_list =
            |all: &Value| all.as_array().is_some_and(|all| all.iter().all(Value::is_object));
        if let Some(key) = key.filter(|&key| entry.attributes.get(key).is_some_and(is_list))
            && let Some(Value::Array(all)) = entry.attributes.shift_remove(key)
        {
            entry.addresses = all;
        }
    }
    entries
}

/// Adds the parent if it is not there yet.
fn parent_for<'a>(
    part: usize,
    entries: &mut Vec<Entry<'a>>,
    numbers: &mut FxHashMap<String, usize>,
) -> Option<usize> {
    let (kind, row, (wanted, above)) =
        (entries[part].kind, entries[part].row, entries[part].wanted_parent());
    let whole = structure_of(kind).filter(|_| is_part(kind));
    let fits = |kind: &str| whole.is_none_or(|whole| kind.starts_with(whole));
    let above = if above.first().is_some_and(|parent| fits(standard_type(&parent.kind))) {
        above
    } else {
        &[]
    };
    let parent_kind = above.first().map(|parent| &*parent.kind).or(whole)?;
    let mut id = if wanted.is_empty() { entries[part].id.clone() } else { wanted.into() };
    // The parent may be a part too, as a room is to its furniture, but not one of this part's.
    let is_unfit = |&other: &usize| {
        let ancestry = std::iter::successors(Some(other), |&one| entries[one].parent);
        !fits(entries[other].kind)
            || ancestry.enumerate().any(|(depth, one)| one == part || depth > MAX_NESTING)
    };
    while numbers.get(&id).is_some_and(is_unfit) {
        id += "-whole";
    }
    Some(*numbers.entry(id.clone()).or_insert_with(|| {
        entries.push(Entry::new(id, parent_kind, above, row));
        entries.len() - 1
    }))
}

/// The values of a row that neither it nor its parents would give it back: those that were added,
/// and those of a parent that were changed for this part.
fn unowned_values(entries: &[Entry], solid: usize) -> Map<String, Value> {
    let entry = &entries[solid];
    let ancestry = || std::iter::successors(Some(entry), |one| Some(&entries[one.parent?]));
    let is_lost = |&(name, value): &(&String, &Value)| {
        let inherited =
            ancestry().find_map(|one| one.attributes.get(name).filter(|own| !own.is_null()));
        entry.lineage.is_empty() || inherited.unwrap_or(&Value::Null) != value
    };
    let lost = entry.row.attributes.iter().filter(is_lost);
    lost.map(|(name, value)| (name.clone(), value.clone())).collect()
}
