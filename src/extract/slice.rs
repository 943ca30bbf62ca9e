//! Slicing a model at given values of its axes (thesis §9.1): one cut for each axis, the last
//! first.

use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::cutter::cut;

/// The model at the given values of one or more axes, which it then lacks (thesis §9.1).
///
/// Cells may be concave and have holes. Intervals are half open, so a slice exactly through
/// vertices or faces gives what a slice just above would close in on: at its start a feature is
/// there, at its end it is gone. Features that the slice misses are left out.
///
/// # Errors
///
/// [`Error::InvalidInput`] for no axis, one that the model lacks or that is given twice, more axes
/// than the cells have dimensions, or a value that is not finite. [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::{Interval, extrude_polygons};
/// use ndgis::{Axis, Geometry, Progress, extract::slice};
///
/// let progress = Progress::default();
/// let house = [Geometry::from_wkt("POLYGON((0 0, 5 0, 5 4, 0 4, 0 0))")?];
/// let heights = [vec![Interval::new(0.0, 3.0)]];
/// let solid = extrude_polygons(&house, &heights, &Axis::new("z", "m"), &progress)?.model;
/// assert_eq!(slice(&solid, &[("z", 0.0)], &progress)?.measure(&progress)?, Some(20.0));
/// assert_eq!(slice(&solid, &[("z", 3.0)], &progress)?.feature_count(), 0);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn slice(model: &Model, at: &[(&str, f64)], progress: &Progress) -> Result<Model> {
    let mut cuts = Vec::new();
    for &(name, value) in at {
        let axis = model.axis_named(name)?;
        if !value.is_finite() {
            return Err(Error::invalid(format!("cannot slice \"{name}\" at {value}")));
        }
        if cuts.iter().any(|&(other, _)| other == axis) {
            return Err(Error::invalid(format!("the axis \"{name}\" is given twice")));
        }
        cuts.push((axis, value));
    }
    if cuts.len() > model.dimension() {
        let (count, dimension) = (cuts.len(), model.dimension());
        return Err(Error::invalid(format!("cannot slice {dimension}D cells along {count} axes")));
    }
    // Last axis first: the others keep their numbers, and the order given does not matter.
    cuts.sort_by_key(|&(axis, _)| std::cmp::Reverse(axis));
    let mut result: Option<Model> = None;
    for (step, &(axis, value)) in cuts.iter().enumerate() {
        let share = |step: usize| step as f64 / cuts.len() as f64;
        let stage = progress.stage(share(step), share(step + 1));
        let mut next = cut(result.as_ref().unwrap_or(model), axis, value, &stage)?;
        if let Some(previous) = &result {
            next.sources.iter_mut().for_each(|source| *source = previous.sources[*source as usize]);
        }
        result = Some(next);
    }
    let mut result = result
        .ok_or_else(|| Error::invalid("name at least one axis to slice along"))?
        .inheriting(model);
    if cuts.iter().any(|&(axis, _)| axis < 2) {
        result.crs.clear();
    }
    Ok(result)
}
