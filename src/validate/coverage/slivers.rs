//! Tells a sliver from a real gap, such as a lake or a street, by what lies around that one gap.
//!
//! This is a heuristic, whose limits docs/coverages.md tabulates. A sliver is narrow compared with
//! the *girth* of its neighbours, and with the edges of its own boundary: whoever draws a real gap
//! spaces its vertices about as closely as it is wide. Thin overlaps are never real, so those
//! nearby show how large the digitising error is there.

use super::bridges::Sides;
use super::region::{Region, Segment};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::Geometry;
use crate::kernel::vector::{distance, dot, length};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A width, as the lesser of two fractions.
#[derive(Clone, Copy)]
struct WidthLimit {
    /// Of the girth of the gap's neighbours.
    of_girth: f64,
    /// Of the mean edge of the gap's boundary.
    of_edge: f64,
}

impl WidthLimit {
    fn width(self, girth: f64, mean_edge: f64) -> f64 {
        (self.of_girth * girth).min(self.of_edge * mean_edge)
    }
}

/// A gap between features is a sliver if it is narrower than one of these.
const BETWEEN_FEATURES: [WidthLimit; 3] = [
    WidthLimit { of_girth: 1e-4, of_edge: f64::INFINITY },
    WidthLimit { of_girth: 1e-3, of_edge: 2.0 },
    WidthLimit { of_girth: 0.01, of_edge: 0.25 },
];
/// Likewise if it tapers. A street as narrow as this has parallel sides.
const TAPERING: WidthLimit = WidthLimit { of_girth: 0.03, of_edge: 0.25 };
/// Likewise if thin overlaps nearby are nearly as wide.
const AMONG_OVERLAPS: WidthLimit = WidthLimit { of_girth: 0.15, of_edge: 2.0 };
/// Likewise for a hole within one feature.
const HOLES: [WidthLimit; 2] = [
    WidthLimit { of_girth: 5e-5, of_edge: f64::INFINITY },
    WidthLimit { of_girth: 1e-3, of_edge: 0.02 },
];
/// Likewise for such a hole that tapers.
const TAPERING_HOLE: WidthLimit = WidthLimit { of_girth: 1e-3, of_edge: 0.1 };

/// How many times as wide as the overlaps nearby a sliver may be.
const MAX_OVERLAP_MULTIPLE: f64 = 3.0;
/// An overlap is thin below this fraction of the girth of its owners.
const THIN_OVERLAP_GIRTH: f64 = 0.05;
/// How far an overlap counts as nearby, in its widths.
const OVERLAP_RADIUS: f64 = 200.0;
/// The least length of an open gap's sides, in lengths of its mouths. Less makes it a corner.
pub const MIN_GAP_DEPTH: f64 = 3.0;
/// The same, for an open gap to be a sliver without overlaps nearby. Most river mouths between two
/// countries are shorter.
const MIN_SEAM_DEPTH: f64 = 20.0;
/// An open gap with a perimeter under this fraction of the girth is a notch, and is not doubtful.
const NOTCH_PERIMETER: f64 = 0.01;
/// Open gaps are sought below each of these fractions of the girth in turn, so that a seam is
/// judged apart from the alley that it opens into.
pub const SEARCH_SCALES: [f64; 4] = [0.05, 0.007, 1e-3, 1e-4];

/// The cosine above which two edges count as one straight edge: about a quarter of a degree.
const STRAIGHT_COSINE: f64 = 1.0 - 1e-5;
/// The cosine of the turn at the tip of a tapering gap, whose sides meet at under 20°.
const TIP_COSINE: f64 = -0.94;

/// 4 × area / perimeter, the hydraulic diameter: the side of a square, or the diameter of a circle.
pub fn girth(polygons: &Geometry) -> f64 {
    let edges = polygons.paths().flat_map(|ring| ring.windows(2));
    let perimeter: f64 = edges.map(|ends| distance(ends[0], ends[1])).sum();
    4.0 * polygons.area().max(0.0) / perimeter.max(f64::MIN_POSITIVE)
}

/// The girth of each feature.
pub struct Girths(Vec<f64>);

