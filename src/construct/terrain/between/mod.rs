//! The solid between two rasters, within each of some outlines.
//!
//! The outlines are cut into regions, and each edge of those is fitted once, so that neighbours
//! share their walls. Each region then gets one triangulation for both surfaces. Top and bottom
//! thus cross only along a straight line in a triangle, where the solid is cut off.

mod assembly;
mod contour;
mod density;
mod profile;
mod sample;
mod surfaces;
mod tin;

use super::georeference::Georeferenced;
use super::raster::Raster;
use super::rejection_cause::{Outcome, RejectionCause};
use super::repaired;
use crate::construct::Built;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::Tally;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::topology::CellId;

use crate::mesh::tolerances::GRID_OVERLAP;
use crate::model::{Axis, Model};
use crate::planar::overlay::Overlay;
use assembly::Assembly;
use contour::Contour;
use density::MIN_STEPS;
use profile::Profile;
use sample::Sample;
use surfaces::{Interior, Steps, Surfaces};
use tin::{Areas, Budget, RegionSolid, Tin};

/// In metres. A smaller error is rounding noise.
const MIN_ERROR: f64 = 1e-6;
/// Regions are worked on together until they have this many samples.
const BATCH: usize = 1 << 21;
/// In all triangulations.
const MAX_VERTICES: usize = 50_000_000;
const BYTES_PER_VERTEX: usize = 500;
/// Of those, in the solids. QGIS cannot hold a solid of many more.
const MAX_SOLID_VERTICES: usize = 4_000_000;
/// By the time that a solid has been validated and is in a layer.
const BYTES_PER_SOLID_VERTEX: usize = 6_000;

/// Settings for [`extrude_between`]. Start from the default.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BetweenOptions {
    /// In metres, how far bottom, top and thickness may be from the rasters; 0.1 by default.
    pub max_error: f64,
    /// What the coordinates count in.
    pub units: Units,
}

impl Default for BetweenOptions {
    fn default() -> Self {
        Self { max_error: 0.1, units: Units::default() }
    }
}

/// How one feature's solid fits the rasters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The greatest error of bottom, top and thickness, in the unit of heights. It is more than was
    /// asked for only where that would take details under 3 mm, or too many points.
    pub max_error: f64,
    /// The share of the outline's area that the solid covers.
    pub solid_share: f64,
    /// The share that is left out because a raster has no data.
    pub nodata_share: f64,
}

/// The result of [`extrude_between`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Between {
    /// The model, and the outlines that are not in it.
    pub built: Built,
    /// For each feature of the model.
    pub fits: Vec<Fit>,
}

