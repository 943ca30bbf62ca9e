//! A connected part of the plane, such as a gap or an overlap, as a list of boundary segments.
//!
//! Every segment has the region on its left, and names what lies on its right: a feature, `MOUTH`
//! or `BOUNDARY`. The segments of one ring are consecutive.

use super::bridges::Sides;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::vector::{add, distance, dot, fraction_along, length, scale, sub};
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::planar::{FaceId, HalfEdge};
use smallvec::SmallVec;

/// In place of a feature: empty space lies right of the segment, so the region is open there.
pub const MOUTH: u32 = NONE;
/// In place of a feature: the segment lies on the boundary that the layer is to cover.
pub const BOUNDARY: u32 = NONE - 1;

/// The bits of a point, for hashing.
pub type PointKey = [u64; 2];

/// Adding zero turns -0 into 0, so that equal points have equal keys.
pub fn point_key(point: Point) -> PointKey {
    point.map(|c| (c + 0.0).to_bits())
}

/// Widens a box, so that it also meets what noding could join to its contents.
pub fn padded_by_noise(bounds: &Bounds<2>) -> Bounds<2> {
    bounds.padded(16.0 * rounding_noise([bounds.min, bounds.max].as_flattened()))
}

/// A directed edge with a region on its left and a feature on its right.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub ends: [Point; 2],
    pub feature: u32,
}

impl Segment {
    pub fn along(arrangement: &Arrangement, edge: HalfEdge, feature: u32) -> Self {
        Self { ends: arrangement.ends(edge), feature }
    }

    /// Whether a feature lies on its right, and not `MOUTH` or `BOUNDARY`.
    pub fn has_feature(&self) -> bool {
        self.feature < BOUNDARY
    }

    pub fn direction(&self) -> Point {
        sub(self.ends[1], self.ends[0])
    }

    pub fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }

    pub fn bounds(&self) -> Bounds<2> {
        Bounds::of(self.ends)
    }

    pub fn nearest_to(&self, point: Point) -> Point {
        let [a, b] = self.ends;
        match fraction_along(a, b, point) {
            t if t >= 1.0 => b,
            t if t > 0.0 => add(a, scale(sub(b, a), t)),
            _ => a,
        }
    }

    #[inline]
    pub fn distance_to(&self, point: Point) -> f64 {
        let (along, offset) = (sub(self.ends[1], self.ends[0]), sub(point, self.ends[0]));
        let t = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
        length(sub(offset, scale(along, t)))
    }

    /// Whether the two run against each other to within 60°, as the sides of a sliver do.
    pub fn is_antiparallel_to(&self, other: &Self) -> bool {
        let [u, v] = [self, other].map(Self::direction);
        dot(u, v) < -0.5 * length(u) * length(v)
    }
}

/// All the segments that a region shares with one feature.
#[derive(Clone, Copy)]
pub struct Border {
    pub feature: u32,
    pub length: f64,
}

/// A connected area. Its segments come ring by ring.
#[derive(Clone, Debug, Default)]
pub struct Region {
    pub segments: Vec<Segment>,
}

impl Region {
    /// A face of an arrangement, without the edges that have it on both sides.
    pub fn of_face(
        arrangement: &Arrangement,
        face: FaceId,
        feature_right_of: impl Fn(HalfEdge) -> u32,
    ) -> Self {
        let edges = arrangement.boundary(face).filter(|edge| arrangement.face(edge.twin()) != face);
        // Counting first is quicker than growing the list.
        let mut segments = Vec::with_capacity(arrangement.boundary(face).count());
        segments
            .extend(edges.map(|edge| Segment::along(arrangement, edge, feature_right_of(edge))));
        Self { segments }
    }

    /// The interior of valid polygons. Every segment is a `MOUTH`.
    pub fn of_polygons(polygons: &Geometry) -> Self {
        let segments = exterior_segments(polygons, MOUTH).map(|(_, segment)| segment);
        Self { segments: segments.map(|w| Segment { ends: [w.ends[1], w.ends[0]], ..w }).collect() }
    }

    /// By the shoelace formula, about the first vertex to keep precision far from the origin.
    pub fn area(&self) -> f64 {
        let cross = |segment: &Segment| {
            let [a, b] = segment.ends.map(|end| sub(end, self.segments[0].ends[0]));
            a[0] * b[1] - a[1] * b[0]
        };
        (self.segments.iter().map(cross).sum::<f64>() / 2.0).max(0.0)
    }

    pub fn perimeter(&self) -> f64 {
        self.segments.iter().map(Segment::length).sum()
    }

    pub fn bounds(&self) -> Bounds<2> {
        Bounds::of(self.segments.iter().map(|segment| segment.ends[0]))
    }

