//! The combinatorial map of a complex: darts and their β links (thesis §5.1.1).

use super::chain::Signed;
use super::complex::Complex;
use super::ridges::RidgeUse;
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_DARTS, check_count, check_memory};
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A dart is an edge as seen from one face, of one volume, and so on up to one top cell.
pub struct CombinatorialMap {
    /// `links[i - 1][dart]` is βᵢ of the dart, or `NONE` where it is free.
    links: Vec<Vec<u32>>,
}

/// How many darts each cell has on its own, by dimension. Past the limit, counts stop growing.
pub struct DartCounts(Vec<Vec<u32>>);

impl DartCounts {
    pub fn new(complex: &Complex) -> Self {
        let mut counts = vec![Vec::new(), vec![1u32; complex.count(1)]];
        for dimension in 2..=complex.dimension() {
            let below = &counts[dimension - 1];
            let sum = |facets: &[Signed]| {
                facets.iter().fold(0u32, |sum, facet| sum.saturating_add(below[facet.index()]))
            };
            counts.push(complex.level(dimension).rows().map(sum).collect());
        }
        Self(counts)
    }

    pub fn of(&self, dimension: usize, cell: u32) -> u32 {
        self.0[dimension][cell as usize]
    }
}

/// Pairs the facets of a cell, given its dimension and number; see [`super::ridges::pair_ridges`].
pub type Pairing<'a> = dyn FnMut(usize, u32) -> std::result::Result<Vec<[RidgeUse; 2]>, u32> + 'a;

impl CombinatorialMap {
    /// The map of some top cells of a complex of dimension 2 or more.
    pub fn new(
        complex: &Complex,
        counts: &DartCounts,
        top_cells: &[u32],
        pairing: &mut Pairing,
        progress: &Progress,
    ) -> Result<Self> {
        let top = complex.dimension();
        let size: usize = top_cells.iter().map(|&cell| counts.of(top, cell) as usize).sum();
        check_count(size, MAX_DARTS, "darts")?;
        check_memory(size * 4 * (top + 1), "the combinatorial map")?;
        let links = vec![vec![NONE; size]; top];
        let mut sewer =
            Sewer { complex, counts, pairing, progress, seams: FxHashMap::default(), links };
        let mut facet_uses = Vec::new();
        let mut first = 0;
        for &cell in top_cells {
            sewer.seams.clear();
            sewer.sew_within(top, Signed::new(cell, false), first)?;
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

    pub fn dart_count(&self) -> usize {
        self.links[0].len()
    }

    /// The number of cells of a dimension, counted as orbits of darts.
    pub fn orbit_count(&self, dimension: usize) -> usize {
        let mut orbits = DisjointSets::new(self.dart_count());
        let mut count = self.dart_count();
        for (i, links) in (1..).zip(&self.links) {
            if i == dimension.max(1) {
                continue;
            }
            for (dart, &linked) in (0..).zip(links).filter(|(_, linked)| **linked != NONE) {
                // A link reverses the edge, so β₁ must follow it to get back to the same vertex.
                let other = if dimension == 0 { self.links[0][linked as usize] } else { linked };
                count -= usize::from(orbits.join(dart, other));
            }
        }
        count
    }
}

/// Two runs of darts to link, counted from a cell's first dart.
struct Seam {
    starts: [u32; 2],
    length: u32,
}

/// Lays out a cell's darts facet by facet, so a ridge's darts are one run in each facet.
struct Sewer<'a, 'b> {
    complex: &'a Complex,
    counts: &'a DartCounts,
    pairing: &'a mut Pairing<'b>,
    progress: &'a Progress,
    seams: FxHashMap<(usize, u32), Rc<[Seam]>>,
    links: Vec<Vec<u32>>,
}

impl Sewer<'_, '_> {
    fn sew_within(&mut self, dimension: usize, cell: Signed, first: u32) -> Result<()> {
        self.progress.check()?;
        for seam in self.seams_of(dimension, cell.cell())?.iter() {
            let [a, b] = seam.starts.map(|start| first + start);
            match dimension {
                2 if cell.is_reversed() => self.links[0][b as usize] = a,
                2 => self.links[0][a as usize] = b,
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

    fn link(&mut self, i: usize, [a, b]: [u32; 2], length: u32) {
        for (a, b) in (a..a + length).zip(b..) {
            self.links[i - 1][a as usize] = b;
            self.links[i - 1][b as usize] = a;
        }
    }

    fn seams_of(&mut self, dimension: usize, cell: u32) -> Result<Rc<[Seam]>> {
        if let Some(seams) = self.seams.get(&(dimension, cell)) {
            return Ok(Rc::clone(seams));
        }
        let pairs = (self.pairing)(dimension, cell).map_err(|ridge| {
            let ridge_dimension = dimension - 2;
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
