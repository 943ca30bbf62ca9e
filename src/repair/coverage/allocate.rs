//! Decides which neighbour gets a gap, and divides a gap or an overlap among several.
//!
//! To divide a region, its constrained Delaunay triangles are labelled with neighbours (thesis
//! figure 10.8b). `Method::Middle` also cuts the triangles through the midpoints of their sides,
//! which approximates the medial axis. The pieces tile the region, and pieces of one label are
//! merged.

use super::options::{Method, Rules, best_by};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, orient};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, fraction_along};
use crate::planar::FaceId;
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::validate::coverage::region::{BOUNDARY, MOUTH, Region, Segment, region_polygon};
use crate::validate::coverage::segment_index::{Nearby, SegmentIndex};
use crate::validate::coverage::triangulation::{Across, RegionTriangulation, centroid, midpoint};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The squared perimeter over the area of a strip ten times as long as it is wide.
const ELONGATED: f64 = 48.0;
/// A triangle lies along the segments that are at most this many times as far as the nearest.
const ALONGSIDE_RATIO: f64 = 4.0;

pub(super) enum Allocation {
    /// No neighbour may grow.
    Nobody,
    /// All of it goes to this feature.
    Whole(u32),
    /// Each polygon goes to its feature.
    Pieces(Vec<(Geometry, u32)>),
}

impl Rules<'_> {
    /// Gives a gap to the neighbour with the best claim. If `may_divide`, it is divided where the
    /// method always does so, or where taking it whole would give the winner a long spike.
    pub fn allocate_gap(
        &self,
        gap: &Region,
        may_divide: bool,
        progress: &Progress,
    ) -> Result<Allocation> {
        let neighbours = gap.neighbours();
        let mut takers = neighbours.clone();
        takers.retain(|taker| self.options.may_grow(taker.feature));
        let claim = |feature: u32| {
            let border = takers[takers.binary_search_by_key(&feature, |t| t.feature).ok()?].length;
            Some((
                self.options.data_set(feature),
                self.claim(feature, border, gap.segments[0].ends[0]),
            ))
        };
        let Some(winner) = best_by(takers.iter().map(|taker| taker.feature), claim) else {
            return Ok(Allocation::Nobody);
        };
        let would_make_a_spike = || {
            gap.segments.iter().any(|segment| segment.feature == BOUNDARY)
                || (neighbours.len() > 2 && gap.perimeter().powi(2) >= ELONGATED * gap.area())
        };
        if may_divide && takers.len() > 1 && (self.always_divides() || would_make_a_spike()) {
            return self.divide(gap, winner, claim, progress);
        }
        Ok(Allocation::Whole(winner))
    }

    pub fn always_divides(&self) -> bool {
        use Method::{Middle, TriangleByBorder, TriangleByMajority};
        matches!(self.options.method, Middle | TriangleByBorder | TriangleByMajority)
    }

    /// `claim` is `None` for those who may get nothing. What cannot be divided goes to `winner`.
    pub fn divide<C: PartialOrd>(
        &self,
        region: &Region,
        winner: u32,
        claim: impl Fn(u32) -> Option<C>,
        progress: &Progress,
    ) -> Result<Allocation> {
        let method = self.options.method;
        let refined = match method {
            Method::TriangleByBorder | Method::TriangleByMajority => None,
            _ => Some(split_at_projections(&region.segments, method == Method::Middle, progress)?),
        };
        // In a very thin region a rounded foot can land beyond the other side. The unsplit segments
        // are the fallback.
        let mut attempts = refined.iter().chain([&region.segments]);
        let Some((triangulation, segments)) =
            attempts.find_map(|segments| Some((RegionTriangulation::new(segments)?, segments)))
        else {
            return Ok(Allocation::Whole(winner));
        };
        progress.check()?;
        let division = Division::new(&triangulation, segments, |feature| claim(feature).is_some());
        let mut labels = match method {
            Method::TriangleByBorder | Method::TriangleByMajority => {
                vec![NONE; triangulation.triangles.len()]
            }
            _ => division.strongest_alongside(&claim),
        };
        progress.check()?;
        division.grow_labels(&mut labels, method == Method::TriangleByMajority);
        let mut pieces = Pieces::default();
        for (triangle, label) in labels.into_iter().enumerate() {
            progress.check()?;
            let label = if label == NONE { winner } else { label };
            match method {
                Method::Middle => division.split_at_midpoints(triangle, label, &mut pieces),
                _ => pieces.add(label, triangulation.corners(triangle)),
            }
        }
        pieces.join(progress)
    }
}

