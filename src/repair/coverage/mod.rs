//! Coverage repair and edge matching: relabelling the arrangement (thesis §10.2.3).

mod crumbs;
mod options;
mod overlaps;
mod patches;
mod redraw;
mod settle;
mod share;
mod snap;
mod tiles;

pub use options::{CoverageOptions, Method};

use super::polygons::{PolygonOptions, repair_feature};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::interpolation::regions_as_geometry;
use crate::planar::tracing::Regions;
use crate::validate::coverage::hollow::Hollow;
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::survey::Survey;
use crate::validate::polygons::find_fault;
use options::Rules;
use patches::Patch;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Closing a gap can cut off another. After so many rounds, gaps are no longer divided, then open
/// ones are no longer sought, and then the repair fails.
const DIVIDING_ROUNDS: usize = 3;
const INLET_ROUNDS: usize = 12;
const MAX_ROUNDS: usize = 20;

/// Why a piece changed hands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// Nobody had it.
    Gap,
    /// Several features had it.
    Overlap,
    /// It lay outside the boundary.
    Outside,
    /// A border was snapped across it.
    Snap,
    /// The other changes cut it off from its feature.
    Crumb,
}

/// A piece that changed hands. One that several features lost is listed for each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// Why.
    pub kind: ChangeKind,
    /// The piece, without Z or M.
    pub geometry: Geometry,
    /// The diameter of the largest circle in it.
    pub width: f64,
    /// The feature that lost it, by position.
    pub from: Option<usize>,
    /// The feature that has it now.
    pub to: Option<usize>,
}

impl Change {
    /// The changes by which a piece of `owners` goes to one feature or to `NONE`, not yet measured.
    fn each(
        kind: ChangeKind,
        piece: &Geometry,
        owners: &[u32],
        to: u32,
    ) -> impl Iterator<Item = Self> {
        let losers = owners.iter().filter(move |&&owner| owner != to).map(|&o| Some(o as usize));
        let to = (to != NONE).then_some(to as usize);
        let change = move |from| Self { kind, geometry: piece.clone(), width: 0.0, from, to };
        losers.chain(owners.is_empty().then_some(None)).map(change)
    }
}

/// The outcome of [`repair_coverage`].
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
    /// As given, or as estimated.
    pub gap_width: f64,
    /// How many polygons were invalid, and were repaired.
    pub invalid_count: usize,
    /// How many gaps stay although they are narrow, as no feature beside them may grow.
    pub gaps_left: usize,
}

/// Makes polygons fit together, by giving each gap and overlap to a neighbour.
///
/// The result is checked before it is returned: valid polygons, no overlaps, the same vertices on
/// both sides of each shared edge, and no gap narrower than the gap width. Borders that were right
/// do not move and gain no vertices. Z and M are kept.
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
    let quiet = progress.silent();
    let mut repair = Repair {
        rules: Rules { options: *options, areas: Vec::new() },
        input: features,
        shapes: features.iter().map(Cow::Borrowed).collect(),
        boundary: options.boundary.map(|parts| union_of(parts, &quiet)).transpose()?,
        gap_width: options.gap_width,
        reasons: BTreeMap::new(),
        changes: Vec::new(),
        gaps_left: 0,
    };
    let invalid_count = repair.make_valid(&progress.stage(0.0, 0.1))?;
    repair.rules.areas = repair.shapes.par_iter().map(|shape| shape.area()).collect();
    if options.snap > 0.0 && !repair.is_needless(&quiet)? {
        repair.snap(&quiet)?;
    }
    repair.run(&progress.stage(0.1, 0.9))?;

    let Repair { shapes, mut reasons, mut changes, gap_width, gaps_left, .. } = repair;
    let measure = |change: &Change| Hollow::of_polygons(&change.geometry).width(&quiet);
    let widths = progress.stage(0.9, 1.0).map(&changes, measure)?;
    changes.iter_mut().zip(widths).for_each(|(change, width)| change.width = width);
    let lost = (0..shapes.len()).filter(|&feature| shapes[feature].is_empty());
    let reject = |feature: usize| {
        let too_thin = || "collapsed: it is no wider than rounding noise".into();
        Rejection::new(feature, reasons.remove(&feature).unwrap_or_else(too_thin))
    };
    let (rejected, gap_width) = (lost.map(reject).collect(), gap_width.unwrap_or(0.0));
    Ok(RepairedCoverage {
        geometries: shapes,
        rejected,
        changes,
        gap_width,
        invalid_count,
        gaps_left,
    })
}

