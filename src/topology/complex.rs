//! The cell complex as an incidence graph with orientations (thesis §4.3.5): for each dimension,
//! the boundary operator ∂ as a sparse matrix with a row for each cell.
//!
//! Whoever adds a cell keeps ∂∂ = 0, so that every boundary is closed. Nothing here checks it.

use super::chain::{Signed, cancel_opposites};
use super::handles::CellId;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::planar::arrangement::Arrangement;

/// Takes the boundaries of the cells of one dimension, in order.
pub trait BoundarySink {
    /// Adds facets to the cell that [`Self::end_cell`] will close.
    fn add(&mut self, facets: impl ExactSizeIterator<Item = Signed>);
    fn end_cell(&mut self) -> Result<()>;
}

impl BoundarySink for Jagged<Signed> {
    #[inline]
    fn add(&mut self, facets: impl ExactSizeIterator<Item = Signed>) {
        for facet in facets {
            self.push(facet);
        }
    }

    #[inline]
    fn end_cell(&mut self) -> Result<()> {
        self.end_row();
        Ok(())
    }
}

/// Cells are numbered within their dimension. An edge's boundary is its reversed start, then its
/// end. Other boundaries are in no order, and may have several shells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Complex {
    vertex_count: usize,
    /// The boundaries of the edges, then of the faces, and so on.
    operators: Vec<Jagged<Signed>>,
}

impl Complex {
    pub fn new(dimension: usize) -> Self {
        Self { vertex_count: 0, operators: vec![Jagged::default(); dimension] }
    }

    pub fn from_boundaries(vertex_count: usize, operators: Vec<Jagged<Signed>>) -> Self {
        Self { vertex_count, operators }
    }

    /// The vertices and edges of an arrangement, under their numbers, with room for faces.
    pub fn of_edges(plan: &Arrangement) -> Self {
        let mut complex = Self::from_boundaries(plan.points().len(), vec![Jagged::default(); 2]);
        for [from, to] in plan.edges() {
            complex.add_edge(CellId(from.0), CellId(to.0));
        }
        complex
    }

    /// Without the cells above `dimension`, or with room for cells up to it.
    pub fn truncated(mut self, dimension: usize) -> Self {
        self.operators.resize(dimension, Jagged::default());
        self
    }

    pub fn dimension(&self) -> usize {
        self.operators.len()
    }

    pub fn count(&self, dimension: usize) -> usize {
        dimension
            .checked_sub(1)
            .map_or(self.vertex_count, |operator| self.operators[operator].len())
    }

    pub fn cells(&self, dimension: usize) -> impl ExactSizeIterator<Item = CellId> + Clone + use<> {
        CellId::range(self.count(dimension))
    }

    /// The boundaries of all cells of a dimension from 1 up.
    pub fn boundaries(&self, dimension: usize) -> &Jagged<Signed> {
        &self.operators[dimension - 1]
    }

    /// The caller keeps the dimensions above and below in step.
    pub fn set_boundaries(&mut self, dimension: usize, operator: Jagged<Signed>) {
        self.operators[dimension - 1] = operator;
    }

    /// Empty for a vertex.
    #[inline]
    pub fn boundary(&self, dimension: usize, cell: CellId) -> &[Signed] {
        dimension.checked_sub(1).map_or(&[], |operator| &self.operators[operator][cell])
    }

    pub fn signed_boundary(&self, dimension: usize, cell: Signed) -> impl Iterator<Item = Signed> {
        let facets = self.boundary(dimension, cell.cell()).iter();
        facets.map(move |facet| facet.reversed_if(cell.is_reversed()))
    }

    /// The boundary of several cells together, without the facets between them.
    pub fn boundary_of_union(&self, dimension: usize, cells: &[CellId]) -> Vec<Signed> {
        let facets = cells.iter().flat_map(|&cell| self.boundary(dimension, cell));
        let mut chain = facets.copied().collect();
        cancel_opposites(&mut chain);
        chain
    }

