//! Finds where edges cross, touch or nearly touch.

use super::crowds::Crowd;
use super::runs::{MAX_RUN, Runs};
use super::segments::Segments;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_CONTACTS, check_count};
use crate::kernel::predicates::{Point, orient, orient_beyond_doubt, segments_cross};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, interpolate, sub};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// Runs that one thread takes at a time.
const BATCH: usize = 256;
/// A run whose box meets more others is crowded. So many crowded runs are worth a [`Crowd`].
const CROWDED: usize = 64;

#[derive(Default)]
pub struct Contacts {
    /// Vertices too close to tell apart.
    pub merges: Vec<[u32; 2]>,
    /// An edge, and a vertex that lies on it.
    pub splits: Vec<[u32; 2]>,
    /// Edges that cross.
    pub crossings: Vec<[u32; 2]>,
    /// Runs that are still to be searched.
    crowded: Vec<usize>,
}

impl Contacts {
    pub fn len(&self) -> usize {
        self.merges.len() + self.splits.len() + self.crossings.len()
    }

    fn extend(&mut self, other: Self) {
        self.merges.extend(other.merges);
        self.splits.extend(other.splits);
        self.crossings.extend(other.crossings);
        self.crowded.extend(other.crowded);
    }
}

/// How near counts as touching.
#[derive(Clone, Copy)]
pub struct Reach {
    /// Times each edge's rounding noise.
    pub factor: f64,
    /// The least noise of any edge.
    pub floor: f64,
    /// Whether ends merge within the reach of either edge, rather than of both.
    pub merges_widely: bool,
}

impl Reach {
    #[inline]
    pub fn of(self, segments: &Segments, edge: u32) -> f64 {
        self.factor * segments.noise(edge).max(self.floor)
    }

    /// The reach of an edge to a wild vertex does not hold around these points.
    pub fn most_near(self, segments: &Segments, points: [Point; 2]) -> f64 {
        self.factor * segments.most_noise_near(points).max(self.floor)
    }
}

struct Edge {
    id: u32,
    vertices: [u32; 2],
    ends: [Point; 2],
    reach: f64,
    bounds: Bounds<2>,
}

impl Edge {
    #[inline]
    fn load(segments: &Segments, id: u32, reach: Reach) -> Self {
        let (ends, reach) = (segments.ends(id), reach.of(segments, id));
        let bounds = Bounds::of(ends).padded(reach);
        Self { id, vertices: segments.edges[id as usize], ends, reach, bounds }
    }

    /// Whether the edge from this one's end leads away, so that the two meet nowhere else.
    #[inline]
    fn is_continued_by(&self, next: &Self) -> bool {
        let (own, onward) = (sub(self.ends[1], self.ends[0]), sub(next.ends[1], next.ends[0]));
        dot(own, onward) > 0.0 && dot(own, own) > 4.0 * self.reach * self.reach
    }

    #[inline]
    fn passes(&self, point: Point, segments: &Segments) -> bool {
        let [a, b] = self.ends;
        if dot(sub(point, a), sub(b, a)) <= 0.0 || dot(sub(point, b), sub(a, b)) <= 0.0 {
            return false;
        }
        let area = orient(a, b, point).abs();
        // Beside an edge to a wild vertex all is in doubt, and no repair could change that.
        let is_tame = || segments.noise(self.id) <= segments.most_noise_near([point; 2]);
        // Validation takes such a point as a crossing, so a repair must not leave one.
        let is_in_doubt = || orient_beyond_doubt(a, b, point) == 0.0 && is_tame();
        // Bending to a point beside an end would not shorten the edge, and could go on for ever.
        let is_clear_of_ends = || distance(point, a).min(distance(point, b)) > self.reach;
        area == 0.0
            || if self.reach == 0.0 {
                is_in_doubt()
            } else {
                area <= self.reach * distance(a, b) && (is_clear_of_ends() || is_in_doubt())
            }
    }
}

