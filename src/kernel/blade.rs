//! Oriented k-dimensional measures in n-dimensional space (exterior algebra).
//!
//! A flat k-cell's blade holds its signed measure as projected on each choice of k axes. Its norm
//! is the cell's measure. It stands in for the normal vector, which exists only when k = n - 1.
//!
//! The components are the Plücker coordinates of the cell's flat, one for each of the C(n, k) basis
//! blades, in the order of their bit masks.

use super::limits::MAX_DIMENSION;
use super::vector::dominant_axis;
use once_cell::sync::Lazy;
use smallvec::{SmallVec, smallvec};

/// A point or direction; axes that the model lacks are 0.
pub type Vector = [f64; MAX_DIMENSION];

/// A point on the first axes.
pub fn in_space<const N: usize>(point: [f64; N]) -> Vector {
    std::array::from_fn(|axis| if axis < N { point[axis] } else { 0.0 })
}

/// Choices of axes, as bit masks. Within a grade they rise, so those of fewer axes come first.
struct Basis {
    by_grade: [Vec<u8>; MAX_DIMENSION + 2],
    position: [u8; 1 << MAX_DIMENSION],
}

static BASIS: Lazy<Basis> = Lazy::new(|| {
    let mut basis = Basis { by_grade: Default::default(), position: [0; 1 << MAX_DIMENSION] };
    for mask in 0..=u8::MAX {
        let grade = &mut basis.by_grade[mask.count_ones() as usize];
        basis.position[mask as usize] = grade.len() as u8;
        grade.push(mask);
    }
    basis
});

#[derive(Clone, Debug)]
pub struct Blade {
    axes: usize,
    grade: usize,
    components: SmallVec<[f64; 6]>,
}

/// Each axis in `mask`, with the sign of moving it to the front and the mask without it.
fn factors(mask: u8) -> impl Iterator<Item = (usize, f64, usize)> {
    let (mut left, mut sign) = (mask, -1.0);
    std::iter::from_fn(move || {
        let axis = (left != 0).then(|| left.trailing_zeros() as usize)?;
        (left, sign) = (left & (left - 1), -sign);
        Some((axis, sign, mask as usize ^ (1 << axis)))
    })
}

impl Blade {
    pub fn zero(axes: usize, grade: usize) -> Self {
        let count = BASIS.by_grade[grade].partition_point(|&mask| (mask as usize) < 1 << axes);
        Self { axes, grade, components: smallvec![0.0; count] }
    }

    /// The blade of a vertex.
    pub fn unit(axes: usize) -> Self {
        Self { axes, grade: 0, components: smallvec![1.0] }
    }

    pub fn of_vector(vector: &[f64]) -> Self {
        Self { axes: vector.len(), grade: 1, components: vector.into() }
    }

    /// Adds the triangle from the origin through `a` and `b` to a blade of grade 2.
    #[inline]
    pub fn add_triangle(&mut self, a: &Vector, b: &Vector) {
        let mut components = self.components.iter_mut();
        for j in 1..self.axes {
            for (i, component) in (0..j).zip(&mut components) {
                *component += 0.5 * (a[i] * b[j] - a[j] * b[i]);
            }
        }
    }

    /// `direction ∧ lower`.
    pub fn wedge(direction: &Vector, lower: &Self) -> Self {
        let mut blade = Self::zero(lower.axes, lower.grade + 1);
        blade.add_wedge(1.0, direction, lower);
        blade
    }

    /// For a blade of one grade less than its space, the vector `v` across it, and as long, for
    /// which `v ∧ self` is positive.
    pub fn normal(&self) -> Vector {
        Self { axes: self.axes, grade: self.axes, components: smallvec![1.0] }.across(self)
    }

    /// Adds `weight * direction ∧ lower`, where `lower` is of one grade less.
    pub fn add_wedge(&mut self, weight: f64, direction: &Vector, lower: &Self) {
        let basis = &*BASIS;
        for (component, &mask) in self.components.iter_mut().zip(&basis.by_grade[self.grade]) {
            for (axis, sign, rest) in factors(mask) {
                let part = lower.components[basis.position[rest] as usize];
                *component += weight * sign * direction[axis] * part;
            }
        }
    }

