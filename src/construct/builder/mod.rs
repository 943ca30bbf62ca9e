//! Incremental construction: cells from their boundaries, in any dimension (thesis chapter 7).
//!
//! Cells are hash-consed: a vertex is found by its coordinates and any other cell by its facets, so
//! none is stored twice. Every cell's boundary is closed. A *ridge* is a facet of a facet.

mod faces;
mod index;
mod orient;

use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_COORDINATE, MAX_DIMENSION};
use crate::kernel::progress::Progress;
use crate::model::attributes::Attributes;
use crate::model::embedding::{Embedding, horizon_around};
use crate::model::{Axis, Model};
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use index::CellIndex;
pub(crate) use orient::BoundaryFault;

/// A cell of a [`CellBuilder`], as it is stored or reversed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub(crate) dimension: usize,
    pub(crate) signed: Signed,
}

impl Cell {
    pub(crate) fn new(dimension: usize, signed: Signed) -> Self {
        Self { dimension, signed }
    }

    /// 0 for a vertex, 1 for an edge, and so on.
    pub fn dimension(self) -> usize {
        self.dimension
    }

    /// Its number among the cells of its dimension, whichever way it faces.
    pub fn index(self) -> usize {
        self.signed.index()
    }

    /// The same cell, facing the other way.
    pub fn reversed(self) -> Self {
        self.reversed_if(true)
    }

    pub(crate) fn reversed_if(self, reverse: bool) -> Self {
        Self { signed: self.signed.reversed_if(reverse), ..self }
    }
}

/// Makes a model cell by cell, in time linear in the input.
///
/// Asking for a cell that exists returns it, in either orientation, so neighbours come to share
/// their facets. A call that fails leaves the builder as it was.
///
/// ```
/// use ndgis::Axis;
/// use ndgis::construct::CellBuilder;
///
/// let mut builder = CellBuilder::new(&["x", "y", "z"].map(|name| Axis::new(name, "m")))?;
/// let [a, b, c, d] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]]
///     .map(|point| builder.vertex(&point).unwrap());
/// let faces = [[a, b, c], [a, b, d], [a, c, d], [b, c, d]]
///     .map(|ring| builder.face(&[ring]).unwrap());
/// assert!(builder.cell(&faces[..3]).is_err());
/// builder.cell(&faces)?;
/// assert_eq!(builder.finish().cell_counts(), [4, 6, 4, 1]);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub struct CellBuilder {
    cells: CellIndex,
    axes: Vec<Axis>,
    /// Around the finite coordinates.
    extent: Bounds<MAX_DIMENSION>,
    features: Vec<Vec<Cell>>,
    /// The attributes and CRS of the model that this began with.
    inherited: (Attributes, String),
    /// For each ridge, its last use; kept between calls so that none costs more than its input.
    ridge_uses: Vec<orient::RidgeUse>,
}

impl CellBuilder {
    /// An empty builder for a space with these axes.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if an axis has an unusable or repeated name, and [`Error::TooLarge`]
    /// if there are too many axes.
    pub fn new(axes: &[Axis]) -> Result<Self> {
        (0..axes.len()).try_for_each(|i| axes[i].check_beside(&axes[..i]))?;
        Ok(Self::around(CellIndex::new(axes.len()), axes))
    }

    /// A builder that holds a model's cells under their numbers, and its features.
    pub fn from_model(model: &Model) -> Self {
        let mut builder = Self::around(CellIndex::of(model), &model.axes);
        builder.extent = *model.extent();
        let cell = |&cell: &CellId| Cell::new(model.dimension(), Signed::positive(cell));
        builder.features = model.features.rows().map(|f| f.iter().map(cell).collect()).collect();
        builder.inherited = (model.attributes.clone(), model.crs.clone());
        builder
    }

    fn around(cells: CellIndex, axes: &[Axis]) -> Self {
        Self {
            cells,
            axes: axes.to_vec(),
            extent: Bounds::EMPTY,
            features: Vec::new(),
            inherited: Default::default(),
            ridge_uses: Vec::new(),
        }
    }

