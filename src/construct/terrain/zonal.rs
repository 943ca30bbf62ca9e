//! Zonal statistics: those of a raster under each of many polygons, found a tile at a time.
//!
//! Cells count by the exact area that is covered, so no polygon is too small to have a value.

use super::georeference::Georeferenced;
use super::rasterise::{centres_within, cover, for_each_piece};
use super::tile::{Block, Patch, Tile};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::limits::{MAX_PAIRS, check_count, check_memory};
use crate::kernel::predicates::{Point, signed_area};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dot, interpolate};

/// Less than this share of a cell, or of a smaller polygon, is rounding noise.
const NEGLIGIBLE_SHARE: f64 = 1e-6;

/// A polygon on the grid, with its shells positive and its holes negative.
pub struct Zone {
    rings: Vec<Vec<Point>>,
    /// In cells.
    area: f64,
}

impl Zone {
    /// One for each valid polygon, unless it has no place on the grid.
    pub fn all(
        polygons: &[Geometry],
        source: &Georeferenced,
        progress: &Progress,
    ) -> Result<Vec<Option<Self>>> {
        let rings: Vec<_> = polygons.iter().map(|polygon| polygon.paths().collect()).collect();
        let oriented = |mut rings: Vec<Vec<Point>>, polygon: &Geometry| {
            for part in polygon.parts() {
                for path in part.clone() {
                    if (signed_area(&rings[path]) > 0.0) != (path == part.start) {
                        rings[path].reverse();
                    }
                }
            }
            Self { area: rings.iter().map(|ring| signed_area(ring)).sum(), rings }
        };
        let traced = source.trace_polygons(&rings, progress)?.into_iter().zip(polygons);
        Ok(traced.map(|(rings, polygon)| Some(oriented(rings?, polygon))).collect())
    }

    /// The value of each cell with data, and how much of the cell is covered.
    fn cells(&self, tile: &Tile, block: &Block) -> impl Iterator<Item = [f64; 2]> {
        let least = NEGLIGIBLE_SHARE * self.area.min(1.0);
        let covered = block.cells().zip(cover(&self.rings, 0.0, block));
        covered
            .map(|(cell, [share, ..])| [tile.value(cell), share])
            .filter(move |[value, share]| !value.is_nan() && *share > least)
    }

    fn known_area(&self, tile: &Tile, block: &Block) -> f64 {
        let is_within = |point: &Point| {
            (0..2).all(|i| (block.min[i] as f64..block.max[i] as f64).contains(&point[i]))
        };
        let is_all_known = self.rings.iter().flatten().all(is_within)
            && block.cells().all(|cell| !tile.value(cell).is_nan());
        if is_all_known { self.area } else { self.cells(tile, block).map(|[_, share]| share).sum() }
    }

    fn nodata_share(&self, known_area: f64) -> f64 {
        Some(1.0 - known_area / self.area).filter(|share| *share > NEGLIGIBLE_SHARE).unwrap_or(0.0)
    }
}

/// A statistic of the part of a zone that has data.
#[derive(Clone, Copy)]
pub struct Measured<T> {
    pub value: T,
    /// The share of the zone that has none.
    pub nodata_share: f64,
}

/// What is found of a zone in each tile, and then put together.
pub trait Statistic: Sync {
    type Part: Send;
    type Whole;

    fn part(&self, zone: &Zone, tile: &Tile, block: &Block) -> Self::Part;
    /// `None` without any data.
    fn whole(&self, zone: &Zone, parts: Vec<Self::Part>) -> Option<Self::Whole>;
    /// The memory that the parts take for each cell.
    const BYTES: usize;
}

