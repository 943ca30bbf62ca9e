//! Affine maps and the cross product, in any dimension (thesis §5.2).
//!
//! A map is a matrix and a translation. Both are padded to the largest dimension, and the axes
//! that its space lacks take no part.

use super::blade::{Blade, Vector};
use super::error::{Error, Result};
use super::limits::MAX_DIMENSION;
use super::vector::{dot, length, scale, sub};
use std::array::from_fn;

/// A linear map followed by a translation, in a space of up to 8 axes.
///
/// ```
/// use ndgis::Transform;
///
/// let turn = Transform::rotation(&[1., 0., 0., 0.], &[0., 0., 0., 1.], 90.0)?;
/// let both = turn.then(&Transform::translation(&[0., 0., 0., 5.])?)?;
/// assert_eq!(both.apply(&[2., 3., 0., 0.])?, [0., 3., 0., 7.]);
/// # Ok::<(), ndgis::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Transform {
    axes: usize,
    rows: [Vector; MAX_DIMENSION],
    shift: Vector,
}

/// Directions at a smaller sine are parallel: what is left of one after Gram-Schmidt is rounding.
const PARALLEL_SINE: f64 = 1e-12;

/// A point or direction of `axes` finite coordinates. `name` is for the error.
pub(crate) fn vector_of(values: &[f64], axes: usize, name: &str) -> Result<Vector> {
    if !(1..=MAX_DIMENSION).contains(&axes) {
        return Err(Error::invalid(format!("a space has 1 to {MAX_DIMENSION} axes, not {axes}")));
    }
    if values.len() != axes || !values.iter().all(|c| c.is_finite()) {
        return Err(Error::invalid(format!("{name} needs {axes} finite numbers, not {values:?}")));
    }
    Ok(from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)))
}

pub(crate) fn unit_along(axis: usize) -> Vector {
    from_fn(|i| f64::from(i == axis))
}

/// `None` for a vector of no length.
pub(crate) fn normalised(vector: Vector) -> Option<Vector> {
    let largest = vector.iter().fold(0.0, |most: f64, c| most.max(c.abs()));
    let shrunk = vector.map(|c| c / largest);
    (largest > 0.0).then(|| shrunk.map(|c| c / length(shrunk)))
}

/// The vector orthogonal to `n - 1` vectors of `n` coordinates. Its length is the measure that they span,
/// and it follows them in a positive basis.
///
/// # Errors
/// [`Error::InvalidInput`] unless each vector has `n` finite coordinates, with `n` at most 8.
pub fn cross_product(vectors: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
    let axes = vectors.len() + 1;
    let mut spanned = Blade::unit(axes);
    for vector in vectors.iter().rev() {
        spanned = Blade::wedge(&vector_of(vector.as_ref(), axes, "each vector")?, &spanned);
    }
    let sign = if axes % 2 == 1 { 1.0 } else { -1.0 };
    Ok(spanned.normal()[..axes].iter().map(|c| sign * c + 0.0).collect())
}

impl Transform {
    fn identity(axes: usize) -> Self {
        Self { axes, rows: from_fn(unit_along), shift: Vector::default() }
    }

    /// Adds an offset along each axis.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] unless there are 1 to 8 offsets, all finite.
    pub fn translation(offsets: &[f64]) -> Result<Self> {
        let shift = vector_of(offsets, offsets.len(), "a translation")?;
        Ok(Self { shift, ..Self::identity(offsets.len()) })
    }

    /// Multiplies each coordinate by a factor.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] unless there are 1 to 8 factors, all finite.
    pub fn scaling(factors: &[f64]) -> Result<Self> {
        let all = vector_of(factors, factors.len(), "a scaling")?;
        Ok(Self {
            rows: from_fn(|i| scale(unit_along(i), all[i])),
            ..Self::identity(factors.len())
        })
    }

