//! The map overlay of a layer: the arrangement of all its rings, with the polygons that cover each
//! face (thesis §10.2.3).
//!
//! A face without an owner is a gap, and one with several is an overlap. *Markers* are further
//! polygons that are noded with the features but own nothing; they tell which faces lie in some
//! area.

use super::region::{MOUTH, Region};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::owners_of_face;
use crate::planar::{FaceId, HalfEdge, RingId};

pub struct LayerOverlay<'a> {
    /// The features, and then the markers.
    pub members: Vec<&'a Geometry>,
    pub feature_count: usize,
    pub arrangement: Arrangement,
    /// For each member, the number of its first ring in the arrangement.
    pub first_rings: Vec<RingId>,
    /// For each ring, its member.
    pub ring_owners: Vec<u32>,
    /// For each face, the members that cover it, in rising order.
    covers: Jagged<u32>,
}

impl<'a> LayerOverlay<'a> {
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
            first_rings.push(RingId::new(ring_owners.len()));
            ring_owners.extend(std::iter::repeat_n(owner, member.path_count()));
        }
        let rings = members.iter().flat_map(|member| member.paths());
        let arrangement = Arrangement::new(rings, 0.0, progress)?;
        let covers = arrangement
            .faces()
            .map(|face| owners_of_face(&arrangement, &ring_owners, face))
            .collect();
        Ok(Self { members, feature_count, arrangement, first_rings, ring_owners, covers })
    }

    /// The bounded faces.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + use<> {
        self.arrangement.bounded_faces()
    }

    /// The features that cover a face, in rising order.
    pub fn owners(&self, face: FaceId) -> &[u32] {
        let all = &self.covers[face];
        &all[..all.partition_point(|&member| (member as usize) < self.feature_count)]
    }

    /// The markers that cover a face, counted from 0.
    pub fn markers(&self, face: FaceId) -> impl Iterator<Item = usize> {
        let markers = &self.covers[face][self.owners(face).len()..];
        markers.iter().map(|&member| member as usize - self.feature_count)
    }

    /// The first feature on the right of a half-edge, or `MOUTH` if there is none.
    pub fn feature_right_of(&self, edge: HalfEdge) -> u32 {
        self.owners(self.arrangement.face(edge.twin())).first().copied().unwrap_or(MOUTH)
    }

    pub fn region(&self, face: FaceId) -> Region {
        Region::of_face(&self.arrangement, face, |edge| self.feature_right_of(edge))
    }
}
