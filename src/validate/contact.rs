//! How two bodies meet as point sets, whatever cells they are made of.
//!
//! Both are sliced, axis by axis, at and between the values where either has a vertex, until an
//! arrangement in the plane can tell. For extrusions that is exhaustive; sloping cells could still
//! meet between two slices.

use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, rounding_noise, signed_area};
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::model::Model;
use crate::model::cutter::cut;
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::owners_of_face;
use crate::topology::chain::Signed;

/// Slices between vertices, along one axis.
const MOST_SLICES: usize = 32;

/// What is known of two bodies.
#[derive(Clone, Copy, Default)]
pub struct Contact {
    /// Of what they have in common.
    pub dimension: Option<usize>,
    /// One covers something that the other does not.
    pub differ: bool,
}

/// Both must have the dimension of their space, 2 or more, and no open end. With `only_interiors`,
/// mere touching may be missed.
pub fn contact(bodies: [&Model; 2], only_interiors: bool, progress: &Progress) -> Result<Contact> {
    meet(bodies.map(std::slice::from_ref), only_interiors, progress)
}

/// Whether the bodies cover some of the same ground, seen from above.
pub fn share_ground(bodies: [&Model; 2], progress: &Progress) -> Result<bool> {
    Ok(meet_in_plane(bodies.map(std::slice::from_ref), progress)?.dimension == Some(2))
}

fn meet(sides: [&[Model]; 2], only_interiors: bool, progress: &Progress) -> Result<Contact> {
    if sides.iter().any(|side| side.is_empty()) {
        return Ok(Contact { dimension: None, differ: sides.iter().any(|side| !side.is_empty()) });
    }
    let axis = sides[0][0].axes.len() - 1;
    if axis == 1 {
        return meet_in_plane(sides, progress);
    }
    let values = |side: &[Model]| -> Vec<f64> {
        side.iter()
            .flat_map(|m| m.coordinates.iter().skip(axis).step_by(axis + 1))
            .copied()
            .collect()
    };
    let mut stops = sides.map(values).concat();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let stride = stops.len().div_ceil(MOST_SLICES);
    let mut found = Contact::default();
    for ends in stops.windows(2).step_by(stride) {
        if ends[1] - ends[0] > 16.0 * rounding_noise(ends) {
            let [a, b] = sides.map(|side| slices(side, axis, ends[0].midpoint(ends[1]), progress));
            let within = meet([&a?, &b?], only_interiors, progress)?;
            found.differ |= within.differ;
            found.dimension = found.dimension.max(within.dimension.map(|lower| lower + 1));
        }
    }
    if only_interiors || found.dimension >= Some(axis) {
        return Ok(found);
    }
    let mirrored = sides.map(|side| side.iter().map(|m| mirror(m, axis)).collect::<Vec<_>>());
    for &stop in &stops {
        // A slice holds what is just above it; in the mirror, what is just below.
        let closed = |side: usize| -> Result<Vec<Model>> {
            let mut both = slices(sides[side], axis, stop, progress)?;
            both.extend(slices(&mirrored[side], axis, -stop, progress)?);
            Ok(both)
        };
        let within = meet([&closed(0)?, &closed(1)?], false, progress)?;
        found.dimension = found.dimension.max(within.dimension);
    }
    Ok(found)
}

fn slices(models: &[Model], axis: usize, value: f64, progress: &Progress) -> Result<Vec<Model>> {
    let all = models.iter().map(|model| cut(model, axis, value, &progress.silent()));
    all.filter(|slice| !slice.as_ref().is_ok_and(|slice| slice.feature_count() == 0)).collect()
}

fn mirror(model: &Model, axis: usize) -> Model {
    let mut coordinates = model.coordinates.clone();
    coordinates.iter_mut().skip(axis).step_by(axis + 1).for_each(|c| *c = -*c);
    model.moved_to(coordinates, model.axes.clone())
}

/// Of all faces, seen from above.
fn meet_in_plane(sides: [&[Model]; 2], progress: &Progress) -> Result<Contact> {
    let draw = |model: &Model| {
        let faces = (0..model.complex.count(2) as u32).map(|face| Signed::new(face, false));
        model.embedding().draw(2, &faces.collect::<Vec<_>>(), false)
    };
    let drawn: [Vec<Geometry>; 2] = sides.map(|side| side.iter().map(draw).collect());
    // An owner is a face, and its lowest bit is its side.
    let (mut rings, mut owners) = (Vec::<&[Point]>::new(), Vec::new());
    for (geometries, side) in drawn.iter().zip(0..) {
        for (geometry, part) in geometries.iter().flat_map(|g| g.parts().map(move |p| (g, p))) {
            if geometry.part_area(part.clone()) > 0.0 {
                owners.resize(owners.len() + part.len(), 2 * owners.len() as u32 + side);
                rings.extend(part.map(|path| geometry.path(path)));
            }
        }
    }
    let plane = Arrangement::new(rings.iter().copied(), 0.0, &progress.silent())?;
    let noise = noise_of(&plane);
    let side_of = |owner: u32| 1u8 << (owner & 1);
    let mut found = Contact::default();
    for face in 0..plane.face_count() as u32 {
        let cover =
            owners_of_face(&plane, &owners, face).fold(0, |all, owner| all | side_of(owner));
        if cover != 0 && is_wider_than(&plane, face, noise) {
            found.differ |= cover != 3;
            found.dimension = found.dimension.max((cover == 3).then_some(2));
        }
    }
    let mut used = [vec![0; plane.points().len()], vec![0; plane.edges().len()]];
    for (ring, &owner) in owners.iter().enumerate() {
        for &step in plane.walk(ring) {
            used[0][plane.origin(step) as usize] |= side_of(owner);
            used[1][step.edge()] |= side_of(owner);
        }
    }
    found.dimension = found.dimension.max(used.iter().rposition(|cells| cells.contains(&3)));
    Ok(found)
}

pub(super) fn noise_of(plane: &Arrangement) -> f64 {
    64.0 * rounding_noise(plane.points().as_flattened())
}

/// Whether a face is more than a film along its border.
pub(super) fn is_wider_than(plane: &Arrangement, face: u32, noise: f64) -> bool {
    let (mut area, mut perimeter, mut first) = (0.0, 0.0, None);
    for step in plane.boundary(face) {
        let [a, b] = [plane.start(step), plane.start(step.twin())];
        area += signed_area(&[*first.get_or_insert(a), a, b]);
        perimeter += distance(a, b);
    }
    area > noise * perimeter
}
