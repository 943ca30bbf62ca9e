//! Nodes rings: splits their edges until they meet only at their ends.
//!
//! The method is iterated noding with snapping. A crossing rounded to `f64` bends both edges, which
//! can make new crossings, so the new pieces are noded again until nothing is found. If that takes
//! more than a few rounds, the snap distance doubles with each round, for the new pieces alone.
//! That is sure to end: once it exceeds the size of the tangle, every contact merges vertices.
//!
//! An edge's snap distance follows from its own rounding noise. Where edges with a large one meet
//! edges with a small one, the first bend to crossings that the second keep apart, and so cross
//! them anew. Later rounds therefore even out the difference.

use super::contacts::{
    Contacts, Goal, Merging, SegmentIntersector, SnapDistance, Split, crossing_point,
};
use super::tolerances::{ROUNDS_AT_BASE_DISTANCE, ROUNDS_OF_NARROW_MERGING};

use super::edge_set::{EdgeSet, PieceNoise};
use super::handles::{EdgeId, RingEdge, VertexId};
use super::plane_graph::PlaneGraph;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::limits::MIN_COORDINATE;
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dot, sub};
use rustc_hash::FxHashMap;

/// Nodes rings, taking what is within rounding noise, or within `tolerance`, to touch.
/// The `shortcuts`, in rising order, stand for chains that meet nothing, and are passed over.
pub(super) fn node<'a>(
    rings: impl Iterator<Item = &'a [Point]> + Clone,
    shortcuts: &[RingEdge],
    tolerance: f64,
    progress: &Progress,
) -> Result<PlaneGraph> {
    let mut edge_set = EdgeSet::new(rings, &progress.stage(0.0, 0.3))?;
    let mut snap = SnapDistance { factor: 1.0, floor: tolerance, merging: Merging::WithinBoth };
    let input_count = edge_set.input_count as u32;

    let intersector =
        SegmentIntersector { edge_set: &edge_set, snap, goal: Goal::AllContacts, progress };
    let input = intersector.index(edge_set.input_edges_without(shortcuts));
    let mut contacts = intersector.contacts(&input, &[])?;
    let mut round = 0;
    while contacts.len() > 0 {
        round += 1;
        progress.report(round + 1, round + 2)?;
        let first_fresh = edge_set.edges.len() as u32;
        if round >= ROUNDS_AT_BASE_DISTANCE {
            edge_set.piece_noise = PieceNoise::Own;
        }
        resolve(&mut edge_set, contacts, snap, progress)?;
        if round >= ROUNDS_OF_NARROW_MERGING {
            snap.merging = Merging::WithinEither;
        }
        if round >= ROUNDS_AT_BASE_DISTANCE {
            snap.factor *= 2.0;
        }
        let intersector =
            SegmentIntersector { edge_set: &edge_set, snap, goal: Goal::AllContacts, progress };
        let is_alive = |edge: &EdgeId| edge_set.is_alive(*edge);
        let earlier = intersector.index((input_count..first_fresh).map(EdgeId).filter(is_alive));
        let fresh = intersector
            .index((first_fresh..edge_set.edges.len() as u32).map(EdgeId).filter(is_alive));
        contacts = intersector.contacts(&fresh, &[&input, &earlier])?;
    }
    edge_set.into_graph()
}

/// What exact noding makes of a vertex that lies inside an edge, or within rounding noise of an
/// edge or of another vertex.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NearMiss {
    /// It is where its coordinates say.
    Allowed,
    /// It counts as a crossing, since noding would change the rings there.
    Refused,
}

/// What comes of noding that may neither move nor make a point.
pub enum ExactNoding<T> {
    Done(T),
    /// The rings cross here, which rules it out.
    CrossingAt(Point),
}

impl<T> ExactNoding<T> {
    pub(super) fn try_map<U>(self, then: impl FnOnce(T) -> Result<U>) -> Result<ExactNoding<U>> {
        match self {
            Self::Done(done) => then(done).map(ExactNoding::Done),
            Self::CrossingAt(point) => Ok(ExactNoding::CrossingAt(point)),
        }
    }
}

