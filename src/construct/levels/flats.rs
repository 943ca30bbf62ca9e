//! Tells whether points lie in one flat, and merges the cells that do.

use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, dot, length, scale, sub};
use crate::model::Model;
use crate::topology::chain::{Signed, cancel_opposites};

/// A position in space, then along the levels, scaled to be comparable.
pub type Point4 = [f64; 4];

pub struct Flat {
    origin: Point4,
    directions: Vec<Point4>,
}

impl Flat {
    /// The flat of at most `dimension` through those of the points that span it best.
    pub fn through(points: &[Point4], dimension: usize, tolerance: f64) -> Self {
        let mut flat = Self { origin: points[0], directions: Vec::new() };
        for _ in 0..dimension {
            let offsets = points.iter().map(|&point| flat.offset(point));
            let farthest = offsets.max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b)));
            match farthest.filter(|&offset| length(offset) > tolerance) {
                Some(offset) => flat.directions.push(scale(offset, 1.0 / length(offset))),
                None => break,
            }
        }
        flat
    }

    fn offset(&self, point: Point4) -> Point4 {
        self.across(sub(point, self.origin))
    }

    /// Where a line or plane passes through a flat that has the other dimensions, unless the two
    /// are all but parallel.
    pub fn meet(&self, other: &Self) -> Option<Point4> {
        let gap = other.offset(self.origin);
        let (u, v) = (*self.directions.first()?, self.directions.get(1).copied());
        let (p, q) = (other.across(u), v.map(|v| other.across(v)));
        let [pp, pq, qq] = [dot(p, p), q.map_or(0.0, |q| dot(p, q)), q.map_or(1.0, |q| dot(q, q))];
        let (gp, gq, determinant) =
            (dot(gap, p), q.map_or(0.0, |q| dot(gap, q)), pp * qq - pq * pq);
        let shift =
            add(scale(u, gq * pq - gp * qq), scale(v.unwrap_or_default(), gp * pq - gq * pp));
        (determinant > 1e-12).then(|| add(self.origin, scale(shift, 1.0 / determinant)))
    }

    /// The part of a vector that is at right angles to the flat.
    fn across(&self, vector: Point4) -> Point4 {
        let without = |rest, &direction: &Point4| sub(rest, scale(direction, dot(rest, direction)));
        self.directions.iter().fold(vector, without)
    }

    pub fn holds(&self, points: &[Point4], tolerance: f64) -> bool {
        points.iter().all(|&point| length(self.offset(point)) <= tolerance)
    }
}

pub fn is_flat(points: &[Point4], dimension: usize, tolerance: f64) -> bool {
    Flat::through(points, dimension, tolerance).holds(points, tolerance)
}

/// The cell with this boundary, or `None` if the boundary cancels out.
pub fn cell_from(builder: &mut CellBuilder, mut facets: Vec<Cell>) -> Result<Option<Cell>> {
    let Some(dimension) = facets.first().map(|facet| facet.dimension()) else { return Ok(None) };
    let mut chain: Vec<Signed> = facets.drain(..).map(|facet| facet.signed).collect();
    cancel_opposites(&mut chain);
    facets.extend(chain.into_iter().map(|facet| Cell::new(dimension, facet)));
    (!facets.is_empty()).then(|| builder.oriented_cell(&facets)).transpose()
}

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
        images.push(cell_from(&mut builder, facets.map(copy).collect())?);
    }
    for above in dimension + 1..=model.dimension() {
        let image = |facet: &Signed| Some(turned(images[facet.index()]?, facet.is_reversed()));
        let cell =
            |facets: &[Signed]| cell_from(&mut builder, facets.iter().filter_map(image).collect());
        images = complex.level(above).rows().map(cell).collect::<Result<_>>()?;
    }
    builder.add_feature(&images.into_iter().flatten().collect::<Vec<_>>())?;
    Ok(builder.finish())
}

pub fn turned(cell: Cell, reverse: bool) -> Cell {
    if reverse { cell.reversed() } else { cell }
}
