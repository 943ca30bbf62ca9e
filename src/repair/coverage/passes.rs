//! Iterates the repair to a fixed point, where a step follows it that can give it more to do:
//! rounding to a grid, or handing back overlaps in edge matching.
//!
//! Each pass starts afresh, as a second repair would, so one that changes nothing shows that a
//! second repair would not either.

use super::{CoverageOptions, MAX_ROUNDS, Repair, not_converged};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::NearMiss;
use crate::planar::snap_rounding::is_on_grid;
use crate::repair::grid::{COLLAPSED, MAX_PASSES, have_same_edges, put_on_grid};
use crate::validate::coverage::outline::CoverageCheck;
use std::borrow::Cow;

impl Repair<'_, '_> {
    /// Runs `pass` on a copy, takes what that changes, and counts those features as unsettled.
    fn run_on_copy<T>(
        &mut self,
        pass: impl FnOnce(&mut Repair) -> Result<T>,
        progress: &Progress,
    ) -> Result<T> {
        let state: Vec<Geometry> = self.shapes.iter().map(|shape| (**shape).clone()).collect();
        let options = CoverageOptions { boundary: None, ..self.rules.options };
        let mut next = Repair::new(&state, options, progress)?;
        next.boundary = self.boundary_for(&state, progress)?;
        let outcome = pass(&mut next)?;
        let Repair { shapes, mut reasons, log, unresolved, .. } = next;
        self.unresolved = unresolved;
        for (feature, new) in shapes.into_iter().enumerate() {
            if !have_same_edges(&new, &state[feature]) {
                self.reasons.extend(reasons.remove_entry(&feature).filter(|_| new.is_empty()));
                self.shapes[feature] = Cow::Owned(new.into_owned());
                self.unresolved.unsettled += 1;
            }
        }
        if self.unresolved.unsettled > 0 {
            self.log.append(log);
        }
        Ok(outcome)
    }

    pub(super) fn match_edges(&mut self, progress: &Progress) -> Result<()> {
        let run = |repair: &mut Repair, pass: usize| {
            let valid = repair.shapes.clone();
            repair.snap_and_run(&stage_of(pass, progress))?;
            repair.unresolved.overlapping = repair.undo_within_sets(valid, &progress.silent())?;
            Ok(())
        };
        run(self, 0)?;
        if self.unresolved.overlapping == 0 {
            return Ok(());
        }
        for pass in 1..MAX_PASSES {
            self.run_on_copy(|next| run(next, pass), &progress.silent())?;
            if self.unresolved.unsettled == 0 {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn run_on_grid(&mut self, progress: &Progress) -> Result<()> {
        let (size, quiet) = (self.rules.options.grid, progress.silent());
        for pass in 0..MAX_PASSES {
            let run = |next: &mut Repair| {
                next.snap_and_run(&stage_of(pass, progress))?;
                let rounded = put_on_grid(&mut next.shapes, &[], size, &quiet)?;
                next.reasons.extend(rounded.iter().map(|&feature| (feature, COLLAPSED.into())));
                next.unresolved.tiny_edges.clear();
                Ok(rounded)
            };
            let rounded = self.run_on_copy(run, &quiet)?;
            match self.unresolved.unsettled {
                0 if rounded.is_empty() => return Ok(()),
                0 => break,
                _ => {}
            }
        }
        // What the last pass mended, rounding may have brought back.
        let outline = match self.check(NearMiss::Allowed, &quiet)? {
            CoverageCheck::Passed(outline) => outline,
            CoverageCheck::FailedAt(place) => return Err(not_converged(place)),
        };
        if self.boundary.is_none() {
            self.remaining_gaps(&outline, MAX_ROUNDS, &quiet)?;
        }
        self.count_slivers(&outline, &quiet)
    }

    /// Rounding moves the outline off the boundary, and cutting it back would never end. So
    /// features that are on the grid are held to the boundary as it rounds among their vertices.
    fn boundary_for(&self, shapes: &[Geometry], progress: &Progress) -> Result<Option<Geometry>> {
        let size = self.rules.options.grid;
        let mut boundary = self.boundary.as_ref().map(Cow::Borrowed);
        if boundary.is_some() && size > 0.0 && is_on_grid(shapes, size) {
            put_on_grid(boundary.as_mut_slice(), shapes, size, progress)?;
        }
        Ok(boundary.map(Cow::into_owned))
    }
}

/// The share of the progress bar for a pass: half of what is left.
fn stage_of(pass: usize, progress: &Progress) -> Progress {
    let left = 0.5_f64.powi(pass as i32);
    progress.stage(1.0 - left, 1.0 - left / 2.0)
}
