//! Snaps a solid to the planes and vertices of solids that stay where they are.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot};
use crate::mesh::Mesh;
use crate::mesh::plane::{Plane, meet};
use crate::mesh::surface::Surface;
use crate::mesh::tolerances::PARALLEL_COSINE;

/// A vertex stays where it is if it would move by less than this share of the tolerance.
const NEGLIGIBLE_MOVE: f64 = 2e-7;

/// A solid that others snap to.
pub struct Anchor {
    planes: Vec<Plane>,
    faces: BoxIndex<3>,
    points: Vec<Point3>,
    vertices: BoxIndex<3>,
    surface: Surface,
}

impl Anchor {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            planes: mesh.faces.iter().map(|face| mesh.plane(face)).collect(),
            faces: BoxIndex::new(mesh.faces.iter().map(|face| mesh.bounds(face))),
            points: mesh.points.clone(),
            vertices: BoxIndex::of_points(&mesh.points),
            surface: Surface::new(mesh),
        }
    }
}

/// The new position of each vertex. Whole faces move onto planes first, and their vertices slide
/// along the other faces, which so stay flat.
pub fn snap(
    mesh: &Mesh,
    anchors: &[&Anchor],
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<Point3>> {
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    let noise = rounding_noise(mesh.points.as_flattened()).max(NEGLIGIBLE_MOVE * tolerance);
    let mut targets = Vec::new();
    for (face, own) in mesh.faces.iter().zip(&planes) {
        progress.check()?;
        let mut nearest = Nearest::within(tolerance);
        for anchor in anchors {
            anchor.faces.query(&mesh.bounds(face).padded(tolerance), |other| {
                let plane = anchor.planes[other as usize];
                if dot(plane.normal, own.normal).abs() >= PARALLEL_COSINE {
                    nearest.offer(plane.misfit(mesh.face_points(face)), plane);
                }
            });
        }
        targets.push(nearest.item);
    }
    let corners =
        mesh.faces.iter().zip(0u32..).flat_map(|(f, n)| f.vertices().map(move |v| (v.0, n)));
    let faces_at = Jagged::group(mesh.points.len(), corners);
    let place = |(&point, faces): (&Point3, &[u32])| {
        progress.check()?;
        let mut wanted: Vec<Plane> = faces.iter().filter_map(|&f| targets[f as usize]).collect();
        if wanted.is_empty() {
            let closest =
                anchors.iter().find_map(|anchor| anchor.surface.closest_point(point, tolerance));
            wanted.extend(closest.map(|closest| closest.plane));
        }
        let own = faces.iter().map(|&face| Plane { origin: point, ..planes[face as usize] });
        let slid = meet(point, wanted.into_iter().chain(own));
        let slid = if distance(slid, point) <= 2.0 * tolerance { slid } else { point };
        let mut nearest = Nearest::within(tolerance);
        for anchor in anchors {
            anchor.vertices.query(&Bounds::of([slid]).padded(tolerance), |vertex| {
                let other = anchor.points[vertex as usize];
                nearest.offer(distance(other, slid), other);
            });
        }
        let placed = nearest.item.unwrap_or(slid);
        Ok(if distance(placed, point) > noise { placed } else { point })
    };
    mesh.points.iter().zip(faces_at.rows()).map(place).collect()
}

struct Nearest<T> {
    distance: f64,
    item: Option<T>,
}

impl<T> Nearest<T> {
    fn within(distance: f64) -> Self {
        Self { distance, item: None }
    }

    fn offer(&mut self, distance: f64, item: T) {
        if distance < self.distance {
            *self = Self { distance, item: Some(item) };
        }
    }
}
