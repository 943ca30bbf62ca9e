//! An extrusion whose cells are made only when they are asked for.
//!
//! A border that lasts through twenty versions has twenty walls in the model, but is one edge of
//! the base, with a list of stops that it shares with its neighbours. The base and the stops are
//! enough to write the model's file, and to make the cells of a few features at a time.

use super::stops::{Stops, Window};
use super::{Interval, base_of_polygons, coordinates, make_cells, prisms, spans_of, top_cells};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::{Axis, FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::{BoundarySink, Complex};
use std::ops::Range;

pub struct LazyExtrusion {
    /// The result without any cells: its axes, extent, features, CRS and attributes.
    pub head: Model,
    base: Model,
    /// By feature of the base.
    spans: Jagged<Interval>,
    stops: Vec<Stops>,
    /// For each feature of the result, that of the base.
    base_features: Vec<FeatureId>,
}

impl LazyExtrusion {
    /// As [`extrude_polygons`](super::extrude_polygons).
    pub fn of_polygons(
        footprints: &[Geometry],
        intervals: &[Vec<Interval>],
        axis: &Axis,
        progress: &Progress,
    ) -> Result<(Self, Vec<Rejection>)> {
        let (base, spans) =
            base_of_polygons(footprints, intervals, axis, &progress.stage(0.0, 0.8))?;
        let mut lazy = Self::new(base.model, spans, axis, &progress.stage(0.8, 1.0))?;
        lazy.head = lazy.head.with_sources(lazy.base.sources.clone());
        Ok((lazy, base.rejected))
    }

    /// As [`extrude_model`](super::extrude_model).
    pub fn of_model(
        base: &Model,
        intervals: &[Vec<Interval>],
        axis: &Axis,
        progress: &Progress,
    ) -> Result<(Self, Vec<Rejection>)> {
        let (spans, rejected) = spans_of(base, intervals, axis)?;
        let (complex, coordinates) = (base.complex.clone(), base.coordinates.clone());
        let bare = Model::new(complex, coordinates, base.axes.clone(), &base.features);
        let mut lazy = Self::new(bare, spans, axis, progress)?;
        lazy.head = lazy.head.inheriting(base);
        Ok((lazy, rejected))
    }

    fn new(base: Model, spans: Jagged<Interval>, axis: &Axis, progress: &Progress) -> Result<Self> {
        let stops = Stops::propagate(&base, &spans, progress)?;
        // A model that could not be opened is not worth writing.
        prisms::checked_sizes(&base.complex, &stops)?;
        let mut extent = Bounds::EMPTY;
        let mut point = Vec::new();
        for (vertex, at) in coordinates(&base, &stops) {
            point.clear();
            point.extend(vertex.iter().chain([&at]));
            extent.include_finite(&point);
        }
        let axes = base.axes.iter().chain([axis]).cloned().collect();
        let features = top_cells(&base, &spans, &stops, progress)?;
        let head = Model::new(Complex::new(base.dimension() + 1), Vec::new(), axes, &features);
        let base_features = head.sources.iter().copied().map(FeatureId).collect();
        Ok(Self { head: head.with_extent(extent), base, spans, stops, base_features })
    }

    pub fn cell_count(&self, dimension: usize) -> usize {
        prisms::count(&self.stops, dimension)
    }

    /// Each vertex, as its coordinates in the base and along the new axis.
    pub fn vertices(&self) -> impl Iterator<Item = (&[f64], f64)> {
        coordinates(&self.base, &self.stops)
    }

    /// Gives out the boundary of each cell of a dimension from 1 up.
    pub fn list_cells(
        &self,
        dimension: usize,
        out: &mut impl BoundarySink,
        progress: &Progress,
    ) -> Result<()> {
        prisms::list(&self.base.complex, &self.stops, dimension, out, progress)
    }

    /// The model with all its cells.
    pub fn whole(&self, progress: &Progress) -> Result<Model> {
        let head = &self.head;
        let mut model = make_cells(&self.base, &self.spans, &self.stops, &head.axes, progress)?;
        (model.crs, model.attributes) = (head.crs.clone(), head.attributes.clone());
        Ok(model.with_sources(head.sources.clone()))
    }

    /// About how many vertices a feature is drawn with.
    pub fn drawn_size(&self, feature: usize) -> usize {
        let top = self.base.dimension();
        let stops_around = |Window { cell, span }| -> usize {
            let facets = self.base.complex.boundary(top, cell).iter();
            facets.map(|facet| self.stops[top - 1].within(facet.cell(), span).len()).sum()
        };
        self.windows_of(feature).map(|window| 2 + 4 * stops_around(window)).sum()
    }

    /// The model of some features, without attributes. They are drawn and measured as in the whole
    /// to the last bit, since their cells are in the same order and open ends on the same horizon.
    pub fn part(&self, features: Range<usize>, progress: &Progress) -> Result<Model> {
        let (base, top) = (&self.base, self.base.dimension());
        let windows = self.windows_below(features.clone());
        let renumbered = |dimension: usize, cell: CellId| {
            CellId::new(windows[dimension].partition_point(|window| window.cell < cell))
        };
        let boundaries = |dimension: usize| {
            let facet = move |old: &Signed| old.with_cell(renumbered(dimension - 1, old.cell()));
            let boundary =
                |own: &Window| base.complex.boundary(dimension, own.cell).iter().map(facet);
            windows[dimension].iter().map(boundary).collect()
        };
        let complex =
            Complex::from_boundaries(windows[0].len(), (1..=top).map(boundaries).collect());
        let coordinates =
            windows[0].iter().flat_map(|own| base.vertex(own.cell)).copied().collect();
        let chosen = self.base_features[features].iter().copied();
        let cells = |feature: FeatureId| base.features[feature].iter().map(|&c| renumbered(top, c));
        let cells = chosen.clone().map(cells).collect();
        let base = Model::new(complex, coordinates, base.axes.clone(), &cells);

        let spans = chosen.map(|feature| self.spans[feature].iter().copied()).collect();
        let stops: Vec<_> =
            self.stops.iter().zip(&windows).map(|(all, own)| all.clipped(own)).collect();
        let mut part = make_cells(&base, &spans, &stops, &self.head.axes, progress)?;
        part.crs.clone_from(&self.head.crs);
        Ok(part.with_extent(*self.head.extent()))
    }

    fn windows_of(&self, feature: usize) -> impl Iterator<Item = Window> {
        let feature = self.base_features[feature];
        let spans = &self.spans[feature];
        let span = Interval::new(spans[0].start, spans[spans.len() - 1].end);
        self.base.features[feature].iter().map(move |&cell| Window { cell, span })
    }

    /// For each dimension, vertices first, the cells under some features in rising order.
    fn windows_below(&self, features: Range<usize>) -> Vec<Vec<Window>> {
        let mut windows: Vec<_> = features.flat_map(|feature| self.windows_of(feature)).collect();
        let mut by_dimension = Vec::new();
        for dimension in (0..=self.base.dimension()).rev() {
            windows.sort_unstable_by_key(|window| window.cell);
            windows.dedup_by(|Window { cell, span }, Window { cell: kept, span: both }| {
                if cell == kept {
                    *both = Interval::new(both.start.min(span.start), both.end.max(span.end));
                }
                cell == kept
            });
            let facets = windows.iter().flat_map(|&Window { cell, span }| {
                self.base
                    .complex
                    .boundary(dimension, cell)
                    .iter()
                    .map(move |f| Window { cell: f.cell(), span })
            });
            let below = facets.collect();
            by_dimension.push(std::mem::replace(&mut windows, below));
        }
        by_dimension.reverse();
        by_dimension
    }
}
