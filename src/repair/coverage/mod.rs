//! Coverage repair and edge matching, by relabelling the faces of an arrangement (thesis §10.2.3).
//!
//! 1. Invalid polygons are made valid, and nearby borders are snapped if that is asked for.
//! 2. One pass over the layer gives each overlap and each enclosed error gap to a neighbour.
//! 3. Rounds of local patches close the gaps that are left, and remove the tiny edges and crumbs
//!    that the repair made, until the polygons pass a check of their coordinates alone.
//! 4. Parts below the minimum width or area are merged, and step 3 follows each round of that.
//!
//! A feature that needs no change stays borrowed from the input, so it comes out bit for bit.

mod allocate;
mod antimeridian;
mod changes;
mod clearance;
mod crumbs;
mod edits;
mod gaps;
mod options;
mod outcome;
mod overlaps;
mod passes;
mod patches;
mod rebuild;
mod relabel;
mod seams;
mod slivers;
mod snap;
mod tiles;

pub use changes::{Change, ChangeKind};
pub use options::{CoverageOptions, Method, Split180};
pub use outcome::RepairedCoverage;

use super::antimeridian::CUT;
use super::polygons::{PolygonOptions, repair_feature};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::FaceId;
use crate::planar::arrangement::NearMiss;
use crate::planar::interpolation::regions_as_geometry;
use crate::planar::tracing::Regions;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::outline::{CoverageCheck, Outline};
use crate::validate::coverage::region::face_polygons;
use crate::validate::coverage::slivers::ThinOverlaps;
use crate::validate::coverage::without_z_and_m;
use crate::validate::polygons::find_fault_with;
use changes::ChangeLog;
use options::Rules;
use outcome::Unresolved;
use patches::Patch;
use rayon::prelude::*;
use relabel::Pass;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Closing a gap can cut off another. After this many rounds, each gap goes whole to one neighbour.
const DIVIDING_ROUNDS: usize = 3;
/// After this many rounds, open gaps are reported and no longer closed.
const OPEN_GAP_ROUNDS: usize = 24;
/// After this many rounds, the repair fails.
const MAX_ROUNDS: usize = 32;
/// The most rounds of merging. Each at least halves a cluster of adjacent slivers.
const SLIVER_ROUNDS: usize = 64;

/// Makes polygons fit together, by giving each gap and overlap to a neighbour.
///
/// The result is checked before it is returned: valid polygons, no overlaps, the same vertices on
/// both sides of each shared edge, and no gap that is an error, but for those that the result
/// counts. Borders that were right do not move and gain no vertices. Z and M are kept.
///
/// # Errors
///
/// [`Error::InvalidInput`] if:
///
/// - a size in the options is negative or not finite, or a list has the wrong length;
/// - edge matching is asked for with a grid, a minimum width or a minimum area;
/// - the boundary is empty, or it or one of `keep` cannot be read as polygons;
/// - two locked features overlap;
/// - the polygons still do not fit after the last round. The message gives the place.
///
/// [`Error::TooLarge`] if the polygons cannot be put on the grid, and [`Error::Cancelled`] if the
/// caller cancels. A feature that cannot be repaired is listed as rejected, and is no error.
///
/// # Examples
///
/// ```
/// use ndgis::repair::coverage::{CoverageOptions, repair_coverage};
/// use ndgis::{Geometry, Progress};
///
/// let layer = [
///     Geometry::from_wkt("POLYGON((0 0, 5 0, 5 10, 0 10, 0 0))")?,
///     Geometry::from_wkt("POLYGON((5.25 0, 10 0, 10 10, 4.75 10, 5.25 0))")?,
/// ];
/// let mut options = CoverageOptions::default();
/// options.gap_width = Some(0.5);
/// let repaired = repair_coverage(&layer, &options, &Progress::default())?;
/// assert_eq!(repaired.geometries.iter().map(|one| one.area()).sum::<f64>(), 100.0);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn repair_coverage<'a>(
    features: &'a [Geometry],
    options: &CoverageOptions,
    progress: &Progress,
) -> Result<RepairedCoverage<'a>> {
    options.check(features.len())?;
    let mut repair = Repair::new(features, *options, &progress.silent())?;
    repair.read_input(&progress.stage(0.0, 0.1))?;
    let main = progress.stage(0.1, 0.9);
    if options.grid > 0.0 {
        repair.run_on_grid(&main)?;
    } else if options.data_sets.is_empty() {
        repair.snap_and_run(&main)?;
    } else {
        repair.match_edges(&main)?;
    }
    repair.finish(&progress.stage(0.9, 1.0))
}

