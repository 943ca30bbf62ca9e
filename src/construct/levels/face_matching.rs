//! Matches each face of a detailed solid to a face of a plainer one (thesis §8.2.1), by seeded
//! region growing.
//!
//! A face's *label* is the face of the target that it is matched to. Faces with a clear counterpart
//! are the seeds. The others take a neighbour's label, cheapest first. At all times the labels
//! around each vertex have a point in common, which is where that vertex will go.

use super::target::{Target, weighted_distance};
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, length, scale};
use crate::mesh::plane::Plane;
use crate::mesh::{FaceId, Mesh, VertexId};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Walls that are counterparts turn by less than the angle with this cosine.
const MIN_WALL_COSINE: f64 = 0.7;
/// The same for a wall and a face that is not upright: both must be near the limit of upright.
const MIN_MIXED_COSINE: f64 = 0.98;
/// So many of a face's largest triangles are compared with another face, by their centroids.
const MAX_SAMPLES: usize = 16;

/// Which faces are seeds, among the roofs and floors that fit one face of the target best.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RoofSeeds {
    /// All of them, even if they lie apart.
    All,
    /// Only the connected patch with the best score, as for walls.
    BestPatch,
}

/// For each vertex of `detailed`, the faces of the target that it must lie on. `None` if a face is
/// left without a label.
pub fn match_faces(
    detailed: &Mesh,
    target: &Target,
    roofs: RoofSeeds,
    progress: &Progress,
) -> Result<Option<Vec<Vec<u32>>>> {
    let mut labels = Labelling {
        detailed,
        target,
        planes: detailed.faces.iter().map(|face| detailed.plane(face)).collect(),
        neighbours: detailed.face_neighbours(),
        of_face: vec![NONE; detailed.faces.len()],
        of_vertex: vec![Vec::new(); detailed.points.len()],
    };
    for (face, label) in labels.seeds(roofs, progress)? {
        progress.check()?;
        if labels.cost(face, label).is_some() {
            labels.set(face, label);
        }
    }
    labels.grow(progress)?;
    Ok((!labels.of_face.contains(&NONE)).then_some(labels.of_vertex))
}

struct Labelling<'a> {
    detailed: &'a Mesh,
    target: &'a Target<'a>,
    planes: Vec<Plane>,
    neighbours: Jagged<FaceId>,
    of_face: Vec<u32>,
    of_vertex: Vec<Vec<u32>>,
}

