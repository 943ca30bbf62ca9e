//! Which edges of a plane graph are *shortcuts*, that stand for the [chains](super::chains) of a
//! contracted polygon.
//!
//! Each chain has one edge to itself, whose forward half runs the way that the chain does.

use super::chains::{ChainId, Chains};
use super::handles::HalfEdge;
use super::plane_graph::PlaneGraph;
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point;

pub struct Shortcuts<'a> {
    pub chains: &'a Chains<'a>,
    of_chain: Vec<HalfEdge>,
    chain_of_edge: Vec<Option<ChainId>>,
}

impl<'a> Shortcuts<'a> {
    pub fn new(chains: &'a Chains<'a>, graph: &PlaneGraph) -> Self {
        let (mut of_chain, mut chain_of_edge) = (Vec::new(), vec![None; graph.edges.len()]);
        for (half, edge) in chains.pieces(graph) {
            if chains.shortcuts.get(of_chain.len()) == Some(&edge) {
                chain_of_edge[half.edge()] = Some(ChainId::new(of_chain.len()));
                of_chain.push(half);
            }
        }
        Self { chains, of_chain, chain_of_edge }
    }

    pub fn chain_of(&self, half: HalfEdge) -> Option<ChainId> {
        self.chain_of_edge[half.edge()]
    }

    pub fn contains(&self, half: HalfEdge) -> bool {
        self.chain_of(half).is_some()
    }

    /// Visits the ends of each edge of a chain, if its box is `wanted`, with the chain's shortcut.
    /// `wanted` is as for [`Chains::search`].
    pub fn search_chains(
        &self,
        wanted: impl Fn(&Bounds<2>) -> bool,
        mut visit: impl FnMut([Point; 2], HalfEdge),
    ) {
        self.chains.search(wanted, |ends, chain| visit(ends, self.of_chain[chain]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::progress::Progress;
    use crate::planar::fixtures::{circle, polygon};
    use crate::planar::noder::node;

    #[test]
    fn each_edge_of_a_chain_is_found_with_the_shortcut_that_spans_it() {
        let (source, progress) = (polygon(&[&circle(200, 1)]), Progress::default());
        let chains = Chains::find(&source, &progress).unwrap().unwrap();
        let graph = node(chains.contracted.paths(), &chains.shortcuts, 0.0, &progress).unwrap();
        let (shortcuts, mut count) = (Shortcuts::new(&chains, &graph), 0);
        // The two edges at the western vertex stay, and leave a northern and a southern chain.
        let flags: Vec<_> = graph.walks[0].iter().map(|&half| shortcuts.contains(half)).collect();
        assert_eq!(flags, [true, false, false, true]);
        shortcuts.search_chains(
            |_| true,
            |[a, b], half| {
                let ends = if a[1] + b[1] > 0.0 { [0, 99] } else { [101, 200] };
                assert!(half.is_forward() && graph.ends(half) == ends.map(|at| source.xy[at]));
                count += 1;
            },
        );
        assert_eq!(count, 198);
    }
}
