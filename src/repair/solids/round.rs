//! Makes a valid solid of closed faces that have details too fine to be valid, as an exact cut
//! leaves them. This is snap rounding in space.
//!
//! Mostly it is enough to weld what is closer than the snap distance, and to cancel films. Where
//! that makes faces touch or cross, the same is done by steps that are each checked first
//! ([`untangle`]), which ends by construction. The faces stay closed throughout, so nothing is
//! patched or guessed, and no vertex moves more than eight snap distances.

use super::actions::{Action, Actions};
use super::fidelity::largest_shift;
use super::search::Repair;
use crate::kernel::box_index::BoxIndex;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::mesh::films::cancel_films;
use crate::mesh::merge::{merge_coplanar, split_pinched_faces, unite_faces};
use crate::mesh::non_manifold::split_non_manifold;
use crate::mesh::untangle::{Margins, find_flaws, untangle};
use crate::mesh::{Face, FaceId, Label, Mesh, Tolerances};
use crate::validate::solids::{SolidKind, faults_of};

/// When vertices are welded without a check.
#[derive(Clone, Copy, PartialEq)]
pub enum Welding {
    First,
    /// A weld may move a face outward, where the search prefers to move it inward.
    Never,
}

/// A valid solid, which is empty if all was a film; or else why there is none.
pub fn round(
    mut mesh: Mesh,
    welding: Welding,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<std::result::Result<Repair, String>> {
    // A little beyond what validators ask, lest a file's rounding undo it.
    let margins = Margins {
        spacing: 1.01 * tolerances.snap,
        clearance: 5.0 * tolerances.fine(),
        range: 8.0 * tolerances.snap,
    };
    let (volume, area) = (mesh.volume(), mesh.area());
    let is_whole = |rest: &Repair| (rest.mesh.volume() - volume).abs() <= tolerances.snap * area;
    let rounder = Rounder { tolerances, margins, progress };
    rounder.weld(&mut mesh, 4.0 * margins.clearance)?;
    let welded = if welding == Welding::First { rounder.by_welding(mesh.clone())? } else { None };
    Ok(match welded.filter(is_whole) {
        Some(welded) => Ok(welded),
        None => rounder.by_search(mesh)?.and_then(|searched| {
            Some(searched).filter(is_whole).ok_or_else(|| "rounding loses a part of it".into())
        }),
    })
}

struct Rounder<'a> {
    tolerances: &'a Tolerances,
    margins: Margins,
    progress: &'a Progress,
}

