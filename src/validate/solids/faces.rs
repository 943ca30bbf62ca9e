//! Rings and faces: codes 101 to 208.

use super::SolidChecks;
use super::fault::SolidFault;
use super::mesh::Mesh;
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, Point3, is_anticlockwise, rounding_noise, segments_cross};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{
    add, area_vector, cross, distance, dominant_axis, dot, length, scale, sub,
};
use crate::planar::triangulate::{triangulate_flat, triangulate_simple};
use crate::validate::polygons::find_fault;
use std::array::from_fn;

/// The plane that fits a face by least squares, with two directions in it.
struct Plane {
    origin: Point3,
    normal: Point3,
    axes: [Point3; 2],
}

fn unit(vector: Point3) -> Point3 {
    let size = length(vector);
    vector.map(|c| c / size)
}

impl Plane {
    fn fitted(mesh: &Mesh, shell: &[u32], vertices: &[u32], noise: f64) -> Self {
        let origin = mesh.middle(vertices);
        let offsets = vertices.iter().map(|&vertex| sub(mesh.point(vertex), origin));
        let mut normal = unit(area_vector(shell.iter().map(|&vertex| mesh.point(vertex))));
        if !offsets.clone().all(|offset| dot(offset, normal).abs() <= noise) {
            let moment = |i: usize, j: usize| offsets.clone().map(|o| o[i] * o[j]).sum();
            normal = least_eigenvector(from_fn(|i| from_fn(|j| moment(i, j))));
        }
        // This choice keeps the coordinates of level and upright faces free of rounding.
        let across = if dominant_axis(&normal) == 2 { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] };
        let u = unit(cross(across, normal));
        Self { origin, normal, axes: [u, cross(normal, u)] }
    }

    fn height(&self, point: Point3) -> f64 {
        dot(sub(point, self.origin), self.normal).abs()
    }

    fn flatten(&self, point: Point3) -> Point {
        self.axes.map(|axis| dot(sub(point, self.origin), axis))
    }

    fn lift(&self, [u, v]: Point) -> Point3 {
        add(self.origin, add(scale(self.axes[0], u), scale(self.axes[1], v)))
    }
}

/// Of a symmetric matrix, by Jacobi's rotations.
fn least_eigenvector(mut matrix: [Point3; 3]) -> Point3 {
    let mut vectors: [Point3; 3] = from_fn(|i| from_fn(|j| f64::from(i == j)));
    let negligible = f64::EPSILON * (matrix[0][0] + matrix[1][1] + matrix[2][2]) / 16.0;
    for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(24) {
        if matrix[p][q].abs() <= negligible {
            continue;
        }
        let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
        let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
        let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
        let sine = tangent * cosine;
        for row in &mut matrix {
            (row[p], row[q]) = (cosine * row[p] - sine * row[q], sine * row[p] + cosine * row[q]);
        }
        for rows in [&mut matrix, &mut vectors] {
            let (a, b) = (rows[p], rows[q]);
            rows[p] = sub(scale(a, cosine), scale(b, sine));
            rows[q] = add(scale(a, sine), scale(b, cosine));
        }
    }
    vectors[(1..3).fold(0, |best, i| if matrix[i][i] < matrix[best][best] { i } else { best })]
}

