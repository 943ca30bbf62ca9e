//! The base of a prism in space, which goes through the Booleans of the mesh.

use super::frame::Frame;
use super::region::{Attempt, Base, Failure, Films, Operation, Region};
use super::slabs::{self, Body, Cut, base_by_slabs};
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot, length, sub};
use crate::mesh::boolean;
use crate::mesh::films::{cancel_films, has_film};
use crate::mesh::merge::{merge_coplanar, split_pinched_faces};
use crate::mesh::plane::mean;
use crate::mesh::solid::{NotClosed, Solid};
use crate::mesh::{Face, Mesh, Tolerances, Triangulated};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::feature_index::Extent;
use crate::repair::solids::round::{Welding, round};
use crate::topology::chain::Signed;
use std::sync::{Arc, OnceLock};

pub struct Polyhedron {
    cells: Model,
    bounds: Extent,
    volume: f64,
    solid: OnceLock<Solid>,
    progress: Progress,
}

impl From<NotClosed> for Failure {
    fn from(_: NotClosed) -> Self {
        Self::Unusable
    }
}

/// What a solid has in common with another.
enum Shared {
    Nothing(Films),
    AllOfFirst,
    AllOfSecond,
    Part(boolean::Body),
}

fn xyz(point: &Vector) -> Point3 {
    [point[0], point[1], point[2]]
}

impl Polyhedron {
    fn solid(&self) -> &Solid {
        self.solid.get_or_init(|| {
            let faces = self.cells.complex.boundary_of_union(3, self.cells.features.items());
            let mesh = Mesh::of_drawn(&self.cells.embedding().draw(2, &faces, true));
            Solid::new(Triangulated::new(mesh), &self.progress)
        })
    }

    /// Whether it is inside the other, if no face of that passes through its convex hull. That
    /// spares most features a Boolean operation with a large zone.
    fn lies_in(&self, other: &Self) -> Option<bool> {
        let (surface, noise) = (other.solid().surface(), other.solid().noise());
        let points = self.cells.coordinates.as_chunks::<3>().0;
        let mut is_clear = true;
        surface.near(&Bounds::of(points.iter().copied()), |triangle| {
            let corners = surface.triangles()[triangle];
            let normal = area_vector(corners);
            let heights = || points.iter().map(|&point| dot(sub(point, corners[0]), normal));
            let margin = noise * length(normal);
            is_clear =
                is_clear && (heights().all(|h| h <= margin) || heights().all(|h| h >= -margin));
        });
        is_clear.then(|| surface.encloses(mean(points.iter().copied())))
    }

    fn shared(&self, other: &Self, film: f64) -> Attempt<Shared> {
        let (small, large, all) = match self.bounds.diagonal() <= other.bounds.diagonal() {
            true => (self, other, Shared::AllOfFirst),
            false => (other, self, Shared::AllOfSecond),
        };
        if let Some(is_inside) = small.lies_in(large) {
            return Ok(if is_inside { all } else { Shared::Nothing(Films::None) });
        }
        let Some(body) = self.solid().overlap(other.solid(), 0.0)? else {
            return Ok(Shared::Nothing(Films::None));
        };
        let counts =
            2.0 * body.volume() > self.volume.min(other.volume) || body.is_thicker_than(film);
        Ok(if counts { Shared::Part(body) } else { Shared::Nothing(Films::Dropped) })
    }

    /// The result of an operation. Its films go, unless they are most of `least`.
    fn left_of(
        &self,
        body: &boolean::Body,
        operation: Operation,
        least: f64,
        film: f64,
    ) -> Result<Cut<Self>> {
        let (tolerances, progress) = (Tolerances::USUAL, &self.progress);
        let mut mesh = Mesh { tolerance: tolerances.fine(), ..body.to_mesh() };
        mesh.collapse_short_edges(progress)?;
        split_pinched_faces(&mut mesh);
        mesh.drop_thin_shells(self.solid().noise());
        if operation == Operation::Union {
            merge_coplanar(&mut mesh, tolerances.fine(), progress)?;
        }
        let (mut thick, mut films) = (mesh.clone(), Films::None);
        thick.tolerance = film.max(tolerances.fine());
        // A fin lies between faces of two operands. What is thin in one alone is none of our making.
        let is_fin =
            |a: &Face, b: &Face| operation == Operation::Union || a.is_given() != b.is_given();
        if operation != Operation::Union {
            thick.drop_thin_shells(film);
            films = if thick.faces.len() < mesh.faces.len() { Films::Dropped } else { films };
        }
        if has_film(&thick, is_fin, progress)? {
            let (mut healed, reach) = (thick.clone(), thick.tolerance);
            cancel_films(&mut healed, progress)?;
            let is_whole =
                |own: &Mesh| (own.volume() - thick.volume()).abs() <= reach * thick.area();
            // Rounding tells that it is still a solid, but would move more than a fine tolerance allows.
            let healed = match film < tolerances.snap {
                true => Some(healed).filter(Mesh::is_closed),
                false => {
                    round(healed, Welding::First, &tolerances, progress)?.ok().map(|own| own.mesh)
                }
            };
            match healed.filter(is_whole) {
                Some(healed) => (thick, films) = (healed, Films::Dropped),
                None => films = Films::Kept,
            }
        }
        if 2.0 * (mesh.volume() - thick.volume()) > least {
            (thick, films) = (mesh, Films::None);
        }
        Ok((self.with_faces(&thick)?.map(Arc::new), films))
    }