/// Removes from one valid feature what is narrower than `width`. Returns the new polygons if they
/// changed, and how many narrow places stay.
pub(super) fn without_slivers(
    polygons: &Geometry,
    width: f64,
    progress: &Progress,
) -> Result<(Option<Geometry>, usize)> {
    let options = CoverageOptions { gap_width: Some(0.0), min_width: width, ..Default::default() };
    let mut repair = Repair::new(std::slice::from_ref(polygons), options, progress)?;
    repair.rules.areas = vec![polygons.area()];
    repair.converge_without_slivers(Vec::new(), progress)?;
    let changed = repair.shapes.pop().filter(|shape| matches!(shape, Cow::Owned(_)));
    Ok((changed.map(Cow::into_owned), repair.unresolved.slivers))
}

/// A repair under way.
#[derive(Clone)]
struct Repair<'a, 'o> {
    rules: Rules<'o>,
    input: &'a [Geometry],
    /// The features as they are now.
    shapes: Vec<Cow<'a, Geometry>>,
    boundary: Option<Geometry>,
    /// Why features have become empty.
    reasons: BTreeMap<usize, String>,
    log: ChangeLog,
    /// The thin overlaps of the input, for as long as they help to judge gaps.
    overlaps: ThinOverlaps,
    unresolved: Unresolved,
    /// The features that have changed since they were last searched for tiny edges.
    rebuilt: Vec<u32>,
    /// The net area that removing tiny edges has added to the coverage. It is never above 0.
    outline_growth: f64,
}

impl<'a, 'o> Repair<'a, 'o> {
    fn new(
        input: &'a [Geometry],
        options: CoverageOptions<'o>,
        progress: &Progress,
    ) -> Result<Self> {
        Ok(Self {
            rules: Rules { options, areas: Vec::new() },
            input,
            shapes: input.iter().map(Cow::Borrowed).collect(),
            boundary: options.boundary.map(|parts| union_of(parts, progress)).transpose()?,
            reasons: BTreeMap::new(),
            log: ChangeLog::default(),
            overlaps: ThinOverlaps::default(),
            unresolved: Unresolved::default(),
            rebuilt: Vec::new(),
            outline_growth: 0.0,
        })
    }

    /// Makes each feature valid, and records those that were not.
    fn read_input(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        for (feature, cut) in antimeridian::cut_features(self.input, &options, &progress.silent())?
        {
            self.shapes[feature] = Cow::Owned(cut);
            self.log.cut_at_180.push(feature);
        }
        let mut faults = self.make_valid(progress)?;
        faults.extend(self.log.cut_at_180.iter().map(|&feature| (feature, CUT)));
        faults.sort_unstable();
        for &(feature, cause) in faults.iter().filter(|_| options.record_changes) {
            let (polygon, own) = (without_z_and_m(&self.shapes[feature]), feature as u32);
            let change = Change::new(ChangeKind::InvalidPolygon, polygon, own, own);
            self.log.changes.push(Change { detail: Some(cause), ..change });
        }
        self.log.faults = faults;
        Ok(())
    }

    fn snap_and_run(&mut self, progress: &Progress) -> Result<()> {
        self.rules.areas = self.shapes.par_iter().map(|shape| shape.area()).collect();
        if self.rules.options.snap > 0.0 && !self.changes_nothing(&progress.silent())? {
            self.snap(&progress.silent())?;
        }
        self.run(progress)
    }

