//! Estimates the width below which a gap is an error rather than a lake or a street.

use super::hollow::Hollow;
use super::inlets::find_inlets;
use super::survey::Survey;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use rayon::prelude::*;

/// Widths, as fractions of the girth of the largest feature beside a gap. A speck is an error
/// whatever its shape, a sliver if it is long, and a doubtful gap if slivers come near its width.
const SPECK: f64 = 0.001;
const SLIVER: f64 = 0.03;
const DOUBTFUL: f64 = 0.15;
/// The least area of a sliver, and of a doubtful gap, in squares of its width.
const SLIVER_LENGTH: f64 = 5.0;
const DOUBTFUL_LENGTH: f64 = 1.5;

/// The side of a square, or the diameter of a circle.
fn girth(polygons: &Geometry) -> f64 {
    let edges = polygons.paths().flat_map(|ring| ring.windows(2));
    let perimeter: f64 = edges.map(|ends| distance(ends[0], ends[1])).sum();
    4.0 * polygons.area() / perimeter.max(f64::MIN_POSITIVE)
}

#[derive(Clone, Copy)]
struct Suspect {
    face: u32,
    area: f64,
    width_at_most: f64,
    girth: f64,
    /// Whether it lies between features, rather than within one.
    is_between: bool,
}

impl Suspect {
    fn is_error(&self, width: f64) -> bool {
        let is_long = self.area >= SLIVER_LENGTH * width * width;
        match (self.is_between, is_long) {
            (true, true) => width <= SLIVER * self.girth,
            (false, false) => false,
            _ => width <= SPECK * self.girth,
        }
    }
}

/// 0 if there is no sign of errors. Features of one of the `data_sets`, if given, count as one.
pub fn estimate_gap_width(survey: &Survey, data_sets: &[u32], progress: &Progress) -> Result<f64> {
    let judge = Judge::of(survey, data_sets);
    let covered = |times: usize| -> Vec<u32> {
        survey.faces().filter(|&face| survey.owners(face).len() == times).collect()
    };
    let mut estimate = judge.gaps(&covered(0), |face| survey.hollow(face), progress)?;
    if estimate == 0.0 {
        // Borders that stray to one side are likely to stray as far to the other.
        let overlaps = judge.suspects(&covered(2), |face| survey.hollow(face)).into_iter();
        let slivers = overlaps.filter(|one| one.is_error(one.width_at_most));
        estimate = rounded_up(2.0 * median(slivers.map(|one| one.width_at_most).collect()));
    }
    if estimate == 0.0 && !judge.any_edge_is_shared(survey) {
        let trial = SLIVER * median(judge.girths.iter().copied().filter(|&g| g > 0.0).collect());
        let inlets = find_inlets(&survey.shores(|_| true), trial, progress)?;
        let numbers: Vec<u32> = (0..inlets.len() as u32).collect();
        estimate = judge.gaps(&numbers, |inlet| inlets[inlet as usize].0.clone(), progress)?;
    }
    Ok(estimate)
}

/// Holds gaps against the size of the features beside them.
pub struct Judge<'a> {
    girths: Vec<f64>,
    data_sets: &'a [u32],
}

impl<'a> Judge<'a> {
    pub fn new<'g>(
        features: impl IndexedParallelIterator<Item = &'g Geometry>,
        data_sets: &'a [u32],
    ) -> Self {
        Self { girths: features.map(girth).collect(), data_sets }
    }

    pub fn of(survey: &Survey, data_sets: &'a [u32]) -> Self {
        Self::new(survey.members[..survey.feature_count].par_iter().copied(), data_sets)
    }

    fn group(&self, feature: u32) -> u32 {
        self.data_sets.get(feature as usize).copied().unwrap_or(feature)
    }

    fn suspects(&self, faces: &[u32], hollow: impl Fn(u32) -> Hollow + Sync) -> Vec<Suspect> {
        let suspect = |&face: &u32| {
            let hollow = hollow(face);
            let (neighbours, area) = (hollow.neighbours(), hollow.area());
            let girth = neighbours.iter().map(|n| self.girths[n.0 as usize]).fold(0.0, f64::max);
            let is_between =
                neighbours.iter().any(|n| self.group(n.0) != self.group(neighbours[0].0));
            (2.0 * area <= DOUBTFUL * girth * hollow.perimeter()).then(|| Suspect {
                face,
                area,
                width_at_most: hollow.width_at_most(),
                girth,
                is_between,
            })
        };
        faces.par_iter().filter_map(suspect).collect()
    }

    /// A width with some margin above all those of the gaps that are errors.
    pub fn gaps(
        &self,
        faces: &[u32],
        hollow: impl Fn(u32) -> Hollow + Sync,
        progress: &Progress,
    ) -> Result<f64> {
        let mut gaps = self.suspects(faces, &hollow);
        gaps.par_sort_by(|a, b| b.width_at_most.total_cmp(&a.width_at_most));
        let (mut estimate, mut doubtful) = (0.0_f64, Vec::new());
        for gap in gaps {
            progress.check()?;
            if gap.width_at_most < estimate {
                break;
            }
            let hollow = hollow(gap.face);
            if hollow.thickness() < estimate {
                continue;
            }
            let width = hollow.width(progress)?;
            let is_doubtful =
                width <= DOUBTFUL * gap.girth && gap.area >= DOUBTFUL_LENGTH * width * width;
            if gap.is_error(width) {
                estimate = estimate.max(2.0 * width);
            } else if gap.is_between && is_doubtful {
                doubtful.push(width);
            }
        }
        doubtful.sort_by(f64::total_cmp);
        let widen = |estimate: f64, width: f64| match width < 1.5 * estimate {
            true => estimate.max(1.5 * width),
            false => estimate,
        };
        Ok(rounded_up(doubtful.into_iter().fold(estimate, widen)))
    }

    pub fn any_edge_is_shared(&self, survey: &Survey) -> bool {
        survey.arrangement.half_edges().step_by(2).any(|step| {
            let [left, right] =
                [step, step.twin()].map(|s| survey.owners(survey.arrangement.face(s)));
            left.iter().any(|&a| right.iter().any(|&b| self.group(a) != self.group(b)))
        })
    }
}

/// Two digits read well in a log, and can be typed in again.
fn rounded_up(width: f64) -> f64 {
    format!("{:.1e}", width * 1.05).parse().unwrap_or(width)
}

fn median(mut values: Vec<f64>) -> f64 {
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}
