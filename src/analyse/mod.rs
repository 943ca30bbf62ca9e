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

use crate::kernel::error::{Error, Result};

fn check_tolerance(tolerance: f64) -> Result<()> {
    match tolerance >= 0.0 && tolerance.is_finite() {
        true => Ok(()),
        false => Err(Error::invalid("the tolerance must be a number, 0 or more")),
    }
}