fn examine(e: &Edge, f: &Edge, search: &Search, found: &mut Contacts) {
    let before = found.len();
    let is_shared = |vertex: u32| e.vertices.contains(&vertex) && f.vertices.contains(&vertex);
    let reach =
        if search.reach.merges_widely { e.reach.max(f.reach) } else { e.reach.min(f.reach) };
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let (gap, pair) = (sub(e.ends[i], f.ends[j]), [e.vertices[i], f.vertices[j]]);
        if gap[0].abs() <= reach && gap[1].abs() <= reach && !pair.into_iter().any(is_shared) {
            let most = search.reach.most_near(search.segments, [e.ends[i], f.ends[j]]);
            found.merges.extend(gap.iter().all(|c| c.abs() <= most).then_some(pair));
        }
    }
    if found.len() > before {
        return;
    }
    for (edge, other) in [(e, f), (f, e)] {
        for (vertex, point) in other.vertices.into_iter().zip(other.ends) {
            if !is_shared(vertex) && edge.passes(point, search.segments) {
                found.splits.push([edge.id, vertex]);
            }
        }
    }
    let is_settled = found.len() > before || e.vertices.into_iter().any(is_shared);
    if !is_settled && segments_cross(e.ends, f.ends) {
        found.crossings.push([e.id, f.id]);
    }
}

