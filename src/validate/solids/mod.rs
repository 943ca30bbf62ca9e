//! Validity of solids by ISO 19107 (thesis §10.3), with the error codes of val3dity.
//!
//! Faces are checked first, then shells, then how shells lie to each other. A level with faults
//! ends the check, since the next would only echo them.

mod faces;
mod fault;
mod measure;
mod nesting;
mod overlaps;
mod shells;

pub use fault::SolidFault;
pub(crate) use measure::is_meant_as_solid;
pub use measure::{measure_solid, measure_solid_in};
pub use overlaps::{SolidOverlap, find_overlaps};

use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::mesh::{FaceId, Label, Mesh, Tolerances, Triangulated};
use fault::Code;

/// What the faces of one feature should make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolidKind {
    /// One outer shell, with any cavities.
    #[default]
    Solid,
    /// One or more solids, which may touch but not overlap.
    MultiSolid,
    /// Nothing: each face is judged on its own.
    Surfaces,
}

/// Settings for [`validate_solid`]. The default has val3dity's tolerances.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolidChecks {
    /// Vertices closer than this are one vertex.
    pub tolerance: f64,
    /// How far a vertex may lie from the plane that fits its face best.
    pub planarity: f64,
    /// By how many degrees the triangles of a face may tilt against each other.
    pub fold_angle: f64,
    /// What each feature should be.
    pub kind: SolidKind,
    /// What the coordinates count in. The tolerances are metres.
    pub units: Units,
}

impl Default for SolidChecks {
    fn default() -> Self {
        let (kind, units) = (SolidKind::Solid, Units::default());
        let Tolerances { snap, planarity, .. } = Tolerances::USUAL;
        Self { tolerance: snap, planarity, fold_angle: 20.0, kind, units }
    }
}

impl SolidChecks {
    /// Checks under which a solid with warped faces still has a volume.
    pub(crate) fn lenient(tolerance: f64) -> Self {
        Self { tolerance, planarity: f64::MAX, fold_angle: 180.0, ..Self::default() }
    }

    fn check(&self) -> Result<()> {
        let amounts = [self.tolerance, self.planarity, self.fold_angle];
        match amounts.iter().all(|amount| *amount >= 0.0 && amount.is_finite()) {
            true => Ok(()),
            false => Err(Error::invalid("each tolerance must be a number, 0 or more")),
        }
    }
}

/// What is wrong with a solid that is given as its faces; nothing if it is valid.
///
/// The faces need not be grouped into shells: a closed set that faces inward is a cavity.
///
/// # Errors
///
/// [`Error::InvalidInput`] if a tolerance is negative or not finite, [`Error::TooLarge`] if too
/// many pairs of shells lie in one place, and [`Error::Cancelled`] if the caller cancels. An
/// invalid solid is no error.
///
/// # Examples
///
/// ```
/// use ndgis::validate::solids::{SolidChecks, validate_solid};
/// use ndgis::{Geometry, Progress};
///
/// let inside_out = Geometry::from_wkt(
///     "MULTIPOLYGON Z(((0 0 0, 1 0 0, 0 1 0, 0 0 0)), ((0 0 0, 0 0 1, 1 0 0, 0 0 0)),
///                     ((0 0 0, 0 1 0, 0 0 1, 0 0 0)), ((1 0 0, 0 0 1, 0 1 0, 1 0 0)))",
/// )?;
/// let faults = validate_solid(&inside_out, &SolidChecks::default(), &Progress::default())?;
/// assert_eq!(faults[0].code, 405);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn validate_solid(
    solid: &Geometry,
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Vec<SolidFault>> {
    checks.check()?;
    let frame = Frame::new(std::slice::from_ref(solid), &checks.units);
    let mut faults = examine(&frame.geometries[0], checks, progress)?.faults;
    if !faults.is_empty() {
        let back = frame.inverse();
        faults.iter_mut().for_each(|fault| fault.at = fault.at.map(|at| back.point(at)));
    }
    Ok(faults)
}

/// [`validate_solid`] for each feature, on all cores.
///
/// # Errors
///
/// As [`validate_solid`].
pub fn validate_solids(
    solids: &[Geometry],
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Vec<Vec<SolidFault>>> {
    checks.check()?;
    progress.map(solids, |solid| validate_solid(solid, checks, progress))
}

/// What is wrong with a solid in metres.
pub(crate) fn faults_of(
    solid: &Geometry,
    kind: SolidKind,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Vec<SolidFault>> {
    let &Tolerances { snap: tolerance, planarity, .. } = tolerances;
    let checks = SolidChecks { tolerance, planarity, kind, ..SolidChecks::default() };
    Ok(examine(solid, &checks, &progress.silent())?.faults)
}

/// All that validation learns about one feature.
#[derive(Default)]
pub(crate) struct Findings {
    pub faults: Vec<SolidFault>,
    pub mesh: Triangulated,
    /// The faces of each shell of each solid, the outer shell first. Empty unless it is valid.
    pub solids: Vec<Vec<Vec<FaceId>>>,
}

/// `solid` is in metres, whatever the units of `checks` are.
pub(crate) fn examine(
    solid: &Geometry,
    checks: &SolidChecks,
    progress: &Progress,
) -> Result<Findings> {
    if let Some(cause) = solid.unusable_as_polygons(3) {
        let code = if solid.is_empty() { Code::EmptyPrimitive } else { Code::InvalidInput };
        let fault = SolidFault { code: code as u16, face: None, at: None, detail: cause };
        return Ok(Findings { faults: vec![fault], ..Findings::default() });
    }
    let mut mesh = Mesh::as_given(std::iter::once((solid, Label::default())));
    mesh.merge_vertices(|_| checks.tolerance, &progress.silent())?;
    let (mesh, mut faults) = faces::check_and_triangulate(mesh, checks, progress)?;
    let mut solids = Vec::new();
    if faults.is_empty() && checks.kind != SolidKind::Surfaces {
        let shells = shells::find(&mesh, checks.kind, &mut faults, progress)?;
        if faults.is_empty() {
            solids = nesting::arrange(&mesh, &shells, checks, &mut faults, progress)?;
        }
    }
    if !faults.is_empty() {
        solids.clear();
    }
    Ok(Findings { faults, mesh, solids })
}
