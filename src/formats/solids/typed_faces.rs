//! The semantic surfaces that solids are exported with: their own, and by slope where they have
//! none.

use super::city_objects::{standard_type, structure_of};
use super::object::{Exported, Numbered, SolidObject};
use crate::analyse::surface_types::{is_pitched, types_by_slope};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::semantics::{NEW_FACE, Semantics, UNTYPED, is_new};
use crate::kernel::surface::Surface;
use crate::kernel::units::{Frame, Units};

pub struct TypedFaces {
    /// No face is new in it.
    pub semantics: Semantics,
    /// The object's own if it is a usual one. Otherwise 2 if a roof slopes, and 1 if none does.
    pub lod: String,
    is_by_slope: Vec<bool>,
}

impl TypedFaces {
    /// The slope of a face in a cavity tells nothing.
    pub fn surface_of(&self, face: usize, is_in_cavity: bool) -> Option<usize> {
        let label = self.semantics.labels[face];
        (label != UNTYPED && !(is_in_cavity && self.is_by_slope[face])).then_some(label as usize)
    }
}

/// `has_type` tells whether the format has a type of surface for the object at a position.
pub fn type_faces(
    objects: &[Numbered],
    units: &Units,
    has_type: impl Fn(usize, &str) -> bool,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<Vec<TypedFaces>> {
    let nothing = Geometry::default();
    let solids: Vec<Geometry> = objects.iter().map(|own| own.object.geometry.clone()).collect();
    let frame = Frame::new(&solids, units);
    // A building over a tunnel or under a bridge still stands on the ground.
    let mut by_slope = vec![Vec::new(); objects.len()];
    for structure in ["Building", "Bridge", "Tunnel"] {
        let is_it = |own: &SolidObject| structure_of(standard_type(&own.kind)) == Some(structure);
        let chosen = objects.iter().zip(&*frame.geometries);
        let chosen: Vec<_> =
            chosen.map(|(own, solid)| if is_it(own.object) { solid } else { &nothing }).collect();
        let found = by_slope.iter_mut().zip(types_by_slope(&chosen, progress)?);
        found.for_each(|(all, own)| all.extend(own));
    }
    let typed = |(position, (&Numbered { object, .. }, solid)): (usize, (&Numbered, &Geometry))| {
        let is_building = matches!(standard_type(&object.kind), "Building" | "BuildingPart");
        let labels = vec![if is_building { NEW_FACE } else { UNTYPED }; solid.part_count()];
        let mut semantics =
            solid.labelled().cloned().unwrap_or(Semantics { surfaces: Vec::new(), labels });
        let is_by_slope = semantics.labels.iter().map(|&label| is_new(label)).collect();
        for face in 0..semantics.labels.len() {
            let label = semantics.labels[face];
            semantics.labels[face] =
                match semantics.surfaces.get(label as usize).map(|own| &*own.kind) {
                    Some(kind) if has_type(position, kind) => label,
                    Some(kind) => {
                        exported.leave_out(
                            &format!("labels of faces that the format has no place for, {kind}"),
                            1,
                        );
                        UNTYPED
                    }
                    None => match by_slope[position].get(face) {
                        Some(kind) if is_new(label) && has_type(position, kind) => {
                            plain_surface(&mut semantics.surfaces, kind)
                        }
                        _ => UNTYPED,
                    },
                };
        }
        for surface in 0..semantics.surfaces.len() {
            let is_unknown = |parent: usize| !has_type(position, &semantics.surfaces[parent].kind);
            if semantics.surfaces[surface].parent.is_some_and(is_unknown) {
                semantics.surfaces[surface].parent = None;
            }
        }
        TypedFaces { semantics: semantics.pruned(), lod: lod_of(object, solid), is_by_slope }
    };
    Ok(objects.iter().zip(&*frame.geometries).enumerate().map(typed).collect())
}

/// The label of a surface that has just this type, which is added if there is none.
fn plain_surface(surfaces: &mut Vec<Surface>, kind: &str) -> u32 {
    let plain = Surface::of_type(kind);
    surfaces.iter().position(|surface| *surface == plain).unwrap_or_else(|| {
        surfaces.push(plain);
        surfaces.len() - 1
    }) as u32
}

/// `solid` is in metres.
pub fn lod_of(object: &SolidObject, solid: &Geometry) -> String {
    match object.lod.as_bytes() {
        [b'0'..=b'4'] | [b'0'..=b'3', b'.', b'0'..=b'3'] => &object.lod,
        _ if solid.labelled().is_some()
            || solid.parts().any(|face| is_pitched(solid, face.start)) =>
        {
            "2"
        }
        _ => "1",
    }
    .into()
}
