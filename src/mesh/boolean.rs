//! Boolean operations on solids, by the Manifold library. No other file of the mesh knows that
//! library.
//!
//! A [`Body`] is always closed and turned outward. Each of its triangles remembers the operand and
//! the face that it came from, by which polygons and labels are restored afterwards.

use super::merge::unite_faces;
use super::surface::Surface;
use super::{Face, FaceId, Label, Mesh, Triangulated, VertexId};
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, sub};
use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, WindingRule};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const CANCEL_POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The input face that a triangle is part of.
#[derive(Clone, Copy, PartialEq)]
struct Source {
    operand: u32,
    face: u64,
}

/// A solid, with coordinates from an origin nearby: the library's precision depends on their size.
#[derive(Clone)]
pub struct Body {
    solid: Manifold,
    origin: Point3,
    /// By which the library tells its faces from those of other operands.
    id: u32,
    labels: Arc<[Label]>,
}

impl Body {
    /// From triangles over the points of `mesh`, which must be closed, turned outward and free of
    /// intersections. `None` if the library refuses them.
    pub fn of_triangles(mesh: &Mesh, all: impl Iterator<Item = [VertexId; 3]>) -> Option<Self> {
        Self::import(mesh, all.map(|own| (FaceId(0), own)), Manifold::from_mesh_gl64)
    }

    /// The space in which closed faces have a positive winding number. If they intersect, they are
    /// cut in exact arithmetic (Zhou et al., *Mesh arrangements for solid geometry*, 2016). `None`
    /// if the library refuses them, or once cancelled.
    pub fn of_positive_winding(mesh: &Triangulated, progress: &Progress) -> Option<Self> {
        Self::import(mesh, mesh.triangles_of(mesh.face_ids()), |mesh_gl| {
            let direct = Manifold::from_mesh_gl64(mesh_gl);
            if is_simple(&direct) {
                direct
            } else {
                rebuild(&Manifold::from_mesh_gl64_robust(mesh_gl), WindingRule::Positive, progress)
            }
        })
    }

    /// As [`Self::of_positive_winding`], but a part that is inside out is material too, as a
    /// mirrored one is.
    pub fn of_nonzero_winding(mesh: &Triangulated, progress: &Progress) -> Option<Self> {
        Self::import(mesh, mesh.triangles_of(mesh.face_ids()), |mesh_gl| {
            rebuild(&Manifold::from_mesh_gl64_robust(mesh_gl), WindingRule::Nonzero, progress)
        })
    }

    /// The union of shells that are each turned outward and free of self-intersections, though they
    /// may cross each other; `None` for any other faces. It is quicker than
    /// [`Self::of_positive_winding`], but leaves more slivers.
    pub fn of_simple_shells(mesh: &Triangulated) -> Option<Self> {
        let all = Self::import(mesh, mesh.triangles_of(mesh.face_ids()), Manifold::from_mesh_gl64)?;
        let shells = all.shells();
        let are_simple = shells.iter().all(|shell| is_simple(&shell.solid) && shell.volume() > 0.0);
        shells.into_iter().filter(|_| are_simple).reduce(|all, one| all.union(&one))
    }

    fn import(
        mesh: &Mesh,
        triangles: impl Iterator<Item = (FaceId, [VertexId; 3])>,
        read: impl Fn(&MeshGL64) -> Manifold,
    ) -> Option<Self> {
        let id = Manifold::reserve_ids(1);
        let mut mesh_gl =
            MeshGL64 { num_prop: 3, run_original_id: vec![id], ..MeshGL64::default() };
        let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
        for (face, corners) in triangles {
            mesh_gl.face_id.push(face.0.into());
            mesh_gl.tri_verts.extend(corners.map(|vertex| {
                *numbers.entry(vertex).or_insert_with(|| {
                    points.push(mesh.at(vertex));
                    points.len() as u64 - 1
                })
            }));
        }
        let origin = origin_for(&Bounds::of(points.iter().copied()));
        mesh_gl.vert_properties = points.into_iter().flat_map(|point| sub(point, origin)).collect();
        mesh_gl.run_index = vec![0, mesh_gl.tri_verts.len() as u64];
        let (solid, labels) = (read(&mesh_gl), mesh.faces.iter().map(Face::label).collect());
        (solid.status() == Error::NoError).then_some(Self { solid, origin, id, labels })
    }

    fn with(&self, solid: Manifold) -> Self {
        Self { solid, labels: Arc::clone(&self.labels), ..*self }
    }

    pub fn volume(&self) -> f64 {
        self.solid.volume()
    }

    pub fn area(&self) -> f64 {
        self.solid.surface_area()
    }

    pub fn bounds(&self) -> Bounds<3> {
        let around = self.solid.bounding_box();
        Bounds::of([around.min, around.max].map(|own| add(self.origin, [own.x, own.y, own.z])))
    }

    /// Its connected shells. That of a cavity has a negative volume.
    pub fn shells(&self) -> Vec<Self> {
        self.solid.decompose().into_iter().map(|solid| self.with(solid)).collect()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.with(self.solid.intersection(&other.relative_to(self.origin)))
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.with(self.solid.difference(&other.relative_to(self.origin)))
    }

    pub fn union(&self, other: &Self) -> Self {
        self.with(self.solid.union(&other.relative_to(self.origin)))
    }

