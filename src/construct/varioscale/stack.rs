//! Builds the cells of the model from the bottom up.
//!
//! An area that merges gets a roof, and the winner goes on above it. The winner's own walls are
//! left alone, so a feature is one stepped polyhedron, however often it grows.

use super::merges::{Map, Plan, Side};
use super::ramp::Ramp;
use super::scales::slope_of;
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_INCIDENCES, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::model::{Axis, Model};
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;

/// What one edge of a roof adds at most, with its vertex, wall and triangle.
const LINKS_PER_EDGE: usize = 18;
const BYTES_PER_LINK: usize = 16;

/// `scales` tell where each merge is done.
pub fn build(
    map: &Map,
    plan: &Plan,
    scales: &[f64],
    is_gradual: bool,
    progress: &Progress,
) -> Result<Model> {
    let base = &map.model.complex;
    let roof_edges = plan.borders.items().len() + plan.last_borders.len();
    check_links(LINKS_PER_EDGE * (roof_edges + base.count(1)))?;
    let mut stack = Stack::new(map, plan);
    for (step, (merge, border)) in plan.merges.iter().zip(plan.borders.rows()).enumerate() {
        progress.report(plan.borders.span(step).start, roof_edges)?;
        let slope = is_gradual.then(|| slope_of(scales, step));
        stack.merge(border, merge.winner, slope, scales[step])?;
    }
    if let Some((&edge, &scale)) = plan.last_borders.first().zip(scales.last()) {
        // A slope ends just short of its step, but the range of the axis should not.
        stack.raise(base.ends(edge)[0], scale);
    }
    let mut last: Vec<_> =
        plan.last_borders.iter().map(|&edge| Side { edge, faces_winner: false }).collect();
    for piece in stack.pieces(&mut last) {
        progress.check()?;
        let rim = stack.raise_walls(piece, |_| f64::INFINITY)?;
        let (roof, cell) = (stack.complex.add_cell(2, rim), stack.cell_at(piece[0].edge));
        stack.facets.push((cell, Signed::new(roof, false)));
    }
    Ok(stack.finish())
}

fn check_links(count: usize) -> Result<()> {
    check_count(count, MAX_INCIDENCES, "links between cells")?;
    check_memory(count * BYTES_PER_LINK, "the model")
}

struct Stack<'a> {
    map: &'a Map<'a>,
    complex: Complex,
    coordinates: Vec<f64>,
    /// The highest vertex so far above each vertex of the map, and likewise for its edges.
    top_vertices: Vec<u32>,
    top_edges: Vec<u32>,
    /// For each vertex, the upright edge that ends in it.
    posts: Vec<u32>,
    /// The faces of the map that are now one connected piece, and by root that piece's block.
    patches: DisjointSets,
    block_of_patch: Vec<u32>,
    /// A block stands on each face of the map and on each roof. Those that join are one cell.
    blocks: DisjointSets,
    block_owners: Vec<u32>,
    facets: Vec<(u32, Signed)>,
    checked_links: usize,
}

impl<'a> Stack<'a> {
    fn new(map: &'a Map<'a>, plan: &Plan) -> Self {
        let base = &map.model.complex;
        let [vertices, edges, faces] = [0, 1, 2].map(|dimension| base.count(dimension));
        let levels = vec![base.level(1).clone(), base.level(2).clone(), Jagged::default()];
        let lifted = (0..vertices as u32).map(|vertex| map.point(vertex));
        Self {
            map,
            complex: Complex::from_levels(vertices, levels),
            coordinates: lifted.flat_map(|[x, y]| [x, y, 0.0]).collect(),
            top_vertices: (0..vertices as u32).collect(),
            top_edges: (0..edges as u32).collect(),
            posts: vec![NONE; vertices],
            patches: DisjointSets::new(faces),
            block_of_patch: (0..faces as u32).collect(),
            // A piece has three edges at least.
            blocks: DisjointSets::new(faces + plan.borders.items().len() / 3),
            block_owners: plan.owners.clone(),
            facets: (0..faces as u32).map(|face| (face, Signed::new(face, true))).collect(),
            checked_links: 1 << 24,
        }
    }

