//! Shells as bodies, which can be intersected.

use super::mesh::Mesh;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::sub;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::MeshGL64;
use rustc_hash::FxHashMap;

/// What a sound shell encloses, moved so that `origin` is at zero.
pub fn body(mesh: &Mesh, shell: &[u32], faces_inward: bool, origin: Point3) -> Manifold {
    let mut flat = MeshGL64 { num_prop: 3, ..MeshGL64::default() };
    let mut numbers = FxHashMap::default();
    for (_, [a, b, c]) in mesh.triangles_of(shell) {
        for vertex in if faces_inward { [c, b, a] } else { [a, b, c] } {
            flat.tri_verts.push(*numbers.entry(vertex).or_insert_with(|| {
                flat.vert_properties.extend(sub(mesh.point(vertex), origin));
                flat.vert_properties.len() as u64 / 3 - 1
            }));
        }
    }
    Manifold::from_mesh_gl64(&flat)
}

/// That of a slab with the same volume and area or, for several pieces, of the thickest.
pub fn thickness(body: &Manifold) -> f64 {
    let of_piece = |piece: &Manifold| 2.0 * piece.volume().abs() / piece.surface_area();
    body.decompose().iter().map(of_piece).fold(0.0, f64::max)
}
