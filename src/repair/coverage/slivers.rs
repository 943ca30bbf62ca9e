//! Takes out what is below the minimum width or area: features, parts, spikes and cuts.
//!
//! A spike is an inlet of a feature's inside, and a cut is an inlet of its outside.

use super::allocate::Allocation;
use super::options::{Method, Rules, best_by};
use super::patches::Patch;
use super::{ChangeKind, DIVIDING_ROUNDS, Repair};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::FaceId;
use crate::validate::coverage::bridges::Sides;
use crate::validate::coverage::gaps::overlaps_any;
use crate::validate::coverage::inlets::find_inlets;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::outline::Outline;
use crate::validate::coverage::region::{Border, MOUTH, Region, Segment, face_polygons};

/// The least length of the sides of a spike or cut, in lengths of its mouths. A corner of 12° or
/// more has less, and so stays.
const MIN_SPIKE_DEPTH: f64 = 10.0;
/// With less of its perimeter along neighbours, a thin piece would only become a spike of one.
const MIN_BORDER_FRACTION: f64 = 0.25;

/// A part of a feature, or a spike.
struct Sliver {
    polygon: Geometry,
    feature: u32,
    /// Whether it is below the minimum width, and not only below the minimum area.
    is_thin: bool,
}

/// The deep inlets narrower than `width` that have one feature on all sides, each with that
/// feature.
fn inlets_within_features(
    segments: &[Segment],
    width: f64,
    progress: &Progress,
) -> Result<Vec<(Geometry, u32)>> {
    let inlets = find_inlets(segments, Sides::Same, width, progress)?.into_iter();
    let deep = inlets.filter(|inlet| inlet.region.is_deeper_than(MIN_SPIKE_DEPTH));
    Ok(deep.filter_map(|inlet| Some((inlet.polygon, only_neighbour(&inlet.region)?))).collect())
}

