//! Between a layer's coordinates and grid coordinates, in which each cell of a raster is a unit
//! square and the first has its corner at the origin.

use super::raster::Raster;
use crate::kernel::error::{Error, Result};
use crate::kernel::predicates::{Point, Point3};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, scale};

/// An edge that is straight in the layer is followed on the grid to this share of a cell.
const MAX_BOW: f64 = 1e-3;
/// An edge that still bows after this many halvings jumps, as one across the edge of a map does.
const MAX_HALVINGS: usize = 24;
/// Points in one call to reproject, between which the work can be cancelled.
const BATCH: usize = 1 << 15;
/// As in GDAL.
const MAX_SIDE: usize = i32::MAX as usize;

/// A point of a path.
#[derive(Clone, Copy)]
pub struct TracedPoint {
    pub at: Point,
    /// NaN if it cannot be transformed.
    pub on_grid: Point,
    /// Whether the edge to the next point is known to be straight on the grid.
    is_straight: bool,
}

impl TracedPoint {
    pub fn is_placed(&self) -> bool {
        self.on_grid.iter().all(|coordinate| coordinate.is_finite())
    }
}

pub struct Georeferenced<'a> {
    pub raster: &'a dyn Raster,
    /// What the layer's x, y and z have been multiplied by.
    pub scale: Point3,
    pub size: [i64; 2],
    geotransform: [f64; 6],
}

impl<'a> Georeferenced<'a> {
    pub fn new(raster: &'a dyn Raster, scale: Point3) -> Result<Self> {
        let (size, t) = (raster.size(), raster.geotransform());
        if size.iter().any(|side| !(1..=MAX_SIDE).contains(side)) {
            let [columns, rows] = size;
            return Err(Error::invalid(format!("a raster cannot have {columns} by {rows} cells")));
        }
        if !(t[1] * t[5] - t[2] * t[4]).is_normal() || !(t[0] + t[3]).is_finite() {
            return Err(Error::invalid(format!("the geotransform {t:?} gives cells no area")));
        }
        Ok(Self { raster, scale, size: size.map(|side| side as i64), geotransform: t })
    }

    pub fn to_grid(&self, mut points: Vec<Point>, progress: &Progress) -> Result<Vec<Point>> {
        points.iter_mut().for_each(|p| *p = [p[0] / self.scale[0], p[1] / self.scale[1]]);
        self.reproject(&mut points, false, progress)?;
        let [x0, a, b, y0, c, d] = self.geotransform;
        let area = a * d - b * c;
        for point in &mut points {
            let (x, y) = (point[0] - x0, point[1] - y0);
            *point = [(d * x - b * y) / area, (a * y - c * x) / area];
        }
        Ok(points)
    }

    pub fn to_layer(&self, mut points: Vec<Point>, progress: &Progress) -> Result<Vec<Point>> {
        let [x0, a, b, y0, c, d] = self.geotransform;
        points.iter_mut().for_each(|p| *p = [x0 + a * p[0] + b * p[1], y0 + c * p[0] + d * p[1]]);
        self.reproject(&mut points, true, progress)?;
        points.iter_mut().for_each(|p| *p = [p[0] * self.scale[0], p[1] * self.scale[1]]);
        Ok(points)
    }

    fn reproject(&self, points: &mut [Point], back: bool, progress: &Progress) -> Result<()> {
        for batch in points.chunks_mut(BATCH).filter(|_| self.raster.has_own_crs()) {
            progress.check()?;
            self.raster.reproject(batch, back)?;
        }
        Ok(())
    }

