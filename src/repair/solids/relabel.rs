//! Carries semantic surfaces over to a solid that was made from labelled ones, by where faces lie.
//!
//! A model keeps no labels, and an overlay joins faces that lie in one plane. So each face of a
//! result takes the surface of the given faces that it lies on, and is cut again where they differ.

use super::search::Repair;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::semantics::{RAISED_FACE, STEP, Semantics, is_new};
use crate::kernel::units::{Frame, Units};
use crate::mesh::contact::{Patch, are_in_wide_regions, area_of, facing_patch};
use crate::mesh::surface::Surface;
use crate::mesh::tolerances::CONTACT;
use crate::mesh::{Face, FaceId, Label, Mesh, Tolerances, Triangulated};
use crate::validate::solids::{SolidKind, faults_of};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Two triangulations of a face that is flat enough for a validator lie this far apart, once
/// rounded.
const MATCH_DISTANCE: f64 = Tolerances::USUAL.planarity + CONTACT;

/// One solid after [`carry_semantics`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relabelled {
    /// With its semantics. Its faces are as they were, unless one had to be cut.
    pub geometry: Geometry,
    /// Whether a face lies on surfaces of several types, and could not be cut without spoiling the
    /// solid. It then has the largest of them.
    pub is_mixed: bool,
}

/// Labels each of `targets` by the `sources` that it was made from. `made` has, for each source,
/// the position of its target. A face that lies on no source is new.
///
/// # Errors
///
/// [`Error::InvalidInput`] unless there is such a position for each source, and
/// [`Error::Cancelled`] if the caller cancels.
pub fn carry_semantics(
    sources: &[Geometry],
    made: &[u32],
    targets: &[Geometry],
    units: &Units,
    progress: &Progress,
) -> Result<Vec<Relabelled>> {
    if made.len() != sources.len() || made.iter().any(|&target| target as usize >= targets.len()) {
        return Err(Error::invalid("each source needs the position of a target"));
    }
    let by_target = Jagged::group(targets.len(), made.iter().copied().zip(0u32..));
    progress.map(&targets.iter().zip(by_target.rows()).collect::<Vec<_>>(), |&(target, own)| {
        let own = own.iter().map(|&source| &sources[source as usize]);
        let own = own.filter(|one| one.labelled().is_some() && one.unusable_as_faces().is_none());
        let all: Vec<Geometry> = std::iter::once(target).chain(own).cloned().collect();
        let mut result = Relabelled { geometry: target.clone(), is_mixed: false };
        result.geometry.semantics = None;
        if all.len() == 1 || target.unusable_as_faces().is_some() {
            return Ok(result);
        }
        let (frame, quiet) = (Frame::new(&all, units), &progress.silent());
        let given = LabelledFaces::new(&frame.geometries[1..]);
        let mut mesh = unlabelled(&frame.geometries[0]);
        let minority = given.label_new_faces(&mut mesh, quiet)?;
        match given.cut(&mesh, &minority, &Tolerances::USUAL, quiet)? {
            Some(cut) => {
                result.geometry = frame.inverse().geometry(&cut.to_geometry());
                mesh = cut;
            }
            None => result.is_mixed = given.has_mixed_types(&mesh, &minority),
        }
        result.geometry.label_with(Semantics { labels: mesh.labels(), ..given.semantics });
        Ok(result)
    })
}

/// For each face of `target`, the label of the faces that most of it lies on. Both are in metres.
pub(crate) fn label_by(source: &Geometry, labels: &[u32], target: &Geometry) -> Vec<u32> {
    if source.unusable_as_faces().or(target.unusable_as_faces()).is_some() {
        return Vec::new();
    }
    let given = LabelledFaces::of_faces(Semantics::default(), [(source, labels.to_vec())]);
    let mut mesh = unlabelled(target);
    given.label_new_faces(&mut mesh, &Progress::default()).map_or(Vec::new(), |_| mesh.labels())
}

/// Walls that were built anew get the surfaces, such as windows, of the given faces that they lie
/// on.
pub(super) fn label_rebuilt_walls(
    source: &Geometry,
    repair: &mut Repair,
    tolerances: &Tolerances,
    progress: &Progress,
) -> Result<()> {
    let Some(own) = source.labelled() else { return Ok(()) };
    let given = LabelledFaces::of_faces(Semantics::default(), [(source, own.labels.clone())]);
    if let Some(non_manifold) = &mut repair.non_manifold {
        given.label_new_faces(non_manifold, progress)?;
    }
    let minority = given.label_new_faces(&mut repair.mesh, progress)?;
    if let Some(cut) = given.cut(&repair.mesh, &minority, tolerances, progress)? {
        repair.mesh = cut;
    }
    Ok(())
}

