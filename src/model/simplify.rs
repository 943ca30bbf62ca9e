//! Joins cells that nothing but a seam parts, and parts cells that are in several pieces.
//!
//! Joining is the removal operation of combinatorial maps, from the top dimension down. The point
//! set of each feature stays as it is.

use super::Model;
use super::embedding::Embedding;
use crate::kernel::blade::Blade;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use std::cmp::Reverse;

impl Model {
    /// Without facets between cells of the same features, or seams within a flat boundary.
    pub(crate) fn without_seams(mut self, progress: &Progress) -> Result<Self> {
        for dimension in (1..=self.dimension()).rev() {
            progress.check()?;
            self = self.joined_along(dimension);
        }
        Ok(self)
    }

    fn joined_along(mut self, dimension: usize) -> Self {
        let (top, count) = (self.dimension(), self.complex.count(dimension));
        let users: Jagged<Signed> = match dimension == top {
            true => (self.cell_features().rows())
                .map(|owners| owners.iter().map(|&owner| Signed::new(owner, false)))
                .collect(),
            false => self.complex.cofaces(dimension),
        };
        // Cells that are joined are all turned as their first user has them.
        let turned = |cell: u32| users[cell as usize][0].with_cell(cell);
        let (beside, space) = (self.complex.cofaces(dimension - 1), self.embedding());
        let seam = |around: &[Signed]| {
            let &[a, b] = around else { return None };
            let [own, theirs] = [a, b].map(|one| users[one.index()].iter().map(|user| user.cell()));
            let [first, second] = [a, b].map(|one| one.sign() * turned(one.cell()).sign());
            (own.eq(theirs) && first != second).then_some([a.cell(), b.cell()])
        };
        let seams: Vec<_> = beside.rows().filter_map(seam).collect();
        let cells: Vec<_> = (0..count as u32).map(turned).collect();
        let groups = space.flat_groups(dimension, &cells, &seams);
        let mut level = self.complex.level(dimension).clone();
        let mut fate: Vec<_> =
            (0..count as u32).map(|cell| Some(Signed::new(cell, false))).collect();
        for group in groups.rows().filter(|group| group.len() > 1) {
            let boundary = |&cell: &u32| self.complex.signed_boundary(dimension, turned(cell));
            let all: Vec<Signed> = group.iter().flat_map(boundary).collect();
            let mut outline = all.clone();
            cancel_opposites(&mut outline);
            // A seam that something else hangs on has to stay.
            let may_go = |facet: &Signed| {
                beside[facet.index()].len() == 2 || outline.binary_search(facet).is_ok()
            };
            if !outline.is_empty() && all.iter().all(may_go) {
                if dimension == 1 {
                    outline.sort_by_key(|end| end.sign());
                }
                group.iter().for_each(|&cell| fate[cell as usize] = None);
                fate[group[0] as usize] = Some(turned(group[0]).with_cell(level.push_row(outline)));
            }
        }
        if level.len() == count {
            return self;
        }
        let renamed = |old: &Signed| Some(fate[old.index()]?.reversed_if(old.is_reversed()));
        if dimension == top {
            let cell = |&old: &u32| Some(fate[old as usize]?.cell());
            self.features = self.features.rows().map(|own| own.iter().filter_map(cell)).collect();
        } else {
            let above = self.complex.level(dimension + 1).rows();
            let above = above.map(|own| own.iter().filter_map(renamed)).collect();
            self.complex.set_level(dimension + 1, above);
        }
        self.complex.set_level(dimension, level);
        self.is_upright.take();
        self.pruned()
    }

