//! Finds the candidate morphs between two solids that are not isomorphic (thesis §8.2.2).
//!
//! The faces of the detailed solid are matched to those of the plainer one, and each vertex is then
//! projected onto what the labels around it have in common. Every corner of the plainer solid must
//! be the place of some vertex.

use super::scheme::Scheme;

use super::face_matching::{RoofSeeds, match_faces};
use super::morph::{Morph, Trajectory};
use super::target::{SurfacePoint, Target};
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::mesh::{Face, Mesh, VertexId};
use rustc_hash::FxHashMap;

/// New vertices on an edge become one within this fraction of the solid's size, so that no edge is
/// a hairline.
const MERGE_RATIO: f64 = 5e-4;
/// Faces are compared pair by pair. Solids with more pairs get no candidates.
const MAX_FACE_PAIRS: usize = 4_000_000;

/// Where detail goes that stands inside one face of the target, such as a chimney.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InnerDetail {
    /// All its vertices go to one point.
    Contracted,
    /// Each goes to its own nearest place.
    Projected,
}

/// Morphs between two solids, the most likely first.
pub fn solid_morphs(shapes: [&Mesh; 2], scheme: Scheme, progress: &Progress) -> Result<Vec<Morph>> {
    let mut morphs = Vec::new();
    let details = match scheme {
        Scheme::Collapse => [InnerDetail::Contracted, InnerDetail::Projected],
        _ => [InnerDetail::Projected, InnerDetail::Contracted],
    };
    if shapes[0].faces.len() * shapes[1].faces.len() > MAX_FACE_PAIRS {
        return Ok(morphs);
    }
    for end in
        [1, 0].into_iter().filter(|end| shapes[*end].points.len() >= shapes[1 - end].points.len())
    {
        let (detailed, Some(target)) = (shapes[end], Target::new(shapes[1 - end])) else {
            continue;
        };
        let fitted = fitted_to(detailed, target.shape);
        for (seen, roofs) in [
            (detailed, RoofSeeds::All),
            (detailed, RoofSeeds::BestPatch),
            (&fitted, RoofSeeds::All),
            (&fitted, RoofSeeds::BestPatch),
        ] {
            let Some(carriers) = match_faces(seen, &target, roofs, progress)? else {
                continue;
            };
            for detail in details {
                let Some(places) = place(seen, &target, &carriers, scheme, detail) else {
                    continue;
                };
                let trajectory = |(&own, place): (&Point3, Point3)| {
                    Trajectory::new(if end == 1 { [place, own] } else { [own, place] }, end)
                };
                let trajectories = detailed.points.iter().zip(places).map(trajectory).collect();
                morphs.push(Morph::of_mesh(detailed, trajectories));
            }
        }
    }
    Ok(morphs)
}

/// A solid, moved and stretched to the box of another.
fn fitted_to(shape: &Mesh, other: &Mesh) -> Mesh {
    let [from, to] = [shape, other].map(|own| Bounds::of(own.points.iter().copied()));
    let fit = |point: &Point3| {
        std::array::from_fn(|i| {
            interpolate(
                to.min[i],
                to.max[i],
                (point[i] - from.min[i]) / (from.max[i] - from.min[i]),
            )
        })
    };
    Mesh { points: shape.points.iter().map(fit).collect(), ..shape.clone() }
}

/// The place of each vertex on the target, given the faces that must carry it. `None` if a vertex
/// has no place, or a corner of the target gets no vertex.
fn place(
    detailed: &Mesh,
    target: &Target,
    carriers: &[Vec<u32>],
    scheme: Scheme,
    detail: InnerDetail,
) -> Option<Vec<Point3>> {
    let mut points = detailed.points.clone();
    if detail == InnerDetail::Contracted {
        let mut clusters = DisjointSets::new(points.len());
        let edges = detailed.faces.iter().flat_map(Face::edges);
        let inner = edges.filter(|edge| edge.iter().all(|&v| carriers[v.index()].len() == 1));
        inner.for_each(|[a, b]| _ = clusters.join(a.0, b.0));
        for cluster in clusters.into_groups().rows().filter(|cluster| cluster.len() > 1) {
            let middle =
                Bounds::of(cluster.iter().map(|&vertex| detailed.at(VertexId(vertex)))).centre();
            cluster.iter().for_each(|&vertex| points[vertex as usize] = middle);
        }
    }
    let mut on_edges: FxHashMap<[VertexId; 2], Vec<Point3>> = FxHashMap::default();
    let place = |(point, faces): (Point3, &Vec<u32>)| {
        if scheme != Scheme::Modify {
            return target.nearest_corner(point, faces);
        }
        let SurfacePoint { point, edge } = target.nearest(point, faces)?;
        let Some(edge) = edge else { return Some(point) };
        let known = on_edges.entry(edge).or_insert_with(|| edge.map(|v| target.shape.at(v)).into());
        let near = known
            .iter()
            .copied()
            .find(|&other| distance(point, other) <= MERGE_RATIO * target.size);
        known.extend(near.is_none().then_some(point));
        near.or(Some(point))
    };
    let places: Vec<Point3> = points.into_iter().zip(carriers).map(place).collect::<Option<_>>()?;
    let mut reached = PointSet::default();
    let count = places.iter().map(|&place| reached.insert(place)).max()?;
    target.shape.points.iter().all(|&corner| reached.insert(corner) <= count).then_some(places)
}
