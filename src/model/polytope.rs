//! Boolean operations on cells of any dimension, by binary space partitioning (Thibault and Naylor,
//! *Set operations on polyhedra using binary space partitioning trees*, 1987).
//!
//! One operand is split by the hyperplanes of the other's facets, until no facet passes through the
//! convex hull of a piece. Each piece is then wholly inside or outside, as the mean of its corners
//! is. A facet that is bent is taken as its mean plane, as thick as the bend.

use super::embedding::Embedding;
use super::feature_index::Extent;
use super::splitter::{ABOVE, BELOW, BOTH, Hyperplane, Splitter};
use super::structure::Model;
use crate::kernel::blade::{Blade, Vector};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_INCIDENCES, Tally};
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, dot, length, mean, scale, sub};
use crate::topology::CellId;
use crate::topology::chain::Signed;

/// A vertex within this many times the rounding noise of a plane lies in it. A vertex that earlier
/// splits made has gathered the noise of each.
const PLANE_NOISE: f64 = 16.0;

struct Facet {
    cell: CellId,
    size: f64,
    plane: Hyperplane,
    corners: Vec<Vector>,
    bounds: Extent,
}

/// All cells of a model that has finite coordinates, and cells with the dimension of its space.
/// Distances count the same along each axis.
pub struct Polytope {
    pub cells: Model,
    boundary: Vec<Signed>,
    facets: Vec<Facet>,
}

/// A leaf of the partition.
struct Piece {
    cell: CellId,
    /// The mean of its corners, which lies within its convex hull.
    middle: Vector,
}

/// Whether a facet that only touches a piece splits it too.
#[derive(Clone, Copy)]
enum Touching {
    Ignored,
    Within(f64),
}

impl Facet {
    /// `None` if it has no measure.
    fn new(space: &Embedding, facet: Signed) -> Option<Self> {
        let (dimension, cell) = (space.axes - 1, facet.cell());
        let vertices = space.complex.closure(dimension, vec![cell], 0).into_iter();
        let corners: Vec<_> = vertices.map(|vertex| space.position(vertex)).collect();
        let (normal, bounds) =
            (space.blade(dimension, cell).normal(), Bounds::of(corners.iter().copied()));
        let size = Some(length(normal)).filter(|&size| size > 0.0)?;
        let (origin, normal) = (mean(corners.iter().copied()), normal.map(|c| c / size));
        let bend =
            corners.iter().map(|&one| dot(sub(one, origin), normal).abs()).fold(0.0, f64::max);
        let noise = |i: usize| {
            normal[i].abs() * rounding_noise(&[bounds.min[i], bounds.max[i], bounds.diagonal()])
        };
        let slack = bend + PLANE_NOISE * (0..space.axes).map(noise).sum::<f64>();
        Some(Self { cell, size, plane: Hyperplane { origin, normal, slack }, corners, bounds })
    }
}

impl Polytope {
    pub fn new(cells: Model) -> Self {
        let boundary = cells.complex.boundary_of_union(cells.dimension(), cells.features.items());
        let space = cells.embedding();
        let facets = boundary.iter().filter_map(|&facet| Facet::new(&space, facet)).collect();
        Self { cells, boundary, facets }
    }

    /// Axes that it lacks go from 0 to 0.
    pub fn bounds(&self) -> Extent {
        self.facets.iter().fold(Bounds::EMPTY, |all, facet| all.union(&facet.bounds))
    }

    pub fn planes(&self) -> impl Iterator<Item = &Hyperplane> {
        self.facets.iter().map(|facet| &facet.plane)
    }

    /// A point on its boundary is inside if the points just above it are.
    pub fn contains(&self, point: &Vector) -> bool {
        let axes: Vec<usize> = (0..self.cells.axes.len()).collect();
        self.cells.embedding().winding_number(&self.boundary, &axes, point) != 0
    }

