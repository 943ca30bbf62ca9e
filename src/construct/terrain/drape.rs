//! Extrusion of footprints that stand on a terrain, up to given heights or to a surface.
//!
//! Each footprint gets one level for its ground, by zonal statistics, and is then extruded as
//! usual. Its base is at the lowest ground under it, so nothing floats.

use super::georeference::Georeferenced;
use super::raster::Raster;
use super::rejection_cause::{Outcome, RejectionCause};
use super::repaired;
use super::zonal::{Ground, Measured, Percentile, Relief, Statistic, Zone, summarise};
use crate::construct::{Built, Interval, extrude_polygons};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::units::Units;
use crate::mesh::Tolerances;
use crate::model::Axis;
use rustc_hash::FxHashMap;

/// Levels are rounded to millionths of a unit, so that noise does not make those of neighbours
/// differ.
const STEPS_PER_UNIT: f64 = 1e6;

/// The ground under a footprint that its heights count from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// As in OpenStreetMap. A solid then has the same volume as on a flat world.
    #[default]
    Lowest,
    /// The mean by area.
    Mean,
    /// No top is then below the ground.
    Highest,
}

/// Settings for [`extrude_on_terrain`]. Start from the default.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct DrapeOptions<'a> {
    /// The ground. Without it, that is at 0.
    pub terrain: Option<&'a dyn Raster>,
    /// What gives the tops, such as a lidar surface model.
    pub surface: Option<&'a dyn Raster>,
    /// The percentage of a footprint over which the surface is at or below its top; 70 by default.
    pub percentile: f64,
    /// What heights above 0 count from.
    pub datum: Datum,
    /// None, or a number for each footprint. Those with the same number are parts of one building,
    /// and share the ground under the parts that start at or below 0, or else under all.
    pub groups: &'a [u32],
    /// What the coordinates count in.
    pub units: Units,
}

impl Default for DrapeOptions<'_> {
    fn default() -> Self {
        let (datum, units) = Default::default();
        Self { terrain: None, surface: None, percentile: 70.0, datum, groups: &[], units }
    }
}

/// Where one feature was put. Heights are those of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// What its heights above 0 count from.
    pub ground: f64,
    /// The lowest and the highest ground under its own footprint, if the terrain has data there.
    pub ground_range: Option<[f64; 2]>,
    /// Its lowest point.
    pub base: f64,
    /// Its highest point.
    pub top: f64,
    /// Whether the top came from the surface.
    pub is_top_from_surface: bool,
    /// The share of the footprint where the terrain has no data, if there is a terrain.
    pub terrain_nodata: Option<f64>,
    /// Likewise for the surface.
    pub surface_nodata: Option<f64>,
}

/// The result of [`extrude_on_terrain`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draped {
    /// The model, and the footprints that are not in it.
    pub built: Built,
    /// For each feature of the model.
    pub levels: Vec<Levels>,
}

/// As [`extrude_polygons`], with heights that count from the ground.
///
/// A height of 0 or less counts from the lowest ground under the footprint, so that nothing floats,
/// and any other from the datum. With a surface, a feature has one interval, whose end may be NaN:
/// that end is only used where the surface has no data, or is not above the base. A footprint
/// without any ground is rejected.
///
/// # Errors
///
/// [`Error::InvalidInput`] if the intervals or groups do not match the footprints, the percentile
/// is not from 0 to 100, or a raster has no usable size or geotransform. Also any error of a
/// [`Raster`], and those of [`extrude_polygons`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::Interval;
/// use ndgis::construct::terrain::{DrapeOptions, Grid, extrude_on_terrain};
/// use ndgis::{Axis, Geometry, Progress};
///
/// let slope = Grid::new(2, [0.0, 10.0, 0.0, 10.0, 0.0, -10.0], vec![20.0, 30.0])?;
/// let house = [Geometry::from_wkt("POLYGON((8 2, 12 2, 12 6, 8 6, 8 2))")?];
/// let mut options = DrapeOptions::default();
/// options.terrain = Some(&slope);
/// let (heights, z) = ([vec![Interval::new(0.0, 9.0)]], Axis::new("z", "m"));
/// let draped = extrude_on_terrain(&house, &heights, &z, &options, &Progress::default())?;
/// assert_eq!(draped.built.model.range(2), Some([23.0, 32.0]));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn extrude_on_terrain(
    footprints: &[Geometry],
    intervals: &[Vec<Interval>],
    axis: &Axis,
    options: &DrapeOptions,
    progress: &Progress,
) -> Result<Draped> {
    check(options, footprints.len(), intervals.len())?;
    let (valid, usable) = repaired(footprints, &progress.stage(0.0, 0.1))?;
    let relief = Relief { with_mean: options.datum == Datum::Mean };
    let grounds = measure(&relief, options.terrain, "terrain", &valid, &progress.stage(0.1, 0.4))?;
    let percentile = Percentile(options.percentile);
    let tops = measure(&percentile, options.surface, "surface", &valid, &progress.stage(0.4, 0.6))?;
    let shared = ground_of_groups(options.groups, &grounds, intervals);

    let place_one = |feature: usize| {
        usable[feature].clone()?;
        let group = options.groups.get(feature).and_then(|group| shared.get(group)).copied();
        place(&intervals[feature], grounds.get(feature), group, tops.get(feature), options)
    };
    let placed: Vec<_> = (0..footprints.len()).map(place_one).collect();
    let spans: Vec<_> =
        placed.iter().map(|one| one.as_ref().map_or(Vec::new(), |own| own.0.clone())).collect();
    let mut built = extrude_polygons(footprints, &spans, axis, &progress.stage(0.6, 1.0))?;
    for rejection in &mut built.rejected {
        if let Err(cause) = &placed[rejection.feature] {
            rejection.reason = cause.to_string();
        }
    }
    let kept = built.model.sources().iter().flat_map(|&source| &placed[source as usize]);
    Ok(Draped { levels: kept.map(|(_, levels)| *levels).collect(), built })
}

