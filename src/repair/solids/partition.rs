//! Makes solids that roughly fit together into a partition of space (thesis §10.3.5).
//!
//! The solids are ordered by role and priority. Each is repaired, snapped to those before it, and
//! then loses what they cover.

use super::actions::Action;
use super::cutting::Partition;
use super::refusal::Attempt;
use super::search::Repair;
use super::snap::{Anchor, snap};
use super::subtract::Part;
use super::{SolidOutcome, SolidRepairOptions, in_metres, repair_feature};
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::list_meeting_pairs;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::kernel::vector::distance;
use crate::mesh::merge::merge_coplanar;
use crate::mesh::non_manifold::split_non_manifold;
use crate::mesh::tolerances::CONTACT;
use crate::mesh::{Mesh, Tolerances};
use crate::validate::solids::{SolidKind, faults_of};

/// What a solid is to a partition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    /// A wall, a slab, a building.
    #[default]
    Structure,
    /// It is carved out of the structure, and is not in the result.
    Opening,
    /// A window or a door: it takes what room the carved structure leaves.
    Fixture,
    /// A room: it comes last, and takes the room that is left.
    Space,
}

/// Settings for [`partition_solids`]. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartitionOptions {
    /// Gaps and overlaps up to this wide are closed by snapping.
    pub tolerance: f64,
    /// One for each feature, or none. The highest keeps an overlap; among equals, the first.
    /// NaN is the lowest.
    pub priorities: Vec<f64>,
    /// One for each feature, or none.
    pub roles: Vec<Role>,
    /// What the coordinates count in. The tolerance is metres.
    pub units: Units,
}

impl Default for PartitionOptions {
    fn default() -> Self {
        Self {
            tolerance: CONTACT,
            priorities: Vec::new(),
            roles: Vec::new(),
            units: Units::default(),
        }
    }
}

/// Repairs solids, snaps them to each other, carves the openings and removes all overlap.
///
/// The results are valid, and touch in faces that `construct::build_solids` can share. Openings
/// are reported as rejected, and so is a feature of which nothing is left. Where a cut cannot be
/// made, the solid is kept, and its actions say "left an overlap".
///
/// # Errors
///
/// [`Error::InvalidInput`] if the tolerance is negative or not finite, or if there are priorities
/// or roles but not one for each feature. [`Error::TooLarge`] if too many pairs of solids lie in
/// one place, and [`Error::Cancelled`] if the caller cancels.
///
/// # Examples
///
/// ```
/// use ndgis::repair::solids::{PartitionOptions, partition_solids};
/// use ndgis::{Geometry, Progress};
///
/// let corner = |size: u32| {
///     let [x, y, z] = [format!("{size} 0 0"), format!("0 {size} 0"), format!("0 0 {size}")];
///     Geometry::from_wkt(&format!(
///         "MULTIPOLYGON Z(((0 0 0, {y}, {x}, 0 0 0)), ((0 0 0, {x}, {z}, 0 0 0)),
///                         ((0 0 0, {z}, {y}, 0 0 0)), (({x}, {y}, {z}, {x})))"
///     ))
/// };
/// let solids = [corner(3)?, corner(6)?];
/// let parts = partition_solids(&solids, &PartitionOptions::default(), &Progress::default())?;
/// assert!((parts[1].as_ref().unwrap().volume - (36.0 - 4.5)).abs() < 1e-9);
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn partition_solids<'a>(
    solids: &'a [Geometry],
    options: &PartitionOptions,
    progress: &Progress,
) -> Result<Vec<SolidOutcome<'a>>> {
    in_metres(solids, &options.units, |solids| partition(solids, options, progress))
}

fn partition<'a>(
    solids: &'a [Geometry],
    options: &PartitionOptions,
    progress: &Progress,
) -> Result<Vec<SolidOutcome<'a>>> {
    let PartitionOptions { tolerance, priorities, roles, .. } = options;
    SolidRepairOptions { tolerance: *tolerance, ..Default::default() }.check()?;
    for (name, count) in [("priorities", priorities.len()), ("roles", roles.len())] {
        if count != 0 && count != solids.len() {
            return Err(Error::invalid(format!("{count} {name} for {} features", solids.len())));
        }
    }
    let role = |feature: usize| roles.get(feature).copied().unwrap_or_default();
    let priority = |feature: usize| priorities.get(feature).map_or(0.0, |p| p.max(f64::MIN) + 0.0);
    let mut order: Vec<usize> = (0..solids.len()).collect();
    order.sort_by(|&a, &b| role(a).cmp(&role(b)).then(priority(b).total_cmp(&priority(a))));

    let (quiet, tolerances) = (&progress.silent(), Tolerances::for_contact(*tolerance));
    let prepared = |&feature: &usize| prepare(&solids[feature], &tolerances, quiet);
    let (mut repairs, tolerances): (Vec<_>, Vec<_>) =
        progress.stage(0.0, 0.3).map(&order, prepared)?.into_iter().unzip();
    let contact_distance = tolerance.max(CONTACT);
    // Snapping moves a vertex three times the tolerance at most.
    let neighbours = neighbours(&repairs, 3.0 * contact_distance, quiet)?;

    let mut anchors: Vec<Option<Anchor>> = Vec::new();
    for (position, repair) in repairs.iter_mut().enumerate() {
        progress.stage(0.3, 0.5).report(position, order.len())?;
        if let Ok(repair) = repair {
            let near = neighbours[position].iter();
            let fixed: Vec<_> = near.filter_map(|&n| anchors.get(n)?.as_ref()).collect();
            snap_part(repair, &fixed, *tolerance, &tolerances[position], quiet)?;
        }
        anchors.push(repair.as_ref().ok().map(|repair| Anchor::new(repair.exact())));
    }
    drop(anchors);

    let mut partition = Partition {
        parts: repairs.into_iter().map(|repair| repair.map(|own| Part::new(own, quiet))).collect(),
        roles: order.iter().map(|&feature| role(feature)).collect(),
        tolerances,
        neighbours,
        contact_distance,
    };
    partition.remove_overlaps(&progress.stage(0.5, 1.0))?;
    progress.check()?;

    let mut results: Vec<_> = order.into_iter().zip(partition.parts).collect();
    results.sort_by_key(|&(feature, _)| feature);
    let conclude = |(feature, part): (usize, Attempt<Part>)| match part {
        Ok(_) if role(feature) == Role::Opening => {
            Err(Rejection::new(feature, "it is an opening, and was carved out of the structure"))
        }
        Ok(part) => Ok(part.into_repair().into_solid(&solids[feature])),
        Err(refusal) => Err(Rejection::new(feature, refusal.to_string())),
    };
    Ok(results.into_iter().map(conclude).collect())
}