    /// Whether its boundary comes within `distance` of a point.
    pub fn is_near(&self, point: Vector, distance: f64) -> bool {
        let (space, top) = (self.cells.embedding(), self.cells.dimension());
        self.facets.iter().any(|facet| {
            let distance = distance + facet.plane.slack;
            let has_foot = |dimension: usize, cell: CellId| {
                let blade = space.blade(dimension, cell);
                let arm = sub(point, space.position(space.complex.anchor(dimension, cell)));
                let height =
                    scale(Blade::wedge(&arm, &blade).across(&blade), 1.0 / blade.dot(&blade));
                let axes = blade.best_projection().0;
                length(height) <= distance
                    && space.pierce_cell(cell, &axes, &sub(point, height)).is_some()
            };
            facet.plane.height(point).abs() <= distance
                && facet.bounds.padded(distance).contains(&Bounds::of([point]))
                && (0..top).rev().any(|k| {
                    let cells = space.complex.closure(top - 1, vec![facet.cell], k);
                    cells.into_iter().any(|cell| has_foot(k, cell))
                })
        })
    }

    /// The part of `whole` where `is_kept`, whose answer may change only at the facets of
    /// `cutters`. Each of its top cells is a connected piece, without inner walls.
    pub fn carve(
        whole: &Model,
        cutters: &[&Self],
        is_kept: impl Fn(&Vector) -> bool,
        progress: &Progress,
    ) -> Result<Carved> {
        let (splitter, pieces) = partition(whole, cutters, Touching::Ignored, progress)?;
        let mut kept = Vec::new();
        for Piece { cell, middle } in &pieces {
            progress.check()?;
            kept.extend(is_kept(middle).then_some(*cell));
        }
        Ok(match kept.len() {
            0 => Carved::Nothing,
            all if all == pieces.len() => Carved::Whole,
            _ => {
                let joined = splitter.to_model(&kept).without_seams(progress)?;
                Carved::Part(joined.in_connected_cells(progress)?.into())
            }
        })
    }

    /// Whether they fill the same space, by more than a film.
    pub fn overlaps(&self, other: &Self, film: f64, progress: &Progress) -> Result<bool> {
        let shared = Self::carve(&self.cells, &[other], |point| other.contains(point), progress)?;
        Ok(shared.is_significant(self.measure().min(other.measure()), film))
    }

    /// Whether it has more than films that the other lacks.
    pub fn exceeds(&self, other: &Self, film: f64, progress: &Progress) -> Result<bool> {
        let rest = Self::carve(&self.cells, &[other], |point| !other.contains(point), progress)?;
        Ok(rest.is_significant(self.measure(), film))
    }

    pub fn measure(&self) -> f64 {
        self.cells.plain_measure()
    }

    /// The highest dimension in which its boundary lies within `distance` of the other's.
    pub fn contact(
        &self,
        other: &Self,
        distance: f64,
        progress: &Progress,
    ) -> Result<Option<usize>> {
        let (splitter, pieces) =
            partition(&self.cells, &[other], Touching::Within(distance), progress)?;
        let model = splitter.to_model(&pieces.iter().map(|piece| piece.cell).collect::<Vec<_>>());
        let (space, complex) = (model.embedding(), &model.complex);
        let vertices = complex.cells(0);
        let mut are_near: Vec<bool> =
            vertices.map(|v| other.is_near(space.position(v), distance)).collect();
        let mut found = are_near.contains(&true).then_some(0);
        for dimension in 1..model.dimension() {
            progress.check()?;
            let is_near = |(facets, cell): (&[Signed], CellId)| {
                facets.iter().all(|facet| are_near[facet.index()])
                    && other.is_near(space.central_point(dimension, cell), distance)
            };
            are_near =
                complex.boundaries(dimension).rows().zip(CellId::all()).map(is_near).collect();
            let cells =
                CellId::all().zip(&are_near).filter(|(_, is_near)| **is_near).map(|(cell, _)| cell);
            let measure = |k: usize, cell: CellId| space.blade(k, cell).norm();
            let is_wide = |cell: CellId| {
                let perimeter = complex.boundary(dimension, cell).iter();
                let perimeter: f64 =
                    perimeter.map(|facet| measure(dimension - 1, facet.cell())).sum();
                2.0 * measure(dimension, cell) > distance.max(noise_of(&model)) * perimeter
            };
            found = cells.into_iter().any(is_wide).then_some(dimension).or(found);
        }
        Ok(found)
    }
}

