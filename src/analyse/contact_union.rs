//! The measure of the union of a facet's near contacts, which may overlap each other.
//!
//! The further axes are swept, and in each slab the contacts are united in the base.

use super::near_contacts::{Common, Contact};
use super::patches::covered_area;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot};
use crate::mesh::contact::{Patch, area_of};
use crate::mesh::plane::{Plane, unit};
use crate::validate::prisms::Space;

/// The measure of all the contacts of one facet, counting once what several have.
pub fn covered(contacts: &[&Contact], space: &Space, progress: &Progress) -> Result<f64> {
    let sum = contacts.iter().map(|contact| contact.measure(space)).sum::<f64>();
    let has_one_neighbour = contacts.iter().all(|contact| contact.owners == contacts[0].owners);
    if has_one_neighbour || !sum.is_finite() {
        Ok(sum)
    } else {
        sweep(contacts, 0, space, progress)
    }
}

/// Sweeps the further axes from this one on, between the places where a contact starts or ends.
fn sweep(contacts: &[&Contact], axis: usize, space: &Space, progress: &Progress) -> Result<f64> {
    let Some(first) = contacts.first() else { return Ok(0.0) };
    let Some(&[start, end]) = first.spans.get(axis) else {
        let sum = contacts.iter().map(|contact| contact.base_measure(space)).sum::<f64>();
        return Ok(sum * union_over_sum(contacts, progress)?);
    };
    if start == end {
        return sweep(contacts, axis + 1, space, progress);
    }
    let mut stops: Vec<f64> = contacts.iter().flat_map(|contact| contact.spans[axis]).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let between = |ends: &[f64]| {
        let lasts = |one: &&Contact| one.spans[axis][0] <= ends[0] && ends[1] <= one.spans[axis][1];
        let present: Vec<&Contact> = contacts.iter().copied().filter(lasts).collect();
        Ok((ends[1] - ends[0]) * sweep(&present, axis + 1, space, progress)?)
    };
    stops.windows(2).map(between).sum()
}

/// The measure of their union in the base, as a share of the sum of their measures.
fn union_over_sum(contacts: &[&Contact], progress: &Progress) -> Result<f64> {
    let bodies = contacts.iter().filter_map(|contact| match &*contact.common {
        Common::Volume(body) => Some(&**body),
        Common::Patches(_) => None,
    });
    if let Some(union) = bodies.clone().cloned().reduce(|all, one| all.union(&one)) {
        return Ok(union.volume() / bodies.map(|body| body.volume()).sum::<f64>());
    }
    let patches: Vec<&Patch> = contacts.iter().flat_map(|contact| contact.patches()).collect();
    let Some(largest) = patches.iter().max_by(|a, b| area_of(a).total_cmp(&area_of(b))) else {
        return Ok(1.0);
    };
    let plane = Plane { origin: largest[0], normal: unit(area_vector(largest.iter().copied())) };
    let projected_area = |own: &&Patch| dot(area_vector(own.iter().copied()), plane.normal).abs();
    Ok((covered_area(&patches, &plane, progress)?
        / patches.iter().map(projected_area).sum::<f64>())
    .min(1.0))
}
