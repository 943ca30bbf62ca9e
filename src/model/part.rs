//! The closure of a few top cells as a model of its own, at a cost that does not depend on the
//! rest.
//!
//! Cells keep their order, so a part is measured and drawn as the whole is, to the last bit.

use super::features::FeatureId;
use super::structure::Model;
use crate::kernel::box_index::Bounds;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::MAX_DIMENSION;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;

impl Model {
    /// A feature for each list of top cells, without CRS or attributes.
    pub(crate) fn part<'a>(&self, features: impl Iterator<Item = &'a [CellId]> + Clone) -> Self {
        let top = self.dimension();
        let mut kept: Vec<CellId> = features.clone().flatten().copied().collect();
        kept.sort_unstable();
        kept.dedup();
        let rank = |among: &[CellId], cell: CellId| {
            CellId::new(among.partition_point(|&other| other < cell))
        };
        let features = features.map(|cells| cells.iter().map(|&cell| rank(&kept, cell))).collect();
        let mut operators = vec![Jagged::default(); top];
        for dimension in (1..=top).rev() {
            let below = self.complex.closure(dimension, kept.clone(), dimension - 1);
            let renumber = |facet: &Signed| facet.with_cell(rank(&below, facet.cell()));
            let boundary =
                |&cell: &CellId| self.complex.boundary(dimension, cell).iter().map(renumber);
            operators[dimension - 1] = kept.iter().map(boundary).collect();
            kept = below;
        }
        let coordinates = kept.iter().flat_map(|&vertex| self.vertex(vertex)).copied().collect();
        Self::new(
            Complex::from_boundaries(kept.len(), operators),
            coordinates,
            self.axes.clone(),
            &features,
        )
    }

    /// One feature.
    pub(crate) fn part_of(&self, feature: FeatureId) -> Self {
        self.part(std::iter::once(&self.features[feature]))
    }

    /// The same model with its open ends put on a box.
    pub(crate) fn closed_at(&self, horizon: &Bounds<MAX_DIMENSION>) -> Self {
        let close = |(&c, axis): (&f64, usize)| match c.is_finite() {
            true => c,
            false => c.clamp(horizon.min[axis], horizon.max[axis]),
        };
        let axes = (0..self.axes.len()).cycle();
        self.moved_to(self.coordinates.iter().zip(axes).map(close).collect(), self.axes.clone())
    }
}
