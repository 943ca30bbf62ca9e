//! Makes solids that roughly fit together into a partition of space (thesis §10.3.5).

use super::actions::Action;
use super::search::Repair;
use super::snap::{Anchor, snap};
use super::subtract::{WIDEST_CLEARANCE, subtract};
use super::tidy::{Attempt, FINE, is_valid, tidy};
use super::{SolidOutcome, SolidRepairOptions, in_metres, repair_feature};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::kernel::vector::distance;
use crate::mesh::Mesh;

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
            tolerance: 0.005,
            priorities: Vec::new(),
            roles: Vec::new(),
            units: Units::default(),
        }
    }
}

/// Repairs solids, snaps them to each other, carves the openings and removes all overlap.
///
/// The results are valid, and touch in faces that `construct::build_solids` can share. Openings
/// are reported as rejected, and so is a feature of which nothing is left.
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

    let quiet = &progress.silent();
    let mut parts =
        progress.stage(0.0, 0.3).map(&order, |&feature| prepare(&solids[feature], quiet))?;
    let bounds = |part: &Attempt| {
        let points = part.iter().flat_map(|part| part.mesh.points.iter().copied());
        Bounds::of(points).padded(3.0 * tolerance + WIDEST_CLEARANCE)
    };
    let bounds: Vec<_> = parts.iter().map(bounds).collect();
    let index = BoxIndex::new(bounds.iter().copied());
    let neighbours = |position: usize| {
        let mut found = Vec::new();
        index.query(&bounds[position], |other| found.push(other as usize));
        found.sort_unstable();
        found
    };

    let mut anchors: Vec<Option<Anchor>> = Vec::new();
    for (position, part) in parts.iter_mut().enumerate() {
        progress.stage(0.3, 0.5).report(position, order.len())?;
        if let Ok(part) = part {
            let near = neighbours(position);
            let fixed: Vec<_> = near.iter().filter_map(|&n| anchors.get(n)?.as_ref()).collect();
            snap_part(part, &fixed, *tolerance, quiet)?;
        }
        anchors.push(part.as_ref().ok().map(|part| Anchor::new(&part.mesh)));
    }
    drop(anchors);

    let is_opening = |position: usize| role(order[position]) == Role::Opening;
    for position in (0..parts.len()).filter(|&position| !is_opening(position)) {
        progress.stage(0.5, 1.0).report(position, order.len())?;
        let Ok(part) = &parts[position] else { continue };
        let cutter = |other: usize| {
            let action = match is_opening(other) {
                true => (role(order[position]) == Role::Structure).then_some(Action::Carve),
                false => (other < position).then_some(Action::RemoveOverlap),
            };
            Some((&parts[other].as_ref().ok()?.mesh, action?))
        };
        let cutters: Vec<_> = neighbours(position).into_iter().filter_map(cutter).collect();
        if let Some(rest) = subtract(part, &cutters, quiet)? {
            parts[position] = rest;
        }
    }

    let mut results: Vec<_> = order.into_iter().zip(parts).collect();
    results.sort_by_key(|&(feature, _)| feature);
    let conclude = |(feature, part): (usize, Attempt)| match part {
        Ok(_) if role(feature) == Role::Opening => {
            Err(Rejection::new(feature, "it is an opening, and was carved out of the structure"))
        }
        Ok(part) => Ok(part.into_solid(&solids[feature])),
        Err(reason) => Err(Rejection::new(feature, reason)),
    };
    Ok(results.into_iter().map(conclude).collect())
}

/// A valid solid whose parts do not touch and whose faces are as few as they can be.
fn prepare(given: &Geometry, progress: &Progress) -> Result<Attempt> {
    let mut part = match repair_feature(given, &crate::mesh::Tolerances::USUAL, progress)? {
        Ok(part) => part,
        refusal => return Ok(refusal),
    };
    let count = part.mesh.faces.len();
    let mut tidied = match tidy(part.mesh.clone(), progress)? {
        Ok(tidied) => tidied,
        refusal => return Ok(refusal),
    };
    tidied.actions.note(Action::MergeFaces, tidied.mesh.faces.len() < count);
    part.actions.add(tidied.actions);
    Ok(Ok(Repair { mesh: tidied.mesh, actions: part.actions, shift: part.shift + tidied.shift }))
}

/// Leaves the part as it is if snapping would ruin it, as it would a pane thinner than `tolerance`.
fn snap_part(
    part: &mut Repair,
    fixed: &[&Anchor],
    tolerance: f64,
    progress: &Progress,
) -> Result<()> {
    let points = snap(&part.mesh, fixed, tolerance, progress)?;
    let moves = points.iter().zip(&part.mesh.points).map(|(&to, &from)| distance(from, to));
    let shift = moves.fold(0.0, f64::max);
    if shift > 0.0 {
        let mut mesh = Mesh { points, ..part.mesh.clone() };
        mesh.weld(progress)?;
        let was_bent = mesh.triangulate_bent(FINE);
        if is_valid(&mesh, progress)? {
            part.actions.note(Action::Snap, true);
            part.actions.note(Action::Triangulate, was_bent);
            (part.mesh, part.shift) = (mesh, part.shift + shift);
        }
    }
    Ok(())
}
