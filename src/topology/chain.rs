//! Oriented cells, and chains: sums of them with whole coefficients, as in cellular homology.
//!
//! A chain is a list, in which a cell occurs as often as its coefficient says. After
//! [`cancel_opposites`], equal chains are equal lists.

use super::handles::CellId;
use crate::kernel::handle::Handle;
use crate::planar::HalfEdge;
use std::marker::PhantomData;

/// A cell of a known dimension, as it is stored or reversed: one term of a chain.
///
/// With another handle, it is something that stands for cells, such as a feature or a position in a
/// list, with the sign that a facet has there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signed<H = CellId>(u32, PhantomData<H>);

impl<H: Handle> Signed<H> {
    #[inline]
    pub fn new(id: H, is_reversed: bool) -> Self {
        Self::from_bits((id.index() as u32) << 1 | u32::from(is_reversed))
    }

    #[inline]
    pub fn positive(id: H) -> Self {
        Self::new(id, false)
    }

    #[inline]
    pub fn negative(id: H) -> Self {
        Self::new(id, true)
    }

    #[inline]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits, PhantomData)
    }

    /// Twice its number, and 1 more if it is reversed. Files and tables of both sides go by this.
    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn id(self) -> H {
        H::from_index(self.index())
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn sign(self) -> i32 {
        if self.is_reversed() { -1 } else { 1 }
    }

    #[inline]
    pub fn reversed_if(self, reverse: bool) -> Self {
        Self::from_bits(self.0 ^ u32::from(reverse))
    }

    #[inline]
    pub fn reversed(self) -> Self {
        self.reversed_if(true)
    }

    /// Something else with this sign.
    #[inline]
    pub fn with_id<K: Handle>(self, id: K) -> Signed<K> {
        Signed::new(id, self.is_reversed())
    }

    /// [`Self::with_id`], for a cell only.
    #[inline]
    pub fn with_cell(self, cell: CellId) -> Signed {
        self.with_id(cell)
    }
}

impl Signed {
    /// [`Self::id`], for a cell only.
    #[inline]
    pub fn cell(self) -> CellId {
        self.id()
    }
}

impl From<CellId> for Signed {
    #[inline]
    fn from(cell: CellId) -> Self {
        Self::positive(cell)
    }
}

impl From<HalfEdge> for Signed {
    /// In a complex whose edges are those of the arrangement.
    #[inline]
    fn from(half: HalfEdge) -> Self {
        Self::new(CellId(half.edge().0), !half.is_forward())
    }
}

/// Sorts a sum of cells and cancels those that occur both ways.
pub fn cancel_opposites(chain: &mut Vec<Signed>) {
    chain.sort_unstable();
    let mut kept = 0;
    for position in 0..chain.len() {
        if kept > 0 && chain[kept - 1] == chain[position].reversed() {
            kept -= 1;
        } else {
            chain[kept] = chain[position];
            kept += 1;
        }
    }
    chain.truncate(kept);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reversing_is_an_involution_that_keeps_the_cell() {
        let cell = Signed::negative(CellId(7));
        assert_eq!((cell.cell(), cell.sign(), cell.bits()), (CellId(7), -1, 15));
        assert_eq!(cell.reversed(), Signed::positive(CellId(7)));
        assert_eq!(cell.reversed().reversed(), cell);
        assert_eq!(cell.with_cell(CellId(2)), Signed::negative(CellId(2)));
        assert_eq!(size_of::<Signed>(), size_of::<u32>());
    }

    #[test]
    fn cancelling_leaves_each_cell_as_often_as_its_coefficient() {
        // Every list of five terms over two cells.
        for code in 0..1 << 10 {
            let mut chain: Vec<_> =
                (0..5).map(|i| Signed::from_bits(code >> (2 * i) & 3)).collect();
            let expected = CellId::range(2).flat_map(|cell| {
                let sum: i32 =
                    chain.iter().filter(|one| one.cell() == cell).map(|one| one.sign()).sum();
                std::iter::repeat_n(Signed::new(cell, sum < 0), sum.unsigned_abs() as usize)
            });
            let expected: Vec<_> = expected.collect();
            cancel_opposites(&mut chain);
            assert_eq!(chain, expected);
        }
    }

    #[test]
    fn a_half_edge_is_its_edge_with_its_direction() {
        let forward = crate::planar::EdgeId(5).forward();
        assert_eq!(Signed::from(forward), Signed::positive(CellId(5)));
        assert_eq!(Signed::from(forward.twin()), Signed::negative(CellId(5)));
    }
}
