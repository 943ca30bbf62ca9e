//! Merges the cells of a sweep that lie in one flat.

use super::flats::{Flat, Point4};
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::topology::chain::Signed;

/// Makes one cell of the neighbouring cells of `dimension` that lie in one flat and that nothing
/// else parts. The model is a single top cell.
pub fn merge_flat_cells(
    model: &Model,
    dimension: usize,
    place: impl Fn(&[f64]) -> Point4,
    tolerance: f64,
    progress: &Progress,
) -> Result<Model> {
    let (complex, space) = (&model.complex, model.embedding());
    let points = |cell: u32| -> Vec<Point4> {
        let vertices = complex.closure(dimension, vec![cell], 0);
        vertices.into_iter().map(|vertex| place(model.vertex(vertex))).collect()
    };
    let cofaces = complex.cofaces(dimension - 1);
    let mut seeds: Vec<u32> = (0..complex.count(dimension) as u32).collect();
    seeds.sort_by_cached_key(|&cell| {
        std::cmp::Reverse(space.blade(dimension, cell).norm().to_bits())
    });
    let (mut seed_of, mut sheets) = (vec![NONE; seeds.len()], vec![Vec::new(); seeds.len()]);
    for seed in seeds {
        progress.check()?;
        if seed_of[seed as usize] != NONE {
            continue;
        }
        seed_of[seed as usize] = seed;
        let flat = Flat::through(&points(seed), dimension, tolerance);
        let (mut sheet, mut visited) = (vec![Signed::new(seed, false)], 0);
        while let Some(&cell) = sheet.get(visited) {
            visited += 1;
            for facet in complex.signed_boundary(dimension, cell) {
                let &[a, b] = &cofaces[facet.index()] else { continue };
                let other = if a.cell() == cell.cell() { b } else { a };
                if seed_of[other.index()] == NONE && flat.holds(&points(other.cell()), tolerance) {
                    seed_of[other.index()] = seed;
                    sheet.push(other.reversed_if(!facet.is_reversed()));
                }
            }
        }
        sheets[seed as usize] = sheet;
    }

    let mut builder = CellBuilder::new(&model.axes)?;
    let copies = builder.merge(model)?;
    let copy = |facet: Signed| {
        Cell::new(
            dimension - 1,
            copies[dimension - 1][facet.index()].reversed_if(facet.is_reversed()),
        )
    };
    // A seed stands for its whole sheet.
    let mut images = Vec::new();
    for sheet in sheets {
        let facets = sheet.iter().flat_map(|&cell| complex.signed_boundary(dimension, cell));
        images.push(builder.cell_within(facets.map(copy).collect())?);
    }
    for above in dimension + 1..=model.dimension() {
        let image = |facet: &Signed| Some(images[facet.index()]?.reversed_if(facet.is_reversed()));
        let cell =
            |facets: &[Signed]| builder.cell_within(facets.iter().filter_map(image).collect());
        images = complex.level(above).rows().map(cell).collect::<Result<_>>()?;
    }
    builder.add_feature(&images.into_iter().flatten().collect::<Vec<_>>())?;
    Ok(builder.finish())
}
