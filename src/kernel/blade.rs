//! Oriented k-dimensional measures in n-dimensional space (exterior algebra).
//!
//! A flat k-cell's blade holds its signed measure as projected on each choice of k axes. Its norm
//! is the cell's measure. It stands in for the normal vector, which exists only when k = n - 1.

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

    /// The direction `v` in this blade, across `lower`, for which `v ∧ lower` is oriented like it.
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
