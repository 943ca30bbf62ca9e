//! Finds where edges cross, touch or nearly touch.

use super::crowds::Crowd;
use super::runs::{MAX_RUN, Run, Runs};
use super::segments::Segments;
use super::filters::{clear_sides, is_open_corner};
use super::handles::{EdgeId, VertexId};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_CONTACTS, check_count};
use crate::kernel::predicates::{
    Point, orient, orient_beyond_doubt, rounding_noise, segments_cross,
};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, interpolate, sub};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs that share one search of the index, since those that follow each other lie together.
const GROUP: usize = 4;
/// Searches that one thread takes at a time.
const BATCH: usize = 64;
/// A run whose box meets more others is crowded. So many crowded runs are worth a [`Crowd`].
const CROWDED: usize = 64;

/// An edge, and a vertex that lies on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Split {
    pub edge: EdgeId,
    pub vertex: VertexId,
}

#[derive(Default)]
pub struct Contacts {
    /// Vertices too close to tell apart.
    pub merges: Vec<[VertexId; 2]>,
    pub splits: Vec<Split>,
    /// Edges that cross.
    pub crossings: Vec<[EdgeId; 2]>,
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
    pub fn of(self, segments: &Segments, edge: EdgeId) -> f64 {
        self.factor * segments.noise(edge).max(self.floor)
    }

    /// The reach of an edge to a wild vertex does not hold around these points.
    pub fn most_near(self, segments: &Segments, points: [Point; 2]) -> f64 {
        self.factor * segments.most_noise_near(points).max(self.floor)
    }
}

struct Edge {
    id: EdgeId,
    vertices: [VertexId; 2],
    ends: [Point; 2],
    reach: f64,
    bounds: Bounds<2>,
}

