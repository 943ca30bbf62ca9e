//! The common refinement of the caps in one level, from the slabs on both sides: a planar overlay
//! for polygons, and an arrangement of faces for solids.
//!
//! The *image* of an old cell is the chain of new cells that it is cut into. The boundary of each
//! image must be the image of the boundary, or the cells of the slabs would not stay closed.

use super::tolerances::{MAX_REFINEMENT_WARP, coincidence_tolerance};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::predicates::{Point, Point3};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, distance, dot, nearest_on_segment};
use crate::mesh::crossings::cut_crossing_faces;
use crate::mesh::imprint::split_overlapping_faces;
use crate::mesh::regions::{Overlaps, enclose};
use crate::mesh::{Face, Label, Mesh, VertexId};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::layer::face_rings;
use crate::planar::HalfEdge;
use crate::planar::overlay::Overlay;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use rustc_hash::{FxHashMap, FxHashSet};

/// Cells in the space of one level.
pub struct Refinement {
    pub complex: Complex,
    pub coordinates: Vec<f64>,
    /// By dimension, the sum of cells that each old cell has become.
    pub images: Vec<FxHashMap<CellId, Vec<Signed>>>,
}

fn rings_of(model: &Model, face: CellId) -> Vec<Vec<CellId>> {
    let rings = face_rings(&model.complex, model.complex.boundary(2, face).iter().copied());
    rings.rows().map(<[CellId]>::to_vec).collect()
}

fn edge_numbers(
    complex: &Complex,
    edges: impl Iterator<Item = CellId>,
) -> FxHashMap<[CellId; 2], Signed> {
    let both_ways = edges.flat_map(|edge| [false, true].map(|way| Signed::new(edge, way)));
    both_ways.map(|edge| (complex.ends(edge), edge)).collect()
}

/// The overlay of some faces of a model of x, y and a level.
pub fn refine_polygons(model: &Model, faces: &[CellId], progress: &Progress) -> Result<Refinement> {
    let rings: Vec<(Vec<CellId>, CellId)> = faces
        .iter()
        .flat_map(|&face| rings_of(model, face).into_iter().map(move |ring| (ring, face)))
        .map(|(ring, face)| ([&ring[..], &ring[..1]].concat(), face))
        .collect();
    let point = |&vertex: &CellId| [0, 1].map(|axis| model.vertex(vertex)[axis]);
    let paths: Vec<Vec<Point>> = rings.iter().map(|r| r.0.iter().map(point).collect()).collect();
    let owned = paths.iter().zip(&rings).map(|(path, ring)| (&path[..], ring.1.0));
    let overlay = Overlay::new(owned, 0.0, progress)?;
    let plan = &overlay.arrangement;

    let mut images = vec![FxHashMap::<CellId, Vec<Signed>>::default(); 3];
    images[2].extend(faces.iter().map(|&face| (face, Vec::new())));
    let mut complex = Complex::of_edges(plan);
    let signed = |&edge: &HalfEdge| Signed::from(edge);
    for region in 0..overlay.regions.len() {
        let piece = complex.add_cell(2, overlay.regions.rings(region).flatten().map(signed));
        for face in overlay.owners(region).iter().copied().map(CellId) {
            let is_reversed = model.embedding().blade(2, face).best_projection().1 < 0.0;
            images[2].entry(face).or_default().push(Signed::new(piece, is_reversed));
        }
    }
    let old_edges =
        edge_numbers(&model.complex, model.complex.closure(2, faces.to_vec(), 1).into_iter());
    for (number, (ring, _)) in plan.rings().zip(&rings) {
        progress.check()?;
        let (walk, segments) = (plan.walk(number), plan.walk_segments(number));
        for (ends, segment) in ring.windows(2).zip(0..) {
            let [first, last] =
                [segment, segment + 1].map(|s| segments.partition_point(|&own| own < s));
            let start = walk.get(first).or(walk.first()).map(|&piece| plan.origin(piece));
            images[0]
                .extend(start.map(|vertex| (ends[0], vec![Signed::positive(CellId(vertex.0))])));
            let edge = old_edges[&[ends[0], ends[1]]];
            let pieces =
                walk[first..last].iter().map(|piece| signed(piece).reversed_if(edge.is_reversed()));
            images[1].insert(edge.cell(), pieces.collect());
        }
    }
    Ok(Refinement { complex, coordinates: plan.points().as_flattened().to_vec(), images })
}