/// Splits segments at the perpendicular feet of the vertices opposite them, so that the
/// triangulation has edges straight across. That is done for the vertices at which the neighbour
/// changes, or for all.
fn split_at_projections(
    segments: &[Segment],
    at_every_corner: bool,
    progress: &Progress,
) -> Result<Vec<Segment>> {
    let key = |point: Point, segment: &Segment| (point.map(f64::to_bits), segment.feature);
    let arrivals: FxHashSet<_> =
        segments.iter().map(|segment| key(segment.ends[1], segment)).collect();
    let index = SegmentIndex::new(segments);
    let mut feet = Vec::new();
    for segment in segments {
        progress.check()?;
        let corner = segment.ends[0];
        if !at_every_corner && arrivals.contains(&key(corner, segment)) {
            continue;
        }
        let is_opposite = |other: &Segment| {
            let [a, b] = other.ends;
            let t = fraction_along(a, b, corner);
            other.feature != MOUTH && orient(a, b, corner) > 0.0 && (-0.01..=1.01).contains(&t)
        };
        if let Some(&Nearby { distance: separation, segment: other }) =
            index.nearest(corner, f64::MAX, 1, is_opposite).first()
        {
            let ([a, b], foot) = (segments[other].ends, segments[other].nearest_to(corner));
            if distance(a, foot).min(distance(b, foot)) > separation / 4.0 {
                feet.push((other as u32, foot));
            }
        }
    }
    let mut feet = Jagged::group(segments.len(), feet.into_iter());
    let mut refined = Vec::new();
    for (number, segment) in segments.iter().enumerate() {
        let [mut from, end] = segment.ends;
        feet[number].sort_by(|p, q| distance(from, *p).total_cmp(&distance(from, *q)));
        for &to in feet[number].iter().chain([&end]) {
            if to != from {
                refined.push(Segment { ends: [std::mem::replace(&mut from, to), to], ..*segment });
            }
        }
    }
    Ok(refined)
}

/// A triangulated region whose triangles are being labelled.
struct Division<'a> {
    triangulation: &'a RegionTriangulation,
    segments: &'a [Segment],
    /// For each segment its feature, or `NONE` if that may get nothing.
    takers: Vec<u32>,
    /// For each vertex, the segments that end there.
    segments_at: Jagged<u32>,
}

impl<'a> Division<'a> {
    fn new(
        triangulation: &'a RegionTriangulation,
        segments: &'a [Segment],
        may_take: impl Fn(u32) -> bool,
    ) -> Self {
        let taker =
            |segment: &Segment| if may_take(segment.feature) { segment.feature } else { NONE };
        let ends = triangulation
            .segment_ends
            .iter()
            .zip(0..)
            .flat_map(|(e, segment)| e.map(|v| (v as u32, segment)));
        let segments_at = Jagged::group(triangulation.points.len(), ends);
        Self { triangulation, segments, takers: segments.iter().map(taker).collect(), segments_at }
    }

    /// For each corner of a triangle, the taker of the nearest segment there, and the distance.
    fn corner_takers(&self, triangle: usize) -> [(u32, f64); 3] {
        let centre = centroid(self.triangulation.corners(triangle));
        self.triangulation.triangles[triangle].corners.map(|corner| {
            let segments =
                self.segments_at[corner as usize].iter().map(|&segment| segment as usize);
            let segments = segments.filter(|&segment| self.segments[segment].feature != MOUTH);
            let takers = segments.map(|w| (self.takers[w], self.segments[w].distance_to(centre)));
            best_by(takers, |taker| -taker.1).unwrap_or((NONE, f64::INFINITY))
        })
    }

    /// Labels each triangle with the strongest claimant beside it, if triangles of that label
    /// connect it to the claimant's own segment. The others get `NONE`.
    fn strongest_alongside<C: PartialOrd>(&self, claim: impl Fn(u32) -> C) -> Vec<u32> {
        let wanted = |triangle: usize| {
            let takers = self.corner_takers(triangle);
            let nearest = takers.iter().map(|taker| taker.1).fold(f64::INFINITY, f64::min);
            let beside =
                takers.into_iter().filter(|t| t.0 != NONE && t.1 <= ALONGSIDE_RATIO * nearest);
            best_by(beside.map(|taker| taker.0), &claim).unwrap_or(NONE)
        };
        let triangles = &self.triangulation.triangles;
        let wanted: Vec<u32> = (0..triangles.len()).map(wanted).collect();
        let mut labels = vec![NONE; triangles.len()];
        let touches_own_segment = |&triangle: &usize| {
            let is_own = |side: &Across| match *side {
                Across::Segment(segment) => self.takers[segment] == wanted[triangle],
                Across::Triangle(_) => false,
            };
            triangles[triangle].sides.iter().any(is_own)
        };
        let mut pending: Vec<usize> = (0..triangles.len()).filter(touches_own_segment).collect();
        while let Some(triangle) = pending.pop() {
            if labels[triangle] != wanted[triangle] {
                labels[triangle] = wanted[triangle];
                pending.extend(self.adjacent(triangle).filter(|&t| wanted[t] == wanted[triangle]));
            }
        }
        labels
    }

    fn adjacent(&self, triangle: usize) -> impl Iterator<Item = usize> {
        self.triangulation.triangles[triangle].sides.into_iter().filter_map(|side| match side {
            Across::Triangle(other) => Some(other),
            Across::Segment(_) => None,
        })
    }

