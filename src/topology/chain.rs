//! Oriented cells, and chains: sums of them with whole coefficients, as in cellular homology.
//!
//! A chain is a list, in which a cell occurs as often as its coefficient says. After
//! [`cancel_opposites`], equal chains are equal lists.

/// A cell of a known dimension, as it is stored or reversed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signed(pub u32);

impl Signed {
    #[inline]
    pub fn new(cell: u32, is_reversed: bool) -> Self {
        Self(cell << 1 | u32::from(is_reversed))
    }

    #[inline]
    pub fn cell(self) -> u32 {
        self.0 >> 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.cell() as usize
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
        Self(self.0 ^ u32::from(reverse))
    }

    #[inline]
    pub fn reversed(self) -> Self {
        self.reversed_if(true)
    }

    /// Another cell with this sign.
    #[inline]
    pub fn with_cell(self, cell: u32) -> Self {
        Self::new(cell, self.is_reversed())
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
