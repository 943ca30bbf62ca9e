//! Areas and volumes of polygons as they are given, in the plane or on an ellipsoid.

use super::ellipsoid::Ellipsoid;
use super::geometry::{Geometry, Shape};
use super::moments::Moments;
use super::predicates::Point3;
use super::units::Units;
use super::vector::{area_vector, dot, length, sub};

/// The triangles from the first vertex of a ring, closed or not.
fn fan(ring: &[Point3]) -> impl Iterator<Item = [Point3; 3]> {
    ring[1..].windows(2).map(|edge| [ring[0], edge[0], edge[1]])
}

fn ring_area(ring: &[Point3], ellipsoid: Option<Ellipsoid>) -> f64 {
    let normal = area_vector(ring.iter().copied());
    let Some(ellipsoid) = ellipsoid else { return length(normal) };
    let scaled =
        |[x, y, z]: Point3, [east, north]: [f64; 2]| [x * north, y * east, z * east * north];
    let span = Ellipsoid::span(ring.iter().map(|point| point[1]));
    let (middle, mut face) = (ellipsoid.scale_at(span.middle()), Moments::zero(2));
    for corners in fan(ring) {
        let share = dot(scaled(area_vector(corners), middle), scaled(normal, middle));
        face.add(&Moments::of_simplex(&span, &corners.map(|corner| corner[1]), share), 1.0);
    }
    ellipsoid.measure(&face, &span, |scale| length(scaled(normal, scale)))
}

impl Units {
    /// The area of polygons, seen from above: that of each shell, less its holes.
    ///
    /// Over degrees it is in square metres, and NaN if a latitude lies beyond a pole.
    pub fn area(&self, polygons: &Geometry) -> f64 {
        match self.ellipsoid {
            None => polygons.area(),
            Some(_) => self.area_through(polygons, |[x, y, _]| [x, y, 0.0]),
        }
    }

    /// The area of faces in space.
    pub(crate) fn surface_area(&self, faces: &Geometry) -> f64 {
        self.area_through(faces, |point| point)
    }

    fn area_through(&self, faces: &Geometry, view: impl Fn(Point3) -> Point3) -> f64 {
        let (mut area, mut ring) = (0.0, Vec::new());
        for face in faces.parts().filter(|_| faces.shape == Shape::Polygons) {
            for path in face.clone() {
                ring.clear();
                ring.extend(faces.vertices(path).map(|vertex| view(faces.xyz(vertex))));
                let own = ring_area(&ring, self.ellipsoid);
                area += if path == face.start { own } else { -own };
            }
        }
        area
    }

    /// The volume within faces that close; negative if they face inward.
    pub(crate) fn signed_volume(&self, solid: &Geometry) -> f64 {
        let ring = |path| solid.vertices(path).map(|vertex| solid.xyz(vertex));
        let cone = |base: Point3, normal: Point3| dot(normal, sub(base, solid.xyz(0))) / 3.0;
        let whole = |path| cone(solid.xyz(solid.vertices(path).start), area_vector(ring(path)));
        let volume: f64 = (0..solid.path_count()).map(whole).sum();
        let Some(ellipsoid) = self.ellipsoid.filter(|_| volume != 0.0) else { return volume };
        let span = Ellipsoid::span(solid.xy.iter().map(|point| point[1]));
        let mut body = Moments::zero(3);
        for path in 0..solid.path_count() {
            for base @ [a, b, c] in fan(&ring(path).collect::<Vec<_>>()) {
                let latitudes = [solid.xy[0][1], a[1], b[1], c[1]];
                body.add(&Moments::of_simplex(&span, &latitudes, cone(a, area_vector(base))), 1.0);
            }
        }
        ellipsoid.measure(&body, &span, |[east, north]| volume * east * north)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_map_has_the_published_area_of_the_ellipsoid() {
        let mut world = Geometry::default();
        let corners = [[-180.0, -90.0], [180.0, -90.0], [180.0, 90.0], [-180.0, 90.0]];
        world.push_ring(corners.map(|[x, y]| [x, y, 0.0, 0.0]));
        world.end_part();
        let area = Units::of_crs("", "degree").area(&world);
        assert!((area / 510_065_621.724e6 - 1.0).abs() < 1e-9, "{area}");
    }

    #[test]
    fn a_prism_over_the_whole_map_has_that_area_times_its_height() {
        let (low, high) = ([-180.0, -90.0, 0.0], [180.0, 90.0, 7.0]);
        let corner = |bits: usize| [0, 1, 2].map(|i| [low, high][bits >> i & 1][i]);
        let mut prism = Geometry::new(Shape::Polygons, true, false);
        for ring in
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
        {
            prism.push_ring(ring.map(corner).map(|[x, y, z]| [x, y, z, 0.0]));
            prism.end_part();
        }
        let volume = Units::of_crs("", "degree").signed_volume(&prism);
        assert!((volume / (7.0 * 510_065_621.724e6) - 1.0).abs() < 1e-9, "{volume}");
        assert_eq!(Units::default().signed_volume(&prism), 360.0 * 180.0 * 7.0);
    }
}
