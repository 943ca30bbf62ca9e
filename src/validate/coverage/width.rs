//! The width of a region: the diameter of its maximum inscribed circle, to within `PRECISION`.
//!
//! The method is branch and bound over triangles, which are bisected along their longest side. The
//! *clearance* of a point is its distance to the nearest segment. The distance to a segment is
//! convex, and so is any weighted mean of such distances, whose greatest value at a triangle's
//! corners therefore bounds the clearance in all of it. With two segments that bound is tight along
//! a sliver however long it is, where a quadtree would need cells as fine as the sliver. With three
//! it is tight around the centre of a circle that touches them.
//!
//! Most slivers need no search: a circle at their thickest point is as wide as they are thick.

use super::region::{Region, Segment};
use super::segment_index::SegmentIndex;
use super::slabs::Slabs;
use super::triangulation::{RegionTriangulation, centroid, midpoint};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, dot, length, scale, sub};
use smallvec::SmallVec;
use std::collections::BinaryHeap;
use std::f64::consts::PI;
use std::ops::Range;

/// Distances that differ by less than this share are equal but for rounding.
pub(super) const DISTANCE_NOISE: f64 = 1e-9;
/// The fraction by which a width may come out too small.
const PRECISION: f64 = 1e-3;

impl Region {
    pub fn width(&self, progress: &Progress) -> Result<f64> {
        let wanted = 0.0..f64::INFINITY;
        // The slabs are in a rotated frame, and rotating a very thin region would round its width
        // away.
        let is_above_noise = |slabs: &Slabs| slabs.noise < 0.01 * PRECISION * slabs.thickness();
        let slabs =
            Slabs::of(self).filter(|slabs| self.segments.len() > 3 && is_above_noise(slabs));
        let Some((place, slabs)) = slabs.and_then(|s| Some((s.thickest_point()?, s))) else {
            return self.width_by_search(wanted, progress);
        };
        let distances = slabs.segments.iter().map(|segment| segment.distance_to(place));
        let radius = distances.fold(f64::INFINITY, f64::min);
        let candidates = slabs.thicker_than(2.0 * radius * (1.0 + PRECISION));
        largest_circle(&slabs.segments, candidates, radius, wanted, progress)
    }

    pub fn is_narrower_than(&self, limit: f64, progress: &Progress) -> Result<bool> {
        let is_below = |bound: f64| bound < limit * (1.0 - PRECISION);
        if is_below(self.width_upper_bound()) {
            return Ok(true);
        }
        // The points within `limit / 2` of the boundary cover at most this area, so a region with
        // more has room for a circle of diameter `limit`.
        let covered = self.perimeter() * limit / 2.0 + PI * limit * limit / 4.0 * self.max_holes();
        // A region of just the limit, but for rounding, is not narrower.
        let strict = limit * (1.0 - DISTANCE_NOISE);
        Ok(self.area() < covered
            && (is_below(self.thickness())
                || self.width_by_search(strict..strict, progress)? < strict))
    }

    /// The number of breaks in the chain of segments, as a bound on the number of holes.
    fn max_holes(&self) -> f64 {
        self.segments.windows(2).filter(|pair| pair[0].ends[1] != pair[1].ends[0]).count() as f64
    }

    /// A quick bound: the extent across the long axis, or the diameter of a circle of equal area.
    pub fn width_upper_bound(&self) -> f64 {
        let Some((start, axis)) = self.long_axis() else { return 0.0 };
        let offsets = self.segments.iter().map(|segment| sub(segment.ends[0], start));
        let extent = Bounds::of(offsets.map(|p| [axis[0] * p[1] - axis[1] * p[0]]));
        ((extent.max[0] - extent.min[0]) / length(axis)).min(2.0 * (self.area() / PI).sqrt())
    }

    /// An upper bound on the width that is close for a sliver, even a bent one: the longest
    /// cross-section across the long axis. It is infinite if there are too many segments.
    pub fn thickness(&self) -> f64 {
        Slabs::of(self).map_or(f64::INFINITY, |slabs| slabs.thickness() + slabs.noise)
    }

    /// Searches the whole region. One that cannot be triangulated gets its mean width, 2 × area /
    /// perimeter.
    fn width_by_search(&self, wanted: Range<f64>, progress: &Progress) -> Result<f64> {
        let mean = 2.0 * self.area() / self.perimeter().max(f64::MIN_POSITIVE);
        if self.segments.len() <= 3 {
            // The incircle of a triangle.
            return Ok(2.0 * mean);
        }
        // Near the origin, the points within a very thin region still have digits to spare.
        let origin = self.segments[0].ends[0];
        let Some(triangulation) = RegionTriangulation::new(&self.segments) else { return Ok(mean) };
        let shift = |segment: &Segment| Segment {
            ends: segment.ends.map(|end| sub(end, origin)),
            ..*segment
        };
        let segments: Vec<Segment> = self.segments.iter().map(shift).collect();
        let cell = |triangle| triangulation.corners(triangle).map(|corner| sub(corner, origin));
        largest_circle(
            &segments,
            (0..triangulation.triangles.len()).map(cell).collect(),
            0.0,
            wanted,
            progress,
        )
    }
}

