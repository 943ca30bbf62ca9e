//! Splits edges until they meet only at their ends.
//!
//! A crossing rounded to `f64` bends both edges, which can make new crossings, so the new pieces
//! are noded again until nothing is found. If that takes more than a few rounds, the distance
//! that counts as touching doubles with each round, for the new pieces alone. That is sure to
//! end: once it exceeds the troubled spot, every contact there merges vertices and makes none.
//!
//! Where coarse and fine edges meet, the coarse ones bend to crossings that the fine ones keep
//! apart, and so cross them anew. Later rounds therefore even out the difference.

use super::contacts::{Contacts, Reach, Search, Split, crossing_point};

use super::segments::Segments;
use super::plane_graph::Noded;
use super::handles::{EdgeId, RingEdge, VertexId};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::limits::MIN_COORDINATE;
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dot, sub};
use rustc_hash::FxHashMap;

const ROUNDS_OF_NARROW_MERGING: usize = 2;
const ROUNDS_AT_BASE_REACH: usize = 4;

/// Nodes rings, taking what is within rounding noise, or within `tolerance`, to touch.
/// The `shortcuts`, in rising order, stand for chains that meet nothing, and are passed over.
pub(super) fn node<'a>(
    rings: impl Iterator<Item = &'a [Point]> + Clone,
    shortcuts: &[RingEdge],
    tolerance: f64,
    progress: &Progress,
) -> Result<Noded> {
    let mut segments = Segments::new(rings, &progress.stage(0.0, 0.3))?;
    let mut reach = Reach { factor: 1.0, floor: tolerance, merges_widely: false };
    let input_count = segments.input_count as u32;

    let search = Search { segments: &segments, reach, stop_at_crossing: false, progress };
    let input = search.index(segments.input_edges_without(shortcuts));
    let mut contacts = search.contacts(&input, &[])?;
    let mut round = 0;
    while contacts.len() > 0 {
        round += 1;
        progress.report(round + 1, round + 2)?;
        let first_fresh = segments.edges.len() as u32;
        segments.inherits_noise = round < ROUNDS_AT_BASE_REACH;
        resolve(&mut segments, contacts, reach, progress)?;
        reach.merges_widely = round >= ROUNDS_OF_NARROW_MERGING;
        if round >= ROUNDS_AT_BASE_REACH {
            reach.factor *= 2.0;
        }
        let search = Search { segments: &segments, reach, stop_at_crossing: false, progress };
        let is_alive = |edge: &EdgeId| segments.is_alive(*edge);
        let earlier = search.index((input_count..first_fresh).map(EdgeId).filter(is_alive));
        let fresh =
            search.index((first_fresh..segments.edges.len() as u32).map(EdgeId).filter(is_alive));
        contacts = search.contacts(&fresh, &[&input, &earlier])?;
    }
    segments.into_noded()
}

/// What to make of a vertex that comes within rounding noise of an edge, or lies within one.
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
) -> Result<ExactNoding<Noded>> {
    let mut segments = Segments::new(rings, progress)?;
    let is_refused = near_miss == NearMiss::Refused;
    let reach = Reach { factor: f64::from(is_refused), floor: 0.0, merges_widely: false };
    let search = Search { segments: &segments, reach, stop_at_crossing: true, progress };
    let contacts = search.contacts(&search.index(segments.input_edges_without(shortcuts)), &[])?;
    if let Some(&[e, f]) = contacts.crossings.first() {
        return Ok(ExactNoding::CrossingAt(crossing_point(segments.ends(e), segments.ends(f))));
    }
    let merged = contacts.merges.first().map(|&[_, vertex]| vertex);
    if is_refused && let Some(vertex) = merged.or(contacts.splits.first().map(|split| split.vertex))
    {
        return Ok(ExactNoding::CrossingAt(segments.points()[vertex]));
    }
    for &Split { edge, vertex } in &contacts.splits {
        let ([a, b], point) = (segments.ends(edge), segments.points()[vertex]);
        if orient(a, b, point) != 0.0 {
            return Ok(ExactNoding::CrossingAt(point));
        }
    }
    resolve(&mut segments, contacts, reach, progress)?;
    segments.into_noded().map(ExactNoding::Done)
}

/// Replaces at least one edge of each contact, so two edges that both live on need no new look.
fn resolve(
    segments: &mut Segments,
    Contacts { merges, mut splits, crossings, .. }: Contacts,
    reach: Reach,
    progress: &Progress,
) -> Result<()> {
    add_crossings(segments, &crossings, reach, &mut splits, progress)?;
    let mut merged = (!merges.is_empty()).then(|| DisjointSets::new(segments.points().len()));
    if let Some(merged) = &mut merged {
        for [a, b] in merges {
            merged.join(a.0, b.0);
        }
        for (&[from, to], edge) in segments.edges.iter().zip(EdgeId::all()) {
            if segments.is_alive(edge) && (merged.find(from.0), merged.find(to.0)) != (from.0, to.0)
            {
                splits.push(Split { edge, vertex: from });
            }
        }
    }
    splits.sort_unstable();
    splits.dedup();
    segments.reserve_pieces(2 * splits.len());
    let mut path = Vec::new();
    for group in splits.chunk_by(|a, b| a.edge == b.edge) {
        progress.check()?;
        let edge = group[0].edge;
        let ([from, to], [a, b]) = (segments.edges[edge], segments.ends(edge));
        path.clear();
        path.push(from);
        path.extend(group.iter().map(|split| split.vertex).filter(|v| ![from, to].contains(v)));
        let tamer = if rounding_noise(&a) <= rounding_noise(&b) { a } else { b };
        let along = |&vertex: &VertexId| dot(sub(segments.points()[vertex], tamer), sub(b, a));
        // Points exactly on a long edge can round to one distance; their coordinates still differ.
        let by_position = |u: &VertexId, v: &VertexId| {
            let [p, q] = [u, v].map(|&vertex| segments.points()[vertex]);
            let order = p.partial_cmp(&q).unwrap_or(std::cmp::Ordering::Equal);
            if a < b { order } else { order.reverse() }
        };
        path[1..].sort_by(|u, v| along(u).total_cmp(&along(v)).then_with(|| by_position(u, v)));
        path.push(to);
        if let Some(merged) = &mut merged {
            path.iter_mut().for_each(|vertex| vertex.0 = merged.find(vertex.0));
        }
        segments.replace(edge, &path);
    }
    Ok(())
}

/// Makes a vertex for each crossing. Crossings in one cell of a grid as fine as their noise share
/// it, or else k edges through almost one point would give k² vertices in a hopeless tangle.
fn add_crossings(
    segments: &mut Segments,
    crossings: &[[EdgeId; 2]],
    reach: Reach,
    splits: &mut Vec<Split>,
    progress: &Progress,
) -> Result<()> {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let mut cells = FxHashMap::with_capacity_and_hasher(crossings.len(), Default::default());
    for &[e, f] in crossings {
        progress.check()?;
        let [sharp, blunt] = if segments.noise(e) <= segments.noise(f) { [e, f] } else { [f, e] };
        let point = crossing_point(segments.ends(sharp), segments.ends(blunt));
        let noise = reach.of(segments, sharp).min(reach.most_near(segments, [point; 2]));
        let size = noise.max(MIN_COORDINATE).to_bits() & EXPONENT_BITS;
        let cell = point.map(|c| (c / f64::from_bits(size)).round() as i64);
        let vertex = *cells.entry((size, cell)).or_insert_with(|| segments.add_point(point));
        splits.extend([e, f].map(|edge| Split { edge, vertex }));
    }
    Ok(())
}
