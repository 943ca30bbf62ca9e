//! A cell complex with coordinates, axes and features.

pub(crate) mod attributes;
mod axis;
pub(crate) mod bands;
mod boxes;
pub(crate) mod cutter;
pub(crate) mod embedding;
pub(crate) mod feature_index;
mod footprint;
mod geodetic;
mod interior;
pub(crate) mod layer;
mod map;
pub(crate) mod measures;
mod orbits;
mod overlaps;
mod part;
pub(crate) mod polytope;
pub(crate) mod shells;
mod simplify;
pub(crate) mod splitter;
mod structure;
mod upright;

pub use axis::Axis;
pub use map::ModelMap;
pub use orbits::MapCounts;
pub use overlaps::Overlap;
pub use structure::Model;
