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
