//! Finding what is wrong with data, without changing it.

pub(crate) mod antimeridian;
pub(crate) mod model;
pub(crate) mod overlap;
pub(crate) mod polygons;
pub(crate) mod prisms;

pub use antimeridian::jumps_180;
pub use model::{Check, validate_model};
pub mod coverage;
pub mod solids;
