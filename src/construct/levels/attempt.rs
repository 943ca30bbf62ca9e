//! Tries the morphs between matched cells until one is valid all the way.

use super::Scheme;
use super::contacts::{Body, further_samples};
use super::fallback::{Cause, Fallback};
use super::fences::{split_along_borders, split_among};
use super::isomorphism::isomorphic_morph;
use super::junctions::Junctions;
use super::layer::Layer;
use super::loft::Loft;
use super::morph::{Morph, level_at};
use super::pairing::Group;
use super::placing::solid_morphs;
use super::rings::ring_morphs;
use super::section::{cap, is_valid, place_of_fault, section};
use super::shapes::{bounds_of, place_of_change};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::mesh::Mesh;
use crate::model::{Axis, Model};

/// Where along the way a morph is looked at. At the first three it must pass a validator's usual
/// tolerances if its ends do. Nearer the ends, shrinking detail is bound to fall below them.
const SAMPLES: [f64; 17] =
    [0.5, 0.25, 0.75, 0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 0.125, 0.875, 0.05, 0.95, 0.01, 0.99];
const REQUIRED: usize = 3;
const PREFERRED: usize = 11;
/// The warp that a face may have, as a share of the solid's size and at most. Coordinates that were
/// rounded to millimetres twist every wall a little.
const WARP: [f64; 2] = [1e-4, 1e-3];

/// Solids need more samples than polygons, since they are judged with tolerances.
pub fn samples(dimension: usize) -> &'static [f64] {
    if dimension == 2 { &SAMPLES[..REQUIRED] } else { &SAMPLES }
}

/// What the check of a morph found.
enum Verdict {
    /// See [`Lofted::blemishes`].
    Valid { blemishes: usize },
    /// With the place, if the fault has one.
    Invalid(Option<Point3>),
}

/// A cell that is lofted from the lower level to the upper.
pub struct Lofted {
    /// The cell of the lower level that it is, or is a piece of.
    pub cell: u32,
    pub model: Model,
    /// At how many samples it is valid only with tighter tolerances than the usual.
    pub blemishes: usize,
}

pub struct Attempt<'a> {
    pub layers: [&'a Layer; 2],
    pub axes: &'a [Axis],
    pub junctions: &'a Junctions,
    pub scheme: Scheme,
    pub progress: &'a Progress,
}

