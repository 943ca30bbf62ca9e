//! Places the merges on the scale axis, and the removal of vertices between them.

use super::merges::Weight;
use crate::kernel::vector::interpolate;
use crate::model::Axis;
use std::f64::consts::FRAC_1_SQRT_2;

/// Importances that differ by less than this part count as equal, so that no step is a hairline.
const EQUAL_IMPORTANCE: f64 = 1e-6;
/// The part of the whole axis for which a gradual merge rests at each end of its step.
const REST_FRACTION: f64 = 1e-12;
/// The smallest area on a map, in square metres of paper: 2 by 2 mm.
const SMALLEST_AREA: f64 = 4e-6;
/// A vertex goes when its triangle is this part of the areas that merge: 0.1 mm² on paper.
const SMALLEST_TRIANGLE: f64 = 1.0 / 40.0;
/// No vertex goes before this part of the first step, so the map at 0 has them all.
const FIRST_REMOVAL: f64 = 1e-6;

/// Where on the scale axis the merges lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Steps {
    /// At scale n, n merges are done.
    #[default]
    Even,
    /// An area is gone once the scale reaches its importance, which by default is its area.
    ByArea,
    /// The scale is the denominator of the map's, and the axis has the unit `denominator`. An area
    /// is gone once it would cover 4 mm² of the map. Importances change only the order.
    Denominator,
}

/// What decided the order of the merges.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MergeOrder {
    /// Size. Only a barrier makes an area wait, and no other may go early because of that.
    Area,
    /// Importances that the caller gave, which say nothing of size.
    Importance,
}

pub struct Scales {
    kind: Steps,
    /// The scale at which each step is done. They rise strictly from above 0.
    pub of_steps: Vec<f64>,
    /// For each step, the size of the areas that go there. They never fall.
    areas: Vec<f64>,
}

impl Scales {
    /// `weights` are those of the areas that go, in turn.
    pub fn new(weights: &[Weight], kind: Steps, order: MergeOrder) -> Self {
        let mut areas: Vec<f64> = weights.iter().map(|weight| weight.area).collect();
        if order == MergeOrder::Importance {
            areas.sort_by(f64::total_cmp);
        }
        let areas = running_maximum(areas.into_iter());
        let values = match kind {
            Steps::Even => vec![0.0; weights.len()],
            Steps::ByArea => running_maximum(weights.iter().map(|weight| weight.importance)),
            Steps::Denominator => areas.iter().map(|&area| denominator(area)).collect(),
        };
        Self { kind, of_steps: strictly_rising(&values), areas }
    }

    pub fn axis(&self) -> Axis {
        Axis::new("scale", if self.kind == Steps::Denominator { "denominator" } else { "" })
    }

    pub fn last(&self) -> f64 {
        self.of_steps.last().copied().unwrap_or(0.0)
    }

    /// Where a gradual merge starts and ends. It rests briefly between steps, so that a slice at
    /// 30 × 0.1, which rounds to just above 3, does not meet a front as thin as rounding noise.
    pub fn slope_of(&self, step: usize) -> [f64; 2] {
        let end = self.of_steps[step];
        let mut start = step.checked_sub(1).map_or(0.0, |before| self.of_steps[before]);
        if self.kind == Steps::Denominator {
            // An area of twice the smallest size is whole, however long ago the last merge was.
            start = start.max(end * FRAC_1_SQRT_2);
        }
        let rest = (REST_FRACTION * self.last()).min((end - start) / 1000.0);
        [if start == 0.0 { 0.0 } else { start + rest }, end - rest]
    }

    /// The scale at which a triangle of so many square metres is too small to show. It is above 0,
    /// and may be infinite.
    pub fn of_triangle(&self, area: f64) -> f64 {
        let area = area / SMALLEST_TRIANGLE;
        let step = self.areas.partition_point(|&other| other < area);
        let Some(&end) = self.of_steps.get(step) else { return f64::INFINITY };
        let [size, start] =
            [&self.areas, &self.of_steps].map(|all| all[..step].last().unwrap_or(&0.0));
        let scale = match self.kind {
            Steps::Denominator => denominator(area),
            _ => interpolate(*start, end, (area - size) / (self.areas[step] - size)),
        };
        scale.max(FIRST_REMOVAL * self.of_steps[0]).max(f64::MIN_POSITIVE)
    }
}

/// The scale at which so many square metres are the smallest area on the map.
fn denominator(area: f64) -> f64 {
    (area / SMALLEST_AREA).sqrt()
}

fn running_maximum(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut most = 0.0;
    let so_far = |value: f64| {
        most = value.max(most);
        most
    };
    values.map(so_far).collect()
}

/// Makes values that never fall rise strictly from above 0. Equal values divide the interval that
/// leads up to them evenly. If all are 0, the result is 1, 2, 3 and so on.
fn strictly_rising(values: &[f64]) -> Vec<f64> {
    if values.last().is_none_or(|&last| last == 0.0) {
        return (1..=values.len()).map(|done| done as f64).collect();
    }
    let (mut scales, mut rest) = (Vec::with_capacity(values.len()), values);
    while let Some(first) = rest.iter().find(|&&value| value > 0.0) {
        let count = rest.partition_point(|&value| value <= first * (1.0 + EQUAL_IMPORTANCE));
        let (from, to) = (scales.last().copied().unwrap_or(0.0), rest[count - 1]);
        for done in 1..=count {
            let least = scales.last().copied().unwrap_or(0.0_f64).next_up();
            scales.push(interpolate(from, to, done as f64 / count as f64).max(least));
        }
        rest = &rest[count..];
    }
    scales
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scales(areas: &[f64], kind: Steps, order: MergeOrder) -> Scales {
        let weights: Vec<_> = areas.iter().map(|&area| Weight { importance: area, area }).collect();
        Scales::new(&weights, kind, order)
    }

    #[test]
    fn a_hectare_goes_at_one_to_fifty_thousand() {
        let scales = scales(&[1e4, 1e6], Steps::Denominator, MergeOrder::Area);
        assert_eq!(scales.of_steps, [50_000.0, 500_000.0]);
        assert_eq!(scales.of_triangle(1000.0), 100_000.0);
        assert_eq!(scales.of_triangle(1e5), f64::INFINITY);
    }

    #[test]
    fn an_area_that_had_to_wait_goes_with_the_one_before_it() {
        assert_eq!(
            scales(&[2.0, 8.0, 1.0], Steps::ByArea, MergeOrder::Area).of_steps,
            [2.0, 5.0, 8.0]
        );
    }

    #[test]
    fn triangles_go_between_the_steps_of_areas_forty_times_their_size() {
        let scales = scales(&[120.0, 40.0], Steps::Even, MergeOrder::Importance);
        assert_eq!([0.5, 1.0, 2.0].map(|area| scales.of_triangle(area)), [0.5, 1.0, 1.5]);
        assert!(scales.of_triangle(0.0) > 0.0);
    }
}
