//! Which features of two models are equal or meet (thesis §5.5).

use crate::construct::CellBuilder;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::embedding::horizon_around;
use crate::validate::contact::contact;

/// How two features meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// They are the same point set.
    Equal,
    /// They fill some of the same space.
    Overlap,
    /// They share a facet, or a part of one.
    Adjacent,
    /// They meet only in lower cells.
    Touch,
}

/// Two features that have a point in common.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Their positions in the first and in the second model.
    pub features: [usize; 2],
    /// How they meet.
    pub relation: Relation,
    /// The highest dimension in which they do.
    pub dimension: usize,
}

/// Every pair of a feature of `first` and one of `second` that meet, in rising order.
///
/// Features with the dimension of their space are compared as point sets, so it does not matter
/// how neighbours have split their cells. Others are compared by the cells that both have.
pub fn compare(first: &Model, second: &Model, progress: &Progress) -> Result<Vec<Comparison>> {
    let describe = |model: &Model| {
        let names: Vec<_> = model.axes.iter().map(|axis| axis.name.to_lowercase()).collect();
        format!("{}D cells along {}", model.dimension(), names.join(", "))
    };
    let [ours, theirs] = [first, second].map(describe);
    if ours != theirs {
        return Err(Error::invalid(format!("cannot compare {ours} with {theirs}")));
    }
    let mut axes = first.axes.iter().zip(&second.axes);
    if let Some((a, b)) = axes.find(|(a, b)| a.unit != b.unit && a.unit.len() * b.unit.len() > 0) {
        let (name, ours, theirs) = (&a.name, &a.unit, &b.unit);
        return Err(Error::invalid(format!("\"{name}\" has the units {ours} and {theirs}")));
    }
    let horizon = horizon_around(&first.extent().union(second.extent()));
    let (extents, index) =
        (&first.feature_index(progress)?.extents, second.feature_index(progress)?);
    let features: Vec<u32> = (0..first.feature_count() as u32).collect();
    let tally = Tally::new(MAX_PAIRS, 200, "pairs of features in one place");
    progress.silent().map(extents, |extent| tally.add(index.near(extent).len()))?;
    let found = progress.map(&features, |&feature| {
        let body = first.part_of(feature).closed_at(&horizon);
        let mut found = Vec::new();
        for other in index.near(&extents[feature as usize]) {
            progress.check()?;
            let met = relate([&body, &second.part_of(other).closed_at(&horizon)], progress)?;
            let features = [feature as usize, other as usize];
            found.extend(met.map(|(relation, dimension)| Comparison {
                features,
                relation,
                dimension,
            }));
        }
        Ok(found)
    })?;
    Ok(found.concat())
}

fn relate(bodies: [&Model; 2], progress: &Progress) -> Result<Option<(Relation, usize)>> {
    let top = bodies[0].dimension();
    let mut builder = CellBuilder::from_model(bodies[0]);
    let merged = builder.merge(bodies[1])?;
    let common =
        |k: usize| merged[k].iter().filter(|c| c.index() < bodies[0].complex.count(k)).count();
    let mut is_equal = bodies.iter().all(|body| body.complex.count(top) == common(top));
    let mut dimension = (0..=top).rfind(|&k| common(k) > 0);
    if !is_equal && top >= 2 && top == bodies[0].axes.len() {
        let found = contact(bodies, false, progress)?;
        dimension = dimension.max(found.dimension);
        is_equal = !found.differ && dimension == Some(top);
    }
    Ok(dimension.map(|dimension| match top - dimension {
        0 if is_equal => (Relation::Equal, top),
        0 => (Relation::Overlap, top),
        1 => (Relation::Adjacent, dimension),
        _ => (Relation::Touch, dimension),
    }))
}
