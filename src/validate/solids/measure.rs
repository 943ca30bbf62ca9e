//! The volume and area of faces as they are, valid or not.

use super::mesh::edge_hash;
use crate::kernel::geometry::Geometry;
use crate::kernel::vector::{area_vector, dot, length, sub};

/// The volume and the surface area. There is no volume unless the faces close, edge to edge.
pub fn measure_solid(solid: &Geometry) -> (Option<f64>, f64) {
    if solid.unusable_as_polygons(3).is_some() {
        return (None, 0.0);
    }
    let (mut volume, mut area, mut balance) = (0.0, 0.0, 0u64);
    for face in solid.parts() {
        for path in face.clone() {
            let ring = solid.vertices(path).map(|vertex| solid.xyz(vertex));
            let normal = area_vector(ring.clone());
            area += if path == face.start { length(normal) } else { -length(normal) };
            volume += dot(normal, sub(solid.xyz(solid.vertices(path).start), solid.xyz(0))) / 3.0;
            let edges = ring.clone().zip(ring.cycle().skip(1));
            balance = edges.fold(balance, |sum, (a, b)| sum.wrapping_add(edge_hash(a, b)));
        }
    }
    ((balance == 0).then_some(volume.abs()), area)
}
