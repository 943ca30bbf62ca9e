//! Finds edges that meet a neighbour at a vertex which they lack.

use super::survey::Survey;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::HalfEdge;

/// Each such edge, with its feature and then the neighbours. Edges that just cross others are
/// left out, since the overlap says it all.
pub fn unmatched_edges(
    survey: &Survey,
    progress: &Progress,
) -> Result<Vec<([Point; 2], Vec<u32>)>> {
    let arrangement = &survey.arrangement;
    let fan = |first: HalfEdge| {
        let turn = move |step: &_| Some(arrangement.clockwise(*step)).filter(|&s| s != first);
        std::iter::successors(Some(first), turn)
    };
    let users = |step| arrangement.rings_along(step).map(|w| survey.ring_owners[w.ring as usize]);
    let is_clear = |step| fan(step).all(|s| survey.owners(arrangement.face(s)).len() < 2);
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
            let touching = foreign.iter().filter(|&&step| is_clear(step)).flat_map(|&s| fan(s));
            let mut involved: Vec<u32> = (steps.iter().copied().chain(touching))
                .flat_map(users)
                .filter(|&other| other != feature)
                .collect();
            involved.sort_unstable();
            involved.dedup();
            if !involved.is_empty() {
                involved.insert(0, feature);
                found.push((ends, involved));
            }
        }
        Ok(found)
    };
    Ok(progress.map(&rings, of_ring)?.into_iter().flatten().collect())
}