    /// The vertex at a point with a coordinate for each axis. An infinite one is an open end.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] for a wrong number of coordinates, or one that is NaN, or finite and
    /// beyond 1e100.
    pub fn vertex(&mut self, point: &[f64]) -> Result<Cell> {
        let axes = self.axes.len();
        if point.len() != axes {
            return Err(Error::invalid(format!("{point:?} does not have {axes} coordinates")));
        }
        if !point.iter().all(|c| c.abs() <= MAX_COORDINATE || c.is_infinite()) {
            return Err(Error::invalid(format!(
                "{point:?} is no position below {MAX_COORDINATE:e}"
            )));
        }
        self.extent.include_finite(point);
        Ok(Cell::new(0, Signed::positive(self.cells.vertex(point))))
    }

    /// The edge from one vertex to another.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless they are two different vertices of this builder.
    pub fn edge(&mut self, from: Cell, to: Cell) -> Result<Cell> {
        Ok(self.polyline(&[from, to])?[0])
    }

    /// The edges through two or more vertices.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if there are fewer than two, one is not a vertex of this builder, or
    /// one follows itself.
    pub fn polyline(&mut self, vertices: &[Cell]) -> Result<Vec<Cell>> {
        self.check(vertices, 0)?;
        if vertices.len() < 2 {
            return Err(Error::invalid("a polyline needs two vertices"));
        }
        if let Some(pair) = vertices.windows(2).find(|pair| pair[0].index() == pair[1].index()) {
            return Err(self.fault("an edge starts and ends at", 0, pair[0].signed.cell()));
        }
        self.check_dimension(1)?;
        let edge = |pair: &[Cell]| self.cells.edge(pair[0].signed.cell(), pair[1].signed.cell());
        Ok(vertices.windows(2).map(edge).map(|edge| Cell::new(1, edge)).collect())
    }

    /// The cell that these facets bound, whichever way each faces. Further shells inside the
    /// largest are cavities.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless the facets are cells of this builder, of one dimension that
    /// leaves room for the cell, and bound just one cell. An open, non-manifold or non-orientable
    /// boundary is refused with the ridge at fault.
    pub fn cell(&mut self, facets: &[Cell]) -> Result<Cell> {
        let dimension = self.dimension_above(facets)?;
        match (dimension, facets) {
            (1, &[from, to]) => self.edge(from, to),
            (1, _) => Err(Error::invalid("an edge needs two vertices")),
            _ => {
                let boundary = self.orient(dimension, facets)?;
                Ok(Cell::new(dimension, self.cells.cell(dimension, &boundary)))
            }
        }
    }

    /// As [`Self::cell`], for facets that already face outward, or all inward. Since nothing has
    /// to be guessed, the cell may touch itself along a ridge.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the facets are not of this builder and of one dimension that
    /// leaves room for the cell, if their ridges do not cancel, or if one is repeated.
    pub fn oriented_cell(&mut self, facets: &[Cell]) -> Result<Cell> {
        let dimension = self.dimension_above(facets)?;
        if dimension == 1 {
            return match *facets {
                [to, from] if from.signed.is_reversed() => self.edge(from, to),
                _ => self.cell(facets),
            };
        }
        let boundary: Vec<_> = facets.iter().map(|facet| facet.signed).collect();
        self.check_closed(dimension, &boundary).map_err(|fault| self.boundary_error(fault))?;
        Ok(Cell::new(dimension, self.cells.cell(dimension, &boundary)))
    }

    /// Makes a feature of one or more cells of one dimension.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if there is no cell, or they are not all of this builder and of one
    /// dimension.
    pub fn add_feature(&mut self, cells: &[Cell]) -> Result<()> {
        let first = cells.first().ok_or_else(|| Error::invalid("a feature needs a cell"))?;
        self.check(cells, first.dimension)?;
        self.features.push(cells.to_vec());
        Ok(())
    }

    /// The model of the features of the highest dimension, with the cells that bound them. If no
    /// feature was added, each top cell that has none becomes one. Features beyond those of the
    /// model that this began with have NULL attributes.
    pub fn finish(self) -> Model {
        self.finish_within(&Progress::default()).expect("only a cancel makes it fail")
    }