    /// Turns by `degrees` in the plane of two directions, from the first towards the second.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if a number is not finite, or the directions are parallel, zero,
    /// or of different dimensions.
    pub fn rotation(from: &[f64], towards: &[f64], degrees: f64) -> Result<Self> {
        let direction = |values| vector_of(values, from.len(), "each direction of a rotation");
        let no_plane = || Error::invalid("the two directions of a rotation span no plane");
        let u = normalised(direction(from)?).ok_or_else(no_plane)?;
        let v = normalised(direction(towards)?).ok_or_else(no_plane)?;
        let across =
            Some(sub(v, scale(u, dot(u, v)))).filter(|&across| length(across) > PARALLEL_SINE);
        let v = across.and_then(normalised).ok_or_else(no_plane)?;
        let (sin, cos) = vector_of(&[degrees], 1, "the angle")?[0].to_radians().sin_cos();
        // Right angles are exact, so that they keep walls upright.
        let [sin, cos] = [sin, cos].map(|x| if degrees % 90.0 == 0.0 { x.round() } else { x });
        Ok(Self::in_plane(from.len(), u, v, sin, cos))
    }

    /// The least rotation that takes the unit vector `from` to the direction of `axis`.
    pub(crate) fn aligning(axes: usize, from: Vector, axis: usize) -> Self {
        let mut across = from;
        across[axis] = 0.0;
        let any_other = unit_along(usize::from(axis == 0));
        let v = normalised(across).unwrap_or(any_other);
        Self::in_plane(axes, unit_along(axis), v, -length(across), from[axis])
    }

    fn in_plane(axes: usize, u: Vector, v: Vector, sin: f64, cos: f64) -> Self {
        let entry = |i: usize, j: usize| {
            let within = u[i] * u[j] + v[i] * v[j];
            (f64::from(i == j) - within) + cos * within + sin * (v[i] * u[j] - u[i] * v[j])
        };
        Self { rows: from_fn(|i| from_fn(|j| entry(i, j))), ..Self::identity(axes) }
    }

    /// From a matrix, row by row: `axes` rows of `axes` factors and, if given, a translation.
    /// A homogeneous last row of zeros and a one may follow.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if the values are not finite, or fit none of these shapes.
    pub fn from_matrix(axes: usize, values: &[f64]) -> Result<Self> {
        let mut map = Self::identity(axes);
        vector_of(&[0.0; MAX_DIMENSION][..axes.min(MAX_DIMENSION)], axes, "a matrix")?;
        let last_row = (0..=axes).map(|column| f64::from(column == axes));
        let width = match values.len() {
            count if count == axes * axes => axes,
            count if count == axes * (axes + 1) => axes + 1,
            _ if values.iter().copied().skip(axes * (axes + 1)).eq(last_row) => axes + 1,
            count => {
                return Err(Error::invalid(format!(
                    "{count} numbers are no affine matrix: give {axes} rows of {axes} or {}",
                    axes + 1
                )));
            }
        };
        for (i, row) in values.chunks(width).take(axes).enumerate() {
            map.rows[i] = vector_of(&row[..axes], axes, "each row of a matrix")?;
            map.shift[i] = vector_of(&[*row.get(axes).unwrap_or(&0.0)], 1, "each translation")?[0];
        }
        Ok(map)
    }

    /// The rows that [`Self::from_matrix`] takes, with the translation.
    pub fn matrix(&self) -> Vec<f64> {
        let row = |i: usize| self.rows[i][..self.axes].iter().copied().chain([self.shift[i]]);
        (0..self.axes).flat_map(row).collect()
    }

    /// This map, followed by `next`.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if the two have different numbers of axes.
    pub fn then(&self, next: &Self) -> Result<Self> {
        next.check_axes(self.axes)?;
        let rows = next.rows.map(|row| from_fn(|j| dot(row, self.rows.map(|own| own[j]))));
        Ok(Self { axes: self.axes, rows, shift: next.moved(&self.shift) })
    }

    /// Where a point goes.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if the point has another number of axes.
    pub fn apply(&self, point: &[f64]) -> Result<Vec<f64>> {
        self.check_axes(point.len())?;
        Ok(self.moved(point)[..self.axes].to_vec())
    }

    pub(crate) fn check_axes(&self, axes: usize) -> Result<()> {
        match self.axes {
            own if own == axes => Ok(()),
            own => Err(Error::invalid(format!("the transform is for {own} axes, not {axes}"))),
        }
    }

    pub(crate) fn factor(&self, row: usize, column: usize) -> f64 {
        self.rows[row][column]
    }

    /// The inverse of a rotation.
    pub(crate) fn transposed(&self) -> Self {
        Self { rows: from_fn(|i| self.rows.map(|row| row[i])), ..Self::identity(self.axes) }
    }

