//! Makes a polygon valid by a fill rule over the arrangement of its rings (thesis §10.2.3).
//!
//! Each face is inside or outside by its winding numbers, and the outline of the inner faces is
//! traced. Validity is decided first, and exactly, so a valid polygon is never touched and a second
//! repair changes nothing. A minimum width, a minimum area and a grid are applied afterwards, again
//! and again until none of them changes anything.

use super::antimeridian::{CUT, with_detours};
use super::coverage::without_slivers;
use super::grid::{COLLAPSED, MAX_PASSES, have_same_edges, put_on_grid};
use crate::kernel::NONE;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::signed_area;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, NearMiss, Winding};
use crate::planar::contraction::{Contracted, Contraction};
use crate::planar::tracing::Regions;
use crate::planar::{FaceId, RingId};
use crate::validate::coverage::check_distance;
use crate::validate::jumps_180;
use crate::validate::polygons::{Cause, Fault, find_fault_in, shell_of_each_ring};
use std::borrow::Cow;

/// Which points count as inside rings that cross or overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FillRule {
    /// Fills each ring by non-zero winding, subtracts holes from their shell, keeps a hole that
    /// misses its shell as a part, and unites the parts. Where that leaves nothing, as when a shell
    /// and its hole are swapped, it is odd-even.
    #[default]
    Structure,
    /// Inside is where a ray to the outside crosses an odd number of edges.
    OddEven,
    /// Inside is where all rings together wind a non-zero number of times.
    NonZero,
}

/// Settings for [`repair_polygons`]. Start from the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct PolygonOptions {
    /// How to read invalid rings.
    pub rule: FillRule,
    /// Parts smaller than this are dropped, and holes smaller than this are filled.
    pub min_area: f64,
    /// Narrower parts and spikes are dropped, and narrower holes and cuts are filled.
    pub min_width: f64,
    /// If not 0, each feature is valid with all its vertices on a grid of this size.
    pub grid: f64,
    /// Takes the coordinates as degrees, and cuts the rings that [jump across 180°](jumps_180).
    pub split_180: bool,
}

/// One feature after [`repair_polygons`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RepairedPolygons<'a> {
    /// Valid and not empty. It borrows the input when that needed no change.
    pub geometry: Cow<'a, Geometry>,
    /// What was wrong, if anything.
    pub fault: Option<&'static str>,
}

/// Makes each feature valid by Simple Features, on its own (thesis §10.2.3).
///
/// Valid polygons come back untouched. Z and M are kept, and new vertices interpolate them.
/// A feature that is no polygon, or of which no area is left, is rejected.
///
/// # Errors
///
/// [`Error::InvalidInput`] if an area, width or grid size is negative or not finite, and
/// [`Error::Cancelled`]. A feature that is too large is rejected.
///
/// # Examples
///
/// ```
/// use ndgis::repair::{PolygonOptions, repair_polygons};
/// use ndgis::{Geometry, Progress};
///
/// let layer = [Geometry::from_wkt("POLYGON((0 0, 8 8, 8 0, 0 8, 0 0))")?];
/// let results = repair_polygons(&layer, &PolygonOptions::default(), &Progress::default())?;
/// let bow_tie = &results[0].as_ref().unwrap().geometry;
/// assert_eq!((bow_tie.part_count(), bow_tie.area()), (2, 32.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn repair_polygons<'a>(
    features: &'a [Geometry],
    options: &PolygonOptions,
    progress: &Progress,
) -> Result<Vec<std::result::Result<RepairedPolygons<'a>, Rejection>>> {
    if !(options.min_area >= 0.0 && options.min_area.is_finite()) {
        return Err(Error::invalid("the minimum area must be a number, 0 or more"));
    }
    check_distance(options.min_width, "minimum width")?;
    check_distance(options.grid, "grid size")?;
    let within_feature = if features.len() == 1 { progress.clone() } else { progress.silent() };
    let numbered: Vec<_> = features.iter().enumerate().collect();
    progress.map(&numbered, |&(index, feature)| {
        let outcome = match repair_feature(feature, options, &within_feature) {
            Err(Error::TooLarge(reason)) => Err(reason),
            other => other?.or_reason(),
        };
        Ok(outcome.map_err(|reason| Rejection::new(index, reason)))
    })
}

