//! Groups faces into shells, and checks each: codes 301 to 307.
//!
//! A shell must be a closed, oriented 2-manifold without self-intersections. So each edge has two
//! faces that run opposite ways along it, the faces around each vertex form one fan, and triangles
//! meet only in what they share, which is tested exactly.

use super::SolidKind;
use super::fault::{Code, SolidFault};
use super::measure::edge_hash;
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::meeting_pairs;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::mesh::edges::EdgeUse;
use crate::mesh::triangles::{PlaneFilter, intersect_improperly, intersection_point};
use crate::mesh::{FaceId, Triangulated, VertexId, ring_edges};
use rustc_hash::FxHashSet;

/// One side of one triangle. In place of its face it has a corner: three times the triangle's
/// number, plus the corner that the side starts at.
type Side = EdgeUse<u32>;

/// The triangle's corners at the lower and the higher vertex of a side.
fn corners(side: Side) -> [u32; 2] {
    let next = side.face - side.face % 3 + (side.face + 1) % 3;
    if side.is_forward { [side.face, next] } else { [next, side.face] }
}

/// Some faces of a mesh, with the adjacency of their triangles.
struct FaceSet<'a> {
    mesh: &'a Triangulated,
    faces: &'a [FaceId],
    /// Each triangle, after the position of its face in `faces`.
    triangles: Vec<(u32, [VertexId; 3])>,
    sides: Vec<Side>,
}

impl<'a> FaceSet<'a> {
    fn new(mesh: &'a Triangulated, faces: &'a [FaceId]) -> Self {
        let own = |(&face, position): (&FaceId, u32)| {
            mesh.triangles[face.index()].iter().map(move |&triangle| (position, triangle))
        };
        let triangles: Vec<_> = faces.iter().zip(0..).flat_map(own).collect();
        let sides = Side::sorted((0..).zip(triangles.iter().flat_map(|own| ring_edges(&own.1))));
        Self { mesh, faces, triangles, sides }
    }

    fn edges(&self) -> impl Iterator<Item = &[Side]> {
        self.sides.chunk_by(Side::same_edge)
    }

    /// The two sides of each edge that has just two.
    fn manifold_edges(&self) -> impl Iterator<Item = [Side; 2]> {
        self.edges().filter_map(|sides| sides.try_into().ok())
    }

    fn position(&self, side: Side) -> u32 {
        self.triangles[side.face as usize / 3].0
    }

    fn fault_at(&self, code: Code, side: Side, cause: &str) -> SolidFault {
        let face = self.faces[self.position(side) as usize];
        SolidFault::new(code, face, self.mesh.middle(&side.ends), cause)
    }

    /// Whether each edge has just two faces, which run opposite ways along it.
    fn is_watertight(&self) -> bool {
        self.edges().all(|sides| matches!(sides, [a, b] if a.is_forward != b.is_forward))
    }

    /// The groups of faces that are connected across manifold edges.
    fn edge_components(&self) -> Vec<Vec<FaceId>> {
        let mut sets = DisjointSets::new(self.faces.len());
        self.manifold_edges().for_each(|[a, b]| _ = sets.join(self.position(a), self.position(b)));
        self.grouped(sets)
    }

    /// The groups of faces that are connected through vertices.
    fn vertex_components(&self) -> Vec<Vec<FaceId>> {
        let mut sets = DisjointSets::new(self.faces.len());
        let mut first_at = vec![None; self.mesh.points.len()];
        for &(face, triangle) in &self.triangles {
            for vertex in triangle {
                sets.join(face, *first_at[vertex].get_or_insert(face));
            }
        }
        self.grouped(sets)
    }

    fn grouped(&self, sets: DisjointSets) -> Vec<Vec<FaceId>> {
        let faces = |positions: &[u32]| positions.iter().map(|&p| self.faces[p as usize]).collect();
        sets.into_groups().rows().map(faces).collect()
    }