    /// The length of its boundary along empty space; 0 if it is enclosed.
    pub fn mouth_length(&self) -> f64 {
        self.segments.iter().filter(|segment| segment.feature == MOUTH).map(Segment::length).sum()
    }

    /// Whether it is enclosed, or its sides are at least `times` as long as its mouths.
    pub fn is_deeper_than(&self, times: f64) -> bool {
        let mouth_length = self.mouth_length();
        mouth_length == 0.0 || self.perimeter() - mouth_length >= times * mouth_length
    }

    /// Whether its neighbours are of more than one group.
    pub fn is_between(&self, sides: Sides) -> bool {
        let features =
            self.segments.iter().map(|segment| segment.feature).filter(|&f| f < BOUNDARY);
        let mut groups = features.map(|feature| sides.group(feature));
        groups.next().is_some_and(|first| groups.any(|group| group != first))
    }

    /// An approximate diameter, as a vertex and a vector from it: two farthest-point steps in the
    /// Manhattan metric.
    pub(super) fn long_axis(&self) -> Option<(Point, Point)> {
        let corners = || self.segments.iter().map(|segment| segment.ends[0]);
        let farthest = |from: Point| {
            let spans = corners().map(|p| ((p[0] - from[0]).abs() + (p[1] - from[1]).abs(), p));
            spans.fold((0.0, from), |best, one| if one.0 > best.0 { one } else { best }).1
        };
        let start = farthest(corners().next()?);
        Some((start, sub(farthest(start), start)))
    }

    /// The features around it in rising order, each with the length of its border.
    pub fn neighbours(&self) -> SmallVec<[Border; 4]> {
        let mut borders = SmallVec::<[Border; 4]>::new();
        for segment in self.segments.iter().filter(|segment| segment.has_feature()) {
            let (feature, length) = (segment.feature, segment.length());
            match borders.binary_search_by_key(&feature, |border| border.feature) {
                Ok(known) => borders[known].length += length,
                Err(place) => borders.insert(place, Border { feature, length }),
            }
        }
        borders
    }
}

/// The edges of valid polygons, directed with the exterior on their left. Each comes with the index
/// of the vertex at which it starts in its ring.
pub fn exterior_segments(
    polygons: &Geometry,
    feature: u32,
) -> impl Iterator<Item = (usize, Segment)> {
    let rings = polygons.parts().flat_map(|part| part.clone().map(move |r| (r, r == part.start)));
    rings.flat_map(move |(ring, is_shell)| {
        let is_reversed = is_anticlockwise(polygons.path(ring)) == is_shell;
        let edges = polygons.vertices(ring).zip(polygons.path(ring).windows(2));
        edges.filter(|(_, ends)| ends[0] != ends[1]).map(move |(vertex, ends)| {
            let ends = if is_reversed { [ends[1], ends[0]] } else { [ends[0], ends[1]] };
            (vertex, Segment { ends, feature })
        })
    })
}

/// The orientation of a simple, closed ring, from the exact turn at its lexicographically least
/// vertex. The ring may repeat vertices.
pub fn is_anticlockwise(ring: &[Point]) -> bool {
    let west = Bounds::of(ring.iter().map(|point| [point[0]])).min[0];
    let western = (0..ring.len()).filter(|&i| ring[i][0] == west);
    let lowest = western.min_by(|&i, &j| ring[i][1].total_cmp(&ring[j][1])).unwrap_or(0);
    let (before, after) = ring.split_at(lowest);
    let mut others = after.iter().chain(before).filter(|&&point| point != ring[lowest]);
    let (next, previous) = (others.next(), others.next_back());
    previous.zip(next).is_some_and(|(&a, &b)| orient(a, ring[lowest], b) > 0.0)
}

/// One of the traced `regions` as a polygon without Z or M.
pub fn region_polygon(arrangement: &Arrangement, regions: &Regions, region: usize) -> Geometry {
    let mut polygon = Geometry::new(Shape::Polygons, false, false);
    for ring in regions.rings(region) {
        polygon.push_ring(ring.iter().map(|&edge| {
            let [x, y] = arrangement.start(edge);
            [x, y, 0.0, 0.0]
        }));
    }
    polygon.end_part();
    polygon
}

/// Each of `faces` as a polygon.
pub fn face_polygons(arrangement: &Arrangement, faces: &[FaceId]) -> Vec<Geometry> {
    let mut polygons = vec![Geometry::default(); faces.len()];
    if !faces.is_empty() {
        let mut labels = vec![NONE; arrangement.face_count()];
        faces.iter().zip(0..).for_each(|(&face, position)| labels[face] = position);
        let regions = Regions::trace(arrangement, &labels);
        for (region, &position) in regions.labels.iter().enumerate() {
            polygons[position as usize] = region_polygon(arrangement, &regions, region);
        }
    }
    polygons
}