    /// The model of those features that have cells, each given with its source.
    pub(crate) fn finish_as(
        mut self,
        features: impl Iterator<Item = (Vec<Cell>, u32)>,
        progress: &Progress,
    ) -> Result<Model> {
        let mut sources = Vec::new();
        for (cells, source) in features.filter(|(cells, _)| !cells.is_empty()) {
            self.add_feature(&cells)?;
            sources.push(source);
        }
        Ok(self.finish_within(&progress.silent())?.with_sources(sources))
    }

    /// As [`Self::finish`], but it can be cancelled.
    pub(crate) fn finish_within(self, progress: &Progress) -> Result<Model> {
        let Self { cells, axes, mut features, inherited: (mut attributes, crs), .. } = self;
        let (complex, coordinates) = cells.into_parts();
        if features.len() == attributes.rows.len() {
            let top = (0..=axes.len()).rfind(|&k| complex.count(k) > 0).unwrap_or(0);
            let mut is_free = vec![true; complex.count(top)];
            let taken = features.iter().flatten().filter(|cell| cell.dimension == top);
            taken.for_each(|cell| is_free[cell.index()] = false);
            let free = CellId::all().zip(is_free).filter(|(_, is_free)| *is_free);
            features.extend(free.map(|(cell, _)| vec![Cell::new(top, Signed::positive(cell))]));
        }
        let top = features.iter().map(|cells| cells[0].dimension).max().unwrap_or(axes.len());
        let distinct = |cells: &Vec<Cell>| {
            let own = cells.iter().filter(|cell| cell.dimension == top);
            let mut own: Vec<CellId> = own.map(|cell| cell.signed.cell()).collect();
            own.sort_unstable();
            own.dedup();
            own
        };
        let features: Jagged<CellId> = features.iter().map(distinct).collect();
        let mut model = Model::new(complex.truncated(top), coordinates, axes, &features).pruned();
        model.orient_top_cells(progress)?;
        attributes.extend_to(features.len());
        (model.attributes, model.crs) = (attributes.select(&model.sources), crs);
        Ok(model)
    }

    /// Adds the cells of a model with as many axes. Returns, for each dimension, this builder's
    /// cell for each of the model's.
    pub(crate) fn merge(&mut self, model: &Model) -> Result<Vec<Vec<Signed>>> {
        let vertices = model.complex.cells(0).map(|v| self.vertex(model.vertex(v)));
        let mut found = vec![vertices.map(|v| Ok(v?.signed)).collect::<Result<Vec<_>>>()?];
        for dimension in 1..=model.dimension() {
            let below: &Vec<Signed> = &found[dimension - 1];
            let add = |facets: &[Signed]| {
                let own = facets.iter().map(|f| below[f.index()].reversed_if(f.is_reversed()));
                self.cells.cell(dimension, &own.collect::<Vec<_>>())
            };
            found.push(model.complex.boundaries(dimension).rows().map(add).collect());
        }
        Ok(found)
    }