    /// Sorts a border by the connected piece that it goes around.
    fn pieces<'s>(&mut self, border: &'s mut [Side]) -> Vec<&'s [Side]> {
        let mut patch = |side: &Side| self.patches.find(self.map.left_of(side.edge));
        border.sort_by_key(&mut patch);
        border.chunk_by(|a, b| patch(a) == patch(b)).collect()
    }

    /// The block now on the left of an edge.
    fn cell_at(&mut self, edge: Signed) -> u32 {
        self.block_of_patch[self.patches.find(self.map.left_of(edge)) as usize]
    }

    /// Roofs an area at `end`, or on a `slope` between two scales, and puts the winner on top.
    fn merge(
        &mut self,
        border: &[Side],
        winner: u32,
        slope: Option<[f64; 2]>,
        end: f64,
    ) -> Result<()> {
        let mut border = border.to_vec();
        let pieces = self.pieces(&mut border);
        let ramp = slope.and_then(|slope| Some((slope, Ramp::new(self.map, &pieces)?)));
        for (number, piece) in pieces.iter().enumerate() {
            let height = |vertex: u32| match &ramp {
                Some(([from, to], ramp)) => interpolate(*from, *to, ramp.heights[&vertex]),
                None => end,
            };
            let rim = self.raise_walls(piece, height)?;
            let roof = match &ramp {
                Some((_, ramp)) => self.add_triangles(&rim, &ramp.triangles[number]),
                None => vec![self.complex.add_cell(2, rim)],
            };
            let (below, above) = (self.cell_at(piece[0].edge), self.block_owners.len() as u32);
            self.block_owners.push(winner);
            for face in roof.into_iter().map(|face| Signed::new(face, false)) {
                self.facets.extend([(below, face), (above, face.reversed())]);
            }
            let own = self.map.left_of(piece[0].edge);
            for side in piece.iter().filter(|side| side.faces_winner) {
                let beside = self.cell_at(side.edge.reversed());
                self.blocks.join(above, beside);
                self.patches.join(own, self.map.left_of(side.edge.reversed()));
                self.block_of_patch[self.patches.find(own) as usize] = above;
            }
            self.block_of_patch[self.patches.find(own) as usize] = above;
        }
        Ok(())
    }

    /// Builds the walls around a piece up to a height for each vertex. Returns their upper edges.
    fn raise_walls(&mut self, piece: &[Side], height: impl Fn(u32) -> f64) -> Result<Vec<Signed>> {
        let mut rim = Vec::with_capacity(piece.len());
        let mut wall = Vec::new();
        for &Side { edge, .. } in piece {
            let forward = Signed::new(edge.cell(), false);
            let bottom = forward.with_cell(self.top_edges[edge.index()]);
            let lower = self.complex.ends(bottom);
            let upper = self.map.model.complex.ends(forward).map(|v| self.raise(v, height(v)));
            if upper != lower {
                let top = self.complex.add_edge(upper[0], upper[1]);
                self.top_edges[edge.index()] = top;
                wall.extend([bottom, Signed::new(top, true)]);
                for end in 0..2 {
                    let mut vertex = upper[end];
                    while vertex != lower[end] {
                        let post = Signed::new(self.posts[vertex as usize], false);
                        wall.push(post.reversed_if(end == 0));
                        vertex = self.complex.ends(post)[0];
                    }
                }
                let face = self.complex.add_cell(2, wall.drain(..));
                for side in [edge, edge.reversed()] {
                    if self.map.left_of(side) != NONE {
                        let cell = self.cell_at(side);
                        self.facets.push((cell, side.with_cell(face)));
                    }
                }
            }
            rim.push(edge.with_cell(self.top_edges[edge.index()]));
        }
        // Where very many areas meet in one vertex, its posts outgrow the estimate.
        if self.complex.level(2).items().len() > self.checked_links {
            self.checked_links *= 2;
            check_links(self.checked_links)?;
        }
        Ok(rim)
    }

    /// The vertex at a height above one of the map. None so far is higher.
    fn raise(&mut self, vertex: u32, height: f64) -> u32 {
        let top = self.top_vertices[vertex as usize];
        if height > self.coordinates[3 * top as usize + 2] {
            let ([x, y], new) = (self.map.point(vertex), self.complex.add_vertex());
            self.coordinates.extend([x, y, height]);
            self.posts.push(self.complex.add_edge(top, new));
            self.top_vertices[vertex as usize] = new;
        }
        self.top_vertices[vertex as usize]
    }

    fn add_triangles(&mut self, rim: &[Signed], triangles: &[[u32; 3]]) -> Vec<u32> {
        // Each edge waits here for the one triangle that has yet to use it.
        let mut waiting: FxHashMap<_, _> = rim.iter().map(|&e| (self.complex.ends(e), e)).collect();
        let add = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|corner| self.top_vertices[corner as usize]);
            let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| {
                waiting.remove(&[from, to]).unwrap_or_else(|| {
                    let edge = Signed::new(self.complex.add_edge(from, to), false);
                    waiting.insert([to, from], edge.reversed());
                    edge
                })
            });
            self.complex.add_cell(2, sides)
        };
        triangles.iter().map(add).collect()
    }

    fn finish(self) -> Model {
        let Self { map, mut complex, coordinates, blocks, block_owners, facets, .. } = self;
        let (cell_of_block, _) = blocks.into_labels();
        let cell_of_block = &cell_of_block[..block_owners.len()];
        let mut owners = vec![NONE; cell_of_block.iter().max().map_or(0, |&c| c as usize + 1)];
        cell_of_block.iter().zip(block_owners).for_each(|(&c, owner)| owners[c as usize] = owner);
        let facets = facets.iter().map(|&(block, face)| (cell_of_block[block as usize], face));
        for boundary in Jagged::group(owners.len(), facets).rows() {
            complex.add_cell(3, boundary.iter().copied());
        }
        let cells = Jagged::group(map.model.feature_count(), owners.iter().copied().zip(0..));
        let axes = Axis::spatial(2).into_iter().chain([Axis::new("scale", "")]).collect();
        Model::new(complex, coordinates, axes, &cells)
    }
}
