//! Overlay in any dimension: intersection, difference, dissolve, points and tracks, and totals.
//!
//! Each feature is decomposed into prisms: a *base* on the first axes, times boxes along the
//! *further* axes, on which all operands are extrusions. A base is a polygon, which goes through
//! the planar arrangement; a solid, which goes through mesh Booleans; or a polytope, which goes
//! through a binary space partition. Nothing is sampled.
//!
//! - A *film* is a sliver no thicker than the tolerance, as rounded walls leave where they meet.
//! - The *horizon* is a box beyond all finite coordinates, on which infinite ones are put.
//! - A *size* is a measure in the frame's scaled coordinates, with open ends on the horizon. It
//!   serves only to compare. A *measure* is in the model's units, and is what is reported.

mod assemble;
mod booleans;
mod boxes;
mod columns;
mod film_removal;
mod frame;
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
pub(crate) use measure::SUMMING_NOISE;
pub use summarise::{Summary, SummaryOptions, Total, summarise};
pub use tracks::{Stretch, Stretches, locate_lines};
