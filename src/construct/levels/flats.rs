//! Flats (affine subspaces) of up to four dimensions, with orthonormal bases found by Gram–Schmidt
//! with pivoting.

use crate::kernel::vector::{add, dot, length, scale, sub};

/// A position in space, then along the levels, scaled to be comparable.
pub type Point4 = [f64; 4];

/// Flats are taken as parallel below this Gram determinant, which is a sine of about 1e-6. Their
/// intersection would be mostly rounding error.
const MIN_GRAM_DETERMINANT: f64 = 1e-12;

pub struct Flat {
    origin: Point4,
    directions: Vec<Point4>,
}

impl Flat {
    /// The flat of at most `dimension` through those of the points that span it best.
    pub fn through(points: &[Point4], dimension: usize, tolerance: f64) -> Self {
        let mut flat = Self { origin: points[0], directions: Vec::new() };
        for _ in 0..dimension {
            let offsets = points.iter().map(|&point| flat.offset(point));
            let farthest = offsets.max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b)));
            match farthest.filter(|&offset| length(offset) > tolerance) {
                Some(offset) => flat.directions.push(scale(offset, 1.0 / length(offset))),
                None => break,
            }
        }
        flat
    }

    fn offset(&self, point: Point4) -> Point4 {
        self.orthogonal_part(sub(point, self.origin))
    }

    /// Where this line or plane meets a flat of complementary dimension, by least squares. `None`
    /// if the two are nearly parallel.
    pub fn meet(&self, other: &Self) -> Option<Point4> {
        let gap = other.offset(self.origin);
        let (u, v) = (*self.directions.first()?, self.directions.get(1).copied());
        let (p, q) = (other.orthogonal_part(u), v.map(|v| other.orthogonal_part(v)));
        let [pp, pq, qq] = [dot(p, p), q.map_or(0.0, |q| dot(p, q)), q.map_or(1.0, |q| dot(q, q))];
        let (gp, gq, determinant) =
            (dot(gap, p), q.map_or(0.0, |q| dot(gap, q)), pp * qq - pq * pq);
        let shift =
            add(scale(u, gq * pq - gp * qq), scale(v.unwrap_or_default(), gp * pq - gq * pp));
        (determinant > MIN_GRAM_DETERMINANT)
            .then(|| add(self.origin, scale(shift, 1.0 / determinant)))
    }

    /// The part of a vector that is at right angles to the flat.
    fn orthogonal_part(&self, vector: Point4) -> Point4 {
        let without = |rest, &direction: &Point4| sub(rest, scale(direction, dot(rest, direction)));
        self.directions.iter().fold(vector, without)
    }

    pub fn holds(&self, points: &[Point4], tolerance: f64) -> bool {
        points.iter().all(|&point| length(self.offset(point)) <= tolerance)
    }
}

pub fn is_flat(points: &[Point4], dimension: usize, tolerance: f64) -> bool {
    Flat::through(points, dimension, tolerance).holds(points, tolerance)
}
