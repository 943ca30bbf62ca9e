//! The arrangement of a whole layer, with the polygons that cover each face.

use super::hollow::{Hollow, MOUTH};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge};
use crate::planar::overlay::owners_of_face;

pub struct Survey<'a> {
    /// Valid or empty. Features come first; any others only mark areas.
    pub members: Vec<&'a Geometry>,
    pub feature_count: usize,
    pub arrangement: Arrangement,
    pub first_rings: Vec<usize>,
    pub ring_owners: Vec<u32>,
    covers: Jagged<u32>,
}

impl<'a> Survey<'a> {
    pub fn new(
        features: impl IntoIterator<Item = &'a Geometry>,
        markers: impl IntoIterator<Item = &'a Geometry>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut members: Vec<_> = features.into_iter().collect();
        let feature_count = members.len();
        members.extend(markers);
        let (mut first_rings, mut ring_owners) = (Vec::new(), Vec::new());
        for (member, owner) in members.iter().zip(0..) {
            first_rings.push(ring_owners.len());
            ring_owners.extend(std::iter::repeat_n(owner, member.path_count()));
        }
        let rings = members.iter().flat_map(|member| member.paths());
        let arrangement = Arrangement::new(rings, 0.0, progress)?;
        let covers = (0..arrangement.face_count() as u32)
            .map(|face| owners_of_face(&arrangement, &ring_owners, face))
            .collect();
        Ok(Self { members, feature_count, arrangement, first_rings, ring_owners, covers })
    }

    /// All but the unbounded one.
    pub fn faces(&self) -> std::ops::Range<u32> {
        1..self.arrangement.face_count() as u32
    }

    /// The features that cover a face, in rising order.
    pub fn owners(&self, face: u32) -> &[u32] {
        let all = &self.covers[face as usize];
        &all[..all.partition_point(|&member| (member as usize) < self.feature_count)]
    }

    /// The markers that cover a face, counted from 0.
    pub fn markers(&self, face: u32) -> impl Iterator<Item = usize> {
        let markers = &self.covers[face as usize][self.owners(face).len()..];
        markers.iter().map(|&member| member as usize - self.feature_count)
    }

    /// The first feature on the right of a half-edge.
    pub fn beyond(&self, step: HalfEdge) -> u32 {
        self.owners(self.arrangement.face(step.twin())).first().copied().unwrap_or(MOUTH)
    }

    pub fn hollow(&self, face: u32) -> Hollow {
        Hollow::of_face(&self.arrangement, face, |step| self.beyond(step))
    }
}
