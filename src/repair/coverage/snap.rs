//! Snaps borders that run beside each other, before the repair proper.
//!
//! Only edges that no neighbour shares take part, so a border that was right stays. Features go in
//! order of precedence, each onto those before it as they now lie.

use super::options::best_by;
use super::{ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, fraction_along, interpolate};
use crate::planar::overlay::Overlay;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use crate::validate::coverage::hollow::{Wall, outer_walls, region_polygon};
use crate::validate::coverage::unshared::unshared_walls;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

pub(super) type Key = [u64; 2];

pub(super) fn key(point: Point) -> Key {
    point.map(|c| (c + 0.0).to_bits())
}

struct Snapper {
    reach: f64,
    walls: Vec<Wall>,
    index: BoxIndex<2>,
    unshared: FxHashSet<[Key; 2]>,
    /// The ends of shared edges.
    fixed: FxHashSet<Key>,
    /// Where the vertices of the features done so far have gone.
    moved: FxHashMap<Key, Point>,
    is_done: Vec<bool>,
}

impl Repair<'_, '_> {
    pub(super) fn snap(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        let mut snapper = Snapper::new(&self.shapes, options.snap, progress)?;
        let mut order: Vec<u32> = (0..self.shapes.len() as u32).collect();
        order.sort_by(|&a, &b| {
            let by_priority = options.priority(b).total_cmp(&options.priority(a));
            options.standing(b).cmp(&options.standing(a)).then(by_priority)
        });
        for feature in order {
            progress.check()?;
            let shape = &self.shapes[feature as usize];
            let snapped = options.may_grow(feature).then(|| snapper.snapped(shape, feature));
            snapper.is_done[feature as usize] = true;
            let Some((snapped, moves)) = snapped.filter(|one| one.0.xy != shape.xy) else {
                continue;
            };
            let repaired = repair_feature(&snapped, &PolygonOptions::default(), progress)?;
            // A feature no wider than the distance would be crushed.
            let Some(new) = repaired.ok().filter(|new| 2.0 * new.geometry.area() > shape.area())
            else {
                continue;
            };
            for (polygon, from, to) in differences(shape, &new.geometry, feature, progress)? {
                self.ledger.record(&options, ChangeKind::Snap, &polygon, from.as_slice(), to);
            }
            snapper.moved.extend(moves);
            self.shapes[feature as usize] = Cow::Owned(new.geometry.into_owned());
        }
        Ok(())
    }
}

impl Snapper {
    fn new(shapes: &[Cow<Geometry>], reach: f64, progress: &Progress) -> Result<Self> {
        let walls = unshared_walls(shapes, progress)?;
        let unshared: FxHashSet<_> = walls.iter().map(|wall| wall.ends.map(key)).collect();
        let corners: FxHashSet<Key> = unshared.iter().flatten().copied().collect();
        let edges = shapes
            .iter()
            .take_while(|_| progress.check().is_ok())
            .flat_map(|shape| outer_walls(shape, NONE));
        let shared = edges.map(|edge| edge.1.ends.map(key)).filter(|ends| !unshared.contains(ends));
        let fixed = shared.flatten().filter(|end| corners.contains(end)).collect();
        progress.check()?;
        let index = BoxIndex::new(walls.iter().map(Wall::bounds));
        let (moved, is_done) = (FxHashMap::default(), vec![false; shapes.len()]);
        Ok(Self { reach, walls, index, unshared, fixed, moved, is_done })
    }

    /// The walls of other features that run against this one nearby, as they now lie.
    fn opposite(&self, wall: &Wall) -> Vec<Wall> {
        let mut found = Vec::new();
        self.index.query(&Bounds::of(wall.ends).padded(2.0 * self.reach), |other| {
            let other = self.walls[other as usize];
            if other.feature != wall.feature && other.opposes(wall) {
                let ends = other.ends.map(|end| self.moved.get(&key(end)).copied().unwrap_or(end));
                found.extend((ends[0] != ends[1]).then_some(Wall { ends, ..other }));
            }
        });
        found
    }

