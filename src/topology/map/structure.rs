//! Darts, their β links, and orbits (thesis §5.1.1).
//!
//! β₀ and β₁ are each other's inverse, and each higher β is a partial involution. The generalised
//! map is not stored: its darts are the [`Flag`]s, and its involutions α follow from β.

use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::handle::handle;
use crate::kernel::limits::{MAX_DARTS, MAX_DIMENSION, check_count, check_memory};
use rustc_hash::FxHashSet;

handle! {
    /// A position among the darts of a map.
    DartId
}

/// Darts, numbered from 0, and their links.
///
/// A dart is a directed edge as seen from one face, of one volume, and so on up to one top cell.
/// β₁ leads to the next dart around the face and β₀ to the previous one. βᵢ, from 2 up, leads to
/// the opposite dart in the neighbouring i-cell.
///
/// ```
/// use ndgis::topology::CombinatorialMap;
///
/// let mut triangle = CombinatorialMap::new(2, 3)?;
/// for dart in 0..3 {
///     triangle.sew(1, dart, (dart + 1) % 3)?;
/// }
/// assert_eq!(triangle.beta(0, 0)?, Some(2));
/// assert_eq!(triangle.with_external_cell()?.dual()?.orbit_count(0), 2);
/// # Ok::<(), ndgis::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CombinatorialMap {
    /// `links[i][dart]` is βᵢ of the dart, or `NONE` where it is free.
    pub(super) links: Vec<Vec<DartId>>,
}

/// One end of a dart, which is a dart of the generalised map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Flag {
    /// The dart of the combinatorial map.
    pub dart: u32,
    /// At the vertex where the dart ends, rather than where it starts.
    pub at_end: bool,
}

impl Flag {
    pub(super) fn start_of(dart: DartId) -> Self {
        Self { dart: dart.0, at_end: false }
    }

    pub(super) fn end_of(dart: DartId) -> Self {
        Self { dart: dart.0, at_end: true }
    }

    pub(super) fn dart_id(self) -> DartId {
        DartId(self.dart)
    }

    /// Its position among the flags of its map.
    pub(super) fn index(self) -> usize {
        2 * self.dart as usize + usize::from(self.at_end)
    }
}

impl CombinatorialMap {
    /// A map of `dimension`, from 1 up, whose darts are all free.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless the dimension is from 1 to 8, and [`Error::TooLarge`] for too
    /// many darts.
    pub fn new(dimension: usize, dart_count: usize) -> Result<Self> {
        if !(1..=MAX_DIMENSION).contains(&dimension) {
            return Err(Error::invalid(format!("a map has 1 to {MAX_DIMENSION} dimensions")));
        }
        check_count(dart_count, MAX_DARTS, "darts")?;
        check_memory(4 * dart_count * (dimension + 1), "the combinatorial map")?;
        Ok(Self { links: vec![vec![DartId::NONE; dart_count]; dimension + 1] })
    }

    /// The highest β.
    pub fn dimension(&self) -> usize {
        self.links.len() - 1
    }

    /// The number of darts.
    pub fn dart_count(&self) -> usize {
        self.links[0].len()
    }

    /// βᵢ of a dart, or `None` where it is i-free.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the map has no such link or dart.
    pub fn beta(&self, i: usize, dart: u32) -> Result<Option<u32>> {
        let dart = self.check(i, dart)?;
        let linked = self.links[i][dart];
        Ok((linked != DartId::NONE).then_some(linked.0))
    }

    /// αᵢ of a flag: the one that differs only in its i-cell, or itself where it is i-free.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the map has no such link or dart.
    pub fn alpha(&self, i: usize, flag: Flag) -> Result<Flag> {
        self.check(i, flag.dart)?;
        Ok(self.step(i, flag))
    }