impl Edge {
    #[inline]
    fn load(segments: &Segments, id: EdgeId, reach: Reach) -> Self {
        let (ends, reach) = (segments.ends(id), reach.of(segments, id));
        let bounds = Bounds::of(ends).padded(reach);
        Self { id, vertices: segments.edges[id], ends, reach, bounds }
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
    let is_shared = |vertex: VertexId| e.vertices.contains(&vertex) && f.vertices.contains(&vertex);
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
                found.splits.push(Split { edge: edge.id, vertex });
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
    pub fn index(&self, chosen: impl Iterator<Item = EdgeId>) -> Runs {
        let Self { segments, reach, .. } = *self;
        // It is never below the noise, which `clear_sides` needs.
        let margin_of = |Run { numbers, bounds, .. }: &Run| {
            let later = (numbers.start.max(segments.input_count as u32)..numbers.end).map(EdgeId);
            let own = rounding_noise([bounds.min, bounds.max].as_flattened());
            let noise = later.map(|edge| segments.noise(edge)).fold(own, f64::max);
            reach.factor.max(1.0) * noise.max(reach.floor)
        };
        Runs::new(segments.points(), &segments.edges, chosen, margin_of)
    }

    /// The contacts of the `fresh` edges with each other and with the living `settled` ones, which
    /// have lower numbers.
    pub fn contacts(&self, fresh: &Runs, settled: &[&Runs]) -> Result<Contacts> {
        let mut all = self.search_each(fresh.all.len().div_ceil(GROUP), |group, found| {
            let runs = group * GROUP..fresh.all.len().min((group + 1) * GROUP);
            if !self.search_runs(runs.clone(), fresh, settled, CROWDED, found) {
                for run in runs {
                    if !self.search_runs(run..run + 1, fresh, settled, CROWDED, found) {
                        found.crowded.push(run);
                    }
                }
            }
        })?;
        let crowded = std::mem::take(&mut all.crowded);
        if crowded.is_empty() || (self.stop_at_crossing && !all.crossings.is_empty()) {
            return Ok(all);
        }
        let crowd = (crowded.len() >= CROWDED).then(|| self.crowd_of(fresh, settled));
        all.extend(self.search_each(crowded.len(), |i, found| match &crowd {
            Some(crowd) => self.search_crowd(crowded[i], fresh, crowd, found),
            None => {
                _ = self.search_runs(crowded[i]..crowded[i] + 1, fresh, settled, usize::MAX, found)
            }
        })?);
        Ok(all)
    }

    fn search_each(
        &self,
        count: usize,
        search: impl Fn(usize, &mut Contacts) + Sync,
    ) -> Result<Contacts> {
        // Only later batches give up at a crossing, so the first does not depend on the threads.
        let (total, crossed) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
        let search_batch = |batch: usize| -> Result<Contacts> {
            let mut found = Contacts::default();
            for item in batch * BATCH..count.min((batch + 1) * BATCH) {
                if crossed.load(Relaxed) <= batch {
                    break;
                }
                self.progress.check()?;
                let before = found.len();
                search(item, &mut found);
                if found.len() > before {
                    let count = total.fetch_add(found.len() - before, Relaxed);
                    check_count(count, MAX_CONTACTS, "crossings between edges")?;
                    if self.stop_at_crossing && !found.crossings.is_empty() {
                        crossed.fetch_min(batch, Relaxed);
                    }
                }
            }
            Ok(found)
        };
        let batches = count.div_ceil(BATCH);
        let mut all = search_batch(0)?;
        if batches > 1 {
            let rest: Vec<_> =
                (1..batches).into_par_iter().map(search_batch).collect::<Result<_>>()?;
            rest.into_iter().for_each(|found| all.extend(found));
        }
        Ok(all)
    }

    /// `margin` is no less than the reach and the noise of either edge.
    fn examine_pair(&self, pair: [EdgeId; 2], margin: f64, found: &mut Contacts) {
        let [e @ [a, b], f @ [c, d]] = pair.map(|edge| self.segments.ends(edge));
        let is_clear = if b == c || b == d {
            is_open_corner([a, b, if b == c { d } else { c }], margin)
        } else if a == c || a == d {
            is_open_corner([b, a, if a == c { d } else { c }], margin)
        } else {
            match [(e, f), (f, e)]
                .map(|(edge, ends)| clear_sides(edge, ends, margin))
                .map(|[p, q]| p * q)
            {
                [-1, -1] => return found.crossings.push(pair),
                products => products.contains(&1),
            }
        };
        if !is_clear {
            let [e, f] = pair.map(|edge| Edge::load(self.segments, edge, self.reach));
            if e.bounds.meets(&f.bounds) {
                examine(&e, &f, self, found);
            }
        }
    }

    /// Examines a run's edges against each other, and gives their padded boxes.
    fn examine_within(&self, run: &Run, found: &mut Contacts) -> [Bounds<2>; MAX_RUN] {
        let (mut boxes, mut behind) = ([Bounds::EMPTY; MAX_RUN], Bounds::EMPTY);
        let mut before = [0.0; 2];
        for (later, edge) in run.edges().enumerate() {
            let [a, b] = self.segments.ends(edge);
            boxes[later] = Bounds::of([a, b]).padded(run.margin);
            if behind.meets(&boxes[later]) {
                for earlier in (0..later - 1).filter(|&i| boxes[i].meets(&boxes[later])) {
                    self.examine_pair([run.edge(earlier), edge], run.margin, found);
                }
            }
            if later > 0 {
                if !is_open_corner([before, a, b], run.margin) {
                    self.examine_pair([run.edge(later - 1), edge], run.margin, found);
                }
                behind = behind.union(&boxes[later - 1]);
            }
            before = a;
        }
        boxes
    }

    /// `boxes` are those of the edges of `run`.
    fn examine_between(&self, run: &Run, boxes: &[Bounds<2>], other: &Run, found: &mut Contacts) {
        let (mut near, mut count, mut area) = ([0; MAX_RUN], 0, Bounds::EMPTY);
        for (position, bounds) in boxes.iter().enumerate() {
            near[count] = position;
            count += usize::from(bounds.meets(&other.bounds));
        }
        near[..count].iter().for_each(|&position| area = area.union(&boxes[position]));
        let margin = run.margin.max(other.margin);
        for edge in other.edges().take_while(|_| count > 0) {
            let bounds = Bounds::of(self.segments.ends(edge)).padded(other.margin);
            if bounds.meets(&area) && self.segments.is_alive(edge) {
                for &own in near[..count].iter().filter(|&&own| boxes[own].meets(&bounds)) {
                    self.examine_pair([run.edge(own), edge], margin, found);
                }
            }
        }
    }

    /// Does nothing, and is false, if the box around the runs meets more than `most` others.
    fn search_runs(
        &self,
        group: Range<usize>,
        fresh: &Runs,
        settled: &[&Runs],
        most: usize,
        found: &mut Contacts,
    ) -> bool {
        let area =
            fresh.all[group.clone()].iter().fold(Bounds::EMPTY, |all, run| all.union(&run.bounds));
        // Each with its number if it is fresh, since the first of two fresh runs examines both.
        let (mut near, met) = (SmallVec::<[(usize, &Run); CROWDED]>::new(), Cell::new(0));
        for (runs, is_fresh) in
            [(fresh, true)].into_iter().chain(settled.iter().map(|&r| (r, false)))
        {
            runs.index.search(
                |bounds| met.get() <= most && bounds.meets(&area),
                |other| {
                    met.set(met.get() + 1);
                    let number = if is_fresh { other as usize } else { usize::MAX };
                    if number > group.start {
                        near.push((number, &runs.all[other as usize]));
                    }
                },
            );
        }
        if met.get() > most {
            return false;
        }
        for (run, own) in group.clone().zip(&fresh.all[group]) {
            let boxes = &self.examine_within(own, found)[..own.numbers.len()];
            for (_, other) in
                near.iter().filter(|(n, other)| (*n > run) & other.bounds.meets(&own.bounds))
            {
                self.examine_between(own, boxes, other, found);
            }
        }
        true
    }

    fn crowd_of(&self, fresh: &Runs, settled: &[&Runs]) -> Crowd {
        let all = settled.iter().chain([&fresh]).flat_map(|runs| &runs.all);
        let edges: Vec<EdgeId> =
            all.flat_map(|run| run.edges()).filter(|&edge| self.segments.is_alive(edge)).collect();
        let reach =
            |&edge: &EdgeId| self.reach.of(self.segments, edge).max(self.segments.noise(edge));
        let margin = 4.0 * edges.iter().map(reach).fold(0.0, f64::max);
        Crowd::new(edges, |edge| self.segments.ends(edge), margin)
    }

    fn search_crowd(&self, run: usize, fresh: &Runs, crowd: &Crowd, found: &mut Contacts) {
        let own = &fresh.all[run];
        let examined_elsewhere = fresh.all[0].edge(0)..EdgeId(own.numbers.end);
        self.examine_within(own, found);
        for edge in own.edges() {
            crowd.query(self.segments.ends(edge), |other| {
                if !examined_elsewhere.contains(&other) {
                    self.examine_pair([edge, other], crowd.margin, found);
                }
            });
        }
    }
}
