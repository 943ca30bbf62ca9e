//! Tells a sheet, such as a road or terrain with kerbs and skirts, from a solid that lacks a side.
//!
//! Both are one layer of faces, seen from above, and both can be closed. But to close a sheet is to
//! invent its volume, so a single layer must have walls that show how thick it is.

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::area_vector;
use crate::mesh::merge::merge_coplanar;
use crate::mesh::{Face, Mesh, Tolerances};
use crate::planar::overlay::Overlay;

/// Faces are one layer if they cover the ground less than this many times.
const ONE_LAYER_COVER: f64 = 1.2;
/// A solid with flat faces must have been given this share of its walls.
const SOME_WALLS: f64 = 0.25;
/// From this share up, no wall counts as missing.
const ALL_WALLS: f64 = 0.98;
/// A wall lower than this many snap distances may be a kerb.
const MAX_KERB_HEIGHT: f64 = 1500.0;
/// Over this share of its height, the top of a walled solid is clear of its bottom.
const MIN_HEADROOM: f64 = 0.25;

/// Whether the `given` faces are a sheet, of which the repair has made `closed`.
pub fn is_sheet(
    given: &Mesh,
    closed: &Mesh,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<bool> {
    let mut given = given.clone();
    given.faces.retain(|face| face.rings[0].len() >= 3);
    let (walls, all_walls) = (wall_area(&given), wall_area(closed));
    given.faces = caps(&given).cloned().collect();
    let cover: f64 = given.faces.iter().map(|face| plan_area(&given, face).abs()).sum();
    let ground = ground_area(&given, progress)?;
    if cover >= ONE_LAYER_COVER * ground {
        return Ok(false);
    }
    let [bottom, top] = [-1.0, 1.0].map(|side| {
        let faces = caps(closed).filter(|face| plan_area(closed, face) * side > 0.0);
        Bounds::of(faces.flat_map(|face| closed.face_points(face)).map(|[_, _, z]| [z]))
    });
    let has_headroom = top.min[0] - bottom.max[0] > MIN_HEADROOM * (top.max[0] - bottom.min[0]);
    let is_walled = walls >= ALL_WALLS * all_walls;
    // The ground is rough, so a sheet stays triangles when those in one plane are merged.
    merge_coplanar(&mut given, tolerances.snap, progress)?;
    let triangles = given.faces.iter().filter(|face| face.vertices().count() == 3);
    let is_rough = given.faces.len() > 1
        && 2.0 * triangles.map(|face| plan_area(&given, face).abs()).sum::<f64>() > cover;
    let is_low = closed.volume() < MAX_KERB_HEIGHT * tolerances.snap * ground;
    Ok(if is_rough {
        !(is_walled && has_headroom)
    } else {
        walls < SOME_WALLS * all_walls || (is_low && !is_walled)
    })
}

/// The roofs and floors: all faces that are not walls.
fn caps(mesh: &Mesh) -> impl Iterator<Item = &Face> {
    mesh.faces.iter().filter(|face| !mesh.plane(face).is_upright())
}

fn wall_area(mesh: &Mesh) -> f64 {
    mesh.area() - caps(mesh).map(|face| mesh.face_area(face)).sum::<f64>()
}

/// Positive if the face looks up.
fn plan_area(mesh: &Mesh, face: &Face) -> f64 {
    face.rings.iter().map(|ring| area_vector(mesh.ring_points(ring))[2]).sum()
}

/// The area of the union of the faces, seen from above.
fn ground_area(mesh: &Mesh, progress: &Progress) -> Result<f64> {
    let mut rings: Vec<(Vec<Point>, u32)> = Vec::new();
    for (face, number) in mesh.faces.iter().zip(0..) {
        for ring in &face.rings {
            let closed = mesh.ring_points(ring).chain(mesh.ring_points(&ring[..1]));
            rings.push((closed.map(|[x, y, _]| [x, y]).collect(), number));
        }
    }
    let overlay =
        Overlay::new(rings.iter().map(|(ring, face)| (&ring[..], *face)), 0.0, &progress.silent())?;
    Ok((0..overlay.regions.len()).map(|region| overlay.area(region)).sum())
}