    /// As [`Self::merge`], for a model in which vertices may coincide. Cells that collapse for that
    /// are left out. Gives the top cells.
    pub(crate) fn weld_in(&mut self, model: &Model) -> Result<Vec<Cell>> {
        let vertices = model.complex.cells(0).map(|v| self.vertex(model.vertex(v)).map(Some));
        let mut found = vertices.collect::<Result<Vec<_>>>()?;
        for dimension in 1..=model.dimension() {
            let own = |f: &Signed| Some(found[f.index()]?.signed.reversed_if(f.is_reversed()));
            let add =
                |facets: &[Signed]| self.welded_cell(dimension, facets.iter().filter_map(own));
            found = model.complex.boundaries(dimension).rows().map(add).collect();
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// The cell with a boundary that is known to be closed, unless that cancels out.
    pub(crate) fn welded_cell(
        &mut self,
        dimension: usize,
        facets: impl Iterator<Item = Signed>,
    ) -> Option<Cell> {
        let given: Vec<_> = facets.collect();
        let mut left = given.clone();
        cancel_opposites(&mut left);
        // The measure of a bent cell depends on the order of its facets, so that stays if it can.
        let facets = if left.len() < given.len() { &left } else { &given };
        (!facets.is_empty()).then(|| Cell::new(dimension, self.cells.cell(dimension, facets)))
    }

    /// The cell with this oriented boundary, or `None` if the boundary cancels out.
    pub(crate) fn cell_within(&mut self, mut facets: Vec<Cell>) -> Result<Option<Cell>> {
        let Some(dimension) = facets.first().map(|facet| facet.dimension) else { return Ok(None) };
        let mut chain: Vec<Signed> = facets.drain(..).map(|facet| facet.signed).collect();
        cancel_opposites(&mut chain);
        facets.extend(chain.into_iter().map(|facet| Cell::new(dimension, facet)));
        (!facets.is_empty()).then(|| self.oriented_cell(&facets)).transpose()
    }

    /// As [`Self::cell_within`], with a fault that the caller can act on. The facets must be cells
    /// of this builder, of one dimension from 1 up to one less than the number of axes.
    pub(crate) fn closed_cell(
        &mut self,
        facets: Vec<Cell>,
    ) -> std::result::Result<Option<Cell>, BoundaryFault> {
        let Some(dimension) = facets.first().map(|facet| facet.dimension + 1) else {
            return Ok(None);
        };
        let mut boundary: Vec<Signed> = facets.into_iter().map(|facet| facet.signed).collect();
        cancel_opposites(&mut boundary);
        if boundary.is_empty() {
            return Ok(None);
        }
        self.check_closed(dimension, &boundary)?;
        Ok(Some(Cell::new(dimension, self.cells.cell(dimension, &boundary))))
    }

    /// The cone from a vertex over a cell. The vertex must not lie in that cell's flat.
    pub(crate) fn cone(&mut self, apex: Cell, base: Cell) -> Result<Cell> {
        if base.dimension == 0 {
            let edge = self.edge(apex, base)?;
            return Ok(edge.reversed_if(base.signed.is_reversed()));
        }
        let base_boundary: Vec<_> =
            self.cells.complex().signed_boundary(base.dimension, base.signed).collect();
        let mut facets = vec![base.signed];
        for side in base_boundary {
            facets.push(self.cone(apex, Cell::new(base.dimension - 1, side))?.signed.reversed());
        }
        Ok(Cell::new(base.dimension + 1, self.cells.cell(base.dimension + 1, &facets)))
    }

    pub(crate) fn embedding(&self) -> Embedding<'_> {
        self.cells.embedding().within(horizon_around(&self.extent))
    }

    fn dimension_above(&self, facets: &[Cell]) -> Result<usize> {
        let first = facets.first().ok_or_else(|| Error::invalid("a cell needs facets"))?;
        self.check(facets, first.dimension)?;
        self.check_dimension(first.dimension + 1)?;
        Ok(first.dimension + 1)
    }

    fn check_dimension(&self, dimension: usize) -> Result<()> {
        match self.axes.len() {
            axes if axes < dimension => {
                Err(Error::invalid(format!("a {dimension}-cell does not fit in {axes} axes")))
            }
            _ => Ok(()),
        }
    }

    /// Fails unless all are cells of this builder, of this dimension.
    fn check(&self, cells: &[Cell], dimension: usize) -> Result<()> {
        self.check_dimension(dimension)?;
        let count = self.cells.complex().count(dimension);
        match cells.iter().find(|cell| cell.dimension != dimension || cell.index() >= count) {
            None => Ok(()),
            Some(cell) if cell.dimension == dimension => {
                Err(Error::invalid(format!("there is no {dimension}-cell {}", cell.index())))
            }
            Some(Cell { dimension: other, .. }) => {
                Err(Error::invalid(format!("a {other}-cell is given for a {dimension}-cell")))
            }
        }
    }

    fn fault(&self, what: &str, dimension: usize, cell: CellId) -> Error {
        Error::invalid(format!("{what} {}", self.cells.embedding().describe(dimension, cell)))
    }
}