/// Why a feature cannot be made valid. Its text is worded for the user.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Irreparable {
    /// It is no polygon, or has a coordinate that cannot be used.
    #[error("{0}")]
    Unusable(String),
    #[error("no area is left after repair: {}", .0.message())]
    NoArea(Cause),
    #[error("no part reaches the minimum width of {0}")]
    BelowMinWidth(f64),
    #[error("no part reaches the minimum area of {0}")]
    BelowMinArea(f64),
    #[error("{COLLAPSED}")]
    BelowGridSize,
}

/// What becomes of one feature.
pub(crate) enum Outcome<'a> {
    Valid(RepairedPolygons<'a>),
    Rejected(Irreparable),
}

impl<'a> Outcome<'a> {
    pub fn valid(self) -> Option<RepairedPolygons<'a>> {
        match self {
            Self::Valid(valid) => Some(valid),
            Self::Rejected(_) => None,
        }
    }

    /// Empty if the feature is rejected.
    pub fn into_geometry(self) -> Geometry {
        self.valid().map(|valid| valid.geometry.into_owned()).unwrap_or_default()
    }

    /// For callers that pass the reason on to the user.
    pub fn or_reason(self) -> std::result::Result<RepairedPolygons<'a>, String> {
        match self {
            Self::Valid(valid) => Ok(valid),
            Self::Rejected(why) => Err(why.to_string()),
        }
    }
}

/// One feature of [`repair_polygons`], with options that have been checked.
pub(crate) fn repair_feature<'a>(
    feature: &'a Geometry,
    options: &PolygonOptions,
    progress: &Progress,
) -> Result<Outcome<'a>> {
    if let Some(reason) = feature.unusable_as_polygons(2) {
        return Ok(Outcome::Rejected(Irreparable::Unusable(reason)));
    }
    let is_cut = options.split_180 && jumps_180(feature);
    let given = if is_cut { Cow::Owned(with_detours(feature)) } else { Cow::Borrowed(feature) };
    let contraction = Contraction::new(&given);
    let found = find_fault_in(&contraction, NearMiss::Allowed, &progress.stage(0.0, 0.2))?;
    let (mut fault, mut replacement) = (found.map(|fault| fault.cause.message()), None);
    if let Some(Fault { cause, .. }) = found {
        let contracted = contraction.arrangement(&progress.stage(0.2, 1.0))?;
        let mut filled = fill(&contracted, options.rule);
        if filled.is_empty() && options.rule == FillRule::Structure && given.path_count() > 1 {
            filled = fill(&contracted, FillRule::OddEven);
            fault =
                Some("the holes cover their shell, so the rings were read by the odd-even rule");
        }
        if filled.is_empty() {
            return Ok(Outcome::Rejected(Irreparable::NoArea(cause)));
        }
        replacement = Some(filled);
    }
    drop(contraction);
    let geometry = replacement.map_or(given, Cow::Owned);
    let repaired = RepairedPolygons { geometry, fault: if is_cut { Some(CUT) } else { fault } };
    if options.min_area == 0.0 && options.min_width == 0.0 && options.grid == 0.0 {
        return Ok(Outcome::Valid(repaired));
    }
    generalise_until_stable(repaired, *options, &progress.silent())
}

const TOO_THIN: &str = "a place stays below the minimum width, since removing it makes another";

/// Repeats [`generalise_once`] to a fixed point. Removing one sliver can make another for ever, so
/// the minimum width is dropped after [`MAX_PASSES`]. The rest is sure to end: the polygons are on
/// the grid after one pass, and each further one drops a ring.
fn generalise_until_stable<'a>(
    mut repaired: RepairedPolygons<'a>,
    mut options: PolygonOptions,
    progress: &Progress,
) -> Result<Outcome<'a>> {
    let (min_width, mut passes) = (options.min_width, 0);
    let has_fault_left = loop {
        match generalise_once(&repaired.geometry, &options, progress)? {
            Outcome::Rejected(why) => return Ok(Outcome::Rejected(why)),
            Outcome::Valid(RepairedPolygons { geometry: Cow::Owned(new), fault })
                if !have_same_edges(&new, &repaired.geometry) =>
            {
                let fault = repaired.fault.or(fault);
                repaired = RepairedPolygons { geometry: Cow::Owned(new), fault };
            }
            Outcome::Valid(same) => break same.fault.is_some(),
        }
        passes += 1;
        if passes == MAX_PASSES {
            options.min_width = 0.0;
        }
    };
    if min_width > 0.0 && (has_fault_left || passes >= MAX_PASSES) {
        let (changed, left) = without_slivers(&repaired.geometry, min_width, progress)?;
        if changed.is_some() || left > 0 {
            repaired.fault = Some(TOO_THIN);
        }
    }
    Ok(Outcome::Valid(repaired))
}

