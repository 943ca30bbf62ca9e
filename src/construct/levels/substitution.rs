//! Copies a model, with some of its cells replaced by chains of smaller ones.
//!
//! The *image* of a cell is the chain that stands for it in the copy. A cell that is not replaced
//! is rebuilt on the images of its facets, so the boundary of an image is the image of the
//! boundary.

use super::morph::level_at;
use super::refinement::Refinement;
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::point_set::PointSet;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::model::{Axis, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

pub struct Substitution {
    builder: CellBuilder,
    /// By dimension, the images of the cells that are replaced.
    replaced: Vec<FxHashMap<CellId, Vec<Cell>>>,
}

impl Substitution {
    pub fn new(axes: &[Axis]) -> Result<Self> {
        let replaced = vec![FxHashMap::default(); axes.len() + 1];
        Ok(Self { builder: CellBuilder::new(axes)?, replaced })
    }

    /// Replaces the cells in one level.
    pub fn add(&mut self, refinement: &Refinement, level: f64, progress: &Progress) -> Result<()> {
        let Refinement { complex, coordinates, images } = refinement;
        let points = coordinates.chunks_exact(complex.dimension());
        let vertices =
            points.map(|point| self.builder.vertex(&[point, &[level]].concat()).map(Some));
        let mut cells = vertices.collect::<Result<Vec<_>>>()?;
        for (dimension, images) in images.iter().enumerate() {
            let copy = |cells: &[Option<Cell>], chain: &[Signed]| -> Vec<Cell> {
                chain
                    .iter()
                    .filter_map(|c| Some(cells[c.index()]?.reversed_if(c.is_reversed())))
                    .collect()
            };
            if dimension > 0 {
                let add = |facets: &[Signed]| {
                    progress.check()?;
                    self.builder.cell_within(copy(&cells, facets))
                };
                cells = complex.boundaries(dimension).rows().map(add).collect::<Result<_>>()?;
            }
            self.replaced[dimension]
                .extend(images.iter().map(|(&old, new)| (old, copy(&cells, new))));
        }
        Ok(())
    }

    /// Splits each edge from level to level at its middle, if a neighbour has a vertex there
    /// because it was lofted in two steps. That would otherwise be a T-junction.
    pub fn split_level_edges(&mut self, draft: &Model, levels: &[f64]) -> Result<()> {
        let last = draft.axes.len() - 1;
        let padded = |point: &[f64]| -> [f64; 4] { std::array::from_fn(|i| point[i.min(last)]) };
        let is_level = |point: &[f64]| point[last].is_infinite() || levels.contains(&point[last]);
        let mut between = PointSet::default();
        let points = draft.coordinates.chunks_exact(last + 1).filter(|point| !is_level(point));
        let Some(newest) = points.map(|point| between.insert(padded(point))).max() else {
            return Ok(());
        };
        for edge in draft.complex.cells(1) {
            let mut ends = draft.complex.ends(edge);
            let goes_down = draft.vertex(ends[0])[last] > draft.vertex(ends[1])[last];
            if goes_down {
                ends.reverse();
            }
            let [from, to] = ends.map(|vertex| draft.vertex(vertex));
            if !(from[last] < to[last] && to[last].is_finite() && is_level(from) && is_level(to)) {
                continue;
            }
            let mut middle: Vec<f64> =
                (0..last).map(|i| interpolate(from[i], to[i], 0.5)).collect();
            middle.push(level_at([from[last], to[last]], 0.5));
            if between.insert(padded(&middle)) <= newest {
                let vertices = [
                    self.vertex(draft, ends[0])?,
                    self.builder.vertex(&middle)?,
                    self.vertex(draft, ends[1])?,
                ];
                let edges = self.builder.polyline(&vertices)?.into_iter();
                self.replaced[1]
                    .insert(edge, edges.map(|edge| edge.reversed_if(goes_down)).collect());
            }
        }
        Ok(())
    }

    fn vertex(&mut self, draft: &Model, vertex: CellId) -> Result<Cell> {
        match self.replaced[0].get(&vertex) {
            Some(image) => Ok(image[0]),
            None => self.builder.vertex(draft.vertex(vertex)),
        }
    }

    pub fn finish(mut self, draft: &Model, progress: &Progress) -> Result<Model> {
        let mut images = Jagged::default();
        for vertex in draft.complex.cells(0) {
            images.push_row([self.vertex(draft, vertex)?]);
        }
        for dimension in 1..=draft.dimension() {
            progress.report(dimension, draft.dimension() + 1)?;
            let below = std::mem::take(&mut images);
            for (facets, cell) in draft.complex.boundaries(dimension).rows().zip(CellId::all()) {
                progress.check()?;
                let image = |facet: &Signed| {
                    let reverse = facet.is_reversed();
                    below[facet.index()].iter().map(move |&piece| piece.reversed_if(reverse))
                };
                match self.replaced[dimension].remove(&cell) {
                    Some(replaced) => images.push_row(replaced),
                    None => images.push_row(
                        self.builder.cell_within(facets.iter().flat_map(image).collect())?,
                    ),
                };
            }
        }
        let cells = |own: &[CellId]| own.iter().flat_map(|&c| images[c].to_vec()).collect();
        let features = draft.features.rows().map(cells).zip(draft.sources.iter().copied());
        self.builder.finish_as(features, progress)
    }
}
