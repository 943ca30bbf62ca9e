//! How closely the points lie at which a region is fitted.
//!
//! Between four cell centres the surface is twisted: a flat face through points `h` cells apart is
//! off by up to `twist * h² / 4`. Over many cells that cancels, but it spoils the volume of an
//! outline that has few. So do corners that are cut off cells without data.

use crate::construct::terrain::georeference::Georeferenced;
use crate::construct::terrain::tile::{Block, heights_on_grid};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, signed_area};
use crate::kernel::progress::Progress;

/// Points along each side of a cell: at its centre and its corner, at the least.
pub const MIN_STEPS: i64 = 2;
const MAX_STEPS: i64 = 256;
/// A region gets more points for its twist, up to this many.
const MAX_POINTS_FOR_TWIST: f64 = 262_144.0;
/// Likewise for its cells without data.
const MAX_POINTS_FOR_VOIDS: f64 = 8_192.0;
/// Regions are looked at together until they have this many cells.
const BATCH: usize = 1 << 19;

#[derive(Clone, Copy)]
pub struct Density {
    /// Points along each side of a cell; a power of two.
    pub steps: i64,
    /// In metres, how far the mean twist can put the surface from a face between the points.
    pub residual: f64,
}

/// For each region, whose rings are on the grid that these `sources` have.
pub fn densities(
    sources: &[Georeferenced],
    regions: &[Option<Vec<Vec<Point>>>],
    max_error: f64,
    progress: &Progress,
) -> Result<Vec<Density>> {
    let mut all = vec![Density { steps: MIN_STEPS, residual: 0.0 }; regions.len()];
    let small = regions.iter().enumerate().filter_map(|(region, rings)| {
        let rings = rings.as_ref()?;
        let around = Block::around(&Bounds::of(rings.iter().flatten().copied()), sources[0].size);
        let block = Block { min: around.min.map(|at| at - 1), ..around };
        let area = rings.iter().map(|ring| signed_area(ring)).sum::<f64>().abs();
        let cells = block.size().iter().product::<usize>();
        (16.0 * area <= MAX_POINTS_FOR_TWIST && cells <= BATCH)
            .then_some((region, block, cells, area))
    });
    let mut count = 0;
    for batch in small.collect::<Vec<_>>().split_inclusive(|one| {
        count = count % BATCH + one.2;
        count >= BATCH
    }) {
        let centres: Vec<Point> = batch
            .iter()
            .flat_map(|one| one.1.cells())
            .map(|cell| cell.map(|at| at as f64 + 0.5))
            .collect();
        let heights = sources.iter().map(|source| heights_on_grid(source, &centres, progress));
        let (heights, mut first) = (heights.collect::<Result<Vec<_>>>()?, 0);
        for &(region, block, cells, area) in batch {
            let own = heights.iter().map(|all| &all[first..first + cells]);
            let twist = own.clone().map(|own| mean_twist(own, block.size()[0])).sum();
            let has_void = own.flatten().any(|height| height.is_nan());
            all[region] = Density::new(twist, has_void, area, max_error);
            first += cells;
        }
    }
    Ok(all)
}

/// The mean size of the uv coefficient of the bilinear patches, for heights that go row by row.
fn mean_twist(heights: &[f64], width: usize) -> f64 {
    let rows = heights.chunks(width.max(1));
    let patches = rows.clone().zip(rows.skip(1)).flat_map(|(a, b)| a.windows(2).zip(b.windows(2)));
    let twists = patches.map(|(a, b)| (a[0] - a[1] - b[0] + b[1]).abs()).filter(|t| !t.is_nan());
    let (sum, count) = twists.fold((0.0, 0.0), |(sum, count), twist| (sum + twist, count + 1.0));
    sum / f64::max(count, 1.0)
}

impl Density {
    /// `area` is in cells.
    fn new(twist: f64, has_void: bool, area: f64, max_error: f64) -> Self {
        let mut steps = MIN_STEPS;
        let residual = |steps: i64| twist / (4 * steps * steps) as f64;
        let can_double = |steps: i64, points: f64| area * (4 * steps * steps) as f64 <= points;
        while steps < MAX_STEPS
            && ((residual(steps) > max_error / 8.0 && can_double(steps, MAX_POINTS_FOR_TWIST))
                || (has_void && steps < 32 && can_double(steps, MAX_POINTS_FOR_VOIDS)))
        {
            steps *= 2;
        }
        Self { steps, residual: residual(steps) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_twist_and_voids_make_the_points_denser() {
        assert_eq!(mean_twist(&[0.0, 1.0, 2.0, 5.0, 6.0, 11.0], 3), 2.0);
        let steps = |twist, has_void, area| Density::new(twist, has_void, area, 0.1).steps;
        assert_eq!(
            [steps(0.0, false, 4.0), steps(50.0, false, 4.0), steps(0.0, true, 4.0)],
            [2, 32, 32]
        );
        assert_eq!(steps(50.0, true, 10_000.0), 4);
    }
}
