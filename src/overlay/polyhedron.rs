//! The base of a prism in space, which goes through mesh Booleans.
//!
//! Those are slow, so two cases are told first from the convex hull of the smaller solid: that no
//! face of the other passes through it, and that a single plane does.

use super::film_removal::without_films;
use super::frame::CommonFrame;
use super::region::{
    Base, BooleanError, BooleanResult, Films, Keep, Operation, Region, zero_crossing,
};
use super::slabs::{self, BaseResult, CellBase, base_by_slabs};
use crate::kernel::blade::{Vector, in_space};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot, interpolate, mean, sub};
use crate::mesh::boolean;
use crate::mesh::plane::unit;
use crate::mesh::solid::{NotClosed, Solid};
use crate::mesh::{Mesh, Triangulated};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::feature_index::Extent;
use crate::model::layer::Layout;
use crate::model::splitter::{BELOW, BOTH, Hyperplane, Splitter};
use crate::topology::chain::Signed;
use std::sync::{Arc, OnceLock};

pub struct Polyhedron {
    cells: Model,
    bounds: Extent,
    volume: f64,
    solid: OnceLock<Solid>,
    progress: Progress,
}

impl From<NotClosed> for BooleanError {
    fn from(_: NotClosed) -> Self {
        Self::Unusable
    }
}

/// What a solid has in common with another.
enum Shared {
    Nothing(Films),
    AllOfFirst,
    AllOfSecond,
    /// What the first has on one side of a plane.
    Half(Box<Hyperplane>),
    Part(Box<boolean::Body>),
}

/// How many planes of another solid's faces pass through a convex hull. `Many` also stands for one
/// plane that is within a film of a vertex.
#[derive(Clone, Copy)]
enum HullCrossing {
    Clear,
    Plane(Hyperplane),
    Many,
}

fn xyz(point: &Vector) -> Point3 {
    [point[0], point[1], point[2]]
}

impl Polyhedron {
    fn solid(&self) -> &Solid {
        self.solid.get_or_init(|| {
            let faces = self.cells.complex.boundary_of_union(3, self.cells.features.items());
            let mesh = Mesh::of_drawn(&self.cells.embedding().draw(2, &faces, Layout::Xyz));
            Solid::new(Triangulated::new(mesh), &self.progress)
        })
    }

    /// How the faces of another solid pass through its convex hull. Most features are clear of a
    /// large zone or cut by one of its faces, and need no Boolean operation.
    fn hull_crossing(&self, other: &Self, film: f64) -> HullCrossing {
        let (surface, slack) = (other.solid().surface(), other.solid().noise());
        let (points, mut found) = (self.points(), HullCrossing::Clear);
        surface.near(&Bounds::of(points.iter().map(xyz)), |triangle| {
            let corners = surface.triangles()[triangle].map(in_space);
            let normal = in_space(unit(area_vector(surface.triangles()[triangle])));
            let plane = Hyperplane { origin: corners[0], normal, slack };
            // A vertex this near could leave a film.
            let is_near = |&point: &Vector| plane.height(point).abs() <= film + slack;
            found = match found {
                HullCrossing::Many => HullCrossing::Many,
                known if plane.sides(&points) != BOTH => known,
                HullCrossing::Plane(known) if known.sides(&corners) == 0 => {
                    HullCrossing::Plane(known)
                }
                HullCrossing::Clear if !points.iter().any(is_near) => HullCrossing::Plane(plane),
                _ => HullCrossing::Many,
            };
        });
        found
    }

    fn points(&self) -> Vec<Vector> {
        self.cells.coordinates.as_chunks::<3>().0.iter().copied().map(in_space).collect()
    }

    fn contains_mean_of(&self, points: &[Vector]) -> bool {
        self.solid().surface().encloses(mean(points.iter().map(xyz)))
    }

