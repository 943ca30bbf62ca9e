//! Makes one labelled solid of the geometries that an object has at one level of detail.
//!
//! A file may give the faces twice: in a solid, and again in semantic surfaces. The solid's faces
//! are then taken, each with the surface of its *twin*, the face with the same vertices.

use super::object::{ImportOptions, Imported, SemanticSurface, SolidObject};
use super::object_fault::{ObjectFault, Parsed};
use crate::kernel::box_index::Bounds;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::semantics::{Semantics, UNTYPED, is_new};
use crate::kernel::surface::Surface;
use crate::kernel::vector::{add, cross, dot};
use crate::repair::solids::relabel::label_by;
use crate::validate::solids::measure_solid;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ops::Range;

/// The affine map that puts a template in its place.
pub struct Placement {
    rows: [Point3; 3],
    shift: Point3,
    anchor: Point3,
}

impl Placement {
    /// The matrix is row by row.
    pub fn new(m: &[f64; 16], anchor: Point3) -> Self {
        Self {
            rows: [0, 4, 8].map(|i| [m[i], m[i + 1], m[i + 2]]),
            shift: [m[3], m[7], m[11]],
            anchor,
        }
    }

    pub fn apply(&self, point: Point3) -> Point3 {
        add(add(self.rows.map(|row| dot(row, point)), self.shift), self.anchor)
    }

    pub fn is_mirrored(&self) -> bool {
        dot(self.rows[0], cross(self.rows[1], self.rows[2])) < 0.0
    }
}

/// Faces with a label each.
pub struct Faces {
    pub geometry: Geometry,
    pub semantics: Semantics,
    /// Whether the file calls them a solid.
    pub is_solid: bool,
}

impl Default for Faces {
    fn default() -> Self {
        let geometry = Geometry::new(Shape::Polygons, true, false);
        Self { geometry, semantics: Semantics::default(), is_solid: false }
    }
}

impl Faces {
    /// Ends the open face, unless it has no rings.
    pub fn end_face(&mut self, label: u32) {
        self.geometry.end_part();
        self.semantics.labels.resize(self.geometry.part_count(), label);
    }

    pub fn add(&mut self, source: &Geometry, paths: Range<usize>, label: u32, is_flipped: bool) {
        for path in paths {
            self.geometry.copy_path(source, path);
            if is_flipped {
                self.geometry.reverse_last_path();
            }
        }
        self.end_face(label);
    }

    fn keys(&self) -> impl Iterator<Item = u64> {
        self.geometry.parts().map(|face| self.geometry.face_key(face))
    }

    fn copy(&mut self, other: &Self, is_wanted: impl Fn(u64, u32) -> bool) {
        let faces = other.geometry.parts().zip(other.keys()).zip(&other.semantics.labels);
        for ((paths, _), &label) in faces.filter(|&((_, key), &label)| is_wanted(key, label)) {
            self.add(&other.geometry, paths, label, false);
        }
    }

    /// With those faces of `untyped` that it lacks.
    pub fn with_others_of(mut self, untyped: &Self) -> Self {
        if !untyped.geometry.is_empty() {
            let own: FxHashSet<u64> = self.keys().collect();
            self.copy(untyped, |key, _| !own.contains(&key));
        }
        self
    }

    fn into_geometry(mut self) -> Geometry {
        self.geometry.label_with(self.semantics);
        self.geometry
    }

    /// A surface for each label. That of the faces without one comes first.
    fn by_surface(&self) -> Vec<SemanticSurface> {
        let mut groups = BTreeMap::new();
        for (face, &label) in self.geometry.parts().zip(&self.semantics.labels) {
            let geometry = groups
                .entry((label != UNTYPED).then_some(label))
                .or_insert_with(|| self.geometry.blank());
            face.for_each(|path| geometry.copy_path(&self.geometry, path));
            geometry.end_part();
        }
        let surface = |(label, geometry): (Option<u32>, _)| {
            let described = label.and_then(|label| self.semantics.surfaces.get(label as usize));
            let Surface { kind, id, attributes: others, .. } =
                described.cloned().unwrap_or_default();
            let id = id.map(|id| ("id".into(), id.into()));
            SemanticSurface {
                kind: kind.into(),
                geometry,
                attributes: id.into_iter().chain(others).collect(),
            }
        };
        groups.into_iter().map(surface).collect()
    }
}

