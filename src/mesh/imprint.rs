//! Splits faces that overlap within one plane, so that the common part can be shared. CAD calls
//! this imprinting.
//!
//! Faces that may overlap are grouped, and each group is overlaid in a projection. Each region of
//! the overlay becomes one face, with the labels of all the faces that covered it.

use super::plane::Plane;
use super::projection::AxisProjection;
use super::tolerances::PARALLEL_COSINE;
use super::{Face, Mesh};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{cross, dot, length, sub};
use crate::planar::overlay::Overlay;

/// The search for a separating edge is quadratic. It is skipped where the square of the number of
/// corners is more than this, and the overlay then decides.
const SEPARATION_BUDGET: usize = 4096;

/// Where a face lies.
struct FaceExtent {
    plane: Plane,
    bounds: Bounds<3>,
    tolerance: f64,
}

struct Piece {
    rings: Vec<Vec<Point3>>,
    /// The faces that cover it.
    covering: Vec<u32>,
}

pub fn split_overlapping_faces(mesh: &mut Mesh, progress: &Progress) -> Result<()> {
    let extents: Vec<FaceExtent> = mesh.faces.iter().map(|face| extent_of(mesh, face)).collect();
    let index = BoxIndex::new(extents.iter().map(|extent| extent.bounds));
    let faces: Vec<u32> = (0..extents.len() as u32).collect();
    let tally = Tally::new(MAX_PAIRS, 8, "pairs of faces that overlap");
    let partners = progress.stage(0.0, 0.7).map(&faces, |&face| {
        let mut partners = Vec::new();
        index.query(&extents[face as usize].bounds, |other| {
            if other > face && may_overlap(mesh, &extents, [face as usize, other as usize]) {
                partners.push(other);
            }
        });
        tally.add(partners.len()).map(|()| partners)
    })?;
    let mut groups = DisjointSets::new(extents.len());
    for (face, others) in (0..).zip(partners) {
        others.into_iter().for_each(|other| _ = groups.join(face, other));
    }
    let groups = groups.into_groups();
    let groups: Vec<&[u32]> = groups.rows().filter(|group| group.len() > 1).collect();
    let cut_groups = progress
        .stage(0.7, 1.0)
        .map(&groups, |group| cut(mesh, &extents, group, &progress.silent()))?;
    if cut_groups.iter().all(Option::is_none) {
        return Ok(());
    }
    for (group, pieces) in groups.into_iter().zip(cut_groups) {
        let Some(pieces) = pieces else { continue };
        for Piece { rings, covering } in pieces {
            let labels = covering.iter().flat_map(|&face| &mesh.faces[face as usize].labels);
            mesh.add_face(rings, &labels.copied().collect::<Vec<_>>());
        }
        group.iter().for_each(|&face| mesh.faces[face as usize].labels.clear());
    }
    mesh.faces.retain(|face| !face.labels.is_empty());
    mesh.weld(&progress.silent())
}

fn extent_of(mesh: &Mesh, face: &Face) -> FaceExtent {
    let bounds = mesh.bounds(face);
    let tolerance = mesh.tolerance_at(&[bounds.min, bounds.max]);
    FaceExtent { plane: mesh.plane(face), bounds: bounds.padded(tolerance), tolerance }
}

fn may_overlap(mesh: &Mesh, extents: &[FaceExtent], [a, b]: [usize; 2]) -> bool {
    let shell = |face: usize| &mesh.faces[face].rings[0];
    let tolerance = extents[a].tolerance.max(extents[b].tolerance);
    let lies_in = |face: usize, other: usize| {
        extents[other].plane.misfit(mesh.ring_points(shell(face))) <= tolerance
    };
    let has_separating_edge = |face: usize, other: usize| {
        super::ring_edges(shell(face)).any(|edge| {
            let [from, to] = edge.map(|vertex| mesh.at(vertex));
            let inward = cross(extents[face].plane.normal, sub(to, from));
            let (depth, margin) =
                (|point| dot(sub(point, from), inward), tolerance * length(inward));
            mesh.ring_points(shell(other)).all(|point| depth(point) <= margin)
                && mesh.ring_points(shell(face)).all(|point| depth(point) >= -margin)
        })
    };
    let is_small = (shell(a).len() + shell(b).len()).pow(2) <= SEPARATION_BUDGET;
    dot(extents[a].plane.normal, extents[b].plane.normal).abs() >= PARALLEL_COSINE
        && (lies_in(a, b) || lies_in(b, a))
        && !(is_small && (has_separating_edge(a, b) || has_separating_edge(b, a)))
}

/// The pieces of faces in one plane, or `None` if they do not overlap after all.
fn cut(
    mesh: &Mesh,
    extents: &[FaceExtent],
    group: &[u32],
    progress: &Progress,
) -> Result<Option<Vec<Piece>>> {
    let own_extents = group.iter().map(|&face| &extents[face as usize]);
    let normal = extents[group[0] as usize].plane.normal;
    // A wide tolerance can chain faces around a bend, and no one projection shows those.
    if own_extents.clone().any(|extent| dot(extent.plane.normal, normal).abs() < PARALLEL_COSINE) {
        return Ok(None);
    }
    let (mut projection, mut owners) = (AxisProjection::along(normal), Vec::new());
    for &face in group {
        for ring in &mesh.faces[face as usize].rings {
            projection.add_ring(mesh.ring_points(ring));
            owners.push(face);
        }
    }
    let tolerance = own_extents.map(|extent| extent.tolerance).fold(0.0, f64::max);
    let overlay = Overlay::new(projection.rings.paths().zip(owners), tolerance / 2.0, progress)?;
    let regions = 0..overlay.regions.len();
    if regions.clone().all(|region| overlay.owners(region).len() < 2) {
        return Ok(None);
    }
    let lift = &projection.lift(&overlay.arrangement);
    let piece = |region: usize| {
        let rings = overlay.regions.rings(region).map(|ring| ring.iter().map(lift).collect());
        Piece { rings: rings.collect(), covering: overlay.owners(region).to_vec() }
    };
    Ok(Some(regions.map(piece).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Label;

    #[test]
    fn the_common_part_of_two_squares_becomes_one_face_with_both_labels() {
        let square = |low: f64, high: f64| {
            vec![vec![[low, low, 0.0], [high, low, 0.0], [high, high, 0.0], [low, high, 0.0]]]
        };
        let mut mesh = Mesh { tolerance: 0.001, ..Mesh::default() };
        mesh.add_face(square(0.0, 2.0), &[Label(0)]);
        mesh.add_face(square(1.0, 3.0), &[Label(1)]);
        split_overlapping_faces(&mut mesh, &Progress::default()).unwrap();
        let mut pieces: Vec<_> = mesh
            .faces
            .iter()
            .map(|face| (face.labels.len(), mesh.face_area(face).round()))
            .collect();
        pieces.sort_by_key(|piece| piece.0);
        assert_eq!(pieces, [(1, 3.0), (1, 3.0), (2, 1.0)]);
    }
}
