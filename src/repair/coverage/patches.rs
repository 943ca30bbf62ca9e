//! Applies *patches*: pieces that move from one feature to another.
//!
//! Only the features near the patches are overlaid with them and rebuilt, so the cost follows the
//! size of the change.

use super::Repair;
use super::rebuild::{SplitVertices, rebuild_features};
use super::tiles::{Tile, Tiling, extents};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::FaceId;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::region::padded_by_noise;
use rayon::prelude::*;
use std::borrow::Cow;

/// A piece to move from one feature to another. Either may be `NONE`.
#[derive(Clone)]
pub(super) struct Patch {
    pub polygon: Geometry,
    pub from: u32,
    pub to: u32,
}

impl Repair<'_, '_> {
    pub(super) fn features_near<'p>(&self, pieces: impl Iterator<Item = &'p Geometry>) -> Vec<u32> {
        self.features_meeting(pieces.map(|piece| Bounds::of(piece.xy.iter().copied())))
    }

    /// The features whose boxes meet one of `places`, in rising order.
    pub(super) fn features_meeting(&self, places: impl Iterator<Item = Bounds<2>>) -> Vec<u32> {
        let index = BoxIndex::new(places.map(|place| padded_by_noise(&place)));
        let is_near = |&feature: &u32| {
            let (shape, mut is_near) = (&self.shapes[feature as usize], false);
            if !shape.is_empty() {
                index.query(&padded_by_noise(&Bounds::of(shape.xy.iter().copied())), |_| {
                    is_near = true
                });
            }
            is_near
        };
        (0..self.shapes.len() as u32).into_par_iter().filter(is_near).collect()
    }

    /// Moves each patch to its new owner. The features must not overlap.
    pub(super) fn apply(&mut self, patches: &[Patch], progress: &Progress) -> Result<()> {
        if patches.is_empty() {
            return Ok(());
        }
        let near = self.features_near(patches.iter().map(|patch| &patch.polygon));
        let features = near.iter().map(|&feature| &*self.shapes[feature as usize]);
        let shapes: Vec<_> = features.chain(patches.iter().map(|patch| &patch.polygon)).collect();
        let apply_in = |tile: &Tile| {
            let (mut features, quiet) = (tile.shapes(), progress.silent());
            let markers = features.split_off(near.len());
            let overlay = LayerOverlay::new(features, markers, &quiet)?;
            let label = |face: FaceId| {
                let owner = overlay.owners(face).first();
                let holder = owner.map_or(NONE, |&owner| near[owner as usize]);
                let patch =
                    overlay.markers(face).map(|p| &patches[p]).find(|patch| patch.from == holder);
                if patch.is_some_and(|patch| patch.to == NONE) {
                    return NONE;
                }
                let taker = patch.and_then(|patch| near.binary_search(&patch.to).ok());
                taker.map(|taker| taker as u32).or(owner.copied()).unwrap_or(NONE)
            };
            rebuild_features(
                &overlay,
                tile,
                overlay.arrangement.faces().map(label).collect(),
                SplitVertices::Remove,
                &quiet,
            )
        };
        // A taker's tile must see all of its patch, and of the features around that.
        let mut bounds = extents(&shapes);
        for (patch, marker) in patches.iter().zip(near.len()..) {
            if let Ok(taker) = near.binary_search(&patch.to) {
                bounds[taker] = bounds[taker].union(&bounds[marker]);
            }
        }
        let rebuilt = progress.map(&Tiling::new(&shapes, bounds).tiles(), apply_in)?;
        for (feature, new) in rebuilt.into_iter().flatten() {
            self.shapes[near[feature as usize] as usize] = Cow::Owned(new);
            self.rebuilt.push(near[feature as usize]);
        }
        Ok(())
    }
}