/// An object with the faces of `main`, typed by those of `semantic`. It also gets the other faces
/// of `semantic`, unless `main` is whole without them, or has them split differently.
pub fn assemble(
    mut main: Faces,
    mut semantic: Faces,
    options: &ImportOptions,
    found: &mut Imported,
) -> Parsed<SolidObject> {
    if main.geometry.is_empty() {
        main = std::mem::take(&mut semantic);
    }
    if main.geometry.is_empty() {
        return Err(ObjectFault::NoFaces);
    }
    let mut listed = None;
    if !semantic.geometry.is_empty() {
        let own: Vec<u64> = main.keys().collect();
        let theirs: FxHashMap<u64, u32> =
            semantic.keys().zip(semantic.semantics.labels.iter().copied()).collect();
        let own_keys: FxHashSet<u64> = own.iter().copied().collect();
        let others = theirs.keys().filter(|key| !own_keys.contains(key)).count();
        let are_all_twins = own.iter().all(|key| theirs.contains_key(key));
        let is_typed = main.semantics.labels.iter().any(|&label| label != UNTYPED);
        let mut is_split_differently = false;
        if !is_typed {
            main.semantics.labels =
                own.iter().map(|key| theirs.get(key).copied().unwrap_or(UNTYPED)).collect();
            main.semantics.surfaces = std::mem::take(&mut semantic.semantics.surfaces);
            is_split_differently =
                others > 0 && !are_all_twins && label_by_place(&mut main, &semantic, &own_keys);
        }
        let is_whole =
            || main.is_solid && (!are_all_twins || measure_solid(&main.geometry).0.is_some());
        if others > 0 && !is_typed && !is_split_differently && !is_whole() {
            main.copy(&semantic, |key, _| !own_keys.contains(&key));
        } else if others > 0 {
            if !is_split_differently {
                found.leave_out(
                    "polygons of surfaces that are no part of their object's solid",
                    others,
                );
            }
            if options.surfaces && !is_typed {
                semantic.semantics.surfaces.clone_from(&main.semantics.surfaces);
                semantic.copy(&main, |key, label| label == UNTYPED && !theirs.contains_key(&key));
                listed = Some(semantic);
            }
        }
    }
    let surfaces = options.surfaces.then(|| listed.as_ref().unwrap_or(&main).by_surface());
    Ok(SolidObject {
        geometry: main.into_geometry(),
        surfaces: surfaces.unwrap_or_default(),
        ..SolidObject::default()
    })
}

/// Types the faces that have no twin by those of `semantic` that they lie on. Tells whether any
/// does.
fn label_by_place(main: &mut Faces, semantic: &Faces, twins: &FxHashSet<u64>) -> bool {
    let mut others = Faces::default();
    others.copy(semantic, |key, _| !twins.contains(&key));
    // The file's unit is not known here, but nothing in metres is so much higher than wide.
    let extent = Bounds::of((0..main.geometry.xy.len()).map(|vertex| main.geometry.xyz(vertex)));
    let is_in_degrees =
        100.0 * Bounds::of(main.geometry.xy.iter().copied()).diagonal() < extent.diagonal();
    let scale = if is_in_degrees { [1e5, 1e5, 1.0] } else { [1.0; 3] };
    let found = label_by(
        &others.geometry.scaled(scale),
        &others.semantics.labels,
        &main.geometry.scaled(scale),
    );
    let mut has_found = false;
    for (own, found) in main.semantics.labels.iter_mut().zip(found) {
        if *own == UNTYPED && !is_new(found) {
            (*own, has_found) = (found, true);
        }
    }
    has_found
}
