//! The base of a prism, in metres: polygons or a solid.
//!
//! Polygons are tested for overlap by a planar overlay, and solids by a Boolean operation. For
//! contact, the edges of polygons are raised to walls, so that the methods for faces serve both.

use super::space::wall_height;
use super::{Overlap, Space};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, Point3};
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::mesh::solid::Solid;
use crate::mesh::{Label, Mesh, Triangulated, ring_edges};
use crate::model::Model;
use crate::model::layer::Layout;
use crate::planar::overlay::Overlay;
use crate::topology::CellId;

pub struct Base {
    /// The solid, or else upright walls on the outline of the polygons.
    faces: Solid,
    polygons: Option<Geometry>,
}

/// The upright face on an edge that has its polygon to the left.
pub fn wall([[x, y], [u, v]]: [Point; 2], height: f64) -> Vec<Point3> {
    vec![[x, y, 0.0], [u, v, 0.0], [u, v, height], [x, y, height]]
}

fn walls(edges: impl Iterator<Item = [Point; 2]>, height: f64) -> Solid {
    let mut mesh = Mesh::default();
    edges.for_each(|edge| mesh.add_face(vec![wall(edge, height)], &[Label::NEW]));
    // Walls are never intersected, so there is nothing to cancel.
    Solid::new(Triangulated::new(mesh), &Progress::default())
}

/// Whether polygons with this outline and area are more than a film anywhere.
pub fn is_wider_than(
    edges: impl Iterator<Item = [Point; 2]> + Clone,
    area: f64,
    film: f64,
) -> bool {
    let length: f64 = edges.clone().map(|[a, b]| distance(a, b)).sum();
    2.0 * area > film * length || walls(edges, wall_height(film)).surface().is_thicker_than(film)
}

impl Base {
    /// All the cells of a model of 2 or 3 axes.
    pub fn of(part: &Model, space: &Space, progress: &Progress) -> Self {
        let (cells, drawn) = (part.features.items(), part.embedding());
        let facets = part.complex.boundary_of_union(space.base, cells);
        if space.base == 3 {
            let mesh = Mesh::of_drawn(&drawn.draw(2, &facets, Layout::Xyz).scaled(space.scale));
            return Self { faces: Solid::new(Triangulated::new(mesh), progress), polygons: None };
        }
        let place =
            |vertex: CellId| [0, 1].map(|axis| part.vertex(vertex)[axis] * space.scale[axis]);
        let edges = facets.iter().map(|&edge| part.complex.ends(edge).map(place));
        let polygons = drawn.draw_union(2, cells, Layout::Xy).scaled(space.scale);
        Self { faces: walls(edges, space.wall_height()), polygons: Some(polygons) }
    }

    /// The ground that a model covers along its first two axes.
    pub fn shadow(part: &Model, space: &Space, progress: &Progress) -> Result<Self> {
        let polygons = part.footprint(&progress.silent())?.scaled(space.scale);
        let edges =
            polygons.paths().flat_map(|ring| ring.windows(2)).map(|ends| [ends[0], ends[1]]);
        Ok(Self { faces: walls(edges, space.wall_height()), polygons: Some(polygons) })
    }

    /// Whether they fill the same space, by more than a film.
    pub fn overlap(&self, other: &Self, film: f64, progress: &Progress) -> Result<Overlap> {
        let is_overlap = match self.polygons.as_ref().zip(other.polygons.as_ref()) {
            _ if !self.faces.bounds.meets(&other.faces.bounds) => Ok(false),
            Some((a, b)) => Ok(self.is_significant(
                &Overlay::of_polygons([a, b].into_iter(), &progress.silent())?,
                &[0, 1],
                a.area().min(b.area()),
                film,
            )),
            None => self.faces.overlap(&other.faces, film).map(|shared| shared.is_some()),
        };
        Ok(is_overlap.map_or(Overlap::NotChecked, |is| if is { Overlap::Yes } else { Overlap::No }))
    }

    /// Whether neither has more than films that the other lacks.
    pub fn equals(&self, other: &Self, film: f64, progress: &Progress) -> Result<bool> {
        let Some((a, b)) = self.polygons.as_ref().zip(other.polygons.as_ref()) else {
            return Ok(self.faces.equals(&other.faces, film).unwrap_or(false));
        };
        let overlay = Overlay::of_polygons([a, b].into_iter(), &progress.silent())?;
        Ok(!self.is_significant(&overlay, &[0], a.area(), film)
            && !self.is_significant(&overlay, &[1], b.area(), film))
    }

    /// Whether the regions with just these owners are more than a film, or most of a `whole`.
    fn is_significant(&self, overlay: &Overlay, owners: &[u32], whole: f64, film: f64) -> bool {
        let regions = (0..overlay.regions.len()).filter(|&region| overlay.owners(region) == owners);
        let rings: Vec<Vec<Point>> =
            regions.clone().flat_map(|region| overlay.rings(region)).collect();
        let area: f64 = regions.map(|region| overlay.area(region)).sum();
        let edges = rings.iter().flat_map(|ring| ring_edges(ring));
        2.0 * area > whole || is_wider_than(edges, area, film.max(self.faces.noise()))
    }

    /// The dimension in which their boundaries come within `tolerance`, if they do.
    pub fn contact(&self, other: &Self, tolerance: f64) -> Option<usize> {
        let has_wall = self.faces.has_wall_with(&other.faces, tolerance);
        match self.polygons {
            Some(_) if has_wall => Some(1),
            Some(_) => self.faces.touch(&other.faces, tolerance).map(|_| 0),
            None if has_wall => Some(2),
            None => self.faces.touch(&other.faces, tolerance),
        }
    }
}
