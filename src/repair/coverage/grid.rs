//! Repairs a coverage and rounds it to a grid in turn, since each can give the other more to do.

use super::{CoverageOptions, MAX_ROUNDS, Repair, no_fit};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::NearMiss;
use crate::planar::snap_rounding::is_on_grid;
use crate::repair::grid::{COLLAPSED, PASSES, have_same_edges, put_on_grid};
use std::borrow::Cow;

impl Repair<'_, '_> {
    /// Goes on until a pass brings the same polygons back, or else counts those that it does not.
    /// Each pass starts afresh, as a second repair would.
    pub(super) fn run_on_grid(&mut self, progress: &Progress) -> Result<()> {
        let options = CoverageOptions { boundary: None, ..self.rules.options };
        let quiet = progress.silent();
        for pass in 0..PASSES as i32 {
            let state: Vec<Geometry> = self.shapes.iter().map(|shape| (**shape).clone()).collect();
            let mut next = Repair::new(&state, options, &quiet)?;
            next.boundary = self.boundary_for(&state, &quiet)?;
            next.snap_and_run(
                &progress.stage(1.0 - 0.5_f64.powi(pass), 1.0 - 0.5_f64.powi(pass + 1)),
            )?;
            let rounded = put_on_grid(&mut next.shapes, &[], options.grid, &quiet)?;
            let Repair { shapes, reasons, ledger, left, .. } = next;
            self.left = left;
            self.left.tiny_edges.clear();
            for (feature, new) in shapes.into_iter().enumerate() {
                if !have_same_edges(&new, &state[feature]) {
                    let reason = || reasons.get(&feature).cloned().unwrap_or(COLLAPSED.into());
                    self.reasons.extend(new.is_empty().then(|| (feature, reason())));
                    self.shapes[feature] = Cow::Owned(new.into_owned());
                    self.left.unsettled += 1;
                }
            }
            match self.left.unsettled {
                0 if rounded.is_empty() => return Ok(()),
                0 => break,
                _ => self.ledger.append(ledger),
            }
        }
        // What the last pass mended, rounding may have brought back.
        let outline = self.check(NearMiss::Allowed, &quiet)?.map_err(no_fit)?;
        if self.boundary.is_none() {
            self.remaining_gaps(&outline, MAX_ROUNDS, &quiet)?;
        }
        self.count_slivers(&outline, &quiet)
    }

    /// Rounding moves the outline off the boundary, and cutting it back would never end. So features
    /// that are on the grid are held to the boundary as it rounds among their vertices.
    fn boundary_for(&self, shapes: &[Geometry], progress: &Progress) -> Result<Option<Geometry>> {
        let size = self.rules.options.grid;
        let mut boundary = self.boundary.as_ref().map(Cow::Borrowed);
        if boundary.is_some() && is_on_grid(shapes, size) {
            put_on_grid(boundary.as_mut_slice(), shapes, size, progress)?;
        }
        Ok(boundary.map(Cow::into_owned))
    }
}
