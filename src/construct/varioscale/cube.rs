//! Builds the space-scale cube: merges and simplification, in the order of their scales.
//!
//! An area that merges gets a roof, and the winner goes on above it. The winner's own walls are
//! left alone, so a feature is one stepped polyhedron, however often it grows.

use super::merges::{Map, MergeSequence, Side};
use super::ramp::{Border, Ramps, Role};
use super::scales::Scales;
use super::simplifier::{Removal, Simplifier};
use super::stack::{Block, Stack, check_edges};
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::model::{Axis, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;

pub fn build(
    map: &Map,
    sequence: &MergeSequence,
    scales: &Scales,
    is_gradual: bool,
    simplifier: Option<Simplifier>,
    progress: &Progress,
) -> Result<Model> {
    let roof_edges = sequence.borders.items().len() + sequence.last_borders.len();
    check_edges(roof_edges + (1 + usize::from(simplifier.is_some())) * map.edges.len())?;
    let mut cube = Cube::new(map, sequence, simplifier, progress.silent())?;
    for (step, (&winner, border)) in
        sequence.winners.iter().zip(sequence.borders.rows()).enumerate()
    {
        progress.report(sequence.borders.span(step).start, roof_edges)?;
        let span = if is_gradual { scales.slope_of(step) } else { [scales.of_steps[step]; 2] };
        cube.simplify_until(span[0])?;
        cube.merge(border, winner, span)?;
    }
    cube.simplify_until(scales.last())?;
    let last: Vec<_> =
        sequence.last_borders.iter().map(|&edge| Side { edge, faces_winner: false }).collect();
    let pieces = cube.borders_by_patch(&last);
    if let Some(border) = pieces.items().first() {
        // A slope ends just short of its step, but the range of the axis should not.
        cube.stack.raise_vertex(border.ends[0], scales.last());
    }
    for piece in pieces.rows() {
        progress.check()?;
        let (boundary, below) =
            (cube.raise(piece, |_| f64::INFINITY)?, cube.sides(piece[0].edge)[0]);
        cube.stack.add_face(boundary, [below, Block::OUTSIDE]);
    }
    Ok(cube.finish(scales.axis()))
}

struct Cube<'a> {
    map: &'a Map<'a>,
    stack: Stack<'a>,
    simplifier: Option<Simplifier<'a>>,
    /// A patch is a connected piece of a feature at the current scale, as a set of faces of the
    /// map.
    patches: DisjointSets,
    /// By the root of each patch, its current block.
    block_of_patch: Vec<Block>,
    /// How many patches each feature has.
    patch_counts: Vec<u32>,
    /// A block stands on each face of the map and on each roof. Those that join are one cell.
    blocks: DisjointSets,
    block_owners: Vec<u32>,
    progress: Progress,
}

impl<'a> Cube<'a> {
    fn new(
        map: &'a Map<'a>,
        sequence: &MergeSequence,
        simplifier: Option<Simplifier<'a>>,
        progress: Progress,
    ) -> Result<Self> {
        let (mut stack, faces) =
            (Stack::new(&map.points, map.edges.clone()), sequence.owners.len());
        for (edges, face) in map.model.complex.boundaries(2).rows().zip(CellId::all()) {
            let lay = |&edge: &Signed| stack.raise(edge, |_| 0.0, [Block::OUTSIDE; 2]);
            let boundary = edges.iter().map(lay).collect::<Result<Vec<_>>>()?;
            stack.add_face(boundary, [Block::OUTSIDE, Block(face.0)]);
        }
        Ok(Self {
            map,
            stack,
            simplifier,
            patches: DisjointSets::new(faces),
            block_of_patch: (0..faces as u32).map(Block).collect(),
            patch_counts: map.model.features.rows().map(|own| own.len() as u32).collect(),
            // A piece has three edges at least.
            blocks: DisjointSets::new(faces + sequence.borders.items().len() / 3),
            block_owners: sequence.owners.clone(),
            progress,
        })
    }

    /// The edges of a border that simplification has left, grouped by the patch on their left.
    fn borders_by_patch(&mut self, border: &[Side]) -> Jagged<Border> {
        let has = |side: &&Side| self.simplifier.as_ref().is_none_or(|one| one.has(side.edge));
        let with_patch = |&Side { edge, faces_winner }: &Side| {
            let role = if faces_winner { Role::Start } else { Role::Flank };
            let border = Border { edge, ends: self.stack.ends(edge), role };
            (self.patches.find(self.map.left_of(edge)), border)
        };
        let mut borders: Vec<_> = border.iter().filter(has).map(with_patch).collect();
        borders.sort_by_key(|border| border.0);
        borders.chunk_by(|a, b| a.0 == b.0).map(|piece| piece.iter().map(|one| one.1)).collect()
    }

