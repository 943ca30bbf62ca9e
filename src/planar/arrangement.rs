//! The subdivision of the plane by a set of rings, with the winding numbers of each face.
//!
//! It is a doubly connected edge list (de Berg et al., *Computational Geometry*, chapter 2; thesis
//! §4.2.4). Each half-edge has one face on its left, and each face knows how often each ring winds
//! around it. A fill rule or an overlay is then only a choice of faces.

use super::faces::{Faces, cycle, link_half_edges};
use super::handles::{EdgeId, FaceId, HalfEdge, RingId, VertexId};
pub use super::noder::{ExactNoding, NearMiss};
use super::noder::{node, node_exactly};
use super::plane_graph::PlaneGraph;
use super::shortcuts::Shortcuts;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_WINDINGS, check_count, check_memory};
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use std::ops::Range;

/// A winding number: how often an input ring goes anticlockwise around a face.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Winding {
    pub ring: RingId,
    pub turns: i32,
}

/// With so many edges, faces are linked on one thread while rings are listed on another.
const PARALLEL_LINKING: usize = 10_000;

/// Vertices, half-edges and faces. Vertices that were merged away keep their number, unused.
pub struct Arrangement {
    graph: PlaneGraph,
    next: Vec<HalfEdge>,
    faces: Faces,
    /// The rings along each edge, with +1 or -1 turns for the face left of its forward half.
    edge_rings: Jagged<Winding>,
    /// Those that are not zero, of all faces end to end.
    windings: Vec<Winding>,
    /// For each face, where its own lie in `windings`.
    face_windings: Vec<Range<usize>>,
}

impl Arrangement {
    /// Whatever is within rounding noise, or within `tolerance`, is made to touch.
    /// Coordinates must be finite and within the limit.
    pub fn new<'a>(
        rings: impl Iterator<Item = &'a [Point]> + Clone,
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Self> {
        Self::from_graph(node(rings, &[], tolerance, &progress.stage(0.0, 0.7))?, None, progress)
    }

    /// The arrangement with no point moved or made, or else a place where the rings cross.
    pub fn exact<'a>(
        rings: impl Iterator<Item = &'a [Point]> + Clone,
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<ExactNoding<Self>> {
        node_exactly(rings, &[], near_miss, &progress.stage(0.0, 0.7))?
            .try_map(|graph| Self::from_graph(graph, None, progress))
    }

    pub(super) fn from_graph(
        graph: PlaneGraph,
        shortcuts: Option<&Shortcuts>,
        progress: &Progress,
    ) -> Result<Self> {
        let link = || {
            let next = link_half_edges(&graph);
            progress.report(8, 10)?;
            Faces::new(&graph, &next, shortcuts, progress).map(|faces| (next, faces))
        };
        let find_rings = || {
            let uses = graph.walks.entries_by().map(|(ring, edge)| {
                (edge.edge(), Winding { ring, turns: if edge.is_forward() { 1 } else { -1 } })
            });
            Jagged::group(graph.edges.len(), uses)
        };
        let (linked, edge_rings) = match graph.edges.len() {
            ..PARALLEL_LINKING => (link(), find_rings()),
            _ => rayon::join(link, find_rings),
        };
        let (next, faces) = linked?;
        progress.report(9, 10)?;
        let mut this =
            Self { graph, next, faces, edge_rings, windings: vec![], face_windings: vec![] };
        (this.windings, this.face_windings) = this.count_windings(progress)?;
        Ok(this)
    }

