//! Removes the films from the result of a mesh Boolean.
//!
//! Thin shells are dropped, and faces that lie against each other within the tolerance cancel. That
//! result is used only if it is still a solid, and its volume has changed by no more than the
//! tolerance times its area.

use super::region::{Films, Operation};
use crate::kernel::error::Result;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::mesh::boolean::Body;
use crate::mesh::films::{cancel_films, has_film};
use crate::mesh::merge::{merge_coplanar, split_pinched_faces};
use crate::mesh::tolerances::FILM_NOISE;
use crate::mesh::{Face, Mesh, Tolerances};
use crate::repair::solids::round::{Welding, round};
use crate::repair::solids::search::find_repair;

/// The mesh of `body` without what is no thicker than `film`, unless that is more than half of
/// `reference_volume`.
pub fn without_films(
    body: &Body,
    operation: Operation,
    reference_volume: f64,
    film: f64,
    progress: &Progress,
) -> Result<(Mesh, Films)> {
    let tolerances = Tolerances::USUAL;
    let mut mesh = Mesh { tolerance: tolerances.fine(), ..body.to_mesh() };
    mesh.collapse_short_edges(progress)?;
    split_pinched_faces(&mut mesh);
    mesh.drop_thin_shells(FILM_NOISE * rounding_noise(mesh.points.as_flattened()));
    if operation == Operation::Union {
        merge_coplanar(&mut mesh, tolerances.fine(), progress)?;
    }
    let (mut thick, mut films) = (mesh.clone(), Films::None);
    thick.tolerance = film.max(tolerances.fine());
    // A fin lies between faces of two operands. What is thin in one operand alone was so in the
    // input, and stays.
    let is_fin = |a: &Face, b: &Face| operation == Operation::Union || a.is_given() != b.is_given();
    if operation != Operation::Union {
        thick.drop_thin_shells(film);
        films = if thick.faces.len() < mesh.faces.len() { Films::Dropped } else { films };
    }
    if has_film(&thick, is_fin, progress)? {
        let (mut healed, tolerance) = (thick.clone(), thick.tolerance);
        cancel_films(&mut healed, progress)?;
        let keeps_volume =
            |own: &Mesh| (own.volume() - thick.volume()).abs() <= tolerance * thick.area();
        // Rounding proves that it is still a solid, but would move vertices by more than a fine
        // tolerance allows.
        let healed = match film < tolerances.snap {
            true => Some(healed).filter(Mesh::is_closed),
            false => made_valid(healed, progress)?,
        };
        match healed.filter(keeps_volume) {
            Some(healed) => (thick, films) = (healed, Films::Dropped),
            None => films = Films::Kept,
        }
    }
    if 2.0 * (mesh.volume() - thick.volume()) > reference_volume {
        (thick, films) = (mesh, Films::None);
    }
    Ok((thick, films))
}

/// By rounding, or else by a repair. `None` if neither gives a valid solid.
fn made_valid(mesh: Mesh, progress: &Progress) -> Result<Option<Mesh>> {
    let valid = match round(mesh.clone(), Welding::First, &Tolerances::USUAL, progress)? {
        Ok(rounded) => Ok(rounded),
        Err(_) => find_repair(&mesh, &Tolerances::USUAL, progress)?,
    };
    Ok(valid.ok().map(|own| own.mesh))
}
