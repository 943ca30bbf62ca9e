//! The points at which two rasters are to be fitted, and their heights there.
//!
//! These are at least the centres of the cells, their corners and the middles of their sides.
//! Triangles that fit the centres alone are farthest from the bilinear surface there, and miss its
//! volume. The same points also mark the edge of the data.

use super::density::{Density, MIN_STEPS, densities};
use super::sample::Sample;
use crate::construct::terrain::georeference::Georeferenced;
use crate::construct::terrain::rasterise::{centres_within, grid_crossings};
use crate::construct::terrain::tile::{Block, heights_at};
use crate::kernel::error::Result;
use crate::kernel::limits::{Tally, check_count, check_memory};
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, interpolate, scale};
use std::ops::Range;

/// Samples in one region, or along all outlines.
const MAX_SAMPLES: usize = 200_000_000;
/// At the peak.
const BYTES_PER_SAMPLE: usize = 72;
/// Points that are sampled together, between which the work can be cancelled.
const CHUNK: usize = 1 << 19;

/// The points of one raster that are in a region, as runs along the rows of a finer grid.
type Runs = Vec<(i64, Range<i64>)>;

/// For each grid, how dense its points are, and their runs.
#[derive(Clone, Default)]
pub struct Interior(Vec<(Density, Runs)>);

/// For each grid, the points along each side of a cell.
pub type Steps = [i64; 2];

impl Interior {
    pub fn count(&self) -> usize {
        self.0.iter().flat_map(|own| &own.1).map(|(_, run)| (run.end - run.start) as usize).sum()
    }

    pub fn steps(&self) -> Steps {
        [0, 1].map(|grid| self.0.get(grid).map_or(MIN_STEPS, |own| own.0.steps))
    }

    /// See [`Density::residual`].
    pub fn residual(&self) -> f64 {
        self.0.iter().map(|own| own.0.residual).sum()
    }
}

/// With a border of cells without data, which mark where the raster ends.
fn bordered(source: &Georeferenced, steps: i64) -> Block {
    Block { min: [-steps; 2], max: source.size.map(|side| (side + 1) * steps) }
}

/// The lower and the upper raster.
pub struct Surfaces<'a>(pub [Georeferenced<'a>; 2]);

