//! Repairs solids, and makes a partition of space out of them (thesis §10.3).
//!
//! Each feature is repaired on its own: `search` tries several ways to close its faces, and keeps
//! the valid result that loses least of them. `partition` then snaps the solids to each other and
//! subtracts their overlaps. A rebuilt solid is returned only if it passes the validator.

mod actions;
mod columns;
mod cutting;
mod doorways;
mod fidelity;
mod holes;
mod partition;
mod refusal;
pub(crate) mod relabel;
mod ridges;
pub(crate) mod round;
pub(crate) mod search;
mod sew;
mod sheets;
mod snap;
mod subtract;

pub use partition::{PartitionOptions, Role, partition_solids};
pub use relabel::{Relabelled, carry_semantics};

use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::semantics::Semantics;
use crate::kernel::units::{Frame, Units};
use crate::mesh::surface::Surface;
use crate::mesh::{Mesh, Tolerances};
use crate::validate::solids::{SolidKind, faults_of};
use actions::{Action, Actions};
use fidelity::Fidelity;
use refusal::{Attempt, Refusal};
use search::{Repair, find_repair};
use std::borrow::Cow;

/// Settings for [`repair_solids`]. Start from the default.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolidRepairOptions {
    /// The widest distance over which vertices are welded. The narrowest that works is used.
    pub tolerance: f64,
    /// How far a vertex may lie from the plane of its face.
    pub planarity: f64,
    /// What the coordinates count in. The tolerances are metres.
    pub units: Units,
}

impl Default for SolidRepairOptions {
    fn default() -> Self {
        let Tolerances { widest_weld, planarity, .. } = Tolerances::USUAL;
        Self { tolerance: widest_weld, planarity, units: Units::default() }
    }
}

impl SolidRepairOptions {
    fn check(&self) -> Result<()> {
        match [self.tolerance, self.planarity].iter().all(|x| *x >= 0.0 && x.is_finite()) {
            true => Ok(()),
            false => Err(Error::invalid("the tolerance and planarity must be numbers, 0 or more")),
        }
    }
}

/// One feature after [`repair_solids`] or [`partition_solids`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RepairedSolid<'a> {
    /// One or more valid solids. It borrows the input when that needed no change.
    pub geometry: Cow<'a, Geometry>,
    /// What was done, such as "closed holes". Empty if nothing was.
    pub actions: Vec<&'static str>,
    /// How far the vertex that moved most did move.
    pub shift: f64,
    /// The volume of the result.
    pub volume: f64,
    /// The area of its faces.
    pub surface_area: f64,
    /// The share of the given faces' area that enclosed nothing and lies outside the result, as
    /// eaves do. It is estimated from seven points of each triangle, and only by [`repair_solids`].
    pub dropped: Option<f64>,
}

/// A solid, or the reason why the feature gave none.
pub type SolidOutcome<'a> = std::result::Result<RepairedSolid<'a>, Rejection>;

/// Makes each feature's faces into valid solids by ISO 19107, on its own.
///
/// Valid solids come back untouched, unless they have cracks too fine for the validator.
/// Every other result has passed the validator and follows the
/// given faces; a feature for which there is no such result is rejected. What is left of each face
/// keeps its [semantic surface](Geometry::semantics).
///
/// # Errors
///
/// [`Error::InvalidInput`] if the tolerance or the planarity is negative or not finite, and
/// [`Error::Cancelled`] if the caller cancels. A feature that cannot be repaired is a [`Rejection`]
/// in the result, and no error.
///
/// # Examples
///
/// ```
/// use ndgis::repair::solids::{SolidRepairOptions, repair_solids};
/// use ndgis::{Geometry, Progress};
///
/// let tent = [Geometry::from_wkt(
///     "MULTIPOLYGON Z(((0 0 0, 3 0 0, 0 0 1, 0 0 0)), ((0 0 0, 0 2 0, 0 0 1, 0 0 0)),
///                     ((3 0 0, 0 2 0, 0 0 1, 3 0 0)))",
/// )?];
/// let results = repair_solids(&tent, &SolidRepairOptions::default(), &Progress::default())?;
/// let solid = results[0].as_ref().unwrap();
/// assert_eq!(solid.actions, ["oriented faces", "closed holes"]);
/// assert_eq!(solid.volume, 1.0);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn repair_solids<'a>(
    solids: &'a [Geometry],
    options: &SolidRepairOptions,
    progress: &Progress,
) -> Result<Vec<SolidOutcome<'a>>> {
    options.check()?;
    let tolerances = Tolerances::for_repair(options.tolerance, options.planarity);
    in_metres(solids, &options.units, |solids| {
        progress.map(&solids.iter().enumerate().collect::<Vec<_>>(), |&(feature, given)| {
            Ok(match repair_feature(given, &tolerances, &progress.silent())? {
                Ok(repair) => {
                    let dropped = Some(repair.dropped_share(given, &tolerances, progress)?);
                    Ok(RepairedSolid { dropped, ..repair.into_solid(given) })
                }
                Err(refusal) => Err(Rejection::new(feature, refusal.to_string())),
            })
        })
    })
}

