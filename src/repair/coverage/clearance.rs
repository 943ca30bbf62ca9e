//! Removes the tiny edges and thin spikes that a repair leaves where a border passes very close to
//! a vertex, and so raises the *minimum clearance*: the least distance from a vertex to another
//! edge.
//!
//! Either the vertex is merged with the one beside it (an edge collapse), or the edge is bent
//! through the vertex. Each edit is made alike in all features, so they stay a coverage. An edge
//! that two features came with stays as it is. Moving the outline changes the total area, so that
//! happens only over a shorter distance.

use super::edits::{Edits, edge_key};
use super::snap::differences;
use super::{ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, sub};
use crate::planar::simple_ring::is_star_shaped;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use crate::validate::coverage::region::{PointKey, point_key};
use crate::validate::coverage::region::{Segment, exterior_segments};
use crate::validate::coverage::slivers::girth;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::cell::LazyCell;

/// A vertex is too near an edge if it is within this fraction of its feature's girth,
const CLEARANCE_OF_GIRTH: f64 = 5e-6;
/// and also within this fraction of the feature's mean edge length.
const CLEARANCE_OF_EDGE: f64 = 0.01;
/// A vertex of the outline moves by less than this fraction of the clearance.
const OUTLINE_FRACTION: f64 = 0.2;
/// Edges that are indexed together.
const EDGES_PER_RUN: usize = 8;

/// A vertex, and an edge of the same feature that passes it too closely.
#[derive(Clone, Copy)]
struct NearContact {
    vertex: Point,
    edge: [Point; 2],
    /// The end of the edge that is itself too near, if one is.
    near_end: Option<Point>,
    /// The distance that counts as too near in its feature.
    clearance: f64,
}

/// The near contacts of `shape` that the feature did not have in the `input`.
fn new_contacts(
    shape: &Geometry,
    input: &Geometry,
    progress: &Progress,
) -> Result<Vec<NearContact>> {
    let girth = girth(shape);
    let mean_edge = 4.0 * shape.area() / girth / shape.xy.len() as f64;
    let clearance = (CLEARANCE_OF_GIRTH * girth).min(CLEARANCE_OF_EDGE * mean_edge);
    if shape.path_count() == 1 && is_star_shaped(&shape.xy, clearance) {
        return Ok(Vec::new());
    }
    let given = LazyCell::new(|| InputElements::of(input));
    let runs: Vec<&[Point]> = (shape.paths())
        .flat_map(|ring| {
            (1..ring.len())
                .step_by(EDGES_PER_RUN)
                .map(|i| &ring[i - 1..ring.len().min(i + EDGES_PER_RUN)])
        })
        .collect();
    let boxes: Vec<_> =
        runs.iter().map(|run| Bounds::of(run.iter().copied()).padded(clearance)).collect();
    let (index, mut found) = (BoxIndex::new(boxes.iter().copied()), Vec::new());
    for (run, bounds) in runs.iter().zip(&boxes) {
        progress.check()?;
        let mut examine = |vertex: Point| {
            for edge in run.windows(2).map(|ends| [ends[0], ends[1]]) {
                if Bounds::of(edge).padded(clearance).meets(&Bounds::of([vertex]))
                    && !edge.contains(&vertex)
                    && (Segment { ends: edge, feature: NONE }).distance_to(vertex) < clearance
                {
                    let near_end =
                        edge.into_iter().find(|&end| distance(end, vertex) < 2.0 * clearance);
                    let contact = NearContact { vertex, edge, near_end, clearance };
                    found.extend((!given.has(contact)).then_some(contact));
                }
            }
        };
        index.query(bounds, |other| {
            let vertices = runs[other as usize][1..].iter().copied();
            vertices.filter(|&vertex| bounds.meets(&Bounds::of([vertex]))).for_each(&mut examine);
        });
    }
    Ok(found)
}

