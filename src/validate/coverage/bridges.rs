//! Joins the corners of a shore to the walls that face them across a narrow space.
//!
//! A corner looks for the nearest such wall in a cone ahead of it, so the search passes over the
//! shore that it stands on. Where a shore is finer than the space is wide, most of its bridges would
//! say the same and cross each other. So in each square of the width of the space only the outermost
//! corners look, and of like bridges only the outermost are kept.

use super::hollow::Wall;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, orient, segments_cross};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, sub};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Walls that are indexed together.
const RUN: usize = 12;
/// The tangent of the angle, 60°, by which a bridge may lean from the normal of its wall.
const LEAN: f64 = 1.732_050_807_568_877_2;

/// Which walls a bridge joins.
#[derive(Clone, Copy)]
pub enum Sides<'a> {
    /// Those of different features or, if each feature's data set is given, of different sets.
    Different(&'a [u32]),
    /// Those of one feature.
    Same,
}

impl Sides<'_> {
    pub fn group(self, feature: u32) -> u32 {
        match self {
            Self::Different(sets) => sets.get(feature as usize).copied().unwrap_or(feature),
            Self::Same => feature,
        }
    }
}

/// From a corner to a point on a wall.
pub type Bridge = [Point; 2];

/// The bridges that are shorter than `reach` gives for a feature at a place, and cross no wall.
/// They do not depend on the order of the `shores`.
pub fn find_bridges(
    shores: &[Wall],
    sides: Sides,
    reach: impl Fn(u32, &Bounds<2>) -> f64 + Sync,
    progress: &Progress,
) -> Result<Vec<Bridge>> {
    let index = ShoreIndex::new(shores, sides);
    let from_run = |run: &&[Wall]| {
        let (feature, bounds) = (run[0].feature, extent(run));
        let is_near = index.has_other_side(feature, &bounds.padded(reach(feature, &bounds)));
        Ok(if is_near {
            index.lookouts(run, |wall| reach(feature, &wall.bounds()))
        } else {
            Vec::new()
        })
    };
    let lookouts = outermost(progress.map(&index.runs, from_run)?.into_iter().flatten());
    let look = |&(feature, [corner, a, b]): &(u32, [Point; 3])| {
        let wall = Wall { ends: [a, b], feature };
        let reach = reach(feature, &wall.bounds());
        let found =
            index.nearest_ahead(&wall, corner, reach).and_then(|other| span(corner, other, reach));
        Ok(found.filter(|&bridge| !index.blocks(bridge)).map(|bridge @ [_, foot]| {
            (Square::around(corner, distance(corner, foot)), heading(bridge), feature, bridge)
        }))
    };
    let found = progress.map(&lookouts, look)?.into_iter().flatten();
    Ok(outermost(found).into_iter().map(|bridge| bridge.1).collect())
}

fn extent(walls: &[Wall]) -> Bounds<2> {
    Bounds::of(walls.iter().flat_map(|wall| wall.ends))
}

/// A cell of a grid whose size is a power of two.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Square {
    size_bits: u64,
    place: [i64; 2],
}

impl Square {
    /// The largest that is no larger than `size`.
    fn around(point: Point, size: f64) -> Self {
        let size_bits = size.max(f64::MIN_POSITIVE).to_bits() & 0x7ff << 52;
        Self { size_bits, place: point.map(|c| (c / f64::from_bits(size_bits)).floor() as i64) }
    }

    fn size(self) -> f64 {
        f64::from_bits(self.size_bits)
    }

    /// It and the eight around it.
    fn surroundings(self) -> Bounds<2> {
        let corner = |step: f64| self.place.map(|place| (place as f64 + step) * self.size());
        Bounds { min: corner(-1.0), max: corner(2.0) }
    }
}

/// The quadrant that a line points into.
fn heading([from, to]: [Point; 2]) -> u8 {
    let [x, y] = sub(to, from);
    match (x > 0.0 || (x == 0.0 && y > 0.0), y > 0.0 || (y == 0.0 && x < 0.0)) {
        (true, true) => 0,
        (false, true) => 1,
        (false, false) => 2,
        (true, false) => 3,
    }
}

/// Some points of a feature, with the square of the first and the heading that they are for.
type Placed<const N: usize> = (Square, u8, u32, [Point; N]);

