//! Takes a model apart across the axes along which it is an extrusion.
//!
//! A model whose edges are all level or plumb along an axis has one section between any two of its
//! level facets. It is the union of those sections, each times its interval.

use super::Model;
use super::cutter::cut;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::topology::chain::Signed;
use rayon::prelude::*;
use smallvec::SmallVec;

/// An interval along each axis beyond the base.
pub type Spans = SmallVec<[[f64; 2]; 2]>;

/// Whether an edge is level or plumb along an axis.
pub fn is_square([a, b]: [&[f64]; 2], axis: usize) -> bool {
    a[axis] == b[axis] || (0..a.len()).all(|other| other == axis || a[other] == b[other])
}

impl Model {
    pub(crate) fn is_stepped(&self, axis: usize) -> bool {
        let is_square = |edge: usize| {
            is_square(
                self.complex.ends(Signed::new(edge as u32, false)).map(|end| self.vertex(end)),
                axis,
            )
        };
        (axis + 1 == self.axes.len() && self.is_upright.get() == Some(&true))
            || (0..self.complex.count(1)).into_par_iter().with_min_len(1 << 14).all(is_square)
    }

    /// Its sections on the first `base` axes, each with where it holds along the others. It must be
    /// stepped along those.
    pub(crate) fn bands(self, base: usize, progress: &Progress) -> Result<Vec<(Self, Spans)>> {
        let top = self.dimension();
        if top == base {
            return Ok(vec![(self, Spans::new())]);
        }
        let ranges = self.cell_ranges(top - 1, top - 1);
        let facets = self.complex.boundary_of_union(top, self.features.items());
        let levels = facets.iter().map(|facet| ranges[facet.index()]).filter(|[a, b]| a == b);
        let mut stops: Vec<f64> = levels.map(|level| level[0]).collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        let mut all = Vec::new();
        for span in stops.windows(2) {
            let section = cut(&self, top - 1, span[0], &progress.silent())?;
            if section.feature_count() > 0 {
                let mut bands = section.bands(base, progress)?;
                bands.iter_mut().for_each(|band| band.1.push([span[0], span[1]]));
                all.extend(bands);
            }
        }
        Ok(all)
    }
}
