//! Shapes for the tests of this folder.

use super::arrangement::Arrangement;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use rand::prelude::*;

/// Open and anticlockwise.
pub fn square([x, y]: Point, size: f64) -> Vec<Point> {
    vec![[x, y], [x + size, y], [x + size, y + size], [x, y + size]]
}

/// Of radius 1, open and anticlockwise from the east, with each vertex given `times` times.
pub fn circle(count: usize, times: usize) -> Vec<Point> {
    let at = |i: usize| ((i / times) as f64 * std::f64::consts::TAU / count as f64).sin_cos();
    (0..count * times).map(at).map(|(sin, cos)| [cos, sin]).collect()
}

/// A ring through random nodes of a grid of `size` by `size`. It crosses and overlaps itself.
pub fn grid_ring(random: &mut SmallRng, count: usize, size: u32) -> Vec<Point> {
    (0..count).map(|_| [0; 2].map(|_| f64::from(random.random_range(0..size)))).collect()
}

/// Turned, and far from the origin, so that what was in line no longer quite is.
pub fn displaced(ring: &[Point]) -> Vec<Point> {
    let (sin, cos) = 0.6f64.sin_cos();
    ring.iter().map(|[x, y]| [4e5 + x * cos - y * sin, 5e6 + x * sin + y * cos]).collect()
}

pub fn polygon(rings: &[&[Point]]) -> Geometry {
    let mut polygon = Geometry::default();
    rings.iter().for_each(|ring| polygon.push_ring(ring.iter().map(|&[x, y]| [x, y, 0., 0.])));
    polygon.end_part();
    polygon
}

pub fn arrange(rings: &[Vec<Point>]) -> Arrangement {
    Arrangement::new(rings.iter().map(Vec::as_slice), 0.0, &Progress::default()).unwrap()
}
