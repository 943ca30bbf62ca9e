//! A box of any dimension as a model: the product of one interval for each axis.
//!
//! Its 3ⁿ cells are counted in base 3, with a digit for each axis, so facets come before their
//! cofaces.

use super::axis::Axis;
use super::feature_index::Extent;
use super::structure::Model;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;

impl Model {
    /// The one cell that fills a box.
    pub(crate) fn of_box(bounds: &Extent, axes: &[Axis]) -> Self {
        // A cell is at the low end, at the high end, or between them, along each axis.
        const BETWEEN: usize = 2;
        let count = axes.len();
        let step = |axis: usize| 3usize.pow(axis as u32);
        let (mut complex, mut coordinates) = (Complex::new(count), Vec::new());
        let mut numbers: Vec<CellId> = Vec::new();
        for code in 0..step(count) {
            let digit = |axis: usize| code / step(axis) % 3;
            let free: Vec<usize> = (0..count).filter(|&axis| digit(axis) == BETWEEN).collect();
            if free.is_empty() {
                coordinates
                    .extend((0..count).map(|axis| [bounds.min, bounds.max][digit(axis)][axis]));
                numbers.push(complex.add_vertex());
                continue;
            }
            let ends = free.iter().enumerate().flat_map(|(rank, &axis)| {
                [0, 1].map(|end| {
                    Signed::new(numbers[code - (BETWEEN - end) * step(axis)], rank % 2 == end)
                })
            });
            let cell = complex.add_cell(free.len(), ends);
            numbers.push(cell);
        }
        Self::new(complex, coordinates, axes.to_vec(), &std::iter::once([CellId(0)]).collect())
    }

    #[cfg(test)]
    pub(crate) fn unit_cube(count: usize) -> Self {
        let axes: Vec<_> = ["x", "y", "z", "time", "scale"][..count]
            .iter()
            .map(|name| Axis::new(name, ""))
            .collect();
        Self::of_box(&Extent::of([[0.0; _], [1.0; _]]), &axes)
    }
}
