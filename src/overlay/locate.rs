//! Point location: which features contain each point.
//!
//! Features are half open, so a point on a boundary between two neighbours is in exactly one.

use super::frame::CommonFrame;
use super::operand::Operand;
use super::region::{Base, Region, with_base};
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_COORDINATE, MAX_PAIRS, MAX_VERTICES, Tally, check_count};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::feature_index::Extent;
use crate::model::slabs::Spans;
use rayon::prelude::*;
use std::array::from_fn;

pub const Z: usize = 2;
pub const M: usize = 3;

/// For each axis of a model, which of X, Y, Z and M is along it.
pub struct Ordinates(pub Vec<usize>);

impl Ordinates {
    pub fn of(model: &Model) -> Result<Self> {
        let ordinate = |axis: usize| {
            if axis < 2 {
                axis
            } else if model.axes[axis].is_named("z") {
                Z
            } else {
                M
            }
        };
        let all: Vec<usize> = (0..model.axes.len()).map(ordinate).collect();
        match all.iter().filter(|&&own| own == M).count() {
            0 | 1 => Ok(Self(all)),
            count => Err(Error::invalid(format!(
                "the model has {count} axes beyond x, y and z, and a place has one time; slice the others first"
            ))),
        }
    }

    pub fn place(&self, point: [f64; 4]) -> Vector {
        from_fn(|axis| self.0.get(axis).map_or(0.0, |&ordinate| point[ordinate]))
    }

    /// A frame whose open ends lie beyond these points.
    pub fn frame<'a>(
        &self,
        model: &'a Model,
        points: impl Iterator<Item = [f64; 4]>,
        progress: &Progress,
    ) -> Result<CommonFrame<'a>> {
        let mut frame = CommonFrame::new(&[model], 0.0, progress)?;
        let open = &frame.open_axes;
        if !open.is_empty() {
            let (all, mut area) =
                (Bounds::of(points.map(|p| self.place(p)).filter(is_usable)), Bounds::EMPTY);
            open.iter().for_each(|&i| (area.min[i], area.max[i]) = (all.min[i], all.max[i]));
            frame.extend_horizon(&area);
        }
        Ok(frame)
    }
}

pub fn is_usable(place: &Vector) -> bool {
    place.iter().all(|c| c.abs() <= MAX_COORDINATE)
}

/// Each pair of a point and a feature that holds it, by their positions, in rising order.
///
/// A point is X, Y, Z and M. Z is along the axis named z, and M along the one other axis beyond x
/// and y; one that the model has no axis for is not looked at. A point on a wall is in the feature
/// on one side of it, and at its end a feature is gone. A point with a NaN is in none.
///
/// # Errors
///
/// [`Error::InvalidInput`] for a model with more axes than that, or whose cells have fewer
/// dimensions than their space. [`Error::TooLarge`] for too many points or pairs, and
/// [`Error::Cancelled`].
pub fn locate_points(
    model: &Model,
    points: &[[f64; 4]],
    progress: &Progress,
) -> Result<Vec<[usize; 2]>> {
    check_count(points.len(), MAX_VERTICES, "points")?;
    let ordinates = Ordinates::of(model)?;
    let frame = ordinates.frame(model, points.iter().copied(), progress)?;
    with_base!(frame, find_points(&frame, &ordinates, points, progress))
}

fn find_points<B: Base>(
    frame: &CommonFrame,
    ordinates: &Ordinates,
    points: &[[f64; 4]],
    progress: &Progress,
) -> Result<Vec<[usize; 2]>> {
    let operand = Operand::<B>::new(frame, 0, progress)?;
    let tally = Tally::new(MAX_PAIRS, 64, "pairs of a point and a feature");
    let order = tile_order(points, &operand.model.horizon());
    let found = progress.map_batches(points.len(), |batch| {
        let (mut found, mut near) = (Vec::new(), Vec::new());
        // Fetched in a loop of their own, they arrive from memory together.
        let own: Vec<_> =
            order[batch].iter().map(|&point| (point as usize, points[point as usize])).collect();
        for (point, xyzm) in own {
            let place = ordinates.place(xyzm);
            if is_usable(&place) {
                operand
                    .visit_near(&Bounds { min: place, max: place }, |feature| near.push(feature));
            }
            for feature in near.drain(..) {
                if operand.region(feature, progress)?.contains(&place, frame) {
                    found.push([point, feature.index()]);
                }
            }
        }
        tally.add(found.len()).map(|()| found)
    })?;
    let mut found = found.concat();
    found.par_sort_unstable();
    Ok(found)
}

/// The positions of the points, tile by tile, so that the features around them stay in the cache.
fn tile_order(points: &[[f64; 4]], around: &Extent) -> Vec<u32> {
    const TILES: u32 = 32;
    let tile = |point: &[f64; 4]| {
        let share = |i: usize| (point[i] - around.min[i]) / (around.max[i] - around.min[i]);
        let [column, row] = [0, 1].map(|i| ((share(i) * f64::from(TILES)) as u32).min(TILES - 1));
        row * TILES + column
    };
    Jagged::group((TILES * TILES) as usize, points.iter().map(tile).zip(0..)).items().to_vec()
}

impl<B: Base> Region<B> {
    fn contains(&self, place: &Vector, frame: &CommonFrame) -> bool {
        let (point, mut is_inside) = (frame.in_base(place), false);
        let holds = |spans: &Spans| {
            spans
                .iter()
                .zip(&place[frame.base_axes..])
                .all(|(&[start, end], c)| (start..end).contains(c))
        };
        self.visit_near(&Bounds::of([[point[0], point[1]]]), |prism| {
            is_inside = is_inside || (prism.boxes.iter().any(holds) && prism.base.contains(&point));
        });
        is_inside
    }
}