    /// A fault for each vertex that has a closed fan of faces and also another fan.
    fn non_manifold_vertices(&self) -> Vec<SolidFault> {
        let mut fans = DisjointSets::new(self.sides.len());
        for [a, b] in self.manifold_edges().map(|edge| edge.map(corners)) {
            fans.join(a[0], b[0]);
            fans.join(a[1], b[1]);
        }
        let mut is_open = vec![false; self.sides.len()];
        for side in self.edges().filter(|sides| sides.len() != 2).flatten() {
            corners(*side)
                .into_iter()
                .for_each(|corner| is_open[fans.find(corner) as usize] = true);
        }
        let roots =
            (0..self.sides.len()).filter(|&corner| fans.find(corner as u32) == corner as u32);
        let mut roots: Vec<_> =
            roots.map(|root| (self.triangles[root / 3].1[root % 3], root)).collect();
        roots.sort_unstable();
        let is_pinched =
            |fans: &&[(VertexId, usize)]| fans.len() > 1 && fans.iter().any(|f| !is_open[f.1]);
        let fault = |fans: &[(VertexId, usize)]| {
            let face = self.faces[self.triangles[fans[1].1 / 3].0 as usize];
            SolidFault::new(
                Code::NonManifold,
                face,
                self.mesh.at(fans[0].0),
                "surfaces meet at only a vertex",
            )
        };
        roots.chunk_by(|a, b| a.0 == b.0).filter(is_pinched).map(fault).collect()
    }

    /// Propagates an orientation through each component, and blames the faces in the minority.
    fn orientation_faults(&self) -> Vec<SolidFault> {
        let links = self
            .manifold_edges()
            .map(|[a, b]| (self.position(a), self.position(b), a.is_forward != b.is_forward));
        let links: Vec<_> = links.filter(|(a, b, _)| a != b).collect();
        if links.iter().all(|link| link.2) {
            return Vec::new();
        }
        let both_ways = links.iter().flat_map(|&(a, b, agree)| [(a, (b, agree)), (b, (a, agree))]);
        let neighbours = Jagged::group(self.faces.len(), both_ways);
        let mut faults = Vec::new();
        let mut is_turned = vec![None; self.faces.len()];
        for seed in 0..self.faces.len() {
            let (mut by_orientation, mut stack) = ([Vec::new(), Vec::new()], vec![(seed, false)]);
            while let Some((face, turned)) = stack.pop() {
                if is_turned[face].is_none() {
                    is_turned[face] = Some(turned);
                    by_orientation[usize::from(turned)].push(self.faces[face]);
                    stack.extend(
                        neighbours[face].iter().map(|&(n, agree)| (n as usize, turned == agree)),
                    );
                }
            }
            let fewer =
                &by_orientation[usize::from(by_orientation[1].len() <= by_orientation[0].len())];
            let cause = "a face is turned against its neighbours";
            faults.extend(fewer.iter().map(|&face| {
                SolidFault::on(self.mesh, Code::PolygonWrongOrientation, face, cause)
            }));
        }
        // Sewn in the order given, a face may fit neither way round. val3dity calls that 303.
        let mut is_sewn = vec![false; self.faces.len()];
        let mut conflict = None;
        for (face, around) in neighbours.rows().enumerate() {
            let has =
                |wanted| around.iter().any(|&(n, agree)| is_sewn[n as usize] && agree == wanted);
            if has(false) && has(true) {
                conflict.get_or_insert(self.faces[face]);
            }
            is_sewn[face] = !has(false);
        }
        let cause = "a face fits between its neighbours neither way round";
        faults
            .extend(conflict.map(|face| SolidFault::on(self.mesh, Code::NonManifold, face, cause)));
        faults
    }

    /// One fault for each hole.
    fn holes(&self) -> Vec<SolidFault> {
        let open = || self.edges().filter(|sides| sides.len() == 1).map(|sides| sides[0]);
        let mut loops = DisjointSets::new(self.mesh.points.len());
        open().for_each(|side| _ = loops.join(side.ends[0].0, side.ends[1].0));
        let mut seen = FxHashSet::default();
        let first_of_loop = open().filter(|side| seen.insert(loops.find(side.ends[0].0)));
        first_of_loop
            .map(|side| {
                self.fault_at(Code::ShellNotClosed, side, "the shell is open along this edge")
            })
            .collect()
    }

    /// Why these faces, which are not watertight, are no shell.
    fn topology_faults(&self, kind: SolidKind) -> Vec<SolidFault> {
        let non_manifold = self.edges().filter(|sides| sides.len() > 2);
        let cause = "more than two faces meet at this edge";
        let mut faults: Vec<_> =
            non_manifold.map(|sides| self.fault_at(Code::NonManifold, sides[2], cause)).collect();
        if faults.is_empty() {
            faults = self.non_manifold_vertices();
        }
        faults.extend(self.orientation_faults());
        if faults.is_empty() && kind == SolidKind::Solid {
            let mut pieces = self.vertex_components();
            pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
            let is_cavity = |piece: &[FaceId]| {
                FaceSet::new(self.mesh, piece).is_watertight()
                    && self.mesh.volume_within(piece.iter().copied()) < 0.0
            };
            let loose = pieces[1..].iter().filter(|piece| !is_cavity(piece));
            let cause = "these faces share no vertex with the rest";
            faults.extend(
                loose.map(|piece| {
                    SolidFault::on(self.mesh, Code::MultipleComponents, piece[0], cause)
                }),
            );
        }
        if faults.is_empty() { self.holes() } else { faults }
    }

