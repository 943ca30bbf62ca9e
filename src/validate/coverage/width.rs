//! The width of a hollow: the diameter of the largest circle in it.
//!
//! Branch and bound over triangles. The distance to a wall is convex, and so is any weighted
//! mean of such distances, which therefore peaks at a corner. With two walls that bound is tight
//! along a sliver however long it is, where a grid of squares would need cells as fine as the
//! sliver. With three it is tight around the centre of a circle that touches them.
//!
//! Most slivers need no search: a circle at their thickest place is as wide as they are thick.

use super::hollow::{Hollow, Wall};
use super::mesh::{Mesh, centroid, midpoint};
use super::strips::Strips;
use super::wall_index::WallIndex;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, dot, length, scale, sub};
use smallvec::SmallVec;
use std::collections::BinaryHeap;
use std::f64::consts::PI;
use std::ops::Range;

/// The fraction by which a width may come out too small.
const PRECISION: f64 = 1e-3;

impl Hollow {
    pub fn width(&self, progress: &Progress) -> Result<f64> {
        let wanted = 0.0..f64::INFINITY;
        // Turning a hairline would round its width away.
        let is_clear = |strips: &Strips| strips.noise < 0.01 * PRECISION * strips.thickness();
        let strips = Strips::of(self).filter(|strips| self.walls.len() > 3 && is_clear(strips));
        let Some((place, strips)) = strips.and_then(|s| Some((s.thickest_place()?, s))) else {
            return self.search_width(wanted, progress);
        };
        let distances = strips.walls.iter().map(|wall| wall.distance_to(place));
        let radius = distances.fold(f64::INFINITY, f64::min);
        let hopeful = strips.thicker_than(2.0 * radius * (1.0 + PRECISION));
        widest_circle(&strips.walls, hopeful, radius, wanted, progress)
    }

    pub fn is_narrower_than(&self, limit: f64, progress: &Progress) -> Result<bool> {
        let is_below = |bound: f64| bound < limit * (1.0 - PRECISION);
        if is_below(self.width_at_most()) {
            return Ok(true);
        }
        // What lies within a distance of the walls has at most this area.
        let covered = self.perimeter() * limit / 2.0 + PI * limit * limit / 4.0 * self.hole_bound();
        let strict = limit * (1.0 - 1e-9);
        Ok(self.area() < covered
            && (is_below(self.thickness())
                || self.search_width(strict..strict, progress)? < strict))
    }

    /// No fewer than its holes.
    fn hole_bound(&self) -> f64 {
        self.walls.windows(2).filter(|pair| pair[0].ends[1] != pair[1].ends[0]).count() as f64
    }

    /// A quick bound from above: the extent across its longest direction.
    pub fn width_at_most(&self) -> f64 {
        let Some((start, axis)) = self.long_axis() else { return 0.0 };
        let offsets = self.walls.iter().map(|wall| sub(wall.ends[0], start));
        let extent = Bounds::of(offsets.map(|p| [axis[0] * p[1] - axis[1] * p[0]]));
        ((extent.max[0] - extent.min[0]) / length(axis)).min(2.0 * (self.area() / PI).sqrt())
    }

    /// A bound from above that is close for a sliver, even a bent one: the most that it holds of
    /// any line across its longest direction.
    pub fn thickness(&self) -> f64 {
        Strips::of(self).map_or(f64::INFINITY, |strips| strips.thickness() + strips.noise)
    }

    fn search_width(&self, wanted: Range<f64>, progress: &Progress) -> Result<f64> {
        let mean = 2.0 * self.area() / self.perimeter().max(f64::MIN_POSITIVE);
        if self.walls.len() <= 3 {
            return Ok(2.0 * mean);
        }
        // Near the origin, points within a hairline still have digits to spare.
        let origin = self.walls[0].ends[0];
        let Some(mesh) = Mesh::new(&self.walls) else { return Ok(mean) };
        let shift = |wall: &Wall| Wall { ends: wall.ends.map(|end| sub(end, origin)), ..*wall };
        let walls: Vec<Wall> = self.walls.iter().map(shift).collect();
        let cell = |triangle| mesh.corners(triangle).map(|corner| sub(corner, origin));
        widest_circle(&walls, (0..mesh.triangles.len()).map(cell).collect(), 0.0, wanted, progress)
    }
}

