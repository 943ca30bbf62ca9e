//! Tells a sliver from a lake or a street, by what lies around that one gap.
//!
//! A sliver is narrow beside its neighbours, and also beside the edges of its own rim: whoever
//! draws a real gap spaces its vertices about as closely as it is wide. Thin overlaps nearby show
//! how far borders stray there, since they are never real.

use super::bridges::Sides;
use super::hollow::{BOUNDARY, Hollow, Wall};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::Geometry;
use crate::kernel::vector::{distance, dot, length, sub};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A gap between features is a sliver if it is narrower than both parts of one of these pairs:
/// a fraction of the girth of its neighbours, and a fraction of the mean edge of its rim.
const SLIVERS: [[f64; 2]; 3] = [[1e-4, f64::INFINITY], [1e-3, 2.0], [0.01, 0.25]];
/// Likewise if it tapers. A street as narrow as this has parallel sides.
const TAPERING: [f64; 2] = [0.03, 0.25];
/// Likewise if thin overlaps nearby are nearly as wide.
const AMONG_OVERLAPS: [f64; 2] = [0.15, 2.0];
/// Likewise for a hole within one feature, and for one that tapers.
const HAIRLINES: [[f64; 2]; 2] = [[5e-5, f64::INFINITY], [1e-3, 0.02]];
const TAPERING_HAIRLINE: [f64; 2] = [1e-3, 0.1];

/// How many times as wide as the overlaps nearby a sliver may be.
const STRAY: f64 = 3.0;
/// An overlap is thin below this fraction of the girth of its owners.
const THIN: f64 = 0.05;
/// How far an overlap counts as nearby, in its widths.
const NEARBY: f64 = 200.0;
/// The least length of an open gap's sides, in lengths of its mouths; and that which makes it a
/// sliver where no overlap says so. A river mouth between two countries is shorter.
pub const DEPTH: f64 = 3.0;
const SEAM_DEPTH: f64 = 20.0;
/// An open gap with a rim shorter than this fraction of the girth is a notch, and raises no doubt.
const NOTCH: f64 = 0.01;
/// Open gaps are sought below each of these fractions of the girth in turn, so that a seam is
/// judged apart from the alley that it opens into.
pub const SCALES: [f64; 4] = [0.05, 0.007, 1e-3, 1e-4];

