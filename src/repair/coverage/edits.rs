//! Moves vertices and bends edges, alike in every feature that has them.

use super::snap::{Key, key};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::vector::{fraction_along, interpolate};
use rustc_hash::FxHashMap;

/// The same whichever way the edge runs.
pub(super) fn edge_key(edge: [Point; 2]) -> [Key; 2] {
    let [a, b] = edge.map(key);
    [a.min(b), a.max(b)]
}

#[derive(Default)]
pub(super) struct Edits {
    pub moves: FxHashMap<Key, Point>,
    /// They must be put in order, which is along the edge from its lower key.
    pub bends: FxHashMap<[Key; 2], Vec<Point>>,
}

impl Edits {
    pub fn order_bends(&mut self) {
        for (edge, bends) in &mut self.bends {
            let [a, b] = edge.map(|end| end.map(f64::from_bits));
            bends.sort_by(|&p, &q| {
                fraction_along(a, b, p)
                    .total_cmp(&fraction_along(a, b, q))
                    .then(key(p).cmp(&key(q)))
            });
            bends.dedup();
        }
    }

    /// `None` if it has nothing that is edited.
    pub fn applied_to(&self, shape: &Geometry) -> Option<Geometry> {
        let (mut edited, mut is_edited) = (shape.blank(), false);
        for part in shape.parts() {
            for vertices in part.map(|ring| shape.vertices(ring)) {
                for vertex in vertices.clone() {
                    let (a, from) = (shape.xy[vertex], shape.xyzm(vertex));
                    let [x, y] = self.moves.get(&key(a)).copied().unwrap_or(a);
                    is_edited |= [x, y] != a;
                    if vertex == vertices.start || edited.xy.last() != Some(&[x, y]) {
                        edited.push([x, y, from[2], from[3]]);
                    }
                    let next = (vertex + 1).min(vertices.end - 1);
                    let edge = edge_key([a, shape.xy[next]]);
                    let mut bends = self.bends.get(&edge).cloned().unwrap_or_default();
                    if edge[0] != key(a) {
                        bends.reverse();
                    }
                    for [x, y] in bends {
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
