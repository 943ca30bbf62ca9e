//! Finds near edges where their boxes all overlap: at the hub of a fan, or among long diagonals.
//!
//! This is a k-d tree under the endpoint transformation, which takes an edge as one point of four
//! coordinates. A node is then a box around its edges' starts and one around their ends, and a line
//! that has both boxes on one side misses all those edges.

use super::handles::EdgeId;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use crate::kernel::vector::{distance, sub};

pub struct EndpointIndex {
    edges: Vec<EdgeId>,
    index: BoxIndex<4>,
    /// No edge touches anything farther away.
    pub margin: f64,
}

impl EndpointIndex {
    pub fn new(edges: Vec<EdgeId>, ends_of: impl Fn(EdgeId) -> [Point; 2], margin: f64) -> Self {
        let as_point = |&edge: &EdgeId| {
            let [a, b] = ends_of(edge);
            let (a, b) = if a < b { (a, b) } else { (b, a) };
            Bounds::of([[a[0], a[1], b[0], b[1]]])
        };
        Self { index: BoxIndex::new(edges.iter().map(as_point)), edges, margin }
    }

    /// Visits at least every edge that comes within the margin of `ab`, other than at an end of
    /// both.
    pub fn query(&self, [a, b]: [Point; 2], mut visit: impl FnMut(EdgeId)) {
        let (area, length) = (Bounds::of([a, b]).padded(self.margin), distance(a, b));
        let [dx, dy] = sub(b, a).map(|c| c / length);
        let may_meet = |node: &Bounds<4>| {
            let [starts, ends] = [0, 2].map(|i| Bounds {
                min: [node.min[i], node.min[i + 1]],
                max: [node.max[i], node.max[i + 1]],
            });
            let all = starts.union(&ends);
            if !all.meets(&area) {
                return false;
            }
            let is_hub = |end: &Bounds<2>| end.min == end.max && (end.min == a || end.min == b);
            // From a common end, a longer edge must leave the line by more to be clear of `ab`.
            let clearance = self.margin * (all.diagonal() / length).max(1.0);
            let side = |end: &Bounds<2>| {
                let [x, y] = [0, 1].map(|i| [end.min[i] - a[i], end.max[i] - a[i]]);
                let (up, back) = (y.map(|y| dx * y), x.map(|x| dy * x));
                let is_left = up[0].min(up[1]) - back[0].max(back[1]) > clearance;
                let is_right = up[0].max(up[1]) - back[0].min(back[1]) < -clearance;
                i8::from(is_left) - i8::from(is_right)
            };
            match (side(&starts), side(&ends)) {
                (0, 0) => true,
                (0, _) => !is_hub(&starts),
                (_, 0) => !is_hub(&ends),
                (first, second) => first != second,
            }
        };
        self.index.search(may_meet, |item| visit(self.edges[item as usize]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::predicates::segments_cross;
    use crate::planar::fixtures::circle;

    #[test]
    fn a_spoke_meets_few_others_and_a_chord_all_that_it_crosses() {
        let spokes: Vec<[Point; 2]> =
            circle(500, 1).into_iter().map(|end| [[0., 0.], end]).collect();
        let index = EndpointIndex::new(EdgeId::range(500).collect(), |edge| spokes[edge], 1e-9);
        let near = |edge| {
            let mut found = Vec::new();
            index.query(edge, |other| found.push(other));
            found.sort_unstable();
            found
        };
        // The opposite spoke is on the same line, so no side test can clear it.
        assert_eq!(near(spokes[40]), [EdgeId(40), EdgeId(290)]);
        let chord = [[0.9, 0.1], [-0.2, 0.7]];
        let crossed: Vec<_> =
            EdgeId::range(500).filter(|&edge| segments_cross(spokes[edge], chord)).collect();
        let found = near(chord);
        assert!(crossed.len() > 100 && crossed.iter().all(|edge| found.contains(edge)));
    }
}
