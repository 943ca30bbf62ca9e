//! Checks that valid polygons form a coverage, by cancelling their shared edges.
//!
//! Edges that two polygons run along in opposite directions cancel. The winding number of what is
//! left, the *outline*, is the number of polygons that cover a point. So there is no overlap, and
//! no edge with other vertices on its two sides, exactly when the outline's edges meet only at
//! their ends and agree on which faces are empty. The check costs little more than reading the
//! polygons.

use super::region::{MOUTH, Region, Segment, point_key};
use super::unshared::unshared_segments;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, ExactNoding, NearMiss};
use crate::planar::{FaceId, HalfEdge};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::borrow::Cow;

/// Whether polygons form a coverage.
pub enum CoverageCheck {
    Passed(Box<Outline>),
    /// They do not, near this point.
    FailedAt(Point),
}

/// The borders of a coverage with empty space.
pub struct Outline {
    pub arrangement: Arrangement,
    /// For each half-edge with empty space on its left, the feature on its right.
    right_features: Vec<u32>,
    /// For each face, whether nothing covers it.
    is_empty: Vec<bool>,
}

impl Outline {
    /// The outline of valid polygons, or else a place where they are no coverage.
    pub fn check(
        shapes: &[Cow<Geometry>],
        near_miss: NearMiss,
        progress: &Progress,
    ) -> Result<CoverageCheck> {
        let segments = unshared_segments(shapes, progress)?;
        let (corners, features) = closed_walks(&segments);
        drop(segments);
        let arrangement = match Arrangement::exact(corners.rows(), near_miss, progress)? {
            ExactNoding::Done(arrangement) => arrangement,
            ExactNoding::CrossingAt(crossing) => return Ok(CoverageCheck::FailedAt(crossing)),
        };
        let mut right_features = vec![MOUTH; 2 * arrangement.edges().len()];
        let mut is_empty = vec![false; arrangement.face_count()];
        is_empty[FaceId::OUTSIDE] = true;
        for (ring, corners) in arrangement.rings().zip(corners.rows()) {
            let (walk, numbers) = (arrangement.walk(ring), arrangement.walk_segments(ring));
            let is_unsplit = |&i: &usize| {
                numbers.get(i) == Some(&(i as u32)) && arrangement.rings_along(walk[i]).len() == 1
            };
            if let Some(i) = (0..walk.len().max(corners.len())).find(|i| !is_unsplit(i)) {
                return Ok(CoverageCheck::FailedAt(corners[i.min(corners.len() - 1)]));
            }
            for (&edge, &feature) in walk.iter().zip(&features[ring]) {
                right_features[edge] = feature;
                is_empty[arrangement.face(edge)] = true;
            }
        }
        let disagrees =
            |edge: &HalfEdge| is_empty[arrangement.face(*edge)] != (right_features[*edge] != MOUTH);
        Ok(match arrangement.half_edges().find(disagrees) {
            Some(edge) => CoverageCheck::FailedAt(arrangement.start(edge)),
            None => CoverageCheck::Passed(Box::new(Self { arrangement, right_features, is_empty })),
        })
    }

    /// The enclosed faces that nothing covers.
    pub fn gaps(&self) -> Vec<FaceId> {
        self.arrangement.bounded_faces().filter(|&face| self.is_empty[face]).collect()
    }

    pub fn region(&self, face: FaceId) -> Region {
        Region::of_face(&self.arrangement, face, |edge| self.right_features[edge])
    }
}

/// Links segments into closed walks, and gives the start and the feature of each segment. A walk
/// always closes, since as many segments leave each point as arrive there.
fn closed_walks(segments: &[Segment]) -> (Jagged<Point>, Jagged<u32>) {
    let chains = segments.chunk_by(|a, b| a.ends[1] == b.ends[0]);
    let mut leaving = FxHashMap::<_, SmallVec<[&[Segment]; 1]>>::default();
    chains
        .clone()
        .for_each(|chain| leaving.entry(point_key(chain[0].ends[0])).or_default().push(chain));
    let mut corners = Jagged::with_capacity(0, segments.len());
    let mut features = Jagged::with_capacity(0, segments.len());
    for start in chains.map(|chain| chain[0].ends[0]) {
        let (mut at, before) = (start, corners.items().len());
        while let Some(chain) = leaving.get_mut(&point_key(at)).and_then(SmallVec::pop) {
            for segment in chain {
                corners.push(segment.ends[0]);
                features.push(segment.feature);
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
