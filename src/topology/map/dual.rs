//! The external cell, and the Poincaré dual of a map (thesis §5.4).
//!
//! The dual swaps αᵢ with αₙ₋ᵢ. A free facet would become an edge with one end, so a map is first
//! closed by an external cell. Darts keep their numbers in both steps.

use super::structure::{CombinatorialMap, DartId, Flag};
use crate::kernel::error::{Error, Result};

impl CombinatorialMap {
    /// This map with a cell on the other side of every free facet, so that no dart is free.
    ///
    /// Darts keep their numbers, and the new ones follow in the order of the darts that they face.
    /// The map must be of dimension 2 or more, and free in its highest β alone.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] for any other map, and [`Error::TooLarge`] for too many darts.
    pub fn with_external_cell(&self) -> Result<Self> {
        let top = self.dimension();
        if top < 2 {
            return Err(Error::invalid("only a map of 2 or more dimensions has an external cell"));
        }
        self.check_closed(top - 1)?;
        let is_free = |&dart: &DartId| self.links[top][dart] == DartId::NONE;
        let free: Vec<_> = self.darts().filter(is_free).collect();
        let mut closed = Self::new(top, self.dart_count() + free.len())?;
        for (new, old) in closed.links.iter_mut().zip(&self.links) {
            new[..old.len()].copy_from_slice(old);
        }
        for (&dart, outside) in free.iter().zip(closed.darts().skip(self.dart_count())) {
            (closed.links[top][dart], closed.links[top][outside]) = (outside, dart);
        }
        for flag in free.iter().flat_map(|&dart| [Flag::start_of(dart), Flag::end_of(dart)]) {
            for i in 1..top {
                let mut neighbour = self.step(i, flag);
                // Turn around the ridge, through the inner facets, to the next free one.
                while self.step(top, neighbour) != neighbour {
                    neighbour = self.step(i, self.step(top, neighbour));
                }
                closed.set(i, closed.step(top, flag), closed.step(top, neighbour).dart_id());
            }
        }
        Ok(closed)
    }

    /// The map in which each k-cell is an (n − k)-cell. No dart may be free; see
    /// [`Self::with_external_cell`].
    ///
    /// Darts keep their numbers, which is how to step between the two: the dual of a dart's k-cell
    /// is that dart's (n − k)-cell in the other map.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if a dart is free, and [`Error::TooLarge`] if a second map would not
    /// fit.
    pub fn dual(&self) -> Result<Self> {
        let top = self.dimension();
        self.check_closed(top)?;
        let mut dual = Self::new(top, self.dart_count())?;
        for dart in self.darts() {
            let (start, end) = (Flag::start_of(dart), self.step(top, Flag::start_of(dart)));
            dual.links[0][dart] = self.step(top, self.step(top - 1, start)).dart_id();
            for i in 1..=top {
                dual.links[i][dart] = self.step(top - i, end).dart_id();
            }
        }
        Ok(dual)
    }

    fn check_closed(&self, up_to: usize) -> Result<()> {
        for (i, links) in self.links[..=up_to].iter().enumerate() {
            if let Some(dart) = links.iter().position(|&linked| linked == DartId::NONE) {
                return Err(Error::invalid(format!("the map is open: dart {dart} is {i}-free")));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::{cube_counts, grid_map, orbit_counts};

    #[test]
    fn the_dual_of_a_closed_cube_has_its_counts_in_reverse() {
        for n in 2..=4 {
            let closed = grid_map(&vec![1; n]).with_external_cell().unwrap();
            let (dual, mut counts) = (closed.dual().unwrap(), cube_counts(n));
            counts[n] = 2;
            assert_eq!(orbit_counts(&closed), counts);
            counts.reverse();
            assert_eq!(orbit_counts(&dual), counts);
            assert!(closed.is_valid() && dual.is_valid());
            assert_eq!(dual.dual().unwrap(), closed);
        }
    }

    #[test]
    fn one_external_cell_surrounds_a_grid_which_has_no_dual_without_it() {
        let open = grid_map(&[3, 2]);
        let closed = open.with_external_cell().unwrap();
        assert_eq!((closed.dart_count(), orbit_counts(&closed)), (2 * 17, vec![12, 17, 7]));
        assert!(open.dual().is_err());
        assert!(CombinatorialMap::new(2, 1).unwrap().with_external_cell().is_err());
    }
}
