//! The space that operands have in common: its axes, which of them span the bases, and their scale.

use crate::construct::{Interval, extrude_model};
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::ellipsoid::Ellipsoid;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::kernel::units::InverseFrame;
use crate::mesh::tolerances::check_tolerance;
use crate::model::embedding::{Embedding, OPEN_END_MARGIN, OPEN_END_SPLIT, horizon_around};
use crate::model::feature_index::Extent;
use crate::model::measures::Ruler;
use crate::model::slabs::Spans;
use crate::model::splitter::Hyperplane;
use crate::model::{Axis, Model};
use crate::validate::prisms::Space;
use std::borrow::Cow;
use std::sync::OnceLock;

pub struct CommonFrame<'a> {
    /// The operands, all with the same axes.
    pub models: Vec<Cow<'a, Model>>,
    pub space: Space,
    /// How many axes span the bases. Along all further axes, every operand is an extrusion.
    pub base_axes: usize,
    /// The factor by which the coordinates of bases are multiplied, by axis. It is 1 for polygons.
    pub scales: Vector,
    /// The axes of the bases along which something has no end.
    pub open_axes: Vec<usize>,
    /// Beyond this, a coordinate stands for an open end.
    finite: Extent,
    ellipsoid: Option<Ellipsoid>,
    inverse: OnceLock<InverseFrame>,
}

/// Fails if an axis that both have is in different units.
pub fn check_units(first: &Model, second: &Model) -> Result<()> {
    let pairs = first.axes.iter().flat_map(|a| second.axes.iter().map(move |b| (a, b)));
    let mut known = pairs.filter(|(a, b)| a.is_named(&b.name) && a.unit.len() * b.unit.len() > 0);
    match known.find(|(a, b)| a.unit != b.unit) {
        Some((a, b)) => {
            let (name, ours, theirs) = (&a.name, &a.unit, &b.unit);
            Err(Error::invalid(format!(
                "\"{name}\" has the units {ours} and {theirs}; make both models with one kind of value"
            )))
        }
        None => Ok(()),
    }
}

/// Fails if each has an axis for time, or for height, under a name that the other lacks. Taken as
/// two axes, each would last through the other's.
fn check_names(first: &Model, second: &Model) -> Result<()> {
    let meaning = |axis: &Axis| match axis.unit.as_str() {
        "year" | "date" | "datetime" => Some("time"),
        _ => (axis.is_named("z") || axis.is_named("height")).then_some("height"),
    };
    let own = |model: &'_ Model, other: &Model| -> Vec<Axis> {
        model.axes.iter().filter(|axis| other.axis_named(&axis.name).is_err()).cloned().collect()
    };
    for ours in own(first, second) {
        let Some(what) = meaning(&ours) else { continue };
        if let Some(theirs) = own(second, first).iter().find(|theirs| meaning(theirs) == Some(what))
        {
            return Err(Error::invalid(format!(
                "one model calls its axis of {what} \"{}\" and the other \"{}\"; give both one name",
                ours.name, theirs.name
            )));
        }
    }
    Ok(())
}

fn names(model: &Model) -> String {
    model.axes.iter().map(|axis| axis.name.as_str()).collect::<Vec<_>>().join(", ")
}

/// The axes of the model that has most, and then any others. An added z comes third, where solids
/// have it.
fn common_axes(models: &[&Model]) -> Result<Vec<Axis>> {
    for model in models {
        if model.axes.len() < 2 || model.dimension() < model.axes.len() {
            return Err(Error::invalid(format!(
                "this needs areas in the plane, volumes in space and so on, not {}D cells along {}",
                model.dimension(),
                names(model)
            )));
        }
        check_units(models[0], model)?;
        check_names(models[0], model)?;
        if !(0..2).all(|axis| model.axes[axis].is_named(&models[0].axes[axis].name)) {
            let (ours, theirs) = (names(models[0]), names(model));
            return Err(Error::invalid(format!(
                "the models must begin with the same two axes, but have {ours} and {theirs}"
            )));
        }
    }
    let mut by_size = models.to_vec();
    by_size.sort_by_key(|model| std::cmp::Reverse(model.axes.len()));
    let mut axes: Vec<Axis> = Vec::new();
    for axis in by_size.iter().flat_map(|model| &model.axes) {
        let is_added = axes.len() >= by_size[0].axes.len();
        match axes.iter_mut().find(|known| known.is_named(&axis.name)) {
            Some(known) if known.unit.is_empty() => known.unit.clone_from(&axis.unit),
            Some(_) => {}
            None if axis.is_named("z") && is_added => {
                axes.insert(2, axis.clone());
            }
            None => axes.push(axis.clone()),
        }
    }
    Ok(axes)
}

/// The model with these axes, in this order. It is extruded without end along those that it lacks.
fn on_axes<'a>(model: &'a Model, axes: &[Axis], progress: &Progress) -> Result<Cow<'a, Model>> {
    let mut full = Cow::Borrowed(model);
    for axis in axes.iter().filter(|axis| model.axis_named(&axis.name).is_err()) {
        let always =
            vec![vec![Interval::new(f64::NEG_INFINITY, f64::INFINITY)]; model.feature_count()];
        full = Cow::Owned(extrude_model(&full, &always, axis, &progress.silent())?.model);
    }
    if full.axes == axes {
        return Ok(full);
    }
    let order = axes.iter().map(|axis| full.axis_named(&axis.name)).collect::<Result<Vec<_>>>()?;
    let vertices = full.coordinates.chunks_exact(axes.len());
    let coordinates = vertices.flat_map(|vertex| order.iter().map(|&axis| vertex[axis])).collect();
    let mut moved = full.moved_to(coordinates, axes.to_vec());
    let inversions =
        (0..order.len()).map(|i| order[..i].iter().filter(|&&own| own > order[i]).count());
    if inversions.sum::<usize>() % 2 == 1 {
        let cells = moved.complex.cells(axes.len());
        cells.for_each(|cell| moved.complex.reverse_top_cell(cell));
    }
    Ok(Cow::Owned(moved))
}