    /// The paths on the grid. Reprojection bends straight edges, so they are densified by bisection
    /// until each is within [`MAX_BOW`] of its chord.
    pub fn trace(&self, paths: &[&[Point]], progress: &Progress) -> Result<Vec<Vec<TracedPoint>>> {
        let is_straight = !self.raster.has_own_crs();
        let mut placed = self.to_grid(paths.concat(), progress)?.into_iter();
        let traced_point = |(&at, on_grid)| TracedPoint { at, on_grid, is_straight };
        let mut traced: Vec<Vec<TracedPoint>> = paths
            .iter()
            .map(|path| path.iter().zip(&mut placed).map(traced_point).collect())
            .collect();

        let middle = |a: Point, b: Point| scale(add(a, b), 0.5);
        let may_bow =
            |edge: &&[TracedPoint]| !edge[0].is_straight && edge.iter().all(TracedPoint::is_placed);
        for round in 1..=MAX_HALVINGS {
            let edges = traced.iter().flat_map(|path| path.windows(2)).filter(may_bow);
            let middles: Vec<_> = edges.map(|edge| middle(edge[0].at, edge[1].at)).collect();
            if middles.is_empty() {
                break;
            }
            let placed = self.to_grid(middles.clone(), progress)?;
            let mut middles = middles.into_iter().zip(placed);
            for path in &mut traced {
                let mut finer = Vec::with_capacity(path.len());
                for edge in path.windows(2) {
                    let found = may_bow(&edge).then(|| middles.next()).flatten();
                    let chord = middle(edge[0].on_grid, edge[1].on_grid);
                    let is_straight = found.is_none_or(|(_, p)| distance(p, chord) <= MAX_BOW);
                    finer.push(TracedPoint { is_straight, ..edge[0] });
                    if let Some((at, on_grid)) = found.filter(|_| !is_straight) {
                        let on_grid = if round == MAX_HALVINGS { [f64::NAN; 2] } else { on_grid };
                        finer.push(TracedPoint { at, on_grid, is_straight });
                    }
                }
                finer.extend(path.last());
                *path = finer;
            }
        }
        Ok(traced)
    }

    /// Each polygon's closed rings on the grid, unless it has no place there.
    pub fn trace_polygons(
        &self,
        polygons: &[Vec<&[Point]>],
        progress: &Progress,
    ) -> Result<Vec<Option<Vec<Vec<Point>>>>> {
        let mut traced = self.trace(&polygons.concat(), progress)?.into_iter();
        let on_grid = |ring: &Vec<TracedPoint>| {
            ring.iter().map(|one| one.is_placed().then_some(one.on_grid)).collect()
        };
        let own = |rings: &Vec<_>| {
            traced.by_ref().take(rings.len()).collect::<Vec<_>>().iter().map(on_grid).collect()
        };
        Ok(polygons.iter().map(own).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::raster::{Grid, Window};
    use super::*;

    #[test]
    fn a_turned_grid_is_found_from_both_sides() {
        let grid = Grid::new(1, [100.0, 3.0, 4.0, 200.0, 4.0, -3.0], vec![0.0]).unwrap();
        let (placed, quiet) = (Georeferenced::new(&grid, [2.0; 3]).unwrap(), Progress::default());
        assert_eq!(placed.to_layer(vec![[2.0, 1.0]], &quiet).unwrap(), [[220.0, 410.0]]);
        assert_eq!(placed.to_grid(vec![[220.0, 410.0]], &quiet).unwrap(), [[2.0, 1.0]]);
    }

    /// Bends the x axis into a parabola, and tears it at x = 100.
    struct Bent;

    impl Raster for Bent {
        fn size(&self) -> [usize; 2] {
            [1, 1]
        }
        fn geotransform(&self) -> [f64; 6] {
            [0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
        }
        fn read(&self, _: &Window, _: &mut [f64]) -> Result<()> {
            unreachable!("tracing reads no heights")
        }
        fn has_own_crs(&self) -> bool {
            true
        }
        fn reproject(&self, points: &mut [Point], _: bool) -> Result<()> {
            points.iter_mut().for_each(|p| p[1] += if p[0] < 100.0 { p[0] * p[0] } else { 0.0 });
            Ok(())
        }
    }

    #[test]
    fn edges_are_followed_where_they_bow_and_refused_where_they_jump() {
        let paths: [&[Point]; 2] = [&[[0.0, 0.0], [1.0, 0.0]], &[[99.9, 0.0], [101.0, 0.0]]];
        let placed = Georeferenced::new(&Bent, [1.0; 3]).unwrap();
        let traced = placed.trace(&paths, &Progress::default()).unwrap();
        // A chord of 1/16 is 1/1024 from the parabola.
        assert_eq!(traced[0].len(), 17);
        assert!(!traced[1].iter().all(TracedPoint::is_placed));
    }
}
