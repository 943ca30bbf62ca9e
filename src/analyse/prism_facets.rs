//! The facets of a model as prisms: a cell of the base, times an interval along each further axis.

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot};
use crate::mesh::plane::unit;
use crate::mesh::{Face, Label, Mesh};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::layer::Layout;
use crate::model::slabs::{Spans, is_level_or_parallel};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::validate::prisms::{Space, wall};

/// A cell of the model, with its dimension.
#[derive(Clone, Copy)]
struct AnyCell {
    dimension: usize,
    cell: CellId,
}

/// A facet or, if its floor is several cells, the part of it over one.
pub struct Facet {
    pub facet: CellId,
    /// The cell that it is the prism over.
    floor: AnyCell,
    pub spans: Spans,
    /// The further axis along which it is level, if any.
    pub level: Option<usize>,
    /// Which way the facet looks, in the metres of the base. That of a level one is up or down.
    pub normal: Point3,
    /// In the base, and along the first further axis.
    pub bounds: Bounds<4>,
}

pub struct Facets<'a> {
    model: &'a Model,
    space: &'a Space,
    pub all: Vec<Facet>,
    /// Those that slope along a further axis.
    pub unchecked: Vec<CellId>,
}

impl<'a> Facets<'a> {
    /// Takes apart the facets that have an owner.
    pub fn new<O: Sync>(
        model: &'a Model,
        space: &'a Space,
        owners_by_facet: &Jagged<Signed<O>>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut this = Self { model, space, all: Vec::new(), unchecked: Vec::new() };
        let below = model.dimension() - 1;
        let batches = progress.map_batches(owners_by_facet.len(), |batch| {
            let (cells, mut all, mut unchecked) = (model.embedding(), Vec::new(), Vec::new());
            for facet in batch.filter(|&facet| !owners_by_facet[facet].is_empty()).map(CellId::new)
            {
                match this.floors(AnyCell { dimension: below, cell: facet }, model.axes.len()) {
                    Some(floors) => {
                        all.extend(floors.into_iter().map(|own| this.describe(&cells, facet, own)))
                    }
                    None => unchecked.push(facet),
                }
            }
            Ok((all, unchecked))
        })?;
        for (all, unchecked) in batches {
            this.all.extend(all);
            this.unchecked.extend(unchecked);
        }
        Ok(this)
    }

    fn range(&self, AnyCell { dimension, cell }: AnyCell, axis: usize) -> [f64; 2] {
        let vertices = self.model.complex.closure(dimension, vec![cell], 0);
        let Bounds { min: [min], max: [max] } =
            Bounds::of(vertices.iter().map(|&v| [self.model.vertex(v)[axis]]));
        [min, max]
    }

    /// The cells of the base that a cell is the prism over, along the further axes below `axes`.
    /// `None` if it is no prism.
    fn floors(
        &self,
        own @ AnyCell { dimension, cell }: AnyCell,
        axes: usize,
    ) -> Option<Vec<(AnyCell, Spans)>> {
        if axes == self.space.base {
            return Some(vec![(own, Spans::new())]);
        }
        let (axis, complex) = (axes - 1, &self.model.complex);
        let (span @ [start, end], mut floors) = (self.range(own, axis), Vec::new());
        if start == end {
            floors = self.floors(own, axis)?;
        } else {
            let ends = |&edge: &CellId| complex.ends(edge).map(|v| self.model.vertex(v));
            complex
                .closure(dimension, vec![cell], 1)
                .iter()
                .all(|edge| is_level_or_parallel(ends(edge), axis))
                .then_some(())?;
            for side in complex
                .boundary(dimension, cell)
                .iter()
                .map(|side| AnyCell { dimension: dimension - 1, cell: side.cell() })
            {
                match self.range(side, axis) {
                    range if range == [start; 2] => floors.extend(self.floors(side, axis)?),
                    [low, high] if low == high && low != end => return None,
                    _ => {}
                }
            }
        }
        floors.iter_mut().for_each(|(_, spans)| spans.push(span));
        Some(floors)
    }

    fn describe(
        &self,
        cells: &Embedding,
        facet: CellId,
        (floor, spans): (AnyCell, Spans),
    ) -> Facet {
        let Space { base, scale, horizon, .. } = self.space;
        let normal = cells.blade(self.model.dimension() - 1, facet).normal();
        let level = spans.iter().position(|[start, end]| start == end).map(|axis| base + axis);
        let in_base = |axis: usize| if axis < *base { normal[axis] / scale[axis] } else { 0.0 };
        let normal = level.map_or([0, 1, 2].map(in_base), |axis| [0.0, 0.0, normal[axis]]);
        let place = |&vertex: &CellId| {
            let position = cells.position(vertex);
            [0, 1, 2, 3].map(|axis| if axis < *base { position[axis] * scale[axis] } else { 0.0 })
        };
        let mut bounds = Bounds::of(
            self.model.complex.closure(floor.dimension, vec![floor.cell], 0).iter().map(place),
        );
        if let Some(span) = spans.first() {
            // As long as the plan is wide, so that the index divides both.
            let [min, max] = [horizon.min[*base], horizon.max[*base]];
            let stretch = (horizon.max[0] - horizon.min[0]) * scale[0] / (max - min);
            [bounds.min[3], bounds.max[3]] = span.map(|end| (end.clamp(min, max) - min) * stretch);
        }
        Facet { facet, floor, spans, level, normal: unit(normal), bounds }
    }

    pub fn is_solid(&self, facet: &Facet) -> bool {
        facet.floor.dimension == 3
    }

    /// Its floor in metres: a face that looks as the facet does, or a solid with its faces outward.
    pub fn draw(&self, facet: &Facet) -> Mesh {
        let (cells, cell, Space { base, scale, .. }) =
            (self.model.embedding(), facet.floor.cell, self.space);
        let mut mesh = Mesh::default();
        if facet.floor.dimension == 1 {
            let place =
                |vertex: CellId| [0, 1].map(|axis| cells.position(vertex)[axis] * scale[axis]);
            let ends = self.model.complex.ends(cell).map(place);
            mesh.add_face(vec![wall(ends, self.space.wall_height())], &[Label::NEW]);
        } else {
            let drawn = cells.draw_union(facet.floor.dimension, &[cell], Layout::of_axes(*base));
            mesh = Mesh::of_drawn(&drawn.scaled(*scale));
        }
        let looks = || dot(area_vector(mesh.ring_points(&mesh.faces[0].rings[0])), facet.normal);
        if (if self.is_solid(facet) { mesh.volume() } else { looks() }) < 0.0 {
            mesh.faces.iter_mut().for_each(Face::reverse);
        }
        mesh
    }
}
