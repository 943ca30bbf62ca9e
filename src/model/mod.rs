//! A cell complex with coordinates, axes and features.

pub(crate) mod attributes;
mod axis;
pub(crate) mod embedding;
pub(crate) mod layer;
mod measures;
mod orbits;
pub(crate) mod shells;
mod structure;

pub use axis::Axis;
pub use measures::Overlap;
pub use orbits::MapCounts;
pub use structure::Model;
