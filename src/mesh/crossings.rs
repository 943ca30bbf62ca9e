//! Cuts faces along the lines where other faces pass through them or end on them.

use super::plane::{Plane, unit};
use super::{Face, Mesh, VertexId};
use crate::kernel::box_index::BoxIndex;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{cross, dot, interpolate, length, sub};

/// Planes at a smaller sine than this meet too vaguely to cut along.
const LEAST_SINE: f64 = 1e-3;

/// Tells whether any face was cut.
pub fn cut_crossing_faces(mesh: &mut Mesh, progress: &Progress) -> Result<bool> {
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    let index = BoxIndex::new(mesh.faces.iter().map(|face| mesh.bounds(face)));
    let mut all_cuts = Vec::new();
    for (face, plane) in mesh.faces.iter().zip(&planes) {
        progress.check()?;
        let mut cuts = Vec::new();
        index.query(&mesh.bounds(face).padded(mesh.tolerance), |other| {
            let (knife, blade) = (&mesh.faces[other as usize], &planes[other as usize]);
            add_cuts(mesh, (face, plane), (knife, blade), &mut cuts);
        });
        all_cuts.push(cuts);
    }
    if all_cuts.iter().all(Vec::is_empty) {
        return Ok(false);
    }
    for (face, cuts) in std::mem::take(&mut mesh.faces).into_iter().zip(all_cuts) {
        if cuts.is_empty() {
            mesh.faces.push(face);
            continue;
        }
        for piece in mesh.pieces(&face, &cuts, mesh.tolerance / 2.0, progress)? {
            mesh.add_face(piece, &face.labels);
        }
    }
    mesh.weld(progress)?;
    Ok(true)
}

fn add_cuts(
    mesh: &Mesh,
    (face, plane): (&Face, &Plane),
    (knife, blade): (&Face, &Plane),
    cuts: &mut Vec<[Point3; 2]>,
) {
    let (line, reach) = (cross(plane.normal, blade.normal), mesh.tolerance);
    let reaches = |side: f64| mesh.face_points(face).any(|p| side * blade.height(p) > reach);
    if length(line) < LEAST_SINE || !reaches(1.0) || !reaches(-1.0) {
        return;
    }
    let line = unit(line);
    let along = |point: Point3| dot(sub(point, plane.origin), line);
    // The stretches of the line that have the face beside them, on one side of the plane.
    let stretches = |face: &Face, plane: &Plane, other: &Face, side: f64| {
        let height = |vertex: VertexId| match plane.height(mesh.at(vertex)) * side {
            h if h.abs() <= reach || other.vertices().any(|shared| shared == vertex) => 0.0,
            h => h,
        };
        let crossing = |[a, b]: [VertexId; 2]| {
            let (p, q) = (height(a), height(b));
            let at = |axis: usize| interpolate(mesh.at(a)[axis], mesh.at(b)[axis], p / (p - q));
            ((p > 0.0) != (q > 0.0)).then(|| std::array::from_fn(at))
        };
        let mut ends: Vec<Point3> = face.edges().filter_map(crossing).collect();
        ends.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
        ends.chunks_exact(2).map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>()
    };
    let [above, below] = [1.0, -1.0].map(|side| stretches(face, blade, knife, side));
    for cut in [1.0, -1.0].into_iter().flat_map(|side| stretches(knife, plane, face, side)) {
        let is_shared = |all: [&[Point3; 2]; 3]| {
            let start = all.iter().map(|one| along(one[0])).fold(f64::MIN, f64::max);
            all.iter().all(|one| along(one[1]) - start > reach)
        };
        let is_inner = above.iter().any(|a| below.iter().any(|b| is_shared([&cut, a, b])));
        if is_inner && !cuts.contains(&cut) {
            cuts.push(cut);
        }
    }
}
