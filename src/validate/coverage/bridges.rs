//! Finds *bridges*: chords that cross a narrow space, from a vertex to a segment that faces it.
//!
//! Each vertex searches for the nearest antiparallel segment in a cone around the normal of its own
//! segment, and so passes over the side that it lies on. Where the segments are much shorter than
//! the space is wide, most bridges would be alike and cross each other. They are thinned on a grid
//! with cells about as large as the space is wide: in each cell only the vertices that are extreme
//! in x or y search, and only the extreme bridges are kept. No bridge crosses a segment.

use super::region::Segment;
use super::width::DISTANCE_NOISE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, orient, segments_cross};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, sub};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Segments that are indexed together.
const SEGMENTS_PER_RUN: usize = 12;
/// The tangent of the angle, 60°, by which a bridge may lean from the normal of its segment.
const CONE_SLOPE: f64 = 1.732_050_807_568_877_2;

/// Which segments a bridge joins.
#[derive(Clone, Copy)]
pub enum Sides<'a> {
    /// Those of different features or, if each feature's data set is given, of different sets.
    Different(&'a [u32]),
    /// Those of one feature.
    Same,
}

impl Sides<'_> {
    /// The number by which sides are told apart: the data set or the feature.
    pub fn group(self, feature: u32) -> u32 {
        match self {
            Self::Different(sets) => sets.get(feature as usize).copied().unwrap_or(feature),
            Self::Same => feature,
        }
    }
}

/// From a vertex to a point on a segment.
pub type Bridge = [Point; 2];

/// The bridges that cross no segment and are shorter than `max_length` allows for their feature and
/// place. They do not depend on the order of the `segments`.
pub fn find_bridges(
    segments: &[Segment],
    sides: Sides,
    max_length: impl Fn(u32, &Bounds<2>) -> f64 + Sync,
    progress: &Progress,
) -> Result<Vec<Bridge>> {
    let index = RunIndex::new(segments, sides);
    let from_run = |run: &&[Segment]| {
        let (feature, bounds) = (run[0].feature, extent(run));
        let is_near = index.has_other_side(feature, &bounds.padded(max_length(feature, &bounds)));
        Ok(if is_near {
            index.sources(run, |segment| max_length(feature, &segment.bounds()))
        } else {
            Vec::new()
        })
    };
    let sources = keep_extremes(progress.map(&index.runs, from_run)?.into_iter().flatten());
    let bridge_from = |&(feature, [vertex, a, b]): &(u32, [Point; 3])| {
        let segment = Segment { ends: [a, b], feature };
        let max_length = max_length(feature, &segment.bounds());
        let found = index
            .nearest_in_cone(&segment, vertex, max_length)
            .and_then(|other| bridge_to(vertex, other, max_length));
        Ok(found.filter(|&bridge| !index.blocks(bridge)).map(|bridge @ [_, foot]| {
            let cell = GridCell::around(vertex, distance(vertex, foot));
            Candidate { cell, quadrant: quadrant(bridge), feature, points: bridge }
        }))
    };
    let found = progress.map(&sources, bridge_from)?.into_iter().flatten();
    Ok(keep_extremes(found).into_iter().map(|(_, bridge)| bridge).collect())
}

fn extent(segments: &[Segment]) -> Bounds<2> {
    Bounds::of(segments.iter().flat_map(|segment| segment.ends))
}

/// A cell of a grid whose size is a power of two.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct GridCell {
    size_bits: u64,
    place: [i64; 2],
}

impl GridCell {
    /// The cell with `point` in the coarsest grid whose cells are no larger than `size`.
    fn around(point: Point, size: f64) -> Self {
        // Keeping only the exponent rounds down to a power of two.
        let size_bits = size.max(f64::MIN_POSITIVE).to_bits() & 0x7ff << 52;
        Self { size_bits, place: point.map(|c| (c / f64::from_bits(size_bits)).floor() as i64) }
    }

    fn size(self) -> f64 {
        f64::from_bits(self.size_bits)
    }

    /// It and the eight around it.
    fn neighbourhood(self) -> Bounds<2> {
        let corner = |step: f64| self.place.map(|place| (place as f64 + step) * self.size());
        Bounds { min: corner(-1.0), max: corner(2.0) }
    }
}

/// The quadrant that a line points into.
fn quadrant([from, to]: [Point; 2]) -> u8 {
    let [x, y] = sub(to, from);
    match (x > 0.0 || (x == 0.0 && y > 0.0), y > 0.0 || (y == 0.0 && x < 0.0)) {
        (true, true) => 0,
        (false, true) => 1,
        (false, false) => 2,
        (true, false) => 3,
    }
}

/// Points of a feature that compete with the others of their cell and quadrant: a vertex and the
/// ends of its segment, or the ends of a bridge. The first point lies in the cell.
struct Candidate<const N: usize> {
    cell: GridCell,
    quadrant: u8,
    feature: u32,
    points: [Point; N],
}

