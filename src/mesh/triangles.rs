//! Intersection tests and distances for triangles in space.
//!
//! Intersections are decided by the signs of Shewchuk's exact `orient3d` and `orient2d`: two
//! triangles meet if an edge of one meets the other. Distances and intersection points are in
//! floating point.

use super::ring_edges;
use crate::kernel::predicates::{Point, Point3, orient};
use crate::kernel::vector::{
    add, area_vector, cross, distance, dominant_axis, dot, length, nearest_on_segment, scale, sub,
};

pub type Triangle = [Point3; 3];

fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

/// The sign of `orient3d`: on which side of the plane of a triangle a point lies, or 0 if in it.
fn side_of_plane([a, b, c]: Triangle, point: Point3) -> i8 {
    // Exact arithmetic is slow to reach zero, and level faces and upright walls often give it.
    if point == a || point == b || point == c {
        return 0;
    }
    if (0..3).any(|i| a[i] == point[i] && b[i] == point[i] && c[i] == point[i]) {
        return 0;
    }
    let is_above = |p: Point3, q: Point3| p[0] == q[0] && p[1] == q[1];
    let are_two_verticals = |p, q, r, s| is_above(p, q) && is_above(r, s);
    if are_two_verticals(a, b, c, point)
        || are_two_verticals(a, c, b, point)
        || are_two_verticals(b, c, a, point)
    {
        return 0;
    }
    let coord = |[x, y, z]: Point3| robust::Coord3D { x, y, z };
    sign(robust::orient3d(coord(a), coord(b), coord(c), coord(point)))
}

/// A floating-point filter for `side_of_plane`, which rules out most pairs of triangles before any
/// exact test.
pub struct PlaneFilter {
    origin: Point3,
    normal: Point3,
    /// Times a point's distance along each axis, this bounds the rounding error of its height.
    error_bound: Point3,
}

impl PlaneFilter {
    pub fn new([a, b, c]: Triangle) -> Self {
        let (u, v) = (sub(b, a), sub(c, a));
        let size = |i: usize, j: usize| (u[i] * v[j]).abs() + (u[j] * v[i]).abs();
        let error_bound =
            [size(1, 2), size(2, 0), size(0, 1)].map(|size| 8.0 * f64::EPSILON * size);
        Self { origin: a, normal: cross(u, v), error_bound }
    }

    /// Whether there are points, and all are surely off the plane, on one side.
    pub fn all_on_one_side(&self, points: impl Iterator<Item = Point3>) -> bool {
        let (mut above, mut below) = (true, true);
        for offset in points.map(|point| sub(point, self.origin)) {
            let (height, error_bound) =
                (dot(self.normal, offset), dot(self.error_bound, offset.map(f64::abs)));
            (above, below) = (above & (height > error_bound), below & (height < -error_bound));
        }
        above != below
    }
}

/// Drops the axis that the triangle faces most.
fn projection_for(triangle: Triangle) -> impl Fn(Point3) -> Point + Copy {
    let up = dominant_axis(&area_vector(triangle));
    move |point| [point[(up + 1) % 3], point[(up + 2) % 3]]
}

/// Whether an edge of the triangle has all `points` beyond it, or on it too if `or_on`.
fn has_separating_edge(triangle: [Point; 3], points: &[Point], or_on: bool) -> bool {
    let inward = sign(orient(triangle[0], triangle[1], triangle[2]));
    (0..3).any(|i| {
        let depth = |p| inward * sign(orient(triangle[i], triangle[(i + 1) % 3], p));
        points.iter().all(|&point| depth(point) < i8::from(or_on))
    })
}

/// `sides` are those of `p` and `q` to the triangle's plane. Touching counts.
fn segment_intersects([p, q]: [Point3; 2], sides: [i8; 2], triangle: Triangle) -> bool {
    if sides == [0, 0] {
        let project = projection_for(triangle);
        let (p, q, triangle) = (project(p), project(q), triangle.map(project));
        let turns = triangle.map(|corner| sign(orient(p, q, corner)));
        return turns != [1; 3]
            && turns != [-1; 3]
            && !has_separating_edge(triangle, &[p, q], false);
    }
    if sides[0] == sides[1] {
        return false;
    }
    let turn = |i: usize| side_of_plane([p, q, triangle[i]], triangle[(i + 1) % 3]);
    let (first, second) = (turn(0), turn(1));
    first * second >= 0 && (first + second) * turn(2) >= 0
}

/// Touching counts.
pub fn triangles_intersect(a: Triangle, b: Triangle) -> bool {
    let sides_to = |plane: Triangle, corners: Triangle| {
        Some(corners.map(|corner| side_of_plane(plane, corner)))
            .filter(|s| *s != [1; 3] && *s != [-1; 3])
    };
    let Some(of_a) = sides_to(b, a) else { return false };
    let Some(of_b) = sides_to(a, b) else { return false };
    let an_edge_meets = |own: Triangle, sides: [i8; 3], other| {
        [(0, 1), (1, 2), (2, 0)]
            .into_iter()
            .any(|(i, j)| segment_intersects([own[i], own[j]], [sides[i], sides[j]], other))
    };
    an_edge_meets(a, of_a, b) || an_edge_meets(b, of_b, a)
}

