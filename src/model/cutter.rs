//! The section of a complex by one hyperplane across an axis (thesis §9.1).
//!
//! The section `S(c)` of a cell is a chain of one dimension less: the facets of `c` that lie in the
//! plane with `c` above them, and new cells through its interior. It obeys `∂S(c) = -S(∂c)`, which
//! gives the boundary of the new cells from the sections of the facets. The result is the limit of
//! sections from above, with nothing perturbed, so a plane through vertices or faces is no special
//! case.

mod renode;

use super::embedding::Embedding;
use super::structure::Model;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// Where a cell has vertices. A cell in the plane has `ON` alone.
const BELOW: u8 = 1;
const ON: u8 = 2;
const ABOVE: u8 = 4;

type Section = SmallVec<[Signed; 4]>;

/// The section of a model of dimension 1 or more, without its CRS and attributes.
pub fn cut(model: &Model, axis: usize, value: f64, progress: &Progress) -> Result<Model> {
    if axis + 1 == model.axes.len()
        && model.is_extrusion()
        && let Some(section) = super::prism_section::cut(model, value, progress)?
    {
        return Ok(section);
    }
    let top = model.dimension();
    let mut cutter = Cutter::new(model, axis, value, progress);
    let mut cells = Jagged::default();
    let mut to_reverse = Vec::new();
    for (feature, top_cells) in model.features.rows().enumerate() {
        progress.report(feature, model.feature_count())?;
        for &cell in top_cells {
            for piece in cutter.section(top, cell)? {
                cells.push(piece.cell());
                // Sections are oriented with the cut axis first; the model has it in its place.
                if piece.is_reversed() != (axis % 2 == 1) {
                    to_reverse.push(piece.cell());
                }
            }
        }
        cells.end_row();
    }
    // Solids are valid only within a tolerance, so their sections are repaired feature by feature
    // when they are drawn.
    let is_coverage = (top, model.axes.len(), axis) == (3, 3, 2) && !model.holds_solids();
    let is_rounded = is_coverage && cutter.meets_a_slope();
    let Cutter { mut complex, coordinates, .. } = cutter;
    to_reverse.sort_unstable();
    to_reverse.dedup();
    to_reverse.into_iter().for_each(|cell| complex.reverse_top_cell(cell));
    let mut axes = model.axes.clone();
    axes.remove(axis);
    let section = Model::new(complex, coordinates, axes, &cells).pruned();
    if is_rounded && section.coordinates.iter().all(|c| c.is_finite()) {
        return renode::renode(section, &progress.silent());
    }
    Ok(section)
}

/// The edges in which a plane cuts the faces of a model.
pub struct Segments {
    pub complex: Complex,
    pub coordinates: Vec<f64>,
    /// `S(c)` of each face.
    pub of_face: Jagged<Signed>,
}

/// The first step of a [`cut`]. It asks nothing of the higher cells, so these need not be valid.
pub fn cut_faces(model: &Model, axis: usize, value: f64, progress: &Progress) -> Result<Segments> {
    let mut cutter = Cutter::new(model, axis, value, progress);
    let of_face =
        model.complex.cells(2).map(|face| cutter.section(2, face)).collect::<Result<_>>()?;
    Ok(Segments { complex: cutter.complex, coordinates: cutter.coordinates, of_face })
}

struct Cutter<'a> {
    model: &'a Model,
    space: Embedding<'a>,
    axis: usize,
    value: f64,
    progress: &'a Progress,
    /// By dimension and cell, the bits of the sides on which it has vertices.
    sides: Vec<Vec<u8>>,
    /// By dimension and cell, 0 until it is handled. Then one more than its copy's number if it
    /// lies in the plane, or than its row in `sections` if it crosses.
    done: Vec<Vec<u32>>,
    sections: Jagged<Signed>,
    complex: Complex,
    coordinates: Vec<f64>,
    horizon: Bounds<MAX_DIMENSION>,
}

