//! Joins cells that nothing but a seam parts, and parts cells that are in several pieces.
//!
//! A *seam* is a facet of just two cells that have the same cofaces, or at the top the same
//! features. Joining is the removal operation of combinatorial maps, from the top dimension down,
//! and the cells of one flat are found by region growing. The point set of each feature stays as it
//! is.

use super::embedding::Embedding;
use super::structure::Model;
use crate::kernel::blade::Blade;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// A vertex within this many times the rounding noise of a flat lies in it. The flat comes from
/// rounded vertices too.
const FLAT_NOISE: f64 = 8.0;

impl Model {
    /// Without facets between cells of the same features, or seams within a flat boundary.
    pub(crate) fn without_seams(mut self, progress: &Progress) -> Result<Self> {
        for dimension in (1..=self.dimension()).rev() {
            self = self.joined_along(dimension, progress)?;
        }
        Ok(self)
    }

    /// Removes the seams between cells of one dimension.
    fn joined_along(mut self, dimension: usize, progress: &Progress) -> Result<Self> {
        let (top, count) = (self.dimension(), self.complex.count(dimension));
        // The cofaces of each cell. At the top its features stand in for them, under their numbers.
        let users: Jagged<Signed> = match dimension == top {
            true => (self.cell_features().rows())
                .map(|owners| owners.iter().map(|&owner| Signed::positive(CellId(owner.0))))
                .collect(),
            false => self.complex.cofaces(dimension),
        };
        // Cells that are joined must agree, so each is oriented as in its first coface or feature.
        let oriented = |cell: CellId| users[cell][0].with_cell(cell);
        let beside = self.complex.cofaces(dimension - 1);
        let seam = |around: &[Signed]| {
            let &[a, b] = around else { return None };
            let [own, theirs] = [a, b].map(|one| users[one.index()].iter().map(|user| user.cell()));
            let [first, second] = [a, b].map(|one| one.sign() * oriented(one.cell()).sign());
            (own.eq(theirs) && first != second).then_some([a, b].map(|one| one.cell().0))
        };
        let seams: Vec<_> = beside.rows().filter_map(seam).collect();
        let cells: Vec<_> = CellId::range(count).map(oriented).collect();
        let sheets = Sheets::new(count, &seams);
        let groups = progress.silent().map_batches(sheets.members.len(), |batch| {
            let space = self.embedding();
            Ok(batch
                .flat_map(|sheet| space.flat_groups(dimension, &cells, &sheets, sheet))
                .collect::<Vec<_>>())
        })?;
        let mut boundaries = self.complex.boundaries(dimension).clone();
        let mut images: Vec<_> =
            CellId::range(count).map(|cell| Some(Signed::positive(cell))).collect();
        for group in groups.iter().flatten().filter(|group| group.len() > 1) {
            progress.check()?;
            let boundary =
                |&one: &u32| self.complex.signed_boundary(dimension, cells[one as usize]);
            let all: Vec<Signed> = group.iter().flat_map(boundary).collect();
            let mut outline = all.clone();
            cancel_opposites(&mut outline);
            // An inner facet that a third cell has must stay.
            let may_go = |facet: &Signed| {
                beside[facet.index()].len() == 2 || outline.binary_search(facet).is_ok()
            };
            if !outline.is_empty() && all.iter().all(may_go) {
                if dimension == 1 {
                    outline.sort_by_key(|end| end.sign());
                }
                group.iter().for_each(|&one| images[one as usize] = None);
                let joined = CellId(boundaries.push_row(outline));
                images[group[0] as usize] = Some(cells[group[0] as usize].with_cell(joined));
            }
        }
        if boundaries.len() == count {
            return Ok(self);
        }
        let renamed = |old: &Signed| Some(images[old.index()]?.reversed_if(old.is_reversed()));
        if dimension == top {
            let cell = |&old: &CellId| Some(images[old]?.cell());
            self.features = self.features.rows().map(|own| own.iter().filter_map(cell)).collect();
        } else {
            let above = self.complex.boundaries(dimension + 1).rows();
            let above = above.map(|own| own.iter().filter_map(renamed)).collect();
            self.complex.set_boundaries(dimension + 1, above);
        }
        self.complex.set_boundaries(dimension, boundaries);
        self.is_extrusion.take();
        progress.check()?;
        Ok(self.pruned())
    }

