//! Gathers the members of a collection, of which a geometry keeps the highest dimension.

use crate::kernel::geometry::{Geometry, Shape};

#[derive(Default)]
pub struct Collector {
    by_shape: [Geometry; 3],
}

impl Collector {
    /// The geometry to add a member to. Members that lack Z or M get 0 where others have it.
    pub fn target(&mut self, shape: Shape, has_z: bool, has_m: bool) -> &mut Geometry {
        let geometry = &mut self.by_shape[shape as usize];
        geometry.shape = shape;
        for (values, wanted) in [(&mut geometry.z, has_z), (&mut geometry.m, has_m)] {
            if wanted && values.is_none() {
                *values = Some(vec![0.0; geometry.xy.len()]);
            }
        }
        geometry
    }

    pub fn finish(self) -> Geometry {
        self.by_shape.into_iter().rfind(|geometry| !geometry.is_empty()).unwrap_or_default()
    }
}
