//! Closes the gaps that are left once the features form a coverage.

use super::patches::Patch;
use super::share::Share;
use super::{ChangeKind, DIVIDING_ROUNDS, INLET_ROUNDS, MAX_ROUNDS, Repair};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::validate::coverage::gaps::{Gap, GapSearch, widest};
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
            takes_all_enclosed: options.fill_all,
            takes_open: !options.keep_open_gaps,
            lists_doubtful: true,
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
            search.find(&outline.arrangement, &outline.gaps(), |f| outline.hollow(f), progress)?;
        let has_widened = search.rule.as_ref().is_some_and(SliverRule::has_widened);
        let share =
            |gap: &Gap| self.rules.share_gap(&gap.hollow, round < DIVIDING_ROUNDS, progress);
        let shares = progress.map(&gaps.errors, share)?;

        let doubtful = gaps.doubtful.into_iter().map(|gap| gap.polygon).collect();
        (self.left.refused, self.left.endless, self.left.doubtful) = (vec![], vec![], doubtful);
        let (mut patches, mut closed) = (Vec::new(), Vec::new());
        for (Gap { hollow, polygon }, share) in gaps.errors.into_iter().zip(shares) {
            let pieces = match share {
                Share::Nobody => {
                    self.left.refused.push(polygon);
                    continue;
                }
                _ if round >= MAX_ROUNDS || (round >= INLET_ROUNDS && hollow.mouths() > 0.0) => {
                    self.left.endless.push(polygon);
                    continue;
                }
                Share::Whole(to) => vec![(polygon, to)],
                Share::Pieces(pieces) => pieces,
            };
            patches.extend(pieces.into_iter().map(|(polygon, to)| Patch {
                polygon,
                from: NONE,
                to,
            }));
            closed.push(hollow);
        }
        if options.gap_width.is_none() {
            let width = widest(closed.len(), |gap| closed[gap].clone(), progress)?;
            self.ledger.widest_gap = self.ledger.widest_gap.max(width);
        }
        for patch in &patches {
            self.ledger.record(&options, ChangeKind::Gap, &patch.polygon, &[], patch.to);
        }
        // The last word goes to a search without the overlaps, which a second repair will not see.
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
        let outline = repair.check(NearMiss::Allowed, &quiet)?.unwrap();
        assert!(repair.remaining_gaps(&outline, INLET_ROUNDS, &quiet)?.is_empty());
        let result = repair.finish(&quiet)?;
        assert_eq!((result.gaps_left, result.endless_gaps), (1, 1));
        let shown: Vec<_> =
            result.changes.iter().map(|one| (one.kind, one.geometry.area())).collect();
        assert_eq!(shown, [(ChangeKind::UnclosedGap, 2.5)]);
        Ok(())
    }
}