/// Whether they meet anywhere but in the corners, or the edge, that they have in common.
pub fn intersect_improperly(mut a: Triangle, mut b: Triangle) -> bool {
    let mut shared = 0;
    for i in 0..3 {
        if let Some(j) = (shared..3).find(|&j| b[j] == a[i]) {
            a.swap(shared, i);
            b.swap(shared, j);
            shared += 1;
        }
    }
    match shared {
        0 => triangles_intersect(a, b),
        1 => {
            let sides_to = |plane, [_, p, q]: Triangle| {
                Some([side_of_plane(plane, p), side_of_plane(plane, q)])
                    .filter(|sides| sides[0] * sides[1] <= 0)
            };
            let Some(of_a) = sides_to(b, a) else { return false };
            let Some(of_b) = sides_to(a, b) else { return false };
            segment_intersects([a[1], a[2]], of_a, b) || segment_intersects([b[1], b[2]], of_b, a)
        }
        2 => {
            let normal_with = |tip| cross(sub(a[1], a[0]), sub(tip, a[0]));
            dot(normal_with(a[2]), normal_with(b[2])) > 0.0 && side_of_plane(a, b[2]) == 0
        }
        _ => true,
    }
}

/// Whether they lie in one plane and cover some of the same area.
pub fn share_area(a: Triangle, b: Triangle) -> bool {
    b.iter().all(|&corner| side_of_plane(a, corner) == 0) && {
        let (a, b) = (a.map(projection_for(a)), b.map(projection_for(a)));
        !has_separating_edge(a, &b, true) && !has_separating_edge(b, &a, true)
    }
}

/// Whether the segment lies in the plane of the triangle, with its middle on the triangle.
pub fn runs_along(segment: [Point3; 2], triangle: Triangle) -> bool {
    segment.map(|end| side_of_plane(triangle, end)) == [0, 0] && {
        let project = projection_for(triangle);
        let middle = [0, 1, 2].map(|i| (segment[0][i] + segment[1][i]) / 2.0);
        segment.iter().all(|end| triangle.contains(end))
            || !has_separating_edge(triangle.map(project), &[project(middle)], false)
    }
}

/// Where an edge of one triangle passes through the other or, failing that, a corner.
pub fn intersection_point(a: Triangle, b: Triangle) -> Point3 {
    for (own, other) in [(a, b), (b, a)] {
        for [p, q] in [[0, 1], [1, 2], [2, 0]].map(|ends| ends.map(|i| own[i])) {
            let sides = [side_of_plane(other, p), side_of_plane(other, q)];
            let is_shared = other.contains(&p) || other.contains(&q);
            if !is_shared && sides != [0, 0] && segment_intersects([p, q], sides, other) {
                let [from, to] =
                    [p, q].map(|end| dot(sub(end, other[0]), area_vector(other)).abs());
                let along = if from + to > 0.0 { from / (from + to) } else { 0.5 };
                return [0, 1, 2].map(|i| p[i] + along * (q[i] - p[i]));
            }
        }
    }
    let project = projection_for(b);
    let is_on_b =
        |corner: &Point3| !has_separating_edge(b.map(project), &[project(*corner)], false);
    a.into_iter().find(is_on_b).unwrap_or(b[0])
}

pub fn distance_to_triangle(point: Point3, triangle: Triangle) -> f64 {
    let normal = area_vector(triangle);
    let is_over = |[p, q]: [Point3; 2]| dot(cross(sub(q, p), sub(point, p)), normal) > 0.0;
    if ring_edges(&triangle).all(is_over) {
        return dot(sub(point, triangle[0]), normal).abs() / length(normal);
    }
    ring_edges(&triangle).map(|side| distance_to_segment(point, side)).fold(f64::MAX, f64::min)
}

fn distance_to_segment(point: Point3, [a, b]: [Point3; 2]) -> f64 {
    distance(point, nearest_on_segment(a, b, point).1)
}

/// How far along the first line it is nearest to the second; NaN if they are parallel.
pub fn nearest_to_line([a, b]: [Point3; 2], [c, d]: [Point3; 2]) -> f64 {
    let across = cross(sub(b, a), sub(d, c));
    dot(cross(sub(c, a), sub(d, c)), across) / dot(across, across)
}

pub fn distance_between_segments(own: [Point3; 2], other: [Point3; 2]) -> f64 {
    let t = nearest_to_line(own, other);
    let passing = (t > 0.0 && t < 1.0).then(|| add(own[0], scale(sub(own[1], own[0]), t)));
    let from_own = own.into_iter().chain(passing).map(|point| distance_to_segment(point, other));
    from_own.chain(other.map(|end| distance_to_segment(end, own))).fold(f64::MAX, f64::min)
}

