//! Models whose x and y are longitude and latitude.
//!
//! The ellipsoid's scale depends on latitude alone. So a cell is measured from the moments of its
//! latitude, which are summed over the signed cones on its facets, as its blade is.

use super::axis::Axis;
use super::embedding::Embedding;
use super::structure::Model;
use crate::kernel::blade::{Blade, Vector};
use crate::kernel::ellipsoid::Ellipsoid;
use crate::kernel::moments::{Moments, Span};
use crate::kernel::units::{Frame, Units};
use crate::kernel::vector::sub;
use crate::topology::CellId;
use rustc_hash::FxHashMap;

impl Model {
    /// Only while the first two axes, and no others, are x and y in degrees.
    pub(crate) fn ellipsoid(&self) -> Option<Ellipsoid> {
        let [x, y, others @ ..] = &self.axes[..] else { return None };
        let is_on_map = x.is_named("x") && y.is_named("y") && x.is_in_degrees();
        (is_on_map && y.is_in_degrees() && !others.iter().any(Axis::is_in_degrees))
            .then(|| Ellipsoid::of_crs(&self.crs))
    }

    /// Metres in a degree east and north at a latitude, if the model is on an ellipsoid.
    pub(crate) fn degree_scale(&self, latitude: f64) -> Option<[f64; 2]> {
        self.ellipsoid()?;
        let [east, north, _] = Units::of_crs(&self.crs, "degree").usable_scale_at(latitude);
        Some([east, north])
    }

    /// The same model with x and y multiplied by a [`Self::degree_scale`], and without its CRS.
    pub(crate) fn in_metres(&self, scale: [f64; 2]) -> Self {
        let (mut coordinates, mut axes) = (self.coordinates.clone(), self.axes.clone());
        for vertex in coordinates.chunks_exact_mut(axes.len()) {
            (vertex[0], vertex[1]) = (vertex[0] * scale[0], vertex[1] * scale[1]);
        }
        axes[..2].iter_mut().for_each(|axis| axis.unit = "m".into());
        let mut scaled = self.moved_to(coordinates, axes);
        scaled.crs.clear();
        scaled
    }

    /// A model that was built in a frame, in the given coordinates. It has `spatial` axes of those.
    pub(crate) fn out_of(self, frame: &Frame, spatial: usize) -> Self {
        if frame.is_as_given() {
            return self;
        }
        let (back, mut coordinates) = (frame.inverse(), self.coordinates.clone());
        for vertex in coordinates.chunks_exact_mut(self.axes.len()) {
            let point = [0, 1, 2].map(|axis| vertex[..spatial].get(axis).copied().unwrap_or(0.0));
            vertex[..spatial].copy_from_slice(&back.point(point)[..spatial]);
        }
        self.moved_to(coordinates, self.axes.clone()).with_sources(self.sources)
    }
}

/// The measure of a cell, with metres in place of degrees.
pub(super) fn measure(space: &Embedding, on: &Ellipsoid, dimension: usize, cell: CellId) -> f64 {
    let vertices = space.complex.closure(dimension, vec![cell], 0);
    let span = Ellipsoid::span(vertices.iter().map(|&vertex| space.position(vertex)[1]));
    let scale = on.scale_at(span.middle());
    let mut cones = Cones { space, span, scale, known: FxHashMap::default() };
    let blade = space.blade(dimension, cell);
    on.measure(&cones.moments(dimension, cell), &span, |scale| blade.scaled(scale).norm())
}

/// Takes one cell apart into cones over its facets, at the scale of its middle latitude.
struct Cones<'a> {
    space: &'a Embedding<'a>,
    span: Span,
    scale: [f64; 2],
    known: FxHashMap<(usize, CellId), Moments>,
}

impl Cones<'_> {
    fn anchor(&self, dimension: usize, cell: CellId) -> Vector {
        self.space.position(self.space.complex.anchor(dimension, cell))
    }

    fn moments(&mut self, dimension: usize, cell: CellId) -> Moments {
        let apex = self.anchor(dimension, cell);
        if dimension == 0 {
            return Moments::of_simplex(&self.span, &[apex[1]], 1.0);
        }
        if let Some(&known) = self.known.get(&(dimension, cell)) {
            return known;
        }
        let whole = self.space.blade(dimension, cell).scaled(self.scale);
        let mut moments = Moments::zero(dimension);
        for facet in self.space.complex.boundary(dimension, cell) {
            let base = self.space.blade(dimension - 1, facet.cell());
            let cone = Blade::wedge(&sub(self.anchor(dimension - 1, facet.cell()), apex), &base);
            let share = f64::from(facet.sign()) * cone.scaled(self.scale).dot(&whole);
            if share != 0.0 {
                let base = self.moments(dimension - 1, facet.cell());
                moments.add_cone(&self.span, apex[1], base, share);
            }
        }
        if dimension > 1 {
            self.known.insert((dimension, cell), moments);
        }
        moments
    }
}
