//! One pass over the whole layer, which gives each overlap and each enclosed error gap to a
//! feature.
//!
//! Each face of the overlay gets one feature as its label, or `NONE`, and the features are rebuilt
//! from the labels. A face that is to be divided keeps its label for now, and its pieces are
//! returned as patches. Tiles are relabelled independently; if they disagree, the layer is done in
//! one piece.

use super::allocate::Allocation;
use super::changes::ChangeLog;
use super::options::best_by;
use super::overlaps::Overlaps;
use super::rebuild::{SplitVertices, rebuild_features};
use super::tiles::{Tile, Tiling, extents};
use super::{ChangeKind, Patch, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::progress::Progress;
use crate::planar::FaceId;
use crate::validate::coverage::gaps::{greatest_width, overlaps_any};
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::region::{
    BOUNDARY, MOUTH, Region, exterior_segments, face_polygons,
};
use crate::validate::coverage::slivers::{Girths, ThinOverlap, ThinOverlaps};
use rayon::prelude::*;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// May work in tiles, divide faces and remove needless vertices.
    First,
    /// Follows a failed check, and does none of those, since rounding can make them go wrong.
    Retry,
}

/// What becomes of the features of one tile.
#[derive(Default)]
struct TileResult {
    rebuilt: Vec<(u32, Geometry)>,
    reasons: Vec<(usize, String)>,
    patches: Vec<Patch>,
    log: ChangeLog,
    thin_overlaps: Vec<ThinOverlap>,
    /// For each overlap with a feature of another tile, a hash of it and of its winner.
    decision_hashes: Vec<u64>,
}

impl Repair<'_, '_> {
    /// Returns the pieces of the faces that are to be divided.
    pub(super) fn relabel(&mut self, pass: Pass, progress: &Progress) -> Result<Vec<Patch>> {
        let shapes: Vec<&Geometry> = self.shapes.iter().map(|shape| &**shape).collect();
        let girths = Girths::new(shapes.par_iter().copied());
        let relabel_tiles = |tiling: Tiling| -> Result<Vec<TileResult>> {
            let own =
                |tile: &Tile| if tile.is_whole() { progress.clone() } else { progress.silent() };
            let relabel = |tile: &Tile| Ok(self.relabel_tile(tile, &girths, pass, &own(tile)));
            // The first error in order, whichever thread comes first.
            progress.map(&tiling.tiles(), relabel)?.into_iter().collect()
        };
        let may_tile = pass == Pass::First && self.boundary.is_none();
        let mut tiles = relabel_tiles(if may_tile {
            Tiling::new(&shapes, extents(&shapes))
        } else {
            Tiling::whole(&shapes)
        })?;
        if tiles.len() > 1 && !tiles_agree(&tiles) {
            tiles.clear();
            tiles = relabel_tiles(Tiling::whole(&shapes))?;
        }
        let (mut patches, mut thin_overlaps) = (Vec::new(), Vec::new());
        for tile in tiles {
            self.rebuilt.extend(tile.rebuilt.iter().map(|new| new.0));
            tile.rebuilt.into_iter().for_each(|(f, new)| self.shapes[f as usize] = Cow::Owned(new));
            self.reasons.extend(tile.reasons);
            self.log.append(tile.log);
            thin_overlaps.extend(tile.thin_overlaps);
            patches.extend(tile.patches);
        }
        if pass == Pass::First {
            self.overlaps = ThinOverlaps::new(&thin_overlaps);
        }
        Ok(patches)
    }