    fn with_faces(&self, mesh: &Mesh) -> Result<Option<Self>> {
        let (mut complex, coordinates) = (mesh.to_complex(), mesh.points.as_flattened().to_vec());
        // A face that is all spike has no edges left.
        let faces = mesh.face_ids().filter(|face| !complex.boundary(2, face.0).is_empty());
        let faces: Vec<_> = faces.map(|face| Signed::new(face.0, false)).collect();
        if faces.is_empty() {
            return Ok(None);
        }
        let cells =
            Embedding::new(&complex, &coordinates, 3).split_into_cells(3, faces, &self.progress)?;
        let cells: Vec<u32> = cells.into_iter().map(|faces| complex.add_cell(3, faces)).collect();
        let features = std::iter::once(cells).collect();
        let model = Model::new(complex, coordinates, self.cells.axes.clone(), &features).pruned();
        Ok(Some(Self::of_cells(model, &self.progress)))
    }
}

/// In halves, so that no operand grows step by step.
fn united(bodies: &[&boolean::Body], progress: &Progress) -> Result<boolean::Body> {
    progress.check()?;
    Ok(match bodies.split_at(bodies.len() / 2) {
        ([], alone) => alone[0].clone(),
        (low, high) => united(low, progress)?.union(&united(high, progress)?),
    })
}

impl Body for Polyhedron {
    fn of_cells(cells: Model, progress: &Progress) -> Self {
        let space = cells.embedding();
        let bounds = Bounds::of((0..cells.complex.count(0) as u32).map(|v| space.position(v)));
        let volume = cells.plain_measure();
        Self { cells, bounds, volume, solid: OnceLock::new(), progress: progress.silent() }
    }

    fn model(&self) -> &Model {
        &self.cells
    }

    fn cut(
        operation: Operation,
        bases: &[&Arc<Self>],
        film: f64,
        progress: &Progress,
    ) -> Attempt<Cut<Self>> {
        let first = bases[0];
        let all_of = |base: &Arc<Self>, films| Ok((Some(Arc::clone(base)), films));
        match operation {
            Operation::Intersection => match first.shared(bases[1], film)? {
                Shared::Nothing(films) => Ok((None, films)),
                Shared::AllOfFirst => all_of(first, Films::None),
                Shared::AllOfSecond => all_of(bases[1], Films::None),
                Shared::Part(body) => {
                    Ok(first.left_of(&body, operation, first.volume.min(bases[1].volume), film)?)
                }
            },
            Operation::Difference => {
                let (mut rest, mut films): (Option<boolean::Body>, _) = (None, Films::None);
                for cutter in &bases[1..] {
                    progress.check()?;
                    match first.shared(cutter, film)? {
                        Shared::Nothing(dropped) => films = films.max(dropped),
                        Shared::AllOfFirst => return Ok((None, Films::None)),
                        Shared::AllOfSecond | Shared::Part(_) => {
                            let before = rest.as_ref().unwrap_or(first.solid().body()?);
                            rest = Some(before.difference(cutter.solid().body()?));
                        }
                    }
                }
                let Some(rest) = rest else { return all_of(first, films) };
                let (rest, dropped) = first.left_of(&rest, operation, first.volume, film)?;
                Ok((rest, films.max(dropped)))
            }
            Operation::Union => {
                let bodies = bases.iter().map(|own| own.solid().body());
                let bodies = bodies.collect::<std::result::Result<Vec<_>, _>>()?;
                let most = bases.iter().map(|own| own.volume).fold(0.0, f64::max);
                Ok(first.left_of(&united(&bodies, progress)?, operation, most, film)?)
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
            let [before, after] = ends.map(|end| dot(sub(end, corners[0]), area_vector(corners)));
            found.extend((before * after < 0.0).then(|| before / (before - after)));
        });
    }
}
