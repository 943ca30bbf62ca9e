//! Sorts the input into timelines: runs of levels that are linked apart from all others.

use super::Level;
use crate::kernel::geometry::Geometry;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// The features of one timeline at one level.
pub struct Snapshot<'a> {
    pub at: f64,
    pub features: Cow<'a, [Geometry]>,
    /// Of the features, in the whole input.
    pub positions: Vec<u32>,
}

/// In rising order.
pub type Timeline<'a> = Vec<Snapshot<'a>>;

/// All levels as they are given.
pub fn in_common<'a>(levels: &[Level<'a>]) -> Timeline<'a> {
    let mut positions = 0..;
    let snapshot = |&Level { at, features }: &Level<'a>| Snapshot {
        at: at + 0.0,
        features: features.into(),
        positions: positions.by_ref().take(features.len()).collect(),
    };
    let mut timeline: Timeline = levels.iter().map(snapshot).collect();
    timeline.sort_by(|a, b| a.at.total_cmp(&b.at));
    timeline
}

/// One for each id, of the levels that have it, and one for all features without.
pub fn by_id<'a>(common: &Timeline, ids: &[Option<u32>]) -> Vec<Timeline<'a>> {
    let mut timelines: BTreeMap<Option<u32>, Timeline> = BTreeMap::new();
    for Snapshot { at, features, positions } in common {
        for (feature, &position) in features.iter().zip(positions) {
            let own = timelines.entry(ids.get(position as usize).copied().flatten()).or_default();
            let mut last = own.pop_if(|last| last.at == *at).unwrap_or(Snapshot {
                at: *at,
                features: Cow::Owned(Vec::new()),
                positions: Vec::new(),
            });
            last.features.to_mut().push(feature.clone());
            last.positions.push(position);
            own.push(last);
        }
    }
    timelines.into_values().collect()
}
