//! Sews facets along their ridges, and finds which way each must face (thesis §7.2.4).
//!
//! This is a union-find over the two sides of each facet. Two facets agree if they use their common
//! ridge in opposite directions. The boundary is orientable unless both sides of a facet end up in
//! one set.

use super::{Cell, CellBuilder};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::model::shells::Shell;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};

/// How many facets of the cell at hand use a ridge, and the first of them by its position,
/// reversed if it uses the ridge so.
#[derive(Clone, Copy, Default)]
pub struct RidgeUse {
    uses: u32,
    first: Signed<u32>,
}

/// Why oriented facets bound no cell.
pub enum BoundaryFault {
    /// The uses of this ridge do not cancel.
    OpenAt(Cell),
    /// This facet occurs twice.
    Repeats(Cell),
}

impl CellBuilder {
    /// Checks that the facets of a cell of `dimension` are a cycle, in which none occurs twice.
    pub(super) fn check_closed(
        &self,
        dimension: usize,
        boundary: &[Signed],
    ) -> std::result::Result<(), BoundaryFault> {
        let complex = self.cells.complex();
        let ridges = boundary.iter().flat_map(|&f| complex.signed_boundary(dimension - 1, f));
        let mut ridges = ridges.collect();
        cancel_opposites(&mut ridges);
        if let Some(ridge) = ridges.first() {
            return Err(BoundaryFault::OpenAt(Cell::new(dimension - 2, *ridge)));
        }
        let mut facets: Vec<CellId> = boundary.iter().map(|facet| facet.cell()).collect();
        facets.sort_unstable();
        match facets.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(BoundaryFault::Repeats(Cell::new(dimension - 1, Signed::positive(pair[0]))))
            }
            None => Ok(()),
        }
    }

    pub(super) fn boundary_error(&self, fault: BoundaryFault) -> Error {
        let (what, cell) = match fault {
            BoundaryFault::OpenAt(ridge) => {
                ("the boundary is open, or its facets face different ways, at", ridge)
            }
            BoundaryFault::Repeats(facet) => ("the boundary repeats", facet),
        };
        self.fault(what, cell.dimension, cell.signed.cell())
    }

    /// The facets as a closed boundary, in which the first faces as it was given.
    pub(super) fn orient(&mut self, dimension: usize, facets: &[Cell]) -> Result<Vec<Signed>> {
        let mut boundary: Vec<Signed> = facets.iter().map(|facet| facet.signed).collect();
        let mut sides = self.sew(dimension, &boundary)?;
        let mut shell_of = Vec::with_capacity(boundary.len());
        for (facet, position) in boundary.iter_mut().zip(0u32..) {
            // A root is the lowest side in its set: a side of the shell's first facet.
            let root = Signed::<u32>::from_bits(sides.find(Signed::positive(position).bits()));
            *facet = facet.reversed_if(root.is_reversed());
            shell_of.push(root.id());
        }
        if let [a, b] = boundary[..]
            && a.cell() == b.cell()
        {
            return Err(self.fault("the boundary repeats", dimension - 1, a.cell()));
        }
        if shell_of.iter().any(|&shell| shell != 0) {
            boundary = self.nest(dimension, boundary, shell_of)?;
        }
        Ok(boundary)
    }

    /// Joins the sides of facets that face the same way. Facet `i` has sides `2i` and `2i + 1`.
    fn sew(&mut self, dimension: usize, facets: &[Signed]) -> Result<DisjointSets> {
        let (complex, ridge_uses) = (self.cells.complex(), &mut self.ridge_uses);
        ridge_uses.resize(ridge_uses.len().max(complex.count(dimension - 2)), RidgeUse::default());
        let ridges = |facet: Signed| complex.signed_boundary(dimension - 1, facet);
        let mut sides = DisjointSets::new(2 * facets.len());
        let mut twisted = None;
        for (&facet, position) in facets.iter().zip(0u32..) {
            for ridge in ridges(facet) {
                let (mark, side) = (&mut ridge_uses[ridge.index()], ridge.with_id(position));
                mark.uses += 1;
                if mark.uses == 1 {
                    mark.first = side;
                } else if sides.find(side.bits()) == sides.find(mark.first.bits()) {
                    twisted = twisted.or(Some(ridge));
                } else if sides.join(side.bits(), mark.first.reversed().bits()) {
                    sides.join(side.reversed().bits(), mark.first.bits());
                }
            }
        }
        let mut unpaired = None;
        for ridge in facets.iter().flat_map(|&facet| ridges(facet)) {
            let uses = std::mem::take(&mut ridge_uses[ridge.index()].uses);
            unpaired = unpaired.or((uses != 0 && uses != 2).then_some((uses, ridge)));
        }
        let (what, ridge) = match (unpaired, twisted) {
            (None, None) => return Ok(sides),
            (Some((1, ridge)), _) => ("the boundary is open at".into(), ridge),
            (Some((uses, ridge)), _) => {
                (format!("the boundary is not a manifold: {uses} facets meet at"), ridge)
            }
            (None, Some(ridge)) => ("the boundary is not orientable at".into(), ridge),
        };
        Err(self.fault(&what, dimension - 2, ridge.cell()))
    }

    /// Turns all shells but the largest into its cavities.
    fn nest(
        &self,
        dimension: usize,
        facets: Vec<Signed>,
        shell_of: Vec<u32>,
    ) -> Result<Vec<Signed>> {
        let space = self.embedding();
        let mut members: Vec<_> = shell_of.into_iter().zip(facets).collect();
        members.sort_by_key(|member| member.0);
        let measured = members.chunk_by(|a, b| a.0 == b.0).map(|shell| {
            let facets: Vec<_> = shell.iter().map(|member| member.1).collect();
            (space.enclosed_blade(dimension, &facets), facets)
        });
        let mut measured: Vec<_> = measured.collect();
        measured.sort_by(|a, b| b.0.norm().total_cmp(&a.0.norm()));
        let outer = measured[0].0.clone();
        let to_shell = |(rank, (blade, facets)): (usize, (_, Vec<Signed>))| {
            let measure = outer.dot(&blade);
            let turn = rank > 0 && measure > 0.0;
            let facets = facets.iter().map(|facet| facet.reversed_if(turn)).collect();
            Shell { facets, measure: if turn { -measure } else { measure } }
        };
        let shells: Vec<_> = measured.into_iter().enumerate().map(to_shell).collect();
        let hosts = space.find_hosts(&shells, &outer.best_projection().0, &Progress::default())?;
        match (1..shells.len()).find(|&shell| hosts[shell].is_none()) {
            None => Ok(shells.into_iter().flat_map(|shell| shell.facets).collect()),
            Some(shell) => Err(self.fault(
                "the facets bound more than one cell: a separate shell has",
                dimension - 1,
                shells[shell].facets[0].cell(),
            )),
        }
    }
}
