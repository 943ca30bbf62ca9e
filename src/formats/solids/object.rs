//! What goes into and comes out of a file of solids.

use super::city_objects::may_be_solid;
use super::lineage::Ancestor;
use super::quantisation::Structure;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_VERTICES, Tally};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::units::Units;
use rustc_hash::FxHashSet;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

pub(super) const APPEARANCES: &str = "appearances (textures and materials)";

/// A building, or another thing with faces.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolidObject {
    /// Its key in CityJSON, or its name in OBJ.
    pub id: String,
    /// Its CityJSON type, such as `Building`; empty if unknown.
    pub kind: String,
    /// Its level of detail, such as `2.2`; empty if unknown.
    pub lod: String,
    /// The id of the object that it is a part of; empty if there is none.
    pub parent: String,
    /// Its faces, shell after shell, with their [semantics](Geometry::semantics).
    pub geometry: Geometry,
    /// Its attributes. Those read from a file include its parents', where it has no value itself,
    /// and its addresses as the list `address`. Export gives each back to its owner.
    pub attributes: Map<String, Value>,
    /// Its faces by meaning, if asked for. Export goes by the semantics of its geometry instead.
    pub surfaces: Vec<SemanticSurface>,
    /// The file that it is from, if that was in a ZIP.
    pub member: String,
    /// Itself, its parent and so on up; empty unless it was read from a city model.
    pub(crate) lineage: Vec<Ancestor>,
}

/// An object to export.
#[derive(Clone, Copy)]
pub(super) struct Numbered<'a> {
    /// Among all that were given, including those that are rejected.
    pub position: usize,
    pub object: &'a SolidObject,
}

pub(super) fn bounds_of_all(objects: &[Numbered]) -> Bounds<3> {
    let solids = objects.iter().map(|own| &own.object.geometry);
    Bounds::of(solids.flat_map(|solid| (0..solid.xy.len()).map(|v| solid.xyz(v))))
}

/// The faces that make one roof, wall, window or the like.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SemanticSurface {
    /// Such as `RoofSurface`; empty for the faces that have no meaning given.
    pub kind: String,
    /// The faces.
    pub geometry: Geometry,
    /// Such as its slope.
    pub attributes: Map<String, Value>,
}

/// Settings for [`import_solids`](super::import_solids). The default takes everything.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The level of detail. `2` also takes the highest 2.x. Empty takes each object's highest.
    pub lod: String,
    /// West, south, east and north. Objects whose box meets it are taken whole.
    pub extent: Option<[f64; 4]>,
    /// Takes objects of these types, in any case, and their parts. Empty takes all.
    pub types: Vec<String>,
    /// Whether to fill [`SolidObject::surfaces`].
    pub surfaces: bool,
    /// Whether an OBJ or OFF file has Y pointing up, and is to be stood upright.
    pub y_is_up: bool,
    /// Whether the file has latitude or northing first, so that x and y change places. The extent
    /// applies after that. Faces keep the side that most of the file's volume has outward.
    pub north_first: bool,
}

