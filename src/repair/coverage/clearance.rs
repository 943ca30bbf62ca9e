//! Takes out the tiny edges and hairline tails that a repair leaves where a border passes a corner
//! very closely: a vertex moves onto the one beside it, or the border bends to the corner.
//!
//! An edge that two features came with stays as it is. The outline, whose every move changes the
//! total area, gives way only to what is nearer still.

use super::edits::{Edits, edge_key};
use super::snap::{Key, key};
use super::{ChangeKind, Repair};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, sub};
use crate::planar::simple_ring::is_clear_star;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use crate::validate::coverage::hollow::{Wall, outer_walls};
use crate::validate::coverage::slivers::girth;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::cell::LazyCell;

/// A vertex is too near an edge within both this part of its feature's girth and this part of
/// its mean edge.
const CLEARANCE: [f64; 2] = [5e-6, 0.01];
/// The part of that within which the outline gives way.
const ON_OUTLINE: f64 = 0.2;
/// Edges that are indexed together.
const RUN: usize = 8;

/// A vertex, and an edge of the same feature that passes it too closely.
#[derive(Clone, Copy)]
struct Contact {
    vertex: Point,
    edge: [Point; 2],
    /// The end of the edge that is itself too near, if one is.
    twin: Option<Point>,
    /// The distance that counts as too near in its feature.
    reach: f64,
}

