//! A constrained Delaunay triangulation of one area, with Steiner points inside it, and shortest
//! paths along its edges by Dijkstra's algorithm.
//!
//! The borders are never split, so neighbours go on sharing them.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, orient};
use crate::kernel::vector::{add, distance, nearest_on_segment, scale, sub};
use crate::mesh::ring_edges;
use crate::model::layer::simple_loops;
use crate::planar::triangulate::{triangulate_flat, triangulate_simple};
use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A vertex of the map or a Steiner point, by its position in [`Triangulation::points`].
pub type Node = u32;

pub struct Triangulation {
    /// The vertices of the map on its border, in rising order. They are the first nodes.
    pub vertices: Vec<u32>,
    pub points: Vec<Point>,
    /// For each Steiner point, one of the nodes that it lies between.
    pub parents: Vec<Node>,
    /// Anticlockwise.
    pub triangles: Vec<[Node; 3]>,
    /// Sorted.
    borders: Vec<[Node; 2]>,
}

impl Triangulation {
    /// The connected area on the left of these edges between `points`.
    pub fn new(points: &[Point], edges: impl Iterator<Item = [u32; 2]> + Clone) -> Result<Self> {
        let mut vertices: Vec<u32> = edges.clone().map(|edge| edge[0]).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let points = vertices.iter().map(|&vertex| points[vertex as usize]).collect();
        let mut this = Self {
            vertices,
            points,
            parents: Vec::new(),
            triangles: Vec::new(),
            borders: Vec::new(),
        };
        this.borders = edges.map(|edge| edge.map(|vertex| this.node(vertex))).collect();
        this.borders.sort_unstable();
        let (rings, point) = (simple_loops(&this.borders), |c: Node| this.points[c as usize]);
        let quick = (rings.len() == 1).then(|| triangulate_simple(point, &rings[0], true));
        let triangles = quick.flatten().or_else(|| triangulate_flat(point, rings.rows()));
        this.triangles = triangles.ok_or_else(|| {
            let [x, y] = this.points[0];
            Error::invalid(format!("the area at ({x:e} {y:e}) is too far out to be triangulated"))
        })?;
        Ok(this)
    }

    /// The node of a vertex of the map that is on the border.
    pub fn node(&self, vertex: u32) -> Node {
        self.vertices.partition_point(|&other| other < vertex) as Node
    }

    /// The inner edges, each with its lower node first, sorted.
    pub fn chords(&self) -> Vec<[Node; 2]> {
        let edges = self.triangles.iter().flat_map(|triangle| ring_edges(triangle));
        let is_chord = |edge: &[Node; 2]| edge[0] < edge[1] && !self.is_border(edge);
        let mut chords: Vec<_> = edges.filter(is_chord).collect();
        chords.sort_unstable();
        chords
    }

    fn is_border(&self, edge: &[Node; 2]) -> bool {
        self.borders.binary_search(edge).is_ok()
    }

    /// Adds a node in the middle of each chord that `is_level`, and of each level triangle
    /// whose edges are all chords or all borders.
    pub fn split(&mut self, is_level: impl Fn([Node; 2]) -> bool) {
        let (mut chords, first) = (self.chords(), self.points.len());
        chords.retain(|&chord| is_level(chord));
        chords.iter().for_each(|chord| _ = self.add_centroid(chord));
        let middle = |[a, b]: [Node; 2]| {
            chords.binary_search(&[a.min(b), a.max(b)]).ok().map(|i| (first + i) as Node)
        };
        for triangle in std::mem::take(&mut self.triangles) {
            let [a, b, c] = triangle;
            let turns = [[a, b, c], [b, c, a], [c, a, b]];
            // Starting after an edge that stays whole leaves few cases.
            let is_first =
                |&[a, b, c]: &[Node; 3]| middle([a, b]).is_some() && middle([c, a]).is_none();
            let [a, b, c] = turns.into_iter().find(is_first).unwrap_or(triangle);
            match [[a, b], [b, c], [c, a]].map(middle) {
                [Some(p), Some(q), Some(r)] => self.fan(&triangle, &[a, p, b, q, c, r]),
                [Some(p), Some(q), None] => {
                    self.triangles.extend([[p, b, q], [a, p, q], [a, q, c]])
                }
                [Some(p), None, None] => self.triangles.extend([[a, p, c], [p, b, c]]),
                _ if ring_edges(&triangle).all(&is_level) => self.fan(&triangle, &triangle),
                _ => self.triangles.push(triangle),
            }
        }
    }

    /// Replaces the triangles by one fan around the centroid, if the area is star-shaped from
    /// there. Returns whether it is.
    pub fn make_fan(&mut self) -> bool {
        let point = |node: Node| self.points[node as usize];
        let moment = |own: &[Node; 3]| {
            let arms = own.map(|node| sub(point(node), point(0)));
            scale(arms.into_iter().fold([0.0; 2], add), self.area(own) / 3.0)
        };
        let whole: f64 = self.triangles.iter().map(|own| self.area(own)).sum();
        let centre = add(
            point(0),
            scale(self.triangles.iter().map(moment).fold([0.0; 2], add), 1.0 / whole),
        );
        let sees = |&[a, b]: &[Node; 2]| orient(point(a), point(b), centre) > 0.0;
        let is_star = centre.iter().all(|c| c.is_finite()) && self.borders.iter().all(sees);
        if is_star {
            let middle = self.points.len() as Node;
            self.triangles = self.borders.iter().map(|&[a, b]| [a, b, middle]).collect();
            self.points.push(centre);
            self.parents.push(0);
        }
        is_star
    }

