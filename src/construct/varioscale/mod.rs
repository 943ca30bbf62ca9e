//! The 2D+scale model of a coverage, whose areas merge one by one (thesis §7.4 and figure 4.6).

mod merges;
mod ramp;
mod scales;
mod stack;

use super::{Built, model_from_polygons};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::MAX_COORDINATE;
use crate::kernel::progress::Progress;
use crate::repair::coverage::{CoverageOptions, Split180, repair_coverage};
use merges::{Map, Plan};
use std::borrow::Cow;

/// Where on the scale axis the merges lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Steps {
    /// At scale n, n merges are done.
    #[default]
    Even,
    /// An area is gone once the scale reaches its importance, which by default is its area.
    ByArea,
}

/// Settings for [`varioscale`]. Start from the default.
///
/// The importances and classes are empty, or have an item for each feature.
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
}

/// The outcome of [`varioscale`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Varioscale {
    /// The model, on the axes x, y and scale, and the features that are not in it.
    pub built: Built,
    /// The scale at which the last merge is done, or 0 if there is none.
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

/// Makes a model whose slice at any scale from 0 up is a valid coverage of the same area.
///
/// The polygons are first repaired as by [`repair_coverage`]; that is the map at scale 0. Then the
/// least important area merges into the neighbour with the longest border, which gains its
/// importance, until no two areas share a border. Those that are left go on without end.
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
    let areas: Vec<f64> = sources().map(|source| shapes[source].area()).collect();
    drop(shapes);
    let importance = |(source, &area): (usize, &f64)| {
        options.importances.get(source).map_or(area, |&given| if given > 0.0 { given } else { 0.0 })
    };
    let importances = sources().zip(&areas).map(importance).collect();
    let classes: Vec<u32> = sources().filter_map(|s| options.classes.get(s).copied()).collect();

    let map = Map::new(&base);
    let plan = Plan::new(&map, importances, areas, &classes, &progress.stage(0.6, 0.7))?;
    let scales = scales::of_merges(&plan.merges, options.steps);
    let model = stack::build(&map, &plan, &scales, options.gradual, &progress.stage(0.7, 1.0))?;
    let built = Built { model: model.with_sources(base.sources.clone()), rejected };
    let last_scale = scales.last().copied().unwrap_or(0.0);
    Ok(Varioscale {
        built,
        last_scale,
        repaired_count,
        gap_width: clean.gap_width,
        doubtful_gaps: clean.doubtful_gaps,
        gaps_left: clean.gaps_left,
    })
}

impl VarioscaleOptions<'_> {
    fn check(&self, count: usize) -> Result<()> {
        let lists = [("importances", self.importances.len()), ("classes", self.classes.len())];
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