/// Gives each face at most one fault, and each sound face its triangles.
pub fn check_and_triangulate(
    mesh: &mut Mesh,
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Vec<SolidFault>> {
    let mut triangles = Jagged::with_capacity(mesh.faces.len(), mesh.rings.items().len());
    let (mut faults, mut folds) = (Vec::new(), Vec::new());
    let mut flat = vec![[0.0; 2]; mesh.points.len()];
    let noise = rounding_noise(mesh.points.as_flattened());
    for face in 0..mesh.faces.len() {
        progress.check()?;
        let outcome = match ring_fault(mesh, face) {
            Some(fault) => Err(fault),
            None => split_face(mesh, face, checks, noise, &mut flat, progress)?,
        };
        let own = outcome.map_err(|fault| faults.push(fault)).unwrap_or_default();
        folds.extend(fold(mesh, face as u32, &own, checks.fold_angle));
        triangles.push_row(own);
    }
    mesh.triangles = triangles;
    Ok(if faults.is_empty() { folds } else { faults })
}

fn ring_fault(mesh: &Mesh, face: usize) -> Option<SolidFault> {
    mesh.faces[face].clone().find_map(|number| {
        let ring = &mesh.rings[number];
        let fault =
            |code, vertex, cause| Some(mesh.fault(code, face as u32, mesh.point(vertex), cause));
        if ring.len() < 3 {
            return fault(101, ring[0], "a ring has fewer than three vertices");
        }
        if mesh.open_rings.binary_search(&number).is_ok() {
            return fault(103, ring[0], "a ring does not end where it starts");
        }
        let mut steps = ring.iter().zip(ring.iter().cycle().skip(1));
        fault(102, *steps.find(|(a, b)| a == b)?.0, "a ring has the same vertex twice in a row")
    })
}

/// Whether only rounding keeps the corners from lying on a line.
fn is_sliver([p, q, r]: [Point3; 3], noise: f64) -> bool {
    let longest = distance(p, q).max(distance(q, r)).max(distance(r, p));
    length(area_vector([p, q, r])) <= noise * longest / 8.0
}

/// The triangles of a face, turning as it does, or why it has none.
fn split_face(
    mesh: &Mesh,
    face: usize,
    checks: &SolidChecks,
    noise: f64,
    flat: &mut [Point],
    progress: &Progress,
) -> Result<std::result::Result<Vec<[u32; 3]>, SolidFault>> {
    let fail = |code, at, cause: &str| Ok(Err(mesh.fault(code, face as u32, at, cause)));
    let numbers = mesh.faces[face].clone();
    let shell = &mesh.rings[numbers.start];
    let span = mesh.rings.span(numbers.start).start..mesh.rings.span(numbers.end - 1).end;
    let vertices = &mesh.rings.items()[span];
    if let &[a, b, c] = vertices {
        return match is_sliver(mesh.corners([a, b, c]), noise) {
            true => fail(104, mesh.middle(shell), "a ring has collapsed to a line"),
            false => Ok(Ok(vec![[a, b, c]])),
        };
    }
    let plane = Plane::fitted(mesh, shell, vertices, noise);
    let heights = vertices.iter().map(|&v| (plane.height(mesh.point(v)), v));
    let (height, farthest) = heights.fold((0.0, shell[0]), |a, b| if b.0 > a.0 { b } else { a });
    if height > checks.planarity.max(noise) {
        let cause = format!("a vertex lies {height:.4} from the plane of its face");
        return fail(203, mesh.point(farthest), &cause);
    }
    vertices.iter().for_each(|&v| flat[v as usize] = plane.flatten(mesh.point(v)));
    let position = |vertex: u32| flat[vertex as usize];
    let polygon = |rings: &mut dyn Iterator<Item = &[u32]>| {
        let mut polygon = Geometry::new(Shape::Polygons, false, false);
        polygon.xy.reserve(vertices.len() + numbers.len());
        for ring in rings {
            polygon.push_ring(ring.iter().map(|&v| position(v)).map(|[u, v]| [u, v, 0.0, 0.0]));
        }
        polygon.end_part();
        polygon
    };
    for ring in mesh.rings_of(face) {
        let mut steps = ring.iter().zip(ring.iter().cycle().skip(1));
        if let Some((&at, _)) = steps.find(|&(&a, &b)| distance(position(a), position(b)) <= noise)
        {
            return fail(104, mesh.point(at), "an edge stands at right angles to its face");
        }
        let is_convex = matches!(*ring, [a, b, c, d] if segments_cross([a, c].map(position), [b, d].map(position)));
        if !is_convex && let Some(fault) = find_fault(&polygon(&mut [ring].into_iter()), progress)?
        {
            return fail(104, plane.lift(fault.at), "a ring crosses or touches itself");
        }
    }
    let turns_left = |ring: &[u32]| is_anticlockwise(ring.len(), |i| position(ring[i]));
    let is_left = turns_left(shell);
    if numbers.len() > 1 {
        if let Some(fault) = find_fault(&polygon(&mut mesh.rings_of(face)), progress)? {
            let code = match fault.cause {
                "holes cut the interior apart" => 205,
                "a hole lies outside its shell" => 206,
                "holes overlap" => 207,
                _ => 201,
            };
            return fail(code, plane.lift(fault.at), fault.cause);
        }
        if let Some(hole) = mesh.rings_of(face).skip(1).find(|hole| turns_left(hole) == is_left) {
            return fail(208, mesh.point(hole[0]), "a hole runs the same way as its outer ring");
        }
    }
    let quick =
        (numbers.len() == 1).then(|| triangulate_simple(position, shell, is_left)).flatten();
    let Some(mut triangles) = quick.or_else(|| triangulate_flat(position, mesh.rings_of(face)))
    else {
        return fail(104, plane.origin, "a ring has collapsed to a line");
    };
    // A Delaunay triangle is this thin only where the border all but touches itself.
    let is_flat = |t: &&[u32; 3]| is_sliver(t.map(position).map(|[u, v]| [u, v, 0.0]), noise);
    if let Some(sliver) = triangles.iter().find(is_flat) {
        return fail(104, mesh.middle(sliver), "a ring touches itself, or has a spike");
    }
    if !is_left {
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    Ok(Ok(triangles))
}

/// A fold too low for the distance to the plane to show it.
fn fold(mesh: &Mesh, face: u32, triangles: &[[u32; 3]], limit: f64) -> Option<SolidFault> {
    if triangles.len() < 2 {
        return None;
    }
    let normal = |triangle: &[u32; 3]| unit(area_vector(mesh.corners(*triangle)));
    let most_tilted = |from: Point3| {
        let cosines = triangles.iter().map(|triangle| (dot(normal(triangle), from), triangle));
        cosines.fold((1.0, &triangles[0]), |a, b| if b.0 < a.0 { b } else { a })
    };
    let (cosine, _) = most_tilted(normal(&triangles[0]));
    if 2.0 * cosine.acos().to_degrees() <= limit {
        return None;
    }
    let whole = triangles.iter().map(|&t| area_vector(mesh.corners(t))).fold([0.0; 3], add);
    let (_, steepest) = most_tilted(unit(whole));
    let angle = most_tilted(normal(steepest)).0.max(-1.0).acos().to_degrees();
    let cause = || format!("a face folds by {angle:.1} degrees");
    (angle > limit.max(1e-4)).then(|| mesh.fault(204, face, mesh.middle(steepest), cause()))
}
