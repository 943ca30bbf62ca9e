//! Finds unmatched edges, or T-junctions: edges on which a neighbour has a vertex that they lack.
//!
//! Noding splits such an edge, so its ring's walk through the arrangement has a vertex that the
//! input did not.

use super::layer_overlay::LayerOverlay;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::RingId;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct UnmatchedEdge {
    pub ends: [Point; 2],
    /// The edge's own feature, and then the neighbours in rising order.
    pub features: Vec<u32>,
    /// Beside an overlap, two features that have this edge may lie on the same side of it.
    is_beside_overlap: bool,
}

/// Edges that only cross others are left out, since the overlap is reported.
pub fn unmatched_edges(overlay: &LayerOverlay, progress: &Progress) -> Result<Vec<UnmatchedEdge>> {
    let arrangement = &overlay.arrangement;
    let users = |edge| arrangement.rings_along(edge).map(|w| overlay.ring_owners[w.ring]);
    let is_beside_overlap = |edge| overlay.owners(arrangement.face(edge)).len() > 1;
    let is_clear = |edge| !arrangement.fan(edge).any(is_beside_overlap);
    let rings: Vec<RingId> = arrangement.rings().collect();
    let of_ring = |&ring: &RingId| {
        let feature = overlay.ring_owners[ring];
        let path = ring.index() - overlay.first_rings[feature as usize].index();
        let points = overlay.members[feature as usize].path(path);
        let (mut rest, mut found) = (arrangement.walk(ring), Vec::new());
        for segment in arrangement.walk_segments(ring).chunk_by(|a, b| a == b) {
            let (edges, later) = rest.split_at(segment.len());
            rest = later;
            let ends = [0, 1].map(|end| points[(segment[0] as usize + end) % points.len()]);
            let foreign = &edges[usize::from(arrangement.start(edges[0]) == ends[0])..];
            if foreign.is_empty() {
                continue;
            }
            let touching =
                foreign.iter().filter(|&&edge| is_clear(edge)).flat_map(|&s| arrangement.fan(s));
            let mut involved: Vec<u32> = (edges.iter().copied().chain(touching))
                .flat_map(users)
                .filter(|&other| other != feature)
                .collect();
            involved.sort_unstable();
            involved.dedup();
            if !involved.is_empty() {
                involved.insert(0, feature);
                let mut sides = edges.iter().flat_map(|&edge| [edge, edge.twin()]);
                let is_beside_overlap = sides.any(is_beside_overlap);
                found.push(UnmatchedEdge { ends, features: involved, is_beside_overlap });
            }
        }
        Ok(found)
    };
    Ok(without_shared(progress.map(&rings, of_ring)?.into_iter().flatten().collect()))
}

/// Drops the edges that two features share exactly. Those match, even if noding has split them at a
/// vertex within rounding noise.
fn without_shared(mut edges: Vec<UnmatchedEdge>) -> Vec<UnmatchedEdge> {
    let key =
        |[a, b]: [Point; 2]| if a < b { [a, b] } else { [b, a] }.map(|end| end.map(f64::to_bits));
    let mut users = FxHashMap::<_, FxHashSet<u32>>::default();
    for edge in edges.iter().filter(|edge| !edge.is_beside_overlap) {
        users.entry(key(edge.ends)).or_default().insert(edge.features[0]);
    }
    let is_shared = |ends| users.get(&key(ends)).is_some_and(|features| features.len() > 1);
    edges.retain(|edge| !is_shared(edge.ends));
    edges
}
