//! Searches for a valid morph between matched cells, under one scheme.
//!
//! This is generate and test. Candidate morphs come most likely first, each is lofted, and the loft
//! is sliced and validated at the fixed samples and between its contact times. Only a loft that
//! passes is returned.

use super::contact_times::{Body, contact_samples};
use super::fallback::{Cause, Fallback};
use super::feature_matching::MatchGroup;
use super::isomorphism::isomorphic_morph;
use super::junctions::Junctions;
use super::layer::Layer;
use super::loft::{Loft, Subdivision};
use super::loft_error::LoftError;
use super::morph::{Morph, level_at};
use super::ring_matching::ring_morphs;
use super::samples::{STRICT_PREFERRED, STRICT_REQUIRED, fixed_samples};
use super::scheme::Scheme;
use super::section::{Strictness, cap, fault_location, is_valid, section};
use super::shapes::{bounds_of, change_location};
use super::splitting::{split_along_borders, split_by_planes};
use super::tolerances::{LOFT_WARP_RATIO, MAX_LOFT_WARP, MEASURE_RATIO};
use super::vertex_placement::solid_morphs;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::mesh::Mesh;
use crate::model::{Axis, Model};
use crate::topology::CellId;

/// Why [`Attempt::link`] gave no lofts.
pub enum AttemptError {
    /// This scheme does not fit these cells. Another may.
    Unfit(Fallback),
    /// The whole call must end, as when it is cancelled.
    Fatal(Error),
}

impl From<Error> for AttemptError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub type AttemptResult<T> = std::result::Result<T, AttemptError>;

/// What the check of a morph found.
enum Verdict {
    /// See [`Lofted::strict_failures`].
    Valid { strict_failures: usize },
    /// With the place, if the fault has one.
    Invalid(Option<Point3>),
}

/// A cell that is lofted from the lower level to the upper.
pub struct Lofted {
    /// The cell of the lower level that it is, or is a piece of.
    pub cell: CellId,
    pub model: Model,
    /// At how many samples it is valid only under [`Strictness::Lenient`]. Fewer is better.
    pub strict_failures: usize,
}

/// One scheme, to be tried on the matches between two levels.
pub struct Attempt<'a> {
    pub layers: [&'a Layer; 2],
    pub axes: &'a [Axis],
    pub junctions: &'a Junctions,
    pub scheme: Scheme,
    pub progress: &'a Progress,
}

