//! Where surfaces come within a distance of each other: over an area, along a line or at a point.
//!
//! Nothing is sampled. One triangle is clipped to the slab over another (Sutherland and Hodgman),
//! so faces need be neither coplanar nor quite parallel.

use super::plane::unit;
use super::ring_edges;
use super::surface::Surface;
use super::tolerances::PARALLEL_COSINE;
use super::triangles::{Triangle, distance_to_triangle, nearest_to_line};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{
    add, area_vector, cross, distance, dot, length, nearest_on_segment, scale, sub,
};
use smallvec::SmallVec;

/// A contact longer than this many tolerances is a line. An edge that ends on a face, or passes
/// another edge, is near it for less.
const MIN_LINE_LENGTH: f64 = 4.0;
/// Faces that draw apart to more than this many tolerances meet at an angle, like the walls of two
/// houses that touch at a corner.
const MAX_WEDGE_OPENING: f64 = 4.0;

/// A convex part of a triangle.
pub type Patch = SmallVec<[Point3; 6]>;

/// The part of `own` that has `other` within `tolerance` along its normal, wound as `other` is.
/// Also gives the greatest separation of the two where one lies over the other.
fn patch_near(own: Triangle, other: Triangle, tolerance: f64) -> (Patch, f64) {
    let (origin, normal) = (own[0], unit(area_vector(own)));
    let mut patch: Patch = other.iter().map(|&corner| sub(corner, origin)).collect();
    for [from, to] in ring_edges(&own.map(|corner| sub(corner, origin))) {
        let inward = cross(normal, sub(to, from));
        patch = clip(&patch, |point| dot(sub(point, from), inward));
    }
    let separation = patch.iter().map(|&point| dot(point, normal).abs()).fold(0.0, f64::max);
    for side in [1.0, -1.0].into_iter().filter(|_| separation > tolerance) {
        patch = clip(&patch, |point| tolerance - side * dot(point, normal));
    }
    let onto_own = |&point: &Point3| add(origin, sub(point, scale(normal, dot(point, normal))));
    (patch.iter().map(onto_own).collect(), separation)
}

/// Clips a convex polygon to the half-space in which `depth` is not negative.
fn clip(patch: &[Point3], depth: impl Fn(Point3) -> f64) -> Patch {
    let mut kept = Patch::new();
    for [from, to] in ring_edges(patch) {
        let (p, q) = (depth(from), depth(to));
        kept.extend((p >= 0.0).then_some(from));
        kept.extend((p * q < 0.0).then(|| add(from, scale(sub(to, from), p / (p - q)))));
    }
    kept
}

pub fn area_of(patch: &[Point3]) -> f64 {
    length(area_vector(patch.iter().copied()))
}

/// The part of `own` that `other` faces within `tolerance`, unless the two only meet at an angle.
pub fn facing_patch(own: Triangle, other: Triangle, tolerance: f64) -> Option<Patch> {
    let [p, q] = [own, other].map(area_vector);
    let is_opposite = dot(p, q) < -PARALLEL_COSINE * length(p) * length(q);
    let (patch, separation) = is_opposite.then(|| patch_near(own, other, tolerance))?;
    (separation <= MAX_WEDGE_OPENING * tolerance && area_of(&patch) > 0.0).then_some(patch)
}

/// Whether each patch is part of a flat region that is wider than `tolerance`. A narrower one is
/// what rounding makes of two solids that only meet along an edge.
pub fn are_in_wide_regions(patches: &[&Patch], tolerance: f64) -> Vec<bool> {
    let boxes: Vec<_> = patches.iter().map(|patch| Bounds::of(patch.iter().copied())).collect();
    let normals: Vec<_> =
        patches.iter().map(|own| unit(area_vector(own.iter().copied()))).collect();
    let (index, mut regions) =
        (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(boxes.len()));
    for (bounds, patch) in boxes.iter().zip(0..) {
        index.query(&bounds.padded(tolerance), |other| {
            if dot(normals[patch as usize], normals[other as usize]) >= PARALLEL_COSINE {
                regions.join(patch, other);
            }
        });
    }
    let (region_of, count) = regions.into_labels();
    let mut sizes = vec![(0.0, Bounds::EMPTY); count];
    for ((patch, bounds), &region) in patches.iter().zip(&boxes).zip(&region_of) {
        let (area, all) = &mut sizes[region as usize];
        (*area, *all) = (*area + area_of(patch), all.union(bounds));
    }
    let is_wide = |&(area, all): &(f64, Bounds<3>)| area > tolerance * all.diagonal();
    region_of.into_iter().map(|region| is_wide(&sizes[region as usize])).collect()
}

