//! Traces the outlines of labelled faces as polygons that are valid by Simple Features.
//!
//! A *region* is a set of faces with one label that is connected across edges. Its boundary is
//! followed with the region on the left, and cut into simple rings wherever it comes back to a
//! vertex. Exactly one of those runs anticlockwise, and is the shell.

use super::arrangement::Arrangement;
use super::handles::HalfEdge;
use crate::kernel::NONE;
use crate::kernel::handle::Handle;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::is_anticlockwise;

/// Connected regions, each a polygon with simple rings.
pub struct Regions {
    /// By region.
    pub labels: Vec<u32>,
    /// For each region its rows in `rings`: the anticlockwise shell, then the clockwise holes.
    polygons: Jagged<u32>,
    rings: Jagged<HalfEdge>,
}

impl Regions {
    /// Joins neighbouring faces of equal label. Faces labelled `NONE` are left out, and the
    /// unbounded face must be one of them.
    pub fn trace(arrangement: &Arrangement, face_labels: &[u32]) -> Self {
        let label = |edge: HalfEdge| face_labels[arrangement.face(edge)];
        let is_border = |edge: HalfEdge| label(edge) != label(edge.twin());
        let mut joined = arrangement.connected_faces(|edge| !is_border(edge));

        let mut region_of_root = vec![NONE; arrangement.face_count()];
        let mut labels = Vec::new();
        let mut splitter = LoopSplitter::new(arrangement.points().len());
        let mut ring_regions = Vec::new();
        let mut traced = vec![false; 2 * arrangement.edges().len()];
        for first in arrangement.half_edges() {
            if traced[first] || label(first) == NONE || !is_border(first) {
                continue;
            }
            let mut edge = first;
            while !std::mem::replace(&mut traced[edge], true) {
                splitter.push(edge, arrangement.origin(edge), arrangement.origin(edge.twin()));
                edge = arrangement.next(edge);
                while !is_border(edge) {
                    edge = arrangement.clockwise(edge);
                }
            }
            let region = &mut region_of_root[joined.find(arrangement.face(first).0) as usize];
            if *region == NONE {
                *region = labels.len() as u32;
                labels.push(label(first));
            }
            ring_regions.resize(splitter.loops.len(), *region);
        }

        let rings = splitter.loops;
        let mut polygons = Jagged::group(labels.len(), ring_regions.iter().copied().zip(0..));
        let is_shell = |&ring: &u32| {
            let edges = &rings[ring as usize];
            is_anticlockwise(edges.len(), |i| arrangement.start(edges[i]))
        };
        for region in 0..labels.len() {
            let polygon = &mut polygons[region];
            let shell = if polygon.len() > 1 { polygon.iter().position(is_shell) } else { None };
            polygon[..=shell.unwrap_or(0)].rotate_right(1);
        }
        Self { labels, polygons, rings }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    /// In all rings, once each is closed.
    pub fn vertex_count(&self) -> usize {
        self.rings.items().len() + self.rings.len()
    }

    /// The shell of a region, then its holes.
    pub fn rings(&self, region: usize) -> impl Iterator<Item = &[HalfEdge]> + Clone {
        self.polygons[region].iter().map(|&ring| &self.rings[ring as usize])
    }
}

/// Cuts closed walks into loops that pass no vertex twice.
pub struct LoopSplitter<T> {
    pub loops: Jagged<T>,
    /// The edges that are in no loop yet, each with the vertex that it leaves.
    open: Vec<(T, u32)>,
    /// For each vertex on the open walk, the position of the edge that leaves it.
    position: Vec<u32>,
}

impl<T> LoopSplitter<T> {
    pub fn new(vertex_count: usize) -> Self {
        Self { loops: Jagged::default(), open: Vec::new(), position: vec![NONE; vertex_count] }
    }

    /// Takes the walk's next edge, and cuts off a loop if that closes one.
    #[inline]
    pub fn push<V: Handle>(&mut self, edge: T, from: V, to: V) {
        self.position[from.index()] = self.open.len() as u32;
        self.open.push((edge, from.index() as u32));
        let start = self.position[to.index()];
        if start != NONE {
            self.loops.push_row(self.open.drain(start as usize..).map(|(edge, vertex)| {
                self.position[vertex as usize] = NONE;
                edge
            }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::predicates::{Point, signed_area};
    use crate::planar::fixtures::{arrange, square};

    /// For each region by the odd-even rule, the signed areas of its rings.
    fn ring_areas(rings: &[Vec<Point>]) -> Vec<Vec<f64>> {
        let plan = arrange(rings);
        let label = |face| if plan.windings(face).len() % 2 == 1 { 0 } else { NONE };
        let regions = Regions::trace(&plan, &plan.faces().map(label).collect::<Vec<_>>());
        let area = |ring: &[HalfEdge]| {
            signed_area(&ring.iter().map(|&edge| plan.start(edge)).collect::<Vec<_>>())
        };
        (0..regions.len()).map(|region| regions.rings(region).map(area).collect()).collect()
    }

    #[test]
    fn faces_join_across_an_edge_but_not_across_a_corner() {
        assert_eq!(ring_areas(&[square([0., 0.], 2.), square([2., 0.], 1.)]), [[5.]]);
        assert_eq!(ring_areas(&[square([0., 0.], 2.), square([2., 2.], 1.)]), [[4.], [1.]]);
    }

    #[test]
    fn a_hole_that_touches_the_shell_is_a_ring_of_its_own_and_comes_after_it() {
        let hole = vec![[0., 2.], [2., 1.], [2., 3.]];
        assert_eq!(ring_areas(&[hole, square([0., 0.], 4.)]), [[16., -2.]]);
    }

    #[test]
    fn a_figure_of_eight_is_two_loops() {
        let mut splitter = LoopSplitter::new(5);
        [0u32, 1, 2, 3, 1, 4, 0]
            .windows(2)
            .for_each(|ends| splitter.push(ends[0], ends[0], ends[1]));
        assert!(splitter.loops.rows().eq([[1, 2, 3], [0, 1, 4]]));
    }
}
