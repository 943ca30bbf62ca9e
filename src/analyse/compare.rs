//! Which features of two models are equal or meet (thesis §5.5).

use crate::construct::CellBuilder;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::mesh::tolerances::{CONTACT, FILM_NOISE, check_tolerance};
use crate::model::embedding::horizon_around;
use crate::model::polytope::Polytope;
use crate::model::slabs::common_spans;
use crate::model::{FeatureId, Model};
use crate::overlay::{SUMMING_NOISE, check_units, shared_measures};
use crate::validate::prisms::{Overlap, Prism, Shape, Shapes, Space, lasting, size};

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
    /// One is a solid that cannot be intersected: they may meet in any way, or not at all.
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
    /// The measure of the space that both fill, which is 0 unless they overlap or are equal. `None`
    /// if it is unbounded or not known.
    pub measure: Option<f64>,
}

/// [`compare_within`] 0.005 m.
///
/// # Errors
///
/// As for [`compare_within`].
pub fn compare(first: &Model, second: &Model, progress: &Progress) -> Result<Vec<Comparison>> {
    compare_within(first, second, CONTACT, progress)
}

/// Every pair of a feature of `first` and one of `second` that meet, in rising order.
///
/// Features with the dimension of their space are compared as point sets, so it does not matter
/// how neighbours have split their cells. Along x, y and z, gaps and overlaps up to `tolerance`
/// metres wide are contact. Other features are compared by the cells that both have.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an unusable tolerance, or unless the models have the same dimension
/// and the same axes in the same units. [`Error::TooLarge`] for too many pairs, and
/// [`Error::Cancelled`].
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
    check_units(first, second)?;
    let horizon = horizon_around(&first.extent().union(second.extent()));
    let (index, space) = (second.feature_index(progress)?, Space::of(&[first, second], tolerance));
    let near = |feature: FeatureId| {
        let mut around = first.feature_index(progress)?.extents[feature];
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
    let features: Vec<FeatureId> = first.feature_ids().collect();
    let tally = Tally::new(MAX_PAIRS, 200, "pairs of features in one place");
    let pairs = progress.silent().map(&features, |&feature| {
        let pairs: Vec<_> = near(feature)?.into_iter().map(|other| [feature, other]).collect();
        tally.add(pairs.len()).map(|()| pairs)
    })?;
    let shapes = space
        .as_ref()
        .map(|space| [first, second].map(|m| Shapes::new(m, space, m.features.rows())));
    let found = progress.stage(0.0, 0.7).map(&pairs.concat(), |&[a, b]| {
        let by_cells = || {
            relate_cells([
                &first.part_of(a).closed_at(&horizon),
                &second.part_of(b).closed_at(&horizon),
            ])
        };
        let met = match &shapes {
            Some([ours, theirs]) => {
                let may_be_same = extents[0][a] == extents[1][b];
                relate([(ours, a), (theirs, b)], may_be_same, by_cells, progress)?
            }
            None => by_cells()?,
        };
        let features = [a.index(), b.index()];
        let measure = |relation| (relation != Relation::NotChecked).then_some(0.0);
        Ok(met.map(|Meeting { relation, dimension }| Comparison {
            features,
            relation,
            dimension,
            measure: measure(relation),
        }))
    })?;
    let mut found: Vec<_> = found.into_iter().flatten().collect();
    add_measures([first, second], &mut found, tolerance, &progress.stage(0.7, 1.0))?;
    Ok(found)
}

fn add_measures(
    models @ [first, second]: [&Model; 2],
    found: &mut [Comparison],
    tolerance: f64,
    progress: &Progress,
) -> Result<()> {
    let with =
        |wanted| found.iter().filter(move |one| one.relation == wanted).map(|one| one.features);
    let overlaps: Vec<_> = with(Relation::Overlap).collect();
    let shared = match Space::of(&models, tolerance) {
        _ if overlaps.is_empty() => Vec::new(),
        Some(_) => shared_measures(first, second, &overlaps, tolerance, progress)?,
        None => progress.map(&overlaps, |&[a, b]| {
            let (own, other) =
                (first.part_of(FeatureId::new(a)), second.part_of(FeatureId::new(b)));
            let merged = CellBuilder::from_model(&own).merge(&other)?;
            let cells = merged[own.dimension()].iter().map(|cell| cell.cell());
            let cells: Vec<_> = cells.filter(|&c| c.index() < own.features.items().len()).collect();
            let mut common = own.part(std::iter::once(&cells[..]));
            common.crs.clone_from(&first.crs);
            common.measure(&progress.silent())
        })?,
    };
    let has_equals = with(Relation::Equal).next().is_some();
    let wholes = if has_equals { first.feature_measures(&progress.silent())? } else { Vec::new() };
    let mut shared = shared.into_iter();
    for one in found {
        match one.relation {
            Relation::Equal => one.measure = wholes[one.features[0]],
            Relation::Overlap => one.measure = shared.next().flatten(),
            _ => {}
        }
    }
    Ok(())
}

