//! Decides which feature keeps each face that several cover.
//!
//! The owners of a face are ranked by these, in order: locks and trust; having no face to
//! themselves, so that a feature inside another becomes its hole; priority; and being nearly
//! covered. The method decides among those that tie.

use super::options::{Rules, best_by};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::planar::FaceId;
use crate::validate::coverage::layer_overlay::LayerOverlay;
use crate::validate::coverage::region::Segment;
use rayon::prelude::*;
use smallvec::SmallVec;

/// A feature with less than this part of its area to itself would be left as a mere sliver.
const NEARLY_COVERED: f64 = 0.05;

pub(super) struct Overlaps<'a> {
    overlay: &'a LayerOverlay<'a>,
    rules: &'a Rules<'a>,
    /// Those with the fewest owners first, so that later ones can join their decided neighbours.
    pub faces: Vec<FaceId>,
    /// For each feature its overlaps, by position in `faces`.
    faces_of: Jagged<u32>,
    /// The area of each of `faces`.
    areas: Vec<f64>,
    /// For each feature, the area of all its overlaps.
    shared_areas: Vec<f64>,
    /// For each feature, whether it covers some face alone.
    has_own_face: Vec<bool>,
}

impl<'a> Overlaps<'a> {
    pub fn new(
        overlay: &'a LayerOverlay<'a>,
        rules: &'a Rules<'a>,
        is_inside: impl Fn(FaceId) -> bool,
    ) -> Result<Self> {
        let (mut faces, mut has_own_face) = (Vec::new(), vec![false; overlay.feature_count]);
        for face in overlay.faces() {
            let owners = overlay.owners(face);
            let mut locked = owners.iter().filter(|&&owner| rules.options.is_locked(owner));
            if let (Some(&a), Some(&b)) = (locked.next(), locked.next()) {
                let [x, y] = overlay.region(face).segments[0].ends[0];
                let [a, b] = [a, b].map(|feature| rules.options.id(feature));
                return Err(Error::invalid(format!(
                    "features {a} and {b} are both locked, but overlap at {x} {y}; unlock one"
                )));
            }
            match owners {
                [only] if is_inside(face) => has_own_face[*only as usize] = true,
                [_, _, ..] if is_inside(face) => faces.push(face),
                _ => {}
            }
        }
        faces.sort_by_key(|&face| overlay.owners(face).len());
        let areas: Vec<f64> =
            faces.par_iter().map(|&face| overlay.arrangement.area(face)).collect();
        let pairs = faces.iter().zip(0..).flat_map(|(&face, position)| {
            overlay.owners(face).iter().map(move |&owner| (owner, position))
        });
        let faces_of: Jagged<u32> = Jagged::group(overlay.feature_count, pairs);
        let shared_areas =
            faces_of.rows().map(|row| row.iter().map(|&p| areas[p as usize]).sum()).collect();
        Ok(Self { overlay, rules, faces, faces_of, areas, shared_areas, has_own_face })
    }

    /// The owners of a face that tie for the highest rank.
    pub fn contenders(&self, face: FaceId) -> SmallVec<[u32; 4]> {
        let options = &self.rules.options;
        let rank = |feature: u32| {
            let (shared, area) =
                (self.shared_areas[feature as usize], self.rules.areas[feature as usize]);
            // Among features that have no face to themselves, the smallest ranks highest.
            let if_covered = (!self.has_own_face[feature as usize]).then_some(-shared);
            let is_nearly_covered = shared > (1.0 - NEARLY_COVERED) * area;
            let if_nearly_covered = is_nearly_covered.then_some((-shared, -i64::from(feature)));
            (options.precedence(feature), if_covered, options.priority(feature), if_nearly_covered)
        };
        let owners = self.overlay.owners(face).iter().copied();
        let best = best_by(owners.clone(), rank).map(rank);
        owners.filter(|&owner| Some(rank(owner)) == best).collect()
    }

    /// Labels every overlap. The faces with one owner must have their labels.
    pub fn decide(&self, labels: &mut [u32], progress: &Progress) -> Result<()> {
        let arrangement = &self.overlay.arrangement;
        let owner_count = |face: &FaceId| self.overlay.owners(*face).len();
        for batch in self.faces.chunk_by(|a, b| owner_count(a) == owner_count(b)) {
            let winner = |&face: &FaceId| {
                let place = arrangement.boundary(face).next().map(|edge| arrangement.start(edge));
                let claim = |feature: u32| {
                    let edges = arrangement.boundary(face);
                    let own = edges.filter(|s| labels[arrangement.face(s.twin())] == feature);
                    let border =
                        own.map(|s| Segment::along(arrangement, s, feature).length()).sum();
                    (border > 0.0, self.rules.claim(feature, border, place.unwrap_or_default()))
                };
                best_by(self.contenders(face), claim).unwrap_or(NONE)
            };
            progress.check()?;
            let winners: Vec<u32> = batch.par_iter().map(winner).collect();
            batch.iter().zip(winners).for_each(|(&face, winner)| labels[face] = winner);
        }
        self.restore_lost_features(labels);
        Ok(())
    }

    /// Gives a feature that has lost everything its largest face that the winner can spare.
    fn restore_lost_features(&self, labels: &mut [u32]) {
        let mut held = vec![0_usize; self.overlay.feature_count];
        labels.iter().filter(|&&label| label != NONE).for_each(|&label| held[label as usize] += 1);
        let precedence = |feature: u32| self.rules.options.precedence(feature);
        for feature in 0..held.len() as u32 {
            if held[feature as usize] > 0
                || self.duplicate_of(feature, |f| held[f as usize] > 0).is_some()
            {
                continue;
            }
            let face_at = |position: u32| self.faces[position as usize];
            let spare = self.faces_of[feature as usize].iter().copied().filter(|&position| {
                let winner = labels[face_at(position)];
                held[winner as usize] > 1 && precedence(winner) <= precedence(feature)
            });
            if let Some(position) = best_by(spare, |position| self.areas[position as usize]) {
                held[std::mem::replace(&mut labels[face_at(position)], feature) as usize] -= 1;
                held[feature as usize] += 1;
            }
        }
    }

    /// Another feature that covers the very same area and `is_kept`.
    pub fn duplicate_of(&self, feature: u32, is_kept: impl Fn(u32) -> bool) -> Option<u32> {
        let faces = &self.faces_of[feature as usize];
        let others = self.overlay.owners(self.faces[*faces.first()? as usize]).iter().copied();
        others.filter(|&other| other != feature && is_kept(other)).find(|&other| {
            !self.has_own_face[other as usize] && self.faces_of[other as usize] == *faces
        })
    }

    /// Why a feature is left without a face.
    pub fn reason_for_loss(&self, feature: u32, is_kept: impl Fn(u32) -> bool) -> Option<String> {
        Some(match self.duplicate_of(feature, is_kept) {
            Some(other) if self.rules.options.data_sets.is_empty() => {
                format!("collapsed: it is a duplicate of feature {}", self.rules.options.id(other))
            }
            Some(_) => "collapsed: it is a duplicate of a more trusted feature".into(),
            None if self.faces_of[feature as usize].is_empty() => return None,
            None => "collapsed: all of it lies in features that take precedence".into(),
        })
    }
}
