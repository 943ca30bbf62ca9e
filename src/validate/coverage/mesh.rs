//! The constrained Delaunay triangles of one hollow.

use super::hollow::Wall;
use crate::kernel::NONE;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// What lies across a side of a triangle.
#[derive(Clone, Copy)]
pub enum Across {
    Wall(usize),
    Triangle(usize),
}

/// Side `i` runs from corner `i` to the next one anticlockwise.
pub struct Triangle {
    pub corners: [u32; 3],
    pub sides: [Across; 3],
}

pub struct Mesh {
    pub points: Vec<Point>,
    pub wall_ends: Vec<[usize; 2]>,
    pub triangles: Vec<Triangle>,
}

impl Mesh {
    /// `None` unless the walls close around an area and meet only at their ends.
    pub fn new(walls: &[Wall]) -> Option<Self> {
        let mut points = PointSet::with_capacity(walls.len());
        let wall_ends: Vec<_> =
            walls.iter().map(|wall| wall.ends.map(|end| points.insert(end) as usize)).collect();
        let points = points.into_points();
        let vertices = points.iter().map(|&[x, y]| Point2::new(x, y)).collect();
        let mut walls_cross = false;
        let cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            vertices,
            wall_ends.clone(),
            |_| walls_cross = true,
        );
        let cdt = cdt.ok().filter(|cdt| !walls_cross && cdt.num_vertices() == points.len())?;

        let mut wall_of_edge = vec![NONE; cdt.num_directed_edges()];
        let mut seed = None;
        for (ends, wall) in wall_ends.iter().zip(0..) {
            let [from, to] = ends.map(FixedVertexHandle::from_index);
            let edge = cdt.get_edge_from_neighbors(from, to)?;
            wall_of_edge[edge.fix().index()] = wall;
            seed = Some(edge.face().as_inner()?);
        }
        let mut faces = vec![seed?];
        let mut numbers = vec![NONE; cdt.num_all_faces()];
        numbers[faces[0].fix().index()] = 0;
        let (mut triangles, mut walls_met) = (Vec::new(), 0);
        while let Some(edges) = faces.get(triangles.len()).map(|face| face.adjacent_edges()) {
            let mut sides = [Across::Wall(0); 3];
            for (side, edge) in sides.iter_mut().zip(edges) {
                let wall = wall_of_edge[edge.fix().index()];
                if wall != NONE {
                    *side = Across::Wall(wall as usize);
                    walls_met += 1;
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
        (walls_met == walls.len()).then_some(Self { points, wall_ends, triangles })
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
