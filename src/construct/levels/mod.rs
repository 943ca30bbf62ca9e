//! Links layers at several levels of detail, or dates, into one model (thesis chapter 8).
//!
//! Between two levels lies a slab. Its features are paired, and each pair morphs from one shape to
//! the other, is swept, or else extruded. The slabs are then cut to fit where they meet.

mod assembly;
mod attempt;
mod chains;
mod contacts;
mod copier;
mod fallback;
mod fences;
mod flats;
mod isomorphism;
mod junctions;
mod labels;
mod layer;
mod links;
mod loft;
mod morph;
mod neighbours;
mod pairing;
mod placing;
mod record;
mod refinement;
mod rings;
mod section;
mod shapes;
mod sheets;
mod slab;
mod succession;
mod sweep;
mod target;
mod timeline;

use super::Built;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_COORDINATE, check_memory};
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::model::{Axis, Model};
use layer::{Layer, looks_solid};
use record::{Record, attributes_of};
use slab::Slab;
use timeline::Timeline;

/// About what the simple scheme takes at its peak, for each vertex of the input.
const BYTES_PER_VERTEX: usize = 600;

/// How a feature gets from one level to the next (§8.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// The first that works of [`Self::Modify`], [`Self::Match`] and [`Self::Collapse`]. For
    /// polygons where none does, [`Self::Sweep`].
    #[default]
    Automatic,
    /// It stays as it is, and changes at once at the next level. This always works.
    Simple,
    /// Detail shrinks to the nearest corner of the plainer shape.
    Collapse,
    /// The plainer shape is given the vertices that it lacks, and detail flattens onto it.
    Modify,
    /// Detail is matched to whole edges and faces of the plainer shape, which cut it off.
    Match,
    /// For polygons: land changes hands behind a moving front. This always works.
    Sweep,
}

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

/// Settings for [`link_levels`]. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinkOptions {
    /// The scheme to try.
    pub scheme: Scheme,
    /// One for each feature of all levels in turn, or none. Equal ids match.
    pub ids: Vec<Option<u32>>,
    /// What the coordinates count in.
    pub units: Units,
    /// Each id has only the levels at which it occurs, and is linked apart from the others. So it
    /// does not vanish at a level that lacks it. Features without an id count as one such id.
    pub own_levels: bool,
}

/// Makes one model, of a dimension more, of polygons or solids at two or more levels.
///
/// Features match by id, or else by overlap. Each input feature gives one feature of the model,
/// which lasts from its own level to the next; those of the last level have no end. One that is
/// swept and follows no other grows towards its level from the one before. Sources and
/// rejections count through all levels in the order given.
///
/// The model has the attributes `level`; `lineage`, a number that matched features share; `scheme`;
/// `fallback`, the reason if that is `simple` against the caller's wish; and `joined`, which is
/// false for a solid that could not be cut to share cells with the level before it.
///
/// ```
/// use ndgis::construct::levels::{Level, LinkOptions, link_levels};
/// use ndgis::{Axis, Geometry, Progress, extract::slice};
///
/// let block = [Geometry::from_wkt("POLYGON((0 0, 4 0, 4 3, 0 3, 0 0))")?];
/// let house = [Geometry::from_wkt("POLYGON((0 0, 4 0, 4 3, 2 5, 0 3, 0 0))")?];
/// let (levels, progress) = ([Level::new(1.0, &block), Level::new(2.0, &house)], Progress::default());
/// let linked = link_levels(&levels, &Axis::new("lod", ""), &LinkOptions::default(), &progress)?;
/// let midway = slice(&linked.model, &[("lod", 1.5)], &progress)?;
/// assert_eq!(midway.measure(&progress)?, Some(14.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn link_levels(
    levels: &[Level],
    axis: &Axis,
    options: &LinkOptions,
    progress: &Progress,
) -> Result<Built> {
    if options.units.ellipsoid.is_none() {
        return link(levels, axis, options, [1.0; 3], progress);
    }
    // Nearness and angles mean nothing in degrees.
    let all: Vec<Geometry> = levels.iter().flat_map(|level| level.features).cloned().collect();
    let frame = Frame::new(&all, &options.units);
    let mut rest = &*frame.geometries;
    let in_frame = |level: &Level| {
        let own;
        (own, rest) = rest.split_at(level.features.len());
        Level::new(level.at, own)
    };
    let mut built = link(
        &levels.iter().map(in_frame).collect::<Vec<_>>(),
        axis,
        options,
        frame.scale,
        progress,
    )?;
    let spatial = built.model.axes.len() - 1;
    built.model = built.model.out_of(&frame, spatial);
    Ok(built)
}

