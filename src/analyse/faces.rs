//! Each face of each solid: its type, size and direction, and how much of it is open to the air.
//!
//! Neighbours' triangles are clipped to the face, as for adjacency, and laid over each other in its
//! plane. So the shared, buried and exposed areas of a face always add up to its area.

use super::patches::overlaid;
use super::surface_types::types_by_slope;
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::list_meeting_pairs;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::kernel::vector::{area_vector, dot, length, mean, sub};
use crate::mesh::contact::{Patch, are_in_wide_regions, area_of, facing_patch};
use crate::mesh::solid::Solid;
use crate::mesh::surface::Surface;
use crate::mesh::tolerances::{CONTACT, check_tolerance};
use crate::mesh::{FaceId, Mesh, Triangulated};
use crate::validate::solids::{SolidChecks, SolidKind, examine, measure_solid};
use std::borrow::Cow;

/// A face that tilts by less than this many degrees has no aspect. Rounding to millimetres tilts a
/// flat roof of a metre by as much.
const MIN_SLOPE_FOR_ASPECT: f64 = 0.1;

/// Settings for [`describe_faces`]. Start from the default.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FaceOptions {
    /// Faces of two features that face each other within this many metres are shared.
    pub tolerance: f64,
    /// What the coordinates count in.
    pub units: Units,
}

impl Default for FaceOptions {
    fn default() -> Self {
        Self { tolerance: CONTACT, units: Units::default() }
    }
}

/// One face of a solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DescribedFace {
    /// The position of its solid.
    pub feature: usize,
    /// The polygon.
    pub geometry: Geometry,
    /// Such as `RoofSurface`.
    pub kind: String,
    /// Whether that is from its semantic surface, and not from its slope.
    pub is_given: bool,
    /// In the unit that measures have.
    pub area: f64,
    /// In degrees: 0 looks up, 90 is a wall, 180 looks down. `None` if it has no area.
    pub slope: Option<f64>,
    /// Where it looks, in degrees clockwise from the y axis. `None` if it is level.
    pub aspect: Option<f64>,
    /// The part of `area` that faces another feature.
    pub shared: f64,
    /// The part that lies within another feature, or in a slit of its own that is within the
    /// tolerance. Where two lie flush, the later is buried.
    pub buried: f64,
    /// The rest.
    pub exposed: f64,
}

/// What [`describe_faces`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DescribedFaces {
    /// In the order of the solids and their faces.
    pub faces: Vec<DescribedFace>,
    /// Features that have no faces in space.
    pub rejected: Vec<Rejection>,
    /// Features that are no valid solids, with their first fault. Their faces are taken to look the
    /// way that they are turned, and nothing is found to be buried in them or of them.
    pub unchecked: Vec<Rejection>,
}

/// How a patch of a face lies to a neighbour.
#[derive(Clone, Copy, PartialEq)]
enum Cover {
    /// A face of the neighbour looks back at it.
    Opposite,
    /// It bounds the space that its solid shares with this feature.
    Within(usize),
    /// It is coplanar with a face of this later feature, which looks the same way.
    Flush(usize),
    /// Another face of its own solid, across a slit.
    Slit,
}

struct Prepared {
    solid: Solid,
    fault: Option<String>,
}

/// Describes the faces as they are. A closed solid that is inside out is turned first.
///
/// # Errors
///
/// [`InvalidInput`](crate::Error::InvalidInput) for an unusable tolerance,
/// [`TooLarge`](crate::Error::TooLarge) if too many solids lie in one place, and
/// [`Cancelled`](crate::Error::Cancelled).
///
/// # Examples
///
/// ```
/// use ndgis::analyse::{FaceOptions, describe_faces};
/// use ndgis::{Geometry, Progress};
///
/// let roof = [Geometry::from_wkt("POLYGON Z((0 0 0, 5 0 0, 5 4 3, 0 4 3, 0 0 0))")?];
/// let found = describe_faces(&roof, &FaceOptions::default(), &Progress::default())?;
/// assert_eq!((found.faces[0].area, found.faces[0].aspect), (25.0, Some(180.0)));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn describe_faces(
    solids: &[Geometry],
    options: &FaceOptions,
    progress: &Progress,
) -> Result<DescribedFaces> {
    check_tolerance(options.tolerance)?;
    let mut found = DescribedFaces::default();
    let mut usable = Vec::new();
    for (feature, solid) in solids.iter().enumerate() {
        let cause = solid.unusable_as_faces();
        usable.push(if cause.is_some() {
            Geometry::default()
        } else {
            outward(solid).into_owned()
        });
        found.rejected.extend(cause.map(|cause| Rejection::new(feature, cause)));
    }
    let (frame, quiet) = (Frame::new(&usable, &options.units), &progress.silent());
    let types = types_by_slope(&frame.geometries.iter().collect::<Vec<_>>(), quiet)?;
    let prepared = progress.stage(0.0, 0.3).map(&frame.geometries, |one| prepare(one, quiet))?;
    let boxes: Vec<_> =
        prepared.iter().map(|one| one.solid.bounds.padded(options.tolerance)).collect();
    let pairs = list_meeting_pairs(&boxes, "pairs of solids in one place", progress)?;
    let overlaps = progress.stage(0.3, 0.6).map(&pairs, |pair| {
        let [a, b] = pair.map(|feature| &prepared[feature]);
        let are_valid = a.fault.is_none() && b.fault.is_none();
        let shared = are_valid.then(|| a.solid.overlap(&b.solid, options.tolerance)).transpose();
        Ok(shared.map(|body| body.flatten().map(|body| body.surface())))
    })?;
    let sides =
        pairs.iter().enumerate().flat_map(|(n, &[a, b])| [(a as u32, (b, n)), (b as u32, (a, n))]);
    let neighbours = Jagged::group(solids.len(), sides);
    let features: Vec<usize> = (0..solids.len()).collect();
    let faces = progress.stage(0.6, 1.0).map(&features, |&feature| {
        let near = neighbours[feature].iter().map(|&(other, pair)| Neighbour {
            feature: other,
            solid: &prepared[other].solid,
            overlap: overlaps[pair].as_ref().ok().and_then(Option::as_ref),
        });
        let own = &prepared[feature].solid;
        let fractions =
            covered_fractions(own, feature, &near.collect::<Vec<_>>(), options.tolerance, quiet)?;
        Ok(describe(&usable[feature], feature, &types[feature], &fractions, &options.units))
    })?;
    found.faces = faces.concat();
    for (feature, own) in prepared.into_iter().enumerate().filter(|(n, _)| !usable[*n].is_empty()) {
        let has_failed = neighbours[feature].iter().any(|&(_, pair)| overlaps[pair].is_err());
        let failure = has_failed.then(|| "it cannot be intersected with a neighbour".into());
        found.unchecked.extend(own.fault.or(failure).map(|cause| Rejection::new(feature, cause)));
    }
    Ok(found)
}