/// The vertices and edges that a feature came with.
struct InputElements {
    vertices: FxHashSet<PointKey>,
    edges: FxHashSet<[PointKey; 2]>,
}

impl InputElements {
    fn of(input: &Geometry) -> Self {
        let edges = input.paths().flat_map(|ring| ring.windows(2));
        Self {
            vertices: input.xy.iter().copied().map(point_key).collect(),
            edges: edges.map(|ends| edge_key([ends[0], ends[1]])).collect(),
        }
    }

    fn has(&self, NearContact { vertex, edge, near_end, .. }: NearContact) -> bool {
        let has_vertex = |point: Point| self.vertices.contains(&point_key(point));
        has_vertex(vertex)
            && near_end.map_or_else(|| self.edges.contains(&edge_key(edge)), has_vertex)
    }
}

/// A possible move of a vertex onto the one beside it. The best sort first.
#[derive(PartialEq, PartialOrd)]
struct Collapse {
    /// If the vertex is on an edge that should stay, the area that the coverage would gain.
    growth: Option<f64>,
    is_input_vertex: bool,
    from: Point,
    to: Point,
}

/// How many features have an edge, and whether one of them is locked.
#[derive(Clone, Copy, Default)]
struct EdgeUse {
    count: usize,
    /// How many of them came with it.
    given: usize,
    is_locked: bool,
}

impl Repair<'_, '_> {
    /// Edits the features that were rebuilt since the last call, and notes those that keep a near
    /// contact. An edit of the outline can reopen a gap that was just closed, so callers allow that
    /// only in the first rounds.
    pub(super) fn remove_tiny_edges(
        &mut self,
        may_edit_outline: bool,
        progress: &Progress,
    ) -> Result<()> {
        let options = self.rules.options;
        // In edge matching the trusted side has every seam, and does not bend.
        if !options.data_sets.is_empty() {
            self.rebuilt.clear();
        }
        // Removing one contact can make another, so this repeats while their number falls.
        let mut fewest = usize::MAX;
        loop {
            let mut rebuilt = std::mem::take(&mut self.rebuilt);
            rebuilt.sort_unstable();
            rebuilt.dedup();
            let found = progress.map(&rebuilt, |&feature| {
                new_contacts(
                    &self.shapes[feature as usize],
                    &self.input[feature as usize],
                    progress,
                )
            })?;
            for (&feature, contacts) in rebuilt.iter().zip(&found) {
                match contacts.is_empty() {
                    true => self.unresolved.tiny_edges.remove(&feature),
                    false => self.unresolved.tiny_edges.insert(feature),
                };
            }
            let found = found.concat();
            if found.is_empty() || found.len() >= fewest {
                return Ok(());
            }
            fewest = found.len();
            let near = self.features_meeting(
                found.iter().map(|one| Bounds::of(one.edge).union(&Bounds::of([one.vertex]))),
            );
            let edits = self.edits_for(&found, &near, may_edit_outline);
            let edit = |&feature: &u32| {
                let before = &*self.shapes[feature as usize];
                let Some(edited) = edits.applied_to(before) else { return Ok(None) };
                let valid = repair_feature(&edited, &PolygonOptions::default(), progress)?;
                let after = valid.into_geometry();
                let patches = differences(before, &after, feature, progress)?;
                Ok(Some((feature, patches, after)))
            };
            for (feature, patches, after) in progress.map(&near, edit)?.into_iter().flatten() {
                self.log.record_patches(&options, ChangeKind::Snap, &patches);
                self.shapes[feature as usize] = Cow::Owned(after);
                self.rebuilt.push(feature);
            }
        }
    }

