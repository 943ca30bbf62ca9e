//! Fills the holes in a surface with flat patches.
//!
//! A hole is a loop of edges that an odd number of faces have. A flat loop gets one face. From a
//! bent one, flat runs are cut off greedily, each closed by a chord, since those are most likely
//! the missing faces. What is left gets a new corner where the patches' planes meet, or is
//! triangulated. Patches are labelled as new, and are not yet oriented.

use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, cross, distance, dot, length, sub};
use crate::mesh::edges::EdgeUse;
use crate::mesh::plane::{Plane, meet, unit};
use crate::mesh::{Face, Label, Mesh, VertexId, ring_edges, undirected};
use crate::planar::tracing::LoopSplitter;
use rustc_hash::FxHashMap;

/// A hole with more edges is triangulated in one go, since the search for flat runs takes cubic
/// time.
const MAX_SEARCHED_EDGES: usize = 120;
/// From this cosine up, which is 2.6°, a patch would be folded back onto the face beside it.
const FOLDED_COSINE: f64 = 0.999;
/// A surface with a bent hole that spans this share of its area is a sheet, such as terrain.
const SHEET_SPAN: f64 = 0.8;
/// The same for a fine mesh without walls.
const HILLY_SHEET_SPAN: f64 = 0.4;
/// That applies from this many edges up, which is more than a few missing faces would leave.
const MIN_HILLY_EDGES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Holes {
    /// Only those that lie in one plane.
    Flat,
    All,
}

/// The face on the other side of an edge of a hole.
#[derive(Clone, Copy)]
struct AdjacentFace {
    /// The direction into the face there.
    inward: Point3,
    /// Its plane, if it is a patch.
    patch: Option<Plane>,
}

type AdjacentFaces = FxHashMap<[VertexId; 2], AdjacentFace>;

pub struct Closing {
    /// False if a bent hole was passed over.
    pub is_complete: bool,
    /// Whether the faces are connected and no edge has more than two. Nothing is then enclosed
    /// while any hole is open.
    pub is_one_component: bool,
}

/// Adds patches. A hole within `flatness` of a plane is flat.
pub fn close_holes(
    mesh: &mut Mesh,
    which: Holes,
    flatness: f64,
    progress: &Progress,
) -> Result<Closing> {
    let uses = mesh.edge_uses();
    let (mut adjacent, mut owners) = (AdjacentFaces::default(), FxHashMap::default());
    let (mut odd, mut components) = (Vec::new(), DisjointSets::new(mesh.faces.len()));
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    for fan in uses.chunk_by(EdgeUse::same_edge) {
        match fan {
            [only] => {
                let inward = mesh.inward(only, planes[only.face].normal);
                adjacent.insert(only.ends, AdjacentFace { inward, patch: None });
                owners.insert(only.ends, only.face);
            }
            [a, b] => _ = components.join(a.face.0, b.face.0),
            _ => {}
        }
        odd.extend((fan.len() % 2 == 1).then_some(fan[0].ends));
    }
    let mut is_attached = vec![false; mesh.faces.len()];
    for one in uses.chunk_by(EdgeUse::same_edge).filter(|fan| fan.len() == 3).flatten() {
        is_attached[components.find(one.face.0) as usize] = true;
    }
    let (count, area) = (mesh.faces.len(), mesh.area());
    let walls = mesh.faces.iter().zip(&planes).filter(|(_, plane)| plane.is_upright());
    let has_walls = walls.map(|(face, _)| mesh.face_area(face)).sum::<f64>() > 0.01 * area;
    let is_one_component = uses.chunk_by(EdgeUse::same_edge).all(|fan| fan.len() < 3)
        && (0..count as u32).all(|face| components.find(face) == 0);
    let mut is_complete = true;
    for hole in boundary_loops(&odd, mesh.points.len()).rows() {
        progress.check()?;
        let Some(&owner) = ring_edges(hole).find_map(|edge| owners.get(&undirected(edge))) else {
            continue;
        };
        if Plane::fit(mesh.ring_points(hole)).misfit(mesh.ring_points(hole)) <= flatness {
            mesh.faces.push(Face::new(vec![hole.to_vec()], Label::NEW));
            continue;
        }
        // On a component that branches off another, a loop may be just the edge of eaves or of a
        // fin.
        let is_doubtful = is_attached[components.find(owner.0) as usize];
        let is_fringe =
            is_doubtful && ring_edges(hole).all(|edge| owners.contains_key(&undirected(edge)));
        let is_fine_mesh = (MIN_HILLY_EDGES..count).contains(&hole.len());
        let limit = if is_fine_mesh && !has_walls { HILLY_SHEET_SPAN } else { SHEET_SPAN };
        let is_sheet = length(area_vector(mesh.ring_points(hole))) > limit * area;
        if which == Holes::All && !is_fringe && !is_sheet {
            close_bent_hole(mesh, hole.to_vec(), is_doubtful, &mut adjacent, flatness, progress)?;
        } else {
            is_complete = false;
        }
    }
    Ok(Closing { is_complete, is_one_component })
}

/// Splits edges, of which an even number meet at each vertex, into simple loops.
fn boundary_loops(edges: &[[VertexId; 2]], vertex_count: usize) -> Jagged<VertexId> {
    let ends = edges.iter().zip(0u32..).flat_map(|(ends, edge)| ends.map(|end| (end.0, edge)));
    let around = Jagged::group(vertex_count, ends);
    let (mut is_used, mut splitter) = (vec![false; edges.len()], LoopSplitter::new(vertex_count));
    for &[mut here, _] in edges {
        while let Some(&edge) = around[here.index()].iter().find(|&&e| !is_used[e as usize]) {
            is_used[edge as usize] = true;
            let [a, b] = edges[edge as usize];
            let there = if a == here { b } else { a };
            splitter.push(here, here, there);
            here = there;
        }
    }
    splitter.loops
}

