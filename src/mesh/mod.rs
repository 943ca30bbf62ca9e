//! The polygon mesh that all work on solids stands on: validation, repair, sewing and contact.
//!
//! A [`Mesh`] is an indexed face set: polygons over shared vertices, which need not be closed,
//! oriented or manifold. Operations go by its tolerance, which callers take from [`Tolerances`],
//! and each piece of a face keeps the face's [`Label`].
//!
//! Faces are *closed* if each edge is passed as often one way as the other. A *shell* is a
//! connected, closed set of faces. A *film* is a space, filled or empty, that is thinner than the
//! tolerance.

pub mod boolean;
pub mod contact;
pub mod crossings;
pub mod edges;
pub mod films;
mod handles;
pub mod imprint;
pub mod merge;
pub mod non_manifold;
pub mod plane;
mod projection;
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
mod weld;

pub use handles::{FaceId, Label, VertexId};
pub use structure::{Face, Mesh, ring_edges, undirected};
pub use tolerances::Tolerances;
pub use triangulated::Triangulated;