/// Reads each tile that zones meet once, while working on the one before. A zone's parts are kept
/// only until its last tile.
pub fn summarise<S: Statistic>(
    statistic: &S,
    zones: &[Option<Zone>],
    source: &Georeferenced,
    progress: &Progress,
) -> Result<Vec<Option<S::Whole>>> {
    let (mut visits, mut pending) = (Vec::new(), vec![0; zones.len()]);
    for (number, zone) in zones.iter().enumerate() {
        let Some(zone) = zone else { continue };
        let block = Block::around(&Bounds::of(zone.rings.iter().flatten().copied()), source.size);
        pending[number] = block.tiles().size().iter().product();
        check_count(visits.len() + pending[number], MAX_PAIRS / 10, "blocks of a raster")?;
        if pending[number] > 4 {
            let bytes = block.size().iter().product::<usize>().saturating_mul(S::BYTES);
            check_memory(bytes, "holding the cells under one footprint")?;
        }
        visits.extend(block.tiles().cells().map(|at| (at, number, zone, block.within_tile(at))));
    }
    visits.sort_by_key(|&([column, row], ..)| [row, column]);

    let mut parts: Vec<Vec<S::Part>> = zones.iter().map(|_| Vec::new()).collect();
    let mut wholes: Vec<_> = zones.iter().map(|_| None).collect();
    let by_tile: Vec<_> = visits.chunk_by(|a, b| a.0 == b.0).collect();
    let read = |number: usize| {
        let blocks = by_tile.get(number)?.iter().map(|visit| visit.3);
        Some(Tile::read(source, blocks.reduce(Block::union)?))
    };
    let (mut next, mut done) = (read(0), 0);
    while let Some(tile) = next.transpose()? {
        let here = by_tile[done];
        let part = |&(.., zone, block): &(_, _, _, Block)| Ok(statistic.part(zone, &tile, &block));
        let found;
        (found, next) = rayon::join(|| progress.silent().map(here, part), || read(done + 1));
        for (&(_, number, zone, _), part) in here.iter().zip(found?) {
            parts[number].push(part);
            if parts[number].len() == pending[number] {
                wholes[number] = statistic.whole(zone, std::mem::take(&mut parts[number]));
            }
        }
        done += 1;
        progress.report(done, by_tile.len())?;
    }
    Ok(wholes)
}

/// Of the bilinear surface over a polygon, where there is data.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    pub lowest: f64,
    pub highest: f64,
    /// The integral of the height.
    integral: f64,
    /// The area in cells that it was taken over.
    integrated_area: f64,
    /// The area of the cells with data.
    known_area: f64,
}

impl Ground {
    const NONE: Self = Self {
        lowest: f64::INFINITY,
        highest: f64::NEG_INFINITY,
        integral: 0.0,
        integrated_area: 0.0,
        known_area: 0.0,
    };

    pub fn mean(&self) -> f64 {
        (self.integral / self.integrated_area).max(self.lowest).min(self.highest)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
            integral: self.integral + other.integral,
            integrated_area: self.integrated_area + other.integrated_area,
            known_area: self.known_area + other.known_area,
        }
    }

    /// NaN changes nothing.
    fn include(&mut self, height: f64) {
        (self.lowest, self.highest) = (self.lowest.min(height), self.highest.max(height));
    }

    /// Along a line, a patch is a parabola.
    fn include_along(&mut self, patch: Patch, [a, b]: [Point; 2]) {
        let at = |t: f64| patch.at([0, 1].map(|i| interpolate(a[i], b[i], t)));
        let [start, middle, end] = [0.0, 0.5, 1.0].map(at);
        let turn = 0.5 + (start - end) / (4.0 * (start - 2.0 * middle + end));
        [start, end, at(turn.clamp(0.0, 1.0))].into_iter().for_each(|height| self.include(height));
    }
}

/// Gives the [`Ground`], and the share of the zone that has no data.
pub struct Relief {
    /// The mean takes as long as all the rest.
    pub with_mean: bool,
}

impl Statistic for Relief {
    type Part = Ground;
    type Whole = Measured<Ground>;
    const BYTES: usize = 0;

    /// A patch has no peak or pit within it, so the extremes are at centres or along the outline.
    fn part(&self, zone: &Zone, tile: &Tile, block: &Block) -> Ground {
        let mut ground = Ground::NONE;
        for_each_piece(&zone.rings, 0.5, block, |square, piece| {
            if square[0] < block.max[0]
                && let Some(patch) = tile.patch(square)
            {
                ground.include_along(patch, piece);
            }
        });
        let moments = if self.with_mean { cover(&zone.rings, 0.5, block) } else { Vec::new() };
        for (square, moments) in block.cells().zip(moments).filter(|(_, own)| own[0] != 0.0) {
            if let Some(Patch([a, b, c, d])) = tile.patch(square) {
                ground.integral += dot([a, b - a, c - a, a - b - c + d], moments);
                ground.integrated_area += moments[0];
            }
        }
        for (row, columns) in centres_within(&zone.rings, block) {
            columns.for_each(|column| ground.include(tile.centre([column, row])));
        }
        Ground { known_area: zone.known_area(tile, block), ..ground }
    }