impl<'a> Cutter<'a> {
    fn new(model: &'a Model, axis: usize, value: f64, progress: &'a Progress) -> Self {
        let side = |vertex: &[f64]| match vertex[axis] {
            c if c < value => BELOW,
            c if c > value => ABOVE,
            _ => ON,
        };
        let mut sides: Vec<Vec<u8>> =
            vec![model.coordinates.chunks_exact(model.axes.len()).map(side).collect()];
        for dimension in 1..=model.dimension() {
            let (boundaries, below) = (model.complex.boundaries(dimension), &sides[dimension - 1]);
            let side =
                |cell: usize| boundaries[cell].iter().fold(0, |all, f| all | below[f.index()]);
            sides.push(
                (0..boundaries.len()).into_par_iter().with_min_len(1 << 14).map(side).collect(),
            );
        }
        Self {
            model,
            space: model.embedding(),
            axis,
            value,
            progress,
            done: sides.iter().map(|cells| vec![0; cells.len()]).collect(),
            sides,
            sections: Jagged::default(),
            complex: Complex::new(model.dimension() - 1),
            coordinates: Vec::new(),
            horizon: model.horizon().without_axis(axis),
        }
    }

    /// Whether an edge rises from or through the plane, and not along the axis.
    fn meets_a_slope(&self) -> bool {
        let is_sloping = |edge: CellId| {
            let ends = self.model.complex.ends(edge);
            let [a, b] = ends.map(|vertex| self.model.vertex(vertex));
            (0..a.len()).any(|axis| axis != self.axis && a[axis] != b[axis])
        };
        let rises = |side: u8| side & ABOVE != 0 && side != ABOVE;
        self.sides[1].iter().zip(CellId::all()).any(|(&side, edge)| rises(side) && is_sloping(edge))
    }

    /// `S(c)`. That of a cell which crosses the plane is made once, and shared by its cofaces.
    fn section(&mut self, dimension: usize, cell: CellId) -> Result<Section> {
        let side = self.sides[dimension][cell];
        if side & ABOVE == 0 || side == ABOVE {
            return Ok(Section::new());
        }
        if side & BELOW == 0 {
            return Ok(self.floors(dimension, cell, |_, _| true));
        }
        if let Some(row) = self.done[dimension][cell].checked_sub(1) {
            return Ok(self.sections[row as usize].into());
        }
        let section = match dimension {
            1 => self.cut_edge(cell),
            2 => self.cut_face(cell)?,
            _ => self.cut_cell(dimension, cell)?,
        };
        self.done[dimension][cell] = self.sections.push_row(section.iter().copied()) + 1;
        Ok(section)
    }

    /// Copies of the facets in the plane that the cell `is_above`.
    fn floors(
        &mut self,
        dimension: usize,
        cell: CellId,
        is_above: impl Fn(&Self, Signed) -> bool,
    ) -> Section {
        let mut floors = Section::new();
        for &facet in self.model.complex.boundary(dimension, cell) {
            if self.sides[dimension - 1][facet.index()] == ON && is_above(self, facet) {
                floors.push(facet.with_cell(self.copy(dimension - 1, facet.cell())).reversed());
            }
        }
        floors
    }

    /// The result's number for a cell that lies in the plane.
    fn copy(&mut self, dimension: usize, cell: CellId) -> CellId {
        if let Some(copy) = self.done[dimension][cell].checked_sub(1) {
            return CellId(copy);
        }
        let copy = if dimension == 0 {
            self.add_vertex([cell, cell], 0.0)
        } else {
            let facets = self.model.complex.boundary(dimension, cell).iter();
            let facets: SmallVec<[Signed; 8]> =
                facets.map(|f| f.with_cell(self.copy(dimension - 1, f.cell()))).collect();
            self.complex.add_cell(dimension, facets)
        };
        self.done[dimension][cell] = copy.0 + 1;
        copy
    }

    fn add_vertex(&mut self, between: [CellId; 2], t: f64) -> CellId {
        let [a, b] = between.map(|vertex| self.model.vertex(vertex));
        let kept_axes = (0..a.len()).filter(|&axis| axis != self.axis);
        self.coordinates.extend(kept_axes.map(|axis| interpolate(a[axis], b[axis], t)));
        self.complex.add_vertex()
    }

