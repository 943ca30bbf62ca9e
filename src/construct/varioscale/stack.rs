//! Builds cells over a planar map from the bottom up, out of floors, upright walls and roofs.
//!
//! Each vertex and edge of the map knows its highest copy so far, on which the next wall stands. So
//! neighbours share their cells with no search, provided that no vertex is ever raised to less than
//! its last height.

use super::ramp::{Border, Ramp};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_INCIDENCES, check_count, check_memory};
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::vector::{distance, interpolate};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// What one edge of a roof adds at most, with its vertex, wall and triangles.
const LINKS_PER_EDGE: usize = 36;
const BYTES_PER_LINK: usize = 12;

/// A piece of a top cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block(pub u32);

impl Block {
    pub const OUTSIDE: Self = Self(NONE);
}

/// Refuses a model with so many edges on its floors and roofs, if it would not fit.
pub fn check_edges(count: usize) -> Result<()> {
    check_links(LINKS_PER_EDGE * count)
}

fn check_links(count: usize) -> Result<()> {
    check_count(count, MAX_INCIDENCES, "links between cells")?;
    check_memory(count * BYTES_PER_LINK, "the model")
}

/// What is straight below a vertex.
#[derive(Clone, Copy)]
struct Vertical {
    /// The next vertex down, or `NONE`.
    below: CellId,
    /// The edge up from there, which is `NONE` until a wall needs it.
    edge: CellId,
}

pub struct Stack<'a> {
    points: &'a [Point],
    edges: Vec<[u32; 2]>,
    complex: Complex,
    coordinates: Vec<f64>,
    /// The highest vertex so far above each vertex of the map, and likewise for its edges.
    top_vertices: Vec<CellId>,
    top_edges: Vec<CellId>,
    /// For an edge that has just replaced two collinear ones, their highest copies. Its next wall
    /// stands on those.
    wall_bases: FxHashMap<CellId, [Signed; 2]>,
    /// By vertex of the complex.
    verticals: Vec<Vertical>,
    facets: Vec<(Block, Signed)>,
    checked_links: usize,
}

impl<'a> Stack<'a> {
    pub fn new(points: &'a [Point], edges: Vec<[u32; 2]>) -> Self {
        Self {
            points,
            complex: Complex::new(3),
            coordinates: Vec::new(),
            top_vertices: vec![CellId::NONE; points.len()],
            top_edges: vec![CellId::NONE; edges.len()],
            edges,
            wall_bases: FxHashMap::default(),
            verticals: Vec::new(),
            facets: Vec::new(),
            checked_links: 1 << 24,
        }
    }

    /// The vertices of the map at which an edge of it starts and ends.
    pub fn ends(&self, edge: Signed) -> [u32; 2] {
        let [from, to] = self.edges[edge.index()];
        if edge.is_reversed() { [to, from] } else { [from, to] }
    }

    /// Copies an edge of the map to a height for each vertex. Between different blocks on its left
    /// and right, a wall leads there from the last copy.
    pub fn raise(
        &mut self,
        edge: Signed,
        height: impl Fn(u32) -> f64,
        [left, right]: [Block; 2],
    ) -> Result<Signed> {
        let upper = self.edges[edge.index()].map(|v| self.raise_vertex(v, height(v)));
        let base: SmallVec<[Signed; 2]> = match self.top_edges[edge.index()] {
            CellId::NONE => self.wall_bases.remove(&edge.cell()).into_iter().flatten().collect(),
            top => smallvec![Signed::positive(top)],
        };
        let lower = base.first().zip(base.last());
        let lower = lower.map(|(&a, &b)| [self.complex.ends(a)[0], self.complex.ends(b)[1]]);
        if lower == Some(upper) {
            return Ok(edge.with_cell(self.top_edges[edge.index()]));
        }
        let top = self.complex.add_edge(upper[0], upper[1]);
        self.top_edges[edge.index()] = top;
        if let Some(lower) = lower.filter(|_| left != right) {
            let mut wall: SmallVec<[Signed; 8]> = base.into_iter().collect();
            wall.push(Signed::negative(top));
            for end in 0..2 {
                let mut vertex = upper[end];
                while vertex != lower[end] {
                    wall.push(Signed::new(self.vertical_edge(vertex), end == 0));
                    vertex = self.verticals[vertex].below;
                }
            }
            self.add_face(wall, if edge.is_reversed() { [right, left] } else { [left, right] });
            // Where very many areas meet in one vertex, its vertical edges outgrow any estimate.
            if self.complex.boundaries(2).items().len() > self.checked_links {
                self.checked_links *= 2;
                check_links(self.checked_links)?;
            }
        }
        Ok(edge.with_cell(top))
    }