/// Nodes rings without moving anything, or gives a place where they cross, which rules that out.
/// A vertex so near an edge that GEOS could not tell its side counts as a crossing.
pub(super) fn node_exactly<'a>(
    rings: impl Iterator<Item = &'a [Point]> + Clone,
    shortcuts: &[RingEdge],
    near_miss: NearMiss,
    progress: &Progress,
) -> Result<ExactNoding<PlaneGraph>> {
    let mut edge_set = EdgeSet::new(rings, progress)?;
    let is_refused = near_miss == NearMiss::Refused;
    let snap =
        SnapDistance { factor: f64::from(is_refused), floor: 0.0, merging: Merging::WithinBoth };
    let intersector =
        SegmentIntersector { edge_set: &edge_set, snap, goal: Goal::FirstCrossing, progress };
    let contacts =
        intersector.contacts(&intersector.index(edge_set.input_edges_without(shortcuts)), &[])?;
    if let Some(&[e, f]) = contacts.crossings.first() {
        return Ok(ExactNoding::CrossingAt(crossing_point(edge_set.ends(e), edge_set.ends(f))));
    }
    let merged = contacts.merges.first().map(|&[_, vertex]| vertex);
    if is_refused && let Some(vertex) = merged.or(contacts.splits.first().map(|split| split.vertex))
    {
        return Ok(ExactNoding::CrossingAt(edge_set.points()[vertex]));
    }
    for &Split { edge, vertex } in &contacts.splits {
        let ([a, b], point) = (edge_set.ends(edge), edge_set.points()[vertex]);
        if orient(a, b, point) != 0.0 {
            return Ok(ExactNoding::CrossingAt(point));
        }
    }
    resolve(&mut edge_set, contacts, snap, progress)?;
    edge_set.into_graph().map(ExactNoding::Done)
}

/// Splits and merges at the contacts. At least one edge of each is replaced, so two edges that both
/// survive need not be tested again.
fn resolve(
    edge_set: &mut EdgeSet,
    Contacts { merges, mut splits, crossings, .. }: Contacts,
    snap: SnapDistance,
    progress: &Progress,
) -> Result<()> {
    add_crossings(edge_set, &crossings, snap, &mut splits, progress)?;
    let mut merged = (!merges.is_empty()).then(|| DisjointSets::new(edge_set.points().len()));
    if let Some(merged) = &mut merged {
        for [a, b] in merges {
            merged.join(a.0, b.0);
        }
        for (&[from, to], edge) in edge_set.edges.iter().zip(EdgeId::all()) {
            if edge_set.is_alive(edge) && (merged.find(from.0), merged.find(to.0)) != (from.0, to.0)
            {
                // A split at its own end has the edge replaced, with its ends merged.
                splits.push(Split { edge, vertex: from });
            }
        }
    }
    splits.sort_unstable();
    splits.dedup();
    edge_set.reserve_pieces(2 * splits.len());
    let mut path = Vec::new();
    for group in splits.chunk_by(|a, b| a.edge == b.edge) {
        progress.check()?;
        let edge = group[0].edge;
        let ([from, to], [a, b]) = (edge_set.edges[edge], edge_set.ends(edge));
        path.clear();
        path.push(from);
        path.extend(group.iter().map(|split| split.vertex).filter(|v| ![from, to].contains(v)));
        // Distances are measured from the end with the smaller coordinates, which rounds less.
        let origin = if rounding_noise(&a) <= rounding_noise(&b) { a } else { b };
        let along = |&vertex: &VertexId| dot(sub(edge_set.points()[vertex], origin), sub(b, a));
        // Points exactly on a long edge can round to one distance; their coordinates still differ.
        let by_position = |u: &VertexId, v: &VertexId| {
            let [p, q] = [u, v].map(|&vertex| edge_set.points()[vertex]);
            let order = p.partial_cmp(&q).unwrap_or(std::cmp::Ordering::Equal);
            if a < b { order } else { order.reverse() }
        };
        path[1..].sort_by(|u, v| along(u).total_cmp(&along(v)).then_with(|| by_position(u, v)));
        path.push(to);
        if let Some(merged) = &mut merged {
            path.iter_mut().for_each(|vertex| vertex.0 = merged.find(vertex.0));
        }
        edge_set.replace(edge, &path);
    }
    Ok(())
}

