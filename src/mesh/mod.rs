//! The polygon mesh that all work on solids stands on: validation, repair, sewing and contact.
//!
//! A [`Mesh`] is faces over shared vertices, in any state. Operations go by its tolerance, which
//! callers take from [`Tolerances`], and each piece of a face keeps the face's [`Label`].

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
mod stamp;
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
