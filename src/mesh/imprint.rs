//! Splits faces that overlap within one plane, so that the common part can be shared.

use super::plane::Plane;
use super::tolerances::PARALLEL;
use super::view::View;
use super::{Face, Mesh};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{cross, dot, length, sub};
use crate::planar::overlay::Overlay;

/// Looking for an edge between two faces takes the product of their sizes; this is its limit.
const SEPARATION_BUDGET: usize = 4096;

/// Where a face lies.
struct Slab {
    plane: Plane,
    bounds: Bounds<3>,
    reach: f64,
}

/// A piece's rings, and the faces that cover it.
type Piece = (Vec<Vec<Point3>>, Vec<u32>);

pub fn split_overlapping_faces(mesh: &mut Mesh, progress: &Progress) -> Result<()> {
    let slabs: Vec<Slab> = mesh.faces.iter().map(|face| slab_of(mesh, face)).collect();
    let index = BoxIndex::new(slabs.iter().map(|slab| slab.bounds));
    let faces: Vec<u32> = (0..slabs.len() as u32).collect();
    let tally = Tally::new(MAX_PAIRS, 8, "pairs of faces that overlap");
    let partners = progress.stage(0.0, 0.7).map(&faces, |&face| {
        let mut partners = Vec::new();
        index.query(&slabs[face as usize].bounds, |other| {
            if other > face && may_overlap(mesh, &slabs, [face as usize, other as usize]) {
                partners.push(other);
            }
        });
        tally.add(partners.len()).map(|()| partners)
    })?;
    let mut sheets = DisjointSets::new(slabs.len());
    for (face, others) in (0..).zip(partners) {
        others.into_iter().for_each(|other| _ = sheets.join(face, other));
    }
    let sheets = sheets.into_groups();
    let sheets: Vec<&[u32]> = sheets.rows().filter(|sheet| sheet.len() > 1).collect();
    let cut_sheets = progress
        .stage(0.7, 1.0)
        .map(&sheets, |sheet| cut(mesh, &slabs, sheet, &progress.silent()))?;
    if cut_sheets.iter().all(Option::is_none) {
        return Ok(());
    }
    for (sheet, pieces) in sheets.into_iter().zip(cut_sheets) {
        let Some(pieces) = pieces else { continue };
        for (rings, covering) in pieces {
            let labels = covering.iter().flat_map(|&face| &mesh.faces[face as usize].labels);
            mesh.add_face(rings, &labels.copied().collect::<Vec<_>>());
        }
        sheet.iter().for_each(|&face| mesh.faces[face as usize].labels.clear());
    }
    mesh.faces.retain(|face| !face.labels.is_empty());
    mesh.weld(&progress.silent())
}

fn slab_of(mesh: &Mesh, face: &Face) -> Slab {
    let bounds = mesh.bounds(face);
    let reach = mesh.reach(&[bounds.min, bounds.max]);
    Slab { plane: mesh.plane(face), bounds: bounds.padded(reach), reach }
}

fn may_overlap(mesh: &Mesh, slabs: &[Slab], [a, b]: [usize; 2]) -> bool {
    let shell = |face: usize| &mesh.faces[face].rings[0];
    let reach = slabs[a].reach.max(slabs[b].reach);
    let lies_in = |face: usize, other: usize| {
        slabs[other].plane.misfit(mesh.ring_points(shell(face))) <= reach
    };
    let has_edge_between = |face: usize, other: usize| {
        super::ring_edges(shell(face)).any(|edge| {
            let [from, to] = edge.map(|vertex| mesh.at(vertex));
            let inward = cross(slabs[face].plane.normal, sub(to, from));
            let (depth, margin) = (|point| dot(sub(point, from), inward), reach * length(inward));
            mesh.ring_points(shell(other)).all(|point| depth(point) <= margin)
                && mesh.ring_points(shell(face)).all(|point| depth(point) >= -margin)
        })
    };
    let is_small = (shell(a).len() + shell(b).len()).pow(2) <= SEPARATION_BUDGET;
    dot(slabs[a].plane.normal, slabs[b].plane.normal).abs() >= PARALLEL
        && (lies_in(a, b) || lies_in(b, a))
        && !(is_small && (has_edge_between(a, b) || has_edge_between(b, a)))
}

/// The pieces of faces in one plane, or `None` if they do not overlap after all.
fn cut(
    mesh: &Mesh,
    slabs: &[Slab],
    sheet: &[u32],
    progress: &Progress,
) -> Result<Option<Vec<Piece>>> {
    let own_slabs = sheet.iter().map(|&face| &slabs[face as usize]);
    let normal = slabs[sheet[0] as usize].plane.normal;
    // A wide tolerance can chain faces around a bend, and no one projection shows those.
    if own_slabs.clone().any(|slab| dot(slab.plane.normal, normal).abs() < PARALLEL) {
        return Ok(None);
    }
    let (mut view, mut owners) = (View::along(normal), Vec::new());
    for &face in sheet {
        for ring in &mesh.faces[face as usize].rings {
            view.add_ring(mesh.ring_points(ring));
            owners.push(face);
        }
    }
    let reach = own_slabs.map(|slab| slab.reach).fold(0.0, f64::max);
    let overlay = Overlay::new(view.rings.paths().zip(owners), reach / 2.0, progress)?;
    let regions = 0..overlay.regions.len();
    if regions.clone().all(|region| overlay.owners(region).len() < 2) {
        return Ok(None);
    }
    let lift = &view.lift(&overlay.arrangement);
    let piece = |region: usize| {
        let rings = overlay.regions.rings(region).map(|ring| ring.iter().map(lift).collect());
        (rings.collect(), overlay.owners(region).to_vec())
    };
    Ok(Some(regions.map(piece).collect()))
}
