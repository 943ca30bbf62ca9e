//! Combinatorial maps: darts and their β links, also seen as generalised maps (thesis §5.1.1).

mod dual;
pub(crate) mod of_complex;
mod sewing;
mod signature;

use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_DARTS, MAX_DIMENSION, check_count, check_memory};
use rustc_hash::FxHashSet;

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
    links: Vec<Vec<u32>>,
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
    fn start_of(dart: u32) -> Self {
        Self { dart, at_end: false }
    }

    fn end_of(dart: u32) -> Self {
        Self { dart, at_end: true }
    }

    fn index(self) -> usize {
        2 * self.dart as usize + usize::from(self.at_end)
    }
}

impl CombinatorialMap {
    /// A map of `dimension`, from 1 up, whose darts are all free.
    pub fn new(dimension: usize, dart_count: usize) -> Result<Self> {
        if !(1..=MAX_DIMENSION).contains(&dimension) {
            return Err(Error::invalid(format!("a map has 1 to {MAX_DIMENSION} dimensions")));
        }
        check_count(dart_count, MAX_DARTS, "darts")?;
        check_memory(4 * dart_count * (dimension + 1), "the combinatorial map")?;
        Ok(Self { links: vec![vec![NONE; dart_count]; dimension + 1] })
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
    pub fn beta(&self, i: usize, dart: u32) -> Result<Option<u32>> {
        self.check(i, dart)?;
        Ok(Some(self.links[i][dart as usize]).filter(|&linked| linked != NONE))
    }

    /// αᵢ of a flag: the one that differs only in its i-cell, or itself where it is i-free.
    pub fn alpha(&self, i: usize, flag: Flag) -> Result<Flag> {
        self.check(i, flag.dart)?;
        Ok(self.step(i, flag))
    }

    /// The darts that the given β links reach from `dart`, in rising order.
    pub fn orbit(&self, betas: &[usize], dart: u32) -> Result<Vec<u32>> {
        betas.iter().chain([&0]).try_for_each(|&i| self.check(i, dart))?;
        let (mut darts, mut seen) = (vec![dart], FxHashSet::from_iter([dart, NONE]));
        let mut next = 0;
        while let Some(&from) = darts.get(next) {
            let reached = betas.iter().map(|&i| self.links[i][from as usize]);
            darts.extend(reached.filter(|&other| seen.insert(other)));
            next += 1;
        }
        darts.sort_unstable();
        Ok(darts)
    }

    /// The darts of the cell of `dimension` that `dart` is in, in rising order. Those of a vertex
    /// start there.
    pub fn cell_darts(&self, dimension: usize, dart: u32) -> Result<Vec<u32>> {
        self.check(dimension, dart)?;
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
            for (dart, &linked) in (0..).zip(links).filter(|(_, linked)| **linked != NONE) {
                // A link reverses the edge, so β₁ must follow it to get back to the same vertex.
                let other = if dimension == 0 { self.links[1][linked as usize] } else { linked };
                if other != NONE {
                    count -= usize::from(orbits.join(dart, other));
                    continue;
                }
                // Where the face is open there, any further link leads back to the vertex too.
                let further = self.links[2..].iter().map(|links| links[linked as usize]);
                count -= further.filter(|&other| other != NONE && orbits.join(dart, other)).count();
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

    fn check(&self, i: usize, dart: u32) -> Result<()> {
        if i > self.dimension() {
            Err(Error::invalid(format!("a map of dimension {} has no link {i}", self.dimension())))
        } else if dart as usize >= self.dart_count() {
            Err(Error::invalid(format!("there is no dart {dart}")))
        } else {
            Ok(())
        }
    }

    fn flags(&self) -> impl Iterator<Item = Flag> + use<> {
        (0..self.dart_count() as u32).flat_map(|dart| [Flag::start_of(dart), Flag::end_of(dart)])
    }

    /// The β that αᵢ follows from this flag.
    fn beta_of(i: usize, flag: Flag) -> usize {
        if i == 1 { usize::from(flag.at_end) } else { i }
    }

    fn step(&self, i: usize, flag: Flag) -> Flag {
        let dart = match i {
            0 => flag.dart,
            _ => self.links[Self::beta_of(i, flag)][flag.dart as usize],
        };
        if dart == NONE { flag } else { Flag { dart, at_end: !flag.at_end } }
    }

    /// Sets αᵢ of one flag, for i from 1 up.
    fn set(&mut self, i: usize, flag: Flag, dart: u32) {
        self.links[Self::beta_of(i, flag)][flag.dart as usize] = dart;
    }

    /// In the order of a breadth-first walk, which is the same in isomorphic orbits.
    fn flag_orbit(&self, alphas: &[usize], start: Flag) -> Vec<Flag> {
        let (mut flags, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        let mut next = 0;
        while let Some(&from) = flags.get(next) {
            flags.extend(alphas.iter().map(|&i| self.step(i, from)).filter(|&f| seen.insert(f)));
            next += 1;
        }
        flags
    }
}
