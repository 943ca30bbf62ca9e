//! Puts polygons on a grid without making edges cross, by iterated snap rounding (Halperin and
//! Packer, 2002).
//!
//! The cell around each vertex is a hot pixel. An edge is led through the centre of each hot pixel
//! that it passes, and so are the new edges, until none passes any. That leaves every vertex half a
//! cell or more from every edge that it is not on. What is narrower than a cell can collapse.

use super::tolerances::MIN_CELL_SIZE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, orient, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{fraction_along, interpolate, sub};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
struct Grid {
    size: f64,
    /// Cells to the unit, if that is a whole number. Dividing by 1000 gives the double nearest to
    /// a number of three decimals, which multiplying by 0.001 does not.
    per_unit: Option<f64>,
}

impl Grid {
    fn new(size: f64) -> Self {
        let count = (1.0 / size).round();
        Self { size, per_unit: (count > 1.0 && 1.0 / count == size).then_some(count) }
    }

    fn in_units(self, cells: f64) -> f64 {
        self.per_unit.map_or(cells * self.size, |count| cells / count) + 0.0
    }

    /// A whole number for what is on the grid.
    fn in_cells(self, units: f64) -> f64 {
        let cells = self.per_unit.map_or(units / self.size, |count| units * count);
        if self.in_units(cells.round()) == units { cells.round() } else { cells }
    }
}

/// The centre of a point's pixel, which holds its lower and left sides.
fn pixel(point: Point) -> Point {
    point.map(|c| if c - c.floor() < 0.5 { c.floor() } else { c.floor() + 1.0 })
}

/// Whether an edge passes the pixels with their centres in a box. A tie is decided as if the edge
/// lay a little to the right and far less up, which agrees with [`pixel`].
fn passes([a, b]: [Point; 2], centres: &Bounds<2>) -> bool {
    let Bounds { min, max } = centres.padded(0.5);
    let meets = |i: usize| a[i].max(b[i]) >= min[i] && a[i].min(b[i]) < max[i];
    let is_left = |corner: Point| match (orient(a, b, corner), sub(b, a)) {
        (0.0, [x, 0.0]) => x < 0.0,
        (0.0, [_, y]) => y > 0.0,
        (turn, _) => turn > 0.0,
    };
    let is_apart = || {
        let sides = [min, [min[0], max[1]], max, [max[0], min[1]]].map(is_left);
        sides == [sides[0]; 4]
    };
    meets(0) && meets(1) && !is_apart()
}

struct HotPixels {
    centres: Vec<Point>,
    index: BoxIndex<2>,
}

impl HotPixels {
    /// The centres that an edge comes to pass through, after that of its start.
    fn route(&self, edge: [Point; 2]) -> SmallVec<[Point; 4]> {
        let (mut route, mut pending) = (SmallVec::new(), SmallVec::<[_; 4]>::from_slice(&[edge]));
        while let Some(edge @ [a, b]) = pending.pop() {
            if pixel(a) == pixel(b) {
                continue;
            }
            let mut stops = SmallVec::<[Point; 4]>::new();
            self.index
                .search(|box_| passes(edge, box_), |hot| stops.push(self.centres[hot as usize]));
            let onward =
                |stop: &Point| [0, 1].map(|i| if a[i] <= b[i] { stop[i] } else { -stop[i] });
            stops.sort_unstable_by(|p, q| onward(p).partial_cmp(&onward(q)).expect("finite"));
            match *stops {
                [from, to] if [from, to] == edge => route.push(to),
                _ => pending.extend(stops.windows(2).rev().map(|ends| [ends[0], ends[1]])),
            }
        }
        route
    }
}

/// Whether all vertices are on the grid.
pub fn is_on_grid(shapes: &[Geometry], size: f64) -> bool {
    let (grid, mut vertices) = (Grid::new(size), shapes.iter().flat_map(|shape| &shape.xy));
    vertices.all(|point| point.iter().all(|&c| grid.in_cells(c).fract() == 0.0))
}

