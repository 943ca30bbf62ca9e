//! Makes loose faces meet edge to edge: welds vertices, and splits edges at T-junctions.
//!
//! Welding is greedy clustering in the order of the vertices. Each cluster keeps its first vertex,
//! so no new coordinates are made and no vertex moves further than the tolerance.

use super::{Face, Mesh, VertexId, ring_edges, undirected};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, fraction_along, scale, sub};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

impl Face {
    /// Its edges without direction, less those that it passes both ways.
    fn outline(&self) -> Vec<[VertexId; 2]> {
        let mut edges: Vec<_> = self.edges().map(|[a, b]| (undirected([a, b]), a < b)).collect();
        edges.sort_unstable();
        let remains = |same: &&[(_, bool)]| 2 * same.partition_point(|edge| !edge.1) != same.len();
        edges.chunk_by(|a, b| a.0 == b.0).filter(remains).map(|same| same[0].0).collect()
    }
}

impl Mesh {
    /// Moves each vertex onto the first that is closer than the `tolerance` of both. That one
    /// stays, so moves do not add up. Rings keep their length, and so may repeat a vertex.
    pub fn merge_vertices(
        &mut self,
        tolerance: impl Fn(VertexId) -> f64,
        progress: &Progress,
    ) -> Result<()> {
        let (index, count) = (BoxIndex::of_points(&self.points), self.points.len());
        let (given, mut numbers) = (std::mem::take(&mut self.points), vec![None; count]);
        for (&point, vertex) in given.iter().zip(VertexId::all()) {
            if numbers[vertex].is_some() {
                continue;
            }
            progress.report(vertex.index(), count)?;
            let kept = self.add_point(point);
            index.query(&Bounds::of([point]).padded(tolerance(vertex)), |other| {
                let (other, apart) = (VertexId(other), distance(point, given[VertexId(other)]));
                if apart < tolerance(vertex).min(tolerance(other)) || apart == 0.0 {
                    numbers[other].get_or_insert(kept);
                }
            });
        }
        self.corners_mut().for_each(|vertex| *vertex = numbers[*vertex].unwrap_or_default());
        Ok(())
    }

    /// Puts first the vertices with most area around them, so that a weld bends small faces.
    pub fn sort_vertices_by_area(&mut self) {
        let mut areas = vec![0.0; self.points.len()];
        for (face, area) in self.faces.iter().map(|face| (face, self.face_area(face))) {
            face.vertices().for_each(|vertex| areas[vertex] += area);
        }
        let mut order: Vec<VertexId> = VertexId::all().take(areas.len()).collect();
        order.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
        let mut numbers = order.clone();
        order.iter().zip(VertexId::all()).for_each(|(&old, new)| numbers[old] = new);
        self.points = self.ring_points(&order).collect();
        self.corners_mut().for_each(|vertex| *vertex = numbers[*vertex]);
    }

    /// Merges the vertices within the tolerance, and drops the edges and rings that this collapses.
    /// Faces that were closed stay closed.
    pub fn collapse_short_edges(&mut self, progress: &Progress) -> Result<()> {
        // A vertex near the origin carries the noise of the larger ones it was computed from.
        let mut tolerances = vec![0.0f64; self.points.len()];
        for ends in self.faces.iter().flat_map(Face::edges) {
            let tolerance = self.tolerance_at(&ends.map(|vertex| self.at(vertex))).next_up();
            ends.into_iter().for_each(|end| tolerances[end] = tolerance.max(tolerances[end]));
        }
        self.merge_vertices(|vertex| tolerances[vertex], progress)?;
        for ring in self.faces.iter_mut().flat_map(|face| &mut face.rings) {
            ring.dedup();
            if ring.first() == ring.last() {
                ring.pop();
            }
        }
        self.faces.iter_mut().for_each(|face| face.rings.retain(|ring| ring.len() >= 3));
        self.faces.retain(|face| !face.rings.is_empty());
        Ok(())
    }

    /// As [`Self::collapse_short_edges`], and makes one face of those that coincide.
    pub fn weld(&mut self, progress: &Progress) -> Result<()> {
        self.collapse_short_edges(progress)?;
        self.merge_duplicates(progress)
    }

