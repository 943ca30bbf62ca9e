//! Coverage repair and edge matching: relabelling the arrangement (thesis §10.2.3).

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
mod redraw;
mod seams;
mod settle;
mod share;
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
use crate::planar::arrangement::NearMiss;
use crate::planar::interpolation::regions_as_geometry;
use crate::planar::tracing::Regions;
use crate::validate::coverage::flat;
use crate::validate::coverage::hollow::face_polygons;
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::slivers::ThinOverlaps;
use crate::validate::coverage::survey::Survey;
use crate::validate::polygons::find_fault_with;
use changes::Ledger;
use options::Rules;
use outcome::Leftovers;
use patches::Patch;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Closing a gap can cut off another. After so many rounds, gaps are no longer divided, then open
/// ones are only reported, and then the repair fails.
const DIVIDING_ROUNDS: usize = 3;
const INLET_ROUNDS: usize = 24;
const MAX_ROUNDS: usize = 32;
/// Each round of merging at least halves a heap of slivers.
const SLIVER_ROUNDS: usize = 64;

/// Makes polygons fit together, by giving each gap and overlap to a neighbour.
///
/// The result is checked before it is returned: valid polygons, no overlaps, the same vertices on
/// both sides of each shared edge, and no gap that is an error, but for those that the result
/// counts. Borders that were right do not move and gain no vertices. Z and M are kept.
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

/// One valid feature without what is narrower than `width`, and how many such places stay.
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
    Ok((changed.map(Cow::into_owned), repair.left.slivers))
}

