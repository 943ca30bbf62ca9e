//! Pairs the facets of a cell along their ridges, by sorting the uses of each ridge together.
//!
//! A boundary is closed and oriented just when every ridge is used as often one way as the other.

use super::chain::Signed;
use super::complex::Complex;
use super::handles::CellId;

/// One facet's use of a ridge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RidgeUse {
    /// Signed as the whole boundary sees it, so each use is met by an opposite one.
    pub ridge: Signed,
    /// The facet's position in the boundary.
    pub facet: u32,
    /// The ridge's position in the facet.
    pub slot: u32,
}

/// A ridge at which a boundary is open or wrongly oriented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnpairedRidge(pub CellId);

/// Pairs every use of a ridge with an opposite one: the positive use first.
///
/// At a non-manifold ridge, four or more facets meet and topology cannot tell which belong together.
/// `sort_radially` then reorders the positive and the reversed uses so that they match up.
pub fn pair_ridges(
    complex: &Complex,
    dimension: usize,
    boundary: &[Signed],
    mut sort_radially: impl FnMut(&mut [RidgeUse], &mut [RidgeUse]),
) -> Result<Vec<[RidgeUse; 2]>, UnpairedRidge> {
    let mut uses = Vec::with_capacity(4 * boundary.len());
    for (&cell, facet) in boundary.iter().zip(0..) {
        let ridges = complex.signed_boundary(dimension - 1, cell).zip(0..);
        uses.extend(ridges.map(|(ridge, slot)| RidgeUse { ridge, facet, slot }));
    }
    uses.sort_unstable();
    let mut pairs = Vec::with_capacity(uses.len() / 2);
    for around in uses.chunk_by_mut(|a, b| a.ridge.cell() == b.ridge.cell()) {
        let positive_count = around.partition_point(|one| !one.ridge.is_reversed());
        if 2 * positive_count != around.len() {
            return Err(UnpairedRidge(around[0].ridge.cell()));
        }
        let (positive, reversed) = around.split_at_mut(positive_count);
        if positive_count > 1 {
            sort_radially(positive, reversed);
        }
        pairs.extend(positive.iter().zip(reversed).map(|(a, b)| [*a, *b]));
    }
    Ok(pairs)
}