/// Makes a 3D model of what lies above `lower` and below `upper` within each outline.
///
/// The error is measured at every half cell of both rasters, and wherever an outline crosses a row
/// or column of those points. An outline of few cells gets closer points, as far as the cells are
/// twisted or lack data. A solid pinches out where it is under 3 mm thick, and ends
/// in a wall where a raster has no data, so it may have holes and several pieces. Invalid outlines
/// are repaired, and those within 2 mm of each other are made to meet.
///
/// # Errors
///
/// [`Error::InvalidInput`] if the greatest error is negative or not finite, or a raster has no
/// usable size or geotransform. [`Error::TooLarge`] for too many cells or vertices, any error of a
/// [`Raster`], and [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::terrain::{BetweenOptions, Grid, extrude_between};
/// use ndgis::{Geometry, Progress};
///
/// let cells = [-5.0, 10.0, 0.0, 10.0, 0.0, -10.0];
/// let (bank, water) = (Grid::new(2, cells, vec![0.0, 4.0])?, Grid::new(2, cells, vec![2.0; 2])?);
/// let field = [Geometry::from_wkt("POLYGON((0 0, 10 0, 10 6, 0 6, 0 0))")?];
/// let progress = Progress::default();
/// let flood = extrude_between(&field, &bank, &water, &BetweenOptions::default(), &progress)?;
/// assert_eq!(flood.built.model.measure(&progress)?.map(f64::round), Some(30.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn extrude_between(
    outlines: &[Geometry],
    lower: &dyn Raster,
    upper: &dyn Raster,
    options: &BetweenOptions,
    progress: &Progress,
) -> Result<Between> {
    if !(options.max_error >= 0.0 && options.max_error.is_finite()) {
        return Err(Error::invalid("the greatest error must be a number, 0 or more"));
    }
    let (valid, usable) = repaired(outlines, &progress.stage(0.0, 0.02))?;
    let frame = Frame::new(&valid, &options.units);
    let rings =
        frame.geometries.iter().zip(0..).flat_map(|(one, n)| one.paths().map(move |r| (r, n)));
    let overlay = Overlay::new(rings, GRID_OVERLAP, &progress.stage(0.02, 0.05))?;
    let surfaces = Surfaces([
        Georeferenced::new(lower, frame.scale)?,
        Georeferenced::new(upper, frame.scale)?,
    ]);
    let max_error = options.max_error.max(MIN_ERROR);
    let region_solids = fit_regions(&overlay, &surfaces, max_error, &progress.stage(0.05, 0.85))?;

    let regions =
        (0..region_solids.len()).flat_map(|n| overlay.owners(n).iter().map(move |&f| (f, n)));
    let regions = Jagged::group(outlines.len(), regions);
    let judge = |(feature, own): (usize, &[usize])| {
        usable[feature].clone()?;
        fit_of(own.iter().map(|&region| &region_solids[region]), &options.units)
    };
    let fits: Vec<_> = regions.rows().enumerate().map(judge).collect();
    let (mut assembly, mut volumes) = (Assembly::new(), vec![0..0; region_solids.len()]);
    for (region, region_solid) in region_solids.into_iter().enumerate() {
        progress.stage(0.85, 1.0).report(region, volumes.len())?;
        if let Ok(region_solid) = region_solid
            && overlay.owners(region).iter().any(|&feature| fits[feature as usize].is_ok())
        {
            volumes[region] = assembly.add(&region_solid.triangles, progress)?;
        }
    }
    let cells = regions.rows().zip(&fits).map(|(own, fit)| {
        own.iter().filter(|_| fit.is_ok()).flat_map(|&region| volumes[region].clone().map(CellId))
    });
    let model =
        Model::new(assembly.complex, assembly.coordinates, Axis::spatial(3), &cells.collect());
    let reject = |(feature, fit): (usize, &Outcome<_>)| {
        Some(Rejection::new(feature, fit.as_ref().err()?.to_string()))
    };
    let rejected = fits.iter().enumerate().filter_map(reject).collect();
    let built = Built { model: model.out_of(&frame, 3), rejected };
    Ok(Between { built, fits: fits.into_iter().flatten().collect() })
}

