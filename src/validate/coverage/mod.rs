//! Finds gaps, overlaps and unmatched edges between polygons (thesis §10.2.3).

pub(crate) mod estimate;
pub(crate) mod hollow;
pub(crate) mod inlets;
pub(crate) mod mesh;
pub(crate) mod outline;
mod strips;
pub(crate) mod survey;
mod unmatched;
pub(crate) mod unshared;
pub(crate) mod wall_index;
mod width;

use super::polygons::find_fault;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, scale, sub};
use hollow::{Hollow, face_polygons};
use survey::Survey;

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
    /// As given, or as estimated.
    pub gap_width: f64,
}

/// Lists the gaps narrower than `gap_width`, overlaps, unmatched edges and invalid polygons.
///
/// With no width, one is estimated from the data. An invalid polygon takes part in the other
/// checks with the area that an odd number of its rings enclose.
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
    check_distance(gap_width.unwrap_or(0.0), "gap width")?;
    let (mut flaws, nothing, quiet) = (Vec::new(), Geometry::default(), progress.silent());
    let mut shapes: Vec<&Geometry> = features.iter().collect();
    let faults = progress.stage(0.0, 0.1).map(features, |feature| fault_of(feature, &quiet))?;
    for (feature, fault) in faults.into_iter().enumerate().filter(|(_, fault)| fault.is_some()) {
        if features[feature].unusable_as_polygons(2).is_some() {
            shapes[feature] = &nothing;
        }
        let flaw = Flaw::new(FlawKind::InvalidPolygon, flat(shapes[feature]), [feature as u32]);
        flaws.push(Flaw { detail: fault, ..flaw });
    }

    let survey = Survey::new(shapes, [], &progress.stage(0.1, 0.4))?;
    let gap_width = match gap_width {
        Some(width) => width,
        None => estimate::estimate_gap_width(&survey, &[], &quiet)?,
    };
    let faces: Vec<u32> = survey.faces().filter(|&face| survey.owners(face).len() != 1).collect();
    let examine = |&face: &u32| {
        let (hollow, owners) = (survey.hollow(face), survey.owners(face));
        Ok(if owners.is_empty() {
            let gap = || Flaw::gap(&hollow, nothing.clone(), &quiet).map(|flaw| (face, flaw));
            hollow.is_narrower_than(gap_width, &quiet)?.then(gap).transpose()?
        } else {
            let flaw = Flaw::new(FlawKind::Overlap, nothing.clone(), owners.iter().copied());
            Some((face, Flaw { width: Some(hollow.width(&quiet)?), ..flaw }))
        })
    };
    let (faces, found): (Vec<u32>, Vec<Flaw>) =
        progress.stage(0.4, 0.9).map(&faces, examine)?.into_iter().flatten().unzip();
    let polygons = face_polygons(&survey.arrangement, &faces);
    flaws.extend(found.into_iter().zip(polygons).map(|(flaw, geometry)| Flaw { geometry, ..flaw }));

    progress.check()?;
    let shores = survey.shores(|face| faces.binary_search(&face).is_err());
    let inlets = inlets::find_inlets(&shores, gap_width, &quiet)?;
    flaws.extend(quiet.map(&inlets, |inlet| Flaw::gap(&inlet.0, inlet.1.clone(), &quiet))?);
    for (ends, involved) in unmatched::unmatched_edges(&survey, &progress.stage(0.9, 1.0))? {
        flaws.push(Flaw::new(FlawKind::UnmatchedEdge, strip_along(ends), involved));
    }
    Ok(CoverageReport { flaws, gap_width })
}

impl Flaw {
    fn new(kind: FlawKind, geometry: Geometry, features: impl IntoIterator<Item = u32>) -> Self {
        let features = features.into_iter().map(|feature| feature as usize).collect();
        Self { kind, geometry, features, width: None, detail: None }
    }

    fn gap(hollow: &Hollow, polygon: Geometry, progress: &Progress) -> Result<Self> {
        let neighbours = hollow.neighbours().into_iter().map(|border| border.0);
        let width = Some(hollow.width(progress)?);
        Ok(Self { width, ..Self::new(FlawKind::Gap, polygon, neighbours) })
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

fn fault_of(feature: &Geometry, progress: &Progress) -> Result<Option<String>> {
    if let Some(reason) = feature.unusable_as_polygons(2) {
        return Ok(Some(reason));
    }
    Ok(find_fault(feature, progress)?.map(|f| format!("{} at {} {}", f.cause, f.at[0], f.at[1])))
}

fn flat(polygons: &Geometry) -> Geometry {
    let mut flat = polygons.clone();
    (flat.z, flat.m) = (None, None);
    flat
}

/// Shows an edge in a layer of polygons.
fn strip_along([a, b]: [Point; 2]) -> Geometry {
    let ([x, y], noise) = (sub(b, a), rounding_noise([a, b].as_flattened()));
    let aside = scale([-y, x], (noise / distance(a, b)).max(1e-3));
    let mut strip = Geometry::new(Shape::Polygons, false, false);
    let corners = [sub(a, aside), sub(b, aside), add(b, aside), add(a, aside)];
    strip.push_ring(corners.map(|[x, y]| [x, y, 0.0, 0.0]));
    strip.end_part();
    strip
}
