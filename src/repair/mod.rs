//! Making invalid data valid.

pub(crate) mod polygons;

pub use polygons::{FillRule, PolygonOptions, RepairedPolygons, repair_polygons};
pub mod coverage;
pub mod solids;