impl Girths {
    pub fn new<'a>(features: impl IndexedParallelIterator<Item = &'a Geometry>) -> Self {
        Self(features.map(girth).collect())
    }

    pub fn of(&self, feature: u32) -> f64 {
        self.0[feature as usize]
    }

    /// The girth of a gap's smallest neighbour, passing over the smallest ones as long as they hold
    /// at most a tenth of its borders together.
    pub fn around(&self, gap: &Region) -> f64 {
        let mut borders = gap.neighbours();
        borders.sort_by(|a, b| self.of(a.feature).total_cmp(&self.of(b.feature)));
        let mut spare = 0.1 * borders.iter().map(|border| border.length).sum::<f64>();
        let smallest = borders.iter().find(|border| {
            spare -= border.length;
            spare < 0.0
        });
        smallest.map_or(0.0, |border| self.of(border.feature))
    }

    /// The place and rough width of an overlap, if it is thin.
    pub fn thin_overlap(&self, overlap: &Region, owners: &[u32]) -> Option<ThinOverlap> {
        let (area, perimeter) = (overlap.area(), overlap.perimeter());
        let width = (4.0 * area / perimeter).min(overlap.width_upper_bound());
        let is_thin = owners.iter().all(|&owner| width < THIN_OVERLAP_GIRTH * self.of(owner));
        (is_thin && perimeter > 10.0 * width)
            .then(|| ThinOverlap { bounds: overlap.bounds(), width })
    }
}

#[derive(Clone, Copy)]
pub struct ThinOverlap {
    bounds: Bounds<2>,
    width: f64,
}

/// The thin overlaps of a layer.
#[derive(Clone)]
pub struct ThinOverlaps {
    /// The width is the third coordinate, scaled so that the tree never splits by it.
    index: BoxIndex<3>,
    widths: Vec<f64>,
}

impl Default for ThinOverlaps {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl ThinOverlaps {
    /// The width is a third coordinate of the index. Scaled down so, it has no say in how the
    /// boxes are grouped.
    const WIDTH_SCALE: f64 = 1e-100;

    pub fn new(overlaps: &[ThinOverlap]) -> Self {
        let index = BoxIndex::new(overlaps.iter().map(|ThinOverlap { bounds, width }| {
            let (Bounds { min, max }, z) =
                (bounds.padded(OVERLAP_RADIUS * width), Self::WIDTH_SCALE * width);
            Bounds { min: [min[0], min[1], z], max: [max[0], max[1], z] }
        }));
        Self { index, widths: overlaps.iter().map(|overlap| overlap.width).collect() }
    }

    /// The width of the second widest near `place`: a single one may be a blunder.
    pub fn near(&self, place: &Bounds<2>) -> f64 {
        let widest = std::cell::Cell::new([0.0; 2]);
        let is_wanted = |Bounds { min, max }: &Bounds<3>| {
            max[2] >= Self::WIDTH_SCALE * widest.get()[1]
                && place.meets(&Bounds { min: [min[0], min[1]], max: [max[0], max[1]] })
        };
        self.index.search(is_wanted, |overlap| {
            let (width, [first, second]) = (self.widths[overlap as usize], widest.get());
            widest.set([width.max(first), width.min(first).max(second)]);
        });
        widest.get()[1]
    }
}

/// Gives each gap the width below which it is an error.
pub struct SliverRule<'a> {
    pub girths: &'a Girths,
    overlaps: &'a ThinOverlaps,
    sides: Sides<'a>,
    has_widened: AtomicBool,
}

impl<'a> SliverRule<'a> {
    pub fn new(girths: &'a Girths, overlaps: &'a ThinOverlaps, data_sets: &'a [u32]) -> Self {
        Self { girths, overlaps, sides: Sides::Different(data_sets), has_widened: false.into() }
    }

    /// Whether overlaps have widened a search, which may then have cut up open gaps differently.
    pub fn has_widened(&self) -> bool {
        self.has_widened.load(Relaxed)
    }

    /// The width below which this gap is an error.
    pub fn sliver_width(&self, gap: &Region) -> f64 {
        let (girth, edge) = (self.girths.around(gap), mean_edge(gap));
        let below = |limit: WidthLimit| limit.width(girth, edge);
        if !gap.is_between(self.sides) {
            let tapering = tapers(gap).then_some(TAPERING_HOLE);
            return HOLES.into_iter().chain(tapering).map(below).fold(0.0, f64::max);
        }
        let by_overlaps =
            below(AMONG_OVERLAPS).min(MAX_OVERLAP_MULTIPLE * self.overlaps.near(&gap.bounds()));
        if !gap.is_deeper_than(MIN_SEAM_DEPTH) {
            return by_overlaps;
        }
        let tapering = tapers(gap).then_some(TAPERING);
        BETWEEN_FEATURES.into_iter().chain(tapering).map(below).fold(by_overlaps, f64::max)
    }