    /// Repairs or empties each invalid polygon, and lists the repaired ones with their faults.
    fn make_valid(&mut self, progress: &Progress) -> Result<Vec<(usize, &'static str)>> {
        let quiet = progress.silent();
        let options = PolygonOptions { rule: self.rules.options.rule, ..Default::default() };
        let repair = |shape: &Cow<Geometry>| {
            let outcome = repair_feature(shape, &options, &quiet)?.or_reason();
            Ok(outcome.map(|one| Some((one.fault?, Box::new(one.geometry.into_owned())))))
        };
        let mut faults = Vec::new();
        for (feature, outcome) in progress.map(&self.shapes, repair)?.into_iter().enumerate() {
            match outcome {
                Ok(None) => {}
                Ok(Some((cause, valid))) => {
                    self.shapes[feature] = Cow::Owned(*valid);
                    faults.push((feature, cause));
                }
                Err(reason) => {
                    self.shapes[feature] = Cow::default();
                    self.reasons.entry(feature).or_insert(reason);
                }
            }
        }
        Ok(faults)
    }

    /// Whether the repair would change nothing. Snapping must then leave the outline alone too, or
    /// a second repair would differ from the first.
    fn changes_nothing(&self, progress: &Progress) -> Result<bool> {
        if let CoverageCheck::FailedAt(_) = self.check(NearMiss::Allowed, progress)? {
            return Ok(false);
        }
        let mut trial = self.clone();
        trial.run(progress)?;
        Ok(trial.shapes == self.shapes)
    }

    fn run(&mut self, progress: &Progress) -> Result<()> {
        let patches = self.relabel(Pass::First, &progress.stage(0.0, 0.8))?;
        self.converge_without_slivers(patches, &progress.stage(0.8, 1.0))
    }

    fn converge_without_slivers(&mut self, patches: Vec<Patch>, progress: &Progress) -> Result<()> {
        let (options, quiet) = (self.rules.options, progress.silent());
        let mut outline = self.converge(patches, progress)?;
        if options.min_width == 0.0 && options.min_area == 0.0 {
            return Ok(());
        }
        for round in 0..SLIVER_ROUNDS {
            let patches = self.sliver_patches(&outline, round, &quiet)?;
            if patches.is_empty() {
                return Ok(());
            }
            outline = self.converge(patches, &quiet)?;
            self.reasons.retain(|&feature, _| self.shapes[feature].is_empty());
        }
        self.count_slivers(&outline, &quiet)
    }

    /// Applies the patches, and repairs until the check finds nothing.
    fn converge(&mut self, mut patches: Vec<Patch>, progress: &Progress) -> Result<Outline> {
        let quiet = progress.silent();
        let (mut last_failure, mut may_be_uncovered) =
            ([0.0; 2], !self.rules.options.locked.is_empty());
        // A near miss is a vertex within rounding noise of an edge. A second repair would node it,
        // so this one must.
        let mut near_miss = NearMiss::Refused;
        for round in 0..MAX_ROUNDS {
            may_be_uncovered |= !patches.is_empty();
            self.apply(&patches, progress)?;
            self.remove_tiny_edges(round < DIVIDING_ROUNDS, &quiet)?;
            self.merge_crumbs(&quiet)?;
            self.remove_tiny_edges(round < DIVIDING_ROUNDS, &quiet)?;
            match self.check(std::mem::replace(&mut near_miss, NearMiss::Refused), &quiet)? {
                CoverageCheck::Passed(outline) if self.boundary.is_some() => {
                    let left = if may_be_uncovered { self.uncovered(&quiet)? } else { Vec::new() };
                    let before = std::mem::replace(&mut self.unresolved.refused, left).len();
                    // Done when all is covered, or the last round left as many parts uncovered.
                    if [0, before].contains(&self.unresolved.refused.len()) {
                        return Ok(*outline);
                    }
                    patches = self.relabel(Pass::Retry, &quiet)?;
                }
                CoverageCheck::Passed(outline) => {
                    patches = self.remaining_gaps(&outline, round, &quiet)?;
                    let Some(patch) = patches.first() else { return Ok(*outline) };
                    last_failure = patch.polygon.xy[0];
                }
                CoverageCheck::FailedAt(place) => {
                    last_failure = place;
                    self.make_valid(&quiet)?;
                    patches = self.relabel(Pass::Retry, &quiet)?;
                    // Relabelling changed nothing, so the next check allows near misses. Beside a
                    // huge no-data coordinate, a feature checked alone has more noise than it has
                    // in the whole layer.
                    if patches.is_empty() && self.rebuilt.is_empty() {
                        near_miss = NearMiss::Allowed;
                    }
                }
            }
        }
        Err(not_converged(last_failure))
    }