    /// The vertex at a height above one of the map.
    pub fn raise_vertex(&mut self, vertex: u32, height: f64) -> CellId {
        let top = self.top_vertices[vertex as usize];
        if top == CellId::NONE || height > self.coordinates[3 * top.index() + 2] {
            self.top_vertices[vertex as usize] =
                self.add_vertex(self.points[vertex as usize], height, top);
        }
        self.top_vertices[vertex as usize]
    }

    fn add_vertex(&mut self, [x, y]: Point, height: f64, below: CellId) -> CellId {
        self.coordinates.extend([x, y, height]);
        self.verticals.push(Vertical { below, edge: CellId::NONE });
        self.complex.add_vertex()
    }

    fn vertical_edge(&mut self, vertex: CellId) -> CellId {
        let Vertical { below, edge } = &mut self.verticals[vertex];
        if *edge == CellId::NONE {
            *edge = self.complex.add_edge(*below, vertex);
        }
        *edge
    }

    /// A face that looks out of the first block and into the second. A roof or a floor within an
    /// anticlockwise boundary has the first below it.
    pub fn add_face(&mut self, boundary: impl IntoIterator<Item = Signed>, blocks: [Block; 2]) {
        let face = Signed::positive(self.complex.add_cell(2, boundary));
        let sides = blocks.into_iter().zip([face, face.reversed()]);
        self.facets.extend(sides.filter(|(block, _)| *block != Block::OUTSIDE));
    }

    /// A sloping roof between two heights. Its borders have been raised to their times.
    pub fn add_ramp(
        &mut self,
        ramp: &Ramp,
        borders: &[Border],
        span: [f64; 2],
        blocks: [Block; 2],
    ) {
        let Ramp { mesh, times } = ramp;
        let vertex =
            |(corner, (&point, &time)): (usize, (&Point, &f64))| match mesh.vertices.get(corner) {
                Some(&vertex) => self.top_vertices[vertex as usize],
                None => self.add_vertex(point, interpolate(span[0], span[1], time), CellId::NONE),
            };
        let vertices: Vec<CellId> = mesh.points.iter().zip(times).enumerate().map(vertex).collect();
        // Each edge waits here for the one triangle that has yet to use it.
        let boundary =
            borders.iter().map(|one| one.edge.with_cell(self.top_edges[one.edge.index()]));
        let mut waiting: FxHashMap<_, _> = boundary.map(|e| (self.complex.ends(e), e)).collect();
        for corners in &mesh.triangles {
            let [a, b, c] = corners.map(|corner| vertices[corner as usize]);
            let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| {
                waiting.remove(&[from, to]).unwrap_or_else(|| {
                    let edge = Signed::positive(self.complex.add_edge(from, to));
                    waiting.insert([to, from], edge.reversed());
                    edge
                })
            });
            self.add_face(sides, blocks);
        }
    }

    /// Removes the vertex between two consecutive edges, from `height` up: the first edge then
    /// leads to the end of the second. The triangle between them changes owner.
    pub fn cut_corner(&mut self, edges: [Signed; 2], height: f64, sides: [Block; 2]) -> Result<()> {
        let boundary =
            [self.raise(edges[0], |_| height, sides)?, self.raise(edges[1], |_| height, sides)?];
        let ([from, corner], [_, to], edge) = (self.ends(edges[0]), self.ends(edges[1]), edges[0]);
        self.edges[edge.index()] = if edge.is_reversed() { [to, from] } else { [from, to] };
        self.top_edges[edge.index()] = CellId::NONE;
        let [a, b, c] = [from, corner, to].map(|vertex| self.points[vertex as usize]);
        // A roof as thin as rounding noise would have no direction. The wall bends that much
        // instead.
        if orient(a, b, c).abs() <= distance(a, c) * rounding_noise([a, b, c].as_flattened()) {
            let backward = [boundary[1].reversed(), boundary[0].reversed()];
            self.wall_bases
                .insert(edge.cell(), if edge.is_reversed() { backward } else { boundary });
        } else {
            let chord = self.raise(edge, |_| height, sides)?;
            self.add_face([boundary[0], boundary[1], chord.reversed()], sides);
        }
        Ok(())
    }

    /// The cells and their coordinates, given the top cell that each block is part of.
    pub fn finish(
        self,
        cell_count: usize,
        cell_of: impl Fn(Block) -> CellId,
    ) -> (Complex, Vec<f64>) {
        let Self { mut complex, coordinates, facets, .. } = self;
        let facets = facets.iter().map(|&(block, face)| (cell_of(block), face));
        complex.set_boundaries(3, Jagged::group(cell_count, facets));
        (complex, coordinates)
    }
}