fn check(options: &DrapeOptions, count: usize, lists: usize) -> Result<()> {
    let groups = options.groups.len();
    Err(Error::invalid(if lists != count {
        format!("{lists} lists of intervals for {count} features")
    } else if ![0, count].contains(&groups) {
        format!("{groups} group numbers for {count} features")
    } else if !(0.0..=100.0).contains(&options.percentile) {
        format!("a percentile is from 0 to 100, not {}", options.percentile)
    } else {
        return Ok(());
    }))
}

/// Empty without a raster.
fn measure<S: Statistic>(
    statistic: &S,
    raster: Option<&dyn Raster>,
    name: &'static str,
    polygons: &[Geometry],
    progress: &Progress,
) -> Result<Vec<Outcome<S::Whole>>> {
    let Some(raster) = raster else { return Ok(Vec::new()) };
    let source = Georeferenced::new(raster, [1.0; 3])?;
    let zones = Zone::all(polygons, &source, progress)?;
    let reason = |zone: &Option<Zone>| match zone {
        Some(_) => RejectionCause::NoData { raster: name },
        None => RejectionCause::Untransformable,
    };
    let found = summarise(statistic, &zones, &source, progress)?.into_iter().zip(&zones);
    Ok(found.map(|(whole, zone)| whole.ok_or_else(|| reason(zone))).collect())
}

/// The ground of each group: that under its parts that start at or below 0, or else under all. The
/// valley under a bridge is not the ground of the towers that carry it.
fn ground_of_groups(
    groups: &[u32],
    grounds: &[Outcome<Measured<Ground>>],
    intervals: &[Vec<Interval>],
) -> FxHashMap<u32, Ground> {
    let [mut standing, mut raised] = [(); 2].map(|()| FxHashMap::<u32, Ground>::default());
    for ((&group, ground), own) in groups.iter().zip(grounds).zip(intervals) {
        if let (&Ok(Measured { value: ground, .. }), false) = (ground, own.is_empty()) {
            let all =
                if own.iter().any(|one| one.start <= 0.0) { &mut standing } else { &mut raised };
            all.entry(group).and_modify(|sum| *sum = sum.union(ground)).or_insert(ground);
        }
    }
    raised.extend(standing);
    raised
}

fn rounded(level: f64) -> f64 {
    (level * STEPS_PER_UNIT).round() / STEPS_PER_UNIT
}

