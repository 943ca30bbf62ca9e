//! Arithmetic on vectors of a fixed size.

use std::array::from_fn;

#[inline]
pub fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|i| a[i] + b[i])
}

#[inline]
pub fn sub<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|i| a[i] - b[i])
}

#[inline]
pub fn scale<const N: usize>(a: [f64; N], factor: f64) -> [f64; N] {
    a.map(|c| c * factor)
}

#[inline]
pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    (0..N).map(|i| a[i] * b[i]).sum()
}

#[inline]
pub fn length<const N: usize>(a: [f64; N]) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    length(sub(a, b))
}

#[inline]
pub fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The value at `t` of the way from `a` to `b`. Equal ends give that value exactly, infinite too.
#[inline]
pub fn interpolate(a: f64, b: f64, t: f64) -> f64 {
    match a == b {
        true => a,
        false if t <= 0.5 => a + t * (b - a),
        false => b + (1.0 - t) * (a - b),
    }
}

/// The mean of some points, or the origin if there are none. It is summed from the first, which
/// keeps the digits of points far from the origin.
pub fn mean<const N: usize>(points: impl Iterator<Item = [f64; N]> + Clone) -> [f64; N] {
    let first = points.clone().next().unwrap_or([0.0; N]);
    let sum = points.clone().map(|point| sub(point, first)).fold([0.0; N], add);
    add(first, scale(sum, 1.0 / points.count().max(1) as f64))
}

/// How far along `ab` the foot of `p` lies: 0 at `a`, 1 at `b`.
#[inline]
pub fn fraction_along<const N: usize>(a: [f64; N], b: [f64; N], p: [f64; N]) -> f64 {
    dot(sub(p, a), sub(b, a)) / dot(sub(b, a), sub(b, a))
}

/// The point of segment `ab` nearest to `point`: its fraction along `ab`, and its position.
pub fn nearest_on_segment(a: [f64; 3], b: [f64; 3], point: [f64; 3]) -> (f64, [f64; 3]) {
    let t = if a == b { 0.0 } else { fraction_along(a, b, point).clamp(0.0, 1.0) };
    (t, add(a, scale(sub(b, a), t)))
}

/// A ring's normal, as long as its area, by the right-hand rule. The ring may be open.
///
/// This is Newell's normal, summed about the first vertex so that large coordinates cancel first.
pub fn area_vector(ring: impl IntoIterator<Item = [f64; 3]>) -> [f64; 3] {
    let mut points = ring.into_iter();
    let Some(origin) = points.next() else { return [0.0; 3] };
    let (mut sum, mut previous) = ([0.0; 3], [0.0; 3]);
    for point in points.map(|point| sub(point, origin)) {
        sum = add(sum, cross(previous, point));
        previous = point;
    }
    scale(sum, 0.5)
}

/// The index of the component that is largest in size.
pub fn dominant_axis(vector: &[f64]) -> usize {
    (1..vector.len()).fold(0, |best, i| if vector[i].abs() > vector[best].abs() { i } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_is_exact_at_both_ends() {
        assert_eq!([0.0, 1.0].map(|t| interpolate(1e17, 0.1, t)), [1e17, 0.1]);
        assert_eq!([0.25, 0.75].map(|t| interpolate(2.0, 10.0, t)), [4.0, 8.0]);
        assert_eq!(interpolate(f64::INFINITY, f64::INFINITY, 0.3), f64::INFINITY);
    }

    #[test]
    fn the_nearest_point_is_clamped_to_the_segment() {
        let (a, b) = ([1., 1., 1.], [5., 1., 1.]);
        assert_eq!(nearest_on_segment(a, b, [2., 7., 0.]), (0.25, [2., 1., 1.]));
        assert_eq!(nearest_on_segment(a, b, [9., 7., 0.]), (1.0, b));
        assert_eq!(nearest_on_segment(a, a, b), (0.0, a));
        assert_eq!(distance(a, [3., 4., 7.]), 7.0);
    }

    #[test]
    fn the_area_vector_is_the_same_far_from_the_origin() {
        let triangle = [[2., 0., 0.], [0., 3., 0.], [0., 0., 4.]];
        assert_eq!(area_vector(triangle), [6., 4., 3.]);
        assert_eq!(area_vector(triangle.map(|point| add(point, [4e12; 3]))), [6., 4., 3.]);
    }

    #[test]
    fn the_first_of_the_largest_components_dominates() {
        assert_eq!(dominant_axis(&[1., -3., 2., 3.]), 1);
    }
}