/// The overlay of some volumes of a model of x, y, z and a level, if it can be found in spite of
/// rounding. Warped faces are first taken as they are, and then as thick as their warp.
pub fn refine_solids(
    model: &Model,
    volumes: &[CellId],
    is_valid: impl Fn(&Refinement) -> Result<bool>,
    progress: &Progress,
) -> Result<Option<Refinement>> {
    let point = |vertex: CellId| [0, 1, 2].map(|axis| model.vertex(vertex)[axis]);
    let mut mesh = Mesh { points: Vec::new(), faces: Vec::new(), tolerance: 0.0 };
    let vertices = model.complex.closure(3, volumes.to_vec(), 0);
    mesh.points.extend(vertices.iter().map(|&vertex| point(vertex)));
    let mut normals = FxHashMap::default();
    for face in model.complex.closure(3, volumes.to_vec(), 2) {
        let number =
            |vertex: CellId| VertexId(vertices.partition_point(|&own| own < vertex) as u32);
        let renumber = |ring: Vec<CellId>| ring.into_iter().map(number).collect();
        let mut rings: Vec<_> = rings_of(model, face).into_iter().map(renumber).collect();
        let size = |ring: &Vec<VertexId>| distance(area_vector(mesh.ring_points(ring)), [0.0; 3]);
        rings.sort_by(|a, b| size(b).total_cmp(&size(a)));
        normals.insert(face, area_vector(mesh.ring_points(&rings[0])));
        mesh.faces.push(Face::new(rings, Label(face.0)));
    }
    let fine = coincidence_tolerance(&Bounds::of(mesh.points.iter().copied()));
    let warps = mesh.faces.iter().map(|face| mesh.plane(face).misfit(mesh.face_points(face)));
    let warp = (4.0 * warps.fold(0.0, f64::max)).min(MAX_REFINEMENT_WARP);
    for tolerance in [fine].into_iter().chain((warp > fine).then_some(warp)) {
        let mut mesh = Mesh { tolerance, ..mesh.clone() };
        mesh.weld(progress)?;
        cut_crossing_faces(&mut mesh, progress)?;
        split_overlapping_faces(&mut mesh, progress)?;
        mesh.split_at_t_junctions(progress)?;
        mesh.drop_unused_points();
        let mut refinement = Refinement {
            complex: mesh.to_complex(),
            coordinates: mesh.points.as_flattened().to_vec(),
            images: vec![FxHashMap::default(); 4],
        };
        for (face, number) in mesh.faces.iter().zip(CellId::all()) {
            for source in face.labels.iter().map(|label| CellId(label.0)) {
                let is_reversed = dot(mesh.plane(face).normal, normals[&source]) < 0.0;
                refinement.images[2]
                    .entry(source)
                    .or_default()
                    .push(Signed::new(number, is_reversed));
            }
        }
        if refinement.trace_edges(model, volumes, &mesh, fine).is_some()
            && refinement.fill_volumes(model, volumes, progress)?
            && refinement.keeps_boundaries(model, volumes)
            && is_valid(&refinement)?
        {
            return Ok(Some(refinement));
        }
    }
    Ok(None)
}

