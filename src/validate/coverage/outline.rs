//! Proves that valid polygons form a coverage, at little more than the cost of reading them.
//!
//! Edges that two polygons run along in opposite directions cancel. What is left winds around each
//! point as often as polygons cover it. So there is no overlap, and no edge with other vertices on
//! its two sides, exactly when those edges meet only at their ends and agree on which faces are
//! empty.

use super::hollow::{Hollow, MOUTH};
use super::unshared::unshared_walls;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge, OUTSIDE};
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
        progress: &Progress,
    ) -> Result<std::result::Result<Self, Point>> {
        let walls = unshared_walls(shapes, progress)?;
        let arrangement = match Arrangement::exact(walls.iter().map(|w| &w.ends[..]), progress)? {
            Ok(arrangement) => arrangement,
            Err(crossing) => return Ok(Err(crossing)),
        };
        let mut beyond = vec![MOUTH; 2 * arrangement.edges().len()];
        let mut is_empty = vec![false; arrangement.face_count()];
        is_empty[OUTSIDE as usize] = true;
        for (ring, wall) in walls.iter().enumerate() {
            match *arrangement.walk(ring) {
                [step, _] if arrangement.rings_along(step).len() == 2 => {
                    beyond[step.index()] = wall.feature;
                    is_empty[arrangement.face(step) as usize] = true;
                }
                _ => return Ok(Err(wall.ends[0])),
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
