//! Finds rings in degrees that go the short way across 180°, which a plane takes for the long way.

use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;

/// How far a coordinate may be from the antimeridian or a pole, by rounding, and still count as on
/// it.
const DEGREE_TOLERANCE: f64 = 1e-6;

/// Whether a ring of these polygons jumps across 180°, if their coordinates are degrees.
///
/// An edge jumps if it spans more than 180° of longitude. The edge of a map of the whole world
/// does not: one along a pole, or from one side to the other between two edges along the sides.
///
/// ```
/// use ndgis::{Geometry, validate::jumps_180};
///
/// assert!(jumps_180(&Geometry::from_wkt("POLYGON((178 0, -179 0, -179 1, 178 1, 178 0))")?));
/// assert!(!jumps_180(&Geometry::from_wkt("POLYGON((-180 0, 180 0, 180 9, -180 9, -180 0))")?));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn jumps_180(polygons: &Geometry) -> bool {
    let is_degrees =
        |&[x, y]: &Point| x.abs() <= 180.0 + DEGREE_TOLERANCE && y.abs() <= 90.0 + DEGREE_TOLERANCE;
    polygons.xy.iter().all(is_degrees)
        && polygons.unusable_as_polygons(2).is_none()
        && polygons.paths().any(ring_jumps)
}

pub(crate) fn spans_over_180(a: Point, b: Point) -> bool {
    (a[0] - b[0]).abs() > 180.0
}

/// The edges of a ring, open or closed, that span more than 180°, each by its first vertex.
pub(crate) fn wide_edges(ring: &[Point]) -> impl Iterator<Item = usize> {
    (0..ring.len()).filter(|&i| spans_over_180(ring[i], *ring.get(i + 1).unwrap_or(&ring[0])))
}

pub(crate) fn ring_jumps(ring: &[Point]) -> bool {
    let count = ring.len();
    // Whether the ring goes on along the side of the map from this vertex, in steps of `stride`.
    let follows_side = |vertex: usize, stride: usize| {
        let mut onward = (1..count).map(|i| ring[(vertex + i * stride) % count]);
        let next = onward.find(|&point| point != ring[vertex]);
        ring[vertex][0].abs() >= 180.0 - DEGREE_TOLERANCE
            && next.is_some_and(|point| (point[0] - ring[vertex][0]).abs() <= DEGREE_TOLERANCE)
    };
    wide_edges(ring).any(|from| {
        let to = (from + 1) % count;
        let is_along_pole = (ring[from][1] + ring[to][1]).abs() >= 180.0 - DEGREE_TOLERANCE;
        !(is_along_pole || follows_side(from, count - 1) && follows_side(to, 1))
    })
}
