//! The polygon mesh that all work on solids stands on.

pub mod boolean;
pub mod crossings;
pub mod edges;
mod handles;
pub mod imprint;
pub mod joins;
pub mod merge;
pub mod plane;
pub mod regions;
mod rings;
mod structure;
pub mod surface;
pub mod triangles;
mod view;
mod weld;

pub use handles::{FaceId, Label, VertexId};
pub use structure::{Face, Mesh, ring_edges, undirected};
