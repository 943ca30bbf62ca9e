//! The shortest way through adjacent features (thesis §5.4).
//!
//! This is Dijkstra's algorithm with two criteria, distance and arrival time. Visits are taken in
//! order of distance, and a place is visited again only if it is reached earlier than before. So
//! the visits of a place are its Pareto front, and the first visit of a goal is the shortest.

use super::adjacency::{facet_dimension, node_positions};
use super::passages::Passages;
use crate::kernel::blade::Vector;
use crate::kernel::ellipsoid::BEYOND_A_POLE;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::mesh::tolerances::{CONTACT, check_tolerance};
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use crate::validate::prisms::Space;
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

/// Settings for [`route_with`]. Start from the default.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RouteOptions<'a> {
    /// With this, the route may wait in a feature while that lasts, and pass to a neighbour while
    /// they are in contact or to a successor, but never goes back along the axis.
    pub travel: Option<Travel<'a>>,
    /// Features are in contact across a gap of up to this many metres, along x, y and z.
    pub tolerance: f64,
    /// The features that the route may pass through, besides its ends; all, without a list.
    pub passable: Option<&'a [u32]>,
}

impl Default for RouteOptions<'_> {
    fn default() -> Self {
        Self { travel: None, tolerance: CONTACT, passable: None }
    }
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

/// [`route_with`] the default options and this `travel`.
///
/// # Errors
///
/// As for [`route_with`].
pub fn route(
    model: &Model,
    from: &[u32],
    to: &[u32],
    travel: Option<Travel>,
    progress: &Progress,
) -> Result<Vec<Leg>> {
    route_with(model, from, to, &RouteOptions { travel, ..RouteOptions::default() }, progress)
}

/// The shortest route from any of the features `from` to any of `to`, through features that are
/// adjacent or overlap; empty if there is none.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an unusable tolerance, a feature or axis that the model lacks, a
/// departure that is NaN, a model of points, or a position beyond a pole. [`Error::TooLarge`] for
/// too many contacts, and [`Error::Cancelled`].
pub fn route_with(
    model: &Model,
    from: &[u32],
    to: &[u32],
    &RouteOptions { travel, tolerance, passable }: &RouteOptions,
    progress: &Progress,
) -> Result<Vec<Leg>> {
    check_tolerance(tolerance)?;
    let below = facet_dimension(model)?;
    let mut is_passable = vec![passable.is_none(); model.feature_count()];
    for &feature in from.iter().chain(to).chain(passable.unwrap_or_default()) {
        is_passable[model.checked_feature(feature as usize)?] = true;
    }
    let axis = travel.map(|travel| model.axis_named(travel.axis)).transpose()?;
    let departure = travel.map_or(f64::NEG_INFINITY, |travel| travel.departure);
    if departure.is_nan() {
        return Err(Error::invalid("the departure is not a number"));
    }
    let positions = node_positions(model, &progress.stage(0.0, 0.3))?;
    let in_space = |feature: FeatureId| {
        let mut position = positions[feature];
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
    let places: Vec<(FeatureId, CellId)> = model.features.entries_by().collect();
    let open = places.iter().zip(0..).filter(|(place, _)| is_passable[place.0]);
    let by_cell = open.map(|(&(_, cell), place)| (cell, place));
    let places_in = Jagged::group(model.complex.count(below + 1), by_cell);
    let (space, cells) =
        (Space::of(&[model], tolerance), Vec::from_iter(model.complex.cells(below + 1)));
    let is_open = |cell: CellId| !places_in[cell].is_empty();
    let passages =
        Passages::new(model, space.as_ref(), &cells, &is_open, axis, &progress.stage(0.3, 0.8))?;
    let mut is_goal = vec![false; model.feature_count()];
    to.iter().for_each(|&feature| is_goal[FeatureId(feature)] = true);

    let mut visits = Vec::new();
    for place in from.iter().flat_map(|&feature| model.features.span(feature as usize)) {
        let [start, end] = passages.lifespan(places[place].1);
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
        if is_goal[feature] {
            let trail = std::iter::successors(Some(visit), |v| v.previous.map(|p| visits[p]));
            let leg = |Visit { place, distance, time, .. }| {
                let feature = places[place as usize].0.index();
                let position = positions[feature][..model.axes.len()].to_vec();
                Leg { feature, position, distance, arrival: time }
            };
            let mut legs: Vec<_> = trail.map(leg).collect();
            legs.reverse();
            legs.dedup_by_key(|leg| leg.feature);
            return Ok(legs);
        }
        for passage in
            passages.out_of(cell, progress)?.iter().filter(|one| one.is_open_at(visit.time))
        {
            for &place in &places_in[passage.to] {
                let (next, _) = places[place as usize];
                let time = visit.time.max(passage.span[0]);
                if time < earliest[place as usize] {
                    let distance = visit.distance + length(in_space(feature), in_space(next));
                    queue.push(Reverse((distance.to_bits(), visits.len())));
                    visits.push(Visit { place, distance, time, previous: Some(number) });
                }
            }
        }
    }
    progress.check().map(|()| Vec::new())
}