impl Surface {
    /// Whether the two face each other, within `tolerance`, over a region that is wider than that.
    pub fn has_wall_with(&self, other: &Self, tolerance: f64) -> bool {
        let mut patches = Vec::new();
        for &own in self.triangles() {
            other.near(&Bounds::of(own).padded(tolerance), |theirs| {
                patches.extend(facing_patch(own, other.triangles()[theirs], tolerance));
            });
        }
        are_in_wide_regions(&patches.iter().collect::<Vec<_>>(), tolerance).contains(&true)
    }

    /// Whether what a closed surface bounds is more than a film: some triangle has a part, over
    /// twice as wide as `film`, with no opposite face within that distance. A mean thickness would
    /// not do, since a large film would hide a lump on it.
    pub fn is_thicker_than(&self, film: f64) -> bool {
        self.triangles().iter().any(|&own| {
            let longest = ring_edges(&own).map(|[a, b]| distance(a, b)).fold(0.0, f64::max);
            let normal = area_vector(own);
            let mut uncovered = length(normal) - film * longest;
            if uncovered > 0.0 {
                self.near(&Bounds::of(own).padded(film), |other| {
                    let other = self.triangles()[other];
                    if uncovered > 0.0 && dot(area_vector(other), normal) < 0.0 {
                        uncovered -= area_of(&patch_near(own, other, film).0);
                    }
                });
            }
            uncovered > 0.0
        })
    }

    /// The dimension of the contact within `tolerance`: 1 if the edge runs along the surface, 0 if
    /// it only comes near, and `None` if it does not.
    pub fn contact_with_edge(&self, edge: [Point3; 2], tolerance: f64) -> Option<usize> {
        let (mut dimension, span) = (None, distance(edge[0], edge[1]));
        self.near(&Bounds::of(edge).padded(tolerance), |triangle| {
            let is_line =
                |[first, last]: [f64; 2]| (last - first) * span > MIN_LINE_LENGTH * tolerance;
            let own = self.interval_near(triangle, edge, tolerance).map(is_line);
            dimension = dimension.max(own.map(usize::from));
        });
        dimension
    }

    /// The first and last of some candidate parameters along an edge at which it is within
    /// `tolerance` of a triangle. The distance is convex along the edge, and least at one of the
    /// candidates.
    fn interval_near(
        &self,
        triangle: usize,
        edge: [Point3; 2],
        tolerance: f64,
    ) -> Option<[f64; 2]> {
        let (corners, [from, to]) = (self.triangles()[triangle], edge);
        let normal = unit(area_vector(corners));
        let [p, q] = edge.map(|end| dot(sub(end, corners[0]), normal));
        if p.min(q) > tolerance || p.max(q) < -tolerance {
            return None;
        }
        let feet = corners.map(|corner| nearest_on_segment(from, to, corner).0);
        let closest_approaches = ring_edges(&corners).map(|side| nearest_to_line(edge, side));
        let candidates = [0.0, 1.0, p / (p - q)].into_iter().chain(feet).chain(closest_approaches);
        let at = |t: f64| add(from, scale(sub(to, from), t));
        let is_near =
            |t: &f64| (0.0..=1.0).contains(t) && distance_to_triangle(at(*t), corners) <= tolerance;
        let Bounds { min: [first], max: [last] } =
            Bounds::of(candidates.filter(is_near).map(|t| [t]));
        (first <= last).then_some([first, last])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOOR: Triangle = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]];

    #[test]
    fn a_sloping_face_is_near_only_up_to_the_distance() {
        let lid = [[0., 0., 0.], [0., 4., 0.], [4., 0., 0.02]];
        assert!((area_of(&patch_near(FLOOR, lid, 0.005).0) - 3.5).abs() < 1e-12);
        assert!((area_of(&patch_near(FLOOR, lid, 0.03).0) - 8.0).abs() < 1e-12);
        assert!(facing_patch(FLOOR, lid, 0.006).is_some());
        assert!(facing_patch(FLOOR, lid, 0.004).is_none());
    }

    #[test]
    fn an_edge_lies_along_a_face_or_touches_it() {
        let floor = Surface::of_triangles(vec![FLOOR]);
        let contact = |from, to| floor.contact_with_edge([from, to], 0.005);
        assert_eq!(contact([-1., 1., 0.002], [9., 1., 0.002]), Some(1));
        assert_eq!(contact([1., 1., 0.002], [1., 1., 5.]), Some(0));
        assert_eq!(contact([1., -0.002, -1.], [1., -0.002, 1.]), Some(0));
        assert_eq!(contact([-1., 1., 0.006], [9., 1., 0.006]), None);
    }

    #[test]
    fn a_corner_on_the_clipping_plane_is_kept_once() {
        let diamond = [[-1., 0., 0.], [0., -1., 0.], [1., 0., 0.], [0., 1., 0.]];
        assert_eq!(clip(&diamond, |point| point[0])[..], diamond[1..]);
    }
}