fn unlabelled(solid: &Geometry) -> Mesh {
    Mesh::new(std::iter::once((solid, Label::NEW)), 0.0)
}

/// The faces of the sources, indexed by place.
struct LabelledFaces {
    semantics: Semantics,
    mesh: Mesh,
    surface: Surface,
    /// The face of each triangle of `surface`.
    faces: Vec<FaceId>,
    /// The label of each face by a hash of its coordinates, for faces that have not changed.
    by_key: FxHashMap<u64, Label>,
}

/// For a face of the target, the given faces on it that have another label than it has.
type MinorityFaces = BTreeMap<FaceId, Vec<FaceId>>;

impl LabelledFaces {
    fn new(sources: &[Geometry]) -> Self {
        let (mut semantics, mut equals, mut all) =
            (Semantics::default(), FxHashMap::default(), Vec::new());
        for (source, own) in sources.iter().filter_map(|one| Some((one, one.labelled()?))) {
            let first = semantics.add_surfaces(own.surfaces.clone());
            // Surfaces that say the same are one, so that no face is cut between them.
            let first_equal = |label: u32| {
                let text = format!("{:?}", semantics.surfaces[label as usize]);
                *equals.entry(text).or_insert(label)
            };
            let new: Vec<u32> =
                (first..first + own.surfaces.len() as u32).map(first_equal).collect();
            let renumbered =
                own.labels.iter().map(|&old| new.get(old as usize).map_or(old, |&n| n));
            all.push((source, renumbered.collect()));
        }
        Self::of_faces(semantics, all)
    }

    fn of_faces<'a>(
        semantics: Semantics,
        sources: impl IntoIterator<Item = (&'a Geometry, Vec<u32>)>,
    ) -> Self {
        let (mut mesh, mut by_key) = (Mesh::default(), FxHashMap::default());
        for (source, labels) in sources {
            let mut own = Mesh::of_feature(source, 0.0);
            for ((face, paths), label) in own.faces.iter_mut().zip(source.parts()).zip(labels) {
                face.labels[0] = Label(label);
                by_key.entry(source.face_key(paths)).or_insert(Label(label));
            }
            mesh.append(&own);
        }
        let all = Triangulated::new(mesh);
        let (faces, triangles) =
            all.triangles_of(all.face_ids()).map(|(face, own)| (face, all.corners(own))).unzip();
        Self { semantics, mesh: all.mesh, surface: Surface::of_triangles(triangles), faces, by_key }
    }

    /// Gives each new face of `mesh` the label that covers most of it, if labelled faces cover half
    /// of it or more. Returns the faces on it with other labels.
    fn label_new_faces(&self, mesh: &mut Mesh, progress: &Progress) -> Result<MinorityFaces> {
        let (target, ground, mut minority) =
            (mesh.to_geometry(), self.mesh.extent().min[2], MinorityFaces::new());
        for (paths, face) in target.parts().zip(FaceId::all()) {
            progress.check()?;
            if mesh.faces[face].is_given() {
                continue;
            }
            // Where a solid has lost its lower part, what is now its underside is no ground.
            let is_raised = mesh.bounds(&mesh.faces[face]).min[2] > ground + STEP;
            let new = if is_raised { Label(RAISED_FACE) } else { Label::NEW };
            let same = self.by_key.get(&target.face_key(paths)).copied();
            let mut on = self.patches_on(mesh, &mesh.faces[face]);
            on.retain(|_, own| {
                let patches: Vec<&Patch> = own.iter().map(|one| &one.1).collect();
                are_in_wide_regions(&patches, CONTACT).contains(&true)
            });
            let size = |own: &[(FaceId, Patch)]| own.iter().map(|one| area_of(&one.1)).sum::<f64>();
            let covered: f64 = on.values().map(|own| size(own)).sum();
            let largest =
                on.iter().max_by(|a, b| size(a.1).total_cmp(&size(b.1))).map(|one| *one.0);
            let label = match largest {
                Some(label) if 2.0 * covered >= mesh.face_area(&mesh.faces[face]) => label,
                Some(_) => new,
                None => same.or_else(|| self.label_at_middle(mesh, face)).unwrap_or(new),
            };
            mesh.faces[face].labels = [label][..].into();
            on.remove(&label);
            on.retain(|other, _| !(is_new(other.0) && is_new(label.0)));
            let mut others: Vec<FaceId> = on.values().flatten().map(|one| one.0).collect();
            others.sort_unstable();
            others.dedup();
            minority.extend((!others.is_empty()).then_some((face, others)));
        }
        Ok(minority)
    }