/// What is left of a model.
pub enum Carved {
    Nothing,
    Whole,
    Part(Box<Model>),
}

impl Carved {
    /// Whether it is more than a film, or most of a `whole`.
    fn is_significant(&self, whole: f64, film: f64) -> bool {
        match self {
            Self::Nothing => false,
            Self::Whole => true,
            Self::Part(part) => {
                2.0 * part.plain_measure() > whole
                    || !part.features.items().iter().all(|&cell| part.is_film(cell, film))
            }
        }
    }
}

/// How thick a sliver splitting can leave between two facets that coincide but for rounding.
fn noise_of(model: &Model) -> f64 {
    let Bounds { min, max } = model.extent();
    let count = model.axes.len();
    4.0 * PLANE_NOISE * rounding_noise(&min[..count]).max(rounding_noise(&max[..count]))
}

/// Chooses the next splitting plane. Neighbours are adjacent in the list, so the middle facet tends
/// to balance the tree. Of the facets in its plane the largest is taken, since the plane of a small
/// one is less accurate and would cut a wedge off the others.
fn take_splitting_facet<'a>(facets: &mut Vec<&'a Facet>) -> &'a Facet {
    let middle = facets[facets.len() / 2];
    let alike = (0..facets.len()).filter(|&one| facets[one].plane.sides(&middle.corners) == 0);
    let largest = alike.max_by(|&a, &b| facets[a].size.total_cmp(&facets[b].size));
    facets.remove(largest.unwrap_or(facets.len() / 2))
}

/// Splits the top cells of `whole` until no facet of `cutters` passes through a piece's convex
/// hull.
fn partition(
    whole: &Model,
    cutters: &[&Polytope],
    touching: Touching,
    progress: &Progress,
) -> Result<(Splitter, Vec<Piece>)> {
    let (mut splitter, mut pieces) = (Splitter::new(whole), Vec::new());
    let all: Vec<&Facet> = cutters.iter().flat_map(|cutter| &cutter.facets).collect();
    let mut pending: Vec<_> = whole.features.items().iter().map(|&c| (c, all.clone())).collect();
    let tally = Tally::new(MAX_INCIDENCES, 16, "links between cells");
    let distance = if let Touching::Within(distance) = touching { distance } else { 0.0 };
    let plane_of =
        |facet: &Facet| Hyperplane { slack: facet.plane.slack + distance, ..facet.plane };
    while let Some((cell, mut facets)) = pending.pop() {
        progress.check()?;
        let corners = splitter.corners(cell);
        let around = Bounds::of(corners.iter().copied());
        facets.retain(|facet| {
            let plane = plane_of(facet);
            facet.bounds.padded(plane.slack).meets(&around) && plane.sides(&corners) == BOTH
        });
        if facets.is_empty() {
            pieces.push(Piece { cell, middle: mean(corners.iter().copied()) });
            continue;
        }
        let (plane, before) = (plane_of(take_splitting_facet(&mut facets)), splitter.size());
        let halves = splitter.split(cell, &plane);
        tally.add(splitter.size() - before)?;
        for (half, side) in halves.into_iter().zip([BELOW, ABOVE]) {
            let reaches = |facet: &&Facet| match touching {
                Touching::Ignored => plane.sides(&facet.corners) & side != 0,
                Touching::Within(_) => facet.corners.iter().any(|&c| plane.side(c) != BOTH ^ side),
            };
            pending
                .extend(half.map(|half| (half, facets.iter().copied().filter(reaches).collect())));
        }
    }
    Ok((splitter, pieces))
}

