//! The points at which two rasters are to be fitted, and their heights there.
//!
//! These are the centres of the cells, their corners and the middles of their sides. Triangles that
//! fit the centres alone are farthest from the bilinear surface there, and miss its volume. The
//! same points also mark the edge of the data.

use super::sample::Sample;
use crate::construct::terrain::coverage::{centres_within, grid_crossings};
use crate::construct::terrain::georeference::Georeferenced;
use crate::construct::terrain::tile::{Block, heights_at};
use crate::kernel::error::Result;
use crate::kernel::limits::{Tally, check_count, check_memory};
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, interpolate, sub};
use std::ops::Range;

/// Samples in one region, or along all outlines.
const MAX_SAMPLES: usize = 200_000_000;
/// At the peak.
const BYTES_PER_SAMPLE: usize = 56;
/// Points that are sampled together, between which the work can be cancelled.
const CHUNK: usize = 1 << 19;

/// One point of each cell, by where it is in the cell.
type Lattice = Point;

const CENTRES: Lattice = [0.5, 0.5];
const CORNERS: Lattice = [0.0, 0.0];
const LATTICES: [Lattice; 4] = [CENTRES, CORNERS, [0.0, 0.5], [0.5, 0.0]];

/// The points of one lattice of one raster that are in a region, as runs along rows.
type Runs = Vec<(i64, Range<i64>)>;

/// For each grid, the runs of each lattice.
#[derive(Clone, Default)]
pub struct Interior(Vec<[Runs; LATTICES.len()]>);

impl Interior {
    pub fn count(&self) -> usize {
        self.0.iter().flatten().flatten().map(|(_, run)| (run.end - run.start) as usize).sum()
    }
}

/// With a border of cells without data, which mark where the raster ends.
fn bordered(source: &Georeferenced) -> Block {
    Block { min: [-1; 2], max: source.size.map(|side| side + 1) }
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

    /// Each edge's ends, and between them in order where it crosses a row or column of a lattice.
    pub fn along(&self, edges: &[[Point; 2]], progress: &Progress) -> Result<Vec<Vec<Sample>>> {
        let paths: Vec<_> = edges.iter().map(|edge| &edge[..]).collect();
        let tally = Tally::new(MAX_SAMPLES, BYTES_PER_SAMPLE, "points along the outlines");
        let mut lists: Vec<_> = edges.iter().map(|edge| edge.to_vec()).collect();
        for source in self.grids() {
            for (own, stations) in lists.iter_mut().zip(source.trace(&paths, progress)?) {
                progress.check()?;
                for piece in stations.windows(2).filter(|own| own.iter().all(|s| s.is_placed())) {
                    for lattice in [CENTRES, CORNERS] {
                        let ends = [0, 1].map(|i| sub(piece[i].on_grid, lattice));
                        for t in grid_crossings(ends, &bordered(source)) {
                            tally.add(1)?;
                            own.push(
                                [0, 1].map(|i| interpolate(piece[0].at[i], piece[1].at[i], t)),
                            );
                        }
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
        progress: &Progress,
    ) -> Result<Vec<Option<Interior>>> {
        let mut interiors = vec![Some(Interior::default()); regions.len()];
        for source in self.grids() {
            for (interior, rings) in
                interiors.iter_mut().zip(source.trace_polygons(regions, progress)?)
            {
                progress.check()?;
                *interior = interior.take().zip(rings).map(|(mut interior, rings)| {
                    interior.0.push(LATTICES.map(|lattice| {
                        let shift = |point: &Point| add(*point, sub(CENTRES, lattice));
                        let moved: Vec<_> =
                            rings.iter().map(|r| r.iter().map(shift).collect()).collect();
                        centres_within(&moved, &bordered(source))
                    }));
                    interior
                });
            }
        }
        let most = interiors.iter().flatten().map(Interior::count).max().unwrap_or(0);
        let cells = most / LATTICES.len();
        check_count(cells, MAX_SAMPLES / LATTICES.len(), "cells within one outline")?;
        check_memory(most * BYTES_PER_SAMPLE, &format!("an outline around {cells} cells"))?;
        Ok(interiors)
    }

    /// The samples in each region.
    pub fn within(&self, regions: &[&Interior], progress: &Progress) -> Result<Vec<Vec<Sample>>> {
        let mut samples = vec![Vec::new(); regions.len()];
        for (number, lattice) in LATTICES.into_iter().enumerate() {
            let mut lists = vec![Vec::new(); regions.len()];
            for (grid, source) in self.grids().iter().enumerate() {
                let cells = |region: usize| {
                    regions[region].0[grid][number].iter().flat_map(|(row, columns)| {
                        columns.clone().map(|column| add([column as f64, *row as f64], lattice))
                    })
                };
                progress.check()?;
                let all = (0..regions.len()).flat_map(cells).collect();
                let mut points = source.to_layer(all, progress)?.into_iter();
                for (region, list) in lists.iter_mut().enumerate() {
                    let own = points.by_ref().take(cells(region).count());
                    list.extend(own.filter(|point| point.iter().all(|at| at.is_finite())));
                }
            }
            self.sample(lists, &mut samples, progress)?;
        }
        Ok(samples)
    }
}
