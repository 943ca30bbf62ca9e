//! The measure of a region, in the units that models give, whole or by steps along an axis.

use super::frame::CommonFrame;
use super::region::{Base, Region};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::feature_index::Extent;
use crate::model::splitter::{Hyperplane, Splitter};
use std::ops::Range;

/// The relative error that summing the parts of a measure may leave.
pub const SUMMING_NOISE: f64 = 1e-12;

/// Measures, each with the position of its step. A step may come several times.
pub type Profile = Vec<(usize, f64)>;

pub fn finite(measure: f64) -> Option<f64> {
    Some(measure).filter(|measure| measure.is_finite())
}

fn base_measure<B: Base>(base: &B, frame: &CommonFrame) -> f64 {
    if frame.is_open(base.bounds()) {
        return f64::INFINITY;
    }
    if !frame.has_degrees() {
        return base.size() / frame.scales[..frame.base_axes].iter().product::<f64>();
    }
    let cells = frame.unscaled(base.cells(frame));
    let ruler = frame.ruler(cells.embedding());
    cells.features.items().iter().map(|&cell| ruler.measure(frame.base_axes, cell)).sum()
}

/// The steps between rising stops that a range overlaps.
fn steps_within(stops: &[f64], [start, end]: [f64; 2]) -> Range<usize> {
    let first = stops.partition_point(|&stop| stop <= start).saturating_sub(1);
    first..stops.partition_point(|&stop| stop < end).min(stops.len() - 1)
}

impl<B: Base> Region<B> {
    /// `None` as for [`Model::measure`](crate::Model::measure).
    pub fn measure(&self, frame: &CommonFrame) -> Option<f64> {
        finite(self.measure_within(&Extent::EVERYTHING, frame))
    }

    /// With the open ends of its boxes put on `limits`.
    fn measure_within(&self, limits: &Extent, frame: &CommonFrame) -> f64 {
        let measures = self.prisms.iter().map(|prism| {
            let further: f64 = prism.boxes.iter().map(|own| frame.size_within(own, limits)).sum();
            base_measure(&*prism.base, frame) * further
        });
        measures.sum()
    }

    /// Its measure less that of a part of itself. That can be bounded where both are not: it is if
    /// moving the horizon out does not change it.
    pub fn excess_over(&self, part: &Self, frame: &CommonFrame) -> Option<f64> {
        let near = frame.space.horizon;
        let far = Bounds {
            min: std::array::from_fn(|i| 2.0 * near.min[i] - near.max[i]),
            max: std::array::from_fn(|i| 2.0 * near.max[i] - near.min[i]),
        };
        let [[own, rest], [own_far, rest_far]] =
            [near, far].map(|limits| [self, part].map(|one| one.measure_within(&limits, frame)));
        let is_bounded = ((own_far - rest_far) - (own - rest)).abs() <= SUMMING_NOISE * own_far;
        finite(own - rest).filter(|_| is_bounded).map(|excess| excess.max(0.0))
    }

    /// Its measure between each stop along an axis and the next. One that is unbounded is not
    /// finite.
    pub fn profile(
        &self,
        axis: usize,
        stops: &[f64],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> Result<Profile> {
        let mut found = Vec::new();
        for prism in &self.prisms {
            progress.check()?;
            let Some(further) = axis.checked_sub(frame.base_axes) else {
                let size = |own| frame.size_within(own, &Extent::EVERYTHING);
                let size: f64 = prism.boxes.iter().map(size).sum();
                let slabs = slabs(&*prism.base, axis, stops, frame, progress)?;
                found.extend(slabs.into_iter().map(|(step, measure)| (step, measure * size)));
                continue;
            };
            let measure = base_measure(&*prism.base, frame);
            for spans in &prism.boxes {
                for step in steps_within(stops, spans[further]) {
                    let mut limits = Extent::EVERYTHING;
                    (limits.min[axis], limits.max[axis]) = (stops[step], stops[step + 1]);
                    found.push((step, measure * frame.size_within(spans, &limits)));
                }
            }
        }
        Ok(found)
    }
}

/// The measures of a base between stops along one of its own axes.
fn slabs<B: Base>(
    base: &B,
    axis: usize,
    stops: &[f64],
    frame: &CommonFrame,
    progress: &Progress,
) -> Result<Profile> {
    let cells = frame.unscaled(base.cells(frame));
    let steps = steps_within(stops, cells.range(axis).unwrap_or_default());
    let (mut splitter, mut found) = (Splitter::new(&cells), Vec::new());
    for &cell in cells.features.items().iter().filter(|_| !steps.is_empty()) {
        let mut rest =
            splitter.split(cell, &Hyperplane::across(axis, stops[steps.start].max(f64::MIN)))[1];
        for step in steps.clone() {
            progress.check()?;
            let Some(cell) = rest else { break };
            let [slab, above] =
                splitter.split(cell, &Hyperplane::across(axis, stops[step + 1].min(f64::MAX)));
            rest = above;
            found.extend(slab.map(|slab| {
                let around =
                    Bounds::of(splitter.corners(slab).iter().map(|own| frame.in_base(own)));
                let measure = frame.ruler(splitter.embedding()).measure(frame.base_axes, slab);
                (step, if frame.is_open(&around) { f64::INFINITY } else { measure })
            }));
        }
    }
    Ok(found)
}
