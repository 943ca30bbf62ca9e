//! Keeps the sound stretches of a polygon out of its arrangement, and puts them back afterwards.
//!
//! A large polygon is broken in a few places, if at all. A chain of edges that no other edge comes
//! near has the same two faces beside it all along, so one edge, its *shortcut*, can stand for it.
//! This is the smoothing of vertices of degree two in a plane graph, done before noding.
//!
//! The contracted arrangement has the faces, windings and order of the whole one, because nothing
//! ever depends on where a shortcut runs:
//! - It is not noded. Its chain keeps a clearance from all other edges, and it is checked
//!   afterwards that noding has stayed well within that.
//! - Both its ends have degree two, so it is never sorted around a vertex.
//! - The westernmost corner of each stretch is kept, and such corners tell which way cycles turn.
//! - The ray that finds the face around a hole is cast against the chain itself.

use super::arrangement::{Arrangement, ExactNoding, NearMiss};
use super::chains::Chains;
use super::handles::RingId;
use super::interpolation::{VertexValues, regions_as_geometry};
use super::noder::{node, node_exactly};
use super::plane_graph::PlaneGraph;
use super::ring_tree::PARALLEL_EDGES;
use super::shortcuts::Shortcuts;
use super::tracing::Regions;

use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;

use crate::kernel::progress::Progress;
use once_cell::unsync::OnceCell;
use rayon::iter::{IndexedParallelIterator, ParallelExtend, repeat_n};

/// Polygons whose chains are found when first needed, and then serve both validation and repair.
pub struct Contraction<'a> {
    source: &'a Geometry,
    chains: OnceCell<Option<Box<Chains<'a>>>>,
}

impl<'a> Contraction<'a> {
    /// The geometry must be usable as polygons.
    pub fn new(source: &'a Geometry) -> Self {
        Self { source, chains: OnceCell::new() }
    }

    /// One that contracts nothing, to test the other against.
    #[cfg(test)]
    pub fn none(source: &'a Geometry) -> Self {
        Self { source, chains: OnceCell::with_value(None) }
    }

    pub fn source(&self) -> &'a Geometry {
        self.source
    }

    fn chains(&self, progress: &Progress) -> Result<Option<&Chains<'a>>> {
        self.chains.get_or_try_init(|| Chains::find(self.source, progress)).map(Option::as_deref)
    }

    /// As [`Arrangement::new`], without a tolerance.
    pub fn arrangement(&self, progress: &Progress) -> Result<Contracted<'_>> {
        if let Some(chains) = self.chains(progress)? {
            let rings = chains.contracted.paths();
            let graph = node(rings, &chains.shortcuts, 0.0, &progress.stage(0.0, 0.7))?;
            if chains.stay_clear_of(&graph) {
                return Contracted::new(chains, graph, progress);
            }
        }
        Ok(self.whole(Arrangement::new(self.source.paths(), 0.0, progress)?))
    }

    /// As [`Arrangement::exact`].
    pub fn exact_arrangement(
        &self,
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<ExactNoding<Contracted<'_>>> {
        let Some(chains) = self.chains(progress)? else {
            let exact = Arrangement::exact(self.source.paths(), near_miss, progress)?;
            return exact.try_map(|arrangement| Ok(self.whole(arrangement)));
        };
        let rings = chains.contracted.paths();
        node_exactly(rings, &chains.shortcuts, near_miss, &progress.stage(0.0, 0.7))?
            .try_map(|graph| Contracted::new(chains, graph, progress))
    }

    fn whole(&self, arrangement: Arrangement) -> Contracted<'_> {
        Contracted { arrangement, rings: self.source, shortcuts: None }
    }
}

/// An arrangement in which an edge may stand for a chain. Its lengths and areas mean nothing.
pub struct Contracted<'a> {
    pub arrangement: Arrangement,
    /// What it was made of: the parts and rings of the source, with a shortcut for each chain.
    pub rings: &'a Geometry,
    shortcuts: Option<Shortcuts<'a>>,
}

