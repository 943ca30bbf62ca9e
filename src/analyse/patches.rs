//! The areas that patches on one face cover, where they may overlap each other.

use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dot, sub};
use crate::mesh::contact::Patch;
use crate::mesh::plane::Plane;
use crate::planar::overlay::Overlay;

/// The overlay of the patches, projected on a plane. Its owners are positions in `patches`.
pub fn overlaid(patches: &[&Patch], plane: &Plane, progress: &Progress) -> Result<Overlay> {
    let axes = plane.axes();
    let seen = |&point: &[f64; 3]| axes.map(|axis| dot(sub(point, plane.origin), axis));
    let rings: Vec<Vec<Point>> =
        patches.iter().map(|own| own.iter().chain(&own[..1]).map(seen).collect()).collect();
    Overlay::new(rings.iter().map(Vec::as_slice).zip(0..), 0.0, &progress.silent())
}

/// The area of their union.
pub fn covered_area(patches: &[&Patch], plane: &Plane, progress: &Progress) -> Result<f64> {
    let overlay = overlaid(patches, plane, progress)?;
    Ok((0..overlay.regions.len()).map(|region| overlay.area(region)).sum())
}
