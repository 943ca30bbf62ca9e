//! The labelled arrangement: all segments noded once, each face knowing the rings around it.

pub(crate) mod arrangement;
pub(crate) mod contacts;
mod crowds;
mod faces;
pub(crate) mod interpolation;
pub(crate) mod islets;
mod noder;
pub(crate) mod overlay;
mod runs;
mod segments;
pub(crate) mod simple_ring;
pub(crate) mod snap_rounding;
pub(crate) mod tracing;
pub(crate) mod triangulate;