/// A quick proof that two triangles are apart, but for what they share: the unshared corners of one
/// lie more than `tolerance` beyond the plane of the other, or beyond one of its sides.
pub fn has_separating_plane(
    pair: [Triangle; 2],
    is_unshared: [[bool; 3]; 2],
    tolerance: f64,
) -> bool {
    let unshared =
        |side: usize| (0..3).filter(move |&i| is_unshared[side][i]).map(move |i| pair[side][i]);
    let is_beyond = |side: usize, origin: Point3, normal: Point3| {
        let margin = tolerance * length(normal);
        margin > 0.0 && unshared(side).all(|corner| dot(sub(corner, origin), normal) > margin)
    };
    let is_clear = |side: usize| {
        let (other, normal) = (pair[1 - side], area_vector(pair[1 - side]));
        [1.0, -1.0].into_iter().any(|sign| is_beyond(side, other[0], scale(normal, sign)))
            || ring_edges(&other).any(|[p, q]| {
                let has_all_shared =
                    (0..3).all(|i| is_unshared[1 - side][i] || other[i] == p || other[i] == q);
                has_all_shared && is_beyond(side, p, cross(sub(q, p), normal))
            })
    };
    is_unshared[0] != [false; 3] && (is_clear(0) || is_clear(1))
}

/// How many corners of either lie within `tolerance` of the other, and how many pairs of their
/// sides are that near, leaving out what they share.
pub fn count_near_parts(pair: [Triangle; 2], is_unshared: [[bool; 3]; 2], tolerance: f64) -> usize {
    let unshared =
        |side: usize| (0..3).filter(move |&i| is_unshared[side][i]).map(move |i| pair[side][i]);
    let near = |side: usize| {
        unshared(side).filter(move |&c| distance_to_triangle(c, pair[1 - side]) <= tolerance)
    };
    let sides = |side: usize| {
        (0..3).map(move |i| [i, (i + 1) % 3].map(|i| (pair[side][i], is_unshared[side][i])))
    };
    type Side = [(Point3, bool); 2];
    let pass_close = |&(a, b): &(Side, Side)| {
        let is_joined = a.iter().any(|end| !end.1 && b.contains(end));
        !is_joined && distance_between_segments(a.map(|end| end.0), b.map(|end| end.0)) <= tolerance
    };
    let passes = sides(0).flat_map(|a| sides(1).map(move |b| (a, b))).filter(pass_close);
    near(0).count() + near(1).count() + passes.count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOOR: Triangle = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]];

    #[test]
    fn a_triangle_pierces_touches_or_misses_another() {
        let upright = |z: f64| [[1., 1., z], [1., 1., z + 2.], [-3., 1., z + 2.]];
        assert!(triangles_intersect(upright(-1.0), FLOOR));
        assert_eq!(intersection_point(upright(-1.0), FLOOR), [1., 1., 0.]);
        assert!(triangles_intersect(upright(0.0), FLOOR));
        assert!(!triangles_intersect(upright(1e-12), FLOOR));
    }

    #[test]
    fn neighbours_intersect_improperly_only_when_folded_flat() {
        let hinged = |tip: Point3| [FLOOR[1], FLOOR[0], tip];
        assert!(!intersect_improperly(FLOOR, hinged([1., -1., 0.])));
        assert!(!intersect_improperly(FLOOR, hinged([1., 1., 1e-12])));
        assert!(intersect_improperly(FLOOR, hinged([1., 1., 0.])));
        assert!(share_area(FLOOR, hinged([1., 1., 0.])));
        assert!(!share_area(FLOOR, hinged([1., -1., 0.])));
    }

    #[test]
    fn the_filter_is_sure_only_of_points_off_the_plane_on_one_side() {
        let is_sure = |heights: &[f64]| {
            PlaneFilter::new(FLOOR).all_on_one_side(heights.iter().map(|&z| [1., 1., z]))
        };
        assert!(is_sure(&[1., 2.]) && is_sure(&[-1.]));
        assert!(!is_sure(&[1., -1.]) && !is_sure(&[1., 0.]) && !is_sure(&[]));
    }

    #[test]
    fn distances_are_to_the_interior_an_edge_or_a_corner() {
        let points = [[1., 1., 3.], [2., -3., 4.], [-3., -4., 0.]];
        assert_eq!(points.map(|point| distance_to_triangle(point, FLOOR)), [3., 5., 5.]);
        let skew = [[1., -1., 3.], [1., 1., 3.]];
        assert_eq!(distance_between_segments([[0., 0., 0.], [2., 0., 0.]], skew), 3.);
    }

    #[test]
    fn a_segment_runs_along_a_triangle_only_in_its_plane_and_over_it() {
        assert!(runs_along([[-1., 1., 0.], [3., 1., 0.]], FLOOR));
        assert!(runs_along([FLOOR[1], FLOOR[2]], FLOOR));
        assert!(!runs_along([[1., 1., -1.], [1., 1., 1.]], FLOOR));
        assert!(!runs_along([[1., 1., 0.], [9., 1., 0.]], FLOOR));
    }
}