/// Of the candidates with one cell, quadrant and feature, keeps those whose first point is least or
/// greatest in x or y. Returns their features and points, sorted.
fn keep_extremes<const N: usize>(
    items: impl Iterator<Item = Candidate<N>>,
) -> Vec<(u32, [Point; N])> {
    let mut cells = FxHashMap::<_, [[Point; N]; 4]>::default();
    for Candidate { cell, quadrant, feature, points } in items {
        let kept = cells.entry((cell, quadrant, feature)).or_insert([points; 4]);
        for (side, kept) in kept.iter_mut().enumerate() {
            let key = |one: [Point; N]| ([one[0][0], -one[0][0], one[0][1], -one[0][1]][side], one);
            if key(points) < key(*kept) {
                *kept = points;
            }
        }
    }
    let mut kept = Vec::with_capacity(cells.len());
    for ((_, _, feature), all) in cells {
        kept.extend((0..4).filter(|&i| !all[..i].contains(&all[i])).map(|i| (feature, all[i])));
    }
    kept.sort_unstable_by_key(|(feature, points)| (*feature, points.map(|p| p.map(f64::to_bits))));
    kept.dedup();
    kept
}

/// Runs of segments, with their group as a third coordinate, so that a search can pass over a
/// branch that holds only the wrong side.
struct RunIndex<'a> {
    runs: Vec<&'a [Segment]>,
    index: BoxIndex<3>,
    sides: Sides<'a>,
}

impl<'a> RunIndex<'a> {
    fn new(segments: &'a [Segment], sides: Sides<'a>) -> Self {
        let chains = segments.chunk_by(|a, b| a.feature == b.feature && a.ends[1] == b.ends[0]);
        let runs: Vec<_> = chains.flat_map(|chain| chain.chunks(SEGMENTS_PER_RUN)).collect();
        let index = BoxIndex::new(runs.iter().map(|run| {
            let (Bounds { min, max }, group_coordinate) =
                (extent(run), group_coordinate(sides, run[0].feature));
            Bounds {
                min: [min[0], min[1], group_coordinate],
                max: [max[0], max[1], group_coordinate],
            }
        }));
        Self { runs, index, sides }
    }

    /// Whether a box may hold a segment that `feature` can be bridged to.
    fn holds_other_side(&self, feature: u32, Bounds { min, max }: &Bounds<3>) -> bool {
        let own = group_coordinate(self.sides, feature);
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
                    && xy_bounds(bounds).meets(area)
            },
            |run| {
                found
                    .set(self.runs[run as usize].iter().any(|segment| segment.bounds().meets(area)))
            },
        );
        found.get()
    }

    /// The vertices of a run from which to search, each in the largest cell whose neighbourhood the
    /// other side stays out of. Those whose cell reaches `max_length` are left out.
    fn sources(&self, run: &[Segment], max_length: impl Fn(&Segment) -> f64) -> Vec<Candidate<3>> {
        let (feature, mut sources, mut last) = (run[0].feature, Vec::new(), None::<GridCell>);
        let is_clear = |cell: GridCell| !self.has_other_side(feature, &cell.neighbourhood());
        for segment in run {
            let (max_length, least) =
                (max_length(segment), GridCell::around(segment.ends[0], segment.length()).size());
            for vertex in segment.ends {
                let known =
                    last.filter(|&s| s.size() > least && s == GridCell::around(vertex, s.size()));
                let mut cell = known.unwrap_or(GridCell::around(vertex, least));
                while cell.size() < max_length {
                    let larger = GridCell::around(vertex, 2.0 * cell.size());
                    if matches!(self.sides, Sides::Same) || !is_clear(larger) {
                        break;
                    }
                    (cell, last) = (larger, Some(larger));
                }
                // Where the other side is near, each vertex gets a cell to itself, so none is
                // thinned out.
                if cell.size() == least {
                    cell = GridCell { size_bits: 0, place: vertex.map(|c| c.to_bits() as i64) };
                }
                if cell.size() < max_length {
                    let points = [vertex, segment.ends[0], segment.ends[1]];
                    sources.push(Candidate {
                        cell,
                        quadrant: quadrant(segment.ends),
                        feature,
                        points,
                    });
                }
            }
        }
        sources
    }

    /// The nearest segment of the other side that is antiparallel to `segment`, faces `vertex`, and
    /// has its nearest point in the cone.
    fn nearest_in_cone(
        &self,
        segment: &Segment,
        vertex: Point,
        max_length: f64,
    ) -> Option<Segment> {
        let [x, y] = sub(segment.ends[1], segment.ends[0]);
        // The inward normals of the cone's two sides.
        let cone =
            [[x - CONE_SLOPE * y, y + CONE_SLOPE * x], [-x - CONE_SLOPE * y, CONE_SLOPE * x - y]];
        let (mut best, radius) = (None::<Segment>, Cell::new(max_length));
        let if_near = |bounds: &Bounds<3>| {
            let Bounds { min, max } = xy_bounds(bounds);
            let [low, high] = [sub(min, vertex), sub(max, vertex)];
            let away = [0, 1].map(|i| low[i].max(-high[i]).max(0.0));
            let farthest = |direction: Point| {
                [0, 1].map(|i| if direction[i] > 0.0 { high[i] } else { low[i] })
            };
            Some(dot(away, away)).filter(|&squared| {
                squared <= radius.get() * radius.get() * (1.0 + DISTANCE_NOISE)
                    && self.holds_other_side(segment.feature, bounds)
                    && cone.iter().all(|&normal| dot(normal, farthest(normal)) >= 0.0)
            })
        };
        self.index.search_nearest(if_near, |run| {
            for other in
                self.runs[run as usize].iter().filter(|other| other.is_antiparallel_to(segment))
            {
                let separation = other.distance_to(vertex);
                let is_better = best.map_or(separation <= max_length, |known| {
                    (separation, other.ends) < (radius.get(), known.ends)
                });
                let is_ahead = || {
                    let direction = sub(other.nearest_to(vertex), vertex);
                    direction != [0.0; 2]
                        && cone.iter().all(|&normal| dot(normal, direction) >= 0.0)
                };
                if is_better && orient(other.ends[0], other.ends[1], vertex) >= 0.0 && is_ahead() {
                    best = Some(*other);
                    radius.set(separation);
                }
            }
        });
        best
    }

    /// Whether a segment stands in the way. The segment that the bridge ends on may cross it by
    /// rounding.
    fn blocks(&self, bridge @ [vertex, foot]: Bridge) -> bool {
        let (area, is_blocked) = (Bounds::of(bridge), Cell::new(false));
        let is_on_the_way = |bounds: &Bounds<3>| {
            let bounds @ Bounds { min, max } = xy_bounds(bounds);
            let turns =
                || [min, [min[0], max[1]], max, [max[0], min[1]]].map(|p| orient(vertex, foot, p));
            !is_blocked.get()
                && bounds.meets(&area)
                && turns().iter().any(|&turn| turn >= 0.0)
                && turns().iter().any(|&turn| turn <= 0.0)
        };
        self.index.search(is_on_the_way, |run| {
            let crosses = |segment: &Segment| {
                segment.bounds().meets(&area)
                    && segments_cross(segment.ends, bridge)
                    && segment.nearest_to(vertex) != foot
            };
            is_blocked.set(self.runs[run as usize].iter().any(crosses));
        });
        is_blocked.get()
    }
}

