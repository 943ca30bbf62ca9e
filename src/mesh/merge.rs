//! Merges neighbouring faces in one plane, and drops the vertices that this leaves on straight edges.

use super::plane::Plane;
use super::{Face, FaceId, Label, Mesh, VertexId};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, fraction_along, scale, sub};
use crate::planar::tracing::LoopSplitter;
use std::cmp::Reverse;

/// The cosine of 1°.
const PARALLEL: f64 = 0.99985;

/// The faces must be turned outward. A vertex within `flatness` of a plane or line lies on it.
pub fn merge_coplanar(mesh: &mut Mesh, flatness: f64, progress: &Progress) -> Result<()> {
    let neighbours = mesh.face_neighbours();
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    // Growing from the largest face, and judging by its plane, keeps a curve from creeping in.
    let mut seeds: Vec<FaceId> = mesh.face_ids().collect();
    seeds.sort_by_cached_key(|&face| Reverse(mesh.face_area(&mesh.faces[face]).to_bits()));
    let (mut is_taken, mut sheets) = (vec![false; planes.len()], Vec::new());
    for seed in seeds {
        progress.check()?;
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let (mut sheet, mut visited) = (vec![seed], 0);
        let mut label = mesh.faces[seed].label();
        while let Some(&face) = sheet.get(visited) {
            visited += 1;
            for &next in &neighbours[face.index()] {
                let own = mesh.faces[next].label();
                if !is_taken[next]
                    && (own == label || own == Label::NEW || label == Label::NEW)
                    && dot(planes[seed].normal, planes[next].normal) >= PARALLEL
                    && planes[seed].misfit(mesh.face_points(&mesh.faces[next])) <= flatness
                {
                    is_taken[next] = true;
                    label = label.min(own);
                    sheet.push(next);
                }
            }
        }
        sheets.push(sheet);
    }
    sheets.sort_by_cached_key(|sheet| sheet.iter().copied().min());
    let (mut faces, mut splitter) = (Vec::new(), LoopSplitter::new(mesh.points.len()));
    for sheet in sheets {
        match (sheet.len() > 1).then(|| unite(mesh, &sheet, &planes[sheet[0]], &mut splitter)) {
            Some(Some(face)) => faces.push(face),
            _ => faces.extend(sheet.iter().map(|&face| mesh.faces[face].clone())),
        }
    }
    mesh.faces = faces;
    drop_straight_vertices(mesh, flatness);
    Ok(())
}

fn unite(
    mesh: &Mesh,
    sheet: &[FaceId],
    plane: &Plane,
    splitter: &mut LoopSplitter<VertexId>,
) -> Option<Face> {
    let mut all: Vec<[VertexId; 2]> =
        sheet.iter().flat_map(|&face| mesh.faces[face].edges()).collect();
    all.sort_unstable();
    let outline: Vec<_> =
        all.iter().filter(|&&[a, b]| all.binary_search(&[b, a]).is_err()).collect();
    let mut is_used = vec![false; outline.len()];
    for &&[mut here, _] in &outline {
        loop {
            let first = outline.partition_point(|edge| edge[0] < here);
            let mut leaving = (first..outline.len()).take_while(|&edge| outline[edge][0] == here);
            let Some(edge) = leaving.find(|&edge| !is_used[edge]) else { break };
            is_used[edge] = true;
            splitter.push(here, here.0, outline[edge][1].0);
            here = outline[edge][1];
        }
    }
    let loops = std::mem::take(&mut splitter.loops);
    let is_shell =
        |ring: &Vec<VertexId>| dot(area_vector(mesh.ring_points(ring)), plane.normal) > 0.0;
    let (shells, holes): (Vec<_>, Vec<_>) =
        loops.rows().map(<[VertexId]>::to_vec).partition(is_shell);
    let label = sheet.iter().map(|&face| mesh.faces[face].label()).min()?;
    (shells.len() == 1).then(|| Face::new([shells, holes].concat(), label))
}

fn drop_straight_vertices(mesh: &mut Mesh, flatness: f64) {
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
