//! Chooses the chains of a polygon that a [contraction](super::contraction) takes out.
//!
//! A *stretch* is a longest sequence of a ring's edges that no other edge comes near. A *chain* is
//! two or more consecutive edges of a stretch. It has none of the edges at the westernmost vertex
//! of the stretch, and does not adjoin an edge that is near another. So each end of a chain has
//! degree two, before noding and after.

use super::handles::{HalfEdge, RingEdge};
use super::plane_graph::PlaneGraph;
use super::proximity::near_edges;
use super::ring_tree::{PARALLEL_EDGES, RingTree};
use super::tolerances::{CLEARANCE, MAX_DRIFT, noise_within};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::handle::handle;
use crate::kernel::limits::{MAX_VERTICES, MIN_COORDINATE, check_count, check_memory};
use crate::kernel::predicates::{Point, has_tiny_coordinate};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, nearest_on_segment};
use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

/// With fewer vertices, the search would cost more than it saves.
const MIN_VERTICES: usize = 128;
/// The tree, a tidied copy and the result, with Z and M.
const BYTES_PER_VERTEX: usize = 72;
/// A repeated vertex breaks a chain. If one in so many is, a copy without them costs less.
const MANY_REPEATS: usize = 64;

handle! {
    /// A chain, by its position in the order of the rings.
    ChainId
}

pub struct Chains<'a> {
    /// With its rings closed, and perhaps without repeated vertices.
    pub source: Cow<'a, Geometry>,
    tree: RingTree,
    /// The same parts and rings, with a shortcut for each chain.
    pub contracted: Geometry,
    /// For each chain, the positions of its edges in the source.
    spans: Vec<Range<usize>>,
    /// For each chain, its shortcut in the contracted rings.
    pub shortcuts: Vec<RingEdge>,
    /// For each ring, whether all of it is clear of other edges.
    pub is_intact: Vec<bool>,
}

impl<'a> Chains<'a> {
    /// `None` where there are none, or it would not pay to look.
    pub fn find(source: &'a Geometry, progress: &Progress) -> Result<Option<Box<Self>>> {
        if source.xy.len() < MIN_VERTICES {
            return Ok(None);
        }
        let Summary { bounds, has_tiny, repeats } = Summary::of(&source.xy);
        // Noding takes a tiny coordinate as zero, wherever it is.
        if has_tiny {
            return Ok(None);
        }
        check_count(source.xy.len(), MAX_VERTICES, "vertices")?;
        check_memory(source.xy.len() * BYTES_PER_VERTEX, "noding")?;
        let is_tidy = repeats < source.xy.len() / MANY_REPEATS && source.paths().all(is_closed);
        let source = if is_tidy { Cow::Borrowed(source) } else { Cow::Owned(tidied(source)) };
        let noise = noise_within(&bounds).max(MIN_COORDINATE);
        let tree = RingTree::new(&source, CLEARANCE * noise);
        let Some(near) = near_edges(&source.xy, &tree, progress)? else { return Ok(None) };

        let (mut spans, mut is_intact, mut near) = (Vec::new(), Vec::new(), &near[..]);
        for ring in (0..source.path_count()).map(|ring| source.vertices(ring)) {
            let own;
            (own, near) = near.split_at(near.iter().take_while(|edge| edge.0 < ring.end).count());
            is_intact.push(own.is_empty());
            let stretch = if own.is_empty() { Stretch::WholeRing } else { Stretch::Open };
            let mut start = ring.start;
            for end in own.iter().map(|edge| edge.0).chain([ring.end - 1]) {
                spans.extend(chains_in_stretch(&source.xy, start..end, stretch));
                start = end + 1;
            }
        }
        if spans.is_empty() {
            return Ok(None);
        }
        let (contracted, shortcuts) = contract(&source, &spans);
        Ok(Some(Box::new(Self { source, tree, contracted, spans, shortcuts, is_intact })))
    }

