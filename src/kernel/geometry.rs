//! The geometry of one feature of a layer.
//!
//! Vertices lie end to end in one array. A *path* is a ring, a line or a point, and a *part* is a
//! polygon's rings or one other path. No path and no part is empty.

use super::limits::MAX_COORDINATE;
use super::predicates::{Point, Point3, signed_area};
use super::semantics::Semantics;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    Points,
    Lines,
    #[default]
    Polygons,
}

/// Points, lines or polygons, with optional Z and M. A solid is the polygons of its faces.
///
/// Nothing about it need be valid. The default is empty, and stands for NULL too.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    pub(crate) shape: Shape,
    pub(crate) xy: Vec<Point>,
    pub(crate) z: Option<Vec<f64>>,
    pub(crate) m: Option<Vec<f64>>,
    /// Where each ring, line or point ends in `xy`.
    path_ends: Vec<u32>,
    /// Where each polygon ends among the paths. A line or a point is a part of one path.
    part_ends: Vec<u32>,
    /// Of the faces of a solid.
    pub(crate) semantics: Option<Arc<Semantics>>,
}

fn span(ends: &[u32], index: usize) -> Range<usize> {
    index.checked_sub(1).map_or(0, |previous| ends[previous] as usize)..ends[index] as usize
}

impl Geometry {
    pub(crate) fn new(shape: Shape, has_z: bool, has_m: bool) -> Self {
        Self { shape, z: has_z.then(Vec::new), m: has_m.then(Vec::new), ..Self::default() }
    }

    /// Empty, but of the same shape, and with Z and M if this has them.
    pub(crate) fn blank(&self) -> Self {
        Self::new(self.shape, self.z.is_some(), self.m.is_some())
    }

