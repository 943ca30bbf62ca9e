//! Floating-point filters: cheap tests that prove edges to be apart, before any exact predicate.
//!
//! Each errs one way only. What it calls clear is clear by the margin, whatever the rounding, and
//! all else is left to the caller.

use crate::kernel::predicates::Point;
use crate::kernel::vector::{dot, sub};

/// For each point, 1 or -1 if it lies left or right of the line through an edge and beyond `margin`
/// along both axes, or else 0. The margin must be no less than the rounding noise of them all.
#[inline]
pub fn clear_sides<const N: usize>([a, b]: [Point; 2], points: [Point; N], margin: f64) -> [i8; N] {
    let [x, y] = sub(b, a);
    // One margin is the distance to keep, and the other covers the rounding of the turns.
    let least = 2.0 * margin * (x.abs() + y.abs());
    let turns = points.map(|point| dot([-y, x], sub(point, a)));
    turns.map(|turn| i8::from(turn > least) - i8::from(turn < -least))
}

/// Whether the two edges at the corner `b` meet nowhere else: it is obtuse and `ab` is longer than
/// twice the margin, or each far end is clear of the line through the other edge.
#[inline]
pub fn is_open_corner([a, b, c]: [Point; 3], margin: f64) -> bool {
    let (own, onward) = (sub(b, a), sub(c, b));
    dot(own, onward) > 0.0 && dot(own, own) > 4.0 * margin * margin
        || clear_sides([a, b], [c], margin) != [0] && clear_sides([b, c], [a], margin) != [0]
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_point_within_the_margin_has_no_side() {
        let points = [[5., 1.], [5., 0.1], [99., 0.], [5., -0.1], [-5., -1.]];
        assert_eq!(clear_sides([[0., 0.], [9., 0.]], points, 0.1), [1, 0, 0, 0, -1]);
    }

    #[test]
    fn a_corner_is_open_unless_it_folds_back_or_follows_a_tiny_edge() {
        let is_open = |a, c| is_open_corner([a, [0., 0.], c], 0.01);
        assert!(is_open([-1., 0.], [1., 0.]) && is_open([-1., 0.], [-1., 0.1]));
        assert!(!is_open([-1., 0.], [-2., 0.005]) && !is_open([-0.005, 0.], [1., 0.]));
    }
}