    /// The darts that the given β links reach from `dart`, in rising order.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the map has no such link or dart.
    pub fn orbit(&self, betas: &[usize], dart: u32) -> Result<Vec<u32>> {
        betas.iter().try_for_each(|&i| self.check(i, dart).map(drop))?;
        let dart = self.check(0, dart)?;
        let (mut darts, mut seen) = (vec![dart], FxHashSet::from_iter([dart, DartId::NONE]));
        let mut next = 0;
        while let Some(&from) = darts.get(next) {
            let reached = betas.iter().map(|&i| self.links[i][from]);
            darts.extend(reached.filter(|&other| seen.insert(other)));
            next += 1;
        }
        darts.sort_unstable();
        Ok(darts.into_iter().map(|dart| dart.0).collect())
    }

    /// The darts of the cell of `dimension` that `dart` is in, in rising order. Those of a vertex
    /// start there.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if the map has no such dimension or dart.
    pub fn cell_darts(&self, dimension: usize, dart: u32) -> Result<Vec<u32>> {
        let dart = self.check(dimension, dart)?;
        let alphas: Vec<_> = (0..=self.dimension()).filter(|&i| i != dimension).collect();
        let flags = self.flag_orbit(&alphas, Flag::start_of(dart));
        let mut darts: Vec<_> = flags.iter().filter(|f| !f.at_end).map(|f| f.dart).collect();
        darts.sort_unstable();
        Ok(darts)
    }

    /// The number of cells of a dimension, counted as orbits of darts.
    pub fn orbit_count(&self, dimension: usize) -> usize {
        let mut orbits = DisjointSets::new(self.dart_count());
        let mut count = self.dart_count();
        for (i, links) in self.links.iter().enumerate().skip(1) {
            if i == dimension.max(1) {
                continue;
            }
            for (dart, &linked) in self.darts().zip(links).filter(|link| *link.1 != DartId::NONE) {
                // A link reverses the edge, so β₁ must follow it to get back to the same vertex.
                let other = if dimension == 0 { self.links[1][linked] } else { linked };
                if other != DartId::NONE {
                    count -= usize::from(orbits.join(dart.0, other.0));
                    continue;
                }
                // Where the face is open there, any further link leads back to the vertex too.
                let further = self.links[2..].iter().map(|links| links[linked]);
                count -= further
                    .filter(|&other| other != DartId::NONE && orbits.join(dart.0, other.0))
                    .count();
            }
        }
        count
    }

    /// Turns every dart around.
    pub fn reverse(&mut self) {
        self.links.swap(0, 1);
    }

    /// Whether every αᵢ, and every αᵢ∘αⱼ with j ≥ i + 2, is an involution.
    pub fn is_valid(&self) -> bool {
        let top = self.dimension();
        let holds = |flag: Flag, i: usize| {
            let commutes = |j| self.step(i, self.step(j, flag)) == self.step(j, self.step(i, flag));
            self.step(i, self.step(i, flag)) == flag && (i + 2..=top).all(commutes)
        };
        self.flags().all(|flag| (0..=top).all(|i| holds(flag, i)))
    }

    /// The handle of a caller's dart, if the map has that dart and βᵢ.
    pub(super) fn check(&self, i: usize, dart: u32) -> Result<DartId> {
        if i > self.dimension() {
            Err(Error::invalid(format!("a map of dimension {} has no link {i}", self.dimension())))
        } else if dart as usize >= self.dart_count() {
            Err(Error::invalid(format!("there is no dart {dart}")))
        } else {
            Ok(DartId(dart))
        }
    }

    pub(super) fn darts(&self) -> impl Iterator<Item = DartId> + use<> {
        DartId::range(self.dart_count())
    }

    pub(super) fn flags(&self) -> impl Iterator<Item = Flag> + use<> {
        self.darts().flat_map(|dart| [Flag::start_of(dart), Flag::end_of(dart)])
    }

    /// The β that αᵢ follows from this flag.
    fn beta_of(i: usize, flag: Flag) -> usize {
        if i == 1 { usize::from(flag.at_end) } else { i }
    }

