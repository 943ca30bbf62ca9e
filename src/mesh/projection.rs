//! Projects faces along the coordinate axis nearest their normal, so that planar methods apply to
//! them.
//!
//! The coordinates are only permuted, and the dropped one is kept as Z, so a vertex that the planar
//! method does not move comes back exactly.

use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::vector::dominant_axis;
use crate::planar::arrangement::Arrangement;
use crate::planar::interpolation::VertexValues;
use crate::planar::{HalfEdge, RingId};

pub struct AxisProjection {
    /// By how many places the axes are shifted, which leaves the one seen along as Z.
    shift: usize,
    pub rings: Geometry,
}

impl AxisProjection {
    pub fn along(normal: Point3) -> Self {
        let shift = (dominant_axis(&normal) + 1) % 3;
        Self { shift, rings: Geometry::new(Shape::Polygons, true, false) }
    }

    pub fn add_ring(&mut self, ring: impl IntoIterator<Item = Point3>) {
        let shift = self.shift;
        let seen = |p: Point3| [p[shift], p[(shift + 1) % 3], p[(shift + 2) % 3], 0.0];
        self.rings.push_ring(ring.into_iter().map(seen));
    }

    /// For an arrangement of the rings, where in space each half-edge starts.
    pub fn lift<'a>(&'a self, arrangement: &'a Arrangement) -> impl Fn(&HalfEdge) -> Point3 + 'a {
        let mut heights = VertexValues::default();
        heights.add(arrangement, &self.rings, RingId(0));
        move |&edge| {
            let [u, v] = arrangement.start(edge);
            let mut point = [u, v, heights.get(arrangement.origin(edge)).unwrap_or_default()[0]];
            point.rotate_right(self.shift);
            point
        }
    }
}