    /// The vertices of `walls` that will move no more.
    fn anchors(&self, walls: &[Wall]) -> Vec<Point> {
        let ends = walls.iter().flat_map(|wall| wall.ends.map(|end| (end, wall.feature as usize)));
        let settled = ends.filter(|&(end, f)| self.is_done[f] || self.fixed.contains(&key(end)));
        settled.map(|end| end.0).collect()
    }

    fn snapped(&self, shape: &Geometry, feature: u32) -> (Geometry, FxHashMap<Key, Point>) {
        let own: FxHashSet<Key> = shape.xy.iter().copied().map(key).collect();
        let loose =
            outer_walls(shape, feature).filter(|w| self.unshared.contains(&w.1.ends.map(key)));
        let mut offers: FxHashMap<Key, Vec<(bool, Point)>> = FxHashMap::default();
        let mut anchors_along = FxHashMap::default();
        for (vertex, wall) in loose {
            let opposite = self.opposite(&wall);
            let anchors = self.anchors(&opposite);
            for end in wall.ends.into_iter().filter(|&end| !self.fixed.contains(&key(end))) {
                let done = opposite.iter().filter(|other| self.is_done[other.feature as usize]);
                let feet = done.map(|other| (false, other.nearest_to(end)));
                let all = anchors.iter().map(|&anchor| (true, anchor)).chain(feet);
                let near = all.filter(|&(_, to)| {
                    distance(end, to) <= self.reach && (to == end || !own.contains(&key(to)))
                });
                offers.entry(key(end)).or_default().extend(near);
            }
            anchors_along.insert(vertex, anchors);
        }
        let choose = |(from, offers): (Key, Vec<(bool, Point)>)| {
            let merit = |(is_vertex, to)| (is_vertex, -distance(from.map(f64::from_bits), to));
            Some((from, best_by(offers, merit)?.1))
        };
        let moves: FxHashMap<Key, Point> = offers.into_iter().filter_map(choose).collect();
        let place = |v: usize| moves.get(&key(shape.xy[v])).copied().unwrap_or(shape.xy[v]);
        let mut used: FxHashSet<Key> = (0..shape.xy.len()).map(place).map(key).collect();

        let mut snapped = shape.blank();
        for part in shape.parts() {
            for ring in part {
                for vertex in shape.vertices(ring) {
                    let ([x, y], from) = (place(vertex), shape.xyzm(vertex));
                    snapped.push([x, y, from[2], from[3]]);
                    let Some(anchors) = anchors_along.get(&vertex) else { continue };
                    let (edge, to) = (
                        Wall { ends: [[x, y], place(vertex + 1)], feature },
                        shape.xyzm(vertex + 1),
                    );
                    let mut passed: Vec<(f64, Point)> = (anchors.iter())
                        .map(|&anchor| (fraction_along(edge.ends[0], edge.ends[1], anchor), anchor))
                        .filter(|&(t, p)| t > 0.0 && t < 1.0 && edge.distance_to(p) <= self.reach)
                        .filter(|&(_, anchor)| used.insert(key(anchor)))
                        .collect();
                    passed.sort_by(|a, b| a.0.total_cmp(&b.0));
                    for (t, [x, y]) in passed {
                        let [z, m] = [2, 3].map(|i| interpolate(from[i], to[i], t));
                        snapped.push([x, y, z, m]);
                    }
                }
                snapped.end_path();
            }
            snapped.end_part();
        }
        (snapped, moves)
    }
}

/// What a feature lost and gained by being snapped: each piece, its owner and its taker.
pub(super) fn differences(
    before: &Geometry,
    after: &Geometry,
    feature: u32,
    progress: &Progress,
) -> Result<Vec<(Geometry, Option<u32>, u32)>> {
    let overlay = Overlay::of_polygons([before, after].into_iter(), progress)?;
    let mut changes = Vec::new();
    for region in 0..overlay.regions.len() {
        let (from, to) = match overlay.owners(region) {
            [0] => (Some(feature), NONE),
            [1] => (None, feature),
            _ => continue,
        };
        let polygon = region_polygon(&overlay.arrangement, &overlay.regions, region);
        changes.push((polygon, from, to));
    }
    Ok(changes)
}
