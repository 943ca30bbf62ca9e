//! Decides which area merges into which, and in what order: the least important area goes to its
//! best neighbour, as in a GAP tree.
//!
//! Only the border of the area that goes is ever walked. That area is the least important, so it
//! ends up in one at least twice as important, and an edge is walked about log n times, as in union
//! by size. An area that has only barriers around it waits until all others do.

use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::model::Model;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The coverage at scale 0.
pub struct Map<'a> {
    pub model: &'a Model,
    pub points: Vec<Point>,
    pub edges: Vec<[u32; 2]>,
    /// By directed edge, the face on its left or `NONE`.
    faces: Vec<u32>,
}

impl<'a> Map<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut faces = vec![NONE; 2 * model.complex.count(1)];
        model
            .complex
            .boundaries(2)
            .entries()
            .for_each(|(face, edge)| faces[edge.bits() as usize] = face);
        let points = model.coordinates.as_chunks().0.to_vec();
        let ends = |edge: CellId| model.complex.ends(edge).map(|vertex| vertex.0);
        let edges = model.complex.cells(1).map(ends).collect();
        Self { model, points, edges, faces }
    }

    pub fn left_of(&self, edge: Signed) -> u32 {
        self.faces[edge.bits() as usize]
    }

    fn length(&self, edge: Signed) -> f64 {
        let [a, b] = self.edges[edge.index()].map(|vertex| self.points[vertex as usize]);
        distance(a, b)
    }
}

/// An edge with an area on its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub edge: Signed,
    /// Whether the area merges into the one on the right.
    pub faces_winner: bool,
}

/// What decides when an area goes.
#[derive(Clone, Copy)]
pub struct Weight {
    pub importance: f64,
    /// In square metres.
    pub area: f64,
}

/// What decides where an area goes. Each list goes by feature, or is empty.
pub struct Rules {
    pub classes: Vec<u32>,
    pub barriers: Vec<u32>,
    /// Whether an area with no neighbour vanishes in its turn, unless it is the last.
    pub drops_islands: bool,
}

#[derive(Default)]
pub struct MergeSequence {
    /// For each merge, the feature that grows; `NONE` where an island vanishes.
    pub winners: Vec<u32>,
    /// Of each area that goes and, if islands do, of the one that stays.
    pub weights: Vec<Weight>,
    /// For each merge, the border of the area that goes.
    pub borders: Jagged<Side>,
    /// The borders of the areas that stay.
    pub last_borders: Vec<Signed>,
    /// The feature that each face starts with.
    pub owners: Vec<u32>,
}

impl MergeSequence {
    /// `weights` go by feature.
    pub fn new(
        map: &Map,
        mut weights: Vec<Weight>,
        rules: &Rules,
        progress: &Progress,
    ) -> Result<Self> {
        let (complex, count) = (&map.model.complex, weights.len());
        let mut sequence = Self { owners: vec![NONE; complex.count(2)], ..Self::default() };
        map.model.features.entries().for_each(|(f, face)| sequence.owners[face] = f);
        let mut edges = vec![Vec::new(); count];
        for (facets, &owner) in complex.boundaries(2).rows().zip(&sequence.owners) {
            edges[owner as usize].extend_from_slice(facets);
        }
        let mut survivors = Survivors((0..count as u32).collect());
        // Neither is negative, so their bits order as they do. Area breaks ties, or else one of
        // many equally important features could swallow the rest and be walked each time.
        let rank = |weights: &[Weight], may_cross: bool, feature: usize| {
            let Weight { importance, area } = weights[feature];
            Reverse((may_cross, importance.to_bits(), area.to_bits(), feature))
        };
        let mut queue: BinaryHeap<_> = (0..count).map(|f| rank(&weights, false, f)).collect();

        while let Some(queued @ Reverse((may_cross, _, _, loser))) = queue.pop() {
            progress.report(sequence.winners.len(), count)?;
            if queued != rank(&weights, may_cross, loser) {
                queue.push(rank(&weights, may_cross, loser));
                continue;
            }
            let beyond = |&edge: &Signed| match map.left_of(edge.reversed()) {
                NONE => (edge, NONE),
                face => (edge, survivors.of(sequence.owners[face as usize])),
            };
            let border = edges[loser].iter().map(beyond);
            let border: Vec<_> = border.filter(|side| side.1 != loser as u32).collect();
            let is_within =
                |other: u32| rules.barriers.get(loser) == rules.barriers.get(other as usize);
            let class = rules.classes.get(loser).filter(|&&class| class != NONE);
            let merit = |&(other, length): &(u32, f64)| {
                let is_alike = class.is_some() && class == rules.classes.get(other as usize);
                (may_cross || is_within(other), is_alike, length.to_bits(), Reverse(other))
            };
            let winner = neighbours(map, &border).into_iter().max_by_key(merit).map(|best| best.0);
            if winner.is_some_and(|winner| !may_cross && !is_within(winner)) {
                queue.push(rank(&weights, true, loser));
                continue;
            }
            edges[loser] = Vec::new();
            if winner.is_none() && (!rules.drops_islands || queue.is_empty()) {
                sequence.last_borders.extend(border.iter().map(|side| side.0));
                sequence.weights.extend(rules.drops_islands.then_some(weights[loser]));
                continue;
            }
            let winner = winner.unwrap_or(NONE);
            let sides = border.iter().map(|&(edge, f)| Side { edge, faces_winner: f == winner });
            sequence.borders.push_row(sides.clone());
            sequence.winners.push(winner);
            sequence.weights.push(weights[loser]);
            if winner != NONE {
                edges[winner as usize].extend(sides.filter(|s| !s.faces_winner).map(|s| s.edge));
                weights[winner as usize].importance += weights[loser].importance;
                weights[winner as usize].area += weights[loser].area;
                survivors.0[loser] = winner;
            }
        }
        Ok(sequence)
    }
}

/// A union-find forest with path halving, whose root is the feature that a feature has merged into.
struct Survivors(Vec<u32>);

impl Survivors {
    fn of(&mut self, mut feature: u32) -> u32 {
        while self.0[feature as usize] != feature {
            let onward = self.0[self.0[feature as usize] as usize];
            self.0[feature as usize] = onward;
            feature = onward;
        }
        feature
    }
}

/// The features beyond a border, each with the length that it has of it.
fn neighbours(map: &Map, border: &[(Signed, u32)]) -> Vec<(u32, f64)> {
    let length = |side: &(Signed, u32)| map.length(side.0);
    let stretches = border.chunk_by(|a, b| a.1 == b.1).filter(|stretch| stretch[0].1 != NONE);
    let mut lengths: Vec<(u32, f64)> =
        stretches.map(|stretch| (stretch[0].1, stretch.iter().map(length).sum())).collect();
    lengths.sort_by_key(|stretch| stretch.0);
    let total = |same: &[(u32, f64)]| (same[0].0, same.iter().map(|stretch| stretch.1).sum());
    lengths.chunk_by(|a, b| a.0 == b.0).map(total).collect()
}
