//! Lets rooms reach each other through the openings between them.
//!
//! A door is often thinner than its wall, and a doorway may have no door. What is left of such an
//! opening is air, and goes to the first room that it touches.

use super::actions::Action;
use super::round::{Welding, round};
use super::search::Repair;
use super::subtract::{Cut, Part, subtract};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::boolean::Body;
use crate::mesh::solid::Solid;
use crate::mesh::{Tolerances, Triangulated};

/// What an opening takes out of walls that have not been carved yet, if it leads between rooms.
pub fn doorway<'a>(
    opening: &Part,
    walls: impl Iterator<Item = &'a Part>,
    rooms: impl Iterator<Item = &'a Part>,
    contact_distance: f64,
) -> Option<Body> {
    let meets = |room: &&Part| {
        opening.exact().has_wall_with(room.exact(), contact_distance)
            || opening
                .exact()
                .overlap(room.exact(), contact_distance)
                .is_ok_and(|shared| shared.is_some())
    };
    rooms.filter(meets).nth(1)?;
    let carved =
        walls.filter_map(|wall| opening.exact().overlap(wall.exact(), contact_distance).ok()?);
    carved.reduce(|all, one| all.union(&one))
}

/// The connected pieces of a doorway that `others` leave empty.
pub fn air_in(
    doorway: &Body,
    others: &[(&Part, Action)],
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Vec<Solid>> {
    let Ok(whole) = round(doorway.to_mesh(), Welding::First, tolerances, progress)? else {
        return Ok(Vec::new());
    };
    let whole = Part::new(whole, progress);
    let air = match subtract(&whole, others, tolerances, progress)? {
        Cut::Untouched => whole,
        Cut::Remainder(rest) => *rest,
        Cut::Consumed | Cut::Failed => return Ok(Vec::new()),
    };
    Ok(pieces(air.exact(), progress))
}

fn pieces(solid: &Solid, progress: &Progress) -> Vec<Solid> {
    let shells = solid.body().map(Body::shells).unwrap_or_default();
    let outer = shells.iter().filter(|shell| shell.volume() > 0.0);
    outer.map(|piece| Solid::new(Triangulated::new(piece.to_mesh()), progress)).collect()
}

/// Whether a door reaches two of the rooms, in one piece or in pieces that touch.
pub fn joins_rooms<'a>(
    door: &Part,
    rooms: impl Iterator<Item = &'a Part>,
    contact_distance: f64,
    progress: &Progress,
) -> bool {
    let touched: Vec<_> =
        rooms.filter(|room| door.valid.has_wall_with(&room.valid, contact_distance)).collect();
    let pieces = if touched.len() > 1 { pieces(&door.valid, progress) } else { Vec::new() };
    let mut groups = DisjointSets::new(pieces.len());
    for (piece, number) in pieces.iter().zip(0..) {
        let earlier = pieces
            .iter()
            .zip(0..number)
            .filter(|(other, _)| piece.touch(other, contact_distance).is_some());
        earlier.for_each(|(_, other)| _ = groups.join(number, other));
    }
    groups.into_groups().rows().any(|group| {
        let is_reached = |room: &&&Part| {
            group.iter().any(|&n| pieces[n as usize].has_wall_with(&room.valid, contact_distance))
        };
        touched.iter().filter(is_reached).nth(1).is_some()
    })
}

/// The room with the air added, if that is a valid solid.
pub fn with_air(
    room: &Part,
    air: &[Solid],
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<Option<Part>> {
    let Ok(body) = room.exact().body() else { return Ok(None) };
    let all =
        air.iter().filter_map(|one| one.body().ok()).fold(body.clone(), |all, one| all.union(one));
    Ok(round(all.to_mesh(), Welding::First, tolerances, progress)?.ok().map(|mut larger| {
        larger.actions.add(room.actions);
        larger.actions.note(Action::FillOpening, true);
        Part::new(Repair { shift: room.shift.max(larger.shift), ..larger }, progress)
    }))
}
