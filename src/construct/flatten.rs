//! Makes bent cells flat by stellar subdivision: each becomes the cones from its middle over its facets.

use super::{Cell, CellBuilder};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::mean;
use crate::model::Model;
use crate::topology::chain::Signed;
use crate::validate::model::is_bent;

/// A model of one feature, with finite coordinates, in which no cell is further than `limit` from flat.
pub(crate) fn flattened(model: Model, limit: f64, progress: &Progress) -> Result<Model> {
    let (top, space) = (model.dimension(), model.embedding());
    let cells = |k: usize| model.complex.cells(k);
    if !(2..top).any(|k| cells(k).any(|cell| is_bent(&space, k, cell, limit))) {
        return Ok(model);
    }
    let mut builder = CellBuilder::new(&model.axes)?;
    let vertices = cells(0).map(|vertex| Ok(vec![builder.vertex(model.vertex(vertex))?]));
    let mut pieces: Vec<Vec<Cell>> = vertices.collect::<Result<_>>()?;
    for dimension in 1..=top {
        let mut found = Vec::new();
        for cell in cells(dimension) {
            progress.check()?;
            let parts = |facet: &Signed| {
                let is_reversed = facet.is_reversed();
                pieces[facet.index()].iter().map(move |piece| piece.reversed_if(is_reversed))
            };
            let facets: Vec<_> =
                model.complex.boundary(dimension, cell).iter().flat_map(parts).collect();
            if !(2..top).contains(&dimension) || !is_bent(&space, dimension, cell, limit) {
                found.push(
                    builder
                        .welded_cell(dimension, facets.iter().map(|own| own.signed))
                        .into_iter()
                        .collect(),
                );
                continue;
            }
            let corners = model.complex.closure(dimension, vec![cell], 0);
            let middle = mean(corners.iter().map(|&vertex| space.position(vertex)));
            let middle = builder.vertex(&middle[..top])?;
            found.push(
                facets
                    .into_iter()
                    .map(|facet| builder.cone(middle, facet))
                    .collect::<Result<_>>()?,
            );
        }
        pieces = found;
    }
    builder.finish_as(std::iter::once((pieces.concat(), 0)), progress)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_with_a_raised_corner_gets_a_roof_of_four_triangles() {
        let mut cube = Model::unit_cube(3);
        *cube.coordinates.last_mut().unwrap() = 2.0;
        let flat = flattened(cube, 0.01, &Progress::default()).unwrap();
        assert_eq!(flat.cell_counts(), [9, 16, 9, 1]);
        assert!((flat.plain_measure() - 1.25).abs() < 1e-14);
    }
}
