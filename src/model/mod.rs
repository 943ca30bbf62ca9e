//! A cell complex with coordinates, axes and features.

pub(crate) mod attributes;
mod axis;
pub(crate) mod cutter;
pub(crate) mod embedding;
pub(crate) mod feature_index;
mod interior;
pub(crate) mod layer;
mod map;
mod measures;
mod orbits;
mod part;
pub(crate) mod shells;
mod structure;
mod upright;

pub use axis::Axis;
pub use map::ModelMap;
pub use measures::Overlap;
pub use orbits::MapCounts;
pub use structure::Model;