    fn cut_edge(&mut self, edge: CellId) -> Section {
        let mut ends = self.model.complex.ends(edge);
        let goes_down = self.sides[0][ends[0]] == ABOVE;
        if goes_down {
            ends.reverse();
        }
        let [low, high] = ends.map(|vertex| self.space.position(vertex)[self.axis]);
        let vertex = self.add_vertex(ends, ((self.value - low) / (high - low)).clamp(0.0, 1.0));
        smallvec![Signed::new(vertex, goes_down)]
    }

    /// `-S(∂c)`, not yet cancelled.
    fn section_boundary(&mut self, dimension: usize, cell: CellId) -> Result<Vec<Signed>> {
        let facets = self.model.complex.boundary(dimension, cell);
        let mut cycle = Vec::with_capacity(facets.len());
        for facet in facets {
            let pieces = self.section(dimension - 1, facet.cell())?;
            cycle.extend(pieces.iter().map(|piece| piece.reversed_if(!facet.is_reversed())));
        }
        Ok(cycle)
    }

    /// A face meets the plane along a line. A sweep along it adds an edge between consecutive
    /// vertices wherever the winding number is not 0.
    fn cut_face(&mut self, face: CellId) -> Result<Section> {
        let cycle = self.section_boundary(2, face)?;
        if self.sides[2][face] & ON == 0
            && let [a, b] = cycle[..]
        {
            return Ok(smallvec![a.with_cell(self.complex.add_edge(b.cell(), a.cell()))]);
        }
        let mut on_line: Vec<(CellId, i32)> =
            cycle.iter().map(|end| (end.cell(), end.sign())).collect();
        let mut edges_in_plane = FxHashMap::default();
        for &edge in self.model.complex.boundary(2, face) {
            let [from, to] = self.model.complex.ends(edge);
            if self.sides[0][from] == ON {
                on_line.push((self.copy(0, from), 0));
            }
            if self.sides[1][edge.index()] == ON {
                let copy = edge.with_cell(self.copy(1, edge.cell()));
                let [from, to] = [self.copy(0, from), self.copy(0, to)];
                edges_in_plane.extend([([from, to], copy), ([to, from], copy.reversed())]);
            }
        }
        self.result_space().sort_along_line(&mut on_line);

        let (mut section, mut winding) = (Section::new(), 0);
        for pair in on_line.windows(2) {
            let (from, to) = (pair[0].0, pair[1].0);
            winding -= pair[0].1;
            if winding != 0 && from != to {
                let edge = match edges_in_plane.get(&[from, to]) {
                    Some(&edge) => edge,
                    None => Signed::positive(self.complex.add_edge(from, to)),
                };
                let times = winding.unsigned_abs() as usize;
                section.extend(std::iter::repeat_n(edge.reversed_if(winding < 0), times));
            }
        }
        Ok(section)
    }

    fn cut_cell(&mut self, dimension: usize, cell: CellId) -> Result<Section> {
        self.progress.check()?;
        let mut cycle = self.section_boundary(dimension, cell)?;
        let mut section = self.floors(dimension, cell, |this, facet| {
            let whole = this.space.blade(dimension, cell);
            let outward = whole.across(&this.space.blade(dimension - 1, facet.cell()));
            outward[this.axis] * f64::from(facet.sign()) < 0.0
        });
        for &floor in &section {
            cycle.extend(self.complex.signed_boundary(dimension - 1, floor.reversed()));
        }
        cancel_opposites(&mut cycle);
        for boundary in self.result_space().split_into_cells(dimension - 1, cycle, self.progress)? {
            section.push(Signed::positive(self.complex.add_cell(dimension - 1, boundary)));
        }
        Ok(section)
    }

    fn result_space(&self) -> Embedding<'_> {
        let axes = self.model.axes.len() - 1;
        Embedding::new(&self.complex, &self.coordinates, axes).within(self.horizon)
    }
}
