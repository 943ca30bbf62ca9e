//! Moving a model by an affine map (thesis §5.2).
//!
//! Only coordinates change, and after a reflection the top cells are reversed so that they stay
//! positive.

use crate::kernel::affine::Transform;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::MAX_COORDINATE;
use crate::model::Model;

/// A map whose [`Transform::skew`] is below this is singular but for rounding.
const MIN_SKEW: f64 = 1e-14;

/// The model with every vertex moved. Cells, axes, CRS and attributes stay.
///
/// The map must be invertible. An axis with open ends can be shifted and scaled, but not turned.
///
/// # Errors
///
/// [`Error::InvalidInput`] for any other map, one for another number of axes, or one that moves a
/// vertex beyond 1e100.
pub fn transform(model: &Model, by: &Transform) -> Result<Model> {
    let axes = model.axes.len();
    by.check_axes(axes)?;
    if by.skew().abs() < MIN_SKEW {
        return Err(Error::invalid(
            "the transform flattens the model; project or collapse it instead",
        ));
    }
    let open: Vec<usize> = (0..axes).filter(|&axis| model.is_open_along(axis)).collect();
    for &axis in &open {
        let mut fed = (0..axes).filter(|&row| by.factor(row, axis) != 0.0);
        let is_alone =
            |row| open.iter().all(|&other| other == axis || by.factor(row, other) == 0.0);
        if !fed.next().is_some_and(is_alone) || fed.next().is_some() {
            let name = &model.axes[axis].name;
            return Err(Error::invalid(format!(
                "\"{name}\" has open ends, which cannot be turned; give every feature a start and an end"
            )));
        }
    }
    let mut coordinates = Vec::with_capacity(model.coordinates.len());
    for vertex in model.coordinates.chunks_exact(axes) {
        let moved = by.moved(vertex);
        let open_ends = |point: &[f64]| point.iter().filter(|c| c.is_infinite()).count();
        let usable = moved[..axes].iter().filter(|c| c.abs() <= MAX_COORDINATE).count();
        if usable + open_ends(vertex) != axes {
            return Err(Error::invalid(format!("{vertex:?} would move beyond {MAX_COORDINATE:e}")));
        }
        coordinates.extend(&moved[..axes]);
    }
    let mut moved = model.moved_to(coordinates, model.axes.clone());
    if by.skew() < 0.0 && model.dimension() == axes {
        model.complex.cells(axes).for_each(|cell| moved.complex.reverse_top_cell(cell));
    }
    Ok(moved)
}
