//! Splits one shape among the several that it matches, so that each has a piece to morph to (thesis
//! figure 8.6).
//!
//! This is a binary space partition by separating planes, which are vertical or horizontal.
//! Polygons that adjoin are split along their own borders instead. The pieces always make up the
//! whole shape.

use super::shapes::{merged_solid, polygon};
use super::tolerances::coincidence_tolerance;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, cross, distance, dominant_axis, dot, scale, sub};
use crate::mesh::crossings::cut_crossing_faces;
use crate::mesh::plane::{Plane, unit};
use crate::mesh::regions::{Overlaps, enclose};
use crate::mesh::{Label, Mesh};
use crate::model::embedding::Embedding;
use crate::model::layer::Layout;
use crate::planar::FaceId;
use crate::planar::overlay::{Overlay, owners_of_face};
use crate::planar::tracing::Regions;
use std::cmp::Reverse;

/// The directions of so many of the longest walls are tried.
const MAX_DIRECTIONS: usize = 64;
/// Shapes may overlap by this fraction of their size and still be separated, since walls that
/// were rounded to millimetres do.
const MAX_OVERLAP_RATIO: f64 = 1e-4;
const UP: Point3 = [0.0, 0.0, 1.0];

/// A piece of `whole` for each of `parts`, if planes can part them.
pub fn split_by_planes(
    whole: &Mesh,
    parts: &[Mesh],
    progress: &Progress,
) -> Result<Option<Vec<Mesh>>> {
    let mut pieces = vec![None; parts.len()];
    let mut pending = vec![(whole.clone(), (0..parts.len()).collect::<Vec<_>>())];
    while let Some((piece, members)) = pending.pop() {
        progress.check()?;
        if let [only] = members[..] {
            pieces[only] = Some(piece);
            continue;
        }
        let own: Vec<&Mesh> = members.iter().map(|&member| &parts[member]).collect();
        let Some(plane) = separating_plane(&own) else { return Ok(None) };
        let halves = match piece.faces.len() {
            1 => cut_polygon(&piece, &plane, progress)?,
            _ => cut_solid(&piece, &plane, progress)?,
        };
        let is_beyond = |shape: &Mesh| {
            let heights = Bounds::of(shape.points.iter().map(|&point| [plane.height(point)]));
            heights.min[0] + heights.max[0] > 0.0
        };
        if halves.len() != 2 || is_beyond(&halves[0]) == is_beyond(&halves[1]) {
            return Ok(None);
        }
        for half in halves {
            let beside = members.iter().filter(|&&m| is_beyond(&parts[m]) == is_beyond(&half));
            let beside: Vec<usize> = beside.copied().collect();
            if beside.is_empty() {
                return Ok(None);
            }
            pending.push((half, beside));
        }
    }
    Ok(pieces.into_iter().collect())
}

/// As [`split_by_planes`], for polygons that adjoin. Their borders are kept, and what none of them
/// covers goes to the one that it has the longest border with.
pub fn split_along_borders(
    whole: &Mesh,
    parts: &[Mesh],
    progress: &Progress,
) -> Result<Option<Vec<Mesh>>> {
    let shapes: Vec<_> = parts.iter().chain([whole]).map(Mesh::to_geometry).collect();
    let rings = shapes.iter().zip(0..).flat_map(|(own, owner)| own.paths().map(move |_| owner));
    let (ring_owners, rest): (Vec<u32>, u32) = (rings.collect(), parts.len() as u32);
    let plan = Overlay::of_polygons(shapes.iter(), progress)?.arrangement;
    let label = |face: FaceId| {
        let owners: Vec<u32> = owners_of_face(&plan, &ring_owners, face).collect();
        if owners.last() == Some(&rest) { owners[0] } else { NONE }
    };
    let covered: Vec<u32> = plan.faces().map(label).collect();
    let mut labels = covered.clone();
    for (label, face) in labels.iter_mut().zip(plan.faces()).filter(|(label, _)| **label == rest) {
        let mut borders = vec![0.0; parts.len()];
        for edge in plan.boundary(face) {
            if let Some(border) = borders.get_mut(covered[plan.face(edge.twin())] as usize) {
                *border += distance(plan.start(edge), plan.start(edge.twin()));
            }
        }
        *label = dominant_axis(&borders) as u32;
    }
    let regions = Regions::trace(&plan, &labels);
    let mut pieces = vec![None; parts.len()];
    for (region, &label) in regions.labels.iter().enumerate() {
        let rings = regions.rings(region).map(|ring| ring.iter().map(|&s| plan.start(s)).collect());
        pieces[label as usize] = Some(Mesh::of_feature(&polygon(rings.collect()), 0.0));
    }
    match pieces.into_iter().collect() {
        Some(pieces) if regions.len() == parts.len() => Ok(Some(pieces)),
        _ => split_by_planes(whole, parts, progress),
    }
}

