//! Which features of two models are equal or meet (thesis §5.5).

use crate::construct::CellBuilder;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::mesh::tolerances::{CONTACT, FILM_NOISE, check_tolerance};
use crate::model::Model;
use crate::model::embedding::horizon_around;
use crate::validate::prisms::{Overlap, Prism, Shape, Shapes, Space, common, lasting, size};

/// The share of an interval that summing its parts may lose.
const SUMMING_NOISE: f64 = 1e-12;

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
    /// They lie over the same ground, and one slopes along a fourth axis: they may meet in any way,
    /// or not at all.
    NotChecked,
}

/// Two features that have a point in common.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Their positions in the first and in the second model.
    pub features: [usize; 2],
    /// How they meet.
    pub relation: Relation,
    /// The highest dimension in which they do; 0 if that was not checked.
    pub dimension: usize,
}

/// [`compare_within`] 0.005 m.
pub fn compare(first: &Model, second: &Model, progress: &Progress) -> Result<Vec<Comparison>> {
    compare_within(first, second, CONTACT, progress)
}

/// Every pair of a feature of `first` and one of `second` that meet, in rising order.
///
/// Features with the dimension of their space are compared as point sets, so it does not matter
/// how neighbours have split their cells. Along x, y and z, gaps and overlaps up to `tolerance`
/// metres wide are contact. Other features are compared by the cells that both have.
pub fn compare_within(
    first: &Model,
    second: &Model,
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<Comparison>> {
    check_tolerance(tolerance)?;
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
    let (index, space) = (second.feature_index(progress)?, Space::of(&[first, second], tolerance));
    let near = |feature: u32| {
        let mut around = first.feature_index(progress)?.extents[feature as usize];
        for (axis, space) in space.iter().flat_map(|space| (0..space.base).map(move |i| (i, space)))
        {
            let margin = tolerance / space.scale[axis]
                + FILM_NOISE * rounding_noise(&[horizon.min[axis], horizon.max[axis]]);
            (around.min[axis], around.max[axis]) =
                (around.min[axis] - margin, around.max[axis] + margin);
        }
        Ok(index.near(&around))
    };
    let extents = [&first.feature_index(progress)?.extents, &index.extents];
    let features: Vec<u32> = (0..first.feature_count() as u32).collect();
    let tally = Tally::new(MAX_PAIRS, 200, "pairs of features in one place");
    let pairs = progress.silent().map(&features, |&feature| {
        let pairs: Vec<_> = near(feature)?.into_iter().map(|other| [feature, other]).collect();
        tally.add(pairs.len()).map(|()| pairs)
    })?;
    let shapes = space
        .as_ref()
        .map(|space| [first, second].map(|m| Shapes::new(m, space, m.features.rows())));
    let found = progress.map(&pairs.concat(), |&[a, b]| {
        let by_cells = || {
            relate_cells([
                &first.part_of(a).closed_at(&horizon),
                &second.part_of(b).closed_at(&horizon),
            ])
        };
        let met = match &shapes {
            Some([ours, theirs]) => {
                let may_be_same = extents[0][a as usize] == extents[1][b as usize];
                relate([(ours, a), (theirs, b)], may_be_same, by_cells, progress)?
            }
            None => by_cells()?,
        };
        let features = [a as usize, b as usize];
        Ok(met.map(|(relation, dimension)| Comparison { features, relation, dimension }))
    })?;
    Ok(found.into_iter().flatten().collect())
}

/// A relation and its dimension, or `None` for features that do not meet.
type Meeting = Option<(Relation, usize)>;

fn meeting(dimension: usize, top: usize, is_equal: bool) -> (Relation, usize) {
    match top - dimension {
        0 if is_equal => (Relation::Equal, top),
        0 => (Relation::Overlap, top),
        1 => (Relation::Adjacent, dimension),
        _ => (Relation::Touch, dimension),
    }
}

fn relate_cells(bodies: [&Model; 2]) -> Result<Meeting> {
    let top = bodies[0].dimension();
    let merged = CellBuilder::from_model(bodies[0]).merge(bodies[1])?;
    let common =
        |k: usize| merged[k].iter().filter(|c| c.index() < bodies[0].complex.count(k)).count();
    let is_equal = bodies.iter().all(|body| body.complex.count(top) == common(top));
    Ok((0..=top).rfind(|&k| common(k) > 0).map(|dimension| meeting(dimension, top, is_equal)))
}

fn relate(
    pair @ [(ours, a), (theirs, b)]: [(&Shapes, u32); 2],
    may_be_same: bool,
    by_cells: impl Fn() -> Result<Meeting>,
    progress: &Progress,
) -> Result<Meeting> {
    if may_be_same && let same @ Some((Relation::Equal, _)) = by_cells()? {
        return Ok(same);
    }
    let (space, not_checked) = (ours.space, (Relation::NotChecked, 0));
    let (Shape::Prisms(p), Shape::Prisms(q)) = (ours.get(a, progress)?, theirs.get(b, progress)?)
    else {
        return Shapes::with_shadows(pair, progress, |a, b| {
            let is_apart = a.contact(b, space.tolerance).is_none()
                && a.overlap(b, space.tolerance, progress)? == Overlap::No;
            Ok((!is_apart).then_some(not_checked))
        });
    };
    let met = relate_prisms([p, q], space, progress)?;
    // A facet that both have counts, however narrow, as it does in the adjacency graph.
    match met {
        Some((Relation::Touch, _)) => {
            Ok(by_cells()?.into_iter().chain(met).max_by_key(|one| one.1))
        }
        _ => Ok(met),
    }
}

fn relate_prisms(
    [ours, theirs]: [&[Prism]; 2],
    space: &Space,
    progress: &Progress,
) -> Result<Meeting> {
    let (mut dimension, mut is_equal, mut both) = (None, true, 0.0);
    let (film, further) = (space.tolerance, ours.first().map_or(0, |prism| prism.spans.len()));
    for (p, q) in ours.iter().flat_map(|p| theirs.iter().map(move |q| (p, q))) {
        progress.check()?;
        let Some(spans) = common(&p.spans, &q.spans) else { continue };
        let in_base = match p.base.overlap(&q.base, film, progress)? {
            Overlap::Yes => Some(space.base),
            Overlap::No => p.base.contact(&q.base, film),
            Overlap::NotChecked => return Ok(Some((Relation::NotChecked, 0))),
        };
        dimension = dimension.max(in_base.map(|own| own + lasting(&spans)));
        if lasting(&spans) == further {
            is_equal = is_equal
                && in_base == Some(space.base)
                && p.base.equals(&q.base, film, progress)?;
            both += size(&spans);
        }
    }
    let is_covered = |all: &[Prism]| {
        both >= all.iter().map(|one| size(&one.spans)).sum::<f64>() * (1.0 - SUMMING_NOISE)
    };
    is_equal &= is_covered(ours) && is_covered(theirs);
    Ok(dimension.map(|dimension| meeting(dimension, space.base + further, is_equal)))
}
