//! The polygons and solids at the ends of a morph.

use super::tolerances::coincidence_tolerance;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::{Point3, signed_area};
use crate::kernel::progress::Progress;
use crate::mesh::Mesh;
use crate::mesh::merge::merge_coplanar;

/// The polygon with these rings, of which the largest is the shell.
pub fn polygon(mut rings: Vec<Vec<[f64; 2]>>) -> Geometry {
    let area = |ring: &[_]| signed_area(ring);
    rings.sort_by(|a, b| area(b).total_cmp(&area(a)));
    let mut polygon = Geometry::default();
    rings.iter().for_each(|ring| polygon.push_ring(ring.iter().map(|&[x, y]| [x, y, 0.0, 0.0])));
    polygon.end_part();
    polygon
}

/// The mesh of a solid, with its coplanar faces merged.
pub fn merged_solid(faces: &Geometry, progress: &Progress) -> Result<Mesh> {
    let mut mesh = Mesh::of_feature(faces, 0.0);
    let flatness = coincidence_tolerance(&Bounds::of(mesh.points.iter().copied()));
    merge_coplanar(&mut mesh, flatness, progress)?;
    Ok(mesh)
}

pub fn bounds_of(geometry: &Geometry) -> Bounds<3> {
    Bounds::of((0..geometry.xy.len()).map(|vertex| geometry.xyz(vertex)))
}

/// The middle of the vertices that the more detailed of two shapes has alone, or else of all.
pub fn change_location(mut shapes: [&Mesh; 2]) -> Point3 {
    shapes.sort_by_key(|shape| shape.points.len());
    let mut points = PointSet::default();
    shapes[0].points.iter().for_each(|&point| _ = points.insert(point));
    let known = points.points().len();
    shapes[1].points.iter().for_each(|&point| _ = points.insert(point));
    let first = if points.points().len() > known { known } else { 0 };
    Bounds::of(points.points()[first..].iter().copied()).centre()
}
