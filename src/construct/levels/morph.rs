//! A correspondence between two shapes: one mesh whose vertices have a place in each.

use super::scheme::Scheme;
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{distance, interpolate};
use crate::mesh::{Mesh, VertexId};

/// The share of the span by which a level may be rounded. More is not a rounding error.
const MAX_ROUNDING: f64 = 1e-9;

/// The level at `t` of the way. Midway it is the number that a user would type: a slice that missed
/// the vertices there by a rounding error would have edges of no length.
pub fn level_at([from, to]: [f64; 2], t: f64) -> f64 {
    let level = interpolate(from, to, t);
    let typed = || format!("{level:.14e}").parse::<f64>().ok();
    let typed = (t == 0.5).then(typed).flatten();
    typed.filter(|typed| (typed - level).abs() < MAX_ROUNDING * (to - from)).unwrap_or(level)
}

/// The straight path of a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trajectory {
    pub ends: [Point3; 2],
    /// How far its place in the more detailed shape is from the plainer one; negative if the more
    /// detailed shape is that of the lower level.
    pub signed_length: f64,
}

impl Trajectory {
    /// `detailed` is the end, 0 or 1, at which the shape has more detail.
    pub fn new(ends: [Point3; 2], detailed: usize) -> Self {
        let length = distance(ends[0], ends[1]);
        Self { ends, signed_length: if detailed == 1 { length } else { 0.0 - length } }
    }

    pub fn at(&self, t: f64) -> Point3 {
        std::array::from_fn(|axis| interpolate(self.ends[0][axis], self.ends[1][axis], t))
    }
}

/// The faces around a solid, or the one face of a polygon. At either end, edges and faces may have
/// shrunk to nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Morph {
    pub trajectories: Vec<Trajectory>,
    /// The rings of each face, as trajectories.
    pub faces: Vec<Vec<Vec<u32>>>,
}

impl Morph {
    /// The faces of a mesh, with a trajectory for each of its vertices.
    pub fn of_mesh(mesh: &Mesh, trajectories: Vec<Trajectory>) -> Self {
        let ring = |ring: &Vec<VertexId>| ring.iter().map(|vertex| vertex.0).collect();
        Self {
            trajectories,
            faces: mesh.faces.iter().map(|f| f.rings.iter().map(ring).collect()).collect(),
        }
    }

    pub fn bounds(&self) -> Bounds<3> {
        Bounds::of(self.trajectories.iter().flat_map(|trajectory| trajectory.ends))
    }

    /// The sort key for the staircase triangulation, which says which end of a turning edge moves
    /// later. This alone tells collapsing from matching: detail that moves first keeps its shape as
    /// it shrinks, and detail that moves last is cut off by the face that it is matched to. Ties go
    /// by coordinates, so neighbours agree.
    pub fn rank(&self, trajectory: u32, scheme: Scheme) -> (f64, [Point3; 2], u32) {
        let Trajectory { ends, signed_length } = self.trajectories[trajectory as usize];
        (if scheme == Scheme::Collapse { -signed_length } else { signed_length }, ends, trajectory)
    }
}