    /// Each edit is the same in all features, and none builds on a vertex that another moves.
    fn edits_for(
        &mut self,
        contacts: &[NearContact],
        near: &[u32],
        may_edit_outline: bool,
    ) -> Edits {
        let options = &self.rules.options;
        let ends = contacts.iter().flat_map(|one| one.near_end.into_iter().chain([one.vertex]));
        let watched: FxHashSet<PointKey> = ends.map(point_key).collect();
        let mut edges: FxHashMap<_, _> =
            contacts.iter().map(|one| (edge_key(one.edge), EdgeUse::default())).collect();
        // At each vertex, the vector sum of its edges. Shared edges cancel, which leaves the chord
        // between its neighbours on the outline, and from that follows the area that a move sweeps.
        let (mut old, mut chords) = (FxHashSet::default(), FxHashMap::<PointKey, Point>::default());
        for &feature in near {
            let given = InputElements::of(&self.input[feature as usize]);
            for (_, segment) in exterior_segments(&self.shapes[feature as usize], feature) {
                let edge = edge_key(segment.ends);
                if edges.contains_key(&edge) || edge.iter().any(|end| watched.contains(end)) {
                    let uses = edges.entry(edge).or_default();
                    uses.count += 1;
                    uses.given += usize::from(given.edges.contains(&edge));
                    uses.is_locked |= options.is_locked(feature);
                    for end in edge {
                        let chord = chords.entry(end).or_default();
                        *chord = add(*chord, sub(segment.ends[1], segment.ends[0]));
                    }
                    old.extend(edge.into_iter().filter(|end| given.vertices.contains(end)));
                }
            }
        }
        // Where hairline gaps are to stay, an edit of the outline could land on their other side.
        let keeps_hairlines =
            options.gap_width.is_some_and(|width| contacts.iter().any(|one| width < one.clearance));
        let outline_stays = keeps_hairlines
            || !may_edit_outline
            || options.keep_open_gaps
            || self.boundary.is_some();
        let is_immovable =
            |it: &EdgeUse| it.is_locked || it.given > 1 || (it.count == 1 && outline_stays);
        edges.retain(|_, it| is_immovable(it) || it.given == it.count);
        let constrained: FxHashSet<&PointKey> = edges.keys().flatten().collect();
        let immovable: FxHashSet<&PointKey> =
            edges.iter().filter(|edge| is_immovable(edge.1)).flat_map(|edge| edge.0).collect();

        let (mut edits, mut used) = (Edits::default(), FxHashSet::default());
        let mut moves = Vec::new();
        for &NearContact { vertex, near_end, clearance, .. } in contacts {
            for [from, to] in
                near_end.into_iter().flat_map(|near_end| [[vertex, near_end], [near_end, vertex]])
            {
                let (start, step) = (point_key(from), sub(to, from));
                if !constrained.contains(&start) {
                    moves.push(Collapse {
                        growth: None,
                        is_input_vertex: old.contains(&start),
                        from,
                        to,
                    });
                } else if distance(from, to) < OUTLINE_FRACTION * clearance
                    && !immovable.contains(&start)
                {
                    let [x, y] = chords[&start];
                    let growth = Some((x * step[1] - y * step[0]) / 2.0);
                    moves.push(Collapse { growth, is_input_vertex: true, from, to });
                }
            }
        }
        // New vertices move first. The outline comes last, and gains no more area than it loses.
        moves.sort_by(|a, b| a.partial_cmp(b).expect("finite"));
        for Collapse { growth, from, to, .. } in moves {
            let after = self.outline_growth + growth.unwrap_or(0.0);
            if after <= 0.0 && !used.contains(&point_key(from)) && !used.contains(&point_key(to)) {
                used.extend([point_key(from), point_key(to)]);
                edits.moves.insert(point_key(from), to);
                self.outline_growth = after;
            }
        }
        for &NearContact { vertex, edge: edge @ [a, b], .. } in
            contacts.iter().filter(|one| one.near_end.is_none())
        {
            let stays = |point: Point| !edits.moves.contains_key(&point_key(point));
            if !edges.contains_key(&edge_key(edge)) && [vertex, a, b].into_iter().all(stays) {
                edits.insertions.entry(edge_key(edge)).or_default().push(vertex);
            }
        }
        edits.sort_insertions();
        edits
    }
}
