//! A cell complex with coordinates, axes and features.
//!
//! A cell is *level* along an axis if all its vertices have one coordinate there. An *open end* is
//! an infinite coordinate, and the *horizon* is the box on which open ends are put to compute with
//! them. A *flat* is an affine subspace, and every cell lies in a flat of its own dimension.

pub(crate) mod attributes;
mod axis;
mod boxes;
pub(crate) mod cutter;
pub(crate) mod embedding;
pub(crate) mod feature_index;
mod features;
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
mod prism_section;
pub(crate) mod ranges;
pub(crate) mod shells;
mod simplify;
pub(crate) mod slabs;
pub(crate) mod splitter;
mod structure;

pub use axis::Axis;
pub(crate) use features::FeatureId;
pub use map::ModelMap;
pub use orbits::MapCounts;
pub use overlaps::Overlap;
pub use structure::Model;
