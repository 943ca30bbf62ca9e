//! Moves vertices and inserts new ones into edges.
//!
//! Edits are keyed by coordinates, so they apply alike to every feature that has the vertex or
//! edge, and shared borders stay shared.

use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::vector::{fraction_along, interpolate};
use crate::validate::coverage::region::{PointKey, point_key};
use rustc_hash::FxHashMap;

/// The same whichever way the edge runs.
pub(super) fn edge_key(edge: [Point; 2]) -> [PointKey; 2] {
    let [a, b] = edge.map(point_key);
    [a.min(b), a.max(b)]
}

#[derive(Default)]
pub(super) struct Edits {
    /// The new place of each vertex that moves.
    pub moves: FxHashMap<PointKey, Point>,
    /// The vertices to insert into each edge. `sort_insertions` must be called before they are
    /// applied; it orders them from the end with the lower key.
    pub insertions: FxHashMap<[PointKey; 2], Vec<Point>>,
}

impl Edits {
    pub fn sort_insertions(&mut self) {
        for (edge, insertions) in &mut self.insertions {
            let [a, b] = edge.map(|end| end.map(f64::from_bits));
            insertions.sort_by(|&p, &q| {
                fraction_along(a, b, p)
                    .total_cmp(&fraction_along(a, b, q))
                    .then(point_key(p).cmp(&point_key(q)))
            });
            insertions.dedup();
        }
    }

    /// The edited shape, or `None` if no edit touches it. Inserted vertices interpolate Z and M.
    pub fn applied_to(&self, shape: &Geometry) -> Option<Geometry> {
        let (mut edited, mut is_edited) = (shape.blank(), false);
        for part in shape.parts() {
            for vertices in part.map(|ring| shape.vertices(ring)) {
                for vertex in vertices.clone() {
                    let (a, from) = (shape.xy[vertex], shape.xyzm(vertex));
                    let [x, y] = self.moves.get(&point_key(a)).copied().unwrap_or(a);
                    is_edited |= [x, y] != a;
                    if vertex == vertices.start || edited.xy.last() != Some(&[x, y]) {
                        edited.push([x, y, from[2], from[3]]);
                    }
                    let next = (vertex + 1).min(vertices.end - 1);
                    let edge = edge_key([a, shape.xy[next]]);
                    let mut insertions = self.insertions.get(&edge).cloned().unwrap_or_default();
                    if edge[0] != point_key(a) {
                        insertions.reverse();
                    }
                    for [x, y] in insertions {
                        let t = fraction_along(a, shape.xy[next], [x, y]);
                        let [z, m] = [2, 3].map(|i| interpolate(from[i], shape.xyzm(next)[i], t));
                        edited.push([x, y, z, m]);
                        is_edited = true;
                    }
                }
                edited.end_path();
            }
            edited.end_part();
        }
        is_edited.then_some(edited)
    }
}
