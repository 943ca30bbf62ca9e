//! Slicing by any hyperplane (thesis §9.1).
//!
//! The model is rotated so that the plane lies across an axis, and is cut there. Axes that lie in
//! the plane are not rotated, so their coordinates stay exact.

use crate::kernel::affine::{Transform, normalised, vector_of};
use crate::kernel::blade::Vector;
use crate::kernel::error::{Error, Result};
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, dominant_axis, scale};
use crate::model::cutter::cut;
use crate::model::feature_index::Extent;
use crate::model::{Axis, Model};

/// An open end is put no further out than this many times the size of the horizon. A plane all but
/// parallel to its axis would otherwise ask for coordinates that drown the data in rounding.
const MAX_HORIZON_GROWTH: f64 = 1e12;

/// Which coordinates a slice gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// Those of the plane, with one axis less. Axes that lie in the plane stay as they are; the
    /// others give way to `u`, `v` and so on, which are 0 at the given point.
    #[default]
    InPlane,
    /// The model's own.
    InPlace,
}

/// The model where it meets the hyperplane through `point` across `normal`.
///
/// Lengths and measures are true. Exactly through vertices or faces, it gives what a slice just
/// towards `normal` would close in on. Over degrees, `normal` and the plane's own axes count
/// metres, at the scale of the point's latitude.
///
/// # Errors
///
/// [`Error::InvalidInput`] for a model of points, a normal of no length, or a point or normal
/// without a usable coordinate for each axis. [`Error::Cancelled`].
pub fn slice_oblique(
    model: &Model,
    point: &[f64],
    normal: &[f64],
    placement: Placement,
    progress: &Progress,
) -> Result<Model> {
    let axes = model.axes.len();
    let mut point = vector_of(point, axes, "the point")?;
    let mut normal = vector_of(normal, axes, "the normal")?;
    let is_level = normal[..2] == [0.0; 2];
    if let Some(scale) = model.degree_scale(point[1]).filter(|_| !is_level) {
        let scaled = if placement == Placement::InPlace { &mut normal } else { &mut point };
        (scaled[0], scaled[1]) = (scaled[0] * scale[0], scaled[1] * scale[1]);
        if placement == Placement::InPlane {
            let model = model.in_metres(scale);
            return slice_oblique(&model, &point[..axes], &normal[..axes], placement, progress);
        }
    }
    let normal = normalised(normal).ok_or_else(|| Error::invalid("the normal has no length"))?;
    if model.dimension() == 0 {
        return Err(Error::invalid("points cannot be sliced"));
    }
    let plane = Plane::new(axes, point, normal);
    let mut result = cut(&plane.rotated(model), plane.axis, 0.0, progress)?.inheriting(model);
    if placement == Placement::InPlace {
        let coordinates = result
            .complex
            .cells(0)
            .flat_map(|vertex| plane.put_back(result.vertex(vertex)).into_iter().take(axes));
        let sources = result.sources.clone();
        return Ok(result
            .moved_to(coordinates.collect(), model.axes.clone())
            .with_sources(sources));
    }
    result.orient_top_cells(&progress.silent())?;
    let turned: Vec<_> = (0..axes).filter(|&axis| normal[axis] != 0.0).collect();
    let unit = &model.axes[plane.axis].unit;
    let is_one_unit = turned.iter().all(|&axis| model.axes[axis].unit == *unit);
    let letters = "uvwpqrsabcdefgh".split_inclusive(|_| true);
    let names = letters.filter(|name| model.axis_named(name).is_err());
    for (&axis, name) in turned.iter().filter(|&&axis| axis != plane.axis).zip(names) {
        let new = Axis::new(name, if is_one_unit { unit } else { "" });
        result.axes[axis - usize::from(axis > plane.axis)] = new;
    }
    if turned[0] < 2 {
        result.crs.clear();
    }
    Ok(result)
}

/// A hyperplane, and the least rotation that puts it across the axis nearest its normal.
struct Plane {
    axis: usize,
    /// Zero along the axes that lie in the plane, which keeps their coordinates exact.
    origin: Vector,
    normal: Vector,
    rotation: Transform,
}

impl Plane {
    fn new(axes: usize, point: Vector, normal: Vector) -> Self {
        let axis = dominant_axis(&normal);
        let rotation = Transform::aligning(axes, scale(normal, normal[axis].signum()), axis);
        let origin = std::array::from_fn(|i| if normal[i] == 0.0 { 0.0 } else { point[i] });
        Self { axis, origin, normal, rotation }
    }

    /// The model with its height above the plane along `self.axis`.
    fn rotated(&self, model: &Model) -> Model {
        let (axes, horizon) = (model.axes.len(), self.horizon(model));
        let turned: Vec<_> = (0..axes).filter(|&axis| self.normal[axis] != 0.0).collect();
        let mut coordinates = model.coordinates.clone();
        for vertex in coordinates.chunks_exact_mut(axes) {
            let mut noise = 0.0;
            for &i in &turned {
                let c = vertex[i].clamp(horizon.min[i], horizon.max[i]);
                noise += self.normal[i].abs() * rounding_noise(&[c, self.origin[i]]);
                vertex[i] = c - self.origin[i];
            }
            let mut moved = self.rotation.moved(vertex);
            let height = moved[self.axis] * self.normal[self.axis].signum();
            // A vertex that the plane was meant to pass through would otherwise leave a sliver.
            moved[self.axis] = if turned.len() > 1 && height.abs() <= noise { 0.0 } else { height };
            vertex.copy_from_slice(&moved[..axes]);
        }
        Model::new(model.complex.clone(), coordinates, model.axes.clone(), &model.features)
    }

    /// Far enough out that the plane leaves the model before it gets to an open end.
    fn horizon(&self, model: &Model) -> Extent {
        let near = model.horizon();
        let mut far = near;
        let height_range = |i: usize| {
            let ends = [near.min[i], near.max[i]].map(|c| (c - self.origin[i]).abs());
            self.normal[i].abs() * ends[0].max(ends[1])
        };
        let total: f64 = (0..model.axes.len()).map(height_range).sum();
        for i in (0..model.axes.len()).filter(|&i| self.normal[i] != 0.0) {
            let distance = (2.0 * total / self.normal[i].abs())
                .min(MAX_HORIZON_GROWTH * (near.max[i] - near.min[i]));
            far.min[i] = near.min[i].min(self.origin[i] - distance);
            far.max[i] = near.max[i].max(self.origin[i] + distance);
        }
        far
    }

    fn put_back(&self, in_plane: &[f64]) -> Vector {
        let (before, after) = in_plane.split_at(self.axis);
        let turned = self.rotation.transposed().moved(&[before, &[0.0], after].concat());
        add(turned, self.origin)
    }
}