/// For each solid, the others whose boxes meet its own when both are widened by `margin`, in order.
fn neighbours(
    repairs: &[Attempt<Repair>],
    margin: f64,
    progress: &Progress,
) -> Result<Jagged<usize>> {
    let points = |one: &Attempt<Repair>| one.as_ref().map_or(Bounds::EMPTY, |r| r.mesh.extent());
    let boxes: Vec<_> = repairs.iter().map(|one| points(one).padded(margin)).collect();
    let pairs = list_meeting_pairs(&boxes, "pairs of solids in one place", progress)?;
    let earlier = pairs.iter().map(|&[a, b]| (b as u32, a));
    Ok(Jagged::group(boxes.len(), earlier.chain(pairs.iter().map(|&[a, b]| (a as u32, b)))))
}

impl Repair {
    /// The faces before any non-manifold vertex was moved, which is the shape that neighbours must
    /// fit.
    fn exact(&self) -> &Mesh {
        self.non_manifold.as_ref().unwrap_or(&self.mesh)
    }

    /// Takes these faces for its own if they make a valid solid, and tells whether they do.
    fn adopt(
        &mut self,
        mut mesh: Mesh,
        tolerances: &Tolerances,
        progress: &Progress,
    ) -> Result<bool> {
        // A bent face has no one shape for a neighbour to fit.
        let was_bent = mesh.triangulate_bent(tolerances.snap);
        let non_manifold = self
            .non_manifold
            .as_ref()
            .and_then(|_| split_non_manifold(&mut mesh, tolerances.gap()));
        let was_warped = non_manifold.is_some() && mesh.triangulate_warped(tolerances.snap);
        let faults = faults_of(&mesh.to_geometry(), SolidKind::MultiSolid, tolerances, progress)?;
        let is_valid = faults.is_empty() && mesh.is_closed();
        if is_valid {
            self.actions.note(Action::Triangulate, was_bent || was_warped);
            (self.mesh, self.non_manifold) = (mesh, non_manifold);
        }
        Ok(is_valid)
    }
}

/// A valid solid with as few faces as it can have, and the tolerances that it is valid by: the
/// usual ones, if it is too small for the wider ones of the partition.
fn prepare(
    given: &Geometry,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<(Attempt<Repair>, Tolerances)> {
    let mut repair = match repair_feature(given, tolerances, progress)? {
        Ok(repair) => repair,
        Err(_) if *tolerances != Tolerances::USUAL => {
            return prepare(given, &Tolerances::USUAL, progress);
        }
        refusal => return Ok((refusal, *tolerances)),
    };
    let mut mesh = repair.exact().clone();
    merge_coplanar(&mut mesh, tolerances.fine(), progress)?;
    let was_merged = mesh.faces.len() < repair.exact().faces.len();
    if repair.adopt(mesh, tolerances, progress)? {
        repair.actions.note(Action::MergeFaces, was_merged);
    }
    Ok((Ok(repair), *tolerances))
}

/// Leaves the part as it is if snapping would ruin it, as it would a pane thinner than
/// `snap_distance`.
fn snap_part(
    part: &mut Repair,
    fixed: &[&Anchor],
    snap_distance: f64,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<()> {
    let points = snap(part.exact(), fixed, snap_distance, progress)?;
    let moves = points.iter().zip(&part.exact().points).map(|(&to, &from)| distance(from, to));
    let shift = moves.fold(0.0, f64::max);
    if shift > 0.0 {
        let mut mesh = Mesh { points, tolerance: tolerances.fine(), ..part.exact().clone() };
        mesh.weld(progress)?;
        if part.adopt(mesh, tolerances, progress)? {
            part.actions.note(Action::Snap, true);
            part.shift += shift;
        }
    }
    Ok(())
}
