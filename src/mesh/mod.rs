//! The polygon mesh that all work on solids stands on.

pub mod boolean;
pub mod contact;
pub mod crossings;
pub mod edges;
pub mod films;
mod handles;
pub mod imprint;
pub mod joins;
pub mod merge;
pub mod plane;
pub mod regions;
mod rings;
pub mod solid;
mod structure;
pub mod surface;
pub mod tolerances;
pub mod triangles;
mod triangulated;
pub mod untangle;
mod view;
mod weld;

pub use handles::{FaceId, Label, VertexId};
pub use structure::{Face, Mesh, ring_edges, undirected};
pub use tolerances::Tolerances;
pub use triangulated::Triangulated;
