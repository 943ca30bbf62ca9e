//! Finds the *contacts* between edges: ends that merge, vertices on edges, and crossings.
//!
//! Candidate pairs come from a tree of boxes over [runs](super::runs), or from an
//! [`EndpointIndex`] where too many boxes overlap. Most are cleared by a floating-point
//! [filter](super::filters), and the rest are decided with Shewchuk's exact `orient2d`.
//!
//! A pair of edges gives contacts of one kind only: merges before splits, and splits before
//! crossings. The result does not depend on the number of threads.

use super::edge_set::EdgeSet;
use super::endpoint_index::EndpointIndex;
use super::filters::{clear_sides, is_open_corner};
use super::handles::{EdgeId, VertexId};
use super::runs::{MAX_RUN, Run, RunIndex};
use super::tolerances::{ENDPOINT_MARGIN, noise_within};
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
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs that share one search of the index, since those that follow each other lie together.
const GROUP: usize = 4;
/// Searches that one thread takes at a time.
const BATCH: usize = 64;
/// A run whose box meets more others is *dense*. So many dense runs are worth an [`EndpointIndex`].
const DENSE: usize = 64;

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
    /// The dense runs, which are still to be searched.
    dense: Vec<usize>,
}

impl Contacts {
    pub fn len(&self) -> usize {
        self.merges.len() + self.splits.len() + self.crossings.len()
    }

    fn extend(&mut self, other: Self) {
        self.merges.extend(other.merges);
        self.splits.extend(other.splits);
        self.crossings.extend(other.crossings);
        self.dense.extend(other.dense);
    }
}

/// How near counts as touching.
#[derive(Clone, Copy)]
pub struct SnapDistance {
    /// Times each edge's rounding noise.
    pub factor: f64,
    /// The least noise of any edge.
    pub floor: f64,
    pub merging: Merging,
}

/// Whose snap distance decides whether the ends of two edges merge.
#[derive(Clone, Copy)]
pub enum Merging {
    WithinBoth,
    WithinEither,
}

impl SnapDistance {
    #[inline]
    pub fn of(self, edge_set: &EdgeSet, edge: EdgeId) -> f64 {
        self.factor * edge_set.noise(edge).max(self.floor)
    }

    /// The most that it can be around these points, however far away an edge's other end is.
    pub fn max_near(self, edge_set: &EdgeSet, points: [Point; 2]) -> f64 {
        self.factor * edge_set.max_noise_near(points).max(self.floor)
    }
}

struct Edge {
    id: EdgeId,
    vertices: [VertexId; 2],
    ends: [Point; 2],
    snap: f64,
    bounds: Bounds<2>,
}

impl Edge {
    #[inline]
    fn load(edge_set: &EdgeSet, id: EdgeId, snap: SnapDistance) -> Self {
        let (ends, snap) = (edge_set.ends(id), snap.of(edge_set, id));
        let bounds = Bounds::of(ends).padded(snap);
        Self { id, vertices: edge_set.edges[id], ends, snap, bounds }
    }

    /// Whether the edge is to be split at a point that lies between its ends.
    #[inline]
    fn passes_through(&self, point: Point, edge_set: &EdgeSet) -> bool {
        let [a, b] = self.ends;
        if dot(sub(point, a), sub(b, a)) <= 0.0 || dot(sub(point, b), sub(a, b)) <= 0.0 {
            return false;
        }
        let area = orient(a, b, point).abs();
        // An edge to an outlier is so long that the side of every ordinary point is uncertain. No
        // repair could change that, so such an edge is exempt.
        let has_local_noise = || edge_set.noise(self.id) <= edge_set.max_noise_near([point; 2]);
        // GEOS may not see the turn. Validation takes that as a crossing, so noding must split
        // here.
        let is_side_uncertain = || orient_beyond_doubt(a, b, point) == 0.0 && has_local_noise();
        // Bending to a point beside an end would not shorten the edge, and could go on for ever.
        let is_clear_of_ends = || distance(point, a).min(distance(point, b)) > self.snap;
        area == 0.0
            || if self.snap == 0.0 {
                is_side_uncertain()
            } else {
                area <= self.snap * distance(a, b) && (is_clear_of_ends() || is_side_uncertain())
            }
    }
}

