//! Tries ways to repair one feature, the gentlest first, and keeps the most faithful valid result.
//!
//! The outer loop widens the welding distance, and the inner one tries each `Method` of closing the
//! faces. Every candidate must pass the validator, and is ranked by its `Fidelity`. The search
//! stops early once a candidate is known to keep every outer face. docs/solid-repair.md lists the
//! methods.

use super::actions::{Action, Actions};
use super::columns::{Floor, rebuild_walls};
use super::fidelity::{Fidelity, largest_shift};
use super::holes::{Holes, close_holes};
use super::refusal::{Attempt, Refusal};
use super::ridges::restore_roofs;
use super::round::{Welding, round};
use super::sew::Draft;
use super::sheets::is_sheet;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::boolean::Body;
use crate::mesh::merge::merge_coplanar;
use crate::mesh::non_manifold::split_non_manifold;
use crate::mesh::surface::Surface;
use crate::mesh::{Mesh, Tolerances, Triangulated};
use crate::validate::solids::{SolidKind, faults_of};

/// Each welding distance is this many times the one before.
const WELD_GROWTH: f64 = 2.0;
/// After this many, the next distance is the tolerance itself.
const MAX_WELDS: usize = 12;
/// A weld that leaves this many times the open edges of a wider one has left cracks.
const CRACKED_RATIO: f64 = 1.5;
/// The share of the faces that may go as films when a solid is rounded.
const NEGLIGIBLE_LOSS: f64 = 1e-4;
/// A result that loses a larger share of the faces is some other object.
const MAX_LOSS: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Fills holes, and keeps the faces between material and void.
    Patch(Holes),
    /// As flat patches, but cutting crossed faces exactly and welding afterwards.
    Unite,
    /// Rebuilds the walls between the roofs and floors.
    Columns(Floor),
    /// Columns, with the roofs that have collapsed to a line.
    Ridges,
}

impl Method {
    /// Whether a face that ends up inside the result was an inner face. The other methods can bury
    /// outer faces.
    fn preserves_outer_faces(self) -> bool {
        matches!(self, Self::Patch(Holes::Flat) | Self::Unite)
    }

    /// Whether it is tried only on faces with an open edge.
    fn needs_open_edges(self) -> bool {
        matches!(self, Self::Ridges | Self::Patch(Holes::All) | Self::Columns(Floor::Added))
    }
}

/// From the gentlest to the boldest.
const METHODS: [Method; 6] = [
    Method::Patch(Holes::Flat),
    Method::Unite,
    Method::Columns(Floor::AsGiven),
    Method::Ridges,
    Method::Patch(Holes::All),
    Method::Columns(Floor::Added),
];

/// A valid solid, and how it was made.
pub struct Repair {
    pub mesh: Mesh,
    /// The faces before their non-manifold vertices were split, if there were any.
    pub non_manifold: Option<Mesh>,
    pub actions: Actions,
    /// How far the vertex that moved most did move.
    pub shift: f64,
}

struct Search<'a> {
    given: &'a Mesh,
    tolerances: &'a Tolerances,
    progress: &'a Progress,
    /// Why the latest result was refused.
    refusal: Option<Refusal>,
    /// The first result that closed, but was not valid.
    nearly_valid: Option<Draft>,
}

