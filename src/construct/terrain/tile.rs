//! A block of a raster in memory, and the bilinear surface over it.

use super::georeference::Georeferenced;
use super::raster::Window;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use rustc_hash::FxHashMap;
use std::array::from_fn;

/// Cells along the side of a tile.
const TILE_SIDE: i64 = 512;
/// A patch needs the cells before it, and each of those its neighbours.
const MARGIN: i64 = 2;
/// Rasters often fail to declare the extreme values of `f32` that they use for no data.
const MAX_HEIGHT: f64 = 1e30;
/// A point this share of a cell beyond the data is still on it, as a rounded outline may be.
const EDGE_TOLERANCE: f64 = 0.01;

/// A column and a row. They may lie beyond the raster.
pub type CellIndex = [i64; 2];

/// The cells from `min` up to, but not including, `max`.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub min: CellIndex,
    pub max: CellIndex,
}

impl Block {
    /// The cells and patches that a box on the grid meets, as far as the raster has them.
    pub fn around(bounds: &Bounds<2>, size: [i64; 2]) -> Self {
        let within = |at: f64, axis: usize| (at.floor() as i64).clamp(0, size[axis] + 1);
        Self {
            min: from_fn(|i| within(bounds.min[i], i)),
            max: from_fn(|i| within(bounds.max[i] + 1.5, i)),
        }
    }

    pub fn size(&self) -> [usize; 2] {
        from_fn(|i| (self.max[i] - self.min[i]).max(0) as usize)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: from_fn(|i| self.min[i].min(other.min[i])),
            max: from_fn(|i| self.max[i].max(other.max[i])),
        }
    }

    /// Row by row.
    pub fn cells(self) -> impl Iterator<Item = CellIndex> {
        (self.min[1]..self.max[1])
            .flat_map(move |row| (self.min[0]..self.max[0]).map(move |column| [column, row]))
    }

    /// The place of a cell among [`Self::cells`].
    pub fn position(&self, [column, row]: CellIndex) -> usize {
        ((row - self.min[1]) * (self.max[0] - self.min[0]) + column - self.min[0]) as usize
    }

    /// The columns and rows of the tiles that it meets.
    pub fn tiles(&self) -> Self {
        let max = if self.size().contains(&0) { [0; 2] } else { self.max };
        Self {
            min: self.min.map(|at| at / TILE_SIDE),
            max: max.map(|at| (at + TILE_SIDE - 1) / TILE_SIDE),
        }
    }

    pub fn within_tile(&self, tile: CellIndex) -> Self {
        Self {
            min: from_fn(|i| self.min[i].max(tile[i] * TILE_SIDE)),
            max: from_fn(|i| self.max[i].min((tile[i] + 1) * TILE_SIDE)),
        }
    }
}

/// The surface over the unit square between four cell centres, by its heights there, row by row.
#[derive(Clone, Copy)]
pub struct Patch(pub [f64; 4]);

impl Patch {
    pub fn at(&self, [u, v]: Point) -> f64 {
        let [a, b, c, d] = self.0;
        interpolate(interpolate(a, b, u), interpolate(c, d, u), v)
    }
}

pub struct Tile {
    block: Block,
    heights: Vec<f64>,
}

impl Tile {
    /// Reads what the cells and patches of `wanted` need.
    pub fn read(source: &Georeferenced, wanted: Block) -> Result<Self> {
        let block = Block { min: wanted.min.map(|i| i - MARGIN), max: wanted.max.map(|i| i + 1) };
        let present = Block {
            min: block.min.map(|at| at.max(0)),
            max: from_fn(|i| block.max[i].min(source.size[i])),
        };
        let [columns, rows] = from_fn(|i| present.min[i] as usize..present.max[i] as usize);
        let mut values = vec![f64::NAN; columns.len() * rows.len()];
        source.raster.read(&Window { columns, rows }, &mut values)?;
        let mut heights = vec![f64::NAN; block.size().iter().product()];
        let [width, _] = present.size();
        for (row, values) in (present.min[1]..).zip(values.chunks(width)) {
            let start = block.position([present.min[0], row]);
            for (height, &value) in heights[start..].iter_mut().zip(values) {
                *height = if value.abs() < MAX_HEIGHT { value * source.scale[2] } else { f64::NAN };
            }
        }
        Ok(Self { block, heights })
    }

    /// NaN for no data.
    pub fn value(&self, cell: CellIndex) -> f64 {
        self.heights[self.block.position(cell)]
    }

    /// The surface at a cell's centre. A cell without data takes the mean of its nearest
    /// neighbours, so that the surface reaches the far sides of those. NaN if it has none.
    #[inline]
    pub fn centre(&self, cell: CellIndex) -> f64 {
        let value = self.value(cell);
        if value.is_nan() { self.mean_around(cell) } else { value }
    }

