//! The section of an extrusion across the axis that it was extruded along.
//!
//! There each cell is either level, or a prism along the last axis whose first two facets are its
//! floor and its ceiling. A prism's section is one cell, bounded by the sections of its sides, so
//! nothing has to be sorted or split as in the general cutter. Sections are numbered by rank
//! queries on a bit vector of the prisms that cross the plane.

use super::structure::Model;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rayon::prelude::*;

/// Bits in a word of [`Crossings`].
const WORD: usize = 64;

impl Model {
    /// Whether every cell is level or a prism along the last axis. The answer is kept.
    pub(crate) fn is_extrusion(&self) -> bool {
        self.is_extrusion.get().copied().unwrap_or_else(|| {
            let found = has_only_prisms(self);
            *self.is_extrusion.get_or_init(|| found)
        })
    }
}

fn has_only_prisms(model: &Model) -> bool {
    let (Some(axis), top) = (model.axes.len().checked_sub(1), model.dimension()) else {
        return false;
    };
    let mut below = model.cell_ranges(0, axis);
    for dimension in 1..=top {
        let boundaries = model.complex.boundaries(dimension);
        let range = |cell: usize| {
            let [first, second, ref sides @ ..] = boundaries[cell] else { return None };
            let ([floor, a], [b, ceiling]) = (below[first.index()], below[second.index()]);
            let fits = |side: &Signed| match below[side.index()] {
                range if floor == ceiling => range == [floor; 2],
                [start, end] => floor <= start && start < end && end <= ceiling,
            };
            let is_along_axis =
                || model.vertex(first.cell())[..axis] == model.vertex(second.cell())[..axis];
            let is_level_or_prism = (floor, ceiling) == (a, b)
                && (floor < ceiling || (floor == ceiling && dimension < top))
                && sides.iter().all(fits)
                && (floor == ceiling
                    || if dimension == 1 { is_along_axis() } else { sides.len() > 1 });
            is_level_or_prism.then_some([floor, ceiling])
        };
        match (0..boundaries.len()).map(range).collect() {
            Some(ranges) => below = ranges,
            None => return false,
        }
    }
    top > 0
}

/// Which cells of one dimension cross the plane, as a bit vector with a rank directory.
struct Crossings {
    /// The bits of those whose floor, and of those whose ceiling, is above the plane.
    above: Vec<[u64; 2]>,
    /// How many cells cross the plane in the words before.
    crossing_before: Vec<u32>,
}

impl Crossings {
    fn new(count: usize, is_above: impl Fn(usize) -> [bool; 2] + Sync) -> Self {
        let word = |word: usize| {
            let (mut floors, mut ceilings) = (0, 0);
            for cell in word * WORD..count.min((word + 1) * WORD) {
                let [floor, ceiling] = is_above(cell);
                floors |= u64::from(floor) << (cell % WORD);
                ceilings |= u64::from(ceiling) << (cell % WORD);
            }
            [floors, ceilings]
        };
        let words = (0..count.div_ceil(WORD)).into_par_iter().with_min_len(256);
        let above: Vec<_> = words.map(word).collect();
        let mut crossing_before = vec![0];
        for (word, [floor, ceiling]) in above.iter().enumerate() {
            crossing_before.push(crossing_before[word] + (ceiling & !floor).count_ones());
        }
        Self { above, crossing_before }
    }

    #[inline]
    fn is_above(&self, cell: Signed) -> bool {
        self.above[cell.index() / WORD][0] >> (cell.index() % WORD) & 1 == 1
    }

    /// The number of a cell's section, if it has one.
    fn section(&self, cell: usize) -> Option<CellId> {
        let ([floor, ceiling], bit) = (self.above[cell / WORD], 1 << (cell % WORD));
        let crossing = ceiling & !floor;
        let rank = || self.crossing_before[cell / WORD] + (crossing & (bit - 1)).count_ones();
        (crossing & bit != 0).then(rank).map(CellId)
    }

    fn crossing_count(&self) -> usize {
        self.crossing_before[self.above.len()] as usize
    }

    fn crossing(&self) -> impl Iterator<Item = usize> {
        self.above.iter().enumerate().flat_map(|(word, [floor, ceiling])| {
            let without_lowest = |bits: &u64| Some(bits & bits.wrapping_sub(1));
            let rest = std::iter::successors(Some(ceiling & !floor), without_lowest);
            let rest = rest.take_while(|&bits| bits != 0);
            rest.map(move |bits| word * WORD + bits.trailing_zeros() as usize)
        })
    }
}

/// The section of an extrusion across its last axis, without its CRS and attributes.
///
/// `None` if a prism's sides do not close, as in a damaged file.
pub(super) fn cut(model: &Model, value: f64, progress: &Progress) -> Result<Option<Model>> {
    let (axis, top, complex) = (model.axes.len() - 1, model.dimension(), &model.complex);
    let mut crossings =
        vec![Crossings::new(complex.count(0), |v| [model.vertex(CellId::new(v))[axis] > value; 2])];
    for dimension in 1..=top {
        progress.report(dimension, 2 * top)?;
        let (boundaries, below) = (complex.boundaries(dimension), &crossings[dimension - 1]);
        // Not by `array::map`, which is not always inlined, and then costs a third of a slice.
        let ends = |cell: usize| {
            let facets = &boundaries[cell];
            [below.is_above(facets[0]), below.is_above(facets[1])]
        };
        crossings.push(Crossings::new(boundaries.len(), ends));
    }
    let vertices = || {
        let mut coordinates = Vec::with_capacity(crossings[1].crossing_count() * axis);
        for edge in crossings[1].crossing() {
            coordinates.extend(&model.vertex(complex.boundaries(1)[edge][0].cell())[..axis]);
        }
        coordinates
    };
    let sections = |dimension: usize| {
        let (boundaries, count) =
            (complex.boundaries(dimension), crossings[dimension].crossing_count());
        let mut cells = Jagged::with_capacity(count, count * 2 * (dimension - 1));
        let section =
            |side: &Signed| Some(side.with_cell(crossings[dimension - 1].section(side.index())?));
        for cell in crossings[dimension].crossing() {
            let row = cells.push_row(boundaries[cell][2..].iter().filter_map(section)) as usize;
            match (dimension, &mut cells[row]) {
                (2, [a, b]) if a.is_reversed() && !b.is_reversed() => {}
                (2, [a, b]) if b.is_reversed() && !a.is_reversed() => std::mem::swap(a, b),
                (2, _) | (_, []) => return None,
                _ => {}
            }
        }
        Some(cells)
    };
    let (coordinates, operators) =
        rayon::join(vertices, || (2..top + 1).into_par_iter().map(sections).collect());
    progress.check()?;
    let Some(operators) = operators else { return Ok(None) };
    let section = |cell: &CellId| crossings[top].section(cell.index());
    let features = model.features.rows().map(|cells| cells.iter().filter_map(section)).collect();
    let complex = Complex::from_boundaries(crossings[1].crossing_count(), operators);
    Ok(Some(Model::new(complex, coordinates, model.axes[..axis].to_vec(), &features)))
}
