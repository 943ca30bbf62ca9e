//! How features relate: adjacency, routes, comparison, and the faces of solids.

mod adjacency;
mod compare;
mod contact_union;
mod faces;
mod near_contacts;
mod passages;
mod patches;
mod prism_facets;
mod route;
pub(crate) mod surface_types;

pub use adjacency::{Adjacency, Link, Node, adjacency, adjacency_within};
pub use compare::{Comparison, Relation, compare, compare_within};
pub use faces::{DescribedFace, DescribedFaces, FaceOptions, describe_faces};
pub use route::{Leg, RouteOptions, Travel, route, route_with};