/// Makes a vertex for each crossing. Crossings in one cell of a grid as fine as their noise share
/// it, or else k edges through almost one point would give k² vertices, whose edges cross anew.
fn add_crossings(
    edge_set: &mut EdgeSet,
    crossings: &[[EdgeId; 2]],
    snap: SnapDistance,
    splits: &mut Vec<Split>,
    progress: &Progress,
) -> Result<()> {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let mut cells = FxHashMap::with_capacity_and_hasher(crossings.len(), Default::default());
    for &[e, f] in crossings {
        progress.check()?;
        let [finer, coarser] = if edge_set.noise(e) <= edge_set.noise(f) { [e, f] } else { [f, e] };
        let point = crossing_point(edge_set.ends(finer), edge_set.ends(coarser));
        let noise = snap.of(edge_set, finer).min(snap.max_near(edge_set, [point; 2]));
        // Rounded down to a power of two, so that edges of like noise use one grid.
        let size = noise.max(MIN_COORDINATE).to_bits() & EXPONENT_BITS;
        let cell = point.map(|c| (c / f64::from_bits(size)).round() as i64);
        let vertex = *cells.entry((size, cell)).or_insert_with(|| edge_set.add_point(point));
        splits.extend([e, f].map(|edge| Split { edge, vertex }));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::predicates::segments_cross;
    use crate::planar::fixtures::{circle, displaced, grid_ring, square};
    use rand::prelude::*;

    fn graph_of(rings: &[Vec<Point>], tolerance: f64) -> PlaneGraph {
        node(rings.iter().map(Vec::as_slice), &[], tolerance, &Progress::default()).unwrap()
    }

    fn assert_is_plane(graph: &PlaneGraph) {
        let edges: Vec<_> =
            graph.edges.iter().map(|ends| ends.map(|end| graph.points[end])).collect();
        for (position, &edge @ [a, b]) in edges.iter().enumerate() {
            let is_inside =
                |p: &Point| dot(sub(a, *p), sub(b, *p)) < 0.0 && orient(a, b, *p) == 0.0;
            assert!(!edges.as_flattened().iter().any(is_inside));
            let clashes = |&other: &[Point; 2]| {
                other == edge || other == [b, a] || segments_cross(edge, other)
            };
            assert!(!edges[..position].iter().any(clashes));
        }
        for walk in graph.walks.rows() {
            let mut pairs = walk.iter().zip(walk.iter().cycle().skip(1));
            assert!(pairs.all(|(edge, &next)| graph.origin(edge.twin()) == graph.origin(next)));
        }
    }

    #[test]
    fn edges_that_all_but_coincide_come_to_meet_only_at_their_ends() {
        let mut random = SmallRng::seed_from_u64(4);
        for _ in 0..30 {
            assert_is_plane(&graph_of(
                &[8, 8].map(|count| displaced(&grid_ring(&mut random, count, 4))),
                0.0,
            ));
        }
        let rim = displaced(&circle(40, 1));
        let diameters: Vec<_> = (0..20).map(|i| vec![rim[i], rim[i + 20]]).collect();
        assert_is_plane(&graph_of(&diameters, 0.0));
    }

    #[test]
    fn a_gap_closes_only_within_the_tolerance() {
        let rings = [square([0., 0.], 1.), square([1.01, 0.], 1.)];
        assert_eq!([0.005, 0.02].map(|tolerance| graph_of(&rings, tolerance).edges.len()), [8, 7]);
    }

    #[test]
    fn an_outlier_does_not_merge_ordinary_vertices() {
        let mut ring = circle(12, 1);
        ring[0] = [3e38, 0.0];
        assert_eq!(graph_of(&[ring], 0.0).edges.len(), 12);
    }

    #[test]
    fn exact_noding_stops_at_a_crossing_and_if_asked_at_a_near_miss() {
        let stop = |x: f64, near_miss| {
            let rings = [square([0., 0.], 4.), vec![[x, 2.], [x + 2., 0.], [x + 2., 4.]]];
            match node_exactly(
                rings.iter().map(Vec::as_slice),
                &[],
                near_miss,
                &Progress::default(),
            )
            .unwrap()
            {
                ExactNoding::Done(_) => None,
                ExactNoding::CrossingAt([x, _]) => Some(x),
            }
        };
        let tips = [3.0, 4.0, 4f64.next_up(), 5.0];
        assert_eq!(tips.map(|x| stop(x, NearMiss::Allowed)), [Some(4.0), None, None, None]);
        assert_eq!(
            tips.map(|x| stop(x, NearMiss::Refused)),
            [Some(4.0), Some(4.0), Some(tips[2]), None]
        );
    }
}