    /// With a cell for each connected piece of a cell.
    pub(crate) fn in_connected_cells(mut self, progress: &Progress) -> Result<Self> {
        let mut complex: Complex = self.complex.clone().truncated(1).truncated(self.dimension());
        let mut pieces: Vec<_> = complex.cells(1).map(|edge| edge.0..edge.0 + 1).collect();
        for dimension in 2..=self.dimension() {
            let space = Embedding::new(&complex, &self.coordinates, self.axes.len());
            let (mut boundaries, mut found) = (Jagged::default(), Vec::new());
            for facets in self.complex.boundaries(dimension).rows() {
                progress.check()?;
                let parts = |&old: &Signed| {
                    pieces[old.index()].clone().map(move |n| old.with_cell(CellId(n)))
                };
                let first = boundaries.len() as u32;
                let boundary = facets.iter().flat_map(parts).collect();
                for piece in space.split_into_cells(dimension, boundary, progress)? {
                    boundaries.push_row(piece);
                }
                found.push(first..boundaries.len() as u32);
            }
            complex.set_boundaries(dimension, boundaries);
            pieces = found;
        }
        let parts = |&cell: &CellId| pieces[cell].clone().map(CellId);
        self.features = self.features.rows().map(|own| own.iter().flat_map(parts)).collect();
        self.complex = complex;
        self.is_extrusion.take();
        Ok(self)
    }
}

/// The graph of cells, by their positions in a list, and the seams between them. A *sheet* is one
/// of its connected components.
pub struct Sheets {
    beside: Jagged<u32>,
    /// The cells of each sheet.
    pub members: Jagged<u32>,
}

impl Sheets {
    pub fn new(count: usize, seams: &[[u32; 2]]) -> Self {
        let mut joined = DisjointSets::new(count);
        seams.iter().for_each(|&[a, b]| _ = joined.join(a, b));
        let both_ways = seams.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
        Self { beside: Jagged::group(count, both_ways), members: joined.into_groups() }
    }
}

impl Embedding<'_> {
    /// The connected groups within one sheet that lie in one flat, with one orientation.
    ///
    /// Each cell is tested by its distance from the flat of the group's largest cell. Testing
    /// against a neighbour would fail at a sliver, which lies in the flats on both its sides.
    /// Testing by angle would fail on a long wall, where a tiny one moves much volume.
    pub fn flat_groups(
        &self,
        dimension: usize,
        cells: &[Signed],
        sheets: &Sheets,
        sheet: usize,
    ) -> Vec<Vec<u32>> {
        let mut seeds = sheets.members[sheet].to_vec();
        if seeds.len() == 1 || dimension == self.axes {
            return vec![seeds];
        }
        let blade = |one: u32| self.blade(dimension, cells[one as usize].cell());
        seeds.sort_by_cached_key(|&one| Reverse(blade(one).norm().to_bits()));
        let (mut groups, mut taken) = (Vec::new(), FxHashSet::default());
        for seed in seeds {
            if !taken.insert(seed) {
                continue;
            }
            let (own, flat) = (cells[seed as usize], blade(seed));
            let origin = self.position(self.complex.anchor(dimension, own.cell()));
            let is_in_flat = |vertex: CellId| {
                let point = self.position(vertex);
                let height = Blade::wedge(&sub(point, origin), &flat).norm() / flat.norm();
                // A further coordinate that both share, such as a time, adds no noise.
                let counts = (0..self.axes).filter(|&axis| axis < 3 || point[axis] != origin[axis]);
                let noise = counts.map(|axis| rounding_noise(&[point[axis], origin[axis]]));
                height <= FLAT_NOISE * noise.fold(0.0, f64::max)
            };
            let fits = |other: u32| {
                let theirs = cells[other as usize];
                let vertices = || self.complex.closure(dimension, vec![theirs.cell()], 0);
                flat.dot(&blade(other)) * f64::from(own.sign() * theirs.sign()) > 0.0
                    && vertices().into_iter().all(is_in_flat)
            };
            let (mut group, mut next) = (vec![seed], 0);
            while let Some(&member) = group.get(next) {
                for &other in &sheets.beside[member as usize] {
                    if !taken.contains(&other) && fits(other) {
                        taken.insert(other);
                        group.push(other);
                    }
                }
                next += 1;
            }
            group.sort_unstable();
            groups.push(group);
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::splitter::{Hyperplane, Splitter};

    #[test]
    fn the_halves_of_a_tesseract_become_the_tesseract_again() {
        let mut splitter = Splitter::new(&Model::unit_cube(4));
        let halves = splitter.split(CellId(0), &Hyperplane::across(1, 0.25)).map(Option::unwrap);
        let [low, high] =
            splitter.split(halves[0], &Hyperplane::across(3, 0.5)).map(Option::unwrap);
        let joined =
            |cells: &[CellId]| splitter.to_model(cells).without_seams(&Progress::default());
        assert_eq!(joined(&[low, high, halves[1]]).unwrap().cell_counts(), [16, 32, 24, 8, 1]);
        assert_eq!(joined(&[low, halves[1]]).unwrap().cell_counts(), [24, 48, 34, 10, 1]);
    }
}