/// Of those with one square, heading and feature, keeps the outermost by their first point.
fn outermost<const N: usize>(items: impl Iterator<Item = Placed<N>>) -> Vec<(u32, [Point; N])> {
    let mut squares = FxHashMap::<_, [[Point; N]; 4]>::default();
    for (square, heading, feature, points) in items {
        let kept = squares.entry((square, heading, feature)).or_insert([points; 4]);
        for (side, kept) in kept.iter_mut().enumerate() {
            let key = |one: [Point; N]| ([one[0][0], -one[0][0], one[0][1], -one[0][1]][side], one);
            if key(points) < key(*kept) {
                *kept = points;
            }
        }
    }
    let mut kept = Vec::with_capacity(squares.len());
    for ((_, _, feature), all) in squares {
        kept.extend((0..4).filter(|&i| !all[..i].contains(&all[i])).map(|i| (feature, all[i])));
    }
    kept.sort_unstable_by_key(|(feature, points)| (*feature, points.map(|p| p.map(f64::to_bits))));
    kept.dedup();
    kept
}

/// Runs of walls, with their group as a third coordinate, so that a search can pass over a branch
/// that holds only the wrong side.
struct ShoreIndex<'a> {
    runs: Vec<&'a [Wall]>,
    index: BoxIndex<3>,
    sides: Sides<'a>,
}

impl<'a> ShoreIndex<'a> {
    fn new(shores: &'a [Wall], sides: Sides<'a>) -> Self {
        let chains = shores.chunk_by(|a, b| a.feature == b.feature && a.ends[1] == b.ends[0]);
        let runs: Vec<_> = chains.flat_map(|chain| chain.chunks(RUN)).collect();
        let index = BoxIndex::new(runs.iter().map(|run| {
            let (Bounds { min, max }, level) = (extent(run), level(sides, run[0].feature));
            Bounds { min: [min[0], min[1], level], max: [max[0], max[1], level] }
        }));
        Self { runs, index, sides }
    }

    /// Whether a box may hold a wall that `feature` can be bridged to.
    fn holds_other_side(&self, feature: u32, Bounds { min, max }: &Bounds<3>) -> bool {
        let own = level(self.sides, feature);
        match self.sides {
            Sides::Different(_) => min[2] != own || max[2] != own,
            Sides::Same => min[2] <= own && own <= max[2],
        }
    }

    fn has_other_side(&self, feature: u32, area: &Bounds<2>) -> bool {
        let found = Cell::new(false);
        self.index.search(
            |bounds| {
                !found.get()
                    && self.holds_other_side(feature, bounds)
                    && in_plan(bounds).meets(area)
            },
            |run| found.set(self.runs[run as usize].iter().any(|wall| wall.bounds().meets(area))),
        );
        found.get()
    }

    /// Each corner of a run with its wall, in the largest square that the other side stays clear of.
    fn lookouts(&self, run: &[Wall], reach: impl Fn(&Wall) -> f64) -> Vec<Placed<3>> {
        let (feature, mut lookouts, mut last) = (run[0].feature, Vec::new(), None::<Square>);
        let is_clear = |square: Square| !self.has_other_side(feature, &square.surroundings());
        for wall in run {
            let (reach, least) = (reach(wall), Square::around(wall.ends[0], wall.length()).size());
            for corner in wall.ends {
                let known =
                    last.filter(|&s| s.size() > least && s == Square::around(corner, s.size()));
                let mut square = known.unwrap_or(Square::around(corner, least));
                while square.size() < reach {
                    let larger = Square::around(corner, 2.0 * square.size());
                    if matches!(self.sides, Sides::Same) || !is_clear(larger) {
                        break;
                    }
                    (square, last) = (larger, Some(larger));
                }
                // Where the other side is near, a square to itself lets every corner look.
                if square.size() == least {
                    square = Square { size_bits: 0, place: corner.map(|c| c.to_bits() as i64) };
                }
                if square.size() < reach {
                    lookouts.push((
                        square,
                        heading(wall.ends),
                        feature,
                        [corner, wall.ends[0], wall.ends[1]],
                    ));
                }
            }
        }
        lookouts
    }

