//! Intersection, difference and dissolve of the features of models.
//!
//! Pairs come from a spatial index, each result is found by itself, and all are then sewn into one
//! model. A solid that cannot be intersected is rejected, and does not hold up the others.

use super::assemble::assemble;
use super::frame::CommonFrame;
use super::operand::Operand;
use super::region::{Base, Films, Operation, Region, unless_unusable, with_base};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::progress::Progress;
use crate::mesh::tolerances::{CONTACT, GRID_OVERLAP};
use crate::model::{FeatureId, Model};
use rustc_hash::FxHashMap;

pub(super) const UNUSABLE: &str =
    "its faces, or those of a solid that it meets, cannot be intersected; repair the solids first";

/// Settings for [`intersection`], [`difference`] and [`dissolve`]. Start from the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct OverlayOptions {
    /// In metres, along x, y and z. What is no thicker than this is a film, and is left out. By
    /// default that is 0.002, and [`dissolve`] closes gaps up to 0.005.
    pub tolerance: Option<f64>,
}

/// Where one feature of a result came from. A measure is `None` as for [`Model::measure`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// By position: the pair of an intersection, the feature of a difference, or a dissolved group.
    pub features: Vec<usize>,
    /// Its own measure.
    pub measure: Option<f64>,
    /// Of an intersection: the share that it is of each of the two.
    pub shares: [Option<f64>; 2],
    /// Of a difference: the measure that was taken away.
    pub removed: Option<f64>,
    /// Whether it still has a film or a narrow gap, which could not go without spoiling the solid.
    pub has_film: bool,
}

/// The result of an overlay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overlaid {
    /// Its [`Model::sources`] are the first feature of each piece.
    pub model: Model,
    /// One for each feature of the model.
    pub pieces: Vec<Piece>,
    /// Features of the first model that are missing, wholly or in part.
    pub rejected: Vec<Rejection>,
    /// From how many pairs, features or groups a film was left out.
    pub films: usize,
}

/// What each feature of `first` has in common with each of `second`, in rising order of the pairs.
/// Without `second`, the features of `first` are intersected with each other.
///
/// A model that lacks an axis of the other lasts through it. Features that only touch have nothing
/// in common. The fields of the result are those of both, named `first_…` and `second_…`.
///
/// The CRSs of the models are not looked at.
///
/// # Errors
///
/// [`Error::InvalidInput`] unless the tolerance is usable, the cells have the dimension of their
/// space, the models begin with the same two axes, axes of one name have one unit, and time and
/// height have one name. [`Error::TooLarge`] for too many pairs, and [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::{Interval, extrude_polygons, model_from_polygons};
/// use ndgis::overlay::{OverlayOptions, intersection};
/// use ndgis::{Axis, Geometry, Progress};
///
/// let progress = Progress::default();
/// let house = [Geometry::from_wkt("POLYGON((0 0, 8 0, 8 5, 0 5, 0 0))")?];
/// let heights = [vec![Interval::new(0.0, 3.0)]];
/// let house = extrude_polygons(&house, &heights, &Axis::new("z", "m"), &progress)?.model;
/// let zone = [Geometry::from_wkt("POLYGON((6 -9, 20 -9, 20 9, 6 9, 6 -9))")?];
/// let zone = model_from_polygons(&zone, &progress)?.model;
/// let both = intersection(&house, Some(&zone), &OverlayOptions::default(), &progress)?;
/// assert_eq!((both.pieces[0].measure, both.pieces[0].shares), (Some(30.0), [Some(0.25), None]));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn intersection(
    first: &Model,
    second: Option<&Model>,
    options: &OverlayOptions,
    progress: &Progress,
) -> Result<Overlaid> {
    let models: Vec<_> = std::iter::once(first).chain(second).collect();
    let frame = CommonFrame::new(&models, options.tolerance.unwrap_or(GRID_OVERLAP), progress)?;
    let mut result = with_base!(frame, intersect_all(&frame, progress))?;
    let rows =
        |side: usize| result.pieces.iter().map(|own| own.features[side] as u32).collect::<Vec<_>>();
    let theirs = second.unwrap_or(first).attributes.select(&rows(1));
    result.model.attributes = first.attributes.select(&rows(0)).paired_with(theirs);
    Ok(result)
}

