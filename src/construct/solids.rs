//! Solids from loose 3D faces (thesis chapter 7).
//!
//! The faces are welded and split until they meet edge to edge. Sorting them around each edge then
//! joins their sides into shells. Every input feature is in a solid or among the rejections.

use super::Built;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::mesh::edges::EdgeUse;
use crate::mesh::imprint;
use crate::mesh::merge::split_pinched_faces;
use crate::mesh::regions::{Enclosure, Loose, Overlaps, enclose};
use crate::mesh::tolerances::check_tolerance;
use crate::mesh::{Label, Mesh, Tolerances};
use crate::model::embedding::Embedding;
use crate::model::{Axis, Model};
use crate::repair::solids::{PartitionOptions, SolidOutcome};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The noise of a few roundings to `f32`, as a share of an object's size.
const SINGLE_PRECISION: f64 = 1e-6;

/// Settings for [`build_solids`]. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolidOptions {
    /// Vertices this close to a vertex, an edge or a face's plane are taken to lie on it.
    /// Rounding noise is always allowed for.
    pub tolerance: f64,
    /// A number for each input feature. The faces of a group are sewn only to each other and give
    /// one feature. Without groups, all faces are sewn together and each solid is a feature.
    pub groups: Option<Vec<u32>>,
    /// What the coordinates count in. The tolerance is metres.
    pub units: Units,
}

/// Sews faces, in any order and orientation, into a 3D model of the solids that they enclose.
///
/// Faces are turned outward, and a shell inside another becomes its cavity. A face between two
/// solids is shared, whether it is given once, twice, or as walls that overlap in part. Features
/// with faces that close nothing are rejected, with the open edge named. A closed feature or group
/// that would be spoilt by sewing it to its neighbours is kept whole, and shares no faces.
///
/// A solid's source is the first feature of its group, or else the one that gave most of its faces.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an unusable tolerance, or if there is not one group number for each
/// feature. [`Error::TooLarge`] if too many faces lie near each other, and [`Error::Cancelled`].
///
/// # Examples
///
/// ```
/// use ndgis::construct::{SolidOptions, build_solids};
/// use ndgis::{Geometry, Progress};
///
/// let faces = Geometry::from_wkt(
///     "MULTIPOLYGON Z(((0 0 0, 3 0 0, 0 2 0, 0 0 0)), ((0 0 0, 3 0 0, 0 0 1, 0 0 0)),
///                     ((0 0 0, 0 2 0, 0 0 1, 0 0 0)), ((3 0 0, 0 2 0, 0 0 1, 3 0 0)))",
/// )?;
/// let progress = Progress::default();
/// let built = build_solids(&[faces], &SolidOptions::default(), &progress)?;
/// assert_eq!(built.model.measure(&progress)?, Some(1.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn build_solids(
    faces: &[Geometry],
    options: &SolidOptions,
    progress: &Progress,
) -> Result<Built> {
    check_tolerance(options.tolerance)?;
    let frame = Frame::new(faces, &options.units);
    let mut built = build_in_metres(&frame, options, progress)?;
    built.model = built.model.out_of(&frame, 3);
    Ok(built)
}

/// One model of what [`partition_solids`](crate::repair::solids::partition_solids) gave with these
/// options, in which common faces are shared.
///
/// # Errors
///
/// As for [`build_solids`].
pub fn model_of_partition(
    parts: &[SolidOutcome],
    options: &PartitionOptions,
    progress: &Progress,
) -> Result<Model> {
    let geometry = |one: &SolidOutcome| one.as_ref().map(|own| own.geometry.as_ref().clone()).ok();
    let solids: Vec<_> = parts.iter().map(|one| geometry(one).unwrap_or_default()).collect();
    let sewing = SolidOptions {
        tolerance: Tolerances::for_contact(options.tolerance).fine(),
        groups: Some((0..solids.len() as u32).collect()),
        units: options.units,
    };
    Ok(build_solids(&solids, &sewing, progress)?.model)
}

