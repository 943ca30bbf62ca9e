//! The heights of both surfaces at a point, and how well a line or a triangle fits them.

use crate::kernel::predicates::{Point, orient};
use crate::kernel::vector::dot;

/// The misfit of a point on the wrong side of a contour. It is above 1, so the point is inserted.
const WRONG_SIDE: f64 = 1.5;
/// The share by which misfits are perturbed: enough to part ties, too little to matter.
const TIE_BREAK: f64 = 1e-6;
/// In metres, how far vertices keep from each other, in plan and from bottom to top. They are then
/// still distinct to a validator after rounding to millimetres.
pub const VERTEX_SPACING: f64 = 0.003;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// In the solid.
    Thick,
    /// The surfaces have crossed, touch, or are too close for a valid solid.
    PinchedOut,
    NoData,
}

/// In metres. A height is NaN for no data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub at: Point,
    pub bottom: f64,
    pub top: f64,
}

/// Samples in the same place are the same.
pub type Key = [u64; 2];

impl Sample {
    pub fn key(&self) -> Key {
        self.at.map(|coordinate| (coordinate + 0.0).to_bits())
    }

    pub fn thickness(&self) -> f64 {
        self.top - self.bottom
    }

    pub fn kind(&self) -> Kind {
        match self.thickness() {
            thickness if thickness >= VERTEX_SPACING => Kind::Thick,
            thickness if thickness.is_nan() => Kind::NoData,
            _ => Kind::PinchedOut,
        }
    }

    /// The greatest error in bottom, top and thickness. The last bounds that of a volume.
    pub fn error<const N: usize>(&self, corners: &[Self; N], weights: [f64; N]) -> f64 {
        let below = dot(corners.map(|corner| corner.bottom), weights) - self.bottom;
        let above = dot(corners.map(|corner| corner.top), weights) - self.top;
        below.abs().max(above.abs()).max((above - below).abs())
    }

    /// Above 1 if it has to become a vertex: for its error, or because it would be on the wrong
    /// side of the solid's contour, or of the edge of the data.
    pub fn misfit<const N: usize>(
        &self,
        corners: &[Self; N],
        weights: [f64; N],
        max_error: f64,
    ) -> f64 {
        let count = |kind: Kind| corners.iter().filter(|corner| corner.kind() == kind).count();
        let misfit = match (self.kind(), count(Kind::NoData)) {
            (Kind::NoData, lacking) if lacking == N => return 0.0,
            (Kind::NoData, _) | (_, 1..) => WRONG_SIDE,
            (kind, 0) => {
                let fitted = dot(corners.map(|corner| corner.thickness()), weights);
                let is_misclassified = match count(Kind::Thick) > 0 && fitted > 0.0 {
                    true => self.thickness() <= 0.0 && fitted > VERTEX_SPACING / 4.0,
                    false => kind == Kind::Thick,
                };
                (self.error(corners, weights) / max_error).max(if is_misclassified {
                    WRONG_SIDE
                } else {
                    0.0
                })
            }
        };
        // Ties are broken by a hash of the position. Taking them in the order of the rows would
        // take quadratic time.
        let [x, y] = self.key();
        let hash = (x ^ y.rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        misfit * (1.0 + TIE_BREAK * hash as f64 / u64::MAX as f64)
    }

    /// Its barycentric coordinates. Their signs are exact.
    pub fn weights_in(&self, triangle: &[Self; 3]) -> [f64; 3] {
        let areas =
            [1, 2, 3].map(|i| orient(triangle[i % 3].at, triangle[(i + 1) % 3].at, self.at));
        let whole: f64 = areas.iter().sum();
        areas.map(|area| area / whole)
    }

    /// The error of having no solid here.
    pub fn error_outside(&self) -> f64 {
        self.thickness().max(0.0)
    }
}