impl<'a> Contracted<'a> {
    fn new(chains: &'a Chains<'a>, graph: PlaneGraph, progress: &Progress) -> Result<Self> {
        let shortcuts = Shortcuts::new(chains, &graph);
        let arrangement = Arrangement::from_graph(graph, Some(&shortcuts), progress)?;
        Ok(Self { arrangement, rings: &chains.contracted, shortcuts: Some(shortcuts) })
    }

    /// Its regions as polygons with Z and M, and with the chains put back. A ring that nothing
    /// comes near is copied whole, and so keeps its first vertex.
    pub fn polygons(&self, regions: &Regions) -> Geometry {
        let Self { arrangement, rings, shortcuts } = self;
        let Some(shortcuts @ Shortcuts { chains, .. }) = shortcuts else {
            return regions_as_geometry(arrangement, regions, rings);
        };
        let mut values = VertexValues::default();
        values.add(arrangement, rings, RingId(0));
        let mut polygons = rings.blank();
        let size = regions.vertex_count() + chains.source.xy.len() - rings.xy.len();
        polygons.reserve(size, regions.len());
        // The first write to a page costs more than the copying does, so all threads share that.
        polygons.xy.par_extend(repeat_n([0.0; 2], size).with_min_len(4 * PARALLEL_EDGES));
        polygons.xy.clear();
        for region in 0..regions.len() {
            for ring in regions.rings(region) {
                let mut along = arrangement.rings_along(ring[0]);
                if let Some(intact) = along.find(|own| chains.is_intact[own.ring]) {
                    polygons.copy_path(&chains.source, intact.ring.index());
                    if intact.turns < 0 {
                        polygons.reverse_last_path();
                    }
                    continue;
                }
                for &edge in ring {
                    polygons.push(values.vertex(arrangement, edge));
                    if let Some(chain) = shortcuts.chain_of(edge) {
                        chains.copy_inner_vertices(chain, edge, &mut polygons);
                    }
                }
                polygons.push(values.vertex(arrangement, ring[0]));
                polygons.end_path();
            }
            polygons.end_part();
        }
        polygons
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::NONE;
    use crate::planar::fixtures::{circle, polygon, square};

    /// The polygons by the odd-even rule, and the number of edges that they were found with.
    fn odd_even(source: &Geometry) -> (Geometry, usize) {
        let contraction = Contraction::new(source);
        let contracted = contraction.arrangement(&Progress::default()).unwrap();
        let plan = &contracted.arrangement;
        let label = |face| if plan.windings(face).len() % 2 == 1 { 0 } else { NONE };
        let regions = Regions::trace(plan, &plan.faces().map(label).collect::<Vec<_>>());
        (contracted.polygons(&regions), plan.edges().len())
    }

    #[test]
    fn a_hole_between_a_chain_and_its_shortcut_is_still_in_the_shell() {
        let source = polygon(&[&circle(400, 1), &square([0., 0.5], 0.25)]);
        let (result, edges) = odd_even(&source);
        assert!(edges <= 8, "{edges}");
        assert_eq!((result.part_count(), result.path_count()), (1, 2));
        assert_eq!(result.path(0), source.path(0));
        assert!(result.path(1).iter().eq(source.path(1).iter().rev()));
    }

    #[test]
    fn chains_come_back_in_either_direction() {
        let shifted: Vec<_> = circle(400, 1).iter().map(|&[x, y]| [x + 1.0, y]).collect();
        let (result, edges) = odd_even(&polygon(&[&circle(400, 1), &shifted]));
        assert!(edges < 50, "{edges}");
        // Two crescents, with all 800 vertices, and in each both crossings and a closing vertex.
        assert_eq!((result.part_count(), result.xy.len()), (2, 800 + 2 * 3));
        let lens = std::f64::consts::TAU / 3.0 - 3f64.sqrt() / 2.0;
        assert!((result.area() - 2.0 * (std::f64::consts::PI - lens)).abs() < 1e-3);
    }
}
