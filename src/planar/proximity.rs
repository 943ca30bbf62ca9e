//! Finds the edges of rings that come near another edge: all that noding could change.
//!
//! The method is self-collision detection on a bounding volume hierarchy. The two halves of each
//! node are tested against each other, larger box first, and monotone chains are passed over.
//!
//! An edge that is not listed keeps the tree's clearance from all others, apart from the open
//! corners that it makes with its two neighbours. An edge may be listed without need.

use super::filters::{clear_sides, is_open_corner};
use super::handles::RingEdge;
use super::ring_tree::{LEAF_SIZE, PARALLEL_EDGES, RingTree, Subtree, split_for_threads};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// The work allowed for each vertex, in tests of two boxes. Where boxes tell so little, as in a
/// fan, the search would grow as the square, and the noder has a better index.
const WORK_PER_VERTEX: usize = 128;
/// What a step down the tree counts as, and a test of two edges.
const STEP_WORK: usize = 4;
const PAIR_WORK: usize = 12;
/// The work that a thread does before it adds it to the total.
const WORK_BATCH: usize = 8192;

/// The edges in rising order, or `None` if finding them would cost more than noding all edges.
pub fn near_edges(
    vertices: &[Point],
    tree: &RingTree,
    progress: &Progress,
) -> Result<Option<Vec<RingEdge>>> {
    let is_near = (0..vertices.len().div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
    let search = Search { vertices, tree, is_near, work: AtomicUsize::new(0), progress };
    search.rings(&tree.roots);
    progress.check()?;
    // The work of a whole search does not depend on the threads, so neither does giving up.
    if search.must_stop() {
        return Ok(None);
    }
    let mut edges = Vec::new();
    for (word, bits) in search.is_near.into_iter().enumerate() {
        let mut bits = bits.into_inner();
        while bits != 0 {
            edges.push(RingEdge(64 * word + bits.trailing_zeros() as usize));
            bits &= bits - 1;
        }
    }
    Ok(Some(edges))
}

/// What the threads share.
struct Search<'a> {
    vertices: &'a [Point],
    tree: &'a RingTree,
    /// A bit for each edge.
    is_near: Vec<AtomicU64>,
    work: AtomicUsize,
    progress: &'a Progress,
}

impl Search<'_> {
    fn must_stop(&self) -> bool {
        self.work.load(Relaxed) / WORK_PER_VERTEX > self.vertices.len()
            || self.progress.check().is_err()
    }

    /// Tests each ring against itself and all later rings.
    fn rings(&self, roots: &[Subtree]) {
        if let Some((first, second)) = split_for_threads(roots) {
            rayon::join(|| self.rings(first), || self.rings(second));
            return;
        }
        for &ring in roots {
            let (traversal, area) = (Traversal::new(self, ring), self.tree.node(ring).bounds);
            traversal.search_within(ring);
            let wanted = |bounds: &Bounds<2>| traversal.spend(1) && bounds.meets(&area);
            self.tree.root_index.search(wanted, |other| {
                let other = self.tree.roots[other as usize];
                if other.span().start > ring.span().start {
                    traversal.search_between(ring, other);
                }
            });
        }
    }

    fn mark(&self, RingEdge(edge): RingEdge) {
        let (word, bit) = (&self.is_near[edge / 64], 1 << (edge % 64));
        if word.load(Relaxed) & bit == 0 {
            word.fetch_or(bit, Relaxed);
        }
    }
}

/// One thread's part of the search from one ring.
struct Traversal<'a> {
    search: &'a Search<'a>,
    ring: Subtree,
    /// Not yet added to the total.
    work: Cell<usize>,
    is_stopped: Cell<bool>,
}

impl Drop for Traversal<'_> {
    fn drop(&mut self) {
        self.search.work.fetch_add(self.work.get(), Relaxed);
    }
}

impl<'a> Traversal<'a> {
    fn new(search: &'a Search<'a>, ring: Subtree) -> Self {
        Self { search, ring, work: Cell::new(0), is_stopped: Cell::new(search.must_stop()) }
    }

    /// Counts work, and tells whether to go on.
    #[inline]
    fn spend(&self, work: usize) -> bool {
        self.work.set(self.work.get() + work);
        if self.work.get() > WORK_BATCH {
            self.search.work.fetch_add(self.work.take(), Relaxed);
            self.is_stopped.set(self.search.must_stop());
        }
        !self.is_stopped.get()
    }