/// The plane down the middle of the widest gap between shapes. As in a separating axis test, the
/// shapes are projected on the normals of their walls, and on the vertical.
fn separating_plane(shapes: &[&Mesh]) -> Option<Plane> {
    let mut walls: Vec<Point3> = Vec::new();
    for shape in shapes {
        let edges = shape.faces.iter().flat_map(|face| face.edges());
        walls.extend(edges.map(|[a, b]| cross(sub(shape.at(b), shape.at(a)), UP)));
    }
    walls.sort_by_key(|&wall| Reverse(dot(wall, wall).to_bits()));
    let normals = walls.into_iter().filter(|wall| *wall != [0.0; 3]).take(MAX_DIRECTIONS).map(unit);
    let bounds = Bounds::of(shapes.iter().flat_map(|shape| shape.points.iter().copied()));
    let (origin, slack) = (shapes[0].points[0], MAX_OVERLAP_RATIO * bounds.diagonal());
    let mut best: Option<(f64, Plane)> = None;
    for normal in normals.chain((bounds.min[2] < bounds.max[2]).then_some(UP)) {
        let span =
            |shape: &&Mesh| Bounds::of(shape.points.iter().map(|&p| [dot(sub(p, origin), normal)]));
        let mut spans: Vec<_> = shapes.iter().map(span).collect();
        spans.sort_by(|a, b| a.min[0].total_cmp(&b.min[0]));
        let mut reached = spans[0].max[0];
        for span in &spans[1..] {
            let gap = span.min[0] - reached;
            if gap > best.as_ref().map_or(-slack, |best| best.0) {
                let origin = add(origin, scale(normal, reached + gap / 2.0));
                best = Some((gap, Plane { origin, normal }));
            }
            reached = reached.max(span.max[0]);
        }
    }
    best.map(|best| best.1)
}

/// The centre and the two half-sides of a square in the plane that is larger than the shape.
fn square_on(plane: &Plane, shape: &Mesh) -> [Point3; 3] {
    let bounds = Bounds::of(shape.points.iter().copied());
    let size = bounds.diagonal();
    let along = if plane.normal == UP { [1.0, 0.0, 0.0] } else { cross(UP, plane.normal) };
    [plane.project(bounds.centre()), scale(along, size), scale(cross(plane.normal, along), size)]
}

fn cut_polygon(shape: &Mesh, plane: &Plane, progress: &Progress) -> Result<Vec<Mesh>> {
    let [middle, along, _] = square_on(plane, shape);
    let (left, right, depth) = (add(middle, along), sub(middle, along), cross(along, UP));
    let beyond = [left, right, add(right, depth), add(left, depth)].map(|[x, y, _]| [x, y]);
    let both = [shape.to_geometry(), polygon(vec![beyond.into()])];
    let overlay = Overlay::of_polygons(both.iter(), progress)?;
    let inside = (0..overlay.regions.len()).filter(|&region| overlay.owners(region)[0] == 0);
    let piece = |region| Mesh::of_feature(&polygon(overlay.rings(region).collect()), 0.0);
    Ok(inside.map(piece).collect())
}

fn cut_solid(shape: &Mesh, plane: &Plane, progress: &Progress) -> Result<Vec<Mesh>> {
    let [middle, u, v] = square_on(plane, shape);
    let mut mesh = shape.clone();
    mesh.tolerance = coincidence_tolerance(&Bounds::of(shape.points.iter().copied()));
    let corners = [add(u, v), sub(v, u), scale(add(u, v), -1.0), sub(u, v)];
    mesh.add_face(vec![corners.map(|corner| add(middle, corner)).into()], &[Label::NEW]);
    cut_crossing_faces(&mut mesh, progress)?;
    mesh.split_at_t_junctions(progress)?;
    let complex = mesh.to_complex();
    let space = Embedding::new(&complex, mesh.points.as_flattened(), 3);
    let faces: Vec<_> = complex.cells(2).collect();
    let solids = enclose(&space, &faces, Overlaps::Alternate, progress)?.solids;
    solids.iter().map(|faces| merged_solid(&space.draw(2, faces, Layout::Xyz), progress)).collect()
}
