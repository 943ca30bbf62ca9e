//! Finds edges that meet a neighbour at a vertex which they lack.

use super::survey::Survey;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use rustc_hash::{FxHashMap, FxHashSet};

/// An edge, with its feature and then the neighbours.
type Unmatched = ([Point; 2], Vec<u32>);

/// Edges that just cross others are left out, since the overlap says it all.
pub fn unmatched_edges(survey: &Survey, progress: &Progress) -> Result<Vec<Unmatched>> {
    let arrangement = &survey.arrangement;
    let users = |step| arrangement.rings_along(step).map(|w| survey.ring_owners[w.ring as usize]);
    let is_beside_overlap = |step| survey.owners(arrangement.face(step)).len() > 1;
    let is_clear = |step| !arrangement.fan(step).any(is_beside_overlap);
    let rings: Vec<usize> = (0..survey.ring_owners.len()).collect();
    let of_ring = |&ring: &usize| {
        let feature = survey.ring_owners[ring];
        let points =
            survey.members[feature as usize].path(ring - survey.first_rings[feature as usize]);
        let (mut rest, mut found) = (arrangement.walk(ring), Vec::new());
        for segment in arrangement.walk_segments(ring).chunk_by(|a, b| a == b) {
            let (steps, later) = rest.split_at(segment.len());
            rest = later;
            let ends = [0, 1].map(|end| points[(segment[0] as usize + end) % points.len()]);
            let foreign = &steps[usize::from(arrangement.start(steps[0]) == ends[0])..];
            if foreign.is_empty() {
                continue;
            }
            let touching =
                foreign.iter().filter(|&&step| is_clear(step)).flat_map(|&s| arrangement.fan(s));
            let mut involved: Vec<u32> = (steps.iter().copied().chain(touching))
                .flat_map(users)
                .filter(|&other| other != feature)
                .collect();
            involved.sort_unstable();
            involved.dedup();
            if !involved.is_empty() {
                involved.insert(0, feature);
                let mut sides = steps.iter().flat_map(|&step| [step, step.twin()]);
                found.push(((ends, involved), sides.any(is_beside_overlap)));
            }
        }
        Ok(found)
    };
    Ok(without_shared(progress.map(&rings, of_ring)?.into_iter().flatten().collect()))
}

/// An edge between two features is matched, although a vertex may lie within noise of it. Each comes
/// with whether it is beside an overlap, where both features may lie on the same side.
fn without_shared(edges: Vec<(Unmatched, bool)>) -> Vec<Unmatched> {
    let key =
        |[a, b]: [Point; 2]| if a < b { [a, b] } else { [b, a] }.map(|end| end.map(f64::to_bits));
    let mut users = FxHashMap::<_, FxHashSet<u32>>::default();
    for ((ends, involved), _) in edges.iter().filter(|(_, is_beside_overlap)| !is_beside_overlap) {
        users.entry(key(*ends)).or_default().insert(involved[0]);
    }
    let is_shared = |ends| users.get(&key(ends)).is_some_and(|features| features.len() > 1);
    edges.into_iter().map(|(edge, _)| edge).filter(|edge| !is_shared(edge.0)).collect()
}
