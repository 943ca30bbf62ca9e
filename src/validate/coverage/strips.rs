//! A hollow cut into strips across its longest direction, at each of its corners.

use super::hollow::{Hollow, Wall};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::vector::{interpolate, length, scale, sub};
use smallvec::SmallVec;

/// Up to this many walls, a method that may be quadratic in them is still quick.
const FEW_WALLS: usize = 1000;

/// Heights at its two ends, summed over the walls that pass through it.
#[derive(Clone, Copy, Default)]
struct Strip {
    floor: [f64; 2],
    ceiling: [f64; 2],
    wall_count: usize,
}

impl Strip {
    fn thickness(&self) -> [f64; 2] {
        sub(self.ceiling, self.floor)
    }
}

/// In coordinates of its own, which have x along the hollow.
pub struct Strips {
    pub walls: SmallVec<[Wall; 16]>,
    pub noise: f64,
    stops: SmallVec<[f64; 16]>,
    strips: SmallVec<[Strip; 16]>,
}

impl Strips {
    /// `None` if there are many walls, or none.
    pub fn of(hollow: &Hollow) -> Option<Self> {
        let (start, axis) = hollow.long_axis().filter(|_| hollow.walls.len() <= FEW_WALLS)?;
        let [cos, sin] = scale(axis, 1.0 / length(axis));
        let turn = |[x, y]: Point| [cos * x + sin * y, cos * y - sin * x];
        let turned = |wall: &Wall| Wall { ends: wall.ends.map(|p| turn(sub(p, start))), ..*wall };
        let walls: SmallVec<[Wall; 16]> = hollow.walls.iter().map(turned).collect();
        let mut stops: SmallVec<[f64; 16]> = walls.iter().map(|wall| wall.ends[0][0]).collect();
        stops.sort_unstable_by(f64::total_cmp);
        stops.dedup();
        let mut strips = SmallVec::<[Strip; 16]>::from_elem(Strip::default(), stops.len() - 1);
        for &Wall { ends: [a, b], .. } in &walls {
            let is_floor = a[0] < b[0];
            let [from, to] = if is_floor { [a, b] } else { [b, a] };
            let height = |x: f64| interpolate(from[1], to[1], (x - from[0]) / (to[0] - from[0]));
            let first = stops.partition_point(|&x| x < from[0]);
            let spans = stops[first..].windows(2).take_while(|span| span[0] < to[0]);
            for (span, strip) in spans.zip(strips.iter_mut().skip(first)) {
                let side = if is_floor { &mut strip.floor } else { &mut strip.ceiling };
                (0..2).for_each(|end| side[end] += height(span[end]));
                strip.wall_count += 1;
            }
        }
        Some(Self { walls, noise: 4.0 * rounding_noise(&axis), stops, strips })
    }

    /// The most that the hollow holds of any line across it. Within a strip the walls are straight,
    /// so that is at an end of one.
    pub fn thickness(&self) -> f64 {
        self.strips.iter().flat_map(Strip::thickness).fold(0.0, f64::max)
    }

    /// The middle of the thickest line across, if no such line enters the hollow twice.
    pub fn thickest_place(&self) -> Option<Point> {
        if self.strips.iter().any(|strip| strip.wall_count != 2) {
            return None;
        }
        let most = self.thickness();
        self.strips.iter().zip(self.stops.windows(2)).find_map(|(strip, span)| {
            let end = strip.thickness().iter().position(|&thickness| thickness == most)?;
            Some([span[end], strip.floor[end].midpoint(strip.ceiling[end])])
        })
    }

    /// Triangles that cover where a hollow with a thickest place is thicker than `least`.
    pub fn thicker_than(&self, least: f64) -> Vec<[Point; 3]> {
        let mut triangles = Vec::new();
        for (strip, span) in self.strips.iter().zip(self.stops.windows(2)) {
            let [near, far] = strip.thickness();
            if near.max(far) > least {
                let crossing = (least - near) / (far - near);
                let [[a, b], [c, d]] = [(near, 0.0), (far, 1.0)].map(|(thickness, end)| {
                    let t = if thickness > least { end } else { crossing };
                    let x = interpolate(span[0], span[1], t);
                    [strip.floor, strip.ceiling].map(|[from, to]| [x, interpolate(from, to, t)])
                });
                triangles.extend([[a, c, d], [a, d, b]]);
            }
        }
        triangles
    }
}
