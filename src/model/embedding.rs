//! The geometry of cells in any dimension: their blades, and which points they enclose.
//!
//! A cell's blade is the sum of the signed cones from one vertex over its facets, which is the
//! shoelace formula in any dimension. Winding numbers come from casting a ray along an axis, by
//! recursion over the facets. Neither triangulates, and both hold for concave cells with holes.

use crate::kernel::blade::{Blade, Vector};
use crate::kernel::box_index::Bounds;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::vector::{dominant_axis, interpolate, sub};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Blades are reused mostly within one top cell, so the cache can be small.
const CACHE_SIZE: usize = 1 << 15;
/// Up to this many edges, a face is quicker to measure than to look up.
const SMALL_FACE: usize = 6;

/// The horizon lies at least this far beyond the data.
const MIN_HORIZON_GAP: f64 = 1.0;
/// Far from the origin it lies this share of the coordinate beyond, so that rounding keeps the gap.
const RELATIVE_HORIZON_GAP: f64 = 1e-6;
/// A computed coordinate within this of the horizon stands for an open end.
pub const OPEN_END_MARGIN: f64 = 0.5 * MIN_HORIZON_GAP;
/// How far inside the horizon a plane lies that parts the data from its open ends: clear of both.
pub const OPEN_END_SPLIT: f64 = 0.75 * MIN_HORIZON_GAP;

/// A box a little beyond the data, on which open ends are put to compute with or draw them.
pub fn horizon_around(extent: &Bounds<MAX_DIMENSION>) -> Bounds<MAX_DIMENSION> {
    let mut horizon = *extent;
    for (min, max) in horizon.min.iter_mut().zip(&mut horizon.max) {
        let [low, high] = if min <= max { [*min, *max] } else { [0.0; 2] };
        let margin =
            ((high - low) / 10.0).max(MIN_HORIZON_GAP).max(RELATIVE_HORIZON_GAP * high.abs());
        (*min, *max) = (low - margin, high + margin);
    }
    horizon
}

/// Where a cell meets a subspace of complementary dimension.
#[derive(Clone, Copy)]
pub struct Hit {
    /// The intersection number, which is never 0.
    pub winding: i32,
    pub point: Vector,
}

/// A complex with coordinates. It caches as it goes, so each thread makes its own.
pub struct Embedding<'a> {
    pub complex: &'a Complex,
    coordinates: &'a [f64],
    pub axes: usize,
    horizon: Option<Bounds<MAX_DIMENSION>>,
    blades: RefCell<FxHashMap<(usize, CellId), Blade>>,
}

impl<'a> Embedding<'a> {
    /// Open ends stay infinite, so whatever is computed from them is not finite.
    pub fn new(complex: &'a Complex, coordinates: &'a [f64], axes: usize) -> Self {
        Self { complex, coordinates, axes, horizon: None, blades: RefCell::default() }
    }

    /// Puts open ends on a box.
    pub fn within(self, horizon: Bounds<MAX_DIMENSION>) -> Self {
        Self { horizon: Some(horizon), ..self }
    }

    #[inline]
    pub fn position(&self, vertex: CellId) -> Vector {
        let own = &self.coordinates[vertex.index() * self.axes..][..self.axes];
        let position: Vector = std::array::from_fn(|axis| own.get(axis).copied().unwrap_or(0.0));
        match &self.horizon {
            Some(horizon) if own.iter().any(|c| c.is_infinite()) => {
                std::array::from_fn(|axis| match position[axis] {
                    f64::INFINITY => horizon.max[axis],
                    f64::NEG_INFINITY => horizon.min[axis],
                    c => c,
                })
            }
            _ => position,
        }
    }

    /// A cell in words, with its first few vertices so that it can be found.
    pub fn describe(&self, dimension: usize, cell: CellId) -> String {
        let vertices = self.complex.closure(dimension, vec![cell], 0);
        let point = |&vertex: &CellId| {
            let own = &self.coordinates[vertex.index() * self.axes..][..self.axes];
            format!("({})", own.iter().map(f64::to_string).collect::<Vec<_>>().join(" "))
        };
        let mut points: Vec<_> = vertices.iter().take(4).map(point).collect();
        points.extend((vertices.len() > 4).then(|| "…".into()));
        let kind = ["vertex", "edge", "face", "volume"].get(dimension);
        let kind = kind.map_or(format!("{dimension}-cell"), |&kind| kind.into());
        format!("the {kind} {}", points.join(", "))
    }

