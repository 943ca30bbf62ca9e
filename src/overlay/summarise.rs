//! Totals of the measure by zone, by group and by step along an axis.
//!
//! Each feature loses what the earlier ones of its group fill, so that overlaps count once. What is
//! left is intersected with each zone, and split at the stops. The tolerance is 0, so no film is
//! dropped.

use super::booleans::{UNUSABLE, group_numbers};
use super::frame::CommonFrame;
use super::measure::{Profile, finite};
use super::operand::Operand;
use super::region::{Base, BooleanResult, Operation, unless_unusable, with_base};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::limits::{MAX_COORDINATE, MAX_PAIRS, Tally};
use crate::kernel::progress::Progress;
use crate::model::{FeatureId, Model};
use std::collections::BTreeMap;

/// Features whose steps are held at once.
const BATCH: usize = 4096;

/// What [`summarise`] totals by. Start from the default, which gives one total.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SummaryOptions<'a> {
    /// Each of its features is a zone, which lasts through the axes that it lacks.
    pub zones: Option<&'a Model>,
    /// A number for each feature. Overlaps count once within a group.
    pub groups: Option<&'a [u32]>,
    /// An axis, and two or more rising stops along it. The first and last may be infinite.
    pub steps: Option<(&'a str, &'a [f64])>,
}

/// What one group fills of one zone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// Its position among the zones, or 0 without zones.
    pub zone: usize,
    /// Its number, or 0 without groups.
    pub group: u32,
    /// From each stop to the next, or just one without steps. `None` as for [`Model::measure`].
    pub measures: Vec<Option<f64>>,
}

/// The result of [`summarise`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// By zone and then by group, for each group that reaches into a zone.
    pub totals: Vec<Total>,
    /// The features that are not counted.
    pub rejected: Vec<Rejection>,
}

/// Totals the measure of a model's features, counting overlaps once.
///
/// # Errors
///
/// As for [`intersection`](super::intersection). Also [`Error::InvalidInput`] if there is no such
/// axis, the stops do not rise, or `groups` has not a number for each feature.
pub fn summarise(model: &Model, options: &SummaryOptions, progress: &Progress) -> Result<Summary> {
    let models: Vec<_> = std::iter::once(model).chain(options.zones).collect();
    let mut frame = CommonFrame::new(&models, 0.0, progress)?;
    let groups = group_numbers(model, options.groups)?;
    let mut steps = None;
    if let Some((name, stops)) = options.steps {
        let is_usable = |stop: &f64| stop.abs() <= MAX_COORDINATE || stop.is_infinite();
        if stops.len() < 2 || !stops.is_sorted_by(|a, b| a < b) || !stops.iter().all(is_usable) {
            return Err(Error::invalid("the steps need two or more rising stops"));
        }
        let (axis, mut area) = (frame.models[0].axis_named(name)?, Bounds::EMPTY);
        for stop in stops.iter().filter(|stop| stop.is_finite()) {
            (area.min[axis], area.max[axis]) = (stop.min(area.min[axis]), *stop);
        }
        frame.extend_horizon(&area);
        steps = Some((axis, stops));
    }
    with_base!(frame, total(&frame, &groups, steps, progress))
}

fn total<B: Base>(
    frame: &CommonFrame,
    groups: &[u32],
    steps: Option<(usize, &[f64])>,
    progress: &Progress,
) -> Result<Summary> {
    let (own, quiet) = (Operand::<B>::new(frame, 0, progress)?, &progress.silent());
    let zones = (frame.models.len() > 1).then(|| Operand::new(frame, 1, progress)).transpose()?;
    let is_earlier = |a: FeatureId, b: FeatureId| b < a && groups[a] == groups[b];
    let earlier = own.partners(&own, is_earlier, progress)?;
    let measures_of = |feature: FeatureId| -> BooleanResult<Vec<(u32, Profile)>> {
        let mut regions = own.regions(&earlier[feature], quiet)?;
        regions.insert(0, own.region(feature, quiet)?);
        let rest = B::combine(Operation::Difference, &regions, frame, quiet)?.0;
        let mut parts = Vec::new();
        match &zones {
            None => parts.push((0, rest)),
            Some(zones) => {
                for zone in zones.overlapping(&own.extents[feature]) {
                    let pair = [&rest, zones.region(zone, quiet)?];
                    parts.push((
                        zone.0,
                        B::combine(Operation::Intersection, &pair, frame, quiet)?.0,
                    ));
                }
            }
        }
        parts.retain(|(_, part)| !part.prisms.is_empty());
        let measured = parts.into_iter().map(|(zone, part)| match steps {
            Some((axis, stops)) => Ok((zone, part.profile(axis, stops, frame, quiet)?)),
            None => Ok((zone, vec![(0, part.measure(frame).unwrap_or(f64::NAN))])),
        });
        measured.collect()
    };
    let count = steps.map_or(1, |(_, stops)| stops.len() - 1);
    let (mut sums, mut rejected) = (BTreeMap::<_, Vec<f64>>::new(), Vec::new());
    let (features, tally) = (own.features(), Tally::new(MAX_PAIRS, 100, "totals"));
    for batch in features.chunks(BATCH) {
        let share = |done: usize| done as f64 / features.len() as f64;
        let stage = progress.stage(share(batch[0].index()), share(batch[0].index() + batch.len()));
        let found = stage.map(batch, |&feature| unless_unusable(measures_of(feature)))?;
        for (parts, &feature) in found.into_iter().zip(batch) {
            rejected.extend(parts.is_none().then(|| Rejection::new(feature.index(), UNUSABLE)));
            for (zone, measures) in parts.into_iter().flatten() {
                let sum = sums.entry((zone, groups[feature])).or_default();
                tally.add(count - sum.len())?;
                sum.resize(count, 0.0);
                measures.into_iter().for_each(|(step, measure)| sum[step] += measure);
            }
        }
    }
    let total = |((zone, group), sums): ((u32, u32), Vec<f64>)| Total {
        zone: zone as usize,
        group,
        measures: sums.into_iter().map(finite).collect(),
    };
    Ok(Summary { totals: sums.into_iter().map(total).collect(), rejected })
}
