//! Draws cells as the points, lines and polygons of a layer.
//!
//! A face is stored as a set of edges. Its rings are found by following them, and closing a loop
//! whenever a vertex is met again, so every ring is simple. The ring of greatest area is the outer
//! one.

use super::embedding::Embedding;
use super::simplify::Sheets;
use crate::kernel::blade::Blade;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::jagged::Jagged;
use crate::kernel::vector::{area_vector, length, sub};
use crate::planar::tracing::LoopSplitter;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use std::cmp::Reverse;

/// Which coordinates a drawing gets: those along the first two axes, or the first three.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Xy,
    Xyz,
}

impl Layout {
    /// For a space with this many axes.
    pub fn of_axes(count: usize) -> Self {
        if count < 3 { Self::Xy } else { Self::Xyz }
    }
}

/// The simple rings around a face, as vertices. A face is connected, so there is only one way to
/// cut its boundary into simple rings, even where they touch.
pub fn face_rings(complex: &Complex, boundary: impl Iterator<Item = Signed>) -> Jagged<CellId> {
    let mut edges: Vec<[CellId; 2]> = boundary.map(|edge| complex.ends(edge)).collect();
    edges.sort_unstable();
    simple_loops(&edges)
}

/// Cuts sorted edges that close into loops that pass no vertex twice.
pub fn simple_loops<V: Copy + Ord>(edges: &[[V; 2]]) -> Jagged<V> {
    // A vertex is numbered by the position of the first edge out of it.
    let slot = |vertex: V| edges.partition_point(|edge| edge[0] < vertex);
    let mut next_out: Vec<usize> = (0..=edges.len()).collect();
    let mut splitter = LoopSplitter::new(edges.len() + 1);
    for start in 0..edges.len() {
        let mut vertex = edges[start][0];
        let mut here = slot(vertex);
        while let Some(&[_, to]) = edges.get(next_out[here]).filter(|edge| edge[0] == vertex) {
            next_out[here] += 1;
            let there = slot(to);
            splitter.push(vertex, here as u32, there as u32);
            (vertex, here) = (to, there);
        }
    }
    splitter.loops
}

impl Embedding<'_> {
    /// The rings of a face in any space, the outer one first.
    pub fn rings(&self, face: Signed) -> Vec<Vec<CellId>> {
        let rings = face_rings(self.complex, self.complex.signed_boundary(2, face));
        let mut rings: Vec<_> = rings.rows().map(<[CellId]>::to_vec).collect();
        if rings.len() > 1 {
            rings.sort_by_cached_key(|ring| Reverse(self.ring_blade(ring).norm().to_bits()));
        }
        rings
    }

    /// The area within a ring of vertices.
    pub fn ring_blade(&self, ring: &[CellId]) -> Blade {
        let from_first = |vertex: CellId| sub(self.position(vertex), self.position(ring[0]));
        let mut area = Blade::zero(self.axes, 2);
        for side in ring.windows(2) {
            area.add_triangle(&from_first(side[0]), &from_first(side[1]));
        }
        area
    }

    /// Cells of dimension 0 to 2 as one geometry.
    pub fn draw(&self, dimension: usize, cells: &[Signed], layout: Layout) -> Geometry {
        let shape = [Shape::Points, Shape::Lines, Shape::Polygons][dimension];
        let mut geometry = Geometry::new(shape, layout == Layout::Xyz, false);
        for &cell in cells {
            match shape {
                Shape::Points => geometry.push(self.point(cell.cell())),
                Shape::Lines => {
                    self.complex.ends(cell).into_iter().for_each(|v| geometry.push(self.point(v)));
                }
                Shape::Polygons => {
                    self.add_face(&mut geometry, self.complex.signed_boundary(2, cell))
                }
            }
            geometry.end_part();
        }
        geometry
    }

    /// Cells of dimension 0 to 3 as one geometry. Volumes are drawn as their outer faces.
    pub fn draw_union(&self, dimension: usize, cells: &[CellId], layout: Layout) -> Geometry {
        if dimension < 3 {
            let cells: Vec<_> = cells.iter().map(|&cell| Signed::positive(cell)).collect();
            return self.draw(dimension, &cells, layout);
        }
        let faces = self.complex.boundary_of_union(3, cells);
        if cells.len() == 1 {
            return self.draw(2, &faces, layout);
        }
        let mut geometry = Geometry::new(Shape::Polygons, layout == Layout::Xyz, false);
        for sheet in self.join_across_seams(cells, &faces).rows() {
            let edges =
                sheet.iter().flat_map(|&i| self.complex.signed_boundary(2, faces[i as usize]));
            let mut outline = edges.collect();
            cancel_opposites(&mut outline);
            self.add_face(&mut geometry, outline.into_iter());
            geometry.end_part();
        }
        geometry
    }

    /// Groups the coplanar outer faces of volumes that only an inner face parts. Otherwise a large
    /// building would show the outlines of the houses that it replaced.
    fn join_across_seams(&self, volumes: &[CellId], outer: &[Signed]) -> Jagged<u32> {
        let mut inner = self.complex.closure(3, volumes.to_vec(), 2);
        inner.retain(|face| outer.binary_search_by_key(face, |other| other.cell()).is_err());
        let seams = self.complex.closure(2, inner, 1);
        let mut uses = Vec::new();
        for (face, position) in outer.iter().zip(0u32..) {
            let edges = self.complex.boundary(2, face.cell()).iter().map(|edge| edge.cell());
            uses.extend(edges.filter(|e| seams.binary_search(e).is_ok()).map(|e| (e, position)));
        }
        uses.sort_unstable();
        let pair = |around: &[(CellId, u32)]| match *around {
            [(_, a), (_, b)] => Some([a, b]),
            _ => None,
        };
        let pairs: Vec<_> = uses.chunk_by(|a, b| a.0 == b.0).filter_map(pair).collect();
        let sheets = Sheets::new(outer.len(), &pairs);
        (0..sheets.members.len())
            .flat_map(|sheet| self.flat_groups(2, outer, &sheets, sheet))
            .collect()
    }

    fn add_face(&self, geometry: &mut Geometry, boundary: impl Iterator<Item = Signed>) {
        let rings = face_rings(self.complex, boundary);
        let mut rings: Vec<&[CellId]> = rings.rows().collect();
        rings.sort_by_cached_key(|ring| {
            let points = ring.iter().map(|&v| self.point(v)).map(|[x, y, z, _]| [x, y, z]);
            Reverse(length(area_vector(points)).to_bits())
        });
        rings.iter().for_each(|ring| geometry.push_ring(ring.iter().map(|&v| self.point(v))));
    }

    fn point(&self, vertex: CellId) -> [f64; 4] {
        let [x, y, z, ..] = self.position(vertex);
        [x, y, z, 0.0]
    }
}
