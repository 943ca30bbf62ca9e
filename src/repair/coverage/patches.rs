//! Local passes, which hand over given pieces and touch only the features near them.

use super::Repair;
use super::redraw::redraw;
use super::tiles::{Tile, Tiling, extents};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::validate::coverage::survey::Survey;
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

    pub(super) fn features_meeting(&self, places: impl Iterator<Item = Bounds<2>>) -> Vec<u32> {
        let reach = |bounds: Bounds<2>| {
            bounds.padded(16.0 * rounding_noise([bounds.min, bounds.max].as_flattened()))
        };
        let index = BoxIndex::new(places.map(reach));
        let is_near = |&feature: &u32| {
            let (shape, mut is_near) = (&self.shapes[feature as usize], false);
            if !shape.is_empty() {
                index.query(&reach(Bounds::of(shape.xy.iter().copied())), |_| is_near = true);
            }
            is_near
        };
        (0..self.shapes.len() as u32).into_par_iter().filter(is_near).collect()
    }

    /// The features must not overlap.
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
            let survey = Survey::new(features, markers, &quiet)?;
            let label = |face: u32| {
                let owner = survey.owners(face).first();
                let holder = owner.map_or(NONE, |&owner| near[owner as usize]);
                let patch =
                    survey.markers(face).map(|p| &patches[p]).find(|patch| patch.from == holder);
                if patch.is_some_and(|patch| patch.to == NONE) {
                    return NONE;
                }
                let taker = patch.and_then(|patch| near.binary_search(&patch.to).ok());
                taker.map(|taker| taker as u32).or(owner.copied()).unwrap_or(NONE)
            };
            redraw(&survey, tile, (0..survey.faces().end).map(label).collect(), true, &quiet)
        };
        // A taker's tile must see all of its patch, and of the features around that.
        let mut reaches = extents(&shapes);
        for (patch, marker) in patches.iter().zip(near.len()..) {
            if let Ok(taker) = near.binary_search(&patch.to) {
                reaches[taker] = reaches[taker].union(&reaches[marker]);
            }
        }
        let redrawn = progress.map(&Tiling::new(&shapes, reaches).tiles(), apply_in)?;
        for (feature, new) in redrawn.into_iter().flatten() {
            self.shapes[near[feature as usize] as usize] = Cow::Owned(new);
            self.redrawn.push(near[feature as usize]);
        }
        Ok(())
    }
}
