//! One pass over the whole layer, which relabels overlaps and enclosed gaps.

use super::changes::Ledger;
use super::options::best_by;
use super::overlaps::Overlaps;
use super::redraw::redraw;
use super::share::Share;
use super::tiles::{Tile, Tiling, extents};
use super::{ChangeKind, Patch, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::progress::Progress;
use crate::validate::coverage::gaps::{share_area, widest};
use crate::validate::coverage::hollow::{BOUNDARY, Hollow, MOUTH, face_polygons, outer_walls};
use crate::validate::coverage::slivers::{Girths, ThinOverlaps};
use crate::validate::coverage::survey::Survey;
use rayon::prelude::*;
use std::borrow::Cow;

/// What becomes of the features of one tile.
#[derive(Default)]
struct Settled {
    redrawn: Vec<(u32, Geometry)>,
    reasons: Vec<(usize, String)>,
    patches: Vec<Patch>,
    ledger: Ledger,
    thin_overlaps: Vec<(Bounds<2>, f64)>,
    /// For each overlap with a feature of another tile, a hash of it and of its winner.
    verdicts: Vec<u64>,
}

impl Repair<'_, '_> {
    /// Returns the pieces of the faces that are to be divided. A pass that is not the first gives
    /// up the niceties that can go wrong in rounding.
    pub(super) fn settle(&mut self, is_first: bool, progress: &Progress) -> Result<Vec<Patch>> {
        let shapes: Vec<&Geometry> = self.shapes.iter().map(|shape| &**shape).collect();
        let girths = Girths::new(shapes.par_iter().copied());
        let on = |tiling: Tiling| -> Result<Vec<Settled>> {
            let own =
                |tile: &Tile| if tile.is_whole() { progress.clone() } else { progress.silent() };
            let settle = |tile: &Tile| Ok(self.settle_tile(tile, &girths, is_first, &own(tile)));
            // The first error in order, whichever thread comes first.
            progress.map(&tiling.tiles(), settle)?.into_iter().collect()
        };
        let may_tile = is_first && self.boundary.is_none();
        let mut tiles = on(if may_tile {
            Tiling::new(&shapes, extents(&shapes))
        } else {
            Tiling::whole(&shapes)
        })?;
        if tiles.len() > 1 && !can_join(&tiles) {
            tiles.clear();
            tiles = on(Tiling::whole(&shapes))?;
        }
        let (mut patches, mut thin_overlaps) = (Vec::new(), Vec::new());
        for tile in tiles {
            self.redrawn.extend(tile.redrawn.iter().map(|new| new.0));
            tile.redrawn.into_iter().for_each(|(f, new)| self.shapes[f as usize] = Cow::Owned(new));
            self.reasons.extend(tile.reasons);
            self.ledger.append(tile.ledger);
            thin_overlaps.extend(tile.thin_overlaps);
            patches.extend(tile.patches);
        }
        if is_first {
            self.overlaps = ThinOverlaps::new(&thin_overlaps);
        }
        Ok(patches)
    }

    fn settle_tile(
        &self,
        tile: &Tile,
        girths: &Girths,
        is_first: bool,
        progress: &Progress,
    ) -> Result<Settled> {
        let (options, quiet) = (self.rules.options, progress.silent());
        let survey = Survey::new(tile.shapes(), &self.boundary, &progress.stage(0.0, 0.6))?;
        let (mut labels, mut moved) = self.label_plain_faces(&survey);
        let overlaps = Overlaps::new(&survey, &self.rules, |face| self.is_inside(&survey, face))?;
        overlaps.decide(&mut labels, &quiet)?;

        let mut settled = Settled::default();
        if options.gap_width.is_none() {
            let own = overlaps.faces.par_iter().filter(|&&face| tile.owns(survey.owners(face)[0]));
            let thin = |&face: &u32| girths.thin_overlap(&survey.hollow(face), survey.owners(face));
            settled.thin_overlaps = own.filter_map(thin).collect();
        }
        settled.verdicts = verdicts(tile, &survey, &overlaps.faces, &labels);
        let gaps = self.gaps_to_close(tile, &survey, &labels, girths, &quiet)?;

        let share = |&face: &u32| {
            let hollow = || self.hollow_among(&survey, &labels, face);
            match labels[face as usize] {
                NONE => self.share_enclosed(&hollow(), is_first, &quiet),
                winner if is_first && self.rules.always_divides() => {
                    let contenders = overlaps.contenders(face);
                    let claim = |f: u32| contenders.contains(&f).then_some(f == winner);
                    match contenders.len() > 1 && contenders.contains(&winner) {
                        true => self.rules.divide(&hollow(), winner, claim, &quiet),
                        false => Ok(Share::Whole(winner)),
                    }
                }
                winner => Ok(Share::Whole(winner)),
            }
        };
        let faces = [&overlaps.faces[..], &gaps].concat();
        let shares = progress.stage(0.6, 0.8).map(&faces, share)?;
        if options.gap_width.is_none() {
            let taken = faces.iter().zip(&shares).skip(overlaps.faces.len());
            let taken: Vec<_> = taken.filter(|gap| !matches!(gap.1, Share::Nobody)).collect();
            settled.ledger.widest_gap =
                widest(taken.len(), |i| survey.hollow(*taken[i].0), &quiet)?;
        }
        for (face, share) in faces.into_iter().zip(shares) {
            let (owners, holder) = (survey.owners(face), labels[face as usize]);
            let kind = if owners.is_empty() { ChangeKind::Gap } else { ChangeKind::Overlap };
            match share {
                Share::Nobody => {}
                Share::Whole(feature) => {
                    labels[face as usize] = feature;
                    moved.extend(tile.owns(feature).then_some((face, kind)));
                }
                Share::Pieces(pieces) => {
                    let first = pieces.iter().map(|piece| piece.1).min();
                    let is_own = owners.first().copied().or(first).is_some_and(|f| tile.owns(f));
                    for (polygon, to) in pieces.into_iter().filter(|_| is_own) {
                        settled.ledger.record(&options, kind, &polygon, owners, to);
                        if to != holder {
                            settled.patches.push(Patch { polygon, from: holder, to });
                        }
                    }
                }
            }
        }
        let faces: Vec<u32> = moved.iter().map(|one| one.0).collect();
        let drawn = if options.needs_pieces() { &faces[..] } else { &[] };
        let (polygons, nothing) = (face_polygons(&survey.arrangement, drawn), Geometry::default());
        for (position, (face, kind)) in moved.into_iter().enumerate() {
            let piece = (polygons.get(position).unwrap_or(&nothing), survey.arrangement.area(face));
            settled.ledger.record_area(
                &options,
                kind,
                piece,
                survey.owners(face),
                labels[face as usize],
            );
        }

        settled.redrawn = redraw(&survey, tile, labels, is_first, &progress.stage(0.8, 1.0))?;
        let lost: Vec<u32> =
            settled.redrawn.iter().filter(|new| new.1.is_empty()).map(|new| new.0).collect();
        for &feature in &lost {
            let reason = overlaps.reason_for_loss(feature, |f| lost.binary_search(&f).is_err());
            let outside = self.boundary.as_ref().map(|_| "it lies outside the boundary".into());
            settled.reasons.extend(reason.or(outside).map(|reason| (feature as usize, reason)));
        }
        Ok(settled)
    }

    fn is_inside(&self, survey: &Survey, face: u32) -> bool {
        self.boundary.is_none() || survey.markers(face).next().is_some()
    }

    /// Labels the faces with one owner and those outside the boundary, and lists the latter.
    fn label_plain_faces(&self, survey: &Survey) -> (Vec<u32>, Vec<(u32, ChangeKind)>) {
        let (mut labels, mut outside) = (vec![NONE; survey.arrangement.face_count()], Vec::new());
        for face in survey.faces() {
            match (survey.owners(face), self.is_inside(survey, face)) {
                ([only], true) => labels[face as usize] = *only,
                (owners @ [_, ..], false) => {
                    let locked = owners.iter().find(|&&owner| self.rules.options.is_locked(owner));
                    labels[face as usize] = locked.copied().unwrap_or(NONE);
                    outside.push((face, ChangeKind::Outside));
                }
                _ => {}
            }
        }
        (labels, outside)
    }

    /// A face, with the features around it as they are now labelled.
    fn hollow_among(&self, survey: &Survey, labels: &[u32], face: u32) -> Hollow {
        Hollow::of_face(&survey.arrangement, face, |step| {
            let beyond = survey.arrangement.face(step.twin());
            match labels[beyond as usize] {
                NONE if self.is_inside(survey, beyond) => MOUTH,
                NONE => BOUNDARY,
                feature => feature,
            }
        })
    }

    /// The gaps that a tile cannot see in full are closed afterwards. So are those that only the
    /// overlaps nearby mark as slivers, since tiles do not see the same ones.
    fn gaps_to_close(
        &self,
        tile: &Tile,
        survey: &Survey,
        labels: &[u32],
        girths: &Girths,
        progress: &Progress,
    ) -> Result<Vec<u32>> {
        let no_overlaps = ThinOverlaps::default();
        let search = self.gap_search(girths, &no_overlaps);
        let empty: Vec<u32> = survey.faces().filter(|&f| survey.owners(f).is_empty()).collect();
        let if_due = |&face: &u32| {
            let is_seen = self.is_inside(survey, face)
                && (tile.is_whole() || tile.sees_all_in(&extent_of(survey, face)));
            let is_error = || search.is_error(&self.hollow_among(survey, labels, face), progress);
            Ok((is_seen && (self.boundary.is_some() || is_error()?)).then_some(face))
        };
        self.without_kept(
            survey,
            progress.map(&empty, if_due)?.into_iter().flatten().collect(),
            progress,
        )
    }

    pub(super) fn without_kept(
        &self,
        survey: &Survey,
        gaps: Vec<u32>,
        progress: &Progress,
    ) -> Result<Vec<u32>> {
        let keep: Vec<&Geometry> = self.rules.options.keep.iter().collect();
        if keep.is_empty() {
            return Ok(gaps);
        }
        let polygons = face_polygons(&survey.arrangement, &gaps);
        let are_kept = share_area(&polygons.iter().collect::<Vec<_>>(), &keep, progress)?;
        Ok(gaps.into_iter().zip(are_kept).filter(|gap| !gap.1).map(|gap| gap.0).collect())
    }

    fn share_enclosed(&self, gap: &Hollow, may_divide: bool, progress: &Progress) -> Result<Share> {
        match self.rules.share_gap(gap, may_divide, progress)? {
            Share::Nobody if self.boundary.is_some() => Ok(self.nearest_to_island(gap)),
            share => Ok(share),
        }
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

/// A tile sees only part of what lies around its neighbours' features, so it can misjudge whether
/// one is being swallowed.
fn can_join(tiles: &[Settled]) -> bool {
    let mut verdicts: Vec<u64> = tiles.iter().flat_map(|tile| &tile.verdicts).copied().collect();
    verdicts.sort_unstable();
    verdicts.chunk_by(|a, b| a == b).all(|same| same.len() > 1)
}

fn extent_of(survey: &Survey, face: u32) -> Bounds<2> {
    Bounds::of(survey.arrangement.boundary(face).map(|step| survey.arrangement.start(step)))
}

/// A hash of each overlap across a seam, once for each other owner, so that tiles which agree
/// give each hash twice.
fn verdicts(tile: &Tile, survey: &Survey, overlaps: &[u32], labels: &[u32]) -> Vec<u64> {
    let mut verdicts = Vec::new();
    for &face in overlaps {
        let (owners, winner) = (survey.owners(face), labels[face as usize]);
        for &own in owners.iter().filter(|&&owner| tile.owns(owner)) {
            for &other in owners.iter().filter(|&&owner| !tile.owns(owner)) {
                let Bounds { min, max } = extent_of(survey, face);
                let [a, b, c] = [own.min(other), own.max(other), winner].map(f64::from);
                verdicts.push(hash_point(&[min[0], min[1], max[0], max[1], a, b, c]));
            }
        }
    }
    verdicts
}
