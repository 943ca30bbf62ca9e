//! Boolean operations on solids under repair. No other file of the repair knows the library.

use super::{Face, Mesh};
use super::{Label, VertexId};
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, scale, sub};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64};

/// A solid, with coordinates from an origin nearby: the library's precision depends on their size.
#[derive(Clone)]
pub struct Body {
    mesh: Manifold,
    origin: Point3,
}

impl Body {
    /// `None` unless the faces are closed, turned outward and welded.
    pub fn new(mesh: &Mesh, origin: Point3) -> Option<Self> {
        let triangles = mesh.faces.iter().map(|face| mesh.triangles(&face.rings));
        let triangles = triangles.collect::<Option<Vec<_>>>()?.concat();
        let mesh = Manifold::from_mesh_gl64(&MeshGL64 {
            num_prop: 3,
            vert_properties: mesh.points.iter().flat_map(|&point| sub(point, origin)).collect(),
            tri_verts: triangles.as_flattened().iter().map(|&vertex| vertex.0.into()).collect(),
            ..MeshGL64::default()
        });
        (mesh.status() == Error::NoError).then_some(Self { mesh, origin })
    }

    pub fn volume(&self) -> f64 {
        self.mesh.volume()
    }

    /// Both must have the same origin.
    pub fn without(&self, other: &Self) -> Self {
        Self { mesh: self.mesh.difference(&other.mesh), origin: self.origin }
    }

    /// Less what `other` covers when it is shifted by `margin` towards each corner of a tetrahedron.
    /// Moving its faces outward instead would tangle its thin parts.
    pub fn kept_off(self, other: &Self, margin: f64) -> Self {
        let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let mesh = corners.into_iter().fold(self.mesh, |mesh, corner| {
            let [x, y, z] = scale(corner, margin / 3f64.sqrt());
            mesh.difference(&other.mesh.translate(Vec3::new(x, y, z)))
        });
        Self { mesh, origin: self.origin }
    }

    /// Its triangles. Where faces of the operands nearly coincided, some are slivers.
    pub fn to_mesh(&self, tolerance: f64) -> Mesh {
        let mesh = self.mesh.get_mesh_gl64(-1);
        let points = mesh.vert_properties.chunks_exact(mesh.num_prop.max(3) as usize);
        let to_face = |own: &[u64]| {
            Face::new(vec![own.iter().map(|&v| VertexId(v as u32)).collect()], Label::NEW)
        };
        Mesh {
            points: points.map(|own| add([own[0], own[1], own[2]], self.origin)).collect(),
            faces: mesh.tri_verts.chunks_exact(3).map(to_face).collect(),
            tolerance,
        }
    }
}
