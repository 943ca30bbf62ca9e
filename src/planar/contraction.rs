//! Keeps the sound stretches of a polygon out of its arrangement, and puts them back afterwards.
//!
//! A large polygon is broken in a few places, if at all. A chain of edges that no other edge comes
//! near has the same two faces beside it all along, so one edge, its *shortcut*, can stand for it.
//! This is the smoothing of vertices of degree two in a plane graph, done before noding.
//!
//! The contracted arrangement has the faces, windings and order of the whole one, because nothing
//! ever depends on where a shortcut runs:
//! - It is not noded. Its chain keeps a clearance from all other edges, and it is checked
//!   afterwards that noding has stayed well within that.
//! - Both its ends have degree two, so it is never sorted around a vertex.
//! - The westernmost corner of each stretch is kept, and such corners tell which way cycles turn.
//! - The ray that finds the face around a hole is cast against the chain itself.

use super::arrangement::{Arrangement, HalfEdge, NearMiss};
use super::interpolation::{VertexValues, regions_as_geometry};
use super::noder::{node, node_exactly};
use super::proximity::near_edges;
use super::ring_tree::{PARALLEL_EDGES, RingEdge, RingTree};
use super::segments::Noded;
use super::tracing::Regions;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_VERTICES, MIN_COORDINATE, check_count, check_memory};
use crate::kernel::predicates::{Point, has_tiny_coordinate, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, nearest_on_segment};
use once_cell::unsync::OnceCell;
use rayon::iter::{IndexedParallelIterator, ParallelExtend, repeat_n};
use std::borrow::Cow;
use std::ops::Range;

/// With fewer vertices, the search would cost more than it saves.
const LEAST_VERTICES: usize = 128;
/// What a chain keeps from other edges, in rounding noise.
const CLEARANCE: f64 = 4096.0;
/// How far noding may move an edge, as a share of the clearance.
const MOST_DRIFT: f64 = 0.25;
/// The tree, and a result with Z and M.
const BYTES_PER_VERTEX: usize = 40;

/// Polygons whose chains are found when first needed, and then serve both validation and repair.
pub struct Contraction<'a> {
    source: &'a Geometry,
    chains: OnceCell<Option<Box<Chains<'a>>>>,
}

impl<'a> Contraction<'a> {
    /// The geometry must be usable as polygons.
    pub fn new(source: &'a Geometry) -> Self {
        Self { source, chains: OnceCell::new() }
    }

    /// One that contracts nothing, to test the other against.
    #[cfg(test)]
    pub fn none(source: &'a Geometry) -> Self {
        Self { source, chains: OnceCell::with_value(None) }
    }

    pub fn source(&self) -> &'a Geometry {
        self.source
    }

    fn chains(&self, progress: &Progress) -> Result<Option<&Chains<'a>>> {
        self.chains.get_or_try_init(|| Chains::find(self.source, progress)).map(Option::as_deref)
    }

    /// As [`Arrangement::new`], without a tolerance.
    pub fn arrangement(&self, progress: &Progress) -> Result<Contracted<'_>> {
        if let Some(chains) = self.chains(progress)? {
            let rings = chains.contracted.paths();
            let noded = node(rings, &chains.shortcuts, 0.0, &progress.stage(0.0, 0.7))?;
            if chains.stay_clear_of(&noded) {
                return Contracted::new(chains, noded, progress);
            }
        }
        Ok(self.whole(Arrangement::new(self.source.paths(), 0.0, progress)?))
    }

    /// As [`Arrangement::exact`].
    pub fn exact_arrangement(
        &self,
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<std::result::Result<Contracted<'_>, Point>> {
        let Some(chains) = self.chains(progress)? else {
            let exact = Arrangement::exact(self.source.paths(), near_miss, progress)?;
            return Ok(exact.map(|arrangement| self.whole(arrangement)));
        };
        let rings = chains.contracted.paths();
        match node_exactly(rings, &chains.shortcuts, near_miss, &progress.stage(0.0, 0.7))? {
            Ok(noded) => Contracted::new(chains, noded, progress).map(Ok),
            Err(crossing) => Ok(Err(crossing)),
        }
    }

    fn whole(&self, arrangement: Arrangement) -> Contracted<'_> {
        Contracted { arrangement, rings: self.source, shortcuts: None }
    }
}

/// An arrangement in which an edge may stand for a chain. Its lengths and areas mean nothing.
pub struct Contracted<'a> {
    pub arrangement: Arrangement,
    /// What it was made of: the parts and rings of the source, with a shortcut for each chain.
    pub rings: &'a Geometry,
    shortcuts: Option<Shortcuts<'a>>,
}

