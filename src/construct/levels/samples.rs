//! The fixed times at which every morph is sliced and validated. A time is a fraction of the way
//! from the lower level to the upper.

const SAMPLES: [f64; 17] =
    [0.5, 0.25, 0.75, 0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 0.125, 0.875, 0.05, 0.95, 0.01, 0.99];
/// At the first so many samples, a solid must pass a validator's usual tolerances if its ends do.
pub const STRICT_REQUIRED: usize = 3;
/// Up to this many samples, a morph that passes them is preferred. At the rest, most of which are
/// nearer the ends, shrinking detail is bound to fall below them.
pub const STRICT_PREFERRED: usize = 11;

/// Solids need more samples than polygons, since they are judged with tolerances.
pub fn fixed_samples(dimension: usize) -> &'static [f64] {
    if dimension == 2 { &SAMPLES[..STRICT_REQUIRED] } else { &SAMPLES }
}
