//! Decides exactly whether polygons are valid by Simple Features (thesis §10.2.1).
//!
//! The rings are noded without moving or making a point, which fails if they cross. Their walks
//! through that arrangement then tell whether each is simple, and the winding numbers of its faces
//! whether they nest as they should. No tolerance takes part, unless near misses are refused.

use crate::planar::{FaceId, RingId};

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, has_tiny_coordinate, segments_cross};
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, ExactNoding, NearMiss};
use crate::planar::contacts::crossing_point;
use crate::planar::contraction::{Contracted, Contraction};
use crate::planar::simple_ring::is_certainly_simple;

/// The rule of Simple Features that a polygon breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    OpenRing,
    TooFewVertices,
    Crossing,
    TinyCoordinate,
    CoincidentEdges,
    SelfTouchingRing,
    HoleOutsideShell,
    NestedHoles,
    NestedShells,
    DisconnectedInterior,
}

impl Cause {
    /// Worded for the user.
    pub fn message(self) -> &'static str {
        match self {
            Self::OpenRing => "a ring is not closed",
            Self::TooFewVertices => "a ring has too few vertices",
            Self::Crossing => "edges cross",
            Self::TinyCoordinate => {
                "edges touch, and a coordinate is too close to zero to tell how"
            }
            Self::CoincidentEdges => "edges lie on top of each other",
            Self::SelfTouchingRing => "a ring touches itself",
            Self::HoleOutsideShell => "a hole lies outside its shell",
            Self::NestedHoles => "holes overlap",
            Self::NestedShells => "parts overlap",
            Self::DisconnectedInterior => "holes cut the interior apart",
        }
    }
}

/// The first thing found wrong with a polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub cause: Cause,
    pub at: Point,
}

/// `None` for valid polygons. The geometry must be usable as polygons.
pub fn find_fault(polygons: &Geometry, progress: &Progress) -> Result<Option<Fault>> {
    find_fault_with(polygons, NearMiss::Allowed, progress)
}

/// As [`find_fault`], but a vertex within rounding noise of an edge may count as a crossing.
pub fn find_fault_with(
    polygons: &Geometry,
    near_miss: NearMiss,
    progress: &Progress,
) -> Result<Option<Fault>> {
    find_fault_in(&Contraction::new(polygons), near_miss, progress)
}

/// As [`find_fault_with`], for a caller that goes on to use the contraction.
pub fn find_fault_in(
    contraction: &Contraction,
    near_miss: NearMiss,
    progress: &Progress,
) -> Result<Option<Fault>> {
    let polygons = contraction.source();
    if polygons.path_count() == 1 && is_certainly_simple(&polygons.xy) {
        return Ok(None);
    }
    let fault = |cause, at| Ok(Some(Fault { cause, at }));
    for ring in polygons.paths() {
        if ring.first() != ring.last() {
            return fault(Cause::OpenRing, ring[0]);
        }
        if ring.len() < 4 {
            return fault(Cause::TooFewVertices, ring[0]);
        }
    }
    let tiny = first_tiny_vertex(&polygons.xy);
    if let Some(at) = polygons.paths().filter(|_| tiny.is_none()).find_map(find_short_loop) {
        return fault(Cause::Crossing, at);
    }
    let Contracted { arrangement, rings: polygons, .. } =
        match contraction.exact_arrangement(near_miss, progress)? {
            ExactNoding::Done(contracted) => contracted,
            ExactNoding::CrossingAt(at) => return fault(Cause::Crossing, at),
        };
    // The arrangement takes tiny coordinates as zero, which is safe only if nothing then touches.
    if let Some(at) = tiny {
        let edges = polygons.paths().flat_map(|ring| ring.windows(2));
        let count = edges.filter(|ends| ends[0] != ends[1]).count();
        if arrangement.points().len() != count || arrangement.edges().len() != count {
            return fault(Cause::TinyCoordinate, at);
        }
    }
    Ok(ring_fault(polygons, &arrangement).or_else(|| nesting_fault(polygons, &arrangement)))
}

/// The first vertex with a coordinate too small to multiply. One pass without branches mostly
/// tells that there is none.
fn first_tiny_vertex(vertices: &[Point]) -> Option<Point> {
    let candidates = if has_tiny_coordinate(vertices) { vertices } else { &[] };
    candidates.iter().copied().find(|&point| has_tiny_coordinate(&[point]))
}

