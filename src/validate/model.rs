//! Checks a model against the criteria of thesis §10.4.
//!
//! Each cell must have a closed boundary (∂∂ = 0), be flat and have a connected interior, and no
//! two features may overlap. The first failure of each criterion is reported, whatever the number
//! of threads.

use super::overlap::{Finding, find_overlap};
use crate::kernel::affine::normalised;
use crate::kernel::blade::{Blade, Vector};
use crate::kernel::error::Result;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::kernel::vector::{dot, length, mean, scale, sub};
use crate::mesh::Tolerances;
use crate::mesh::tolerances::FILM_NOISE;
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};

/// How many metres a vertex may lie from the affine hull of its cell, as for solids.
const FLATNESS: f64 = Tolerances::USUAL.planarity;
/// In a small model, the limit is this share of its size instead.
const FLATNESS_BY_SIZE: f64 = 1e-3;
/// Cells that one thread checks in a row.
const BATCH: usize = 4096;

/// One criterion, and whether a model meets it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// What should hold, as a sentence.
    pub criterion: &'static str,
    /// The first place where it does not, or `None` if there is none.
    pub failure: Option<String>,
    /// What could not be checked, and why. With this, having no failure does not mean that it
    /// holds.
    pub unchecked: Option<String>,
}

/// Runs every check. The model is valid if none has a failure, or anything unchecked.
///
/// Whether the boundary of one cell crosses itself is not checked. Overlaps are looked for
/// where cells have the dimension of the space. Above the plane, films up to 0.001 m do not count.
///
/// # Errors
///
/// [`Error::TooLarge`](crate::Error::TooLarge) if a check would pass a stated limit, as when too
/// many pairs of features lie in one place, and [`Error::Cancelled`](crate::Error::Cancelled) if
/// the caller cancels. An invalid model is no error.
pub fn validate_model(model: &Model, progress: &Progress) -> Result<Vec<Check>> {
    let middle = model.range(1).map_or(0.0, |[south, north]| south.midpoint(north));
    let in_metres = model.degree_scale(middle).map(|scale| model.in_metres(scale));
    let step = |step: u8| progress.stage(f64::from(step) / 4.0, f64::from(step + 1) / 4.0);
    let check = |criterion, failure| Check { criterion, failure, unchecked: None };
    let open = find_fault(model, model, &step(0), |space, k, cell| {
        Ok(open_boundary(model, space, k, cell))
    })?;
    let is_closed = open.is_none();
    let mut checks = vec![check("Every boundary is closed and oriented", open)];
    if !is_closed {
        return Ok(checks);
    }
    let measured = in_metres.as_ref().unwrap_or(model);
    let units = Units::of_crs("", measured.axes.first().map_or("", |axis| &axis.unit));
    let limit = units.length(FLATNESS).min(FLATNESS_BY_SIZE * measured.horizon().diagonal());
    let bent = find_fault(model, measured, &step(1), |space, k, cell| {
        let is_bent = k < model.axes.len() && is_bent(space, k, cell, limit);
        Ok(is_bent.then(|| format!("is {:.3e} from flat", bend(space, k, cell))))
    })?;
    let split = find_fault(model, measured, &step(2), |space, k, cell| {
        let boundary = model.complex.boundary(k, cell).to_vec();
        let mut pieces = space.split_into_cells(k, boundary, &progress.silent())?;
        if pieces.len() > 1 {
            pieces.retain(|piece| !is_noise(space, k, piece));
        }
        let pieces = pieces.len();
        Ok((pieces > 1).then(|| format!("is in {pieces} pieces")))
    })?;
    let name = |[a, b]: [usize; 2]| match &model.attributes.names[..] {
        [] => format!("features {a} and {b}"),
        names => format!("{} and {}", names[a], names[b]),
    };
    let mut overlap = check("No two features overlap", None);
    let film = Tolerances::USUAL.snap * limit / units.length(FLATNESS);
    match find_overlap(model, film, &step(3))? {
        Finding::NoOverlap => {}
        Finding::Overlap(pair) => {
            overlap.failure = Some(format!("{} fill the same space", name(pair)))
        }
        Finding::NotChecked { count, first: pair } => {
            overlap.unchecked = Some(format!(
                "{count} pairs of features in one place, such as {}, cannot be intersected",
                name(pair)
            ));
        }
    }
    checks.extend([
        check("Every cell is flat", bent),
        check("Every cell has a connected interior", split),
        overlap,
    ]);
    Ok(checks)
}

