//! Lengths, areas and volumes in metres, of shapes that are straight in longitude and latitude.
//!
//! A degree's length depends on the latitude alone, by the two radii of curvature. So a flat cell's
//! measure is the mean, over the cell, of what it would be at the scale of each latitude. Heights
//! do not widen the ellipsoid, which agrees with a projected CRS.

use super::moments::{Moments, Span};
use super::predicates::Point;
use super::vector::sub;

/// By this share a latitude may pass a pole, since files round both it and the unit of angles.
const POLE_SLACK: f64 = 1e-6;
/// Below this many degrees of latitude, a parabola follows the scale to within 1e-9.
const NARROW: f64 = 0.1;

pub const BEYOND_A_POLE: &str =
    "the CRS is in degrees, but a latitude lies beyond a pole; assign the right CRS";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipsoid {
    semi_major_axis: f64,
    eccentricity_squared: f64,
    /// Radians in one unit of the CRS, which may count in grads.
    angle_unit: f64,
}

/// What follows the name in the WKT node that `text` starts within.
fn values_of_node(text: &str) -> Option<impl Iterator<Item = &str>> {
    let (_, after_name) = text.split_once("\",")?;
    Some(after_name.split([',', ']']).map(str::trim))
}

fn first_number(node: &str) -> Option<f64> {
    values_of_node(node)?.next()?.parse().ok().filter(|&value: &f64| value > 0.0)
}

impl Ellipsoid {
    pub const WGS84: Self = Self::new(6_378_137.0, 298.257_223_563);

    /// A sphere has the inverse flattening 0, as in WKT.
    const fn new(semi_major_axis: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening == 0.0 { 0.0 } else { 1.0 / inverse_flattening };
        let eccentricity_squared = flattening * (2.0 - flattening);
        Self { semi_major_axis, eccentricity_squared, angle_unit: std::f64::consts::PI / 180.0 }
    }

    /// The one that a CRS in WKT defines, and WGS 84 for any other text.
    pub fn of_crs(crs: &str) -> Self {
        // A bound CRS goes on to define another, which is not the data's.
        Self::read(crs.split("TARGETCRS[").next().unwrap_or(crs)).unwrap_or(Self::WGS84)
    }

    fn read(wkt: &str) -> Option<Self> {
        let (_, node) = wkt.split_once("ELLIPSOID[").or_else(|| wkt.split_once("SPHEROID["))?;
        let mut values = values_of_node(node)?;
        let (axis, inverse_flattening) = (first_number(node)?, values.nth(1)?.parse().ok()?);
        let has_unit = values.next()?.starts_with("LENGTHUNIT[");
        let metres = if has_unit { first_number(node.split_once("LENGTHUNIT[")?.1)? } else { 1.0 };
        let mut ellipsoid = Self::new(axis * metres, inverse_flattening);
        if let Some((_, unit)) = wkt.rsplit_once("ANGLEUNIT[") {
            ellipsoid.angle_unit = first_number(unit)?;
        }
        Some(ellipsoid)
    }

    /// Metres in a degree east and in a degree north. NaN beyond the poles.
    pub fn scale_at(&self, latitude: f64) -> [f64; 2] {
        let angle = latitude * self.angle_unit;
        if angle.abs() > std::f64::consts::FRAC_PI_2 * (1.0 + POLE_SLACK) {
            return [f64::NAN; 2];
        }
        let (sin, cos) = angle.sin_cos();
        let squeeze = 1.0 - self.eccentricity_squared * sin * sin;
        let prime_vertical = self.semi_major_axis / squeeze.sqrt();
        let meridional = prime_vertical * (1.0 - self.eccentricity_squared) / squeeze;
        [prime_vertical * cos * self.angle_unit, meridional * self.angle_unit]
    }

    /// The latitudes of a cell, over which to take its [`Moments`].
    pub fn span(latitudes: impl IntoIterator<Item = f64>) -> Span {
        let widen = |[low, high]: [f64; 2], y: f64| [low.min(y), high.max(y)];
        let [low, high] = latitudes.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen);
        Span::new(low, high, high - low < NARROW)
    }

    /// The mean over a cell of its measure at each latitude's scale.
    pub fn measure(&self, cell: &Moments, span: &Span, at_scale: impl Fn([f64; 2]) -> f64) -> f64 {
        if span.ends().iter().any(|&end| self.scale_at(end)[1].is_nan()) {
            return f64::NAN;
        }
        cell.mean(span, |latitude| at_scale(self.scale_at(latitude)))
    }

    /// The length of a segment that also moves by `across`, at right angles to the ellipsoid.
    pub fn length(&self, from: Point, to: Point, across: f64) -> f64 {
        let span = Self::span([from[1], to[1]]);
        let segment = Moments::of_simplex(&span, &[from[1], to[1]], 1.0);
        let [east, north] = sub(to, from);
        self.measure(&segment, &span, |[x, y]| (east * x).hypot(north * y).hypot(across))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: f64, expected: f64, share: f64) {
        assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
    }

    #[test]
    fn the_equator_and_a_meridian_have_their_published_lengths() {
        let length = |to| Ellipsoid::WGS84.length([0.0, 0.0], to, 0.0);
        assert_near(length([360.0, 0.0]), 40_075_016.686, 1e-10);
        assert_near(length([0.0, 90.0]), 10_001_965.729, 1e-9);
        assert!(length([0.0, 91.0]).is_nan());
    }

    #[test]
    fn the_ellipsoid_is_read_from_either_kind_of_wkt() {
        let degree = |wkt| Ellipsoid::of_crs(wkt).scale_at(0.0)[0] / 1f64.to_radians();
        let moon = r#"GEOGCS["Moon",DATUM["D",SPHEROID["Moon, 2000",1737400,0]],UNIT["d",0.017]]"#;
        assert_near(degree(moon), 1_737_400.0, 1e-12);
        let in_feet = r#"ELLIPSOID["Clarke",20926348,294.26,
            LENGTHUNIT["Clarke's foot",0.3047972654]]],ANGLEUNIT["degree",0.0174532925199433]"#;
        assert_near(degree(in_feet), 6_378_293.645, 1e-9);
        let in_grads = r#"ELLIPSOID["S",1000,0]],ANGLEUNIT["grad",0.015707963267949]]"#;
        assert_near(degree(in_grads), 900.0, 1e-12);
        assert_eq!(Ellipsoid::of_crs("EPSG:4326"), Ellipsoid::WGS84);
    }
}