    pub fn split_at_centroid(&mut self, triangle: usize) {
        let nodes = self.triangles[triangle];
        self.fan(&nodes, &nodes);
        self.triangles.swap_remove(triangle);
    }

    /// Adds triangles from a ring to the middle of a triangle.
    fn fan(&mut self, triangle: &[Node; 3], ring: &[Node]) {
        let middle = self.add_centroid(triangle);
        self.triangles.extend(ring_edges(ring).map(|[a, b]| [a, b, middle]));
    }

    fn add_centroid(&mut self, nodes: &[Node]) -> Node {
        let first = self.points[nodes[0] as usize];
        self.parents.push(nodes[0]);
        let arms = nodes.iter().map(|&node| sub(self.points[node as usize], first));
        self.points.push(add(first, scale(arms.fold([0.0; 2], add), 1.0 / nodes.len() as f64)));
        self.points.len() as Node - 1
    }

    /// The neighbours of each node.
    pub fn adjacency(&self) -> Jagged<Node> {
        let edges = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        Jagged::group(self.points.len(), edges.chain(self.borders.iter().map(|&[a, b]| (b, a))))
    }

    /// By node, how far the nearest of these borders is, along edges. No way leads on from a
    /// node that `is_stop`, so some may be infinitely far.
    pub fn distances(
        &self,
        adjacency: &Jagged<Node>,
        mut borders: Vec<[Node; 2]>,
        is_stop: impl Fn(Node) -> bool,
    ) -> Vec<f64> {
        let point = |node: Node| self.points[node as usize];
        let mut distances = vec![f64::INFINITY; self.points.len()];
        borders.as_flattened().iter().for_each(|&node| distances[node as usize] = 0.0);
        if borders.len() == self.borders.len() {
            distances[self.vertices.len()..].copy_from_slice(&self.depths());
            return distances;
        }
        borders.sort_unstable();
        // The way from a long border does not lead past its ends.
        for &[a, b, c] in &self.triangles {
            for nodes in [[a, b, c], [b, c, a], [c, a, b]] {
                if borders.binary_search(&[nodes[0], nodes[1]]).is_ok() {
                    let own = &mut distances[nodes[2] as usize];
                    *own = own.min(self.distance_to_edge(nodes));
                }
            }
        }
        // Distances are not negative, so their bits order as they do.
        let reached = distances.iter().zip(0..).filter(|(far, _)| far.is_finite());
        let mut pending: BinaryHeap<_> =
            reached.map(|(far, c)| Reverse((far.to_bits(), c))).collect();
        while let Some(Reverse((far, node))) = pending.pop() {
            if far != distances[node as usize].to_bits() || (far > 0 && is_stop(node)) {
                continue;
            }
            for &next in &adjacency[node as usize] {
                let onward = f64::from_bits(far) + distance(point(node), point(next));
                if onward < distances[next as usize] {
                    distances[next as usize] = onward;
                    pending.push(Reverse((onward.to_bits(), next)));
                }
            }
        }
        distances
    }

    /// For each Steiner point, the straight distance to the nearest border. No other border can be
    /// in the way, so that is the geodesic distance too.
    fn depths(&self) -> Vec<f64> {
        let point = |node: Node| self.points[node as usize];
        let index = BoxIndex::new(self.borders.iter().map(|edge| Bounds::of(edge.map(point))));
        let depth = |node: Node| {
            let (own, least) = (point(node), Cell::new(f64::INFINITY));
            let gap = |around: &Bounds<2>| {
                let nearest = [0, 1].map(|i| own[i].max(around.min[i]).min(around.max[i]));
                Some(distance(own, nearest)).filter(|&gap| gap < least.get())
            };
            index.search_nearest(gap, |border| {
                let [from, to] = self.borders[border as usize];
                least.set(least.get().min(self.distance_to_edge([from, to, node])));
            });
            least.get()
        };
        (self.vertices.len() as Node..self.points.len() as Node).map(depth).collect()
    }

    /// How far the last node is from the edge between the other two.
    fn distance_to_edge(&self, nodes: [Node; 3]) -> f64 {
        let [from, to, tip] = nodes.map(|c| self.points[c as usize]).map(|[x, y]| [x, y, 0.0]);
        distance(tip, nearest_on_segment(from, to, tip).1)
    }

    pub fn area(&self, triangle: &[Node; 3]) -> f64 {
        let [a, b, c] = triangle.map(|node| self.points[node as usize]);
        orient(a, b, c) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_any_chords_leaves_a_tiling() {
        let points = [[0., 0.], [3., -1.], [6., 0.], [5., 3.], [3., 5.], [1., 3.]];
        for chosen in 0..8 {
            let mut mesh = Triangulation::new(&points, (0..6).map(|i| [i, (i + 1) % 6])).unwrap();
            let chords = mesh.chords();
            mesh.split(|edge| chords.binary_search(&edge).is_ok_and(|i| chosen >> i & 1 == 1));
            let area = |triangle: &[Node; 3]| mesh.area(triangle);
            assert!(mesh.triangles.iter().all(|triangle| area(triangle) > 0.0));
            assert!((mesh.triangles.iter().map(area).sum::<f64>() - 22.0).abs() < 1e-12);
            assert_eq!(2 * mesh.chords().len() + 6, 3 * mesh.triangles.len());
        }
    }
}
