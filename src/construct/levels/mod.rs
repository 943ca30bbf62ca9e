//! Links layers at several levels of detail, or dates, into one model (thesis chapter 8).
//!
//! Between two levels lies a slab. Its features are paired, and each pair is swept from one shape
//! to the other, or else extruded. The slabs are then cut to fit where they meet.

mod assembly;
mod attempt;
mod chains;
mod contacts;
mod copier;
mod fences;
mod flats;
mod isomorphism;
mod junctions;
mod labels;
mod layer;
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
mod sweep;
mod target;

use super::Built;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_COORDINATE, check_memory};
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::model::Axis;
use layer::Layer;
use record::{Record, attributes_of};
use slab::Slab;

/// About what the simple scheme takes at its peak, for each vertex of the input.
const BYTES_PER_VERTEX: usize = 600;

/// How a feature gets from one level to the next (§8.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// The first that works of [`Self::Modify`], [`Self::Match`] and [`Self::Collapse`].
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
}

/// Makes one model, of a dimension more, of polygons or solids at two or more levels.
///
/// Features match by id, or else by overlap. Each input feature gives one feature of the model,
/// which lasts from its own level to the next; those of the last level have no end. Sources and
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
        return link(levels, axis, options, progress);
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
    let mut built =
        link(&levels.iter().map(in_frame).collect::<Vec<_>>(), axis, options, progress)?;
    let spatial = built.model.axes.len() - 1;
    built.model = built.model.out_of(&frame, spatial);
    Ok(built)
}

fn link(
    levels: &[Level],
    axis: &Axis,
    options: &LinkOptions,
    progress: &Progress,
) -> Result<Built> {
    let count = check_levels(levels, options)?;
    let vertices: usize = levels.iter().flat_map(|level| level.features).map(|f| f.xy.len()).sum();
    check_memory(vertices.saturating_mul(BYTES_PER_VERTEX), "linking")?;
    let layers = Layer::read_all(levels, &options.ids, &progress.stage(0.0, 0.2))?;
    let mut axes = layers[0].model.axes.clone();
    axis.check_beside(&axes)?;
    axes.push(axis.clone());

    let (mut pieces, mut lineages) = (Vec::new(), DisjointSets::new(count));
    let mut records = vec![Record::default(); count];
    for (position, layer) in layers.iter().enumerate() {
        let share = |done: usize| 0.2 + 0.5 * (done as f64 / (layers.len() - 1) as f64).min(1.0);
        let stage = progress.stage(share(position), share(position + 1));
        let next = layers.get(position + 1);
        let slab = Slab::between(layer, next, &axes, options.scheme, &stage)?;
        slab.matches.iter().for_each(|&[a, b]| _ = lineages.join(a, b));
        for (feature, &(scheme, fallback)) in (0..).zip(&slab.outcomes) {
            let scheme = next.map(|_| scheme);
            records[layer.source(feature) as usize] =
                Record { level: layer.at, scheme, fallback, is_apart: false };
        }
        pieces.extend(slab.pieces);
    }
    let values: Vec<f64> = layers.iter().map(|layer| layer.at).collect();
    let (mut model, unjoined) =
        assembly::assemble(pieces, &axes, &values, count, &progress.stage(0.7, 1.0))?;

    unjoined.into_iter().for_each(|source| records[source as usize].is_apart = true);
    model.attributes = attributes_of(&records, &lineages.into_labels().0, &model.sources);
    let mut rejected: Vec<_> = layers.into_iter().flat_map(|layer| layer.rejected).collect();
    rejected.sort_by_key(|rejection| rejection.feature);
    Ok(Built { model, rejected })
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
