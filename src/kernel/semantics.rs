//! Which semantic surface, such as a roof or a window, each face of a solid belongs to.
//!
//! Faces are known by their position. As text, the labels carry a checksum of how the faces share
//! their vertices, which a reprojection keeps and an edit does not. So labels are never put on
//! faces that they were not made for.

use super::error::{Error, Result};
use super::geometry::Geometry;
use super::point_set::{PointSet, hash_point};
use super::surface::{Surface, SurfaceList};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::ops::Range;
use std::sync::Arc;

/// The label of a face that a repair or a cut made.
pub const NEW_FACE: u32 = u32::MAX;
/// The label of a face that its file gave no surface.
pub const UNTYPED: u32 = u32::MAX - 1;
/// The label of a new face that is over a [`STEP`] above the base of the solid that was cut.
pub const RAISED_FACE: u32 = u32::MAX - 2;
/// In metres. The floors of parts that stand on the same ground differ by less.
pub const STEP: f64 = 0.5;

pub fn is_new(label: u32) -> bool {
    matches!(label, NEW_FACE | RAISED_FACE)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Semantics {
    pub surfaces: Vec<Surface>,
    /// For each face a position in `surfaces`, or one of the labels above.
    pub labels: Vec<u32>,
}

#[derive(Deserialize, Serialize)]
struct Text<S> {
    surfaces: S,
    values: Vec<Option<i64>>,
    check: Option<u32>,
}

impl Semantics {
    /// The type of the surface with this label, if there is one.
    pub fn kind(&self, label: u32) -> Option<&str> {
        self.surfaces.get(label as usize).map(|own| &*own.kind).filter(|kind| !kind.is_empty())
    }

    /// Adds the surfaces of another list, and tells the label that the first of them has here.
    pub fn add_surfaces(&mut self, more: Vec<Surface>) -> u32 {
        let first = self.surfaces.len();
        let moved =
            |own: Surface| Surface { parent: own.parent.map(|parent| first + parent), ..own };
        self.surfaces.extend(more.into_iter().map(moved));
        first as u32
    }

    /// Drops the surfaces that have no face, unless they are the parent of one that has.
    pub fn pruned(mut self) -> Self {
        let mut is_used = vec![false; self.surfaces.len()];
        for &label in &self.labels {
            let mut next = Some(label as usize);
            while let Some(number) = next.filter(|&n| is_used.get(n) == Some(&false)) {
                is_used[number] = true;
                next = self.surfaces[number].parent;
            }
        }
        if !is_used.contains(&false) {
            return self;
        }
        let mut kept = 0..;
        let numbers: Vec<_> = is_used.iter().map(|&is| is.then(|| kept.next()).flatten()).collect();
        let renumber = |number: usize| numbers.get(number).copied().flatten();
        let mut is_used = is_used.into_iter();
        self.surfaces.retain(|_| is_used.next() == Some(true));
        self.surfaces.iter_mut().for_each(|own| own.parent = own.parent.and_then(renumber));
        for label in &mut self.labels {
            *label = renumber(*label as usize).map_or(*label, |new| new as u32);
        }
        self
    }
}

impl Geometry {
    pub(crate) fn labelled(&self) -> Option<&Semantics> {
        self.semantics.as_deref().filter(|own| own.labels.len() == self.part_count())
    }

    /// Labels that say nothing are not kept.
    pub(crate) fn label_with(&mut self, semantics: Semantics) {
        debug_assert_eq!(semantics.labels.len(), self.part_count());
        let semantics = semantics.pruned();
        self.semantics = (!semantics.surfaces.is_empty()).then(|| Arc::new(semantics));
    }

    /// The semantic surfaces of its faces as JSON, if it has any. Files of solids give them, and
    /// repair, partition and export go by them.
    ///
    /// `surfaces` is as in CityJSON. `values` has, for each face, a position in that list, null if
    /// it has no surface, -1 if it is new, or -2 if it is new and above the ground. `check` ties the
    /// text to these faces.
    pub fn semantics(&self) -> Option<String> {
        let Semantics { surfaces, labels } = self.labelled()?;
        let value = |&label: &u32| match label {
            UNTYPED => None,
            NEW_FACE => Some(-1),
            RAISED_FACE => Some(-2),
            number => Some(number.into()),
        };
        let values = labels.iter().map(value).collect();
        let text = Text { surfaces: SurfaceList(surfaces), values, check: Some(self.checksum()) };
        let mut bytes = Vec::with_capacity(100 * (surfaces.len() + 1));
        serde_json::to_writer(&mut bytes, &text).ok()?;
        String::from_utf8(bytes).ok()
    }

    /// Takes what [`Self::semantics`] gave; `check` may be left out.
    ///
    /// # Errors
    /// [`Error::Format`] if the text cannot be read, and [`Error::InvalidInput`] if it is for other
    /// faces. Either leaves the geometry without semantics.
    pub fn set_semantics(&mut self, json: &str) -> Result<()> {
        self.semantics = None;
        let text: Text<Vec<Map<String, Value>>> = serde_json::from_str(json)
            .map_err(|cause| Error::format(format!("its semantics cannot be read: {cause}")))?;
        if text.values.len() != self.part_count()
            || text.check.is_some_and(|check| check != self.checksum())
        {
            return Err(Error::invalid("its faces have changed since its semantics were written"));
        }
        let label = |value: &Option<i64>| match *value {
            None => Ok(UNTYPED),
            Some(-1) => Ok(NEW_FACE),
            Some(-2) => Ok(RAISED_FACE),
            Some(n) if (0..text.surfaces.len() as i64).contains(&n) => Ok(n as u32),
            Some(n) => Err(Error::format(format!("its semantics have no surface {n}"))),
        };
        let labels = text.values.iter().map(label).collect::<Result<_>>()?;
        self.label_with(Semantics { surfaces: Surface::list_of(text.surfaces), labels });
        Ok(())
    }

    fn checksum(&self) -> u32 {
        let (mut known, mut numbers) =
            (PointSet::with_capacity(self.xy.len() / 2), Vec::with_capacity(5 * self.xy.len()));
        for face in self.parts() {
            numbers.extend((face.len() as u32).to_le_bytes());
            for vertex in face.flat_map(|path| self.vertices(path)) {
                numbers.extend(known.insert(self.xyz(vertex)).to_le_bytes());
            }
        }
        crc32fast::hash(&numbers)
    }

    /// A hash that two faces share if their shells have the same edges, whichever way they run.
    pub(crate) fn face_key(&self, face: Range<usize>) -> u64 {
        let mixed = |vertex: usize| {
            let hash = hash_point(&self.xyz(vertex));
            (hash ^ hash >> 29).wrapping_mul(hash | 1) | 1
        };
        let edges =
            self.vertices(face.start).skip(1).map(|to| mixed(to - 1).wrapping_mul(mixed(to)));
        edges.fold(0, u64::wrapping_add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LABELS: &str = r#"{"surfaces": [{"type": "RoofSurface"},
        {"type": "WallSurface", "children": [2, 3]}, {"type": "Door", "parent": 1},
        {"type": "Window", "parent": 1}], "values": [3, -1, null]}"#;

    fn faces(first: &str) -> Geometry {
        let rest = "((0 0 0,0 2 0,0 0 1,0 0 0)),((3 0 0,0 2 0,0 0 1,3 0 0))";
        Geometry::from_wkt(&format!("MULTIPOLYGON Z((({first})),{rest})")).unwrap()
    }

    #[test]
    fn unused_surfaces_go_and_links_follow() {
        let mut tent = faces("0 0 0,3 0 0,0 0 1,0 0 0");
        tent.set_semantics(LABELS).unwrap();
        let text: Value = serde_json::from_str(&tent.semantics().unwrap()).unwrap();
        let expected = r#"[{"type":"WallSurface","children":[1]},{"type":"Window","parent":0}]"#;
        assert_eq!(text["surfaces"].to_string(), expected);
        assert_eq!(text["values"].to_string(), "[1,-1,null]");
    }

    #[test]
    fn labels_fit_moved_faces_but_not_others() {
        let mut tent = faces("0 0 0,3 0 0,0 0 1,0 0 0");
        tent.set_semantics(LABELS).unwrap();
        let text = tent.semantics().unwrap();
        assert!(tent.moved(|[x, y, z]| [7.0 - y, x * 1.1, z]).set_semantics(&text).is_ok());
        assert!(faces("0 0 0,0 0 1,3 0 0,0 0 0").set_semantics(&text).is_err());
        assert!(tent.set_semantics(&text.replace("[1,-1,", "[9,-1,")).is_err());
    }

    #[test]
    fn added_openings_keep_their_own_parents() {
        let door = |parent| Surface { parent: Some(parent), ..Surface::of_type("Door") };
        let wall = Surface::of_type("WallSurface");
        let mut all = Semantics { surfaces: vec![wall.clone(); 3], labels: Vec::new() };
        assert_eq!(all.add_surfaces(vec![door(1), wall.clone()]), 3);
        assert_eq!(all.surfaces[3..], [door(4), wall]);
    }

    #[test]
    fn a_face_has_its_key_from_any_start_and_either_way_round() {
        let key = |ring| faces(ring).face_key(0..1);
        let own = key("0 0 0,3 0 0,3 0 1,0 0 1,0 0 0");
        assert_eq!(key("3 0 1,3 0 0,0 0 0,0 0 1,3 0 1"), own);
        assert_ne!(key("0 0 0,3 0 1,3 0 0,0 0 1,0 0 0"), own);
    }
}