    /// The determinant, once each column has unit length: 0 if it flattens, negative if it mirrors.
    pub(crate) fn skew(&self) -> f64 {
        let columns = self.transposed().rows.map(|column| normalised(column).unwrap_or_default());
        let wedge = |all: Blade, column: &Vector| Blade::wedge(column, &all);
        columns[..self.axes].iter().rev().fold(Blade::unit(self.axes), wedge).best_projection().1
    }

    /// Factors of zero are skipped, so an open end affects only the axes that depend on it.
    pub(crate) fn moved(&self, point: &[f64]) -> Vector {
        from_fn(|i| {
            let terms = self.rows[i].iter().zip(point).filter(|(factor, _)| **factor != 0.0);
            terms.map(|(factor, c)| factor * c).sum::<f64>() + self.shift[i]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cross_product_completes_a_positive_basis() {
        assert_eq!(cross_product(&[[2., 0.]]).unwrap(), [0., 2.]);
        assert_eq!(cross_product(&[[1., 2., 3.], [4., 5., 6.]]).unwrap(), [-3., 6., -3.]);
        let box_edges = [[2., 0., 0., 0.], [0., 3., 0., 0.], [0., 0., 5., 0.]];
        assert_eq!(cross_product(&box_edges).unwrap(), [0., 0., 0., 30.]);
        assert!(cross_product(&[[1., 2., 3.]]).is_err());
    }

    #[test]
    fn a_rotation_turns_within_its_plane_only() {
        let turn = Transform::rotation(&[3., 0., 0.], &[1., 1., 0.], 30.0).unwrap();
        let moved = turn.apply(&[2., 4., 7.]).unwrap();
        let root = 3f64.sqrt();
        assert!(
            length(sub([moved[0], moved[1], moved[2]], [root - 2., 1. + 2. * root, 7.])) < 1e-14
        );
        assert!(Transform::rotation(&[1., 2.], &[2., 4.], 30.0).is_err());
    }

    #[test]
    fn aligning_takes_a_direction_to_an_axis_and_back() {
        let from = vector_of(&[0.36, 0.48, 0.8], 3, "").unwrap();
        let turn = Transform::aligning(3, from, 2);
        assert!(length(sub(turn.moved(&from), unit_along(2))) < 1e-15);
        assert!(length(sub(turn.transposed().moved(&unit_along(2)), from)) < 1e-15);
    }

    #[test]
    fn matrices_of_each_shape_give_the_same_map() {
        let rows = [1., 2., 5., 3., 4., 6.];
        let map = Transform::from_matrix(2, &rows).unwrap();
        assert_eq!((map.apply(&[1., 10.]).unwrap(), map.matrix()), (vec![26., 49.], rows.into()));
        let homogeneous = |last: [f64; 3]| Transform::from_matrix(2, &[&rows[..], &last].concat());
        assert_eq!(homogeneous([0., 0., 1.]).unwrap(), map);
        assert!(homogeneous([0., 1., 1.]).is_err());
        let linear = Transform::from_matrix(2, &[1., 2., 3., 4.]).unwrap();
        assert_eq!(linear.then(&Transform::translation(&[5., 6.]).unwrap()).unwrap(), map);
    }

    #[test]
    fn the_normalised_determinant_tells_mirroring_and_flattening() {
        let of = |factors: &[f64]| Transform::scaling(factors).unwrap().skew();
        assert_eq!([of(&[2., 1e-9, 5.]), of(&[2., -3., 5.]), of(&[2., 0., 5.])], [1., -1., 0.]);
    }

    #[test]
    fn an_open_end_stays_on_its_own_axis() {
        let map = Transform::scaling(&[2., 3.]).unwrap();
        assert_eq!(map.apply(&[1., f64::INFINITY]).unwrap(), [2., f64::INFINITY]);
    }

    #[test]
    fn right_angles_are_exact() {
        for (degrees, expected) in [(90., [-4., 3.]), (180., [-3., -4.]), (-450., [4., -3.])] {
            let turn = Transform::rotation(&[1., 0.], &[0., 1.], degrees).unwrap();
            assert_eq!(turn.apply(&[3., 4.]).unwrap(), expected);
        }
    }
}
