//! Quantises solids to the integer coordinates of CityJSON, finely enough that valid ones stay
//! valid.
//!
//! Each grid is tried by rounding every solid and validating it. If one gets worse, a decimal is
//! added, up to as many as fit in an `f64`. The same validation tells how the faces group into
//! shells.

use super::object::{ExportOptions, Numbered};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::mesh::FaceId;
use crate::validate::solids::{SolidChecks, SolidKind, examine};

/// The whole numbers that stand for coordinates.
pub struct Grid {
    pub origin: Point3,
    pub decimals: u32,
    pub step: f64,
}

impl Grid {
    fn new(bounds: &Bounds<3>, decimals: u32) -> Self {
        let origin = bounds.min.map(|least| if least.is_finite() { least.floor() } else { 0.0 });
        Self { origin, decimals, step: 1.0 / 10f64.powi(decimals as i32) }
    }

    pub fn steps(&self, point: Point3) -> Point3 {
        [0, 1, 2].map(|i| ((point[i] - self.origin[i]) / self.step).round())
    }

    /// What a reader makes of the point.
    pub fn rounded(&self, point: Point3) -> Point3 {
        let steps = self.steps(point);
        [0, 1, 2].map(|i| steps[i] * self.step + self.origin[i])
    }

    /// Whether the steps up to the far corner are all exact as `f64`, as readers hold them.
    pub fn spans(&self, bounds: &Bounds<3>) -> bool {
        self.steps(bounds.max).iter().all(|&steps| steps <= 2f64.powi(53))
    }

    fn represents(&self, point: Point3) -> bool {
        let noise = rounding_noise(&point).max(rounding_noise(&self.origin));
        self.rounded(point).iter().zip(point).all(|(a, b)| (a - b).abs() <= noise)
    }

    fn round_all(&self, solid: &Geometry) -> Geometry {
        solid.moved(|point| self.rounded(point))
    }
}

/// How the faces of an object group.
pub enum Structure {
    /// The faces of each shell of each solid, the outer shell first.
    Solids(Vec<Vec<Vec<FaceId>>>),
    /// They are no valid solids, because of this fault.
    Invalid(String),
}

#[derive(PartialEq, PartialOrd)]
enum Validity {
    Invalid,
    /// As are solids with very fine detail.
    ValidWithoutSnapping,
    Valid,
}

fn validate(solid: &Geometry, units: &Units, progress: &Progress) -> Result<(Validity, Structure)> {
    let frame = Frame::new(std::slice::from_ref(solid), units);
    let solid = &frame.geometries[0];
    let usual = SolidChecks { kind: SolidKind::MultiSolid, ..SolidChecks::default() };
    let found = examine(solid, &usual, progress)?;
    let Some(fault) = found.faults.first() else {
        return Ok((Validity::Valid, Structure::Solids(found.solids)));
    };
    let exact = examine(solid, &SolidChecks { tolerance: 0.0, ..usual }, progress)?;
    Ok(match exact.faults.is_empty() {
        true => (Validity::ValidWithoutSnapping, Structure::Solids(exact.solids)),
        false => {
            (Validity::Invalid, Structure::Invalid(format!("{} ({})", fault.detail, fault.code)))
        }
    })
}

/// How the faces of each object group as they are.
pub fn structures(
    objects: &[Numbered],
    units: &Units,
    progress: &Progress,
) -> Result<Vec<Structure>> {
    progress.map(objects, |Numbered { object, .. }| {
        Ok(validate(&object.geometry, units, &progress.silent())?.1)
    })
}

/// The coarsest grid that leaves valid solids valid, and how their faces group on it.
pub fn choose_grid(
    objects: &[Numbered],
    bounds: &Bounds<3>,
    &ExportOptions { decimals, ref units, .. }: &ExportOptions,
    progress: &Progress,
) -> Result<(Grid, Vec<Structure>)> {
    let fits = |&decimals: &u32| {
        let grid = Grid::new(bounds, decimals);
        objects.iter().all(|Numbered { object: o, .. }| {
            (0..o.geometry.xy.len()).all(|v| grid.represents(o.geometry.xyz(v)))
        })
    };
    let finest = (4..=9).rfind(|&decimals| Grid::new(bounds, decimals).spans(bounds)).unwrap_or(3);
    let first = if decimals > 0 { decimals } else { (3..6).find(fits).unwrap_or(6).min(finest) };
    let mut grid = Grid::new(bounds, first);
    loop {
        let results = progress.map(objects, |Numbered { object, .. }| {
            let (validity, after) = validate(&grid.round_all(&object.geometry), units, progress)?;
            let is_broken = validity < Validity::Valid
                && validity < validate(&object.geometry, units, progress)?.0;
            Ok((after, is_broken))
        })?;
        if grid.decimals >= finest || results.iter().all(|(_, is_broken)| !is_broken) {
            return Ok((grid, results.into_iter().map(|(after, _)| after).collect()));
        }
        grid = Grid::new(bounds, grid.decimals + 1);
    }
}
