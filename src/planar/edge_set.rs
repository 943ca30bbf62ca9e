//! The noder's working set: the distinct edges of some rings, and what each has been replaced by.
//!
//! A *segment* is a pair of consecutive vertices of an input ring. Equal points are one vertex, and
//! equal segments one edge, so a shared border is noded once. An edge is never changed or removed:
//! it is *alive* until a path of *pieces* replaces it. No two living edges have the same ends.

use super::plane_graph::PlaneGraph;
use super::tolerances::OUTLIER_RATIO;

use super::handles::{EdgeId, HalfEdge, RingEdge, VertexId};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_VERTICES, MIN_COORDINATE, check_count, check_memory};
use crate::kernel::point_set::{PREPARED, PointSet};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What noding and the arrangement take at their peak.
const BYTES_PER_VERTEX: usize = 120;
const BYTES_PER_HALF_EDGE: usize = 8;
/// The table of this many points fits in a processor's cache.
const CACHED_POINTS: usize = 50_000;

/// Which rounding noise the piece of an edge is given.
#[derive(Clone, Copy, PartialEq)]
pub enum PieceNoise {
    /// No less than that of the edge, since its ends were computed from those of the edge.
    Inherited,
    /// That of its own coordinates.
    Own,
}

pub struct EdgeSet {
    points: PointSet<2>,
    pub edges: Vec<[VertexId; 2]>,
    /// Input edges come first; later ones are their pieces.
    pub input_count: usize,
    /// The rounding noise of each later edge.
    later_noise: Vec<f64>,
    /// For the pieces that are made from now on.
    pub piece_noise: PieceNoise,
    /// The median rounding noise of up to eight input vertices, evenly spaced.
    typical_noise: f64,
    /// For each edge its row in `pieces`, or `NONE` while it is alive.
    replacement: Vec<u32>,
    pieces: Jagged<HalfEdge>,
    /// The edge by which each input vertex was first reached. Most edges are found here, next to
    /// their neighbours in memory, and need no hashing.
    arrival: Vec<EdgeId>,
    other_edges: FxHashMap<(VertexId, VertexId), EdgeId>,
    /// For each segment of each ring, its edge, or `HalfEdge::NONE` if it has no length.
    rings: Jagged<HalfEdge>,
}

/// Products of smaller coordinates would underflow in the exact predicates.
fn flush_to_zero(point: Point) -> Point {
    point.map(|c| if c.abs() < MIN_COORDINATE && c != 0.0 { 0.0 } else { c })
}