    fn search_within(&self, chain: Subtree) {
        let Self { search, ring, .. } = *self;
        if search.tree.node(chain).cone.is_monotone() || self.is_stopped.get() {
            return;
        }
        let Some([first, second]) = chain.halves() else { return self.search_leaf(chain) };
        if chain.span().len() > PARALLEL_EDGES {
            let on_own_thread = |half| Traversal::new(search, ring).search_within(half);
            rayon::join(|| on_own_thread(first), || on_own_thread(second));
        } else {
            self.search_within(first);
            self.search_within(second);
        }
        self.search_between(first, second);
    }

    fn search_leaf(&self, leaf: Subtree) {
        let (Search { vertices, tree, .. }, start) = (self.search, leaf.span().start);
        let (mut boxes, mut behind) = ([Bounds::EMPTY; LEAF_SIZE], Bounds::EMPTY);
        for (later, edge) in leaf.edges().enumerate() {
            let bounds = Bounds::of(edge.ends(vertices));
            boxes[later] = bounds.padded(tree.clearance);
            if behind.meets(&bounds) {
                for earlier in positions(boxes[..later - 1].iter().map(|own| own.meets(&bounds))) {
                    self.test_pair(RingEdge(start + earlier), edge);
                }
            }
            if later > 0 {
                self.test_corner(RingEdge(edge.0 - 1), edge);
                behind = behind.union(&boxes[later - 1]);
            }
        }
    }

    /// Tests the edges of one chain against those of another, which comes after it.
    fn search_between(&self, first: Subtree, second: Subtree) {
        let [a, b] = [first, second].map(|chain| self.search.tree.node(chain));
        if !self.spend(STEP_WORK)
            || !a.bounds.meets(&b.bounds)
            || first.span().end == second.span().start && a.cone.union(b.cone).is_monotone()
        {
            return;
        }
        let half_perimeter = |bounds: &Bounds<2>| sub(bounds.max, bounds.min).iter().sum::<f64>();
        if half_perimeter(&a.bounds) >= half_perimeter(&b.bounds) {
            match first.halves() {
                Some(halves) => {
                    halves.into_iter().for_each(|half| self.search_between(half, second))
                }
                None => self.leaf_against(first, second),
            }
        } else {
            match second.halves() {
                Some(halves) => {
                    halves.into_iter().for_each(|half| self.search_between(first, half))
                }
                None => self.leaf_against(second, first),
            }
        }
    }

    fn leaf_against(&self, leaf: Subtree, chain: Subtree) {
        for edge in self.edges_meeting(leaf, &self.search.tree.node(chain).bounds) {
            self.edge_against(edge, chain);
        }
    }

    fn edge_against(&self, edge: RingEdge, chain: Subtree) {
        let Search { vertices, tree, .. } = self.search;
        let ends = edge.ends(vertices);
        let area = Bounds::of(ends).padded(tree.clearance);
        let Some(halves) = chain.halves() else {
            return self.edges_meeting(chain, &area).for_each(|other| self.test_pair(edge, other));
        };
        for half in halves {
            let bounds @ Bounds { min, max } = tree.node(half).bounds;
            // The box of a long, slanting edge holds much that the edge passes by.
            let corners = [min, [min[0], max[1]], max, [max[0], min[1]]];
            if self.spend(STEP_WORK)
                && bounds.meets(&area)
                && !is_to_one_side(ends, corners, tree.clearance)
            {
                self.edge_against(edge, half);
            }
        }
    }

    #[inline]
    fn edges_meeting(&self, leaf: Subtree, area: &Bounds<2>) -> impl Iterator<Item = RingEdge> {
        let span = leaf.span();
        self.spend(span.len());
        let edges = self.search.vertices[span.start..=span.end].windows(2);
        positions(edges.map(|ends| Bounds::between(ends[0], ends[1]).meets(area)))
            .map(move |position| RingEdge(span.start + position))
    }