    /// Where an edge starts and ends, in the direction given.
    #[inline]
    pub fn ends(&self, edge: impl Into<Signed>) -> [CellId; 2] {
        let edge: Signed = edge.into();
        let ends = self.boundary(1, edge.cell());
        let first = usize::from(edge.is_reversed());
        [ends[first].cell(), ends[1 - first].cell()]
    }

    /// The vertex that following first facets leads to. Cones over a cell's facets have their apex
    /// there.
    #[inline]
    pub fn anchor(&self, dimension: usize, cell: CellId) -> CellId {
        (1..=dimension).rev().fold(cell, |cell, dimension| self.boundary(dimension, cell)[0].cell())
    }

    /// The distinct cells of dimension `lower` on the given cells, in rising order.
    pub fn closure(&self, dimension: usize, mut cells: Vec<CellId>, lower: usize) -> Vec<CellId> {
        for dimension in (lower + 1..=dimension).rev() {
            let facets = cells.iter().flat_map(|&cell| self.boundary(dimension, cell));
            cells = facets.map(|facet| facet.cell()).collect();
            cells.sort_unstable();
            cells.dedup();
        }
        cells
    }

    /// For each cell of `dimension`, the cells that it bounds, signed as it is in them.
    pub fn cofaces(&self, dimension: usize) -> Jagged<Signed> {
        let uses = self.boundaries(dimension + 1).entries_by();
        Jagged::group(self.count(dimension), uses.map(|(cell, f)| (f.cell(), f.with_cell(cell))))
    }

    pub fn add_vertex(&mut self) -> CellId {
        self.vertex_count += 1;
        CellId::new(self.vertex_count - 1)
    }

    pub fn add_edge(&mut self, from: CellId, to: CellId) -> CellId {
        self.add_cell(1, [Signed::negative(from), Signed::positive(to)])
    }

    pub fn add_cell(
        &mut self,
        dimension: usize,
        facets: impl IntoIterator<Item = Signed>,
    ) -> CellId {
        CellId(self.operators[dimension - 1].push_row(facets))
    }

    /// Turns a top cell over. No other cell refers to it, so nothing else changes.
    pub fn reverse_top_cell(&mut self, cell: CellId) {
        let is_edge = self.dimension() == 1;
        let Some(operator) = self.operators.last_mut() else { return };
        let boundary = &mut operator[cell];
        boundary.iter_mut().for_each(|facet| *facet = facet.reversed());
        if is_edge {
            boundary.reverse();
        }
    }

