//! Links the half-edges of a plane graph into cycles, and the cycles into faces with holes.
//!
//! Half-edges are sorted by angle around each vertex. The turn at its westernmost corner tells
//! whether a cycle is the outline of a face or a hole in one, and a ray to the west from a hole
//! finds that face (de Berg et al., *Computational Geometry*, §2.3). Every decision is an exact
//! predicate.

use super::handles::{EdgeId, FaceId, HalfEdge};
use super::plane_graph::PlaneGraph;
use super::runs::RunIndex;
use super::shortcuts::Shortcuts;

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, compare_directions, orient};
use crate::kernel::progress::Progress;
use rayon::prelude::*;
use std::cell::Cell;

/// So many rays are worth more than one thread.
const PARALLEL_RAYS: usize = 512;

/// For each half-edge, the next one around the face on its left.
pub fn link_half_edges(graph: &PlaneGraph) -> Vec<HalfEdge> {
    let origins = graph.edges.as_flattened();
    let mut next = vec![HalfEdge::NONE; origins.len()];
    let (mut firsts, mut junctions) = (vec![HalfEdge::NONE; graph.points.len()], Vec::new());
    // Each half-edge is put anywhere in the order around its origin. That is right for degrees up
    // to two, so only the junctions are sorted afterwards.
    for (&origin, edge) in origins.iter().zip(HalfEdge::all()) {
        let first = &mut firsts[origin];
        if *first == HalfEdge::NONE {
            (*first, next[edge.twin()]) = (edge, edge);
            continue;
        }
        let second = std::mem::replace(&mut next[first.twin()], edge);
        next[edge.twin()] = second;
        if second != *first && next[second.twin()] == *first {
            junctions.push(*first);
        }
    }
    let mut fan = Vec::new();
    for first in junctions {
        let turn = |edge: &HalfEdge| Some(next[edge.twin()]).filter(|&n| n != first);
        fan.clear();
        fan.extend(std::iter::successors(Some(first), turn));
        let (centre, end) = (graph.start(first), |edge: &HalfEdge| graph.start(edge.twin()));
        fan.sort_unstable_by(|a, b| compare_directions(centre, end(a), end(b)));
        let mut clockwise = fan[fan.len() - 1];
        for &edge in &fan {
            next[edge.twin()] = clockwise;
            clockwise = edge;
        }
    }
    next
}

/// The half-edges that follow each other from `first` until they are back there.
pub fn cycle(next: &[HalfEdge], first: HalfEdge) -> impl Iterator<Item = HalfEdge> {
    std::iter::successors(Some(first), move |edge| Some(next[*edge]).filter(|&n| n != first))
}

pub struct Faces {
    pub of_half_edge: Vec<FaceId>,
    /// One half-edge of each cycle of each face; a bounded face's outer cycle is first.
    pub cycles: Jagged<HalfEdge>,
}

/// A cycle that bounds its face from within.
struct Hole {
    /// The westernmost, and of those the southernmost.
    corner: Point,
    first: HalfEdge,
}

impl Faces {
    pub fn new(
        graph: &PlaneGraph,
        next: &[HalfEdge],
        shortcuts: Option<&Shortcuts>,
        progress: &Progress,
    ) -> Result<Self> {
        // Each half-edge gets the number of its cycle first, and that of its face at the end.
        let mut cycle_of = vec![FaceId::NONE; next.len()];
        let mut face_of_cycle = Vec::new();
        let mut members = Vec::new();
        let mut holes = Vec::new();
        for first in HalfEdge::range(next.len()) {
            if cycle_of[first] != FaceId::NONE {
                continue;
            }
            progress.check()?;
            let number = FaceId::new(face_of_cycle.len());
            let edges = cycle(next, first).inspect(|&edge| cycle_of[edge] = number);
            if let Some(corner) = western_corner_of_hole(graph, next, edges) {
                holes.push(Hole { corner, first });
                face_of_cycle.push(FaceId::OUTSIDE);
            } else {
                let face = FaceId::new(members.len() + 1);
                members.push((face, first));
                face_of_cycle.push(face);
            }
        }
        let face_count = members.len() + 1;

        // From west to east, so that a hole which the ray hits already knows its face. The first
        // can hit nothing.
        holes.sort_by(|a, b| a.corner[0].total_cmp(&b.corner[0]));
        let hits = cast_rays(graph, shortcuts, holes.get(1..).unwrap_or_default(), progress)?;
        for (&Hole { first, .. }, hit) in holes.iter().zip([None].into_iter().chain(hits)) {
            let face = hit.map_or(FaceId::OUTSIDE, |edge| face_of_cycle[cycle_of[edge]]);
            face_of_cycle[cycle_of[first]] = face;
            members.push((face, first));
        }
        cycle_of.iter_mut().for_each(|number| *number = face_of_cycle[*number]);
        Ok(Self { of_half_edge: cycle_of, cycles: Jagged::group(face_count, members.into_iter()) })
    }
}

