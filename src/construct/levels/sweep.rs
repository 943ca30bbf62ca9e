//! The sweep scheme: area changes owner behind a moving front, so no vertices need be matched.
//!
//! Each face of the overlay of two levels keeps its owners or changes them once, the outside being
//! an owner too. A [ramp](crate::construct::varioscale::ramp), which is a triangulated height
//! field, splits the prism of a face that changes. So the slab is a partition whatever the two
//! levels are, and a point only ever belongs to what has it at one of them.

use super::layer::Layer;
use super::succession::Succession;
use crate::construct::varioscale::ramp::{Border, Ramps, Role, TIME_GRID};
use crate::construct::varioscale::stack::{Block, Stack, check_edges};
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::model::{Axis, FeatureId, Model};
use crate::planar::overlay::Overlay;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

/// A set of features, by its row in [`Sweep::owner_sets`].
type Owners = u32;
const NOBODY: Owners = 0;

/// Features are numbered as by [`Succession`].
pub struct Sweep<'a> {
    layers: [&'a Layer; 2],
    overlay: &'a Overlay,
    /// By half-edge, the face on its left. The number after the last face stands for the outside.
    faces: Vec<u32>,
    /// By face, at each level.
    owners: Vec<[Owners; 2]>,
    owner_sets: Jagged<FeatureId>,
}

/// The pieces of the prisms. That of a face is two blocks, one at each level.
struct Blocks {
    /// By face and level.
    cells: Vec<[Block; 2]>,
    owners: Vec<Owners>,
}

