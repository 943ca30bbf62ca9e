//! Sorts the input into timelines: runs of levels that are linked apart from all others.

use crate::kernel::geometry::Geometry;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// The polygons or solids at one value of the new axis.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Level<'a> {
    /// The value.
    pub at: f64,
    /// There may be none.
    pub features: &'a [Geometry],
}

impl<'a> Level<'a> {
    /// These features at this value.
    pub fn new(at: f64, features: &'a [Geometry]) -> Self {
        Self { at, features }
    }
}

/// The features of one timeline at one level.
pub struct Snapshot<'a> {
    pub at: f64,
    pub features: Cow<'a, [Geometry]>,
    /// The position of each feature in the whole input.
    pub positions: Vec<u32>,
}

/// Snapshots in rising order of level.
pub type Timeline<'a> = Vec<Snapshot<'a>>;

/// One timeline of all levels.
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

/// A timeline for each id, of the levels at which it occurs, and one for all features without an
/// id.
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
