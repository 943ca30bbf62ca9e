//! A gap or an overlap, described by the walls around it.

use super::bridges::Sides;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point;
use crate::kernel::vector::{add, distance, dot, fraction_along, length, scale, sub};
use crate::planar::arrangement::{Arrangement, HalfEdge};
use crate::planar::tracing::Regions;
use smallvec::SmallVec;

/// In place of a feature: open space lies beyond the wall.
pub const MOUTH: u32 = NONE;
/// In place of a feature: the wall is part of the outline to be covered.
pub const BOUNDARY: u32 = NONE - 1;

/// An edge with a hollow on its left and a feature on its right.
#[derive(Clone, Copy, Debug)]
pub struct Wall {
    pub ends: [Point; 2],
    pub feature: u32,
}

impl Wall {
    pub fn along(arrangement: &Arrangement, step: HalfEdge, feature: u32) -> Self {
        Self { ends: [arrangement.start(step), arrangement.start(step.twin())], feature }
    }

    pub fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }

    pub fn bounds(&self) -> Bounds<2> {
        Bounds::of(self.ends)
    }

    pub fn nearest_to(&self, point: Point) -> Point {
        let [a, b] = self.ends;
        match fraction_along(a, b, point) {
            t if t >= 1.0 => b,
            t if t > 0.0 => add(a, scale(sub(b, a), t)),
            _ => a,
        }
    }

    #[inline]
    pub fn distance_to(&self, point: Point) -> f64 {
        let (along, offset) = (sub(self.ends[1], self.ends[0]), sub(point, self.ends[0]));
        let t = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
        length(sub(offset, scale(along, t)))
    }

    /// Whether the two run against each other to within 60°, as the sides of a sliver do.
    pub fn opposes(&self, other: &Self) -> bool {
        let [u, v] = [self, other].map(|wall| sub(wall.ends[1], wall.ends[0]));
        dot(u, v) < -0.5 * length(u) * length(v)
    }
}

/// A connected area. Its walls come ring by ring.
#[derive(Clone, Debug, Default)]
pub struct Hollow {
    pub walls: Vec<Wall>,
}

impl Hollow {
    /// `beyond` names the feature on the right of a half-edge.
    pub fn of_face(arrangement: &Arrangement, face: u32, beyond: impl Fn(HalfEdge) -> u32) -> Self {
        let steps = arrangement.boundary(face).filter(|step| arrangement.face(step.twin()) != face);
        // Counting first is quicker than growing the list.
        let mut walls = Vec::with_capacity(arrangement.boundary(face).count());
        walls.extend(steps.map(|step| Wall::along(arrangement, step, beyond(step))));
        Self { walls }
    }

    /// Of valid polygons, with no features beyond.
    pub fn of_polygons(polygons: &Geometry) -> Self {
        let walls = outer_walls(polygons, MOUTH).map(|(_, wall)| wall);
        Self { walls: walls.map(|w| Wall { ends: [w.ends[1], w.ends[0]], ..w }).collect() }
    }

    pub fn area(&self) -> f64 {
        let cross = |wall: &Wall| {
            let [a, b] = wall.ends.map(|end| sub(end, self.walls[0].ends[0]));
            a[0] * b[1] - a[1] * b[0]
        };
        (self.walls.iter().map(cross).sum::<f64>() / 2.0).max(0.0)
    }

    pub fn perimeter(&self) -> f64 {
        self.walls.iter().map(Wall::length).sum()
    }

    pub fn bounds(&self) -> Bounds<2> {
        Bounds::of(self.walls.iter().map(|wall| wall.ends[0]))
    }

    /// The length of its rim that lies open.
    pub fn mouths(&self) -> f64 {
        self.walls.iter().filter(|wall| wall.feature == MOUTH).map(Wall::length).sum()
    }

    /// Whether its sides are at least so many times as long as its mouths.
    pub fn is_deeper_than(&self, times: f64) -> bool {
        let mouths = self.mouths();
        mouths == 0.0 || self.perimeter() - mouths >= times * mouths
    }

