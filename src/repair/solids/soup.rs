//! Loose faces over shared vertices, made to meet edge to edge.

use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, fraction_along, scale, sub};
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::hash_map::Entry;

#[derive(Clone)]
pub struct Face {
    /// The shell, then the holes, which run the other way. No ring repeats its first vertex.
    pub rings: Vec<Vec<u32>>,
    /// The features that gave this face, once for each time that they did.
    pub sources: SmallVec<[u32; 2]>,
}

impl Face {
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.rings.iter().flat_map(|ring| ring_edges(ring))
    }

    /// Its edges without direction, less those that it passes both ways.
    fn outline(&self) -> Vec<[u32; 2]> {
        let mut edges: Vec<_> = self.edges().map(|[a, b]| ([a.min(b), a.max(b)], a < b)).collect();
        edges.sort_unstable();
        let remains = |same: &&[([u32; 2], bool)]| 2 * same.partition_point(|e| !e.1) != same.len();
        edges.chunk_by(|a, b| a.0 == b.0).filter(remains).map(|same| same[0].0).collect()
    }
}

pub fn ring_edges(ring: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

#[derive(Clone)]
pub struct Soup {
    pub points: Vec<Point3>,
    pub faces: Vec<Face>,
    pub tolerance: f64,
}

impl Soup {
    /// Each polygon is a face of the feature whose number comes with it.
    pub fn new<'a>(features: impl Iterator<Item = (&'a Geometry, u32)>, tolerance: f64) -> Self {
        let (mut points, mut faces) = (PointSet::default(), Vec::new());
        for (geometry, source) in features {
            let normal = |path| area_vector(geometry.vertices(path).map(|v| geometry.xyz(v)));
            for part in geometry.parts() {
                let outward = normal(part.start);
                let read_ring = |path: usize| {
                    let vertices = geometry.vertices(path).map(|v| points.insert(geometry.xyz(v)));
                    let mut ring: Vec<u32> = vertices.collect();
                    if path != part.start && dot(normal(path), outward) > 0.0 {
                        ring.reverse();
                    }
                    ring
                };
                let rings = part.clone().map(read_ring).collect();
                faces.push(Face { rings, sources: smallvec![source] });
            }
        }
        Self { points: points.into_points(), faces, tolerance }
    }

    /// How near counts as touching, around these points.
    pub fn reach(&self, points: &[Point3]) -> f64 {
        self.tolerance.max(2.0 * rounding_noise(points.as_flattened()))
    }

    pub fn ring_points(&self, ring: &[u32]) -> impl Iterator<Item = Point3> + Clone {
        ring.iter().map(|&vertex| self.points[vertex as usize])
    }

    /// Moves vertices onto an earlier one within reach. That one stays, so moves do not add up.
    pub fn weld(&mut self, progress: &Progress) -> Result<()> {
        // A vertex near the origin carries the noise of the larger ones it was computed from.
        let mut reaches = vec![0.0f64; self.points.len()];
        for ends in self.faces.iter().flat_map(Face::edges) {
            let reach = self.reach(&ends.map(|vertex| self.points[vertex as usize]));
            ends.iter().for_each(|&v| reaches[v as usize] = reach.max(reaches[v as usize]));
        }
        let index = BoxIndex::of_points(&self.points);
        let (mut numbers, mut kept) = (vec![NONE; self.points.len()], Vec::new());
        for (vertex, &point) in self.points.iter().enumerate() {
            if numbers[vertex] != NONE {
                continue;
            }
            progress.report(vertex, self.points.len())?;
            index.query(&Bounds::of([point]).padded(reaches[vertex]), |other| {
                let reach = reaches[vertex].min(reaches[other as usize]);
                let number = &mut numbers[other as usize];
                if *number == NONE && distance(point, self.points[other as usize]) <= reach {
                    *number = kept.len() as u32;
                }
            });
            kept.push(point);
        }
        self.points = kept;
        for ring in self.faces.iter_mut().flat_map(|face| &mut face.rings) {
            ring.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
            ring.dedup();
            if ring.first() == ring.last() {
                ring.pop();
            }
        }
        self.merge_duplicates(progress)
    }

    /// Makes one face of those with the same edges, and drops those with none left.
    fn merge_duplicates(&mut self, progress: &Progress) -> Result<()> {
        let mut numbers: FxHashMap<Vec<[u32; 2]>, usize> = FxHashMap::default();
        for mut face in std::mem::take(&mut self.faces) {
            progress.check()?;
            if face.rings[0].len() < 3 {
                continue;
            }
            face.rings.retain(|ring| ring.len() >= 3);
            match numbers.entry(face.outline()) {
                Entry::Occupied(same) => self.faces[*same.get()].sources.extend(face.sources),
                Entry::Vacant(new) if new.key().is_empty() => {}
                Entry::Vacant(new) => {
                    new.insert(self.faces.len());
                    self.faces.push(face);
                }
            }
        }
        Ok(())
    }

    /// Adds to each edge the vertices that lie on it.
    pub fn split_at_t_junctions(&mut self, progress: &Progress) -> Result<()> {
        let index = BoxIndex::of_points(&self.points);
        let mut edges: Vec<[u32; 2]> =
            self.faces.iter().flat_map(Face::edges).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        edges.dedup();
        let between = progress.map(&edges, |&edge| Ok(self.vertices_on(edge, &index)))?;
        let splits: FxHashMap<_, _> =
            edges.into_iter().zip(between).filter(|(_, between)| !between.is_empty()).collect();
        if splits.is_empty() {
            return Ok(());
        }
        for ring in self.faces.iter_mut().flat_map(|face| &mut face.rings) {
            let mut split = Vec::with_capacity(ring.len());
            for [from, to] in ring_edges(ring) {
                split.push(from);
                split.extend(splits.get(&[from, to]).into_iter().flatten());
                split.extend(splits.get(&[to, from]).into_iter().flatten().rev());
            }
            *ring = split;
        }
        self.merge_duplicates(progress)
    }

    fn vertices_on(&self, edge: [u32; 2], index: &BoxIndex<3>) -> Vec<u32> {
        let [a, b] = edge.map(|vertex| self.points[vertex as usize]);
        let reach = self.reach(&[a, b]);
        let mut found = Vec::new();
        index.query(&Bounds::of([a, b]).padded(reach), |vertex| {
            let point = self.points[vertex as usize];
            let t = fraction_along(a, b, point);
            let is_between = t > 0.0 && t < 1.0 && !edge.contains(&vertex);
            if is_between && distance(point, add(a, scale(sub(b, a), t))) <= reach {
                found.push((t.to_bits(), vertex));
            }
        });
        found.sort_unstable();
        found.into_iter().map(|(_, vertex)| vertex).collect()
    }

    /// A 3D complex with these vertices and faces under the same numbers, and no volumes yet.
    pub fn to_complex(&self) -> Complex {
        let mut complex = Complex::from_levels(self.points.len(), vec![Default::default(); 3]);
        let mut edges = FxHashMap::default();
        for face in &self.faces {
            let to_edge = |[from, to]: [u32; 2]| {
                let [low, high] = [from.min(to), from.max(to)];
                let edge = edges.entry([low, high]).or_insert_with(|| complex.add_edge(low, high));
                Signed::new(*edge, from > to)
            };
            let mut boundary = face.edges().map(to_edge).collect();
            cancel_opposites(&mut boundary);
            complex.add_cell(2, boundary);
        }
        complex
    }
}
