//! Local passes, which hand over given pieces and touch only the features near them.

use super::redraw::redraw;
use super::share::Share;
use super::tiles::{Tile, Tiling, extents};
use super::{Change, ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::OUTSIDE;
use crate::validate::coverage::estimate::Judge;
use crate::validate::coverage::hollow::{Hollow, face_polygons};
use crate::validate::coverage::inlets::find_inlets;
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::survey::Survey;
use rayon::prelude::*;
use std::borrow::Cow;

/// A piece to move from one feature, or from `NONE`, to another.
pub(super) struct Patch {
    pub polygon: Geometry,
    pub from: u32,
    pub to: u32,
}

impl Repair<'_, '_> {
    pub(super) fn features_near(&self, patches: &[Patch]) -> Vec<u32> {
        let reach = |shape: &Geometry| {
            let bounds = Bounds::of(shape.xy.iter().copied());
            bounds.padded(16.0 * rounding_noise([bounds.min, bounds.max].as_flattened()))
        };
        let index = BoxIndex::new(patches.iter().map(|patch| reach(&patch.polygon)));
        let is_near = |&feature: &u32| {
            let (shape, mut is_near) = (&self.shapes[feature as usize], false);
            if !shape.is_empty() {
                index.query(&reach(shape), |_| is_near = true);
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
        let near = self.features_near(patches);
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
        }
        Ok(())
    }

    /// The patches for the gaps that are still to be closed. Counts those that nobody may take.
    pub(super) fn remaining_gaps(
        &mut self,
        outline: &Outline,
        with_inlets: bool,
        may_divide: bool,
        progress: &Progress,
    ) -> Result<Vec<Patch>> {
        let (options, faces) = (self.rules.options, outline.gaps());
        let mut width = self.gap_width.unwrap_or(0.0);
        if options.gap_width.is_none() && !faces.is_empty() {
            // A gap that has only now been cut off would count in a second repair.
            let judge = Judge::new(self.shapes.par_iter().map(|shape| &**shape), options.data_sets);
            width = width.max(judge.gaps(&faces, |face| outline.hollow(face), progress)?);
            self.gap_width = Some(width);
        }
        let is_due = |&face: &u32| {
            Ok(options.fill_all || outline.hollow(face).is_narrower_than(width, progress)?)
        };
        let (mut narrow, mut wide) = (Vec::new(), vec![OUTSIDE]);
        for (&face, is_due) in faces.iter().zip(progress.map(&faces, is_due)?) {
            if is_due { &mut narrow } else { &mut wide }.push(face);
        }
        let hollows = narrow.iter().map(|&face| outline.hollow(face));
        let mut gaps: Vec<_> = hollows.zip(face_polygons(&outline.arrangement, &narrow)).collect();
        if with_inlets && !options.keep_open_gaps {
            let shores: Vec<_> = wide.into_iter().flat_map(|f| outline.hollow(f).walls).collect();
            gaps.extend(find_inlets(&shores, width, progress)?);
        }

        let share = |gap: &(Hollow, Geometry)| self.rules.share_gap(&gap.0, may_divide, progress);
        let (shares, mut patches) = (progress.map(&gaps, share)?, Vec::new());
        self.gaps_left = 0;
        for ((_, polygon), share) in gaps.into_iter().zip(shares) {
            let patch = |(polygon, to)| Patch { polygon, from: NONE, to };
            match share {
                Share::Nobody => self.gaps_left += 1,
                Share::Whole(to) => patches.push(patch((polygon, to))),
                Share::Pieces(pieces) => patches.extend(pieces.into_iter().map(patch)),
            }
        }
        for patch in patches.iter().filter(|_| options.record_changes) {
            self.changes.extend(Change::each(ChangeKind::Gap, &patch.polygon, &[], patch.to));
        }
        Ok(patches)
    }
}
