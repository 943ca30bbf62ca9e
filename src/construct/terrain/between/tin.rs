//! One triangulation of a region for both surfaces, by greedy insertion (Garland and Heckbert).
//!
//! Each triangle of a constrained Delaunay triangulation holds the samples that lie in it, and the
//! one that fits worst becomes a vertex. The outline stays as it was given.

use super::contour::Contour;
use super::sample::{Kind, Sample};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::Tally;
use crate::kernel::predicates::{Point, orient};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, nearest_on_segment};
use rustc_hash::FxHashMap;
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, Point2, PositionInTriangulation, Triangulation,
};
use std::collections::BinaryHeap;

/// In metres, how far a vertex keeps from the outline, so that an export cannot round it across.
const OUTLINE_CLEARANCE: f64 = 5e-5;
/// How far outside a clipped triangle a sample still counts as in it. A crossing is only on its
/// edge to within rounding.
const BARYCENTRIC_TOLERANCE: f64 = 1e-5;

type Cdt = ConstrainedDelaunayTriangulation<Sample, (), (), Bucket>;
type Face = FixedFaceHandle<InnerTag>;
/// A position among the region's samples.
type SampleId = u32;

impl HasPosition for Sample {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(self.at.into())
    }
}

/// What a triangle holds.
#[derive(Clone, Default)]
struct Bucket {
    is_inside: bool,
    samples: Vec<SampleId>,
    /// Entries of the queue that name another sample are stale.
    worst: Option<SampleId>,
}

/// The solid over one region.
#[derive(Default)]
pub struct RegionSolid {
    /// Anticlockwise.
    pub triangles: Vec<[Sample; 3]>,
    /// The greatest among its samples.
    pub error: f64,
    pub areas: Areas,
}

/// In plan.
#[derive(Clone, Copy, Default)]
pub struct Areas {
    pub whole: f64,
    pub solid: f64,
    pub nodata: f64,
}

impl std::ops::AddAssign for Areas {
    fn add_assign(&mut self, other: Self) {
        self.whole += other.whole;
        self.solid += other.solid;
        self.nodata += other.nodata;
    }
}

/// The limits that all regions share.
pub struct Budget {
    pub max_error: f64,
    pub vertices: Tally,
    /// Those in the solid, which take far more memory by the time that they are in a layer.
    pub thick_vertices: Tally,
}

impl Budget {
    pub fn count(&self, vertex: &Sample) -> Result<()> {
        let advise = |error| match error {
            Error::TooLarge(cause) => Error::TooLarge(format!("{cause}, or allow a greater error")),
            other => other,
        };
        self.vertices.add(1).map_err(advise)?;
        self.thick_vertices.add(usize::from(vertex.kind() == Kind::Thick)).map_err(advise)
    }
}

pub struct Tin<'a> {
    mesh: Cdt,
    samples: &'a [Sample],
    /// Whether a sample is a vertex, or has no room to be one.
    is_spent: Vec<bool>,
    /// By the bits of the misfit, which order as it does.
    queue: BinaryHeap<(u64, SampleId, Face)>,
    outline: &'a [[Sample; 2]],
    outline_index: BoxIndex<2>,
    contour: Contour,
    budget: &'a Budget,
    progress: &'a Progress,
}

impl<'a> Tin<'a> {
    /// The region is on the left of each edge of `outline`. `None` if rounding made those cross.
    pub fn fit(
        outline: &'a [[Sample; 2]],
        shared: &Contour,
        samples: &'a [Sample],
        budget: &'a Budget,
        progress: &'a Progress,
    ) -> Result<Option<RegionSolid>> {
        let Some(mesh) = triangulate(outline) else { return Ok(None) };
        let mut contour = Contour::default();
        for &edge in outline {
            contour.spacing.add(edge[0].at);
            contour.copy_crossing(shared, edge);
        }
        let outline_index = BoxIndex::new(outline.iter().map(|e| Bounds::of(e.map(|end| end.at))));
        let (is_spent, queue) = (vec![false; samples.len()], BinaryHeap::new());
        let mut tin = Self {
            mesh,
            samples,
            is_spent,
            queue,
            outline,
            outline_index,
            contour,
            budget,
            progress,
        };
        tin.locate_samples()?;
        // Moving the contour out of the way of vertices can spoil the fit, so it is measured on the
        // final faces. Each round but the last spends a sample.
        loop {
            while let Some((_, sample, face)) = tin.queue.pop() {
                if tin.mesh.face(face).data().worst == Some(sample) {
                    tin.insert(sample, face)?;
                }
            }
            let region_solid = tin.clip()?;
            if tin.queue.is_empty() {
                return Ok(Some(region_solid));
            }
        }
    }

