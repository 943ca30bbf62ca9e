//! Merges the cells of a loft that lie in one flat, by region growing from the largest.
//!
//! Each cell is compared with the flat of its region's seed, not with its neighbour's, so small
//! bends cannot add up. The boundary of the loft stays the same set of points.

use super::flats::{Flat, Point4};
use super::loft_error::{LoftError, LoftResult};
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::topology::CellId;
use crate::topology::chain::Signed;

/// Merges cells of `dimension` that lie in one flat and share a facet which no third cell has. The
/// model is a single top cell. `place` scales a vertex so that `tolerance` means the same on all
/// axes.
pub fn merge_flat_cells(
    model: &Model,
    dimension: usize,
    place: impl Fn(&[f64]) -> Point4,
    tolerance: f64,
    progress: &Progress,
) -> LoftResult<Model> {
    let (complex, space) = (&model.complex, model.embedding());
    let points = |cell: CellId| -> Vec<Point4> {
        let vertices = complex.closure(dimension, vec![cell], 0);
        vertices.into_iter().map(|vertex| place(model.vertex(vertex))).collect()
    };
    let cofaces = complex.cofaces(dimension - 1);
    let mut seeds: Vec<CellId> = complex.cells(dimension).collect();
    seeds.sort_by_cached_key(|&cell| {
        std::cmp::Reverse(space.blade(dimension, cell).norm().to_bits())
    });
    let (mut seed_of, mut regions) =
        (vec![CellId::NONE; seeds.len()], vec![Vec::new(); seeds.len()]);
    for seed in seeds {
        progress.check()?;
        if seed_of[seed] != CellId::NONE {
            continue;
        }
        seed_of[seed] = seed;
        let flat = Flat::through(&points(seed), dimension, tolerance);
        let (mut region, mut visited) = (vec![Signed::positive(seed)], 0);
        while let Some(&cell) = region.get(visited) {
            visited += 1;
            for facet in complex.signed_boundary(dimension, cell) {
                let &[a, b] = &cofaces[facet.index()] else { continue };
                let other = if a.cell() == cell.cell() { b } else { a };
                if seed_of[other.index()] == CellId::NONE
                    && flat.holds(&points(other.cell()), tolerance)
                {
                    seed_of[other.index()] = seed;
                    region.push(other.reversed_if(!facet.is_reversed()));
                }
            }
        }
        regions[seed] = region;
    }

    let mut builder = CellBuilder::new(&model.axes)?;
    let copies = builder.merge(model)?;
    let copy = |facet: Signed| {
        Cell::new(
            dimension - 1,
            copies[dimension - 1][facet.index()].reversed_if(facet.is_reversed()),
        )
    };
    // A seed stands for its whole region.
    let mut images = Vec::new();
    for region in regions {
        let facets = region.iter().flat_map(|&cell| complex.signed_boundary(dimension, cell));
        images.push(builder.closed_cell(facets.map(copy).collect())?);
    }
    for above in dimension + 1..=model.dimension() {
        let image = |facet: &Signed| Some(images[facet.index()]?.reversed_if(facet.is_reversed()));
        let cell =
            |facets: &[Signed]| builder.closed_cell(facets.iter().filter_map(image).collect());
        images = complex.boundaries(above).rows().map(cell).collect::<Result<_, _>>()?;
    }
    single_feature(builder, &images.into_iter().flatten().collect::<Vec<_>>())
}

/// The model whose one feature is `cells`.
pub fn single_feature(mut builder: CellBuilder, cells: &[Cell]) -> LoftResult<Model> {
    if cells.is_empty() {
        return Err(LoftError::Degenerate);
    }
    builder.add_feature(cells)?;
    Ok(builder.finish())
}
