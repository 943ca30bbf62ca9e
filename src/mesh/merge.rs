//! Merges neighbouring faces in one plane, and drops the vertices that this leaves on straight
//! edges.
//!
//! The method is region growing from the largest face. Faces with different labels are not merged,
//! unless one is new. A merged face has the boundary that its parts had together, so faces that
//! were closed stay closed.

use super::edges::boundary;
use super::plane::Plane;
use super::tolerances::COPLANAR_COSINE;
use super::{Face, FaceId, Label, Mesh, VertexId};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, fraction_along, scale, sub};
use crate::model::layer::simple_loops;
use std::cmp::Reverse;

/// The faces must be turned outward. A vertex within `flatness` of a plane or line lies on it.
pub fn merge_coplanar(mesh: &mut Mesh, flatness: f64, progress: &Progress) -> Result<()> {
    let neighbours = mesh.face_neighbours();
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    // Growing from the largest face, and judging by its plane, keeps a curve from creeping in.
    let mut seeds: Vec<FaceId> = mesh.face_ids().collect();
    seeds.sort_by_cached_key(|&face| Reverse(mesh.face_area(&mesh.faces[face]).to_bits()));
    let (mut is_taken, mut groups) = (vec![false; planes.len()], Vec::new());
    for seed in seeds {
        progress.check()?;
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let (mut group, mut visited) = (vec![seed], 0);
        let mut label = mesh.faces[seed].label();
        while let Some(&face) = group.get(visited) {
            visited += 1;
            for &next in &neighbours[face.index()] {
                let own = mesh.faces[next].label();
                if !is_taken[next]
                    && (own == label || own == Label::NEW || label == Label::NEW)
                    && dot(planes[seed].normal, planes[next].normal) >= COPLANAR_COSINE
                    && planes[seed].misfit(mesh.face_points(&mesh.faces[next])) <= flatness
                {
                    is_taken[next] = true;
                    label = label.min(own);
                    group.push(next);
                }
            }
        }
        groups.push(group);
    }
    groups.sort_by_cached_key(|group| group.iter().copied().min());
    unite_each(mesh, groups);
    drop_collinear_vertices(mesh, flatness);
    Ok(())
}

/// Makes one polygon of neighbouring faces that `belong` together, whether flat or not.
pub fn unite_faces(mesh: &mut Mesh, belong: impl Fn(FaceId, FaceId) -> bool) {
    let mut groups = DisjointSets::new(mesh.faces.len());
    for (face, other) in mesh.face_neighbours().entries() {
        if belong(FaceId(face), other) {
            groups.join(face, other.0);
        }
    }
    let faces = |group: &[u32]| group.iter().map(|&face| FaceId(face)).collect();
    unite_each(mesh, groups.into_groups().rows().map(faces).collect());
}

/// Replaces each group by one polygon, unless its boundary would make several.
fn unite_each(mesh: &mut Mesh, groups: Vec<Vec<FaceId>>) {
    let mut faces = Vec::new();
    for group in groups {
        let own = group.iter().map(|&face| &mesh.faces[face]);
        match (group.len() > 1).then(|| outline(mesh, own.clone())) {
            Some(united) if united.len() == 1 => faces.extend(united),
            _ => faces.extend(own.cloned()),
        }
    }
    mesh.faces = faces;
}

/// Takes the spikes out of each face, and splits it where it passes a vertex twice. Faces that were
/// closed stay closed.
pub fn split_pinched_faces(mesh: &mut Mesh) {
    for face in std::mem::take(&mut mesh.faces) {
        match face.touches_itself() {
            true => {
                let pieces = outline(mesh, std::iter::once(&face)).into_iter();
                mesh.faces
                    .extend(pieces.map(|piece| Face { labels: face.labels.clone(), ..piece }));
            }
            false => mesh.faces.push(face),
        }
    }
    mesh.drop_unused_points();
}

/// Polygons with the boundary that the faces have together.
fn outline<'a>(mesh: &Mesh, faces: impl Iterator<Item = &'a Face> + Clone) -> Vec<Face> {
    let label = faces.clone().map(Face::label).min().unwrap_or(Label::NEW);
    let rings = loops(&boundary(faces.flat_map(Face::edges)));
    let area = |ring: &Vec<VertexId>| area_vector(mesh.ring_points(ring));
    let normal = rings.iter().map(area).fold([0.0; 3], add);
    let (mut shells, holes): (Vec<_>, Vec<_>) =
        rings.into_iter().partition(|ring| dot(area(ring), normal) > 0.0);
    shells.sort_by_cached_key(|ring| dot(area(ring), normal).to_bits());
    let mut polygons: Vec<_> =
        shells.into_iter().map(|ring| Face::new(vec![ring], label)).collect();
    for hole in holes {
        let inner = Bounds::of(mesh.ring_points(&hole)).padded(-mesh.tolerance);
        let count = polygons.len();
        let holds = |polygon: &&mut Face| count == 1 || mesh.bounds(polygon).contains(&inner);
        match polygons.iter_mut().find(holds) {
            Some(polygon) => polygon.rings.push(hole),
            None => polygons.push(Face::new(vec![hole], label)),
        }
    }
    polygons
}