impl EdgeSet {
    /// Open rings are closed.
    pub fn new<'a>(
        rings: impl Iterator<Item = &'a [Point]> + Clone,
        progress: &Progress,
    ) -> Result<Self> {
        let size = rings.clone().map(<[Point]>::len).sum();
        check_count(size, MAX_VERTICES, "vertices")?;
        check_memory(size * BYTES_PER_VERTEX, "noding")?;
        let mut this = Self {
            points: PointSet::with_capacity(size),
            edges: Vec::with_capacity(size),
            input_count: 0,
            later_noise: Vec::new(),
            piece_noise: PieceNoise::Inherited,
            typical_noise: 0.0,
            replacement: Vec::with_capacity(size),
            pieces: Jagged::default(),
            arrival: Vec::with_capacity(size),
            other_edges: FxHashMap::default(),
            rings: Jagged::with_capacity(0, size),
        };
        let mut vertices = Vec::new();
        for ring in rings {
            progress.report(this.rings.items().len(), size)?;
            vertices.clear();
            // The hash table has been prefetched for the points before this position.
            let mut prepared = if size > CACHED_POINTS { 0 } else { ring.len() };
            for (position, &point) in ring.iter().enumerate() {
                // A neighbour has numbered a shared border in the opposite direction, so the vertex
                // before the last one is tried first, which saves hashing.
                let behind =
                    vertices.last().and_then(|last: &VertexId| last.0.checked_sub(1)).map(VertexId);
                if let Some(vertex) = behind.filter(|&vertex| this.points()[vertex] == point) {
                    vertices.push(vertex);
                    continue;
                }
                let is_on_new_border =
                    vertices.last().is_some_and(|&last| last.index() + 1 == this.points().len());
                if is_on_new_border && position >= prepared {
                    prepared = ring.len().min(position + PREPARED);
                    this.points.prepare_for(&ring[position..prepared]);
                }
                vertices.push(this.add_point(point));
            }
            this.add_ring(&vertices);
        }
        this.input_count = this.edges.len();
        let sample = this.points().iter().step_by(this.points().len() / 8 + 1);
        let mut noises: SmallVec<[f64; 8]> = sample.map(|point| rounding_noise(point)).collect();
        noises.sort_unstable_by(f64::total_cmp);
        this.typical_noise = noises.get(noises.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        Ok(this)
    }

    fn add_ring(&mut self, vertices: &[VertexId]) {
        if vertices.first() == Some(&VertexId::new(self.arrival.len())) {
            self.arrival.push(EdgeId::NONE);
        }
        for (&from, &to) in vertices.iter().zip(vertices.iter().cycle().skip(1)) {
            let half = if from == to {
                HalfEdge::NONE
            } else if to.index() == self.arrival.len() {
                self.arrival.push(EdgeId::new(self.edges.len()));
                self.push_edge(from, to)
            } else {
                self.edge_between(from, to)
            };
            self.rings.push(half);
        }
        self.rings.end_row();
    }

    fn push_edge(&mut self, from: VertexId, to: VertexId) -> HalfEdge {
        self.edges.push([from, to]);
        self.replacement.push(NONE);
        EdgeId::new(self.edges.len() - 1).forward()
    }

    /// The living edge between two vertices, made if there is none.
    fn edge_between(&mut self, from: VertexId, to: VertexId) -> HalfEdge {
        let key = (from.min(to), from.max(to));
        let fits = |&edge: &EdgeId| {
            edge != EdgeId::NONE
                && self.is_alive(edge)
                && [[from, to], [to, from]].contains(&self.edges[edge])
        };
        let found = (self.arrival.get(key.1.index()).copied().filter(fits))
            .or_else(|| self.other_edges.get(&key).copied().filter(fits));
        match found {
            Some(edge) if self.edges[edge][0] == from => edge.forward(),
            Some(edge) => edge.forward().twin(),
            None => {
                self.other_edges.insert(key, EdgeId::new(self.edges.len()));
                self.push_edge(from, to)
            }
        }
    }

    /// The input edges in rising order, without those of the segments `left_out`. These must be in
    /// rising order too, and each must have its edge to itself.
    pub fn input_edges_without(&self, left_out: &[RingEdge]) -> impl Iterator<Item = EdgeId> {
        let edge_of = |segment: &RingEdge| self.rings.items()[segment.0].edge();
        let mut left_out = left_out.iter().map(edge_of).peekable();
        EdgeId::range(self.input_count).filter(move |edge| left_out.next_if_eq(edge).is_none())
    }

    pub fn add_point(&mut self, point: Point) -> VertexId {
        VertexId(self.points.insert(flush_to_zero(point)))
    }

    #[inline]
    pub fn points(&self) -> &[Point] {
        self.points.points()
    }

    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [Point; 2] {
        self.edges[edge].map(|vertex| self.points()[vertex])
    }

    #[inline]
    pub fn is_alive(&self, edge: EdgeId) -> bool {
        self.replacement[edge] == NONE
    }

    #[inline]
    pub fn noise(&self, edge: EdgeId) -> f64 {
        match edge.index().checked_sub(self.input_count) {
            Some(later) => self.later_noise[later],
            None => rounding_noise(self.ends(edge).as_flattened()),
        }
    }

    /// The most noise that any edge is taken to have around these points. It limits only an edge
    /// whose other end is an outlier.
    pub fn max_noise_near(&self, points: [Point; 2]) -> f64 {
        OUTLIER_RATIO * self.typical_noise.max(rounding_noise(points.as_flattened()))
    }

    /// Makes room for so many more edges.
    pub fn reserve_pieces(&mut self, count: usize) {
        self.other_edges.reserve(count);
        self.later_noise.reserve(count);
    }

    /// Replaces a living edge by a path. Its pieces are alive now and so are replaced later than
    /// it, if ever: replacements cannot form a loop.
    pub fn replace(&mut self, edge: EdgeId, path: &[VertexId]) {
        let noise = self.noise(edge);
        self.replacement[edge] = self.pieces.len() as u32;
        for pair in path.windows(2).filter(|pair| pair[0] != pair[1]) {
            let piece = self.edge_between(pair[0], pair[1]);
            self.pieces.push(piece);
        }
        self.pieces.end_row();
        // A piece can have far more or less noise than its edge, if an outlier is involved.
        for piece in self.input_count + self.later_noise.len()..self.edges.len() {
            let ends = self.ends(EdgeId::new(piece));
            let own = rounding_noise(ends.as_flattened());
            // With an outlier's noise it would snap to all crossings around it, and make ever more.
            let is_from_outlier = noise > self.max_noise_near(ends);
            let inherits = self.piece_noise == PieceNoise::Inherited && !is_from_outlier;
            self.later_noise.push(if inherits { noise.max(own) } else { own });
        }
    }

    /// The half-edges in all walks. Pieces can share pieces, so this can far exceed their number.
    fn walk_length(&self) -> usize {
        let mut counts = vec![0; self.pieces.len()];
        let total = |halves: &[HalfEdge], counts: &[usize]| {
            let rows =
                halves.iter().filter(|&&s| s != HalfEdge::NONE).map(|s| self.replacement[s.edge()]);
            rows.map(|row| if row == NONE { 1 } else { counts[row as usize] })
                .fold(0, usize::saturating_add)
        };
        for row in (0..counts.len()).rev() {
            counts[row] = total(&self.pieces[row], &counts);
        }
        total(self.rings.items(), &counts)
    }

    /// Renumbers the living edges, and expands each segment into its pieces.
    pub fn into_graph(self) -> Result<PlaneGraph> {
        let size = self.walk_length();
        check_count(size, MAX_VERTICES, "vertices")?;
        check_memory(size * BYTES_PER_HALF_EDGE, "noding")?;
        let Self { points, mut edges, replacement, pieces, rings, .. } = self;
        let points = points.into_points();
        let mut numbers = Vec::with_capacity(edges.len());
        let mut alive = 0;
        for (edge, &row) in replacement.iter().enumerate() {
            numbers.push(EdgeId(alive));
            edges[alive as usize] = edges[edge];
            alive += u32::from(row == NONE);
        }
        edges.truncate(alive as usize);

        let mut walks = Jagged::with_capacity(rings.len(), size);
        let mut walk_segments = Vec::with_capacity(size);
        let mut pending = Vec::new();
        for ring in rings.rows() {
            for (&whole, segment) in ring.iter().zip(0..).filter(|s| *s.0 != HalfEdge::NONE) {
                let mut first = Some(whole);
                while let Some(half) = first.take().or_else(|| pending.pop()) {
                    let row = replacement[half.edge()];
                    if row == NONE {
                        walks.push(half.on_edge(numbers[half.edge()]));
                        walk_segments.push(segment);
                    } else if half.is_forward() {
                        pending.extend(pieces[row as usize].iter().rev());
                    } else {
                        pending.extend(pieces[row as usize].iter().map(|piece| piece.twin()));
                    }
                }
            }
            walks.end_row();
        }
        Ok(PlaneGraph { points, edges, walks, walk_segments })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn walks_that_double_back_ever_more_are_refused_before_they_are_made() {
        let triangle = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
        let folded = |times| {
            let mut edge_set = EdgeSet::new([&triangle[..]].into_iter(), &Progress::default())?;
            let (mut edge, start) = (EdgeId(0), VertexId(0));
            for _ in 0..times {
                let end = edge_set.edges[edge][1];
                let halfway = edge_set.add_point([edge_set.points()[end][0] / 2.0, 0.0]);
                let first_piece = EdgeId::new(edge_set.edges.len());
                edge_set.replace(edge, &[start, halfway, start, halfway, end]);
                edge = first_piece;
            }
            edge_set.into_graph().map(|graph| graph.walks[0].len())
        };
        assert_eq!(folded(2).unwrap(), 2 + 3 * 4 + 1);
        assert!(folded(50).unwrap_err().to_string().contains("vertices"));
    }
}
