//! Asks where points lie relative to a set of faces.

use super::Mesh;
use super::plane::{Plane, unit};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::{Point3, orient};
use crate::kernel::vector::{area_vector, cross, distance, dot, nearest_on_segment, sub};

pub struct Surface {
    triangles: Vec<[Point3; 3]>,
    normals: Vec<Point3>,
    index: BoxIndex<3>,
}

/// The nearest point of a surface.
#[derive(Clone, Copy)]
pub struct Foot {
    pub triangle: u32,
    pub distance: f64,
    pub plane: Plane,
}

impl Surface {
    pub fn new(mesh: &Mesh) -> Self {
        let corners = mesh.faces.iter().filter_map(|face| mesh.triangles(&face.rings)).flatten();
        let triangles: Vec<_> = corners.map(|corners| corners.map(|v| mesh.at(v))).collect();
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

    pub fn foot(&self, point: Point3, reach: f64) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        self.index.query(&Bounds::of([point]).padded(reach), |triangle| {
            let reach = best.map_or(reach, |foot| foot.distance);
            let [a, b, c] = self.triangles[triangle as usize];
            let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
            if plane.height(point).abs() > reach {
                return;
            }
            let beside = || {
                let to_side =
                    |[p, q]: [Point3; 2]| distance(point, nearest_on_segment(p, q, point).1);
                let distance =
                    [[a, b], [b, c], [c, a]].map(to_side).into_iter().fold(f64::MAX, f64::min);
                (distance <= reach).then_some(Foot { distance, plane, triangle })
            };
            best = self.foot_on(triangle, point, reach).or_else(beside).or(best);
        });
        best
    }

    /// The foot of a point that lies over the inside of this triangle.
    pub fn foot_on(&self, triangle: u32, point: Point3, reach: f64) -> Option<Foot> {
        let [a, b, c] = self.triangles[triangle as usize];
        let plane = Plane { origin: a, normal: self.normals[triangle as usize] };
        let is_over =
            |[p, q]: [Point3; 2]| dot(cross(sub(q, p), sub(point, p)), plane.normal) > 0.0;
        let distance = plane.height(point).abs();
        (distance <= reach && [[a, b], [b, c], [c, a]].into_iter().all(is_over)).then_some(Foot {
            distance,
            plane,
            triangle,
        })
    }

    /// For a closed surface, by the triangles over the point.
    pub fn encloses(&self, point: Point3) -> bool {
        let ([x, y, _], mut is_inside) = (point, false);
        self.index.query(&Bounds::of([point, [x, y, f64::INFINITY]]), |triangle| {
            let [a, b, c] = self.triangles[triangle as usize];
            // A point on an edge belongs to just one of the two sides.
            let is_left = |p: Point3, q: Point3| {
                let turn = orient([p[0], p[1]], [q[0], q[1]], [x, y]);
                turn > 0.0 || (turn == 0.0 && (q[1], p[0]) < (p[1], q[0]))
            };
            let is_up = is_left(a, b) && is_left(b, c) && is_left(c, a);
            let is_down = is_left(b, a) && is_left(c, b) && is_left(a, c);
            let height = dot(sub(point, a), area_vector([a, b, c]));
            is_inside ^= (is_up && height < 0.0) || (is_down && height > 0.0);
        });
        is_inside
    }
}