/// A feature's intervals in the model. `ground` and `surface` are `None` without that raster.
fn place(
    given: &[Interval],
    ground: Option<&Outcome<Measured<Ground>>>,
    of_group: Option<Ground>,
    surface: Option<&Outcome<Measured<f64>>>,
    options: &DrapeOptions,
) -> Outcome<(Vec<Interval>, Levels)> {
    let own = ground.and_then(|found| found.as_ref().ok());
    let used = match of_group {
        Some(shared) => Some(shared),
        None => ground.cloned().transpose()?.map(|own| own.value),
    };
    let [lowest, datum] = used.map_or([0.0; 2], |ground| match options.datum {
        Datum::Lowest => [ground.lowest; 2],
        Datum::Mean => [ground.lowest, ground.mean()],
        Datum::Highest => [ground.lowest, ground.highest],
    });
    let lift = |height: f64| rounded(height + rounded(if height > 0.0 { datum } else { lowest }));
    let mut spans: Vec<_> =
        given.iter().map(|one| Interval::new(lift(one.start), lift(one.end))).collect();

    let mut is_top_from_surface = false;
    if let Some(surface) = surface {
        let [span] = &mut spans[..] else {
            return Err(RejectionCause::NotOneInterval);
        };
        let least = span.start + options.units.length(Tolerances::USUAL.gap());
        match surface.clone().map(|top| rounded(top.value)) {
            Ok(top) if top >= least => (span.end, is_top_from_surface) = (top, true),
            _ if !span.end.is_nan() || span.start.is_nan() => {}
            Ok(top) => {
                return Err(RejectionCause::SurfaceTooLow { top, base: span.start });
            }
            Err(reason) => return Err(reason),
        }
    }
    let levels = Levels {
        ground: rounded(datum),
        ground_range: own.map(|own| [own.value.lowest, own.value.highest].map(rounded)),
        base: spans.iter().fold(f64::INFINITY, |base, span| base.min(span.start)),
        top: spans.iter().fold(f64::NEG_INFINITY, |top, span| top.max(span.end)),
        is_top_from_surface,
        terrain_nodata: ground.map(|found| found.as_ref().map_or(1.0, |own| own.nodata_share)),
        surface_nodata: surface.map(|found| found.as_ref().map_or(1.0, |own| own.nodata_share)),
    };
    Ok((spans, levels))
}

#[cfg(test)]
mod tests {
    use super::super::raster::Grid;
    use super::*;

    /// Each part is its first and last x, its start and its end.
    fn draped(parts: &[[f64; 4]], options: &DrapeOptions) -> (Vec<[f64; 2]>, Vec<String>) {
        let strip = |&[a, b, ..]: &[f64; 4]| {
            Geometry::from_wkt(&format!("POLYGON(({a} 1, {b} 1, {b} 2, {a} 2, {a} 1))")).unwrap()
        };
        let footprints: Vec<_> = parts.iter().map(strip).collect();
        let spans: Vec<_> = parts.iter().map(|own| vec![Interval::new(own[2], own[3])]).collect();
        let (z, quiet) = (Axis::new("z", "m"), Progress::default());
        let Draped { built, levels } =
            extrude_on_terrain(&footprints, &spans, &z, options, &quiet).unwrap();
        let reasons = built.rejected.into_iter().map(|one| one.reason).collect();
        (levels.iter().map(|own| [own.base, own.top]).collect(), reasons)
    }

    #[test]
    fn a_cellar_a_house_and_its_attic_stay_stacked_on_any_datum() {
        let slope = Grid::of([20, 3], |x, _| x);
        let parts = [[2.0, 4.0, -3.0, 0.0], [2.0, 6.0, 0.0, 7.0], [5.0, 6.0, 7.0, 9.0]];
        for (datum, level) in [(Datum::Lowest, 2.0), (Datum::Highest, 6.0)] {
            let options = DrapeOptions {
                terrain: Some(&slope),
                groups: &[4; 3],
                datum,
                ..Default::default()
            };
            let expected = [[-1.0, 2.0], [2.0, level + 7.0], [level + 7.0, level + 9.0]];
            assert_eq!(draped(&parts, &options).0, expected);
        }
    }

    #[test]
    fn a_bridge_takes_the_ground_of_its_towers() {
        let valley = Grid::of([20, 3], |x, _| if (5.0..15.0).contains(&x) { -50.0 } else { 10.0 });
        let parts = [[1.0, 3.0, 0.0, 9.0], [3.0, 17.0, 5.0, 8.0]];
        let alone = DrapeOptions { terrain: Some(&valley), ..Default::default() };
        assert_eq!(draped(&parts, &alone).0[1], [-45.0, -42.0]);
        assert_eq!(draped(&parts, &DrapeOptions { groups: &[0, 0], ..alone }).0[1], [15.0, 18.0]);
    }

    #[test]
    fn a_given_end_stands_in_for_a_surface_that_is_of_no_use() {
        let terrain = Grid::of([20, 3], |_, _| 10.0);
        let surface = Grid::of([10, 3], |x, _| if x < 5.0 { 16.0 } else { 10.0 });
        let options =
            DrapeOptions { terrain: Some(&terrain), surface: Some(&surface), ..Default::default() };
        let parts = |end: f64| [1.0, 6.0, 12.0, 30.0].map(|x| [x, x + 2.0, 0.0, end]);
        assert_eq!(draped(&parts(3.0), &options).0, [[10.0, 16.0], [10.0, 13.0], [10.0, 13.0]]);
        let reasons = [
            "the surface (10) is not above the base (10)",
            "the surface has no data under the footprint",
            "the terrain has no data under the footprint",
        ];
        assert_eq!(draped(&parts(f64::NAN), &options).1, reasons);
    }
}
