//! Cells and how they fit together, without coordinates.
//!
//! A *facet* of a k-cell is a (k − 1)-cell on its boundary, and a *ridge* is a facet of a facet.
//! The *cofaces* of a cell are those that it is a facet of. A *top cell* has the dimension of its
//! complex.

pub(crate) mod chain;
pub(crate) mod complex;
mod handles;
pub(crate) mod map;
pub(crate) mod ridges;
#[cfg(test)]
mod samples;

pub(crate) use handles::CellId;
pub use map::{CombinatorialMap, Flag};
