//! Removes films: faces that lie back to back, as a cut leaves them where two faces nearly agreed.
//!
//! Such faces are overlaid in their plane. A region is kept, once, if its net winding number is not
//! zero, and faces the way of that sign. Faces that were closed stay closed.

use super::edges::boundary;
use super::merge::loops;
use super::plane::Plane;
use super::projection::AxisProjection;
use super::surface::Surface;
use super::tolerances::PARALLEL_COSINE;
use super::{Face, FaceId, Label, Mesh};
use crate::kernel::NONE;
use crate::kernel::box_pairs::meeting_pairs;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::dot;
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::planar::{self, RingId};

/// Removes the films that are thinner than the tolerance of the mesh.
pub fn cancel_films(mesh: &mut Mesh, progress: &Progress) -> Result<()> {
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    let mut groups = DisjointSets::new(planes.len());
    for [a, b] in back_to_back(mesh, &planes, mesh.tolerance, progress)? {
        groups.join(a.0, b.0);
    }
    let count = mesh.faces.len();
    for group in groups.into_groups().rows().filter(|group| group.len() > 1) {
        let group: Vec<FaceId> = group.iter().map(|&face| FaceId(face)).collect();
        let normal = planes[group[0]].normal;
        // Faces can chain around a bend, and no one projection shows those.
        if group.iter().all(|&face| dot(planes[face].normal, normal).abs() >= PARALLEL_COSINE) {
            cancel_in_plane(mesh, &group, normal, progress)?;
        }
    }
    mesh.faces.retain(|face| !face.rings.is_empty());
    if mesh.faces.len() != count || !mesh.is_closed() {
        mesh.drop_unused_points();
        mesh.collapse_short_edges(progress)?;
        mesh.split_edges(progress)?;
        // The new borders run within the tolerance of the old, so what is still open is a thin
        // crack, which gets a face.
        let open = boundary(mesh.faces.iter().flat_map(Face::edges).map(|[a, b]| [b, a]));
        mesh.faces.extend(loops(&open).into_iter().map(|ring| Face::new(vec![ring], Label::NEW)));
    }
    Ok(())
}

/// Whether two faces that are `wanted` together lie back to back within the tolerance of the mesh,
/// over a region that is wider than that.
pub fn has_film(
    mesh: &Mesh,
    is_wanted: impl Fn(&Face, &Face) -> bool,
    progress: &Progress,
) -> Result<bool> {
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    let surface = |face: &Face| {
        let triangles = mesh.any_triangles(face).into_iter();
        Surface::of_triangles(triangles.map(|own| own.map(|vertex| mesh.at(vertex))).collect())
    };
    Ok(back_to_back(mesh, &planes, mesh.tolerance, progress)?.into_iter().any(|pair| {
        let [a, b] = pair.map(|face| &mesh.faces[face]);
        is_wanted(a, b) && surface(a).has_wall_with(&surface(b), mesh.tolerance)
    }))
}

impl Mesh {
    /// Drops the closed shells, solid or hollow, that are nowhere thicker than `film`.
    pub fn drop_thin_shells(&mut self, film: f64) {
        let mut shells = DisjointSets::new(self.faces.len());
        self.face_neighbours().entries().for_each(|(face, other)| _ = shells.join(face, other.0));
        for shell in shells.into_groups().rows() {
            let faces = shell.iter().map(|&face| FaceId(face));
            let area: f64 = faces.clone().map(|face| self.face_area(&self.faces[face])).sum();
            let has_lump = || {
                let triangles =
                    faces.clone().flat_map(|face| self.any_triangles(&self.faces[face]));
                Surface::of_triangles(triangles.map(|own| own.map(|v| self.at(v))).collect())
                    .is_thicker_than(film)
            };
            if 2.0 * self.volume_within(faces.clone()).abs() <= film * area && !has_lump() {
                faces.for_each(|face| self.faces[face].rings.clear());
            }
        }
        self.faces.retain(|face| !face.rings.is_empty());
        self.drop_unused_points();
    }
}

/// The pairs of opposite faces of which the first lies within `tolerance` of the plane of the
/// second.
fn back_to_back(
    mesh: &Mesh,
    planes: &[Plane],
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<[FaceId; 2]>> {
    let boxes: Vec<_> =
        mesh.faces.iter().map(|face| mesh.bounds(face).padded(tolerance / 2.0)).collect();
    let lies_in =
        |&[a, b]: &[FaceId; 2]| planes[b].misfit(mesh.face_points(&mesh.faces[a])) <= tolerance;
    let mut pairs = Vec::new();
    meeting_pairs(&boxes, progress, |a, b| {
        let [a, b] = [a, b].map(|face| FaceId(face as u32));
        if dot(planes[a].normal, planes[b].normal) <= -PARALLEL_COSINE {
            pairs.extend([[a, b], [b, a]].into_iter().filter(lies_in));
        }
    })?;
    Ok(pairs)
}

/// If any of the faces cover each other, empties them and adds what is left of them.
fn cancel_in_plane(
    mesh: &mut Mesh,
    group: &[FaceId],
    normal: Point3,
    progress: &Progress,
) -> Result<()> {
    let (mut projection, mut owners) = (AxisProjection::along(normal), Vec::new());
    for &face in group {
        for ring in &mesh.faces[face].rings {
            projection.add_ring(mesh.ring_points(ring));
            owners.push(face);
        }
    }
    let arrangement = Arrangement::new(projection.rings.paths(), 0.0, &progress.silent())?;
    let mut has_film = false;
    // Twice the number of the face that remains, plus one if it runs clockwise in the view.
    let label = |cell: planar::FaceId| {
        let owner = |ring: RingId| owners[ring];
        let by_face = arrangement.windings(cell).chunk_by(|a, b| owner(a.ring) == owner(b.ring));
        let turns = by_face.map(|own| (owner(own[0].ring), own.iter().map(|w| w.turns).sum()));
        let turns: Vec<(FaceId, i32)> = turns.filter(|own| own.1 != 0).collect();
        let net: i32 = turns.iter().map(|own| own.1).sum();
        has_film |= turns.iter().any(|own| own.1 * net <= 0);
        let remains = turns.iter().find(|own| own.1 * net > 0);
        remains.map_or(NONE, |own| 2 * own.0.0 + u32::from(net < 0))
    };
    let labels: Vec<u32> = arrangement.faces().map(label).collect();
    if !has_film {
        return Ok(());
    }
    let (regions, lift) = (Regions::trace(&arrangement, &labels), &projection.lift(&arrangement));
    for (region, &label) in regions.labels.iter().enumerate() {
        let rings = regions.rings(region).map(|ring| ring.iter().map(lift).collect()).collect();
        mesh.add_face(rings, &[mesh.faces[FaceId(label / 2)].label()]);
        mesh.faces.last_mut().filter(|_| label % 2 == 1).into_iter().for_each(Face::reverse);
    }
    group.iter().for_each(|&face| mesh.faces[face].rings.clear());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_skin_over_a_niche_goes_and_the_labels_stay() {
        let (mut wall, mut niche) =
            (Mesh::block([0.0; 3], [4.0; 3]), Mesh::block([1.0; 3], [2.0, 2.0, 3.9996]));
        niche.faces.iter_mut().for_each(Face::reverse);
        niche.faces.iter_mut().for_each(|face| face.labels[0] = Label::NEW);
        wall.append(&niche);
        wall.tolerance = 0.001;
        cancel_films(&mut wall, &Progress::default()).unwrap();
        assert!(wall.is_closed());
        assert_eq!((wall.faces.len(), wall.area_labelled(Label(1)).round()), (11, 15.0));
    }
}