    /// Whether its neighbours are of more than one group.
    pub fn is_between(&self, sides: Sides) -> bool {
        let features = self.walls.iter().map(|wall| wall.feature).filter(|&f| f < BOUNDARY);
        let mut groups = features.map(|feature| sides.group(feature));
        groups.next().is_some_and(|first| groups.any(|group| group != first))
    }

    /// A corner, and the way from there along about its longest direction.
    pub(super) fn long_axis(&self) -> Option<(Point, Point)> {
        let corners = || self.walls.iter().map(|wall| wall.ends[0]);
        let farthest = |from: Point| {
            let spans = corners().map(|p| ((p[0] - from[0]).abs() + (p[1] - from[1]).abs(), p));
            spans.fold((0.0, from), |best, one| if one.0 > best.0 { one } else { best }).1
        };
        let start = farthest(corners().next()?);
        Some((start, sub(farthest(start), start)))
    }

    /// The features around it in rising order, each with the length of its border.
    pub fn neighbours(&self) -> SmallVec<[(u32, f64); 4]> {
        let mut borders = SmallVec::<[(u32, f64); 4]>::new();
        for wall in self.walls.iter().filter(|wall| wall.feature < BOUNDARY) {
            match borders.binary_search_by_key(&wall.feature, |border| border.0) {
                Ok(known) => borders[known].1 += wall.length(),
                Err(place) => borders.insert(place, (wall.feature, wall.length())),
            }
        }
        borders
    }
}

/// The edges of valid polygons with the outside on their left, each with its first vertex.
pub fn outer_walls(polygons: &Geometry, feature: u32) -> impl Iterator<Item = (usize, Wall)> {
    let rings = polygons.parts().flat_map(|part| part.clone().map(move |r| (r, r == part.start)));
    rings.flat_map(move |(ring, is_shell)| {
        let is_reversed = runs_anticlockwise(polygons.path(ring)) == is_shell;
        let edges = polygons.vertices(ring).zip(polygons.path(ring).windows(2));
        edges.filter(|(_, ends)| ends[0] != ends[1]).map(move |(vertex, ends)| {
            let ends = if is_reversed { [ends[1], ends[0]] } else { [ends[0], ends[1]] };
            (vertex, Wall { ends, feature })
        })
    })
}

/// Of a simple, closed ring, which may repeat vertices.
pub fn runs_anticlockwise(ring: &[Point]) -> bool {
    let west = Bounds::of(ring.iter().map(|point| [point[0]])).min[0];
    let western = (0..ring.len()).filter(|&i| ring[i][0] == west);
    let lowest = western.min_by(|&i, &j| ring[i][1].total_cmp(&ring[j][1])).unwrap_or(0);
    let (before, after) = ring.split_at(lowest);
    let mut others = after.iter().chain(before).filter(|&&point| point != ring[lowest]);
    let (next, previous) = (others.next(), others.next_back());
    previous
        .zip(next)
        .is_some_and(|(&a, &b)| crate::kernel::predicates::orient(a, ring[lowest], b) > 0.0)
}

/// One region as a polygon without Z or M.
pub fn region_polygon(arrangement: &Arrangement, regions: &Regions, region: usize) -> Geometry {
    let mut polygon = Geometry::new(Shape::Polygons, false, false);
    for ring in regions.rings(region) {
        polygon.push_ring(ring.iter().map(|&step| {
            let [x, y] = arrangement.start(step);
            [x, y, 0.0, 0.0]
        }));
    }
    polygon.end_part();
    polygon
}

/// Each of `faces` as a polygon.
pub fn face_polygons(arrangement: &Arrangement, faces: &[u32]) -> Vec<Geometry> {
    let mut polygons = vec![Geometry::default(); faces.len()];
    if !faces.is_empty() {
        let mut labels = vec![NONE; arrangement.face_count()];
        faces.iter().zip(0..).for_each(|(&face, position)| labels[face as usize] = position);
        let regions = Regions::trace(arrangement, &labels);
        for (region, &position) in regions.labels.iter().enumerate() {
            polygons[position as usize] = region_polygon(arrangement, &regions, region);
        }
    }
    polygons
}
