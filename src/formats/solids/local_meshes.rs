//! Solids as triangles in metres around a local origin, for formats that hold single precision.

use super::object::{ExportOptions, Exported, Numbered};
use super::quantisation::structures;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::sub;
use crate::mesh::{Mesh, Triangulated};

/// In metres. Beyond it, single precision cannot tell whole metres apart.
const MAX_DISTANCE: f64 = 1.6e7;

/// The origin, and a mesh for each object. Degrees are laid flat by the sinusoidal projection
/// around the origin, which keeps areas and volumes.
pub fn local_meshes(
    objects: &[Numbered],
    options: &ExportOptions,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<(Point3, Vec<Triangulated>)> {
    let units = &options.units;
    let origin = options.origin.unwrap_or_else(|| {
        let plan =
            Bounds::of(objects.iter().flat_map(|own| own.object.geometry.xy.iter().copied()));
        let steps = if units.ellipsoid.is_some() { 1e5 } else { 1.0 };
        let round =
            |middle: f64| if middle.is_finite() { (middle * steps).round() / steps } else { 0.0 };
        let [x, y] = plan.centre().map(round);
        [x, y, 0.0]
    });
    exported.origin = Some(origin);
    exported.note_invalid(objects, &structures(objects, units, &progress.stage(0.0, 0.5))?);
    let place = |point: Point3| {
        let ([x, y, z], [east, _, up]) = (sub(point, origin), units.usable_scale_at(point[1]));
        [x * east, y * units.usable_scale_at(point[1].midpoint(origin[1]))[1], z * up]
    };
    let meshes = progress.stage(0.5, 1.0).map(objects, |Numbered { object, .. }| {
        let mesh = Mesh::of_feature(&object.geometry.moved(place), 0.0);
        match mesh.points.as_flattened().iter().all(|c| c.abs() < MAX_DISTANCE) {
            true => Ok(Triangulated::new(mesh)),
            false => {
                Err(Error::invalid("the solids lie too far from the origin for single precision"))
            }
        }
    })?;
    Ok((origin, meshes))
}
