//! The 2D+scale model of a coverage, whose areas merge one by one (thesis §7.4 and figure 4.6).
//!
//! The order of the merges is that of a generalised area partitioning (GAP) tree, and the model is
//! van Oosterom and Meijers' space-scale cube. Scale is drawn upward: a *wall* stands on an edge of
//! the map, and a *roof* is where an area changes owner. Every horizontal slice is a valid
//! coverage.

mod cube;
mod merges;
pub(super) mod ramp;
mod scales;
mod simplifier;
pub(super) mod stack;
mod triangulation;

use super::{Built, model_from_polygons};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::MAX_COORDINATE;
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::repair::coverage::{CoverageOptions, Split180, repair_coverage};
use merges::{Map, MergeSequence, Rules, Weight};
use scales::{MergeOrder, Scales};
use simplifier::Simplifier;
use std::borrow::Cow;

pub use scales::Steps;

/// Settings for [`varioscale`]. Start from the default.
///
/// The importances, classes and barriers are empty, or have an item for each feature.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct VarioscaleOptions<'a> {
    /// From 0 up, with NaN as 0. Without them, a feature's importance is its area.
    pub importances: &'a [f64],
    /// An area merges into a neighbour of its own class if it has one. `u32::MAX` is no class.
    pub classes: &'a [u32],
    /// Where the merges lie.
    pub steps: Steps,
    /// The neighbour grows across an area during the step, and does not take it all at once.
    pub gradual: bool,
    /// Narrower gaps are closed first. With `None`, each gap is judged by itself.
    pub gap_width: Option<f64>,
    /// For coordinates in degrees.
    pub split_180: Split180,
    /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
    /// `gap_width` then counts in units of y, in every direction. 0 means 1.
    pub x_scale: f64,
    /// A gap that shares area with one of these polygons is left alone.
    pub keep: &'a [Geometry],
    /// Borders lose vertices as the scale rises, and islands vanish in their turn.
    pub simplify: bool,
    /// Areas with different numbers merge only once no other merge is left.
    pub barriers: &'a [u32],
    /// What the coordinates count in. Over degrees, areas are in square metres.
    pub units: Units,
}

/// The outcome of [`varioscale`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Varioscale {
    /// The model, on the axes x, y and scale, and the features that are not in it.
    pub built: Built,
    /// The scale at which the last merge is done, or 0 if there is none. With simplification, the
    /// scale at which that ends.
    pub last_scale: f64,
    /// How many features had to change for the layer to be a coverage.
    pub repaired_count: usize,
    /// As given, or else that of the widest gap that was closed.
    pub gap_width: f64,
    /// How many gaps stay because they may be real.
    pub doubtful_gaps: usize,
    /// How many gaps stay although they are errors.
    pub gaps_left: usize,
}

