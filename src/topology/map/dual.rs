//! The external cell, and the dual map (thesis §5.4).

use super::{CombinatorialMap, Flag};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Result};

impl CombinatorialMap {
    /// This map with a cell on the other side of every free facet, so that no dart is free.
    ///
    /// Darts keep their numbers, and the new ones follow in the order of the darts that they face.
    /// The map must be of dimension 2 or more, and free in its highest β alone.
    pub fn with_external_cell(&self) -> Result<Self> {
        let top = self.dimension();
        if top < 2 {
            return Err(Error::invalid("only a map of 2 or more dimensions has an external cell"));
        }
        self.check_closed(top - 1)?;
        let free: Vec<u32> =
            (0..).zip(&self.links[top]).filter(|link| *link.1 == NONE).map(|link| link.0).collect();
        let mut closed = Self::new(top, self.dart_count() + free.len())?;
        for (new, old) in closed.links.iter_mut().zip(&self.links) {
            new[..old.len()].copy_from_slice(old);
        }
        for (&dart, outside) in free.iter().zip(self.dart_count() as u32..) {
            (closed.links[top][dart as usize], closed.links[top][outside as usize]) =
                (outside, dart);
        }
        for flag in free.iter().flat_map(|&dart| [Flag::start_of(dart), Flag::end_of(dart)]) {
            for i in 1..top {
                let mut neighbour = self.step(i, flag);
                // Only around a ridge are there inner facets to pass before the next free one.
                while self.step(top, neighbour) != neighbour {
                    neighbour = self.step(i, self.step(top, neighbour));
                }
                closed.set(i, closed.step(top, flag), closed.step(top, neighbour).dart);
            }
        }
        Ok(closed)
    }

    /// The map in which each k-cell is an (n − k)-cell. No dart may be free; see
    /// [`Self::with_external_cell`].
    ///
    /// Darts keep their numbers, which is how to step between the two: the dual of a dart's k-cell
    /// is that dart's (n − k)-cell in the other map.
    pub fn dual(&self) -> Result<Self> {
        let top = self.dimension();
        self.check_closed(top)?;
        let mut dual = Self::new(top, self.dart_count())?;
        for dart in 0..self.dart_count() as u32 {
            let (start, end) = (Flag::start_of(dart), self.step(top, Flag::start_of(dart)));
            dual.links[0][dart as usize] = self.step(top, self.step(top - 1, start)).dart;
            for i in 1..=top {
                dual.links[i][dart as usize] = self.step(top - i, end).dart;
            }
        }
        Ok(dual)
    }

    fn check_closed(&self, up_to: usize) -> Result<()> {
        for (i, links) in self.links[..=up_to].iter().enumerate() {
            if let Some(dart) = links.iter().position(|&linked| linked == NONE) {
                return Err(Error::invalid(format!("the map is open: dart {dart} is {i}-free")));
            }
        }
        Ok(())
    }
}
