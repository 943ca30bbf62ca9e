//! Gives solids the types, ids and parents that CityJSON asks of city objects.

use super::city_grid::Structure;
use super::object::{SolidObject, unique_ids};
use crate::kernel::limits::MAX_NESTING;
use rustc_hash::FxHashMap;

/// Types that stand alone and may be solids.
const WHOLES: &str = "Building Bridge Tunnel CityFurniture GenericCityObject OtherConstruction \
    PlantCover SolitaryVegetationObject WaterBody";
/// Types that need a parent, whose type starts their name.
const PARTS: &str = "BuildingPart BuildingInstallation BuildingConstructiveElement \
    BuildingFurniture BuildingStorey BuildingRoom BuildingUnit BridgePart BridgeInstallation \
    BridgeConstructiveElement BridgeRoom BridgeFurniture TunnelPart TunnelInstallation \
    TunnelConstructiveElement TunnelHollowSpace TunnelFurniture";
/// Types that may not be solids.
const SHEETS: &str = "LandUse Road Railway TransportSquare Waterway TINRelief";

fn is_among(types: &str, kind: &str) -> bool {
    types.split(' ').any(|known| known == kind)
}

pub fn may_be_solid(kind: &str) -> bool {
    !is_among(SHEETS, kind)
}

/// A city object on its way out.
pub struct Entry<'a> {
    pub id: String,
    pub kind: &'a str,
    /// None for a parent that is made up for its parts.
    pub content: Option<(&'a SolidObject, &'a Structure)>,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
}

pub fn entries<'a>(
    objects: &[(usize, &'a SolidObject)],
    structures: &'a [Structure],
) -> Vec<Entry<'a>> {
    let entry = |(id, (&(_, object), structure)): (String, (&(usize, &'a SolidObject), _))| {
        let kind = match object.kind.as_str() {
            "" => "Building",
            kind if [WHOLES, PARTS, SHEETS].iter().any(|types| is_among(types, kind)) => kind,
            _ => "GenericCityObject",
        };
        Entry { id, kind, content: Some((object, structure)), parent: None, children: Vec::new() }
    };
    let ids = unique_ids(objects, str::to_owned);
    let mut entries: Vec<_> =
        ids.into_iter().zip(objects.iter().zip(structures)).map(entry).collect();
    let mut numbers: FxHashMap<_, _> = entries.iter().map(|e| e.id.clone()).zip(0..).collect();
    for (part, (_, object)) in objects.iter().enumerate() {
        let kind = entries[part].kind;
        let whole = WHOLES.split(' ').find(|whole| kind.starts_with(whole));
        let Some(whole) = whole.filter(|_| is_among(PARTS, kind)) else { continue };
        let mut id =
            if object.parent.is_empty() { entries[part].id.clone() } else { object.parent.clone() };
        // The parent may be a part too, as a room is to its furniture, but not one of this part's.
        let is_unfit = |&other: &usize| {
            let line = std::iter::successors(Some(other), |&one| entries[one].parent);
            !entries[other].kind.starts_with(whole)
                || line.enumerate().any(|(depth, one)| one == part || depth > MAX_NESTING)
        };
        while numbers.get(&id).is_some_and(is_unfit) {
            id += "-whole";
        }
        let parent = *numbers.entry(id.clone()).or_insert_with(|| {
            entries.push(Entry {
                id,
                kind: whole,
                content: None,
                parent: None,
                children: Vec::new(),
            });
            entries.len() - 1
        });
        entries[parent].children.push(part);
        entries[part].parent = Some(parent);
    }
    entries
}
