//! The slab decomposition of a region: it is cut across its long axis at every vertex.
//!
//! No vertex lies inside a slab, so the length of the region's cross-section, its *thickness*, is
//! linear there. The greatest thickness is an upper bound on the width.

use super::region::{Region, Segment};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::vector::{interpolate, length, scale, sub};
use smallvec::SmallVec;

/// The decomposition is quadratic at worst, which is still quick for this many segments.
const MAX_SEGMENTS: usize = 1000;

/// The y of the lower and of the upper segments at both ends of a slab, each summed over the
/// segments.
#[derive(Clone, Copy, Default)]
struct Slab {
    lower: [f64; 2],
    upper: [f64; 2],
    segment_count: usize,
}

impl Slab {
    fn thickness(&self) -> [f64; 2] {
        sub(self.upper, self.lower)
    }
}

/// In a frame of its own, with x along the long axis of the region.
pub struct Slabs {
    pub segments: SmallVec<[Segment; 16]>,
    /// The rounding error of the change of frame.
    pub noise: f64,
    /// The x of each vertex, in rising order. Slab `i` lies between cuts `i` and `i + 1`.
    cuts: SmallVec<[f64; 16]>,
    slabs: SmallVec<[Slab; 16]>,
}

impl Slabs {
    /// `None` if there are many segments, or none.
    pub fn of(region: &Region) -> Option<Self> {
        let (start, axis) = region.long_axis().filter(|_| region.segments.len() <= MAX_SEGMENTS)?;
        let [cos, sin] = scale(axis, 1.0 / length(axis));
        let turn = |[x, y]: Point| [cos * x + sin * y, cos * y - sin * x];
        let turned = |segment: &Segment| Segment {
            ends: segment.ends.map(|p| turn(sub(p, start))),
            ..*segment
        };
        let segments: SmallVec<[Segment; 16]> = region.segments.iter().map(turned).collect();
        let mut cuts: SmallVec<[f64; 16]> =
            segments.iter().map(|segment| segment.ends[0][0]).collect();
        cuts.sort_unstable_by(f64::total_cmp);
        cuts.dedup();
        let mut slabs = SmallVec::<[Slab; 16]>::from_elem(Slab::default(), cuts.len() - 1);
        for &Segment { ends: [a, b], .. } in &segments {
            let is_lower = a[0] < b[0];
            let [from, to] = if is_lower { [a, b] } else { [b, a] };
            let height = |x: f64| interpolate(from[1], to[1], (x - from[0]) / (to[0] - from[0]));
            let first = cuts.partition_point(|&x| x < from[0]);
            let spans = cuts[first..].windows(2).take_while(|span| span[0] < to[0]);
            for (span, slab) in spans.zip(slabs.iter_mut().skip(first)) {
                let side = if is_lower { &mut slab.lower } else { &mut slab.upper };
                (0..2).for_each(|end| side[end] += height(span[end]));
                slab.segment_count += 1;
            }
        }
        Some(Self { segments, noise: 4.0 * rounding_noise(&axis), cuts, slabs })
    }

    /// The longest cross-section, which is at an end of a slab.
    pub fn thickness(&self) -> f64 {
        self.slabs.iter().flat_map(Slab::thickness).fold(0.0, f64::max)
    }

    /// The midpoint of the longest cross-section, if the region is monotone along its axis.
    pub fn thickest_point(&self) -> Option<Point> {
        if self.slabs.iter().any(|slab| slab.segment_count != 2) {
            return None;
        }
        let most = self.thickness();
        self.slabs.iter().zip(self.cuts.windows(2)).find_map(|(slab, span)| {
            let end = slab.thickness().iter().position(|&thickness| thickness == most)?;
            Some([span[end], slab.lower[end].midpoint(slab.upper[end])])
        })
    }

    /// Triangles that cover the part of a monotone region that is thicker than `least`.
    pub fn thicker_than(&self, least: f64) -> Vec<[Point; 3]> {
        let mut triangles = Vec::new();
        for (slab, span) in self.slabs.iter().zip(self.cuts.windows(2)) {
            let [near, far] = slab.thickness();
            if near.max(far) > least {
                let crossing = (least - near) / (far - near);
                let [[a, b], [c, d]] = [(near, 0.0), (far, 1.0)].map(|(thickness, end)| {
                    let t = if thickness > least { end } else { crossing };
                    let x = interpolate(span[0], span[1], t);
                    [slab.lower, slab.upper].map(|[from, to]| [x, interpolate(from, to, t)])
                });
                triangles.extend([[a, c, d], [a, d, b]]);
            }
        }
        triangles
    }
}