impl<'a> Contracted<'a> {
    fn new(chains: &'a Chains<'a>, noded: Noded, progress: &Progress) -> Result<Self> {
        let shortcuts = Shortcuts::new(chains, &noded);
        let arrangement = Arrangement::from_noded(noded, Some(&shortcuts), progress)?;
        Ok(Self { arrangement, rings: &chains.contracted, shortcuts: Some(shortcuts) })
    }

    /// Its regions as polygons with Z and M, and with the chains put back.
    pub fn polygons(&self, regions: &Regions) -> Geometry {
        let Self { arrangement, rings, shortcuts } = self;
        let Some(shortcuts @ Shortcuts { chains, .. }) = shortcuts else {
            return regions_as_geometry(arrangement, regions, rings);
        };
        let mut values = VertexValues::default();
        values.add(arrangement, rings, 0);
        let mut polygons = rings.blank();
        let size = regions.vertex_count() + chains.source.xy.len() - rings.xy.len();
        polygons.reserve(size, regions.len());
        // The first write to a page costs more than the copying does, so all threads share that.
        polygons.xy.par_extend(repeat_n([0.0; 2], size).with_min_len(4 * PARALLEL_EDGES));
        polygons.xy.clear();
        for region in 0..regions.len() {
            for ring in regions.rings(region) {
                let mut along = arrangement.rings_along(ring[0]);
                if let Some(intact) = along.find(|own| chains.is_intact[own.ring as usize]) {
                    polygons.copy_path(&chains.source, intact.ring as usize);
                    if intact.turns < 0 {
                        polygons.reverse_last_path();
                    }
                    continue;
                }
                for &step in ring {
                    polygons.push(values.vertex(arrangement, step));
                    if let Some(chain) = shortcuts.chain_of(step) {
                        chains.copy_inner_vertices(chain, step.is_forward(), &mut polygons);
                    }
                }
                polygons.push(values.vertex(arrangement, ring[0]));
                polygons.end_path();
            }
            polygons.end_part();
        }
        polygons
    }
}

/// A chain, by its position in the order of the rings.
#[derive(Clone, Copy)]
struct ChainId(u32);

struct Chains<'a> {
    /// With its rings closed.
    source: Cow<'a, Geometry>,
    tree: RingTree,
    contracted: Geometry,
    /// For each chain, the positions of its edges in the source.
    spans: Vec<Range<usize>>,
    /// For each chain, its shortcut in the contracted rings.
    shortcuts: Vec<RingEdge>,
    /// For each ring, whether all of it is clear of other edges.
    is_intact: Vec<bool>,
}

impl<'a> Chains<'a> {
    /// `None` where there are none, or it would not pay to look.
    fn find(source: &'a Geometry, progress: &Progress) -> Result<Option<Box<Self>>> {
        // Noding takes a tiny coordinate as zero, wherever it is.
        if source.xy.len() < LEAST_VERTICES || has_tiny_coordinate(&source.xy) {
            return Ok(None);
        }
        check_count(source.xy.len(), MAX_VERTICES, "vertices")?;
        check_memory(source.xy.len() * BYTES_PER_VERTEX, "noding")?;
        let source = with_closed_rings(source);
        let Bounds { min, max } = Bounds::of(source.xy.iter().copied());
        let noise = rounding_noise([min, max].as_flattened()).max(MIN_COORDINATE);
        let tree = RingTree::new(&source, CLEARANCE * noise);
        let Some(near) = near_edges(&source.xy, &tree, progress)? else { return Ok(None) };

        let (mut spans, mut is_intact, mut near) = (Vec::new(), Vec::new(), &near[..]);
        for ring in (0..source.path_count()).map(|ring| source.vertices(ring)) {
            let own;
            (own, near) = near.split_at(near.iter().take_while(|edge| edge.0 < ring.end).count());
            is_intact.push(own.is_empty());
            let mut start = ring.start;
            for end in own.iter().map(|edge| edge.0).chain([ring.end - 1]) {
                spans.extend(chains_in_stretch(&source.xy, start..end, own.is_empty()));
                start = end + 1;
            }
        }
        if spans.is_empty() {
            return Ok(None);
        }
        let (contracted, shortcuts) = contract(&source, &spans);
        Ok(Some(Box::new(Self { source, tree, contracted, spans, shortcuts, is_intact })))
    }

    /// Each step of the noded rings, with the edge of the contracted ones that it is part of.
    fn steps(&self, noded: &Noded) -> impl Iterator<Item = (HalfEdge, RingEdge)> {
        noded.walks.entries().zip(&noded.step_segments).map(|((ring, step), &segment)| {
            (step, RingEdge(self.contracted.vertices(ring as usize).start + segment as usize))
        })
    }