/// Adds the contacts of two edges that no filter has cleared.
fn classify(e: &Edge, f: &Edge, intersector: &SegmentIntersector, found: &mut Contacts) {
    let before = found.len();
    let is_shared = |vertex: VertexId| e.vertices.contains(&vertex) && f.vertices.contains(&vertex);
    let snap = match intersector.snap.merging {
        Merging::WithinBoth => e.snap.min(f.snap),
        Merging::WithinEither => e.snap.max(f.snap),
    };
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let (gap, pair) = (sub(e.ends[i], f.ends[j]), [e.vertices[i], f.vertices[j]]);
        if gap[0].abs() <= snap && gap[1].abs() <= snap && !pair.into_iter().any(is_shared) {
            let limit = intersector.snap.max_near(intersector.edge_set, [e.ends[i], f.ends[j]]);
            found.merges.extend(gap.iter().all(|c| c.abs() <= limit).then_some(pair));
        }
    }
    if found.len() > before {
        return;
    }
    for (edge, other) in [(e, f), (f, e)] {
        for (vertex, point) in other.vertices.into_iter().zip(other.ends) {
            if !is_shared(vertex) && edge.passes_through(point, intersector.edge_set) {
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

/// How much a search must find.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    AllContacts,
    /// One crossing is enough. If there is none, all contacts.
    FirstCrossing,
}

pub struct SegmentIntersector<'a> {
    pub edge_set: &'a EdgeSet,
    pub snap: SnapDistance,
    pub goal: Goal,
    pub progress: &'a Progress,
}

impl SegmentIntersector<'_> {
    pub fn index(&self, chosen: impl Iterator<Item = EdgeId>) -> RunIndex {
        let Self { edge_set, snap, .. } = *self;
        // The margin is never below the noise, which the filters need.
        let margin_of = |Run { numbers, bounds, .. }: &Run| {
            let later = (numbers.start.max(edge_set.input_count as u32)..numbers.end).map(EdgeId);
            let own = noise_within(bounds);
            let noise = later.map(|edge| edge_set.noise(edge)).fold(own, f64::max);
            snap.factor.max(1.0) * noise.max(snap.floor)
        };
        RunIndex::new(edge_set.points(), &edge_set.edges, chosen, margin_of)
    }

    /// The contacts of the `fresh` edges with each other and with the living `settled` ones. Those
    /// have lower numbers, and have been searched against each other before.
    pub fn contacts(&self, fresh: &RunIndex, settled: &[&RunIndex]) -> Result<Contacts> {
        let mut all = self.search_each(fresh.all.len().div_ceil(GROUP), |group, found| {
            let runs = group * GROUP..fresh.all.len().min((group + 1) * GROUP);
            if !self.try_search_runs(runs.clone(), fresh, settled, DENSE, found) {
                for run in runs {
                    if !self.try_search_runs(run..run + 1, fresh, settled, DENSE, found) {
                        found.dense.push(run);
                    }
                }
            }
        })?;
        let dense = std::mem::take(&mut all.dense);
        if dense.is_empty() || (self.goal == Goal::FirstCrossing && !all.crossings.is_empty()) {
            return Ok(all);
        }
        let endpoints = (dense.len() >= DENSE).then(|| self.endpoint_index(fresh, settled));
        all.extend(self.search_each(dense.len(), |i, found| match &endpoints {
            Some(endpoints) => self.search_by_endpoints(dense[i], fresh, endpoints, found),
            None => {
                _ = self.try_search_runs(dense[i]..dense[i] + 1, fresh, settled, usize::MAX, found)
            }
        })?);
        Ok(all)
    }

    /// Runs `search` on the numbers below `count`, in parallel, and joins what it finds in order.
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
                    if self.goal == Goal::FirstCrossing && !found.crossings.is_empty() {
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

    /// `margin` is no less than the snap distance and the noise of either edge.
    fn examine_pair(&self, pair: [EdgeId; 2], margin: f64, found: &mut Contacts) {
        let [e @ [a, b], f @ [c, d]] = pair.map(|edge| self.edge_set.ends(edge));
        let is_clear = if b == c || b == d {
            is_open_corner([a, b, if b == c { d } else { c }], margin)
        } else if a == c || a == d {
            is_open_corner([b, a, if a == c { d } else { c }], margin)
        } else {
            match [(e, f), (f, e)]
                .map(|(edge, ends)| clear_sides(edge, ends, margin))
                .map(|[p, q]| p * q)
            {
                // Each clearly straddles the line through the other.
                [-1, -1] => return found.crossings.push(pair),
                products => products.contains(&1),
            }
        };
        if !is_clear {
            let [e, f] = pair.map(|edge| Edge::load(self.edge_set, edge, self.snap));
            if e.bounds.meets(&f.bounds) {
                classify(&e, &f, self, found);
            }
        }
    }

    /// Examines a run's edges against each other, and gives their padded boxes.
    fn examine_within(&self, run: &Run, found: &mut Contacts) -> [Bounds<2>; MAX_RUN] {
        let (mut boxes, mut behind) = ([Bounds::EMPTY; MAX_RUN], Bounds::EMPTY);
        let mut before = [0.0; 2];
        for (later, edge) in run.edges().enumerate() {
            let [a, b] = self.edge_set.ends(edge);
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
            let bounds = Bounds::of(self.edge_set.ends(edge)).padded(other.margin);
            if bounds.meets(&area) && self.edge_set.is_alive(edge) {
                for &own in near[..count].iter().filter(|&&own| boxes[own].meets(&bounds)) {
                    self.examine_pair([run.edge(own), edge], margin, found);
                }
            }
        }
    }

    /// Does nothing, and is false, if the box around the runs meets more than `limit` others.
    fn try_search_runs(
        &self,
        group: Range<usize>,
        fresh: &RunIndex,
        settled: &[&RunIndex],
        limit: usize,
        found: &mut Contacts,
    ) -> bool {
        let area =
            fresh.all[group.clone()].iter().fold(Bounds::EMPTY, |all, run| all.union(&run.bounds));
        // Each with its number if it is fresh, since the first of two fresh runs examines both.
        let (mut near, met) = (SmallVec::<[(usize, &Run); DENSE]>::new(), Cell::new(0));
        for (runs, is_fresh) in
            [(fresh, true)].into_iter().chain(settled.iter().map(|&r| (r, false)))
        {
            runs.index.search(
                |bounds| met.get() <= limit && bounds.meets(&area),
                |other| {
                    met.set(met.get() + 1);
                    let number = if is_fresh { other as usize } else { usize::MAX };
                    if number > group.start {
                        near.push((number, &runs.all[other as usize]));
                    }
                },
            );
        }
        if met.get() > limit {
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

    fn endpoint_index(&self, fresh: &RunIndex, settled: &[&RunIndex]) -> EndpointIndex {
        let all = settled.iter().chain([&fresh]).flat_map(|runs| &runs.all);
        let edges: Vec<EdgeId> =
            all.flat_map(|run| run.edges()).filter(|&edge| self.edge_set.is_alive(edge)).collect();
        let snap =
            |&edge: &EdgeId| self.snap.of(self.edge_set, edge).max(self.edge_set.noise(edge));
        let margin = ENDPOINT_MARGIN * edges.iter().map(snap).fold(0.0, f64::max);
        EndpointIndex::new(edges, |edge| self.edge_set.ends(edge), margin)
    }

    fn search_by_endpoints(
        &self,
        run: usize,
        fresh: &RunIndex,
        endpoints: &EndpointIndex,
        found: &mut Contacts,
    ) {
        let own = &fresh.all[run];
        let examined_elsewhere = fresh.all[0].edge(0)..EdgeId(own.numbers.end);
        self.examine_within(own, found);
        for edge in own.edges() {
            endpoints.query(self.edge_set.ends(edge), |other| {
                if !examined_elsewhere.contains(&other) {
                    self.examine_pair([edge, other], endpoints.margin, found);
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::planar::fixtures::{circle, grid_ring};
    use rand::prelude::*;

    /// Holds the search against all pairs, on whole coordinates, where nothing is a near miss.
    /// Gives the number of crossings.
    fn check_against_all_pairs(rings: &[Vec<Point>]) -> usize {
        let progress = &Progress::default();
        let edge_set = &EdgeSet::new(rings.iter().map(Vec::as_slice), progress).unwrap();
        let snap = SnapDistance { factor: 1.0, floor: 0.0, merging: Merging::WithinBoth };
        let intersector = SegmentIntersector { edge_set, snap, goal: Goal::AllContacts, progress };
        let edges = EdgeId::range(edge_set.edges.len());
        let mut found = intersector.contacts(&intersector.index(edges.clone()), &[]).unwrap();
        found.crossings.iter_mut().for_each(|pair| pair.sort_unstable());
        found.crossings.sort_unstable();
        found.splits.sort_unstable();
        found.splits.dedup();

        let (mut crossings, mut splits) = (Vec::new(), Vec::new());
        for edge in edges.clone() {
            let ends @ [a, b] = edge_set.ends(edge);
            let crossed = edges
                .clone()
                .filter(|&other| other > edge && segments_cross(ends, edge_set.ends(other)));
            crossings.extend(crossed.map(|other| [edge, other]));
            for (vertex, &point) in VertexId::all().zip(edge_set.points()) {
                if dot(sub(a, point), sub(b, point)) < 0.0 && orient(a, b, point) == 0.0 {
                    splits.push(Split { edge, vertex });
                }
            }
        }
        assert_eq!((found.merges, &found.crossings, found.splits), (vec![], &crossings, splits));
        crossings.len()
    }

    #[test]
    fn random_rings_have_the_contacts_that_all_pairs_give() {
        let mut random = SmallRng::seed_from_u64(3);
        let check =
            |_| check_against_all_pairs(&[15, 30].map(|count| grid_ring(&mut random, count, 9)));
        assert!((0..20).map(check).sum::<usize>() > 1000);
    }

    #[test]
    fn so_has_a_fan_that_is_dense_enough_for_the_endpoint_index() {
        let rim: Vec<Point> =
            circle(720, 1).iter().map(|point| point.map(|c| (1e4 * c).round())).collect();
        let blades = rim.chunks(2).flat_map(|ends| [[0., 0.], ends[0], ends[1]]);
        let across = vec![[5000., 1.], [-3000., 4001.], [-2000., -5003.]];
        assert_eq!(check_against_all_pairs(&[blades.collect(), across]), 720);
    }

    #[test]
    fn a_crossing_is_exact_on_a_level_edge_and_next_to_an_end() {
        assert_eq!(crossing_point([[0., 0.], [0.7, 0.9]], [[-1., 0.1], [1., 0.1]])[1], 0.1);
        let [x, y] = crossing_point([[1e20, 1e20], [0., 0.]], [[0., 2.], [2., 0.]]);
        assert!((x - 1.0).abs() < 1e-15 && (y - 1.0).abs() < 1e-15);
    }

    #[test]
    fn a_spike_that_folds_back_onto_the_edge_before_it_splits_that() {
        let ring = vec![[0., 0.], [4., 0.], [2., 0.], [4., 0.], [4., 4.]];
        assert_eq!(check_against_all_pairs(&[ring]), 0);
    }
}
