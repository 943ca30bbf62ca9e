//! Makes each face a valid, flat polygon.
//!
//! Rings are repaired in a projection, where the face is what only its outer ring winds around. A
//! bent face is flattened by moving its vertices, or else triangulated.

use super::plane::unit;
use super::projection::AxisProjection;
use super::tolerances::PARALLEL_COSINE;
use super::{Face, Mesh, VertexId};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, Point3};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, distance, dominant_axis, dot};
use crate::planar::arrangement::Arrangement;
use crate::planar::simple_ring::is_certainly_simple;
use crate::planar::tracing::Regions;
use crate::planar::{self, RingId};
use smallvec::SmallVec;

/// A face within this share of the planarity is flat but for rounding, and so cannot fold.
const FLAT_SHARE: f64 = 1e-6;
/// Projecting a vertex onto one face can bend another, so the projections alternate this often.
const FLATTENING_ROUNDS: usize = 60;

impl Mesh {
    /// The valid polygons that a face falls into when it is cut along segments, turned as it is.
    pub fn pieces(
        &self,
        face: &Face,
        cuts: &[[Point3; 2]],
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Vec<Vec<Vec<Point3>>>> {
        let normal = self.plane(face).normal;
        let mut projection = AxisProjection::along(normal);
        face.rings.iter().for_each(|ring| projection.add_ring(self.ring_points(ring)));
        cuts.iter().for_each(|&cut| projection.add_ring(cut));
        let arrangement =
            Arrangement::new(projection.rings.paths(), tolerance, &progress.silent())?;
        let label = |cell: planar::FaceId| match arrangement.windings(cell) {
            [only] if only.ring == RingId(0) => cell.0,
            _ => NONE,
        };
        let labels: Vec<u32> = arrangement.faces().map(label).collect();
        let regions = Regions::trace(&arrangement, &labels);
        let lift = &projection.lift(&arrangement);
        let lift_ring = |ring: &[_]| match normal[dominant_axis(&normal)] < 0.0 {
            true => ring.iter().rev().map(lift).collect(),
            false => ring.iter().map(lift).collect(),
        };
        Ok((0..regions.len()).map(|one| regions.rings(one).map(lift_ring).collect()).collect())
    }

    /// Replaces faces whose rings cross, touch or have spikes. Tells whether there were any.
    pub fn repair_rings(&mut self, progress: &Progress) -> Result<bool> {
        let mut changed = false;
        for face in std::mem::take(&mut self.faces) {
            progress.check()?;
            if self.is_simple(&face) {
                self.faces.push(face);
                continue;
            }
            changed = true;
            for piece in self.pieces(&face, &[], 0.0, progress)? {
                self.add_face(piece, &face.labels);
            }
        }
        if changed {
            self.drop_unused_points();
            self.weld(progress)?;
        }
        Ok(changed)
    }

    fn is_simple(&self, face: &Face) -> bool {
        if let [ring] = &face.rings[..]
            && self.is_clearly_simple(ring)
        {
            return true;
        }
        // By Euler's formula, a polygon with n vertices and h holes has n + 2h - 2 triangles. Any
        // other count means a hole outside the shell or in another hole.
        let expected = face.vertices().count() + 2 * face.rings.len() - 4;
        !face.touches_itself()
            && self.triangles(&face.rings).is_some_and(|triangles| triangles.len() == expected)
    }

    fn is_clearly_simple(&self, ring: &[VertexId]) -> bool {
        let area = area_vector(self.ring_points(ring));
        let up = dominant_axis(&area);
        let seen = |point: Point3| [point[(up + 1) % 3], point[(up + 2) % 3]];
        let closed = self.ring_points(ring).chain(self.ring_points(&ring[..1]));
        area[up] != 0.0 && is_certainly_simple(&closed.map(seen).collect::<SmallVec<[Point; 16]>>())
    }

    /// Moves vertices onto the best-fit planes of their faces, if some face is further than
    /// `planarity` from flat and no vertex need move over `limit`. Tells whether it did.
    pub fn flatten(&mut self, planarity: f64, limit: f64, progress: &Progress) -> Result<bool> {
        let misfit =
            |mesh: &Self| mesh.faces.iter().map(|face| mesh.misfit(face)).fold(0.0, f64::max);
        if misfit(self) <= planarity {
            return Ok(false);
        }
        let before = self.points.clone();
        for _ in 0..FLATTENING_ROUNDS {
            progress.check()?;
            for face in &self.faces {
                let plane = self.plane(face);
                for vertex in face.vertices() {
                    self.points[vertex] = plane.project(self.at(vertex));
                }
            }
        }
        let is_near = before.iter().zip(&self.points).all(|(&a, &b)| distance(a, b) <= limit);
        let succeeded = is_near && misfit(self) <= planarity;
        if !succeeded {
            self.points = before;
        }
        Ok(succeeded)
    }

    /// Cuts faces that are further than `planarity` from flat into triangles. Tells whether there
    /// were any.
    pub fn triangulate_bent(&mut self, planarity: f64) -> bool {
        self.triangulate_where(|mesh, face| mesh.misfit(face) > planarity)
    }

    /// As `triangulate_bent`, and also faces that are near their plane but fold. Triangles that
    /// are all parallel to a face differ by less than the 20° that validators allow.
    pub fn triangulate_warped(&mut self, planarity: f64) -> bool {
        self.triangulate_where(|mesh, face| {
            let (misfit, normal) = (mesh.misfit(face), mesh.plane(face).normal);
            let folds = |corners: &[VertexId; 3]| {
                dot(unit(area_vector(mesh.ring_points(corners))), normal) < PARALLEL_COSINE
            };
            misfit > planarity
                || (misfit > FLAT_SHARE * planarity
                    && mesh.triangles(&face.rings).is_some_and(|all| all.iter().any(folds)))
        })
    }

    /// Leaves the faces that are no polygons as they are.
    pub fn triangulate_where(&mut self, mut is_wanted: impl FnMut(&Self, &Face) -> bool) -> bool {
        self.split_faces(|mesh, face| is_wanted(mesh, face).then(|| mesh.proper_triangles(face))?)
    }

    /// Also the faces that are no polygons. Faces that were closed stay closed.
    pub fn triangulate_all(&mut self) {
        self.split_faces(|mesh, face| Some(mesh.any_triangles(face)));
    }

    fn split_faces(
        &mut self,
        mut triangles: impl FnMut(&Self, &Face) -> Option<Vec<[VertexId; 3]>>,
    ) -> bool {
        let count = self.faces.len();
        for face in std::mem::take(&mut self.faces) {
            let to_face = |corners: [VertexId; 3]| Face {
                rings: vec![corners.into()],
                labels: face.labels.clone(),
            };
            match triangles(self, &face) {
                None => self.faces.push(face),
                Some(triangles) => self.faces.extend(triangles.into_iter().map(to_face)),
            }
        }
        self.faces.len() > count
    }

    fn misfit(&self, face: &Face) -> f64 {
        if face.rings.len() == 1 && face.rings[0].len() == 3 {
            return 0.0;
        }
        self.plane(face).misfit(self.face_points(face))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_face_that_is_bent_is_triangulated() {
        // Raising a corner bends the roof, and leaves the walls flat.
        let mut mesh = Mesh::block([0.0; 3], [4.0; 3]);
        mesh.points[7][2] += 0.4;
        assert!(!mesh.triangulate_bent(0.2));
        assert!(mesh.triangulate_bent(0.01));
        assert!(mesh.faces.len() == 7 && mesh.is_closed());
    }

    #[test]
    fn flattening_that_would_move_a_vertex_too_far_changes_nothing() {
        let mut mesh = Mesh::block([0.0; 3], [4.0; 3]);
        mesh.points[7][2] += 0.4;
        let before = mesh.points.clone();
        assert!(!mesh.flatten(0.01, 0.03, &Progress::default()).unwrap());
        assert_eq!(mesh.points, before);
    }
}