    /// One point, or the line through several, on their first three axes.
    pub(crate) fn through<'a>(points: impl ExactSizeIterator<Item = &'a [f64]> + Clone) -> Self {
        let shape = if points.len() == 1 { Shape::Points } else { Shape::Lines };
        let mut geometry = Self::new(shape, points.clone().any(|point| point.len() > 2), false);
        for point in points {
            geometry.push(std::array::from_fn(|i| point.get(i).copied().unwrap_or(0.0)));
        }
        geometry.end_part();
        geometry
    }

    /// Whether it has no vertices.
    pub fn is_empty(&self) -> bool {
        self.xy.is_empty()
    }

    /// The number of polygons, lines or points.
    pub fn part_count(&self) -> usize {
        self.part_ends.len()
    }

    /// The area of valid polygons, seen from above.
    pub fn area(&self) -> f64 {
        match self.shape {
            Shape::Polygons => self.parts().map(|part| self.part_area(part)).sum(),
            _ => 0.0,
        }
    }

    pub(crate) fn part_area(&self, paths: Range<usize>) -> f64 {
        let mut areas = paths.map(|path| signed_area(self.path(path)).abs());
        areas.next().unwrap_or(0.0) - areas.sum::<f64>()
    }

    /// The paths of each part. A polygon's first path is its shell.
    pub(crate) fn parts(&self) -> impl ExactSizeIterator<Item = Range<usize>> + Clone {
        (0..self.part_ends.len()).map(|part| span(&self.part_ends, part))
    }

    pub(crate) fn path_count(&self) -> usize {
        self.path_ends.len()
    }

    /// Where a path's vertices lie in `xy`, `z` and `m`.
    pub(crate) fn vertices(&self, path: usize) -> Range<usize> {
        span(&self.path_ends, path)
    }

    pub(crate) fn path(&self, path: usize) -> &[Point] {
        &self.xy[self.vertices(path)]
    }

    pub(crate) fn paths(&self) -> impl ExactSizeIterator<Item = &[Point]> + Clone {
        (0..self.path_count()).map(|path| self.path(path))
    }

    /// Z is 0 where there is none.
    pub(crate) fn xyz(&self, vertex: usize) -> Point3 {
        let [x, y] = self.xy[vertex];
        [x, y, self.z.as_ref().map_or(0.0, |z| z[vertex])]
    }

    pub(crate) fn xyzm(&self, vertex: usize) -> [f64; 4] {
        let [x, y, z] = self.xyz(vertex);
        [x, y, z, self.m.as_ref().map_or(0.0, |m| m[vertex])]
    }

    /// Makes room for this many more vertices and paths, each of which may be a part.
    pub(crate) fn reserve(&mut self, vertices: usize, paths: usize) {
        self.xy.reserve(vertices);
        [&mut self.z, &mut self.m].into_iter().flatten().for_each(|own| own.reserve(vertices));
        self.path_ends.reserve(paths);
        self.part_ends.reserve(paths);
    }

    /// Adds a vertex to the open path. Z and M are kept where the geometry has them.
    #[inline]
    pub(crate) fn push(&mut self, [x, y, z, m]: [f64; 4]) {
        self.xy.push([x, y]);
        self.z.iter_mut().for_each(|values| values.push(z));
        self.m.iter_mut().for_each(|values| values.push(m));
    }

    /// Ends the open path, unless it is empty.
    pub(crate) fn end_path(&mut self) {
        if self.xy.len() as u32 > self.path_ends.last().copied().unwrap_or(0) {
            self.path_ends.push(self.xy.len() as u32);
        }
    }

    /// Ends the open path and the open part, unless they are empty.
    pub(crate) fn end_part(&mut self) {
        self.end_path();
        if self.path_ends.len() as u32 > self.part_ends.last().copied().unwrap_or(0) {
            self.part_ends.push(self.path_ends.len() as u32);
        }
    }

    /// Adds a ring to the open part, and closes it by repeating its first vertex.
    pub(crate) fn push_ring(&mut self, ring: impl IntoIterator<Item = [f64; 4]>) {
        let first = self.xy.len();
        ring.into_iter().for_each(|vertex| self.push(vertex));
        if self.xy.len() > first {
            self.push(self.xyzm(first));
            self.end_path();
        }
    }

    /// Adds a path of `other` to the open part.
    pub(crate) fn copy_path(&mut self, other: &Self, path: usize) {
        match (&self.z, &self.m) {
            (None, None) => self.xy.extend_from_slice(other.path(path)),
            _ => other.vertices(path).for_each(|vertex| self.push(other.xyzm(vertex))),
        }
        self.end_path();
    }

    /// One of its parts, without Z or M.
    pub(crate) fn part(&self, paths: Range<usize>) -> Self {
        let mut part = Self::new(self.shape, false, false);
        paths.for_each(|path| part.copy_path(self, path));
        part.end_part();
        part
    }

    /// The parts whose paths are wanted, without Z or M.
    pub(crate) fn with_parts(&self, is_wanted: impl Fn(Range<usize>) -> bool) -> Self {
        let mut some = Self::new(self.shape, false, false);
        for part in self.parts().filter(|part| is_wanted(part.clone())) {
            part.for_each(|path| some.copy_path(self, path));
            some.end_part();
        }
        some
    }

    pub(crate) fn reverse_last_path(&mut self) {
        self.reverse_path(self.path_count() - 1);
    }

    pub(crate) fn reverse_path(&mut self, path: usize) {
        let vertices = self.vertices(path);
        self.xy[vertices.clone()].reverse();
        [&mut self.z, &mut self.m]
            .into_iter()
            .flatten()
            .for_each(|v| v[vertices.clone()].reverse());
    }

    /// A copy with each vertex where `place` puts it.
    pub(crate) fn moved(&self, place: impl Fn(Point3) -> Point3) -> Self {
        let mut moved = self.clone();
        for vertex in 0..self.xy.len() {
            let [x, y, z] = place(self.xyz(vertex));
            moved.xy[vertex] = [x, y];
            moved.z.iter_mut().for_each(|heights| heights[vertex] = z);
        }
        moved
    }

    pub(crate) fn scaled(&self, factors: Point3) -> Self {
        self.moved(|point| [0, 1, 2].map(|axis| point[axis] * factors[axis]))
    }

    /// Adds all parts of `other`, with each vertex where `place` puts it.
    pub(crate) fn append_moved(&mut self, other: &Self, place: impl Fn(Point) -> [f64; 4]) {
        for part in other.parts() {
            for path in part {
                other.path(path).iter().for_each(|&point| self.push(place(point)));
                self.end_path();
            }
            self.end_part();
        }
    }

    /// Why this cannot be worked on as faces in space.
    pub(crate) fn unusable_as_faces(&self) -> Option<String> {
        let lacks_z = || self.z.is_none().then(|| "the faces have no Z".into());
        self.unusable_as_polygons(3).or_else(lacks_z)
    }

    /// Why this cannot be worked on as polygons, looking at its first `axes` coordinates.
    pub(crate) fn unusable_as_polygons(&self, axes: usize) -> Option<String> {
        if self.is_empty() {
            return Some("the geometry is NULL or empty".into());
        }
        match self.shape {
            Shape::Points => return Some("the geometry is a point, not a polygon".into()),
            Shape::Lines => return Some("the geometry is a line, not a polygon".into()),
            Shape::Polygons => {}
        }
        // Without a branch for each value, this is one quick pass.
        let are_sound =
            |values: &[f64]| values.iter().fold(true, |all, c| all & (c.abs() <= MAX_COORDINATE));
        if are_sound(self.xy.as_flattened())
            && (axes < 3 || self.z.as_deref().is_none_or(are_sound))
        {
            return None;
        }
        let is_sound = |&vertex: &usize| are_sound(&self.xyz(vertex)[..axes]);
        let vertex = (0..self.xy.len()).find(|vertex| !is_sound(vertex))?;
        Some(format!(
            "vertex {vertex} is not a finite position below {MAX_COORDINATE:e}: {:?}",
            &self.xyz(vertex)[..axes]
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A square of 16 with a hole of 0.5, and a triangle of 2. Z is 10 x.
    fn two_parts() -> Geometry {
        let mut polygons = Geometry::new(Shape::Polygons, true, false);
        let lift = |&[x, y]: &Point| [x, y, 10.0 * x, 0.0];
        polygons.push_ring([[0., 0.], [4., 0.], [4., 4.], [0., 4.]].iter().map(lift));
        polygons.push_ring([[1., 1.], [2., 1.], [1., 2.]].iter().map(lift));
        polygons.end_part();
        polygons.push_ring([]);
        polygons.end_part();
        polygons.push_ring([[5., 0.], [5., 2.], [7., 0.]].iter().map(lift));
        polygons.end_part();
        polygons
    }

    #[test]
    fn rings_are_closed_and_empty_ones_left_out() {
        let polygons = two_parts();
        assert!(polygons.parts().eq([0..2, 2..3]));
        assert_eq!((polygons.vertices(1), polygons.xyzm(12)), (5..9, [5., 0., 50., 0.]));
    }

    #[test]
    fn holes_are_subtracted_whichever_way_they_run() {
        let polygons = two_parts();
        assert_eq!((polygons.area(), polygons.part(0..2).area()), (17.5, 15.5));
        assert_eq!(polygons.with_parts(|paths| paths.len() == 1).area(), 2.0);
        assert_eq!(polygons.scaled([2., 3., 1.]).area(), 105.0);
    }

    #[test]
    fn z_follows_a_reversed_path() {
        let mut polygons = two_parts();
        polygons.reverse_last_path();
        assert_eq!([polygons.xyz(1), polygons.xyz(10)], [[4., 0., 40.], [7., 0., 70.]]);
    }

    #[test]
    fn a_bad_height_matters_only_in_space() {
        let polygons = two_parts().moved(|[x, y, z]| [x, y, if x == 7.0 { f64::NAN } else { z }]);
        assert_eq!(polygons.unusable_as_polygons(2), None);
        assert!(polygons.unusable_as_faces().unwrap().starts_with("vertex 11 "));
        assert_eq!(two_parts().unusable_as_faces(), None);
        assert_eq!(two_parts().part(0..2).unusable_as_faces().unwrap(), "the faces have no Z");
    }
}
