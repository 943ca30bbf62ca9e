//! Finds gaps, overlaps and unmatched edges between polygons (thesis §10.2.3).
//!
//! All rings are noded into one arrangement. A face that several polygons cover is an overlap, and
//! a narrow one that none covers is a gap. Polygons without these, and with the same vertices on
//! both sides of each shared edge, form a *coverage*.

pub(crate) mod bridges;
pub(crate) mod gaps;
pub(crate) mod inlets;
pub(crate) mod layer_overlay;
pub(crate) mod outline;
pub(crate) mod region;
pub(crate) mod segment_index;
mod slabs;
pub(crate) mod slivers;
pub(crate) mod triangulation;
mod unmatched;
pub(crate) mod unshared;
mod width;

use super::polygons::find_fault;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, scale, sub};
use crate::planar::FaceId;
use gaps::{Gap, GapSearch};
use layer_overlay::LayerOverlay;
use rayon::prelude::*;
use region::face_polygons;
use slivers::{Girths, SliverRule, ThinOverlaps};

/// What is wrong at one place of a coverage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlawKind {
    /// A narrow area that no feature covers, enclosed or open.
    Gap,
    /// An area that several features cover.
    Overlap,
    /// An edge that meets a neighbour at a vertex which it lacks.
    UnmatchedEdge,
    /// A feature that is not a valid polygon.
    InvalidPolygon,
    /// A gap that may be an error or may be real. Only [`CoverageReport::doubtful`] has these.
    DoubtfulGap,
}

/// One place where polygons are no coverage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flaw {
    /// What is wrong.
    pub kind: FlawKind,
    /// The gap or overlap, a thin strip along the edge, or the invalid polygon if it can be drawn.
    pub geometry: Geometry,
    /// The features involved, by position.
    pub features: Vec<usize>,
    /// Of a gap or overlap, the diameter of the largest circle in it.
    pub width: Option<f64>,
    /// Of an invalid polygon, the cause and place.
    pub detail: Option<String>,
}

/// What [`validate_coverage`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverageReport {
    /// Empty for a valid coverage.
    pub flaws: Vec<Flaw>,
    /// The gaps that are narrow, but not clearly errors. Empty if a gap width was given.
    pub doubtful: Vec<Flaw>,
    /// As given, or else that of the widest gap among the flaws.
    pub gap_width: f64,
}

/// Settings for [`validate_coverage_with`]. Start from the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ValidationOptions<'a> {
    /// Narrower gaps are errors. With `None`, each gap is judged by what lies around it.
    pub gap_width: Option<f64>,
    /// A gap that shares area with one of these polygons is no error.
    pub keep: &'a [Geometry],
    /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
    /// `gap_width` then counts in units of y, in every direction. 0 means 1.
    pub x_scale: f64,
}

/// Lists the gaps narrower than `gap_width`, overlaps, unmatched edges and invalid polygons.
///
/// With no width, each gap is judged by what lies around it. An invalid polygon takes part in the
/// other checks with the area that an odd number of its rings enclose.
///
/// # Errors
///
/// [`Error::InvalidInput`] if `gap_width` is negative or not finite, and [`Error::Cancelled`] if
/// the caller cancels. Invalid polygons are flaws in the report, and no error.
///
/// # Examples
///
/// ```
/// use ndgis::validate::coverage::{FlawKind, validate_coverage};
/// use ndgis::{Geometry, Progress};
///
/// let layer = [
///     Geometry::from_wkt("POLYGON((0 0, 4 0, 4 4, 0 4, 0 0))")?,
///     Geometry::from_wkt("POLYGON((3 1, 8 1, 8 3, 3 3, 3 1))")?,
/// ];
/// let flaws = validate_coverage(&layer, None, &Progress::default())?.flaws;
/// assert_eq!((flaws[0].kind, flaws[0].geometry.area()), (FlawKind::Overlap, 2.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn validate_coverage(
    features: &[Geometry],
    gap_width: Option<f64>,
    progress: &Progress,
) -> Result<CoverageReport> {
    validate_coverage_with(
        features,
        &ValidationOptions { gap_width, ..Default::default() },
        progress,
    )
}