/// The bridge to the nearest point of `segment`. It goes to an end instead if one is close to that
/// point, which makes no new vertex and no tiny edge.
fn bridge_to(vertex: Point, segment: Segment, max_length: f64) -> Option<Bridge> {
    let (foot, separation) = (segment.nearest_to(vertex), segment.distance_to(vertex));
    let is_close = |end: &Point| {
        distance(*end, foot) <= separation / 4.0 && distance(*end, vertex) < max_length
    };
    let ends = segment.ends.into_iter().filter(is_close);
    let foot =
        ends.min_by(|p, q| distance(*p, foot).total_cmp(&distance(*q, foot))).unwrap_or(foot);
    (separation > 0.0 && separation < max_length && foot != vertex).then_some([vertex, foot])
}

/// The group of a feature as a coordinate, scaled down so that the tree never splits by it.
fn group_coordinate(sides: Sides, feature: u32) -> f64 {
    f64::from(sides.group(feature)) * f64::MIN_POSITIVE
}

fn xy_bounds(Bounds { min, max }: &Bounds<3>) -> Bounds<2> {
    Bounds { min: [min[0], min[1]], max: [max[0], max[1]] }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two sides of `count` segments each, 100 long and 10 apart.
    fn channel(count: u32) -> Vec<Segment> {
        let x = |i: u32| 100.0 * f64::from(i) / f64::from(count);
        let south =
            (0..count).map(|i| Segment { ends: [[x(i), 0.0], [x(i + 1), 0.0]], feature: 0 });
        let north = (0..count)
            .rev()
            .map(|i| Segment { ends: [[x(i + 1), 10.0], [x(i), 10.0]], feature: 1 });
        south.chain(north).collect()
    }

    fn bridges(segments: &[Segment], sides: Sides) -> Vec<Bridge> {
        find_bridges(segments, sides, |_, _| 20.0, &Progress::default()).unwrap()
    }

    #[test]
    fn finer_sides_get_no_more_bridges_and_keep_their_mouths() {
        let [coarse, fine] = [100, 5000].map(|n| bridges(&channel(n), Sides::Different(&[])));
        assert_eq!(fine.len(), coarse.len());
        assert!([0.0, 100.0].iter().all(|&x| fine.contains(&[[x, 0.0], [x, 10.0]])));
    }

    #[test]
    fn only_the_sides_asked_for_are_joined_and_no_segment_is_crossed() {
        let mut segments = channel(4);
        assert!(bridges(&segments, Sides::Same).is_empty());
        assert!(bridges(&segments, Sides::Different(&[7, 7])).is_empty());
        segments.push(Segment { ends: [[-50.0, 5.0], [150.0, 5.0]], feature: 0 });
        let found = bridges(&segments, Sides::Different(&[]));
        assert!(!found.is_empty() && found.iter().flatten().all(|end| end[1] >= 5.0));
    }
}
