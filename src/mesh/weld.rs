//! Makes loose faces meet edge to edge: welds vertices, and splits edges at T-junctions.

use super::{Face, Mesh, ring_edges};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, fraction_along, scale, sub};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

impl Mesh {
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
}
