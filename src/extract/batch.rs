//! A model's layer, some features at a time, so that the whole of it is never in memory.

use super::layer::{check_axes, draw_range};
use super::solids::{Drawn, Rounding};
use crate::construct::LazyExtrusion;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::topology::CellId;
use std::ops::Range;

/// Features that follow each other in a model.
pub struct Batch {
    pub drawn: Vec<Drawn>,
    /// Only in three dimensions.
    pub measures: Option<Measures>,
}

/// By feature; `None` as for [`Model::measure`].
pub struct Measures {
    pub volumes: Vec<Option<f64>>,
    pub surface_areas: Vec<Option<f64>>,
}

impl Batch {
    /// From the feature `first` on, until there are about this many `vertices`.
    pub fn of_model(
        model: &Model,
        first: usize,
        vertices: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let features = next_features(model, first, vertices, |one| drawn_size(model, one))?;
        Self::new(model, features, progress)
    }

    /// As [`Self::of_model`]. Only the cells of these features are made.
    pub fn of_extrusion(
        lazy: &LazyExtrusion,
        first: usize,
        vertices: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let features = next_features(&lazy.head, first, vertices, |one| lazy.drawn_size(one))?;
        let part = lazy.part(features, &progress.silent())?;
        Self::new(&part, 0..part.feature_count(), progress)
    }

    fn new(model: &Model, features: Range<usize>, progress: &Progress) -> Result<Self> {
        let quiet = &progress.silent();
        // Side by side, since one large feature can fill a batch.
        let measure = || {
            let (volumes, areas) = rayon::join(
                || model.measures_of(features.clone(), quiet),
                || model.boundary_measures_of(features.clone(), quiet),
            );
            Ok(Measures { volumes: volumes?, surface_areas: areas? })
        };
        let (drawn, measures): (_, Result<_>) = rayon::join(
            || draw_range(model, features.clone(), Rounding::Least, progress),
            || (model.dimension() == 3).then(measure).transpose(),
        );
        Ok(Self { drawn: drawn?, measures: measures? })
    }
}

/// The features of the next batch: at least one, unless none is left.
fn next_features(
    model: &Model,
    first: usize,
    vertices: usize,
    size_of: impl Fn(usize) -> usize,
) -> Result<Range<usize>> {
    check_axes(model)?;
    let count = model.feature_count();
    if first > count {
        return Err(Error::invalid(format!("there is no feature {first} among {count}")));
    }
    let mut size = 0;
    let fills = |&feature: &usize| {
        size += size_of(feature);
        size >= vertices
    };
    Ok(first..(first..count).find(fills).map_or(count, |last| last + 1))
}

/// About how many vertices a feature is drawn with.
fn drawn_size(model: &Model, feature: usize) -> usize {
    let size = |dimension: usize, cell: CellId| model.complex.boundary(dimension, cell).len() + 1;
    let of_cell = |&cell: &CellId| match model.dimension() {
        3 => model.complex.boundary(3, cell).iter().map(|face| size(2, face.cell())).sum(),
        dimension => size(dimension, cell),
    };
    model.features[feature].iter().map(of_cell).sum()
}