/// As [`validate_coverage`], with more settings.
///
/// # Errors
///
/// As [`validate_coverage`]. [`Error::InvalidInput`] also if `x_scale` is negative or not finite,
/// or if one of `keep` cannot be read as polygons.
pub fn validate_coverage_with(
    features: &[Geometry],
    options: &ValidationOptions,
    progress: &Progress,
) -> Result<CoverageReport> {
    check_distance(options.gap_width.unwrap_or(0.0), "gap width")?;
    check_distance(options.x_scale, "scale of x")?;
    check_keep(options.keep)?;
    let (mut flaws, nothing, quiet) = (Vec::new(), Geometry::default(), progress.silent());
    let mut shapes: Vec<&Geometry> = features.iter().collect();
    let faults = progress.stage(0.0, 0.1).map(features, |feature| fault_of(feature, &quiet))?;
    for (feature, fault) in faults.into_iter().enumerate().filter(|(_, fault)| fault.is_some()) {
        if features[feature].unusable_as_polygons(2).is_some() {
            shapes[feature] = &nothing;
        }
        let flaw =
            Flaw::new(FlawKind::InvalidPolygon, without_z_and_m(shapes[feature]), [feature as u32]);
        flaws.push(Flaw { detail: fault, ..flaw });
    }

    let overlay = LayerOverlay::new(shapes, [], &progress.stage(0.1, 0.4))?;
    let girths = Girths::new(overlay.members.par_iter().copied());
    let faces: Vec<FaceId> =
        overlay.faces().filter(|&face| overlay.owners(face).len() > 1).collect();
    let examine = |&face: &FaceId| {
        let (region, owners) = (overlay.region(face), overlay.owners(face));
        Ok((region.width(&quiet)?, girths.thin_overlap(&region, owners)))
    };
    let (widths, thin): (Vec<f64>, Vec<_>) =
        progress.stage(0.4, 0.6).map(&faces, examine)?.into_iter().unzip();
    for ((&face, width), polygon) in
        faces.iter().zip(widths).zip(face_polygons(&overlay.arrangement, &faces))
    {
        let flaw = Flaw::new(FlawKind::Overlap, polygon, overlay.owners(face).iter().copied());
        flaws.push(Flaw { width: Some(width), ..flaw });
    }

    let overlaps = ThinOverlaps::new(&thin.into_iter().flatten().collect::<Vec<_>>());
    let rule = SliverRule::new(&girths, &overlaps, &[]);
    let search = GapSearch {
        width: options.gap_width.unwrap_or(0.0),
        x_scale: options.x_scale,
        rule: options.gap_width.is_none().then_some(rule),
        data_sets: &[],
        keep: options.keep,
        includes_all_enclosed: false,
        includes_open: true,
    };
    let faces: Vec<FaceId> =
        overlay.faces().filter(|&face| overlay.owners(face).is_empty()).collect();
    let gaps = search.find(&overlay.arrangement, &faces, |face| overlay.region(face), &quiet)?;
    let errors = Flaw::gaps(FlawKind::Gap, gaps.errors, &progress.stage(0.7, 0.9))?;
    let doubtful = Flaw::gaps(FlawKind::DoubtfulGap, gaps.doubtful, &quiet)?;
    let widest = errors.iter().filter_map(|gap| gap.width).fold(0.0, f64::max);
    flaws.extend(errors);
    for edge in unmatched::unmatched_edges(&overlay, &progress.stage(0.9, 1.0))? {
        flaws.push(Flaw::new(FlawKind::UnmatchedEdge, strip_along(edge.ends), edge.features));
    }
    Ok(CoverageReport { flaws, doubtful, gap_width: options.gap_width.unwrap_or(widest) })
}

impl Flaw {
    fn new(kind: FlawKind, geometry: Geometry, features: impl IntoIterator<Item = u32>) -> Self {
        let features = features.into_iter().map(|feature| feature as usize).collect();
        Self { kind, geometry, features, width: None, detail: None }
    }

    fn gaps(kind: FlawKind, gaps: Vec<Gap>, progress: &Progress) -> Result<Vec<Self>> {
        let quiet = progress.silent();
        let widths = progress.map(&gaps, |gap| gap.region.width(&quiet))?;
        let flaw = |(Gap { region, polygon }, width)| {
            let neighbours = region.neighbours().into_iter().map(|border| border.feature);
            Self { width: Some(width), ..Self::new(kind, polygon, neighbours) }
        };
        Ok(gaps.into_iter().zip(widths).map(flaw).collect())
    }
}

pub(crate) fn check_distance(value: f64, name: &str) -> Result<()> {
    match value >= 0.0 && value.is_finite() {
        true => Ok(()),
        false => {
            Err(Error::invalid(format!("the {name} must be a number, 0 or more, not {value}")))
        }
    }
}

pub(crate) fn check_keep(polygons: &[Geometry]) -> Result<()> {
    let mut given = polygons.iter().zip(1..).filter(|one| !one.0.is_empty());
    match given.find_map(|(one, number)| Some((number, one.unusable_as_polygons(2)?))) {
        Some((number, reason)) => Err(Error::invalid(format!("gap to keep {number}: {reason}"))),
        None => Ok(()),
    }
}

fn fault_of(feature: &Geometry, progress: &Progress) -> Result<Option<String>> {
    if let Some(reason) = feature.unusable_as_polygons(2) {
        return Ok(Some(reason));
    }
    Ok(find_fault(feature, progress)?
        .map(|f| format!("{} at {} {}", f.cause.message(), f.at[0], f.at[1])))
}

pub(crate) fn without_z_and_m(polygons: &Geometry) -> Geometry {
    let mut flat = polygons.clone();
    (flat.z, flat.m) = (None, None);
    flat
}

/// How far a strip reaches to each side of its edge, as a share of the length.
const STRIP_WIDTH: f64 = 1e-3;

/// A thin rectangle around an edge, by which to show it in a layer of polygons.
fn strip_along([a, b]: [Point; 2]) -> Geometry {
    let ([x, y], noise) = (sub(b, a), rounding_noise([a, b].as_flattened()));
    let aside = scale([-y, x], (noise / distance(a, b)).max(STRIP_WIDTH));
    let mut strip = Geometry::new(Shape::Polygons, false, false);
    let corners = [sub(a, aside), sub(b, aside), add(b, aside), add(a, aside)];
    strip.push_ring(corners.map(|[x, y]| [x, y, 0.0, 0.0]));
    strip.end_part();
    strip
}
