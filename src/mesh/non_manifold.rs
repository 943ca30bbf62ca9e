//! Makes a closed surface a 2-manifold, by splitting the vertices and edges at which it touches
//! itself.
//!
//! The faces around a vertex fall into *fans*, which are connected across edges through the
//! material. Each fan gets its own copy of the vertex, moved a little into the fan. The faces stay
//! closed.

use super::edges::EdgeUse;
use super::plane::unit;
use super::{FaceId, Mesh, VertexId, ring_edges, undirected};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, cross, dot, length, scale, sub};
use rustc_hash::{FxHashMap, FxHashSet};
use std::f64::consts::TAU;

/// A fan whose summed direction is shorter than this is flat, and its vertex stays where it is.
const MIN_FAN_DIRECTION: f64 = 1e-3;

/// Gives each fan of faces around a non-manifold vertex its own copy, moved by `gap`. The faces
/// must be closed and turned outward. If there was such a vertex, returns the mesh as it was
/// before.
pub fn split_non_manifold(mesh: &mut Mesh, gap: f64) -> Option<Mesh> {
    let mut split = mesh.clone();
    // A floor whose hole touches its outline at a join would hold both sides together.
    split.triangulate_where(|_, face| face.touches_itself());
    split_vertices(&mut split, gap).then(|| std::mem::replace(mesh, split))
}

fn split_vertices(mesh: &mut Mesh, gap: f64) -> bool {
    let mut fans = Fans::new(mesh);
    if !fans.pinched.is_empty() {
        add_midpoints(mesh, &fans.pinched);
        fans = Fans::new(mesh);
    }
    // For each fan, the sum of the directions that its faces cover.
    let mut directions: Vec<(VertexId, Point3)> = vec![(VertexId(0), [0.0; 3]); fans.count];
    for (own, face) in mesh.faces.iter().zip(FaceId::all()) {
        let normal = mesh.plane(own).normal;
        for [a, b] in own.edges() {
            // Over any sector, those directions add up to the inward normals of its two sides.
            let inward = unit(cross(normal, sub(mesh.at(b), mesh.at(a))));
            for vertex in [a, b] {
                let direction = &mut directions[fans.of(face, vertex)];
                *direction = (vertex, add(direction.1, inward));
            }
        }
    }
    let mut fan_counts = vec![0; mesh.points.len()];
    directions.iter().for_each(|&(vertex, _)| fan_counts[vertex] += 1);
    if fan_counts.iter().all(|&count| count < 2) {
        return false;
    }
    let mut copy = |&(vertex, direction): &(VertexId, Point3)| match fan_counts[vertex] {
        2.. => mesh.add_point(add(
            mesh.at(vertex),
            scale(unit(direction), if length(direction) > MIN_FAN_DIRECTION { gap } else { 0.0 }),
        )),
        _ => vertex,
    };
    let copies: Vec<VertexId> = directions.iter().map(&mut copy).collect();
    for (own, face) in mesh.faces.iter_mut().zip(FaceId::all()) {
        own.rings.iter_mut().flatten().for_each(|vertex| *vertex = copies[fans.of(face, *vertex)]);
    }
    mesh.drop_unused_points();
    true
}

/// The corners of faces, grouped by the edges that join them across material.
struct Fans {
    corners: FxHashMap<(FaceId, VertexId), u32>,
    labels: Vec<u32>,
    count: usize,
    /// Edges that several pairs of faces would still share, since neither end comes apart.
    pinched: FxHashSet<[VertexId; 2]>,
}

impl Fans {
    fn new(mesh: &Mesh) -> Self {
        let mut corners = FxHashMap::default();
        for (own, face) in mesh.faces.iter().zip(FaceId::all()) {
            for vertex in own.vertices() {
                let next = corners.len() as u32;
                corners.entry((face, vertex)).or_insert(next);
            }
        }
        let (uses, mut sets) = (mesh.edge_uses(), DisjointSets::new(corners.len()));
        for around in uses.chunk_by(EdgeUse::same_edge) {
            for one in around.iter().filter(|one| one.is_forward) {
                let Some(other) = radial_neighbour(mesh, one, around) else { continue };
                for end in one.ends {
                    sets.join(corners[&(one.face, end)], corners[&(other.face, end)]);
                }
            }
        }
        let (labels, count) = sets.into_labels();
        let mut fans = Self { corners, labels, count, pinched: FxHashSet::default() };
        for around in uses.chunk_by(EdgeUse::same_edge).filter(|around| around.len() > 2) {
            let rising = around.iter().filter(|one| one.is_forward);
            let ends = rising.clone().map(|one| one.ends.map(|end| fans.of(one.face, end)));
            if ends.collect::<FxHashSet<_>>().len() < rising.count() {
                fans.pinched.insert(around[0].ends);
            }
        }
        fans
    }

    fn of(&self, face: FaceId, vertex: VertexId) -> usize {
        self.labels[self.corners[&(face, vertex)] as usize] as usize
    }
}

/// The next face around the edge, turning through the material behind `one`.
fn radial_neighbour<'a>(mesh: &Mesh, one: &EdgeUse, around: &'a [EdgeUse]) -> Option<&'a EdgeUse> {
    let mut others = around.iter().filter(|other| !other.is_forward);
    if around.len() == 2 {
        return others.next();
    }
    let normal = |edge: &EdgeUse| mesh.plane(&mesh.faces[edge.face]).normal;
    let (x, y) = (mesh.inward(one, normal(one)), scale(normal(one), -1.0));
    others.min_by_key(|other| {
        let inward = mesh.inward(other, normal(other));
        dot(inward, y).atan2(dot(inward, x)).rem_euclid(TAU).abs().to_bits()
    })
}

/// Splits each of `edges` in two, which gives a pinched edge a vertex at which it can come apart.
fn add_midpoints(mesh: &mut Mesh, edges: &FxHashSet<[VertexId; 2]>) {
    let (mut faces, mut middles) = (std::mem::take(&mut mesh.faces), FxHashMap::default());
    for ring in faces.iter_mut().flat_map(|face| &mut face.rings) {
        let mut split = Vec::new();
        for [a, b] in ring_edges(ring) {
            split.push(a);
            if let Some(&edge) = edges.get(&undirected([a, b])) {
                let middle = scale(add(mesh.at(a), mesh.at(b)), 0.5);
                split.push(*middles.entry(edge).or_insert_with(|| mesh.add_point(middle)));
            }
        }
        *ring = split;
    }
    mesh.faces = faces;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::progress::Progress;

    #[test]
    fn cubes_that_touch_at_a_corner_each_draw_back_by_the_gap() {
        let mut mesh = Mesh::block([0.0; 3], [1.0; 3]);
        assert!(split_non_manifold(&mut mesh, 0.01).is_none());
        mesh.append(&Mesh::block([1.0; 3], [2.0; 3]));
        mesh.weld(&Progress::default()).unwrap();
        let before = split_non_manifold(&mut mesh, 0.01).unwrap();
        assert_eq!((before.points.len(), mesh.points.len()), (15, 16));
        assert!(mesh.is_closed());
        for side in [-1.0, 1.0] {
            let expected = [1.0 + side * 0.01 / 3f64.sqrt(); 3];
            assert!(mesh.points.iter().any(|&point| length(sub(point, expected)) < 1e-12));
        }
    }
}