/// How two features meet, and the highest dimension in which they do.
#[derive(Clone, Copy)]
struct Meeting {
    relation: Relation,
    dimension: usize,
}

/// For features of dimension `top`.
fn meeting(dimension: usize, top: usize, is_equal: bool) -> Meeting {
    let relation = match top - dimension {
        0 if is_equal => Relation::Equal,
        0 => Relation::Overlap,
        1 => Relation::Adjacent,
        _ => Relation::Touch,
    };
    Meeting { relation, dimension }
}

/// How two features meet, going by the cells that both have. `None` if they have none.
fn relate_cells(bodies: [&Model; 2]) -> Result<Option<Meeting>> {
    let top = bodies[0].dimension();
    let merged = CellBuilder::from_model(bodies[0]).merge(bodies[1])?;
    let common =
        |k: usize| merged[k].iter().filter(|c| c.index() < bodies[0].complex.count(k)).count();
    let is_equal = bodies.iter().all(|body| body.complex.count(top) == common(top));
    Ok((0..=top).rfind(|&k| common(k) > 0).map(|dimension| meeting(dimension, top, is_equal)))
}

/// How two features meet as point sets. `None` if they do not.
fn relate(
    pair @ [(ours, a), (theirs, b)]: [(&Shapes, FeatureId); 2],
    may_be_same: bool,
    by_cells: impl Fn() -> Result<Option<Meeting>>,
    progress: &Progress,
) -> Result<Option<Meeting>> {
    if may_be_same && let same @ Some(Meeting { relation: Relation::Equal, .. }) = by_cells()? {
        return Ok(same);
    }
    let space = ours.space;
    let met = match (ours.get(a, progress)?, theirs.get(b, progress)?) {
        (Shape::Prisms(p), Shape::Prisms(q)) => relate_prisms([p, q], space, progress)?,
        _ => {
            let are_apart = Shapes::with_shadows(pair, progress, |a, b| {
                Ok(a.contact(b, space.tolerance).is_none()
                    && a.overlap(b, space.tolerance, progress)? == Overlap::No)
            })?;
            match are_apart {
                true => None,
                false => {
                    relate_polytopes([ours.polytope(a)?, theirs.polytope(b)?], space, progress)?
                }
            }
        }
    };
    // A facet that both have counts, however narrow, as it does in the adjacency graph.
    match met {
        Some(Meeting { relation: Relation::Touch, .. }) => {
            Ok(by_cells()?.into_iter().chain(met).max_by_key(|one| one.dimension))
        }
        _ => Ok(met),
    }
}

fn relate_polytopes(
    [a, b]: [&Polytope; 2],
    space: &Space,
    progress: &Progress,
) -> Result<Option<Meeting>> {
    let (top, film) = (a.cells.dimension(), space.tolerance);
    if a.overlaps(b, film, progress)? {
        let differ = a.exceeds(b, film, progress)? || b.exceeds(a, film, progress)?;
        return Ok(Some(meeting(top, top, !differ)));
    }
    Ok(a.contact(b, film, progress)?.map(|dimension| meeting(dimension, top, false)))
}

fn relate_prisms(
    [ours, theirs]: [&[Prism]; 2],
    space: &Space,
    progress: &Progress,
) -> Result<Option<Meeting>> {
    let (mut dimension, mut is_equal, mut both) = (None, true, 0.0);
    let (film, further) = (space.tolerance, ours.first().map_or(0, |prism| prism.spans.len()));
    for (p, q) in ours.iter().flat_map(|p| theirs.iter().map(move |q| (p, q))) {
        progress.check()?;
        let Some(spans) = common_spans(&p.spans, &q.spans) else { continue };
        let in_base = match p.base.overlap(&q.base, film, progress)? {
            Overlap::Yes => Some(space.base),
            Overlap::No => p.base.contact(&q.base, film),
            Overlap::NotChecked => {
                return Ok(Some(Meeting { relation: Relation::NotChecked, dimension: 0 }));
            }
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