    /// Whether `other` is on just one side of the plane here. A face's plane can pass through this
    /// solid while the face itself lies beside it.
    fn is_split_by(&self, plane: &Hyperplane, other: &Self) -> bool {
        let (below, above): (Vec<_>, Vec<_>) =
            self.points().into_iter().partition(|&one| plane.side(one) == BELOW);
        let inner = |own: &[Vector], far: &[Vector]| {
            // Between a side's own middle and the plane, so that it is well within the hull.
            let [own, far] = [own, far].map(|points| in_space(mean(points.iter().map(xyz))));
            let t = plane.height(own) / (plane.height(own) - plane.height(far)) / 2.0;
            other.contains(&std::array::from_fn(|i| interpolate(own[i], far[i], t)))
        };
        inner(&below, &above) != inner(&above, &below)
    }

    /// Its part inside or outside another solid, of which one plane alone passes through it.
    fn clipped(&self, plane: &Hyperplane, other: &Self, keep: Keep) -> Result<Option<Arc<Self>>> {
        let mut splitter = Splitter::new(&self.cells);
        let cells = self.cells.features.items().iter();
        let mut halves: Vec<_> =
            cells.flat_map(|&cell| splitter.split(cell, plane)).flatten().collect();
        halves.retain(|&half| keep.admits(other.contains_mean_of(&splitter.corners(half))));
        if halves.is_empty() {
            return Ok(None);
        }
        let cells = splitter.to_model(&halves).in_connected_cells(&self.progress)?;
        Ok(Some(Arc::new(Self::of_cells(cells, &self.progress))))
    }

    fn shared(&self, other: &Self, film: f64) -> BooleanResult<Shared> {
        let is_smaller = self.bounds.diagonal() <= other.bounds.diagonal();
        let (small, large) = if is_smaller { (self, other) } else { (other, self) };
        match small.hull_crossing(large, film) {
            HullCrossing::Clear if !large.contains_mean_of(&small.points()) => {
                return Ok(Shared::Nothing(Films::None));
            }
            HullCrossing::Clear if is_smaller => return Ok(Shared::AllOfFirst),
            HullCrossing::Clear => return Ok(Shared::AllOfSecond),
            HullCrossing::Plane(plane) if is_smaller && small.is_split_by(&plane, large) => {
                return Ok(Shared::Half(plane.into()));
            }
            _ => {}
        }
        let Some(body) = self.solid().overlap(other.solid(), 0.0)? else {
            return Ok(Shared::Nothing(Films::None));
        };
        let is_kept =
            2.0 * body.volume() > self.volume.min(other.volume) || body.is_thicker_than(film);
        Ok(if is_kept { Shared::Part(body.into()) } else { Shared::Nothing(Films::Dropped) })
    }

    /// The base for the result of an operation. Its films go, unless they are more than half of
    /// `reference_size`.
    fn trim_films(
        &self,
        body: &boolean::Body,
        operation: Operation,
        reference_size: f64,
        film: f64,
    ) -> Result<BaseResult<Self>> {
        let (mesh, films) = without_films(body, operation, reference_size, film, &self.progress)?;
        Ok((self.with_faces(&mesh)?.map(Arc::new), films))
    }

    fn with_faces(&self, mesh: &Mesh) -> Result<Option<Self>> {
        let (mut complex, coordinates) = (mesh.to_complex(), mesh.points.as_flattened().to_vec());
        // A face that is all spike has no edges left.
        let faces = complex.cells(2).filter(|&face| !complex.boundary(2, face).is_empty());
        let faces: Vec<_> = faces.map(Signed::positive).collect();
        if faces.is_empty() {
            return Ok(None);
        }
        let cells =
            Embedding::new(&complex, &coordinates, 3).split_into_cells(3, faces, &self.progress)?;
        let cells: Vec<_> = cells.into_iter().map(|faces| complex.add_cell(3, faces)).collect();
        let features = std::iter::once(cells).collect();
        let model = Model::new(complex, coordinates, self.cells.axes.clone(), &features).pruned();
        Ok(Some(Self::of_cells(model, &self.progress)))
    }
}