    /// The width below which a gap that is no sliver is still worth a look.
    pub fn doubtful_width(&self, gap: &Region) -> f64 {
        let girth = self.girths.around(gap);
        if gap.mouth_length() > 0.0 && gap.perimeter() < NOTCH_PERIMETER * girth {
            return 0.0;
        }
        let if_long = (gap.area() / 5.0).sqrt();
        match gap.is_between(self.sides) {
            true => (TAPERING.of_girth * girth).max(if_long.min(AMONG_OVERLAPS.of_girth * girth)),
            false => (TAPERING.of_girth * girth).min(TAPERING.of_edge * mean_edge(gap)),
        }
    }

    /// The width up to which open gaps are sought at `place`, beside features of this girth.
    pub fn search_width(&self, girth: f64, place: &Bounds<2>) -> f64 {
        let by_overlaps =
            (AMONG_OVERLAPS.of_girth * girth).min(MAX_OVERLAP_MULTIPLE * self.overlaps.near(place));
        if by_overlaps > SEARCH_SCALES[0] * girth {
            self.has_widened.store(true, Relaxed);
        }
        by_overlaps.max(SEARCH_SCALES[0] * girth)
    }
}

/// Whether `next` goes on from `segment` at an angle whose cosine passes the test.
fn turns(segment: &Segment, next: &Segment, test: impl Fn(f64) -> bool) -> bool {
    let [u, v] = [segment, next].map(Segment::direction);
    segment.ends[1] == next.ends[0] && test(dot(u, v) / (length(u) * length(v)))
}

/// The rings of a gap's boundary.
fn rings(gap: &Region) -> impl Iterator<Item = &[Segment]> {
    gap.segments.chunk_by(|a, b| a.ends[1] == b.ends[0])
}

/// The mean length of the edges along features, weighted by length. Collinear edges count as one,
/// so that vertices which add no shape change nothing.
fn mean_edge(gap: &Region) -> f64 {
    let is_straight = |a: &Segment, b: &Segment| {
        a.has_feature() == b.has_feature() && turns(a, b, |cos| cos > STRAIGHT_COSINE)
    };
    let (mut squares, mut total) = (0.0, 0.0);
    for ring in rings(gap) {
        let before = |i: usize| &ring[(i + ring.len() - 1) % ring.len()];
        let start = (0..ring.len()).find(|&i| !is_straight(before(i), &ring[i])).unwrap_or(0);
        let mut edge = 0.0;
        for i in (start..ring.len()).chain(0..start).filter(|&i| ring[i].has_feature()) {
            if !is_straight(before(i), &ring[i]) {
                edge = 0.0;
            }
            let step = ring[i].length();
            (squares, total, edge) =
                (squares + step * (2.0 * edge + step), total + step, edge + step);
        }
    }
    squares / total.max(f64::MIN_POSITIVE)
}

/// Whether its sides meet somewhere at under 20°.
fn tapers(gap: &Region) -> bool {
    let mut pairs = rings(gap).flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let is_tip = |(a, b): (&Segment, &Segment)| {
        a.has_feature() && b.has_feature() && turns(a, b, |cos| cos < TIP_COSINE)
    };
    pairs.any(is_tip)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring_of(corners: &[[f64; 2]]) -> Region {
        let ends = corners.iter().zip(corners.iter().cycle().skip(1));
        Region { segments: ends.map(|(&a, &b)| Segment { ends: [a, b], feature: 0 }).collect() }
    }

    #[test]
    fn the_mean_edge_ignores_vertices_in_line_wherever_the_ring_starts() {
        let mut corners = [[0., 0.], [3., 0.], [8., 0.], [8., 2.], [1., 2.], [0., 2.]];
        for _ in 0..corners.len() {
            assert_eq!(mean_edge(&ring_of(&corners)), (2.0 * 64.0 + 2.0 * 4.0) / 20.0);
            corners.rotate_left(1);
        }
    }

    #[test]
    fn one_overlap_is_no_evidence_and_nor_are_far_ones() {
        let at = |x: f64| Bounds::of([[x, 0.0]]);
        let thin = |x: f64, width: f64| ThinOverlap { bounds: at(x), width };
        let overlaps = ThinOverlaps::new(&[thin(0.0, 5.0), thin(9.0, 1.0), thin(9.0, 0.5)]);
        assert_eq!([0.0, 500.0, 5000.0].map(|x| overlaps.near(&at(x))), [1.0, 0.0, 0.0]);
    }
}
