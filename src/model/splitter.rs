//! Splits cells in two by hyperplanes, and keeps both halves.
//!
//! It is Sutherland-Hodgman clipping in any dimension: the part of a cell below the plane is
//! bounded by the parts of its facets below it, and by the section that closes them. A cell may be
//! concave, so a half may be in several pieces. Neighbours go on sharing their facets: a cell that
//! is split stays in the complex, and stands for its two halves wherever it is still referred to.

use super::axis::Axis;
use super::embedding::Embedding;
use super::structure::Model;
use crate::kernel::blade::Vector;
use crate::kernel::jagged::Jagged;
use crate::kernel::vector::{dot, interpolate, sub};
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;

/// Where a cell has vertices. One in the plane has neither bit.
pub type Sides = u8;
pub const BELOW: Sides = 1;
pub const ABOVE: Sides = 2;
pub const BOTH: Sides = BELOW | ABOVE;

#[derive(Clone, Copy)]
pub struct Hyperplane {
    pub origin: Vector,
    /// Of length 1.
    pub normal: Vector,
    /// A point this near the plane lies in it.
    pub slack: f64,
}

impl Hyperplane {
    /// Where one axis has this value.
    pub fn across(axis: usize, value: f64) -> Self {
        let (mut origin, mut normal) = (Vector::default(), Vector::default());
        (origin[axis], normal[axis]) = (value, 1.0);
        Self { origin, normal, slack: 0.0 }
    }

    pub fn height(&self, point: Vector) -> f64 {
        dot(sub(point, self.origin), self.normal)
    }

    pub fn side(&self, point: Vector) -> Sides {
        let height = self.height(point);
        (Sides::from(height < -self.slack) * BELOW) | (Sides::from(height > self.slack) * ABOVE)
    }

    pub fn sides(&self, points: &[Vector]) -> Sides {
        points.iter().fold(0, |all, &point| all | self.side(point))
    }
}

/// A model with finite coordinates, whose cells have the dimension of its space.
pub struct Splitter {
    complex: Complex,
    coordinates: Vec<f64>,
    axes: Vec<Axis>,
    /// By dimension, the halves of each cell that has been split. They are oriented as it is.
    halves: Vec<FxHashMap<CellId, [CellId; 2]>>,
    /// By dimension, for the plane at hand.
    sides: Vec<FxHashMap<CellId, Sides>>,
}

impl Splitter {
    pub fn new(model: &Model) -> Self {
        let dimensions = model.dimension() + 1;
        Self {
            complex: model.complex.clone(),
            coordinates: model.coordinates.clone(),
            axes: model.axes.clone(),
            halves: vec![FxHashMap::default(); dimensions],
            sides: vec![FxHashMap::default(); dimensions],
        }
    }

