//! The cell complex of the columns over triangles, in which neighbours have one wall between them.

use super::sample::{Key, Sample};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// The vertices at the bottom and the top of a sample. Where the solid pinches out they are one.
type VertexPair = [CellId; 2];

pub struct Assembly {
    pub complex: Complex,
    pub coordinates: Vec<f64>,
    vertex_pairs: FxHashMap<Key, VertexPair>,
    /// By their ends, the lower number first.
    edges: FxHashMap<[CellId; 2], CellId>,
    walls: FxHashMap<[VertexPair; 2], CellId>,
}

impl Assembly {
    pub fn new() -> Self {
        let (coordinates, vertex_pairs, edges, walls) = Default::default();
        Self { complex: Complex::new(3), coordinates, vertex_pairs, edges, walls }
    }

    /// Adds a volume for each connected piece of these anticlockwise triangles.
    pub fn add(&mut self, triangles: &[[Sample; 3]], progress: &Progress) -> Result<Range<u32>> {
        let mut pieces = DisjointSets::new(triangles.len());
        let (mut facets, mut open) = (Vec::new(), FxHashMap::default());
        for (corners, triangle) in triangles.iter().zip(0..) {
            progress.check()?;
            let [a, b, c] = corners.map(|corner| self.vertex_pair(&corner));
            facets.push((triangle, Signed::positive(self.face(&[c[0], b[0], a[0]]))));
            facets.push((triangle, Signed::positive(self.face(&[a[1], b[1], c[1]]))));
            for [from, to] in [[a, b], [b, c], [c, a]] {
                match open.remove(&[to, from]) {
                    Some(neighbour) => _ = pieces.join(triangle, neighbour),
                    None => _ = open.insert([from, to], triangle),
                }
            }
        }
        let mut open: Vec<_> = open.into_iter().collect();
        open.sort_unstable();
        facets.extend(open.into_iter().filter_map(|(side, own)| Some((own, self.wall(side)?))));

        let (piece_of, _) = pieces.into_labels();
        facets.sort_by_key(|&(triangle, _)| piece_of[triangle as usize]);
        let first = self.complex.count(3) as u32;
        for piece in facets.chunk_by(|a, b| piece_of[a.0 as usize] == piece_of[b.0 as usize]) {
            self.complex.add_cell(3, piece.iter().map(|&(_, facet)| facet));
        }
        Ok(first..self.complex.count(3) as u32)
    }

    fn vertex_pair(&mut self, sample: &Sample) -> VertexPair {
        *self.vertex_pairs.entry(sample.key()).or_insert_with(|| {
            let mut vertex = |height: f64| {
                self.coordinates.extend([sample.at[0], sample.at[1], height]);
                self.complex.add_vertex()
            };
            let bottom = vertex(sample.bottom);
            [bottom, if sample.top > sample.bottom { vertex(sample.top) } else { bottom }]
        })
    }

    fn face(&mut self, ring: &[CellId]) -> CellId {
        let edge = |n: usize| {
            let (from, to) = (ring[n], ring[(n + 1) % ring.len()]);
            let ends = [from.min(to), from.max(to)];
            let add = || self.complex.add_edge(ends[0], ends[1]);
            Signed::new(*self.edges.entry(ends).or_insert_with(add), from > to)
        };
        let boundary: SmallVec<[_; 4]> = (0..ring.len()).map(edge).collect();
        self.complex.add_cell(2, boundary)
    }

    /// Facing right. `None` where the top meets the bottom all along.
    fn wall(&mut self, [from, to]: [VertexPair; 2]) -> Option<Signed> {
        if let Some(shared) = self.walls.remove(&[to, from]) {
            return Some(Signed::negative(shared));
        }
        let mut ring = SmallVec::from_buf([from[1], from[0], to[0], to[1]]);
        ring.dedup();
        let face = (ring.len() > 2).then(|| self.face(&ring))?;
        self.walls.insert([from, to], face);
        Some(Signed::positive(face))
    }
}
