//! One pass over the whole layer, which relabels overlaps and enclosed gaps.

use super::options::best_by;
use super::overlaps::Overlaps;
use super::redraw::redraw;
use super::share::Share;
use super::{Change, ChangeKind, Patch, Repair};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::validate::coverage::estimate::estimate_gap_width;
use crate::validate::coverage::hollow::{BOUNDARY, Hollow, MOUTH, face_polygons, outer_walls};
use crate::validate::coverage::survey::Survey;
use std::borrow::Cow;

impl Repair<'_, '_> {
    /// Returns the pieces of the faces that are to be divided. A later `attempt` gives up the
    /// niceties that can go wrong in rounding.
    pub(super) fn settle(&mut self, attempt: u32, progress: &Progress) -> Result<Vec<Patch>> {
        let (options, quiet) = (self.rules.options, progress.silent());
        let shapes = self.shapes.iter().map(|shape| &**shape);
        let survey = Survey::new(shapes, &self.boundary, &progress.stage(0.0, 0.6))?;
        let gap_width = match self.gap_width {
            Some(width) => width,
            None => estimate_gap_width(&survey, options.data_sets, &quiet)?,
        };
        let is_inside =
            |face: u32| self.boundary.is_none() || survey.markers(face).next().is_some();

        let mut labels = vec![NONE; survey.arrangement.face_count()];
        let mut moved = Vec::new();
        for face in survey.faces() {
            let owners = survey.owners(face);
            let locked = owners.iter().find(|&&owner| options.is_locked(owner));
            match (owners, locked) {
                ([only], _) if is_inside(face) => labels[face as usize] = *only,
                ([_, ..], _) if !is_inside(face) => {
                    labels[face as usize] = locked.copied().unwrap_or(NONE);
                    moved.push((face, ChangeKind::Outside));
                }
                _ => {}
            }
        }
        let overlaps = Overlaps::new(&survey, &self.rules, is_inside)?;
        overlaps.decide(&mut labels, &quiet)?;

        let hollow_of = |face: u32| {
            Hollow::of_face(&survey.arrangement, face, |step| {
                let beyond = survey.arrangement.face(step.twin());
                match labels[beyond as usize] {
                    NONE if is_inside(beyond) => MOUTH,
                    NONE => BOUNDARY,
                    feature => feature,
                }
            })
        };
        let may_divide = attempt == 0;
        let share = |&face: &u32| {
            if survey.owners(face).is_empty() {
                let gap = hollow_of(face);
                if self.boundary.is_none() && !options.fill_all && !gap.is_narrower_than(gap_width)
                {
                    return Ok(Share::Nobody);
                }
                return match self.rules.share_gap(&gap, may_divide, &quiet)? {
                    Share::Nobody if self.boundary.is_some() => Ok(self.nearest_to_island(&gap)),
                    share => Ok(share),
                };
            }
            let winner = labels[face as usize];
            if may_divide && self.rules.always_divides() {
                let contenders = overlaps.contenders(face);
                if contenders.len() > 1 && contenders.contains(&winner) {
                    let claim =
                        |feature: u32| contenders.contains(&feature).then_some(feature == winner);
                    return self.rules.divide(&hollow_of(face), winner, claim, &quiet);
                }
            }
            Ok(Share::Whole(winner))
        };
        let gaps = survey.faces().filter(|&face| survey.owners(face).is_empty() && is_inside(face));
        let faces: Vec<u32> = overlaps.faces.iter().copied().chain(gaps).collect();
        let shares = progress.stage(0.6, 0.8).map(&faces, share)?;

        let (mut patches, mut changes) = (Vec::new(), Vec::new());
        for (face, share) in faces.into_iter().zip(shares) {
            let (owners, holder) = (survey.owners(face), labels[face as usize]);
            let kind = if owners.is_empty() { ChangeKind::Gap } else { ChangeKind::Overlap };
            match share {
                Share::Nobody => {}
                Share::Whole(feature) => {
                    labels[face as usize] = feature;
                    moved.push((face, kind));
                }
                Share::Pieces(pieces) => {
                    for (polygon, to) in pieces {
                        if options.record_changes {
                            changes.extend(Change::each(kind, &polygon, owners, to));
                        }
                        if to != holder {
                            patches.push(Patch { polygon, from: holder, to });
                        }
                    }
                }
            }
        }
        if options.record_changes {
            let faces: Vec<u32> = moved.iter().map(|one| one.0).collect();
            for ((face, kind), polygon) in
                moved.into_iter().zip(face_polygons(&survey.arrangement, &faces))
            {
                changes.extend(Change::each(
                    kind,
                    &polygon,
                    survey.owners(face),
                    labels[face as usize],
                ));
            }
        }

        let redrawn = redraw(&survey, labels, attempt == 0, &progress.stage(0.8, 1.0))?;
        let is_lost = |feature: u32| {
            let shape = redrawn[feature as usize].as_ref();
            shape.unwrap_or(survey.members[feature as usize]).is_empty()
        };
        let lost =
            (0..redrawn.len() as u32).filter(|&f| is_lost(f) && redrawn[f as usize].is_some());
        for feature in lost {
            let reason = overlaps.reason_for_loss(feature, |other| !is_lost(other));
            let outside = self.boundary.as_ref().map(|_| "it lies outside the boundary".into());
            if let Some(reason) = reason.or(outside) {
                self.reasons.insert(feature as usize, reason);
            }
        }
        drop(survey);
        for (shape, new) in self.shapes.iter_mut().zip(redrawn) {
            new.into_iter().for_each(|new| *shape = Cow::Owned(new));
        }
        self.gap_width = Some(gap_width);
        self.changes.append(&mut changes);
        Ok(patches)
    }

    /// A part of the boundary that no feature touches goes to the nearest one.
    fn nearest_to_island(&self, island: &Hollow) -> Share {
        let Some(shore) = island.walls.first().filter(|_| island.neighbours().is_empty()) else {
            return Share::Nobody;
        };
        let takers = (self.shapes.iter().zip(0..))
            .filter(|(shape, feature)| !shape.is_empty() && self.rules.options.may_grow(*feature));
        let nearness = |(shape, feature): (&Cow<Geometry>, u32)| {
            let distances = outer_walls(shape, feature).map(|w| w.1.distance_to(shore.ends[0]));
            -distances.fold(f64::INFINITY, f64::min)
        };
        best_by(takers, nearness).map_or(Share::Nobody, |taker| Share::Whole(taker.1))
    }
}
