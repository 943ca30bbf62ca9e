//! Subtracts solids from a solid, so that what is left is valid and clear of them.
//!
//! The first cut uses the shapes that the solids had before their non-manifold vertices were split,
//! since the narrow gaps of that would leave fins on whatever fills them. The remainder is rounded,
//! and then checked against the valid shapes.

use super::actions::{Action, Actions};
use super::round::{Welding, round};
use super::search::Repair;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::solid::Solid;
use crate::mesh::{Tolerances, Triangulated};

/// An overlap is cut from this share of the snap distance up. Checks allow all of that distance,
/// which rounding needs.
const MIN_CUT_THICKNESS: f64 = 0.5;

/// A solid of a partition: a [`Repair`], indexed for tests against others.
pub struct Part {
    pub valid: Solid,
    non_manifold: Option<Solid>,
    pub actions: Actions,
    pub shift: f64,
}

impl Part {
    pub fn new(Repair { mesh, non_manifold, actions, shift }: Repair, progress: &Progress) -> Self {
        let solid = |mesh| Solid::new(Triangulated::new(mesh), progress);
        Self { valid: solid(mesh), non_manifold: non_manifold.map(solid), actions, shift }
    }

    pub fn into_repair(self) -> Repair {
        Repair {
            mesh: self.valid.mesh.mesh,
            non_manifold: None,
            actions: self.actions,
            shift: self.shift,
        }
    }

    /// The shape before any non-manifold vertex was moved.
    pub fn exact(&self) -> &Solid {
        self.non_manifold.as_ref().unwrap_or(&self.valid)
    }
}

/// What becomes of a part.
pub enum Cut {
    Untouched,
    Remainder(Box<Part>),
    /// Nothing is left of it, or only a film.
    Consumed,
    /// It stays as it is, and overlaps.
    Failed,
}

/// Rounding can push the rest back into a cutter, so it is cut again for as long as that halves the
/// overlap. What then remains is marked with [`Action::KeepOverlap`].
pub fn subtract(
    part: &Part,
    cutters: &[(&Part, Action)],
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Cut> {
    let mut cutting =
        Cutting { cutters, tolerances, progress, overlap: f64::INFINITY, welding: Welding::First };
    let mut rest = match cutting.cut(part, Part::exact, MIN_CUT_THICKNESS * tolerances.snap)? {
        Cut::Remainder(rest) => Some(rest),
        Cut::Untouched
            if cutters.iter().map(|c| c.0).chain([part]).any(|p| p.non_manifold.is_some()) =>
        {
            None
        }
        other => return Ok(other),
    };
    (cutting.overlap, cutting.welding) = (f64::INFINITY, Welding::Never);
    loop {
        let current = rest.as_deref().unwrap_or(part);
        match (cutting.cut(current, |part| &part.valid, tolerances.snap)?, &mut rest) {
            (Cut::Remainder(smaller), _) => rest = Some(smaller),
            (Cut::Untouched, Some(_)) => break,
            (Cut::Failed, Some(rest)) => break rest.actions.note(Action::KeepOverlap, true),
            (other, _) => return Ok(other),
        }
    }
    Ok(rest.map_or(Cut::Untouched, Cut::Remainder))
}

struct Cutting<'a> {
    cutters: &'a [(&'a Part, Action)],
    tolerances: &'a Tolerances,
    progress: &'a Progress,
    /// The volume that the last cut took.
    overlap: f64,
    welding: Welding,
}

impl Cutting<'_> {
    fn cut(&mut self, part: &Part, shape: fn(&Part) -> &Solid, film: f64) -> Result<Cut> {
        let (mut actions, mut overlap, mut bodies) = (part.actions, 0.0, Vec::new());
        for &(cutter, action) in self.cutters {
            self.progress.check()?;
            let Ok(shared) = shape(part).overlap(shape(cutter), film) else {
                return Ok(Cut::Failed);
            };
            if let Some(shared) = shared {
                overlap += shared.volume();
                bodies.extend(shape(cutter).body());
                actions.note(action, true);
            }
        }
        if bodies.is_empty() {
            return Ok(Cut::Untouched);
        }
        let is_converging = overlap <= std::mem::replace(&mut self.overlap, overlap) / 2.0;
        let Some(mut body) = shape(part).body().ok().filter(|_| is_converging).cloned() else {
            return Ok(Cut::Failed);
        };
        for cutter in bodies {
            self.progress.check()?;
            body = body.difference(cutter);
        }
        if !body.is_thicker_than(MIN_CUT_THICKNESS * self.tolerances.snap) {
            return Ok(Cut::Consumed);
        }
        Ok(match round(body.to_mesh(), self.welding, self.tolerances, self.progress)? {
            Err(_) => Cut::Failed,
            Ok(rest) if rest.mesh.faces.is_empty() => Cut::Consumed,
            Ok(rest) => {
                actions.add(rest.actions);
                let shift = part.shift + rest.shift;
                Cut::Remainder(Part::new(Repair { actions, shift, ..rest }, self.progress).into())
            }
        })
    }
}