fn build_in_metres(frame: &Frame, options: &SolidOptions, progress: &Progress) -> Result<Built> {
    let faces = &*frame.geometries;
    let group_of: Vec<u32> = match &options.groups {
        Some(groups) => group_leaders(groups, faces.len())?,
        None => (0..faces.len() as u32).collect(),
    };
    let members = Jagged::group(faces.len(), group_of.iter().copied().zip(0..));
    let mut apart = BTreeMap::new();
    // Each round but the last sets more groups apart, so the loop ends.
    loop {
        let is_together = |&one: &u32| !apart.contains_key(&group_of[one as usize]);
        let together = (0..faces.len() as u32).filter(is_together);
        let mut leaders = group_of.clone();
        if let (None, Some(first)) = (&options.groups, together.clone().next()) {
            together.clone().for_each(|one| leaders[one as usize] = first);
        }
        let mut mesh = mesh_of(faces, together, options.tolerance);
        make_conforming(&mut mesh, &progress.stage(0.0, 0.7))?;
        apart.values().for_each(|own| mesh.append(own));
        let built = sew(frame, &mesh, options, &leaders, &progress.stage(0.7, 1.0))?;

        // Fitting to a neighbour that is off by about the tolerance, or that cuts into it, can
        // spoil a closed surface. Better that it shares no faces than that it is lost.
        let mut spoiled: Vec<u32> =
            built.rejected.iter().map(|one| group_of[one.feature]).collect();
        spoiled.retain(|group| !apart.contains_key(group));
        spoiled.sort_unstable();
        spoiled.dedup();
        let (count, quiet) = (apart.len(), progress.silent());
        let closed = quiet.map(&spoiled, |&group| {
            let own = closed_alone(faces, &members[group as usize], &quiet)?;
            Ok(own.map(|own| (group, own)))
        })?;
        apart.extend(closed.into_iter().flatten());
        if apart.len() == count {
            return Ok(built);
        }
    }
}

fn mesh_of(faces: &[Geometry], chosen: impl Iterator<Item = u32>, tolerance: f64) -> Mesh {
    let chosen = chosen.map(|one| (&faces[one as usize], Label(one)));
    Mesh::new(chosen.filter(|one| one.0.unusable_as_faces().is_none()), tolerance)
}

/// Makes the faces meet edge to edge.
fn make_conforming(mesh: &mut Mesh, progress: &Progress) -> Result<()> {
    mesh.weld(&progress.stage(0.0, 0.15))?;
    imprint::split_overlapping_faces(mesh, &progress.stage(0.15, 0.7))?;
    mesh.split_at_t_junctions(&progress.stage(0.7, 1.0))?;
    split_pinched_faces(mesh);
    Ok(())
}

/// The faces of these features, if they close without any others.
fn closed_alone(faces: &[Geometry], chosen: &[u32], progress: &Progress) -> Result<Option<Mesh>> {
    let mut mesh = mesh_of(faces, chosen.iter().copied(), 0.0);
    mesh.weld(progress)?;
    if mesh.open_length() > 0.0 {
        // The validator passes over cracks this fine, and what it accepts must be of use.
        mesh.tolerance = Tolerances::USUAL.snap.next_down();
        mesh.weld(progress)?;
    }
    if mesh.faces.is_empty() || mesh.open_length() > 0.0 {
        return Ok(None);
    }
    if mesh.edge_uses().chunk_by(EdgeUse::same_edge).any(|fan| fan.len() > 2) {
        // Parts that touch must be fitted to each other, and may have come in single precision.
        let plan = Bounds::of(mesh.points.iter().map(|&[x, y, _]| [x, y]));
        mesh.tolerance = SINGLE_PRECISION * plan.diagonal();
        make_conforming(&mut mesh, progress)?;
    }
    Ok(Some(mesh))
}

