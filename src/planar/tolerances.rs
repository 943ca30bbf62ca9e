//! The distances that work in the plane goes by.
//!
//! Each is a multiple of the *rounding noise* of the coordinates at hand, which is 4 machine
//! epsilons times the largest. So none has a unit, and scaling the data scales them alike.

use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::rounding_noise;

/// The noise of any point in a box.
#[inline]
pub fn noise_within(bounds: &Bounds<2>) -> f64 {
    rounding_noise([bounds.min, bounds.max].as_flattened())
}

/// A vertex is an *outlier* if its coordinates are this many times those of most, as a no-data
/// value is. The noise of an edge to it is capped at this ratio around its other end, where it
/// would otherwise merge all ordinary vertices.
pub const OUTLIER_RATIO: f64 = 1e6;

/// In so many rounds of noding, ends merge only within the snap distance of both their edges, which
/// moves them least. Afterwards either will do, or a coarse and a fine edge could cross for ever.
pub const ROUNDS_OF_NARROW_MERGING: usize = 2;

/// In so many rounds of noding, the snap distance is the noise. Afterwards it doubles each round,
/// which makes sure that noding ends.
pub const ROUNDS_AT_BASE_DISTANCE: usize = 4;

/// The margin of a search by endpoints, in the largest snap distance or noise. It covers that of
/// both edges, and the rounding of the search's own side tests.
pub const ENDPOINT_MARGIN: f64 = 4.0;

/// What a contracted chain keeps from other edges, in noise. It leaves room for the snap distance
/// to double in many rounds.
pub const CLEARANCE: f64 = 4096.0;

/// How far noding may move an edge of a contracted polygon, as a share of the clearance. It is
/// well under 1, so that the edge still cannot touch a chain.
pub const MAX_DRIFT: f64 = 0.25;

/// The least size of a grid's cell, in noise. Snap rounding keeps vertices half a cell from edges,
/// and that must be well beyond the snap distance.
pub const MIN_CELL_SIZE: f64 = 64.0;
