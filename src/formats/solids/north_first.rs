//! Files that give latitude or northing first.

use super::object::{ImportOptions, Imported};
use crate::kernel::geometry::Geometry;
use crate::kernel::units::Units;
use crate::validate::solids::measure_solid;

/// The options that pick the same objects before x and y change places.
pub fn as_in_file(options: &ImportOptions) -> ImportOptions {
    let extent = options.extent.map(|[west, south, east, north]| [south, west, north, east]);
    ImportOptions { extent, north_first: false, ..options.clone() }
}

/// Swaps x and y, which mirrors the solids. Some writers have allowed for that and some have not,
/// so the faces are reversed only if most of the volume would otherwise be inside out.
pub fn swapped(mut imported: Imported) -> Imported {
    let solids = imported.objects.iter().map(|object| &object.geometry);
    let closed: Vec<_> = solids.clone().filter(|one| measure_solid(one).0.is_some()).collect();
    let judged = if closed.is_empty() { solids.collect() } else { closed };
    let volume: f64 = judged.iter().map(|one| Units::default().signed_volume(one)).sum();
    let swap = |faces: &mut Geometry| {
        faces.xy.iter_mut().for_each(|point| point.reverse());
        if volume > 0.0 {
            (0..faces.path_count()).for_each(|path| faces.reverse_path(path));
        }
    };
    for object in &mut imported.objects {
        swap(&mut object.geometry);
        object.surfaces.iter_mut().for_each(|surface| swap(&mut surface.geometry));
    }
    imported
}