impl Attempt<'_> {
    pub fn link(&self, cells: &Group) -> Result<std::result::Result<Vec<Lofted>, Fallback>> {
        let shape = |end: usize, cells: &[u32]| self.layers[end].shape(cells, self.progress);
        let failure = |cause: Cause, end: usize| {
            let (layer, cell) = (self.layers[end], cells[end][0]);
            let at = bounds_of(&layer.draw(cell)).centre();
            Ok(Err(Fallback { cause, feature: layer.owner_of(cell), at }))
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
            return Ok(self.loft([&whole, &together], cells[0][0])?.map(|lofted| vec![lofted]));
        }
        let parts = cells[1 - single].iter().filter_map(|&c| shape(1 - single, &[c]).transpose());
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let is_coverage =
            self.layers[0].dimension() == 2 && shape(1 - single, &cells[1 - single])?.is_some();
        let split = if is_coverage { split_along_borders } else { split_among };
        let Some(pieces) = split(&whole, &parts, self.progress)? else {
            return failure(Cause::CannotBeSplit, single);
        };
        let mut all = Vec::new();
        for (position, (piece, part)) in pieces.iter().zip(&parts).enumerate() {
            let lofted = match single {
                0 => self.loft([piece, part], cells[0][0])?,
                _ => self.loft([part, piece], cells[0][position])?,
            };
            match lofted {
                Ok(lofted) => all.push(lofted),
                Err(fallback) => return Ok(Err(fallback)),
            }
        }
        Ok(Ok(all))
    }

    /// A failure is put where the likeliest morph goes wrong, or else where the shapes differ.
    fn loft(&self, shapes: [&Mesh; 2], cell: u32) -> Result<std::result::Result<Lofted, Fallback>> {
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
        Ok(best.ok_or_else(|| Fallback {
            cause: Cause::CutsItself,
            feature: self.layers[0].owner_of(cell),
            at: fault.unwrap_or_else(|| place_of_change(shapes)),
        }))
    }

    fn best_of(
        &self,
        morphs: impl Iterator<Item = Morph>,
        shapes: [&Mesh; 2],
        cell: u32,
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
            for (warp, cuts_more) in self.ways_to_cut(morph) {
                let levels = self.layers.map(|layer| layer.at);
                let loft =
                    Loft { morph, scheme: self.scheme, axes: self.axes, levels, warp, cuts_more };
                let model = match loft.build(self.progress) {
                    Err(Error::InvalidInput(_)) => continue,
                    built => built?,
                };
                let blemishes = match self.judge(&model, shapes)? {
                    Verdict::Valid { blemishes } => blemishes,
                    Verdict::Invalid(at) => {
                        *first_fault =
                            first_fault.or(at.filter(|at| at.iter().all(|c| c.is_finite())));
                        continue;
                    }
                };
                if best.as_ref().is_none_or(|best| blemishes < best.blemishes) {
                    best = Some(Lofted { cell, model, blemishes });
                }
                if blemishes == 0 {
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    /// Settings for a [`Loft`], those that give fewest cells first.
    fn ways_to_cut(&self, morph: &Morph) -> Vec<(f64, bool)> {
        let bounds = morph.bounds();
        let warp = (WARP[0] * bounds.diagonal()).min(WARP[1]);
        match self.layers[0].dimension() {
            2 => vec![(0.0, false)],
            _ => vec![(warp, false), (0.0, false), (0.0, true)],
        }
    }

    /// The cell must be valid all the way, and end in the two shapes.
    fn judge(&self, model: &Model, shapes: [&Mesh; 2]) -> Result<Verdict> {
        let (progress, [from, to]) = (self.progress, self.layers.map(|layer| layer.at));
        let is_solid = self.layers[0].dimension() == 3;
        if model.dimension() != self.axes.len() || model.feature_count() != 1 {
            return Ok(Verdict::Invalid(None));
        }
        let mut is_strict = is_solid;
        for shape in shapes {
            is_strict = is_strict && is_valid(&shape.to_geometry(), true, progress)?;
        }
        for (level, shape) in [from, to].into_iter().zip(shapes) {
            let end = cap(model, level);
            let fault = place_of_fault(&end, is_strict, progress)?;
            if fault.is_some() || !has_measures_of(&end, shape) {
                return Ok(Verdict::Invalid(fault));
            }
        }
        let mut blemishes = 0;
        for (position, &t) in samples(self.layers[0].dimension()).iter().enumerate() {
            let shape = section(model, level_at([from, to], t), progress)?;
            let asks_more = is_strict && position < PREFERRED;
            let blemish = if asks_more { place_of_fault(&shape, true, progress)? } else { None };
            if asks_more && blemish.is_none() {
                continue;
            }
            let fault = match blemish.filter(|_| position < REQUIRED) {
                None => place_of_fault(&shape, false, progress)?,
                fault => fault,
            };
            if fault.is_some() {
                return Ok(Verdict::Invalid(fault));
            }
            blemishes += usize::from(asks_more);
        }
        for (_, t) in
            further_samples(&[Body { model, cell: 0, moves: true }], [from, to], progress)?
        {
            let shape = section(model, level_at([from, to], t), progress)?;
            if let fault @ Some(_) = place_of_fault(&shape, false, progress)? {
                return Ok(Verdict::Invalid(fault));
            }
        }
        Ok(Verdict::Valid { blemishes })
    }
}

/// Whether it has the area and the volume of a shape, as far as that shape's faces are flat.
fn has_measures_of(end: &Geometry, shape: &Mesh) -> bool {
    let end = Mesh::of_feature(end, 0.0);
    let misfits = shape.faces.iter().map(|face| shape.plane(face).misfit(shape.face_points(face)));
    let slack = misfits.fold(0.0, f64::max) * shape.area();
    let agree = |a: f64, b: f64, slack: f64| (a - b).abs() <= 1e-7 * b.abs() + slack;
    agree(end.volume(), shape.volume(), slack) && agree(end.area(), shape.area(), slack)
}
