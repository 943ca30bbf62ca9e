//! Finds features of a model that fill the same space, in any dimension.
//!
//! Features that share a cell overlap outright. Otherwise, in the plane, all faces are overlaid.
//! Above it, candidate pairs are found by their boxes, and tested as prisms or polytopes.

use super::prisms::{Overlap, Shapes, Space};
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::{rounding_noise, signed_area};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, distance};
use crate::mesh::surface::Surface;
use crate::mesh::tolerances::FILM_NOISE;
use crate::mesh::{FaceId, Mesh, Triangulated};
use crate::model::feature_index::Extent;
use crate::model::layer::Layout;
use crate::model::{FeatureId, Model};
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::owners_of_face;
use crate::planar::{self};
use crate::topology::CellId;

pub enum Finding {
    NoOverlap,
    /// The first two features that fill the same space.
    Overlap([usize; 2]),
    /// No overlap was found, but `count` pairs could not be tested.
    NotChecked {
        count: usize,
        first: [usize; 2],
    },
}

/// Above the plane, an overlap no thicker than `film` metres does not count.
pub fn find_overlap(model: &Model, film: f64, progress: &Progress) -> Result<Finding> {
    let space = Space::of(&[model], film);
    let found = match (model.each_overlap().next(), &space) {
        (Some(overlap), _) => Some(overlap.features),
        (None, Some(space)) if model.axes.len() > 2 => {
            return find_in_space(model, space, progress);
        }
        (None, Some(_)) => find_overlap_in_plane(model, progress)?,
        (None, None) => None,
    };
    Ok(found.map_or(Finding::NoOverlap, Finding::Overlap))
}

/// Pairs of features, in order, among which is an overlap if the model has any.
pub fn suspect_pairs(
    model: &Model,
    space: &Space,
    progress: &Progress,
) -> Result<Vec<[FeatureId; 2]>> {
    let index = model.feature_index(progress)?;
    let suspects = match model.axes.len() {
        3 => candidate_places(model, space, progress)?,
        _ => model.feature_ids().zip(index.extents.iter().copied()).collect(),
    };
    let tally = Tally::new(MAX_PAIRS, 16, "pairs of features in one place");
    let pairs_of = progress.silent().map(&suspects, |(feature, place)| {
        let own = &index.extents[*feature];
        let may_overlap = |&other: &FeatureId| {
            let theirs = &index.extents[other];
            let has_depth = |i: usize| own.max[i] > theirs.min[i] && theirs.max[i] > own.min[i];
            other != *feature && (0..model.axes.len()).all(has_depth)
        };
        let near = index.near(place).into_iter().filter(may_overlap);
        let pairs: Vec<_> = near.map(|other| [other.min(*feature), other.max(*feature)]).collect();
        tally.add(pairs.len()).map(|()| pairs)
    })?;
    let mut pairs = pairs_of.concat();
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}

fn find_in_space(model: &Model, space: &Space, progress: &Progress) -> Result<Finding> {
    let pairs = suspect_pairs(model, space, &progress.stage(0.0, 0.4))?;
    let shapes = Shapes::new(model, space, model.features.rows());
    let found = progress.stage(0.4, 1.0).map(&pairs, |&pair| shapes.overlap(pair, progress))?;
    let with = |wanted| {
        let pairs = pairs.iter().zip(&found).filter(move |(_, found)| **found == wanted);
        pairs.map(|(pair, _)| pair.map(|feature| feature.index()))
    };
    let unknown = with(Overlap::NotChecked).next();
    let rest = unknown
        .map(|first| Finding::NotChecked { count: with(Overlap::NotChecked).count(), first });
    Ok(with(Overlap::Yes).next().map(Finding::Overlap).or(rest).unwrap_or(Finding::NoOverlap))
}