    /// Searches the dual graph from the unbounded face. Crossing an edge changes the winding number
    /// of each ring along it by one.
    fn count_windings(&self, progress: &Progress) -> Result<(Vec<Winding>, Vec<Range<usize>>)> {
        let mut windings: Vec<Winding> = Vec::new();
        let mut spans = vec![0..0; self.face_count()];
        let mut reached = vec![false; self.face_count()];
        reached[FaceId::OUTSIDE] = true;
        let (mut pending, mut terms) = (vec![FaceId::OUTSIDE], Vec::new());
        while let Some(face) = pending.pop() {
            progress.check()?;
            for edge in self.boundary(face).map(HalfEdge::twin) {
                let beyond = self.face(edge);
                if std::mem::replace(&mut reached[beyond], true) {
                    continue;
                }
                terms.clear();
                terms.extend_from_slice(&windings[spans[face].clone()]);
                terms.extend(self.rings_along(edge));
                terms.sort_by_key(|term| term.ring);
                let start = windings.len();
                // Rings nested thousands deep make these lists grow as the square.
                if start + terms.len() > windings.capacity().max(1 << 20) {
                    check_count(start, MAX_WINDINGS, "pairs of a face and a ring around it")?;
                    check_memory(2 * start * size_of::<Winding>(), "counting the rings")?;
                }
                let sums = terms.chunk_by(|a, b| a.ring == b.ring).map(|same| Winding {
                    ring: same[0].ring,
                    turns: same.iter().map(|term| term.turns).sum(),
                });
                windings.extend(sums.filter(|sum| sum.turns != 0));
                spans[beyond] = start..windings.len();
                pending.push(beyond);
            }
        }
        Ok((windings, spans))
    }

    pub fn points(&self) -> &[Point] {
        &self.graph.points
    }

    pub fn edges(&self) -> &[[VertexId; 2]] {
        &self.graph.edges
    }

    pub fn half_edges(&self) -> impl Iterator<Item = HalfEdge> + Clone + use<> {
        HalfEdge::range(self.next.len())
    }

    /// One half of each edge.
    pub fn forward_half_edges(&self) -> impl Iterator<Item = HalfEdge> + Clone + use<> {
        EdgeId::range(self.edges().len()).map(EdgeId::forward)
    }

