//! Closes the holes in a surface with flat patches.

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

/// A longer rim is triangulated in one go: the search for planes takes cubic time.
const LONGEST_SEARCHED_RIM: usize = 120;
/// A patch lies back on its neighbour from this cosine up.
const FOLDED: f64 = 0.999;
/// A surface with a bent rim that spans this share of its area is a sheet, such as terrain.
const SHEET: f64 = 0.8;
/// The same for a fine mesh without walls, whose rim is longer than a few missing faces would leave.
const HILLY_SHEET: f64 = 0.4;
const SHORT_RIM: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Holes {
    /// Only those whose rim lies in one plane.
    Flat,
    All,
}

/// What lies beyond an edge of a rim.
#[derive(Clone, Copy)]
struct Bank {
    /// The direction into the face there.
    inward: Point3,
    /// Its plane, if it is a patch.
    patch: Option<Plane>,
}

type Banks = FxHashMap<[VertexId; 2], Bank>;

pub struct Closing {
    /// Whether every rim got its patches.
    pub is_complete: bool,
    /// Whether the faces hang together and nowhere branch, so that one open rim spoils it all.
    pub is_one_sheet: bool,
}

/// Adds patches. A rim within `flatness` of a plane is flat.
pub fn close_holes(
    mesh: &mut Mesh,
    which: Holes,
    flatness: f64,
    progress: &Progress,
) -> Result<Closing> {
    let uses = mesh.edge_uses();
    let (mut banks, mut owners) = (Banks::default(), FxHashMap::default());
    let (mut odd, mut sheets) = (Vec::new(), DisjointSets::new(mesh.faces.len()));
    let planes: Vec<Plane> = mesh.faces.iter().map(|face| mesh.plane(face)).collect();
    for fan in uses.chunk_by(EdgeUse::same_edge) {
        match fan {
            [only] => {
                let inward = mesh.inward(only, planes[only.face].normal);
                banks.insert(only.ends, Bank { inward, patch: None });
                owners.insert(only.ends, only.face);
            }
            [a, b] => _ = sheets.join(a.face.0, b.face.0),
            _ => {}
        }
        odd.extend((fan.len() % 2 == 1).then_some(fan[0].ends));
    }
    let mut is_attached = vec![false; mesh.faces.len()];
    for one in uses.chunk_by(EdgeUse::same_edge).filter(|fan| fan.len() == 3).flatten() {
        is_attached[sheets.find(one.face.0) as usize] = true;
    }
    let (count, area) = (mesh.faces.len(), mesh.area());
    let walls = mesh.faces.iter().zip(&planes).filter(|(_, plane)| plane.is_upright());
    let has_walls = walls.map(|(face, _)| mesh.face_area(face)).sum::<f64>() > 0.01 * area;
    let is_one_sheet = uses.chunk_by(EdgeUse::same_edge).all(|fan| fan.len() < 3)
        && (0..count as u32).all(|face| sheets.find(face) == 0);
    let mut is_complete = true;
    for rim in rims(&odd, mesh.points.len()).rows() {
        progress.check()?;
        let Some(&owner) = ring_edges(rim).find_map(|edge| owners.get(&undirected(edge))) else {
            continue;
        };
        if Plane::fit(mesh.ring_points(rim)).misfit(mesh.ring_points(rim)) <= flatness {
            mesh.faces.push(Face::new(vec![rim.to_vec()], Label::NEW));
            continue;
        }
        // On a part that is attached to another, a rim may be just the edge of eaves or of a fin.
        let is_doubtful = is_attached[sheets.find(owner.0) as usize];
        let is_fringe =
            is_doubtful && ring_edges(rim).all(|edge| owners.contains_key(&undirected(edge)));
        let is_fine_mesh = (SHORT_RIM..count).contains(&rim.len());
        let limit = if is_fine_mesh && !has_walls { HILLY_SHEET } else { SHEET };
        let is_sheet = length(area_vector(mesh.ring_points(rim))) > limit * area;
        if which == Holes::All && !is_fringe && !is_sheet {
            close_bent_hole(mesh, rim.to_vec(), is_doubtful, &mut banks, flatness, progress)?;
        } else {
            is_complete = false;
        }
    }
    Ok(Closing { is_complete, is_one_sheet })
}

/// Simple loops of edges that meet in even numbers.
fn rims(edges: &[[VertexId; 2]], vertex_count: usize) -> Jagged<VertexId> {
    let ends = edges.iter().zip(0u32..).flat_map(|(ends, edge)| ends.map(|end| (end.0, edge)));
    let around = Jagged::group(vertex_count, ends);
    let (mut is_used, mut splitter) = (vec![false; edges.len()], LoopSplitter::new(vertex_count));
    for &[mut here, _] in edges {
        while let Some(&edge) = around[here.index()].iter().find(|&&e| !is_used[e as usize]) {
            is_used[edge as usize] = true;
            let [a, b] = edges[edge as usize];
            let there = if a == here { b } else { a };
            splitter.push(here, here.0, there.0);
            here = there;
        }
    }
    splitter.loops
}