    /// Of faces that are watertight and connected.
    fn shell_faults(&self, progress: &Progress) -> Result<Vec<SolidFault>> {
        if self.faces.len() < 4 {
            return Ok(vec![too_few(self.mesh, self.faces[0])]);
        }
        let mut faults = self.non_manifold_vertices();
        if !faults.is_empty() {
            return Ok(faults);
        }
        let corners: Vec<_> = self.triangles.iter().map(|t| self.mesh.corners(t.1)).collect();
        let boxes: Vec<_> = corners.iter().map(|&triangle| Bounds::of(triangle)).collect();
        let filters: Vec<_> = corners.iter().map(|&triangle| PlaneFilter::new(triangle)).collect();
        let is_separated = |i: usize, j: usize| {
            let (own, theirs) = (self.triangles[i].1, self.triangles[j].1);
            let unshared = (0..3).filter(|&k| own.iter().all(|&vertex| vertex != theirs[k]));
            filters[i].all_on_one_side(unshared.map(|k| corners[j][k]))
        };
        let mut last_blamed = None;
        meeting_pairs(&boxes, progress, |i, j| {
            let [face, other] = [i, j].map(|t| self.faces[self.triangles[t].0 as usize]);
            let can_skip = face == other
                || Some(face) == last_blamed
                || is_separated(i, j)
                || is_separated(j, i);
            if !can_skip && intersect_improperly(corners[i], corners[j]) {
                last_blamed = Some(face);
                let at = intersection_point(corners[i], corners[j]);
                faults.push(SolidFault::new(
                    Code::ShellSelfIntersection,
                    face,
                    at,
                    format!("a face runs into face {}", other.0),
                ));
            }
        })?;
        Ok(faults)
    }
}

fn too_few(mesh: &Triangulated, face: FaceId) -> SolidFault {
    SolidFault::on(mesh, Code::TooFewPolygons, face, "a shell has fewer than four faces")
}

/// Cuts the list of faces wherever those so far have closed, as files list shell after shell.
fn closed_runs(mesh: &Triangulated) -> Vec<Vec<FaceId>> {
    let (mut runs, mut run, mut balance) = (Vec::new(), Vec::new(), 0u64);
    for (triangles, face) in mesh.triangles.rows().zip(FaceId::all()) {
        for (a, b) in triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            balance = balance.wrapping_add(edge_hash(mesh.at(a), mesh.at(b)));
        }
        run.push(face);
        if balance == 0 || face.index() + 1 == mesh.faces.len() {
            runs.push(std::mem::take(&mut run));
        }
    }
    runs
}

/// The faces of each shell. They mean nothing once a fault has been added.
pub fn find(
    mesh: &Triangulated,
    kind: SolidKind,
    faults: &mut Vec<SolidFault>,
    progress: &Progress,
) -> Result<Vec<Vec<FaceId>>> {
    if mesh.faces.len() < 4 {
        faults.push(too_few(mesh, FaceId(0)));
        return Ok(Vec::new());
    }
    let all: Vec<FaceId> = mesh.face_ids().collect();
    let whole = FaceSet::new(mesh, &all);
    let mut shells = whole.edge_components();
    if !whole.is_watertight() {
        // Shells may touch along edges, if each is watertight on its own.
        let are_watertight = |groups: &[Vec<FaceId>]| {
            let is_shell =
                |faces: &Vec<FaceId>| faces.len() > 3 && FaceSet::new(mesh, faces).is_watertight();
            groups.len() > 1 && groups.iter().all(is_shell)
        };
        if !are_watertight(&shells) {
            let runs = closed_runs(mesh);
            if !are_watertight(&runs) {
                faults.extend(whole.topology_faults(kind));
                return Ok(Vec::new());
            }
            shells =
                runs.iter().flat_map(|run| FaceSet::new(mesh, run).edge_components()).collect();
        }
    }
    if shells.len() == 1 {
        faults.extend(whole.shell_faults(progress)?);
    } else {
        for shell in &shells {
            faults.extend(FaceSet::new(mesh, shell).shell_faults(progress)?);
        }
    }
    Ok(shells)
}