    /// Each half-edge of the noded rings, with the edge of the contracted ones that it is part of.
    pub fn pieces(&self, graph: &PlaneGraph) -> impl Iterator<Item = (HalfEdge, RingEdge)> {
        graph.walks.entries().zip(&graph.walk_segments).map(|((ring, half), &segment)| {
            (half, RingEdge(self.contracted.vertices(ring as usize).start + segment as usize))
        })
    }

    /// Whether noding has moved no edge so far that it could have reached a chain. The snap
    /// distance grows with each round, so that cannot be told beforehand.
    pub fn stay_clear_of(&self, graph: &PlaneGraph) -> bool {
        let mut shortcuts = self.shortcuts.iter().peekable();
        let has_stayed = |(half, edge): (HalfEdge, RingEdge)| {
            let is_shortcut = shortcuts.next_if_eq(&&edge).is_some();
            let given = edge.ends(&self.contracted.xy);
            let piece = graph.ends(half);
            let is_beside = |point| {
                let [a, b, point] = [given[0], given[1], point].map(|[x, y]| [x, y, 0.0]);
                distance(nearest_on_segment(a, b, point).1, point)
                    <= MAX_DRIFT * self.tree.clearance
            };
            piece == given || !is_shortcut && piece.into_iter().all(is_beside)
        };
        self.pieces(graph).all(has_stayed) && shortcuts.next().is_none()
    }

    /// Visits the ends of each edge of a chain, if its box is `wanted`. That must also hold for any
    /// box around a wanted one, and may grow stricter as the search goes.
    pub fn search(
        &self,
        wanted: impl Fn(&Bounds<2>) -> bool,
        mut visit: impl FnMut([Point; 2], ChainId),
    ) {
        self.tree.search(&wanted, |edge| {
            let ends = edge.ends(&self.source.xy);
            if wanted(&Bounds::between(ends[0], ends[1])) {
                let chain = self.spans.partition_point(|span| span.end <= edge.0);
                if self.spans.get(chain).is_some_and(|span| span.contains(&edge.0)) {
                    visit(ends, ChainId::new(chain));
                }
            }
        });
    }

    /// Adds the vertices between the ends of a chain to the open path of `target`, in the direction
    /// of `half`, which is a half of its shortcut.
    pub fn copy_inner_vertices(&self, chain: ChainId, half: HalfEdge, target: &mut Geometry) {
        fn copy<T: Copy>(values: &[T], is_forward: bool, target: &mut Vec<T>) {
            match is_forward {
                true => target.extend_from_slice(values),
                false => target.extend(values.iter().rev()),
            }
        }
        let (Range { start, end }, is_forward) = (self.spans[chain].clone(), half.is_forward());
        copy(&self.source.xy[start + 1..end], is_forward, &mut target.xy);
        for pair in [(&self.source.z, &mut target.z), (&self.source.m, &mut target.m)] {
            if let (Some(values), Some(target)) = pair {
                copy(&values[start + 1..end], is_forward, target);
            }
        }
    }
}

/// What one pass over the vertices tells.
struct Summary {
    bounds: Bounds<2>,
    has_tiny: bool,
    /// About how many are the same as the one before.
    repeats: usize,
}

impl Summary {
    fn of(vertices: &[Point]) -> Self {
        /// So many stay in the cache while they are read three times.
        const BLOCK: usize = 1024;
        let of_block = |block: &[Point]| Self {
            bounds: Bounds::of(block.iter().copied()),
            has_tiny: has_tiny_coordinate(block),
            repeats: block.windows(2).filter(|pair| pair[0] == pair[1]).count(),
        };
        let join = |a: Self, b: Self| Self {
            bounds: a.bounds.union(&b.bounds),
            has_tiny: a.has_tiny | b.has_tiny,
            repeats: a.repeats + b.repeats,
        };
        let blocks = vertices.par_chunks(BLOCK).with_min_len(4 * PARALLEL_EDGES / BLOCK);
        blocks.map(of_block).reduce(|| of_block(&[]), join)
    }
}

fn is_closed(ring: &[Point]) -> bool {
    ring.first() == ring.last()
}

