//! Checks how the shells of one feature lie to each other: codes 401 to 405.
//!
//! The shells form a containment tree, in which those at odd depth are cavities and must face
//! inward. Shells that do not touch are nested by a point-in-solid test, and those that do by the
//! volume of their intersection.

use super::fault::{Code, SolidFault};
use super::{SolidChecks, SolidKind};
use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::list_meeting_pairs;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::mesh::boolean::Body;
use crate::mesh::surface::Surface;
use crate::mesh::triangles::{intersection_point, runs_along, share_area, triangles_intersect};
use crate::mesh::{FaceId, Mesh, Triangulated, VertexId};
use std::collections::BTreeSet;

/// The share of a shell's volume that rounding in an intersection may account for.
const VOLUME_NOISE: f64 = 1e-7;

struct Shell<'a> {
    faces: &'a [FaceId],
    triangles: Vec<[VertexId; 3]>,
    surface: Surface,
    bounds: Bounds<3>,
    vertices: BTreeSet<VertexId>,
    volume: f64,
}

/// Where two shells touch or cross.
#[derive(Default)]
struct Contact {
    at: Option<Point3>,
    has_area: bool,
    /// Edges of either that lie on the other.
    edges: BTreeSet<[VertexId; 2]>,
}

/// How much of one shell lies within another.
struct Inclusion {
    /// Of its volume, from 0 to 1.
    share: f64,
    /// Whether the common part is more than a film.
    is_thick: bool,
}

impl<'a> Shell<'a> {
    fn new(mesh: &Triangulated, faces: &'a [FaceId]) -> Self {
        let triangles: Vec<_> = mesh.triangles_of(faces.iter().copied()).map(|t| t.1).collect();
        let surface = Surface::of_triangles(triangles.iter().map(|&t| mesh.corners(t)).collect());
        let vertices: BTreeSet<VertexId> = triangles.iter().flatten().copied().collect();
        let bounds = Bounds::of(vertices.iter().map(|&vertex| mesh.at(vertex)));
        let volume = mesh.volume_within(faces.iter().copied());
        Self { faces, triangles, surface, bounds, vertices, volume }
    }

    fn body(&self, mesh: &Mesh) -> Option<Body> {
        let outward = |&[a, b, c]: &[_; 3]| if self.volume < 0.0 { [c, b, a] } else { [a, b, c] };
        Body::of_triangles(mesh, self.triangles.iter().map(outward))
    }

    fn contact(&self, other: &Self, mesh: &Triangulated, progress: &Progress) -> Result<Contact> {
        let mut contact = Contact::default();
        for &own in &self.triangles {
            progress.check()?;
            let a = mesh.corners(own);
            other.surface.near(&Bounds::of(a), |number| {
                let theirs = other.triangles[number];
                let b = mesh.corners(theirs);
                if !triangles_intersect(a, b) {
                    return;
                }
                contact.at.get_or_insert_with(|| intersection_point(a, b));
                contact.has_area |= share_area(a, b);
                for ([p, q, r], on) in [(own, b), (theirs, a)] {
                    let edges = [[p, q], [q, r], [r, p]].into_iter().filter(|[from, to]| from < to);
                    contact.edges.extend(edges.filter(|e| runs_along(e.map(|v| mesh.at(v)), on)));
                }
            });
        }
        Ok(contact)
    }

    fn inclusion_in(&self, other: &Self, mesh: &Mesh, contact: &Contact, film: f64) -> Inclusion {
        let bodies = contact.at.and_then(|_| self.body(mesh).zip(other.body(mesh)));
        let Some((own, theirs)) = bodies else {
            let point = mesh.at(self.triangles[0][0]);
            let is_within = other.bounds.contains(&self.bounds) && other.surface.encloses(point);
            return Inclusion { share: is_within.into(), is_thick: true };
        };
        let shared = own.intersection(&theirs);
        Inclusion { share: shared.volume() / own.volume(), is_thick: shared.is_thicker_than(film) }
    }
}