fn only_neighbour(region: &Region) -> Option<u32> {
    match *region.neighbours() {
        [Border { feature, .. }] => Some(feature),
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
        let (mut holes, mut owners, mut segments) =
            (Vec::new(), Vec::new(), outline.region(FaceId::OUTSIDE).segments);
        for (face, gap) in outline.gaps().into_iter().map(|face| (face, outline.region(face))) {
            progress.check()?;
            match only_neighbour(&gap) {
                Some(owner) if gap.is_narrower_than(options.min_width, progress)? => {
                    holes.push(face);
                    owners.push(owner);
                }
                _ => segments.extend(gap.segments),
            }
        }
        let mut cuts = inlets_within_features(&segments, options.min_width, progress)?;
        cuts.extend(face_polygons(&outline.arrangement, &holes).into_iter().zip(owners));
        let polygons: Vec<&Geometry> = cuts.iter().map(|cut| &cut.0).collect();
        let are_kept = overlaps_any(&polygons, &options.keep.iter().collect::<Vec<_>>(), progress)?;
        let to_fill = cuts
            .into_iter()
            .zip(are_kept)
            .filter(|(cut, is_kept)| !is_kept && options.may_grow(cut.1));
        Ok(to_fill.map(|((polygon, to), _)| Patch { polygon, from: NONE, to }).collect())
    }

    /// The slivers of the features that may change.
    fn slivers(&self, progress: &Progress) -> Result<Vec<Sliver>> {
        let options = &self.rules.options;
        let of_feature = |&feature: &u32| {
            let (shape, mut found) = (&*self.shapes[feature as usize], Vec::new());
            for part in shape.parts() {
                let polygon = shape.part(part);
                let mut inside = Region::of_polygons(&polygon);
                let is_thin = inside.is_narrower_than(options.min_width, progress)?;
                if is_thin || polygon.area() < options.min_area {
                    found.push(Sliver { polygon, feature, is_thin });
                    continue;
                }
                inside.segments.iter_mut().for_each(|segment| segment.feature = feature);
                let spikes = inlets_within_features(&inside.segments, options.min_width, progress)?
                    .into_iter();
                found.extend(spikes.map(|(polygon, _)| Sliver { polygon, feature, is_thin: true }));
            }
            Ok(found)
        };
        let features: Vec<u32> =
            (0..self.shapes.len() as u32).filter(|&f| options.may_grow(f)).collect();
        Ok(progress.map(&features, of_feature)?.into_iter().flatten().collect())
    }

    pub(super) fn count_slivers(&mut self, outline: &Outline, progress: &Progress) -> Result<()> {
        self.unresolved.slivers =
            self.cuts(outline, progress)?.len() + self.slivers(progress)?.len();
        Ok(())
    }

    /// Finds and records the patches of one round: cuts first, and slivers once there are no cuts.
    /// There are none if all that is left has nowhere to go.
    pub(super) fn sliver_patches(
        &mut self,
        outline: &Outline,
        round: usize,
        progress: &Progress,
    ) -> Result<Vec<Patch>> {
        let options = self.rules.options;
        let mut patches = self.cuts(outline, progress)?;
        // With a boundary, cuts are only counted: all empty space lies outside it, or is to be
        // kept.
        if patches.is_empty() || self.boundary.is_some() {
            let slivers = self.slivers(progress)?;
            self.unresolved.slivers = patches.len() + slivers.len();
            patches = self.merge(slivers, round < DIVIDING_ROUNDS, progress)?;
        }
        for patch in &patches {
            let kind = if patch.from == NONE { ChangeKind::Cut } else { ChangeKind::Sliver };
            self.log.record_patches(&options, kind, std::slice::from_ref(patch));
        }
        Ok(patches)
    }

    /// Gives slivers to their neighbours, smallest first. One that has only slivers around it joins
    /// one of those, which then stays for this round.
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
        let surroundings = self.surroundings(&slivers, progress)?;
        let mut by_border: Rules = self.rules.clone();
        by_border.options.method = Method::LongestBorder;
        let (mut is_moving, mut is_growing) =
            (vec![false; slivers.len()], vec![false; slivers.len()]);
        let mut patches = Vec::new();
        for (number, (sliver, around)) in slivers.iter().zip(surroundings).enumerate() {
            progress.check()?;
            if is_growing[number] {
                continue;
            }
            let perimeter = around.region.perimeter();
            let border = perimeter - around.region.mouth_length();
            let rules = if sliver.is_thin { &by_border } else { &self.rules };
            let staying = around.slivers.iter().filter(|other| !is_moving[other.0]);
            let allocation = if !around.region.neighbours().is_empty()
                && (!sliver.is_thin || border >= MIN_BORDER_FRACTION * perimeter)
            {
                rules.allocate_gap(&around.region, may_divide && sliver.is_thin, progress)?
            } else if let Some(&(other, _)) = best_by(staying, |other| other.1) {
                is_growing[other] = true;
                Allocation::Whole(slivers[other].feature)
            } else if !around.slivers.is_empty() {
                // Its neighbours are on their way to features that can take it next time.
                Allocation::Nobody
            } else if sliver.is_thin && 2.0 * around.open >= perimeter && self.boundary.is_none() {
                Allocation::Whole(NONE)
            } else {
                rules.allocate_gap(&around.region, false, progress)?
            };
            let pieces = match allocation {
                Allocation::Nobody => continue,
                Allocation::Whole(to) => vec![(sliver.polygon.clone(), to)],
                Allocation::Pieces(pieces) => pieces,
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

    fn surroundings(&self, slivers: &[Sliver], progress: &Progress) -> Result<Vec<Surroundings>> {
        let mut surroundings: Vec<Surroundings> =
            slivers.iter().map(|_| Surroundings::default()).collect();
        let near = self.features_near(slivers.iter().map(|sliver| &sliver.polygon));
        let shapes = near.iter().map(|&feature| &*self.shapes[feature as usize]);
        let overlay =
            LayerOverlay::new(shapes, slivers.iter().map(|sliver| &sliver.polygon), progress)?;
        let arrangement = &overlay.arrangement;
        for (face, own) in overlay.faces().filter_map(|f| Some((f, overlay.markers(f).next()?))) {
            let around = &mut surroundings[own];
            for edge in arrangement.boundary(face) {
                let feature =
                    near.get(overlay.feature_right_of(edge) as usize).copied().unwrap_or(MOUTH);
                let mut segment = Segment::along(arrangement, edge, MOUTH);
                match overlay.markers(arrangement.face(edge.twin())).next() {
                    Some(other) if other == own => continue,
                    _ if feature == slivers[own].feature => {}
                    Some(other) => match around.slivers.iter_mut().find(|known| known.0 == other) {
                        Some(known) => known.1 += segment.length(),
                        None => around.slivers.push((other, segment.length())),
                    },
                    None if feature == MOUTH => around.open += segment.length(),
                    None if self.rules.options.may_grow(feature) => segment.feature = feature,
                    None => {}
                }
                around.region.segments.push(segment);
            }
        }
        Ok(surroundings)
    }
}

/// What lies around a sliver.
#[derive(Default)]
struct Surroundings {
    /// All its segments, with features only where they may take it and are no slivers themselves.
    region: Region,
    /// The slivers of other features, each with the length of its border.
    slivers: Vec<(usize, f64)>,
    /// The length along empty space.
    open: f64,
}