fn fit_regions(
    overlay: &Overlay,
    surfaces: &Surfaces,
    max_error: f64,
    progress: &Progress,
) -> Result<Vec<Outcome<RegionSolid>>> {
    let closed = |mut ring: Vec<Point>| {
        ring.push(ring[0]);
        ring
    };
    let rings: Vec<Vec<_>> = (0..overlay.regions.len())
        .map(|region| overlay.rings(region).map(closed).collect())
        .collect();
    let borrowed: Vec<_> =
        rings.iter().map(|own| own.iter().map(Vec::as_slice).collect()).collect();
    let interiors = surfaces.interiors(&borrowed, max_error, progress)?;
    let vertices = Tally::new(MAX_VERTICES, BYTES_PER_VERTEX, "vertices");
    let thick_vertices = Tally::new(MAX_SOLID_VERTICES, BYTES_PER_SOLID_VERTEX, "vertices");
    let budget = Budget { max_error, vertices, thick_vertices };
    let mut steps = vec![[MIN_STEPS; 2]; overlay.arrangement.edges().len()];
    for (region, interior) in interiors.iter().enumerate() {
        let own = interior.as_ref().map_or([MIN_STEPS; 2], Interior::steps);
        for edge in overlay.regions.rings(region).flatten().map(|half| half.edge()) {
            steps[edge] = [0, 1].map(|grid| steps[edge][grid].max(own[grid]));
        }
    }
    let (profiles, contour) =
        fit_edges(overlay, surfaces, &steps, &budget, &progress.stage(0.0, 0.1))?;

    let fit_region = |&(region, ref samples): &(usize, Vec<Sample>)| {
        let (mut outline, mut error) =
            (Vec::new(), interiors[region].as_ref().map_or(0.0, Interior::residual));
        for half in overlay.regions.rings(region).flatten() {
            let profile = &profiles[half.edge()];
            let [from, to] = if half.is_forward() { [0, 1] } else { [1, 0] };
            outline.extend(profile.vertices.windows(2).map(|edge| [edge[from], edge[to]]));
            error = error.max(profile.error);
        }
        let region_solid = Tin::fit(&outline, &contour, samples, &budget, progress)?;
        let region_solid = region_solid.map(|region_solid| RegionSolid {
            error: error.max(region_solid.error),
            ..region_solid
        });
        Ok(region_solid.ok_or(RejectionCause::Spike))
    };
    let mut region_solids: Vec<Outcome<RegionSolid>> =
        interiors.iter().map(|_| Err(RejectionCause::Untransformable)).collect();
    let placed: Vec<_> =
        interiors.iter().enumerate().filter_map(|(n, own)| Some((n, own.as_ref()?))).collect();
    let (mut count, mut done) = (0, 0);
    let fills_batch = |(_, own): &(usize, &Interior)| {
        count = count % BATCH + own.count();
        count >= BATCH
    };
    for batch in placed.split_inclusive(fills_batch) {
        let (regions, interiors): (Vec<_>, Vec<_>) = batch.iter().copied().unzip();
        let work: Vec<_> =
            regions.into_iter().zip(surfaces.within(&interiors, progress)?).collect();
        let [from, to] =
            [done, done + batch.len()].map(|n| 0.1 + 0.9 * n as f64 / placed.len() as f64);
        for (own, region_solid) in work.iter().zip(progress.stage(from, to).map(&work, fit_region)?)
        {
            region_solids[own.0] = region_solid;
        }
        done += batch.len();
    }
    Ok(region_solids)
}

/// A profile for each edge of the arrangement, and where the contour crosses them.
fn fit_edges(
    overlay: &Overlay,
    surfaces: &Surfaces,
    steps: &[Steps],
    budget: &Budget,
    progress: &Progress,
) -> Result<(Vec<Profile>, Contour)> {
    let (arrangement, mut contour) = (&overlay.arrangement, Contour::default());
    let points = arrangement.points();
    let edges: Vec<_> = arrangement.edges().iter().map(|e| e.map(|v| points[v])).collect();
    points.iter().for_each(|&point| contour.spacing.add(point));
    let mut profiles = Vec::with_capacity(edges.len());
    for samples in surfaces.along(&edges, steps, progress)? {
        progress.report(profiles.len(), edges.len())?;
        // Half the error leaves some for the samples that are too near it to be vertices.
        let profile = Profile::fit(&samples, budget.max_error / 2.0, &mut contour, progress)?;
        profile.vertices[1..].iter().try_for_each(|vertex| budget.count(vertex))?;
        profiles.push(profile);
    }
    Ok((profiles, contour))
}

/// Of the feature that has these regions, or the reason to reject it.
fn fit_of<'a>(
    regions: impl Iterator<Item = &'a Outcome<RegionSolid>>,
    units: &Units,
) -> Outcome<Fit> {
    let (mut error, mut areas) = (0.0_f64, Areas::default());
    for fitted in regions {
        let region_solid = fitted.as_ref().map_err(Clone::clone)?;
        error = error.max(region_solid.error);
        areas += region_solid.areas;
    }
    let [solid_share, nodata_share] =
        [areas.solid, areas.nodata].map(|area| (area / areas.whole).min(1.0));
    if solid_share > 0.0 {
        return Ok(Fit { max_error: units.length(error), solid_share, nodata_share });
    }
    Err(match nodata_share {
        _ if areas.whole == 0.0 => RejectionCause::TooNarrow,
        0.0 => RejectionCause::NoThickness,
        1.0 => RejectionCause::NoCommonData,
        share => RejectionCause::NoThicknessWhereKnown { nodata_percent: 100.0 * share },
    })
}
