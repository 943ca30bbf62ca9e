//! Finds the predecessor of each feature of the upper level. A feature of the model starts at its
//! own level, so area that is swept to it before then belongs to its predecessor.
//!
//! That is the feature of the lower level with the same id. Among the other features that match,
//! pairs are taken greedily by shared area, one to one. A feature that is left over stands for
//! itself. Features of the lower level are numbered first.

use super::feature_matching::{MatchGroup, Overlaps};
use super::layer::Layer;
use crate::model::FeatureId;
use rustc_hash::FxHashMap;

pub struct Succession<'a> {
    layers: [&'a Layer; 2],
    /// By feature of the upper level.
    predecessors: Vec<Option<FeatureId>>,
    /// By feature of the upper level: whether its area stays with the old owner until that level.
    waits: Vec<bool>,
}

impl<'a> Succession<'a> {
    pub fn new(
        layers: [&'a Layer; 2],
        groups: &[MatchGroup<FeatureId>],
        overlaps: &Overlaps,
    ) -> Self {
        let [lower, upper] = layers.map(|layer| &layer.ids);
        let mut pairs: Vec<_> = overlaps.of_features(layers).into_iter().collect();
        pairs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let pairs = || pairs.iter().map(|(pair, _)| pair.map(FeatureId::index));
        let mut predecessors = vec![None; upper.len()];
        for [old, new] in
            pairs().filter(|&[old, new]| lower[old].is_some() && lower[old] == upper[new])
        {
            predecessors[new].get_or_insert(FeatureId::new(old));
        }
        let [olds, news] = [lower, upper].map(|ids| {
            let known = ids.iter().zip(FeatureId::range(ids.len())).rev();
            known.filter_map(|(id, feature)| Some(((*id)?, feature))).collect::<FxHashMap<_, _>>()
        });
        for (predecessor, id) in predecessors.iter_mut().zip(upper) {
            *predecessor = predecessor.or_else(|| olds.get(&(*id)?).copied());
        }
        let mut is_taken: Vec<_> =
            lower.iter().map(|id| id.is_some_and(|id| news.contains_key(&id))).collect();
        let mut group_of = [vec![0; lower.len()], vec![0; upper.len()]];
        for (number, group) in groups.iter().enumerate() {
            (0..2).for_each(|end| group[end].iter().for_each(|&f| group_of[end][f] = number));
        }
        for [old, new] in pairs().filter(|&[old, new]| group_of[0][old] == group_of[1][new]) {
            if !is_taken[old] && predecessors[new].is_none() {
                (is_taken[old], predecessors[new]) = (true, Some(FeatureId::new(old)));
            }
        }
        Self { layers, predecessors, waits: vec![false; upper.len()] }
    }

    /// Lets these features of the upper level take their area at once, at that level.
    pub fn change_at_once(&mut self, features: &[FeatureId]) {
        features.iter().for_each(|&feature| self.waits[feature] = true);
    }

    /// Who stands for a feature of the upper level, in a place that `holders` have at the lower.
    /// Area does not pass between features with one id.
    pub fn interim_owner(&self, feature: FeatureId, holders: &[FeatureId]) -> FeatureId {
        if let (true, &[holder]) = (self.waits[feature], holders) {
            return holder;
        }
        let [lower, upper] = self.layers.map(|layer| &layer.ids);
        let (id, predecessor) = (upper[feature], self.predecessors[feature]);
        let namesakes = holders.iter().copied().filter(|&old| id.is_some() && lower[old] == id);
        let holder = namesakes.min_by_key(|&old| Some(old) != predecessor);
        holder.or(predecessor).unwrap_or(FeatureId::new(lower.len() + feature.index()))
    }
}
