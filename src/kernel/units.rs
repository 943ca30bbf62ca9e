//! What coordinates count in, and a frame in which they count metres.

use super::ellipsoid::Ellipsoid;
use super::geometry::Geometry;
use super::predicates::Point3;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// What the coordinates of a layer count in. The default is metres.
///
/// Where options have units, their tolerances are lengths in metres. Results stay in the layer's
/// coordinates. Beside degrees, heights and measures are in metres, on the ellipsoid.
///
/// ```
/// use ndgis::{Geometry, Units};
///
/// let field = Geometry::from_wkt("POLYGON((0 0, 0.001 0, 0.001 0.001, 0 0.001, 0 0))")?;
/// assert_eq!(Units::of_crs("EPSG:4326", "degree").area(&field).round(), 12_309.0);
/// # Ok::<(), ndgis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// The length of one unit of height, and of x and y unless they are on an ellipsoid.
    metres: f64,
    pub(crate) ellipsoid: Option<Ellipsoid>,
}

impl Default for Units {
    fn default() -> Self {
        Self { metres: 1.0, ellipsoid: None }
    }
}

impl Units {
    /// `unit` is `degree`, `mm`, `cm`, `km`, `in`, `ft`, `yd` or `mi`; any other counts as metres.
    /// Degrees are on the ellipsoid that `crs` defines in WKT, or else on WGS 84.
    pub fn of_crs(crs: &str, unit: &str) -> Self {
        let metres = match unit {
            "mm" => 0.001,
            "cm" => 0.01,
            "km" => 1000.0,
            "in" => 0.0254,
            "ft" => 0.3048,
            "yd" => 0.9144,
            "mi" => 1609.344,
            _ => 1.0,
        };
        Self { metres, ellipsoid: (unit == "degree").then(|| Ellipsoid::of_crs(crs)) }
    }

    /// A length in metres, in the unit that heights and measures have.
    pub(crate) fn length(&self, metres: f64) -> f64 {
        metres / self.metres
    }

    /// Metres in one unit along x, y and z, at this y. NaN along x and y beyond the poles.
    pub(crate) fn scale_at(&self, y: f64) -> Point3 {
        let [east, north] = self.ellipsoid.map_or([self.metres; 2], |own| own.scale_at(y));
        [east, north, self.metres]
    }

    /// As [`Self::scale_at`], but always fit to multiply coordinates by.
    pub(crate) fn usable_scale_at(&self, y: f64) -> Point3 {
        match self.scale_at(y) {
            [_, north, _] if north.is_nan() => [1.0; 3],
            [east, north, up] => [east.max(north / 1000.0), north, up],
        }
    }
}

/// Geometries scaled along each axis so that they count metres.
///
/// Scaling keeps faces flat and vertices on edges, which a map projection would not. Degrees get
/// the scale of the median latitude. Nothing is shifted, so rounding noise stays in proportion.
pub(crate) struct Frame<'a> {
    given: &'a [Geometry],
    units: Units,
    pub geometries: Cow<'a, [Geometry]>,
    pub scale: Point3,
}

impl<'a> Frame<'a> {
    pub fn new(given: &'a [Geometry], units: &Units) -> Self {
        if *units == Units::default() {
            return Self { given, units: *units, geometries: given.into(), scale: [1.0; 3] };
        }
        let mut ys: Vec<f64> = given.iter().filter_map(|one| Some(one.xy.first()?[1])).collect();
        ys.sort_unstable_by(f64::total_cmp);
        let scale = units.usable_scale_at(ys.get(ys.len() / 2).copied().unwrap_or(0.0));
        let geometries = given.iter().map(|one| one.scaled(scale)).collect();
        Self { given, units: *units, geometries, scale }
    }

    pub fn is_as_given(&self) -> bool {
        matches!(self.geometries, Cow::Borrowed(_))
    }

    /// A point of the frame in the given coordinates, to within rounding.
    pub fn unscaled(&self, point: Point3) -> Point3 {
        [0, 1, 2].map(|axis| point[axis] / self.scale[axis])
    }

    /// A volume that was measured in the frame around this y, in the unit that measures have.
    pub fn volume_at(&self, volume: f64, y: f64) -> f64 {
        let local = self.units.scale_at(y).map(|metres| self.units.length(metres));
        volume * (0..3).map(|axis| local[axis] / self.scale[axis]).product::<f64>()
    }

    /// The way back to the given coordinates.
    pub fn inverse(&self) -> InverseFrame {
        let scaled = self.given.iter().filter(|_| !self.is_as_given());
        let points = scaled.flat_map(|one| (0..one.xy.len()).map(|vertex| one.xyz(vertex)));
        InverseFrame::new(points, self.scale)
    }
}

/// Undoes a [`Frame`]. Dividing can be a bit off, so a coordinate that was given is looked up.
pub(crate) struct InverseFrame {
    known: [FxHashMap<u64, f64>; 3],
    scale: Point3,
}

impl InverseFrame {
    pub fn new(given: impl Iterator<Item = Point3>, scale: Point3) -> Self {
        let mut known: [FxHashMap<u64, f64>; 3] = Default::default();
        for point in given {
            for axis in (0..3).filter(|&axis| scale[axis] != 1.0) {
                known[axis].insert((point[axis] * scale[axis]).to_bits(), point[axis]);
            }
        }
        Self { known, scale }
    }

    pub fn point(&self, point: Point3) -> Point3 {
        [0, 1, 2].map(|axis| {
            let given = self.known[axis].get(&point[axis].to_bits());
            given.copied().unwrap_or(point[axis] / self.scale[axis])
        })
    }

    pub fn geometry(&self, geometry: &Geometry) -> Geometry {
        geometry.moved(|point| self.point(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn given_coordinates_come_back_bit_for_bit() {
        let points: Vec<_> = (0..999).map(|n| [0.1 * n as f64, 51.0 + 1e-7 * n as f64]).collect();
        let line = [Geometry::through(points.iter().map(|point| &point[..]))];
        let frame = Frame::new(&line, &Units::of_crs("", "degree"));
        assert_ne!(frame.geometries[0].scaled(frame.scale.map(f64::recip)), line[0]);
        assert_eq!(frame.inverse().geometry(&frame.geometries[0]), line[0]);
    }
}
