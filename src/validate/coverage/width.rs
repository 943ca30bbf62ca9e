//! The width of a hollow: the diameter of the largest circle in it.
//!
//! Branch and bound over triangles. The distance to a wall is convex, and so is the mean of two
//! such distances, which therefore peaks at a corner. That bound is tight between the two sides of
//! a sliver however long it is, where a grid of squares would need cells as fine as the sliver.

use super::hollow::{Hollow, Wall};
use super::mesh::{Mesh, centroid, midpoint};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use crate::kernel::vector::{distance, length, sub};
use smallvec::SmallVec;
use std::cell::Cell;
use std::collections::BinaryHeap;
use std::f64::consts::PI;

/// The fraction by which a width may come out too small.
const PRECISION: f64 = 1e-3;
/// How often triangles are halved at most, beyond once for each wall.
const MAX_SPLITS: usize = 2000;

pub struct WallIndex<'a> {
    walls: &'a [Wall],
    index: BoxIndex<2>,
}

impl<'a> WallIndex<'a> {
    pub fn new(walls: &'a [Wall]) -> Self {
        Self { walls, index: BoxIndex::new(walls.iter().map(Wall::bounds)) }
    }

    /// Up to `count` wanted walls within `reach`, by number, nearest first and with the distance.
    pub fn nearest(
        &self,
        point: Point,
        reach: f64,
        count: usize,
        is_wanted: impl Fn(&Wall) -> bool,
    ) -> SmallVec<[(f64, usize); 5]> {
        let (mut found, reach) = (SmallVec::<[(f64, usize); 5]>::new(), Cell::new(reach));
        let is_near = |bounds: &Bounds<2>| {
            let [x, y] =
                [0, 1].map(|i| (bounds.min[i] - point[i]).max(point[i] - bounds.max[i]).max(0.0));
            x * x + y * y <= reach.get() * reach.get()
        };
        self.index.search(is_near, |number| {
            let wall = &self.walls[number as usize];
            let entry = (wall.distance_to(point), number as usize);
            if entry.0 <= reach.get() && is_wanted(wall) {
                found.insert(found.partition_point(|other| *other < entry), entry);
                found.truncate(count);
                if found.len() == count {
                    reach.set(found[count - 1].0);
                }
            }
        });
        found
    }
}

impl Hollow {
    pub fn width(&self) -> f64 {
        self.search_width(0.0, f64::INFINITY)
    }

    pub fn is_narrower_than(&self, limit: f64) -> bool {
        if self.width_at_most() < limit * (1.0 - PRECISION) {
            return true;
        }
        // What lies within a distance of the walls has at most this area.
        let covered = self.perimeter() * limit / 2.0 + PI * limit * limit / 4.0 * self.hole_bound();
        let limit = limit * (1.0 - 1e-9);
        self.area() < covered && self.search_width(limit, limit) < limit
    }

    /// No fewer than its holes.
    fn hole_bound(&self) -> f64 {
        self.walls.windows(2).filter(|pair| pair[0].ends[1] != pair[1].ends[0]).count() as f64
    }

    /// A quick bound from above: the extent across its longest direction.
    pub fn width_at_most(&self) -> f64 {
        let corners = || self.walls.iter().map(|wall| wall.ends[0]);
        let farthest = |from: Point| {
            let spans = corners().map(|p| ((p[0] - from[0]).abs() + (p[1] - from[1]).abs(), p));
            spans.fold((0.0, from), |best, one| if one.0 > best.0 { one } else { best }).1
        };
        let Some(start) = corners().next().map(farthest) else { return 0.0 };
        let axis = sub(farthest(start), start);
        let offsets = corners().map(|p| sub(p, start)).map(|p| [axis[0] * p[1] - axis[1] * p[0]]);
        let extent = Bounds::of(offsets);
        ((extent.max[0] - extent.min[0]) / length(axis)).min(2.0 * (self.area() / PI).sqrt())
    }

    /// Does not tell widths below `least` apart, and stops on finding `enough`.
    fn search_width(&self, least: f64, enough: f64) -> f64 {
        let mean = 2.0 * self.area() / self.perimeter().max(f64::MIN_POSITIVE);
        if self.walls.len() <= 3 {
            return 2.0 * mean;
        }
        // Near the origin, points within a hairline still have digits to spare.
        let origin = self.walls[0].ends[0];
        let Some(mesh) = Mesh::new(&self.walls) else { return mean };
        let shift = |wall: &Wall| Wall { ends: wall.ends.map(|end| sub(end, origin)), ..*wall };
        let walls: Vec<Wall> = self.walls.iter().map(shift).collect();
        let index = WallIndex::new(&walls);

        // Bounds are not negative, so their bits order as they do.
        let mut cells: Vec<[Point; 3]> = (0..mesh.triangles.len())
            .map(|triangle| longest_side_first(mesh.corners(triangle).map(|p| sub(p, origin))))
            .collect();
        let first_bound = |[a, b, _]: [Point; 3]| distance(a, b).to_bits();
        let mut pending: BinaryHeap<_> =
            cells.iter().enumerate().map(|(cell, &corners)| (first_bound(corners), cell)).collect();
        let mut radius = 0.0_f64;
        for _ in 0..MAX_SPLITS + 8 * walls.len() {
            let Some((bound, cell)) = pending.pop() else { break };
            let (bound, [a, b, c]) = (f64::from_bits(bound), cells[cell]);
            let is_hopeless = |bound: f64, radius: f64| {
                bound <= radius * (1.0 + PRECISION) || 2.0 * bound < least
            };
            if is_hopeless(bound, radius) || 2.0 * radius >= enough {
                break;
            }
            let (middle, reach) = (midpoint(a, b), 2.0 * bound + distance(a, b));
            let near = index.nearest(centroid([a, b, c]), reach, 4, |_| true);
            let at_middle = index.nearest(middle, reach, 1, |_| true);
            radius = near.first().into_iter().chain(&at_middle).fold(radius, |r, w| r.max(w.0));
            for half in [[a, middle, c], [middle, b, c]] {
                let bound = bound.min(clearance_at_most(half, near.iter().map(|w| &walls[w.1])));
                if !is_hopeless(bound, radius) {
                    pending.push((bound.to_bits(), cells.len()));
                    cells.push(longest_side_first(half));
                }
            }
        }
        2.0 * radius
    }
}

fn longest_side_first(mut corners: [Point; 3]) -> [Point; 3] {
    let side = |i: usize| distance(corners[i], corners[(i + 1) % 3]);
    let longest = (1..3).fold(0, |best, i| if side(i) > side(best) { i } else { best });
    corners.rotate_left(longest);
    corners
}

/// No point of the triangle is farther than this from all of the walls.
fn clearance_at_most<'a>(corners: [Point; 3], walls: impl Iterator<Item = &'a Wall>) -> f64 {
    let distances: SmallVec<[[f64; 3]; 4]> =
        walls.map(|wall| corners.map(|corner| wall.distance_to(corner))).collect();
    let mut bound = f64::INFINITY;
    for (later, u) in distances.iter().enumerate() {
        for v in &distances[..=later] {
            bound = bound.min((u[0] + v[0]).max(u[1] + v[1]).max(u[2] + v[2]) / 2.0);
        }
    }
    bound
}