/// Makes a model whose slice at any scale from 0 up is a valid coverage, and of the same area
/// unless it is simplified.
///
/// The polygons are first repaired as by [`repair_coverage`]; that is the map at scale 0. Then the
/// least important area merges into the neighbour with the longest border, which gains its
/// importance, until no two areas share a border. Those that are left go on without end.
///
/// # Errors
///
/// [`Error::InvalidInput`] if a list has not one item for each feature, an importance is negative
/// or too large, [`repair_coverage`] refuses its options, or an area is too far out to be
/// triangulated. [`Error::TooLarge`] if the model would not fit, and [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::varioscale::{VarioscaleOptions, varioscale};
/// use ndgis::{Geometry, Progress, extract::slice};
///
/// let progress = Progress::default();
/// let layer = [
///     Geometry::from_wkt("POLYGON((0 0, 4 0, 4 2, 0 2, 0 0))")?,
///     Geometry::from_wkt("POLYGON((4 0, 6 0, 6 2, 4 2, 4 0))")?,
/// ];
/// let mut options = VarioscaleOptions::default();
/// options.gradual = true;
/// let model = varioscale(&layer, &options, &progress)?.built.model;
/// let midway = slice(&model, &[("scale", 0.5)], &progress)?;
/// let areas = midway.feature_measures(&progress)?.into_iter().flatten();
/// assert_eq!(areas.map(f64::round).collect::<Vec<_>>(), [10.0, 2.0]);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn varioscale(
    polygons: &[Geometry],
    options: &VarioscaleOptions,
    progress: &Progress,
) -> Result<Varioscale> {
    options.check(polygons.len())?;
    let cleaning = CoverageOptions {
        gap_width: options.gap_width,
        split_180: options.split_180,
        x_scale: options.x_scale,
        keep: options.keep,
        ..CoverageOptions::default()
    };
    let clean = repair_coverage(polygons, &cleaning, &progress.stage(0.0, 0.3))?;
    let is_repaired = |shape: &&Cow<Geometry>| matches!(shape, Cow::Owned(s) if !s.is_empty());
    let repaired_count = clean.geometries.iter().filter(is_repaired).count();
    let shapes: Vec<Geometry> = clean.geometries.into_iter().map(Cow::into_owned).collect();
    let Built { model: base, mut rejected } =
        model_from_polygons(&shapes, &progress.stage(0.3, 0.6))?;
    // What the repair rejected is empty by now, and the repair knows why.
    for cause in clean.rejected {
        if let Ok(same) = rejected.binary_search_by_key(&cause.feature, |one| one.feature) {
            rejected[same] = cause;
        }
    }

    let sources = || base.sources.iter().map(|&source| source as usize);
    let weight = |source: usize| {
        let (shape, given) = (&shapes[source], options.importances.get(source));
        // What lies beyond the poles has no area on the ellipsoid.
        let area = Some(options.units.area(shape)).filter(|&a| a > 0.0).unwrap_or(shape.area());
        let importance = given.map_or(area, |&given| if given > 0.0 { given } else { 0.0 });
        Weight { importance, area: area / options.units.length(1.0).powi(2) }
    };
    let weights = sources().map(weight).collect();
    drop(shapes);
    let [classes, barriers] = [options.classes, options.barriers]
        .map(|all| sources().filter_map(|source| all.get(source).copied()).collect());
    let rules = Rules { classes, barriers, drops_islands: options.simplify };

    let map = Map::new(&base);
    let sequence = MergeSequence::new(&map, weights, &rules, &progress.stage(0.6, 0.7))?;
    let order =
        if options.importances.is_empty() { MergeOrder::Area } else { MergeOrder::Importance };
    let scales = Scales::new(&sequence.weights, options.steps, order);
    let simplifier = options.simplify.then(|| Simplifier::new(&map, &scales, options.units));
    let stage = progress.stage(0.7, 1.0);
    let model = cube::build(&map, &sequence, &scales, options.gradual, simplifier, &stage)?;
    let built = Built { model: model.with_sources(base.sources.clone()), rejected };
    Ok(Varioscale {
        built,
        last_scale: scales.last(),
        repaired_count,
        gap_width: clean.gap_width,
        doubtful_gaps: clean.doubtful_gaps,
        gaps_left: clean.gaps_left,
    })
}

impl VarioscaleOptions<'_> {
    fn check(&self, count: usize) -> Result<()> {
        let lists = [
            ("importances", self.importances.len()),
            ("classes", self.classes.len()),
            ("barriers", self.barriers.len()),
        ];
        if let Some((name, length)) = lists.into_iter().find(|l| l.1 != 0 && l.1 != count) {
            return Err(Error::invalid(format!("there are {length} {name} for {count} features")));
        }
        // Their sum becomes a coordinate.
        let most = MAX_COORDINATE / 1e10;
        match self.importances.iter().position(|&value| value < 0.0 || value > most) {
            Some(feature) => Err(Error::invalid(format!(
                "the importance of feature {feature} is {:e}, but must be from 0 to {most:e}",
                self.importances[feature]
            ))),
            None => Ok(()),
        }
    }
}
