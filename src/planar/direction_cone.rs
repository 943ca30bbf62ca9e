//! The range of directions that the edges of a chain take.
//!
//! This is the plane's form of the curvature test of Volino and Magnenat-Thalmann (1994): a chain
//! whose directions fit in a half-plane is monotone along some line, and so cannot meet itself.
//! Unlike a test along the axes, it does not depend on how the data is turned.
//!
//! Each edge's direction is widened by the clearance over its length. In a cone of less than a half
//! turn, every edge then advances by more than the clearance along the cone's axis.

use crate::kernel::predicates::Point;
use crate::kernel::vector::sub;

/// In pseudo-angles, which are measured along the diamond `|x| + |y| = 1` and need no trigonometry.
/// They grow half as fast to as fast as radians, and opposite directions differ by exactly this.
const HALF_TURN: f64 = 2.0;

/// An interval of pseudo-angles, anticlockwise.
#[derive(Clone, Copy, Debug, Default)]
pub struct DirectionCone {
    from: f64,
    to: f64,
}

impl DirectionCone {
    /// Of the edges between two or more points. The clearance must be above their rounding noise.
    #[inline]
    pub fn of_chain(points: &[Point], clearance: f64) -> Self {
        let of_edge = |ends: &[Point]| Self::of_vector(sub(ends[1], ends[0]), clearance);
        let first = of_edge(points);
        let beside_first = |ends| of_edge(ends).beside(first);
        points[1..].windows(2).map(beside_first).fold(first, Self::hull)
    }

    #[inline]
    fn of_vector([x, y]: Point, clearance: f64) -> Self {
        let length = x.abs() + y.abs();
        let per_length = 1.0 / if length > clearance { length } else { clearance };
        let angle = 1.0 - (1.0 - y * per_length).copysign(x);
        // Enough for an advance of the clearance, though `length` is up to √2 too long and the sine
        // of an angle as little as 2/π of it. An edge within the clearance covers all directions.
        let widening = 4.0 * clearance * per_length;
        Self { from: angle - widening, to: angle + widening }
    }

    /// A cone around both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        self.hull(other.beside(self))
    }

    /// Whether the chain is monotone, so that its edges keep the clearance from each other.
    #[inline]
    pub fn is_monotone(self) -> bool {
        self.to - self.from < HALF_TURN
    }

    /// The same cone, moved by whole turns to start within a half turn of `other`.
    #[inline]
    fn beside(self, other: Self) -> Self {
        // Doubles of this size lie a whole turn apart, so adding it rounds without a branch.
        const ROUNDER: f64 = (3u64 << 53) as f64;
        let turns = (self.from - other.from + ROUNDER) - ROUNDER;
        Self { from: self.from - turns, to: self.to - turns }
    }

    #[inline]
    fn hull(self, other: Self) -> Self {
        Self {
            from: if other.from < self.from { other.from } else { self.from },
            to: if other.to > self.to { other.to } else { self.to },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turned(points: &[Point], degrees: u16) -> Vec<Point> {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        points.iter().map(|[x, y]| [x * cos - y * sin, x * sin + y * cos]).collect()
    }

    #[test]
    fn a_steep_zigzag_is_monotone_however_it_is_turned_and_a_hook_is_not() {
        let zigzag = [[0., 0.], [1., 90.], [2., 0.], [3., 70.], [4., -9.]];
        let hook = [[0., 0.], [9., 0.], [9., 5.], [0., 5.1], [-9., 4.9]];
        for degrees in 0..360 {
            for (chain, is_monotone) in [(zigzag, true), (hook, false)] {
                let chain = turned(&chain, degrees);
                let cone = |points| DirectionCone::of_chain(points, 1e-9);
                assert_eq!(cone(&chain).is_monotone(), is_monotone);
                assert_eq!(cone(&chain[..3]).union(cone(&chain[2..])).is_monotone(), is_monotone);
            }
        }
    }

    #[test]
    fn edges_within_the_clearance_of_each_other_are_not_monotone() {
        let is_monotone = |chain: &[Point]| DirectionCone::of_chain(chain, 0.01).is_monotone();
        assert!(is_monotone(&[[0., 0.], [1., 0.], [2., 0.]]));
        assert!(!is_monotone(&[[0., 0.], [1., 0.], [1., 0.], [2., 0.]]));
        assert!(!is_monotone(&[[0., 0.], [0.004, 9.], [0.008, 0.]]));
    }
}