    #[cold]
    fn mean_around(&self, cell: CellIndex) -> f64 {
        let mean = |steps: [CellIndex; 4]| {
            let around = steps.map(|[right, down]| self.value([cell[0] + right, cell[1] + down]));
            let known = || around.iter().filter(|height| !height.is_nan());
            known().next().map(|_| known().sum::<f64>() / known().count() as f64)
        };
        mean([[-1, 0], [1, 0], [0, -1], [0, 1]])
            .or_else(|| mean([[-1, -1], [1, -1], [-1, 1], [1, 1]]))
            .unwrap_or(f64::NAN)
    }

    /// The patch around the first corner of a cell.
    #[inline]
    pub fn patch(&self, [column, row]: CellIndex) -> Option<Patch> {
        let corners = [[column - 1, row - 1], [column, row - 1], [column - 1, row], [column, row]];
        let heights = corners.map(|cell| self.centre(cell));
        heights.iter().all(|height| !height.is_nan()).then_some(Patch(heights))
    }

    /// NaN unless the point is in a cell with data.
    fn height_at(&self, point: Point) -> f64 {
        let has_data = |step: Point| {
            !self.value(from_fn(|i| (point[i] + step[i] * EDGE_TOLERANCE).floor() as i64)).is_nan()
        };
        let is_known = [[-1., -1.], [1., -1.], [-1., 1.], [1., 1.]].into_iter().any(has_data);
        let index = patch_index(point);
        let patch = self.patch(index).filter(|_| is_known);
        patch.map_or(f64::NAN, |patch| patch.at(from_fn(|i| point[i] + 0.5 - index[i] as f64)))
    }
}

fn patch_index(point: Point) -> CellIndex {
    point.map(|at| (at + 0.5).floor() as i64)
}

/// The surface at points of the layer, with NaN for no data. Each tile is read once.
pub fn heights_at(
    source: &Georeferenced,
    points: &[Point],
    progress: &Progress,
) -> Result<Vec<f64>> {
    heights_on_grid(source, &source.to_grid(points.to_vec(), progress)?, progress)
}

/// As [`heights_at`], for points in grid coordinates.
pub fn heights_on_grid(
    source: &Georeferenced,
    points: &[Point],
    progress: &Progress,
) -> Result<Vec<f64>> {
    let mut tiles: FxHashMap<CellIndex, (Block, Vec<u32>)> = FxHashMap::default();
    for (point, number) in points.iter().zip(0..) {
        if (0..2)
            .all(|i| (-EDGE_TOLERANCE..=source.size[i] as f64 + EDGE_TOLERANCE).contains(&point[i]))
        {
            let min = patch_index(*point);
            let own = Block { min, max: min.map(|at| at + 1) };
            let (block, members) = tiles.entry(own.tiles().min).or_insert((own, Vec::new()));
            *block = block.union(own);
            members.push(number);
        }
    }
    let mut tiles: Vec<_> = tiles.into_iter().collect();
    tiles.sort_unstable_by_key(|([column, row], _)| [*row, *column]);
    let mut heights = vec![f64::NAN; points.len()];
    for (_, (block, members)) in tiles {
        progress.check()?;
        let tile = Tile::read(source, block)?;
        members.iter().for_each(|&n| heights[n as usize] = tile.height_at(points[n as usize]));
    }
    Ok(heights)
}

#[cfg(test)]
mod tests {
    use super::super::raster::Grid;
    use super::*;

    fn sampled(grid: &Grid, points: &[Point]) -> Vec<f64> {
        let source = Georeferenced::new(grid, [1.0; 3]).unwrap();
        heights_at(&source, points, &Progress::default()).unwrap()
    }

    #[test]
    fn a_saddle_is_exact_across_tiles() {
        let points = [[0.5, 0.5], [511.25, 2.0], [511.75, 2.25], [512.5, 1.0], [599.5, 3.5]];
        assert_eq!(sampled(&Grid::of([600, 4], |x, y| x * y), &points), points.map(|[x, y]| x * y));
    }

    #[test]
    fn the_surface_goes_level_to_the_edge_of_the_data_and_no_further() {
        let grid = Grid::of([4, 1], |x, _| if x > 3.0 { f64::from(f32::MIN) } else { x });
        let found = sampled(&grid, &[[0., 0.], [3., 1.], [3.1, 0.5], [-0.1, 0.5], [f64::NAN; 2]]);
        assert_eq!(found[..2], [0.5, 2.5]);
        assert!(found[2..].iter().all(|height| height.is_nan()));
    }
}