impl Attempt<'_> {
    /// The lofts for one match, which must have a single cell at one of its ends. If the other end
    /// has several, that cell is split among them, unless they are at the upper level and
    /// connected.
    pub fn link(&self, cells: &MatchGroup<CellId>) -> AttemptResult<Vec<Lofted>> {
        let shape = |end: usize, cells: &[CellId]| self.layers[end].shape(cells, self.progress);
        let failure = |cause: Cause, end: usize| {
            let (layer, cell) = (self.layers[end], cells[end][0]);
            let at = bounds_of(&layer.draw(cell)).centre();
            Err(AttemptError::Unfit(Fallback { cause, feature: layer.owner_of(cell), at }))
        };
        let Some(single) = (0..2).find(|&end| cells[end].len() == 1) else {
            return failure(Cause::SeveralToSeveral, 0);
        };
        let Some(whole) = shape(single, &cells[single])? else {
            return failure(Cause::CutsItself, single);
        };
        if single == 0
            && let Some(together) = shape(1, &cells[1])?
        {
            return Ok(vec![self.loft([&whole, &together], cells[0][0])?]);
        }
        let parts = cells[1 - single].iter().filter_map(|&c| shape(1 - single, &[c]).transpose());
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let is_coverage =
            self.layers[0].dimension() == 2 && shape(1 - single, &cells[1 - single])?.is_some();
        let split = if is_coverage { split_along_borders } else { split_by_planes };
        let Some(pieces) = split(&whole, &parts, self.progress)? else {
            return failure(Cause::CannotBeSplit, single);
        };
        let mut all = Vec::new();
        for (position, (piece, part)) in pieces.iter().zip(&parts).enumerate() {
            let lofted = match single {
                0 => self.loft([piece, part], cells[0][0])?,
                _ => self.loft([part, piece], cells[0][position])?,
            };
            all.push(lofted);
        }
        Ok(all)
    }

    /// The best loft between two shapes. A failure is located at the first fault that was found, or
    /// else where the shapes differ.
    fn loft(&self, shapes: [&Mesh; 2], cell: CellId) -> AttemptResult<Lofted> {
        let (mut fault, scheme) = (None, self.scheme);
        let best = if self.layers[0].dimension() == 2 {
            self.best_of(ring_morphs(shapes, self.junctions, scheme), shapes, cell, &mut fault)?
        } else {
            let isomorphic = isomorphic_morph(shapes, self.progress)?;
            match self.best_of(isomorphic.into_iter(), shapes, cell, &mut fault)? {
                None => {
                    let morphs = solid_morphs(shapes, scheme, self.progress)?;
                    self.best_of(morphs.into_iter(), shapes, cell, &mut fault)?
                }
                lofted => lofted,
            }
        };
        best.ok_or_else(|| {
            AttemptError::Unfit(Fallback {
                cause: Cause::CutsItself,
                feature: self.layers[0].owner_of(cell),
                at: fault.unwrap_or_else(|| change_location(shapes)),
            })
        })
    }

    /// The valid loft with the fewest strict failures. The search stops at one that has none.
    fn best_of(
        &self,
        morphs: impl Iterator<Item = Morph>,
        shapes: [&Mesh; 2],
        cell: CellId,
        first_fault: &mut Option<Point3>,
    ) -> Result<Option<Lofted>> {
        let (mut best, mut tried) = (None::<Lofted>, Vec::new());
        for morph in morphs {
            self.progress.check()?;
            if tried.contains(&morph) {
                continue;
            }
            tried.push(morph);
            let morph = &tried[tried.len() - 1];
            for subdivision in self.subdivisions(morph) {
                let levels = self.layers.map(|layer| layer.at);
                let loft =
                    Loft { morph, scheme: self.scheme, axes: self.axes, levels, subdivision };
                let model = match loft.build(self.progress) {
                    Ok(model) => model,
                    Err(LoftError::Folds | LoftError::Degenerate) => continue,
                    Err(LoftError::Fatal(error)) => return Err(error),
                };
                let strict_failures = match self.validate(&model, shapes)? {
                    Verdict::Valid { strict_failures } => strict_failures,
                    Verdict::Invalid(at) => {
                        *first_fault =
                            first_fault.or(at.filter(|at| at.iter().all(|c| c.is_finite())));
                        continue;
                    }
                };
                if best.as_ref().is_none_or(|best| strict_failures < best.strict_failures) {
                    best = Some(Lofted { cell, model, strict_failures });
                }
                if strict_failures == 0 {
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    /// The subdivisions to try, those that give fewest cells first.
    fn subdivisions(&self, morph: &Morph) -> Vec<Subdivision> {
        let warp = (LOFT_WARP_RATIO * morph.bounds().diagonal()).min(MAX_LOFT_WARP);
        match self.layers[0].dimension() {
            2 => vec![Subdivision::TwistedFaces],
            _ => vec![
                Subdivision::BeyondWarp(warp),
                Subdivision::TwistedFaces,
                Subdivision::TwistedEdges,
            ],
        }
    }

    /// A loft is valid if its caps have the measures of the two shapes, and all its sections are
    /// valid.
    fn validate(&self, model: &Model, shapes: [&Mesh; 2]) -> Result<Verdict> {
        let (progress, [from, to]) = (self.progress, self.layers.map(|layer| layer.at));
        let is_solid = self.layers[0].dimension() == 3;
        if model.dimension() != self.axes.len() || model.feature_count() != 1 {
            return Ok(Verdict::Invalid(None));
        }
        let mut is_strict = is_solid;
        for shape in shapes {
            is_strict = is_strict && is_valid(&shape.to_geometry(), Strictness::Strict, progress)?;
        }
        let strictness = if is_strict { Strictness::Strict } else { Strictness::Lenient };
        for (level, shape) in [from, to].into_iter().zip(shapes) {
            let end = cap(model, level);
            let fault = fault_location(&end, strictness, progress)?;
            if fault.is_some() || !has_measures_of(&end, shape) {
                return Ok(Verdict::Invalid(fault));
            }
        }
        let mut strict_failures = 0;
        for (position, &t) in fixed_samples(self.layers[0].dimension()).iter().enumerate() {
            let shape = section(model, level_at([from, to], t), progress)?;
            let tests_strictly = is_strict && position < STRICT_PREFERRED;
            let strict_fault = if tests_strictly {
                fault_location(&shape, Strictness::Strict, progress)?
            } else {
                None
            };
            if tests_strictly && strict_fault.is_none() {
                continue;
            }
            let fault = match strict_fault.filter(|_| position < STRICT_REQUIRED) {
                None => fault_location(&shape, Strictness::Lenient, progress)?,
                fault => fault,
            };
            if fault.is_some() {
                return Ok(Verdict::Invalid(fault));
            }
            strict_failures += usize::from(tests_strictly);
        }
        for (_, t) in
            contact_samples(&[Body { model, cell: CellId(0), moves: true }], [from, to], progress)?
        {
            let shape = section(model, level_at([from, to], t), progress)?;
            if let fault @ Some(_) = fault_location(&shape, Strictness::Lenient, progress)? {
                return Ok(Verdict::Invalid(fault));
            }
        }
        Ok(Verdict::Valid { strict_failures })
    }
}

/// Whether a cap has the area and the volume of a shape, allowing for that shape's warped faces.
fn has_measures_of(end: &Geometry, shape: &Mesh) -> bool {
    let end = Mesh::of_feature(end, 0.0);
    let misfits = shape.faces.iter().map(|face| shape.plane(face).misfit(shape.face_points(face)));
    let slack = misfits.fold(0.0, f64::max) * shape.area();
    let agree = |a: f64, b: f64, slack: f64| (a - b).abs() <= MEASURE_RATIO * b.abs() + slack;
    agree(end.volume(), shape.volume(), slack) && agree(end.area(), shape.area(), slack)
}
