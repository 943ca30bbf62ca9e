//! Decides who keeps each overlap in a partition, and subtracts it from the others.
//!
//! A solid is cut only once all its earlier neighbours are final, so the result is that of cutting
//! them one by one in order, on any number of threads.

use super::actions::Action;
use super::doorways::{air_in, doorway, joins_rooms, with_air};
use super::partition::Role;
use super::refusal::{Attempt, Refusal};
use super::subtract::{Cut, Part, subtract};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::mesh::Tolerances;
use crate::mesh::boolean::Body;
use std::collections::BTreeMap;

/// The solids of a partition, in order of precedence.
pub struct Partition {
    pub parts: Vec<Attempt<Part>>,
    pub roles: Vec<Role>,
    pub tolerances: Vec<Tolerances>,
    /// For each solid, those whose boxes come near it, in order.
    pub neighbours: Jagged<usize>,
    /// Solids this far apart are in contact.
    pub contact_distance: f64,
}

impl Partition {
    /// Each solid loses what the finished ones before it cover, and structure the openings too.
    pub fn remove_overlaps(&mut self, progress: &Progress) -> Result<()> {
        let openings: Vec<usize> =
            (0..self.parts.len()).filter(|&n| self.roles[n] == Role::Opening).collect();
        let doorways = progress.stage(0.0, 0.05).map(&openings, |&opening| {
            let near = |role| self.near_as(opening, role).map(|one| one.1);
            let own = self.parts[opening].as_ref().ok();
            Ok(own.and_then(|own| {
                doorway(own, near(Role::Structure), near(Role::Space), self.contact_distance)
            }))
        })?;
        // A solid's level is one more than that of its earlier neighbours. Those of one level are
        // cut at the same time.
        let mut levels: Vec<u32> = Vec::new();
        for near in self.neighbours.rows() {
            levels.push(near.iter().filter_map(|&n| Some(levels.get(n)? + 1)).max().unwrap_or(0));
        }
        let count = levels.iter().max().map_or(0, |last| *last as usize + 1);
        for (level, members) in Jagged::group(count, levels.into_iter().zip(0..)).rows().enumerate()
        {
            progress.stage(0.05, 0.9).report(level, count)?;
            let quiet = &progress.silent();
            let cuts = quiet.map(members, |&position| self.cut(position, quiet))?;
            members.iter().zip(cuts).for_each(|(&position, cut)| self.apply_cut(position, cut));
        }
        let doorways = openings.into_iter().zip(doorways);
        let doorways: Vec<_> =
            doorways.filter_map(|(opening, own)| Some((opening, own?))).collect();
        self.fill_doorways(&doorways, &progress.stage(0.9, 1.0))
    }

    fn near(&self, position: usize) -> impl Iterator<Item = (usize, &Part)> {
        let near = self.neighbours[position].iter();
        near.filter_map(|&other| Some((other, self.parts[other].as_ref().ok()?)))
    }

    fn near_as(&self, position: usize, role: Role) -> impl Iterator<Item = (usize, &Part)> {
        self.near(position).filter(move |&(other, _)| self.roles[other] == role)
    }

    fn cut(&self, position: usize, progress: &Progress) -> Result<Cut> {
        let role = self.roles[position];
        let cutter = |(other, part): (usize, _)| match self.roles[other] {
            Role::Opening => (role == Role::Structure).then_some((part, Action::Carve)),
            _ => (other < position).then_some((part, Action::RemoveOverlap)),
        };
        let cutters: Vec<_> = self.near(position).filter_map(cutter).collect();
        match self.parts[position].as_ref().ok().filter(|_| role != Role::Opening) {
            Some(part) => subtract(part, &cutters, &self.tolerances[position], progress),
            None => Ok(Cut::Untouched),
        }
    }

    fn apply_cut(&mut self, position: usize, cut: Cut) {
        match (cut, &mut self.parts[position]) {
            (Cut::Remainder(rest), part) => *part = Ok(*rest),
            (Cut::Consumed, part) => *part = Err(Refusal::Consumed),
            (Cut::Failed, Ok(part)) => part.actions.note(Action::KeepOverlap, true),
            _ => {}
        }
    }

    /// Adds the air in each doorway to a room, unless a door in it already joins two rooms.
    fn fill_doorways(&mut self, doorways: &[(usize, Body)], progress: &Progress) -> Result<()> {
        let quiet = &progress.silent();
        let pieces = progress.map(doorways, |(opening, doorway)| {
            let near = |role| self.near_as(*opening, role);
            let rooms = || near(Role::Space).map(|(_, room)| room);
            if near(Role::Fixture)
                .any(|(_, door)| joins_rooms(door, rooms(), self.contact_distance, quiet))
            {
                return Ok(Vec::new());
            }
            let others =
                self.near(*opening).filter(|&(other, _)| self.roles[other] != Role::Opening);
            let others: Vec<_> = others.map(|(_, part)| (part, Action::RemoveOverlap)).collect();
            let claim = |air| {
                let (room, _) = near(Role::Space)
                    .find(|(_, room)| room.valid.has_wall_with(&air, self.contact_distance))?;
                Some((room, air))
            };
            Ok(air_in(doorway, &others, &self.tolerances[*opening], quiet)?
                .into_iter()
                .filter_map(claim)
                .collect())
        })?;
        let mut claims = BTreeMap::<usize, Vec<_>>::new();
        pieces
            .into_iter()
            .flatten()
            .for_each(|(room, air)| claims.entry(room).or_default().push(air));
        for (room, air) in claims {
            let Ok(own) = &self.parts[room] else { continue };
            let Some(larger) = with_air(own, &air, &self.tolerances[room], quiet)? else {
                continue;
            };
            // Two openings can have had the same air, so the room yields to all that is there now.
            let others =
                (0..self.parts.len()).filter(|&n| n != room && self.roles[n] != Role::Opening);
            let others = others.filter_map(|other| self.parts[other].as_ref().ok());
            let near = others.filter(|other| other.valid.bounds.meets(&larger.valid.bounds));
            let cutters: Vec<_> = near.map(|other| (other, Action::RemoveOverlap)).collect();
            match subtract(&larger, &cutters, &self.tolerances[room], quiet)? {
                Cut::Untouched => self.parts[room] = Ok(larger),
                Cut::Remainder(rest) if !rest.actions.has(Action::KeepOverlap) => {
                    self.parts[room] = Ok(*rest)
                }
                _ => {}
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::actions::Actions;
    use super::super::search::Repair;
    use super::*;
    use crate::mesh::Mesh;

    #[test]
    fn a_solid_that_cannot_be_cut_is_kept_and_marked() {
        let progress = Progress::default();
        // No Boolean operation takes an open mesh.
        let mut open = Mesh::block([0.0; 3], [2.0; 3]);
        open.faces.pop();
        let part = |mesh| {
            Ok(Part::new(
                Repair { mesh, non_manifold: None, actions: Actions::default(), shift: 0.0 },
                &progress,
            ))
        };
        let mut partition = Partition {
            parts: [open, Mesh::block([1.0; 3], [3.0; 3])].map(part).into(),
            roles: vec![Role::Structure; 2],
            tolerances: vec![Tolerances::USUAL; 2],
            neighbours: [[1], [0]].into_iter().collect(),
            contact_distance: 0.005,
        };
        partition.remove_overlaps(&progress).unwrap();
        let kept = partition.parts[1].as_ref().unwrap();
        assert_eq!(
            (kept.actions.names(), kept.valid.mesh.volume()),
            (vec!["left an overlap"], 8.0)
        );
    }
}
