//! Sewing and unsewing: joining and parting two i-cells along a facet (thesis §5.1.1).
//!
//! Two darts are i-sewable if their orbits under every αⱼ with |i − j| > 1 are free and isomorphic.
//! The whole orbit is linked at once, so a valid map stays valid.

use super::structure::{CombinatorialMap, DartId, Flag};
use crate::kernel::error::{Error, Result};
use rustc_hash::FxHashMap;

impl CombinatorialMap {
    /// Whether [`Self::sew`] would succeed: both darts are free, and their facets are isomorphic.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if `i` is 0, or the map has no such link or dart.
    pub fn is_sewable(&self, i: usize, dart: u32, other: u32) -> Result<bool> {
        Ok(self.partners(i, dart, other)?.is_some())
    }

    /// Makes `other` βᵢ of `dart`, and links the rest of their facets to match. `i` is 1 or more.
    ///
    /// # Errors
    ///
    /// As for [`Self::is_sewable`], and [`Error::InvalidInput`] if they are not sewable. The map is
    /// then as it was.
    pub fn sew(&mut self, i: usize, dart: u32, other: u32) -> Result<()> {
        let refuse = || Error::invalid(format!("darts {dart} and {other} are not {i}-sewable"));
        for (a, b) in self.partners(i, dart, other)?.ok_or_else(refuse)? {
            self.set(i, a, b.dart_id());
            self.set(i, b, a.dart_id());
        }
        Ok(())
    }

    /// Frees βᵢ of `dart`, and of the rest of its facet. `i` is 1 or more.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if `i` is 0, or the map has no such link or dart.
    pub fn unsew(&mut self, i: usize, dart: u32) -> Result<()> {
        let dart = self.check(i, dart)?;
        for flag in self.flag_orbit(&self.along_facet(i)?, Flag::end_of(dart)) {
            self.set(i, self.step(i, flag), DartId::NONE);
            self.set(i, flag, DartId::NONE);
        }
        Ok(())
    }

    /// The α links that stay on the facet that βᵢ crosses.
    fn along_facet(&self, i: usize) -> Result<Vec<usize>> {
        if i == 0 {
            return Err(Error::invalid("β₀ follows from β₁; sew or unsew that"));
        }
        Ok((0..=self.dimension()).filter(|j| j.abs_diff(i) > 1).collect())
    }

    /// The flag that each flag on the facet would be linked to, or `None` if they are not sewable.
    fn partners(&self, i: usize, dart: u32, other: u32) -> Result<Option<FxHashMap<Flag, Flag>>> {
        let dart = self.check(i, dart)?;
        let alphas = self.along_facet(i)?;
        let other = self.check(i, other)?;
        let [ours, theirs] =
            [Flag::end_of(dart), Flag::start_of(other)].map(|flag| self.flag_orbit(&alphas, flag));
        if ours.len() != theirs.len() {
            return Ok(None);
        }
        let partners: FxHashMap<_, _> = ours.into_iter().zip(theirs).collect();
        let fits = |(&a, &b): (&Flag, &Flag)| {
            let are_free = self.step(i, a) == a && self.step(i, b) == b;
            // A facet may be folded onto itself, but no edge onto itself.
            let is_involution = partners.get(&b).is_none_or(|&back| back == a);
            are_free
                && is_involution
                && (i == 1 || a.dart != b.dart)
                && alphas.iter().all(|&j| partners[&self.step(j, a)] == self.step(j, b))
        };
        Ok(partners.iter().all(fits).then_some(partners))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::{grid_map, orbit_counts};

    #[test]
    fn unsewing_one_dart_parts_two_cubes_and_sewing_undoes_it() {
        let joined = grid_map(&[2, 1, 1]);
        let linked = |dart| Some((dart, joined.beta(3, dart).unwrap()?));
        let (dart, other) = (0..24).find_map(linked).unwrap();
        let mut map = joined.clone();
        assert!(!map.is_sewable(3, dart, other).unwrap());
        map.unsew(3, dart).unwrap();
        assert_eq!(orbit_counts(&map), [16, 24, 12, 2]);
        map.sew(3, dart, other).unwrap();
        assert_eq!(map, joined);
    }

    #[test]
    fn a_square_with_opposite_sides_sewn_is_a_torus() {
        let mut square = grid_map(&[1, 1]);
        // The darts of opposite sides follow each other.
        square.sew(2, 0, 1).unwrap();
        square.sew(2, 2, 3).unwrap();
        assert!(square.is_valid());
        assert_eq!(orbit_counts(&square), [1, 2, 1]);
    }

    #[test]
    fn a_triangle_is_not_sewn_to_a_square_nor_an_edge_to_itself() {
        let mut map = CombinatorialMap::new(3, 7).unwrap();
        (0..).zip([1, 2, 0, 4, 5, 6, 3]).for_each(|(dart, next)| map.sew(1, dart, next).unwrap());
        let before = map.clone();
        assert!(map.sew(3, 0, 3).is_err() && map.sew(2, 0, 0).is_err() && map.unsew(0, 0).is_err());
        assert_eq!(map, before);
    }
}
