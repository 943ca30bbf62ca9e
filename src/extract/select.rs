//! Picking features out of a model (thesis §9.1), by their numbers or by a range query.
//!
//! A range query filters by bounding boxes in the spatial index, and refines by the cells
//! themselves.

use crate::kernel::blade::Vector;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::embedding::{Hit, horizon_around};
use crate::model::feature_index::Extent;

/// What a feature must do to count as in a box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoxRule {
    /// Fill some of it. The feature's own shape decides, not the box around it.
    #[default]
    Meets,
    /// Lie wholly within it.
    Within,
}

/// The features in a box, in rising order. Axes that are not named are unlimited.
///
/// A range is half open, as intervals are, and one whose ends are equal is that one value. The
/// model keeps its spatial index, so later calls cost only what they find.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an axis that the model lacks, or a range that falls or has a NaN.
/// [`Error::Cancelled`].
pub fn features_in_box(
    model: &Model,
    ranges: &[(&str, [f64; 2])],
    rule: BoxRule,
    progress: &Progress,
) -> Result<Vec<u32>> {
    let mut area = Extent::EVERYTHING;
    for &(name, [min, max]) in ranges {
        let axis = model.axis_named(name)?;
        if min.is_nan() || max.is_nan() || min > max {
            return Err(Error::invalid(format!(
                "the range of \"{name}\" goes from {min} to {max}"
            )));
        }
        (area.min[axis], area.max[axis]) = (min, max);
    }
    let index = model.feature_index(progress)?;
    let near = index.near(&area);
    let is_in = progress.map(&near, |&feature| {
        let extent = &index.extents[feature];
        let is_within = area.contains(extent);
        Ok(match rule {
            BoxRule::Within => is_within,
            BoxRule::Meets if is_within && model.dimension() == model.axes.len() => true,
            BoxRule::Meets => meets(&model.part_of(feature), &area),
        })
    })?;
    Ok(near.into_iter().zip(is_in).filter(|(_, is_in)| *is_in).map(|(f, _)| f.0).collect())
}

/// Whether a body and a box meet. If so, their intersection has a vertex, at which a k-cell of the
/// body crosses k sides of the box. All such crossings are tried.
fn meets(body: &Model, area: &Extent) -> bool {
    let axes = body.axes.len();
    let mut finite = *body.extent();
    finite.include_finite(&area.min[..axes]);
    finite.include_finite(&area.max[..axes]);
    let body = body.closed_at(&horizon_around(&finite));
    // Cells are pierced just above a value, so each side is given as the value below it.
    let is_solid = body.dimension() == axes;
    let low = area.min.map(|c| if is_solid { c } else { c.next_down() });
    let high: Vector = std::array::from_fn(|i| area.max[i].next_down().max(area.min[i]));
    let (space, extent) = (body.embedding(), body.extent());
    let cuts_body = |i: usize, side: f64| extent.min[i] <= side && side < extent.max[i];
    let mut corners = vec![(Vec::new(), Vector::default())];
    for i in 0..axes {
        for known in 0..corners.len() {
            for side in [low[i], high[i]].into_iter().filter(|&side| cuts_body(i, side)) {
                let (mut fixed, mut point) = corners[known].clone();
                fixed.push(i);
                point[i] = side;
                corners.extend((fixed.len() <= body.dimension()).then_some((fixed, point)));
            }
        }
    }
    corners.iter().any(|(fixed, point)| {
        let is_inside = |Hit { point: hit, .. }| {
            (0..axes).all(|i| fixed.contains(&i) || (low[i] < hit[i] && hit[i] <= high[i]))
        };
        let mut cells = body.complex.cells(fixed.len());
        cells.any(|cell| space.pierce_cell(cell, fixed, point).is_some_and(is_inside))
    })
}

/// The given features, whole and in the order given, with their attributes.
///
/// # Errors
///
/// [`Error::InvalidInput`] if the model lacks one of them.
pub fn select(model: &Model, features: &[u32]) -> Result<Model> {
    let cells =
        features.iter().map(|&one| Ok(&model.features[model.checked_feature(one as usize)?]));
    let cells = cells.collect::<Result<Vec<_>>>()?;
    // For a large share, one pass over the whole model is quicker than sorting the cells kept.
    let part = if 16 * cells.len() < model.feature_count() {
        model.part(cells.into_iter())
    } else {
        let cells = cells.iter().map(|own| own.iter().copied()).collect();
        let (complex, coordinates) = (model.complex.clone(), model.coordinates.clone());
        Model::new(complex, coordinates, model.axes.clone(), &cells).pruned()
    };
    Ok(part.with_sources(features.to_vec()).inheriting(model))
}
