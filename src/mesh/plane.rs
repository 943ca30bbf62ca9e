//! Planes in space: fitting one to a face, by Newell's method or total least squares, and
//! intersecting several.

use super::tolerances::UPRIGHT_SINE;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::vector::{
    add, area_vector, cross, dominant_axis, dot, length, mean, scale, sub,
};
use std::array::from_fn;

/// Zero for a vector without length.
pub fn unit(vector: Point3) -> Point3 {
    let size = length(vector);
    if size > 0.0 { scale(vector, 1.0 / size) } else { vector }
}

#[derive(Clone, Copy)]
pub struct Plane {
    pub origin: Point3,
    pub normal: Point3,
}

impl Plane {
    /// The plane that fits a ring best, facing as the ring turns.
    pub fn fit(ring: impl Iterator<Item = Point3> + Clone) -> Self {
        Self::fit_with_holes(ring.clone(), ring)
    }

    /// The least-squares plane of `all` the points of a face. Newell's normal of the shell is that
    /// of a flat face, and otherwise only tells which way it looks.
    pub fn fit_with_holes(
        shell: impl Iterator<Item = Point3>,
        all: impl Iterator<Item = Point3> + Clone,
    ) -> Self {
        let origin = mean(all.clone());
        let newell = Self { origin, normal: unit(area_vector(shell)) };
        let noise = all.clone().map(|point| rounding_noise(&point)).fold(0.0, f64::max);
        if newell.normal != [0.0; 3] && newell.misfit(all.clone()) <= noise {
            return newell;
        }
        let mut covariance = [[0.0; 3]; 3];
        for offset in all.map(|point| sub(point, origin)) {
            covariance = from_fn(|row| add(covariance[row], scale(offset, offset[row])));
        }
        let normal = least_eigenvector(covariance);
        Self { origin, normal: scale(normal, dot(normal, newell.normal).signum()) }
    }

    /// Two directions in it. Those of level and upright planes add no rounding to coordinates.
    pub fn axes(&self) -> [Point3; 2] {
        let is_level = dominant_axis(&self.normal) == 2;
        let u = unit(cross(if is_level { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, self.normal));
        [u, cross(self.normal, u)]
    }

    /// Whether it is a wall, to within about a degree.
    pub fn is_upright(&self) -> bool {
        self.normal[2].abs() < UPRIGHT_SINE
    }

    /// The signed distance of a point, positive on the side of the normal.
    pub fn height(&self, point: Point3) -> f64 {
        dot(sub(point, self.origin), self.normal)
    }

    pub fn project(&self, point: Point3) -> Point3 {
        sub(point, scale(self.normal, self.height(point)))
    }

    /// How far the farthest of the points lies off the plane.
    pub fn misfit(&self, points: impl Iterator<Item = Point3>) -> f64 {
        points.map(|point| self.height(point).abs()).fold(0.0, f64::max)
    }
}

/// The eigenvector with the least eigenvalue of a symmetric matrix, by eight sweeps of the cyclic
/// Jacobi method.
fn least_eigenvector(mut matrix: [Point3; 3]) -> Point3 {
    let mut vectors: [Point3; 3] = from_fn(|i| from_fn(|j| f64::from(i == j)));
    let negligible = f64::EPSILON * (matrix[0][0] + matrix[1][1] + matrix[2][2]) / 16.0;
    for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(24) {
        if matrix[p][q].abs() <= negligible {
            continue;
        }
        let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
        let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
        let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
        let sine = tangent * cosine;
        for row in &mut matrix {
            (row[p], row[q]) = (cosine * row[p] - sine * row[q], sine * row[p] + cosine * row[q]);
        }
        for rows in [&mut matrix, &mut vectors] {
            let (a, b) = (rows[p], rows[q]);
            rows[p] = sub(scale(a, cosine), scale(b, sine));
            rows[q] = add(scale(a, sine), scale(b, cosine));
        }
    }
    vectors[(1..3).fold(0, |best, i| if matrix[i][i] < matrix[best][best] { i } else { best })]
}

/// The point nearest `start` that lies on the planes, by Gram-Schmidt on their normals. A plane
/// whose normal is nearly a combination of those before it is passed over.
pub fn meet(start: Point3, planes: impl Iterator<Item = Plane>) -> Point3 {
    // About 3°. Planes that are more nearly parallel would send the point far away.
    const MIN_INDEPENDENT_SINE: f64 = 0.05;
    let (mut point, mut basis) = (start, Vec::<Point3>::new());
    for plane in planes {
        let free = basis.iter().fold(plane.normal, |n, &axis| sub(n, scale(axis, dot(n, axis))));
        if length(free) > MIN_INDEPENDENT_SINE {
            point = sub(point, scale(free, plane.height(point) / dot(free, plane.normal)));
            basis.push(unit(free));
        }
    }
    point
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saddle_is_fitted_by_its_middle_plane_and_faces_as_its_ring_turns() {
        let ring = [[-1., -1., 0.125], [1., -1., -0.125], [1., 1., 0.125], [-1., 1., -0.125]];
        let plane = Plane::fit(ring.into_iter());
        assert_eq!((plane.origin, plane.normal), ([0.0; 3], [0.0, 0.0, 1.0]));
        assert_eq!(plane.misfit(ring.into_iter()), 0.125);
        assert_eq!(Plane::fit(ring.into_iter().rev()).normal, [0.0, 0.0, -1.0]);
    }

    #[test]
    fn the_least_eigenvector_is_found_off_the_axes() {
        // The eigenvalues are 1, 3 and 5.
        let vector = least_eigenvector([[2., 1., 0.], [1., 2., 0.], [0., 0., 5.]]);
        assert!((dot(vector, unit([1., -1., 0.])).abs() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn planes_meet_in_a_point_and_a_parallel_one_is_passed_over() {
        let at = |origin, normal| Plane { origin, normal };
        let planes = [
            at([1., 0., 0.], [1., 0., 0.]),
            at([7., 0., 0.], [1., 0., 0.]),
            at([0., 2., 0.], [0., 1., 0.]),
            at([0., 0., 3.], [0., 0., -1.]),
        ];
        assert_eq!(meet([9.0; 3], planes.into_iter()), [1.0, 2.0, 3.0]);
        assert_eq!(meet([9.0; 3], planes.into_iter().take(3)), [1.0, 2.0, 9.0]);
    }

    #[test]
    fn a_tilt_just_above_rounding_noise_is_found() {
        // To first order, the vector turns by that term over the difference of the eigenvalues.
        let tilt = 1e-14;
        let [x, y, _] = least_eigenvector([[1., tilt, 0.], [tilt, 2., 0.], [0., 0., 5.]]);
        assert!((y / x + tilt).abs() < f64::EPSILON);
    }
}
