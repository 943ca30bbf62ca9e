//! Makes the cells of an extrusion: copies of each cell at its stops, and prisms between them.
//!
//! For a k-cell `c` and an interval `I`, `∂(c × I) = ∂c × I + (-1)ᵏ c × ∂I`. Within a dimension,
//! the prisms come first and then the copies.

use super::stops::Stops;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_INCIDENCES, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;

pub fn build(base: &Complex, stops: &[Stops], progress: &Progress) -> Result<Complex> {
    let dimensions: Vec<usize> = (1..=base.dimension() + 1).collect();
    let sizes: Vec<usize> = dimensions.iter().map(|&k| most_incidences(base, stops, k)).collect();
    let total = sizes.iter().sum();
    check_count(total, MAX_INCIDENCES, "links between cells")?;
    let cells: usize = stops.iter().map(|s| s.prism_count + s.by_cell.items().len()).sum();
    let coordinates = stops[0].by_cell.items().len() * (base.dimension() + 1);
    check_memory(4 * (total + cells) + 8 * coordinates, "the extrusion")?;
    let levels = progress.map(&dimensions, |&dimension| {
        let copies = stops.get(dimension).map_or(0, |stops| stops.by_cell.items().len());
        let count = stops[dimension - 1].prism_count + copies;
        let mut level = Jagged::with_capacity(count, sizes[dimension - 1]);
        add_prisms(&mut level, base, stops, dimension - 1, progress)?;
        if copies > 0 {
            add_copies(&mut level, base, stops, dimension, progress)?;
        }
        Ok(level)
    })?;
    Ok(Complex::from_levels(stops[0].by_cell.items().len(), levels))
}

/// A close upper bound on the boundary entries of the result's cells of `dimension`.
fn most_incidences(base: &Complex, stops: &[Stops], dimension: usize) -> usize {
    let count = |dimension: usize, cell: usize| stops[dimension].by_cell[cell].len();
    let mut total = 2 * stops[dimension - 1].prism_count;
    if dimension >= 2 {
        let facets = base.level(dimension - 1).items().iter();
        total += facets.map(|f| count(dimension - 2, f.index()).saturating_sub(1)).sum::<usize>();
    }
    if dimension <= base.dimension() {
        let cells = base.level(dimension).rows().enumerate();
        total += cells.map(|(cell, facets)| count(dimension, cell) * facets.len()).sum::<usize>();
    }
    total
}

fn first_copy(stops: &[Stops], dimension: usize) -> u32 {
    dimension.checked_sub(1).map_or(0, |below| stops[below].prism_count as u32)
}

/// Adds the prisms over the base cells of `dimension`.
fn add_prisms(
    level: &mut Jagged<Signed>,
    base: &Complex,
    stops: &[Stops],
    dimension: usize,
    progress: &Progress,
) -> Result<()> {
    let is_odd = dimension % 2 == 1;
    let own = &stops[dimension].by_cell;
    for (row, cell) in own.rows().zip(0..) {
        progress.check()?;
        let copies = first_copy(stops, dimension) + own.offsets()[cell as usize]..;
        for (ends, bottom) in row.windows(2).zip(copies).filter(|(ends, _)| ends[0].prism != NONE) {
            level.push(Signed::new(bottom, !is_odd));
            level.push(Signed::new(bottom + 1, is_odd));
            for facet in base.boundary(dimension, cell) {
                let sides =
                    stops[dimension - 1].prisms_within(facet.cell(), ends[0].at, ends[1].at);
                sides.for_each(|side| level.push(facet.with_cell(side)));
            }
            level.end_row();
        }
    }
    Ok(())
}

fn add_copies(
    level: &mut Jagged<Signed>,
    base: &Complex,
    stops: &[Stops],
    dimension: usize,
    progress: &Progress,
) -> Result<()> {
    let (below, first) = (&stops[dimension - 1], first_copy(stops, dimension - 1));
    for (cell, stop) in stops[dimension].by_cell.entries() {
        progress.check()?;
        let copy = |facet: &Signed| facet.with_cell(first + below.copy_at(facet.cell(), stop.at));
        level.push_row(base.boundary(dimension, cell).iter().map(copy));
    }
    Ok(())
}