/// The diameter of the largest empty circle with its centre in one of `cells`, or `2 * radius` if
/// that is more. Cells that cannot reach `wanted.start` are pruned, and the search stops once it
/// has reached `wanted.end`.
fn largest_circle(
    segments: &[Segment],
    mut cells: Vec<[Point; 3]>,
    mut radius: f64,
    wanted: Range<f64>,
    progress: &Progress,
) -> Result<f64> {
    if cells.is_empty() {
        return Ok(2.0 * radius);
    }
    let index = SegmentIndex::new(segments);
    cells.iter_mut().for_each(|cell| *cell = longest_side_first(*cell));
    // Bounds are not negative, so their bits order as they do.
    let first_bound = |[a, b, _]: [Point; 3]| distance(a, b).to_bits();
    let mut pending: BinaryHeap<_> =
        cells.iter().enumerate().map(|(cell, &corners)| (first_bound(corners), cell)).collect();
    // No bound exceeds the radius by more than the size of its cell, so halving ends at this size.
    let noise = rounding_noise(cells.as_flattened().as_flattened());
    while let Some((bound, cell)) = pending.pop() {
        let (bound, [a, b, c]) = (f64::from_bits(bound), cells[cell]);
        let can_prune = |bound: f64, radius: f64| {
            bound <= radius * (1.0 + PRECISION) + noise || 2.0 * bound < wanted.start
        };
        if can_prune(bound, radius) || 2.0 * radius >= wanted.end {
            break;
        }
        progress.check()?;
        let (middle, centre) = (midpoint(a, b), centroid([a, b, c]));
        let search_radius = 2.0 * bound + distance(a, b);
        let found = index.nearest(centre, search_radius, 4, |_| true);
        let near: SmallVec<[&Segment; 4]> =
            found.iter().map(|near| &segments[near.segment]).collect();
        let (tangent, clearance) =
            (TangentCircle::around(centre, &near), found.first().map(|near| near.distance));
        // Nearer to the centre than any segment, a point is still in the region.
        let probe = tangent
            .map(|tangent| tangent.centre)
            .filter(|&p| Some(distance(p, centre)) < clearance);
        let at_probe = index.nearest(probe.unwrap_or(middle), search_radius, 1, |_| true);
        radius =
            found.first().into_iter().chain(&at_probe).fold(radius, |r, near| r.max(near.distance));
        let [to_a, to_b, to_c, to_middle] = [a, b, c, middle].map(|corner| {
            std::array::from_fn(|i| near.get(i).map_or(f64::MAX, |w| w.distance_to(corner)))
        });
        for (half, distances) in
            [([a, middle, c], [to_a, to_middle, to_c]), ([middle, b, c], [to_middle, to_b, to_c])]
        {
            let bound = bound.min(clearance_upper_bound(distances, tangent));
            if !can_prune(bound, radius) && distance(a, b) > noise {
                pending.push((bound.to_bits(), cells.len()));
                cells.push(longest_side_first(half));
            }
        }
    }
    Ok(2.0 * radius)
}

fn longest_side_first(mut corners: [Point; 3]) -> [Point; 3] {
    let side = |i: usize| distance(corners[i], corners[(i + 1) % 3]);
    let longest = (1..3).fold(0, |best, i| if side(i) > side(best) { i } else { best });
    corners.rotate_left(longest);
    corners
}

/// The circle that touches three segments around it, with the distance to each taken as linear.
#[derive(Clone, Copy)]
struct TangentCircle {
    centre: Point,
    /// For each of up to four segments, a weight such that the weighted mean of the distances has
    /// no gradient. They add up to 1.
    weights: [f64; 4],
}

impl TangentCircle {
    fn around(point: Point, segments: &[&Segment]) -> Option<Self> {
        let gradient = |segment: &&Segment| {
            let away = sub(point, segment.nearest_to(point));
            (length(away), scale(away, 1.0 / length(away)))
        };
        let gradients: SmallVec<[(f64, Point); 4]> = segments.iter().map(gradient).collect();
        let cross = |u: Point, v: Point| dot([-u[1], u[0]], v);
        let triples = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]];
        triples.into_iter().filter(|triple| triple[2] < segments.len()).find_map(|triple| {
            let [(d, u), (e, v), (f, w)] = triple.map(|segment| gradients[segment]);
            let parts = [cross(v, w), cross(w, u), cross(u, v)];
            let (total, mut weights) = (parts.iter().sum::<f64>(), [0.0; 4]);
            triple
                .into_iter()
                .zip(parts)
                .for_each(|(segment, part)| weights[segment] = part / total);
            let [x, y] = sub(scale(sub(u, w), e - d), scale(sub(u, v), f - d));
            let centre = add(point, scale([y, -x], 1.0 / total));
            let is_convex_combination = weights.iter().all(|weight| (0.0..=1.0).contains(weight));
            is_convex_combination.then_some(Self { centre, weights })
        })
    }
}

/// Bounds the clearance within a triangle, given the distances from each corner to four segments.
fn clearance_upper_bound(distances: [[f64; 4]; 3], tangent: Option<TangentCircle>) -> f64 {
    let peak = |[a, b, c]: [f64; 3]| a.max(b).max(c);
    let mut bound = tangent.map_or(f64::INFINITY, |p| peak(distances.map(|to| dot(to, p.weights))));
    for i in 0..4 {
        for j in 0..=i {
            bound = bound.min(peak(distances.map(|to| to[i] + to[j])) / 2.0);
        }
    }
    bound
}