/// A repair under way.
#[derive(Clone)]
struct Repair<'a, 'o> {
    rules: Rules<'o>,
    input: &'a [Geometry],
    shapes: Vec<Cow<'a, Geometry>>,
    boundary: Option<Geometry>,
    gap_width: Option<f64>,
    /// Why features have become empty.
    reasons: BTreeMap<usize, String>,
    changes: Vec<Change>,
    gaps_left: usize,
}

impl Repair<'_, '_> {
    /// Repairs or empties each invalid polygon, and counts the repaired ones.
    fn make_valid(&mut self, progress: &Progress) -> Result<usize> {
        let quiet = progress.silent();
        let mend = |shape: &Cow<Geometry>| {
            let outcome = repair_feature(shape, &PolygonOptions::default(), &quiet)?;
            Ok(outcome.map(|one| one.fault.map(|_| Box::new(one.geometry.into_owned()))))
        };
        let mut count = 0;
        for (feature, outcome) in progress.map(&self.shapes, mend)?.into_iter().enumerate() {
            match outcome {
                Ok(None) => {}
                Ok(Some(valid)) => (self.shapes[feature], count) = (Cow::Owned(*valid), count + 1),
                Err(reason) => {
                    self.shapes[feature] = Cow::default();
                    self.reasons.entry(feature).or_insert(reason);
                }
            }
        }
        Ok(count)
    }

    /// Whether the repair would change nothing. Snapping must then leave the outline alone too, or
    /// a second repair would differ from the first.
    fn is_needless(&self, progress: &Progress) -> Result<bool> {
        if self.check(progress)?.is_err() {
            return Ok(false);
        }
        let mut trial = self.clone();
        trial.run(progress)?;
        Ok(trial.shapes == self.shapes)
    }

    /// Repairs until the check finds nothing.
    fn run(&mut self, progress: &Progress) -> Result<()> {
        let quiet = progress.silent();
        let mut patches = self.settle(true, &progress.stage(0.0, 0.8))?;
        let (mut trouble, mut may_be_uncovered) = ([0.0; 2], !self.rules.options.locked.is_empty());
        for round in 0..MAX_ROUNDS {
            may_be_uncovered |= !patches.is_empty();
            self.apply(&patches, &progress.stage(0.8, 1.0))?;
            self.sweep_crumbs(&quiet)?;
            match self.check(&quiet)? {
                Ok(_) if self.boundary.is_some() => {
                    let left = if may_be_uncovered { self.count_uncovered(&quiet)? } else { 0 };
                    if left == 0 || left == self.gaps_left {
                        self.gaps_left = left;
                        return Ok(());
                    }
                    self.gaps_left = left;
                    patches = self.settle(false, &quiet)?;
                }
                Ok(outline) => {
                    let (with_inlets, may_divide) = (round < INLET_ROUNDS, round < DIVIDING_ROUNDS);
                    patches = self.remaining_gaps(&outline, with_inlets, may_divide, &quiet)?;
                    let Some(patch) = patches.first() else { return Ok(()) };
                    trouble = patch.polygon.xy[0];
                }
                Err(place) => {
                    trouble = place;
                    self.make_valid(&quiet)?;
                    patches = self.settle(false, &quiet)?;
                }
            }
        }
        let [x, y] = trouble;
        Err(Error::invalid(format!("the polygons near {x} {y} could not be made to fit together")))
    }

    /// Judges the coordinates alone: gives their outline, or a place where they are no coverage.
    fn check(&self, progress: &Progress) -> Result<std::result::Result<Outline, Point>> {
        let fault = |shape: &Cow<Geometry>| match shape {
            Cow::Owned(new) if !new.is_empty() => find_fault(new, progress),
            _ => Ok(None),
        };
        match progress.map(&self.shapes, fault)?.into_iter().flatten().next() {
            Some(fault) => Ok(Err(fault.at)),
            None => Outline::of(&self.shapes, progress),
        }
    }

    /// Counts the parts of the boundary that no feature covers.
    fn count_uncovered(&self, progress: &Progress) -> Result<usize> {
        let survey = Survey::new(self.shapes.iter().map(|s| &**s), &self.boundary, progress)?;
        let is_uncovered =
            |&f: &u32| survey.owners(f).is_empty() && survey.markers(f).next().is_some();
        Ok(survey.faces().filter(is_uncovered).count())
    }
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