/// A valid solid, or why there is none.
pub fn find_repair(
    given: &Mesh,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Attempt<Repair>> {
    let mut search = Search { given, tolerances, progress, refusal: None, nearly_valid: None };
    let mut welds = weld_distances(tolerances);
    let first = search.prepare(search.first_weld(&mut welds)?)?;
    let (draft, lost) = match search.patch_flat_holes(&first)? {
        Some(draft) => (draft, Fidelity::default()),
        None => match search.best(first, &welds[1..])? {
            Some(best) => best,
            None => return Ok(Err(search.refusal.unwrap_or(Refusal::TooFewFaces))),
        },
    };
    let closings = [Action::CloseHoles, Action::AddFloor, Action::RebuildWalls];
    if closings.iter().any(|&one| draft.actions.has(one))
        && is_sheet(given, &draft.mesh, tolerances, progress)?
    {
        return Ok(Err(Refusal::Sheet));
    }
    let shift = largest_shift(&given.points, &draft.mesh, search.max_shift(&draft));
    let Draft { mesh, non_manifold, mut actions } = draft;
    actions.note(Action::DropInner, lost.inside > 0.0);
    actions.note(Action::DropDangling, lost.outside > 0.0);
    actions.note(Action::Orient, lost.reversed > 0.0);
    // What leaves no other trace: a ring that was not closed, or a hole that ran the wrong way.
    actions.note(Action::MendRings, actions == Actions::default());
    Ok(Ok(Repair { mesh, non_manifold, actions, shift }))
}

fn weld_distances(tolerances: &Tolerances) -> Vec<f64> {
    let widest = tolerances.widest_weld;
    let widening =
        std::iter::successors(Some(tolerances.first_weld()), |weld| Some(weld * WELD_GROWTH));
    let narrower = widening.take_while(|&weld| weld * 1.2 < widest).take(MAX_WELDS);
    narrower.chain([widest.max(tolerances.fine())]).collect()
}

impl Search<'_> {
    fn weld(&self, tolerance: f64) -> Result<Draft> {
        Draft::welded(Mesh { tolerance, ..self.given.clone() }, self.progress)
    }

    /// Moves the distances that would leave cracks to the end, since patching those gives slivers,
    /// and welds over the first.
    fn first_weld(&self, welds: &mut [f64]) -> Result<Draft> {
        let (mut draft, widest) = (self.weld(welds[0])?, welds[welds.len() - 1]);
        if draft.mesh.has_points_within(widest) {
            let least = self.weld(widest)?.mesh.open_length();
            while draft.mesh.open_length() > CRACKED_RATIO * least {
                welds.rotate_left(1);
                draft = self.weld(welds[0])?;
            }
        }
        Ok(draft)
    }

    /// Most features only lack some flat faces. If patching those gives a valid solid that has all
    /// the given faces, then none cross or overlap, and there is nothing to compare.
    fn patch_flat_holes(&mut self, prepared: &Draft) -> Result<Option<Draft>> {
        let (mut draft, flatness) = (prepared.clone(), self.hole_flatness(prepared));
        if !close_holes(&mut draft.mesh, Holes::Flat, flatness, self.progress)?.is_complete {
            return Ok(None);
        }
        let count = draft.mesh.faces.len();
        let was_turned = draft.keep_boundary(self.progress)?;
        draft.actions.note(Action::Orient, was_turned);
        if count == 0 || draft.mesh.faces.len() < count {
            return Ok(None);
        }
        self.finish(draft)
    }

    /// The most faithful valid result of any method, at the first weld and then at `wider` ones.
    fn best(&mut self, first: Draft, wider: &[f64]) -> Result<Option<(Draft, Fidelity)>> {
        let mut faces = self.given.clone();
        faces.weld(self.progress)?;
        faces.repair_rings(self.progress)?;
        let faces = Surface::new(&faces);
        if faces.triangles().is_empty() {
            self.refusal = Some(Refusal::NoArea);
            return Ok(None);
        }
        let mut is_first_weld = true;
        let (mut best, mut draft, mut wider) = (None::<(Draft, Fidelity)>, first, wider.iter());
        loop {
            let is_open = draft.mesh.open_length() > 0.0;
            let mut noded = None;
            for method in METHODS.into_iter().filter(|method| is_open || !method.needs_open_edges())
            {
                // The winding number is tried once, here: it is slower than the methods before, and
                // more faithful than all that follow.
                if !method.preserves_outer_faces() && std::mem::take(&mut is_first_weld) {
                    let given = Draft {
                        mesh: self.given.clone(),
                        non_manifold: None,
                        actions: Actions::default(),
                    };
                    let patched = self.nearly_valid.take();
                    for closed in std::iter::once(given).chain(patched) {
                        if let Some(resolved) = self.by_winding_number(closed, &faces)? {
                            return Ok(Some(resolved));
                        }
                    }
                }
                let Some(result) = self.attempt(&draft, &mut noded, method)? else { continue };
                let (surface, max_shift) = (Surface::new(&result.mesh), self.max_shift(&result));
                let own = Fidelity::measure(&faces, &surface, max_shift, self.progress)?;
                let is_final =
                    own.outside == 0.0 && (own.inside == 0.0 || method.preserves_outer_faces());
                if own.loss() > MAX_LOSS && !is_final {
                    self.refusal = Some(Refusal::MostlyDangling);
                } else if best.as_ref().is_none_or(|(_, other)| own.is_clearly_better_than(other)) {
                    best = Some((result, own));
                }
                if is_final {
                    return Ok(best);
                }
            }
            if best.as_ref().is_some_and(|(_, fidelity)| fidelity.outside == 0.0) {
                return Ok(best);
            }
            let size = |one: &Draft| (one.mesh.points.len(), one.mesh.corner_count());
            let before = size(&draft);
            // With a result in hand, a weld that joins nothing more is not worth trying.
            loop {
                let Some(&tolerance) = wider.next() else { return Ok(best) };
                draft = self.prepare(self.weld(tolerance)?)?;
                if best.is_none() || size(&draft) != before {
                    break;
                }
            }
        }
    }

    /// Faces that close need no guessing: the solid is what they wind around, rounded. `None` if
    /// that leaves out some of the given `faces`.
    fn by_winding_number(
        &self,
        closed: Draft,
        faces: &Surface,
    ) -> Result<Option<(Draft, Fidelity)>> {
        let (Draft { mesh, mut actions, .. }, fine) = (closed, self.tolerances.fine());
        let tolerance = mesh.tolerance.max(self.tolerances.first_weld());
        let triangles = mesh.is_closed().then(|| Triangulated::new(mesh));
        let Some(body) = triangles.and_then(|all| {
            Body::of_simple_shells(&all).or_else(|| Body::of_nonzero_winding(&all, self.progress))
        }) else {
            return Ok(None);
        };
        let rounded = round(body.to_mesh(), Welding::First, self.tolerances, self.progress)?;
        let Some(rounded) = rounded.ok().filter(|own| !own.mesh.faces.is_empty()) else {
            return Ok(None);
        };
        actions.add(rounded.actions);
        actions.note(Action::Weld, rounded.shift > fine && !actions.has(Action::Separate));
        actions.note(Action::Intersect, true);
        let draft = Draft {
            mesh: Mesh { tolerance, ..rounded.mesh },
            non_manifold: rounded.non_manifold,
            actions,
        };
        let lost = Fidelity::measure(
            faces,
            &Surface::new(&draft.mesh),
            self.max_shift(&draft),
            self.progress,
        )?;
        Ok((lost.outside <= NEGLIGIBLE_LOSS * lost.kept).then_some((draft, lost)))
    }

    fn hole_flatness(&self, draft: &Draft) -> f64 {
        draft.mesh.tolerance.max(self.tolerances.flatness())
    }

    /// How far a vertex of a kept face can have gone.
    fn max_shift(&self, result: &Draft) -> f64 {
        let flattening =
            if result.actions.has(Action::Flatten) { self.tolerances.widest_weld } else { 0.0 };
        2.0 * result.mesh.tolerance + self.tolerances.gap() + flattening
    }

    /// Makes each face a valid, flat polygon.
    fn prepare(&self, mut draft: Draft) -> Result<Draft> {
        let Draft { mesh, actions, .. } = &mut draft;
        actions.note(Action::MendRings, mesh.repair_rings(self.progress)?);
        let flattened =
            mesh.flatten(self.tolerances.flatness(), self.tolerances.widest_weld, self.progress)?;
        actions.note(Action::Flatten, flattened);
        actions.note(Action::Triangulate, mesh.triangulate_bent(self.tolerances.flatness()));
        Ok(draft)
    }

    /// `noded` keeps the noded faces for the next method that needs them.
    fn attempt(
        &mut self,
        prepared: &Draft,
        noded: &mut Option<Draft>,
        method: Method,
    ) -> Result<Option<Draft>> {
        let (mut draft, progress) = (prepared.clone(), self.progress);
        if matches!(method, Method::Patch(_) | Method::Ridges) {
            if noded.is_none() {
                draft.node(progress)?;
            }
            draft = noded.get_or_insert(draft).clone();
        }
        match method {
            Method::Patch(which) => {
                if !draft.patch(which, self.hole_flatness(prepared), progress)? {
                    return Ok(None);
                }
                draft.keep_boundary(progress)?;
            }
            Method::Unite => {
                let does_cross =
                    noded.as_ref().is_some_and(|one| one.actions.has(Action::Intersect));
                if !does_cross
                    || !draft.unite(
                        self.tolerances.fine(),
                        self.hole_flatness(prepared),
                        progress,
                    )?
                {
                    return Ok(None);
                }
            }
            Method::Columns(_) | Method::Ridges => {
                if method == Method::Ridges && !restore_roofs(&mut draft.mesh, self.given) {
                    return Ok(None);
                }
                let floor =
                    if let Method::Columns(floor) = method { floor } else { Floor::AsGiven };
                draft.actions.note(Action::Thicken, method == Method::Ridges);
                let Some(mesh) = rebuild_walls(&draft.mesh, floor, progress)? else {
                    return Ok(None);
                };
                // The plan has kept its vertices apart, so only equal ones are left to join.
                draft.mesh =
                    Draft::welded(Mesh { tolerance: self.tolerances.fine(), ..mesh }, progress)?
                        .mesh;
                draft.mesh.tolerance = prepared.mesh.tolerance;
                draft.actions.note(Action::RebuildWalls, true);
                draft.actions.note(Action::AddFloor, floor == Floor::Added);
            }
        }
        if draft.mesh.faces.is_empty() {
            return Ok(None);
        }
        if method != Method::Patch(Holes::Flat) || draft.actions.has(Action::Intersect) {
            let mut merged = draft.clone();
            merge_coplanar(
                &mut merged.mesh,
                self.tolerances.snap.min(self.tolerances.flatness()),
                progress,
            )?;
            if let Some(valid) = self.finish(merged)? {
                return Ok(Some(valid));
            }
        }
        self.finish(draft)
    }

    /// The draft, if it is valid once it is made manifold and its warped faces are triangulated.
    fn finish(&mut self, mut draft: Draft) -> Result<Option<Draft>> {
        let Draft { mesh, non_manifold, actions } = &mut draft;
        *non_manifold = split_non_manifold(mesh, self.tolerances.gap());
        actions.note(Action::Separate, non_manifold.is_some());
        actions.note(Action::Triangulate, mesh.triangulate_warped(self.tolerances.flatness()));
        let (solid, kind) = (mesh.to_geometry(), SolidKind::MultiSolid);
        let faults = faults_of(&solid, kind, self.tolerances, self.progress)?;
        let Some(fault) = faults.first() else {
            // Welding can press a thin solid flat, and that is still valid.
            let is_film = 4.0 * mesh.volume() <= self.tolerances.snap * mesh.area();
            if is_film {
                self.refusal = Some(Refusal::TooThin);
            }
            return Ok((!is_film).then_some(draft));
        };
        self.refusal = Some(Refusal::StillInvalid(fault.clone()));
        let mesh = draft.non_manifold.unwrap_or(draft.mesh);
        self.nearly_valid.get_or_insert(Draft { mesh, non_manifold: None, actions: draft.actions });
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Label;

    #[test]
    fn given_faces_keep_their_labels_and_patches_are_new() {
        let areas = |given: &Mesh| {
            let mesh =
                find_repair(given, &Tolerances::USUAL, &Progress::default()).unwrap().unwrap().mesh;
            [Label(0), Label(1), Label(5), Label::NEW].map(|label| mesh.area_labelled(label))
        };
        let mut house = Mesh::block([0.0; 3], [4.0, 3.0, 2.0]);
        let mut with_annex = house.clone();
        with_annex.append(&Mesh::block([3.0, 1.0, 0.0], [6.0, 2.0, 1.0]));
        assert_eq!(areas(&with_annex), [14.0, 14.0, 6.0, 0.0]);
        house.faces.remove(2);
        assert_eq!(areas(&house), [12.0, 12.0, 6.0, 8.0]);
        house.faces.truncate(2);
        assert_eq!(areas(&house), [12.0, 12.0, 0.0, 28.0]);
    }
}