/// The faces, turned if they close and look inward.
fn outward(solid: &Geometry) -> Cow<'_, Geometry> {
    let mut solid = Cow::Borrowed(solid);
    if measure_solid(&solid).0.is_some() && Units::default().signed_volume(&solid) < 0.0 {
        (0..solid.path_count()).for_each(|path| solid.to_mut().reverse_path(path));
    }
    solid
}

fn prepare(solid: &Geometry, progress: &Progress) -> Result<Prepared> {
    let checks = SolidChecks { kind: SolidKind::MultiSolid, ..SolidChecks::default() };
    let examined = examine(solid, &checks, progress)?;
    Ok(match examined.faults.first().map(ToString::to_string) {
        None => Prepared { solid: Solid::new(examined.mesh, progress), fault: None },
        fault => {
            let mesh = Triangulated::new(Mesh::of_feature(solid, 0.0));
            Prepared { solid: Solid::new(mesh, progress), fault }
        }
    })
}

struct Neighbour<'a> {
    feature: usize,
    solid: &'a Solid,
    /// The surface of the space that both fill.
    overlap: Option<&'a Surface>,
}

/// The parts of a face that are covered, as areas or as fractions of it.
#[derive(Clone, Copy, Default)]
struct Covered {
    shared: f64,
    buried: f64,
}

