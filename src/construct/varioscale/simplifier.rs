//! Decides which vertex leaves the borders next (Visvalingam and Whyatt, *Line generalisation by
//! repeated elimination of points*, 1993).
//!
//! A vertex between two edges is due when the scale has outgrown the area of their triangle. It
//! goes only if no other vertex is in that triangle, by exact predicates. So borders never come to
//! cross or touch, and every area keeps its neighbours.

use super::merges::Map;
use super::ramp::{Border, Role};
use super::scales::Scales;
use super::stack::Stack;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::kernel::vector::{distance, nearest_on_segment};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Changes in one place are this factor of the scale apart, so that no two roofs touch.
const SEPARATION_FACTOR: f64 = 1.001;
/// A vertex that cannot go is tried again after this factor.
const RETRY_FACTOR: f64 = 1.1;
/// A new edge keeps so many times the rounding noise away from other vertices.
const NOISE_MARGIN: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Removal {
    pub scale: f64,
    /// To the vertex, and on from it.
    pub edges: [Signed; 2],
    /// The edge back, if the triangle is a ring of its own. It then goes whole, or not at all.
    pub third: Option<Signed>,
    /// Whether the triangle is on the left of its edges.
    pub is_on_left: bool,
}

#[derive(Clone, Copy)]
struct Vertex {
    /// 0 once it is gone.
    degree: u32,
    /// The scale from which it has been as it is.
    changed_at: f64,
    due: f64,
}