/// The side of a square, or the diameter of a circle.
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

    /// That of the smallest neighbour, leaving aside those that hold a tenth of the rim together.
    pub fn around(&self, gap: &Hollow) -> f64 {
        let mut borders = gap.neighbours();
        borders.sort_by(|a, b| self.of(a.0).total_cmp(&self.of(b.0)));
        let mut spare = 0.1 * borders.iter().map(|border| border.1).sum::<f64>();
        let smallest = borders.iter().find(|border| {
            spare -= border.1;
            spare < 0.0
        });
        smallest.map_or(0.0, |border| self.of(border.0))
    }

    /// The place and rough width of an overlap, if it is thin.
    pub fn thin_overlap(&self, overlap: &Hollow, owners: &[u32]) -> Option<(Bounds<2>, f64)> {
        let (area, perimeter) = (overlap.area(), overlap.perimeter());
        let width = (4.0 * area / perimeter).min(overlap.width_at_most());
        let is_thin = owners.iter().all(|&owner| width < THIN * self.of(owner));
        (is_thin && perimeter > 10.0 * width).then(|| (overlap.bounds(), width))
    }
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
    const SQUEEZE: f64 = 1e-100;

    pub fn new(overlaps: &[(Bounds<2>, f64)]) -> Self {
        let index = BoxIndex::new(overlaps.iter().map(|(bounds, width)| {
            let (Bounds { min, max }, z) = (bounds.padded(NEARBY * width), Self::SQUEEZE * width);
            Bounds { min: [min[0], min[1], z], max: [max[0], max[1], z] }
        }));
        Self { index, widths: overlaps.iter().map(|overlap| overlap.1).collect() }
    }

    /// The width of the second widest near `place`: a single one may be a blunder.
    pub fn near(&self, place: &Bounds<2>) -> f64 {
        let widest = std::cell::Cell::new([0.0; 2]);
        let is_wanted = |Bounds { min, max }: &Bounds<3>| {
            max[2] >= Self::SQUEEZE * widest.get()[1]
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

    pub fn sliver_width(&self, gap: &Hollow) -> f64 {
        let (girth, edge) = (self.girths.around(gap), mean_edge(gap));
        let below = |[of_girth, of_edge]: [f64; 2]| (of_girth * girth).min(of_edge * edge);
        if !gap.is_between(self.sides) {
            let tapering = tapers(gap).then_some(TAPERING_HAIRLINE);
            return HAIRLINES.into_iter().chain(tapering).map(below).fold(0.0, f64::max);
        }
        let strayed = below(AMONG_OVERLAPS).min(STRAY * self.overlaps.near(&gap.bounds()));
        if !gap.is_deeper_than(SEAM_DEPTH) {
            return strayed;
        }
        let tapering = tapers(gap).then_some(TAPERING);
        SLIVERS.into_iter().chain(tapering).map(below).fold(strayed, f64::max)
    }

    /// The width below which a gap that is no sliver is still worth a look.
    pub fn doubtful_width(&self, gap: &Hollow) -> f64 {
        let girth = self.girths.around(gap);
        if gap.mouths() > 0.0 && gap.perimeter() < NOTCH * girth {
            return 0.0;
        }
        let if_long = (gap.area() / 5.0).sqrt();
        match gap.is_between(self.sides) {
            true => (TAPERING[0] * girth).max(if_long.min(AMONG_OVERLAPS[0] * girth)),
            false => (TAPERING[0] * girth).min(TAPERING[1] * mean_edge(gap)),
        }
    }

    /// How wide an open gap beside features of this girth is sought at `place`, at the first scale.
    pub fn search_width(&self, girth: f64, place: &Bounds<2>) -> f64 {
        let strayed = (AMONG_OVERLAPS[0] * girth).min(STRAY * self.overlaps.near(place));
        if strayed > SCALES[0] * girth {
            self.has_widened.store(true, Relaxed);
        }
        strayed.max(SCALES[0] * girth)
    }
}

fn direction(wall: &Wall) -> [f64; 2] {
    sub(wall.ends[1], wall.ends[0])
}

/// Whether `next` goes on from `wall` at an angle whose cosine passes the test.
fn turns(wall: &Wall, next: &Wall, test: impl Fn(f64) -> bool) -> bool {
    let [u, v] = [wall, next].map(direction);
    wall.ends[1] == next.ends[0] && test(dot(u, v) / (length(u) * length(v)))
}

/// The rings of a gap's rim.
fn rings(gap: &Hollow) -> impl Iterator<Item = &[Wall]> {
    gap.walls.chunk_by(|a, b| a.ends[1] == b.ends[0])
}

/// The length of the edge that a random point of the rim lies on. Edges in one line count as one,
/// so that vertices which add no shape change nothing.
fn mean_edge(gap: &Hollow) -> f64 {
    let is_straight = |a: &Wall, b: &Wall| {
        (a.feature < BOUNDARY) == (b.feature < BOUNDARY) && turns(a, b, |cos| cos > 1.0 - 1e-5)
    };
    let (mut squares, mut total) = (0.0, 0.0);
    for ring in rings(gap) {
        let before = |i: usize| &ring[(i + ring.len() - 1) % ring.len()];
        let start = (0..ring.len()).find(|&i| !is_straight(before(i), &ring[i])).unwrap_or(0);
        let mut edge = 0.0;
        for i in (start..ring.len()).chain(0..start).filter(|&i| ring[i].feature < BOUNDARY) {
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
fn tapers(gap: &Hollow) -> bool {
    let mut pairs = rings(gap).flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let is_tip = |(a, b): (&Wall, &Wall)| {
        a.feature.max(b.feature) < BOUNDARY && turns(a, b, |cos| cos < -0.94)
    };
    pairs.any(is_tip)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rim(corners: &[[f64; 2]]) -> Hollow {
        let ends = corners.iter().zip(corners.iter().cycle().skip(1));
        Hollow { walls: ends.map(|(&a, &b)| Wall { ends: [a, b], feature: 0 }).collect() }
    }

    #[test]
    fn the_mean_edge_ignores_vertices_in_line_wherever_the_ring_starts() {
        let mut corners = [[0., 0.], [3., 0.], [8., 0.], [8., 2.], [1., 2.], [0., 2.]];
        for _ in 0..corners.len() {
            assert_eq!(mean_edge(&rim(&corners)), (2.0 * 64.0 + 2.0 * 4.0) / 20.0);
            corners.rotate_left(1);
        }
    }

    #[test]
    fn one_overlap_is_no_evidence_and_nor_are_far_ones() {
        let at = |x: f64| Bounds::of([[x, 0.0]]);
        let overlaps = ThinOverlaps::new(&[(at(0.0), 5.0), (at(9.0), 1.0), (at(9.0), 0.5)]);
        assert_eq!([0.0, 500.0, 5000.0].map(|x| overlaps.near(&at(x))), [1.0, 0.0, 0.0]);
    }
}