    fn corners(&self, face: Face) -> [Sample; 3] {
        self.mesh.face(face).vertices().map(|vertex| *vertex.data())
    }

    fn inner_faces(&self) -> Vec<Face> {
        self.mesh.inner_faces().filter(|face| face.data().is_inside).map(|f| f.fix()).collect()
    }

    fn locate_samples(&mut self) -> Result<()> {
        let mut hint = FixedVertexHandle::from_index(0);
        for (sample, id) in self.samples.iter().zip(0..) {
            self.progress.check()?;
            let face = match self.mesh.locate_with_hint(sample.position(), hint) {
                PositionInTriangulation::OnFace(face) => Some(face),
                PositionInTriangulation::OnEdge(edge) => {
                    let edge = self.mesh.directed_edge(edge);
                    let sides = [edge, edge.rev()].into_iter().filter_map(|e| e.face().as_inner());
                    sides.max_by_key(|face| face.data().is_inside).map(|face| face.fix())
                }
                _ => None,
            };
            if let Some(face) = face {
                hint = self.mesh.face(face).vertices()[0].fix();
                self.mesh.face_data_mut(face).samples.push(id);
            }
        }
        self.inner_faces().into_iter().try_for_each(|face| self.queue_worst(face))
    }

    /// Queues the sample that fits a triangle worst, unless all fit.
    fn queue_worst(&mut self, face: Face) -> Result<()> {
        let corners = self.corners(face);
        let misfit =
            |own: &Sample| own.misfit(&corners, own.weights_in(&corners), self.budget.max_error);
        let worst = self.worst_of(face, misfit);
        self.enqueue(face, worst);
        self.progress.check()
    }

    fn worst_of(&self, face: Face, misfit: impl Fn(&Sample) -> f64) -> Option<(u64, SampleId)> {
        let bucket = self.mesh.face(face);
        let open = bucket.data().samples.iter().filter(|&&id| !self.is_spent[id as usize]);
        // The first triangles hold millions. The next check reports the cancelling.
        let open = open.take_while(|_| self.progress.check().is_ok());
        let misfits = open.map(|&id| (misfit(&self.samples[id as usize]), id));
        misfits.filter(|own| own.0 > 1.0).map(|(misfit, id)| (misfit.to_bits(), id)).max()
    }

    fn enqueue(&mut self, face: Face, worst: Option<(u64, SampleId)>) {
        self.mesh.face_data_mut(face).worst = worst.map(|(_, sample)| sample);
        self.queue.extend(worst.map(|(misfit, sample)| (misfit, sample, face)));
    }

    fn has_room(&self, point: Point) -> bool {
        let (mut is_clear, flat) =
            (self.contour.spacing.has_room(point), |[x, y]: Point| [x, y, 0.0]);
        self.outline_index.query(&Bounds::of([point]).padded(OUTLINE_CLEARANCE), |edge| {
            let [a, b] = self.outline[edge as usize].map(|end| flat(end.at));
            is_clear &=
                distance(nearest_on_segment(a, b, flat(point)).1, flat(point)) >= OUTLINE_CLEARANCE;
        });
        is_clear
    }