/// With closed rings, and without the vertices that repeat the one before in Z and M too.
fn tidied(polygons: &Geometry) -> Geometry {
    let mut tidy = polygons.blank();
    tidy.reserve(polygons.xy.len() + polygons.path_count(), polygons.path_count());
    for part in polygons.parts() {
        for ring in part {
            let closing =
                (!is_closed(polygons.path(ring))).then_some(polygons.vertices(ring).start);
            let mut previous = None;
            for vertex in polygons.vertices(ring).chain(closing).map(|at| polygons.xyzm(at)) {
                let bits = vertex.map(f64::to_bits);
                if previous.replace(bits) != Some(bits) {
                    tidy.push(vertex);
                }
            }
            tidy.end_path();
        }
        tidy.end_part();
    }
    tidy
}

#[derive(Clone, Copy, PartialEq)]
enum Stretch {
    WholeRing,
    /// It ends at a near edge, or at the first vertex of its ring.
    Open,
}

/// The chains before and after the two edges at the westernmost vertex of a stretch. An open
/// stretch also keeps its first and last edge out of them.
fn chains_in_stretch(
    vertices: &[Point],
    Range { start, end }: Range<usize>,
    stretch: Stretch,
) -> impl Iterator<Item = Range<usize>> {
    let (mut western, mut corner) = (start, vertices[start]);
    for (position, &point) in (start..).zip(&vertices[start..=end]) {
        if point[0] <= corner[0] && point < corner {
            (western, corner) = (position, point);
        }
    }
    // The westernmost vertex of a whole ring may be its first, and the last edge is then at it too.
    let kept = usize::from(stretch == Stretch::Open || western == start);
    let (before, after) =
        (start + kept..western.saturating_sub(1), western + 1..end.saturating_sub(kept));
    [before, after].into_iter().filter(|chain| chain.len() > 1)
}

/// The polygons without the inner vertices of some chains, and the edge that each has become.
fn contract(source: &Geometry, chains: &[Range<usize>]) -> (Geometry, Vec<RingEdge>) {
    let (mut contracted, mut shortcuts) = (source.blank(), Vec::with_capacity(chains.len()));
    for part in source.parts() {
        for Range { start: mut vertex, end } in part.map(|ring| source.vertices(ring)) {
            while vertex < end {
                let chain = chains.get(shortcuts.len()).filter(|chain| chain.start == vertex);
                shortcuts.extend(chain.map(|_| RingEdge(contracted.xy.len())));
                contracted.push(source.xyzm(vertex));
                vertex = chain.map_or(vertex + 1, |chain| chain.end);
            }
            contracted.end_path();
        }
        contracted.end_part();
    }
    (contracted, shortcuts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::planar::fixtures::{circle, polygon};
    use crate::planar::noder::node;

    fn chains(polygon: &Geometry) -> Box<Chains<'_>> {
        Chains::find(polygon, &Progress::default()).unwrap().unwrap()
    }

    #[test]
    fn only_a_tangle_the_western_corner_and_the_ends_of_stretches_are_left() {
        for times in [1, 3] {
            assert_eq!(chains(&polygon(&[&circle(1000, times)])).spans, [0..499, 501..1000]);
        }
        let mut ring = circle(1000, 1);
        ring.swap(700, 701);
        let spans = chains(&polygon(&[&ring])).spans;
        assert_eq!(spans, [1..499, 501..698, 703..999]);
    }

    #[test]
    fn noding_that_moves_an_edge_beyond_the_clearance_is_noticed() {
        let bow_tie = [[3., 0.], [5., 2.], [5., 0.], [3.001, 0.], [3., 2.]];
        let source = polygon(&[&circle(200, 1), &bow_tie]);
        let chains = chains(&source);
        for (tolerance, is_clear) in [(0.0, true), (0.002, false)] {
            let rings = chains.contracted.paths();
            let graph = node(rings, &chains.shortcuts, tolerance, &Progress::default()).unwrap();
            assert_eq!(chains.stay_clear_of(&graph), is_clear);
        }
    }
}