pub struct Simplifier<'a> {
    points: &'a [Point],
    scales: &'a Scales,
    units: Units,
    index: BoxIndex<2>,
    /// The edges out of each vertex, with those that are gone.
    outgoing: Jagged<Signed>,
    is_gone: Vec<bool>,
    vertices: Vec<Vertex>,
    /// Scales are positive, so their bits order as they do.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl<'a> Simplifier<'a> {
    pub fn new(map: &'a Map, scales: &'a Scales, units: Units) -> Self {
        let outgoing = map.edges.iter().zip(CellId::all()).flat_map(|(&[from, to], edge)| {
            [(from, Signed::positive(edge)), (to, Signed::negative(edge))]
        });
        let outgoing = Jagged::group(map.points.len(), outgoing);
        let vertex =
            |own: &[Signed]| Vertex { degree: own.len() as u32, changed_at: 0.0, due: 0.0 };
        let mut this = Self {
            points: &map.points,
            scales,
            units,
            index: BoxIndex::of_points(&map.points),
            vertices: outgoing.rows().map(vertex).collect(),
            outgoing,
            is_gone: vec![false; map.edges.len()],
            queue: BinaryHeap::new(),
        };
        let ends = |edge: Signed| map.model.complex.ends(edge).map(|vertex| vertex.0);
        (0..map.points.len() as u32).for_each(|vertex| this.schedule(vertex, ends));
        this
    }

    /// Whether an edge is still on the map.
    pub fn has(&self, edge: Signed) -> bool {
        !self.is_gone[edge.index()]
    }

    /// The next removal below the scale `limit` whose triangle is empty. The caller must follow
    /// with [`Self::note_removal`] or [`Self::postpone`].
    pub fn next_before(
        &mut self,
        stack: &Stack,
        limit: f64,
        progress: &Progress,
    ) -> Result<Option<Removal>> {
        while let Some(&Reverse((bits, vertex))) = self.queue.peek()
            && f64::from_bits(bits) < limit
        {
            progress.check()?;
            self.queue.pop();
            let scale = f64::from_bits(bits);
            let is_due = self.vertices[vertex as usize].due == scale;
            let Some(edges) = self.edges_through(vertex).filter(|_| is_due) else { continue };
            let corners = [stack.ends(edges[0])[0], vertex, stack.ends(edges[1])[1]];
            let third = self.edge_between(stack, [corners[2], corners[0]]);
            let is_ring = corners.iter().all(|&corner| self.vertices[corner as usize].degree == 2);
            match self.last_change_within(corners).filter(|_| third.is_none() || is_ring) {
                None => self.postpone(vertex, scale),
                Some(changed_at) if changed_at * SEPARATION_FACTOR > scale => {
                    self.set_due(vertex, changed_at * SEPARATION_FACTOR)
                }
                Some(_) => {
                    let [a, b, c] = corners.map(|corner| self.points[corner as usize]);
                    return Ok(Some(Removal {
                        scale,
                        edges,
                        third,
                        is_on_left: orient(a, b, c) > 0.0,
                    }));
                }
            }
        }
        Ok(None)
    }

    pub fn postpone(&mut self, vertex: u32, now: f64) {
        self.set_due(vertex, now * RETRY_FACTOR);
    }

    /// Records a removal, after the stack has carried it out.
    pub fn note_removal(&mut self, stack: &Stack, removal: &Removal) {
        let Removal { scale, edges: [first, second], third, .. } = *removal;
        let (from, [vertex, to]) = (stack.ends(first)[0], stack.ends(second));
        [from, vertex, to].iter().for_each(|&v| self.vertices[v as usize].changed_at = scale);
        if let Some(third) = third {
            return [first, second, third].into_iter().for_each(|edge| self.drop_edge(stack, edge));
        }
        self.is_gone[second.index()] = true;
        self.vertices[vertex as usize].degree = 0;
        let outgoing = self.outgoing[to as usize].iter_mut();
        outgoing.filter(|spoke| **spoke == second.reversed()).for_each(|s| *s = first.reversed());
        [from, to].into_iter().for_each(|end| self.schedule(end, |edge| stack.ends(edge)));
    }

    /// The borders of an area that merges stay as they are until the merge is `done`.
    pub fn note_merge(&mut self, stack: &Stack, borders: &[Border], done: f64) {
        for border in borders {
            self.vertices[border.ends[0] as usize].changed_at = done;
            if border.role == Role::Start {
                self.drop_edge(stack, border.edge);
            }
        }
        borders.iter().for_each(|border| self.schedule(border.ends[0], |edge| stack.ends(edge)));
    }

    fn drop_edge(&mut self, stack: &Stack, edge: Signed) {
        self.is_gone[edge.index()] = true;
        stack.ends(edge).iter().for_each(|&end| self.vertices[end as usize].degree -= 1);
    }

    fn outgoing(&self, vertex: u32) -> impl Iterator<Item = Signed> {
        self.outgoing[vertex as usize].iter().copied().filter(|&edge| self.has(edge))
    }

    /// The edge to a vertex and the edge on from it, if its degree is 2.
    fn edges_through(&self, vertex: u32) -> Option<[Signed; 2]> {
        let mut outgoing =
            (self.vertices[vertex as usize].degree == 2).then(|| self.outgoing(vertex))?;
        Some([outgoing.next()?.reversed(), outgoing.next()?])
    }

    fn edge_between(&self, stack: &Stack, [from, to]: [u32; 2]) -> Option<Signed> {
        if self.outgoing[from as usize].len() > self.outgoing[to as usize].len() {
            return self.edge_between(stack, [to, from]).map(Signed::reversed);
        }
        self.outgoing(from).find(|&edge| stack.ends(edge)[1] == to)
    }

    fn schedule(&mut self, vertex: u32, ends: impl Fn(Signed) -> [u32; 2]) {
        let Some([first, second]) = self.edges_through(vertex) else { return };
        let [a, b, c] = [ends(first)[0], vertex, ends(second)[1]].map(|v| self.points[v as usize]);
        let [east, north, _] = self.units.usable_scale_at((a[1] + b[1] + c[1]) / 3.0);
        let due = self.scales.of_triangle(orient(a, b, c).abs() / 2.0 * east * north);
        self.set_due(
            vertex,
            due.max(self.vertices[vertex as usize].changed_at * SEPARATION_FACTOR),
        );
    }

    fn set_due(&mut self, vertex: u32, scale: f64) {
        self.vertices[vertex as usize].due = scale;
        self.queue.push(Reverse((scale.to_bits(), vertex)));
    }

    /// The scale of the last change within a triangle, or `None` if another vertex is there.
    fn last_change_within(&self, corners: [u32; 3]) -> Option<f64> {
        let [a, b, c] = corners.map(|corner| self.points[corner as usize]);
        let clearance = NOISE_MARGIN * rounding_noise([a, b, c].as_flattened());
        let (side, mut changed_at) = (orient(a, b, c), Some(0.0));
        let is_within = |point: Point| {
            let [from, to, own] = [a, c, point].map(|[x, y]| [x, y, 0.0]);
            let is_inner = |[p, q]: [Point; 2]| orient(p, q, point) * side.signum() >= 0.0;
            (side != 0.0 && [[a, b], [b, c], [c, a]].into_iter().all(is_inner))
                || distance(own, nearest_on_segment(from, to, own).1) <= clearance
        };
        self.index.query(&Bounds::of([a, b, c]).padded(clearance), |other| {
            let (Some(latest), own) = (changed_at, self.vertices[other as usize]) else { return };
            let is_in_the_way = own.degree > 0 && !corners.contains(&other);
            if (is_in_the_way || own.changed_at > latest) && is_within(self.points[other as usize])
            {
                changed_at = (!is_in_the_way).then_some(own.changed_at);
            }
        });
        changed_at
    }
}