/// Where two crossing edges meet, on the first one to within its rounding noise.
pub fn crossing_point([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Point {
    let (from_a, from_b) = (orient(c, d, a).abs(), orient(c, d, b).abs());
    // From the nearer end, since 1 - t would lose a crossing that is next to it.
    let (a, b) = if from_a <= from_b { (a, b) } else { (b, a) };
    let t = from_a.min(from_b) / (from_a + from_b);
    // Clamping to the second edge's box makes crossings with level or upright edges exact.
    [0, 1].map(|i| interpolate(a[i], b[i], t).clamp(c[i].min(d[i]), c[i].max(d[i])))
}

pub struct Search<'a> {
    pub segments: &'a Segments,
    pub reach: Reach,
    /// For callers to whom one crossing is all the answer.
    pub stop_at_crossing: bool,
    pub progress: &'a Progress,
}

impl Search<'_> {
    pub fn index(&self, chosen: impl Iterator<Item = u32>) -> Runs {
        let bounds_of = |edge| Edge::load(self.segments, edge, self.reach).bounds;
        Runs::new(&self.segments.edges, chosen, bounds_of)
    }

    /// The contacts of the `fresh` edges with each other and with the living `settled` ones, which
    /// have lower numbers.
    pub fn contacts(&self, fresh: &Runs, settled: &[&Runs]) -> Result<Contacts> {
        let mut all = self.search_each(fresh.edges.len(), |run, found| {
            self.search_run(run, fresh, settled, CROWDED, found);
        })?;
        let crowded = std::mem::take(&mut all.crowded);
        if crowded.is_empty() || (self.stop_at_crossing && !all.crossings.is_empty()) {
            return Ok(all);
        }
        let crowd = (crowded.len() >= CROWDED).then(|| self.crowd_of(fresh, settled));
        all.extend(self.search_each(crowded.len(), |i, found| match &crowd {
            Some(crowd) => self.search_crowd(crowded[i], fresh, crowd, found),
            None => self.search_run(crowded[i], fresh, settled, usize::MAX, found),
        })?);
        Ok(all)
    }

    fn search_each(
        &self,
        count: usize,
        search: impl Fn(usize, &mut Contacts) + Sync,
    ) -> Result<Contacts> {
        let (total, crossed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let search_batch = |batch: usize| -> Result<Contacts> {
            let mut found = Contacts::default();
            for item in batch * BATCH..count.min((batch + 1) * BATCH) {
                if crossed.load(Relaxed) {
                    break;
                }
                self.progress.check()?;
                let before = found.len();
                search(item, &mut found);
                if found.len() > before {
                    let count = total.fetch_add(found.len() - before, Relaxed);
                    check_count(count, MAX_CONTACTS, "crossings between edges")?;
                    crossed.fetch_or(self.stop_at_crossing && !found.crossings.is_empty(), Relaxed);
                }
            }
            Ok(found)
        };
        let batches = count.div_ceil(BATCH);
        // Which crossing comes first must not depend on the threads.
        let mut all = search_batch(0)?;
        if batches > 1 && !crossed.load(Relaxed) {
            let rest: Vec<_> = match self.stop_at_crossing {
                true => (1..batches).map(search_batch).collect::<Result<_>>()?,
                false => (1..batches).into_par_iter().map(search_batch).collect::<Result<_>>()?,
            };
            rest.into_iter().for_each(|found| all.extend(found));
        }
        Ok(all)
    }

    fn load(&self, edge: u32) -> Edge {
        Edge::load(self.segments, edge, self.reach)
    }

    /// A run's edges, once they have been examined against each other.
    fn examine_within(&self, edges: Range<u32>, found: &mut Contacts) -> SmallVec<[Edge; MAX_RUN]> {
        let own: SmallVec<[Edge; MAX_RUN]> = edges.map(|edge| self.load(edge)).collect();
        for later in 1..own.len() {
            let goes_on = own[later - 1].is_continued_by(&own[later]);
            self.examine_all(&own[..later - usize::from(goes_on)], &own[later], found);
        }
        own
    }

    #[inline]
    fn examine_all(&self, edges: &[Edge], other: &Edge, found: &mut Contacts) {
        for edge in edges.iter().filter(|edge| edge.bounds.meets(&other.bounds)) {
            examine(edge, other, self, found);
        }
    }

    /// Sets the run aside as crowded if its box meets more than `most` others.
    fn search_run(
        &self,
        run: usize,
        fresh: &Runs,
        settled: &[&Runs],
        most: usize,
        found: &mut Contacts,
    ) {
        let (area, met) = (&fresh.bounds[run], Cell::new(0));
        let mut near = SmallVec::<[Range<u32>; 16]>::new();
        for (runs, first) in [(fresh, run + 1)].into_iter().chain(settled.iter().map(|&r| (r, 0))) {
            runs.index.search(
                |bounds| met.get() <= most && bounds.meets(area),
                |other| {
                    met.set(met.get() + 1);
                    near.extend(
                        (other as usize >= first).then(|| runs.edges[other as usize].clone()),
                    );
                },
            );
        }
        if met.get() > most {
            return found.crowded.push(run);
        }
        let own = self.examine_within(fresh.edges[run].clone(), found);
        for edge in near.into_iter().flatten().filter(|&edge| self.segments.is_alive(edge)) {
            let edge = self.load(edge);
            if edge.bounds.meets(area) {
                self.examine_all(&own, &edge, found);
            }
        }
    }

    fn crowd_of(&self, fresh: &Runs, settled: &[&Runs]) -> Crowd {
        let all = settled.iter().chain([&fresh]).flat_map(|runs| runs.edges.iter().cloned());
        let edges: Vec<u32> = all.flatten().filter(|&edge| self.segments.is_alive(edge)).collect();
        let reach = |&edge: &u32| self.reach.of(self.segments, edge).max(self.segments.noise(edge));
        let margin = 4.0 * edges.iter().map(reach).fold(0.0, f64::max);
        Crowd::new(edges, |edge| self.segments.ends(edge), margin)
    }

    fn search_crowd(&self, run: usize, fresh: &Runs, crowd: &Crowd, found: &mut Contacts) {
        let examined_elsewhere = fresh.edges[0].start..fresh.edges[run].end;
        for edge in self.examine_within(fresh.edges[run].clone(), found).chunks(1) {
            crowd.query(edge[0].ends, |other| {
                if !examined_elsewhere.contains(&other) {
                    self.examine_all(edge, &self.load(other), found);
                }
            });
        }
    }
}