    fn relabel_tile(
        &self,
        tile: &Tile,
        girths: &Girths,
        pass: Pass,
        progress: &Progress,
    ) -> Result<TileResult> {
        let (options, quiet) = (self.rules.options, progress.silent());
        let overlay = LayerOverlay::new(tile.shapes(), &self.boundary, &progress.stage(0.0, 0.6))?;
        let (mut labels, mut moved) = self.label_plain_faces(&overlay);
        let overlaps = Overlaps::new(&overlay, &self.rules, |face| self.is_inside(&overlay, face))?;
        overlaps.decide(&mut labels, &quiet)?;

        let mut result = TileResult::default();
        if options.gap_width.is_none() {
            let own = overlaps.faces.par_iter().filter(|&&face| tile.owns(overlay.owners(face)[0]));
            let thin =
                |&face: &FaceId| girths.thin_overlap(&overlay.region(face), overlay.owners(face));
            result.thin_overlaps = own.filter_map(thin).collect();
        }
        result.decision_hashes = decision_hashes(tile, &overlay, &overlaps.faces, &labels);
        let gaps = self.gaps_to_close(tile, &overlay, &labels, girths, &quiet)?;

        let allocate = |&face: &FaceId| {
            let region = || self.labelled_region(&overlay, &labels, face);
            match labels[face] {
                NONE => self.allocate_enclosed(&region(), pass == Pass::First, &quiet),
                winner if pass == Pass::First && self.rules.always_divides() => {
                    let contenders = overlaps.contenders(face);
                    let claim = |f: u32| contenders.contains(&f).then_some(f == winner);
                    match contenders.len() > 1 && contenders.contains(&winner) {
                        true => self.rules.divide(&region(), winner, claim, &quiet),
                        false => Ok(Allocation::Whole(winner)),
                    }
                }
                winner => Ok(Allocation::Whole(winner)),
            }
        };
        let faces = [&overlaps.faces[..], &gaps].concat();
        let allocations = progress.stage(0.6, 0.8).map(&faces, allocate)?;
        if options.gap_width.is_none() {
            let taken = faces.iter().zip(&allocations).skip(overlaps.faces.len());
            let taken: Vec<_> = taken.filter(|gap| !matches!(gap.1, Allocation::Nobody)).collect();
            result.log.widest_gap =
                greatest_width(taken.len(), |i| overlay.region(*taken[i].0), &quiet)?;
        }
        for (face, allocation) in faces.into_iter().zip(allocations) {
            let (owners, holder) = (overlay.owners(face), labels[face]);
            let kind = if owners.is_empty() { ChangeKind::Gap } else { ChangeKind::Overlap };
            match allocation {
                Allocation::Nobody => {}
                Allocation::Whole(feature) => {
                    labels[face] = feature;
                    moved.extend(tile.owns(feature).then_some((face, kind)));
                }
                Allocation::Pieces(pieces) => {
                    let first = pieces.iter().map(|piece| piece.1).min();
                    let is_own = owners.first().copied().or(first).is_some_and(|f| tile.owns(f));
                    for (polygon, to) in pieces.into_iter().filter(|_| is_own) {
                        result.log.record(&options, kind, &polygon, owners, to);
                        if to != holder {
                            result.patches.push(Patch { polygon, from: holder, to });
                        }
                    }
                }
            }
        }
        let faces: Vec<FaceId> = moved.iter().map(|one| one.0).collect();
        let drawn = if options.needs_pieces() { &faces[..] } else { &[] };
        let (polygons, nothing) = (face_polygons(&overlay.arrangement, drawn), Geometry::default());
        for (position, (face, kind)) in moved.into_iter().enumerate() {
            let piece =
                (polygons.get(position).unwrap_or(&nothing), overlay.arrangement.area(face));
            result.log.record_area(&options, kind, piece, overlay.owners(face), labels[face]);
        }

        let split_vertices = match pass {
            Pass::First => SplitVertices::Remove,
            Pass::Retry => SplitVertices::Keep,
        };
        result.rebuilt =
            rebuild_features(&overlay, tile, labels, split_vertices, &progress.stage(0.8, 1.0))?;
        let lost: Vec<u32> =
            result.rebuilt.iter().filter(|new| new.1.is_empty()).map(|new| new.0).collect();
        for &feature in &lost {
            let reason = overlaps.reason_for_loss(feature, |f| lost.binary_search(&f).is_err());
            let outside = self.boundary.as_ref().map(|_| "it lies outside the boundary".into());
            result.reasons.extend(reason.or(outside).map(|reason| (feature as usize, reason)));
        }
        Ok(result)
    }

    fn is_inside(&self, overlay: &LayerOverlay, face: FaceId) -> bool {
        self.boundary.is_none() || overlay.markers(face).next().is_some()
    }

    /// Labels the faces with one owner and those outside the boundary, and lists the latter.
    fn label_plain_faces(&self, overlay: &LayerOverlay) -> (Vec<u32>, Vec<(FaceId, ChangeKind)>) {
        let (mut labels, mut outside) = (vec![NONE; overlay.arrangement.face_count()], Vec::new());
        for face in overlay.faces() {
            match (overlay.owners(face), self.is_inside(overlay, face)) {
                ([only], true) => labels[face] = *only,
                (owners @ [_, ..], false) => {
                    let locked = owners.iter().find(|&&owner| self.rules.options.is_locked(owner));
                    labels[face] = locked.copied().unwrap_or(NONE);
                    outside.push((face, ChangeKind::Outside));
                }
                _ => {}
            }
        }
        (labels, outside)
    }

