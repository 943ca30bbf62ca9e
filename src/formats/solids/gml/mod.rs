//! CityGML: 1.0 to 3.0 are read, and 2.0 is written.

mod attribute_writer;
mod attributes;
mod crs;
mod elements;
mod geometry;
mod members;
mod objects;
mod reader;
mod tree;
mod writer;

pub use reader::{is_city_model, is_xml, read, read_crs};
pub use writer::write;
