//! Cuts solids out of a solid, so that what is left is valid and clear of them.

use super::actions::Action;
use super::search::Repair;
use super::tidy::{Attempt, FINE, tidy};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::Mesh;
use crate::mesh::boolean::Body;

/// A smaller common volume is no overlap.
const NO_VOLUME: f64 = 1e-7;
pub const WIDEST_CLEARANCE: f64 = 0.012;
/// How far a solid is kept off the neighbours that it overlaps, on each try. An exact
/// cut can leave details too fine to be valid, and mending those can bring an overlap back.
const NARROW: [f64; 2] = [0.004; 2];
const WIDE: [f64; 3] = [WIDEST_CLEARANCE; 3];
const ALL: [f64; 7] = [0.0, 0.0, NARROW[0], NARROW[1], WIDE[0], WIDE[1], WIDE[2]];
/// A cut with this many times the triangles of the first is mostly slivers, and slow to mend.
const RAGGED: usize = 4;
const FEW_TRIANGLES: usize = 500;

/// What the cutters leave of a part, or `None` if they take nothing from it.
pub fn subtract(
    part: &Repair,
    cutters: &[(&Mesh, Action)],
    progress: &Progress,
) -> Result<Option<Attempt>> {
    if cutters.is_empty() {
        return Ok(None);
    }
    // Each try goes on from the one before and inherits its slivers, so a fresh start can do better.
    for clearances in [&ALL[..], &NARROW, &WIDE] {
        match cut(part, cutters, clearances, progress)? {
            Cut::Untouched => return Ok(None),
            Cut::Clear(rest) => return Ok(Some(Ok(rest))),
            Cut::Filled => {
                return Ok(Some(
                    Err("openings or solids of higher priority fill all of it".into()),
                ));
            }
            Cut::TooFine => {}
        }
    }
    Ok(Some(Err("cutting its neighbours out of it leaves details too fine to be valid".into())))
}

enum Cut {
    Untouched,
    Clear(Repair),
    Filled,
    TooFine,
}

fn cut(
    part: &Repair,
    cutters: &[(&Mesh, Action)],
    clearances: &[f64],
    progress: &Progress,
) -> Result<Cut> {
    let body_of = |mesh: &Mesh| Body::of(&crate::mesh::Triangulated::new(mesh.clone()));
    let (mut rest, mut failed, mut first_size): (Option<Repair>, _, _) = (None, None, None);
    for &clearance in clearances {
        // A failure changes nothing, so the same try would fail again.
        if failed == Some(clearance) {
            continue;
        }
        let current = rest.as_ref().unwrap_or(part);
        let Some(mut body) = body_of(&current.mesh) else { break };
        let (mut actions, mut is_cut) = (current.actions, false);
        for &(cutter, action) in cutters {
            progress.check()?;
            let Some(exact) = body_of(cutter) else { continue };
            let smaller = body.difference(&exact);
            if body.volume() - smaller.volume() > NO_VOLUME {
                body = if clearance > 0.0 { smaller.kept_off(&exact, clearance) } else { smaller };
                actions.note(action, true);
                is_cut = true;
            }
        }
        if !is_cut {
            return Ok(rest.map_or(Cut::Untouched, Cut::Clear));
        }
        if body.volume() <= NO_VOLUME {
            return Ok(Cut::Filled);
        }
        let triangles = body.to_mesh(FINE);
        let size = triangles.faces.len();
        if size > RAGGED * *first_size.get_or_insert(size.max(FEW_TRIANGLES)) {
            return Ok(Cut::TooFine);
        }
        if let Ok(tidied) = tidy(triangles, progress)? {
            actions.add(tidied.actions);
            let shift = current.shift.max(part.shift + tidied.shift + clearance);
            rest = Some(Repair { mesh: tidied.mesh, actions, shift });
        } else {
            failed = Some(clearance);
        }
    }
    let is_clear = |rest: &Repair| {
        body_of(&rest.mesh).is_some_and(|body| {
            let mut bodies = cutters.iter().filter_map(|(cutter, _)| body_of(cutter));
            bodies.all(|cutter| body.volume() - body.difference(&cutter).volume() <= NO_VOLUME)
        })
    };
    Ok(rest.filter(is_clear).map_or(Cut::TooFine, Cut::Clear))
}
