//! The tolerances of linking that say when two points are one, a cell is flat, or two measures
//! agree. Thresholds that only steer a matching heuristic are beside that heuristic.

use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::rounding_noise;

/// How far the loft of a face may be from flat and still be one cell, as a fraction of the solid's
/// size. Coordinates that were rounded to millimetres twist every wall a little.
pub const LOFT_WARP_RATIO: f64 = 1e-4;
/// The cap on that warp, as a length: the millimetre of the rounding itself.
pub const MAX_LOFT_WARP: f64 = 1e-3;
/// How far the overlay of solids may bend an edge. This leaves cells flat enough to be valid.
pub const MAX_REFINEMENT_WARP: f64 = 0.005;
/// The relative error allowed between the area or volume of a loft's cap and that of its shape.
pub const MEASURE_RATIO: f64 = 1e-7;
/// The snap distance when the common volume of solids at two levels is measured.
pub const MATCHING_SNAP: f64 = 1e-7;
/// The snap distance when sections of neighbouring solids are tested for overlap.
pub const COLLISION_SNAP: f64 = 1e-6;
/// Contacts closer than this fraction of the way between two levels count as one event.
pub const SIMULTANEOUS: f64 = 1e-5;

/// The distance within which two points that were computed inside `bounds` are the same point. One
/// term grows with the size of the shape, and the other with its distance from the origin.
pub fn coincidence_tolerance(bounds: &Bounds<3>) -> f64 {
    let noise = rounding_noise([bounds.min, bounds.max].as_flattened());
    1e-9 * bounds.diagonal() + 16.0 * noise
}
