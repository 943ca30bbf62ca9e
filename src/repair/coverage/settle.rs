//! One pass over the whole layer, which relabels overlaps and enclosed gaps.

use super::options::best_by;
use super::overlaps::Overlaps;
use super::redraw::redraw;
use super::share::Share;
use super::tiles::{Tile, Tiling, extents};
use super::{Change, ChangeKind, Patch, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::progress::Progress;
use crate::validate::coverage::estimate::{Judge, estimate_gap_width};
use crate::validate::coverage::hollow::{BOUNDARY, Hollow, MOUTH, face_polygons, outer_walls};
use crate::validate::coverage::survey::Survey;
use std::borrow::Cow;

/// What becomes of the features of one tile.
#[derive(Default)]
struct Settled {
    redrawn: Vec<(u32, Geometry)>,
    reasons: Vec<(usize, String)>,
    patches: Vec<Patch>,
    changes: Vec<Change>,
    gap_width: f64,
    /// Whether its features share edges and overlap nowhere.
    looks_clean: bool,
    /// For each overlap with a feature of another tile, a hash of it and of its winner.
    verdicts: Vec<u64>,
}

impl Repair<'_, '_> {
    /// Returns the pieces of the faces that are to be divided. A pass that is not the first gives
    /// up the niceties that can go wrong in rounding.
    pub(super) fn settle(&mut self, is_first: bool, progress: &Progress) -> Result<Vec<Patch>> {
        let shapes: Vec<&Geometry> = self.shapes.iter().map(|shape| &**shape).collect();
        let on = |tiling: Tiling| -> Result<Vec<Settled>> {
            let own =
                |tile: &Tile| if tile.is_whole() { progress.clone() } else { progress.silent() };
            let settle = |tile: &Tile| Ok(self.settle_tile(tile, is_first, &own(tile)));
            // The first error in order, whichever thread comes first.
            progress.map(&tiling.tiles(), settle)?.into_iter().collect()
        };
        let may_tile = is_first && self.boundary.is_none();
        let mut tiles = on(if may_tile {
            Tiling::new(&shapes, extents(&shapes))
        } else {
            Tiling::whole(&shapes)
        })?;
        if tiles.len() > 1 && !self.can_join(&tiles) {
            tiles.clear();
            tiles = on(Tiling::whole(&shapes))?;
        }
        self.gap_width = Some(tiles.iter().map(|tile| tile.gap_width).fold(0.0, f64::max));
        let mut patches = Vec::new();
        for tile in tiles {
            tile.redrawn.into_iter().for_each(|(f, new)| self.shapes[f as usize] = Cow::Owned(new));
            self.reasons.extend(tile.reasons);
            self.changes.extend(tile.changes);
            patches.extend(tile.patches);
        }
        Ok(patches)
    }

    /// A tile sees only part of what lies around its neighbours' features, so it can misjudge
    /// whether one is being swallowed. Nor can it estimate a width from anything but gaps.
    fn can_join(&self, tiles: &[Settled]) -> bool {
        let mut verdicts: Vec<u64> =
            tiles.iter().flat_map(|tile| &tile.verdicts).copied().collect();
        verdicts.sort_unstable();
        let has_width = self.gap_width.is_some()
            || tiles.iter().any(|tile| tile.gap_width > 0.0)
            || tiles.iter().all(|tile| tile.looks_clean);
        has_width && verdicts.chunk_by(|a, b| a == b).all(|same| same.len() > 1)
    }

    fn settle_tile(&self, tile: &Tile, is_first: bool, progress: &Progress) -> Result<Settled> {
        let (options, quiet) = (self.rules.options, progress.silent());
        let survey = Survey::new(tile.shapes(), &self.boundary, &progress.stage(0.0, 0.6))?;
        let (mut labels, mut moved) = self.label_plain_faces(&survey);
        let overlaps = Overlaps::new(&survey, &self.rules, |face| self.is_inside(&survey, face))?;
        overlaps.decide(&mut labels, &quiet)?;

        // The gaps that the tile cannot see in full are closed afterwards.
        let is_gap = |&face: &u32| {
            survey.owners(face).is_empty()
                && self.is_inside(&survey, face)
                && (tile.is_whole() || tile.sees_all_in(&extent_of(&survey, face)))
        };
        let gaps: Vec<u32> = survey.faces().filter(is_gap).collect();
        let mut settled = Settled::default();
        settled.gap_width = match self.gap_width {
            Some(width) => width,
            None if tile.is_whole() => estimate_gap_width(&survey, options.data_sets, &quiet)?,
            None => {
                let judge = Judge::of(&survey, options.data_sets);
                settled.looks_clean =
                    overlaps.faces.is_empty() && judge.any_edge_is_shared(&survey);
                judge.gaps(&gaps, |face| survey.hollow(face), &quiet)?
            }
        };
        settled.gap_width = settled.gap_width.max(options.snap);
        settled.verdicts = verdicts(tile, &survey, &overlaps.faces, &labels);

        let share = |&face: &u32| {
            let hollow = || self.hollow_among(&survey, &labels, face);
            match labels[face as usize] {
                NONE => self.share_if_due(&hollow(), settled.gap_width, is_first, &quiet),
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
                        if options.record_changes {
                            settled.changes.extend(Change::each(kind, &polygon, owners, to));
                        }
                        if to != holder {
                            settled.patches.push(Patch { polygon, from: holder, to });
                        }
                    }
                }
            }
        }
        if options.record_changes {
            let faces: Vec<u32> = moved.iter().map(|one| one.0).collect();
            let polygons = face_polygons(&survey.arrangement, &faces);
            for ((face, kind), polygon) in moved.into_iter().zip(polygons) {
                let (owners, to) = (survey.owners(face), labels[face as usize]);
                settled.changes.extend(Change::each(kind, &polygon, owners, to));
            }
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

    fn share_if_due(
        &self,
        gap: &Hollow,
        width: f64,
        may_divide: bool,
        progress: &Progress,
    ) -> Result<Share> {
        let fills_all = self.boundary.is_some() || self.rules.options.fill_all;
        if !fills_all && !gap.is_narrower_than(width, progress)? {
            return Ok(Share::Nobody);
        }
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