    fn nearest_ahead(&self, wall: &Wall, corner: Point, reach: f64) -> Option<Wall> {
        let [x, y] = sub(wall.ends[1], wall.ends[0]);
        // The inward normals of the cone's two sides.
        let cone = [[x - LEAN * y, y + LEAN * x], [-x - LEAN * y, LEAN * x - y]];
        let (mut best, radius) = (None::<Wall>, Cell::new(reach));
        let if_near = |bounds: &Bounds<3>| {
            let Bounds { min, max } = in_plan(bounds);
            let [low, high] = [sub(min, corner), sub(max, corner)];
            let away = [0, 1].map(|i| low[i].max(-high[i]).max(0.0));
            let farthest = |way: Point| [0, 1].map(|i| if way[i] > 0.0 { high[i] } else { low[i] });
            Some(dot(away, away)).filter(|&square| {
                square <= radius.get() * radius.get() * (1.0 + 1e-9)
                    && self.holds_other_side(wall.feature, bounds)
                    && cone.iter().all(|&normal| dot(normal, farthest(normal)) >= 0.0)
            })
        };
        self.index.search_nearest(if_near, |run| {
            for other in self.runs[run as usize].iter().filter(|other| other.opposes(wall)) {
                let span = other.distance_to(corner);
                let is_better = best
                    .map_or(span <= reach, |known| (span, other.ends) < (radius.get(), known.ends));
                let is_ahead = || {
                    let way = sub(other.nearest_to(corner), corner);
                    way != [0.0; 2] && cone.iter().all(|&normal| dot(normal, way) >= 0.0)
                };
                if is_better && orient(other.ends[0], other.ends[1], corner) >= 0.0 && is_ahead() {
                    best = Some(*other);
                    radius.set(span);
                }
            }
        });
        best
    }

    /// Whether a wall stands in the way. The wall that the bridge ends on may cross it by rounding.
    fn blocks(&self, bridge @ [corner, foot]: Bridge) -> bool {
        let (area, is_blocked) = (Bounds::of(bridge), Cell::new(false));
        let is_on_the_way = |bounds: &Bounds<3>| {
            let bounds @ Bounds { min, max } = in_plan(bounds);
            let turns =
                || [min, [min[0], max[1]], max, [max[0], min[1]]].map(|p| orient(corner, foot, p));
            !is_blocked.get()
                && bounds.meets(&area)
                && turns().iter().any(|&turn| turn >= 0.0)
                && turns().iter().any(|&turn| turn <= 0.0)
        };
        self.index.search(is_on_the_way, |run| {
            let crosses = |wall: &Wall| {
                wall.bounds().meets(&area)
                    && segments_cross(wall.ends, bridge)
                    && wall.nearest_to(corner) != foot
            };
            is_blocked.set(self.runs[run as usize].iter().any(crosses));
        });
        is_blocked.get()
    }
}

/// A bridge to a corner nearby, if there is one, makes no new vertex and no tiny edge.
fn span(corner: Point, wall: Wall, reach: f64) -> Option<Bridge> {
    let (foot, span) = (wall.nearest_to(corner), wall.distance_to(corner));
    let is_close =
        |end: &Point| distance(*end, foot) <= span / 4.0 && distance(*end, corner) < reach;
    let ends = wall.ends.into_iter().filter(is_close);
    let foot =
        ends.min_by(|p, q| distance(*p, foot).total_cmp(&distance(*q, foot))).unwrap_or(foot);
    (span > 0.0 && span < reach && foot != corner).then_some([corner, foot])
}

/// So small that the tree never splits by it.
fn level(sides: Sides, feature: u32) -> f64 {
    f64::from(sides.group(feature)) * f64::MIN_POSITIVE
}

fn in_plan(Bounds { min, max }: &Bounds<3>) -> Bounds<2> {
    Bounds { min: [min[0], min[1]], max: [max[0], max[1]] }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two shores of `count` walls each, 100 long and 10 apart.
    fn strait(count: u32) -> Vec<Wall> {
        let x = |i: u32| 100.0 * f64::from(i) / f64::from(count);
        let south = (0..count).map(|i| Wall { ends: [[x(i), 0.0], [x(i + 1), 0.0]], feature: 0 });
        let north =
            (0..count).rev().map(|i| Wall { ends: [[x(i + 1), 10.0], [x(i), 10.0]], feature: 1 });
        south.chain(north).collect()
    }

    fn bridges(shores: &[Wall], sides: Sides) -> Vec<Bridge> {
        find_bridges(shores, sides, |_, _| 20.0, &Progress::default()).unwrap()
    }

    #[test]
    fn finer_shores_get_no_more_bridges_and_keep_their_mouths() {
        let [coarse, fine] = [100, 5000].map(|n| bridges(&strait(n), Sides::Different(&[])));
        assert_eq!(fine.len(), coarse.len());
        assert!([0.0, 100.0].iter().all(|&x| fine.contains(&[[x, 0.0], [x, 10.0]])));
    }

    #[test]
    fn only_the_sides_asked_for_are_joined_and_not_across_land() {
        let mut shores = strait(4);
        assert!(bridges(&shores, Sides::Same).is_empty());
        assert!(bridges(&shores, Sides::Different(&[7, 7])).is_empty());
        shores.push(Wall { ends: [[-50.0, 5.0], [150.0, 5.0]], feature: 0 });
        let found = bridges(&shores, Sides::Different(&[]));
        assert!(!found.is_empty() && found.iter().flatten().all(|end| end[1] >= 5.0));
    }
}
