//! The sloping roof of an area that merges gradually (thesis figure 4.6).
//!
//! It is a plane that rises away from the winner's border, so a straight front crosses the area.
//! Where the front would reach a pocket before the way into it, the roof is raised, so that the
//! winner flows around the corner and stays in one piece.

use super::merges::{Map, Side};
use crate::kernel::box_index::Bounds;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::vector::{add, distance, dominant_axis, dot, length, scale, sub};
use crate::model::layer::face_rings;
use crate::planar::triangulate::triangulate_flat;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Heights within a roof lie on a grid that misses all round numbers. A slice that passed a vertex
/// within rounding noise would cut off a corner too small to draw.
const GRADES: f64 = 65_536.0;
const OFF_GRID: f64 = 0.381_966;
/// The slope in a pocket, beside 1 in the plane.
const POCKET_SLOPE: f64 = 0.5;

pub struct Ramp {
    /// For each connected piece of the area, anticlockwise triangles over the map's vertices.
    pub triangles: Jagged<[u32; 3]>,
    /// By vertex, from 0 to 1.
    pub heights: FxHashMap<u32, f64>,
}

impl Ramp {
    /// `pieces` are the borders of the area's connected pieces.
    pub fn new(map: &Map, pieces: &[&[Side]]) -> Option<Self> {
        let mut triangles = Jagged::default();
        for piece in pieces {
            let rings = face_rings(&map.model.complex, piece.iter().map(|side| side.edge));
            triangles.push_row(triangulate_flat(|vertex| map.point(vertex), rings.rows())?);
        }
        let sides = || pieces.iter().copied().flatten();
        let start = |side: &Side| map.model.complex.ends(side.edge)[0];
        let mut vertices: Vec<u32> = sides().map(start).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let slot = |vertex: u32| vertices.partition_point(|&other| other < vertex);
        let points: Vec<Point> = vertices.iter().map(|&vertex| map.point(vertex)).collect();

        let uphill = uphill(map, sides(), &points);
        let mut plane: Vec<f64> = points.iter().map(|&p| dot(sub(p, points[0]), uphill)).collect();
        let lowest = plane.iter().copied().fold(f64::INFINITY, f64::min);
        plane.iter_mut().for_each(|height| *height = (*height - lowest).abs());

        let mut sources = Vec::new();
        for piece in pieces {
            let (before, shared) = (sources.len(), piece.iter().filter(|side| side.faces_winner));
            sources.extend(shared.flat_map(|side| map.model.complex.ends(side.edge)).map(slot));
            if sources.len() == before {
                let corners = piece.iter().map(start).map(slot);
                sources.extend(corners.min_by_key(|&corner| plane[corner].to_bits()));
            }
        }
        let corners: Vec<_> = triangles.items().iter().map(|t| t.map(|v| slot(v) as u32)).collect();
        let links =
            corners.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a), (b, a), (c, b), (a, c)]);
        let heights = flood(&plane, &sources, &Jagged::group(points.len(), links), &points);

        let Bounds { min: [low], max: [high] } = Bounds::of(heights.iter().map(|&h| [h]));
        let graded = |height: f64| match (height - low) / (high - low) {
            part if part > 0.0 && part < 1.0 => ((part * GRADES).floor() + OFF_GRID) / GRADES,
            part => part,
        };
        let heights = vertices.iter().copied().zip(heights.into_iter().map(graded)).collect();
        (high > low && high.is_finite()).then_some(Self { triangles, heights })
    }
}

/// Away from the winner's border or, if that lies all around, along the area.
fn uphill<'a>(map: &Map, sides: impl Iterator<Item = &'a Side>, points: &[Point]) -> Point {
    let (mut sum, mut total) = ([0.0; 2], 0.0);
    for [a, b] in sides.filter(|side| side.faces_winner).map(|side| map.ends(side.edge)) {
        (sum, total) = (add(sum, sub(b, a)), total + distance(a, b));
    }
    if length(sum) > 1e-6 * total {
        return scale([-sum[1], sum[0]], 1.0 / length(sum));
    }
    let extent = Bounds::of(points.iter().copied());
    [[1.0, 0.0], [0.0, 1.0]][dominant_axis(&sub(extent.max, extent.min))]
}

/// Heights from the plane's up, such that a path leads down from each vertex to a source.
fn flood(plane: &[f64], sources: &[usize], links: &Jagged<u32>, points: &[Point]) -> Vec<f64> {
    let mut heights = vec![f64::INFINITY; plane.len()];
    // Heights are not negative, so their bits order as they do.
    let mut pending: BinaryHeap<_> =
        sources.iter().map(|&source| Reverse((plane[source].to_bits(), source))).collect();
    while let Some(Reverse((height, vertex))) = pending.pop() {
        if heights[vertex].is_finite() {
            continue;
        }
        heights[vertex] = f64::from_bits(height);
        for next in links[vertex].iter().map(|&n| n as usize).filter(|&n| !heights[n].is_finite()) {
            let onward = match plane[next] >= heights[vertex] {
                true => plane[next],
                false => heights[vertex] + POCKET_SLOPE * distance(points[vertex], points[next]),
            };
            pending.push(Reverse((onward.to_bits(), next)));
        }
    }
    heights
}