fn sew(
    frame: &Frame,
    mesh: &Mesh,
    options: &SolidOptions,
    leaders: &[u32],
    progress: &Progress,
) -> Result<Built> {
    let faces = &*frame.geometries;
    let mut reasons: Vec<Option<String>> = faces.iter().map(Geometry::unusable_as_faces).collect();
    let mut complex = mesh.to_complex();
    let coordinates = mesh.points.as_flattened().to_vec();

    let uses =
        mesh.faces.iter().zip(CellId::all()).flat_map(|(face, number)| {
            face.labels.iter().map(move |&Label(source)| (source, number))
        });
    let groups = Jagged::group(faces.len(), uses.map(|(source, n)| (leaders[source as usize], n)));
    let enclosures = progress.map(&groups.rows().collect::<Vec<_>>(), |faces| {
        enclose(&Embedding::new(&complex, &coordinates, 3), faces, Overlaps::Alternate, progress)
    })?;

    let mut known_cells = FxHashMap::default();
    let (mut features, mut sources) = (Jagged::default(), Vec::new());
    for (Enclosure { solids, loose }, leader) in enclosures.into_iter().zip(0..) {
        for (face, cause) in loose {
            let own = mesh.faces[face].labels.iter().map(|source| source.0 as usize);
            for source in own.filter(|&source| leaders[source] == leader) {
                reasons[source].get_or_insert_with(|| describe(cause, mesh, frame));
            }
        }
        let mut cell_of = |boundary: Vec<Signed>| {
            let add = |boundary: &Vec<Signed>| complex.add_cell(3, boundary.iter().copied());
            *known_cells.entry(boundary).or_insert_with_key(add)
        };
        if options.groups.is_none() {
            for boundary in solids {
                sources.push(main_source(mesh, &boundary));
                features.push_row([cell_of(boundary)]);
            }
        } else if !solids.is_empty() {
            sources.push(leader);
            features.push_row(solids.into_iter().map(cell_of));
        }
    }
    let mut has_face = vec![false; faces.len()];
    mesh.faces.iter().flat_map(|face| &face.labels).for_each(|s| has_face[s.0 as usize] = true);
    let rejected = reasons.into_iter().enumerate().filter_map(|(source, reason)| {
        let vanished = || (!has_face[source]).then(|| "no face has any area".into());
        Some(Rejection::new(source, reason.or_else(vanished)?))
    });
    let model = Model::new(complex, coordinates, Axis::spatial(3), &features).pruned();
    Ok(Built { model: model.with_sources(sources), rejected: rejected.collect() })
}

/// For each feature, the first feature of its group.
fn group_leaders(groups: &[u32], count: usize) -> Result<Vec<u32>> {
    if groups.len() != count {
        return Err(Error::invalid(format!("{} group numbers for {count} features", groups.len())));
    }
    let mut leaders = FxHashMap::default();
    Ok(groups
        .iter()
        .zip(0..)
        .map(|(group, first)| *leaders.entry(group).or_insert(first))
        .collect())
}

/// The feature that gave most faces. On a tie, one whose face no other feature gave too.
fn main_source(mesh: &Mesh, boundary: &[Signed]) -> u32 {
    let mut votes: FxHashMap<u32, (usize, bool)> = FxHashMap::default();
    for sources in boundary.iter().map(|face| &mesh.faces[face.index()].labels) {
        for &Label(source) in sources {
            let (faces, is_shared) = votes.entry(source).or_default();
            (*faces, *is_shared) = (*faces + 1, *is_shared || sources.len() > 1);
        }
    }
    let rank = |&(source, (faces, is_shared)): &(u32, (usize, bool))| {
        (if is_shared { faces - 1 } else { faces }, !is_shared, NONE - source)
    };
    votes.into_iter().max_by_key(rank).map_or(0, |(source, _)| source)
}

fn describe(cause: Loose, mesh: &Mesh, frame: &Frame) -> String {
    match cause {
        Loose::OpenAt(ends) => {
            let [from, to] = ends.map(|vertex| {
                let [x, y, z] = frame.unscaled(mesh.points[vertex]);
                format!("({x} {y} {z})")
            });
            format!("a face closes nothing: its surface has an open edge from {from} to {to}")
        }
        Loose::SameOnBothSides => {
            "a face closes nothing: it has the same space on both sides".into()
        }
    }
}
