//! Turns the closed faces that a repair or a Boolean operation leaves into a valid solid.

use super::actions::Action;
use super::search::{Repair, find_repair};
use super::sew::Draft;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::Mesh;
use crate::mesh::Tolerances;
use crate::mesh::joins::separate_joins;
use crate::mesh::merge::merge_coplanar;
use crate::validate::solids::{SolidKind, first_fault};

/// Closer than this is the same place, after a Boolean operation.
pub const FINE: f64 = 1e-6;

/// A valid solid, or why there is none.
pub type Attempt = std::result::Result<Repair, String>;

pub fn is_valid(mesh: &Mesh, progress: &Progress) -> Result<bool> {
    Ok(first_fault(&mesh.to_geometry(), SolidKind::MultiSolid, &Tolerances::USUAL, progress)?
        .is_none())
}

/// Makes a valid solid of closed faces, moving nothing unless that is the only way. Its faces are
/// truly flat: a bent face has no one shape for a neighbour to fit.
pub fn tidy(mesh: Mesh, progress: &Progress) -> Result<Attempt> {
    let mut draft = Draft::welded(Mesh { tolerance: FINE, ..mesh.clone() }, progress)?;
    let was_bent = draft.mesh.triangulate_bent(FINE);
    draft.node(progress)?;
    // Faces that lie back to back are where two parts touch, or a film that a cut has left.
    draft.mesh.faces.retain(|face| face.labels.len() % 2 == 1);
    draft.keep_boundary(progress)?;
    merge_coplanar(&mut draft.mesh, FINE, progress)?;
    let mut part = Repair { mesh: draft.mesh, actions: Default::default(), shift: 0.0 };
    let options = Tolerances::USUAL;
    let is_whole =
        |other: &Mesh, depth: f64| (other.volume() - mesh.volume()).abs() <= depth * mesh.area();
    let mut faces = mesh.clone();
    if is_whole(&part.mesh, 10.0 * FINE) && !part.mesh.faces.is_empty() {
        faces = part.mesh.clone();
        part.actions.note(Action::Separate, separate_joins(&mut part.mesh, options.gap()));
        part.actions.note(Action::Triangulate, part.mesh.triangulate_bent(FINE) || was_bent);
        if is_valid(&part.mesh, progress)? {
            part.shift = if part.actions.has(Action::Separate) { options.gap() } else { 0.0 };
            return Ok(Ok(part));
        }
    }
    let mut repaired = find_repair(&faces, &options, progress)?;
    if let Ok(part) = &mut repaired {
        if !is_whole(&part.mesh, options.widest_weld / 2.0) {
            return Ok(Err("it has details too fine to be a valid solid".into()));
        }
        let mut flat = part.mesh.clone();
        if flat.triangulate_bent(FINE) && is_valid(&flat, progress)? {
            part.mesh = flat;
        }
    }
    Ok(repaired)
}
