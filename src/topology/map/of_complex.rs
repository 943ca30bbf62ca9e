//! The combinatorial map of a cell complex (thesis §4.3.6).
//!
//! There is a dart for each path down the incidence graph from a top cell to an edge. Darts are
//! numbered depth first, so those of each facet and ridge are one run, in the same order wherever
//! that cell is used. Sewing two cells is then linking two runs, with no search for an isomorphism.

use super::structure::{CombinatorialMap, DartId};
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_DARTS, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use crate::topology::ridges::{RidgeUse, UnpairedRidge};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many darts each cell has on its own, by dimension. Counts saturate at `u32::MAX`.
pub struct DartCounts(Vec<Vec<u32>>);

impl DartCounts {
    pub fn new(complex: &Complex) -> Self {
        let mut counts = vec![Vec::new(), vec![1u32; complex.count(1)]];
        for dimension in 2..=complex.dimension() {
            let below = &counts[dimension - 1];
            let sum = |facets: &[Signed]| {
                facets.iter().fold(0u32, |sum, facet| sum.saturating_add(below[facet.index()]))
            };
            counts.push(complex.boundaries(dimension).rows().map(sum).collect());
        }
        Self(counts)
    }

    pub fn of(&self, dimension: usize, cell: CellId) -> u32 {
        self.0[dimension][cell]
    }
}

/// Pairs the facets of a cell, given its dimension and number; see `pair_ridges`.
pub type Pairing<'a> =
    dyn FnMut(usize, CellId) -> std::result::Result<Vec<[RidgeUse; 2]>, UnpairedRidge> + 'a;

impl CombinatorialMap {
    /// The map of some cells of dimension `top`, which is 2 or more.
    pub(crate) fn of_cells(
        complex: &Complex,
        counts: &DartCounts,
        top: usize,
        top_cells: &[CellId],
        pairing: &mut Pairing,
        progress: &Progress,
    ) -> Result<Self> {
        let size: usize = top_cells.iter().map(|&cell| counts.of(top, cell) as usize).sum();
        check_count(size, MAX_DARTS, "darts")?;
        check_memory(size * 4 * (top + 2), "the combinatorial map")?;
        let links = vec![vec![DartId::NONE; size]; top + 1];
        let mut sewer =
            Sewer { complex, counts, pairing, progress, seams: FxHashMap::default(), links };
        let mut facet_uses = Vec::new();
        let mut first = 0;
        for &cell in top_cells {
            sewer.seams.clear();
            sewer.sew_within(top, Signed::positive(cell), first)?;
            for &facet in complex.boundary(top, cell) {
                facet_uses.push((facet, first));
                first += counts.of(top - 1, facet.cell());
            }
        }
        facet_uses.sort_unstable();
        for uses in facet_uses.chunk_by(|a, b| a.0.cell() == b.0.cell()) {
            // Any other pattern means that cells overlap, and no link would be right.
            if let &[(facet, a), (other, b)] = uses
                && facet != other
            {
                sewer.link(top, [a, b], counts.of(top - 1, facet.cell()));
            }
        }
        Ok(Self { links: sewer.links })
    }
}

/// For each dimension, the cell of each dart in the map of the given cells.
pub fn cells_of_darts(complex: &Complex, top: usize, top_cells: &[CellId]) -> Vec<Vec<CellId>> {
    fn descend(complex: &Complex, dimension: usize, cell: Signed, cells: &mut [Vec<CellId>]) {
        if dimension == 1 {
            cells[0].push(complex.ends(cell)[0]);
        } else {
            let facets = complex.signed_boundary(dimension, cell);
            facets.for_each(|facet| descend(complex, dimension - 1, facet, cells));
        }
        let darts = cells[0].len();
        cells[dimension].resize(darts, cell.cell());
    }
    let mut cells = vec![Vec::new(); top + 1];
    top_cells.iter().for_each(|&cell| descend(complex, top, Signed::positive(cell), &mut cells));
    cells
}

/// Two runs of darts to link, counted from a cell's first dart.
struct Seam {
    starts: [u32; 2],
    length: u32,
}

/// Links the darts within top cells.
struct Sewer<'a, 'b> {
    complex: &'a Complex,
    counts: &'a DartCounts,
    pairing: &'a mut Pairing<'b>,
    progress: &'a Progress,
    /// By dimension and cell, since each cell is met once for each of its cofaces.
    seams: FxHashMap<(usize, CellId), Rc<[Seam]>>,
    links: Vec<Vec<DartId>>,
}

