//! Making models: from polygons, from faces, cell by cell, by extrusion, over terrains, and across
//! levels of detail.

mod builder;
mod collapse;
mod extrude;
mod flatten;
mod footprints;
pub mod levels;
mod solids;
pub mod terrain;
pub mod varioscale;

pub use builder::{Cell, CellBuilder};
pub use collapse::{Collapse, collapse};
pub(crate) use extrude::LazyExtrusion;
pub use extrude::{Interval, extrude_model, extrude_polygons};
pub(crate) use flatten::flattened;
pub use footprints::model_from_polygons;
pub(crate) use footprints::model_of_rings;
pub use solids::{SolidOptions, build_solids, model_of_partition};

use crate::kernel::error::Rejection;
use crate::model::Model;

/// A new model, and the input that is not in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Built {
    /// Its [`Model::sources`] tell which input each feature came from.
    pub model: Model,
    /// In the order of the input, each feature once at most.
    pub rejected: Vec<Rejection>,
}