/// Where an edge crosses the next but one. That is the commonest fault, and needs no arrangement.
fn find_short_loop(ring: &[Point]) -> Option<Point> {
    let edges = ring.windows(4).map(|run| [[run[0], run[1]], [run[2], run[3]]]);
    let mut near = edges.filter(|[e, f]| Bounds::of(*e).meets(&Bounds::of(*f)));
    near.find(|&[e, f]| segments_cross(e, f)).map(|[e, f]| crossing_point(e, f))
}

/// Each ring must pass each of its vertices once, and have its edges to itself.
fn ring_fault(polygons: &Geometry, arrangement: &Arrangement) -> Option<Fault> {
    let mut last_ring_at = vec![RingId::NONE; arrangement.points().len()];
    for ring in arrangement.rings() {
        if arrangement.walk(ring).is_empty() {
            return Some(Fault {
                cause: Cause::TooFewVertices,
                at: polygons.path(ring.index())[0],
            });
        }
        for &edge in arrangement.walk(ring) {
            let at = arrangement.start(edge);
            if arrangement.rings_along(edge).len() > 1 {
                return Some(Fault { cause: Cause::CoincidentEdges, at });
            }
            let last = &mut last_ring_at[arrangement.origin(edge)];
            if std::mem::replace(last, ring) == ring {
                return Some(Fault { cause: Cause::SelfTouchingRing, at });
            }
        }
    }
    None
}

/// With simple rings that share no edge, each part must be one face that no other part covers.
fn nesting_fault(polygons: &Geometry, arrangement: &Arrangement) -> Option<Fault> {
    let shells = &shell_of_each_ring(polygons);
    let parts_around =
        |face| arrangement.windings(face).chunk_by(|a, b| shells[a.ring] == shells[b.ring]);
    let fault_at = |face, cause| {
        arrangement.boundary(face).next().map(|edge| Fault { cause, at: arrangement.start(edge) })
    };
    let is_covered_twice = |&face: &FaceId| {
        let covering = parts_around(face)
            .filter(|part| matches!(part, [only] if shells[only.ring] == only.ring));
        covering.count() > 1
    };
    let mut has_interior = vec![false; shells.len()];
    for face in arrangement.bounded_faces() {
        let mut is_covered = false;
        for part in parts_around(face) {
            let first = part[0].ring;
            if shells[first] != first {
                return fault_at(face, Cause::HoleOutsideShell);
            } else if part.len() > 2 {
                return fault_at(face, Cause::NestedHoles);
            } else if part.len() == 1 && std::mem::replace(&mut is_covered, true) {
                return fault_at(face, Cause::NestedShells);
            } else if part.len() == 1 && std::mem::replace(&mut has_interior[first], true) {
                // Another part that lies in this one gives it a second face too.
                return match arrangement.bounded_faces().find(is_covered_twice) {
                    Some(overlap) => fault_at(overlap, Cause::NestedShells),
                    None => fault_at(face, Cause::DisconnectedInterior),
                };
            }
        }
    }
    None
}

/// For each ring, the first ring of its part.
pub fn shell_of_each_ring(polygons: &Geometry) -> Vec<RingId> {
    polygons
        .parts()
        .flat_map(|part| std::iter::repeat_n(RingId::new(part.start), part.len()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_broken_rule_has_its_own_cause() {
        let cause = |rings: &str| {
            let wkt = format!("MULTIPOLYGON(((0 0, 8 0, 8 8, 0 8, 0 0){rings}))");
            let polygons = Geometry::from_wkt(&wkt).unwrap();
            find_fault(&polygons, &Progress::default()).unwrap().map(|fault| fault.cause)
        };
        assert_eq!(cause(", (0 4, 2 3, 2 5, 0 4)"), None);
        for (rings, expected) in [
            (", (1 1, 1 1, 1 1, 1 1)", Cause::TooFewVertices),
            (", (1 1, 9 1, 1 2, 1 1)", Cause::Crossing),
            (", (0 0, 8 0, 4 4, 0 0)", Cause::CoincidentEdges),
            (", (4 4, 2 3, 2 5, 4 4, 6 5, 6 3, 4 4)", Cause::SelfTouchingRing),
            (", (9 1, 11 1, 9 2, 9 1)", Cause::HoleOutsideShell),
            (", (1 1, 7 1, 1 7, 1 1), (2 2, 3 2, 2 3, 2 2)", Cause::NestedHoles),
            ("), ((1 1, 2 1, 1 2, 1 1)", Cause::NestedShells),
            (", (0 4, 8 4, 4 6, 0 4)", Cause::DisconnectedInterior),
        ] {
            assert_eq!(cause(rings), Some(expected), "{rings}");
        }
    }
}