/// `scale` is that of the frame that the levels are in.
fn link(
    levels: &[Level],
    axis: &Axis,
    options: &LinkOptions,
    scale: [f64; 3],
    progress: &Progress,
) -> Result<Built> {
    let count = check_levels(levels, options)?;
    let features = || levels.iter().flat_map(|level| level.features);
    let vertices: usize = features().map(|feature| feature.xy.len()).sum();
    check_memory(vertices.saturating_mul(BYTES_PER_VERTEX), "linking")?;
    let space = if features().any(looks_solid) { 3 } else { 2 };
    if space == 3 && options.scheme == Scheme::Sweep {
        return Err(Error::invalid("the sweep scheme is for polygons, and these are solids"));
    }
    let mut axes = Axis::spatial(space);
    axis.check_beside(&axes)?;
    axes.push(axis.clone());

    let common = timeline::in_common(levels);
    let timelines =
        if options.own_levels { timeline::by_id(&common, &options.ids) } else { vec![common] };
    let mut linking = Linking {
        options,
        axes: &axes,
        records: vec![Record::default(); count],
        lineages: DisjointSets::new(count),
        rejected: Vec::new(),
    };
    let mut models = Vec::new();
    for (position, timeline) in timelines.iter().enumerate() {
        let share = |done: usize| done as f64 / timelines.len() as f64;
        models.push(linking.add(timeline, &progress.stage(share(position), share(position + 1)))?);
    }
    let mut model = match models.len() {
        1 => models.remove(0),
        _ => assembly::gather(models, &axes, &progress.silent())?,
    };
    let Linking { records, lineages, mut rejected, .. } = linking;
    let lineages = lineages.into_labels().0;
    model.attributes = attributes_of(&records, &lineages, &model.sources, &scale[..space]);
    rejected.sort_by_key(|rejection| rejection.feature);
    Ok(Built { model, rejected })
}

/// What is known so far of the features of the whole input.
struct Linking<'a> {
    options: &'a LinkOptions,
    axes: &'a [Axis],
    records: Vec<Record>,
    lineages: DisjointSets,
    rejected: Vec<Rejection>,
}

impl Linking<'_> {
    /// The model of one timeline.
    fn add(&mut self, timeline: &Timeline, progress: &Progress) -> Result<Model> {
        let (options, axes, count) = (self.options, self.axes, timeline.len());
        let stage = |[from, to]: [f64; 2], position: usize, count: usize| {
            let share = |done: usize| (done as f64 / count.max(1) as f64).min(1.0);
            progress.stage(from, to).stage(share(position), share(position + 1))
        };
        let read = |(position, snapshot)| {
            Layer::read(
                snapshot,
                axes.len() == 4,
                &options.ids,
                &stage([0.0, 0.2], position, count),
            )
        };
        let layers = timeline.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let mut pieces = Vec::new();
        for (position, layer) in layers.iter().enumerate() {
            let (next, stage) = (layers.get(position + 1), stage([0.2, 0.7], position, count - 1));
            let slab = Slab::between(layer, next, axes, options.scheme, &stage)?;
            slab.matches.iter().for_each(|&[a, b]| _ = self.lineages.join(a, b));
            for (feature, &(scheme, fallback)) in (0..).zip(&slab.outcomes) {
                let scheme = next.map(|_| scheme);
                self.records[layer.source(feature) as usize] =
                    Record { level: layer.at, scheme, fallback, is_apart: false };
            }
            pieces.extend(slab.pieces);
        }
        self.rejected.extend(layers.into_iter().flat_map(|layer| layer.rejected));
        let values: Vec<f64> = timeline.iter().map(|snapshot| snapshot.at).collect();
        let (model, unjoined) =
            assembly::assemble(pieces, axes, &values, &progress.stage(0.7, 1.0))?;
        unjoined.into_iter().for_each(|source| self.records[source as usize].is_apart = true);
        Ok(model)
    }
}

/// Gives the number of features.
fn check_levels(levels: &[Level], options: &LinkOptions) -> Result<usize> {
    if levels.len() < 2 {
        return Err(Error::invalid(format!("linking needs two levels, not {}", levels.len())));
    }
    for (position, &Level { at, .. }) in levels.iter().enumerate() {
        if at.is_nan() || at.abs() > MAX_COORDINATE {
            return Err(Error::invalid(format!("a level must be a finite number, not {at:e}")));
        }
        if levels[..position].iter().any(|other| other.at == at) {
            return Err(Error::invalid(format!("the level {at} is given twice")));
        }
    }
    let count = levels.iter().map(|level| level.features.len()).sum();
    match options.ids.len() {
        ids if ids == 0 || ids == count => Ok(count),
        ids => Err(Error::invalid(format!("{ids} ids for {count} features"))),
    }
}