/// The first cell of dimension 2 or more on which `fault` has something to say. It looks at
/// `measured`, which has the cells of `model`, perhaps in other units.
fn find_fault(
    model: &Model,
    measured: &Model,
    progress: &Progress,
    fault: impl Fn(&Embedding, usize, CellId) -> Result<Option<String>> + Sync,
) -> Result<Option<String>> {
    let starts = |k| (0..model.complex.count(k)).step_by(BATCH).map(move |first| (k, first));
    let batches: Vec<_> = (2..=model.dimension()).flat_map(starts).collect();
    let faults = progress.map(&batches, |&(dimension, first)| {
        let space = measured.embedding();
        for cell in (first..model.complex.count(dimension).min(first + BATCH)).map(CellId::new) {
            progress.check()?;
            if let Some(fault) = fault(&space, dimension, cell)? {
                let cell = model.embedding().describe(dimension, cell);
                return Ok(Some(format!("{cell} {fault}")));
            }
        }
        Ok(None)
    })?;
    Ok(faults.into_iter().flatten().next())
}

fn open_boundary(
    model: &Model,
    space: &Embedding,
    dimension: usize,
    cell: CellId,
) -> Option<String> {
    let facets = model.complex.boundary(dimension, cell).iter();
    let mut ridges =
        facets.flat_map(|&f| model.complex.signed_boundary(dimension - 1, f)).collect();
    cancel_opposites(&mut ridges);
    if let Some(ridge) = ridges.first() {
        return Some(format!("is open at {}", space.describe(dimension - 2, ridge.cell())));
    }
    let is_turned =
        dimension == model.axes.len() && space.blade(dimension, cell).best_projection().1 <= 0.0;
    is_turned.then(|| "encloses nothing, or is inside out".into())
}

pub(crate) fn is_bent(space: &Embedding, dimension: usize, cell: CellId, limit: f64) -> bool {
    bend(space, dimension, cell) > limit && residual(space, dimension, cell) > limit
}

/// How far the farthest vertex is from the flat through the middle of the cell.
pub(crate) fn bend(space: &Embedding, dimension: usize, cell: CellId) -> f64 {
    let vertices = space.complex.closure(dimension, vec![cell], 0);
    let origin = space.position(vertices[0]);
    let offsets = vertices.iter().map(|&vertex| sub(space.position(vertex), origin));
    let middle = mean(offsets.clone());
    let blade = space.blade(dimension, cell);
    let height = |offset| Blade::wedge(&sub(offset, middle), &blade).norm() / blade.norm();
    offsets.map(height).fold(0.0, f64::max)
}

/// How far the farthest vertex is from a flat through vertices that are far apart, by Gram-Schmidt
/// with pivoting. Unlike `bend`, it holds for a sliver, whose blade is lost in rounding.
fn residual(space: &Embedding, dimension: usize, cell: CellId) -> f64 {
    let vertices = space.complex.closure(dimension, vec![cell], 0);
    let origin = space.position(vertices[0]);
    let mut offsets: Vec<_> =
        vertices.iter().map(|&one| sub(space.position(one), origin)).collect();
    let longest = |offsets: &[Vector]| {
        offsets.iter().copied().max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or_default()
    };
    for _ in 0..dimension {
        let Some(along) = normalised(longest(&offsets)) else { break };
        offsets
            .iter_mut()
            .for_each(|offset| *offset = sub(*offset, scale(along, dot(*offset, along))));
    }
    length(longest(&offsets))
}

/// Whether a closed boundary encloses no more than rounding leaves between facets that coincide.
fn is_noise(space: &Embedding, dimension: usize, boundary: &[Signed]) -> bool {
    let anchor = space.position(space.complex.anchor(dimension - 1, boundary[0].cell()));
    let surface: f64 = boundary.iter().map(|f| space.blade(dimension - 1, f.cell()).norm()).sum();
    space.enclosed_blade(dimension, boundary).norm()
        <= FILM_NOISE * rounding_noise(&anchor) * surface
}
