//! Continuous collision detection: finds the times at which moving shapes touch, so that no brief
//! collision slips between the fixed samples.
//!
//! A shape starts or stops cutting through something only when a vertex passes a facet, or an edge
//! passes an edge. The cells of a loft are flat, so each such time solves a linear equation. Every
//! interval between two of them gets a sample, unless it is shorter than twice [`SIMULTANEOUS`].

use super::flats::{Flat, Point4};
use super::samples::fixed_samples;
use super::tolerances::SIMULTANEOUS;
use crate::kernel::blade::Vector;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::model::Model;
use crate::topology::CellId;
use std::collections::BTreeMap;

/// Cells are in contact within this share of the size of the shape, plus this many times its
/// rounding noise. That is generous, since a contact too many only adds a time to check.
const MARGIN_OF_SIZE: f64 = 1e-7;
const MARGIN_OF_NOISE: f64 = 64.0;

/// A top cell between two levels.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub model: &'a Model,
    pub cell: CellId,
    pub moves: bool,
}

/// A cell on the boundary of a body that does not lie in a level: the trace of a vertex, an edge or
/// a face.
struct LateralCell {
    body: usize,
    cell: CellId,
    flat: Flat,
    points: Vec<Point4>,
}

/// For pairs of bodies, the times to look at besides the [`fixed_samples`]. A body is paired with
/// itself only if it is the only one.
pub fn contact_samples(
    bodies: &[Body],
    levels: [f64; 2],
    progress: &Progress,
) -> Result<Vec<([usize; 2], f64)>> {
    let Some(Body { model: first, .. }) = bodies.iter().find(|body| body.moves) else {
        return Ok(Vec::new());
    };
    let top = first.dimension();
    let [min, max] = [0, 1].map(|end| [0, 1].map(|i| first.range(i).unwrap_or_default()[end]));
    let size = distance(min, max);
    let margin = MARGIN_OF_SIZE * size + MARGIN_OF_NOISE * rounding_noise(&max);
    let space = SpaceTime { bodies, levels, size, margin };
    let mut contacts: BTreeMap<[usize; 2], Vec<f64>> = BTreeMap::new();
    for dimension in 1..=top / 2 {
        let (own, others) = (
            space.lateral_cells(dimension, progress)?,
            space.lateral_cells(top - dimension, progress)?,
        );
        let around =
            |side: &LateralCell| Bounds::of(side.points.iter().copied()).padded(space.margin);
        let index = BoxIndex::new(others.iter().map(around));
        for side in &own {
            progress.check()?;
            index.query(&around(side), |other| {
                let other = &others[other as usize];
                let pair = [side.body.min(other.body), side.body.max(other.body)];
                if (pair[0] != pair[1] || bodies.len() == 1)
                    && pair.iter().any(|&body| bodies[body].moves)
                    && !side.points.iter().any(|point| other.points.contains(point))
                    && let Some(point) = side.flat.meet(&other.flat)
                    && (SIMULTANEOUS..1.0 - SIMULTANEOUS).contains(&(point[3] / size))
                    && space.contains(side, dimension, point)
                    && space.contains(other, top - dimension, point)
                {
                    contacts.entry(pair).or_default().push(point[3] / size);
                }
            });
        }
    }
    let with_pair = |(pair, times)| {
        unsampled_midpoints(times, fixed_samples(top - 1)).into_iter().map(move |t| (pair, t))
    };
    Ok(contacts.into_iter().flat_map(with_pair).collect())
}

/// The middle of each interval between `times` that has no sample yet.
fn unsampled_midpoints(mut times: Vec<f64>, samples: &[f64]) -> Vec<f64> {
    times.extend([0.0, 1.0]);
    times.sort_by(f64::total_cmp);
    let is_unseen = |ends: &&[f64]| {
        let inner = ends[0] + SIMULTANEOUS..ends[1] - SIMULTANEOUS;
        !inner.is_empty() && !samples.iter().any(|t| inner.contains(t))
    };
    times.windows(2).filter(is_unseen).map(|ends| ends[0].midpoint(ends[1])).collect()
}

/// The bodies, with the way from level to level scaled to the length `size`. One `margin` for
/// rounding then serves all axes.
struct SpaceTime<'a> {
    bodies: &'a [Body<'a>],
    levels: [f64; 2],
    size: f64,
    margin: f64,
}

impl SpaceTime<'_> {
    /// The cells of a dimension that lie in neither level.
    fn lateral_cells(&self, dimension: usize, progress: &Progress) -> Result<Vec<LateralCell>> {
        let ([from, to], mut lateral_cells) = (self.levels, Vec::new());
        for (body, &Body { model, cell, .. }) in self.bodies.iter().enumerate() {
            let last = model.dimension() - 1;
            let place = |vertex: CellId| {
                let own = model.vertex(vertex);
                let z = if last == 3 { own[2] } else { 0.0 };
                [own[0], own[1], z, self.size * (own[last] - from) / (to - from)]
            };
            for cell in model.complex.closure(last + 1, vec![cell], dimension) {
                progress.check()?;
                let vertices = model.complex.closure(dimension, vec![cell], 0);
                let points: Vec<Point4> = vertices.into_iter().map(place).collect();
                if points.iter().any(|point| point[3] != points[0][3]) {
                    let flat = Flat::through(&points, dimension, self.margin);
                    lateral_cells.push(LateralCell { body, cell, flat, points });
                }
            }
        }
        Ok(lateral_cells)
    }

    /// Whether a point of a cell's flat is in the cell, or within the margin of it. This is told by
    /// the winding numbers at the corners of a small box around the point.
    fn contains(&self, side: &LateralCell, dimension: usize, point: Point4) -> bool {
        let bounds = Bounds::of(side.points.iter().copied()).padded(self.margin);
        let is_near = bounds.meets(&Bounds::of([point]));
        if !is_near || dimension == 1 {
            return is_near;
        }
        let model = self.bodies[side.body].model;
        let (space, last) = (model.embedding(), model.dimension() - 1);
        let axes = space.blade(dimension, side.cell).best_projection().0;
        (0..1 << dimension).any(|corner: u32| {
            let mut probe = Vector::default();
            for (bit, &axis) in axes.iter().enumerate() {
                // Unequal, so that the probes do not all fall on a diagonal.
                let nudge = self.margin * (1.0 + 0.3 * bit as f64);
                let nudge = if corner >> bit & 1 == 1 { nudge } else { -nudge };
                probe[axis] = match axis == last {
                    true => {
                        interpolate(self.levels[0], self.levels[1], (point[3] + nudge) / self.size)
                    }
                    false => point[axis] + nudge,
                };
            }
            space.winding_number(model.complex.boundary(dimension, side.cell), &axes, &probe) != 0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stretch_has_a_sample_however_many_there_are() {
        let times = (1..2000).map(|i| f64::from(i) / 2000.0).collect();
        assert_eq!(unsampled_midpoints(times, &[0.250_25]).len(), 1999);
    }
}
