//! A constrained Delaunay triangulation of one area, with further vertices on its chords, and
//! Dijkstra's distances through it.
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

/// A position in [`Triangles::points`].
pub type Corner = u32;

pub struct Triangles {
    /// The vertices of the map on its border, in rising order. They are the first corners.
    pub vertices: Vec<u32>,
    pub points: Vec<Point>,
    /// For each further corner, one of those that it lies between.
    pub parents: Vec<Corner>,
    /// Anticlockwise.
    pub triangles: Vec<[Corner; 3]>,
    /// Sorted.
    borders: Vec<[Corner; 2]>,
}

impl Triangles {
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
        this.borders = edges.map(|edge| edge.map(|vertex| this.corner(vertex))).collect();
        this.borders.sort_unstable();
        let (rings, point) = (simple_loops(&this.borders), |c: Corner| this.points[c as usize]);
        let quick = (rings.len() == 1).then(|| triangulate_simple(point, &rings[0], true));
        let triangles = quick.flatten().or_else(|| triangulate_flat(point, rings.rows()));
        this.triangles = triangles.ok_or_else(|| {
            let [x, y] = this.points[0];
            Error::invalid(format!("the area at ({x:e} {y:e}) is too far out to be triangulated"))
        })?;
        Ok(this)
    }

    /// Of a vertex on the border.
    pub fn corner(&self, vertex: u32) -> Corner {
        self.vertices.partition_point(|&other| other < vertex) as Corner
    }

    /// The inner edges, each with its lower corner first, sorted.
    pub fn chords(&self) -> Vec<[Corner; 2]> {
        let edges = self.triangles.iter().flat_map(|triangle| ring_edges(triangle));
        let is_chord = |edge: &[Corner; 2]| edge[0] < edge[1] && !self.is_border(edge);
        let mut chords: Vec<_> = edges.filter(is_chord).collect();
        chords.sort_unstable();
        chords
    }

    fn is_border(&self, edge: &[Corner; 2]) -> bool {
        self.borders.binary_search(edge).is_ok()
    }

    /// Adds a corner in the middle of each chord that `is_level`, and of each level triangle
    /// whose edges are all chords or all borders.
    pub fn split(&mut self, is_level: impl Fn([Corner; 2]) -> bool) {
        let (mut chords, first) = (self.chords(), self.points.len());
        chords.retain(|&chord| is_level(chord));
        chords.iter().for_each(|chord| _ = self.add_middle(chord));
        let middle = |[a, b]: [Corner; 2]| {
            chords.binary_search(&[a.min(b), a.max(b)]).ok().map(|i| (first + i) as Corner)
        };
        for triangle in std::mem::take(&mut self.triangles) {
            let [a, b, c] = triangle;
            let turns = [[a, b, c], [b, c, a], [c, a, b]];
            // Starting after an edge that stays whole leaves few cases.
            let is_first =
                |&[a, b, c]: &[Corner; 3]| middle([a, b]).is_some() && middle([c, a]).is_none();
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

    /// Puts one fan around the centroid in place of the triangles, if that sees every border.
    pub fn make_fan(&mut self) -> bool {
        let point = |corner: Corner| self.points[corner as usize];
        let moment = |own: &[Corner; 3]| {
            let arms = own.map(|corner| sub(point(corner), point(0)));
            scale(arms.into_iter().fold([0.0; 2], add), self.area(own) / 3.0)
        };
        let whole: f64 = self.triangles.iter().map(|own| self.area(own)).sum();
        let centre = add(
            point(0),
            scale(self.triangles.iter().map(moment).fold([0.0; 2], add), 1.0 / whole),
        );
        let sees = |&[a, b]: &[Corner; 2]| orient(point(a), point(b), centre) > 0.0;
        let is_star = centre.iter().all(|c| c.is_finite()) && self.borders.iter().all(sees);
        if is_star {
            let middle = self.points.len() as Corner;
            self.triangles = self.borders.iter().map(|&[a, b]| [a, b, middle]).collect();
            self.points.push(centre);
            self.parents.push(0);
        }
        is_star
    }

    pub fn split_at_middle(&mut self, triangle: usize) {
        let corners = self.triangles[triangle];
        self.fan(&corners, &corners);
        self.triangles.swap_remove(triangle);
    }

    /// Adds triangles from a ring to the middle of a triangle.
    fn fan(&mut self, triangle: &[Corner; 3], ring: &[Corner]) {
        let middle = self.add_middle(triangle);
        self.triangles.extend(ring_edges(ring).map(|[a, b]| [a, b, middle]));
    }

    fn add_middle(&mut self, corners: &[Corner]) -> Corner {
        let first = self.points[corners[0] as usize];
        self.parents.push(corners[0]);
        let arms = corners.iter().map(|&corner| sub(self.points[corner as usize], first));
        self.points.push(add(first, scale(arms.fold([0.0; 2], add), 1.0 / corners.len() as f64)));
        self.points.len() as Corner - 1
    }

    /// The neighbours of each corner.
    pub fn links(&self) -> Jagged<Corner> {
        let edges = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        Jagged::group(self.points.len(), edges.chain(self.borders.iter().map(|&[a, b]| (b, a))))
    }

    /// By corner, how far the nearest of these borders is, along edges. No way leads on from a
    /// corner that `is_stop`, so some may be infinitely far.
    pub fn distances(
        &self,
        links: &Jagged<Corner>,
        mut borders: Vec<[Corner; 2]>,
        is_stop: impl Fn(Corner) -> bool,
    ) -> Vec<f64> {
        let point = |corner: Corner| self.points[corner as usize];
        let mut distances = vec![f64::INFINITY; self.points.len()];
        borders.as_flattened().iter().for_each(|&corner| distances[corner as usize] = 0.0);
        if borders.len() == self.borders.len() {
            distances[self.vertices.len()..].copy_from_slice(&self.depths());
            return distances;
        }
        borders.sort_unstable();
        // The way from a long border does not lead past its ends.
        for &[a, b, c] in &self.triangles {
            for corners in [[a, b, c], [b, c, a], [c, a, b]] {
                if borders.binary_search(&[corners[0], corners[1]]).is_ok() {
                    let own = &mut distances[corners[2] as usize];
                    *own = own.min(self.height(corners));
                }
            }
        }
        // Distances are not negative, so their bits order as they do.
        let reached = distances.iter().zip(0..).filter(|(far, _)| far.is_finite());
        let mut pending: BinaryHeap<_> =
            reached.map(|(far, c)| Reverse((far.to_bits(), c))).collect();
        while let Some(Reverse((far, corner))) = pending.pop() {
            if far != distances[corner as usize].to_bits() || (far > 0 && is_stop(corner)) {
                continue;
            }
            for &next in &links[corner as usize] {
                let onward = f64::from_bits(far) + distance(point(corner), point(next));
                if onward < distances[next as usize] {
                    distances[next as usize] = onward;
                    pending.push(Reverse((onward.to_bits(), next)));
                }
            }
        }
        distances
    }

    /// For each inner corner, how far the nearest border of all is. Nothing can be in that way.
    fn depths(&self) -> Vec<f64> {
        let point = |corner: Corner| self.points[corner as usize];
        let index = BoxIndex::new(self.borders.iter().map(|edge| Bounds::of(edge.map(point))));
        let depth = |corner: Corner| {
            let (own, least) = (point(corner), Cell::new(f64::INFINITY));
            let gap = |around: &Bounds<2>| {
                let nearest = [0, 1].map(|i| own[i].max(around.min[i]).min(around.max[i]));
                Some(distance(own, nearest)).filter(|&gap| gap < least.get())
            };
            index.search_nearest(gap, |border| {
                let [from, to] = self.borders[border as usize];
                least.set(least.get().min(self.height([from, to, corner])));
            });
            least.get()
        };
        (self.vertices.len() as Corner..self.points.len() as Corner).map(depth).collect()
    }

    /// How far the last corner is from the edge between the other two.
    fn height(&self, corners: [Corner; 3]) -> f64 {
        let [from, to, tip] = corners.map(|c| self.points[c as usize]).map(|[x, y]| [x, y, 0.0]);
        distance(tip, nearest_on_segment(from, to, tip).1)
    }

    pub fn area(&self, triangle: &[Corner; 3]) -> f64 {
        let [a, b, c] = triangle.map(|corner| self.points[corner as usize]);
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
            let mut mesh = Triangles::new(&points, (0..6).map(|i| [i, (i + 1) % 6])).unwrap();
            let chords = mesh.chords();
            mesh.split(|edge| chords.binary_search(&edge).is_ok_and(|i| chosen >> i & 1 == 1));
            let area = |triangle: &[Corner; 3]| mesh.area(triangle);
            assert!(mesh.triangles.iter().all(|triangle| area(triangle) > 0.0));
            assert!((mesh.triangles.iter().map(area).sum::<f64>() - 22.0).abs() < 1e-12);
            assert_eq!(2 * mesh.chords().len() + 6, 3 * mesh.triangles.len());
        }
    }
}
