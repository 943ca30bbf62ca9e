//! Closes the gaps that are left once the features form a coverage.
//!
//! These are the open gaps, those that no tile saw in full, those that only nearby overlaps mark as
//! slivers, and those that closing another gap has cut off.

use super::allocate::Allocation;
use super::patches::Patch;
use super::{ChangeKind, DIVIDING_ROUNDS, MAX_ROUNDS, OPEN_GAP_ROUNDS, Repair};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::validate::coverage::gaps::{Gap, GapSearch, greatest_width};
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::slivers::{Girths, SliverRule, ThinOverlaps};
use rayon::prelude::*;

impl Repair<'_, '_> {
    pub(super) fn gap_search<'s>(
        &'s self,
        girths: &'s Girths,
        overlaps: &'s ThinOverlaps,
    ) -> GapSearch<'s> {
        let options = &self.rules.options;
        let rule = SliverRule::new(girths, overlaps, options.data_sets);
        GapSearch {
            width: options.gap_width.unwrap_or(0.0).max(options.snap),
            x_scale: options.x_scale,
            rule: options.gap_width.is_none().then_some(rule),
            data_sets: options.data_sets,
            keep: options.keep,
            includes_all_enclosed: options.fill_all,
            includes_open: !options.keep_open_gaps,
        }
    }

    /// The patches for the gaps that are still to be closed. Notes those that stay, as all do
    /// from round `MAX_ROUNDS` on.
    pub(super) fn remaining_gaps(
        &mut self,
        outline: &Outline,
        round: usize,
        progress: &Progress,
    ) -> Result<Vec<Patch>> {
        let options = self.rules.options;
        let girths = Girths::new(self.shapes.par_iter().map(|shape| &**shape));
        let search = self.gap_search(&girths, &self.overlaps);
        let gaps =
            search.find(&outline.arrangement, &outline.gaps(), |f| outline.region(f), progress)?;
        let has_widened = search.rule.as_ref().is_some_and(SliverRule::has_widened);
        let allocate =
            |gap: &Gap| self.rules.allocate_gap(&gap.region, round < DIVIDING_ROUNDS, progress);
        let allocations = progress.map(&gaps.errors, allocate)?;

        let doubtful = gaps.doubtful.into_iter().map(|gap| gap.polygon).collect();
        (self.unresolved.refused, self.unresolved.endless, self.unresolved.doubtful) =
            (vec![], vec![], doubtful);
        let (mut patches, mut closed) = (Vec::new(), Vec::new());
        for (Gap { region, polygon }, allocation) in gaps.errors.into_iter().zip(allocations) {
            let pieces = match allocation {
                Allocation::Nobody => {
                    self.unresolved.refused.push(polygon);
                    continue;
                }
                _ if round >= MAX_ROUNDS
                    || (round >= OPEN_GAP_ROUNDS && region.mouth_length() > 0.0) =>
                {
                    self.unresolved.endless.push(polygon);
                    continue;
                }
                Allocation::Whole(to) => vec![(polygon, to)],
                Allocation::Pieces(pieces) => pieces,
            };
            patches.extend(pieces.into_iter().map(|(polygon, to)| Patch {
                polygon,
                from: NONE,
                to,
            }));
            closed.push(region);
        }
        if options.gap_width.is_none() {
            let width = greatest_width(closed.len(), |gap| closed[gap].clone(), progress)?;
            self.log.widest_gap = self.log.widest_gap.max(width);
        }
        self.log.record_patches(&options, ChangeKind::Gap, &patches);
        // A second repair will see no overlaps, so the last search must do without them too.
        if patches.is_empty() || round >= DIVIDING_ROUNDS {
            self.overlaps = ThinOverlaps::default();
            if patches.is_empty() && has_widened {
                return self.remaining_gaps(outline, round, progress);
            }
        }
        Ok(patches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::geometry::Geometry;
    use crate::planar::arrangement::NearMiss;
    use crate::repair::coverage::CoverageOptions;
    use crate::validate::coverage::outline::CoverageCheck;

    #[test]
    fn an_open_gap_that_outlasts_the_rounds_is_counted_and_shown() -> Result<()> {
        let layer = [
            Geometry::from_wkt("POLYGON((0 0, 5 0, 5 10, 0 10, 0 0))")?,
            Geometry::from_wkt("POLYGON((5.25 0, 9 0, 9 10, 5.25 10, 5.25 0))")?,
        ];
        let options =
            CoverageOptions { gap_width: Some(1.0), record_changes: true, ..Default::default() };
        let quiet = Progress::default();
        let mut repair = Repair::new(&layer, options, &quiet)?;
        let CoverageCheck::Passed(outline) = repair.check(NearMiss::Allowed, &quiet)? else {
            panic!("the layer is a coverage")
        };
        assert!(repair.remaining_gaps(&outline, OPEN_GAP_ROUNDS, &quiet)?.is_empty());
        let result = repair.finish(&quiet)?;
        assert_eq!((result.gaps_left, result.endless_gaps), (1, 1));
        let shown: Vec<_> =
            result.changes.iter().map(|one| (one.kind, one.geometry.area())).collect();
        assert_eq!(shown, [(ChangeKind::UnclosedGap, 2.5)]);
        Ok(())
    }
}