impl Rounder<'_> {
    /// Welds, and cancels films. Tells how far a vertex moved.
    fn weld(&self, mesh: &mut Mesh, reach: f64) -> Result<f64> {
        merge_coplanar(mesh, self.tolerances.fine(), self.progress)?;
        mesh.sort_vertices_by_area();
        let before = mesh.points.clone();
        mesh.tolerance = reach;
        mesh.collapse_short_edges(self.progress)?;
        mesh.drop_unused_points();
        mesh.tolerance = reach / 2.0;
        mesh.split_edges(self.progress)?;
        split_pinched_faces(mesh);
        cancel_films(mesh, self.progress)?;
        split_pinched_faces(mesh);
        merge_coplanar(mesh, self.tolerances.fine(), self.progress)?;
        Ok(largest_shift(&before, mesh, reach))
    }

    fn by_welding(&self, mut mesh: Mesh) -> Result<Option<Repair>> {
        let shift = self.weld(&mut mesh, self.margins.spacing)?;
        let mut actions = Actions::default();
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        actions.note(Action::Triangulate, mesh.triangulate_warped(self.tolerances.snap));
        let is_sound = mesh.is_closed() && self.check(&mesh)?.1.is_empty();
        Ok(is_sound.then_some(Repair { mesh, joined: None, actions, shift }))
    }

    fn by_search(&self, exact: Mesh) -> Result<std::result::Result<Repair, String>> {
        // Meanwhile each triangle is labelled with the face that it is from.
        let (mut mesh, mut actions) = (exact.clone(), Actions::default());
        mesh.faces
            .iter_mut()
            .zip(0..)
            .for_each(|(face, own)| face.labels = [Label(own)][..].into());
        mesh.triangulate_all();
        // A small start in the right direction spares the search most of its steps.
        let was_joined = split_non_manifold(&mut mesh, self.tolerances.snap / 10.0).is_some();
        mesh.triangulate_all();
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        let shift = untangle(&mut mesh, self.margins, self.progress)?;
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        let (mut mesh, fault) = self.restore_polygons(&mesh, &exact)?;
        for face in &mut mesh.faces {
            face.labels = exact.faces[FaceId(face.label().0)].labels.clone();
        }
        actions.note(Action::Separate, was_joined);
        actions.note(Action::Triangulate, mesh.faces.len() > exact.faces.len());
        Ok(fault.map_or(Ok(Repair { mesh, joined: Some(exact), actions, shift }), Err))
    }

    /// Unites the triangles of each face of `exact`. Beside a flaw, first those that left the plane
    /// of their face stay triangles, and then all do. Also gives the fault that is left.
    fn restore_polygons(&self, triangles: &Mesh, exact: &Mesh) -> Result<(Mesh, Option<String>)> {
        let source = |face: &Face| FaceId(face.label().0);
        let planes: Vec<_> = exact.faces.iter().map(|face| exact.plane(face)).collect();
        let bend = |face: &Face| planes[source(face)].misfit(triangles.face_points(face));
        let bends: Vec<f64> = triangles.faces.iter().map(bend).collect();
        let allowed = [self.margins.spacing + self.tolerances.snap / 5.0, self.tolerances.fine()];
        let mut strikes = vec![0; exact.faces.len()];
        loop {
            let joins = |face: FaceId| {
                let own = source(&triangles.faces[face]);
                allowed.get(strikes[own]).filter(|&&most| bends[face] <= most).map(|_| own)
            };
            let mut mesh = triangles.clone();
            unite_faces(&mut mesh, |a, b| joins(a).is_some() && joins(a) == joins(b));
            mesh.triangulate_warped(self.tolerances.snap);
            let (fault, flaws) = self.check(&mesh)?;
            let (flaws, before) = (BoxIndex::of_points(&flaws), strikes.clone());
            for face in mesh.faces.iter().filter(|face| before[source(face)] < allowed.len()) {
                let around = mesh.bounds(face).padded(self.tolerances.snap);
                flaws.query(&around, |_| strikes[source(face)] = before[source(face)] + 1);
            }
            if strikes == before {
                return Ok((mesh, fault));
            }
        }
    }

    /// The first fault, and where the faults are. Without any, the places where it all but touches
    /// itself: that is valid now, but not once it is in a file.
    fn check(&self, mesh: &Mesh) -> Result<(Option<String>, Vec<Point3>)> {
        if mesh.faces.is_empty() {
            return Ok((None, Vec::new()));
        }
        let (solid, kind) = (mesh.to_geometry(), SolidKind::MultiSolid);
        let faults = faults_of(&solid, kind, self.tolerances, self.progress)?;
        Ok(match faults.first() {
            Some(first) => (Some(first.to_string()), faults.iter().filter_map(|f| f.at).collect()),
            None => (None, find_flaws(mesh, self.margins, self.progress)?),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Triangulated;
    use crate::mesh::boolean::Body;

    /// What is left of a cube of 4 m.
    fn carved(cutters: &[[Point3; 2]]) -> Repair {
        let progress = Progress::default();
        let body = |[min, max]: [Point3; 2]| {
            Body::of_positive_winding(&Triangulated::new(Mesh::block(min, max)), &progress).unwrap()
        };
        let rest =
            cutters.iter().fold(body([[0.0; 3], [4.0; 3]]), |all, &one| all.difference(&body(one)));
        let rounded =
            round(rest.to_mesh(), Welding::First, &Tolerances::USUAL, &progress).unwrap().unwrap();
        let faults =
            faults_of(&rounded.mesh.to_geometry(), SolidKind::Solid, &Tolerances::USUAL, &progress);
        assert_eq!(faults.unwrap(), []);
        rounded
    }

    #[test]
    fn a_cut_that_all_but_goes_through_does_and_faces_keep_their_labels() {
        let mesh = carved(&[[[1.0, 1.0, -1.0], [2.0, 2.0, 3.9997]]]).mesh;
        assert_eq!(mesh.faces.len(), 10);
        let areas =
            [Label(0), Label(1), Label(2), Label::NEW].map(|own| mesh.area_labelled(own).round());
        assert_eq!(areas, [15.0, 15.0, 16.0, 16.0]);
    }

    #[test]
    fn shafts_that_touch_along_an_edge_are_parted_and_faces_stay_polygons() {
        let Repair { mesh, actions, shift, .. } =
            carved(&[[[1.0, 1.0, -1.0], [2.0, 2.0, 5.0]], [[2.0, 2.0, -1.0], [3.0, 3.0, 5.0]]]);
        assert!(actions.has(Action::Separate) && shift < 0.003);
        assert_eq!(mesh.faces.len(), 14);
        assert!(
            (mesh.volume() - 56.0).abs() < 0.02
                && (mesh.area_labelled(Label(1)) - 14.0).abs() < 0.01
        );
    }
}
