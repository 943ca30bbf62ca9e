//! Decides exactly whether polygons are valid by Simple Features (thesis §10.2.1).

use crate::planar::RingId;

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, has_tiny_coordinate, segments_cross};
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, ExactNoding, NearMiss};
use crate::planar::contacts::crossing_point;
use crate::planar::contraction::{Contracted, Contraction};
use crate::planar::simple_ring::is_certainly_simple;

/// The first thing found wrong with a polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub cause: &'static str,
    pub at: Point,
}

/// `None` for valid polygons. The geometry must be usable as polygons.
pub fn find_fault(polygons: &Geometry, progress: &Progress) -> Result<Option<Fault>> {
    find_fault_with(polygons, NearMiss::Allowed, progress)
}

/// As [`find_fault`], with a choice about near misses.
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
            return fault("a ring is not closed", ring[0]);
        }
        if ring.len() < 4 {
            return fault("a ring has too few vertices", ring[0]);
        }
    }
    let suspects = if has_tiny_coordinate(&polygons.xy) { &polygons.xy[..] } else { &[] };
    let tiny = suspects.iter().find(|&&point| has_tiny_coordinate(&[point]));
    if let Some(at) = polygons.paths().filter(|_| tiny.is_none()).find_map(find_twist) {
        return fault("edges cross", at);
    }
    let Contracted { arrangement, rings: polygons, .. } =
        match contraction.exact_arrangement(near_miss, progress)? {
            ExactNoding::Done(contracted) => contracted,
            ExactNoding::CrossingAt(at) => return fault("edges cross", at),
        };
    // The arrangement takes tiny coordinates as zero, which is safe only if nothing then touches.
    if let Some(&at) = tiny {
        let edges = polygons.paths().flat_map(|ring| ring.windows(2));
        let count = edges.filter(|ends| ends[0] != ends[1]).count();
        if arrangement.points().len() != count || arrangement.edges().len() != count {
            return fault("edges touch, and a coordinate is too close to zero to tell how", at);
        }
    }
    Ok(ring_fault(polygons, &arrangement).or_else(|| nesting_fault(polygons, &arrangement)))
}

/// Where an edge crosses the next but one. That is the commonest fault, and needs no arrangement.
fn find_twist(ring: &[Point]) -> Option<Point> {
    let edges = ring.windows(4).map(|run| [[run[0], run[1]], [run[2], run[3]]]);
    let mut near = edges.filter(|[e, f]| Bounds::of(*e).meets(&Bounds::of(*f)));
    near.find(|&[e, f]| segments_cross(e, f)).map(|[e, f]| crossing_point(e, f))
}

fn ring_fault(polygons: &Geometry, arrangement: &Arrangement) -> Option<Fault> {
    let mut last_ring_at = vec![RingId::NONE; arrangement.points().len()];
    for ring in arrangement.rings() {
        if arrangement.walk(ring).is_empty() {
            return Some(Fault {
                cause: "a ring has too few vertices",
                at: polygons.path(ring.index())[0],
            });
        }
        for &edge in arrangement.walk(ring) {
            let at = arrangement.start(edge);
            if arrangement.rings_along(edge).len() > 1 {
                return Some(Fault { cause: "edges lie on top of each other", at });
            }
            let last = &mut last_ring_at[arrangement.origin(edge)];
            if std::mem::replace(last, ring) == ring {
                return Some(Fault { cause: "a ring touches itself", at });
            }
        }
    }
    None
}

/// With simple rings that share no edge, each part must be one face that no other part covers.
fn nesting_fault(polygons: &Geometry, arrangement: &Arrangement) -> Option<Fault> {
    let shells = shell_of_each_ring(polygons);
    let mut has_interior = vec![false; shells.len()];
    for face in arrangement.bounded_faces() {
        let fault = |cause| {
            arrangement
                .boundary(face)
                .next()
                .map(|edge| Fault { cause, at: arrangement.start(edge) })
        };
        let mut is_covered = false;
        let same_part = |a: RingId, b: RingId| shells[a] == shells[b];
        for part in arrangement.windings(face).chunk_by(|a, b| same_part(a.ring, b.ring)) {
            let first = part[0].ring;
            if shells[first] != first {
                return fault("a hole lies outside its shell");
            } else if part.len() > 2 {
                return fault("holes overlap");
            } else if part.len() == 1 && std::mem::replace(&mut is_covered, true) {
                return fault("parts overlap");
            } else if part.len() == 1 && std::mem::replace(&mut has_interior[first], true) {
                return fault("holes cut the interior apart");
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
