//! Confines edge matching to the seams between data sets.
//!
//! The repair needs every overlap decided, also those within one set. Afterwards their losers get
//! them back, and a feature that is then as it came, and meets no other set, is not redrawn at all.

use super::Repair;
use super::redraw::redraw;
use super::tiles::Tiling;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::validate::coverage::survey::Survey;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

impl<'a> Repair<'a, '_> {
    /// `valid` are the features before the repair proper. Counts those that still overlap one of
    /// their own set.
    pub(super) fn undo_within_sets(
        &mut self,
        valid: Vec<Cow<'a, Geometry>>,
        progress: &Progress,
    ) -> Result<usize> {
        let loans = std::mem::take(&mut self.ledger.loans);
        let loans_of: Jagged<u32> =
            Jagged::group(valid.len(), loans.iter().map(|loan| loan.to).zip(0..));
        let (is_on_seam, quiet) = (self.on_seam(), progress.silent());
        let changed: Vec<usize> =
            (0..valid.len()).filter(|&f| self.shapes[f] != valid[f]).collect();
        let restore = |&feature: &usize| {
            let shapes = [&*self.shapes[feature], &*valid[feature]];
            let lent = loans_of[feature].iter().map(|&loan| &loans[loan as usize].polygon);
            let survey = Survey::new(shapes, lent, &quiet)?;
            let has = |face| survey.owners(face).contains(&0) || survey.markers(face).count() > 0;
            let is_as_it_came = survey.faces().all(|f| has(f) == survey.owners(f).contains(&1));
            if is_as_it_came && (!is_on_seam[feature] || shapes[0].is_empty()) {
                return Ok(valid[feature].clone());
            }
            if loans_of[feature].is_empty() {
                return Ok(self.shapes[feature].clone());
            }
            let labels = (0..survey.faces().end).map(|f| if has(f) { 0 } else { NONE }).collect();
            let whole = Tiling::whole(&shapes);
            let redrawn = redraw(&survey, &whole.tiles()[0], labels, true, &quiet)?;
            let own = redrawn.into_iter().find(|new| new.0 == 0);
            Ok(own.map_or_else(|| self.shapes[feature].clone(), |new| Cow::Owned(new.1)))
        };
        for (&feature, shape) in changed.iter().zip(progress.map(&changed, restore)?) {
            self.shapes[feature] = shape;
        }
        let mut overlapping: Vec<u32> =
            loans.iter().flat_map(|loan| [loan.from, loan.to]).collect();
        overlapping.sort_unstable();
        overlapping.dedup();
        Ok(overlapping.len())
    }

    /// For each feature, whether it shares a vertex with one of another set.
    fn on_seam(&self) -> Vec<bool> {
        let vertices =
            |feature: usize| self.shapes[feature].xy.iter().map(|p| p.map(|c| (c + 0.0).to_bits()));
        let mut sets = FxHashMap::default();
        for (feature, &set) in self.rules.options.data_sets.iter().enumerate() {
            for vertex in vertices(feature) {
                let known = sets.entry(vertex).or_insert(Some(set));
                *known = known.filter(|&other| other == set);
            }
        }
        (0..self.shapes.len()).map(|f| vertices(f).any(|vertex| sets[&vertex].is_none())).collect()
    }
}
