//! Keeps the rings that nothing comes near out of the arrangement.
//!
//! A large polygon has thousands of holes or islands, and nearly all are sound. If no other edge
//! enters the box around a simple ring, it matters only where the ring lies and which way it turns.
//! A triangle of its corners tells as much, and stands in for it.

use super::simple_ring::is_plainly_simple;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, is_anticlockwise, orient, rounding_noise};
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cell::Cell;

/// With fewer vertices, in all or in a ring, the search would cost more than it saves.
const LEAST_VERTICES: usize = 500;
const LEAST_RING: usize = 8;
/// Edges that are indexed together.
const RUN: usize = 32;
/// A ring among more runs than this is not worth a closer look.
const CROWDED: usize = 256;
/// The clearance around an islet, in rounding noise. Noding bends no edge so far.
const CLEARANCE: f64 = 1e6;

pub struct Islets<'a> {
    source: &'a Geometry,
    reduced: Cow<'a, Geometry>,
    /// By each corner of a stand-in, its ring in the source and whether that runs anticlockwise.
    rings: FxHashMap<[u64; 2], (usize, bool)>,
}

impl<'a> Islets<'a> {
    /// The geometry must be usable as polygons.
    pub fn find(source: &'a Geometry, progress: &Progress) -> Result<Self> {
        let mut rings = FxHashMap::default();
        if source.path_count() < 2 || source.xy.len() < LEAST_VERTICES {
            return Ok(Self { source, reduced: Cow::Borrowed(source), rings });
        }
        let (edges, paths) = (Edges::new(source), (0..source.path_count()).collect::<Vec<_>>());
        let stand_ins = progress.silent().map(&paths, |&path| Ok(edges.stand_in(path)))?;
        let mut reduced = source.blank();
        for part in source.parts() {
            for path in part {
                let Some(corners) = stand_ins[path] else {
                    reduced.copy_path(source, path);
                    continue;
                };
                let islet = (path, turns_left(&corners));
                rings.extend(corners.map(|corner| (corner.map(f64::to_bits), islet)));
                reduced.push_ring(corners.map(|[x, y]| [x, y, 0.0, 0.0]));
            }
            reduced.end_part();
        }
        Ok(Self { source, reduced: Cow::Owned(reduced), rings })
    }

    /// The same parts and rings, with a triangle for each islet.
    pub fn reduced(&self) -> &Geometry {
        &self.reduced
    }

    /// Puts the islets back into polygons that were made of the reduced ones.
    pub fn restore(&self, polygons: Geometry) -> Geometry {
        if self.rings.is_empty() {
            return polygons;
        }
        let (source, mut whole) = (self.source, polygons.blank());
        whole.xy.reserve(source.xy.len() - self.reduced.xy.len() + polygons.xy.len());
        for part in polygons.parts() {
            for path in part {
                let ring = polygons.path(path);
                match self.rings.get(&ring[0].map(f64::to_bits)) {
                    None => whole.copy_path(&polygons, path),
                    Some(&(islet, is_left)) => {
                        whole.copy_path(source, islet);
                        if is_left != turns_left(ring) {
                            whole.reverse_last_path();
                        }
                    }
                }
            }
            whole.end_part();
        }
        whole
    }
}

fn turns_left(triangle: &[Point]) -> bool {
    orient(triangle[0], triangle[1], triangle[2]) > 0.0
}

/// All edges of some polygons, open rings taken as closed.
struct Edges<'a> {
    polygons: &'a Geometry,
    /// The ring, and the first edge in it, of each run.
    runs: Vec<(usize, usize)>,
    index: BoxIndex<2>,
    clearance: f64,
}

/// The boxes of a run's edges.
fn run_boxes(ring: &[Point], first: usize) -> impl Iterator<Item = Bounds<2>> {
    let end = move |edge: usize| *ring.get(edge + 1).unwrap_or(&ring[0]);
    (first..ring.len().min(first + RUN)).map(move |edge| Bounds::of([ring[edge], end(edge)]))
}

impl<'a> Edges<'a> {
    fn new(polygons: &'a Geometry) -> Self {
        let starts = |path| (0..polygons.path(path).len()).step_by(RUN).map(move |i| (path, i));
        let runs: Vec<_> = (0..polygons.path_count()).flat_map(starts).collect();
        let around = |&(path, first): &(usize, usize)| {
            run_boxes(polygons.path(path), first).fold(Bounds::EMPTY, |all, one| all.union(&one))
        };
        let boxes: Vec<_> = runs.iter().map(around).collect();
        let all = boxes.iter().fold(Bounds::EMPTY, |all, one| all.union(one));
        let clearance = CLEARANCE * rounding_noise([all.min, all.max].as_flattened());
        Self { polygons, runs, index: BoxIndex::new(boxes), clearance }
    }

    /// If the ring is an islet, three of its corners that turn as it does.
    fn stand_in(&self, path: usize) -> Option<[Point; 3]> {
        let ring = self.polygons.path(path);
        if ring.len() < LEAST_RING || !is_plainly_simple(ring) || !self.is_alone(path) {
            return None;
        }
        let (a, b) = (ring[0], ring[ring.len() / 3]);
        let c = ring[2 * ring.len() / 3];
        let (turn, longest) = (orient(a, b, c), Bounds::of([a, b, c]).diagonal());
        let is_left = is_anticlockwise(ring.len() - 1, |i| ring[i]);
        (turn.abs() > self.clearance * longest).then_some(if (turn > 0.0) == is_left {
            [a, b, c]
        } else {
            [a, c, b]
        })
    }

    fn is_alone(&self, path: usize) -> bool {
        let area = Bounds::of(self.polygons.path(path).iter().copied()).padded(self.clearance);
        let (is_alone, mut met) = (Cell::new(true), 0);
        let examine = |run: u32| {
            let (other, first) = self.runs[run as usize];
            met += 1;
            let enters = || run_boxes(self.polygons.path(other), first).any(|e| e.meets(&area));
            if met > CROWDED || (other != path && enters()) {
                is_alone.set(false);
            }
        };
        self.index.search(|bounds| is_alone.get() && bounds.meets(&area), examine);
        is_alone.get()
    }
}