/// The diameter of the widest circle with its centre in one of `cells`, or of one of `radius`.
/// It does not tell widths below the `wanted` ones apart, and stops on finding one above them.
fn widest_circle(
    walls: &[Wall],
    mut cells: Vec<[Point; 3]>,
    mut radius: f64,
    wanted: Range<f64>,
    progress: &Progress,
) -> Result<f64> {
    if cells.is_empty() {
        return Ok(2.0 * radius);
    }
    let index = WallIndex::new(walls);
    cells.iter_mut().for_each(|cell| *cell = longest_side_first(*cell));
    // Bounds are not negative, so their bits order as they do.
    let first_bound = |[a, b, _]: [Point; 3]| distance(a, b).to_bits();
    let mut pending: BinaryHeap<_> =
        cells.iter().enumerate().map(|(cell, &corners)| (first_bound(corners), cell)).collect();
    // No bound exceeds the radius by more than the size of its cell, so halving ends at this size.
    let noise = rounding_noise(cells.as_flattened().as_flattened());
    while let Some((bound, cell)) = pending.pop() {
        let (bound, [a, b, c]) = (f64::from_bits(bound), cells[cell]);
        let is_hopeless = |bound: f64, radius: f64| {
            bound <= radius * (1.0 + PRECISION) + noise || 2.0 * bound < wanted.start
        };
        if is_hopeless(bound, radius) || 2.0 * radius >= wanted.end {
            break;
        }
        progress.check()?;
        let (middle, centre) = (midpoint(a, b), centroid([a, b, c]));
        let reach = 2.0 * bound + distance(a, b);
        let found = index.nearest(centre, reach, 4, |_| true);
        let near: SmallVec<[&Wall; 4]> = found.iter().map(|wall| &walls[wall.1]).collect();
        let (pinch, clearance) = (Pinch::around(centre, &near), found.first().map(|w| w.0));
        // Nearer to the centre than any wall, a point is still in the hollow.
        let aim =
            pinch.map(|pinch| pinch.centre).filter(|&p| Some(distance(p, centre)) < clearance);
        let at_aim = index.nearest(aim.unwrap_or(middle), reach, 1, |_| true);
        radius = found.first().into_iter().chain(&at_aim).fold(radius, |r, w| r.max(w.0));
        let [to_a, to_b, to_c, to_middle] = [a, b, c, middle].map(|corner| {
            std::array::from_fn(|i| near.get(i).map_or(f64::MAX, |w| w.distance_to(corner)))
        });
        for (half, distances) in
            [([a, middle, c], [to_a, to_middle, to_c]), ([middle, b, c], [to_middle, to_b, to_c])]
        {
            let bound = bound.min(clearance_at_most(distances, pinch));
            if !is_hopeless(bound, radius) && distance(a, b) > noise {
                pending.push((bound.to_bits(), cells.len()));
                cells.push(longest_side_first(half));
            }
        }
    }
    Ok(2.0 * radius)
}

fn longest_side_first(mut corners: [Point; 3]) -> [Point; 3] {
    let side = |i: usize| distance(corners[i], corners[(i + 1) % 3]);
    let longest = (1..3).fold(0, |best, i| if side(i) > side(best) { i } else { best });
    corners.rotate_left(longest);
    corners
}

/// Three of up to four walls that hold a circle between them, as if each were a straight line.
#[derive(Clone, Copy)]
struct Pinch {
    centre: Point,
    /// For each wall, such that the weighted mean of the distances is level. They add up to 1.
    weights: [f64; 4],
}

impl Pinch {
    fn around(point: Point, walls: &[&Wall]) -> Option<Self> {
        let slope = |wall: &&Wall| {
            let away = sub(point, wall.nearest_to(point));
            (length(away), scale(away, 1.0 / length(away)))
        };
        let slopes: SmallVec<[(f64, Point); 4]> = walls.iter().map(slope).collect();
        let cross = |u: Point, v: Point| dot([-u[1], u[0]], v);
        let triples = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]];
        triples.into_iter().filter(|triple| triple[2] < walls.len()).find_map(|triple| {
            let [(d, u), (e, v), (f, w)] = triple.map(|wall| slopes[wall]);
            let parts = [cross(v, w), cross(w, u), cross(u, v)];
            let (total, mut weights) = (parts.iter().sum::<f64>(), [0.0; 4]);
            triple.into_iter().zip(parts).for_each(|(wall, part)| weights[wall] = part / total);
            let [x, y] = sub(scale(sub(u, w), e - d), scale(sub(u, v), f - d));
            let centre = add(point, scale([y, -x], 1.0 / total));
            let is_sound = weights.iter().all(|weight| (0.0..=1.0).contains(weight));
            is_sound.then_some(Self { centre, weights })
        })
    }
}

/// No point of a triangle is farther than this from all of some walls, given the distances to
/// those from each corner.
fn clearance_at_most(distances: [[f64; 4]; 3], pinch: Option<Pinch>) -> f64 {
    let peak = |[a, b, c]: [f64; 3]| a.max(b).max(c);
    let mut bound = pinch.map_or(f64::INFINITY, |p| peak(distances.map(|to| dot(to, p.weights))));
    for i in 0..4 {
        for j in 0..=i {
            bound = bound.min(peak(distances.map(|to| to[i] + to[j])) / 2.0);
        }
    }
    bound
}
