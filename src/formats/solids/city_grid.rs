//! Rounds solids to the whole numbers of CityJSON, finely enough that valid ones stay valid.

use super::object::{ExportOptions, SolidObject};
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

    fn has(&self, point: Point3) -> bool {
        let noise = rounding_noise(&point).max(rounding_noise(&self.origin));
        self.rounded(point).iter().zip(point).all(|(a, b)| (a - b).abs() <= noise)
    }

    fn round_all(&self, solid: &Geometry) -> Geometry {
        solid.moved(|point| self.rounded(point))
    }
}

/// The faces of each shell of each solid, or why there are none.
pub type Structure = std::result::Result<Vec<Vec<Vec<FaceId>>>, String>;

#[derive(PartialEq, PartialOrd)]
enum Grade {
    Invalid,
    /// As are solids with very fine detail.
    ValidWithoutSnapping,
    Valid,
}

fn judge(solid: &Geometry, units: &Units, progress: &Progress) -> Result<(Grade, Structure)> {
    let frame = Frame::new(std::slice::from_ref(solid), units);
    let solid = &frame.geometries[0];
    let usual = SolidChecks { kind: SolidKind::MultiSolid, ..SolidChecks::default() };
    let found = examine(solid, &usual, progress)?;
    let Some(fault) = found.faults.first() else { return Ok((Grade::Valid, Ok(found.solids))) };
    let exact = examine(solid, &SolidChecks { tolerance: 0.0, ..usual }, progress)?;
    Ok(match exact.faults.is_empty() {
        true => (Grade::ValidWithoutSnapping, Ok(exact.solids)),
        false => (Grade::Invalid, Err(format!("{} ({})", fault.detail, fault.code))),
    })
}

/// How the faces of each object group as they are.
pub fn structures(
    objects: &[(usize, &SolidObject)],
    units: &Units,
    progress: &Progress,
) -> Result<Vec<Structure>> {
    progress.map(objects, |(_, object)| Ok(judge(&object.geometry, units, &progress.silent())?.1))
}

/// The coarsest grid that leaves valid solids valid, and how their faces group on it.
pub fn choose_grid(
    objects: &[(usize, &SolidObject)],
    bounds: &Bounds<3>,
    &ExportOptions { decimals, ref units, .. }: &ExportOptions,
    progress: &Progress,
) -> Result<(Grid, Vec<Structure>)> {
    let fits = |&decimals: &u32| {
        let grid = Grid::new(bounds, decimals);
        objects.iter().all(|(_, o)| (0..o.geometry.xy.len()).all(|v| grid.has(o.geometry.xyz(v))))
    };
    let finest = (4..=9).rfind(|&decimals| Grid::new(bounds, decimals).spans(bounds)).unwrap_or(3);
    let first = if decimals > 0 { decimals } else { (3..6).find(fits).unwrap_or(6).min(finest) };
    let mut grid = Grid::new(bounds, first);
    loop {
        let results = progress.map(objects, |(_, object)| {
            let (grade, after) = judge(&grid.round_all(&object.geometry), units, progress)?;
            let is_broken =
                grade < Grade::Valid && grade < judge(&object.geometry, units, progress)?.0;
            Ok((after, is_broken))
        })?;
        if grid.decimals >= finest || results.iter().all(|(_, is_broken)| !is_broken) {
            return Ok((grid, results.into_iter().map(|(after, _)| after).collect()));
        }
        grid = Grid::new(bounds, grid.decimals + 1);
    }
}