    fn insert(&mut self, id: SampleId, face: Face) -> Result<()> {
        let (sample, hint) = (self.samples[id as usize], self.mesh.face(face).vertices()[0].fix());
        self.is_spent[id as usize] = true;
        let inserted = self.has_room(sample.at).then(|| self.mesh.insert_with_hint(sample, hint));
        let Some(Ok(vertex)) = inserted else { return self.queue_worst(face) };
        self.budget.count(&sample)?;
        self.contour.spacing.add(sample.at);

        // The triangles around the new vertex are all that changed, and cover what those did.
        let spokes = self.mesh.vertex(vertex).out_edges();
        let star: Vec<_> = spokes
            .filter_map(|spoke| {
                let sides = [spoke.to(), spoke.next().to()].map(|end| end.data().at);
                Some((spoke.face().as_inner()?.fix(), sides))
            })
            .collect();
        let emptied = || Bucket { is_inside: true, ..Bucket::default() };
        let take =
            |(face, _): &(Face, _)| std::mem::replace(self.mesh.face_data_mut(*face), emptied());
        let old: Vec<Bucket> = star.iter().map(take).collect();
        let mut wedge = 0;
        for other in old.into_iter().flat_map(|bucket| bucket.samples).filter(|&own| own != id) {
            self.progress.check()?;
            let point = self.samples[other as usize].at;
            let holds = |&n: &usize| {
                let [right, left] = star[n].1;
                orient(sample.at, right, point) >= 0.0 && orient(sample.at, left, point) <= 0.0
            };
            wedge = (wedge..star.len()).chain(0..wedge).find(holds).unwrap_or(wedge);
            self.mesh.face_data_mut(star[wedge].0).samples.push(other);
        }
        star.into_iter().try_for_each(|(face, _)| self.queue_worst(face))
    }

    /// Cuts the triangles at the contour, measures every sample against what is left, and queues
    /// those that are too far from it.
    fn clip(&mut self) -> Result<RegionSolid> {
        let (mut region_solid, mut contour) = (RegionSolid::default(), self.contour.clone());
        let area = |[a, b, c]: &[Sample; 3]| orient(a.at, b.at, c.at) / 2.0;
        for face in self.inner_faces() {
            self.progress.check()?;
            let corners = self.corners(face);
            let pieces = contour.clip(corners);
            let lacks_data = corners.iter().any(|corner| corner.kind() == Kind::NoData);
            let error = |sample: &Sample| {
                let mut weighed = pieces.iter().map(|piece| (piece, sample.weights_in(piece)));
                match weighed.find(|(_, weights)| {
                    weights.iter().all(|weight| *weight > -BARYCENTRIC_TOLERANCE)
                }) {
                    Some((piece, weights)) => sample.error(piece, weights),
                    None if lacks_data => 0.0,
                    None => sample.error_outside(),
                }
            };
            let bucket = self.mesh.face(face);
            let errors = bucket.data().samples.iter().map(|&id| error(&self.samples[id as usize]));
            let greatest = errors.chain(corners.iter().map(error)).fold(0.0, f64::max);
            if greatest > self.budget.max_error {
                let worst = self.worst_of(face, |sample| error(sample) / self.budget.max_error);
                self.enqueue(face, worst);
            }
            region_solid.error = region_solid.error.max(greatest);
            let (whole, solid) = (area(&corners), pieces.iter().map(area).sum::<f64>());
            let nodata = if lacks_data { whole - solid } else { 0.0 };
            region_solid.areas += Areas { whole, solid, nodata };
            region_solid.triangles.extend(pieces);
        }
        self.progress.check().map(|()| region_solid)
    }
}

/// The constrained Delaunay triangulation of the outline's vertices, with the triangles inside it
/// marked by a flood fill.
fn triangulate(outline: &[[Sample; 2]]) -> Option<Cdt> {
    let (mut vertices, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |end: Sample| {
        *numbers.entry(end.key()).or_insert_with(|| {
            vertices.push(end);
            vertices.len() - 1
        })
    };
    let edges: Vec<_> = outline.iter().map(|edge| edge.map(&mut number)).collect();
    let mut edges_cross = false;
    let mut mesh = Cdt::try_bulk_load_cdt(vertices, edges.clone(), |_| edges_cross = true).ok()?;
    if edges_cross {
        return None;
    }
    let mut entries = Vec::new();
    for [from, to] in edges.into_iter().map(|edge| edge.map(FixedVertexHandle::from_index)) {
        entries.push(mesh.get_edge_from_neighbors(from, to)?.fix());
    }
    while let Some(entry) = entries.pop() {
        let face = mesh.directed_edge(entry).face().as_inner()?;
        if !face.data().is_inside {
            let exits = face.adjacent_edges().into_iter().filter(|e| !e.is_constraint_edge());
            entries.extend(exits.map(|exit| exit.rev().fix()));
            mesh.face_data_mut(face.fix()).is_inside = true;
        }
    }
    Some(mesh)
}
