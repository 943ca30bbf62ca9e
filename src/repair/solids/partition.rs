//! Makes solids that roughly fit together into a partition of space (thesis §10.3.5).

use super::actions::Action;
use super::boolean::Body;
use super::joins::separate_joins;
use super::merge::merge_coplanar;
use super::search::{Repair, find_repair};
use super::sew::Draft;
use super::snap::{Anchor, snap};
use super::soup::Soup;
use super::{SNAP, SolidOutcome, SolidRepairOptions, repair_feature};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;

/// Closer than this is the same place, after a Boolean operation.
const FINE: f64 = 1e-6;
/// A smaller common volume is no overlap.
const NO_VOLUME: f64 = 1e-7;
/// How far a solid is kept off the neighbours that it overlaps, on each try. An exact
/// cut can leave details too fine to be valid, and mending those can bring an overlap back.
const CLEARANCES: [f64; 7] = [0.0, 0.0, 0.004, 0.004, 0.012, 0.012, 0.012];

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

/// Settings for [`partition_solids`]. Start from the default, which is for metres.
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
}

impl Default for PartitionOptions {
    fn default() -> Self {
        Self { tolerance: 0.005, priorities: Vec::new(), roles: Vec::new() }
    }
}

type Attempt = std::result::Result<Repair, String>;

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
    let PartitionOptions { tolerance, priorities, roles } = options;
    SolidRepairOptions { tolerance: *tolerance, planarity: 0.0 }.check()?;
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
        let points = part.iter().flat_map(|part| part.soup.points.iter().copied());
        Bounds::of(points).padded(3.0 * tolerance + CLEARANCES[CLEARANCES.len() - 1])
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
        anchors.push(part.as_ref().ok().map(|part| Anchor::new(&part.soup)));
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
            Some((&parts[other].as_ref().ok()?.soup, action?))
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

fn is_valid(soup: &Soup, progress: &Progress) -> Result<bool> {
    Ok(SolidRepairOptions::default().fault(&soup.to_geometry(), progress)?.is_none())
}

/// A valid solid whose parts do not touch and whose faces are as few as they can be.
fn prepare(given: &Geometry, progress: &Progress) -> Result<Attempt> {
    let mut part = match repair_feature(given, &SolidRepairOptions::default(), progress)? {
        Ok(part) => part,
        refusal => return Ok(refusal),
    };
    let count = part.soup.faces.len();
    let mut tidied = match tidy(part.soup.clone(), progress)? {
        Ok(tidied) => tidied,
        refusal => return Ok(refusal),
    };
    tidied.actions.note(Action::MergeFaces, tidied.soup.faces.len() < count);
    part.actions.add(tidied.actions);
    Ok(Ok(Repair { soup: tidied.soup, actions: part.actions, shift: part.shift + tidied.shift }))
}

/// Makes a valid solid of closed faces, moving nothing unless that is the only way. Its faces are
/// truly flat: a bent face has no one shape for a neighbour to fit.
fn tidy(soup: Soup, progress: &Progress) -> Result<Attempt> {
    let mut draft = Draft::welded(Soup { tolerance: FINE, ..soup.clone() }, progress)?;
    let was_bent = draft.soup.triangulate_bent(FINE);
    draft.node(progress)?;
    // Faces that lie back to back are where two parts touch, or a film that a cut has left.
    draft.soup.faces.retain(|face| face.sources.len() % 2 == 1);
    draft.keep_boundary(progress)?;
    merge_coplanar(&mut draft.soup, FINE, progress)?;
    let mut part = Repair { soup: draft.soup, actions: Default::default(), shift: 0.0 };
    let options = SolidRepairOptions::default();
    let is_whole =
        |other: &Soup, depth: f64| (other.volume() - soup.volume()).abs() <= depth * soup.area();
    let mut faces = soup.to_geometry();
    if is_whole(&part.soup, 10.0 * FINE) && !part.soup.faces.is_empty() {
        faces = part.soup.to_geometry();
        part.actions.note(Action::Separate, separate_joins(&mut part.soup, 2.0 * SNAP));
        part.actions.note(Action::Triangulate, part.soup.triangulate_bent(FINE) || was_bent);
        if is_valid(&part.soup, progress)? {
            part.shift = if part.actions.has(Action::Separate) { 2.0 * SNAP } else { 0.0 };
            return Ok(Ok(part));
        }
    }
    let mut repaired = find_repair(&faces, &options, progress)?;
    if let Ok(part) = &mut repaired {
        if !is_whole(&part.soup, options.tolerance / 2.0) {
            return Ok(Err("it has details too fine to be a valid solid".into()));
        }
        let mut flat = part.soup.clone();
        if flat.triangulate_bent(FINE) && is_valid(&flat, progress)? {
            part.soup = flat;
        }
    }
    Ok(repaired)
}