    /// A face, with the features around it as they are now labelled.
    fn labelled_region(&self, overlay: &LayerOverlay, labels: &[u32], face: FaceId) -> Region {
        Region::of_face(&overlay.arrangement, face, |edge| {
            let beyond = overlay.arrangement.face(edge.twin());
            match labels[beyond] {
                NONE if self.is_inside(overlay, beyond) => MOUTH,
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
        overlay: &LayerOverlay,
        labels: &[u32],
        girths: &Girths,
        progress: &Progress,
    ) -> Result<Vec<FaceId>> {
        let no_overlaps = ThinOverlaps::default();
        let search = self.gap_search(girths, &no_overlaps);
        let empty: Vec<FaceId> =
            overlay.faces().filter(|&f| overlay.owners(f).is_empty()).collect();
        let if_to_close = |&face: &FaceId| {
            let is_seen = self.is_inside(overlay, face)
                && (tile.is_whole() || tile.sees_all_in(&extent_of(overlay, face)));
            let is_error =
                || search.is_error(&self.labelled_region(overlay, labels, face), progress);
            Ok((is_seen && (self.boundary.is_some() || is_error()?)).then_some(face))
        };
        self.without_kept(
            overlay,
            progress.map(&empty, if_to_close)?.into_iter().flatten().collect(),
            progress,
        )
    }

    /// Those of the faces `gaps` that overlap none of the polygons to keep.
    pub(super) fn without_kept(
        &self,
        overlay: &LayerOverlay,
        gaps: Vec<FaceId>,
        progress: &Progress,
    ) -> Result<Vec<FaceId>> {
        let keep: Vec<&Geometry> = self.rules.options.keep.iter().collect();
        if keep.is_empty() {
            return Ok(gaps);
        }
        let polygons = face_polygons(&overlay.arrangement, &gaps);
        let are_kept = overlaps_any(&polygons.iter().collect::<Vec<_>>(), &keep, progress)?;
        Ok(gaps.into_iter().zip(are_kept).filter(|gap| !gap.1).map(|gap| gap.0).collect())
    }

    fn allocate_enclosed(
        &self,
        gap: &Region,
        may_divide: bool,
        progress: &Progress,
    ) -> Result<Allocation> {
        match self.rules.allocate_gap(gap, may_divide, progress)? {
            Allocation::Nobody if self.boundary.is_some() => Ok(self.nearest_to_island(gap)),
            allocation => Ok(allocation),
        }
    }

    /// A part of the boundary that no feature touches goes to the nearest one.
    fn nearest_to_island(&self, island: &Region) -> Allocation {
        let Some(first) = island.segments.first().filter(|_| island.neighbours().is_empty()) else {
            return Allocation::Nobody;
        };
        let takers = (self.shapes.iter().zip(0..))
            .filter(|(shape, feature)| !shape.is_empty() && self.rules.options.may_grow(*feature));
        let nearness = |(shape, feature): (&Cow<Geometry>, u32)| {
            let distances =
                exterior_segments(shape, feature).map(|w| w.1.distance_to(first.ends[0]));
            -distances.fold(f64::INFINITY, f64::min)
        };
        best_by(takers, nearness).map_or(Allocation::Nobody, |taker| Allocation::Whole(taker.1))
    }
}

/// Whether the tiles gave each overlap between them to the same feature. A tile sees only part of
/// what lies around another tile's features, so it can misjudge whether one of those is covered.
fn tiles_agree(tiles: &[TileResult]) -> bool {
    let mut decision_hashes: Vec<u64> =
        tiles.iter().flat_map(|tile| &tile.decision_hashes).copied().collect();
    decision_hashes.sort_unstable();
    decision_hashes.chunk_by(|a, b| a == b).all(|same| same.len() > 1)
}

fn extent_of(overlay: &LayerOverlay, face: FaceId) -> Bounds<2> {
    Bounds::of(overlay.arrangement.boundary(face).map(|edge| overlay.arrangement.start(edge)))
}

/// A hash of each overlap with a feature of another tile and of its winner, once for each such pair
/// of owners. Tiles that agree give each hash twice.
fn decision_hashes(
    tile: &Tile,
    overlay: &LayerOverlay,
    overlaps: &[FaceId],
    labels: &[u32],
) -> Vec<u64> {
    let mut decision_hashes = Vec::new();
    for &face in overlaps {
        let (owners, winner) = (overlay.owners(face), labels[face]);
        for &own in owners.iter().filter(|&&owner| tile.owns(owner)) {
            for &other in owners.iter().filter(|&&owner| !tile.owns(owner)) {
                let Bounds { min, max } = extent_of(overlay, face);
                let [a, b, c] = [own.min(other), own.max(other), winner].map(f64::from);
                decision_hashes.push(hash_point(&[min[0], min[1], max[0], max[1], a, b, c]));
            }
        }
    }
    decision_hashes
}
