//! The labelled arrangement: all segments noded once, each face knowing the rings around it.

pub(crate) mod arrangement;
mod chains;
pub(crate) mod contacts;
pub(crate) mod contraction;
mod crowds;
mod direction_cone;
mod faces;
mod filters;
mod handles;
mod plane_graph;
mod shortcuts;
pub(crate) mod interpolation;
mod noder;
pub(crate) mod overlay;
mod proximity;
mod ring_tree;
mod runs;
mod segments;
pub(crate) mod simple_ring;
pub(crate) mod snap_rounding;
pub(crate) mod tracing;
pub(crate) mod triangulate;

pub(crate) use handles::{EdgeId, FaceId, HalfEdge, RingId, VertexId};