/// The features, each with a box, beside which space may be filled twice.
///
/// Such space is bounded by faces that only one cell has, so only those are looked at. The winding
/// number is the same behind all of a connected set of them that nothing intersects, so one ray
/// tells it. The candidates are the faces that are intersected, or whose winding number is not 1.
fn candidate_places(
    model: &Model,
    space: &Space,
    progress: &Progress,
) -> Result<Vec<(FeatureId, Extent)>> {
    let cells: Vec<_> = model.complex.cells(3).collect();
    let boundary = model.complex.boundary_of_union(3, &cells);
    let drawn = model.embedding().draw(2, &boundary, Layout::Xyz).scaled(space.scale);
    let mesh = Triangulated::new(Mesh::of_drawn(&drawn));
    let (faces, triangles): (Vec<_>, Vec<_>) = mesh.triangles_of(mesh.face_ids()).unzip();
    let surface =
        Surface::of_triangles(triangles.into_iter().map(|own| mesh.corners(own)).collect());
    let crossed = progress.map_batches(faces.len(), |batch| {
        Ok(batch
            .filter(|&one| !surface.is_intersection_free(one))
            .map(|one| faces[one])
            .collect::<Vec<_>>())
    })?;
    let mut is_crossed = vec![false; mesh.faces.len()];
    crossed.into_iter().flatten().for_each(|face| is_crossed[face] = true);
    let mut components = DisjointSets::new(mesh.faces.len());
    for (face, other) in mesh.face_neighbours().entries() {
        if !is_crossed[FaceId(face)] && !is_crossed[other] {
            components.join(face, other.0);
        }
    }
    // Of each component, the triangle that is largest in plan, since a ray along z soon leaves the
    // model.
    let ((component_of, count), cover) =
        (components.into_labels(), |one: usize| area_vector(surface.triangles()[one])[2].abs());
    let mut widest = vec![None; count];
    for (triangle, &face) in faces.iter().enumerate().filter(|(_, face)| !is_crossed[**face]) {
        let own = &mut widest[component_of[face] as usize];
        *own = Some(own.filter(|&known| cover(known) >= cover(triangle)).unwrap_or(triangle));
    }
    let is_outer = progress
        .silent()
        .map(&widest, |own| Ok(own.is_some_and(|one| surface.is_outermost(one))))?;
    let doubtful = mesh.face_ids().filter(|&face| !is_outer[component_of[face] as usize]);
    let (cofaces, owners) = (model.complex.cofaces(2), model.cell_features());
    let mut places = Vec::new();
    for face in doubtful {
        let (around, mut place) =
            (mesh.bounds(&mesh.faces[face]).padded(space.tolerance), Bounds::of([[0.0; _]]));
        for axis in 0..3 {
            (place.min[axis], place.max[axis]) =
                (around.min[axis] / space.scale[axis], around.max[axis] / space.scale[axis]);
        }
        let features =
            cofaces[boundary[face].index()].iter().flat_map(|cell| &owners[cell.index()]);
        places.extend(features.map(|&feature| (feature, place)));
    }
    Ok(places)
}

fn find_overlap_in_plane(model: &Model, progress: &Progress) -> Result<Option<[usize; 2]>> {
    let faces: Vec<_> = model.complex.cells(2).collect();
    let draw = |&face: &CellId| Ok(model.embedding().draw_union(2, &[face], Layout::Xy));
    let drawn = progress.stage(0.0, 0.2).map(&faces, draw)?;
    let faces = drawn.iter().zip(0..).flat_map(|(own, face)| own.paths().map(move |_| face));
    let (ring_faces, features): (Vec<u32>, _) = (faces.collect(), model.cell_features());
    let rings = drawn.iter().flat_map(|face| face.paths());
    let plane = Arrangement::new(rings, 0.0, &progress.stage(0.2, 1.0))?;
    let noise = FILM_NOISE * rounding_noise(plane.points().as_flattened());
    let pair_in = |region: planar::FaceId| {
        let faces = owners_of_face(&plane, &ring_faces, region);
        let owners = faces.flat_map(|face| &features[CellId(face)]).map(|f| f.index());
        let mut owners: Vec<usize> = owners.collect();
        owners.sort_unstable();
        owners.dedup();
        owners.first_chunk().copied().filter(|_| is_wider_than(&plane, region, noise))
    };
    Ok(plane.bounded_faces().filter_map(pair_in).min())
}

/// Whether a face is more than a film along its border.
fn is_wider_than(plane: &Arrangement, face: planar::FaceId, noise: f64) -> bool {
    let (mut area, mut perimeter, mut first) = (0.0, 0.0, None);
    for edge in plane.boundary(face) {
        let [a, b] = plane.ends(edge);
        area += signed_area(&[*first.get_or_insert(a), a, b]);
        perimeter += distance(a, b);
    }
    area > noise * perimeter
}
