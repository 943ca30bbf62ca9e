//! Compares a repair with the faces that it was made from.
//!
//! Each given triangle is sampled at seven points, and its area is classed as on, inside or outside
//! the result. These estimates rank and refuse repairs; they never decide validity.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{
    add, area_vector, distance, dot, interpolate, length, nearest_on_segment, scale, sub,
};
use crate::mesh::surface::{ClosestPoint, Surface};
use crate::mesh::{Mesh, VertexId};
use std::cell::{Cell, LazyCell};

/// Where a triangle is sampled, as the weights of its second and third corner, and the share of its
/// area that the sample stands for. Those near the corners notice small losses.
const SAMPLES: [[f64; 3]; 7] = [
    [0.33, 0.33, 0.25],
    [0.18, 0.18, 0.22],
    [0.64, 0.18, 0.22],
    [0.18, 0.64, 0.22],
    [0.02, 0.02, 0.03],
    [0.96, 0.02, 0.03],
    [0.02, 0.96, 0.03],
];

/// The area of the given faces, by where it lies in the result.
#[derive(Default)]
pub struct Fidelity {
    /// On the surface of the result.
    pub kept: f64,
    /// The part of `kept` that faced inward.
    pub reversed: f64,
    /// Within its material.
    pub inside: f64,
    /// Outside it.
    pub outside: f64,
}

impl Fidelity {
    pub fn measure(
        given: &Surface,
        result: &Surface,
        max_distance: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut areas, mut last) = (Self::default(), None::<ClosestPoint>);
        for &[a, b, c] in given.triangles() {
            progress.check()?;
            let area = area_vector([a, b, c]);
            for [u, v, weight] in SAMPLES {
                let share = weight * length(area);
                let point = add(a, add(scale(sub(b, a), u), scale(sub(c, a), v)));
                // The samples of one triangle mostly find the same face.
                last = last.and_then(|closest| {
                    result.projection_onto(closest.triangle, point, max_distance)
                });
                last = last.or_else(|| result.closest_point(point, max_distance));
                match &last {
                    Some(closest) => {
                        areas.kept += share;
                        if dot(closest.plane.normal, area) < -0.9 * length(area) {
                            areas.reversed += share;
                        }
                    }
                    None if result.encloses(point) => areas.inside += share,
                    None => areas.outside += share,
                }
            }
        }
        Ok(areas)
    }

    /// Whether it loses clearly less, in all or on the outside.
    pub fn is_clearly_better_than(&self, other: &Self) -> bool {
        // Smaller differences are left to the order of the methods, the gentlest first.
        const CLEARLY: f64 = 0.7;
        self.loss() <= CLEARLY * other.loss()
            || (self.loss() < other.loss() && self.outside < CLEARLY * other.outside)
    }

    /// The share of the given faces that is lost. An inner face is a smaller loss than an outer.
    pub fn loss(&self) -> f64 {
        (self.outside + self.inside / 2.0) / (self.kept + self.inside + self.outside)
    }
}

/// How far the given vertices moved: each to the nearest vertex within `max_distance`, or else to
/// the surface. One that is further from both went with a dropped face.
pub fn largest_shift(given: &[Point3], result: &Mesh, max_distance: f64) -> f64 {
    let surface = LazyCell::new(|| Surface::new(result));
    let index = BoxIndex::of_points(&result.points);
    let shift = |&point: &Point3| {
        let mut least = f64::INFINITY;
        index.query(&Bounds::of([point]).padded(max_distance), |vertex| {
            least = least.min(distance(point, result.at(VertexId(vertex))));
        });
        if least <= max_distance {
            Some(least)
        } else {
            Some(surface.closest_point(point, max_distance)?.distance)
        }
    };
    given.iter().filter_map(shift).fold(0.0, f64::max)
}

/// Gives each vertex the M of the nearest point on the given edges.
pub fn carry_measures(given: &Geometry, result: &mut Geometry) {
    let Some(measures) = &given.m else { return };
    let edges = (0..given.path_count()).flat_map(|path| given.vertices(path).skip(1));
    let edges: Vec<[usize; 2]> = edges.map(|to| [to - 1, to]).collect();
    let index = BoxIndex::new(edges.iter().map(|ends| Bounds::of(ends.map(|v| given.xyz(v)))));
    let measure = |vertex: usize| {
        let (point, least, mut value) = (result.xyz(vertex), Cell::new(f64::INFINITY), 0.0);
        let is_near = |bounds: &Bounds<3>| bounds.padded(least.get()).meets(&Bounds::of([point]));
        index.search(is_near, |edge| {
            let [a, b] = edges[edge as usize];
            let (t, foot) = nearest_on_segment(given.xyz(a), given.xyz(b), point);
            if distance(foot, point) < least.get() {
                least.set(distance(foot, point));
                value = interpolate(measures[a], measures[b], t);
            }
        });
        value
    };
    result.m = Some((0..result.xy.len()).map(measure).collect());
}
