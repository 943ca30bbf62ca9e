//! Snaps borders that run beside each other, before the repair proper.
//!
//! A vertex moves to a neighbour's vertex within the snap distance, or else onto a neighbour's
//! edge, and edges gain the neighbour's vertices that they pass. Only edges that no neighbour
//! shares take part, so a border that was right stays. Features go in order of precedence, each
//! onto those before it as they now lie.

use super::options::best_by;
use super::patches::Patch;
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
use crate::validate::coverage::region::{
    PointKey, Segment, exterior_segments, point_key, region_polygon,
};
use crate::validate::coverage::unshared::unshared_segments;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// A place to which a vertex could snap.
#[derive(Clone, Copy)]
struct Target {
    point: Point,
    /// A vertex is preferred to a point within an edge, even a nearer one.
    is_vertex: bool,
}

struct Snapper {
    snap_distance: f64,
    segments: Vec<Segment>,
    index: BoxIndex<2>,
    unshared: FxHashSet<[PointKey; 2]>,
    /// The ends of shared edges.
    fixed: FxHashSet<PointKey>,
    /// Where the vertices of the features done so far have gone.
    moved: FxHashMap<PointKey, Point>,
    is_done: Vec<bool>,
}

impl Repair<'_, '_> {
    pub(super) fn snap(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        let mut snapper = Snapper::new(&self.shapes, options.snap, progress)?;
        let mut order: Vec<u32> = (0..self.shapes.len() as u32).collect();
        order.sort_by(|&a, &b| {
            let by_priority = options.priority(b).total_cmp(&options.priority(a));
            options.precedence(b).cmp(&options.precedence(a)).then(by_priority)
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
            // A feature that would lose half its area is too narrow for this distance, and stays as
            // it is.
            let Some(new) = repaired.valid().filter(|new| 2.0 * new.geometry.area() > shape.area())
            else {
                continue;
            };
            let patches = differences(shape, &new.geometry, feature, progress)?;
            self.log.record_patches(&options, ChangeKind::Snap, &patches);
            snapper.moved.extend(moves);
            self.shapes[feature as usize] = Cow::Owned(new.geometry.into_owned());
        }
        Ok(())
    }
}

impl Snapper {
    fn new(shapes: &[Cow<Geometry>], snap_distance: f64, progress: &Progress) -> Result<Self> {
        let segments = unshared_segments(shapes, progress)?;
        let unshared: FxHashSet<_> =
            segments.iter().map(|segment| segment.ends.map(point_key)).collect();
        let corners: FxHashSet<PointKey> = unshared.iter().flatten().copied().collect();
        let edges = shapes
            .iter()
            .take_while(|_| progress.check().is_ok())
            .flat_map(|shape| exterior_segments(shape, NONE));
        let shared =
            edges.map(|edge| edge.1.ends.map(point_key)).filter(|ends| !unshared.contains(ends));
        let fixed = shared.flatten().filter(|end| corners.contains(end)).collect();
        progress.check()?;
        let index = BoxIndex::new(segments.iter().map(Segment::bounds));
        let (moved, is_done) = (FxHashMap::default(), vec![false; shapes.len()]);
        Ok(Self { snap_distance, segments, index, unshared, fixed, moved, is_done })
    }

    /// The segments of other features that run against this one nearby, as they now lie.
    fn opposite(&self, segment: &Segment) -> Vec<Segment> {
        let mut found = Vec::new();
        self.index.query(&Bounds::of(segment.ends).padded(2.0 * self.snap_distance), |other| {
            let other = self.segments[other as usize];
            if other.feature != segment.feature && other.is_antiparallel_to(segment) {
                let ends =
                    other.ends.map(|end| self.moved.get(&point_key(end)).copied().unwrap_or(end));
                found.extend((ends[0] != ends[1]).then_some(Segment { ends, ..other }));
            }
        });
        found
    }

