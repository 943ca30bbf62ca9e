//! How features relate: adjacency, routes and comparison.

mod adjacency;
mod compare;
mod route;

pub use adjacency::{Adjacency, Link, Node, adjacency};
pub use compare::{Comparison, Relation, compare};
pub use route::{Leg, Travel, route};
