//! Counts the darts and orbits of a model's combinatorial map (thesis §5.1.1).
//!
//! No orbit leaves a *block*: a connected component of top cells that share facets. The map is
//! built one block at a time, so the whole of it is never in memory.

use super::structure::Model;
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::map::CombinatorialMap;
use crate::topology::map::of_complex::DartCounts;

/// The size of a combinatorial map.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MapCounts {
    /// The number of darts.
    pub darts: usize,
    /// Cells as orbits of darts, vertices first. A vertex where cells merely touch counts once
    /// for each side, and a face once for each of its separate rings.
    pub orbits: Vec<usize>,
}

impl Model {
    /// Builds the combinatorial map (thesis §5.1.1) and counts it.
    /// Below two dimensions, darts are top cells and orbits are cells.
    ///
    /// # Errors
    ///
    /// As for [`Self::map`], but only the largest block has to fit, and any dimension will do.
    pub fn map_counts(&self, progress: &Progress) -> Result<MapCounts> {
        let top = self.dimension();
        if top < 2 {
            return Ok(MapCounts { darts: self.complex.count(top), orbits: self.cell_counts() });
        }
        let mut blocks = DisjointSets::new(self.complex.count(top));
        let mut last_user = vec![NONE; self.complex.count(top - 1)];
        for (cell, facet) in self.complex.boundaries(top).entries() {
            let other = std::mem::replace(&mut last_user[facet.index()], cell);
            blocks.join(cell, cell.min(other));
        }
        let (labels, count) = blocks.into_labels();
        let blocks = Jagged::group(count, labels.iter().copied().zip(CellId::all()));
        let dart_counts = DartCounts::new(&self.complex);
        let counts = progress.map(&blocks.rows().collect::<Vec<_>>(), |cells| {
            let space = self.embedding();
            let pairing = &mut |k, cell| space.pair_ridges(k, self.complex.boundary(k, cell));
            let map = CombinatorialMap::of_cells(
                &self.complex,
                &dart_counts,
                top,
                cells,
                pairing,
                progress,
            )?;
            let orbits = (0..=top).map(|k| progress.check().map(|()| map.orbit_count(k)));
            Ok(MapCounts { darts: map.dart_count(), orbits: orbits.collect::<Result<_>>()? })
        })?;
        Ok(MapCounts {
            darts: counts.iter().map(|block| block.darts).sum(),
            orbits: (0..=top).map(|k| counts.iter().map(|block| block.orbits[k]).sum()).collect(),
        })
    }
}
