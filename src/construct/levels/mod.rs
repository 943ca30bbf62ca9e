//! Links layers at several levels of detail, or dates, into one model (thesis chapter 8).
//!
//! A *slab* is all that lies between two consecutive levels. Its features are matched, and each
//! match is morphed, swept, or else extruded. The slabs are then cut to share cells where they
//! meet. A slice at a level always gives that level back.
//!
//! - A *morph* is a correspondence between the vertices of two shapes, which move in straight
//!   lines.
//! - A *loft* is the cell, of one dimension more, that a morph traces out.
//! - A *sweep* needs no correspondence: area changes owner behind a moving front.
//! - A *cap* is a facet of a slab's cell that lies in a level.
//! - An *end* indexes a pair: 0 is the lower level, and 1 the upper.
//! - A *source* is a feature's position in the whole input, counting through all levels.

mod assembly;
mod attempt;
mod collisions;
mod contact_times;
mod face_matching;
mod fallback;
mod feature_matching;
mod flat_merging;
mod flats;
mod isomorphism;
mod junctions;
mod layer;
mod linker;
mod loft;
mod loft_error;
mod morph;
mod polyline_matching;
mod record;
mod refinement;
mod ring_matching;
mod samples;
mod scheme;
mod section;
mod shapes;
mod slab;
mod splitting;
mod substitution;
mod succession;
mod sweep;
mod target;
mod timeline;
mod tolerances;
mod vertex_placement;

use super::Built;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_COORDINATE, check_memory};
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::model::{Axis, FeatureId, Model};
use layer::{Layer, looks_solid};
use record::{LinkRecord, attributes_of};
use slab::{Outcome, Slab};
use timeline::Timeline;

pub use scheme::Scheme;
pub use timeline::Level;

/// About what the simple scheme takes at its peak, for each vertex of the input.
const BYTES_PER_VERTEX: usize = 600;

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
/// # Errors
///
/// [`Error::InvalidInput`] if there are fewer than two levels, one is repeated or not finite, the
/// ids are not one for each feature, `axis` cannot stand beside the spatial axes, solids are to be
/// swept, or two levels are too close to sweep between. [`Error::TooLarge`] if the model would not
/// fit, and [`Error::Cancelled`]. A feature that cannot be used is rejected, and is no error.
///
/// # Examples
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

/// Links levels whose coordinates are lengths. `scale` is the factor by which each axis was
/// stretched to make them so, which messages undo.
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
        records: vec![LinkRecord::default(); count],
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

/// Collects the attributes and rejections of all timelines, by source.
struct Linking<'a> {
    options: &'a LinkOptions,
    axes: &'a [Axis],
    records: Vec<LinkRecord>,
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
            Layer::read(snapshot, axes.len() - 1, &options.ids, &stage([0.0, 0.2], position, count))
        };
        let layers = timeline.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let mut pieces = Vec::new();
        for (position, layer) in layers.iter().enumerate() {
            let (next, stage) = (layers.get(position + 1), stage([0.2, 0.7], position, count - 1));
            let slab = Slab::between(layer, next, axes, options.scheme, &stage)?;
            slab.matches.iter().for_each(|&[a, b]| _ = self.lineages.join(a, b));
            for (feature, &Outcome { scheme, fallback }) in FeatureId::all().zip(&slab.outcomes) {
                let scheme = next.map(|_| scheme);
                self.records[layer.source(feature) as usize] =
                    LinkRecord { level: layer.at, scheme, fallback, is_apart: false };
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

/// Checks the levels and the ids, and returns the number of features.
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