    pub fn embedding(&self) -> Embedding<'_> {
        Embedding::new(&self.complex, &self.coordinates, self.axes.len())
    }

    /// The number of links from cells to their facets, which is what takes the memory.
    pub fn size(&self) -> usize {
        (1..=self.axes.len()).map(|k| self.complex.boundaries(k).items().len()).sum()
    }

    /// Points whose convex hull is that of a top cell.
    pub fn corners(&self, cell: CellId) -> Vec<Vector> {
        let (space, vertices) =
            (self.embedding(), self.complex.closure(self.axes.len(), vec![cell], 0));
        vertices.into_iter().map(|vertex| space.position(vertex)).collect()
    }

    /// The parts of a top cell below and above the plane. One that lies in it counts as above.
    pub fn split(&mut self, cell: CellId, plane: &Hyperplane) -> [Option<CellId>; 2] {
        self.sides.iter_mut().for_each(FxHashMap::clear);
        let top = self.axes.len();
        match self.divide(top, cell, plane) {
            BOTH => self.halves[top][&cell].map(Some),
            BELOW => [Some(cell), None],
            _ => [None, Some(cell)],
        }
    }

    /// One feature of these top cells. Its cells need not be connected.
    pub fn to_model(&self, cells: &[CellId]) -> Model {
        let boundaries = |k: usize| {
            self.complex.cells(k).map(|cell| self.facets(k, cell)).collect::<Jagged<_>>()
        };
        let dimensions = (1..=self.axes.len()).map(boundaries).collect();
        let complex = Complex::from_boundaries(self.complex.count(0), dimensions);
        let features = std::iter::once(cells.iter().copied()).collect();
        Model::new(complex, self.coordinates.clone(), self.axes.clone(), &features).pruned()
    }

    /// The boundary of a cell, in facets that have not been split.
    fn facets(&self, dimension: usize, cell: CellId) -> Vec<Signed> {
        let (mut facets, mut next) = (self.complex.boundary(dimension, cell).to_vec(), 0);
        while let Some(&facet) = facets.get(next) {
            match self.halves[dimension - 1].get(&facet.cell()) {
                Some(&[below, above]) => {
                    facets[next] = facet.with_cell(below);
                    facets.push(facet.with_cell(above));
                }
                None => next += 1,
            }
        }
        facets
    }

    /// Tells where a cell lies, and splits it if that is on both sides.
    fn divide(&mut self, dimension: usize, cell: CellId, plane: &Hyperplane) -> Sides {
        if let Some(&known) = self.sides[dimension].get(&cell) {
            return known;
        }
        let sides = match dimension {
            0 => plane.side(self.embedding().position(cell)),
            _ => (self.facets(dimension, cell).into_iter())
                .fold(0, |all, facet| all | self.divide(dimension - 1, facet.cell(), plane)),
        };
        if sides == BOTH {
            let halves = match dimension {
                1 => self.halve_edge(cell, plane),
                _ => self.halve(dimension, cell, plane),
            };
            self.sides[dimension].extend(halves.into_iter().zip([BELOW, ABOVE]));
            self.halves[dimension].insert(cell, halves);
        }
        self.sides[dimension].insert(cell, sides);
        sides
    }

    fn halve_edge(&mut self, edge: CellId, plane: &Hyperplane) -> [CellId; 2] {
        let [from, to] = self.complex.ends(edge);
        let [a, b] = [from, to].map(|vertex| self.embedding().position(vertex));
        let t = plane.height(a) / (plane.height(a) - plane.height(b));
        // A plane across an axis gives that coordinate exactly.
        let along = |axis: usize| match plane.normal[axis].abs() == 1.0 {
            true => plane.origin[axis],
            false => interpolate(a[axis], b[axis], t),
        };
        self.coordinates.extend((0..self.axes.len()).map(along));
        let middle = self.complex.add_vertex();
        self.sides[0].insert(middle, 0);
        let [first, second] =
            [self.complex.add_edge(from, middle), self.complex.add_edge(middle, to)];
        if self.sides[0][&from] == BELOW { [first, second] } else { [second, first] }
    }

    /// The halves below and above, of a cell whose facets have been split.
    fn halve(&mut self, dimension: usize, cell: CellId, plane: &Hyperplane) -> [CellId; 2] {
        let (facets, space) = (self.facets(dimension, cell), self.embedding());
        let is_below = |facet: &Signed| match self.sides[dimension - 1][&facet.cell()] {
            0 => {
                let own = space.blade(dimension - 1, facet.cell());
                let outward = space.blade(dimension, cell).across(&own);
                dot(outward, plane.normal) * f64::from(facet.sign()) > 0.0
            }
            side => side == BELOW,
        };
        let (mut below, mut above): (Vec<_>, Vec<_>) = facets.iter().copied().partition(is_below);
        let mut ridges = Vec::new();
        for facet in &below {
            let own = self.facets(dimension - 1, facet.cell()).into_iter();
            ridges.extend(own.map(|ridge| ridge.reversed_if(!facet.is_reversed())));
        }
        cancel_opposites(&mut ridges);
        let section = match dimension {
            _ if ridges.is_empty() => Vec::new(),
            2 => self.chords(&facets, &ridges),
            _ => vec![Signed::positive(self.complex.add_cell(dimension - 1, ridges))],
        };
        above.extend(section.iter().map(|piece| piece.reversed()));
        below.extend(section);
        [below, above].map(|half| self.complex.add_cell(dimension, half))
    }

    /// Edges with these ends, along the line in which the plane meets a face. They also stop at
    /// each vertex where the face touches the line.
    fn chords(&mut self, edges: &[Signed], ends: &[Signed]) -> Vec<Signed> {
        let corners = edges.iter().map(|&edge| self.complex.ends(edge)[0]);
        let touches = corners.filter(|vertex| self.sides[0][vertex] == 0).map(|vertex| (vertex, 0));
        let mut on_line: Vec<_> =
            ends.iter().map(|end| (end.cell(), end.sign())).chain(touches).collect();
        self.embedding().sort_along_line(&mut on_line);
        let (mut chords, mut winding) = (Vec::new(), 0);
        for pair in on_line.windows(2) {
            winding -= pair[0].1;
            if winding != 0 && pair[0].0 != pair[1].0 {
                let edge = Signed::new(self.complex.add_edge(pair[0].0, pair[1].0), winding < 0);
                chords.extend(std::iter::repeat_n(edge, winding.unsigned_abs() as usize));
            }
        }
        chords
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::progress::Progress;
    use crate::kernel::vector::scale;

    #[test]
    fn a_diagonal_plane_cuts_a_simplex_off_a_cube_of_any_dimension() {
        for (count, simplex) in [(2, 1.0 / 2.0), (3, 1.0 / 6.0), (4, 1.0 / 24.0), (5, 1.0 / 120.0)]
        {
            let mut splitter = Splitter::new(&Model::unit_cube(count));
            let ones: Vector = std::array::from_fn(|axis| f64::from(axis < count));
            let (origin, normal) =
                (scale(ones, 1.0 / count as f64), scale(ones, 1.0 / (count as f64).sqrt()));
            let halves = splitter.split(CellId(0), &Hyperplane { origin, normal, slack: 1e-12 });
            let [below, above] = halves.map(|half| splitter.to_model(&[half.unwrap()]));
            let measure = |half: &Model| half.measure(&Progress::default()).unwrap().unwrap();
            assert!((measure(&below) - simplex).abs() < 1e-14);
            assert!((measure(&above) + simplex - 1.0).abs() < 1e-14);
            assert_eq!(below.cell_counts()[0], count + 1);
        }
    }
}
