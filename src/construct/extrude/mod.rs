//! Extrusion of a model of any dimension along a new axis (thesis chapter 6).
//!
//! Each cell of the result is the product of a cell of the *base* with a value or an interval of
//! the new axis. A feature's *spans* are its intervals, sorted and merged. Their ends pass down to
//! all its cells as *stops*, so a facet has every stop of its cofaces, and neighbours share their
//! walls.

mod lazy;
mod prisms;
mod stops;

use super::{Built, footprints};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::MAX_COORDINATE;
use crate::kernel::progress::Progress;
use crate::model::{Axis, Model};
use crate::topology::CellId;
pub(crate) use lazy::LazyExtrusion;
use stops::Stops;

/// The values from `start` up to, but not including, `end`.
///
/// An infinite start means "always was", an infinite end "still there". NaN is a missing value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The first value inside.
    pub start: f64,
    /// The first value past it.
    pub end: f64,
}

impl Interval {
    /// The interval `[start, end)`.
    pub fn new(start: f64, end: f64) -> Self {
        Self { start, end }
    }
}

/// Extrudes footprints to 3D: [`model_from_polygons`](super::model_from_polygons), then
/// [`extrude_model`]. `intervals` has an entry for each footprint.
///
/// # Errors
///
/// As for [`extrude_model`].
pub fn extrude_polygons(
    footprints: &[Geometry],
    intervals: &[Vec<Interval>],
    axis: &Axis,
    progress: &Progress,
) -> Result<Built> {
    let (Built { model: base, rejected }, spans) =
        base_of_polygons(footprints, intervals, axis, &progress.stage(0.0, 0.6))?;
    let model = extrude(&base, &spans, axis, &progress.stage(0.6, 1.0))?;
    Ok(Built { model: model.with_sources(base.sources), rejected })
}

/// Extrudes each feature along its own intervals, giving a model of one dimension more.
///
/// Intervals pass down to the cells that features share, so a wall is split only at the values
/// where a neighbour starts or ends. A feature with no interval, a missing value, or an end that
/// is not after its start is rejected. See [`Model::overlaps`] for features that collide.
///
/// # Errors
///
/// [`Error::InvalidInput`] if the axis has an unusable name or that of another, or if there is not
/// one list of intervals for each feature. [`Error::TooLarge`] for too many axes or cells, and
/// [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::{Interval, extrude_model, extrude_polygons};
/// use ndgis::{Axis, Geometry, Progress};
///
/// let progress = Progress::default();
/// let square = [Geometry::from_wkt("POLYGON((0 0, 1 0, 1 1, 0 1, 0 0))")?];
/// let unit = [vec![Interval::new(0.0, 1.0)]];
/// let cube = extrude_polygons(&square, &unit, &Axis::new("z", "m"), &progress)?.model;
/// let tesseract = extrude_model(&cube, &unit, &Axis::new("time", "year"), &progress)?.model;
/// assert_eq!(tesseract.cell_counts(), [16, 32, 24, 8, 1]);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn extrude_model(
    base: &Model,
    intervals: &[Vec<Interval>],
    axis: &Axis,
    progress: &Progress,
) -> Result<Built> {
    let (spans, rejected) = spans_of(base, intervals, axis)?;
    Ok(Built { model: extrude(base, &spans, axis, progress)?.inheriting(base), rejected })
}

/// The 2D model of the footprints that can be extruded, and the spans of its features.
fn base_of_polygons(
    footprints: &[Geometry],
    intervals: &[Vec<Interval>],
    axis: &Axis,
    progress: &Progress,
) -> Result<(Built, Jagged<Interval>)> {
    check_arguments(&Axis::spatial(2), axis, footprints.len(), intervals.len())?;
    let objection = |feature: usize| find_fault(&intervals[feature]).map(|one| one.to_string());
    let base = footprints::build(footprints, objection, progress)?;
    let spans = base.model.sources.iter().map(|&source| merged(&intervals[source as usize]));
    let spans = spans.collect();
    Ok((base, spans))
}

