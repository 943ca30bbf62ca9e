//! Reading and writing geometry and models.

mod arc;
pub(crate) mod atomic;
mod collector;
mod json;
mod model_file;
pub mod solids;
pub mod soup;
mod wkb;
mod wkt;
