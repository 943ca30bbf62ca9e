//! Matches two solids of the same topology, vertex for vertex (thesis §8.2.1).
//!
//! This is an isomorphism of combinatorial maps. The image of one dart fixes that of its whole
//! connected component, so each possible image is tried, and followed by a traversal of both maps.

use super::morph::{Morph, Trajectory};
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, sub};
use crate::mesh::{Mesh, VertexId, ring_edges};
use rustc_hash::FxHashMap;

/// Faces that match turn by less than the angle with this cosine. Otherwise a gabled house would
/// roll over to become a five-sided tower.
const MIN_NORMAL_COSINE: f64 = 0.5;

/// The combinatorial map of a surface.
struct Darts {
    vertex: Vec<VertexId>,
    face: Vec<usize>,
    /// The next dart in the ring, and the one across the edge.
    links: Vec<[u32; 2]>,
    normals: Vec<Point3>,
    /// By dart, the position of its vertex relative to the centre of the solid's box.
    offsets: Vec<Point3>,
}

impl Darts {
    fn of(shape: &Mesh) -> Option<Self> {
        let (mut edges, mut face, mut next) = (Vec::new(), Vec::new(), Vec::new());
        for (number, own) in shape.faces.iter().enumerate() {
            for ring in &own.rings {
                let (first, count) = (edges.len() as u32, ring.len() as u32);
                next.extend((1..=count).map(|step| first + step % count));
                edges.extend(ring_edges(ring));
            }
            face.resize(edges.len(), number);
        }
        let darts: FxHashMap<[VertexId; 2], u32> = edges.iter().copied().zip(0..).collect();
        let link = |(&[a, b], next): (&[VertexId; 2], u32)| Some([next, *darts.get(&[b, a])?]);
        let middle = Bounds::of(shape.points.iter().copied()).centre();
        Some(Self {
            vertex: edges.iter().map(|edge| edge[0]).collect(),
            face,
            links: edges.iter().zip(next).map(link).collect::<Option<_>>()?,
            normals: shape.faces.iter().map(|face| shape.plane(face).normal).collect(),
            offsets: edges.iter().map(|edge| sub(shape.at(edge[0]), middle)).collect(),
        })
    }
}

/// Of the isomorphisms between two surfaces, the one that moves the vertices least.
pub fn isomorphic_morph(shapes: [&Mesh; 2], progress: &Progress) -> Result<Option<Morph>> {
    let counts = shapes.map(|s| (s.points.len(), s.faces.len(), s.corner_count()));
    if counts[0] != counts[1] {
        return Ok(None);
    }
    let [Some(a), Some(b)] = shapes.map(Darts::of) else { return Ok(None) };
    let mut images = vec![NONE; a.links.len()];
    let mut is_taken = vec![false; b.links.len()];
    // Each pass does one connected piece: a chimney meets the rest only inside a face.
    while let Some(start) = images.iter().position(|&image| image == NONE) {
        let mut best: Option<(f64, Vec<[usize; 2]>)> = None;
        for image in (0..is_taken.len()).filter(|&image| !is_taken[image]) {
            progress.check()?;
            let limit = best.as_ref().map_or(f64::INFINITY, |best| best.0);
            best = traverse([&a, &b], [start, image], limit).or(best);
        }
        let Some((_, pairs)) = best else { return Ok(None) };
        for [dart, image] in pairs {
            (images[dart], is_taken[image]) = (image as u32, true);
        }
    }
    let mut trajectories: Vec<_> =
        shapes[0].points.iter().map(|&p| Trajectory::new([p, p], 1)).collect();
    for (&vertex, &image) in a.vertex.iter().zip(&images) {
        let ends = [shapes[0].at(vertex), shapes[1].at(b.vertex[image as usize])];
        trajectories[vertex] = Trajectory::new(ends, 1);
    }
    Ok(Some(Morph::of_mesh(shapes[0], trajectories)))
}

/// The pairs of darts that follow from the first, and their sum of squared distances. `None` if the
/// maps disagree, a face turns too far, or the sum reaches `limit`.
fn traverse([a, b]: [&Darts; 2], first: [usize; 2], limit: f64) -> Option<(f64, Vec<[usize; 2]>)> {
    let mut images = FxHashMap::from_iter([(first[0], first[1])]);
    let (mut pairs, mut visited, mut cost) = (vec![first], 0, 0.0);
    while let Some(&[dart, image]) = pairs.get(visited) {
        visited += 1;
        cost += distance(a.offsets[dart], b.offsets[image]).powi(2);
        if cost >= limit
            || dot(a.normals[a.face[dart]], b.normals[b.face[image]]) < MIN_NORMAL_COSINE
        {
            return None;
        }
        for link in 0..2 {
            let next = [a.links[dart][link] as usize, b.links[image][link] as usize];
            match images.insert(next[0], next[1]) {
                None => pairs.push(next),
                Some(known) if known != next[1] => return None,
                Some(_) => {}
            }
        }
    }
    Some((cost, pairs))
}