/// The rounded rings of each of `shapes` that changes. No edges of the shapes may cross. Read by
/// the odd-even rule, the new rings cover what the old ones did. The vertices of `guides` make hot
/// pixels too.
pub fn snap_round(
    shapes: &[&Geometry],
    guides: &[Geometry],
    size: f64,
    progress: &Progress,
) -> Result<Vec<Option<Geometry>>> {
    let noise =
        shapes.iter().map(|shape| rounding_noise(shape.xy.as_flattened())).fold(0.0, f64::max);
    if size < MIN_CELL_SIZE * noise {
        let least = MIN_CELL_SIZE * noise;
        return Err(Error::TooLarge(format!(
            "a grid of {size:e} is too fine for coordinates this large; the least is {least:.1e}"
        )));
    }
    let grid = Grid::new(size);
    let in_cells = |point: Point| point.map(|c| grid.in_cells(c));
    let vertices = shapes.iter().copied().chain(guides).flat_map(|shape| &shape.xy);
    let mut centres: Vec<Point> =
        vertices.map(|&point| pixel(in_cells(point)).map(|c| c + 0.0)).collect();
    centres.sort_unstable_by_key(|centre| centre.map(f64::to_bits));
    centres.dedup();
    progress.check()?;
    let hot = HotPixels { index: BoxIndex::of_points(&centres), centres };

    let round = |shape: &&Geometry| {
        let (mut rounded, mut is_changed) = (shape.blank(), false);
        for part in shape.parts() {
            for ring in part {
                let mut corners = Vec::new();
                for to in shape.vertices(ring).skip(1) {
                    progress.check()?;
                    let edge @ [a, b] = [to - 1, to].map(|vertex| in_cells(shape.xy[vertex]));
                    let route = hot.route(edge);
                    is_changed |= pixel(b) != b || route.len() > 1;
                    corners.extend(route.iter().map(|&stop| {
                        let t = if stop == pixel(b) { 1.0 } else { fraction_along(a, b, stop) };
                        let [from, to] = [to - 1, to].map(|vertex| shape.xyzm(vertex));
                        let [z, m] = [2, 3].map(|i| interpolate(from[i], to[i], t.clamp(0.0, 1.0)));
                        [grid.in_units(stop[0]), grid.in_units(stop[1]), z, m]
                    }));
                }
                // Each route ends at a vertex, so the ring's first comes last.
                let last = corners.len().min(1);
                corners.rotate_right(last);
                rounded.push_ring(corners);
            }
            rounded.end_part();
        }
        Ok(is_changed.then_some(rounded))
    };
    progress.silent().map(shapes, round)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route(centres: &[Point], edge: [Point; 2]) -> Vec<Point> {
        let hot = HotPixels { index: BoxIndex::of_points(centres), centres: centres.to_vec() };
        hot.route(edge).to_vec()
    }

    #[test]
    fn an_edge_that_is_led_aside_bends_to_the_pixels_that_it_then_passes() {
        let centres = [[0., 0.], [10., 0.], [5., 1.], [3., 1.], [8., 5.]];
        assert_eq!(route(&centres, [[0., 0.], [10., 0.]]), [[10., 0.]]);
        let centres = [[0., 0.], [10., 1.], [5., 1.], [3., 1.], [8., 5.]];
        assert_eq!(route(&centres, [[0., 0.], [10., 1.2]]), [[3., 1.], [5., 1.], [10., 1.]]);
    }

    #[test]
    fn a_corner_belongs_to_one_pixel_whichever_way_an_edge_runs() {
        let centres = [[0., 0.], [1., 0.], [0., 1.], [1., 1.]];
        assert_eq!(route(&centres, [[0., 1.], [1., 0.]]), [[1., 1.], [1., 0.]]);
        assert_eq!(route(&centres, [[1., 0.], [0., 1.]]), [[1., 1.], [0., 1.]]);
    }

    #[test]
    fn a_ring_is_put_on_the_grid_and_new_vertices_interpolate_z_and_m() {
        let ring = |corners: &[[f64; 4]]| {
            let mut shape = Geometry::new(crate::kernel::geometry::Shape::Polygons, true, true);
            shape.push_ring(corners.iter().copied());
            shape.end_part();
            shape
        };
        let given = ring(&[[0., 0., 0., 4.], [4., 0., 8., 0.], [4.1, 3.9, 3., 7.]]);
        let guide = ring(&[[1., -0.1, 0., 0.], [1., -3., 0., 0.], [2., -3., 0., 0.]]);
        let rounded = snap_round(&[&given], &[guide], 0.5, &Progress::default()).unwrap();
        let expected =
            ring(&[[0., 0., 0., 4.], [1., 0., 2., 3.], [4., 0., 8., 0.], [4., 4., 3., 7.]]);
        assert_eq!(rounded, [Some(expected.clone())]);
        assert!(is_on_grid(&[expected], 0.5) && !is_on_grid(&[given], 0.5));
    }
}
