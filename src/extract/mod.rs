//! Getting lower-dimensional models and layers out of a model.

pub(crate) mod cutter;
mod layer;
mod slice;

pub use layer::to_layer;
pub use slice::slice;
