//! Cuts faces along the lines where other faces pass through them or end on them.
//!
//! The planes of two faces meet in a line. Each face covers some intervals of that line, and the
//! first face is cut where an interval of the second overlaps its interior. The pieces cover what
//! the face covered, and keep its labels.

use super::plane::{Plane, unit};
use super::{Face, Mesh, VertexId};
use crate::kernel::box_index::BoxIndex;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{cross, dot, interpolate, length, sub};

/// Where planes meet at a smaller sine than this, their common line is too ill-conditioned to cut
/// along.
const MIN_CROSSING_SINE: f64 = 1e-3;

/// Tells whether any face was cut.
pub fn cut_crossing_faces(mesh: &mut Mesh, progress: &Progress) -> Result<bool> {
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    let index = BoxIndex::new(mesh.faces.iter().map(|face| mesh.bounds(face)));
    let mut all_cuts = Vec::new();
    for (face, plane) in mesh.faces.iter().zip(&planes) {
        progress.check()?;
        let mut cuts = Vec::new();
        index.query(&mesh.bounds(face).padded(mesh.tolerance), |other| {
            let (cutter, cutter_plane) = (&mesh.faces[other as usize], &planes[other as usize]);
            add_cuts(mesh, (face, plane), (cutter, cutter_plane), &mut cuts);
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

/// Adds the segments along which `cutter` meets the interior of `face`.
fn add_cuts(
    mesh: &Mesh,
    (face, plane): (&Face, &Plane),
    (cutter, cutter_plane): (&Face, &Plane),
    cuts: &mut Vec<[Point3; 2]>,
) {
    let (line, tolerance) = (cross(plane.normal, cutter_plane.normal), mesh.tolerance);
    let extends_to =
        |side: f64| mesh.face_points(face).any(|p| side * cutter_plane.height(p) > tolerance);
    if length(line) < MIN_CROSSING_SINE || !extends_to(1.0) || !extends_to(-1.0) {
        return;
    }
    let line = unit(line);
    let along = |point: Point3| dot(sub(point, plane.origin), line);
    // The intervals of the line that have `face` beside them, on one side of `plane`.
    let intervals = |face: &Face, plane: &Plane, other: &Face, side: f64| {
        let height = |vertex: VertexId| match plane.height(mesh.at(vertex)) * side {
            h if h.abs() <= tolerance || other.vertices().any(|shared| shared == vertex) => 0.0,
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
    let [above, below] = [1.0, -1.0].map(|side| intervals(face, cutter_plane, cutter, side));
    for cut in [1.0, -1.0].into_iter().flat_map(|side| intervals(cutter, plane, face, side)) {
        let is_shared = |all: [&[Point3; 2]; 3]| {
            let start = all.iter().map(|one| along(one[0])).fold(f64::MIN, f64::max);
            all.iter().all(|one| along(one[1]) - start > tolerance)
        };
        let is_inner = above.iter().any(|a| below.iter().any(|b| is_shared([&cut, a, b])));
        if is_inner && !cuts.contains(&cut) {
            cuts.push(cut);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Label;

    #[test]
    fn two_squares_that_cross_become_four_halves() {
        let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        let mut mesh = Mesh { tolerance: 0.001, ..Mesh::default() };
        mesh.add_face(vec![square.map(|[u, v]| [u, v, 0.0]).into()], &[Label(0)]);
        mesh.add_face(vec![square.map(|[u, v]| [0.0, u, v]).into()], &[Label(1)]);
        assert!(cut_crossing_faces(&mut mesh, &Progress::default()).unwrap());
        let areas: Vec<f64> = mesh.faces.iter().map(|face| mesh.face_area(face)).collect();
        assert_eq!(areas, [2.0; 4]);
        assert_eq!(mesh.area_labelled(Label(1)), 4.0);
    }

    #[test]
    fn faces_that_only_share_edges_are_not_cut() {
        let mut block = Mesh { tolerance: 0.001, ..Mesh::block([0.0; 3], [1.0; 3]) };
        assert!(!cut_crossing_faces(&mut block, &Progress::default()).unwrap());
    }
}