impl Labelling<'_> {
    /// The faces that have a clear counterpart, each with its label, the best fit first.
    fn seeds(&self, roofs: RoofSeeds, progress: &Progress) -> Result<Vec<(usize, u32)>> {
        let faces = 0..self.of_face.len();
        let fits = faces.clone().map(|face| progress.check().map(|()| self.best_fit(face)));
        let fits = fits.collect::<Result<Vec<_>>>()?;
        let label = |face: usize| fits[face].map(|fit| fit.1);
        let mut patches = DisjointSets::new(faces.len());
        for (face, FaceId(other)) in self.neighbours.entries() {
            if label(face as usize) == label(other as usize) {
                patches.join(face, other);
            }
        }
        let (patch_of, count) = patches.into_labels();
        let mut scores = vec![0.0; count];
        let fitting =
            faces.filter_map(|face| fits[face].map(|(misfit, label)| (misfit, face, label)));
        let mut fitting: Vec<_> = fitting.collect();
        for &(misfit, face, _) in &fitting {
            let area = self.detailed.face_area(&self.detailed.faces[face]);
            scores[patch_of[face] as usize] += area / (0.05 + misfit).powi(2);
        }
        let mut best = vec![0.0f64; self.target.planes.len()];
        for &(_, face, label) in &fitting {
            best[label as usize] = best[label as usize].max(scores[patch_of[face] as usize]);
        }
        fitting.retain(|&(_, face, label)| {
            scores[patch_of[face] as usize] == best[label as usize]
                || (roofs == RoofSeeds::All && !self.planes[face].is_upright())
        });
        fitting.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(fitting.into_iter().map(|(_, face, label)| (face, label)).collect())
    }

    /// The least misfit of a face with a face of the target that is of its kind, and that face's
    /// label.
    fn best_fit(&self, face: usize) -> Option<(f64, u32)> {
        let (own, plane) = (&self.detailed.faces[face], &self.planes[face]);
        let sample = |triangle: [VertexId; 3]| {
            let [a, b, c] = triangle.map(|vertex| self.detailed.at(vertex));
            (length(area_vector([a, b, c])), scale(add(add(a, b), c), 1.0 / 3.0))
        };
        let mut samples: Vec<(f64, Point3)> =
            self.detailed.triangles(&own.rings)?.into_iter().map(sample).collect();
        samples.sort_by(|a, b| b.0.total_cmp(&a.0));
        samples.truncate(MAX_SAMPLES);
        let total: f64 = samples.iter().map(|sample| sample.0).sum();
        let misfit = |(other, label): (&Plane, u32)| {
            let cosine = dot(plane.normal, other.normal);
            let is_alike = match (plane.is_upright(), other.is_upright()) {
                (false, false) => plane.normal[2] * other.normal[2] > 0.0,
                (true, true) => cosine >= MIN_WALL_COSINE,
                _ => cosine >= MIN_MIXED_COSINE,
            };
            let apart = |&(area, point): &(f64, Point3)| {
                let foot = self.target.project_on_plane(point, label);
                let beside = self
                    .target
                    .nearest(foot, &[label])
                    .map_or(0.0, |s| weighted_distance(foot, s.point));
                area * (distance(point, foot) + 10.0 * beside)
            };
            let mean = || samples.iter().map(apart).sum::<f64>() / total / self.target.size;
            is_alike.then(|| (mean() + 0.2 * (1.0 - cosine), label))
        };
        self.target.planes.iter().zip(0..).filter_map(misfit).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How far a face's vertices would move under a label; `None` if one would have no place.
    fn cost(&self, face: usize, label: u32) -> Option<f64> {
        let mut farthest = 0.0f64;
        for vertex in self.detailed.faces[face].vertices() {
            let mut faces = self.of_vertex[vertex].clone();
            faces.retain(|&other| other != label);
            faces.push(label);
            let point = self.detailed.at(vertex);
            farthest =
                farthest.max(weighted_distance(point, self.target.nearest(point, &faces)?.point));
        }
        let cosine = dot(self.planes[face].normal, self.target.planes[label as usize].normal);
        // A face that looks the other way would be turned over.
        Some(farthest / self.target.size + 0.05 * (1.0 - cosine).abs() + (-cosine).max(0.0))
    }

    fn set(&mut self, face: usize, label: u32) {
        self.of_face[face] = label;
        for vertex in self.detailed.faces[face].vertices() {
            let own = &mut self.of_vertex[vertex];
            if !own.contains(&label) {
                own.push(label);
            }
        }
    }

    /// Passes labels on to the faces without one, cheapest first.
    fn grow(&mut self, progress: &Progress) -> Result<()> {
        let offer = |this: &Self, face: usize, from: usize| {
            let label = this.of_face[from];
            let is_open = this.of_face[face] == NONE && label != NONE;
            let cost = is_open.then(|| this.cost(face, label)).flatten()?;
            Some(Reverse((cost.to_bits(), face, from)))
        };
        let pairs = self.neighbours.entries();
        let mut offers: BinaryHeap<_> =
            pairs.filter_map(|(face, from)| offer(self, face as usize, from.index())).collect();
        while let Some(made @ Reverse((_, face, from))) = offers.pop() {
            progress.check()?;
            match offer(self, face, from) {
                Some(now) if now == made => {
                    self.set(face, self.of_face[from]);
                    let around = self.neighbours[face].iter();
                    offers.extend(around.filter_map(|&next| offer(self, next.index(), face)));
                }
                now => offers.extend(now),
            }
        }
        Ok(())
    }
}
