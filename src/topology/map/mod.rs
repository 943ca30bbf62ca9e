//! Combinatorial maps, also seen as generalised maps (thesis §5.1.1).

mod dual;
pub(crate) mod of_complex;
mod sewing;
mod signature;
mod structure;

pub use structure::{CombinatorialMap, Flag};