    fn whole(&self, zone: &Zone, parts: Vec<Ground>) -> Option<Self::Whole> {
        let ground = parts.into_iter().fold(Ground::NONE, Ground::union);
        (ground.known_area > 0.0)
            .then(|| Measured { value: ground, nodata_share: zone.nodata_share(ground.known_area) })
    }
}

/// Gives the least value that this percentage of a zone's area with data is at or below, and the
/// share of the zone that has no data. Cells are not interpolated, since roofs have steps.
pub struct Percentile(pub f64);

impl Statistic for Percentile {
    type Part = Vec<[f64; 2]>;
    type Whole = Measured<f64>;
    const BYTES: usize = 32;

    fn part(&self, zone: &Zone, tile: &Tile, block: &Block) -> Self::Part {
        zone.cells(tile, block).collect()
    }

    fn whole(&self, zone: &Zone, parts: Vec<Self::Part>) -> Option<Self::Whole> {
        let mut cells = parts.concat();
        cells.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let known_area: f64 = cells.iter().map(|[_, share]| share).sum();
        // At an exact tie, as between the halves of a roof, noise must not choose.
        let mut left = known_area * self.0 / 100.0 - NEGLIGIBLE_SHARE * zone.area.min(1.0) / 2.0;
        let is_enough = |[_, share]: &&[f64; 2]| {
            left -= share;
            left <= 0.0
        };
        let [value, _] = cells.iter().find(is_enough).or(cells.last())?;
        Some(Measured { value: *value, nodata_share: zone.nodata_share(known_area) })
    }
}

#[cfg(test)]
mod tests {
    use super::super::raster::Grid;
    use super::*;

    const RELIEF: Relief = Relief { with_mean: true };

    fn under<S: Statistic>(statistic: S, grid: &Grid, wkt: &str) -> Option<S::Whole> {
        let (source, quiet) = (Georeferenced::new(grid, [1.0; 3]).unwrap(), Progress::default());
        let zones = Zone::all(&[Geometry::from_wkt(wkt).unwrap()], &source, &quiet).unwrap();
        summarise(&statistic, &zones, &source, &quiet).unwrap().remove(0)
    }

    #[test]
    fn the_highest_point_may_be_between_vertices_and_centres() {
        let saddle = Grid::of([9, 9], |x, y| x * y);
        let Measured { value: ground, nodata_share: nodata } =
            under(RELIEF, &saddle, "POLYGON((1 1, 5.4 1, 1 5.4, 1 1))").unwrap();
        // The mean of xy over a right triangle with legs of s from (1, 1) is 1 + 2s/3 + s²/12.
        let expected = [1.0, 1.0 + 8.8 / 3.0 + 4.4 * 4.4 / 12.0, 3.2 * 3.2, 0.0];
        let found = [ground.lowest, ground.mean(), ground.highest, nodata];
        assert!((0..4).all(|i| (found[i] - expected[i]).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn a_pit_in_a_courtyard_is_not_under_the_footprint() {
        let pit = Grid::of([1100, 9], |x, y| if [x, y] == [512.5, 4.5] { -5.0 } else { 2.0 });
        let shell = "(1 1, 1 8, 1090 8, 1090 1, 1 1)";
        assert_eq!(under(RELIEF, &pit, &format!("POLYGON({shell})")).unwrap().value.lowest, -5.0);
        let around = format!("POLYGON({shell}, (511 3, 511 6, 514 6, 514 3, 511 3))");
        let Measured { value: ground, nodata_share: nodata } =
            under(RELIEF, &pit, &around).unwrap();
        assert_eq!([ground.lowest, ground.mean(), nodata], [2.0, 2.0, 0.0]);
    }

    #[test]
    fn cells_count_by_the_area_that_is_covered() {
        let steps = Grid::of([4, 1], |x, _| if x < 3.0 { x } else { f64::NAN });
        let strip = "POLYGON((0.9 0, 5.9 0, 5.9 1, 0.9 1, 0.9 0))";
        for (percent, expected) in [(0.0, 0.5), (4.0, 0.5), (5.0, 1.5), (53.0, 2.5), (100.0, 2.5)] {
            let Measured { value, nodata_share: nodata } =
                under(Percentile(percent), &steps, strip).unwrap();
            assert!(value == expected && (nodata - 2.9 / 5.0).abs() < 1e-12, "{percent}");
        }
        assert!(under(RELIEF, &steps, "POLYGON((3 0, 4 0, 4 1, 3 0))").is_none());
        assert!(under(RELIEF, &steps, "POLYGON((-9 0, -8 0, -8 1, -9 0))").is_none());
    }
}
