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
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::{BoundarySink, Complex};

pub fn build(base: &Complex, stops: &[Stops], progress: &Progress) -> Result<Complex> {
    let sizes: Vec<_> = (1..).zip(checked_sizes(base, stops)?).collect();
    let operators = progress.map(&sizes, |&(dimension, size)| {
        let mut boundaries = Jagged::with_capacity(count(stops, dimension), size);
        list(base, stops, dimension, &mut boundaries, progress).map(|()| boundaries)
    })?;
    Ok(Complex::from_boundaries(count(stops, 0), operators))
}

/// [`most_incidences`] from the edges up. Refuses a result that would be too large.
pub fn checked_sizes(base: &Complex, stops: &[Stops]) -> Result<Vec<usize>> {
    let sizes: Vec<_> = (1..=stops.len()).map(|k| most_incidences(base, stops, k)).collect();
    let total = sizes.iter().sum();
    check_count(total, MAX_INCIDENCES, "links between cells")?;
    let cells: usize = (0..=stops.len()).map(|dimension| count(stops, dimension)).sum();
    let coordinates = count(stops, 0) * (base.dimension() + 1);
    check_memory(4 * (total + cells) + 8 * coordinates, "the extrusion")?;
    Ok(sizes)
}

/// The number of the result's cells of `dimension`.
pub fn count(stops: &[Stops], dimension: usize) -> usize {
    first_copy(stops, dimension) as usize + stops.get(dimension).map_or(0, Stops::copy_count)
}

/// Gives out the boundaries of the result's cells of `dimension`, in order.
pub fn list(
    base: &Complex,
    stops: &[Stops],
    dimension: usize,
    out: &mut impl BoundarySink,
    progress: &Progress,
) -> Result<()> {
    add_prisms(out, base, stops, dimension - 1, progress)?;
    if dimension <= base.dimension() {
        add_copies(out, base, stops, dimension, progress)?;
    }
    Ok(())
}

/// A close upper bound on the boundary entries of the result's cells of `dimension`.
fn most_incidences(base: &Complex, stops: &[Stops], dimension: usize) -> usize {
    let count = |dimension: usize, cell: CellId| stops[dimension].count_of(cell);
    let mut total = 2 * stops[dimension - 1].prism_count();
    if dimension >= 2 {
        let facets = base.boundaries(dimension - 1).items().iter();
        total += facets.map(|f| count(dimension - 2, f.cell()).saturating_sub(1)).sum::<usize>();
    }
    if dimension <= base.dimension() {
        let cells = base.boundaries(dimension).rows().zip(CellId::all());
        total += cells.map(|(facets, cell)| count(dimension, cell) * facets.len()).sum::<usize>();
    }
    total
}

fn first_copy(stops: &[Stops], dimension: usize) -> u32 {
    dimension.checked_sub(1).map_or(0, |below| stops[below].prism_count() as u32)
}

/// Adds the prisms over the base cells of `dimension`.
fn add_prisms(
    out: &mut impl BoundarySink,
    base: &Complex,
    stops: &[Stops],
    dimension: usize,
    progress: &Progress,
) -> Result<()> {
    let (is_odd, own) = (dimension % 2 == 1, &stops[dimension]);
    for cell in own.cells() {
        progress.check()?;
        let copies = first_copy(stops, dimension) + own.first_copy(cell)..;
        let stretches = own.of(cell).windows(2).zip(copies);
        for (ends, bottom) in stretches.filter(|(ends, _)| ends[0].prism != NONE) {
            let [floor, ceiling] = [bottom, bottom + 1].map(CellId);
            out.add([Signed::new(floor, !is_odd), Signed::new(ceiling, is_odd)].into_iter());
            for facet in base.boundary(dimension, cell) {
                let sides =
                    stops[dimension - 1].prisms_within(facet.cell(), ends[0].at, ends[1].at);
                out.add(sides.map(|side| facet.with_cell(side)));
            }
            out.end_cell()?;
        }
    }
    Ok(())
}

fn add_copies(
    out: &mut impl BoundarySink,
    base: &Complex,
    stops: &[Stops],
    dimension: usize,
    progress: &Progress,
) -> Result<()> {
    let (below, first) = (&stops[dimension - 1], first_copy(stops, dimension - 1));
    for cell in stops[dimension].cells() {
        progress.check()?;
        for stop in stops[dimension].of(cell) {
            let copy = |f: &Signed| f.with_cell(CellId(first + below.copy_at(f.cell(), stop.at)));
            out.add(base.boundary(dimension, cell).iter().map(copy));
            out.end_cell()?;
        }
    }
    Ok(())
}
