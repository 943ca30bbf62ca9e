//! The volume and area of faces as they are, valid or not, and whether they are meant as a solid.

use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::Point3;
use crate::kernel::units::Units;
use crate::kernel::vector::{area_vector, length};
use crate::mesh::tolerances::UPRIGHT_SINE;
use rustc_hash::FxHashSet;

/// Faces enclose something if their volume is this share of a cube with their area as one side.
const MIN_FULLNESS: f64 = 1e-6;
/// Faces with this many walls are meant as a solid.
const FEWEST_WALLS: usize = 3;
/// Of a surface that nearly closes, this share of the edges have a face on either side.
const MOSTLY_CLOSED: f64 = 0.75;

/// The volume and the surface area. There is no volume unless the faces close, edge to edge.
pub fn measure_solid(solid: &Geometry) -> (Option<f64>, f64) {
    measure_solid_in(solid, &Units::default())
}

/// As [`measure_solid`], and in metres on the ellipsoid if the units are degrees. Beyond the poles
/// there is no volume, and the area is NaN.
pub fn measure_solid_in(solid: &Geometry, units: &Units) -> (Option<f64>, f64) {
    if solid.unusable_as_polygons(3).is_some() {
        return (None, 0.0);
    }
    let balance = edges(solid).fold(0u64, |sum, [a, b]| sum.wrapping_add(edge_hash(a, b)));
    let volume = (balance == 0).then(|| units.signed_volume(solid).abs());
    (volume.filter(|volume| !volume.is_nan()), units.surface_area(solid))
}

/// A hash of the edge from `a` to `b` that cancels, in a wrapping sum, only against its reverse.
pub(super) fn edge_hash(a: Point3, b: Point3) -> u64 {
    // A point's hash is nearly a sum over its axes, under which the two rims of a tube would
    // cancel.
    let [a, b] = [a, b].map(|point| hash_point(&point)).map(|h| (h ^ h >> 29).wrapping_mul(h | 1));
    a.wrapping_mul(b.rotate_left(32)).wrapping_sub(b.wrapping_mul(a.rotate_left(32)))
}

fn edges_of(faces: &Geometry, path: usize) -> impl Iterator<Item = [Point3; 2]> {
    let ring = faces.vertices(path).map(|vertex| faces.xyz(vertex));
    ring.clone().zip(ring.cycle().skip(1)).map(Into::into)
}

fn edges(faces: &Geometry) -> impl Iterator<Item = [Point3; 2]> {
    (0..faces.path_count()).flat_map(|path| edges_of(faces, path))
}

/// Whether these are the faces of a solid, valid or not, rather than polygons that have heights.
///
/// They are if three are walls with a vertical edge, or if they nearly close around a volume.
pub(crate) fn is_meant_as_solid(faces: &Geometry, units: &Units) -> bool {
    if faces.z.is_none() || faces.path_count() < FEWEST_WALLS || faces.unusable_as_faces().is_some()
    {
        return false;
    }
    let faces = &faces.scaled(units.usable_scale_at(faces.xy[0][1]));
    let normal = |path| area_vector(faces.vertices(path).map(|vertex| faces.xyz(vertex)));
    let normals: Vec<Point3> = (0..faces.path_count()).map(normal).collect();
    let is_wall = |&path: &usize| {
        let is_vertical = |[a, b]: [Point3; 2]| a[..2] == b[..2] && a[2] != b[2];
        normals[path][2].abs() < UPRIGHT_SINE * length(normals[path])
            && edges_of(faces, path).any(is_vertical)
    };
    if (0..normals.len()).filter(is_wall).count() >= FEWEST_WALLS {
        return true;
    }
    let cover: f64 = normals.iter().map(|normal| normal[2].abs()).sum();
    let net_cover: f64 = normals.iter().map(|normal| normal[2]).sum();
    if net_cover.abs() >= cover / 2.0 {
        return false;
    }
    let key = |edge: [Point3; 2]| edge.map(|end| end.map(|c| (c + 0.0).to_bits()));
    let all: FxHashSet<_> = edges(faces).filter(|[a, b]| a != b).map(key).collect();
    let paired = all.iter().filter(|&&[a, b]| all.contains(&[b, a])).count();
    // A polygon that is given twice, once each way round, closes around nothing.
    let has_volume =
        Units::default().signed_volume(faces).abs() > MIN_FULLNESS * cover * cover.sqrt();
    paired as f64 >= MOSTLY_CLOSED * all.len() as f64 && has_volume
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_solid(faces: &str) -> bool {
        let faces = Geometry::from_wkt(&format!("MULTIPOLYGON Z({faces})")).unwrap();
        is_meant_as_solid(&faces, &Units::default())
    }

    #[test]
    fn solids_are_told_from_polygons_with_heights() {
        let sides = "((0 0 0,4 0 0,1 1 2,0 0 0)),((4 0 0,0 4 0,1 1 2,4 0 0)),
                     ((0 4 0,0 0 0,1 1 2,0 4 0))";
        assert!(!is_solid(sides));
        assert!(is_solid(&format!("{sides},((0 0 0,0 4 0,4 0 0,0 0 0))")));
        let walls = "((0 0 0,1 0 0,1 0 1,0 0 0)),((1 0 0,0 1 0,0 1 1,1 0 0)),
                     ((0 1 0,0 0 0,0 0 1,0 1 0))";
        assert!(is_solid(walls));
        let twice = "((0 0 1,1 0 2,0 1 3,0 0 1)),((0 0 1,0 1 3,1 0 2,0 0 1))";
        assert!(!is_solid(&format!("{twice},{twice}")));
    }
}
