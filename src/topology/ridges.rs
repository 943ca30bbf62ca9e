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
/// At a non-manifold ridge, four or more facets meet and topology cannot tell which belong
/// together. `sort_radially` then reorders the positive and the reversed uses so that they match
/// up.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::{cube, grid};

    #[test]
    fn each_ridge_of_a_cube_is_paired_once_with_its_opposite() {
        for n in 2..=5 {
            let cube = cube(n);
            let boundary = cube.boundary(n, CellId(0));
            let pairs = pair_ridges(&cube, n, boundary, |_, _| panic!("it is a manifold")).unwrap();
            assert_eq!(pairs.len(), 2 * n * (n - 1));
            assert!(
                pairs.iter().all(|[a, b]| a.ridge.sign() == 1 && a.ridge == b.ridge.reversed())
            );
            for one in pairs.as_flattened() {
                let mut ridges = cube.signed_boundary(n - 1, boundary[one.facet as usize]);
                assert_eq!(ridges.nth(one.slot as usize), Some(one.ridge));
            }
        }
    }

    #[test]
    fn a_missing_or_reversed_facet_is_found_at_one_of_its_ridges() {
        let cube = cube(3);
        let (&last, rest) = cube.boundary(3, CellId(0)).split_last().unwrap();
        for boundary in [rest.to_vec(), [rest, &[last.reversed()]].concat()] {
            let UnpairedRidge(edge) = pair_ridges(&cube, 3, &boundary, |_, _| {}).unwrap_err();
            assert!(cube.closure(2, vec![last.cell()], 1).contains(&edge));
        }
    }

    #[test]
    fn only_the_vertex_where_two_squares_touch_is_sorted() {
        let (grid, mut sorted) = (grid(&[2, 2]), Vec::new());
        let boundary = grid.boundary_of_union(2, &[0, 3].map(CellId));
        let pairs = pair_ridges(&grid, 2, &boundary, |positive, reversed| {
            sorted.push((positive[0].ridge.cell(), positive.len(), reversed.len()));
        });
        assert_eq!((pairs.unwrap().len(), sorted), (8, vec![(CellId(4), 2, 2)]));
    }
}
