//! The vertices along an edge of the outlines, by Douglas–Peucker simplification of its samples.
//!
//! Each edge is fitted once, so the regions on both sides of it share their wall.

use super::contour::{Contour, Spacing};
use super::sample::{Kind, Sample, VERTEX_SPACING};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, fraction_along, interpolate};

pub struct Profile {
    pub vertices: Vec<Sample>,
    /// The greatest among its samples.
    pub error: f64,
}

fn weights(sample: &Sample, [a, b]: &[Sample; 2]) -> [f64; 2] {
    let t = fraction_along(a.at, b.at, sample.at);
    [1.0 - t, t]
}

impl Profile {
    /// By Douglas and Peucker's method. The ends must already be among the vertices of `contour`.
    pub fn fit(
        samples: &[Sample],
        max_error: f64,
        contour: &mut Contour,
        progress: &Progress,
    ) -> Result<Self> {
        let samples = with_substitutes(samples, &contour.spacing);
        let (mut kept, mut spans) = (vec![0], vec![[0, samples.len() - 1]]);
        while let Some([first, last]) = spans.pop() {
            progress.check()?;
            let ends = [samples[first], samples[last]];
            let misfit =
                |n: usize| samples[n].misfit(&ends, weights(&samples[n], &ends), max_error);
            let wanted = (first + 1..last).map(|n| (misfit(n), n)).filter(|own| own.0 > 1.0);
            let possible = wanted.filter(|&(_, n)| contour.spacing.has_room(samples[n].at));
            match possible.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, worst)) => {
                    contour.spacing.add(samples[worst].at);
                    spans.extend([[worst, last], [first, worst]]);
                }
                None => kept.push(last),
            }
        }
        let error_of = |span: &[usize]| span_error(&samples[span[0]..=span[1]], contour);
        let error = kept.windows(2).map(error_of).fold(0.0, f64::max);
        Ok(Self { vertices: kept.iter().map(|&n| samples[n]).collect(), error })
    }
}

/// Where another outline runs close by, its vertices can leave a sample no room to be one. Such a
/// sample is followed by the first point towards the next that has room.
fn with_substitutes(samples: &[Sample], spacing: &Spacing) -> Vec<Sample> {
    let substitute = |from: Sample, to: Sample| {
        let step = VERTEX_SPACING / 2.0 / distance(from.at, to.at);
        let at = |t: f64| [0, 1].map(|i| interpolate(from.at[i], to.at[i], t));
        let mut steps = (1..).map(|n| f64::from(n) * step).take_while(|t| *t < 1.0);
        let t = steps.find(|&t| spacing.has_room(at(t)))?;
        let (bottom, top) =
            (interpolate(from.bottom, to.bottom, t), interpolate(from.top, to.top, t));
        Some(Sample { at: at(t), bottom, top })
    };
    let mut all = vec![samples[0]];
    for pair in samples[1..].windows(2) {
        all.push(pair[0]);
        if !spacing.has_room(pair[0].at) {
            all.extend(substitute(pair[0], pair[1]));
        }
    }
    all.extend(samples.last());
    all
}

/// Of the wall from the first to the last of these samples.
fn span_error(samples: &[Sample], contour: &mut Contour) -> f64 {
    let ends = [samples[0], samples[samples.len() - 1]];
    let crossing = contour.crossing(ends);
    let [from, to] = ends.map(|end| Some(end).filter(|own| own.kind() == Kind::Thick).or(crossing));
    let is_at_edge_of_data = ends.iter().any(|end| end.kind() == Kind::NoData);
    let error = |sample: &Sample| {
        let wall = from.zip(to).map(|(from, to)| ([from, to], weights(sample, &[from, to])));
        match wall.filter(|(_, weights)| weights.iter().all(|weight| *weight >= 0.0)) {
            Some((wall, weights)) => sample.error(&wall, weights),
            None if is_at_edge_of_data => 0.0,
            None => sample.error_outside(),
        }
    };
    samples.iter().map(error).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_ridge_that_matters_gets_a_vertex() {
        let top = |x: f64| 9.0 - (x - 3.0).abs() + if x == 6.0 { 0.0625 } else { 0.0 };
        let samples: Vec<_> = (0..9)
            .map(f64::from)
            .map(|x| Sample { at: [x, 0.0], bottom: 0.0, top: top(x) })
            .collect();
        let found =
            Profile::fit(&samples, 0.1, &mut Contour::default(), &Progress::default()).unwrap();
        assert_eq!(found.vertices, [0, 3, 8].map(|n| samples[n]));
        assert!((found.error - 0.0625).abs() < 1e-12);
    }

    #[test]
    fn a_ridge_beside_another_outlines_vertex_is_kept_close_by() {
        let samples = [[0.0, 1.0], [1.0, 9.0], [2.0, 1.0]].map(|[x, top]| Sample {
            at: [x, 0.0],
            bottom: 0.0,
            top,
        });
        let mut contour = Contour::default();
        contour.spacing.add([1.0, 0.002]);
        let found = Profile::fit(&samples, 0.1, &mut contour, &Progress::default()).unwrap();
        assert!(found.vertices.len() == 3 && found.error < 0.1, "{}", found.error);
    }
}