impl<'a> CommonFrame<'a> {
    pub fn new(models: &[&'a Model], tolerance: f64, progress: &Progress) -> Result<Self> {
        check_tolerance(tolerance)?;
        let axes = common_axes(models)?;
        let models = models.iter().map(|model| on_axes(model, &axes, progress));
        let models = models.collect::<Result<Vec<_>>>()?;
        let all: Vec<&Model> = models.iter().map(|model| &**model).collect();
        let space = Space::of(&all, tolerance).expect("the axes have been checked");
        let is_sloping = |&axis: &usize| !all.iter().all(|model| model.is_prismatic_along(axis));
        let base = (2..axes.len()).rfind(is_sloping).map_or(2, |axis| axis + 1);
        let mut frame = Self {
            scales: if base == 2 { [1.0; _] } else { space.scales },
            open_axes: (0..base)
                .filter(|&axis| all.iter().any(|own| own.is_open_along(axis)))
                .collect(),
            finite: Bounds::EMPTY,
            ellipsoid: all[0].ellipsoid(),
            inverse: OnceLock::new(),
            models,
            space,
            base_axes: base,
        };
        frame.extend_horizon(&Bounds::EMPTY);
        Ok(frame)
    }

    /// Moves the horizon out, so that it lies beyond this box too.
    pub fn extend_horizon(&mut self, area: &Extent) {
        let extent = self.models.iter().fold(*area, |all, model| all.union(model.extent()));
        self.space.horizon = horizon_around(&extent);
        self.finite = self.space.horizon.padded(-OPEN_END_MARGIN);
    }

    pub fn axes(&self) -> &[Axis] {
        &self.models[0].axes
    }

    /// The coordinate, or an infinite one if it stands for an open end.
    pub fn restore_infinity(&self, axis: usize, coordinate: f64) -> f64 {
        match coordinate {
            c if c < self.finite.min[axis] => f64::NEG_INFINITY,
            c if c > self.finite.max[axis] => f64::INFINITY,
            c => c,
        }
    }

    /// Whether a box around bases reaches an open end.
    pub fn is_open(&self, bounds: &Extent) -> bool {
        let is_open =
            |axis: usize, c: f64| self.restore_infinity(axis, c / self.scales[axis]).is_infinite();
        (0..self.base_axes)
            .any(|axis| is_open(axis, bounds.min[axis]) || is_open(axis, bounds.max[axis]))
    }

    /// Planes between the data and each open end of the bases.
    pub fn planes_before_open_ends(&self) -> impl Iterator<Item = Hyperplane> {
        let Bounds { min, max } = self.space.horizon.padded(-OPEN_END_SPLIT);
        let ends =
            self.open_axes.iter().flat_map(move |&axis| [(axis, min[axis]), (axis, max[axis])]);
        ends.map(|(axis, end)| Hyperplane::across(axis, end * self.scales[axis]))
    }

    /// A point in the scaled coordinates of the bases, with 0 along the further axes.
    pub fn in_base(&self, point: &Vector) -> Vector {
        std::array::from_fn(|axis| {
            if axis < self.base_axes { point[axis] * self.scales[axis] } else { 0.0 }
        })
    }

    /// The measure of a box along the further axes, with its open ends put on `limits`.
    pub fn size_within(&self, spans: &Spans, limits: &Extent) -> f64 {
        let length = |(&[start, end], axis): (&[f64; 2], usize)| {
            end.min(limits.max[axis]) - start.max(limits.min[axis])
        };
        spans.iter().zip(self.base_axes..).map(length).product()
    }

    /// The cells of bases in the operands' own coordinates, with open ends on the horizon.
    pub fn unscaled(&self, mut cells: Model) -> Model {
        if self.scales[..self.base_axes].iter().all(|&scale| scale == 1.0) {
            return cells;
        }
        let inverse = self.inverse.get_or_init(|| {
            let vertices =
                self.models.iter().flat_map(|m| m.coordinates.chunks_exact(m.axes.len()));
            InverseFrame::new(vertices.map(|own| [own[0], own[1], own[2]]), self.space.scale)
        });
        for vertex in cells.coordinates.chunks_exact_mut(self.base_axes) {
            let place = inverse.point([vertex[0], vertex[1], vertex[2]]);
            vertex[..3].copy_from_slice(&place);
            vertex.iter_mut().zip(self.scales).skip(3).for_each(|(c, scale)| *c /= scale);
        }
        cells.moved()
    }

    pub fn has_degrees(&self) -> bool {
        self.axes().iter().any(Axis::is_in_degrees)
    }

    pub fn ruler<'b>(&self, space: Embedding<'b>) -> Ruler<'b> {
        Ruler { space, ellipsoid: self.ellipsoid, has_degrees: self.has_degrees() }
    }
}
