//! Checks rings and faces: codes 101 to 208.
//!
//! Each face is projected onto its least-squares plane, checked there as a polygon, and
//! triangulated. Folds (204) are reported only if no face has any other fault.

use super::SolidChecks;
use super::fault::{Code, SolidFault};
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, Point3, is_anticlockwise, rounding_noise, segments_cross};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, length, scale, sub};
use crate::mesh::plane::unit;
use crate::mesh::{FaceId, Mesh, Triangulated, VertexId, ring_edges};
use crate::planar::triangulate::{triangulate_flat, triangulate_simple};
use crate::validate::polygons::{Cause, find_fault};

/// In degrees, the fold that rounding can give a flat face: `acos` is imprecise near 1.
const FOLD_NOISE: f64 = 1e-4;

enum FaceCheck {
    /// With its triangles, which turn as it does.
    Valid(Vec<[VertexId; 3]>),
    Invalid(SolidFault),
}

/// Gives each face at most one fault, and each sound face its triangles. The rings come as they
/// were given, with their closing vertices.
pub fn check_and_triangulate(
    mut mesh: Mesh,
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<(Triangulated, Vec<SolidFault>)> {
    let mut triangles = Jagged::with_capacity(mesh.faces.len(), mesh.corner_count());
    let (mut faults, mut folds) = (Vec::new(), Vec::new());
    let mut projected = vec![[0.0; 2]; mesh.points.len()];
    let noise = rounding_noise(mesh.points.as_flattened());
    for face in mesh.face_ids() {
        progress.check()?;
        let outcome = match ring_fault(&mut mesh, face) {
            Some(fault) => FaceCheck::Invalid(fault),
            None => triangulate_face(&mesh, face, checks, noise, &mut projected, progress)?,
        };
        let own = match outcome {
            FaceCheck::Valid(own) => own,
            FaceCheck::Invalid(fault) => {
                faults.push(fault);
                Vec::new()
            }
        };
        folds.extend(fold_fault(&mesh, face, &own, checks.fold_angle));
        triangles.push_row(own);
    }
    Ok((Triangulated { mesh, triangles }, if faults.is_empty() { folds } else { faults }))
}

/// The first fault in the vertex lists of a face. Also takes off the closing vertices.
fn ring_fault(mesh: &mut Mesh, face: FaceId) -> Option<SolidFault> {
    let Mesh { points, faces, .. } = mesh;
    faces[face].rings.iter_mut().find_map(|ring| {
        let fault = |code, vertex, cause| Some(SolidFault::new(code, face, points[vertex], cause));
        let is_closed = ring.first() == ring.last();
        if is_closed && ring.len() > 1 {
            ring.pop();
        }
        if ring.len() < 3 {
            return fault(Code::TooFewPoints, ring[0], "a ring has fewer than three vertices");
        }
        if !is_closed {
            return fault(Code::RingNotClosed, ring[0], "a ring does not end where it starts");
        }
        let [repeated, _] = ring_edges(ring).find(|[a, b]| a == b)?;
        fault(Code::ConsecutivePointsSame, repeated, "a ring has the same vertex twice in a row")
    })
}

/// Whether only rounding keeps the corners from lying on a line.
fn is_sliver([p, q, r]: [Point3; 3], noise: f64) -> bool {
    let longest = distance(p, q).max(distance(q, r)).max(distance(r, p));
    length(area_vector([p, q, r])) <= noise * longest / 8.0
}

/// Checks a face as a polygon in its plane. `projected` is scratch space, with a slot for each
/// vertex of the mesh.
fn triangulate_face(
    mesh: &Mesh,
    face: FaceId,
    checks: &SolidChecks,
    noise: f64,
    projected: &mut [Point],
    progress: &Progress,
) -> Result<FaceCheck> {
    let fail =
        |code, at, cause: &str| Ok(FaceCheck::Invalid(SolidFault::new(code, face, at, cause)));
    let own = &mesh.faces[face];
    let (shell, rings) = (&own.rings[0][..], own.rings.iter().map(Vec::as_slice));
    if let (&[a, b, c], 1) = (shell, rings.len()) {
        return match is_sliver([a, b, c].map(|vertex| mesh.at(vertex)), noise) {
            true => fail(
                Code::RingSelfIntersection,
                mesh.middle(shell),
                "a ring has collapsed to a line",
            ),
            false => Ok(FaceCheck::Valid(vec![[a, b, c]])),
        };
    }
    let plane = mesh.plane(own);
    let axes = plane.axes();
    let lift = |[u, v]: Point| add(plane.origin, add(scale(axes[0], u), scale(axes[1], v)));
    let heights = own.vertices().map(|vertex| (plane.height(mesh.at(vertex)).abs(), vertex));
    let (height, farthest) = heights.fold((0.0, shell[0]), |a, b| if b.0 > a.0 { b } else { a });
    if height > checks.planarity.max(noise) {
        let cause = format!("a vertex lies {height:.4} from the plane of its face");
        return fail(Code::NonPlanarDistance, mesh.at(farthest), &cause);
    }
    for vertex in own.vertices() {
        projected[vertex] = axes.map(|axis| dot(sub(mesh.at(vertex), plane.origin), axis));
    }
    let position = |vertex: VertexId| projected[vertex];
    let polygon = |rings: &mut dyn Iterator<Item = &[VertexId]>| {
        let mut polygon = Geometry::new(Shape::Polygons, false, false);
        polygon.xy.reserve(shell.len() + 1);
        for ring in rings {
            polygon.push_ring(ring.iter().map(|&v| position(v)).map(|[u, v]| [u, v, 0.0, 0.0]));
        }
        polygon.end_part();
        polygon
    };
    for ring in rings.clone() {
        let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
        if let Some((&at, _)) = edges.find(|&(&a, &b)| distance(position(a), position(b)) <= noise)
        {
            return fail(
                Code::RingSelfIntersection,
                mesh.at(at),
                "an edge stands at right angles to its face",
            );
        }
        let is_convex = matches!(*ring, [a, b, c, d] if segments_cross([a, c].map(position), [b, d].map(position)));
        if !is_convex && let Some(fault) = find_fault(&polygon(&mut [ring].into_iter()), progress)?
        {
            return fail(
                Code::RingSelfIntersection,
                lift(fault.at),
                "a ring crosses or touches itself",
            );
        }
    }
    let turns_left = |ring: &[VertexId]| is_anticlockwise(ring.len(), |i| position(ring[i]));
    let is_left = turns_left(shell);
    if own.rings.len() > 1 {
        if let Some(fault) = find_fault(&polygon(&mut rings.clone()), progress)? {
            let code = match fault.cause {
                Cause::DisconnectedInterior => Code::PolygonInteriorDisconnected,
                Cause::HoleOutsideShell => Code::InnerRingOutside,
                Cause::NestedHoles => Code::InnerRingsNested,
                _ => Code::RingsIntersect,
            };
            return fail(code, lift(fault.at), fault.cause.message());
        }
        if let Some(hole) = rings.clone().skip(1).find(|hole| turns_left(hole) == is_left) {
            return fail(
                Code::RingsSameOrientation,
                mesh.at(hole[0]),
                "a hole runs the same way as its outer ring",
            );
        }
    }
    let quick =
        (own.rings.len() == 1).then(|| triangulate_simple(position, shell, is_left)).flatten();
    let Some(mut triangles) = quick.or_else(|| triangulate_flat(position, rings.clone())) else {
        return fail(Code::RingSelfIntersection, plane.origin, "a ring has collapsed to a line");
    };
    // A Delaunay triangle is this thin only where the border all but touches itself.
    let is_flat = |t: &&[VertexId; 3]| is_sliver(t.map(position).map(|[u, v]| [u, v, 0.0]), noise);
    if let Some(sliver) = triangles.iter().find(is_flat) {
        return fail(
            Code::RingSelfIntersection,
            mesh.middle(sliver),
            "a ring touches itself, or has a spike",
        );
    }
    if !is_left {
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    Ok(FaceCheck::Valid(triangles))
}

/// A fault if the normals of two triangles of a face differ by more than `limit` degrees. That
/// finds a fold too low for the distance to the plane to show it.
fn fold_fault(
    mesh: &Mesh,
    face: FaceId,
    triangles: &[[VertexId; 3]],
    limit: f64,
) -> Option<SolidFault> {
    if triangles.len() < 2 {
        return None;
    }
    let normal = |triangle: &[VertexId; 3]| unit(area_vector(mesh.ring_points(triangle)));
    let most_tilted = |from: Point3| {
        let cosines = triangles.iter().map(|triangle| (dot(normal(triangle), from), triangle));
        cosines.fold((1.0, &triangles[0]), |a, b| if b.0 < a.0 { b } else { a })
    };
    // If all are within half the limit of the first, no two differ by more than the limit.
    let (cosine, _) = most_tilted(normal(&triangles[0]));
    if 2.0 * cosine.acos().to_degrees() <= limit {
        return None;
    }
    let whole = triangles.iter().map(|own| area_vector(mesh.ring_points(own))).fold([0.0; 3], add);
    let (_, steepest) = most_tilted(unit(whole));
    let angle = most_tilted(normal(steepest)).0.max(-1.0).acos().to_degrees();
    let cause = || format!("a face folds by {angle:.1} degrees");
    (angle > limit.max(FOLD_NOISE))
        .then(|| SolidFault::new(Code::NonPlanarNormals, face, mesh.middle(steepest), cause()))
}