/// Valid polygons with the minimum width, the minimum area and the grid applied once each.
fn generalise_once<'a>(
    polygons: &'a Geometry,
    options: &PolygonOptions,
    progress: &Progress,
) -> Result<Outcome<'a>> {
    let (mut geometry, mut fault) = (Cow::Borrowed(polygons), None);
    if options.min_width > 0.0 {
        let (kept, left) = without_slivers(polygons, options.min_width, progress)?;
        if kept.as_ref().is_some_and(Geometry::is_empty) {
            return Ok(Outcome::Rejected(Irreparable::BelowMinWidth(options.min_width)));
        }
        let is_thin = kept.is_some() || left > 0;
        fault = is_thin.then_some("a part, hole, spike or cut is below the minimum width");
        geometry = kept.map_or(geometry, Cow::Owned);
    }
    if options.min_area > 0.0 {
        let kept = without_small_rings(&geometry, options.min_area);
        if kept.is_empty() {
            return Ok(Outcome::Rejected(Irreparable::BelowMinArea(options.min_area)));
        }
        if kept.path_count() < geometry.path_count() {
            fault = fault.or(Some("a part or hole is below the minimum area"));
            geometry = Cow::Owned(kept);
        }
    }
    if options.grid > 0.0
        && !put_on_grid(std::slice::from_mut(&mut geometry), &[], options.grid, progress)?
            .is_empty()
    {
        fault = fault.or(Some("a vertex is off the grid, or within half a cell of an edge"));
    }
    Ok(if geometry.is_empty() {
        Outcome::Rejected(Irreparable::BelowGridSize)
    } else {
        Outcome::Valid(RepairedPolygons { geometry, fault })
    })
}

/// The outline of the faces that are inside by `rule`.
fn fill(contracted: &Contracted, rule: FillRule) -> Geometry {
    let Contracted { arrangement, rings, .. } = contracted;
    let roles = (rule == FillRule::Structure).then(|| RingRoles::new(rings, arrangement));
    let is_inside = |windings: &[Winding]| {
        let turns: i32 = windings.iter().map(|winding| winding.turns).sum();
        match &roles {
            Some(roles) => roles.covers(windings),
            None if rule == FillRule::OddEven => turns % 2 != 0,
            None => turns != 0,
        }
    };
    let labels: Vec<u32> = arrangement
        .faces()
        .map(|face| if is_inside(arrangement.windings(face)) { 0 } else { NONE })
        .collect();
    contracted.polygons(&Regions::trace(arrangement, &labels))
}

/// The role of each ring under [`FillRule::Structure`].
struct RingRoles {
    /// For each ring, the shell of its part.
    shells: Vec<RingId>,
    /// Whether the ring's area has a point in common with its shell's. True for shells.
    meets_shell: Vec<bool>,
}

impl RingRoles {
    fn new(polygons: &Geometry, arrangement: &Arrangement) -> Self {
        let shells = shell_of_each_ring(polygons);
        let has_ring = |face: FaceId, ring: RingId| {
            arrangement.windings(face).binary_search_by_key(&ring, |w| w.ring).is_ok()
        };
        let mut meets_shell = vec![false; shells.len()];
        for face in arrangement.faces() {
            for ring in arrangement.windings(face).iter().map(|winding| winding.ring) {
                meets_shell[ring] |= has_ring(face, shells[ring]);
            }
        }
        // A hole that only touches its shell from outside has not missed it, as in GEOS.
        for (ring, meets) in arrangement.rings().zip(&mut meets_shell).filter(|(_, meets)| !**meets)
        {
            *meets = arrangement.walk(ring).iter().any(|&first| {
                arrangement.fan(first).any(|edge| has_ring(arrangement.face(edge), shells[ring]))
            });
        }
        Self { shells, meets_shell }
    }