    /// The parts of `face` that labelled faces cover, by label. Faces that point the other way
    /// count only if none point the same way, since their solid may have been inside out.
    fn patches_on(&self, mesh: &Mesh, face: &Face) -> BTreeMap<Label, Vec<(FaceId, Patch)>> {
        let mut found = [BTreeMap::<Label, Vec<_>>::new(), BTreeMap::new()];
        for triangle in mesh.any_triangles(face) {
            let corners = triangle.map(|vertex| mesh.at(vertex));
            self.surface.near(&Bounds::of(corners).padded(MATCH_DISTANCE), |other| {
                let ([a, b, c], source) = (self.surface.triangles()[other], self.faces[other]);
                for (found, opposite) in found.iter_mut().zip([[c, b, a], [a, b, c]]) {
                    if let Some(patch) = facing_patch(corners, opposite, MATCH_DISTANCE) {
                        let label = self.mesh.faces[source].label();
                        found.entry(label).or_default().push((source, patch));
                    }
                }
            });
        }
        let [alike, opposite] = found;
        if alike.is_empty() { opposite } else { alike }
    }

    /// For a face too narrow to have a direction to go by.
    fn label_at_middle(&self, mesh: &Mesh, face: FaceId) -> Option<Label> {
        let face = &mesh.faces[face];
        let is_narrow = mesh.face_area(face) <= 2.0 * CONTACT * mesh.bounds(face).diagonal();
        let foot = self
            .surface
            .closest_point(mesh.middle(&face.rings[0]), MATCH_DISTANCE)
            .filter(|_| is_narrow)?;
        Some(self.mesh.faces[self.faces[foot.triangle as usize]].label())
    }

    /// The solid with its faces cut along the minority faces; `None` if there are none, or if the
    /// result is not valid.
    fn cut(
        &self,
        whole: &Mesh,
        minority: &MinorityFaces,
        tolerances: &Tolerances,
        progress: &Progress,
    ) -> Result<Option<Mesh>> {
        if minority.is_empty() {
            return Ok(None);
        }
        let mut mesh = whole.clone();
        for (&face, others) in minority {
            let stamps: Vec<&Face> = others.iter().map(|&other| &self.mesh.faces[other]).collect();
            mesh.stamp(face, &self.mesh, &stamps, tolerances.gap(), progress)?;
        }
        mesh.faces.retain(|face| !face.rings.is_empty());
        mesh.tolerance = tolerances.fine();
        mesh.weld(progress)?;
        mesh.drop_unused_points();
        mesh.close_cracks(2.0 * tolerances.gap(), progress)?;
        let faults = faults_of(&mesh.to_geometry(), SolidKind::MultiSolid, tolerances, progress)?;
        Ok((mesh.is_closed() && faults.is_empty()).then_some(mesh))
    }

    fn has_mixed_types(&self, mesh: &Mesh, minority: &MinorityFaces) -> bool {
        let kind = |face: &Face| self.semantics.kind(face.label().0);
        minority.iter().any(|(&face, others)| {
            let others = others.iter().map(|&other| &self.mesh.faces[other]);
            others
                .filter(|one| !is_new(one.label().0))
                .any(|one| kind(one) != kind(&mesh.faces[face]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn block(min: [f64; 3], max: [f64; 3], wall: &str) -> Geometry {
        let surfaces = ["GroundSurface", "RoofSurface", wall].map(|kind| json!({"type": kind}));
        let mut block = Mesh::block(min, max).to_geometry();
        let text = json!({"surfaces": surfaces, "values": [0, 1, 2, 2, 2, 2]}).to_string();
        block.set_semantics(&text).unwrap();
        block
    }

    #[test]
    fn a_joined_wall_is_cut_again_and_a_cut_face_is_new() {
        let house = block([0.0; 3], [4.0, 3.0, 5.0], "WallSurface");
        let porch = block([4.0, 0.0, 0.0], [5.0, 3.0, 5.0], "ClosureSurface");
        let both = [Mesh::block([0.0; 3], [5.0, 3.0, 2.0]).to_geometry()];
        let (units, progress) = (Units::default(), Progress::default());
        let result = carry_semantics(&[house, porch], &[0, 0], &both, &units, &progress).unwrap();
        let (solid, mut areas) = (&result[0].geometry, BTreeMap::new());
        let mesh = Mesh::of_feature(solid, 0.0);
        for face in &mesh.faces {
            let kind = solid.labelled().unwrap().kind(face.label().0).unwrap_or("new");
            *areas.entry(kind).or_insert(0.0) += mesh.face_area(face);
        }
        let expected = [
            ("ClosureSurface", 10.0),
            ("GroundSurface", 15.0),
            ("WallSurface", 22.0),
            ("new", 15.0),
        ];
        assert_eq!((areas, mesh.is_closed(), result[0].is_mixed), (expected.into(), true, false));
    }
}