/// The faces of each shell of each solid. They mean nothing once a fault has been added.
pub fn arrange(
    mesh: &Triangulated,
    shells: &[Vec<FaceId>],
    checks: &SolidChecks,
    faults: &mut Vec<SolidFault>,
    progress: &Progress,
) -> Result<Vec<Vec<Vec<FaceId>>>> {
    let inside_out = |face| {
        SolidFault::on(mesh, Code::ShellWrongOrientation, face, "the outer shell faces inward")
    };
    if let [only] = shells {
        faults.extend((mesh.volume() <= 0.0).then(|| inside_out(only[0])));
        return Ok(vec![vec![only.clone()]]);
    }
    let mut shells: Vec<_> = shells.iter().map(|faces| Shell::new(mesh, faces)).collect();
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let parents = find_parents(mesh, &shells, checks, faults, progress)?;
    let mut solids: Vec<Vec<Vec<FaceId>>> = vec![Vec::new(); shells.len()];
    if !faults.is_empty() {
        return Ok(solids);
    }
    let mut depths = vec![0; shells.len()];
    for (number, shell) in shells.iter().enumerate() {
        depths[number] = parents[number].map_or(0, |parent| depths[parent] + 1);
        let (face, is_cavity) = (shell.faces[0], depths[number] % 2 == 1);
        let is_extra = checks.kind == SolidKind::Solid && number > 0 && depths[number] != 1;
        let has_outer = shells[0].volume > 0.0;
        faults.extend(match (shell.volume > 0.0, is_cavity) {
            _ if is_extra && depths[number] > 1 => Some(SolidFault::on(
                mesh,
                Code::ShellsIntersect,
                face,
                "a shell lies within a cavity",
            )),
            (true, true) => Some(SolidFault::on(
                mesh,
                Code::ShellWrongOrientation,
                face,
                "the shell of a cavity faces outward",
            )),
            (false, false) if has_outer => Some(SolidFault::on(
                mesh,
                Code::InnerShellOutside,
                face,
                "a cavity lies outside the solid",
            )),
            (false, false) => Some(inside_out(face)),
            (true, false) if is_extra => Some(second_part(mesh, shell, &shells[..number])),
            _ => None,
        });
        solids[parents[number].filter(|_| is_cavity).unwrap_or(number)].push(shell.faces.to_vec());
    }
    solids.retain(|solid| !solid.is_empty());
    solids.sort_by_key(|solid| solid[0][0]);
    Ok(solids)
}

fn second_part(mesh: &Triangulated, shell: &Shell, others: &[Shell]) -> SolidFault {
    let face = shell.faces[0];
    match others.iter().find_map(|other| shell.vertices.intersection(&other.vertices).next()) {
        Some(&vertex) => {
            SolidFault::new(Code::NonManifold, face, mesh.at(vertex), "two parts touch here")
        }
        None => SolidFault::on(
            mesh,
            Code::MultipleComponents,
            face,
            "the feature has a second, separate part",
        ),
    }
}

/// For each shell, largest first, the smallest one around it.
fn find_parents(
    mesh: &Triangulated,
    shells: &[Shell],
    checks: &SolidChecks,
    faults: &mut Vec<SolidFault>,
    progress: &Progress,
) -> Result<Vec<Option<usize>>> {
    let boxes: Vec<_> = shells.iter().map(|shell| shell.bounds).collect();

    let mut parents = vec![None; shells.len()];
    let mut contact_edges = BTreeSet::new();
    for [parent, number] in list_meeting_pairs(&boxes, "pairs of shells in one place", progress)? {
        progress.check()?;
        let (large, small) = (&shells[parent], &shells[number]);
        let face = small.faces[0];
        if large.vertices == small.vertices {
            faults.push(SolidFault::on(
                mesh,
                Code::DuplicatedShells,
                face,
                "a shell is given twice",
            ));
            continue;
        }
        let contact = small.contact(large, mesh, progress)?;
        let Inclusion { share, is_thick } =
            small.inclusion_in(large, mesh, &contact, checks.tolerance);
        let is_within = share > 1.0 - VOLUME_NOISE;
        let are_parts = !is_within && large.volume > 0.0 && small.volume > 0.0;
        if is_within {
            parents[number] = Some(parent);
        }
        let Some(at) = contact.at.filter(|_| !are_parts || checks.kind != SolidKind::Solid) else {
            continue;
        };
        // Separate solids may overlap by as much as separate features may.
        if !is_within && share > VOLUME_NOISE && (is_thick || !are_parts) {
            faults.push(SolidFault::new(
                Code::ShellsIntersect,
                face,
                at,
                "two shells cut through each other",
            ));
        } else if is_within || (large.volume < 0.0 && small.volume < 0.0) {
            faults.extend(contact.has_area.then(|| {
                SolidFault::new(Code::ShellsIntersect, face, at, "two shells share a face")
            }));
            contact_edges.extend(contact.edges.into_iter().map(|edge| (edge, face)));
        } else if !are_parts && checks.kind == SolidKind::Solid && parent == 0 {
            faults.push(SolidFault::new(
                Code::ShellsIntersect,
                face,
                at,
                "a cavity touches the solid from outside",
            ));
        }
    }
    if faults.is_empty() {
        // Shells that touch along a closed loop pinch off what lies between them.
        let mut contact_edges: Vec<_> = contact_edges.into_iter().collect();
        contact_edges.dedup_by_key(|contact_edge| contact_edge.0);
        let mut joined = DisjointSets::new(mesh.points.len());
        let closing = contact_edges.into_iter().find(|&([a, b], _)| !joined.join(a.0, b.0));
        let cause = "cavities cut the interior apart";
        faults.extend(closing.map(|(edge, face)| {
            SolidFault::new(Code::SolidInteriorDisconnected, face, mesh.middle(&edge), cause)
        }));
    }
    Ok(parents)
}
