//! The ground that a model covers: its projection on the first two axes, as the union of its
//! projected faces in one arrangement.

use super::layer::Layout;
use super::structure::Model;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::progress::Progress;
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::owners_of_face;
use crate::planar::tracing::Regions;
use crate::topology::CellId;
use crate::topology::chain::Signed;

impl Model {
    /// Valid polygons. The shadow of a cell of any dimension is that of its faces.
    pub(crate) fn footprint(&self, progress: &Progress) -> Result<Geometry> {
        let count = if self.dimension() < 2 { 0 } else { self.complex.count(2) };
        let is_point_in_plan = |edge: &Signed| {
            let [from, to] = self.complex.ends(*edge).map(|end| &self.vertex(end)[..2]);
            from == to
        };
        // A flat face that has an edge with no length in plan has no area there.
        let casts_shadow =
            |&face: &CellId| !self.complex.boundary(2, face).iter().any(is_point_in_plan);
        let faces: Vec<_> =
            CellId::range(count).filter(casts_shadow).map(Signed::positive).collect();
        let drawn = self.embedding().draw(2, &faces, Layout::Xy);
        let owners: Vec<u32> =
            drawn.parts().zip(0..).flat_map(|(rings, face)| rings.map(move |_| face)).collect();
        let plan = Arrangement::new(drawn.paths(), 0.0, progress)?;
        let label = |cell| owners_of_face(&plan, &owners, cell).next().map_or(NONE, |_| 0);
        let covered = Regions::trace(&plan, &plan.faces().map(label).collect::<Vec<_>>());
        let mut polygons = Geometry::new(Shape::Polygons, false, false);
        for region in 0..covered.len() {
            for ring in covered.rings(region) {
                let corners = ring.iter().map(|&edge| plan.start(edge));
                polygons.push_ring(corners.map(|[x, y]| [x, y, 0.0, 0.0]));
            }
            polygons.end_part();
        }
        Ok(polygons)
    }
}