impl Surfaces<'_> {
    /// Both, or just one if they have the same cells.
    fn grids(&self) -> &[Georeferenced<'_>] {
        let [lower, upper] = &self.0;
        let is_one = self.0.iter().all(|source| !source.raster.has_own_crs())
            && lower.size == upper.size
            && lower.raster.geotransform() == upper.raster.geotransform();
        &self.0[..if is_one { 1 } else { 2 }]
    }

    /// Adds the samples at each list of points to its row of `samples`.
    fn sample(
        &self,
        lists: Vec<Vec<Point>>,
        samples: &mut [Vec<Sample>],
        progress: &Progress,
    ) -> Result<()> {
        samples.iter_mut().zip(&lists).for_each(|(own, more)| own.reserve_exact(more.len()));
        let mut all =
            lists.iter().enumerate().flat_map(|(row, own)| own.iter().map(move |&at| (row, at)));
        loop {
            progress.check()?;
            let (rows, points): (Vec<_>, Vec<_>) = all.by_ref().take(CHUNK).unzip();
            if points.is_empty() {
                return Ok(());
            }
            let bottoms = heights_at(&self.0[0], &points, progress)?;
            let tops = heights_at(&self.0[1], &points, progress)?;
            for (n, row) in rows.into_iter().enumerate() {
                samples[row].push(Sample { at: points[n], bottom: bottoms[n], top: tops[n] });
            }
        }
    }

    /// Each edge's ends, and between them in order where it crosses a row or column of points.
    pub fn along(
        &self,
        edges: &[[Point; 2]],
        steps: &[Steps],
        progress: &Progress,
    ) -> Result<Vec<Vec<Sample>>> {
        let paths: Vec<_> = edges.iter().map(|edge| &edge[..]).collect();
        let tally = Tally::new(MAX_SAMPLES, BYTES_PER_SAMPLE, "points along the outlines");
        let mut lists: Vec<_> = edges.iter().map(|edge| edge.to_vec()).collect();
        for (grid, source) in self.grids().iter().enumerate() {
            for ((own, stations), steps) in
                lists.iter_mut().zip(source.trace(&paths, progress)?).zip(steps)
            {
                progress.check()?;
                for piece in stations.windows(2).filter(|own| own.iter().all(|s| s.is_placed())) {
                    let ends = [0, 1].map(|i| scale(piece[i].on_grid, steps[grid] as f64));
                    for t in grid_crossings(ends, &bordered(source, steps[grid])) {
                        tally.add(1)?;
                        own.push([0, 1].map(|i| interpolate(piece[0].at[i], piece[1].at[i], t)));
                    }
                }
            }
        }
        let mut samples = vec![Vec::new(); edges.len()];
        self.sample(lists, &mut samples, progress)?;
        // The given ends stay the ends, whatever rounding did to a crossing beside them.
        for own in &mut samples {
            let (start, end) = (own[0].at, own.remove(1));
            own[1..].sort_by(|a, b| distance(start, a.at).total_cmp(&distance(start, b.at)));
            own.push(end);
        }
        Ok(samples)
    }

    /// `None` for a region that has no place on one of the grids. Its rings are closed.
    pub fn interiors(
        &self,
        regions: &[Vec<&[Point]>],
        max_error: f64,
        progress: &Progress,
    ) -> Result<Vec<Option<Interior>>> {
        let mut interiors = vec![Some(Interior::default()); regions.len()];
        for (grid, source) in self.grids().iter().enumerate() {
            let traced = source.trace_polygons(regions, progress)?;
            let sources = if self.grids().len() == 1 { &self.0[..] } else { &self.0[grid..=grid] };
            let densities = densities(sources, &traced, max_error, progress)?;
            for ((interior, rings), density) in interiors.iter_mut().zip(traced).zip(densities) {
                progress.check()?;
                *interior = interior.take().zip(rings).map(|(mut interior, rings)| {
                    // The points are the centres of the finer grid.
                    let finer = |point: &Point| add(scale(*point, density.steps as f64), [0.5; 2]);
                    let moved: Vec<_> =
                        rings.iter().map(|r| r.iter().map(finer).collect()).collect();
                    interior
                        .0
                        .push((density, centres_within(&moved, &bordered(source, density.steps))));
                    interior
                });
            }
        }
        let most = interiors.iter().flatten().map(Interior::count).max().unwrap_or(0);
        let cells = most / 4;
        check_count(cells, MAX_SAMPLES / 4, "cells within one outline")?;
        check_memory(most * BYTES_PER_SAMPLE, &format!("an outline around {cells} cells"))?;
        Ok(interiors)
    }

    /// The samples in each region.
    pub fn within(&self, regions: &[&Interior], progress: &Progress) -> Result<Vec<Vec<Sample>>> {
        let mut samples = vec![Vec::new(); regions.len()];
        for (grid, source) in self.grids().iter().enumerate() {
            let points_of = |region: &Interior| {
                let (density, runs) = &region.0[grid];
                let runs = runs.iter().flat_map(|(row, columns)| {
                    columns.clone().map(|column| [column as f64, *row as f64])
                });
                runs.map(|point| scale(point, 1.0 / density.steps as f64)).collect::<Vec<_>>()
            };
            progress.check()?;
            let mut lists: Vec<_> = regions.iter().map(|region| points_of(region)).collect();
            let counts: Vec<usize> = lists.iter().map(Vec::len).collect();
            let all = lists.iter_mut().flat_map(std::mem::take).collect();
            let mut points = source.to_layer(all, progress)?.into_iter();
            for (list, count) in lists.iter_mut().zip(counts) {
                list.extend(
                    points
                        .by_ref()
                        .take(count)
                        .filter(|point| point.iter().all(|at| at.is_finite())),
                );
            }
            drop(points);
            self.sample(lists, &mut samples, progress)?;
        }
        Ok(samples)
    }
}