impl ImportOptions {
    pub(super) fn check(&self) -> Result<()> {
        if !self.lod.is_empty() && !self.lod.parse().is_ok_and(f64::is_finite) {
            return Err(Error::invalid(format!(
                "the LoD is a number like 2.2, not '{}'",
                self.lod
            )));
        }
        match self.extent {
            Some([west, south, east, north]) if !(west <= east && south <= north) => {
                Err(Error::invalid("the extent must be west, south, east and north, in that order"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn meets_extent(&self, points: impl IntoIterator<Item = [f64; 2]>) -> bool {
        self.extent.is_none_or(|[west, south, east, north]| {
            Bounds::of(points).meets(&Bounds { min: [west, south], max: [east, north] })
        })
    }
}

/// The contents of a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    /// In the order of the file.
    pub objects: Vec<SolidObject>,
    /// Such as `EPSG:7415`, or `EPSG:25832+5783` with that of the heights; empty if it names none.
    pub crs: String,
    /// Whether the file names its CRS in a way that promises EPSG's order of axes, as CityGML can.
    pub has_epsg_order: bool,
    /// The id of each object that has no faces or could not be read, and the cause.
    pub rejected: Vec<(String, String)>,
    /// How many objects the filters left out.
    pub filtered: usize,
    /// What the file has and the objects do not, such as textures, and how many of each.
    pub left_out: BTreeMap<String, usize>,
    /// The id of each object that was read but may mislead, and why.
    pub warnings: Vec<(String, String)>,
}

impl Imported {
    /// Templates and streaming let a result outgrow memory, whatever the size of the file.
    pub(super) fn vertex_tally() -> Tally {
        // Bytes that a vertex takes here, as WKB, and in the caller's layer.
        Tally::new(MAX_VERTICES, 100, "vertices")
    }

    pub(super) fn leave_out(&mut self, what: &str, count: usize) {
        add_count(&mut self.left_out, what, count);
    }

    pub(super) fn warn(&mut self, id: &str, cause: &str) {
        self.warnings.push((id.into(), cause.into()));
    }

    /// Adds all of another but its CRS.
    pub(super) fn append(&mut self, mut other: Self) {
        self.objects.append(&mut other.objects);
        self.rejected.append(&mut other.rejected);
        self.warnings.append(&mut other.warnings);
        self.filtered += other.filtered;
        other.left_out.iter().for_each(|(what, &count)| self.leave_out(what, count));
    }
}

/// Settings for [`export_solids`](super::export_solids).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Such as `EPSG:7415`; empty if unknown. Of `EPSG:25832+5783`, CityJSON can name only the
    /// first.
    pub crs: String,
    /// The fewest decimals that CityJSON coordinates keep; 0 lets the data decide. More are kept
    /// if a valid solid would not stay valid.
    pub decimals: u32,
    /// What the coordinates count in, by which slopes and validity are judged.
    pub units: Units,
    /// Whether CityGML gets latitude or northing first.
    pub north_first: bool,
    /// The point that glTF and STL count their metres from. By default it is near the middle of the
    /// solids, at height 0.
    pub origin: Option<[f64; 3]>,
}

/// What [`export_solids`](super::export_solids) could not write as it was.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// Objects that are not in the file.
    pub rejected: Vec<Rejection>,
    /// Objects that are no valid solids, and are in the file as loose surfaces. OBJ is not checked.
    pub as_surfaces: Vec<Rejection>,
    /// What the format has no place for, and how many of each.
    pub left_out: BTreeMap<String, usize>,
    /// The point that a glTF or STL file counts its metres from.
    pub origin: Option<[f64; 3]>,
}

impl Exported {
    pub(super) fn leave_out(&mut self, what: &str, count: usize) {
        add_count(&mut self.left_out, what, count);
    }

    pub(super) fn note_invalid(&mut self, objects: &[Numbered], structures: &[Structure]) {
        let solids =
            objects.iter().zip(structures).filter(|(own, _)| may_be_solid(&own.object.kind));
        let faults = solids.filter_map(|(own, found)| match found {
            Structure::Solids(_) => None,
            Structure::Invalid(fault) => Some(Rejection::new(own.position, fault)),
        });
        self.as_surfaces.extend(faults);
    }
}

fn add_count(counts: &mut BTreeMap<String, usize>, what: &str, count: usize) {
    match counts.get_mut(what) {
        Some(before) => *before += count,
        None => counts.extend((count > 0).then(|| (what.into(), count))),
    }
}

/// A ring as the numbers of its vertices, without the closing one.
pub(super) fn numbered_ring(
    ring: impl Iterator<Item = Point3>,
    known: &mut PointSet<3>,
) -> Vec<u32> {
    let mut numbers: Vec<_> = ring.map(|point| known.insert(point)).collect();
    if numbers.len() > 1 && numbers.first() == numbers.last() {
        numbers.pop();
    }
    numbers
}

/// Each object's id as `spell` writes it or, if that is empty or taken, one like it.
pub(super) fn unique_ids(objects: &[Numbered], spell: fn(&str) -> String) -> Vec<String> {
    let wanted: Vec<String> = objects.iter().map(|own| spell(&own.object.id)).collect();
    let (given, mut used) = (wanted.iter().collect::<FxHashSet<_>>(), FxHashSet::default());
    let name = |(&Numbered { position, .. }, own): (&Numbered, &String)| {
        let mut id = own.clone();
        while id.is_empty() || used.contains(&id) || (id != *own && given.contains(&id)) {
            id = format!("{}-{}", if id.is_empty() { "solid" } else { &id }, position + 1);
        }
        used.insert(id.clone());
        id
    };
    objects.iter().zip(&wanted).map(name).collect()
}
