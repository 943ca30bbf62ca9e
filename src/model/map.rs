//! A model as a combinatorial map (thesis §5.1.1), with the cell of each dimension that each dart
//! is in.
//!
//! The operations that add darts or change what they stand for keep that table in step.

use super::features::FeatureId;
use super::structure::Model;
use crate::kernel::NONE;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::CombinatorialMap;
use crate::topology::map::of_complex::{DartCounts, cells_of_darts};

/// A combinatorial map whose darts know the cells of the model that they were made from.
#[derive(Clone, Debug)]
pub struct ModelMap {
    /// Sewing and unsewing do not change which cells its darts stand for.
    pub map: CombinatorialMap,
    /// By dimension and dart; `NONE` for the external cell.
    cells: Vec<Vec<CellId>>,
}

impl Model {
    /// The combinatorial map (thesis §5.1.1) of a model of 2 or more dimensions.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] below 2 dimensions, or if the boundary of a cell is open.
    /// [`Error::TooLarge`] for too many darts, and [`Error::Cancelled`].
    pub fn map(&self, progress: &Progress) -> Result<ModelMap> {
        let cells: Vec<u32> = self.complex.cells(self.dimension()).map(|cell| cell.0).collect();
        self.map_of(self.dimension(), &cells, progress)
    }

    /// The combinatorial map of some cells of one dimension, from 2 up.
    ///
    /// # Errors
    ///
    /// As for [`Self::map`], and [`Error::InvalidInput`] for a cell that the model lacks.
    pub fn map_of(&self, dimension: usize, cells: &[u32], progress: &Progress) -> Result<ModelMap> {
        if dimension < 2 {
            return Err(Error::invalid("a map is made of cells of 2 or more dimensions"));
        }
        let cells = cells.iter().map(|&cell| self.checked_cell(dimension, cell));
        let cells = &cells.collect::<Result<Vec<_>>>()?;
        self.check_dimension(dimension)?;
        let (complex, space) = (&self.complex, self.embedding());
        let pairing = &mut |k, cell| space.pair_ridges(k, complex.boundary(k, cell));
        let counts = DartCounts::new(complex);
        let map =
            CombinatorialMap::of_cells(complex, &counts, dimension, cells, pairing, progress)?;
        check_memory(8 * map.dart_count() * (dimension + 1), "the combinatorial map")?;
        Ok(ModelMap { map, cells: cells_of_darts(complex, dimension, cells) })
    }

    /// The coordinates of a vertex.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the model has no such vertex.
    pub fn position(&self, vertex: u32) -> Result<&[f64]> {
        self.checked_cell(0, vertex).map(|vertex| self.vertex(vertex))
    }

    /// The top cells of a feature.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the model has no such feature.
    pub fn feature_cells(&self, feature: usize) -> Result<&[u32]> {
        self.checked_feature(feature).map(|feature| self.features.numbers(feature))
    }

    /// The handle for a caller's number.
    pub(crate) fn checked_feature(&self, feature: usize) -> Result<FeatureId> {
        if feature >= self.feature_count() {
            return Err(Error::invalid(format!("the model has no feature {feature}")));
        }
        Ok(FeatureId::new(feature))
    }

    pub(crate) fn check_dimension(&self, dimension: usize) -> Result<()> {
        if dimension > self.dimension() {
            return Err(Error::invalid(format!("the model has no cells of dimension {dimension}")));
        }
        Ok(())
    }

    fn checked_cell(&self, dimension: usize, cell: u32) -> Result<CellId> {
        self.check_dimension(dimension)?;
        if cell as usize >= self.complex.count(dimension) {
            return Err(Error::invalid(format!("the model has no {dimension}-cell {cell}")));
        }
        Ok(CellId(cell))
    }
}

impl From<CombinatorialMap> for ModelMap {
    /// Its darts stand for no cells.
    fn from(map: CombinatorialMap) -> Self {
        Self { map, cells: Vec::new() }
    }
}

impl ModelMap {
    /// The model's number for a dart's cell of `dimension`; `None` for the external cell. A
    /// dart's vertex is where it starts.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if there is no such dart or dimension, or the map was not made from
    /// a model.
    pub fn cell(&self, dimension: usize, dart: u32) -> Result<Option<u32>> {
        let cell = self.cell_id(dimension, dart)?;
        Ok((cell != CellId::NONE).then_some(cell.0))
    }

    fn cell_id(&self, dimension: usize, dart: u32) -> Result<CellId> {
        let cell = self.cells.get(dimension).and_then(|cells| cells.get(dart as usize));
        let missing = || Error::invalid(format!("dart {dart} stands for no {dimension}-cell"));
        cell.copied().ok_or_else(missing)
    }

    /// See [`CombinatorialMap::with_external_cell`].
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn with_external_cell(&self) -> Result<Self> {
        let (map, top) = (self.map.with_external_cell()?, self.map.dimension());
        let mut cells = self.cells.clone();
        for dart in self.map.dart_count() as u32..map.dart_count() as u32 {
            let inner = map.beta(top, dart)?.unwrap_or(NONE);
            let next = map.beta(1, inner)?.unwrap_or(NONE);
            for (dimension, own) in cells.iter_mut().enumerate() {
                let source = if dimension == 0 { next } else { inner };
                let cell = self.cell_id(dimension, source)?;
                own.push(if dimension < top { cell } else { CellId::NONE });
            }
        }
        Ok(Self { map, cells })
    }

    /// The dual map, in which a dart's k-cell stands for the model's (n − k)-cell. See
    /// [`CombinatorialMap::dual`].
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn dual(&self) -> Result<Self> {
        Ok(Self { map: self.map.dual()?, cells: self.cells.iter().rev().cloned().collect() })
    }

    /// Turns every dart around.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if a face is open. Nothing is changed then.
    pub fn reverse(&mut self) -> Result<()> {
        let end = |dart: u32| {
            let open = || Error::invalid(format!("dart {dart} is 1-free, so its end is unknown"));
            self.cell_id(0, self.map.beta(1, dart)?.ok_or_else(open)?)
        };
        if !self.cells.is_empty() {
            self.cells[0] = (0..self.map.dart_count() as u32).map(end).collect::<Result<_>>()?;
        }
        self.map.reverse();
        Ok(())
    }
}