impl Model {
    /// The measure of its cells, whatever their coordinates count in.
    pub(crate) fn plain_measure(&self) -> f64 {
        let (space, top) = (self.embedding(), self.dimension());
        self.complex.cells(top).map(|cell| space.blade(top, cell).norm()).sum()
    }

    /// Whether a top cell is nowhere thicker than `film` along x, y and z, or than rounding noise
    /// along any axis. Its mean thickness decides, unless a ball that wide fits behind the middle
    /// of a facet.
    pub(crate) fn is_film(&self, cell: CellId, film: f64) -> bool {
        let (space, top, noise) = (self.embedding(), self.dimension(), noise_of(self));
        let is_length = |axis: usize| {
            axis < 3 && ["x", "y", "z"].iter().any(|name| self.axes[axis].is_named(name))
        };
        let lengths: Vector = std::array::from_fn(|axis| f64::from(axis < top && is_length(axis)));
        let film_on = |facet: &Signed| {
            let normal = space.blade(top - 1, facet.cell()).normal();
            let in_space: Vector = std::array::from_fn(|axis| normal[axis] * lengths[axis]);
            (film * length(in_space)).max(noise * length(normal))
        };
        let film_measure: f64 = self.complex.boundary(top, cell).iter().map(film_on).sum();
        if 2.0 * space.blade(top, cell).best_projection().1 > film_measure {
            return false;
        }
        let film = film.max(noise);
        let alone = Polytope::new(self.part(std::iter::once(&[cell][..])));
        let own = alone.cells.embedding();
        !alone.facets.iter().any(|facet| {
            let middle = own.central_point(top - 1, facet.cell);
            [film, -film]
                .into_iter()
                .map(|depth| add(middle, scale(facet.plane.normal, depth)))
                .any(|centre| !alone.is_near(centre, film / 2.0) && alone.contains(&centre))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moved(offset: [f64; 4]) -> Polytope {
        let cube = Model::unit_cube(4);
        let coordinates = cube.coordinates.iter().zip(offset.iter().cycle()).map(|(c, by)| c + by);
        Polytope::new(cube.moved_to(coordinates.collect(), cube.axes.clone()))
    }

    #[test]
    fn tesseracts_meet_in_each_dimension() {
        let contact = |offset| moved([0.0; 4]).contact(&moved(offset), 0.005, &Progress::default());
        assert_eq!(contact([1.002, 0.5, 0.5, 0.5]).unwrap(), Some(3));
        assert_eq!(contact([1.0, 1.0, 0.5, 0.5]).unwrap(), Some(2));
        assert_eq!(contact([1.0, 0.998, -1.0, 0.5]).unwrap(), Some(1));
        assert_eq!(contact([1.0; 4]).unwrap(), Some(0));
        assert_eq!(contact([1.01, 0.5, 0.5, 0.5]).unwrap(), None);
    }

    #[test]
    fn a_corner_is_carved_off_and_a_thin_one_is_a_film() {
        let carved = |offset| {
            let (cube, other) = (Model::unit_cube(4), moved(offset));
            match Polytope::carve(&cube, &[&other], |p| other.contains(p), &Progress::default()) {
                Ok(Carved::Part(part)) => part,
                _ => panic!("they overlap in part"),
            }
        };
        let corner = carved([0.5; 4]);
        assert_eq!(corner.cell_counts(), [16, 32, 24, 8, 1]);
        assert_eq!(corner.measure(&Progress::default()).unwrap(), Some(0.0625));
        assert!(
            !corner.is_film(CellId(0), 0.005)
                && carved([0.998, 0.5, 0.5, 0.5]).is_film(CellId(0), 0.005)
        );
        assert!(!carved([0.5, 0.5, 0.5, 0.998]).is_film(CellId(0), 0.005), "a moment is no film");
    }
}
