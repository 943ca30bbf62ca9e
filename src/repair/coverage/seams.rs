//! Confines edge matching to the seams between data sets.
//!
//! The repair needs every overlap decided, also those within one set. Afterwards their losers get
//! them back, and each feature is drawn anew from what it came with. That loses the vertices which
//! neighbours had put on its edges, so those on the seams are put back.

use super::Repair;
use super::edits::{Edits, edge_key};
use super::rebuild::{SplitVertices, rebuild_features};
use super::tiles::{Tiling, extents};
use crate::kernel::NONE;
use crate::kernel::box_index::BoxIndex;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::planar::RingId;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::region::{PointKey, point_key};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

impl<'a> Repair<'a, '_> {
    /// Gives the overlaps within one data set back to their losers, and returns how many features
    /// overlap again. `valid` has the features as they were before the repair proper.
    pub(super) fn undo_within_sets(
        &mut self,
        valid: Vec<Cow<'a, Geometry>>,
        progress: &Progress,
    ) -> Result<usize> {
        let same_set_overlaps = std::mem::take(&mut self.log.same_set_overlaps);
        let overlaps_of: Jagged<u32> =
            Jagged::group(valid.len(), same_set_overlaps.iter().map(|overlap| overlap.to).zip(0..));
        let quiet = progress.silent();
        let changed: Vec<usize> =
            (0..valid.len()).filter(|&f| self.shapes[f] != valid[f]).collect();
        let restore = |&feature: &usize| {
            let shapes = [&*valid[feature], &*self.shapes[feature]];
            let returned = overlaps_of[feature]
                .iter()
                .map(|&overlap| &same_set_overlaps[overlap as usize].polygon);
            let overlay = LayerOverlay::new(shapes, returned, &quiet)?;
            // Owner 0 is the feature before the repair and owner 1 after it. The markers are what
            // it gets back.
            let has = |face| overlay.owners(face).contains(&1) || overlay.markers(face).count() > 0;
            if overlay.faces().all(|face| has(face) == overlay.owners(face).contains(&0)) {
                return Ok(valid[feature].clone());
            }
            let labels =
                overlay.arrangement.faces().map(|f| if has(f) { 0 } else { NONE }).collect();
            let whole = Tiling::whole(&shapes);
            let rebuilt = rebuild_features(
                &overlay,
                &whole.tiles()[0],
                labels,
                SplitVertices::Remove,
                &quiet,
            )?;
            let own = rebuilt.into_iter().find(|new| new.0 == 0);
            Ok(own.map_or_else(|| self.shapes[feature].clone(), |new| Cow::Owned(new.1)))
        };
        for (&feature, shape) in changed.iter().zip(progress.map(&changed, restore)?) {
            self.shapes[feature] = shape;
        }
        self.join_seams(&changed, &valid, progress)?;
        let mut overlapping: Vec<u32> =
            same_set_overlaps.iter().flat_map(|overlap| [overlap.from, overlap.to]).collect();
        overlapping.sort_unstable();
        overlapping.dedup();
        Ok(overlapping.len())
    }

    /// Around the `changed` features, gives each edge the vertices on it that are new, or at which
    /// two sets meet.
    fn join_seams(
        &mut self,
        changed: &[usize],
        valid: &[Cow<Geometry>],
        progress: &Progress,
    ) -> Result<()> {
        let near = self.features_along_seams(changed);
        let overlay =
            LayerOverlay::new(near.iter().map(|&f| &*self.shapes[f as usize]), [], progress)?;
        let arrangement = &overlay.arrangement;
        let mut new = FxHashSet::<PointKey>::default();
        for feature in near.iter().map(|&f| f as usize).filter(|&f| self.shapes[f] != valid[f]) {
            let old: FxHashSet<PointKey> =
                valid[feature].xy.iter().copied().map(point_key).collect();
            new.extend(
                self.shapes[feature].xy.iter().copied().map(point_key).filter(|v| !old.contains(v)),
            );
        }
        let set_of =
            |ring: RingId| self.rules.options.data_set(near[overlay.ring_owners[ring] as usize]);
        let mut edits = Edits::default();
        for (points, ring) in
            overlay.members.iter().flat_map(|shape| shape.paths()).zip(RingId::all())
        {
            progress.check()?;
            let segments = arrangement.walk_segments(ring);
            for (i, &piece) in arrangement.walk(ring).iter().enumerate() {
                let (point, segment) = (arrangement.start(piece), segments[i] as usize);
                let mut rings = arrangement.fan(piece).flat_map(|out| arrangement.rings_along(out));
                if point == points[segment]
                    || !new.contains(&point_key(point))
                        && rings.all(|w| set_of(w.ring) == set_of(ring))
                {
                    continue;
                }
                if i > 0 && segments[i - 1] == segments[i] {
                    let edge = edge_key([points[segment], points[segment + 1]]);
                    edits.insertions.entry(edge).or_default().push(point);
                } else {
                    edits.moves.insert(point_key(points[segment]), point);
                }
            }
        }
        edits.sort_insertions();
        // A neighbour that shares an edited edge need not be near a seam.
        let edited = progress.map(&self.shapes, |shape| Ok(edits.applied_to(shape)))?;
        for (shape, edited) in self.shapes.iter_mut().zip(edited) {
            edited.into_iter().for_each(|edited| *shape = Cow::Owned(edited));
        }
        self.make_valid(progress).map(drop)
    }

    /// The features around those of `changed` that come near another set.
    fn features_along_seams(&self, changed: &[usize]) -> Vec<u32> {
        let sets = self.rules.options.data_sets;
        let boxes = extents(&self.shapes.iter().map(|shape| &**shape).collect::<Vec<_>>());
        let present: Vec<usize> =
            (0..boxes.len()).filter(|&f| !self.shapes[f].is_empty()).collect();
        let index = BoxIndex::new(present.iter().map(|&feature| boxes[feature]));
        let is_on_seam = |&&feature: &&usize| {
            let mut is_near = false;
            index.query(&boxes[feature], |other| {
                is_near |= sets[present[other as usize]] != sets[feature]
            });
            is_near
        };
        self.features_meeting(changed.iter().filter(is_on_seam).map(|&feature| boxes[feature]))
    }
}
