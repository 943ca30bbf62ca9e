//! The plainer of two solids, with closest-point queries on its faces, edges and corners.

use super::tolerances::coincidence_tolerance;
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{
    add, area_vector, cross, distance, dot, fraction_along, interpolate, scale, sub,
};
use crate::mesh::plane::Plane;
use crate::mesh::{Mesh, VertexId, undirected};

/// Roofs rise and fall far more than walls move, so height counts for this much of a distance.
const HEIGHT_WEIGHT: f64 = 0.1;

pub struct Target<'a> {
    pub shape: &'a Mesh,
    pub planes: Vec<Plane>,
    pub size: f64,
    pub tolerance: f64,
    triangles: Vec<Vec<[VertexId; 3]>>,
    /// Of each face, sorted.
    vertices: Vec<Vec<VertexId>>,
    edges: Vec<Vec<[VertexId; 2]>>,
}

/// A place on a target, and the edge that it lies on, if any.
#[derive(Clone, Copy)]
pub struct SurfacePoint {
    pub point: Point3,
    pub edge: Option<[VertexId; 2]>,
}

/// The distance in plan, plus a part of the difference in height.
pub fn weighted_distance(from: Point3, to: Point3) -> f64 {
    let [x, y, z] = sub(to, from);
    x.hypot(y) + HEIGHT_WEIGHT * z.abs()
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items
}

/// The items that are in the sorted lists of all of these faces.
fn common<'a, T: Ord + Copy>(lists: &'a [Vec<T>], faces: &'a [u32]) -> impl Iterator<Item = T> {
    let is_in_all =
        |item: &T| faces[1..].iter().all(|&f| lists[f as usize].binary_search(item).is_ok());
    lists[faces[0] as usize].iter().copied().filter(is_in_all)
}

impl<'a> Target<'a> {
    pub fn new(shape: &'a Mesh) -> Option<Self> {
        let (bounds, faces) = (Bounds::of(shape.points.iter().copied()), shape.faces.iter());
        Some(Self {
            shape,
            planes: faces.clone().map(|face| shape.plane(face)).collect(),
            size: bounds.diagonal(),
            tolerance: coincidence_tolerance(&bounds),
            triangles: faces
                .clone()
                .map(|face| shape.triangles(&face.rings))
                .collect::<Option<_>>()?,
            vertices: faces.clone().map(|face| sorted(face.vertices())).collect(),
            edges: faces.map(|face| sorted(face.edges().map(undirected))).collect(),
        })
    }

    /// The nearest vertex that is on all of these faces.
    pub fn nearest_corner(&self, point: Point3, faces: &[u32]) -> Option<Point3> {
        let corners = common(&self.vertices, faces).map(|vertex| self.shape.at(vertex));
        let keyed = corners
            .map(|corner| ((weighted_distance(point, corner) / self.tolerance).round(), corner));
        keyed.reduce(|best, next| if next < best { next } else { best }).map(|best| best.1)
    }

    /// The nearest place that is on all of these faces.
    pub fn nearest(&self, point: Point3, faces: &[u32]) -> Option<SurfacePoint> {
        if let &[face] = faces
            && let Some(point) = self.project_in_face(point, face)
        {
            return Some(SurfacePoint { point, edge: None });
        }
        let on_edges = common(&self.edges, faces).map(|edge| SurfacePoint {
            point: self.project_on_edge(point, edge),
            edge: Some(edge),
        });
        let corner =
            self.nearest_corner(point, faces).map(|point| SurfacePoint { point, edge: None });
        corner
            .into_iter()
            .chain(on_edges)
            .min_by_key(|spot| weighted_distance(point, spot.point).to_bits())
    }

    /// Straight up or down onto the plane of a face, or straight across if it is a wall.
    pub fn project_on_plane(&self, point: Point3, face: u32) -> Point3 {
        let plane = &self.planes[face as usize];
        let corner = self.shape.at(self.vertices[face as usize][0]);
        let offset = sub(point, corner);
        if plane.is_upright() {
            return add(point, scale(plane.normal, -dot(offset, plane.normal)));
        }
        let [x, y, z] = plane.normal;
        [point[0], point[1], corner[2] - (x * offset[0] + y * offset[1]) / z]
    }

    fn project_in_face(&self, point: Point3, face: u32) -> Option<Point3> {
        let foot = self.project_on_plane(point, face);
        let holds = |triangle: &[VertexId; 3]| {
            let [a, b, c] = triangle.map(|vertex| self.shape.at(vertex));
            let normal = area_vector([a, b, c]);
            let is_left = |[p, q]: [Point3; 2]| dot(cross(sub(q, p), sub(foot, p)), normal) >= 0.0;
            [[a, b], [b, c], [c, a]].into_iter().all(is_left)
        };
        self.triangles[face as usize].iter().any(holds).then_some(foot)
    }

    /// The point of an edge that is nearest in plan, or in space if the edge is nearly vertical.
    fn project_on_edge(&self, point: Point3, edge: [VertexId; 2]) -> Point3 {
        let [a, b] = edge.map(|vertex| self.shape.at(vertex));
        let plan = |p: Point3| [p[0], p[1]];
        let t = match distance(plan(a), plan(b)) > 0.05 * distance(a, b) {
            true => fraction_along(plan(a), plan(b), plan(point)),
            false => fraction_along(a, b, point),
        };
        std::array::from_fn(|axis| interpolate(a[axis], b[axis], t.clamp(0.0, 1.0)))
    }
}
