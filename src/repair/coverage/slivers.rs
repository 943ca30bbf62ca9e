//! Takes out what is below the minimum width or area: features, parts, spikes and cuts.
//!
//! A spike is an inlet of a feature's inside, and a cut is an inlet of its outside.

use super::options::{Method, Rules, best_by};
use super::patches::Patch;
use super::share::Share;
use super::{ChangeKind, DIVIDING_ROUNDS, Repair};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::OUTSIDE;
use crate::validate::coverage::bridges::Sides;
use crate::validate::coverage::gaps::share_area;
use crate::validate::coverage::hollow::{Hollow, MOUTH, Wall, face_polygons};
use crate::validate::coverage::inlets::find_inlets;
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::survey::Survey;

/// The least length of the sides of a spike or cut, in lengths of its mouths. That of a corner of
/// 11° or more is less.
const DEPTH: f64 = 10.0;
/// With less of its rim along a neighbour, a thin piece would only be a spike of that one.
const LEAST_BORDER: f64 = 0.25;

/// A part of a feature, or a spike.
struct Sliver {
    polygon: Geometry,
    feature: u32,
    is_thin: bool,
}

/// The inlets between the walls of one feature.
fn narrows(shores: &[Wall], width: f64, progress: &Progress) -> Result<Vec<(Geometry, u32)>> {
    let inlets = find_inlets(shores, Sides::Same, width, progress)?.into_iter();
    let deep = inlets.filter(|inlet| inlet.hollow.is_deeper_than(DEPTH));
    Ok(deep.filter_map(|inlet| Some((inlet.polygon, only_neighbour(&inlet.hollow)?))).collect())
}

fn only_neighbour(hollow: &Hollow) -> Option<u32> {
    match *hollow.neighbours() {
        [(feature, _)] => Some(feature),
        _ => None,
    }
}

impl Repair<'_, '_> {
    /// The patches that fill the cuts and thin holes within one feature, not yet recorded.
    fn cuts(&self, outline: &Outline, progress: &Progress) -> Result<Vec<Patch>> {
        let options = &self.rules.options;
        if options.min_width == 0.0 {
            return Ok(Vec::new());
        }
        let (mut holes, mut owners, mut shores) =
            (Vec::new(), Vec::new(), outline.hollow(OUTSIDE).walls);
        for (face, gap) in outline.gaps().into_iter().map(|face| (face, outline.hollow(face))) {
            progress.check()?;
            match only_neighbour(&gap) {
                Some(owner) if gap.is_narrower_than(options.min_width, progress)? => {
                    holes.push(face);
                    owners.push(owner);
                }
                _ => shores.extend(gap.walls),
            }
        }
        let mut cuts = narrows(&shores, options.min_width, progress)?;
        cuts.extend(face_polygons(&outline.arrangement, &holes).into_iter().zip(owners));
        let polygons: Vec<&Geometry> = cuts.iter().map(|cut| &cut.0).collect();
        let are_kept = share_area(&polygons, &options.keep.iter().collect::<Vec<_>>(), progress)?;
        let due = cuts
            .into_iter()
            .zip(are_kept)
            .filter(|(cut, is_kept)| !is_kept && options.may_grow(cut.1));
        Ok(due.map(|((polygon, to), _)| Patch { polygon, from: NONE, to }).collect())
    }

    /// Those of the features that are not locked.
    fn slivers(&self, progress: &Progress) -> Result<Vec<Sliver>> {
        let options = &self.rules.options;
        let of_feature = |&feature: &u32| {
            let (shape, mut found) = (&*self.shapes[feature as usize], Vec::new());
            for part in shape.parts() {
                let polygon = shape.part(part);
                let mut inside = Hollow::of_polygons(&polygon);
                let is_thin = inside.is_narrower_than(options.min_width, progress)?;
                if is_thin || polygon.area() < options.min_area {
                    found.push(Sliver { polygon, feature, is_thin });
                    continue;
                }
                inside.walls.iter_mut().for_each(|wall| wall.feature = feature);
                let spikes = narrows(&inside.walls, options.min_width, progress)?.into_iter();
                found.extend(spikes.map(|(polygon, _)| Sliver { polygon, feature, is_thin: true }));
            }
            Ok(found)
        };
        let features: Vec<u32> =
            (0..self.shapes.len() as u32).filter(|&f| options.may_grow(f)).collect();
        Ok(progress.map(&features, of_feature)?.into_iter().flatten().collect())
    }

    pub(super) fn count_slivers(&mut self, outline: &Outline, progress: &Progress) -> Result<()> {
        self.left.slivers = self.cuts(outline, progress)?.len() + self.slivers(progress)?.len();
        Ok(())
    }

    /// The recorded patches of one round. None if all that is left has nowhere to go.
    pub(super) fn sliver_patches(
        &mut self,
        outline: &Outline,
        round: usize,
        progress: &Progress,
    ) -> Result<Vec<Patch>> {
        let options = self.rules.options;
        let mut patches = self.cuts(outline, progress)?;
        // All that is open lies outside the boundary, or is to be kept.
        if patches.is_empty() || self.boundary.is_some() {
            let slivers = self.slivers(progress)?;
            self.left.slivers = patches.len() + slivers.len();
            patches = self.merge(slivers, round < DIVIDING_ROUNDS, progress)?;
        }
        for Patch { polygon, from, to } in &patches {
            let (kind, owners) = match *from {
                NONE => (ChangeKind::Cut, None),
                from => (ChangeKind::Sliver, Some(from)),
            };
            self.ledger.record(&options, kind, polygon, owners.as_slice(), *to);
        }
        Ok(patches)
    }