    /// Whether the features are valid and form a coverage, judged by their coordinates alone.
    fn check(&self, near_miss: NearMiss, progress: &Progress) -> Result<CoverageCheck> {
        let fault = |shape: &Cow<Geometry>| match shape {
            Cow::Owned(new) if !new.is_empty() => find_fault_with(new, near_miss, progress),
            _ => Ok(None),
        };
        let (faults, outline) = rayon::join(
            || progress.map(&self.shapes, fault),
            || Outline::check(&self.shapes, near_miss, progress),
        );
        faults?
            .into_iter()
            .flatten()
            .next()
            .map_or(outline, |fault| Ok(CoverageCheck::FailedAt(fault.at)))
    }

    /// The parts of the boundary that no feature covers.
    fn uncovered(&self, progress: &Progress) -> Result<Vec<Geometry>> {
        let overlay =
            LayerOverlay::new(self.shapes.iter().map(|s| &**s), &self.boundary, progress)?;
        let is_uncovered =
            |&f: &FaceId| overlay.owners(f).is_empty() && overlay.markers(f).next().is_some();
        let faces =
            self.without_kept(&overlay, overlay.faces().filter(is_uncovered).collect(), progress)?;
        Ok(face_polygons(&overlay.arrangement, &faces))
    }
}

fn not_converged([x, y]: Point) -> Error {
    Error::invalid(format!("the polygons near {x} {y} could not be made to fit together"))
}

fn union_of(parts: &[Geometry], progress: &Progress) -> Result<Geometry> {
    let mut valid = Vec::new();
    for (position, part) in parts.iter().enumerate().filter(|(_, part)| !part.is_empty()) {
        let unusable =
            |reason| Error::invalid(format!("boundary polygon {}: {reason}", position + 1));
        let outcome = repair_feature(part, &PolygonOptions::default(), progress)?;
        valid.push(outcome.or_reason().map_err(unusable)?);
    }
    if valid.is_empty() {
        return Err(Error::invalid("the boundary has no polygons"));
    }
    let overlay = LayerOverlay::new(valid.iter().map(|part| &*part.geometry), [], progress)?;
    let label = |face: FaceId| if overlay.owners(face).is_empty() { NONE } else { 0 };
    let labels: Vec<u32> = overlay.arrangement.faces().map(label).collect();
    let regions = Regions::trace(&overlay.arrangement, &labels);
    Ok(regions_as_geometry(&overlay.arrangement, &regions, &Geometry::default()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::validate::coverage::validate_coverage;

    #[test]
    fn a_feature_that_is_worn_to_a_needle_does_not_stay_unmatched() -> Result<()> {
        let (bend, progress) = (50f64.next_up(), Progress::default());
        let layer = [
            Geometry::from_wkt(&format!("POLYGON((5 50, 6 {bend}, 7 50, 6 51, 5 50))"))?,
            Geometry::from_wkt(&format!("POLYGON((5 50, 7 50, 6 {bend}, 5 50))"))?,
        ];
        let flaws = |layer: &[Geometry]| validate_coverage(layer, None, &progress).map(|r| r.flaws);
        assert!(!flaws(&layer)?.is_empty());
        let mut repair = Repair::new(&layer, CoverageOptions::default(), &progress)?;
        repair.rules.areas = layer.iter().map(Geometry::area).collect();
        repair.shapes = layer.iter().cloned().map(Cow::Owned).collect();
        repair.converge(Vec::new(), &progress)?;
        let RepairedCoverage { geometries, rejected, .. } = repair.finish(&progress)?;
        assert!(flaws(&[geometries[0].clone().into_owned()])?.is_empty());
        assert!(geometries[1].is_empty() && rejected[0].reason.contains("rounding noise"));
        Ok(())
    }
}
