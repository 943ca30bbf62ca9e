//! Makes a valid solid of closed faces that have details too fine to be valid, as an exact cut
//! leaves them. This is snap rounding in space.
//!
//! Mostly it is enough to weld what is closer than the snap distance, and to cancel films. Where
//! that makes faces touch or cross, the same is done by steps that are each checked first
//! ([`untangle`]), which ends by construction. The faces stay closed throughout, so nothing is
//! patched or guessed, and no vertex moves more than eight snap distances.

use super::actions::{Action, Actions};
use super::fidelity::largest_shift;
use super::refusal::{Attempt, Refusal};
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
use crate::validate::solids::{SolidFault, SolidKind, faults_of};

/// Whether to try plain welding before the local search.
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
) -> Result<Attempt<Repair>> {
    // A little beyond what validators ask, lest a file's rounding undo it.
    let margins = Margins {
        spacing: 1.01 * tolerances.snap,
        clearance: 5.0 * tolerances.fine(),
        range: 8.0 * tolerances.snap,
    };
    let (volume, area) = (mesh.volume(), mesh.area());
    let keeps_volume =
        |rest: &Repair| (rest.mesh.volume() - volume).abs() <= tolerances.snap * area;
    let rounder = Rounder { tolerances, margins, progress };
    rounder.weld(&mut mesh, 4.0 * margins.clearance)?;
    let welded = if welding == Welding::First { rounder.by_welding(mesh.clone())? } else { None };
    Ok(match welded.filter(keeps_volume) {
        Some(welded) => Ok(welded),
        None => rounder.by_search(mesh)?.and_then(|searched| {
            Some(searched).filter(keeps_volume).ok_or(Refusal::LostInRounding)
        }),
    })
}

/// What keeps a mesh from being final.
struct Defects {
    /// The validator's first fault.
    fault: Option<SolidFault>,
    /// Where the faults are. Without any, where the mesh nearly touches itself: that is valid now,
    /// but not once it is rounded in a file.
    places: Vec<Point3>,
}

struct Rounder<'a> {
    tolerances: &'a Tolerances,
    margins: Margins,
    progress: &'a Progress,
}

impl Rounder<'_> {
    /// Welds, and cancels films. Tells how far a vertex moved.
    fn weld(&self, mesh: &mut Mesh, tolerance: f64) -> Result<f64> {
        merge_coplanar(mesh, self.tolerances.fine(), self.progress)?;
        mesh.sort_vertices_by_area();
        let before = mesh.points.clone();
        mesh.tolerance = tolerance;
        mesh.collapse_short_edges(self.progress)?;
        mesh.drop_unused_points();
        mesh.tolerance = tolerance / 2.0;
        mesh.split_edges(self.progress)?;
        split_pinched_faces(mesh);
        cancel_films(mesh, self.progress)?;
        split_pinched_faces(mesh);
        merge_coplanar(mesh, self.tolerances.fine(), self.progress)?;
        Ok(largest_shift(&before, mesh, tolerance))
    }

    fn by_welding(&self, mut mesh: Mesh) -> Result<Option<Repair>> {
        let shift = self.weld(&mut mesh, self.margins.spacing)?;
        let mut actions = Actions::default();
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        actions.note(Action::Triangulate, mesh.triangulate_warped(self.tolerances.snap));
        let is_valid = mesh.is_closed() && self.check(&mesh)?.places.is_empty();
        Ok(is_valid.then_some(Repair { mesh, non_manifold: None, actions, shift }))
    }

    fn by_search(&self, exact: Mesh) -> Result<Attempt<Repair>> {
        // Meanwhile each triangle is labelled with the face that it is from.
        let (mut mesh, mut actions) = (exact.clone(), Actions::default());
        mesh.faces
            .iter_mut()
            .zip(0..)
            .for_each(|(face, own)| face.labels = [Label(own)][..].into());
        mesh.triangulate_all();
        // A small start in the right direction spares the search most of its steps.
        let was_non_manifold = split_non_manifold(&mut mesh, self.tolerances.snap / 10.0).is_some();
        mesh.triangulate_all();
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        let shift = untangle(&mut mesh, self.margins, self.progress)?;
        mesh.drop_thin_shells(self.tolerances.snap / 2.0);
        let (mut mesh, fault) = self.restore_polygons(&mesh, &exact)?;
        for face in &mut mesh.faces {
            face.labels = exact.faces[FaceId(face.label().0)].labels.clone();
        }
        actions.note(Action::Separate, was_non_manifold);
        actions.note(Action::Triangulate, mesh.faces.len() > exact.faces.len());
        Ok(match fault {
            None => Ok(Repair { mesh, non_manifold: Some(exact), actions, shift }),
            Some(fault) => Err(Refusal::StillInvalid(fault)),
        })
    }

    /// Merges the triangles of each face of `exact` again. A face beside a defect is made stricter,
    /// in two steps: first its triangles that left its plane stay triangles, and then all do. Also
    /// returns the fault that is left.
    fn restore_polygons(
        &self,
        triangles: &Mesh,
        exact: &Mesh,
    ) -> Result<(Mesh, Option<SolidFault>)> {
        let source = |face: &Face| FaceId(face.label().0);
        let planes: Vec<_> = exact.faces.iter().map(|face| exact.plane(face)).collect();
        let offset = |face: &Face| planes[source(face)].misfit(triangles.face_points(face));
        let offsets: Vec<f64> = triangles.faces.iter().map(offset).collect();
        let max_offsets =
            [self.margins.spacing + self.tolerances.snap / 5.0, self.tolerances.fine()];
        let mut strictness = vec![0; exact.faces.len()];
        loop {
            let joins = |face: FaceId| {
                let own = source(&triangles.faces[face]);
                max_offsets.get(strictness[own]).filter(|&&most| offsets[face] <= most).map(|_| own)
            };
            let mut mesh = triangles.clone();
            unite_faces(&mut mesh, |a, b| joins(a).is_some() && joins(a) == joins(b));
            mesh.triangulate_warped(self.tolerances.snap);
            let Defects { fault, places } = self.check(&mesh)?;
            let (flaws, before) = (BoxIndex::of_points(&places), strictness.clone());
            for face in mesh.faces.iter().filter(|face| before[source(face)] < max_offsets.len()) {
                let around = mesh.bounds(face).padded(self.tolerances.snap);
                flaws.query(&around, |_| strictness[source(face)] = before[source(face)] + 1);
            }
            if strictness == before {
                return Ok((mesh, fault));
            }
        }
    }

    fn check(&self, mesh: &Mesh) -> Result<Defects> {
        if mesh.faces.is_empty() {
            return Ok(Defects { fault: None, places: Vec::new() });
        }
        let (solid, kind) = (mesh.to_geometry(), SolidKind::MultiSolid);
        let faults = faults_of(&solid, kind, self.tolerances, self.progress)?;
        Ok(match faults.first() {
            Some(first) => Defects {
                fault: Some(first.clone()),
                places: faults.iter().filter_map(|f| f.at).collect(),
            },
            None => Defects { fault: None, places: find_flaws(mesh, self.margins, self.progress)? },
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
