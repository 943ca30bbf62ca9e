//! Finds the regions of space that faces enclose, and which of them are solid (thesis chapter 7).
//!
//! Each face has two sides. Sorting the faces radially around each edge tells which sides look into
//! the same wedge, and the sides so connected form a shell. No face needs to be oriented first, but
//! faces must meet only along whole edges.

use crate::kernel::blade::Vector;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{cross, dot, length, scale, sub};
use crate::model::embedding::Embedding;
use crate::model::shells::Shell;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use std::f64::consts::TAU;

/// A face by its position among those given, signed as it is in the shell that this side looks
/// into.
type Side = Signed<u32>;

/// Why a face closes nothing.
#[derive(Clone, Copy)]
pub enum Loose {
    /// The vertices of an edge with one face, on this face or on its surface.
    OpenAt([CellId; 2]),
    SameOnBothSides,
}

/// What a region is that has material all around it and touches the outside along edges.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlaps {
    /// A void, if its faces were given once.
    Alternate,
    /// Material: it is where two shells cut through each other.
    Unite,
}

#[derive(Default)]
pub struct Enclosure {
    /// The sorted, outward boundary of each solid.
    pub solids: Vec<Vec<Signed>>,
    /// The faces that bound no solid, each with the reason.
    pub loose: Vec<(CellId, Loose)>,
}

/// `uses` lists faces in rising order, each as often as it was given.
pub fn enclose(
    space: &Embedding,
    uses: &[CellId],
    overlaps: Overlaps,
    progress: &Progress,
) -> Result<Enclosure> {
    if uses.is_empty() {
        return Ok(Enclosure::default());
    }
    let (faces, is_odd): (Vec<CellId>, Vec<bool>) =
        uses.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() % 2 == 1)).unzip();
    let fans = EdgeFans::new(space, &faces);
    let mut loose = fans.find_open_faces(faces.len());
    let (shell_of_side, shell_count) = fans.join_sides(&faces, &loose, progress)?.into_labels();
    let shell_of = |side: Side| shell_of_side[side.bits() as usize] as usize;
    for (cause, face) in loose.iter_mut().zip(0..) {
        if shell_of(Signed::positive(face)) == shell_of(Signed::negative(face)) {
            cause.get_or_insert(Loose::SameOnBothSides);
        }
    }
    let sides = (0..2 * faces.len() as u32)
        .map(Side::from_bits)
        .filter(|side| loose[side.index()].is_none());
    let sides = Jagged::group(shell_count, sides.map(|side| (shell_of(side) as u32, side)));
    let to_shell = |sides: &[Side]| {
        progress.check()?;
        let facets: Vec<_> = sides.iter().map(|side| side.with_cell(faces[side.index()])).collect();
        Ok(Shell { measure: space.enclosed_blade(3, &facets).best_projection().1, facets })
    };
    let mut shells: Vec<Shell> = sides.rows().map(to_shell).collect::<Result<_>>()?;
    let hosts = space.find_hosts(&shells, &[0, 1, 2], progress)?;

    let crossings = |shell: usize| {
        sides[shell].iter().map(|side| (shell_of(side.reversed()), is_odd[side.index()]))
    };
    let is_solid = find_solid_shells(&shells, &hosts, overlaps, crossings);
    for (shell, host) in hosts.iter().enumerate() {
        if let &Some(host) = host {
            let cavity = std::mem::take(&mut shells[shell].facets);
            shells[host].facets.extend(cavity);
        }
    }
    let mut is_used = vec![false; faces.len()];
    let mut solids = Vec::new();
    for (number, mut shell) in shells.into_iter().enumerate().filter(|(n, _)| is_solid[*n]) {
        if shell.measure > 0.0 || hosts[number].is_some() {
            sides[number].iter().for_each(|side| is_used[side.index()] = true);
        }
        if shell.measure > 0.0 {
            shell.facets.sort_unstable();
            solids.push(shell.facets);
        }
    }
    let unused = (0..faces.len()).filter(|&face| !is_used[face]);
    let loose = unused.map(|f| (faces[f], loose[f].unwrap_or(Loose::SameOnBothSides))).collect();
    Ok(Enclosure { solids, loose })
}

/// Whether each shell looks into material. Crossing a face that was given an odd number of times
/// passes between material and void. Where that contradicts itself, as with a party wall given
/// once, or leaves a face with void on both sides, the regions concerned are all material.
fn find_solid_shells<I: Iterator<Item = (usize, bool)>>(
    shells: &[Shell],
    hosts: &[Option<usize>],
    overlaps: Overlaps,
    crossings: impl Fn(usize) -> I,
) -> Vec<bool> {
    let mut is_solid = vec![false; shells.len()];
    let mut is_reached = vec![false; shells.len()];
    // The largest first, so that a host is settled before what lies in it.
    let mut outsides: Vec<usize> =
        (0..shells.len()).filter(|&s| shells[s].measure <= 0.0).collect();
    outsides.sort_by(|&a, &b| shells[a].measure.total_cmp(&shells[b].measure));
    for outside in outsides {
        if std::mem::replace(&mut is_reached[outside], true) {
            continue;
        }
        is_solid[outside] = hosts[outside].is_some_and(|host| is_solid[host]);
        let (mut members, mut visited, mut is_consistent) = (vec![outside], 0, true);
        while let Some(&shell) = members.get(visited) {
            visited += 1;
            for (beyond, flips) in crossings(shell) {
                let expected = is_solid[shell] != flips;
                if !std::mem::replace(&mut is_reached[beyond], true) {
                    is_solid[beyond] = expected;
                    members.push(beyond);
                }
                is_consistent &= is_solid[beyond] == expected;
            }
        }
        is_consistent &= overlaps == Overlaps::Alternate || is_solid[outside];
        let borders_void = |shell: usize| crossings(shell).any(|(beyond, _)| !is_solid[beyond]);
        members.retain(|&shell| shell != outside && (!is_consistent || borders_void(shell)));
        members.into_iter().for_each(|shell| is_solid[shell] = true);
    }
    is_solid
}

