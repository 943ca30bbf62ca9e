//! Slab decomposition: takes a model apart across the axes along which it is made of prisms.
//!
//! If every edge is level or parallel to an axis, the section is the same all the way between two
//! consecutive level facets. The model is the union of those sections, each times its interval.

use super::cutter::cut;
use super::structure::Model;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use rayon::prelude::*;
use smallvec::SmallVec;

/// An interval along each axis beyond the base.
pub type Spans = SmallVec<[[f64; 2]; 2]>;

/// The intersection of two closed boxes. Where they only touch, an interval has no length.
pub fn common_spans(a: &Spans, b: &Spans) -> Option<Spans> {
    intersect_spans(a, b, |[start, end]| start <= end)
}

/// The intersection of two boxes, if their interiors meet.
pub fn overlapping_spans(a: &Spans, b: &Spans) -> Option<Spans> {
    intersect_spans(a, b, |[start, end]| start < end)
}

fn intersect_spans(a: &Spans, b: &Spans, counts: impl Fn(&[f64; 2]) -> bool) -> Option<Spans> {
    a.iter().zip(b).map(|(a, b)| Some([a[0].max(b[0]), a[1].min(b[1])]).filter(&counts)).collect()
}

/// Whether an edge is level along an axis, or parallel to it.
pub fn is_level_or_parallel([a, b]: [&[f64]; 2], axis: usize) -> bool {
    a[axis] == b[axis] || (0..a.len()).all(|other| other == axis || a[other] == b[other])
}

impl Model {
    /// Whether [`is_level_or_parallel`] holds for every edge.
    pub(crate) fn is_prismatic_along(&self, axis: usize) -> bool {
        let fits = |edge: usize| {
            is_level_or_parallel(
                self.complex.ends(CellId::new(edge)).map(|end| self.vertex(end)),
                axis,
            )
        };
        (axis + 1 == self.axes.len() && self.is_extrusion.get() == Some(&true))
            || (0..self.complex.count(1)).into_par_iter().with_min_len(1 << 14).all(fits)
    }

    /// Its sections on the first `base` axes, each with where it holds along the others. It must be
    /// prismatic along those.
    pub(crate) fn slabs(self, base: usize, progress: &Progress) -> Result<Vec<(Self, Spans)>> {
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
                let mut slabs = section.slabs(base, progress)?;
                slabs.iter_mut().for_each(|slab| slab.1.push([span[0], span[1]]));
                all.extend(slabs);
            }
        }
        Ok(all)
    }
}