impl<'a> Sweep<'a> {
    /// The owners in `overlay` are the cells of the lower level, then those of the upper. Of the
    /// cells on a face, all are swept or none.
    pub fn new(
        layers: [&'a Layer; 2],
        overlay: &'a Overlay,
        succession: &Succession,
        is_swept: &[bool],
    ) -> Self {
        let (count, lower_cells) = (overlay.regions.len(), layers[0].cell_count() as u32);
        let mut faces = vec![count as u32; 2 * overlay.arrangement.edges().len()];
        let mut owners = vec![[NOBODY; 2]; count + 1];
        let mut owner_sets: Jagged<FeatureId> = [[]].into_iter().collect();
        let mut numbers = FxHashMap::from_iter([(Vec::new(), NOBODY)]);
        for face in (0..count).filter(|&face| is_swept[overlay.owners(face)[0] as usize]) {
            overlay.regions.rings(face).flatten().for_each(|&edge| faces[edge] = face as u32);
            let cells = overlay.owners(face);
            let (below, above) = cells.split_at(cells.partition_point(|&cell| cell < lower_cells));
            let old: Vec<FeatureId> =
                below.iter().flat_map(|&cell| &layers[0].owners[cell as usize]).copied().collect();
            let new =
                above.iter().flat_map(|&cell| &layers[1].owners[(cell - lower_cells) as usize]);
            let new = new.map(|&feature| succession.interim_owner(feature, &old)).collect();
            owners[face] = [old, new].map(|mut set: Vec<FeatureId>| {
                set.sort_unstable();
                set.dedup();
                *numbers.entry(set).or_insert_with_key(|set| owner_sets.push_row(set.clone()))
            });
        }
        Self { layers, overlay, faces, owners, owner_sets }
    }

    fn changes(&self, face: usize) -> bool {
        self.owners[face][0] != self.owners[face][1]
    }

    /// The features of the lower level that gain or lose area, with repeats.
    pub fn changing_features(&self) -> impl Iterator<Item = FeatureId> {
        let differences = self.owners.iter().flat_map(|&[old, new]| [[old, new], [new, old]]);
        let own = differences.flat_map(|pair| {
            let [these, those] = pair.map(|set| &self.owner_sets[set as usize]);
            these.iter().copied().filter(|feature| those.binary_search(feature).is_err())
        });
        own.filter(|&feature| feature.index() < self.layers[0].model.feature_count())
    }

    /// The faces on the left and on the right.
    fn beside(&self, edge: Signed) -> [usize; 2] {
        [edge, edge.reversed()].map(|side| self.faces[side.bits() as usize] as usize)
    }

    fn edges(&self) -> impl Iterator<Item = Signed> + Clone + use<> {
        CellId::range(self.faces.len() / 2).map(Signed::positive)
    }

    fn borders(&self, face: usize) -> impl Iterator<Item = Border> {
        let ([old, new], plan) = (self.owners[face], &self.overlay.arrangement);
        self.overlay.regions.rings(face).flatten().map(move |&edge| {
            let role = match self.owners[self.faces[edge.twin()] as usize] {
                [first, _] if first == new => Role::Start,
                [_, last] if last == old => Role::End,
                _ => Role::Flank,
            };
            Border { edge: edge.into(), ends: [edge, edge.twin()].map(|e| plan.origin(e).0), role }
        })
    }

    /// The slab, as a model whose sources are positions in the whole input.
    pub fn build(&self, axes: &[Axis], progress: &Progress) -> Result<Model> {
        let (plan, span) = (&self.overlay.arrangement, self.layers.map(|layer| layer.at));
        let changing: Vec<usize> = (0..self.owners.len()).filter(|&f| self.changes(f)).collect();
        if !changing.is_empty() && span[1] - span[0] < TIME_GRID * rounding_noise(&span) {
            let [from, to] = span;
            return Err(Error::invalid(format!(
                "the levels {from} and {to} are too close for anything to lie between them"
            )));
        }
        let areas: Jagged<Border> = changing.iter().map(|&face| self.borders(face)).collect();
        check_edges(areas.items().len() + plan.edges().len())?;
        let Ramps { ramps, times } = Ramps::new(plan.points(), &areas, &progress.stage(0.0, 0.5))?;
        let blocks = self.join_blocks(&times);

        let edges = plan.edges().iter().map(|ends| ends.map(|vertex| vertex.0));
        let mut stack = Stack::new(plan.points(), edges.collect());
        let sides = |edge: Signed, end: usize| self.beside(edge).map(|f| blocks.cells[f][end]);
        self.add_caps(&mut stack, &blocks, 0, progress)?;
        for (number, ramp) in ramps.into_iter().enumerate() {
            progress.stage(0.5, 1.0).report(number, changing.len())?;
            for border in &areas[number] {
                let height = |vertex: u32| interpolate(span[0], span[1], times[&vertex]);
                stack.raise(border.edge, height, sides(border.edge, 0))?;
            }
            stack.add_ramp(&ramp, &areas[number], span, blocks.cells[changing[number]]);
        }
        self.add_caps(&mut stack, &blocks, 1, progress)?;

        let (complex, coordinates) = stack.finish(blocks.owners.len(), |block| CellId(block.0));
        let counts = self.layers.map(|layer| layer.model.feature_count());
        let members = blocks.owners.iter().zip(CellId::all()).flat_map(|(&set, cell)| {
            self.owner_sets[set as usize].iter().map(move |&feature| (feature, cell))
        });
        let features = Jagged::group(counts[0] + counts[1], members);
        let model = Model::new(complex, coordinates, axes.to_vec(), &features);
        let source = |&feature: &u32| match feature.checked_sub(counts[0] as u32) {
            None => self.layers[0].source(FeatureId(feature)),
            Some(newcomer) => self.layers[1].source(FeatureId(newcomer)),
        };
        let sources = model.sources.iter().map(source).collect();
        Ok(model.with_sources(sources))
    }

    /// Blocks of the same owners are one cell where they share more than an edge.
    fn join_blocks(&self, times: &FxHashMap<u32, f64>) -> Blocks {
        let block = |face: usize, end: usize| (2 * face + end) as u32;
        let mut joined = DisjointSets::new(2 * self.owners.len());
        for face in (0..self.owners.len()).filter(|&face| !self.changes(face)) {
            joined.join(block(face, 0), block(face, 1));
        }
        for (edge, ends) in self.edges().zip(self.overlay.arrangement.edges()) {
            let [left, right] = self.beside(edge);
            for end in (0..2).filter(|&end| self.owners[left][end] == self.owners[right][end]) {
                let is_pinched = (self.changes(left) || self.changes(right))
                    && ends.iter().all(|vertex| times[&vertex.0] == end as f64);
                if !is_pinched {
                    joined.join(block(left, end), block(right, end));
                }
            }
        }
        let (labels, count) = joined.into_labels();
        let (mut numbers, mut owners) = (vec![NONE; count], Vec::new());
        let mut cell = |face: usize, end: usize| {
            let number = &mut numbers[labels[block(face, end) as usize] as usize];
            if *number == NONE && self.owners[face][end] != NOBODY {
                *number = owners.len() as u32;
                owners.push(self.owners[face][end]);
            }
            Block(*number)
        };
        let cells = (0..self.owners.len()).map(|face| [cell(face, 0), cell(face, 1)]).collect();
        Blocks { cells, owners }
    }

    /// The floors or the ceilings of the cells, and the walls up to the ceilings.
    fn add_caps(
        &self,
        stack: &mut Stack,
        blocks: &Blocks,
        end: usize,
        progress: &Progress,
    ) -> Result<()> {
        let cell = |face: usize| blocks.cells[face][end];
        let (mut caps, mut boundaries) = (DisjointSets::new(self.owners.len()), Vec::new());
        for edge in self.edges() {
            progress.check()?;
            let faces = self.beside(edge);
            if cell(faces[0]) == cell(faces[1]) {
                caps.join(faces[0] as u32, faces[1] as u32);
                continue;
            }
            let top = stack.raise(edge, |_| self.layers[end].at, faces.map(cell))?;
            let sides = faces.into_iter().zip([top, top.reversed()]);
            boundaries.extend(sides.filter(|&(face, _)| cell(face) != Block::OUTSIDE));
        }
        let boundaries: Vec<_> =
            boundaries.into_iter().map(|(face, e)| (caps.find(face as u32), e)).collect();
        for (face, boundary) in
            Jagged::group(self.owners.len(), boundaries.into_iter()).rows().enumerate()
        {
            if !boundary.is_empty() {
                let mut sides = [Block::OUTSIDE; 2];
                sides[1 - end] = cell(face);
                stack.add_face(boundary.iter().copied(), sides);
            }
        }
        Ok(())
    }
}