    /// Region growing: labels the remaining triangles in waves. Each takes the label along the
    /// greatest length of its sides, or first of all that on most of them if `by_majority`.
    fn grow_labels(&self, labels: &mut [u32], by_majority: bool) {
        let mut wave: Vec<usize> = (0..labels.len()).filter(|&t| labels[t] == NONE).collect();
        while !wave.is_empty() {
            let vote = |&triangle: &usize| {
                let corners = self.triangulation.corners(triangle);
                let across = self.triangulation.triangles[triangle].sides.map(|side| match side {
                    Across::Segment(segment) => self.takers[segment],
                    Across::Triangle(other) => labels[other],
                });
                let support = |label: u32| {
                    let sides = (0..3).filter(|&i| across[i] == label);
                    let lengths = sides.clone().map(|i| distance(corners[i], corners[(i + 1) % 3]));
                    (if by_majority { sides.count() } else { 0 }, lengths.sum::<f64>())
                };
                Some((triangle, best_by(across.into_iter().filter(|&l| l != NONE), support)?))
            };
            let decided: Vec<_> = wave.iter().filter_map(vote).collect();
            decided.iter().for_each(|&(triangle, label)| labels[triangle] = label);
            let reached = decided.iter().flat_map(|&(triangle, _)| self.adjacent(triangle));
            wave = reached.filter(|&triangle| labels[triangle] == NONE).collect();
            wave.sort_unstable();
            wave.dedup();
        }
    }

    /// Cuts a triangle midway between corners that belong to different features.
    fn split_at_midpoints(&self, triangle: usize, fallback: u32, pieces: &mut Pieces) {
        let takers = self.corner_takers(triangle).map(|taker| taker.0);
        let substitute = takers.into_iter().find(|&taker| taker != NONE).unwrap_or(fallback);
        let takers = takers.map(|taker| if taker == NONE { substitute } else { taker });
        let (corners, sides) =
            (self.triangulation.corners(triangle), self.triangulation.triangles[triangle].sides);
        let from = |i: usize| [i, (i + 1) % 3, (i + 2) % 3];
        let taker_of = |side: usize| match sides[side] {
            Across::Segment(segment) => self.takers[segment],
            Across::Triangle(_) => NONE,
        };
        // At the tip of a sliver, the middle runs into the corner itself.
        let base = |i: usize| -distance(corners[(i + 1) % 3], corners[(i + 2) % 3]);
        let [i, j, k] = from(best_by(0..3, base).unwrap_or(0));
        let sides_at_tip = [taker_of(i), taker_of(k)];
        if sides_at_tip[0] != sides_at_tip[1] && !sides_at_tip.contains(&NONE) {
            let middle = midpoint(corners[j], corners[k]);
            pieces.add(sides_at_tip[0], [corners[i], corners[j], middle]);
            return pieces.add(sides_at_tip[1], [corners[i], middle, corners[k]]);
        }
        if takers == [takers[0]; 3] {
            return pieces.add(takers[0], corners);
        }
        let odd = (0..3).map(from).find(|&[_, j, k]| takers[j] == takers[k]);
        for [i, j, k] in odd.into_iter().chain((0..3).map(from).filter(|_| odd.is_none())) {
            let [ahead, behind] = [j, k].map(|other| midpoint(corners[i], corners[other]));
            if odd.is_some() {
                pieces.add(takers[i], [corners[i], ahead, behind]);
                pieces.add(takers[j], [ahead, corners[j], corners[k], behind]);
            } else {
                pieces.add(takers[i], [corners[i], ahead, centroid(corners), behind]);
            }
        }
    }
}

/// Small rings that tile a region, each with its taker.
#[derive(Default)]
struct Pieces {
    rings: Vec<SmallVec<[Point; 4]>>,
    takers: Vec<u32>,
}

impl Pieces {
    fn add<const N: usize>(&mut self, taker: u32, ring: [Point; N]) {
        self.rings.push(SmallVec::from_slice(&ring));
        self.takers.push(taker);
    }

    fn join(self, progress: &Progress) -> Result<Allocation> {
        if self.takers.iter().all(|&taker| taker == self.takers[0]) {
            return Ok(Allocation::Whole(self.takers[0]));
        }
        let arrangement = Arrangement::new(self.rings.iter().map(|ring| &ring[..]), 0.0, progress)?;
        let label =
            |face: FaceId| arrangement.windings(face).first().map_or(NONE, |w| self.takers[w.ring]);
        let labels: Vec<u32> = arrangement.faces().map(label).collect();
        let regions = Regions::trace(&arrangement, &labels);
        let piece = |r: usize| (region_polygon(&arrangement, &regions, r), regions.labels[r]);
        Ok(match regions.len() {
            0 => Allocation::Whole(self.takers[0]),
            count => Allocation::Pieces((0..count).map(piece).collect()),
        })
    }
}