/// The simple loops of a [`boundary`].
pub fn loops(edges: &[[VertexId; 2]]) -> Vec<Vec<VertexId>> {
    simple_loops(&edges.iter().map(|edge| edge.map(|end| end.0)).collect::<Vec<_>>())
        .rows()
        .map(|ring| ring.iter().map(|&vertex| VertexId(vertex)).collect())
        .collect()
}

/// Drops the vertices that only two faces have, and that lie within `flatness` of the edge that
/// replaces them.
fn drop_collinear_vertices(mesh: &mut Mesh, flatness: f64) {
    // For each vertex, the vertices before and after it in each ring that it is in.
    let mut links: Vec<Vec<[VertexId; 2]>> = vec![Vec::new(); mesh.points.len()];
    for ring in mesh.faces.iter().flat_map(|face| &face.rings) {
        for (position, &vertex) in ring.iter().enumerate() {
            let beside = [ring.len() - 1, 1].map(|step| ring[(position + step) % ring.len()]);
            links[vertex].push(beside);
        }
    }
    // Each dropped vertex is judged against the edge that finally passes it.
    let mut passed: Vec<Vec<VertexId>> = vec![Vec::new(); mesh.points.len()];
    for vertex in VertexId::all().take(links.len()) {
        let [[a, b], [c, d]] = links[vertex][..] else { continue };
        let is_joined = links[a].iter().flatten().any(|&other| other == b);
        let (from, to) = (mesh.at(a), mesh.at(b));
        let is_on_edge = |&other: &VertexId| {
            let t = fraction_along(from, to, mesh.at(other));
            t > 0.0
                && t < 1.0
                && distance(mesh.at(other), add(from, scale(sub(to, from), t))) <= flatness
        };
        passed[vertex].push(vertex);
        if [a, b] != [d, c] || is_joined || !passed[vertex].iter().all(is_on_edge) {
            continue;
        }
        links[vertex] = vec![[VertexId(NONE); 2]];
        let behind = std::mem::take(&mut passed[vertex]);
        for (end, other) in [(a, b), (b, a)] {
            passed[end].extend(&behind);
            passed[end].sort_unstable();
            passed[end].dedup();
            let stale = links[end].iter_mut().flatten().filter(|v| **v == vertex);
            stale.for_each(|link| *link = other);
        }
    }
    for ring in mesh.faces.iter_mut().flat_map(|face| &mut face.rings) {
        ring.retain(|&vertex| links[vertex] != [[VertexId(NONE); 2]]);
    }
    mesh.drop_unused_points();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged_triangles_of_a_box(first_label: Label) -> Mesh {
        let mut mesh = Mesh::block([0.0; 3], [2.0, 3.0, 4.0]);
        mesh.triangulate_all();
        mesh.faces[0].labels[0] = first_label;
        merge_coplanar(&mut mesh, 1e-6, &Progress::default()).unwrap();
        assert!(mesh.is_closed() && (mesh.volume() - 24.0).abs() < 1e-12);
        mesh
    }

    #[test]
    fn triangles_merge_unless_their_labels_differ() {
        assert_eq!(merged_triangles_of_a_box(Label(0)).faces.len(), 6);
        assert_eq!(merged_triangles_of_a_box(Label(9)).faces.len(), 7);
    }

    #[test]
    fn a_new_face_takes_the_label_of_its_neighbour() {
        assert_eq!(merged_triangles_of_a_box(Label::NEW).area_labelled(Label(0)), 6.0);
    }

    #[test]
    fn both_halves_of_a_pinched_face_keep_all_its_labels() {
        let points = vec![[0., 0., 0.], [2., -1., 0.], [2., 1., 0.], [-2., 1., 0.], [-2., -1., 0.]];
        let mut face = Face::new(vec![[0, 1, 2, 0, 3, 4].map(VertexId).into()], Label(7));
        face.labels.push(Label(3));
        let mut mesh = Mesh { points, faces: vec![face], tolerance: 0.0 };
        split_pinched_faces(&mut mesh);
        let halves = mesh.faces.iter().map(|face| (mesh.face_area(face), face.labels.to_vec()));
        assert_eq!(Vec::from_iter(halves), vec![(2.0, vec![Label(7), Label(3)]); 2]);
    }
}