/// Each feature of `first`, without all that the features of `second` fill. One of which nothing is
/// left is rejected. Axes are matched as for [`intersection`].
///
/// # Errors
///
/// As for [`intersection`].
pub fn difference(
    first: &Model,
    second: &Model,
    options: &OverlayOptions,
    progress: &Progress,
) -> Result<Overlaid> {
    let frame =
        CommonFrame::new(&[first, second], options.tolerance.unwrap_or(GRID_OVERLAP), progress)?;
    let mut result = with_base!(frame, subtract_all(&frame, progress))?;
    result.model.attributes = first.attributes.select(&result.model.sources);
    Ok(result)
}

/// One feature without inner walls for each group, with the attributes of its first member.
/// `groups` has a number for each feature; without it, all are one group. Gaps up to the tolerance
/// are closed, except between features that slope along a fourth axis.
///
/// # Errors
///
/// [`Error::InvalidInput`] unless the tolerance is usable, the cells have the dimension of their
/// space, and `groups` has a number for each feature. [`Error::TooLarge`] if the result would not
/// fit, and [`Error::Cancelled`].
pub fn dissolve(
    model: &Model,
    groups: Option<&[u32]>,
    options: &OverlayOptions,
    progress: &Progress,
) -> Result<Overlaid> {
    let frame = CommonFrame::new(&[model], options.tolerance.unwrap_or(CONTACT), progress)?;
    let members = members_of(&group_numbers(model, groups)?);
    let mut result = with_base!(frame, unite_all(&frame, &members, &progress.stage(0.0, 0.9)))?;
    result.model = result.model.without_seams(progress)?;
    result.model.attributes = model.attributes.select(&result.model.sources);
    Ok(result)
}

