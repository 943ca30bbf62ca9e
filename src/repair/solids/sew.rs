//! From faces in any state to the outward boundary of what they enclose.

use super::actions::{Action, Actions};
use super::crossings::cut_crossing_faces;
use super::faces::{GIVEN, PATCH};
use super::holes::{Holes, close_holes};
use super::imprint::split_overlapping_faces;
use super::merge::merge_coplanar;
use super::regions::{Overlaps, enclose};
use super::soup::{Face, Soup};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::embedding::Embedding;
use crate::topology::chain::cancel_opposites;

/// A tolerance that takes in only rounding noise.
pub const EXACT: f64 = 1e-7;

/// A repair under way.
#[derive(Clone)]
pub struct Draft {
    pub soup: Soup,
    pub actions: Actions,
}

impl Draft {
    /// Joins the faces at their vertices and edges.
    pub fn welded(mut soup: Soup, progress: &Progress) -> Result<Self> {
        let mut actions = Actions::default();
        let repeats = soup.faces.iter().flat_map(Face::edges).any(|[a, b]| a == b);
        let (points, faces) = (soup.points.len(), soup.faces.len());
        soup.weld(progress)?;
        let uses: usize = soup.faces.iter().map(|face| face.sources.len()).sum();
        actions.note(Action::Weld, soup.points.len() < points);
        actions.note(Action::MendRings, repeats || uses < faces);
        actions.note(Action::DropDuplicates, uses > soup.faces.len());
        soup.drop_unused_points();
        let corners = soup.corner_count();
        soup.split_at_t_junctions(progress)?;
        actions.note(Action::SplitEdges, soup.corner_count() > corners);
        Ok(Self { soup, actions })
    }

    /// Makes the faces valid polygons that meet only along whole edges.
    pub fn node(&mut self, progress: &Progress) -> Result<()> {
        let Self { soup, actions } = self;
        actions.note(Action::MendRings, soup.mend_rings(progress)?);
        let before = soup.area();
        split_overlapping_faces(soup, progress)?;
        actions.note(Action::DropDuplicates, soup.area() < before * (1.0 - 1e-3));
        // A patch within a patch is a courtyard, or a hole in the missing face.
        soup.faces.retain(|face| face.sources.contains(&GIVEN) || face.sources.len() % 2 == 1);
        actions.note(Action::Intersect, cut_crossing_faces(soup, progress)?);
        soup.drop_unused_points();
        soup.split_at_t_junctions(progress)?;
        soup.mend_rings(progress).map(drop)
    }

    /// Tells whether anything is to be gained by going on.
    pub fn patch(&mut self, which: Holes, flatness: f64, progress: &Progress) -> Result<bool> {
        let count = self.soup.faces.len();
        let closing = close_holes(&mut self.soup, which, flatness, progress)?;
        let patched = self.soup.faces.len() > count;
        if (closing.is_one_sheet && !closing.is_complete) || (which == Holes::All && !patched) {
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

    /// Nodes, patches and keeps the boundary with no tolerance, and welds last. On a fine mesh, cuts
    /// that each snap in their own way do not join up. Tells whether anything is enclosed.
    pub fn unite(&mut self, flatness: f64, progress: &Progress) -> Result<bool> {
        let tolerance = std::mem::replace(&mut self.soup.tolerance, EXACT);
        self.actions.note(Action::Triangulate, self.soup.triangulate_bent(EXACT));
        self.node(progress)?;
        if !self.patch(Holes::Flat, flatness, progress)? {
            return Ok(false);
        }
        self.keep_boundary(progress)?;
        merge_coplanar(&mut self.soup, EXACT, progress)?;
        self.soup.tolerance = tolerance;
        self.soup.weld(progress)?;
        self.soup.mend_rings(progress)?;
        self.keep_boundary(progress)?;
        Ok(!self.soup.faces.is_empty())
    }

    /// Keeps the faces between material and void, and turns them outward. Tells whether that
    /// turned a given face.
    pub fn keep_boundary(&mut self, progress: &Progress) -> Result<bool> {
        let soup = &mut self.soup;
        let complex = soup.to_complex();
        let space = Embedding::new(&complex, soup.points.as_flattened(), 3);
        let has_edges = |&face: &u32| !complex.boundary(2, face).is_empty();
        let faces: Vec<u32> = (0..soup.faces.len() as u32).filter(has_edges).collect();
        let was_cut = self.actions.has(Action::Intersect);
        let overlaps = if was_cut { Overlaps::Unite } else { Overlaps::Alternate };
        let mut boundary = enclose(&space, &faces, overlaps, progress)?.solids.concat();
        cancel_opposites(&mut boundary);
        let mut turned = boundary.iter().filter(|side| side.is_reversed());
        let was_turned = turned.any(|side| soup.faces[side.index()].sources.contains(&GIVEN));
        let outward = boundary.into_iter().map(|side| {
            let mut face = soup.faces[side.index()].clone();
            if side.is_reversed() {
                face.rings.iter_mut().for_each(|ring| ring.reverse());
            }
            face
        });
        soup.faces = outward.collect();
        soup.drop_unused_points();
        let is_patch = |face: &Face| face.sources.iter().all(|&source| source == PATCH);
        self.actions.note(Action::CloseHoles, soup.faces.iter().any(is_patch));
        Ok(was_turned)
    }
}