    /// The given top cells with all that bounds them, in their old order. Also gives the new
    /// number of each cell of each dimension, or `NONE`.
    pub fn restricted_to(&self, top_cells: &[CellId]) -> (Self, Vec<Vec<CellId>>) {
        let top = self.dimension();
        let mut numbers: Vec<_> = (0..=top).map(|k| vec![CellId::NONE; self.count(k)]).collect();
        // Any number will do as a mark, until the cells of that dimension are counted.
        let is_kept = CellId(0);
        top_cells.iter().for_each(|&cell| numbers[top][cell] = is_kept);
        let mut vertex_count = 0;
        for dimension in (0..=top).rev() {
            let (lower, own) = numbers.split_at_mut(dimension);
            vertex_count = 0;
            for (number, cell) in
                own[0].iter_mut().zip(CellId::all()).filter(|(n, _)| **n != CellId::NONE)
            {
                *number = CellId::new(vertex_count);
                vertex_count += 1;
                for facet in self.boundary(dimension, cell) {
                    lower[dimension - 1][facet.index()] = is_kept;
                }
            }
        }
        let restrict = |(below, operator): (usize, &Jagged<Signed>)| {
            let renumber = |facet: &Signed| facet.with_cell(numbers[below][facet.index()]);
            let kept =
                operator.rows().zip(&numbers[below + 1]).filter(|(_, n)| **n != CellId::NONE);
            kept.map(|(facets, _)| facets.iter().map(renumber)).collect()
        };
        let operators = self.operators.iter().enumerate().map(restrict).collect();
        (Self { vertex_count, operators }, numbers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::{cell_counts, cube, cube_counts, grid};

    fn is_closed(complex: &Complex) -> bool {
        (2..=complex.dimension()).all(|k| {
            complex.boundaries(k).rows().all(|facets| {
                let ridges = facets.iter().flat_map(|&facet| complex.signed_boundary(k - 1, facet));
                let mut ridges = ridges.collect();
                cancel_opposites(&mut ridges);
                ridges.is_empty()
            })
        })
    }

    #[test]
    fn the_closure_of_a_cube_has_all_its_cells_and_its_boundary_has_no_boundary() {
        for n in 1..=5 {
            let cube = cube(n);
            let found: Vec<_> =
                (0..=n).map(|k| cube.closure(n, vec![CellId(0)], k).len()).collect();
            assert_eq!(found, cube_counts(n));
            assert!(is_closed(&cube));
        }
    }

    #[test]
    fn the_boundary_of_a_block_is_a_sphere() {
        let block = grid(&[2, 3, 4]);
        let faces = block.boundary_of_union(3, &block.cells(3).collect::<Vec<_>>());
        let faces: Vec<_> = faces.iter().map(|face| face.cell()).collect();
        let [vertices, edges] = [0, 1].map(|k| block.closure(2, faces.clone(), k).len());
        assert_eq!(faces.len(), 2 * (2 * 3 + 3 * 4 + 4 * 2));
        assert_eq!(vertices + faces.len() - edges, 2);
    }

    #[test]
    fn a_grid_without_its_middle_is_an_annulus() {
        let grid = grid(&[3, 3]);
        let (ring, _) = grid.restricted_to(&[0, 1, 2, 3, 5, 6, 7, 8].map(CellId));
        assert_eq!(cell_counts(&ring), [16, 24, 8]);
        let (corners, numbers) = grid.restricted_to(&[8, 0].map(CellId));
        assert_eq!(cell_counts(&corners), [8, 8, 2]);
        assert_eq!([0, 4, 8].map(|old| numbers[2][old]), [CellId(0), CellId::NONE, CellId(1)]);
        assert!(is_closed(&ring) && is_closed(&corners));
    }

    #[test]
    fn cofaces_are_the_transpose_of_boundaries() {
        let tesseract = cube(4);
        for k in 0..4 {
            let cofaces = tesseract.cofaces(k);
            assert!(cofaces.rows().all(|around| around.len() == 4 - k));
            for (cell, coface) in cofaces.entries_by() {
                assert!(tesseract.boundary(k + 1, coface.cell()).contains(&coface.with_cell(cell)));
            }
        }
    }

    #[test]
    fn reversing_a_top_cell_negates_its_boundary_and_swaps_the_ends_of_an_edge() {
        let (mut edge, mut square) = (cube(1), cube(2));
        assert_eq!(edge.ends(Signed::negative(CellId(0))), [1, 0].map(CellId));
        edge.reverse_top_cell(CellId(0));
        assert_eq!(edge.boundary(1, CellId(0)), [Signed::negative(CellId(1)), CellId(0).into()]);
        let negated: Vec<_> = square.signed_boundary(2, Signed::negative(CellId(0))).collect();
        square.reverse_top_cell(CellId(0));
        assert_eq!(square.boundary(2, CellId(0)), negated);
    }

    #[test]
    fn the_anchor_of_a_cell_is_one_of_its_vertices_and_that_of_its_first_facet() {
        let block = grid(&[2, 2, 2]);
        for k in 1..=3 {
            for cell in block.cells(k) {
                let anchor = block.anchor(k, cell);
                assert!(block.closure(k, vec![cell], 0).contains(&anchor));
                assert_eq!(anchor, block.anchor(k - 1, block.boundary(k, cell)[0].cell()));
            }
        }
    }
}
