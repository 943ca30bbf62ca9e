//! A closed mesh that is tested against many others, for contact, overlap and equality.
//!
//! Its spatial index and its Boolean body are each made once, when first needed. No test uses a
//! tolerance below the rounding noise of a Boolean operation.

use super::Triangulated;
use super::boolean::Body;
use super::surface::Surface;
use super::tolerances::FILM_NOISE;
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot, length, sub};
use std::sync::OnceLock;

/// The library could not take the faces, so nothing is known of how the solid meets another.
#[derive(Clone, Copy, Debug)]
pub struct NotClosed;

pub struct Solid {
    pub mesh: Triangulated,
    pub bounds: Bounds<3>,
    body: OnceLock<Option<Body>>,
    surface: OnceLock<Surface>,
    progress: Progress,
}

impl Solid {
    /// The faces must close, and be turned outward. They may cross.
    pub fn new(mesh: Triangulated, progress: &Progress) -> Self {
        Self {
            bounds: mesh.extent(),
            mesh,
            body: OnceLock::new(),
            surface: OnceLock::new(),
            progress: progress.silent(),
        }
    }

    pub fn body(&self) -> Result<&Body, NotClosed> {
        self.body
            .get_or_init(|| Body::of_positive_winding(&self.mesh, &self.progress))
            .as_ref()
            .ok_or(NotClosed)
    }

    pub fn surface(&self) -> &Surface {
        let corners = self.mesh.triangles.items().iter().map(|&own| self.mesh.corners(own));
        self.surface.get_or_init(|| Surface::of_triangles(corners.collect()))
    }

    /// See [`Surface::has_wall_with`].
    pub fn has_wall_with(&self, other: &Self, tolerance: f64) -> bool {
        let tolerance = tolerance.max(self.noise());
        self.bounds.padded(tolerance).meets(&other.bounds)
            && self.surface().has_wall_with(other.surface(), tolerance)
    }

    /// 1 if the surfaces come within `tolerance` along an edge of either, and 0 if only at points.
    pub fn touch(&self, other: &Self, tolerance: f64) -> Option<usize> {
        if !self.bounds.padded(tolerance.max(self.noise())).meets(&other.bounds) {
            return None;
        }
        let along_edges = |own: &Self, other: &Self| {
            let edges = own.mesh.edges().into_iter().map(|ends| ends.map(|end| own.mesh.at(end)));
            edges
                .filter_map(|edge| {
                    other.surface().contact_with_edge(edge, tolerance.max(self.noise()))
                })
                .max()
        };
        along_edges(self, other).max(along_edges(other, self))
    }

    /// Whether neither has more than films that the other lacks.
    pub fn equals(&self, other: &Self, film: f64) -> Result<bool, NotClosed> {
        let film = film.max(self.noise());
        let is_within = |own: &Self, other: &Self| {
            Ok(other.bounds.padded(2.0 * film).contains(&own.bounds) && {
                let (own, rest) = (own.body()?, own.body()?.difference(other.body()?));
                2.0 * rest.volume() < own.volume() && !rest.is_thicker_than(film)
            })
        };
        Ok(is_within(self, other)? && is_within(other, self)?)
    }

    /// The space that both fill, unless that is a film no thicker than `film`. Most of a solid is
    /// never a film, however thin the solid.
    pub fn overlap(&self, other: &Self, film: f64) -> Result<Option<Body>, NotClosed> {
        let film = film.max(self.noise());
        if !self.bounds.meets(&other.bounds) {
            return Ok(None);
        }
        let is_thick = |one: &Self| one.mesh.volume() > film * one.mesh.area();
        let slack = if is_thick(self) && is_thick(other) { film } else { self.noise() };
        if self.has_separating_face(other, slack) || other.has_separating_face(self, slack) {
            return Ok(None);
        }
        let (own, theirs) = (self.body()?, other.body()?);
        let shared = own.intersection(theirs);
        let is_most = 2.0 * shared.volume() > own.volume().min(theirs.volume());
        Ok((is_most || shared.is_thicker_than(film)).then_some(shared))
    }

    /// How thick a film rounding can leave in a Boolean operation.
    pub fn noise(&self) -> f64 {
        FILM_NOISE * rounding_noise([self.bounds.min, self.bounds.max].as_flattened())
    }

    /// Whether the plane of one of its faces separates the two, give or take `slack`, as a party
    /// wall does. That spares most neighbours a Boolean operation.
    fn has_separating_face(&self, other: &Self, slack: f64) -> bool {
        self.mesh.triangles.rows().filter_map(<[_]>::first).any(|&triangle| {
            let corners = self.mesh.corners(triangle);
            let normal = area_vector(corners);
            let height = |point: &Point3| dot(sub(*point, corners[0]), normal);
            let margin = slack * length(normal) / 2.0;
            margin > 0.0
                && other.mesh.points.iter().all(|point| height(point) >= -margin)
                && self.mesh.points.iter().all(|point| height(point) <= margin)
        })
    }
}

impl Body {
    /// Whether it is more than a film anywhere.
    pub fn is_thicker_than(&self, film: f64) -> bool {
        let volume = self.volume();
        2.0 * volume > film * self.area()
            || (volume > film.powi(3) && self.surface().is_thicker_than(film))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Mesh;

    fn solid(min: Point3, max: Point3) -> Solid {
        Solid::new(Triangulated::new(Mesh::block(min, max)), &Progress::default())
    }

    #[test]
    fn a_film_is_no_overlap_but_does_not_hide_a_lump() {
        let house = solid([0.0; 3], [10.0; 3]);
        let next_door = solid([9.998, 0.0, 0.0], [20.0, 10.0, 10.0]);
        assert!(house.overlap(&next_door, 0.005).unwrap().is_none());
        let beam = solid([9.9, 5.0, 5.0], [11.0, 5.05, 5.05]);
        let both = next_door.body().unwrap().union(beam.body().unwrap());
        let both = Solid::new(Triangulated::new(both.to_mesh()), &Progress::default());
        let shared = house.overlap(&both, 0.005).unwrap().unwrap();
        assert!((shared.volume() - (0.2 + 0.098 * 0.0025)).abs() < 1e-9);
    }

    #[test]
    fn a_thin_pane_in_a_wall_overlaps_it() {
        let pane = solid([0.0, 1.0, 1.0], [0.002, 2.0, 2.0]);
        assert!(pane.overlap(&solid([0.0; 3], [1.0, 3.0, 3.0]), 0.005).unwrap().is_some());
    }

    #[test]
    fn a_thin_pane_overlaps_only_with_more_than_half_of_itself() {
        // Volumes of this thickness are exact.
        let (wall, thickness) = (solid([0.0; 3], [1.0, 3.0, 3.0]), 3.0 / 1024.0);
        let overlaps = |share: f64| {
            let pane = solid([(share - 1.0) * thickness, 1.0, 1.0], [share * thickness, 2.0, 2.0]);
            pane.overlap(&wall, 0.005).unwrap().is_some()
        };
        assert_eq!([0.25, 0.5, 0.75].map(overlaps), [false, false, true]);
    }
}
