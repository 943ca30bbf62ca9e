//! Overlay in any dimension: intersection, difference, dissolve, points and tracks, and totals.
//!
//! Each feature is taken as prisms: a *base* on the first axes, times boxes along those on which all
//! operands are extrusions. A base is a polygon, which goes through the planar arrangement; a solid,
//! which goes through the Booleans of the mesh; or a polytope, which is split by hyperplanes.
//! Nothing is sampled.

mod assemble;
mod booleans;
mod boxes;
mod columns;
mod frame;
mod healing;
mod locate;
mod measure;
mod operand;
mod polygon;
mod polyhedron;
mod polytope;
mod region;
mod slabs;
mod summarise;
mod tracks;

pub(crate) use booleans::shared_measures;
pub use booleans::{Overlaid, OverlayOptions, Piece, difference, dissolve, intersection};
pub(crate) use frame::check_units;
pub use locate::locate_points;
pub use summarise::{Summary, SummaryOptions, Total, summarise};
pub use tracks::{Stretch, Stretches, locate_lines};
