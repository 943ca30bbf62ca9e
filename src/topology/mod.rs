//! Cells and how they fit together, without coordinates.

pub(crate) mod chain;
pub(crate) mod complex;
pub(crate) mod map;
pub(crate) mod ridges;

pub use map::{CombinatorialMap, Flag};