/// The westernmost corner of a cycle, if it is a hole. It is one exactly when its face goes on west
/// of that corner, so that it does not turn left there on some pass.
fn western_corner_of_hole(
    graph: &PlaneGraph,
    next: &[HalfEdge],
    edges: impl Iterator<Item = HalfEdge>,
) -> Option<Point> {
    let (mut western, mut is_hole) = ([f64::INFINITY; 2], false);
    for edge in edges {
        let corner = graph.start(edge.twin());
        if corner <= western {
            let onward = graph.start(next[edge].twin());
            is_hole =
                (is_hole && corner == western) || orient(graph.start(edge), corner, onward) <= 0.0;
            western = corner;
        }
    }
    is_hole.then_some(western)
}

/// For each hole, the half-edge that lies west of its western corner.
fn cast_rays(
    graph: &PlaneGraph,
    shortcuts: Option<&Shortcuts>,
    holes: &[Hole],
    progress: &Progress,
) -> Result<Vec<Option<HalfEdge>>> {
    if holes.is_empty() {
        return Ok(Vec::new());
    }
    let runs = index_edges(graph, shortcuts);
    let cast = |&Hole { corner, .. }: &Hole| {
        progress.check().map(|()| first_edge_west(graph, &runs, shortcuts, corner))
    };
    match holes.len() {
        ..PARALLEL_RAYS => holes.iter().map(cast).collect(),
        _ => holes.par_iter().map(cast).collect(),
    }
}

fn index_edges(graph: &PlaneGraph, shortcuts: Option<&Shortcuts>) -> RunIndex {
    let is_straight = |&edge: &EdgeId| !shortcuts.is_some_and(|all| all.contains(edge.forward()));
    RunIndex::new(
        &graph.points,
        &graph.edges,
        EdgeId::range(graph.edges.len()).filter(is_straight),
        |_| 0.0,
    )
}

/// The half-edge that a ray hits going west from just above `from`, so that it meets no vertex. Of
/// the two halves, that which faces `from`.
fn first_edge_west(
    graph: &PlaneGraph,
    runs: &RunIndex,
    shortcuts: Option<&Shortcuts>,
    from: Point,
) -> Option<HalfEdge> {
    let mut best: Option<(HalfEdge, [Point; 2])> = None;
    let west_limit = Cell::new(f64::NEG_INFINITY);
    let wanted = |b: &Bounds<2>| {
        b.min[1] <= from[1]
            && from[1] < b.max[1]
            && b.min[0] < from[0]
            && b.max[0] >= west_limit.get()
    };
    let mut offer = |[start, end]: [Point; 2], edge: HalfEdge| {
        let (down, [low, high]) =
            if start[1] > end[1] { (edge, [end, start]) } else { (edge.twin(), [start, end]) };
        if low[1] <= from[1]
            && from[1] < high[1]
            && orient(low, high, from) < 0.0
            && best.is_none_or(|(_, other)| is_east_of([low, high], other))
        {
            best = Some((down, [low, high]));
            west_limit.set(low[0].min(high[0]));
        }
    };
    if let Some(shortcuts) = shortcuts {
        shortcuts.search_chains(wanted, &mut offer);
    }
    runs.index.search(wanted, |run| {
        for edge in runs.all[run as usize].edges().map(EdgeId::forward) {
            offer(graph.ends(edge), edge);
        }
    });
    best.map(|(edge, _)| edge)
}

/// Compares two upward edges that share some heights and do not cross.
fn is_east_of(e: [Point; 2], f: [Point; 2]) -> bool {
    if e[0][1] < f[0][1] {
        return !is_east_of(f, e);
    }
    orient(f[0], f[1], if e[0] == f[0] { e[1] } else { e[0] }) < 0.0
}

#[cfg(test)]
mod tests {
    use crate::kernel::disjoint_sets::DisjointSets;
    use crate::planar::fixtures::{arrange, grid_ring, square};
    use rand::prelude::*;

    #[test]
    fn a_hole_is_placed_though_its_ray_runs_through_corners_and_along_edges() {
        let diamond = vec![[1., 4.], [2., 3.], [3., 4.], [2., 5.]];
        let plan = arrange(&[
            square([8., 4.], 1.),
            square([4., 4.], 3.),
            square([5., 5.], 1.),
            diamond,
            square([0., 0.], 10.),
            square([11., 0.], 2.),
        ]);
        let mut areas: Vec<f64> = plan.bounded_faces().map(|face| plan.area(face)).collect();
        areas.sort_by(f64::total_cmp);
        assert_eq!(areas, [1., 1., 2., 4., 9. - 1., 100. - 9. - 2. - 1.]);
    }

    #[test]
    fn faces_obey_eulers_formula() {
        let mut random = SmallRng::seed_from_u64(2);
        for case in 0..100 {
            let plan = arrange(&[2, 3, 3, 5].map(|count| grid_ring(&mut random, count, 12)));
            let mut sets = DisjointSets::new(plan.points().len());
            plan.edges().iter().for_each(|&[a, b]| _ = sets.join(a.0, b.0));
            let (_, components) = sets.into_labels();
            assert_eq!(
                plan.points().len() + plan.face_count(),
                plan.edges().len() + 1 + components,
                "case {case}"
            );
            assert!(plan.half_edges().all(|edge| plan.face(plan.next(edge)) == plan.face(edge)));
        }
    }
}
