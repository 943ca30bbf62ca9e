//! Proves that valid polygons form a coverage, at little more than the cost of reading them.
//!
//! Edges that two polygons run along in opposite directions cancel. What is left winds around each
//! point as often as polygons cover it. So there is no overlap, and no edge with other vertices on
//! its two sides, exactly when those edges meet only at their ends and agree on which faces are
//! empty.

use super::hollow::{Hollow, MOUTH, Wall};
use super::unshared::unshared_walls;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge, NearMiss, OUTSIDE};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::borrow::Cow;

/// The borders of a coverage with empty space.
pub struct Outline {
    pub arrangement: Arrangement,
    /// For each half-edge with empty space on its left, the feature on its right.
    beyond: Vec<u32>,
    is_empty: Vec<bool>,
}

impl Outline {
    /// The outline of valid polygons, or else a place where they are no coverage.
    pub fn of(
        shapes: &[Cow<Geometry>],
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<std::result::Result<Self, Point>> {
        let walls = unshared_walls(shapes, progress)?;
        let (corners, features) = circuits(&walls);
        drop(walls);
        let arrangement = match Arrangement::exact(corners.rows(), near_miss, progress)? {
            Ok(arrangement) => arrangement,
            Err(crossing) => return Ok(Err(crossing)),
        };
        let mut beyond = vec![MOUTH; 2 * arrangement.edges().len()];
        let mut is_empty = vec![false; arrangement.face_count()];
        is_empty[OUTSIDE as usize] = true;
        for (ring, corners) in corners.rows().enumerate() {
            let (walk, segments) = (arrangement.walk(ring), arrangement.walk_segments(ring));
            let is_whole = |&i: &usize| {
                segments.get(i) == Some(&(i as u32)) && arrangement.rings_along(walk[i]).len() == 1
            };
            if let Some(i) = (0..walk.len().max(corners.len())).find(|i| !is_whole(i)) {
                return Ok(Err(corners[i.min(corners.len() - 1)]));
            }
            for (&step, &feature) in walk.iter().zip(&features[ring]) {
                beyond[step.index()] = feature;
                is_empty[arrangement.face(step) as usize] = true;
            }
        }
        let disagrees = |step: &HalfEdge| {
            is_empty[arrangement.face(*step) as usize] != (beyond[step.index()] != MOUTH)
        };
        Ok(match arrangement.half_edges().find(disagrees) {
            Some(step) => Err(arrangement.start(step)),
            None => Ok(Self { arrangement, beyond, is_empty }),
        })
    }

    /// The enclosed faces that nothing covers.
    pub fn gaps(&self) -> Vec<u32> {
        (1..self.is_empty.len() as u32).filter(|&face| self.is_empty[face as usize]).collect()
    }

    pub fn hollow(&self, face: u32) -> Hollow {
        Hollow::of_face(&self.arrangement, face, |step| self.beyond[step.index()])
    }
}

/// Links walls into closed walks, as the first corner and the feature of each. That always works,
/// since as many of them leave each point as arrive there.
fn circuits(walls: &[Wall]) -> (Jagged<Point>, Jagged<u32>) {
    let key = |point: Point| point.map(|c| (c + 0.0).to_bits());
    let chains = walls.chunk_by(|a, b| a.ends[1] == b.ends[0]);
    let mut leaving = FxHashMap::<_, SmallVec<[&[Wall]; 1]>>::default();
    chains.clone().for_each(|chain| leaving.entry(key(chain[0].ends[0])).or_default().push(chain));
    let mut corners = Jagged::with_capacity(0, walls.len());
    let mut features = Jagged::with_capacity(0, walls.len());
    for start in chains.map(|chain| chain[0].ends[0]) {
        let (mut at, before) = (start, corners.items().len());
        while let Some(chain) = leaving.get_mut(&key(at)).and_then(SmallVec::pop) {
            for wall in chain {
                corners.push(wall.ends[0]);
                features.push(wall.feature);
            }
            at = chain[chain.len() - 1].ends[1];
        }
        if corners.items().len() > before {
            corners.end_row();
            features.end_row();
        }
    }
    (corners, features)
}
