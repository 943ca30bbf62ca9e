//! Finds space that two features both fill, by a Boolean intersection of each pair whose boxes
//! meet.

use super::{SolidChecks, SolidKind, examine};
use crate::kernel::box_pairs::list_meeting_pairs;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::units::Frame;
use crate::mesh::boolean::Body;
use crate::mesh::solid::Solid;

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

/// Overlaps between valid solids. Films thinner than the tolerance do not count.
///
/// Invalid solids are passed over: [`validate_solids`](super::validate_solids) tells which, for
/// [`SolidKind::MultiSolid`].
///
/// # Errors
///
/// [`Error::InvalidInput`] if a tolerance is negative or not finite, or if two valid solids cannot
/// be intersected. [`Error::TooLarge`] if too many pairs lie in one place, and [`Error::Cancelled`]
/// if the caller cancels.
pub fn find_overlaps(
    solids: &[Geometry],
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Vec<SolidOverlap>> {
    checks.check()?;
    let checks = SolidChecks { kind: SolidKind::MultiSolid, ..checks.clone() };
    let frame = Frame::new(solids, &checks.units);
    let examined = |solid: &Geometry| {
        let found = examine(solid, &checks, progress)?;
        Ok(found.faults.is_empty().then(|| Solid::new(found.mesh, progress)))
    };
    let found = progress.stage(0.0, 0.2).map(&frame.geometries, examined)?;
    let valid: Vec<_> = (0..).zip(&found).filter_map(|(i, own)| Some((i, own.as_ref()?))).collect();
    let boxes: Vec<_> = valid.iter().map(|(_, own)| own.bounds).collect();
    let pairs = list_meeting_pairs(&boxes, "pairs of solids in one place", progress)?;
    let overlaps = progress.stage(0.2, 1.0).map(&pairs, |pair| {
        let features = pair.map(|i| valid[i].0);
        let shared = valid[pair[0]].1.overlap(valid[pair[1]].1, checks.tolerance);
        progress.check()?;
        let not_closed = |_| Error::invalid(format!("cannot intersect the features {features:?}"));
        Ok(shared.map_err(not_closed)?.map(volume_and_place).map(|(volume, at)| {
            let at = frame.unscaled(at);
            SolidOverlap { features, volume: frame.volume_at(volume, at[1]), at }
        }))
    })?;
    Ok(overlaps.into_iter().flatten().collect())
}

fn volume_and_place(shared: Body) -> (f64, Point3) {
    let largest = shared.shells().into_iter().max_by(|p, q| p.volume().total_cmp(&q.volume()));
    (shared.volume(), largest.as_ref().unwrap_or(&shared).bounds().centre())
}
