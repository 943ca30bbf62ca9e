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

/// How far along `ab` the foot of `p` lies: 0 at `a`, 1 at `b`.
#[inline]
pub fn fraction_along<const N: usize>(a: [f64; N], b: [f64; N], p: [f64; N]) -> f64 {
    dot(sub(p, a), sub(b, a)) / dot(sub(b, a), sub(b, a))
}

/// The point of segment `ab` nearest to `point`, after how far along it lies.
pub fn nearest_on_segment(a: [f64; 3], b: [f64; 3], point: [f64; 3]) -> (f64, [f64; 3]) {
    let t = if a == b { 0.0 } else { fraction_along(a, b, point).clamp(0.0, 1.0) };
    (t, add(a, scale(sub(b, a), t)))
}

/// A ring's normal, as long as its area, by the right-hand rule. The ring may be open.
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
