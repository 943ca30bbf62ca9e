//! Which axes of a model a tolerance holds along, and their scale to metres.

use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::predicates::Point3;
use crate::kernel::units::Units;
use crate::model::embedding::horizon_around;
use crate::model::{Axis, Model};

/// An axis that is not a length, such as time, is scaled to span at least this many tolerances, so
/// that the tolerance has no effect along it.
const MIN_AXIS_TOLERANCES: f64 = 1e6;

pub struct Space {
    /// How many of the first axes, 2 or 3, span the base of a prism.
    pub base: usize,
    /// Metres in a unit of each of the first three.
    pub scale: Point3,
    /// The same for all axes. Beyond the third it is a power of two, which rounds nothing.
    pub scales: Vector,
    /// Along how many of the first axes the tolerance holds.
    pub lengths: usize,
    /// In metres.
    pub tolerance: f64,
    /// Where open ends are put.
    pub horizon: Bounds<MAX_DIMENSION>,
    /// Only if x and y are degrees.
    on_ellipsoid: Option<Units>,
}

impl Space {
    /// For models with the same axes. `None` unless their cells have the dimension of the space.
    pub fn of(models: &[&Model], tolerance: f64) -> Option<Self> {
        let (axes, crs) = (&models[0].axes, &models[0].crs);
        if axes.len() < 2 || models[0].dimension() < axes.len() {
            return None;
        }
        let extent = models.iter().fold(Bounds::EMPTY, |all, model| all.union(model.extent()));
        let horizon = horizon_around(&extent);
        let on_ellipsoid = models[0].ellipsoid().map(|_| Units::of_crs(crs, "degree"));
        let metres = |axis: usize| match (axes.get(axis)?, on_ellipsoid) {
            (_, Some(units)) if axis < 2 => Some(units.usable_scale_at(extent.centre()[1])[axis]),
            (own, _) if is_length(own) => Some(Units::of_crs("", &own.unit).scale_at(0.0)[2]),
            _ => None,
        };
        let range = |axis: usize| horizon.max[axis] - horizon.min[axis];
        let sizes = (0..3).filter_map(|axis| Some(metres(axis)? * range(axis)));
        let size = sizes.fold(MIN_AXIS_TOLERANCES * tolerance, f64::max).max(1.0);
        let is_sloping = || !models.iter().all(|model| model.is_prismatic_along(2));
        let is_solid = axes.len() > 2 && (metres(2).is_some() || (axes.len() == 3 && is_sloping()));
        let scales: Vector = std::array::from_fn(|axis| match metres(axis) {
            Some(metres) if axis < 3 => metres,
            _ if axis < 3 => size / range(axis),
            _ => (size / range(axis)).log2().ceil().exp2(),
        });
        Some(Self {
            base: if is_solid { 3 } else { 2 },
            scale: [scales[0], scales[1], scales[2]],
            scales,
            lengths: (0..3).take_while(|&axis| metres(axis).is_some()).count(),
            tolerance,
            horizon,
            on_ellipsoid,
        })
    }

    /// A part of a model with each axis at its scale.
    pub fn scaled(&self, part: &Model) -> Model {
        let scales = self.scales[..part.axes.len()].iter().cycle();
        let coordinates = part.coordinates.iter().zip(scales).map(|(c, scale)| c * scale);
        part.moved_to(coordinates.collect(), part.axes.clone())
    }

    /// How tall the edges of polygons are made, so that the methods for faces serve them too.
    pub fn wall_height(&self) -> f64 {
        wall_height(self.tolerance)
    }

    /// For each axis of the base, how many units of a reported measure one scaled unit is at
    /// `place`. With a planar base, the third divides the height of the walls out again.
    pub fn units_at(&self, place: Point3) -> Point3 {
        let local = self.on_ellipsoid.map_or([1.0; 3], |on| on.scale_at(place[1] / self.scale[1]));
        let mut units = [0, 1, 2].map(|axis| local[axis] / self.scale[axis]);
        if self.base == 2 {
            units[2] = 1.0 / self.wall_height();
        }
        units
    }
}

pub fn wall_height(tolerance: f64) -> f64 {
    (1000.0 * tolerance).max(1.0)
}

fn is_length(axis: &Axis) -> bool {
    ["x", "y", "z"].iter().any(|name| axis.is_named(name)) && !axis.is_in_degrees()
}