/// A repair under way.
#[derive(Clone)]
struct Repair<'a, 'o> {
    rules: Rules<'o>,
    input: &'a [Geometry],
    shapes: Vec<Cow<'a, Geometry>>,
    boundary: Option<Geometry>,
    /// Why features have become empty.
    reasons: BTreeMap<usize, String>,
    ledger: Ledger,
    /// Those of the input, for as long as they help to judge gaps.
    overlaps: ThinOverlaps,
    left: Leftovers,
    /// The features whose clearance is still to be looked at.
    redrawn: Vec<u32>,
    /// The area that the outline has gained for the sake of clearance, which is never above 0.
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
            ledger: Ledger::default(),
            overlaps: ThinOverlaps::default(),
            left: Leftovers::default(),
            redrawn: Vec::new(),
            outline_growth: 0.0,
        })
    }

    /// Makes each feature valid, and records those that were not.
    fn read_input(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        for (feature, cut) in antimeridian::cut_features(self.input, &options, &progress.silent())?
        {
            self.shapes[feature] = Cow::Owned(cut);
            self.ledger.cut_at_180.push(feature);
        }
        let mut faults = self.make_valid(progress)?;
        faults.extend(self.ledger.cut_at_180.iter().map(|&feature| (feature, CUT)));
        faults.sort_unstable();
        for &(feature, cause) in faults.iter().filter(|_| options.record_changes) {
            let (polygon, own) = (flat(&self.shapes[feature]), feature as u32);
            let change = Change::new(ChangeKind::InvalidPolygon, polygon, own, own);
            self.ledger.changes.push(Change { detail: Some(cause), ..change });
        }
        self.ledger.faults = faults;
        Ok(())
    }

    fn snap_and_run(&mut self, progress: &Progress) -> Result<()> {
        self.rules.areas = self.shapes.par_iter().map(|shape| shape.area()).collect();
        if self.rules.options.snap > 0.0 && !self.is_needless(&progress.silent())? {
            self.snap(&progress.silent())?;
        }
        self.run(progress)
    }

    /// Repairs or empties each invalid polygon, and lists the repaired ones with their faults.
    fn make_valid(&mut self, progress: &Progress) -> Result<Vec<(usize, &'static str)>> {
        let quiet = progress.silent();
        let options = PolygonOptions { rule: self.rules.options.rule, ..Default::default() };
        let mend = |shape: &Cow<Geometry>| {
            let outcome = repair_feature(shape, &options, &quiet)?;
            Ok(outcome.map(|one| Some((one.fault?, Box::new(one.geometry.into_owned())))))
        };
        let mut faults = Vec::new();
        for (feature, outcome) in progress.map(&self.shapes, mend)?.into_iter().enumerate() {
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
    fn is_needless(&self, progress: &Progress) -> Result<bool> {
        if self.check(NearMiss::Allowed, progress)?.is_err() {
            return Ok(false);
        }
        let mut trial = self.clone();
        trial.run(progress)?;
        Ok(trial.shapes == self.shapes)
    }

    fn run(&mut self, progress: &Progress) -> Result<()> {
        let patches = self.settle(true, &progress.stage(0.0, 0.8))?;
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
        let (mut trouble, mut may_be_uncovered) = ([0.0; 2], !self.rules.options.locked.is_empty());
        // A second repair would node a near miss, so this one must.
        let mut near_miss = NearMiss::Refused;
        for round in 0..MAX_ROUNDS {
            may_be_uncovered |= !patches.is_empty();
            self.apply(&patches, progress)?;
            self.widen_clearance(round < DIVIDING_ROUNDS, &quiet)?;
            self.sweep_crumbs(&quiet)?;
            self.widen_clearance(round < DIVIDING_ROUNDS, &quiet)?;
            match self.check(std::mem::replace(&mut near_miss, NearMiss::Refused), &quiet)? {
                Ok(outline) if self.boundary.is_some() => {
                    let left = if may_be_uncovered { self.uncovered(&quiet)? } else { Vec::new() };
                    let before = std::mem::replace(&mut self.left.refused, left).len();
                    if [0, before].contains(&self.left.refused.len()) {
                        return Ok(outline);
                    }
                    patches = self.settle(false, &quiet)?;
                }
                Ok(outline) => {
                    patches = self.remaining_gaps(&outline, round, &quiet)?;
                    let Some(patch) = patches.first() else { return Ok(outline) };
                    trouble = patch.polygon.xy[0];
                }
                Err(place) => {
                    trouble = place;
                    self.make_valid(&quiet)?;
                    patches = self.settle(false, &quiet)?;
                    // Beside a no-data value, one feature has more noise than the whole layer.
                    if patches.is_empty() && self.redrawn.is_empty() {
                        near_miss = NearMiss::Allowed;
                    }
                }
            }
        }
        Err(no_fit(trouble))
    }

    /// Judges the coordinates alone: gives their outline, or a place where they are no coverage.
    fn check(
        &self,
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<std::result::Result<Outline, Point>> {
        let fault = |shape: &Cow<Geometry>| match shape {
            Cow::Owned(new) if !new.is_empty() => find_fault_with(new, near_miss, progress),
            _ => Ok(None),
        };
        let (faults, outline) = rayon::join(
            || progress.map(&self.shapes, fault),
            || Outline::of(&self.shapes, near_miss, progress),
        );
        faults?.into_iter().flatten().next().map_or(outline, |fault| Ok(Err(fault.at)))
    }

    /// The parts of the boundary that no feature covers.
    fn uncovered(&self, progress: &Progress) -> Result<Vec<Geometry>> {
        let survey = Survey::new(self.shapes.iter().map(|s| &**s), &self.boundary, progress)?;
        let is_uncovered =
            |&f: &u32| survey.owners(f).is_empty() && survey.markers(f).next().is_some();
        let faces =
            self.without_kept(&survey, survey.faces().filter(is_uncovered).collect(), progress)?;
        Ok(face_polygons(&survey.arrangement, &faces))
    }
}

fn no_fit([x, y]: Point) -> Error {
    Error::invalid(format!("the polygons near {x} {y} could not be made to fit together"))
}

fn union_of(parts: &[Geometry], progress: &Progress) -> Result<Geometry> {
    let mut valid = Vec::new();
    for (position, part) in parts.iter().enumerate().filter(|(_, part)| !part.is_empty()) {
        let unusable =
            |reason| Error::invalid(format!("boundary polygon {}: {reason}", position + 1));
        valid.push(repair_feature(part, &PolygonOptions::default(), progress)?.map_err(unusable)?);
    }
    if valid.is_empty() {
        return Err(Error::invalid("the boundary has no polygons"));
    }
    let survey = Survey::new(valid.iter().map(|part| &*part.geometry), [], progress)?;
    let label = |face: u32| if survey.owners(face).is_empty() { NONE } else { 0 };
    let labels: Vec<u32> = (0..survey.faces().end).map(label).collect();
    let regions = Regions::trace(&survey.arrangement, &labels);
    Ok(regions_as_geometry(&survey.arrangement, &regions, &Geometry::default()))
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
