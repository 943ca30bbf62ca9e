//! A point inside a cell, however concave it is: its centroid if that will do, or else the middle
//! of its longest chord on one line. The second is the scan-line method for the interior point of a
//! polygon, by recursion over the dimensions.

use super::embedding::Embedding;
use crate::kernel::blade::{Blade, Vector};
use crate::kernel::box_index::Bounds;
use crate::kernel::vector::{add, dominant_axis, interpolate, scale, sub};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use geo::{InteriorPoint, LineString, Polygon};
use rustc_hash::FxHashMap;

/// Where on a chord its point is taken. The exact middle of a wall is often in line with another.
const NEAR_THE_MIDDLE: f64 = 0.499_731_4;

/// A centroid counts as inside if it still is after a nudge by this share of the cell's size.
const NUDGE: f64 = 1e-4;

impl Embedding<'_> {
    /// The centroid, which does not depend on how the cell is turned, unless that lies outside.
    pub fn central_point(&self, dimension: usize, cell: CellId) -> Vector {
        let centroid = self.centroid(dimension, cell, &mut FxHashMap::default());
        if dimension < 2 {
            return if centroid[0].is_nan() {
                self.interior_point(dimension, cell)
            } else {
                centroid
            };
        }
        let vertices = self.complex.closure(dimension, vec![cell], 0);
        let extent = Bounds::of(vertices.iter().map(|&vertex| self.position(vertex)));
        let axes = self.blade(dimension, cell).best_projection().0;
        let is_inside = |axis: usize, way: f64| {
            let mut point = centroid;
            point[axis] += way * NUDGE * (extent.max[axis] - extent.min[axis]);
            self.winding_number(self.complex.boundary(dimension, cell), &axes, &point) != 0
        };
        match axes.iter().all(|&axis| is_inside(axis, 1.0) && is_inside(axis, -1.0)) {
            true => centroid,
            false => self.interior_point(dimension, cell),
        }
    }

    /// The weighted mean of the centroids of the cones over the facets. NaN without a measure.
    fn centroid(
        &self,
        dimension: usize,
        cell: CellId,
        known: &mut FxHashMap<(usize, CellId), Vector>,
    ) -> Vector {
        let apex = self.position(self.complex.anchor(dimension, cell));
        if dimension == 0 {
            return apex;
        }
        if let Some(&centroid) = known.get(&(dimension, cell)) {
            return centroid;
        }
        let (whole, mut moment, mut total) = (self.blade(dimension, cell), Vector::default(), 0.0);
        for facet in self.complex.boundary(dimension, cell) {
            let arm = sub(self.centroid(dimension - 1, facet.cell(), known), apex);
            let cone = Blade::wedge(&arm, &self.blade(dimension - 1, facet.cell()));
            let weight = f64::from(facet.sign()) * cone.dot(&whole);
            if weight.is_finite() {
                (moment, total) = (add(moment, scale(arm, weight)), total + weight);
            }
        }
        let centroid = add(apex, scale(moment, dimension as f64 / (dimension + 1) as f64 / total));
        if dimension > 1 {
            known.insert((dimension, cell), centroid);
        }
        centroid
    }

    /// The middle of the longest chord of the cell on a line through its largest facet.
    /// For a polygon on the map, the line goes through its middle, where a label would be.
    fn interior_point(&self, dimension: usize, cell: CellId) -> Vector {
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
        let hit = |facet: &Signed| Some(self.pierce_cell(facet.cell(), &axes, &through)?.point);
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

    fn polygon(&self, face: CellId) -> Polygon {
        let corner = |&vertex: &CellId| (self.position(vertex)[0], self.position(vertex)[1]);
        let rings = self.rings(Signed::positive(face));
        let mut rings = rings.iter().map(|ring| ring.iter().map(corner).collect::<LineString>());
        Polygon::new(rings.next().unwrap_or_else(LineString::empty), rings.collect())
    }
}