    /// Marks two edges unless a filter clears them.
    fn test_pair(&self, one: RingEdge, other: RingEdge) {
        let (first, second) = (one.min(other), one.max(other));
        if first.0 + 1 == second.0 {
            return self.test_corner(first, second);
        } else if (first.0..second.0 + 1) == self.ring.span() {
            return self.test_corner(second, first);
        }
        self.spend(PAIR_WORK);
        let Search { vertices, tree, .. } = self.search;
        let (e, f) = (first.ends(vertices), second.ends(vertices));
        if !(is_to_one_side(e, f, tree.clearance) | is_to_one_side(f, e, tree.clearance)) {
            self.search.mark(first);
            self.search.mark(second);
        }
    }

    #[inline]
    fn test_corner(&self, arriving: RingEdge, leaving: RingEdge) {
        let Search { vertices, tree, .. } = self.search;
        let [corner, after] = leaving.ends(vertices);
        if !is_open_corner([vertices[arriving.0], corner, after], tree.clearance) {
            self.search.mark(arriving);
            self.search.mark(leaving);
        }
    }
}

#[inline]
fn is_to_one_side<const N: usize>(edge: [Point; 2], points: [Point; N], clearance: f64) -> bool {
    clear_sides(edge, points, clearance).iter().sum::<i8>().unsigned_abs() as usize == N
}

/// Where the true ones are among a leaf's worth of tests. All are made first, without branches.
#[inline]
fn positions(tests: impl DoubleEndedIterator<Item = bool>) -> impl Iterator<Item = usize> {
    let mut bits = tests.rfold(0u32, |bits, is_true| bits << 1 | u32::from(is_true));
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(position)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::geometry::Geometry;
    use crate::kernel::predicates::segments_cross;
    use crate::kernel::vector::{distance, nearest_on_segment};
    use rand::prelude::*;

    fn search(rings: &Geometry, clearance: f64) -> Option<Vec<RingEdge>> {
        near_edges(&rings.xy, &RingTree::new(rings, clearance), &Progress::default()).unwrap()
    }

    /// Between two edges, leaving aside the end that they share if they are neighbours.
    fn gap(e: [Point; 2], f: [Point; 2]) -> f64 {
        let lift = |[x, y]: Point| [x, y, 0.0];
        let ends = [(e[0], f), (e[1], f), (f[0], e), (f[1], e)];
        let gaps =
            ends.into_iter().filter(|(end, other)| !other.contains(end)).map(|(end, [a, b])| {
                distance(nearest_on_segment(lift(a), lift(b), lift(end)).1, lift(end))
            });
        if segments_cross(e, f) { 0.0 } else { gaps.fold(f64::INFINITY, f64::min) }
    }

    #[test]
    fn every_edge_within_the_clearance_of_another_is_listed_and_few_others_are() {
        let (mut random, clearance) = (SmallRng::seed_from_u64(1), 0.01);
        let (mut listed, mut needed) = (0, 0);
        for _ in 0..40 {
            let mut rings = Geometry::default();
            for _ in 0..3 {
                let (mut x, mut y, mut heading) = (random.random_range(0.0..9.0), 0.0, 0.0f64);
                let bend = random.random_range(0.1..3.0);
                rings.push_ring((0..random.random_range(3..150)).map(|_| {
                    heading += random.random_range(-bend..bend);
                    let length = random.random_range(0.005..1.0);
                    (x, y) = (x + length * heading.cos(), y + length * heading.sin());
                    [x, y, 0.0, 0.0]
                }));
            }
            let near = search(&rings, clearance).unwrap();
            let edges =
                (0..3).flat_map(|ring| rings.vertices(ring).skip(1).map(|to| RingEdge(to - 1)));
            for e in edges.clone() {
                let is_near = |f: RingEdge| gap(e.ends(&rings.xy), f.ends(&rings.xy)) < clearance;
                if edges.clone().any(|f| f != e && is_near(f)) {
                    assert!(near.contains(&e), "{e:?}");
                    needed += 1;
                }
            }
            listed += near.len();
        }
        assert!(needed > 1000 && listed < needed * 5 / 4, "{listed} listed, {needed} needed");
    }

    #[test]
    fn a_fan_is_left_to_the_noder() {
        let mut fan = Geometry::default();
        fan.push_ring((0..3000).map(|i| {
            let (sin, cos) = (f64::from(i) / 500.0).sin_cos();
            if i % 3 == 0 { [0.0; 4] } else { [cos, sin, 0.0, 0.0] }
        }));
        assert!(search(&fan, 1e-9).is_none());
    }
}
