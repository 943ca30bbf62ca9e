//! Turns circular arcs into straight segments.

use crate::kernel::predicates::orient;
use crate::kernel::vector::{distance, dot, interpolate, sub};
use std::f64::consts::TAU;

/// A chord spans one degree at most.
const MAX_STEP: f64 = TAU / 360.0;
/// What rounding can add to an angle, or to a count of steps that is meant to be whole.
const ANGLE_NOISE: f64 = 1e-9;

type Vertex = [f64; 4];

/// The vertices strictly between the ends of the arc through three points.
/// They are the same in either direction, so neighbours that share an arc still match.
pub fn between_ends(start: Vertex, middle: Vertex, end: Vertex) -> Vec<Vertex> {
    let [a, b, c] = [start, middle, end].map(|vertex| [vertex[0], vertex[1]]);
    if c < a {
        let mut vertices = between_ends(end, middle, start);
        vertices.reverse();
        return vertices;
    }
    let (to_b, to_c, turn) = (sub(b, a), sub(c, a), orient(a, b, c));
    let centre = if a == c {
        [to_b[0] / 2.0, to_b[1] / 2.0]
    } else {
        let (bb, cc) = (dot(to_b, to_b), dot(to_c, to_c));
        [to_c[1] * bb - to_b[1] * cc, to_b[0] * cc - to_c[0] * bb].map(|v| v / (2.0 * turn))
    };
    let radius = distance(centre, [0.0; 2]);
    if !(radius > 0.0 && radius.is_finite()) {
        return vec![middle];
    }
    let angle = |p: [f64; 2]| (p[1] - centre[1]).atan2(p[0] - centre[0]);
    let direction = if turn < 0.0 { -1.0 } else { 1.0 };
    let mut vertices = Vec::new();
    for (from, to, ends) in [([0.0; 2], to_b, [start, middle]), (to_b, to_c, [middle, end])] {
        let sweep = (direction * (angle(to) - angle(from))).rem_euclid(TAU);
        // On an almost straight arc, rounding can turn no sweep into a full circle.
        let is_straight =
            distance(from, to) < radius * ANGLE_NOISE && dot(to_b, sub(to_c, to_b)) > 0.0;
        let steps = if is_straight { 1.0 } else { (sweep / MAX_STEP - ANGLE_NOISE).ceil() };
        for t in (1..steps as usize).map(|step| step as f64 / steps) {
            let (sin, cos) = (angle(from) + direction * sweep * t).sin_cos();
            let [z, m] = [2, 3].map(|i| interpolate(ends[0][i], ends[1][i], t));
            vertices.push([a[0] + centre[0] + radius * cos, a[1] + centre[1] + radius * sin, z, m]);
        }
        vertices.push(ends[1]);
    }
    vertices.pop();
    vertices
}