/// Does `work` on the solids in metres, and gives its results in their own units.
fn in_metres<'a>(
    solids: &'a [Geometry],
    units: &Units,
    work: impl FnOnce(&[Geometry]) -> Result<Vec<SolidOutcome<'_>>>,
) -> Result<Vec<SolidOutcome<'a>>> {
    let frame = Frame::new(solids, units);
    if frame.is_as_given() {
        return work(solids);
    }
    let back = frame.inverse();
    let restore = |(outcome, given): (SolidOutcome, &'a Geometry)| {
        let RepairedSolid { geometry, actions, shift, dropped, .. } = outcome?;
        let geometry = match geometry {
            Cow::Borrowed(_) => Cow::Borrowed(given),
            Cow::Owned(changed) => Cow::Owned(back.geometry(&changed)),
        };
        let (volume, surface_area) =
            (units.signed_volume(&geometry), units.surface_area(&geometry));
        Ok(RepairedSolid {
            geometry,
            actions,
            shift: units.length(shift),
            volume,
            surface_area,
            dropped,
        })
    };
    Ok(work(&frame.geometries)?.into_iter().zip(solids).map(restore).collect())
}

fn repair_feature(
    given: &Geometry,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Attempt<Repair>> {
    if let Some(reason) = given.unusable_as_faces() {
        return Ok(Err(Refusal::Unusable(reason)));
    }
    let fails_as = |kind| faults_of(given, kind, tolerances, progress).map(|all| !all.is_empty());
    let mut mesh = Mesh::of_feature(given, 0.0);
    if fails_as(SolidKind::Solid)? {
        let mut repair = match find_repair(&mesh, tolerances, progress) {
            Err(Error::TooLarge(cause)) => Err(Refusal::TooLarge(cause)),
            other => other?,
        };
        if let Some(rebuilt) =
            repair.as_mut().ok().filter(|own| own.actions.has(Action::RebuildWalls))
        {
            relabel::label_rebuilt_walls(given, rebuilt, tolerances, progress)?;
        }
        // Several solids are left as they are, unless they touch and can be joined or parted.
        let touching = [Action::DropDuplicates, Action::DropInner, Action::Separate];
        let did_touch =
            repair.as_ref().is_ok_and(|one| touching.iter().any(|&a| one.actions.has(a)));
        if did_touch || fails_as(SolidKind::MultiSolid)? {
            return Ok(repair);
        }
    }
    // The validator welds before it looks, so a valid solid can still have cracks.
    let (mut actions, mut shift) = (Actions::default(), 0.0);
    if !mesh.is_closed() {
        let cracked = std::mem::take(&mut mesh);
        mesh = Mesh { tolerance: tolerances.snap.next_down(), ..cracked.clone() };
        mesh.collapse_short_edges(progress)?;
        actions.note(Action::Weld, true);
        shift = fidelity::largest_shift(&cracked.points, &mesh, tolerances.snap);
    }
    Ok(Ok(Repair { mesh, non_manifold: None, actions, shift }))
}

impl Repair {
    /// See [`RepairedSolid::dropped`].
    fn dropped_share(
        &self,
        given: &Geometry,
        tolerances: &Tolerances,
        progress: &Progress,
    ) -> Result<f64> {
        if !self.actions.has(Action::DropDangling) {
            return Ok(0.0);
        }
        let (faces, result) =
            (Surface::new(&Mesh::of_feature(given, 0.0)), Surface::new(&self.mesh));
        let max_distance = 2.0 * tolerances.widest_weld + tolerances.gap();
        let Fidelity { kept, inside, outside, .. } =
            Fidelity::measure(&faces, &result, max_distance, progress)?;
        Ok(if outside > 0.0 { outside / (kept + inside + outside) } else { 0.0 })
    }

    fn into_solid(self, given: &Geometry) -> RepairedSolid<'_> {
        let Self { mesh, actions, shift, .. } = self;
        let mut geometry = Cow::Borrowed(given);
        if actions != Actions::default() {
            geometry = Cow::Owned(mesh.to_geometry());
            fidelity::carry_measures(given, geometry.to_mut());
            if let Some(Semantics { surfaces, .. }) = given.labelled() {
                let semantics = Semantics { surfaces: surfaces.clone(), labels: mesh.labels() };
                geometry.to_mut().label_with(semantics);
            }
        }
        let (volume, surface_area) = (mesh.volume(), mesh.area());
        RepairedSolid {
            geometry,
            actions: actions.names(),
            shift,
            volume,
            surface_area,
            dropped: None,
        }
    }
}
