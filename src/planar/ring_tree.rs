//! A bounding volume hierarchy over the edges of closed rings, in the order that they come.
//!
//! Each ring is halved again and again, as in Ballard's strip trees (1981) but with boxes along the
//! axes. Edges that follow each other lie together, so nothing is sorted or copied, and building is
//! one pass. Each node bounds the positions and the directions of a chain of consecutive edges.

use super::direction_cone::DirectionCone;
use super::handles::RingEdge;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use rayon::iter::{IndexedParallelIterator, ParallelIterator, repeat_n};
use std::ops::Range;

/// The most edges in a leaf.
pub const LEAF_SIZE: usize = 16;
/// So many edges are worth a second thread.
pub const PARALLEL_EDGES: usize = 16_384;

/// One or more consecutive edges of a ring, and the node that bounds them.
#[derive(Clone, Copy)]
pub struct Subtree {
    node: u32,
    start: u32,
    end: u32,
}

impl Subtree {
    /// The positions of its edges. Its last vertex is at the end of this range.
    #[inline]
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn edges(self) -> impl Iterator<Item = RingEdge> {
        self.span().map(RingEdge)
    }

    /// `None` for a leaf.
    #[inline]
    pub fn halves(self) -> Option<[Self; 2]> {
        let first_leaves = self.leaf_count() / 2;
        let middle = self.start + first_leaves * LEAF_SIZE as u32;
        (first_leaves > 0).then_some([
            Self { node: self.node + 1, end: middle, ..self },
            Self { node: self.node + 2 * first_leaves, start: middle, ..self },
        ])
    }

    #[inline]
    fn leaf_count(self) -> u32 {
        (self.end - self.start).div_ceil(LEAF_SIZE as u32)
    }
}

#[derive(Clone, Copy)]
pub struct Node {
    /// Padded by the clearance.
    pub bounds: Bounds<2>,
    pub cone: DirectionCone,
}

pub struct RingTree {
    /// In preorder, ring after ring.
    nodes: Vec<Node>,
    /// The root of each ring that has an edge.
    pub roots: Vec<Subtree>,
    pub root_index: BoxIndex<2>,
    pub clearance: f64,
}

impl RingTree {
    /// The rings must be closed, and the clearance above their rounding noise.
    pub fn new(rings: &Geometry, clearance: f64) -> Self {
        let (mut roots, mut node) = (Vec::with_capacity(rings.path_count()), 0);
        for ring in (0..rings.path_count()).map(|ring| rings.vertices(ring)) {
            if ring.len() > 1 {
                let root = Subtree { node, start: ring.start as u32, end: ring.end as u32 - 1 };
                node += 2 * root.leaf_count() - 1;
                roots.push(root);
            }
        }
        let blank = Node { bounds: Bounds::EMPTY, cone: DirectionCone::default() };
        let mut nodes: Vec<_> =
            repeat_n(blank, node as usize).with_min_len(PARALLEL_EDGES).collect();
        Builder { vertices: &rings.xy, clearance }.forest(&roots, &mut nodes);
        let root_index = BoxIndex::new(roots.iter().map(|root| nodes[root.node as usize].bounds));
        Self { nodes, roots, root_index, clearance }
    }

    #[inline]
    pub fn node(&self, subtree: Subtree) -> &Node {
        &self.nodes[subtree.node as usize]
    }

    /// Visits the edges of each leaf whose box is `wanted`, eastern ones first. `wanted` must also
    /// hold for any box around a wanted one, and may grow stricter as the search goes.
    pub fn search(&self, wanted: impl Fn(&Bounds<2>) -> bool, mut visit: impl FnMut(RingEdge)) {
        let descend = |root| self.descend(self.roots[root as usize], &wanted, &mut visit);
        self.root_index.search(&wanted, descend);
    }

    fn descend(
        &self,
        subtree: Subtree,
        wanted: &impl Fn(&Bounds<2>) -> bool,
        visit: &mut impl FnMut(RingEdge),
    ) {
        let Some([a, b]) = subtree.halves() else { return subtree.edges().for_each(visit) };
        let east = |half| self.node(half).bounds.max[0];
        for half in if east(a) < east(b) { [b, a] } else { [a, b] } {
            if wanted(&self.node(half).bounds) {
                self.descend(half, wanted, visit);
            }
        }
    }
}

/// Two halves of some rings, if there is enough in them for two threads.
pub fn split_for_threads(roots: &[Subtree]) -> Option<(&[Subtree], &[Subtree])> {
    let [first, .., last] = roots else { return None };
    ((last.end - first.start) as usize > PARALLEL_EDGES).then(|| roots.split_at(roots.len() / 2))
}

struct Builder<'a> {
    vertices: &'a [Point],
    clearance: f64,
}

impl Builder<'_> {
    /// `nodes` start with that of the first root.
    fn forest(&self, roots: &[Subtree], nodes: &mut [Node]) {
        let offset = |root: &Subtree| (root.node - roots[0].node) as usize;
        if let Some((first, second)) = split_for_threads(roots) {
            let (low, high) = nodes.split_at_mut(offset(&second[0]));
            rayon::join(|| self.forest(first, low), || self.forest(second, high));
        } else {
            roots.iter().for_each(|root| self.tree(*root, &mut nodes[offset(root)..]));
        }
    }

    /// `nodes` start with that of the subtree.
    fn tree(&self, subtree: Subtree, nodes: &mut [Node]) {
        let Some([first, second]) = subtree.halves() else {
            let chain = &self.vertices[subtree.start as usize..=subtree.end as usize];
            let bounds = Bounds::of(chain.iter().copied()).padded(self.clearance);
            nodes[0] = Node { bounds, cone: DirectionCone::of_chain(chain, self.clearance) };
            return;
        };
        let (low, high) = nodes[1..].split_at_mut((second.node - first.node) as usize);
        if subtree.span().len() > PARALLEL_EDGES {
            rayon::join(|| self.tree(first, low), || self.tree(second, high));
        } else {
            self.tree(first, low);
            self.tree(second, high);
        }
        let (a, b) = (low[0], high[0]);
        nodes[0] = Node { bounds: a.bounds.union(&b.bounds), cone: a.cone.union(b.cone) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_finds_each_edge_in_a_box_once_and_passes_over_most_others() {
        let mut rings = Geometry::default();
        for count in [3, 16, 17, 1000, 2 * PARALLEL_EDGES + 1] {
            rings.push_ring((0..count).map(|i| {
                let (sin, cos) = (i as f64 * std::f64::consts::TAU / count as f64).sin_cos();
                [cos, sin, 0.0, 0.0]
            }));
        }
        let area = Bounds { min: [0.6, 0.6], max: [0.8, 0.8] };
        let is_inside = |edge: &RingEdge| Bounds::of(edge.ends(&rings.xy)).meets(&area);
        let mut found = Vec::new();
        RingTree::new(&rings, 1e-9).search(|bounds| bounds.meets(&area), |edge| found.push(edge));
        found.sort_unstable();
        let edges = (0..5).flat_map(|ring| rings.vertices(ring).skip(1).map(|to| RingEdge(to - 1)));
        let expected: Vec<_> = edges.filter(is_inside).collect();
        assert!(found.len() < expected.len() + 10 * LEAF_SIZE);
        assert_eq!(found.into_iter().filter(is_inside).collect::<Vec<_>>(), expected);
    }
}