    /// The vertices of `segments` that will move no more.
    fn anchors(&self, segments: &[Segment]) -> Vec<Point> {
        let ends = segments
            .iter()
            .flat_map(|segment| segment.ends.map(|end| (end, segment.feature as usize)));
        let settled =
            ends.filter(|&(end, f)| self.is_done[f] || self.fixed.contains(&point_key(end)));
        settled.map(|end| end.0).collect()
    }

    /// The feature after snapping, and where its vertices went.
    fn snapped(&self, shape: &Geometry, feature: u32) -> (Geometry, FxHashMap<PointKey, Point>) {
        let own: FxHashSet<PointKey> = shape.xy.iter().copied().map(point_key).collect();
        let unshared = exterior_segments(shape, feature)
            .filter(|w| self.unshared.contains(&w.1.ends.map(point_key)));
        let mut targets: FxHashMap<PointKey, Vec<Target>> = FxHashMap::default();
        let mut anchors_along = FxHashMap::default();
        for (vertex, segment) in unshared {
            let opposite = self.opposite(&segment);
            let anchors = self.anchors(&opposite);
            for end in segment.ends.into_iter().filter(|&end| !self.fixed.contains(&point_key(end)))
            {
                let done = opposite.iter().filter(|other| self.is_done[other.feature as usize]);
                let feet =
                    done.map(|other| Target { point: other.nearest_to(end), is_vertex: false });
                let all =
                    anchors.iter().map(|&point| Target { point, is_vertex: true }).chain(feet);
                let near = all.filter(|&Target { point: to, .. }| {
                    distance(end, to) <= self.snap_distance
                        && (to == end || !own.contains(&point_key(to)))
                });
                targets.entry(point_key(end)).or_default().extend(near);
            }
            anchors_along.insert(vertex, anchors);
        }
        let choose = |(from, targets): (PointKey, Vec<Target>)| {
            let merit = |Target { point: to, is_vertex }| {
                (is_vertex, -distance(from.map(f64::from_bits), to))
            };
            Some((from, best_by(targets, merit)?.point))
        };
        let moves: FxHashMap<PointKey, Point> = targets.into_iter().filter_map(choose).collect();
        let place = |v: usize| moves.get(&point_key(shape.xy[v])).copied().unwrap_or(shape.xy[v]);
        let mut used: FxHashSet<PointKey> = (0..shape.xy.len()).map(place).map(point_key).collect();

        let mut snapped = shape.blank();
        for part in shape.parts() {
            for ring in part {
                for vertex in shape.vertices(ring) {
                    let ([x, y], from) = (place(vertex), shape.xyzm(vertex));
                    snapped.push([x, y, from[2], from[3]]);
                    let Some(anchors) = anchors_along.get(&vertex) else { continue };
                    let (edge, to) = (
                        Segment { ends: [[x, y], place(vertex + 1)], feature },
                        shape.xyzm(vertex + 1),
                    );
                    let mut passed: Vec<(f64, Point)> = (anchors.iter())
                        .map(|&anchor| (fraction_along(edge.ends[0], edge.ends[1], anchor), anchor))
                        .filter(|&(t, p)| {
                            t > 0.0 && t < 1.0 && edge.distance_to(p) <= self.snap_distance
                        })
                        .filter(|&(_, anchor)| used.insert(point_key(anchor)))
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

/// The symmetric difference of a feature before and after an edit, as the pieces that it lost to
/// `NONE` and gained from `NONE`.
pub(super) fn differences(
    before: &Geometry,
    after: &Geometry,
    feature: u32,
    progress: &Progress,
) -> Result<Vec<Patch>> {
    let overlay = Overlay::of_polygons([before, after].into_iter(), progress)?;
    let mut changes = Vec::new();
    for region in 0..overlay.regions.len() {
        let (from, to) = match overlay.owners(region) {
            [0] => (feature, NONE),
            [1] => (NONE, feature),
            _ => continue,
        };
        let polygon = region_polygon(&overlay.arrangement, &overlay.regions, region);
        changes.push(Patch { polygon, from, to });
    }
    Ok(changes)
}