/// For each face, the fractions of it that are shared and buried.
fn covered_fractions(
    own: &Solid,
    feature: usize,
    neighbours: &[Neighbour],
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<Covered>> {
    let (mesh, max_gap) = (&own.mesh, tolerance.max(own.noise()));
    let on = |surface: &Surface, cover: Cover| {
        let mut found: Vec<(FaceId, Cover, Patch)> = Vec::new();
        for (face, triangle) in mesh.triangles_of(mesh.face_ids()) {
            let corners = mesh.corners(triangle);
            surface.near(&Bounds::of(corners).padded(max_gap), |other| {
                let [a, b, c] = surface.triangles()[other];
                let opposite = match cover {
                    Cover::Opposite => [a, b, c],
                    // The back of a thin pane is opposite too, but behind.
                    Cover::Slit
                        if dot(
                            sub(mean([a, b, c].into_iter()), corners[0]),
                            area_vector(corners),
                        ) > 0.0 =>
                    {
                        [a, b, c]
                    }
                    Cover::Slit => return,
                    Cover::Within(_) | Cover::Flush(_) => [c, b, a],
                };
                found
                    .extend(facing_patch(corners, opposite, max_gap).map(|own| (face, cover, own)));
            });
        }
        found
    };
    let mut by_face: Vec<Vec<(Cover, Patch)>> = vec![Vec::new(); mesh.faces.len()];
    let facing = |surface: &Surface, cover: Cover| {
        let mut found = on(surface, cover);
        let patches: Vec<&Patch> = found.iter().map(|one| &one.2).collect();
        let mut are_wide = are_in_wide_regions(&patches, max_gap).into_iter();
        found.retain(|_| are_wide.next() == Some(true));
        found
    };
    for (face, cover, patch) in facing(own.surface(), Cover::Slit) {
        by_face[face].push((cover, patch));
    }
    for neighbour in neighbours {
        progress.check()?;
        let mut found = facing(neighbour.solid.surface(), Cover::Opposite);
        if let Some(overlap) = neighbour.overlap {
            found.extend(on(overlap, Cover::Within(neighbour.feature)));
            if feature < neighbour.feature {
                found.extend(on(neighbour.solid.surface(), Cover::Flush(neighbour.feature)));
            }
        }
        found.into_iter().for_each(|(face, cover, patch)| by_face[face].push((cover, patch)));
    }
    let of_face = |(found, face): (&Vec<(Cover, Patch)>, FaceId)| {
        let mut areas = Covered::default();
        if found.is_empty() {
            return Ok(areas);
        }
        let patches: Vec<&Patch> = found.iter().map(|one| &one.1).collect();
        let overlay = overlaid(&patches, &mesh.plane(&mesh.faces[face]), progress)?;
        for region in 0..overlay.regions.len() {
            let covers = || overlay.owners(region).iter().map(|&patch| found[patch as usize].0);
            let has = |cover: Cover| covers().any(|own| own == cover);
            if has(Cover::Opposite) {
                areas.shared += overlay.area(region);
            } else if has(Cover::Slit)
                || covers().any(|own| matches!(own, Cover::Within(n) if !has(Cover::Flush(n))))
            {
                areas.buried += overlay.area(region);
            }
        }
        let whole: f64 =
            mesh.triangles_of([face]).map(|(_, own)| area_of(&mesh.corners(own))).sum();
        let shared = (areas.shared / whole).clamp(0.0, 1.0);
        Ok(Covered { shared, buried: (areas.buried / whole).clamp(0.0, 1.0 - shared) })
    };
    by_face.iter().zip(FaceId::all()).map(of_face).collect()
}

fn describe(
    solid: &Geometry,
    feature: usize,
    types: &[&str],
    fractions: &[Covered],
    units: &Units,
) -> Vec<DescribedFace> {
    let face = |(position, paths): (usize, std::ops::Range<usize>)| {
        let mut geometry = solid.blank();
        paths.for_each(|path| geometry.copy_path(solid, path));
        geometry.end_part();
        let local = geometry.scaled(units.usable_scale_at(geometry.xy[0][1]));
        let normal @ [east, north, up] = area_vector(local.vertices(0).map(|v| local.xyz(v)));
        let slope = (length(normal) > 0.0).then(|| east.hypot(north).atan2(up).to_degrees());
        let aspect = slope
            .filter(|slope| (MIN_SLOPE_FOR_ASPECT..=180.0 - MIN_SLOPE_FOR_ASPECT).contains(slope));
        let given = solid.labelled().and_then(|own| own.kind(own.labels[position]));
        let (area, Covered { shared, buried }) =
            (units.surface_area(&geometry), fractions[position]);
        DescribedFace {
            feature,
            geometry,
            kind: given.unwrap_or(types[position]).into(),
            is_given: given.is_some(),
            area,
            slope,
            aspect: aspect.map(|_| (east.atan2(north).to_degrees() + 360.0) % 360.0),
            shared: area * shared,
            buried: area * buried,
            exposed: area * (1.0 - shared - buried),
        }
    };
    solid.parts().enumerate().map(face).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn totals(blocks: &[([f64; 3], [f64; 3])]) -> [f64; 3] {
        let solids: Vec<_> = blocks.iter().map(|&(a, b)| Mesh::block(a, b).to_geometry()).collect();
        let found = describe_faces(&solids, &FaceOptions::default(), &Progress::default()).unwrap();
        let sum = |of: fn(&DescribedFace) -> f64| found.faces.iter().map(of).sum::<f64>();
        [sum(|f| f.shared), sum(|f| f.buried), sum(|f| f.exposed)].map(|x| (x * 1e6).round() / 1e6)
    }

    #[test]
    fn a_slit_is_buried_but_a_thin_pane_is_exposed() {
        let mut pair = Mesh::block([0.0; 3], [4.0; 3]);
        pair.append(&Mesh::block([4.002, 0.0, 0.0], [8.0, 4.0, 4.0]));
        let solids =
            [pair, Mesh::block([9.0; 3], [9.002, 12.0, 12.0])].map(|one| one.to_geometry());
        let found = describe_faces(&solids, &FaceOptions::default(), &Progress::default()).unwrap();
        let buried = found.faces.iter().map(|face| face.buried.round()).filter(|&area| area > 0.0);
        assert_eq!(buried.collect::<Vec<_>>(), [16.0; 2]);
    }

    #[test]
    fn the_exposed_area_is_that_of_the_union() {
        let house = ([0.0; 3], [4.0; 3]);
        assert_eq!(totals(&[house, ([4.002, 0.0, 0.0], [6.002, 2.0, 2.0])]), [8.0, 0.0, 112.0]);
        assert_eq!(totals(&[house, ([2.0, 0.0, 0.0], [6.0, 4.0, 4.0])]), [0.0, 64.0, 128.0]);
        assert_eq!(totals(&[([1.0; 3], [2.0; 3]), house]), [0.0, 6.0, 96.0]);
        assert_eq!(totals(&[house, house, house]), [0.0, 192.0, 96.0]);
    }
}
