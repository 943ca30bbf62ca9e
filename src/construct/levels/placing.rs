//! Morphs between solids: where on the plainer one each vertex of the other goes (thesis §8.2.2).

use super::Scheme;

use super::labels::match_faces;
use super::morph::{Morph, Track};
use super::target::{Spot, Target};
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::mesh::{Face, Mesh, VertexId};
use rustc_hash::FxHashMap;

/// New vertices on an edge become one within this share of the solid's size.
const NEAR: f64 = 5e-4;
/// Faces are compared pair by pair, up to this many.
const MOST_PAIRS: usize = 4_000_000;

/// Morphs between two solids, the most likely first.
pub fn solid_morphs(shapes: [&Mesh; 2], scheme: Scheme, progress: &Progress) -> Result<Vec<Morph>> {
    let mut morphs = Vec::new();
    if shapes[0].faces.len() * shapes[1].faces.len() > MOST_PAIRS {
        return Ok(morphs);
    }
    for end in
        [1, 0].into_iter().filter(|end| shapes[*end].points.len() >= shapes[1 - end].points.len())
    {
        let (detailed, Some(target)) = (shapes[end], Target::new(shapes[1 - end])) else {
            continue;
        };
        let fitted = fitted_to(detailed, target.shape);
        for (seen, keeps_roofs) in
            [(detailed, true), (detailed, false), (&fitted, true), (&fitted, false)]
        {
            let Some(carriers) = match_faces(seen, &target, keeps_roofs, progress)? else {
                continue;
            };
            for gathers in [scheme == Scheme::Collapse, scheme != Scheme::Collapse] {
                let Some(places) = place(seen, &target, &carriers, scheme, gathers) else {
                    continue;
                };
                let track = |(&own, place): (&Point3, Point3)| {
                    Track::new(if end == 1 { [place, own] } else { [own, place] }, end)
                };
                let tracks = detailed.points.iter().zip(places).map(track).collect();
                morphs.push(Morph::of_mesh(detailed, tracks));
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

/// `None` if a corner of the target is not reached. With `gathers`, whatever stands inside one face,
/// such as a chimney, goes to a single point.
fn place(
    detailed: &Mesh,
    target: &Target,
    carriers: &[Vec<u32>],
    scheme: Scheme,
    gathers: bool,
) -> Option<Vec<Point3>> {
    let mut points = detailed.points.clone();
    if gathers {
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
        let Spot { point, edge } = target.nearest(point, faces)?;
        let Some(edge) = edge else { return Some(point) };
        let known = on_edges.entry(edge).or_insert_with(|| edge.map(|v| target.shape.at(v)).into());
        let near =
            known.iter().copied().find(|&other| distance(point, other) <= NEAR * target.size);
        known.extend(near.is_none().then_some(point));
        near.or(Some(point))
    };
    let places: Vec<Point3> = points.into_iter().zip(carriers).map(place).collect::<Option<_>>()?;
    let mut reached = PointSet::default();
    let count = places.iter().map(|&place| reached.insert(place)).max()?;
    target.shape.points.iter().all(|&corner| reached.insert(corner) <= count).then_some(places)
}
