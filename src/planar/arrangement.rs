//! The subdivision of the plane by a set of rings (thesis §4.2.4).

use super::shortcuts::Shortcuts;
use super::faces::{Faces, cycle, link_half_edges};
pub use super::noder::{ExactNoding, NearMiss};
use super::noder::{node, node_exactly};
use super::plane_graph::Noded;
use super::handles::{EdgeId, FaceId, HalfEdge, RingId, VertexId};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_WINDINGS, check_count, check_memory};
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use std::ops::Range;

/// How often an input ring winds anticlockwise around a face.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Winding {
    pub ring: RingId,
    pub turns: i32,
}

const PARALLEL_EDGES: usize = 10_000;

/// Vertices, half-edges and faces. Vertices that were merged away keep their number, unused.
pub struct Arrangement {
    noded: Noded,
    next: Vec<HalfEdge>,
    faces: Faces,
    /// The rings along each edge, with +1 or -1 turns for the face left of its forward half.
    edge_rings: Jagged<Winding>,
    windings: Vec<Winding>,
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
        Self::from_noded(node(rings, &[], tolerance, &progress.stage(0.0, 0.7))?, None, progress)
    }

    /// The arrangement with no point moved or made, or else a place where the rings cross.
    pub fn exact<'a>(
        rings: impl Iterator<Item = &'a [Point]> + Clone,
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<ExactNoding<Self>> {
        node_exactly(rings, &[], near_miss, &progress.stage(0.0, 0.7))?
            .try_map(|noded| Self::from_noded(noded, None, progress))
    }

    pub(super) fn from_noded(
        noded: Noded,
        shortcuts: Option<&Shortcuts>,
        progress: &Progress,
    ) -> Result<Self> {
        let link = || {
            let next = link_half_edges(&noded);
            progress.report(8, 10)?;
            Faces::new(&noded, &next, shortcuts, progress).map(|faces| (next, faces))
        };
        let find_rings = || {
            let uses = noded.walks.entries_by().map(|(ring, step)| {
                (step.edge(), Winding { ring, turns: if step.is_forward() { 1 } else { -1 } })
            });
            Jagged::group(noded.edges.len(), uses)
        };
        let (linked, edge_rings) = match noded.edges.len() {
            ..PARALLEL_EDGES => (link(), find_rings()),
            _ => rayon::join(link, find_rings),
        };
        let (next, faces) = linked?;
        progress.report(9, 10)?;
        let mut this =
            Self { noded, next, faces, edge_rings, windings: vec![], face_windings: vec![] };
        (this.windings, this.face_windings) = this.count_windings(progress)?;
        Ok(this)
    }

    /// Spreads out from the unbounded face; crossing an edge changes its rings' counts by one.
    fn count_windings(&self, progress: &Progress) -> Result<(Vec<Winding>, Vec<Range<usize>>)> {
        let mut windings: Vec<Winding> = Vec::new();
        let mut spans = vec![0..0; self.face_count()];
        let mut reached = vec![false; self.face_count()];
        reached[FaceId::OUTSIDE] = true;
        let (mut pending, mut terms) = (vec![FaceId::OUTSIDE], Vec::new());
        while let Some(face) = pending.pop() {
            progress.check()?;
            for step in self.boundary(face).map(HalfEdge::twin) {
                let beyond = self.face(step);
                if std::mem::replace(&mut reached[beyond], true) {
                    continue;
                }
                terms.clear();
                terms.extend_from_slice(&windings[spans[face].clone()]);
                terms.extend(self.rings_along(step));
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
        &self.noded.points
    }

    pub fn edges(&self) -> &[[VertexId; 2]] {
        &self.noded.edges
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
        RingId::range(self.noded.walks.len())
    }

    pub fn origin(&self, step: HalfEdge) -> VertexId {
        self.noded.origin(step)
    }

    /// Where the half-edge starts.
    pub fn start(&self, step: HalfEdge) -> Point {
        self.noded.start(step)
    }

    /// Where the half-edge starts and ends.
    #[inline]
    pub fn ends(&self, step: HalfEdge) -> [Point; 2] {
        [self.start(step), self.start(step.twin())]
    }

    /// The following half-edge around the same face.
    pub fn next(&self, step: HalfEdge) -> HalfEdge {
        self.next[step]
    }

    /// The next half-edge clockwise out of the same vertex.
    pub fn clockwise(&self, step: HalfEdge) -> HalfEdge {
        self.next(step.twin())
    }

    /// All half-edges out of the same vertex, clockwise from this one.
    pub fn fan(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        let turn = move |step: &HalfEdge| Some(self.clockwise(*step)).filter(|&next| next != first);
        std::iter::successors(Some(first), turn)
    }

    pub fn face(&self, step: HalfEdge) -> FaceId {
        self.faces.of_half_edge[step]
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
        for step in self.forward_half_edges().filter(|&step| is_open(step)) {
            sets.join(self.face(step).0, self.face(step.twin()).0);
        }
        sets
    }

    /// Of a bounded face.
    pub fn area(&self, face: FaceId) -> f64 {
        let origin = self.start(self.faces.cycles[face][0]);
        let cross = |step: HalfEdge| {
            let [a, b] = [step, step.twin()].map(|end| sub(self.start(end), origin));
            a[0] * b[1] - a[1] * b[0]
        };
        (self.boundary(face).map(cross).sum::<f64>() / 2.0).max(0.0)
    }

    /// The rings that wind around a face, in rising order.
    pub fn windings(&self, face: FaceId) -> &[Winding] {
        &self.windings[self.face_windings[face].clone()]
    }

    /// Each pass of a ring along a half-edge: +1 turn with it, -1 against it.
    pub fn rings_along(&self, step: HalfEdge) -> impl ExactSizeIterator<Item = Winding> {
        let sign = if step.is_forward() { 1 } else { -1 };
        self.edge_rings[step.edge()].iter().map(move |w| Winding { turns: w.turns * sign, ..*w })
    }

    /// The half-edges that an input ring has become.
    pub fn walk(&self, ring: RingId) -> &[HalfEdge] {
        &self.noded.walks[ring]
    }

    /// For each step of [`Self::walk`], the segment of the input ring that it is part of.
    pub fn walk_segments(&self, ring: RingId) -> &[u32] {
        &self.noded.step_segments[self.noded.walks.span(ring.index())]
    }
}

