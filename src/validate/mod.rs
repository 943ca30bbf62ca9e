//! Finding what is wrong with data, without changing it.

mod model;
pub(crate) mod polygons;

pub use model::{Check, validate_model};
pub mod coverage;
pub mod solids;