    /// [`Self::alpha`] without its checks.
    pub(super) fn step(&self, i: usize, flag: Flag) -> Flag {
        let dart = match i {
            0 => flag.dart_id(),
            _ => self.links[Self::beta_of(i, flag)][flag.dart_id()],
        };
        if dart == DartId::NONE { flag } else { Flag { dart: dart.0, at_end: !flag.at_end } }
    }

    /// Sets αᵢ of one flag, for i from 1 up.
    pub(super) fn set(&mut self, i: usize, flag: Flag, dart: DartId) {
        self.links[Self::beta_of(i, flag)][flag.dart_id()] = dart;
    }

    /// In breadth-first order, which is the same in isomorphic orbits.
    pub(super) fn flag_orbit(&self, alphas: &[usize], start: Flag) -> Vec<Flag> {
        let (mut flags, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        let mut next = 0;
        while let Some(&from) = flags.get(next) {
            flags.extend(alphas.iter().map(|&i| self.step(i, from)).filter(|&f| seen.insert(f)));
            next += 1;
        }
        flags
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::samples::grid_map;

    #[test]
    fn the_darts_of_a_cell_of_a_cube_are_an_orbit() {
        let cube = grid_map(&[1, 1, 1]);
        for dart in 0..24 {
            assert_eq!(
                [0, 1, 2, 3].map(|k| cube.cell_darts(k, dart).unwrap().len()),
                [3, 2, 4, 24]
            );
            assert_eq!(cube.orbit(&[1], dart).unwrap(), cube.cell_darts(2, dart).unwrap());
        }
    }

    #[test]
    fn each_alpha_is_an_involution_that_fixes_only_free_flags() {
        let map = grid_map(&[2, 1, 1]);
        let alpha = |i, flag| map.alpha(i, flag).unwrap();
        assert!((0..=3).all(|i| map.flags().all(|flag| alpha(i, alpha(i, flag)) == flag)));
        let fixed =
            [0, 1, 2, 3].map(|i| map.flags().filter(|&flag| alpha(i, flag) == flag).count());
        assert_eq!(fixed, [0, 0, 0, 10 * 8]);
    }

    #[test]
    fn reversing_makes_the_previous_dart_the_next() {
        let (square, mut reversed) = (grid_map(&[1, 1]), grid_map(&[1, 1]));
        reversed.reverse();
        assert!(
            (0..4).all(|dart| reversed.beta(1, square.beta(1, dart).unwrap().unwrap()).unwrap()
                == Some(dart))
        );
    }

    #[test]
    fn a_link_without_its_inverse_or_along_part_of_a_face_is_invalid() {
        let mut one_way = CombinatorialMap::new(2, 2).unwrap();
        one_way.links[2][0] = DartId(1);
        let mut partial = grid_map(&[1, 1, 1]);
        (partial.links[3][0], partial.links[3][4]) = (DartId(4), DartId(0));
        assert!(!one_way.is_valid() && !partial.is_valid());
    }

    #[test]
    fn a_link_or_dart_that_the_map_lacks_is_refused() {
        let map = CombinatorialMap::new(2, 3).unwrap();
        assert_eq!(map.beta(2, 2).unwrap(), None);
        assert!(map.beta(3, 2).is_err() && map.beta(2, 3).is_err() && map.orbit(&[], 3).is_err());
        assert!(CombinatorialMap::new(0, 1).is_err());
    }

    #[test]
    fn an_edge_of_three_open_faces_has_two_vertices() {
        let mut edge = CombinatorialMap::new(3, 3).unwrap();
        edge.sew(2, 0, 1).unwrap();
        edge.sew(3, 1, 2).unwrap();
        assert_eq!([0, 1].map(|dart| edge.cell_darts(0, dart).unwrap()), [vec![0, 2], vec![1]]);
        assert_eq!([0, 1].map(|k| edge.orbit_count(k)), [2, 1]);
    }
}
