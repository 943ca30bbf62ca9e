//! The steps from a polygon soup to the outward boundary of what it encloses: weld, node, fill
//! holes, and keep the faces between material and void (thesis chapter 7).
//!
//! Each step notes in the draft's actions what it found wrong with the input.

use super::actions::{Action, Actions};
use super::holes::{Holes, close_holes};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::crossings::cut_crossing_faces;
use crate::mesh::imprint::split_overlapping_faces;
use crate::mesh::merge::merge_coplanar;
use crate::mesh::regions::{Overlaps, enclose};
use crate::mesh::{Face, Mesh};
use crate::model::embedding::Embedding;
use crate::topology::CellId;
use crate::topology::chain::cancel_opposites;

/// Faces were given twice if uniting them loses this share of their area. Snapping loses less.
const DUPLICATE_SHARE: f64 = 1e-3;

/// A repair under way.
#[derive(Clone)]
pub struct Draft {
    pub mesh: Mesh,
    /// See [`Repair::non_manifold`](super::search::Repair::joined).
    pub non_manifold: Option<Mesh>,
    pub actions: Actions,
}

impl Draft {
    /// Joins the faces at their vertices and edges.
    pub fn welded(mut mesh: Mesh, progress: &Progress) -> Result<Self> {
        let mut actions = Actions::default();
        let repeats = mesh.faces.iter().flat_map(Face::edges).any(|[a, b]| a == b);
        let (points, faces) = (mesh.points.len(), mesh.faces.len());
        mesh.weld(progress)?;
        let uses: usize = mesh.faces.iter().map(|face| face.labels.len()).sum();
        actions.note(Action::Weld, mesh.points.len() < points);
        actions.note(Action::MendRings, repeats || uses < faces);
        actions.note(Action::DropDuplicates, uses > mesh.faces.len());
        mesh.drop_unused_points();
        let corners = mesh.corner_count();
        mesh.split_at_t_junctions(progress)?;
        actions.note(Action::SplitEdges, mesh.corner_count() > corners);
        Ok(Self { mesh, non_manifold: None, actions })
    }

    /// Makes the faces valid polygons that meet only along whole edges.
    pub fn node(&mut self, progress: &Progress) -> Result<()> {
        let Self { mesh, actions, .. } = self;
        actions.note(Action::MendRings, mesh.repair_rings(progress)?);
        let before = mesh.area();
        split_overlapping_faces(mesh, progress)?;
        actions.note(Action::DropDuplicates, mesh.area() < before * (1.0 - DUPLICATE_SHARE));
        // A patch within a patch is a courtyard, or a hole in the missing face.
        mesh.faces.retain(|face| face.is_given() || face.labels.len() % 2 == 1);
        actions.note(Action::Intersect, cut_crossing_faces(mesh, progress)?);
        mesh.drop_unused_points();
        mesh.split_at_t_junctions(progress)?;
        mesh.repair_rings(progress).map(drop)
    }

    /// Fills holes, and nodes the patches. Returns false if going on cannot give a new result.
    pub fn patch(&mut self, which: Holes, flatness: f64, progress: &Progress) -> Result<bool> {
        let count = self.mesh.faces.len();
        let closing = close_holes(&mut self.mesh, which, flatness, progress)?;
        let patched = self.mesh.faces.len() > count;
        if (closing.is_one_component && !closing.is_complete) || (which == Holes::All && !patched) {
            return Ok(false);
        }
        if patched {
            // What the patches overlap or cut was no fault of the input.
            let actions = self.actions;
            self.node(progress)?;
            self.actions = actions;
        }
        Ok(true)
    }

    /// Nodes, patches and keeps the boundary with a tolerance of just `fine`, and welds last. On a
    /// dense mesh, cuts that each snap within the full tolerance do not join up. Returns whether
    /// anything is enclosed.
    pub fn unite(&mut self, fine: f64, flatness: f64, progress: &Progress) -> Result<bool> {
        let tolerance = std::mem::replace(&mut self.mesh.tolerance, fine);
        self.actions.note(Action::Triangulate, self.mesh.triangulate_bent(fine));
        self.node(progress)?;
        if !self.patch(Holes::Flat, flatness, progress)? {
            return Ok(false);
        }
        self.keep_boundary(progress)?;
        merge_coplanar(&mut self.mesh, fine, progress)?;
        self.mesh.tolerance = tolerance;
        self.mesh.weld(progress)?;
        self.mesh.repair_rings(progress)?;
        self.keep_boundary(progress)?;
        Ok(!self.mesh.faces.is_empty())
    }

    /// Keeps the faces between material and void, and turns them outward. Tells whether that
    /// turned a given face.
    pub fn keep_boundary(&mut self, progress: &Progress) -> Result<bool> {
        let mesh = &mut self.mesh;
        let complex = mesh.to_complex();
        let space = Embedding::new(&complex, mesh.points.as_flattened(), 3);
        let has_edges = |&face: &CellId| !complex.boundary(2, face).is_empty();
        let faces: Vec<CellId> = complex.cells(2).filter(has_edges).collect();
        let was_cut = self.actions.has(Action::Intersect);
        let overlaps = if was_cut { Overlaps::Unite } else { Overlaps::Alternate };
        let mut boundary = enclose(&space, &faces, overlaps, progress)?.solids.concat();
        cancel_opposites(&mut boundary);
        let mut turned = boundary.iter().filter(|side| side.is_reversed());
        let was_turned = turned.any(|side| mesh.faces[side.index()].is_given());
        let outward = boundary.into_iter().map(|side| {
            let mut face = mesh.faces[side.index()].clone();
            if side.is_reversed() {
                face.reverse();
            }
            face
        });
        mesh.faces = outward.collect();
        mesh.drop_unused_points();
        self.actions.note(Action::CloseHoles, !mesh.faces.iter().all(Face::is_given));
        Ok(was_turned)
    }
}