    /// A cell's signed measure, as projected on each choice of axes.
    pub fn blade(&self, dimension: usize, cell: CellId) -> Blade {
        if dimension == 0 {
            return Blade::unit(self.axes);
        }
        if dimension == 1 {
            let [from, to] = self.complex.ends(cell);
            return Blade::of_vector(&sub(self.position(to), self.position(from))[..self.axes]);
        }
        let boundary = self.complex.boundary(dimension, cell);
        if dimension == 2 && boundary.len() <= SMALL_FACE {
            return self.enclosed_blade(2, boundary);
        }
        if let Some(blade) = self.blades.borrow().get(&(dimension, cell)) {
            return blade.clone();
        }
        let blade = self.enclosed_blade(dimension, boundary);
        let mut blades = self.blades.borrow_mut();
        if blades.len() >= CACHE_SIZE {
            blades.clear();
        }
        blades.insert((dimension, cell), blade.clone());
        blade
    }

    /// The blade of what a closed boundary encloses: the sum of the cones over its facets.
    pub fn enclosed_blade(&self, dimension: usize, boundary: &[Signed]) -> Blade {
        let anchor =
            |facet: &Signed| self.position(self.complex.anchor(dimension - 1, facet.cell()));
        let apex = boundary.first().map(anchor).unwrap_or_default();
        let mut blade = Blade::zero(self.axes, dimension);
        if dimension == 2 {
            for &edge in boundary {
                let [from, to] = self.complex.ends(edge);
                blade.add_triangle(&sub(self.position(from), apex), &sub(self.position(to), apex));
            }
            return blade;
        }
        for facet in boundary {
            let base = self.blade(dimension - 1, facet.cell());
            blade.add_wedge(facet.sign().into(), &sub(anchor(facet), apex), &base);
        }
        blade.divide(dimension as f64);
        blade
    }

    /// Sorts collinear vertices along their line. Each comes with its coefficient in a 0-chain.
    pub fn sort_along_line(&self, vertices: &mut [(CellId, i32)]) {
        let extent = Bounds::of(vertices.iter().map(|&(vertex, _)| self.position(vertex)));
        let along = dominant_axis(&sub(extent.max, extent.min));
        let place = |&(vertex, _): &(CellId, i32)| self.position(vertex)[along];
        vertices.sort_by(|a, b| place(a).total_cmp(&place(b)).then(a.cmp(b)));
    }

    /// How often a closed boundary winds around `point`, both projected on `axes`. There are as
    /// many axes as the enclosed cell has dimensions. On the boundary, either answer may come.
    pub fn winding_number(&self, boundary: &[Signed], axes: &[usize], point: &Vector) -> i32 {
        self.pierce(boundary, axes, point).map_or(0, |hit| hit.winding)
    }

    /// [`Self::pierce`] for a cell with as many dimensions as there are `axes`.
    pub fn pierce_cell(&self, cell: CellId, axes: &[usize], point: &Vector) -> Option<Hit> {
        match axes.len() {
            0 => Some(Hit { winding: 1, point: self.position(cell) }),
            dimension => self.pierce(self.complex.boundary(dimension, cell), axes, point),
        }
    }

    /// Where, and how often, a flat cell meets the subspace that agrees with `point` on `axes`.
    ///
    /// Without the last of `axes`, the subspace meets the cell's flat in a line. The facets that
    /// this line hits above the point give the winding number, and one on each side gives the
    /// place. Each cell gives all its cofaces the same answer, so no ray slips between two cells.
    fn pierce(&self, boundary: &[Signed], axes: &[usize], point: &Vector) -> Option<Hit> {
        let (&axis, lower_axes) = axes.split_last()?;
        let (mut count, mut below, mut above) = (0, None, None);
        for facet in boundary {
            let hit = self.pierce_cell(facet.cell(), lower_axes, point);
            let Some(Hit { winding, point: place }) = hit else { continue };
            if place[axis] > point[axis] {
                count += winding * facet.sign();
                above = Some(place);
            } else {
                below = Some(place);
            }
        }
        let (below, above) = below.zip(above).filter(|_| count != 0)?;
        let t = (point[axis] - below[axis]) / (above[axis] - below[axis]);
        let point = std::array::from_fn(|i| interpolate(below[i], above[i], t));
        Some(Hit { winding: count, point })
    }
}