impl Sewer<'_, '_> {
    /// Links the darts of one use of a cell, which start at `first`.
    fn sew_within(&mut self, dimension: usize, cell: Signed, first: u32) -> Result<()> {
        self.progress.check()?;
        for seam in self.seams_of(dimension, cell.cell())?.iter() {
            let [a, b] = seam.starts.map(|start| first + start);
            match dimension {
                2 => {
                    let [from, to] = if cell.is_reversed() { [b, a] } else { [a, b] }.map(DartId);
                    (self.links[1][from], self.links[0][to]) = (to, from);
                }
                _ => self.link(dimension - 1, [a, b], seam.length),
            }
        }
        if dimension > 2 {
            let mut start = first;
            for facet in self.complex.signed_boundary(dimension, cell) {
                self.sew_within(dimension - 1, facet, start)?;
                start += self.counts.of(dimension - 1, facet.cell());
            }
        }
        Ok(())
    }

    /// Sets βᵢ between the runs of darts that start at `a` and `b`.
    fn link(&mut self, i: usize, [a, b]: [u32; 2], length: u32) {
        for (a, b) in (a..a + length).map(DartId).zip((b..).map(DartId)) {
            self.links[i][a] = b;
            self.links[i][b] = a;
        }
    }

    fn seams_of(&mut self, dimension: usize, cell: CellId) -> Result<Rc<[Seam]>> {
        if let Some(seams) = self.seams.get(&(dimension, cell)) {
            return Ok(Rc::clone(seams));
        }
        let pairs = (self.pairing)(dimension, cell).map_err(|UnpairedRidge(ridge)| {
            let (cell, ridge, ridge_dimension) = (cell.index(), ridge.index(), dimension - 2);
            Error::invalid(format!(
                "the boundary of {dimension}-cell {cell} is open or wrongly oriented at \
                 {ridge_dimension}-cell {ridge}"
            ))
        })?;
        let seams: Rc<[Seam]> = if dimension == 2 {
            let seam = |pair: &[RidgeUse; 2]| Seam { starts: pair.map(|u| u.facet), length: 1 };
            pairs.iter().map(seam).collect()
        } else {
            let length = |ridge: Signed| self.counts.of(dimension - 2, ridge.cell());
            let (mut facet_slots, mut starts, mut next) = (Vec::new(), Vec::new(), 0);
            for facet in self.complex.boundary(dimension, cell) {
                facet_slots.push(starts.len());
                for &ridge in self.complex.boundary(dimension - 1, facet.cell()) {
                    starts.push(next);
                    next += length(ridge);
                }
            }
            let start = |u: RidgeUse| starts[facet_slots[u.facet as usize] + u.slot as usize];
            let seam =
                |p: &[RidgeUse; 2]| Seam { starts: p.map(start), length: length(p[0].ridge) };
            pairs.iter().map(seam).collect()
        };
        self.seams.insert((dimension, cell), Rc::clone(&seams));
        Ok(seams)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::{
        cell_counts, cube, cube_counts, grid, grid_map, map_of, orbit_counts,
    };

    #[test]
    fn a_cube_has_half_as_many_darts_as_symmetries() {
        for n in 2..=5 {
            let (map, darts) = (grid_map(&vec![1; n]), (1..=n).product::<usize>() << (n - 1));
            assert_eq!(DartCounts::new(&cube(n)).of(n, CellId(0)) as usize, darts);
            assert_eq!((map.dart_count(), orbit_counts(&map)), (darts, cube_counts(n)));
            assert!(map.is_valid());
        }
    }

    #[test]
    fn the_orbits_of_a_grid_are_its_cells() {
        let grid = grid(&[2, 2, 1]);
        let map = map_of(&grid).unwrap();
        assert_eq!(orbit_counts(&map), cell_counts(&grid));
        let cells = cells_of_darts(&grid, 3, &grid.cells(3).collect::<Vec<_>>());
        for (k, cells) in cells.iter().enumerate() {
            for dart in map.darts() {
                let same = map.darts().filter(|&other| cells[other] == cells[dart]);
                assert!(same.map(|other| other.0).eq(map.cell_darts(k, dart.0).unwrap()));
            }
        }
    }

    #[test]
    fn neighbours_that_use_a_facet_the_same_way_are_not_sewn() {
        let mut squares = grid(&[2, 1]);
        squares.reverse_top_cell(CellId(1));
        assert_eq!(orbit_counts(&map_of(&squares).unwrap()), [8, 8, 2]);
    }

    #[test]
    fn an_open_cell_is_named() {
        let mut square = cube(2);
        square.add_cell(2, square.boundary(2, CellId(0))[1..].to_vec());
        let refusal = map_of(&square).unwrap_err().to_string();
        assert!(refusal.contains("2-cell 1 is open"), "{refusal}");
    }
}
