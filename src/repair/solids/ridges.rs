//! Finds walls that stand under a roof which has collapsed to a line.
//!
//! Cutting a block into parcels leaves such slivers of a taller neighbour. The data has them as
//! part of the outer surface, so they are given a thickness, unlike a face that merely dangles.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::vector::{add, distance, dot, length, nearest_on_segment, scale, sub};
use crate::mesh::edges::EdgeUse;
use crate::mesh::{Face, Label, Mesh};

/// Half the width of a restored roof, in welding distances.
const HALF_WIDTH: f64 = 3.0;

/// Adds a narrow roof over each such wall of `mesh`, and tells whether there was any.
pub fn restore_roofs(mesh: &mut Mesh, given: &Mesh) -> bool {
    let edges = given.faces.iter().flat_map(Face::edges).map(|ends| ends.map(|v| given.at(v)));
    let edges: Vec<_> = edges.collect();
    let index = BoxIndex::new(edges.iter().map(|&ends| Bounds::of(ends)));
    let (count, tolerance) = (mesh.faces.len(), mesh.tolerance);
    for fan in mesh.edge_uses().chunk_by(EdgeUse::same_edge) {
        let [only] = fan else { continue };
        let [a, b] = only.ends.map(|vertex| mesh.at(vertex));
        let across = [a[1] - b[1], b[0] - a[0], 0.0];
        let plane = mesh.plane(&mesh.faces[only.face]);
        let is_top = plane.is_upright() && mesh.inward(only, plane.normal)[2] < -0.1;
        if length(across) <= HALF_WIDTH * tolerance || !is_top {
            continue;
        }
        // A collapsed roof goes there and back, and so do the two sides of a wall without
        // thickness.
        let (middle, mut is_passed) = (scale(add(a, b), 0.5), [false; 2]);
        index.query(&Bounds::of([middle]).padded(tolerance), |edge| {
            let [p, q] = edges[edge as usize];
            let is_near = distance(middle, nearest_on_segment(p, q, middle).1) <= tolerance;
            is_passed[usize::from(dot(sub(q, p), sub(b, a)) > 0.0)] |= is_near;
        });
        if is_passed == [true; 2] {
            let side = scale(across, HALF_WIDTH * tolerance / length(across));
            mesh.add_face(
                vec![vec![sub(a, side), sub(b, side), add(b, side), add(a, side)]],
                &[Label::NEW],
            );
        }
    }
    mesh.faces.len() > count
}