    fn covers(&self, windings: &[Winding]) -> bool {
        let shell = |winding: &Winding| self.shells[winding.ring];
        windings.chunk_by(|a, b| shell(a) == shell(b)).any(|part| {
            let is_in_shell_alone = part.len() == 1 && part[0].ring == shell(&part[0]);
            is_in_shell_alone || part.iter().any(|w| !self.meets_shell[w.ring])
        })
    }
}

/// Whatever lies in a small hole is smaller still, so filling the hole covers no kept part.
fn without_small_rings(polygons: &Geometry, min_area: f64) -> Geometry {
    let area = |ring: usize| signed_area(polygons.path(ring)).abs();
    let mut kept = polygons.blank();
    for part in polygons.parts() {
        let holes = part.clone().skip(1).filter(|&hole| area(hole) >= min_area);
        if area(part.start) - holes.clone().map(area).sum::<f64>() >= min_area {
            kept.copy_path(polygons, part.start);
            holes.for_each(|hole| kept.copy_path(polygons, hole));
            kept.end_part();
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::geometry::Shape;
    use crate::kernel::predicates::{Point, rounding_noise};
    use rand::prelude::*;

    /// A ring on a small grid, where edges overlap and touch, or else a rectangle in one of its
    /// cells, where rings nest. Its edges are halved some times, and may be bent each time.
    fn random_ring(random: &mut SmallRng) -> Vec<Point> {
        let mut node = || [0; 2].map(|_| f64::from(random.random_range(0..5)));
        let (nodes, [x, y]) = ([0; 6].map(|_| node()), node());
        let size = random.random_range(0.02..0.6) * [1.0, 1.0, 9.0].choose(random).unwrap();
        let mut ring = match random.random_ratio(1, 4) {
            true => nodes[..random.random_range(3..=6)].to_vec(),
            false => [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]]
                .map(|[u, v]| [x + 0.5 + size * u, y + 0.5 + size * v])
                .to_vec(),
        };
        let roughness = *[0.0, 0.05, 0.25, 0.45].choose(random).unwrap();
        for _ in 0..random.random_range(0..7) {
            let edges = ring.iter().zip(ring.iter().cycle().skip(1));
            let halve = |(&a, &b): (&Point, &Point)| {
                let (bend, [x, y]) =
                    (roughness * random.random_range(-1.0..1.0), [b[0] - a[0], b[1] - a[1]]);
                [a, [a[0] + x / 2.0 - bend * y, a[1] + y / 2.0 + bend * x]]
            };
            ring = edges.flat_map(halve).collect();
        }
        let at = random.random_range(1..ring.len());
        match random.random_range(0..12) {
            0 => ring.swap(at - 1, at),
            1 => ring.insert(at, ring[at]),
            2 => ring = ring.iter().flat_map(|&point| [point; 2]).collect(),
            3 => ring.insert(at, ring[at / 2]),
            4..8 => ring.reverse(),
            _ => {}
        }
        ring.rotate_left(at);
        ring
    }

    /// With Z and M. Some are turned, far from the origin, rounded to millimetres, or left open.
    fn random_polygons(random: &mut SmallRng) -> Geometry {
        let (sin, cos) = [0.0f64, 0.6].choose(random).unwrap().sin_cos();
        let (origin, is_rounded) = (*[0.0, 5e6].choose(random).unwrap(), random.random());
        let round = |c: f64| if is_rounded { (c * 1e3).round() / 1e3 } else { c };
        let mut polygons = Geometry::new(Shape::Polygons, true, true);
        for _ in 0..random.random_range(1..9) {
            let (ring, step) = (random_ring(random), random.random_range(1..4));
            let vertices = ring.iter().zip(0..).map(|(&[x, y], i)| {
                let [east, north] =
                    [x * cos - y * sin, x * sin + y * cos].map(|c| round(origin + c));
                [east, north, x * y, f64::from(i / step)]
            });
            match random.random_ratio(1, 30) && ring.first() != ring.last() {
                true => vertices.for_each(|vertex| polygons.push(vertex)),
                false => polygons.push_ring(vertices),
            }
            if random.random() { polygons.end_part() } else { polygons.end_path() }
        }
        polygons.end_part();
        polygons
    }

    /// The sizes of each part's rings, and all their vertices, each ring from its westernmost.
    fn outlines(polygons: &Geometry) -> (Vec<Vec<usize>>, Vec<[f64; 4]>) {
        let outline = |ring: usize| {
            let mut vertices: Vec<_> =
                polygons.vertices(ring).map(|at| polygons.xyzm(at)).collect();
            assert_eq!(vertices.pop().unwrap()[..2], vertices[0][..2]);
            let western =
                (0..vertices.len()).reduce(|a, b| if vertices[b] < vertices[a] { b } else { a });
            vertices.rotate_left(western.unwrap());
            vertices
        };
        let sizes =
            polygons.parts().map(|part| part.map(|ring| polygons.path(ring).len()).collect());
        (sizes.collect(), (0..polygons.path_count()).flat_map(outline).collect())
    }

    #[test]
    fn a_rejection_says_why() {
        let reject = |wkt: &str, options: PolygonOptions| {
            let given = Geometry::from_wkt(wkt).unwrap();
            match repair_feature(&given, &options, &Progress::default()).unwrap() {
                Outcome::Rejected(why) => why.to_string(),
                Outcome::Valid(_) => panic!("{wkt} is valid"),
            }
        };
        let (square, usual) = ("POLYGON((1 1, 3 1, 3 3, 1 3, 1 1))", PolygonOptions::default());
        for (wkt, options, words) in [
            ("POINT(0 0)", usual, "the geometry is a point, not a polygon"),
            (
                "POLYGON((0 0, 1 0, 2 0, 0 0))",
                usual,
                "no area is left after repair: edges lie on top of each other",
            ),
            (
                square,
                PolygonOptions { min_width: 9.0, ..usual },
                "no part reaches the minimum width of 9",
            ),
            (
                square,
                PolygonOptions { min_area: 4.5, ..usual },
                "no part reaches the minimum area of 4.5",
            ),
            (
                square,
                PolygonOptions { grid: 10.0, ..usual },
                "collapsed: it is narrower than a cell of the grid",
            ),
        ] {
            assert_eq!(reject(wkt, options), words);
        }
    }

    #[test]
    fn contracting_chains_changes_neither_the_fault_nor_the_repair() {
        let (progress, mut halved, mut causes) = (Progress::default(), 0, Vec::new());
        for seed in 0..600 {
            let polygons = random_polygons(&mut SmallRng::seed_from_u64(seed));
            let ways = [Contraction::new(&polygons), Contraction::none(&polygons)];
            for near_miss in [NearMiss::Allowed, NearMiss::Refused] {
                let [fast, plain] = ways.each_ref().map(|way| {
                    find_fault_in(way, near_miss, &progress).unwrap().map(|fault| fault.cause)
                });
                assert_eq!(fast, plain, "seed {seed}");
                causes.extend(Some(plain).filter(|cause| !causes.contains(cause)));
            }
            let [fast, plain] = ways.each_ref().map(|way| way.arrangement(&progress).unwrap());
            halved += usize::from(2 * fast.rings.xy.len() < plain.rings.xy.len());
            for rule in [FillRule::Structure, FillRule::OddEven, FillRule::NonZero] {
                let [fast, plain] = [&fast, &plain].map(|way| outlines(&fill(way, rule)));
                let [(fast_sizes, fast), (plain_sizes, plain)] = [fast, plain];
                assert_eq!(fast_sizes, plain_sizes, "seed {seed}, {rule:?}");
                // Crossings that coincide share the vertex of the one that is found first.
                let noise = rounding_noise(polygons.xy.as_flattened());
                for (a, b) in fast.iter().zip(&plain) {
                    let most = [noise, noise, 1e-6, 1e-6];
                    assert!(
                        (0..4).all(|i| (a[i] - b[i]).abs() <= most[i]),
                        "seed {seed}: {a:?} {b:?}"
                    );
                }
            }
        }
        assert!(halved > 200 && causes.len() > 6, "{halved} halved, {causes:?}");
    }
}