/// Cuts flat runs off the hole, those with most corners first, and then the smallest. If
/// `is_doubtful`, it takes only runs with two original corners or more, and does not triangulate
/// the rest.
fn close_bent_hole(
    mesh: &mut Mesh,
    mut hole: Vec<VertexId>,
    is_doubtful: bool,
    adjacent: &mut AdjacentFaces,
    flatness: f64,
    progress: &Progress,
) -> Result<()> {
    while (4..=MAX_SEARCHED_EDGES).contains(&hole.len()) {
        progress.check()?;
        let runs = (0..hole.len()).filter_map(|i| flat_run(mesh, &hole, i, adjacent, flatness));
        let clear = runs.filter(|one| !is_doubtful || one.corners.original > 1);
        let best = clear.min_by(|a, b| b.corners.cmp(&a.corners).then(a.area.total_cmp(&b.area)));
        let Some(FlatRun { start, count, plane, .. }) = best else { break };
        if count == hole.len() {
            break;
        }
        hole.rotate_left(start);
        let chord = [hole[count - 1], hole[0]];
        let inward = unit(cross(plane.normal, sub(mesh.at(chord[1]), mesh.at(chord[0]))));
        adjacent.insert(undirected(chord), AdjacentFace { inward, patch: Some(plane) });
        mesh.faces.push(Face::new(vec![hole[..count].to_vec()], Label::NEW));
        hole.drain(1..count - 1);
    }
    if let Some(corner) = missing_corner(mesh, &hole, adjacent, flatness) {
        let corner = mesh.add_point(corner);
        mesh.faces.extend(
            ring_edges(&hole).map(|[a, b]| Face::new(vec![vec![a, b, corner]], Label::NEW)),
        );
    } else if Plane::fit(mesh.ring_points(&hole)).misfit(mesh.ring_points(&hole)) <= flatness {
        mesh.faces.push(Face::new(vec![hole], Label::NEW));
    } else if !is_doubtful {
        let triangles = mesh.triangles(&[hole]).unwrap_or_default();
        mesh.faces
            .extend(triangles.iter().map(|corners| Face::new(vec![corners.to_vec()], Label::NEW)));
    }
    Ok(())
}

/// Runs are compared by these, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CornerCounts {
    /// Those between two edges that are not chords.
    original: usize,
    all: usize,
}

/// Consecutive vertices of a hole that lie in one plane.
struct FlatRun {
    start: usize,
    count: usize,
    corners: CornerCounts,
    area: f64,
    plane: Plane,
}

/// The longest flat run of the hole from `start`, if a chord makes a patch of it.
fn flat_run(
    mesh: &Mesh,
    hole: &[VertexId],
    start: usize,
    adjacent: &AdjacentFaces,
    flatness: f64,
) -> Option<FlatRun> {
    let mut run: Vec<VertexId> = Vec::new();
    for &vertex in hole.iter().cycle().skip(start).take(hole.len()) {
        run.push(vertex);
        let points = mesh.ring_points(&run);
        if run.len() > 3 && Plane::fit(points.clone()).misfit(points) > flatness {
            run.pop();
            break;
        }
    }
    let plane = Plane::fit(mesh.ring_points(&run));
    let folds = |[a, b]: [VertexId; 2]| {
        let inward = unit(cross(plane.normal, sub(mesh.at(b), mesh.at(a))));
        adjacent
            .get(&undirected([a, b]))
            .is_some_and(|beside| dot(beside.inward, inward) > FOLDED_COSINE)
    };
    let is_corner = |three: &&[VertexId]| {
        let [a, b, c] = [0, 1, 2].map(|i| mesh.at(three[i]));
        length(cross(sub(b, a), unit(sub(c, a)))) > flatness
    };
    let is_chord = |ends: &[VertexId]| {
        adjacent.get(&undirected([ends[0], ends[1]])).is_some_and(|b| b.patch.is_some())
    };
    let all = run.windows(3).filter(is_corner);
    let original = all.clone().filter(|three| !three.windows(2).any(is_chord)).count();
    let corners = CornerCounts { original, all: all.count() };
    if corners.all == 0 || ring_edges(&run).any(folds) {
        return None;
    }
    mesh.triangles(std::slice::from_ref(&run))?;
    let area = length(area_vector(mesh.ring_points(&run)));
    Some(FlatRun { start, count: run.len(), corners, area, plane })
}

/// Where the patches around a hole meet, when all the faces at one corner were missing.
fn missing_corner(
    mesh: &Mesh,
    hole: &[VertexId],
    adjacent: &AdjacentFaces,
    flatness: f64,
) -> Option<Point3> {
    let around: Vec<AdjacentFace> = ring_edges(hole)
        .map(|edge| adjacent.get(&undirected(edge)).copied())
        .collect::<Option<_>>()?;
    let planes: Vec<Plane> = around.iter().map(|beside| beside.patch).collect::<Option<_>>()?;
    let own = Plane::fit(mesh.ring_points(hole));
    let corner = meet(own.origin, planes.iter().copied());
    let span = mesh.ring_points(hole).map(|point| distance(point, own.origin)).fold(0.0, f64::max);
    let is_ahead = |(beside, &end): (&AdjacentFace, &VertexId)| {
        dot(beside.inward, sub(corner, mesh.at(end))) < 0.0
    };
    let fits = planes.iter().all(|plane| plane.height(corner).abs() <= flatness)
        && around.iter().zip(hole).all(is_ahead)
        && (flatness..span).contains(&own.height(corner).abs());
    fits.then_some(corner)
}