/// A cascaded union: in halves, so that no operand grows step by step.
fn union_of(bodies: &[&boolean::Body], progress: &Progress) -> Result<boolean::Body> {
    progress.check()?;
    Ok(match bodies.split_at(bodies.len() / 2) {
        ([], alone) => alone[0].clone(),
        (low, high) => union_of(low, progress)?.union(&union_of(high, progress)?),
    })
}

impl CellBase for Polyhedron {
    fn of_cells(cells: Model, progress: &Progress) -> Self {
        let space = cells.embedding();
        let bounds = Bounds::of(cells.complex.cells(0).map(|v| space.position(v)));
        let volume = cells.plain_measure();
        Self { cells, bounds, volume, solid: OnceLock::new(), progress: progress.silent() }
    }

    fn model(&self) -> &Model {
        &self.cells
    }

    fn combine_bases(
        operation: Operation,
        bases: &[&Arc<Self>],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> BooleanResult<BaseResult<Self>> {
        let (first, film) = (bases[0], frame.space.tolerance);
        let all_of = |base: &Arc<Self>, films| Ok((Some(Arc::clone(base)), films));
        match operation {
            Operation::Intersection => match first.shared(bases[1], film)? {
                Shared::Nothing(films) => Ok((None, films)),
                Shared::AllOfFirst => all_of(first, Films::None),
                Shared::AllOfSecond => all_of(bases[1], Films::None),
                Shared::Half(plane) => {
                    Ok((first.clipped(&plane, bases[1], Keep::Inside)?, Films::None))
                }
                Shared::Part(body) => Ok(first.trim_films(
                    &body,
                    operation,
                    first.volume.min(bases[1].volume),
                    film,
                )?),
            },
            Operation::Difference => {
                let (mut cutters, mut films) = (Vec::new(), Films::None);
                for cutter in &bases[1..] {
                    progress.check()?;
                    match first.shared(cutter, film)? {
                        Shared::Nothing(dropped) => films = films.max(dropped),
                        Shared::AllOfFirst => return Ok((None, Films::None)),
                        Shared::Half(plane) => cutters.push((cutter, Some(plane))),
                        Shared::AllOfSecond | Shared::Part(_) => cutters.push((cutter, None)),
                    }
                }
                let mut rest = match &cutters[..] {
                    [] => return all_of(first, films),
                    [(cutter, Some(plane))] => {
                        return Ok((first.clipped(plane, cutter, Keep::Outside)?, films));
                    }
                    _ => first.solid().body()?.clone(),
                };
                for (cutter, _) in cutters {
                    progress.check()?;
                    rest = rest.difference(cutter.solid().body()?);
                }
                let (rest, dropped) = first.trim_films(&rest, operation, first.volume, film)?;
                Ok((rest, films.max(dropped)))
            }
            Operation::Union => {
                let bodies = bases.iter().map(|own| own.solid().body());
                let bodies = bodies.collect::<std::result::Result<Vec<_>, _>>()?;
                let most = bases.iter().map(|own| own.volume).fold(0.0, f64::max);
                Ok(first.trim_films(&union_of(&bodies, progress)?, operation, most, film)?)
            }
        }
    }
}

impl Base for Polyhedron {
    base_by_slabs!();

    fn bounds(&self) -> &Extent {
        &self.bounds
    }

    fn size(&self) -> f64 {
        self.volume
    }

    fn contains(&self, point: &Vector) -> bool {
        self.solid().surface().encloses(xyz(point))
    }

    fn crossings(&self, segment: [Vector; 2], found: &mut Vec<f64>) {
        let (surface, ends) = (self.solid().surface(), segment.each_ref().map(xyz));
        surface.near(&Bounds::of(ends), |triangle| {
            let corners = surface.triangles()[triangle];
            let heights = ends.map(|end| dot(sub(end, corners[0]), area_vector(corners)));
            found.extend(zero_crossing(heights));
        });
    }
}