    /// Whether noding has moved no edge so far that it could have reached a chain. Its reach grows
    /// with each round, so that cannot be told beforehand.
    fn stay_clear_of(&self, noded: &Noded) -> bool {
        let mut shortcuts = self.shortcuts.iter().peekable();
        let has_stayed = |(step, edge): (HalfEdge, RingEdge)| {
            let is_shortcut = shortcuts.next_if_eq(&&edge).is_some();
            let given = edge.ends(&self.contracted.xy);
            let piece = [step, step.twin()].map(|end| noded.start(end));
            let is_beside = |point| {
                let [a, b, point] = [given[0], given[1], point].map(|[x, y]| [x, y, 0.0]);
                distance(nearest_on_segment(a, b, point).1, point)
                    <= MOST_DRIFT * self.tree.clearance
            };
            piece == given || !is_shortcut && piece.into_iter().all(is_beside)
        };
        self.steps(noded).all(has_stayed) && shortcuts.next().is_none()
    }

    fn copy_inner_vertices(&self, chain: ChainId, is_forward: bool, target: &mut Geometry) {
        fn copy<T: Copy>(values: &[T], is_forward: bool, target: &mut Vec<T>) {
            match is_forward {
                true => target.extend_from_slice(values),
                false => target.extend(values.iter().rev()),
            }
        }
        let Range { start, end } = self.spans[chain.0 as usize];
        copy(&self.source.xy[start + 1..end], is_forward, &mut target.xy);
        for pair in [(&self.source.z, &mut target.z), (&self.source.m, &mut target.m)] {
            if let (Some(values), Some(target)) = pair {
                copy(&values[start + 1..end], is_forward, target);
            }
        }
    }
}

fn with_closed_rings(polygons: &Geometry) -> Cow<'_, Geometry> {
    let is_closed = |ring: &[Point]| ring.first() == ring.last();
    if polygons.paths().all(is_closed) {
        return Cow::Borrowed(polygons);
    }
    let mut closed = polygons.blank();
    for part in polygons.parts() {
        for ring in part {
            match is_closed(polygons.path(ring)) {
                true => closed.copy_path(polygons, ring),
                false => closed.push_ring(polygons.vertices(ring).map(|at| polygons.xyzm(at))),
            }
        }
        closed.end_part();
    }
    Cow::Owned(closed)
}

/// What is left of a stretch of clear edges without the two at its westernmost vertex, and without
/// its first and last, unless it is a whole ring and so has no ends at which anything happens.
fn chains_in_stretch(
    vertices: &[Point],
    Range { start, end }: Range<usize>,
    is_ring: bool,
) -> impl Iterator<Item = Range<usize>> {
    let (mut western, mut corner) = (start, vertices[start]);
    for (position, &point) in (start..).zip(&vertices[start..=end]) {
        if point[0] <= corner[0] && point < corner {
            (western, corner) = (position, point);
        }
    }
    let kept = usize::from(!is_ring || western == start);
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

/// Which edges of an arrangement stand for which chains. Each runs the way that its chain does.
pub(super) struct Shortcuts<'a> {
    chains: &'a Chains<'a>,
    of_chain: Vec<HalfEdge>,
    chain_of_edge: Vec<Option<ChainId>>,
}

impl<'a> Shortcuts<'a> {
    fn new(chains: &'a Chains<'a>, noded: &Noded) -> Self {
        let (mut of_chain, mut chain_of_edge) = (Vec::new(), vec![None; noded.edges.len()]);
        for (step, edge) in chains.steps(noded) {
            if chains.shortcuts.get(of_chain.len()) == Some(&edge) {
                chain_of_edge[step.edge()] = Some(ChainId(of_chain.len() as u32));
                of_chain.push(step);
            }
        }
        Self { chains, of_chain, chain_of_edge }
    }

    fn chain_of(&self, step: HalfEdge) -> Option<ChainId> {
        self.chain_of_edge[step.edge()]
    }

    pub fn contains(&self, step: HalfEdge) -> bool {
        self.chain_of(step).is_some()
    }

    /// Visits the ends of each edge of a chain whose box is `wanted`, with the chain's shortcut.
    /// `wanted` is as for [`RingTree::search`].
    pub fn search_chains(
        &self,
        wanted: impl Fn(&Bounds<2>) -> bool,
        mut visit: impl FnMut([Point; 2], HalfEdge),
    ) {
        let Chains { source, tree, spans, .. } = self.chains;
        tree.search(&wanted, |edge| {
            let ends = edge.ends(&source.xy);
            if wanted(&Bounds::between(ends[0], ends[1])) {
                let chain = spans.partition_point(|span| span.end <= edge.0);
                if spans.get(chain).is_some_and(|span| span.contains(&edge.0)) {
                    visit(ends, self.of_chain[chain]);
                }
            }
        });
    }
}
