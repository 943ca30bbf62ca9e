//! Boolean operations on solids. No other file knows the library.

use super::{Face, Label, Mesh, Triangulated, VertexId};
use crate::kernel::box_index::Bounds;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::{add, sub};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, WindingRule};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// A solid, with coordinates from an origin nearby: the library's precision depends on their size.
#[derive(Clone)]
pub struct Body {
    solid: Manifold,
    origin: Point3,
}

impl Body {
    /// Of faces that close, are turned outward and do not cross.
    pub fn of(mesh: &Triangulated) -> Option<Self> {
        Self::new(mesh, labelled(mesh))
    }

    /// As [`Self::of`], for triangles over the points of a mesh.
    pub fn new(
        mesh: &Mesh,
        triangles: impl Iterator<Item = (Label, [VertexId; 3])>,
    ) -> Option<Self> {
        let (flat, origin) = flatten(mesh, triangles);
        Self::checked(Manifold::from_mesh_gl64(&flat), origin)
    }

    /// What closed faces wind around, however they cross or touch. They are cut in exact
    /// arithmetic (Zhou et al., *Mesh arrangements for solid geometry*, 2016).
    pub fn enclosed_by(mesh: &Triangulated) -> Option<Self> {
        let (flat, origin) = flatten(mesh, labelled(mesh));
        let soup = Self::checked(Manifold::from_mesh_gl64_robust(&flat), origin)?;
        Self::checked(soup.solid.rebuild_solid(WindingRule::Positive), origin)
    }

    fn checked(solid: Manifold, origin: Point3) -> Option<Self> {
        (solid.status() == Error::NoError).then_some(Self { solid, origin })
    }

    /// The operations take no such body: see [`Self::enclosed_by`].
    pub fn crosses_itself(&self) -> bool {
        self.solid.has_self_intersections()
    }

    pub fn volume(&self) -> f64 {
        self.solid.volume()
    }

    pub fn area(&self) -> f64 {
        self.solid.surface_area()
    }

    /// The middle of the box around it.
    pub fn centre(&self) -> Point3 {
        let middle = self.solid.bounding_box().center();
        add(self.origin, [middle.x, middle.y, middle.z])
    }

    /// Its connected shells. That of a cavity has a negative volume.
    pub fn shells(&self) -> Vec<Self> {
        self.solid.decompose().into_iter().map(|solid| Self { solid, ..*self }).collect()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self { solid: self.solid.intersection(&other.seen_from(self.origin)), ..*self }
    }

    pub fn difference(&self, other: &Self) -> Self {
        Self { solid: self.solid.difference(&other.seen_from(self.origin)), ..*self }
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { solid: self.solid.union(&other.seen_from(self.origin)), ..*self }
    }

    /// Less what `other` covers when it is shifted by `margin` towards each corner of a tetrahedron.
    pub fn kept_off(self, other: &Self, margin: f64) -> Self {
        let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        corners.into_iter().fold(self, |body, corner: Point3| {
            let origin = add(other.origin, corner.map(|c| c * margin / 3f64.sqrt()));
            body.difference(&Self { origin, ..other.clone() })
        })
    }

    fn seen_from(&self, origin: Point3) -> Cow<'_, Manifold> {
        match sub(self.origin, origin) {
            [0.0, 0.0, 0.0] => Cow::Borrowed(&self.solid),
            [x, y, z] => Cow::Owned(self.solid.translate(Vec3::new(x, y, z))),
        }
    }

    /// Its triangles, each with the label of the face that it is from. Where faces of the operands
    /// nearly coincided, some are slivers.
    pub fn to_mesh(&self, tolerance: f64) -> Mesh {
        let flat = self.solid.get_mesh_gl64(-1);
        let points = flat.vert_properties.chunks_exact(flat.num_prop.max(3) as usize);
        // The library's order follows a counter that all threads share.
        let mut triangles: Vec<_> = flat.tri_verts.chunks_exact(3).zip(&flat.face_id).collect();
        triangles.sort_unstable();
        let to_face = |(corners, &id): (&[u64], &u64)| {
            let ring = corners.iter().map(|&vertex| VertexId(vertex as u32)).collect();
            Face::new(vec![ring], Label((id as u32).wrapping_sub(1)))
        };
        Mesh {
            points: points.map(|own| add([own[0], own[1], own[2]], self.origin)).collect(),
            faces: triangles.into_iter().map(to_face).collect(),
            tolerance,
        }
    }
}

fn labelled(mesh: &Triangulated) -> impl Iterator<Item = (Label, [VertexId; 3])> {
    mesh.triangles_of(mesh.face_ids()).map(|(face, own)| (mesh.faces[face].label(), own))
}

fn flatten(
    mesh: &Mesh,
    triangles: impl Iterator<Item = (Label, [VertexId; 3])>,
) -> (MeshGL64, Point3) {
    let mut flat = MeshGL64 { num_prop: 3, ..MeshGL64::default() };
    let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
    for (label, corners) in triangles {
        // The library keeps the largest number for itself.
        flat.face_id.push(label.0.wrapping_add(1).into());
        flat.tri_verts.extend(corners.map(|vertex| {
            *numbers.entry(vertex).or_insert_with(|| {
                points.push(mesh.at(vertex));
                points.len() as u64 - 1
            })
        }));
    }
    let origin = origin_for(&Bounds::of(points.iter().copied()));
    flat.vert_properties = points.into_iter().flat_map(|point| sub(point, origin)).collect();
    (flat, origin)
}

/// A round place between zero and the box, so that taking it from a coordinate rounds nothing.
fn origin_for(bounds: &Bounds<3>) -> Point3 {
    let step = (16.0 * bounds.diagonal()).log2().ceil().exp2();
    let nearest = |axis: usize| bounds.min[axis].max(0.0) + bounds.max[axis].min(0.0);
    let round = |axis| (nearest(axis) / step).trunc() * step;
    [0, 1, 2].map(round).map(|coordinate| if coordinate.is_finite() { coordinate } else { 0.0 })
}