    /// The blocks now on the left and on the right of an edge.
    fn sides(&mut self, edge: Signed) -> [Block; 2] {
        [edge, edge.reversed()].map(|side| match self.map.left_of(side) {
            NONE => Block::OUTSIDE,
            face => self.block_of_patch[self.patches.find(face) as usize],
        })
    }

    /// Builds the walls around a piece up to a height for each vertex. Returns their upper edges.
    fn raise(&mut self, piece: &[Border], height: impl Fn(u32) -> f64) -> Result<Vec<Signed>> {
        let wall = |&Border { edge, .. }: &Border| {
            let sides = self.sides(edge);
            self.stack.raise(edge, &height, sides)
        };
        piece.iter().map(wall).collect()
    }

    /// Roofs an area between two scales, and puts the winner on top unless that is `NONE`.
    fn merge(&mut self, border: &[Side], winner: u32, span: [f64; 2]) -> Result<()> {
        let pieces = self.borders_by_patch(border);
        let ramps =
            (span[0] < span[1]).then(|| Ramps::new(&self.map.points, &pieces, &self.progress));
        let ramps = ramps.transpose()?;
        for (number, piece) in pieces.rows().enumerate() {
            let time = |vertex: u32| ramps.as_ref().map_or(1.0, |all| all.times[&vertex]);
            let boundary =
                self.raise(piece, |vertex| interpolate(span[0], span[1], time(vertex)))?;
            let blocks = [self.sides(piece[0].edge)[0], self.hand_over(piece, winner)];
            match &ramps {
                Some(all) => self.stack.add_ramp(&all.ramps[number], piece, span, blocks),
                None => self.stack.add_face(boundary, blocks),
            }
        }
        if let Some(simplifier) = &mut self.simplifier {
            simplifier.note_merge(&self.stack, pieces.items(), span[1]);
        }
        Ok(())
    }

    /// Gives a patch to the winner, and returns the winner's new block above it.
    fn hand_over(&mut self, piece: &[Border], winner: u32) -> Block {
        if winner == NONE {
            return Block::OUTSIDE;
        }
        let (above, own) = (Block(self.block_owners.len() as u32), self.map.left_of(piece[0].edge));
        self.block_owners.push(winner);
        self.patch_counts[winner as usize] += 1;
        for border in piece.iter().filter(|border| border.role == Role::Start) {
            let beside = self.sides(border.edge)[1];
            if self.patches.join(own, self.map.left_of(border.edge.reversed())) {
                self.blocks.join(above.0, beside.0);
                self.patch_counts[winner as usize] -= 1;
            }
        }
        self.block_of_patch[self.patches.find(own) as usize] = above;
        above
    }

    fn simplify_until(&mut self, limit: f64) -> Result<()> {
        let Some(mut simplifier) = self.simplifier.take() else { return Ok(()) };
        while let Some(removal) = simplifier.next_before(&self.stack, limit, &self.progress)? {
            let Removal { scale, edges, third, is_on_left } = removal;
            let sides = self.sides(edges[0]);
            let Some(third) = third else {
                self.stack.cut_corner(edges, scale, sides)?;
                simplifier.note_removal(&self.stack, &removal);
                continue;
            };
            let [inner, outer] = if is_on_left { sides } else { [sides[1], sides[0]] };
            let owner = (outer == Block::OUTSIDE).then(|| self.block_owners[inner.0 as usize]);
            // The last piece of a feature waits for that feature's turn.
            match owner.map(|owner| &mut self.patch_counts[owner as usize]).filter(|n| **n > 1) {
                Some(count) => {
                    *count -= 1;
                    let wall = |&edge: &Signed| self.stack.raise(edge, |_| scale, sides);
                    let boundary =
                        [edges[0], edges[1], third].iter().map(wall).collect::<Result<Vec<_>>>();
                    self.stack.add_face(boundary?, sides);
                    simplifier.note_removal(&self.stack, &removal);
                }
                None => simplifier.postpone(self.stack.ends(edges[0])[1], scale),
            }
        }
        self.simplifier = Some(simplifier);
        Ok(())
    }

    fn finish(self, axis: Axis) -> Model {
        let Self { map, stack, blocks, block_owners, .. } = self;
        let (cell_of_block, _) = blocks.into_labels();
        let cell_of_block = &cell_of_block[..block_owners.len()];
        let mut owners = vec![NONE; cell_of_block.iter().max().map_or(0, |&c| c as usize + 1)];
        cell_of_block.iter().zip(block_owners).for_each(|(&c, owner)| owners[c as usize] = owner);
        let (complex, coordinates) =
            stack.finish(owners.len(), |block| CellId(cell_of_block[block.0 as usize]));
        let cells =
            Jagged::group(map.model.feature_count(), owners.iter().copied().zip(CellId::all()));
        let axes = Axis::spatial(2).into_iter().chain([axis]).collect();
        Model::new(complex, coordinates, axes, &cells)
    }
}
