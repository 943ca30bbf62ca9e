//! Merges *crumbs*: small, narrow parts that the repair has cut off a feature.
//!
//! They arise where borders cross near a corner. Each goes to the neighbour with the longest border
//! along it, so that a feature which came in one part leaves in one.

use super::options::best_by;
use super::patches::Patch;
use super::{ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::region::Region;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// A crumb has less than this fraction of its feature's area.
const MAX_CRUMB_AREA: f64 = 0.01;
/// A crumb is narrower than the gap width, as given or as found, or than this fraction of the
/// square root of its feature's area.
const CRUMB_WIDTH: f64 = 0.001;

impl Repair<'_, '_> {
    /// The features must not overlap.
    pub(super) fn merge_crumbs(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        let mut crumbs = Vec::new();
        // What a feature gets back in the end may join its parts again.
        let to_be_restored: FxHashSet<u32> =
            self.log.same_set_overlaps.iter().map(|overlap| overlap.to).collect();
        let may_change =
            |feature: &u32| options.may_grow(*feature) && !to_be_restored.contains(feature);
        for feature in (0..self.shapes.len() as u32).filter(may_change) {
            crumbs.extend(self.crumbs_of(feature, progress)?);
        }
        if crumbs.is_empty() {
            return Ok(());
        }
        let near = self.features_near(crumbs.iter().map(|crumb| &crumb.polygon));
        // Most are islets off a long coast, which need not be looked at.
        let index =
            BoxIndex::new(crumbs.iter().map(|crumb| Bounds::of(crumb.polygon.xy.iter().copied())));
        let is_in_a_box = |&point: &Point| {
            let mut is_in = false;
            index.query(&Bounds::of([point]), |_| is_in = true);
            is_in
        };
        let touching = |&feature: &u32| {
            let shape = &self.shapes[feature as usize];
            Ok(shape.with_parts(|part| {
                part.into_iter().any(|ring| shape.path(ring).iter().any(is_in_a_box))
            }))
        };
        let shapes = progress.map(&near, touching)?;
        let overlay =
            LayerOverlay::new(&shapes, crumbs.iter().map(|crumb| &crumb.polygon), progress)?;
        let mut takers = vec![NONE; crumbs.len()];
        for (face, crumb) in overlay.faces().filter_map(|f| Some((f, overlay.markers(f).next()?))) {
            let region = Region::of_face(&overlay.arrangement, face, |edge| {
                let is_crumb =
                    overlay.markers(overlay.arrangement.face(edge.twin())).next().is_some();
                near.get(overlay.feature_right_of(edge) as usize)
                    .copied()
                    .filter(|_| !is_crumb)
                    .unwrap_or(NONE)
            });
            let neighbours =
                region.neighbours().into_iter().filter(|border| options.may_grow(border.feature));
            takers[crumb] =
                best_by(neighbours, |border| border.length).map_or(NONE, |border| border.feature);
        }
        crumbs.iter_mut().zip(takers).for_each(|(crumb, taker)| crumb.to = taker);
        crumbs.retain(|crumb| crumb.to != NONE);
        self.log.record_patches(&options, ChangeKind::Crumb, &crumbs);
        self.apply(&crumbs, progress)
    }

    /// The small, narrow parts that a feature did not come with.
    fn crumbs_of(&self, feature: u32, progress: &Progress) -> Result<Vec<Patch>> {
        let (before, now) = (&self.input[feature as usize], &*self.shapes[feature as usize]);
        if now.part_count() <= before.part_count() {
            return Ok(Vec::new());
        }
        let limit = MAX_CRUMB_AREA * now.area();
        let small_parts = |shape: &Geometry, limit: f64| -> Vec<(Range<usize>, Bounds<2>)> {
            let parts = shape.parts().filter(|part| shape.part_area(part.clone()) < limit);
            parts.map(|part| (part.clone(), Bounds::of(shape.path(part.start).to_vec()))).collect()
        };
        let islets = small_parts(before, 2.0 * limit);
        let error_width =
            2.0 * self.log.widest_gap.max(self.overlaps.near(&Bounds::of(now.xy.iter().copied())));
        let width =
            self.rules.options.gap_width.unwrap_or(error_width).max(self.rules.options.snap);
        let width = width.max(CRUMB_WIDTH * now.area().sqrt());
        let mut crumbs = Vec::new();
        for (part, bounds) in small_parts(now, limit) {
            if islets.iter().any(|islet| islet.1.meets(&bounds)) {
                continue;
            }
            let polygon = now.part(part);
            if Region::of_polygons(&polygon).is_narrower_than(width, progress)? {
                crumbs.push(Patch { polygon, from: feature, to: NONE });
            }
        }
        Ok(crumbs)
    }
}
