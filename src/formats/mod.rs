//! Reading and writing geometry and models.

mod arc;
pub(crate) mod atomic;
mod collector;
mod model_file;
mod wkb;
mod wkt;
