//! Where borders cross near a corner, deciding the overlaps can cut a crumb off a feature. It goes
//! to a neighbour, so that what came in one part leaves in one.

use super::options::best_by;
use super::patches::Patch;
use super::{ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::validate::coverage::hollow::Hollow;
use crate::validate::coverage::survey::Survey;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The most that a crumb holds of its feature's area.
const CRUMB: f64 = 0.01;
/// A crumb is as narrow as the gaps and overlaps are, or as this part of its feature's size.
const SPECK: f64 = 0.001;

impl Repair<'_, '_> {
    /// The features must not overlap.
    pub(super) fn sweep_crumbs(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        let mut crumbs = Vec::new();
        // What a feature gets back in the end may join its parts again.
        let lenders: FxHashSet<u32> = self.ledger.loans.iter().map(|loan| loan.to).collect();
        let may_change = |feature: &u32| options.may_grow(*feature) && !lenders.contains(feature);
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
        let survey = Survey::new(&shapes, crumbs.iter().map(|crumb| &crumb.polygon), progress)?;
        let mut takers = vec![NONE; crumbs.len()];
        for (face, crumb) in survey.faces().filter_map(|f| Some((f, survey.markers(f).next()?))) {
            let hollow = Hollow::of_face(&survey.arrangement, face, |step| {
                let is_crumb =
                    survey.markers(survey.arrangement.face(step.twin())).next().is_some();
                near.get(survey.beyond(step) as usize)
                    .copied()
                    .filter(|_| !is_crumb)
                    .unwrap_or(NONE)
            });
            let neighbours = hollow.neighbours().into_iter().filter(|n| options.may_grow(n.0));
            takers[crumb] = best_by(neighbours, |border| border.1).map_or(NONE, |border| border.0);
        }
        crumbs.iter_mut().zip(takers).for_each(|(crumb, taker)| crumb.to = taker);
        crumbs.retain(|crumb| crumb.to != NONE);
        for Patch { polygon, from, to } in &crumbs {
            self.ledger.record(&options, ChangeKind::Crumb, polygon, &[*from], *to);
        }
        self.apply(&crumbs, progress)
    }

    /// The small, narrow parts that a feature did not come with.
    fn crumbs_of(&self, feature: u32, progress: &Progress) -> Result<Vec<Patch>> {
        let (before, now) = (&self.input[feature as usize], &*self.shapes[feature as usize]);
        if now.part_count() <= before.part_count() {
            return Ok(Vec::new());
        }
        let limit = CRUMB * now.area();
        let small_parts = |shape: &Geometry, limit: f64| -> Vec<(Range<usize>, Bounds<2>)> {
            let parts = shape.parts().filter(|part| shape.part_area(part.clone()) < limit);
            parts.map(|part| (part.clone(), Bounds::of(shape.path(part.start).to_vec()))).collect()
        };
        let islets = small_parts(before, 2.0 * limit);
        let strayed = 2.0
            * self.ledger.widest_gap.max(self.overlaps.near(&Bounds::of(now.xy.iter().copied())));
        let width = self.rules.options.gap_width.unwrap_or(strayed).max(self.rules.options.snap);
        let width = width.max(SPECK * now.area().sqrt());
        let mut crumbs = Vec::new();
        for (part, bounds) in small_parts(now, limit) {
            if islets.iter().any(|islet| islet.1.meets(&bounds)) {
                continue;
            }
            let polygon = now.part(part);
            if Hollow::of_polygons(&polygon).is_narrower_than(width, progress)? {
                crumbs.push(Patch { polygon, from: feature, to: NONE });
            }
        }
        Ok(crumbs)
    }
}
