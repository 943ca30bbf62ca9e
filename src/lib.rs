//! Repairs geodata, lifts it into topological models of 3, 4 or more dimensions, and slices those
//! back into layers.
//!
//! The methods follow K. Arroyo Ohori, *Higher-dimensional modelling of geographic information*
//! (TU Delft, 2016), cited as "thesis". The C API is declared in `include/ndgis.h`.

pub mod analyse;
pub mod construct;
pub mod extract;
mod ffi;
pub mod formats;
mod kernel;
mod mesh;
mod model;
pub mod overlay;
mod planar;
pub mod repair;
pub mod topology;
pub mod validate;

pub use kernel::affine::{Transform, cross_product};
pub use kernel::error::{Error, Rejection, Result};
pub use kernel::geometry::Geometry;
pub use kernel::progress::Progress;
pub use kernel::units::Units;
pub use model::{Axis, MapCounts, Model, ModelMap, Overlap};
