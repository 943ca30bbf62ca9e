//! The shortest way through adjacent features (thesis §5.4).

use super::adjacency::{faces_up, facet_dimension, node_positions};
use crate::kernel::blade::Vector;
use crate::kernel::ellipsoid::BEYOND_A_POLE;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::model::Model;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The axis along which a route never goes back, and where on it the route may start.
#[derive(Clone, Copy, Debug)]
pub struct Travel<'a> {
    /// Usually time. It does not count towards the length.
    pub axis: &'a str,
    /// Negative infinity for any time.
    pub departure: f64,
}

/// A feature on a route.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leg {
    /// Its position in the model.
    pub feature: usize,
    /// Its node; see [`adjacency`](super::adjacency).
    pub position: Vec<f64>,
    /// The length of the route up to here, from node to node; in metres over degrees.
    pub distance: f64,
    /// The earliest that it is entered; negative infinity without an axis.
    pub arrival: f64,
}

/// One way to reach a cell as a part of a feature.
#[derive(Clone, Copy)]
struct Visit {
    place: u32,
    distance: f64,
    time: f64,
    previous: Option<usize>,
}

/// The shortest route from any of the features `from` to any of `to`; empty if there is none.
///
/// With `travel`, the route may wait in a feature while that lasts, and pass to a neighbour while
/// they are in contact or to a successor, but never goes back along the axis.
pub fn route(
    model: &Model,
    from: &[u32],
    to: &[u32],
    travel: Option<Travel>,
    progress: &Progress,
) -> Result<Vec<Leg>> {
    let below = facet_dimension(model)?;
    from.iter().chain(to).try_for_each(|&f| model.feature_cells(f as usize).map(drop))?;
    let axis = travel.map(|travel| model.axis_named(travel.axis)).transpose()?;
    let departure = travel.map_or(f64::NEG_INFINITY, |travel| travel.departure);
    if departure.is_nan() {
        return Err(Error::invalid("the departure is not a number"));
    }
    let ranges = [below, below + 1].map(|k| axis.map(|axis| model.cell_ranges(k, axis)));
    let span = |ranges: &Option<Vec<[f64; 2]>>, cell: usize| {
        ranges.as_ref().map_or([f64::NEG_INFINITY, f64::INFINITY], |ranges| ranges[cell])
    };
    let positions = node_positions(model, &progress.stage(0.0, 0.7))?;
    let in_space = |feature: u32| {
        let mut position = positions[feature as usize];
        axis.into_iter().for_each(|axis| position[axis] = 0.0);
        position
    };
    let ellipsoid = model.ellipsoid();
    if ellipsoid.is_some_and(|on| positions.iter().any(|at| on.scale_at(at[1])[1].is_nan())) {
        return Err(Error::invalid(BEYOND_A_POLE));
    }
    let length = |from: Vector, to: Vector| match &ellipsoid {
        Some(ellipsoid) => {
            let across = from[2..].iter().zip(&to[2..]).fold(0.0, |sum, (a, b)| (a - b).hypot(sum));
            ellipsoid.length([from[0], from[1]], [to[0], to[1]], across)
        }
        None => distance(from, to),
    };
    // A place is a cell of a feature: the two lives of a rebuilt house are not one place.
    let places: Vec<(u32, u32)> = model.features.entries().collect();
    let by_cell = places.iter().zip(0..).map(|(&(_, cell), place)| (cell, place));
    let places_in = Jagged::group(model.complex.count(below + 1), by_cell);
    let (cofaces, space) = (model.complex.cofaces(below), model.embedding());
    let mut is_goal = vec![false; model.feature_count()];
    to.iter().for_each(|&feature| is_goal[feature as usize] = true);

    let mut visits = Vec::new();
    for place in from.iter().flat_map(|&feature| model.features.span(feature as usize)) {
        let [start, end] = span(&ranges[1], places[place].1 as usize);
        let time = departure.max(start);
        let visit = Visit { place: place as u32, distance: 0.0, time, previous: None };
        visits.extend((time < end || start == end).then_some(visit));
    }
    let mut queue: BinaryHeap<_> = (0..visits.len()).map(|visit| Reverse((0, visit))).collect();
    // A longer way to a place is still worth following if it gets there earlier.
    let mut earliest = vec![f64::INFINITY; places.len()];
    while let Some(Reverse((_, number))) = queue.pop() {
        progress.check()?;
        let visit = visits[number];
        let (feature, cell) = places[visit.place as usize];
        if visit.time >= earliest[visit.place as usize] {
            continue;
        }
        earliest[visit.place as usize] = visit.time;
        if is_goal[feature as usize] {
            let trail = std::iter::successors(Some(visit), |v| v.previous.map(|p| visits[p]));
            let leg = |Visit { place, distance, time, .. }| {
                let feature = places[place as usize].0 as usize;
                let position = positions[feature][..model.axes.len()].to_vec();
                Leg { feature, position, distance, arrival: time }
            };
            let mut legs: Vec<_> = trail.map(leg).collect();
            legs.reverse();
            legs.dedup_by_key(|leg| leg.feature);
            return Ok(legs);
        }
        for &facet in model.complex.boundary(below + 1, cell) {
            let [start, end] = span(&ranges[0], facet.index());
            let is_solid = below + 1 == model.axes.len();
            let is_open = match axis {
                Some(axis) if start == end => {
                    visit.time <= start && (!is_solid || faces_up(model, &space, facet, axis))
                }
                _ => visit.time < end,
            };
            let beyond = cofaces[facet.index()].iter().filter(|_| is_open);
            for &place in beyond.flat_map(|other| &places_in[other.index()]) {
                let (next, next_cell) = places[place as usize];
                let time = if next_cell == cell { visit.time } else { visit.time.max(start) };
                if time < earliest[place as usize] {
                    let distance = visit.distance + length(in_space(feature), in_space(next));
                    queue.push(Reverse((distance.to_bits(), visits.len())));
                    visits.push(Visit { place, distance, time, previous: Some(number) });
                }
            }
        }
    }
    Ok(Vec::new())
}
