//! The distances that work on solids goes by. Each follows from the options, so that scaling the
//! data and the options alike scales the result.

use crate::kernel::error::{Error, Result};

/// Faces are parallel from this cosine up, which is 8°. Their distance decides the rest.
pub const PARALLEL_COSINE: f64 = 0.99;
/// Faces may be merged from this cosine up, which is 1°.
pub const COPLANAR_COSINE: f64 = 0.99985;
/// A face is a wall if the z of its unit normal is less than this in size, which is about 1°.
pub const UPRIGHT_SINE: f64 = 0.02;
/// Solids that are this many metres apart or less are in contact, by default. Data on a millimetre
/// grid has walls that meet a few millimetres apart.
pub const CONTACT: f64 = 0.005;
/// Rounding to a millimetre grid moves two walls into each other by less than this many metres. An
/// overlay drops no more by default, since a long film can hold a volume that matters.
pub const GRID_OVERLAP: f64 = 0.002;
/// A cut can leave a film this many times the rounding noise thick, so no tolerance is less.
pub const FILM_NOISE: f64 = 64.0;

pub fn check_tolerance(tolerance: f64) -> Result<()> {
    match tolerance >= 0.0 && tolerance.is_finite() {
        true => Ok(()),
        false => Err(Error::invalid("the tolerance must be a number, 0 or more")),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerances {
    /// Validators take vertices closer than this to be one.
    pub snap: f64,
    /// How far a vertex may lie from the plane of its face.
    pub planarity: f64,
    /// The widest distance over which a repair welds.
    pub widest_weld: f64,
}

impl Tolerances {
    /// In metres. The first two are val3dity's.
    pub const USUAL: Self = Self { snap: 0.001, planarity: 0.01, widest_weld: 0.03 };

    /// The snap distance grows only as both of these do: a wider weld alone must not make the fine
    /// details of a valid solid invalid.
    pub fn for_repair(widest_weld: f64, planarity: f64) -> Self {
        let usual = Self::USUAL;
        let factor = (widest_weld / usual.widest_weld).min(planarity / usual.planarity);
        Self { snap: (usual.snap * factor.max(1.0)).min(widest_weld), planarity, widest_weld }
    }

    /// For solids that are fitted together over `contact`. They are never finer than the usual
    /// ones, since validators would refuse the result.
    pub fn for_contact(contact: f64) -> Self {
        let [snap, planarity, widest_weld] =
            [Self::USUAL.snap, Self::USUAL.planarity, Self::USUAL.widest_weld]
                .map(|usual| usual * (contact / CONTACT).max(1.0));
        Self { snap, planarity, widest_weld }
    }

    /// The snap distance, but never zero.
    fn unit(&self) -> f64 {
        self.snap.max(Self::USUAL.snap / 1000.0)
    }

    /// The first distance that a repair welds over. It takes in all neighbours on a grid as fine
    /// as the snap distance, the farthest of which is √3 cells away.
    pub fn first_weld(&self) -> f64 {
        1.8 * self.unit()
    }

    /// How far each copy of a non-manifold vertex is moved into its own material.
    pub fn gap(&self) -> f64 {
        2.0 * self.unit()
    }

    /// How flat a face is made. Less than the planarity, since validators fit planes in other ways.
    pub fn flatness(&self) -> f64 {
        0.7 * self.planarity
    }

    /// Points closer than this are the same point, but for the rounding of an exact cut.
    pub fn fine(&self) -> f64 {
        self.unit() / 1000.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_snap_distance_grows_only_with_both_options() {
        assert_eq!(Tolerances::for_repair(0.03, 0.01), Tolerances::USUAL);
        assert_eq!(Tolerances::for_repair(30.0, 0.01).snap, 0.001);
        assert_eq!(Tolerances::for_repair(30.0, 10.0).snap, 1.0);
        assert_eq!(Tolerances::for_repair(0.0002, 0.01).snap, 0.0002);
    }

    #[test]
    fn a_tolerance_is_finite_and_not_negative() {
        assert!([0.0, 0.005].into_iter().all(|one| check_tolerance(one).is_ok()));
        assert!(
            [-0.005, f64::INFINITY, f64::NAN].into_iter().all(|one| check_tolerance(one).is_err())
        );
    }

    #[test]
    fn derived_distances_scale_with_the_snap_distance_and_are_never_zero() {
        for (snap, unit) in [(0.001, 0.001), (4.0, 4.0), (0.0, 1e-6)] {
            let own = Tolerances { snap, ..Tolerances::USUAL };
            for (distance, share) in
                [(own.fine(), 0.001), (own.first_weld(), 1.8), (own.gap(), 2.0)]
            {
                assert!((distance / unit - share).abs() < 1e-12, "{distance} for {snap}");
            }
        }
    }
}