/// Leaves the part as it is if snapping would ruin it, as it would a pane thinner than `tolerance`.
fn snap_part(
    part: &mut Repair,
    fixed: &[&Anchor],
    tolerance: f64,
    progress: &Progress,
) -> Result<()> {
    let points = snap(&part.soup, fixed, tolerance, progress)?;
    let moves = points.iter().zip(&part.soup.points).map(|(&to, &from)| distance(from, to));
    let shift = moves.fold(0.0, f64::max);
    if shift > 0.0 {
        let mut soup = Soup { points, ..part.soup.clone() };
        soup.weld(progress)?;
        let was_bent = soup.triangulate_bent(FINE);
        if is_valid(&soup, progress)? {
            part.actions.note(Action::Snap, true);
            part.actions.note(Action::Triangulate, was_bent);
            (part.soup, part.shift) = (soup, part.shift + shift);
        }
    }
    Ok(())
}

/// What the cutters leave of a part, or `None` if they take nothing from it.
fn subtract(
    part: &Repair,
    cutters: &[(&Soup, Action)],
    progress: &Progress,
) -> Result<Option<Attempt>> {
    if cutters.is_empty() {
        return Ok(None);
    }
    let origin: Point3 = part.soup.points[0].map(f64::round);
    let mut rest: Option<Repair> = None;
    for clearance in CLEARANCES {
        let current = rest.as_ref().unwrap_or(part);
        let Some(mut body) = Body::new(&current.soup, origin) else { break };
        let (mut actions, mut is_cut) = (current.actions, false);
        for &(cutter, action) in cutters {
            progress.check()?;
            let Some(exact) = Body::new(cutter, origin) else { continue };
            let smaller = body.without(&exact);
            if body.volume() - smaller.volume() > NO_VOLUME {
                body = if clearance > 0.0 { smaller.kept_off(&exact, clearance) } else { smaller };
                actions.note(action, true);
                is_cut = true;
            }
        }
        if !is_cut {
            return Ok(rest.map(Ok));
        }
        if body.volume() <= NO_VOLUME {
            return Ok(Some(Err("openings or solids of higher priority fill all of it".into())));
        }
        if let Ok(tidied) = tidy(body.to_soup(FINE), progress)? {
            actions.add(tidied.actions);
            let shift = current.shift.max(part.shift + tidied.shift + clearance);
            rest = Some(Repair { soup: tidied.soup, actions, shift });
        }
    }
    let is_clear = |rest: &Repair| {
        Body::new(&rest.soup, origin).is_some_and(|body| {
            let mut bodies = cutters.iter().filter_map(|(cutter, _)| Body::new(cutter, origin));
            bodies.all(|cutter| body.volume() - body.without(&cutter).volume() <= NO_VOLUME)
        })
    };
    let too_thin = || "cutting its neighbours out of it leaves details too fine to be valid".into();
    Ok(Some(rest.filter(is_clear).ok_or_else(too_thin)))
}
