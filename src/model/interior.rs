//! A point inside a cell, however concave it is.

use super::embedding::Embedding;
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::vector::{dominant_axis, interpolate, sub};
use crate::topology::chain::Signed;
use geo::{InteriorPoint, LineString, Polygon};

/// The exact middle of a wall is often in line with another wall.
const NEAR_THE_MIDDLE: f64 = 0.499_731_4;

impl Embedding<'_> {
    /// The middle of the longest stretch in the cell of a line through its largest facet.
    /// For a polygon on the map, the line goes through its middle, where a label would be.
    pub fn interior_point(&self, dimension: usize, cell: u32) -> Vector {
        if dimension == 0 {
            return self.position(cell);
        }
        if (dimension, self.axes) == (2, 2)
            && let Some(point) = self.polygon(cell).interior_point()
        {
            return std::array::from_fn(|i| *[point.x(), point.y()].get(i).unwrap_or(&0.0));
        }
        let facets = self.complex.boundary(dimension, cell);
        let sized = facets.iter().map(|facet| (self.blade(dimension - 1, facet.cell()), facet));
        let (blade, largest) = (sized.max_by(|a, b| a.0.norm().total_cmp(&b.0.norm())))
            .expect("every cell has facets");
        let through = self.interior_point(dimension - 1, largest.cell());
        let axes = blade.best_projection().0;
        let hit = |facet: &Signed| Some(self.pierce_cell(facet.cell(), &axes, &through)?.1);
        let mut hits: Vec<Vector> = facets.iter().filter_map(hit).collect();
        let spread = Bounds::of(hits.iter().copied());
        let along = dominant_axis(&sub(spread.max, spread.min));
        hits.sort_by(|a, b| a[along].total_cmp(&b[along]));
        let length = |ends: &&[Vector]| ends[1][along] - ends[0][along];
        let longest = hits.chunks_exact(2).max_by(|a, b| length(a).total_cmp(&length(b)));
        longest.map_or(through, |ends| {
            std::array::from_fn(|i| interpolate(ends[0][i], ends[1][i], NEAR_THE_MIDDLE))
        })
    }

    fn polygon(&self, face: u32) -> Polygon {
        let corner = |&vertex: &u32| (self.position(vertex)[0], self.position(vertex)[1]);
        let rings = self.rings(Signed::new(face, false));
        let mut rings = rings.iter().map(|ring| ring.iter().map(corner).collect::<LineString>());
        Polygon::new(rings.next().unwrap_or_else(LineString::empty), rings.collect())
    }
}
