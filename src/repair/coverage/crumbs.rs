//! Where borders cross near a corner, deciding the overlaps can cut a crumb off a feature. It goes
//! to a neighbour, so that what came in one part leaves in one.

use super::options::best_by;
use super::patches::Patch;
use super::{Change, ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::progress::Progress;
use crate::validate::coverage::hollow::Hollow;
use crate::validate::coverage::survey::Survey;
use std::ops::Range;

/// The most that a crumb holds of its feature's area.
const CRUMB: f64 = 0.01;
/// A crumb is narrower than the gap width, or than this part of its feature's size.
const SPECK: f64 = 0.001;

impl Repair<'_, '_> {
    /// The features must not overlap.
    pub(super) fn sweep_crumbs(&mut self, progress: &Progress) -> Result<()> {
        let options = self.rules.options;
        let mut crumbs = Vec::new();
        for feature in (0..self.shapes.len() as u32).filter(|&feature| options.may_grow(feature)) {
            crumbs.extend(self.crumbs_of(feature, progress)?);
        }
        if crumbs.is_empty() {
            return Ok(());
        }
        let near = self.features_near(&crumbs);
        let shapes = near.iter().map(|&feature| &*self.shapes[feature as usize]);
        let survey = Survey::new(shapes, crumbs.iter().map(|crumb| &crumb.polygon), progress)?;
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
        for Patch { polygon, from, to } in crumbs.iter().filter(|_| options.record_changes) {
            self.changes.extend(Change::each(ChangeKind::Crumb, polygon, &[*from], *to));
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
        let width = self.gap_width.unwrap_or(0.0).max(SPECK * now.area().sqrt());
        let mut crumbs = Vec::new();
        for (part, bounds) in small_parts(now, limit) {
            if islets.iter().any(|islet| islet.1.meets(&bounds)) {
                continue;
            }
            let mut polygon = Geometry::new(Shape::Polygons, false, false);
            part.for_each(|ring| polygon.copy_path(now, ring));
            polygon.end_part();
            if Hollow::of_polygons(&polygon).is_narrower_than(width, progress)? {
                crumbs.push(Patch { polygon, from: feature, to: NONE });
            }
        }
        Ok(crumbs)
    }
}
