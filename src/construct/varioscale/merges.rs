//! Decides which area merges into which, and in what order.
//!
//! Only the border of the area that goes is ever walked. That area is the least important, so it
//! ends up in one at least twice as important, and an edge is walked about log n times.

use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::model::Model;
use crate::topology::chain::Signed;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The coverage at scale 0.
pub struct Map<'a> {
    pub model: &'a Model,
    /// By directed edge, the face on its left or `NONE`.
    faces: Vec<u32>,
}

impl<'a> Map<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut faces = vec![NONE; 2 * model.complex.count(1)];
        model.complex.level(2).entries().for_each(|(face, edge)| faces[edge.0 as usize] = face);
        Self { model, faces }
    }

    pub fn left_of(&self, edge: Signed) -> u32 {
        self.faces[edge.0 as usize]
    }

    pub fn point(&self, vertex: u32) -> Point {
        let coordinates = self.model.vertex(vertex);
        [coordinates[0], coordinates[1]]
    }

    pub fn ends(&self, edge: Signed) -> [Point; 2] {
        self.model.complex.ends(edge).map(|vertex| self.point(vertex))
    }
}

/// An edge with an area on its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub edge: Signed,
    /// Whether the area merges into the one on the right.
    pub faces_winner: bool,
}

pub struct Merge {
    pub winner: u32,
    /// Of the area that goes.
    pub importance: f64,
}

pub struct Plan {
    pub merges: Vec<Merge>,
    /// For each merge, the border of the area that goes.
    pub borders: Jagged<Side>,
    /// The borders of the areas that stay.
    pub last_borders: Vec<Signed>,
    /// The feature that each face starts with.
    pub owners: Vec<u32>,
}

impl Plan {
    /// The lists go by feature. `classes` may be empty.
    pub fn new(
        map: &Map,
        mut importances: Vec<f64>,
        mut areas: Vec<f64>,
        classes: &[u32],
        progress: &Progress,
    ) -> Result<Self> {
        let (complex, count) = (&map.model.complex, importances.len());
        let mut owners = vec![NONE; complex.count(2)];
        map.model.features.entries().for_each(|(feature, face)| owners[face as usize] = feature);
        let mut edges = vec![Vec::new(); count];
        for (facets, &owner) in complex.level(2).rows().zip(&owners) {
            edges[owner as usize].extend_from_slice(facets);
        }
        let mut heirs = Heirs((0..count as u32).collect());
        // Neither is negative, so their bits order as they do. Area breaks ties, or else one of
        // many equally important features could swallow the rest and be walked each time.
        let rank = |importances: &[f64], areas: &[f64], feature: usize| {
            Reverse((importances[feature].to_bits(), areas[feature].to_bits(), feature))
        };
        let mut queue: BinaryHeap<_> = (0..count).map(|f| rank(&importances, &areas, f)).collect();
        let (mut merges, mut borders, mut last_borders) = (Vec::new(), Jagged::default(), vec![]);

        while let Some(queued @ Reverse((_, _, loser))) = queue.pop() {
            progress.report(merges.len(), count)?;
            if queued != rank(&importances, &areas, loser) {
                queue.push(rank(&importances, &areas, loser));
                continue;
            }
            let beyond = |edge: Signed| match map.left_of(edge.reversed()) {
                NONE => (edge, NONE),
                face => (edge, heirs.of(owners[face as usize])),
            };
            let border = std::mem::take(&mut edges[loser]).into_iter().map(beyond);
            let border: Vec<_> = border.filter(|side| side.1 != loser as u32).collect();
            let class = classes.get(loser).filter(|&&class| class != NONE);
            let merit = |&(other, length): &(u32, f64)| {
                let is_alike = class.is_some() && class == classes.get(other as usize);
                (is_alike, length.to_bits(), Reverse(other))
            };
            let Some((winner, _)) = neighbours(map, &border).into_iter().max_by_key(merit) else {
                last_borders.extend(border.iter().map(|side| side.0));
                continue;
            };
            let sides = border.iter().map(|&(edge, f)| Side { edge, faces_winner: f == winner });
            borders.push_row(sides.clone());
            edges[winner as usize].extend(sides.filter(|s| !s.faces_winner).map(|s| s.edge));
            merges.push(Merge { winner, importance: importances[loser] });
            importances[winner as usize] += importances[loser];
            areas[winner as usize] += areas[loser];
            heirs.0[loser] = winner;
        }
        Ok(Self { merges, borders, last_borders, owners })
    }
}

/// For each feature, itself or one that it has merged into.
struct Heirs(Vec<u32>);

impl Heirs {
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
    let length = |side: &(Signed, u32)| {
        let [a, b] = map.ends(side.0);
        distance(a, b)
    };
    let stretches = border.chunk_by(|a, b| a.1 == b.1).filter(|stretch| stretch[0].1 != NONE);
    let mut lengths: Vec<(u32, f64)> =
        stretches.map(|stretch| (stretch[0].1, stretch.iter().map(length).sum())).collect();
    lengths.sort_by_key(|stretch| stretch.0);
    let total = |same: &[(u32, f64)]| (same[0].0, same.iter().map(|stretch| stretch.1).sum());
    lengths.chunk_by(|a, b| a.0 == b.0).map(total).collect()
}
