//! What every other folder stands on: predicates, containers, geometry, errors and progress.

pub(crate) mod affine;
pub(crate) mod blade;
pub(crate) mod box_index;
pub(crate) mod box_pairs;
pub(crate) mod disjoint_sets;
pub(crate) mod ellipsoid;
pub(crate) mod error;
mod face_measures;
pub(crate) mod geometry;
pub(crate) mod handle;
pub(crate) mod jagged;
pub(crate) mod limits;
pub(crate) mod moments;
pub(crate) mod once;
pub(crate) mod point_set;
pub(crate) mod predicates;
pub(crate) mod progress;
pub(crate) mod semantics;
pub(crate) mod surface;
pub(crate) mod units;
pub(crate) mod vector;

/// Stands for "no index" in flat `u32` tables.
pub(crate) const NONE: u32 = u32::MAX;
