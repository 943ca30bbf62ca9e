//! Closest-point and point-in-solid queries on triangles in a tree of boxes.
//!
//! Containment is the winding number along an axis-parallel ray. Which triangles the ray meets is
//! decided exactly, and a ray through a shared edge counts for just one of its triangles.

use super::Mesh;
use super::plane::{Plane, unit};
use super::triangles::{PlaneFilter, distance_to_triangle, intersect_improperly};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::{Point, Point3, orient};
use crate::kernel::vector::{area_vector, cross, dominant_axis, dot, mean, sub};

pub struct Surface {
    triangles: Vec<[Point3; 3]>,
    normals: Vec<Point3>,
    index: BoxIndex<3>,
}

/// The nearest point of a surface.
#[derive(Clone, Copy)]
pub struct ClosestPoint {
    pub triangle: u32,
    pub distance: f64,
    pub plane: Plane,
}

impl Surface {
    pub fn new(mesh: &Mesh) -> Self {
        let corners = mesh.faces.iter().filter_map(|face| mesh.triangles(&face.rings)).flatten();
        Self::of_triangles(corners.map(|corners| corners.map(|v| mesh.at(v))).collect())
    }

    pub fn of_triangles(triangles: Vec<[Point3; 3]>) -> Self {
        let normals = triangles.iter().map(|&own| unit(area_vector(own))).collect();
        Self {
            normals,
            index: BoxIndex::new(triangles.iter().map(|&own| Bounds::of(own))),
            triangles,
        }
    }

    pub fn triangles(&self) -> &[[Point3; 3]] {
        &self.triangles
    }

    /// Visits the position of each triangle whose box meets `area`.
    pub fn near(&self, area: &Bounds<3>, mut visit: impl FnMut(usize)) {
        self.index.query(area, |triangle| visit(triangle as usize));
    }

    /// The closest point, if it is within `max_distance`.
    pub fn closest_point(&self, point: Point3, max_distance: f64) -> Option<ClosestPoint> {
        let mut best: Option<ClosestPoint> = None;
        self.index.query(&Bounds::of([point]).padded(max_distance), |triangle| {
            let max_distance = best.map_or(max_distance, |closest| closest.distance);
            let [a, ..] = self.triangles[triangle as usize];
            let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
            if plane.height(point).abs() > max_distance {
                return;
            }
            let beside = || {
                let distance = distance_to_triangle(point, self.triangles[triangle as usize]);
                (distance <= max_distance).then_some(ClosestPoint { distance, plane, triangle })
            };
            best = self.projection_onto(triangle, point, max_distance).or_else(beside).or(best);
        });
        best
    }

    /// The projection of a point onto one triangle, if it falls inside it and within
    /// `max_distance`.
    pub fn projection_onto(
        &self,
        triangle: u32,
        point: Point3,
        max_distance: f64,
    ) -> Option<ClosestPoint> {
        let [a, b, c] = self.triangles[triangle as usize];
        let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
        let is_over =
            |[p, q]: [Point3; 2]| dot(cross(sub(q, p), sub(point, p)), plane.normal) > 0.0;
        let distance = plane.height(point).abs();
        (distance <= max_distance && [[a, b], [b, c], [c, a]].into_iter().all(is_over))
            .then_some(ClosestPoint { distance, plane, triangle })
    }

    /// For a closed surface, turned either way.
    pub fn encloses(&self, point: Point3) -> bool {
        self.winding_number(point, 2, None) % 2 != 0
    }

    /// Whether a triangle has area, and meets no other but in the corners and edges that they
    /// share.
    pub fn is_intersection_free(&self, triangle: usize) -> bool {
        let own = self.triangles[triangle];
        let (filter, mut is_clear) = (PlaneFilter::new(own), self.normals[triangle] != [0.0; 3]);
        self.near(&Bounds::of(own), |other| {
            let theirs = self.triangles[other];
            let is_apart =
                || filter.all_on_one_side(theirs.into_iter().filter(|c| !own.contains(c)));
            is_clear =
                is_clear && (other == triangle || is_apart() || !intersect_improperly(own, theirs));
        });
        is_clear
    }

    /// Whether the winding number of a closed surface is 1 behind a triangle and 0 in front of it.
    /// The triangle must be free of intersections.
    pub fn is_outermost(&self, triangle: usize) -> bool {
        let (normal, middle) = (self.normals[triangle], mean(self.triangles[triangle].into_iter()));
        let axis = dominant_axis(&normal);
        self.winding_number(middle, axis, Some(triangle)) == i32::from(normal[axis] < 0.0)
    }

    /// How often a closed surface winds around a point, by the triangles that a ray along `axis`
    /// passes. For a point on the triangle `start`, it is that just beyond the triangle.
    fn winding_number(&self, point: Point3, axis: usize, start: Option<usize>) -> i32 {
        let seen = |p: Point3| [p[(axis + 1) % 3], p[(axis + 2) % 3]];
        let (mut far, mut turns) = (point, 0);
        far[axis] = f64::INFINITY;
        self.near(&Bounds::of([point, far]), |triangle| {
            let corners = self.triangles[triangle];
            let [a, b, c] = corners.map(seen);
            // A point on an edge belongs to just one of the two sides.
            let is_left = |p: Point, q: Point| {
                let turn = orient(p, q, seen(point));
                turn > 0.0 || (turn == 0.0 && (q[1], p[0]) < (p[1], q[0]))
            };
            let is_up = is_left(a, b) && is_left(b, c) && is_left(c, a);
            let is_down = is_left(b, a) && is_left(c, b) && is_left(a, c);
            if (is_up || is_down) && start != Some(triangle) {
                let height = dot(sub(point, corners[0]), area_vector(corners));
                turns += i32::from(is_up && height < 0.0) - i32::from(is_down && height > 0.0);
            }
        });
        turns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outermost_count(other: [Point3; 2]) -> usize {
        let mut mesh = Mesh::block([0.0; 3], [4.0; 3]);
        mesh.append(&Mesh::block(other[0], other[1]));
        let surface = Surface::new(&mesh);
        (0..24)
            .filter(|&triangle| {
                surface.is_intersection_free(triangle) && surface.is_outermost(triangle)
            })
            .count()
    }

    #[test]
    fn a_ray_through_the_diagonal_of_a_face_counts_once() {
        let cube = Surface::new(&Mesh::block([0.0; 3], [4.0; 3]));
        assert!(cube.encloses([2.0; 3]));
        assert!(!cube.encloses([2.0, 2.0, -1.0]) && !cube.encloses([2.0, 2.0, 5.0]));
    }

    #[test]
    fn the_closest_point_is_on_a_face_or_an_edge_within_the_distance() {
        let cube = Surface::new(&Mesh::block([0.0; 3], [4.0; 3]));
        let distance = |point, limit| cube.closest_point(point, limit).map(|one| one.distance);
        assert_eq!(distance([1.0, 2.0, 4.5], 1.0), Some(0.5));
        assert_eq!(distance([-3.0, 2.0, 8.0], 6.0), Some(5.0));
        assert_eq!(distance([-3.0, 2.0, 8.0], 4.5), None);
    }

    #[test]
    fn faces_within_another_solid_are_not_outermost() {
        assert_eq!(outermost_count([[5.0; 3], [6.0; 3]]), 24);
        assert_eq!(outermost_count([[1.0; 3], [2.0; 3]]), 12);
        assert!(outermost_count([[3.0; 3], [5.0; 3]]) < 18);
    }
}