    /// With a cell for each connected piece of a cell.
    pub(crate) fn in_connected_cells(mut self, progress: &Progress) -> Result<Self> {
        let mut complex: Complex = self.complex.clone().truncated(1).truncated(self.dimension());
        let mut pieces: Vec<_> = (0..complex.count(1) as u32).map(|edge| edge..edge + 1).collect();
        for dimension in 2..=self.dimension() {
            let space = Embedding::new(&complex, &self.coordinates, self.axes.len());
            let (mut level, mut found) = (Jagged::default(), Vec::new());
            for facets in self.complex.level(dimension).rows() {
                progress.check()?;
                let parts =
                    |&old: &Signed| pieces[old.index()].clone().map(move |n| old.with_cell(n));
                let first = level.len() as u32;
                let boundary = facets.iter().flat_map(parts).collect();
                for piece in space.split_into_cells(dimension, boundary, progress)? {
                    level.push_row(piece);
                }
                found.push(first..level.len() as u32);
            }
            complex.set_level(dimension, level);
            pieces = found;
        }
        let parts = |&cell: &u32| pieces[cell as usize].clone();
        self.features = self.features.rows().map(|own| own.iter().flat_map(parts)).collect();
        self.complex = complex;
        self.is_upright.take();
        Ok(self)
    }
}

impl Embedding<'_> {
    /// The positions of cells that lie in one flat, turned the same way, and are joined by `seams`.
    ///
    /// Each is held against the largest of its group. Its neighbour would not do, as a sliver lies in
    /// the flats on both its sides. Nor would an angle: over a long wall, a tiny one moves much volume.
    pub fn flat_groups(
        &self,
        dimension: usize,
        cells: &[Signed],
        seams: &[[u32; 2]],
    ) -> Jagged<u32> {
        let both_ways = seams.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
        let beside = Jagged::group(cells.len(), both_ways);
        let blade = |one: u32| self.blade(dimension, cells[one as usize].cell());
        let mut seeds: Vec<u32> = (0..cells.len() as u32).collect();
        seeds.retain(|&one| !beside[one as usize].is_empty());
        seeds.sort_by_cached_key(|&one| Reverse(blade(one).norm().to_bits()));
        let (mut groups, mut is_taken) = (DisjointSets::new(cells.len()), vec![false; cells.len()]);
        for seed in seeds {
            if std::mem::replace(&mut is_taken[seed as usize], true) {
                continue;
            }
            let (own, flat) = (cells[seed as usize], blade(seed));
            let origin = self.position(self.complex.anchor(dimension, own.cell()));
            let is_in_flat = |vertex: u32| {
                let point = self.position(vertex);
                let height = Blade::wedge(&sub(point, origin), &flat).norm() / flat.norm();
                // A time that both have adds no noise, however large it is.
                let counts = (0..self.axes).filter(|&axis| axis < 3 || point[axis] != origin[axis]);
                let noise = counts.map(|axis| rounding_noise(&[point[axis], origin[axis]]));
                height <= 8.0 * noise.fold(0.0, f64::max)
            };
            let fits = |other: u32| {
                let theirs = cells[other as usize];
                let vertices = || self.complex.closure(dimension, vec![theirs.cell()], 0);
                dimension == self.axes
                    || (flat.dot(&blade(other)) * f64::from(own.sign() * theirs.sign()) > 0.0
                        && vertices().into_iter().all(is_in_flat))
            };
            let mut pending = vec![seed];
            while let Some(member) = pending.pop() {
                for &other in &beside[member as usize] {
                    if !is_taken[other as usize] && fits(other) {
                        is_taken[other as usize] = true;
                        groups.join(seed, other);
                        pending.push(other);
                    }
                }
            }
        }
        groups.into_groups()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::splitter::{Hyperplane, Splitter};

    #[test]
    fn the_halves_of_a_tesseract_become_the_tesseract_again() {
        let mut splitter = Splitter::new(&Model::unit_cube(4));
        let halves = splitter.split(0, &Hyperplane::across(1, 0.25)).map(Option::unwrap);
        let [low, high] =
            splitter.split(halves[0], &Hyperplane::across(3, 0.5)).map(Option::unwrap);
        let joined = |cells: &[u32]| splitter.to_model(cells).without_seams(&Progress::default());
        assert_eq!(joined(&[low, high, halves[1]]).unwrap().cell_counts(), [16, 32, 24, 8, 1]);
        assert_eq!(joined(&[low, halves[1]]).unwrap().cell_counts(), [24, 48, 34, 10, 1]);
    }
}