/// Those that the feature did not have in the `input`.
fn new_contacts(shape: &Geometry, input: &Geometry, progress: &Progress) -> Result<Vec<Contact>> {
    let girth = girth(shape);
    let mean_edge = 4.0 * shape.area() / girth / shape.xy.len() as f64;
    let reach = (CLEARANCE[0] * girth).min(CLEARANCE[1] * mean_edge);
    if shape.path_count() == 1 && is_clear_star(&shape.xy, reach) {
        return Ok(Vec::new());
    }
    let given = LazyCell::new(|| Given::of(input));
    let runs: Vec<&[Point]> = (shape.paths())
        .flat_map(|ring| {
            (1..ring.len()).step_by(RUN).map(|i| &ring[i - 1..ring.len().min(i + RUN)])
        })
        .collect();
    let boxes: Vec<_> =
        runs.iter().map(|run| Bounds::of(run.iter().copied()).padded(reach)).collect();
    let (index, mut found) = (BoxIndex::new(boxes.iter().copied()), Vec::new());
    for (run, bounds) in runs.iter().zip(&boxes) {
        progress.check()?;
        let mut examine = |vertex: Point| {
            for edge in run.windows(2).map(|ends| [ends[0], ends[1]]) {
                if Bounds::of(edge).padded(reach).meets(&Bounds::of([vertex]))
                    && !edge.contains(&vertex)
                    && (Wall { ends: edge, feature: NONE }).distance_to(vertex) < reach
                {
                    let twin = edge.into_iter().find(|&end| distance(end, vertex) < 2.0 * reach);
                    let contact = Contact { vertex, edge, twin, reach };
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

/// What a feature came with.
struct Given {
    vertices: FxHashSet<Key>,
    edges: FxHashSet<[Key; 2]>,
}

impl Given {
    fn of(input: &Geometry) -> Self {
        let edges = input.paths().flat_map(|ring| ring.windows(2));
        Self {
            vertices: input.xy.iter().copied().map(key).collect(),
            edges: edges.map(|ends| edge_key([ends[0], ends[1]])).collect(),
        }
    }

    fn has(&self, Contact { vertex, edge, twin, .. }: Contact) -> bool {
        let has_vertex = |point: Point| self.vertices.contains(&key(point));
        has_vertex(vertex) && twin.map_or_else(|| self.edges.contains(&edge_key(edge)), has_vertex)
    }
}

/// The features that have an edge.
#[derive(Clone, Copy, Default)]
struct Holders {
    count: usize,
    /// How many of them came with it.
    given: usize,
    is_locked: bool,
}

impl Repair<'_, '_> {
    /// Looks at the features that were redrawn since the last call, and notes those that keep a
    /// contact. An edit of the outline can open a gap again that was just closed, so it must not
    /// be allowed for ever.
    pub(super) fn widen_clearance(
        &mut self,
        may_edit_outline: bool,
        progress: &Progress,
    ) -> Result<()> {
        let options = self.rules.options;
        // In edge matching the trusted side has every seam, and does not bend.
        if !options.data_sets.is_empty() {
            self.redrawn.clear();
        }
        // Taking out one can bring two others together, so this goes on while they grow fewer.
        let mut fewest = usize::MAX;
        loop {
            let mut redrawn = std::mem::take(&mut self.redrawn);
            redrawn.sort_unstable();
            redrawn.dedup();
            let found = progress.map(&redrawn, |&feature| {
                new_contacts(
                    &self.shapes[feature as usize],
                    &self.input[feature as usize],
                    progress,
                )
            })?;
            for (&feature, contacts) in redrawn.iter().zip(&found) {
                match contacts.is_empty() {
                    true => self.left.tiny_edges.remove(&feature),
                    false => self.left.tiny_edges.insert(feature),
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
                let after = valid.map(|valid| valid.geometry.into_owned()).unwrap_or_default();
                Ok(Some((
                    feature,
                    super::snap::differences(before, &after, feature, progress)?,
                    after,
                )))
            };
            for (feature, pieces, after) in progress.map(&near, edit)?.into_iter().flatten() {
                for (polygon, from, to) in pieces {
                    self.ledger.record(&options, ChangeKind::Snap, &polygon, from.as_slice(), to);
                }
                self.shapes[feature as usize] = Cow::Owned(after);
                self.redrawn.push(feature);
            }
        }
    }

    /// Each edit is the same in all features, and none builds on a vertex that another moves.
    fn edits_for(&mut self, contacts: &[Contact], near: &[u32], may_edit_outline: bool) -> Edits {
        let options = &self.rules.options;
        let ends = contacts.iter().flat_map(|one| one.twin.into_iter().chain([one.vertex]));
        let watched: FxHashSet<Key> = ends.map(key).collect();
        let mut edges: FxHashMap<_, _> =
            contacts.iter().map(|one| (edge_key(one.edge), Holders::default())).collect();
        // At each vertex, the sum of the edges of the outline; the others cancel.
        let (mut old, mut spans) = (FxHashSet::default(), FxHashMap::<Key, Point>::default());
        for &feature in near {
            let given = Given::of(&self.input[feature as usize]);
            for (_, wall) in outer_walls(&self.shapes[feature as usize], feature) {
                let edge = edge_key(wall.ends);
                if edges.contains_key(&edge) || edge.iter().any(|end| watched.contains(end)) {
                    let holders = edges.entry(edge).or_default();
                    holders.count += 1;
                    holders.given += usize::from(given.edges.contains(&edge));
                    holders.is_locked |= options.is_locked(feature);
                    for end in edge {
                        let span = spans.entry(end).or_default();
                        *span = add(*span, sub(wall.ends[1], wall.ends[0]));
                    }
                    old.extend(edge.into_iter().filter(|end| given.vertices.contains(end)));
                }
            }
        }
        // Where hairline gaps are to stay, an edit of the outline could land on their other side.
        let keeps_hairlines =
            options.gap_width.is_some_and(|width| contacts.iter().any(|one| width < one.reach));
        let outline_stays = keeps_hairlines
            || !may_edit_outline
            || options.keep_open_gaps
            || self.boundary.is_some();
        let is_firm =
            |it: &Holders| it.is_locked || it.given > 1 || (it.count == 1 && outline_stays);
        edges.retain(|_, it| is_firm(it) || it.given == it.count);
        let fixed: FxHashSet<&Key> = edges.keys().flatten().collect();
        let firm: FxHashSet<&Key> =
            edges.iter().filter(|edge| is_firm(edge.1)).flat_map(|edge| edge.0).collect();

        let (mut edits, mut busy) = (Edits::default(), FxHashSet::default());
        let mut moves = Vec::new();
        for &Contact { vertex, twin, reach, .. } in contacts {
            for [from, to] in twin.into_iter().flat_map(|twin| [[vertex, twin], [twin, vertex]]) {
                let (start, step) = (key(from), sub(to, from));
                if !fixed.contains(&start) {
                    moves.push((None, old.contains(&start), from, to));
                } else if distance(from, to) < ON_OUTLINE * reach && !firm.contains(&start) {
                    let [x, y] = spans[&start];
                    moves.push((Some((x * step[1] - y * step[0]) / 2.0), true, from, to));
                }
            }
        }
        // New vertices move first. The outline comes last, and gains no more area than it loses.
        moves.sort_by(|a, b| a.partial_cmp(b).expect("finite"));
        for (growth, _, from, to) in moves {
            let after = self.outline_growth + growth.unwrap_or(0.0);
            if after <= 0.0 && !busy.contains(&key(from)) && !busy.contains(&key(to)) {
                busy.extend([key(from), key(to)]);
                edits.moves.insert(key(from), to);
                self.outline_growth = after;
            }
        }
        for &Contact { vertex, edge: edge @ [a, b], .. } in
            contacts.iter().filter(|one| one.twin.is_none())
        {
            let stays = |point: Point| !edits.moves.contains_key(&key(point));
            if !edges.contains_key(&edge_key(edge)) && [vertex, a, b].into_iter().all(stays) {
                edits.bends.entry(edge_key(edge)).or_default().push(vertex);
            }
        }
        edits.order_bends();
        edits
    }
}