    /// The contraction by `lower`: the direction `v` in this blade, orthogonal to `lower`,
    /// for which `v ∧ lower` is oriented like it.
    /// For a cell and one of its facets, that is the outward normal.
    pub fn across(&self, lower: &Self) -> Vector {
        let basis = &*BASIS;
        let mut direction = Vector::default();
        for (component, &mask) in self.components.iter().zip(&basis.by_grade[self.grade]) {
            for (axis, sign, rest) in factors(mask) {
                let part = lower.components[basis.position[rest] as usize];
                direction[axis] += sign * component * part;
            }
        }
        direction
    }

    /// The blade of the same cell, after the first two axes are multiplied by these factors.
    pub fn scaled(&self, [x, y]: [f64; 2]) -> Self {
        let mut scaled = self.clone();
        for (component, &mask) in scaled.components.iter_mut().zip(&BASIS.by_grade[self.grade]) {
            *component *= [1.0, x, y, x * y][usize::from(mask & 3)];
        }
        scaled
    }

    pub fn divide(&mut self, divisor: f64) {
        self.components.iter_mut().for_each(|component| *component /= divisor);
    }

    pub fn dot(&self, other: &Self) -> f64 {
        debug_assert_eq!((self.axes, self.grade), (other.axes, other.grade));
        self.components.iter().zip(&other.components).map(|(a, b)| a * b).sum()
    }

    pub fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The axes on which the projection is largest, and its signed measure there.
    pub fn best_projection(&self) -> (SmallVec<[usize; MAX_DIMENSION]>, f64) {
        let best = dominant_axis(&self.components);
        let axes = factors(BASIS.by_grade[self.grade][best]).map(|factor| factor.0);
        (axes.collect(), self.components[best])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spanned(vectors: &[[f64; 4]]) -> Blade {
        let wedge = |lower, vector: &[f64; 4]| Blade::wedge(&in_space(*vector), &lower);
        vectors.iter().rev().fold(Blade::unit(4), wedge)
    }

    #[test]
    fn the_norm_is_the_root_of_the_gram_determinant() {
        // a·a = 30, b·b = 30 and a·b = 20.
        let (a, b) = ([1., 2., 3., 4.], [4., 3., 2., 1.]);
        assert_eq!(spanned(&[a, b]).norm(), 500f64.sqrt());
        assert_eq!(spanned(&[a, b]).dot(&spanned(&[b, a])), -500.0);
        assert_eq!(spanned(&[a, b, [5.; 4]]).norm(), 0.0);
    }

    #[test]
    fn a_triangle_is_half_of_its_parallelogram() {
        let (a, b) = ([1., 2., 3., 4.], [-2., 0., 7., 1.]);
        let (mut triangle, mut half) = (Blade::zero(4, 2), spanned(&[a, b]));
        triangle.add_triangle(&in_space(a), &in_space(b));
        half.divide(2.0);
        assert_eq!(triangle.components, half.components);
    }

    #[test]
    fn the_contraction_by_a_facet_is_its_normal_within_the_cell() {
        let (out, along) = ([0., 2., 0., 5.], [0., 0., 0., 1.]);
        let normal = spanned(&[out, along]).across(&Blade::of_vector(&along));
        assert_eq!(normal, in_space([0., 2., 0., 0.]));
        let facet = spanned(&[[0., 2., 0., 0.], [0., 0., 3., 0.], along]);
        assert_eq!(facet.normal(), in_space([6., 0., 0., 0.]));
    }

    #[test]
    fn scaling_a_blade_is_scaling_its_vectors() {
        let scaled = spanned(&[[1., 2., 3., 4.], [-2., 1., 7., 1.]]).scaled([3., 5.]);
        let expected = spanned(&[[3., 10., 3., 4.], [-6., 5., 7., 1.]]);
        assert_eq!(scaled.components, expected.components);
    }

    #[test]
    fn the_best_projection_is_the_largest() {
        let (axes, area) = spanned(&[[1., 0., 0., 4.], [0., 3., 0., 0.]]).best_projection();
        assert_eq!((&axes[..], area), (&[1, 3][..], -12.0));
    }
}