/// The spans of each feature. One that is rejected has none.
fn spans_of(
    base: &Model,
    intervals: &[Vec<Interval>],
    axis: &Axis,
) -> Result<(Jagged<Interval>, Vec<Rejection>)> {
    check_arguments(&base.axes, axis, base.feature_count(), intervals.len())?;
    let (mut spans, mut rejected) = (Jagged::default(), Vec::new());
    for (feature, own) in intervals.iter().enumerate() {
        let fault = find_fault(own);
        spans.push_row(if fault.is_none() { merged(own) } else { Vec::new() });
        rejected.extend(fault.map(|fault| Rejection::new(feature, fault.to_string())));
    }
    Ok((spans, rejected))
}

fn check_arguments(axes: &[Axis], axis: &Axis, features: usize, lists: usize) -> Result<()> {
    axis.check_beside(axes)?;
    if features != lists {
        return Err(Error::invalid(format!("{lists} lists of intervals for {features} features")));
    }
    Ok(())
}

/// Why a feature's intervals cannot be used. `which` is "start" or "end".
#[derive(Debug, thiserror::Error)]
enum IntervalFault {
    #[error("the feature has no interval")]
    Missing,
    #[error("the {which} is NULL")]
    Null { which: &'static str },
    #[error("the {which} ({value:e}) is beyond {MAX_COORDINATE:e}")]
    OutOfRange { which: &'static str, value: f64 },
    #[error("the end ({end}) is not after the start ({start})")]
    Empty { start: f64, end: f64 },
}

fn find_fault(intervals: &[Interval]) -> Option<IntervalFault> {
    if intervals.is_empty() {
        return Some(IntervalFault::Missing);
    }
    intervals.iter().find_map(|&Interval { start, end }| {
        for (which, value) in [("start", start), ("end", end)] {
            if value.is_nan() {
                return Some(IntervalFault::Null { which });
            } else if value.is_finite() && value.abs() > MAX_COORDINATE {
                return Some(IntervalFault::OutOfRange { which, value });
            }
        }
        (end <= start).then_some(IntervalFault::Empty { start, end })
    })
}

/// In order, with those that touch or overlap made one. Adding zero turns -0 into 0.
fn merged(intervals: &[Interval]) -> Vec<Interval> {
    let mut merged: Vec<_> =
        intervals.iter().map(|one| Interval::new(one.start + 0.0, one.end + 0.0)).collect();
    merged.sort_by(|a, b| a.start.total_cmp(&b.start));
    merged.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        kept.end = if joins { kept.end.max(next.end) } else { kept.end };
        joins
    });
    merged
}

fn extrude(
    base: &Model,
    spans: &Jagged<Interval>,
    axis: &Axis,
    progress: &Progress,
) -> Result<Model> {
    let stops = Stops::propagate(base, spans, &progress.stage(0.0, 0.4))?;
    let axes: Vec<_> = base.axes.iter().chain([axis]).cloned().collect();
    make_cells(base, spans, &stops, &axes, &progress.stage(0.4, 0.9))
}

fn make_cells(
    base: &Model,
    spans: &Jagged<Interval>,
    stops: &[Stops],
    axes: &[Axis],
    progress: &Progress,
) -> Result<Model> {
    let complex = prisms::build(&base.complex, stops, progress)?;
    let mut all = Vec::with_capacity(complex.count(0) * axes.len());
    coordinates(base, stops).for_each(|(vertex, at)| {
        all.extend(vertex);
        all.push(at);
    });
    let features = top_cells(base, spans, stops, progress)?;
    let mut model = Model::new(complex, all, axes.to_vec(), &features);
    model.is_extrusion = true.into();
    Ok(model)
}

/// Each vertex of the result, as its coordinates in the base and along the new axis.
fn coordinates<'a>(base: &'a Model, stops: &'a [Stops]) -> impl Iterator<Item = (&'a [f64], f64)> {
    let copies = move |vertex| stops[0].of(vertex).iter().map(move |s| (base.vertex(vertex), s.at));
    stops[0].cells().flat_map(copies)
}

/// For each feature of the base, the result's top cells over it.
fn top_cells(
    base: &Model,
    spans: &Jagged<Interval>,
    stops: &[Stops],
    progress: &Progress,
) -> Result<Jagged<CellId>> {
    let (top, mut features) = (&stops[base.dimension()], Jagged::default());
    for (cells, spans) in base.features.rows().zip(spans.rows()) {
        progress.check()?;
        features.push_row(cells.iter().flat_map(|&cell| {
            spans.iter().flat_map(move |span| top.prisms_within(cell, span.start, span.end))
        }));
    }
    Ok(features)
}