    fn relative_to(&self, origin: Point3) -> Cow<'_, Manifold> {
        match sub(self.origin, origin) {
            [0.0, 0.0, 0.0] => Cow::Borrowed(&self.solid),
            [x, y, z] => Cow::Owned(self.solid.translate(Vec3::new(x, y, z))),
        }
    }

    /// Where faces of the operands nearly coincided, some triangles are slivers.
    pub fn surface(&self) -> Surface {
        let Mesh { points, faces, .. } = self.triangles().0;
        let corners = |face: &Face| [0, 1, 2].map(|corner| points[face.rings[0][corner]]);
        Surface::of_triangles(faces.iter().map(corners).collect())
    }

    /// What is left of each face of the operands, as polygons again. Those of the first operand
    /// keep their labels, and the others are new.
    pub fn to_mesh(&self) -> Mesh {
        let (mut mesh, sources) = self.triangles();
        unite_faces(&mut mesh, |a, b| sources[a] == sources[b]);
        mesh
    }

    /// With the operand and the face that each triangle is from.
    fn triangles(&self) -> (Mesh, Vec<Source>) {
        let mesh_gl = self.solid.get_mesh_gl64(-1);
        let runs = mesh_gl.run_index.windows(2).zip(&mesh_gl.run_original_id);
        let operands = runs.flat_map(|(ends, &id)| (ends[0] / 3..ends[1] / 3).map(move |_| id));
        let sources =
            operands.zip(&mesh_gl.face_id).map(|(operand, &face)| Source { operand, face });
        // The library's order depends on a counter that all threads share, so it is not repeatable.
        let mut triangles: Vec<_> = mesh_gl.tri_verts.chunks_exact(3).zip(sources).collect();
        triangles.sort_unstable_by_key(|triangle| triangle.0);
        let to_face = |&(corners, Source { operand, face }): &(&[u64], Source)| {
            let ring = corners.iter().map(|&vertex| VertexId(vertex as u32)).collect();
            let label = self.labels.get(face as usize).filter(|_| operand == self.id);
            Face::new(vec![ring], label.copied().unwrap_or(Label::NEW))
        };
        let points = mesh_gl.vert_properties.chunks_exact(mesh_gl.num_prop.max(3) as usize);
        let mesh = Mesh {
            points: points.map(|own| add([own[0], own[1], own[2]], self.origin)).collect(),
            faces: triangles.iter().map(to_face).collect(),
            tolerance: 0.0,
        };
        (mesh, triangles.into_iter().map(|triangle| triangle.1).collect())
    }
}

fn is_simple(solid: &Manifold) -> bool {
    solid.status() == Error::NoError && !solid.has_self_intersections()
}

/// Resolves self-intersections by a winding rule. That can take long, so a second thread watches
/// for cancellation.
fn rebuild(soup: &Manifold, rule: WindingRule, progress: &Progress) -> Manifold {
    let (token, (done, waiting)) = (&CancelToken::new(), mpsc::channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while waiting.recv_timeout(CANCEL_POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                progress.check().unwrap_or_else(|_| token.cancel());
            }
        });
        let solid = soup.rebuild_solid_with_token(rule, Some(token));
        drop(done);
        solid
    })
}

/// A round place between zero and the box, so that taking it from a coordinate rounds nothing.
fn origin_for(bounds: &Bounds<3>) -> Point3 {
    let step = (16.0 * bounds.diagonal()).log2().ceil().exp2();
    let nearest = |axis: usize| bounds.min[axis].max(0.0) + bounds.max[axis].min(0.0);
    let round = |axis| (nearest(axis) / step).trunc() * step;
    [0, 1, 2].map(round).map(|coordinate| if coordinate.is_finite() { coordinate } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cube(min: f64, max: f64) -> Body {
        let mesh = Triangulated::new(Mesh::block([min; 3], [max; 3]));
        Body::of_positive_winding(&mesh, &Progress::default()).unwrap()
    }

    #[test]
    fn cubes_that_share_a_corner_have_the_volumes_of_their_sets() {
        for start in [0.0, 500_000.0] {
            let (a, b) = (cube(start, start + 2.0), cube(start + 1.0, start + 3.0));
            for (body, volume) in
                [(a.intersection(&b), 1.0), (a.difference(&b), 7.0), (a.union(&b), 15.0)]
            {
                assert!((body.volume() - volume).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn faces_of_the_first_operand_keep_their_labels() {
        let rest = cube(0.0, 2.0).difference(&cube(1.0, 3.0)).to_mesh();
        let areas = [Label(0), Label(1), Label::NEW].map(|label| rest.area_labelled(label).round());
        assert_eq!(areas, [4.0, 3.0, 3.0]);
    }

    #[test]
    fn triangles_make_a_body_only_if_they_close() {
        let mesh = Triangulated::new(Mesh::block([1.0; 3], [3.0, 4.0, 5.0]));
        let triangles = || mesh.triangles_of(mesh.face_ids()).map(|(_, corners)| corners);
        let body = Body::of_triangles(&mesh, triangles()).unwrap();
        assert!((body.volume() - 24.0).abs() < 1e-12 && (body.area() - 52.0).abs() < 1e-12);
        assert!(Body::of_triangles(&mesh, triangles().skip(1)).is_none());
    }
}
