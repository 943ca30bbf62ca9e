//! Splits faces that overlap within one plane, so that the common part can be shared.

use super::soup::{Face, Soup};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, cross, dominant_axis, dot, length, scale, sub};
use crate::planar::interpolation::VertexValues;
use crate::planar::overlay::Overlay;

/// Faces count as parallel from this cosine up. Their distance decides the rest.
const PARALLEL: f64 = 0.99;
/// Looking for an edge between two faces takes the product of their sizes; this is its limit.
const SEPARATION_BUDGET: usize = 4096;

struct Plane {
    normal: Point3,
    bounds: Bounds<3>,
    reach: f64,
}

/// A piece's rings, and the faces that cover it.
type Piece = (Vec<Vec<Point3>>, Vec<u32>);

pub fn split_overlapping_faces(soup: &mut Soup, progress: &Progress) -> Result<()> {
    let planes: Vec<Plane> = soup.faces.iter().map(|face| plane_of(soup, face)).collect();
    let index = BoxIndex::new(planes.iter().map(|plane| plane.bounds));
    let faces: Vec<u32> = (0..planes.len() as u32).collect();
    let partners = progress.stage(0.0, 0.7).map(&faces, |&face| {
        let mut partners = Vec::new();
        index.query(&planes[face as usize].bounds, |other| {
            if other > face && may_overlap(soup, &planes, [face as usize, other as usize]) {
                partners.push(other);
            }
        });
        Ok(partners)
    })?;
    let mut sheets = DisjointSets::new(planes.len());
    for (face, others) in (0..).zip(partners) {
        others.into_iter().for_each(|other| _ = sheets.join(face, other));
    }
    let sheets = sheets.into_groups();
    let sheets: Vec<&[u32]> = sheets.rows().filter(|sheet| sheet.len() > 1).collect();
    let cut_sheets = progress
        .stage(0.7, 1.0)
        .map(&sheets, |sheet| cut(soup, &planes, sheet, &progress.silent()))?;
    if cut_sheets.iter().all(Option::is_none) {
        return Ok(());
    }
    for (sheet, pieces) in sheets.into_iter().zip(cut_sheets) {
        let Some(pieces) = pieces else { continue };
        for (rings, covering) in pieces {
            let sources = covering.iter().flat_map(|&face| &soup.faces[face as usize].sources);
            let sources = sources.copied().collect();
            let add_ring = |ring: Vec<Point3>| {
                soup.points.extend(&ring);
                (soup.points.len() - ring.len()..soup.points.len()).map(|v| v as u32).collect()
            };
            let rings = rings.into_iter().map(add_ring).collect();
            soup.faces.push(Face { rings, sources });
        }
        sheet.iter().for_each(|&face| soup.faces[face as usize].sources.clear());
    }
    soup.faces.retain(|face| !face.sources.is_empty());
    soup.weld(&progress.silent())
}

fn plane_of(soup: &Soup, face: &Face) -> Plane {
    let shell = soup.ring_points(&face.rings[0]);
    let (area, bounds) = (area_vector(shell.clone()), Bounds::of(shell));
    let reach = soup.reach(&[bounds.min, bounds.max]);
    Plane { normal: scale(area, 1.0 / length(area)), bounds: bounds.padded(reach), reach }
}

fn may_overlap(soup: &Soup, planes: &[Plane], [a, b]: [usize; 2]) -> bool {
    let shell = |face: usize| &soup.faces[face].rings[0];
    let reach = planes[a].reach.max(planes[b].reach);
    let lies_in = |face: usize, other: usize| {
        let origin = soup.points[shell(other)[0] as usize];
        let height = |point| dot(sub(point, origin), planes[other].normal).abs();
        soup.ring_points(shell(face)).all(|point| height(point) <= reach)
    };
    let has_edge_between = |face: usize, other: usize| {
        super::soup::ring_edges(shell(face)).any(|edge| {
            let [from, to] = edge.map(|vertex| soup.points[vertex as usize]);
            let inward = cross(planes[face].normal, sub(to, from));
            let (depth, margin) = (|point| dot(sub(point, from), inward), reach * length(inward));
            soup.ring_points(shell(other)).all(|point| depth(point) <= margin)
                && soup.ring_points(shell(face)).all(|point| depth(point) >= -margin)
        })
    };
    let is_small = (shell(a).len() + shell(b).len()).pow(2) <= SEPARATION_BUDGET;
    dot(planes[a].normal, planes[b].normal).abs() >= PARALLEL
        && (lies_in(a, b) || lies_in(b, a))
        && !(is_small && (has_edge_between(a, b) || has_edge_between(b, a)))
}

/// The pieces of faces in one plane, or `None` if they do not overlap after all.
fn cut(
    soup: &Soup,
    planes: &[Plane],
    sheet: &[u32],
    progress: &Progress,
) -> Result<Option<Vec<Piece>>> {
    let own_planes = sheet.iter().map(|&face| &planes[face as usize]);
    let normal = planes[sheet[0] as usize].normal;
    // A wide tolerance can chain faces around a bend, and no one projection shows those.
    if own_planes.clone().any(|plane| dot(plane.normal, normal).abs() < PARALLEL) {
        return Ok(None);
    }
    // Turning the axes leaves the steepest one as Z, which new vertices then interpolate.
    let turn = (dominant_axis(&normal) + 1) % 3;
    let (mut flat, mut owners) = (Geometry::new(Shape::Polygons, true, false), Vec::new());
    for &face in sheet {
        for ring in &soup.faces[face as usize].rings {
            let turned = |p: Point3| [p[turn], p[(turn + 1) % 3], p[(turn + 2) % 3], 0.0];
            flat.push_ring(soup.ring_points(ring).map(turned));
            owners.push(face);
        }
    }
    let reach = own_planes.map(|plane| plane.reach).fold(0.0, f64::max);
    let overlay = Overlay::new(flat.paths().zip(owners), reach / 2.0, progress)?;
    let regions = 0..overlay.regions.len();
    if regions.clone().all(|region| overlay.owners(region).len() < 2) {
        return Ok(None);
    }
    let mut heights = VertexValues::default();
    heights.add(&overlay.arrangement, &flat, 0);
    let lift = |&step: &_| {
        let [u, v] = overlay.arrangement.start(step);
        let [w, _] = heights.get(overlay.arrangement.origin(step)).unwrap_or_default();
        let mut point = [u, v, w];
        point.rotate_right(turn);
        point
    };
    let piece = |region: usize| {
        let rings = overlay.regions.rings(region).map(|ring| ring.iter().map(lift).collect());
        (rings.collect(), overlay.owners(region).to_vec())
    };
    Ok(Some(regions.map(piece).collect()))
}
