//! Links noded edges into cycles, and cycles into faces with holes.


use super::shortcuts::Shortcuts;
use super::runs::Runs;
use super::plane_graph::Noded;
use super::handles::{EdgeId, FaceId, HalfEdge};

use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, compare_directions, orient};
use crate::kernel::progress::Progress;
use rayon::prelude::*;
use std::cell::Cell;

const PARALLEL_RAYS: usize = 512;

/// For each half-edge, the next one around the face on its left.
pub fn link_half_edges(noded: &Noded) -> Vec<HalfEdge> {
    let origins = noded.edges.as_flattened();
    let mut next = vec![HalfEdge::NONE; origins.len()];
    let (mut firsts, mut junctions) = (vec![HalfEdge::NONE; noded.points.len()], Vec::new());
    // Each half-edge joins the fan of its origin anywhere, which is right for up to two.
    for (&origin, step) in origins.iter().zip(HalfEdge::all()) {
        let first = &mut firsts[origin];
        if *first == HalfEdge::NONE {
            (*first, next[step.twin()]) = (step, step);
            continue;
        }
        let second = std::mem::replace(&mut next[first.twin()], step);
        next[step.twin()] = second;
        if second != *first && next[second.twin()] == *first {
            junctions.push(*first);
        }
    }
    let mut fan = Vec::new();
    for first in junctions {
        let turn = |step: &HalfEdge| Some(next[step.twin()]).filter(|&n| n != first);
        fan.clear();
        fan.extend(std::iter::successors(Some(first), turn));
        let (centre, end) = (noded.start(first), |step: &HalfEdge| noded.start(step.twin()));
        fan.sort_unstable_by(|a, b| compare_directions(centre, end(a), end(b)));
        let mut clockwise = fan[fan.len() - 1];
        for &step in &fan {
            next[step.twin()] = clockwise;
            clockwise = step;
        }
    }
    next
}

/// The half-edges that follow each other from `first` until they are back there.
pub fn cycle(next: &[HalfEdge], first: HalfEdge) -> impl Iterator<Item = HalfEdge> {
    std::iter::successors(Some(first), move |step| Some(next[*step]).filter(|&n| n != first))
}

pub struct Faces {
    pub of_half_edge: Vec<FaceId>,
    /// One half-edge of each cycle of each face; a bounded face's outer cycle is first.
    pub cycles: Jagged<HalfEdge>,
}

impl Faces {
    pub fn new(
        noded: &Noded,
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
            let steps = cycle(next, first).inspect(|&step| cycle_of[step] = number);
            if let Some(corner) = western_corner_of_hole(noded, next, steps) {
                holes.push((corner, first));
                face_of_cycle.push(FaceId::OUTSIDE);
            } else {
                let face = FaceId::new(members.len() + 1);
                members.push((face, first));
                face_of_cycle.push(face);
            }
        }
        let face_count = members.len() + 1;

        // From west to east, so that a hole which the ray hits already knows its face.
        holes.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let hits = cast_rays(noded, shortcuts, holes.get(1..).unwrap_or_default(), progress)?;
        for (&(_, first), hit) in holes.iter().zip([None].into_iter().chain(hits)) {
            let face = hit.map_or(FaceId::OUTSIDE, |step| face_of_cycle[cycle_of[step]]);
            face_of_cycle[cycle_of[first]] = face;
            members.push((face, first));
        }
        cycle_of.iter_mut().for_each(|number| *number = face_of_cycle[*number]);
        Ok(Self { of_half_edge: cycle_of, cycles: Jagged::group(face_count, members.into_iter()) })
    }
}

/// A cycle is a hole in its face exactly when the face goes on west of its westernmost corner.
fn western_corner_of_hole(
    noded: &Noded,
    next: &[HalfEdge],
    steps: impl Iterator<Item = HalfEdge>,
) -> Option<Point> {
    let (mut western, mut is_hole) = ([f64::INFINITY; 2], false);
    for step in steps {
        let corner = noded.start(step.twin());
        if corner <= western {
            let onward = noded.start(next[step].twin());
            is_hole =
                (is_hole && corner == western) || orient(noded.start(step), corner, onward) <= 0.0;
            western = corner;
        }
    }
    is_hole.then_some(western)
}

/// For each hole, the half-edge that lies west of its western corner.
fn cast_rays(
    noded: &Noded,
    shortcuts: Option<&Shortcuts>,
    holes: &[(Point, HalfEdge)],
    progress: &Progress,
) -> Result<Vec<Option<HalfEdge>>> {
    if holes.is_empty() {
        return Ok(Vec::new());
    }
    let runs = index_edges(noded, shortcuts);
    let cast = |&(corner, _): &(Point, HalfEdge)| {
        progress.check().map(|()| first_edge_west(noded, &runs, shortcuts, corner))
    };
    match holes.len() {
        ..PARALLEL_RAYS => holes.iter().map(cast).collect(),
        _ => holes.par_iter().map(cast).collect(),
    }
}

fn index_edges(noded: &Noded, shortcuts: Option<&Shortcuts>) -> Runs {
    let is_straight = |&edge: &EdgeId| !shortcuts.is_some_and(|all| all.contains(edge.forward()));
    Runs::new(
        &noded.points,
        &noded.edges,
        EdgeId::range(noded.edges.len()).filter(is_straight),
        |_| 0.0,
    )
}

/// The half-edge that a ray hits going west from just above `from`.
fn first_edge_west(
    noded: &Noded,
    runs: &Runs,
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
    let mut offer = |[start, end]: [Point; 2], step: HalfEdge| {
        let (down, [low, high]) =
            if start[1] > end[1] { (step, [end, start]) } else { (step.twin(), [start, end]) };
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
        for step in runs.all[run as usize].edges().map(EdgeId::forward) {
            offer([noded.start(step), noded.start(step.twin())], step);
        }
    });
    best.map(|(step, _)| step)
}

/// Compares two upward edges that share some heights and do not cross.
fn is_east_of(e: [Point; 2], f: [Point; 2]) -> bool {
    if e[0][1] < f[0][1] {
        return !is_east_of(f, e);
    }
    orient(f[0], f[1], if e[0] == f[0] { e[1] } else { e[0] }) < 0.0
}