    /// Makes one face of those with the same edges, and drops those with none left.
    fn merge_duplicates(&mut self, progress: &Progress) -> Result<()> {
        let mut numbers: FxHashMap<Vec<[VertexId; 2]>, usize> = FxHashMap::default();
        for face in std::mem::take(&mut self.faces) {
            progress.check()?;
            match numbers.entry(face.outline()) {
                Entry::Occupied(same) => self.faces[*same.get()].labels.extend(face.labels),
                Entry::Vacant(new) if new.key().is_empty() => {}
                Entry::Vacant(new) => {
                    new.insert(self.faces.len());
                    self.faces.push(face);
                }
            }
        }
        Ok(())
    }

    /// As [`Self::split_edges`], and makes one face of those that then coincide.
    pub fn split_at_t_junctions(&mut self, progress: &Progress) -> Result<()> {
        if self.split_edges(progress)? { self.merge_duplicates(progress) } else { Ok(()) }
    }

    /// Adds to each edge the vertices that lie on it, and tells whether there were any. Faces that
    /// were closed stay closed.
    pub fn split_edges(&mut self, progress: &Progress) -> Result<bool> {
        self.split_chosen_edges(self.edges(), |_| true, progress)
    }

    /// As [`Self::split_edges`], for some edges and some vertices.
    pub fn split_chosen_edges(
        &mut self,
        edges: Vec<[VertexId; 2]>,
        may_split: impl Fn(VertexId) -> bool + Sync,
        progress: &Progress,
    ) -> Result<bool> {
        let index = BoxIndex::of_points(&self.points);
        let between = progress.map(&edges, |&edge| {
            let mut between = self.vertices_on(edge, &index);
            between.retain(|&vertex| may_split(vertex));
            Ok(between)
        })?;
        let splits: FxHashMap<_, _> =
            edges.into_iter().zip(between).filter(|(_, between)| !between.is_empty()).collect();
        if splits.is_empty() {
            return Ok(false);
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
        Ok(true)
    }

    fn vertices_on(&self, edge: [VertexId; 2], index: &BoxIndex<3>) -> Vec<VertexId> {
        let [a, b] = edge.map(|vertex| self.at(vertex));
        let tolerance = self.tolerance_at(&[a, b]);
        let mut found = Vec::new();
        index.query(&Bounds::of([a, b]).padded(tolerance), |vertex| {
            let (vertex, point) = (VertexId(vertex), self.at(VertexId(vertex)));
            let t = fraction_along(a, b, point);
            let is_between = t > 0.0 && t < 1.0 && !edge.contains(&vertex);
            if is_between && distance(point, add(a, scale(sub(b, a), t))) <= tolerance {
                found.push((t.to_bits(), vertex));
            }
        });
        found.sort_unstable();
        found.into_iter().map(|(_, vertex)| vertex).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Label;

    #[test]
    fn welds_do_not_chain() {
        let points = [0.0, 0.75, 1.5].map(|x| [x, 0.0, 0.0]).into();
        let mut mesh = Mesh { points, ..Mesh::default() };
        mesh.merge_vertices(|_| 1.0, &Progress::default()).unwrap();
        assert_eq!(mesh.points, [[0.0; 3], [1.5, 0.0, 0.0]]);
    }

    #[test]
    fn faces_that_coincide_become_one_with_both_labels() {
        let mut mesh = Mesh { tolerance: 0.001, ..Mesh::block([0.0; 3], [1.0; 3]) };
        mesh.append(&Mesh::block([0.0002; 3], [1.0002; 3]));
        mesh.weld(&Progress::default()).unwrap();
        assert_eq!((mesh.points.len(), mesh.faces.len(), mesh.area()), (8, 6, 6.0));
        assert!(mesh.faces.iter().all(|face| face.labels.len() == 2));
    }

    #[test]
    fn an_edge_is_split_at_a_t_junction() {
        let (mut mesh, progress) =
            (Mesh { tolerance: 0.001, ..Mesh::default() }, Progress::default());
        for (width, y) in [(2.0, 0.0), (1.0, 1.0)] {
            let ring = vec![[0., y, 0.], [width, y, 0.], [width, y + 1., 0.], [0., y + 1., 0.]];
            mesh.add_face(vec![ring], &[Label(0)]);
        }
        mesh.weld(&progress).unwrap();
        assert_eq!(mesh.open_length(), 10.0);
        assert!(mesh.split_edges(&progress).unwrap());
        assert_eq!((mesh.corner_count(), mesh.open_length()), (9, 8.0));
    }
}
