//! The constrained Delaunay triangulation of a region, with the adjacency of its triangles.
//!
//! `spade` triangulates the convex hull, and a flood fill that stops at the segments keeps the
//! triangles inside. Each segment is a side of exactly one of them.

use super::region::Segment;
use crate::kernel::NONE;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// What lies across a side of a triangle.
#[derive(Clone, Copy)]
pub enum Across {
    Segment(usize),
    Triangle(usize),
}

/// Side `i` runs from corner `i` to the next one anticlockwise.
pub struct Triangle {
    pub corners: [u32; 3],
    pub sides: [Across; 3],
}

pub struct RegionTriangulation {
    pub points: Vec<Point>,
    /// For each segment of the region, its ends as indices into `points`.
    pub segment_ends: Vec<[usize; 2]>,
    pub triangles: Vec<Triangle>,
}

impl RegionTriangulation {
    /// `None` unless the segments close around an area and meet only at their ends.
    pub fn new(segments: &[Segment]) -> Option<Self> {
        let mut points = PointSet::with_capacity(segments.len());
        let segment_ends: Vec<_> = segments
            .iter()
            .map(|segment| segment.ends.map(|end| points.insert(end) as usize))
            .collect();
        let points = points.into_points();
        let vertices = points.iter().map(|&[x, y]| Point2::new(x, y)).collect();
        let mut segments_cross = false;
        let cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            vertices,
            segment_ends.clone(),
            |_| segments_cross = true,
        );
        let cdt = cdt.ok().filter(|cdt| !segments_cross && cdt.num_vertices() == points.len())?;

        let mut segment_of_edge = vec![NONE; cdt.num_directed_edges()];
        let mut seed = None;
        for (ends, segment) in segment_ends.iter().zip(0..) {
            let [from, to] = ends.map(FixedVertexHandle::from_index);
            let edge = cdt.get_edge_from_neighbors(from, to)?;
            segment_of_edge[edge.fix().index()] = segment;
            seed = Some(edge.face().as_inner()?);
        }
        let mut faces = vec![seed?];
        let mut numbers = vec![NONE; cdt.num_all_faces()];
        numbers[faces[0].fix().index()] = 0;
        let (mut triangles, mut segments_met) = (Vec::new(), 0);
        while let Some(edges) = faces.get(triangles.len()).map(|face| face.adjacent_edges()) {
            let mut sides = [Across::Segment(0); 3];
            for (side, edge) in sides.iter_mut().zip(edges) {
                let segment = segment_of_edge[edge.fix().index()];
                if segment != NONE {
                    *side = Across::Segment(segment as usize);
                    segments_met += 1;
                    continue;
                }
                let beyond = edge.rev().face().as_inner()?;
                let number = &mut numbers[beyond.fix().index()];
                if *number == NONE {
                    *number = faces.len() as u32;
                    faces.push(beyond);
                }
                *side = Across::Triangle(*number as usize);
            }
            let corners = edges.map(|edge| edge.from().fix().index() as u32);
            triangles.push(Triangle { corners, sides });
        }
        (segments_met == segments.len()).then_some(Self { points, segment_ends, triangles })
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].corners.map(|corner| self.points[corner as usize])
    }
}

/// The same point whichever end comes first.
pub fn midpoint(a: Point, b: Point) -> Point {
    [0, 1].map(|i| (a[i] + b[i]) / 2.0)
}

pub fn centroid([a, b, c]: [Point; 3]) -> Point {
    [0, 1].map(|i| a[i] + ((b[i] - a[i]) + (c[i] - a[i])) / 3.0)
}