    /// All faces in order, the unbounded one first.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone + use<> {
        FaceId::range(self.face_count())
    }

    pub fn bounded_faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone + use<> {
        (1..self.face_count() as u32).map(FaceId)
    }

    /// The input rings.
    pub fn rings(&self) -> impl ExactSizeIterator<Item = RingId> + Clone + use<> {
        RingId::range(self.graph.walks.len())
    }

    pub fn origin(&self, edge: HalfEdge) -> VertexId {
        self.graph.origin(edge)
    }

    /// Where the half-edge starts.
    pub fn start(&self, edge: HalfEdge) -> Point {
        self.graph.start(edge)
    }

    /// Where the half-edge starts and ends.
    #[inline]
    pub fn ends(&self, edge: HalfEdge) -> [Point; 2] {
        self.graph.ends(edge)
    }

    /// The following half-edge around the same face.
    pub fn next(&self, edge: HalfEdge) -> HalfEdge {
        self.next[edge]
    }

    /// The next half-edge clockwise out of the same vertex.
    pub fn clockwise(&self, edge: HalfEdge) -> HalfEdge {
        self.next(edge.twin())
    }

    /// All half-edges out of the same vertex, clockwise from this one.
    pub fn fan(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        let turn = move |edge: &HalfEdge| Some(self.clockwise(*edge)).filter(|&next| next != first);
        std::iter::successors(Some(first), turn)
    }

    pub fn face(&self, edge: HalfEdge) -> FaceId {
        self.faces.of_half_edge[edge]
    }

    pub fn face_count(&self) -> usize {
        self.faces.cycles.len()
    }

    /// The half-edges around a face: its outer cycle, then those of its holes.
    pub fn boundary(&self, face: FaceId) -> impl Iterator<Item = HalfEdge> {
        self.faces.cycles[face].iter().flat_map(|&first| cycle(&self.next, first))
    }

    /// The sets of faces that are connected across the edges that are open. That is asked of
    /// the forward half alone.
    pub fn connected_faces(&self, is_open: impl Fn(HalfEdge) -> bool) -> DisjointSets {
        let mut sets = DisjointSets::new(self.face_count());
        for edge in self.forward_half_edges().filter(|&edge| is_open(edge)) {
            sets.join(self.face(edge).0, self.face(edge.twin()).0);
        }
        sets
    }

    /// Of a bounded face, by the shoelace formula.
    pub fn area(&self, face: FaceId) -> f64 {
        let origin = self.start(self.faces.cycles[face][0]);
        let cross = |edge: HalfEdge| {
            let [a, b] = self.ends(edge).map(|end| sub(end, origin));
            a[0] * b[1] - a[1] * b[0]
        };
        (self.boundary(face).map(cross).sum::<f64>() / 2.0).max(0.0)
    }

    /// The rings that wind around a face, in rising order.
    pub fn windings(&self, face: FaceId) -> &[Winding] {
        &self.windings[self.face_windings[face].clone()]
    }

    /// Each pass of a ring along a half-edge: +1 turn with it, -1 against it.
    pub fn rings_along(&self, edge: HalfEdge) -> impl ExactSizeIterator<Item = Winding> {
        let sign = if edge.is_forward() { 1 } else { -1 };
        self.edge_rings[edge.edge()].iter().map(move |w| Winding { turns: w.turns * sign, ..*w })
    }

    /// The half-edges that an input ring has become.
    pub fn walk(&self, ring: RingId) -> &[HalfEdge] {
        &self.graph.walks[ring]
    }

    /// For each half-edge of [`Self::walk`], the segment of the input ring that it is part of.
    pub fn walk_segments(&self, ring: RingId) -> &[u32] {
        &self.graph.walk_segments[self.graph.walks.span(ring.index())]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::predicates::signed_area;
    use crate::planar::fixtures::{arrange, displaced, grid_ring, square};
    use rand::prelude::*;

    #[test]
    fn two_squares_that_overlap_make_three_faces() {
        let mut clockwise = square([1., 1.], 3.);
        clockwise.reverse();
        let plan = arrange(&[square([0., 0.], 2.), clockwise]);
        let describe = |face| {
            let windings = plan.windings(face).iter().map(|own| (own.ring.0, own.turns));
            (plan.area(face), windings.collect::<Vec<_>>())
        };
        let mut faces: Vec<_> = plan.bounded_faces().map(describe).collect();
        faces.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert_eq!(faces, [(1., vec![(0, 1), (1, -1)]), (3., vec![(0, 1)]), (8., vec![(1, -1)])]);
        assert!(plan.windings(FaceId::OUTSIDE).is_empty());
        assert_eq!(plan.walk_segments(RingId(0)), [0, 1, 1, 2, 2, 3]);
    }

    /// By Green's theorem, the shoelace sum of a ring is the integral of its winding number.
    #[test]
    fn winding_numbers_integrate_to_the_signed_area_of_each_ring() {
        let mut random = SmallRng::seed_from_u64(1);
        for case in 0..100 {
            let mut rings = [0; 3].map(|_| grid_ring(&mut random, 6, 7));
            if case % 2 == 1 {
                rings = rings.map(|ring| displaced(&ring));
            }
            let (plan, mut integrals) = (arrange(&rings), [0.0; 3]);
            for face in plan.bounded_faces() {
                for own in plan.windings(face) {
                    integrals[own.ring] += f64::from(own.turns) * plan.area(face);
                }
            }
            for (ring, integral) in rings.iter().zip(integrals) {
                assert!((integral - signed_area(ring)).abs() < 1e-6, "case {case}");
            }
        }
    }

    #[test]
    fn the_forward_half_edges_give_each_edge_once() {
        let plan = arrange(&[square([0., 0.], 2.), square([1., 1.], 3.)]);
        let ends = |half: HalfEdge| [half, half.twin()].map(|one| plan.origin(one));
        let found: Vec<_> = plan.forward_half_edges().map(ends).collect();
        // Each of the two crossings splits two of the eight sides.
        assert_eq!((found.len(), &found[..]), (12, plan.edges()));
    }
}