    fn merge(
        &mut self,
        mut slivers: Vec<Sliver>,
        may_divide: bool,
        progress: &Progress,
    ) -> Result<Vec<Patch>> {
        if slivers.is_empty() {
            return Ok(Vec::new());
        }
        slivers.sort_by_cached_key(|sliver| sliver.polygon.area().to_bits());
        let rims = self.rims(&slivers, progress)?;
        let mut by_border: Rules = self.rules.clone();
        by_border.options.method = Method::LongestBorder;
        let (mut is_moving, mut is_growing) =
            (vec![false; slivers.len()], vec![false; slivers.len()]);
        let mut patches = Vec::new();
        for (number, (sliver, rim)) in slivers.iter().zip(rims).enumerate() {
            progress.check()?;
            if is_growing[number] {
                continue;
            }
            let perimeter = rim.solid.perimeter();
            let border = perimeter - rim.solid.mouths();
            let rules = if sliver.is_thin { &by_border } else { &self.rules };
            let staying = rim.slivers.iter().filter(|other| !is_moving[other.0]);
            let share = if !rim.solid.neighbours().is_empty()
                && (!sliver.is_thin || border >= LEAST_BORDER * perimeter)
            {
                rules.share_gap(&rim.solid, may_divide && sliver.is_thin, progress)?
            } else if let Some(&(other, _)) = best_by(staying, |other| other.1) {
                is_growing[other] = true;
                Share::Whole(slivers[other].feature)
            } else if !rim.slivers.is_empty() {
                // Its neighbours are on their way to features that can take it next time.
                Share::Nobody
            } else if sliver.is_thin && 2.0 * rim.open >= perimeter && self.boundary.is_none() {
                Share::Whole(NONE)
            } else {
                rules.share_gap(&rim.solid, false, progress)?
            };
            let pieces = match share {
                Share::Nobody => continue,
                Share::Whole(to) => vec![(sliver.polygon.clone(), to)],
                Share::Pieces(pieces) => pieces,
            };
            is_moving[number] = true;
            let largest = best_by(&pieces, |piece| piece.0.area()).map_or(NONE, |piece| piece.1);
            self.reasons.insert(sliver.feature as usize, self.reason_for_merging(sliver, largest));
            let patch = |(polygon, to)| Patch { polygon, from: sliver.feature, to };
            patches.extend(pieces.into_iter().map(patch));
        }
        Ok(patches)
    }

    /// It is read only if nothing of the feature is left.
    fn reason_for_merging(&self, sliver: &Sliver, taker: u32) -> String {
        let options = &self.rules.options;
        let cause = match sliver.is_thin {
            true => "it is narrower than the minimum width",
            false => "it is smaller than the minimum area",
        };
        match taker {
            NONE => format!("{cause}, and has no neighbour to merge into"),
            _ => format!("merged into feature {}: {cause}", options.id(taker)),
        }
    }

    fn rims(&self, slivers: &[Sliver], progress: &Progress) -> Result<Vec<Rim>> {
        let mut rims: Vec<Rim> = slivers.iter().map(|_| Rim::default()).collect();
        let near = self.features_near(slivers.iter().map(|sliver| &sliver.polygon));
        let shapes = near.iter().map(|&feature| &*self.shapes[feature as usize]);
        let survey = Survey::new(shapes, slivers.iter().map(|sliver| &sliver.polygon), progress)?;
        let arrangement = &survey.arrangement;
        for (face, own) in survey.faces().filter_map(|f| Some((f, survey.markers(f).next()?))) {
            let rim = &mut rims[own];
            for step in arrangement.boundary(face) {
                let feature = near.get(survey.beyond(step) as usize).copied().unwrap_or(MOUTH);
                let mut wall = Wall::along(arrangement, step, MOUTH);
                match survey.markers(arrangement.face(step.twin())).next() {
                    Some(other) if other == own => continue,
                    _ if feature == slivers[own].feature => {}
                    Some(other) => match rim.slivers.iter_mut().find(|known| known.0 == other) {
                        Some(known) => known.1 += wall.length(),
                        None => rim.slivers.push((other, wall.length())),
                    },
                    None if feature == MOUTH => rim.open += wall.length(),
                    None if self.rules.options.may_grow(feature) => wall.feature = feature,
                    None => {}
                }
                rim.solid.walls.push(wall);
            }
        }
        Ok(rims)
    }
}

/// What lies around a sliver.
#[derive(Default)]
struct Rim {
    /// All its walls, with features only where they may take it and are no slivers themselves.
    solid: Hollow,
    /// The slivers of other features, each with the length of its border.
    slivers: Vec<(usize, f64)>,
    /// The length along empty space.
    open: f64,
}
