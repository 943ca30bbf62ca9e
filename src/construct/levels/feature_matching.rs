//! Finds which features of two levels stand for the same thing (thesis §8.2.1): by id, or else by
//! their greatest overlap.
//!
//! The groups are the connected components of those matches, so each feature is in exactly one.

use super::layer::Layer;
use super::tolerances::MATCHING_SNAP;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::handle::Handle;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::FeatureId;
use crate::planar::overlay::Overlay;
use crate::topology::CellId;
use crate::validate::solids::{SolidChecks, find_overlaps};
use std::collections::{BTreeMap, BTreeSet};

/// A feature belongs with the one that covers this share of it.
const MIN_COVERED_SHARE: f64 = 0.5;
/// Two that overlap each other more than any other need only this share of the smaller.
const MIN_MUTUAL_SHARE: f64 = 0.1;

/// Features or cells that match: those of the lower level, and those of the upper.
pub type MatchGroup<H> = [Vec<H>; 2];

pub struct Overlaps {
    /// For each cell of the lower level, the cells of the upper that it overlaps, and by how much.
    shared: Jagged<(CellId, f64)>,
    /// `None` for solids. Its owners are the cells of the lower level, then those of the upper.
    pub overlay: Option<Overlay>,
}

impl Overlaps {
    pub fn find(layers: [&Layer; 2], progress: &Progress) -> Result<Self> {
        let lower = layers[0].cell_count() as u32;
        let cells = layers.map(|layer| CellId::range(layer.cell_count()).map(move |c| (layer, c)));
        let cells: Vec<_> = cells.into_iter().flatten().collect();
        let drawn = progress.silent().map(&cells, |(layer, cell)| Ok(layer.draw(*cell)))?;
        let is_flat = layers[0].dimension() == 2;
        let overlay = is_flat.then(|| Overlay::of_polygons(drawn.iter(), progress)).transpose()?;
        let mut pairs = match &overlay {
            Some(overlay) => shared_areas(overlay),
            None => shared_volumes(&drawn, progress)?,
        };
        pairs.retain(|&([a, b], _)| a < lower && b >= lower);
        let pairs = pairs.iter().map(|&([a, b], shared)| (a, (CellId(b - lower), shared)));
        Ok(Self { shared: Jagged::group(lower as usize, pairs), overlay })
    }

    /// The area or volume that two sorted sets of cells have in common.
    pub fn between(&self, [lower, upper]: &MatchGroup<CellId>) -> f64 {
        let all = lower.iter().flat_map(|&cell| &self.shared[cell]);
        all.filter(|(other, _)| upper.binary_search(other).is_ok()).map(|pair| pair.1).sum()
    }

    /// Whether each cell of the group overlaps one of the group at the other level.
    pub fn all_overlap(&self, [lower, upper]: &MatchGroup<CellId>) -> bool {
        let partners = |&cell: &CellId| {
            let all = self.shared[cell].iter().map(|pair| pair.0);
            all.filter(|other| upper.binary_search(other).is_ok())
        };
        let reached: BTreeSet<_> = lower.iter().flat_map(partners).collect();
        reached.len() == upper.len() && lower.iter().all(|cell| partners(cell).next().is_some())
    }

    /// The area or volume in common, by feature of the lower level and feature of the upper.
    pub fn of_features(&self, layers: [&Layer; 2]) -> BTreeMap<[FeatureId; 2], f64> {
        let mut pairs = BTreeMap::new();
        for (cell, (other, shared)) in self.shared.entries_by::<CellId>() {
            for &a in &layers[0].owners[cell] {
                let others = layers[1].owners[other].iter();
                others.for_each(|&b| *pairs.entry([a, b]).or_default() += shared);
            }
        }
        pairs
    }
}

fn shared_volumes(shapes: &[Geometry], progress: &Progress) -> Result<Vec<([u32; 2], f64)>> {
    let found = find_overlaps(shapes, &SolidChecks::lenient(MATCHING_SNAP), progress)?;
    Ok(found.iter().map(|one| (one.features.map(|f| f as u32), one.volume)).collect())
}

fn shared_areas(overlay: &Overlay) -> Vec<([u32; 2], f64)> {
    let pair = |region: usize| match *overlay.owners(region) {
        [a, b] => Some(([a, b], overlay.area(region))),
        _ => None,
    };
    (0..overlay.regions.len()).filter_map(pair).collect()
}

