//! The faces of one feature over shared vertices.

use super::fault::SolidFault;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::meeting_pairs;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::point_set::{PointSet, hash_point};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, cross, distance, dot, scale, sub};
use std::ops::Range;

#[derive(Default)]
pub struct Mesh {
    pub points: Vec<Point3>,
    /// Without the closing vertex.
    pub rings: Jagged<u32>,
    /// The rings of each face.
    pub faces: Vec<Range<usize>>,
    /// Rings that do not end where they start, in rising order.
    pub open_rings: Vec<usize>,
    /// The triangles of each face, once the faces have been checked.
    pub triangles: Jagged<[u32; 3]>,
}

/// A hash of the edge from `a` to `b` that cancels, in a wrapping sum, only against its reverse.
pub fn edge_hash(a: Point3, b: Point3) -> u64 {
    // A point's hash is nearly a sum over its axes, under which the two rims of a tube would cancel.
    let [a, b] = [a, b].map(|point| hash_point(&point)).map(|h| (h ^ h >> 29).wrapping_mul(h | 1));
    a.wrapping_mul(b.rotate_left(32)).wrapping_sub(b.wrapping_mul(a.rotate_left(32)))
}

impl Mesh {
    /// Each vertex goes to the first one that is closer than `tolerance` and has itself stayed.
    pub fn welded(solid: &Geometry, tolerance: f64, progress: &Progress) -> Result<Self> {
        let mut distinct = PointSet::with_capacity(solid.xy.len() / 2);
        let numbers: Vec<u32> =
            (0..solid.xy.len()).map(|v| distinct.insert(solid.xyz(v))).collect();
        let points = distinct.into_points();
        let boxes: Vec<_> = points.iter().map(|&p| Bounds::of([p]).padded(tolerance)).collect();
        let mut targets = vec![NONE; points.len()];
        meeting_pairs(&boxes, progress, |i, j| {
            if targets[i] == NONE
                && targets[j] == NONE
                && distance(points[i], points[j]) < tolerance
            {
                targets[j] = i as u32;
            }
        })?;
        let welded = |vertex: usize| match targets[numbers[vertex] as usize] {
            NONE => numbers[vertex],
            target => target,
        };
        let mut rings = Jagged::with_capacity(solid.path_count(), numbers.len());
        let mut open_rings = Vec::new();
        for path in 0..solid.path_count() {
            let mut vertices = solid.vertices(path);
            if welded(vertices.start) != welded(vertices.end - 1) {
                open_rings.push(path);
            } else if vertices.len() > 1 {
                vertices.end -= 1;
            }
            rings.push_row(vertices.map(welded));
        }
        let faces = solid.parts().collect();
        Ok(Self { points, rings, faces, open_rings, triangles: Jagged::default() })
    }

    pub fn point(&self, vertex: u32) -> Point3 {
        self.points[vertex as usize]
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Point3; 3] {
        triangle.map(|vertex| self.point(vertex))
    }

    pub fn rings_of(&self, face: usize) -> impl Iterator<Item = &[u32]> + Clone {
        self.faces[face].clone().map(|ring| &self.rings[ring])
    }

    /// The triangles of these faces, each with its face.
    pub fn triangles_of(&self, faces: &[u32]) -> impl Iterator<Item = (u32, [u32; 3])> + Clone {
        faces.iter().flat_map(|&face| self.triangles[face as usize].iter().map(move |&t| (face, t)))
    }

    pub fn middle(&self, vertices: &[u32]) -> Point3 {
        let first = self.point(vertices[0]);
        let sum = vertices.iter().map(|&v| sub(self.point(v), first)).fold([0.0; 3], add);
        add(first, scale(sum, 1.0 / vertices.len() as f64))
    }

    /// Positive if these faces, which must close, look outward.
    pub fn volume(&self, faces: &[u32]) -> f64 {
        let origin = self.point(self.triangles[faces[0] as usize][0][0]);
        let cone = |(_, triangle)| {
            let [a, b, c] = self.corners(triangle).map(|corner| sub(corner, origin));
            dot(a, cross(b, c))
        };
        self.triangles_of(faces).map(cone).sum::<f64>() / 6.0
    }

    pub fn fault(&self, code: u16, face: u32, at: Point3, detail: impl Into<String>) -> SolidFault {
        SolidFault { code, face: Some(face as usize), at: Some(at), detail: detail.into() }
    }

    /// A fault of a whole face, placed within it.
    pub fn fault_on(&self, code: u16, face: u32, detail: &str) -> SolidFault {
        self.fault(code, face, self.middle(&self.triangles[face as usize][0]), detail)
    }
}
