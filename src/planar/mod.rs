//! Geometry in the plane, around the labelled arrangement: all rings are noded once, and each face
//! knows how often each ring winds around it.
//!
//! | stage | modules |
//! |---|---|
//! | node | `noder` resolves the `contacts` of an `edge_set`, and gives a `plane_graph` |
//! | link | `faces` finds its cycles and holes, and `arrangement` their winding numbers |
//! | extract | `tracing` outlines the chosen faces, and `interpolation` gives them Z and M |
//!
//! `overlay` does all three for a set of polygons. `contraction` spares a large polygon most of the
//! work, and `simple_ring` a small one all of it. `snap_rounding` and `triangulate` stand alone.
//!
//! Signs are decided by exact predicates. Only noding and snap rounding move a vertex, by the
//! distances in `tolerances`.

pub(crate) mod arrangement;
mod chains;
pub(crate) mod contacts;
pub(crate) mod contraction;
mod direction_cone;
mod edge_set;
mod endpoint_index;
mod faces;
mod filters;
#[cfg(test)]
mod fixtures;
mod handles;
pub(crate) mod interpolation;
mod noder;
pub(crate) mod overlay;
mod plane_graph;
mod proximity;
mod ring_tree;
mod runs;
mod shortcuts;
pub(crate) mod simple_ring;
pub(crate) mod snap_rounding;
mod tolerances;
pub(crate) mod tracing;
pub(crate) mod triangulate;

pub(crate) use handles::{EdgeId, FaceId, HalfEdge, RingId, VertexId};