/// The measure that each pair of a feature of `first` and one of `second` has in common.
pub(crate) fn shared_measures(
    first: &Model,
    second: &Model,
    pairs: &[[usize; 2]],
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<Option<f64>>> {
    fn measure<B: Base>(
        frame: &CommonFrame,
        pairs: &[[usize; 2]],
        progress: &Progress,
    ) -> Result<Vec<Option<f64>>> {
        let (ours, theirs) =
            (Operand::<B>::new(frame, 0, progress)?, Operand::new(frame, 1, progress)?);
        progress.map(pairs, |&[a, b]| {
            let pair = [
                ours.region(FeatureId::new(a), progress)?,
                theirs.region(FeatureId::new(b), progress)?,
            ];
            let shared = B::combine(Operation::Intersection, &pair, frame, &progress.silent());
            Ok(unless_unusable(shared)?.and_then(|(shared, _)| shared.measure(frame)))
        })
    }
    let frame = CommonFrame::new(&[first, second], tolerance, progress)?;
    with_base!(frame, measure(&frame, pairs, progress))
}

pub(super) fn group_numbers(model: &Model, groups: Option<&[u32]>) -> Result<Vec<u32>> {
    match (groups, model.feature_count()) {
        (None, count) => Ok(vec![0; count]),
        (Some(groups), count) if groups.len() == count => Ok(groups.to_vec()),
        (Some(groups), count) => {
            Err(Error::invalid(format!("{} group numbers for {count} features", groups.len())))
        }
    }
}

/// The features of each group, with the groups in the order of their first members.
fn members_of(groups: &[u32]) -> Vec<Vec<FeatureId>> {
    let (mut rows, mut members) = (FxHashMap::default(), Vec::<Vec<_>>::new());
    for (group, feature) in groups.iter().zip(FeatureId::all()) {
        let row = *rows.entry(group).or_insert(members.len());
        members.resize(members.len().max(row + 1), Vec::new());
        members[row].push(feature);
    }
    members
}

/// One result, before all are sewn into a model.
struct Found<B> {
    piece: Piece,
    /// `None` if a solid is unusable.
    result: Option<(Region<B>, Films)>,
}

fn combined<B: Base>(
    operation: Operation,
    features: &[FeatureId],
    operands: &[&Region<B>],
    frame: &CommonFrame,
    progress: &Progress,
) -> Result<Found<B>> {
    let result = match operands {
        [alone] if operation == Operation::Difference || alone.prisms.len() == 1 => {
            Some((alone.copied(), Films::None))
        }
        _ => unless_unusable(B::combine(operation, operands, frame, &progress.silent()))?,
    };
    let piece = Piece {
        features: features.iter().map(|feature| feature.index()).collect(),
        measure: result.as_ref().and_then(|(region, _)| region.measure(frame)),
        has_film: matches!(result, Some((_, Films::Kept))),
        ..Piece::default()
    };
    Ok(Found { piece, result })
}

fn intersect_all<B: Base>(frame: &CommonFrame, progress: &Progress) -> Result<Overlaid> {
    let ours = &Operand::<B>::new(frame, 0, progress)?;
    let second = (frame.models.len() > 1).then(|| Operand::new(frame, 1, progress)).transpose()?;
    let theirs = second.as_ref().unwrap_or(ours);
    let partners = ours.partners(theirs, |a, b| second.is_some() || a < b, progress)?;
    let pairs =
        partners.iter().zip(FeatureId::all()).flat_map(|(own, a)| own.iter().map(move |&b| [a, b]));
    let found = progress.stage(0.0, 0.7).map(&pairs.collect::<Vec<_>>(), |pair| {
        let regions = [ours.region(pair[0], progress)?, theirs.region(pair[1], progress)?];
        let Found { mut piece, result: shared } =
            combined(Operation::Intersection, pair, &regions, frame, progress)?;
        if let Some(measure) = piece.measure.filter(|&measure| measure > 0.0) {
            piece.shares = regions.map(|whole| Some((measure / whole.measure(frame)?).min(1.0)));
        }
        Ok(Found { piece, result: shared })
    })?;
    gather(found, Operation::Intersection, frame, &progress.stage(0.7, 1.0))
}

fn subtract_all<B: Base>(frame: &CommonFrame, progress: &Progress) -> Result<Overlaid> {
    let (ours, theirs) =
        (Operand::<B>::new(frame, 0, progress)?, Operand::new(frame, 1, progress)?);
    let partners = ours.partners(&theirs, |_, _| true, progress)?;
    let found = progress.stage(0.0, 0.7).map(&ours.features(), |&feature| {
        let mut regions = theirs.regions(&partners[feature], progress)?;
        regions.insert(0, ours.region(feature, progress)?);
        let Found { mut piece, result: rest } =
            combined(Operation::Difference, &[feature], &regions, frame, progress)?;
        piece.removed = rest.as_ref().and_then(|(rest, _)| regions[0].excess_over(rest, frame));
        Ok(Found { piece, result: rest })
    })?;
    gather(found, Operation::Difference, frame, &progress.stage(0.7, 1.0))
}

fn unite_all<B: Base>(
    frame: &CommonFrame,
    groups: &[Vec<FeatureId>],
    progress: &Progress,
) -> Result<Overlaid> {
    let operand = Operand::<B>::new(frame, 0, progress)?;
    progress
        .stage(0.0, 0.1)
        .map(&operand.features(), |&one| operand.region(one, progress).map(|_| ()))?;
    let found = progress.stage(0.1, 0.7).map(groups, |members| {
        combined(Operation::Union, members, &operand.regions(members, progress)?, frame, progress)
    })?;
    gather(found, Operation::Union, frame, &progress.stage(0.7, 1.0))
}

fn gather<B: Base>(
    found: Vec<Found<B>>,
    operation: Operation,
    frame: &CommonFrame,
    progress: &Progress,
) -> Result<Overlaid> {
    let nothing = Region::new(Vec::new());
    let regions: Vec<_> = found
        .iter()
        .map(|one| one.result.as_ref().map_or(&nothing, |(region, _)| region))
        .collect();
    let model = assemble(&regions, frame, progress)?;
    let films = found.iter().filter(|one| matches!(one.result, Some((_, Films::Dropped)))).count();
    let (mut pieces, mut rejected) = (Vec::new(), Vec::new());
    for (Found { piece, result }, position) in found.into_iter().zip(0..) {
        let reason = if result.is_none() { UNUSABLE } else { "nothing is left of it" };
        match operation {
            _ if model.sources.binary_search(&position).is_ok() => pieces.push(piece),
            Operation::Intersection if result.is_some() => {}
            Operation::Intersection => rejected.push(Rejection::new(piece.features[0], reason)),
            _ => rejected.extend(piece.features.iter().map(|&own| Rejection::new(own, reason))),
        }
    }
    rejected.sort_by_key(|one| one.feature);
    rejected.dedup();
    let sources = pieces.iter().map(|piece| piece.features[0] as u32).collect();
    Ok(Overlaid { model: model.with_sources(sources), pieces, rejected, films })
}
