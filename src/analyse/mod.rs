//! How features relate: adjacency, routes and comparison.

mod adjacency;
mod compare;
mod cover;
mod facets;
mod near;
mod passages;
mod route;

pub use adjacency::{Adjacency, Link, Node, adjacency, adjacency_within};
pub use compare::{Comparison, Relation, compare, compare_within};
pub use route::{Leg, RouteOptions, Travel, route, route_with};
