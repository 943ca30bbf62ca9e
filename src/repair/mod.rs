//! Making invalid data valid.

mod antimeridian;
mod grid;
pub(crate) mod polygons;

pub use polygons::{FillRule, PolygonOptions, RepairedPolygons, repair_polygons};
pub mod coverage;
pub mod solids;
