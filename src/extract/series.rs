//! Many slices along one axis, as one layer.
//!
//! This is a sweep whose events are the facets that face along the axis: between those, a feature's
//! slice stays the same. Each feature is cut by itself, so the cost follows the size of the result.

use super::cells::BYTES_PER_CELL;
use super::layer::draw_features;
use super::solids::{Drawn, Rounding};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::kernel::vector::length;
use crate::model::cutter::cut;
use crate::model::feature_index::Extent;
use crate::model::{FeatureId, Model};

/// Rows in one series.
const MAX_STATES: usize = 20_000_000;
/// A facet is parallel to the axis if its unit normal has no more than this along it, which
/// rounding alone can give.
const PARALLEL_NOISE: f64 = 1e-12;

/// A feature as it is from one value up to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// Its position in the model.
    pub feature: usize,
    /// The start and the end; an open one is infinite.
    pub span: [f64; 2],
    /// Its slice at the start.
    pub geometry: Geometry,
    /// Why it is no valid solid, if it is a solid that could not be made one.
    pub fault: Option<String>,
    /// Of the slice; `None` as for [`Model::measure`].
    pub measure: Option<f64>,
    /// Of the slice's boundary.
    pub boundary: Option<f64>,
}

/// Slices a model of up to four axes along one of them. The states are in order of their start.
///
/// With `stops`, there is a slice at each but the last, which holds until the next. Without, each
/// feature is sliced wherever it changes, and while it morphs, wherever any feature does.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an axis that the model lacks, more than four axes, a model of
/// points, or stops that do not rise. [`Error::TooLarge`] for too many states, and
/// [`Error::Cancelled`].
pub fn slice_series(
    model: &Model,
    axis: &str,
    stops: Option<&[f64]>,
    progress: &Progress,
) -> Result<Vec<State>> {
    let axis = model.axis_named(axis)?;
    if model.axes.len() > 4 || model.dimension() == 0 {
        return Err(Error::invalid(
            "a series needs lines or higher cells along four axes at most; slice further axes first",
        ));
    }
    let features: Vec<FeatureId> = model.feature_ids().collect();
    let own_stops = match stops {
        Some(stops) if stops.is_sorted_by(|a, b| a < b) => {
            let within = |extent: &Extent| {
                let first = stops.partition_point(|&stop| stop < extent.min[axis]);
                let last = stops.partition_point(|&stop| stop < extent.max[axis]);
                &stops[first..stops.len().min(last + 1)]
            };
            let lists: Vec<_> = model.feature_index(progress)?.extents.iter().map(within).collect();
            check_size(lists.iter().map(|list| list.len()).sum())?;
            lists.into_iter().map(<[f64]>::to_vec).collect()
        }
        Some(_) => return Err(Error::invalid("the values of a series must rise")),
        None => changes(model, &features, axis, &progress.stage(0.0, 0.2))?,
    };
    let horizon = model.horizon();
    let states = progress.stage(0.2, 1.0).map(&features, |&feature| {
        let (body, quiet) = (model.part_of(feature), progress.silent());
        let mut states = Vec::new();
        for ends in own_stops[feature].windows(2) {
            let at = if ends[0].is_finite() { ends[0] } else { horizon.min[axis] };
            let mut slice = cut(&body, axis, at, &quiet)?;
            slice.crs.clone_from(&model.crs);
            if slice.feature_count() == 0 {
                continue;
            }
            let Drawn { geometry, fault } = draw_features(
                &slice.closed_at(&horizon.without_axis(axis)),
                Rounding::Least,
                &quiet,
            )?
            .remove(0);
            let has_boundary = slice.dimension() > 0;
            states.push(State {
                feature: feature.index(),
                span: [ends[0], ends[1]],
                geometry,
                fault,
                measure: slice.feature_measures(&quiet)?[0],
                boundary: if has_boundary { slice.boundary_measures(&quiet)?[0] } else { None },
            });
        }
        Ok(states)
    })?;
    let mut states: Vec<State> = states.into_iter().flatten().collect();
    states.retain(|state| !state.geometry.is_empty());
    states.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
    Ok(states)
}

fn check_size(states: usize) -> Result<()> {
    check_count(states, MAX_STATES, "features in the series")?;
    check_memory(states * BYTES_PER_CELL, "the series")
}

/// For each feature, the values at which its slice changes.
fn changes(
    model: &Model,
    features: &[FeatureId],
    axis: usize,
    progress: &Progress,
) -> Result<Vec<Vec<f64>>> {
    let top = model.dimension();
    let ranges = model.cell_ranges(top - 1, axis);
    // Only a facet that faces along the axis changes the slice. One that is parallel to it ends
    // wherever a neighbour does, which is no change.
    let spans = progress.map(features, |&feature| {
        let (space, cells) = (model.embedding(), &model.features[feature]);
        let outer = model.complex.boundary_of_union(top, cells);
        let mut spans = Vec::new();
        for &cell in cells {
            let whole = space.blade(top, cell);
            for facet in model.complex.boundary(top, cell) {
                let outward = whole.across(&space.blade(top - 1, facet.cell()));
                if outward[axis].abs() > PARALLEL_NOISE * length(outward)
                    && outer.binary_search(facet).is_ok()
                {
                    spans.push(ranges[facet.index()]);
                }
            }
        }
        Ok(spans)
    })?;
    let distinct = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    };
    let all = distinct(spans.iter().flatten().flatten().copied().collect());
    let rank = |value: f64| all.partition_point(|&other| other < value);
    let (mut lists, mut total) = (Vec::new(), 0);
    for mut own in spans {
        progress.check()?;
        own.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut stops, mut next) = (Vec::new(), 0);
        for [start, end] in own {
            stops.extend(all.get(next.max(rank(start))..=rank(end)).unwrap_or_default());
            next = next.max(rank(end) + 1);
        }
        total += stops.len();
        check_count(total, MAX_STATES, "features in the series")?;
        lists.push(stops);
    }
    check_size(total).map(|()| lists)
}
