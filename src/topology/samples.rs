//! Complexes and maps for tests, whose counts have closed forms.

use super::chain::Signed;
use super::complex::Complex;
use super::handles::CellId;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::topology::map::CombinatorialMap;
use crate::topology::map::of_complex::DartCounts;
use crate::topology::ridges::pair_ridges;

/// A block of cubes, with this many along each axis.
pub fn grid(sizes: &[usize]) -> Complex {
    // Along each axis, a cell is at an even position or spans an odd one.
    let stride = |axis: usize| sizes[..axis].iter().map(|size| 2 * size + 1).product::<usize>();
    let count = stride(sizes.len());
    let (mut complex, mut cells) = (Complex::new(sizes.len()), vec![CellId::NONE; count]);
    for dimension in 0..=sizes.len() {
        for code in 0..count {
            let spans = |&axis: &usize| code / stride(axis) % (2 * sizes[axis] + 1) % 2 == 1;
            let strides: Vec<_> = (0..sizes.len()).filter(spans).map(stride).collect();
            let facets = strides.iter().enumerate().flat_map(|(rank, stride)| {
                let ends = [Signed::negative(cells[code - stride]), cells[code + stride].into()];
                ends.map(|end| end.reversed_if(rank % 2 == 1))
            });
            match strides.len() {
                other if other != dimension => {}
                0 => cells[code] = complex.add_vertex(),
                _ => cells[code] = complex.add_cell(dimension, facets),
            }
        }
    }
    complex
}

pub fn cube(dimension: usize) -> Complex {
    grid(&vec![1; dimension])
}

/// The number of k-cells of an n-cube, 2ⁿ⁻ᵏ times n choose k, for each k.
pub fn cube_counts(n: usize) -> Vec<usize> {
    (0..=n).map(|k| (0..k).fold(1, |ways, i| ways * (n - i) / (i + 1)) << (n - k)).collect()
}

pub fn cell_counts(complex: &Complex) -> Vec<usize> {
    (0..=complex.dimension()).map(|dimension| complex.count(dimension)).collect()
}

pub fn map_of(complex: &Complex) -> Result<CombinatorialMap> {
    let (top, counts) = (complex.dimension(), DartCounts::new(complex));
    let cells: Vec<_> = complex.cells(top).collect();
    let pairing = &mut |k, cell| pair_ridges(complex, k, complex.boundary(k, cell), |_, _| {});
    CombinatorialMap::of_cells(complex, &counts, top, &cells, pairing, &Progress::default())
}

pub fn grid_map(sizes: &[usize]) -> CombinatorialMap {
    map_of(&grid(sizes)).unwrap()
}

pub fn orbit_counts(map: &CombinatorialMap) -> Vec<usize> {
    (0..=map.dimension()).map(|dimension| map.orbit_count(dimension)).collect()
}