/// Cuts flat stretches off the rim, those with most corners first: they are the missing faces.
fn close_bent_hole(
    mesh: &mut Mesh,
    mut rim: Vec<VertexId>,
    is_doubtful: bool,
    banks: &mut Banks,
    flatness: f64,
    progress: &Progress,
) -> Result<()> {
    while (4..=LONGEST_SEARCHED_RIM).contains(&rim.len()) {
        progress.check()?;
        let stretches = (0..rim.len()).filter_map(|i| stretch(mesh, &rim, i, banks, flatness));
        let clear = stretches.filter(|one| !is_doubtful || one.corners[0] > 1);
        let best = clear.min_by(|a, b| b.corners.cmp(&a.corners).then(a.area.total_cmp(&b.area)));
        let Some(Stretch { start, count, plane, .. }) = best else { break };
        if count == rim.len() {
            break;
        }
        rim.rotate_left(start);
        let chord = [rim[count - 1], rim[0]];
        let inward = unit(cross(plane.normal, sub(mesh.at(chord[1]), mesh.at(chord[0]))));
        banks.insert(undirected(chord), Bank { inward, patch: Some(plane) });
        mesh.faces.push(Face::new(vec![rim[..count].to_vec()], Label::NEW));
        rim.drain(1..count - 1);
    }
    if let Some(corner) = lost_corner(mesh, &rim, banks, flatness) {
        let corner = mesh.add_point(corner);
        mesh.faces
            .extend(ring_edges(&rim).map(|[a, b]| Face::new(vec![vec![a, b, corner]], Label::NEW)));
    } else if Plane::fit(mesh.ring_points(&rim)).misfit(mesh.ring_points(&rim)) <= flatness {
        mesh.faces.push(Face::new(vec![rim], Label::NEW));
    } else if !is_doubtful {
        let triangles = mesh.triangles(&[rim]).unwrap_or_default();
        mesh.faces
            .extend(triangles.iter().map(|corners| Face::new(vec![corners.to_vec()], Label::NEW)));
    }
    Ok(())
}

struct Stretch {
    start: usize,
    count: usize,
    /// The corners between edges of the first rim, and all corners.
    corners: [usize; 2],
    area: f64,
    plane: Plane,
}

/// The longest flat run of the rim from `start`, if a chord makes a patch of it.
fn stretch(
    mesh: &Mesh,
    rim: &[VertexId],
    start: usize,
    banks: &Banks,
    flatness: f64,
) -> Option<Stretch> {
    let mut run: Vec<VertexId> = Vec::new();
    for &vertex in rim.iter().cycle().skip(start).take(rim.len()) {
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
        banks.get(&undirected([a, b])).is_some_and(|bank| dot(bank.inward, inward) > FOLDED)
    };
    let is_corner = |three: &&[VertexId]| {
        let [a, b, c] = [0, 1, 2].map(|i| mesh.at(three[i]));
        length(cross(sub(b, a), unit(sub(c, a)))) > flatness
    };
    let is_chord = |ends: &[VertexId]| {
        banks.get(&undirected([ends[0], ends[1]])).is_some_and(|b| b.patch.is_some())
    };
    let all = run.windows(3).filter(is_corner);
    let corners =
        [all.clone().filter(|three| !three.windows(2).any(is_chord)).count(), all.count()];
    if corners[1] == 0 || ring_edges(&run).any(folds) {
        return None;
    }
    mesh.triangles(std::slice::from_ref(&run))?;
    let area = length(area_vector(mesh.ring_points(&run)));
    Some(Stretch { start, count: run.len(), corners, area, plane })
}

/// Where the patches around a rim meet, when all the faces at one corner were missing.
fn lost_corner(mesh: &Mesh, rim: &[VertexId], banks: &Banks, flatness: f64) -> Option<Point3> {
    let around: Vec<Bank> =
        ring_edges(rim).map(|edge| banks.get(&undirected(edge)).copied()).collect::<Option<_>>()?;
    let planes: Vec<Plane> = around.iter().map(|bank| bank.patch).collect::<Option<_>>()?;
    let own = Plane::fit(mesh.ring_points(rim));
    let corner = meet(own.origin, planes.iter().copied());
    let span = mesh.ring_points(rim).map(|point| distance(point, own.origin)).fold(0.0, f64::max);
    let is_ahead =
        |(bank, &end): (&Bank, &VertexId)| dot(bank.inward, sub(corner, mesh.at(end))) < 0.0;
    let is_sound = planes.iter().all(|plane| plane.height(corner).abs() <= flatness)
        && around.iter().zip(rim).all(is_ahead)
        && (flatness..span).contains(&own.height(corner).abs());
    is_sound.then_some(corner)
}