impl Refinement {
    pub fn embedding(&self) -> Embedding<'_> {
        Embedding::new(&self.complex, &self.coordinates, self.complex.dimension())
    }

    /// What the boundary of an old cell has become.
    fn image_of_boundary(&self, model: &Model, dimension: usize, cell: CellId) -> Vec<Signed> {
        let image = |facet: &Signed| {
            let (own, reverse) =
                (self.images[dimension - 1].get(&facet.cell()), facet.is_reversed());
            own.into_iter().flatten().map(move |piece| piece.reversed_if(reverse))
        };
        let mut boundary_image =
            model.complex.boundary(dimension, cell).iter().flat_map(image).collect();
        cancel_opposites(&mut boundary_image);
        boundary_image
    }

    /// Finds each old vertex and edge in the mesh. No vertex may have moved by more than `noise`.
    fn trace_edges(
        &mut self,
        model: &Model,
        volumes: &[CellId],
        mesh: &Mesh,
        noise: f64,
    ) -> Option<()> {
        let index = BoxIndex::of_points(&mesh.points);
        let along = |a: Point3, b: Point3| {
            let mut found = Vec::new();
            index.query(&Bounds::of([a, b]).padded(mesh.tolerance), |vertex| {
                let (t, foot) = nearest_on_segment(a, b, mesh.at(VertexId(vertex)));
                let apart = distance(foot, mesh.at(VertexId(vertex)));
                found.extend((apart <= mesh.tolerance).then_some((
                    (t + 0.0).to_bits(),
                    apart.to_bits(),
                    vertex,
                )));
            });
            found.sort_unstable();
            found.into_iter().map(|(_, _, vertex)| CellId(vertex)).collect::<Vec<_>>()
        };
        let edges = edge_numbers(&self.complex, self.complex.cells(1));
        for edge in model.complex.closure(3, volumes.to_vec(), 1) {
            let mut ends = [CellId::NONE; 2];
            for (end, vertex) in ends.iter_mut().zip(model.complex.ends(edge)) {
                let point = [0, 1, 2].map(|axis| model.vertex(vertex)[axis]);
                *end = along(point, point)
                    .into_iter()
                    .find(|&v| distance(mesh.at(VertexId(v.0)), point) <= noise)?;
                self.images[0].insert(vertex, vec![Signed::positive(*end)]);
            }
            let mut passed = along(mesh.at(VertexId(ends[0].0)), mesh.at(VertexId(ends[1].0)));
            passed.retain(|vertex| !ends.contains(vertex));
            let mut passed = [&ends[..1], &passed, &ends[1..]].concat();
            passed.dedup();
            let pieces = passed.windows(2).map(|pair| edges.get(&[pair[0], pair[1]]).copied());
            self.images[1].insert(edge, pieces.collect::<Option<_>>()?);
        }
        Some(())
    }

    /// Adds the regions that the faces enclose, and floods each old volume from its faces.
    fn fill_volumes(
        &mut self,
        model: &Model,
        volumes: &[CellId],
        progress: &Progress,
    ) -> Result<bool> {
        // Given twice, no face tells material from void, so every region is found.
        let uses: Vec<CellId> = self.complex.cells(2).flat_map(|face| [face; 2]).collect();
        let regions = enclose(&self.embedding(), &uses, Overlaps::Unite, progress)?.solids;
        let mut behind = FxHashMap::default();
        for faces in &regions {
            let region = self.complex.add_cell(3, faces.iter().copied());
            behind.extend(faces.iter().map(|&face| (face, region)));
        }
        for &volume in volumes {
            progress.check()?;
            let is_reversed = model.embedding().blade(3, volume).best_projection().1 < 0.0;
            let boundary_image = self
                .image_of_boundary(model, 3, volume)
                .into_iter()
                .map(|f| f.reversed_if(is_reversed));
            let mut pending: Vec<Signed> = boundary_image.collect();
            let walls: FxHashSet<Signed> = pending.iter().copied().collect();
            let (mut inside, mut pieces) = (FxHashSet::default(), Vec::new());
            while let Some(face) = pending.pop() {
                let Some(&region) = behind.get(&face) else { return Ok(false) };
                if inside.insert(region) {
                    pieces.push(Signed::new(region, is_reversed));
                    let open = regions[region].iter().filter(|face| !walls.contains(face));
                    pending.extend(open.map(|face| face.reversed()));
                }
            }
            self.images[3].insert(volume, pieces);
        }
        Ok(true)
    }

    /// Whether the boundary of each image is the image of the boundary. Only then do the cells of
    /// the slabs stay closed.
    fn keeps_boundaries(&self, model: &Model, volumes: &[CellId]) -> bool {
        [2, 3].into_iter().all(|dimension| {
            model.complex.closure(3, volumes.to_vec(), dimension).into_iter().all(|cell| {
                let Some(pieces) = self.images[dimension].get(&cell) else { return false };
                let facets =
                    pieces.iter().flat_map(|&p| self.complex.signed_boundary(dimension, p));
                let mut boundary = facets.collect();
                cancel_opposites(&mut boundary);
                !boundary.is_empty() && boundary == self.image_of_boundary(model, dimension, cell)
            })
        })
    }
}