/// The faces around each edge, signed as the edge is in them. Faces have local numbers.
struct EdgeFans<'a> {
    space: &'a Embedding<'a>,
    edges: Vec<CellId>,
    faces: Jagged<Side>,
}

impl<'a> EdgeFans<'a> {
    fn new(space: &'a Embedding<'a>, faces: &[CellId]) -> Self {
        let mut uses = Vec::new();
        for (&face, local) in faces.iter().zip(0u32..) {
            uses.extend(
                space.complex.boundary(2, face).iter().map(|e| (e.cell(), e.with_id(local))),
            );
        }
        uses.sort_unstable();
        let fans = uses.chunk_by(|a, b| a.0 == b.0);
        let edges = fans.clone().map(|fan| fan[0].0).collect();
        Self { space, edges, faces: fans.map(|fan| fan.iter().map(|one| one.1)).collect() }
    }

    /// Peels off faces with an edge of their own, and then those that this exposes.
    fn find_open_faces(&self, face_count: usize) -> Vec<Option<Loose>> {
        let mut loose = vec![None; face_count];
        let mut degrees: Vec<usize> = self.faces.rows().map(<[Side]>::len).collect();
        let fans_of = Jagged::group(face_count, self.faces.entries().map(|(n, f)| (f.id(), n)));
        let open_at = |fan: usize| Loose::OpenAt(self.space.complex.ends(self.edges[fan]));
        let mut pending: std::collections::VecDeque<_> =
            (0..degrees.len()).filter(|&fan| degrees[fan] == 1).map(|f| (f, open_at(f))).collect();
        while let Some((fan, cause)) = pending.pop_front() {
            let last = self.faces[fan].iter().find(|face| loose[face.index()].is_none());
            let Some(face) = last.map(|face| face.index()) else { continue };
            loose[face] = Some(cause);
            for fan in fans_of[face].iter().map(|&fan| fan as usize) {
                degrees[fan] -= 1;
                if degrees[fan] == 1 {
                    pending.push_back((fan, cause));
                }
            }
        }
        loose
    }

    /// Groups the sides of faces that look into the same region.
    fn join_sides(
        &self,
        faces: &[CellId],
        loose: &[Option<Loose>],
        progress: &Progress,
    ) -> Result<DisjointSets> {
        let mut sides = DisjointSets::new(2 * faces.len());
        let mut fan = Vec::new();
        for (&edge, around) in self.edges.iter().zip(self.faces.rows()) {
            progress.check()?;
            fan.clear();
            fan.extend(around.iter().copied().filter(|face| loose[face.index()].is_none()));
            if fan.len() > 2 {
                self.sort_around(edge, &mut fan, faces);
            }
            // A face that runs with the edge has its normal towards the next face, so the wedge
            // between them has it reversed.
            for (face, next) in fan.iter().zip(fan.iter().cycle().skip(1)) {
                sides.join(face.reversed().bits(), next.bits());
            }
        }
        Ok(sides)
    }

    /// Anticlockwise, looking against the edge.
    fn sort_around(&self, edge: CellId, fan: &mut [Side], faces: &[CellId]) {
        let unit = |[x, y, z, ..]: Vector| scale([x, y, z], 1.0 / length([x, y, z]));
        let line = self.space.blade(1, edge);
        let into = |face: &Side| {
            let outward = unit(self.space.blade(2, faces[face.index()]).across(&line));
            scale(outward, -f64::from(face.sign()))
        };
        let [from, to] = self.space.complex.ends(edge);
        let axis = unit(sub(self.space.position(to), self.space.position(from)));
        let x = into(&fan[0]);
        let y = cross(axis, x);
        fan[1..].sort_by_cached_key(|face| {
            dot(into(face), y).atan2(dot(into(face), x)).rem_euclid(TAU).abs().to_bits()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Mesh;

    #[test]
    fn nested_boxes_are_material_and_void_by_turns() {
        let mut mesh = Mesh::default();
        for radius in [3.0, 2.0, 1.0] {
            mesh.append(&Mesh::block([-radius; 3], [radius; 3]));
        }
        let (complex, uses) = (mesh.to_complex(), Vec::from_iter((0..18).map(CellId)));
        let space = Embedding::new(&complex, mesh.points.as_flattened(), 3);
        let found = enclose(&space, &uses, Overlaps::Alternate, &Progress::default()).unwrap();
        let volume = |solid: &Vec<Signed>| space.enclosed_blade(3, solid).best_projection().1;
        let mut volumes: Vec<_> = found.solids.iter().map(volume).collect();
        volumes.sort_by(f64::total_cmp);
        assert!(found.loose.is_empty() && volumes.len() == 2);
        assert!((volumes[0] - 8.0).abs() < 1e-12 && (volumes[1] - (216.0 - 64.0)).abs() < 1e-12);
    }
}
