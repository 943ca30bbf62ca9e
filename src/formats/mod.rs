//! Reading and writing geometry and models.

mod arc;
mod atomic;
mod collector;
mod json;
mod lines;
mod model_file;
mod packed;
pub mod solids;
pub mod soup;
mod wkb_reader;
pub(crate) mod wkb_scan;
mod wkb_writer;
mod wkt;
