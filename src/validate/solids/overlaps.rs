//! Space that two features both fill.

use super::bodies::{body, thickness};
use super::mesh::Mesh;
use super::{Findings, SolidChecks, SolidKind, examine};
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::list_meeting_pairs;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::units::Frame;
use crate::kernel::vector::{add, area_vector, dot, length, sub};
use manifold_rust::manifold::Manifold;

/// Past this many faces, an intersection costs less than looking on for a plane between two solids.
const FENCES_TRIED: usize = 256;

/// Two features that fill some of the same space.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidOverlap {
    /// Their positions in the input, the lower first.
    pub features: [usize; 2],
    /// How much space they share.
    pub volume: f64,
    /// The middle of the box around the largest shared piece.
    pub at: [f64; 3],
}

/// Overlaps between valid solids. Slivers thinner than the tolerance, on average, do not count.
pub fn find_overlaps(
    solids: &[Geometry],
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Vec<SolidOverlap>> {
    checks.check()?;
    let checks = SolidChecks { kind: SolidKind::MultiSolid, ..checks.clone() };
    let frame = Frame::new(solids, &checks.units);
    let examined = |solid: &Geometry| examine(solid, &checks, progress);
    let found = progress.stage(0.0, 0.2).map(&frame.geometries, examined)?;
    let valid: Vec<usize> = (0..found.len()).filter(|&i| found[i].faults.is_empty()).collect();
    let bounds = |&i: &usize| Bounds::of(found[i].mesh.points.iter().copied());
    let boxes: Vec<_> = valid.iter().map(|i| bounds(i).padded(-checks.tolerance / 2.0)).collect();
    let pairs = list_meeting_pairs(&boxes, "pairs of solids in one place", progress)?;
    let overlaps = progress.stage(0.2, 1.0).map(&pairs, |pair| {
        let features = pair.map(|i| valid[i]);
        let shared = shared_space(features.map(|i| &found[i]), checks.tolerance);
        Ok(shared.map(|(volume, at)| {
            let at = frame.unscaled(at);
            SolidOverlap { features, volume: frame.volume_at(volume, at[1]), at }
        }))
    })?;
    Ok(overlaps.into_iter().flatten().collect())
}

fn shared_space([a, b]: [&Findings; 2], tolerance: f64) -> Option<(f64, Point3)> {
    let origin = a.mesh.points[0];
    let thinnest = tolerance.max(16.0 * rounding_noise(a.mesh.points.as_flattened()));
    if are_fenced_apart(&a.mesh, &b.mesh, thinnest) || are_fenced_apart(&b.mesh, &a.mesh, thinnest)
    {
        return None;
    }
    let bodies = |found: &Findings| -> Vec<Manifold> {
        let hollowed = |shells: &Vec<Vec<u32>>| {
            let cavities = shells[1..].iter().map(|cavity| body(&found.mesh, cavity, true, origin));
            cavities.fold(body(&found.mesh, &shells[0], false, origin), |all, c| all.difference(&c))
        };
        found.solids.iter().map(hollowed).collect()
    };
    let (ours, theirs) = (bodies(a), bodies(b));
    let pieces =
        ours.iter().flat_map(|p| theirs.iter().flat_map(|q| p.intersection(q).decompose()));
    // The cavities of the shared space are pieces too, with a negative volume.
    let pieces: Vec<_> = pieces.filter(|piece| thickness(piece) > thinnest).collect();
    let largest = pieces.iter().max_by(|p, q| p.volume().total_cmp(&q.volume()))?;
    let middle = largest.bounding_box().center();
    Some((pieces.iter().map(Manifold::volume).sum(), add(origin, [middle.x, middle.y, middle.z])))
}

/// Whether the plane of a face of `a` parts the two, give or take `slack`, as a party wall does.
fn are_fenced_apart(a: &Mesh, b: &Mesh, slack: f64) -> bool {
    a.triangles.rows().take(FENCES_TRIED).any(|face| {
        let corners = a.corners(face[0]);
        let normal = area_vector(corners);
        let height = |point: &Point3| dot(sub(*point, corners[0]), normal);
        let margin = slack * length(normal) / 2.0;
        b.points.iter().all(|p| height(p) >= -margin)
            && a.points.iter().all(|p| height(p) <= margin)
    })
}