/// Every feature is in one group, alone if nothing matches it.
pub fn match_features(layers: [&Layer; 2], overlaps: &Overlaps) -> Vec<MatchGroup<FeatureId>> {
    let lower = layers[0].model.feature_count() as u32;
    let cells = layers.into_iter().flat_map(|l| l.model.features.rows().map(move |c| (l, c)));
    let measures: Vec<f64> = cells.map(|(layer, cells)| layer.measure(cells)).collect();
    let mut matcher = Matcher::new(lower, measures);

    let mut by_id: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for (id, feature) in layers[0].ids.iter().chain(&layers[1].ids).zip(0..) {
        id.iter().for_each(|&id| by_id.entry(id).or_default().push(feature));
    }
    for same in by_id.values().filter(|same| same[0] < lower && same[same.len() - 1] >= lower) {
        same.iter().for_each(|&feature| matcher.settle(feature, same[0]));
    }
    overlaps.of_features(layers).into_iter().for_each(|([a, b], own)| matcher.add(a.0, b.0, own));
    matcher.into_groups()
}

/// Pairs the parts of features that match. Parts that overlap nothing are left alone, unless they
/// are all that is left on one side.
pub fn match_cells(
    layers: [&Layer; 2],
    cells: &MatchGroup<CellId>,
    overlaps: &Overlaps,
) -> Vec<MatchGroup<CellId>> {
    if cells.iter().any(|own| own.len() == 1) {
        return vec![cells.clone()];
    }
    let measures = [0, 1].map(|end| cells[end].iter().map(move |&c| layers[end].measure(&[c])));
    let mut matcher = Matcher::new(cells[0].len() as u32, measures.into_iter().flatten().collect());
    for (&cell, a) in cells[0].iter().zip(0..) {
        for &(other, shared) in &overlaps.shared[cell] {
            cells[1].binary_search(&other).iter().for_each(|&b| matcher.add(a, b as u32, shared));
        }
    }
    let to_cells = |group: MatchGroup<u32>| {
        [0, 1].map(|end| group[end].iter().map(|&i| cells[end][i as usize]).collect())
    };
    let groups = matcher.into_groups().into_iter().map(to_cells);
    let (alone, mut groups): (Vec<_>, Vec<_>) =
        groups.partition(|group: &MatchGroup<CellId>| group.iter().any(Vec::is_empty));
    let left: MatchGroup<CellId> =
        [0, 1].map(|end| alone.iter().flat_map(|g| g[end].clone()).collect());
    groups.extend(if left.iter().all(|own| own.len() == 1) { vec![left] } else { alone });
    groups
}

/// Joins each item to the one that it overlaps most, unless it is settled by its id. Items of the
/// lower level are numbered first.
struct Matcher {
    lower: u32,
    measures: Vec<f64>,
    shared: BTreeMap<[u32; 2], f64>,
    is_settled: Vec<bool>,
    sets: DisjointSets,
}

impl Matcher {
    fn new(lower: u32, measures: Vec<f64>) -> Self {
        let (is_settled, sets) = (vec![false; measures.len()], DisjointSets::new(measures.len()));
        Self { lower, measures, shared: BTreeMap::new(), is_settled, sets }
    }

    fn settle(&mut self, item: u32, with: u32) {
        self.is_settled[item as usize] = true;
        self.sets.join(item, with);
    }

    fn add(&mut self, below: u32, above: u32, shared: f64) {
        *self.shared.entry([below, self.lower + above]).or_default() += shared;
    }

    /// Each item is numbered within its level.
    fn into_groups<H: Handle>(mut self) -> Vec<MatchGroup<H>> {
        let mut best: Vec<Option<(usize, f64)>> = vec![None; self.measures.len()];
        for (&[a, b], &shared) in &self.shared {
            for [item, other] in [[a as usize, b as usize], [b as usize, a as usize]] {
                if best[item].is_none_or(|(_, most)| shared > most) {
                    best[item] = Some((other, shared));
                }
            }
        }
        for item in (0..best.len()).filter(|&item| !self.is_settled[item]) {
            let Some((other, shared)) = best[item] else { continue };
            let is_mutual = !self.is_settled[other] && best[other].is_some_and(|b| b.0 == item);
            let smaller = self.measures[item].min(self.measures[other]);
            if shared >= MIN_COVERED_SHARE * self.measures[item]
                || (is_mutual && shared >= MIN_MUTUAL_SHARE * smaller)
            {
                self.sets.join(item as u32, other as u32);
            }
        }
        let to_group = |items: &[u32]| {
            let (below, above) = items.split_at(items.partition_point(|&item| item < self.lower));
            [(below, 0), (above, self.lower)].map(|(items, first)| {
                items.iter().map(|item| H::from_index((item - first) as usize)).collect()
            })
        };
        self.sets.into_groups().rows().map(to_group).collect()
    }
}
