//! Exact predicates in the plane, and the size of rounding noise.

use super::limits::MIN_COORDINATE;
use super::vector::sub;
use std::cmp::Ordering;

pub type Point = [f64; 2];
pub type Point3 = [f64; 3];

/// Twice the area of `abc`, positive when it turns left. The sign is exact.
#[inline]
pub fn orient(a: Point, b: Point, c: Point) -> f64 {
    let coord = |[x, y]: Point| robust::Coord { x, y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// As [`orient`], but 0 also where double-double arithmetic, which GEOS uses, may find no turn.
#[inline]
pub fn orient_beyond_doubt(a: Point, b: Point, c: Point) -> f64 {
    let (turn, u, v) = (orient(a, b, c), sub(b, a), sub(c, a));
    let terms = (u[0].abs() + v[0].abs()) * (u[1].abs() + v[1].abs());
    if turn.abs() > 16.0 * f64::EPSILON * f64::EPSILON * terms { turn } else { 0.0 }
}

/// Whether segments `ab` and `cd` cross at a point inside both.
pub fn segments_cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let apart = |p: f64, q: f64| (p < 0.0 && q > 0.0) || (p > 0.0 && q < 0.0);
    apart(orient(a, b, c), orient(a, b, d)) && apart(orient(c, d, a), orient(c, d, b))
}

/// Orders directions from `centre` anticlockwise, starting east.
pub fn compare_directions(centre: Point, a: Point, b: Point) -> Ordering {
    let is_south = |p: Point| p[1] < centre[1] || (p[1] == centre[1] && p[0] < centre[0]);
    let by_turn = || 0.0.partial_cmp(&orient(centre, a, b)).unwrap_or(Ordering::Equal);
    is_south(a).cmp(&is_south(b)).then_with(by_turn)
}

/// Whether a simple ring, without its closing point, runs anticlockwise.
pub fn is_anticlockwise(count: usize, point: impl Fn(usize) -> Point) -> bool {
    let lowest = (1..count).fold(0, |best, i| if point(i) < point(best) { i } else { best });
    orient(point((lowest + count - 1) % count), point(lowest), point((lowest + 1) % count)) > 0.0
}

/// The area of a ring, closed or not; positive when it runs anticlockwise.
pub fn signed_area(ring: &[Point]) -> f64 {
    let cross = |pair: &[Point]| {
        let (a, b) = (sub(pair[0], ring[0]), sub(pair[1], ring[0]));
        a[0] * b[1] - a[1] * b[0]
    };
    ring.windows(2).map(cross).sum::<f64>() / 2.0
}

/// Whether a coordinate is not zero, yet so small that products of it would underflow.
#[inline]
pub fn has_tiny_coordinate(points: &[Point]) -> bool {
    let is_tiny = |c: &f64| (c.abs() < MIN_COORDINATE) & (*c != 0.0);
    points.as_flattened().iter().fold(false, |any, c| any | is_tiny(c))
}

/// How far a few roundings can move a point that is computed from these coordinates.
#[inline]
pub fn rounding_noise(coordinates: &[f64]) -> f64 {
    4.0 * f64::EPSILON * coordinates.iter().fold(0.0, |most: f64, c| most.max(c.abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_cross_where_both_parameters_are_strictly_inside() {
        let grid = || (0..9).map(|n| [n % 3, n / 3].map(f64::from));
        let segments = || grid().flat_map(|a| grid().map(move |b| [a, b]));
        let det = |u: Point, v: Point| u[0] * v[1] - u[1] * v[0];
        for [a, b] in segments() {
            for [c, d] in segments() {
                // By Cramer's rule. Parallel segments give no finite parameter.
                let (u, v, w) = (sub(b, a), sub(d, c), sub(c, a));
                let along = [det(w, v), det(w, u)].map(|one| one / det(u, v));
                let expected = along.iter().all(|&t| 0.0 < t && t < 1.0);
                assert_eq!(segments_cross([a, b], [c, d]), expected, "{a:?} {b:?} {c:?} {d:?}");
            }
        }
    }

    #[test]
    fn a_concave_ring_turns_the_same_way_from_any_start() {
        let mut ring = [[0., 0.], [4., 0.], [1., 1.], [0., 4.], [0., 2.]];
        for _ in 0..ring.len() {
            ring.rotate_left(1);
            assert_eq!(signed_area(&ring), 4.0);
            assert!(is_anticlockwise(5, |i| ring[i]) && !is_anticlockwise(5, |i| ring[4 - i]));
        }
    }
}
