//! Joining and parting cells along a facet.

use super::{CombinatorialMap, Flag};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Result};
use rustc_hash::FxHashMap;

impl CombinatorialMap {
    /// Whether [`Self::sew`] would succeed: both darts are free, and their facets are isomorphic.
    pub fn is_sewable(&self, i: usize, dart: u32, other: u32) -> Result<bool> {
        Ok(self.seam(i, dart, other)?.is_some())
    }

    /// Makes `other` βᵢ of `dart`, and links the rest of their facets to match. `i` is 1 or more.
    pub fn sew(&mut self, i: usize, dart: u32, other: u32) -> Result<()> {
        let refuse = || Error::invalid(format!("darts {dart} and {other} are not {i}-sewable"));
        for (a, b) in self.seam(i, dart, other)?.ok_or_else(refuse)? {
            self.set(i, a, b.dart);
            self.set(i, b, a.dart);
        }
        Ok(())
    }

    /// Frees βᵢ of `dart`, and of the rest of its facet. `i` is 1 or more.
    pub fn unsew(&mut self, i: usize, dart: u32) -> Result<()> {
        for flag in self.flag_orbit(&self.along_facet(i, dart)?, Flag::end_of(dart)) {
            self.set(i, self.step(i, flag), NONE);
            self.set(i, flag, NONE);
        }
        Ok(())
    }

    /// The α links that stay on the seam of βᵢ.
    fn along_facet(&self, i: usize, dart: u32) -> Result<Vec<usize>> {
        self.check(i, dart)?;
        if i == 0 {
            return Err(Error::invalid("β₀ follows from β₁; sew or unsew that"));
        }
        Ok((0..=self.dimension()).filter(|j| j.abs_diff(i) > 1).collect())
    }

    /// The flag that each flag on the seam would be linked to.
    fn seam(&self, i: usize, dart: u32, other: u32) -> Result<Option<FxHashMap<Flag, Flag>>> {
        let alphas = self.along_facet(i, dart)?;
        self.check(i, other)?;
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
