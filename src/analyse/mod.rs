//! Adjacency, routes and comparison.
