//! The map overlay of valid polygons: the regions that are each covered by one set of them.
//!
//! All rings go into one arrangement. A polygon, or *owner*, covers a face by the odd-even rule, so
//! the direction of its rings does not matter. Regions do not overlap, and each has an owner.

use super::arrangement::Arrangement;
use super::handles::{FaceId, RingId};
use super::tracing::Regions;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, signed_area};
use crate::kernel::progress::Progress;
use rustc_hash::FxHashMap;

pub struct Overlay {
    pub arrangement: Arrangement,
    pub regions: Regions,
    /// By region label.
    owner_sets: Jagged<u32>,
}

impl Overlay {
    /// Each ring comes with the number of its owner, and an owner's rings come together.
    pub fn new<'a>(
        rings: impl Iterator<Item = (&'a [Point], u32)> + Clone,
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let ring_owners: Vec<u32> = rings.clone().map(|(_, owner)| owner).collect();
        let arrangement = Arrangement::new(rings.map(|(ring, _)| ring), tolerance, progress)?;
        let mut owner_sets = Jagged::default();
        let mut set_numbers = FxHashMap::default();
        let label = |face: FaceId| {
            let owners: Vec<u32> = owners_of_face(&arrangement, &ring_owners, face).collect();
            if owners.is_empty() {
                return NONE;
            }
            let add = |owners: &Vec<u32>| owner_sets.push_row(owners.iter().copied());
            *set_numbers.entry(owners).or_insert_with_key(add)
        };
        let labels: Vec<u32> = arrangement.faces().map(label).collect();
        progress.check()?;
        Ok(Self { regions: Regions::trace(&arrangement, &labels), arrangement, owner_sets })
    }

    /// Each polygon is the owner with its position.
    pub fn of_polygons<'a>(
        polygons: impl Iterator<Item = &'a Geometry> + Clone,
        progress: &Progress,
    ) -> Result<Self> {
        let rings = polygons.zip(0..).flat_map(|(own, owner)| own.paths().map(move |r| (r, owner)));
        Self::new(rings, 0.0, progress)
    }

    /// The shell of a region, then its holes.
    pub fn rings(&self, region: usize) -> impl Iterator<Item = Vec<Point>> {
        let rings = self.regions.rings(region);
        rings.map(|ring| ring.iter().map(|&edge| self.arrangement.start(edge)).collect())
    }

    pub fn area(&self, region: usize) -> f64 {
        self.rings(region).map(|ring| signed_area(&ring)).sum()
    }

    pub fn owners(&self, region: usize) -> &[u32] {
        &self.owner_sets[self.regions.labels[region] as usize]
    }
}

/// The owners that cover a face. A valid polygon covers what an odd number of its rings enclose.
pub fn owners_of_face(
    arrangement: &Arrangement,
    ring_owners: &[u32],
    face: FaceId,
) -> impl Iterator<Item = u32> {
    let owner = move |ring: RingId| ring_owners[ring];
    (arrangement.windings(face).chunk_by(move |a, b| owner(a.ring) == owner(b.ring)))
        .filter(|own| own.iter().map(|winding| winding.turns).sum::<i32>() % 2 != 0)
        .map(move |own| owner(own[0].ring))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::planar::fixtures::{polygon, square};

    #[test]
    fn each_region_has_the_polygons_that_cover_it() {
        // The hole runs the same way as its shell.
        let frame = polygon(&[&square([0., 0.], 6.), &square([2., 2.], 2.)]);
        let both = [frame, polygon(&[&square([3., 3.], 5.)])];
        let overlay = Overlay::of_polygons(both.iter(), &Progress::default()).unwrap();
        let mut found: Vec<_> = (0..overlay.regions.len())
            .map(|one| (overlay.area(one), overlay.owners(one)))
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert_eq!(found, [(1., &[1][..]), (8., &[0, 1]), (16., &[1]), (24., &[0])]);
    }
}
