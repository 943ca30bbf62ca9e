//! What a coverage repair returns.

use super::options::Rules;
use super::{Change, ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::validate::coverage::region::Region;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// The outcome of [`repair_coverage`](super::repair_coverage).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RepairedCoverage<'a> {
    /// One for each input feature. It borrows the input when that needed no change, and is empty
    /// when the feature was rejected.
    pub geometries: Vec<Cow<'a, Geometry>>,
    /// The features of which nothing is left.
    pub rejected: Vec<Rejection>,
    /// Empty unless asked for.
    pub changes: Vec<Change>,
    /// As given, or else that of the widest gap that was closed.
    pub gap_width: f64,
    /// How many polygons were invalid, and were repaired.
    pub invalid_count: usize,
    /// Those polygons in order, by position, each with what was wrong.
    pub faults: Vec<(usize, &'static str)>,
    /// How many gaps stay although they are errors. Unless they are `endless`, no feature beside
    /// them may grow.
    pub gaps_left: usize,
    /// How many of those stay because closing one kept leaving another.
    pub endless_gaps: usize,
    /// How many gaps stay because they may be real.
    pub doubtful_gaps: usize,
    /// In edge matching, how many features still overlap one of their own data set.
    pub overlapping_count: usize,
    /// How many parts, spikes and cuts stay below the minimum width or area, for want of a
    /// neighbour, or because the boundary or the grid makes them so.
    pub slivers_left: usize,
    /// The features that were cut at 180°, by position.
    pub cut_at_180: Vec<usize>,
    /// The area of all pieces that changed hands.
    pub moved_area: f64,
    /// For each input feature, the area that it gained plus the area that it lost.
    pub changed_areas: Vec<f64>,
    /// How many features keep a tiny edge or hairline tail that the repair made. Edge matching does
    /// not look for those.
    pub tiny_edge_count: usize,
    /// How many features were still changing when the passes of a repair on a grid, or of edge
    /// matching, ran out. Unless it is 0, a second repair may change the result.
    pub unsettled_count: usize,
}

/// What the repair had to leave, and reports.
#[derive(Clone, Default)]
pub(super) struct Unresolved {
    /// The gaps beside which no feature may grow.
    pub refused: Vec<Geometry>,
    /// The gaps of which closing one kept leaving another.
    pub endless: Vec<Geometry>,
    pub doubtful: Vec<Geometry>,
    /// How many places stay below the minimum width or area.
    pub slivers: usize,
    /// How many features overlap one of their own data set.
    pub overlapping: usize,
    /// The features that have gained a vertex too near an edge.
    pub tiny_edges: FxHashSet<u32>,
    /// How many features the last pass changed.
    pub unsettled: usize,
}

impl Unresolved {
    fn into_changes(self) -> impl Iterator<Item = Change> {
        let errors = self.refused.into_iter().chain(self.endless);
        let doubtful = self.doubtful.into_iter().map(|gap| (ChangeKind::DoubtfulGap, gap));
        let all = errors.map(|gap| (ChangeKind::UnclosedGap, gap)).chain(doubtful);
        all.map(|(kind, gap)| Change::new(kind, gap, NONE, NONE))
    }
}

impl<'a> Repair<'a, '_> {
    pub(super) fn finish(self, progress: &Progress) -> Result<RepairedCoverage<'a>> {
        let Self { rules: Rules { options, .. }, shapes, mut reasons, log, unresolved, .. } = self;
        let (mut changes, quiet) = (log.changes, progress.silent());
        let [refused_gaps, endless_gaps, doubtful_gaps] =
            [&unresolved.refused, &unresolved.endless, &unresolved.doubtful].map(Vec::len);
        let Unresolved { slivers, overlapping, unsettled, .. } = unresolved;
        let is_kept = |feature: &&u32| !shapes[**feature as usize].is_empty();
        let tiny_edge_count = unresolved.tiny_edges.iter().filter(is_kept).count();
        if options.record_changes {
            changes.extend(unresolved.into_changes());
        }
        let measure = |change: &Change| match change.kind {
            ChangeKind::InvalidPolygon => Ok(0.0),
            _ => Region::of_polygons(&change.geometry).width(&quiet),
        };
        let widths = progress.map(&changes, measure)?;
        changes.iter_mut().zip(widths).for_each(|(change, width)| change.width = width);
        let mut changed_areas = vec![0.0; shapes.len()];
        log.transfers.iter().for_each(|&(f, area)| changed_areas[f as usize] += area);
        let lost = (0..shapes.len()).filter(|&feature| shapes[feature].is_empty());
        let reject = |feature: usize| {
            let too_thin = || "collapsed: it is no wider than rounding noise".into();
            Rejection::new(feature, reasons.remove(&feature).unwrap_or_else(too_thin))
        };
        Ok(RepairedCoverage {
            rejected: lost.map(reject).collect(),
            geometries: shapes,
            changes,
            gap_width: options.gap_width.map_or(log.widest_gap, |width| width.max(options.snap)),
            invalid_count: log.faults.len(),
            faults: log.faults,
            gaps_left: refused_gaps + endless_gaps,
            endless_gaps,
            doubtful_gaps,
            overlapping_count: overlapping,
            slivers_left: slivers,
            cut_at_180: log.cut_at_180,
            moved_area: log.moved_area,
            changed_areas,
            tiny_edge_count,
            unsettled_count: unsettled,
        })
    }
}
