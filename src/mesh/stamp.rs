//! Cuts a face along the outlines of faces of another mesh that lie on it, such as windows on a
//! wall.
//!
//! Stamping leaves the pieces with vertices of their own. Welding and [`Mesh::close_cracks`] then
//! join them to the rest.

use super::edges::boundary;
use super::projection::AxisProjection;
use super::{Face, FaceId, Mesh};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::dominant_axis;
use crate::planar::overlay::Overlay;

impl Mesh {
    /// Adds the pieces of `face` with vertices of their own, and leaves it without rings. A piece
    /// under one of the `stamps`, which are faces of `other`, takes the label of that.
    pub fn stamp(
        &mut self,
        face: FaceId,
        other: &Self,
        stamps: &[&Face],
        snap: f64,
        progress: &Progress,
    ) -> Result<()> {
        let (plane, label) = (self.plane(&self.faces[face]), self.faces[face].label());
        let (mut projection, mut owners) = (AxisProjection::along(plane.normal), Vec::new());
        for ring in std::mem::take(&mut self.faces[face].rings) {
            projection.add_ring(self.ring_points(&ring));
            owners.push(0);
        }
        for (stamp, owner) in stamps.iter().zip(1..) {
            for ring in &stamp.rings {
                projection.add_ring(other.ring_points(ring).map(|point| plane.project(point)));
                owners.push(owner);
            }
        }
        let overlay = Overlay::new(projection.rings.paths().zip(owners), snap, progress)?;
        let lift = &projection.lift(&overlay.arrangement);
        for region in 0..overlay.regions.len() {
            if let [0, above @ ..] = overlay.owners(region) {
                let own = above.last().map_or(label, |&stamp| stamps[stamp as usize - 1].label());
                let rings =
                    overlay.regions.rings(region).map(|ring| ring.iter().map(lift).collect());
                self.add_face(rings.collect(), &[own]);
                if plane.normal[dominant_axis(&plane.normal)] < 0.0 {
                    self.faces.last_mut().into_iter().for_each(Face::reverse);
                }
            }
        }
        Ok(())
    }

    /// Closes the cracks that cutting faces has left, by welding and splitting only the open edges.
    pub fn close_cracks(&mut self, tolerance: f64, progress: &Progress) -> Result<()> {
        let open_ends = |mesh: &Self| {
            let (open, mut is_end) =
                (boundary(mesh.faces.iter().flat_map(Face::edges)), vec![false; mesh.points.len()]);
            open.iter().flatten().for_each(|&end| is_end[end] = true);
            (open, is_end)
        };
        let (_, is_end) = open_ends(self);
        self.merge_vertices(|vertex| if is_end[vertex] { tolerance } else { 0.0 }, progress)?;
        self.weld(progress)?;
        let (open, is_end) = open_ends(self);
        self.tolerance = tolerance;
        self.split_chosen_edges(open, |vertex| is_end[vertex], progress).map(drop)
    }
}
