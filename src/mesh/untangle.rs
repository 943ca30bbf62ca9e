//! Removes the last small flaws from a closed surface by local search: vertices that are too close
//! together, and triangles that touch or cross.
//!
//! A step collapses a short edge, under the link condition (Dey et al., 1999), or shifts a vertex.
//! It is taken only if it leaves fewer flaws than there were, so the search ends, and never makes
//! matters worse. No vertex gets further than a set distance from where it was.

use super::plane::unit;
use super::triangles::{Triangle, count_near_parts, has_separating_plane, intersect_improperly};
use super::{Face, FaceId, Mesh, VertexId, ring_edges};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, area_vector, distance, dot, length, scale, sub};

/// How far a shift goes, in spacings.
const SHIFT_LENGTHS: [f64; 5] = [0.3, 1.05, 2.0, 4.0, 7.0];
/// A shift may follow this many of the shortest edges at a vertex.
const EDGES_FOLLOWED: usize = 8;
/// The search leaves the remaining flaws once it has tried this many pairs for each triangle. A
/// surface that needs more is tangled throughout, and the caller finds it invalid.
const MAX_PAIRS_PER_TRIANGLE: usize = 50_000;

#[derive(Clone, Copy)]
pub struct Margins {
    /// The least distance between vertices.
    pub spacing: f64,
    /// The least distance between any other parts that are not joined.
    pub clearance: f64,
    /// How far a vertex may go in all.
    pub range: f64,
}

#[derive(Clone, Copy)]
enum Step {
    CollapseInto(VertexId),
    ShiftTo(Point3),
}

struct Flaws {
    count: usize,
    /// The vertices at them, in the order in which to improve them.
    vertices: Vec<VertexId>,
}

struct Search<'a> {
    margins: Margins,
    points: &'a mut Vec<Point3>,
    /// `None` for those that a collapse has removed.
    triangles: Vec<Option<[VertexId; 3]>>,
    /// For each vertex, the triangles that have it.
    stars: Vec<Vec<FaceId>>,
    /// For each vertex, the box around the starting places of all that have been collapsed into it.
    origins: Vec<Bounds<3>>,
    /// Where the triangles and the vertices were at the start.
    triangle_index: BoxIndex<3>,
    vertex_index: BoxIndex<3>,
}

/// The faces must be triangles that make a 2-manifold, though they may cross. Tells how far any
/// vertex has gone.
pub fn untangle(mesh: &mut Mesh, margins: Margins, progress: &Progress) -> Result<f64> {
    let mut search = Search::new(mesh, margins);
    let (mut before, mut work) = (usize::MAX, 0);
    loop {
        let Flaws { count, vertices } = search.flaws(progress)?;
        if count == 0 || count >= std::mem::replace(&mut before, count) {
            break;
        }
        for vertex in vertices {
            progress.check()?;
            if work < MAX_PAIRS_PER_TRIANGLE * search.triangles.len() {
                work += search.improve(vertex);
            }
        }
    }
    let used = VertexId::all().take(search.stars.len()).filter(|&v| !search.stars[v].is_empty());
    let shift =
        used.map(|vertex| search.displacement(vertex, search.points[vertex])).fold(0.0, f64::max);
    let triangles = search.triangles;
    let rest = |(face, own): (&Face, Option<[VertexId; 3]>)| {
        Some(Face::new(vec![own?.into()], face.label()))
    };
    mesh.faces = mesh.faces.iter().zip(triangles).filter_map(rest).collect();
    mesh.drop_unused_points();
    Ok(shift)
}

/// The vertices at the flaws of any closed faces.
pub fn find_flaws(mesh: &Mesh, margins: Margins, progress: &Progress) -> Result<Vec<Point3>> {
    let mut triangles = mesh.clone();
    triangles.triangulate_all();
    let search = Search::new(&mut triangles, Margins { range: 0.0, ..margins });
    Ok(search.flaws(progress)?.vertices.into_iter().map(|vertex| mesh.at(vertex)).collect())
}

impl<'a> Search<'a> {
    fn new(mesh: &'a mut Mesh, margins: Margins) -> Self {
        let mut stars = vec![Vec::new(); mesh.points.len()];
        for face in mesh.face_ids() {
            mesh.faces[face].vertices().for_each(|vertex| stars[vertex].push(face));
        }
        Self {
            margins,
            triangles: mesh.faces.iter().map(|face| face.rings[0][..].try_into().ok()).collect(),
            stars,
            origins: mesh.points.iter().map(|&point| Bounds::of([point])).collect(),
            triangle_index: BoxIndex::new(mesh.faces.iter().map(|face| mesh.bounds(face))),
            vertex_index: BoxIndex::of_points(&mesh.points),
            points: &mut mesh.points,
        }
    }

    fn corners(&self, triangle: [VertexId; 3]) -> Triangle {
        triangle.map(|vertex| self.points[vertex])
    }

    fn star(&self, vertex: VertexId) -> impl Iterator<Item = [VertexId; 3]> {
        self.stars[vertex].iter().filter_map(|&face| self.triangles[face])
    }

    fn neighbours(&self, vertex: VertexId) -> Vec<VertexId> {
        let mut all: Vec<_> = self.star(vertex).flatten().filter(|&v| v != vertex).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// An upper bound on how far `place` is from where the vertex, or any collapsed into it,
    /// started.
    fn displacement(&self, vertex: VertexId, place: Point3) -> f64 {
        let Bounds { min, max } = self.origins[vertex];
        length([0, 1, 2].map(|i| (place[i] - min[i]).max(max[i] - place[i])))
    }

    fn near_triangles(&self, area: Bounds<3>) -> Vec<(FaceId, [VertexId; 3])> {
        let mut found = Vec::new();
        self.triangle_index.query(
            &area.padded(self.margins.range + self.margins.clearance),
            |face| {
                found.extend(self.triangles[FaceId(face)].map(|own| (FaceId(face), own)));
            },
        );
        found
    }

    /// How many other vertices are within the spacing.
    fn close_vertices(&self, vertex: VertexId) -> usize {
        let (point, Margins { spacing, range, .. }) = (self.points[vertex], self.margins);
        let mut count = 0;
        self.vertex_index.query(&Bounds::of([point]).padded(spacing + range), |other| {
            let other = VertexId(other);
            let is_near = other != vertex && distance(point, self.points[other]) < spacing;
            count += usize::from(is_near && !self.stars[other].is_empty());
        });
        count
    }

    fn is_sliver(&self, triangle: [VertexId; 3]) -> bool {
        let corners = self.corners(triangle);
        let longest = ring_edges(&corners).map(|[a, b]| distance(a, b)).fold(0.0, f64::max);
        2.0 * length(area_vector(corners)) <= self.margins.clearance * longest
    }

    fn flaws_between(&self, own: [VertexId; 3], other: [VertexId; 3]) -> usize {
        // Rounding must not give a pair two counts, or steps could undo each other.
        let (own, other) = (own.min(other), own.max(other));
        let ([a, b], clearance) = ([own, other].map(|t| self.corners(t)), self.margins.clearance);
        if !Bounds::of(a).padded(clearance).meets(&Bounds::of(b)) {
            return 0;
        }
        let is_unshared = [own.map(|v| !other.contains(&v)), other.map(|v| !own.contains(&v))];
        match has_separating_plane([a, b], is_unshared, clearance) {
            true => 0,
            false => {
                count_near_parts([a, b], is_unshared, clearance)
                    + usize::from(intersect_improperly(a, b))
            }
        }
    }

    fn flaws(&self, progress: &Progress) -> Result<Flaws> {
        let faces: Vec<FaceId> = FaceId::all().take(self.triangles.len()).collect();
        let by_face = progress.silent().map(&faces, |&face| {
            let Some(own) = self.triangles[face] else { return Ok((0, Vec::new())) };
            let (mut count, mut corners) = (usize::from(self.is_sliver(own)), Vec::new());
            for (other, theirs) in self.near_triangles(Bounds::of(self.corners(own))) {
                let flaws = if other > face { self.flaws_between(own, theirs) } else { 0 };
                count += flaws;
                corners.extend(theirs.into_iter().filter(|_| flaws > 0));
            }
            corners.extend(own.into_iter().filter(|_| count > 0));
            Ok((count, corners))
        })?;
        let (counts, at_flaws): (Vec<usize>, Vec<_>) = by_face.into_iter().unzip();
        let used = VertexId::all().take(self.stars.len()).filter(|&v| !self.stars[v].is_empty());
        let mut flawed: Vec<_> = used.filter(|&vertex| self.close_vertices(vertex) > 0).collect();
        let close_vertices =
            flawed.iter().map(|&vertex| self.close_vertices(vertex)).sum::<usize>() / 2;
        // Vertices that are too close go first, since separating them removes most other flaws.
        let mut is_listed = vec![false; self.stars.len()];
        flawed.extend(at_flaws.concat());
        flawed.retain(|&vertex| !std::mem::replace(&mut is_listed[vertex], true));
        Ok(Flaws { count: close_vertices + counts.iter().sum::<usize>(), vertices: flawed })
    }

    /// The flaws that these triangles have, with each other and the rest, counted up to `enough`.
    fn flaws_of(
        &self,
        star: &[[VertexId; 3]],
        rest: &[Vec<[VertexId; 3]>],
        enough: usize,
    ) -> usize {
        let mut count = 0;
        let is_intact = |[a, b, c]: &[VertexId; 3]| a != b && b != c && c != a;
        for (position, &own) in star.iter().enumerate().filter(|(_, own)| is_intact(own)) {
            count += usize::from(self.is_sliver(own));
            let earlier = star[..position].iter().filter(|other| is_intact(other));
            for &other in earlier.chain(&rest[position]) {
                count += self.flaws_between(own, other);
                if count >= enough {
                    return count;
                }
            }
        }
        count
    }

    /// Takes the first step that removes three quarters of the flaws at a vertex, or else the best,
    /// if any helps. Returns an estimate of the pairs of triangles that it tested.
    fn improve(&mut self, vertex: VertexId) -> usize {
        let (star, start): (Vec<_>, _) = (self.star(vertex).collect(), self.points[vertex]);
        let within = |margin: f64| -> Vec<Vec<_>> {
            let around = |&own: &[VertexId; 3]| {
                let near = self.near_triangles(Bounds::of(self.corners(own)).padded(margin));
                let is_near = |&other: &[VertexId; 3]| {
                    let pair = [own, other].map(|triangle| self.corners(triangle));
                    !other.contains(&vertex) && !has_separating_plane(pair, [[true; 3]; 2], margin)
                };
                near.into_iter().map(|one| one.1).filter(is_near).collect()
            };
            star.iter().map(around).collect()
        };
        let Margins { clearance, range, .. } = self.margins;
        if star.is_empty()
            || self.close_vertices(vertex) + self.flaws_of(&star, &within(clearance), 1) == 0
        {
            return 0;
        }
        let rest = within(2.0 * range + clearance);
        let (mut least, mut best) =
            (self.close_vertices(vertex) + self.flaws_of(&star, &rest, usize::MAX), None);
        let (enough, mut work) = (least / 4, 0);
        for step in self.steps(vertex) {
            if least <= enough {
                break;
            }
            work += rest.iter().map(|near| near.len() + star.len() / 2).sum::<usize>();
            let left = match step {
                Step::CollapseInto(other) => {
                    let moved =
                        |own: &[VertexId; 3]| own.map(|v| if v == vertex { other } else { v });
                    self.flaws_of(&star.iter().map(moved).collect::<Vec<_>>(), &rest, least)
                }
                Step::ShiftTo(place) => {
                    self.points[vertex] = place;
                    let close_vertices = self.close_vertices(vertex);
                    let left = close_vertices
                        + self.flaws_of(&star, &rest, least.saturating_sub(close_vertices));
                    self.points[vertex] = start;
                    left
                }
            };
            if left < least {
                (least, best) = (left, Some(step));
            }
        }
        match best {
            Some(Step::CollapseInto(other)) => self.collapse(vertex, other),
            Some(Step::ShiftTo(place)) => self.points[vertex] = place,
            None => {}
        }
        work
    }

    /// The steps within range: the shortest first, and those into the material before the others.
    fn steps(&self, vertex: VertexId) -> Vec<Step> {
        let (start, neighbours) = (self.points[vertex], self.neighbours(vertex));
        let normals = self.star(vertex).map(|own| unit(area_vector(self.corners(own))));
        let outward = unit(normals.fold([0.0; 3], add));
        let mut edges: Vec<_> =
            neighbours.iter().map(|&other| sub(self.points[other], start)).collect();
        edges.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
        let mut directions: Vec<_> = edges.into_iter().take(EDGES_FOLLOWED).map(unit).collect();
        directions.push(unit(directions.iter().copied().fold([0.0; 3], add)));
        directions.extend([scale(outward, -1.0), outward]);
        directions
            .extend((0..27).map(|n| unit([n % 3, n / 3 % 3, n / 9].map(|c| f64::from(c - 1)))));
        let offsets = SHIFT_LENGTHS.iter().flat_map(|step| {
            directions.iter().map(move |&direction| scale(direction, step * self.margins.spacing))
        });
        let shifts = offsets
            .filter(|&offset| offset != [0.0; 3])
            .map(|offset| (offset, Step::ShiftTo(add(start, offset))));
        // The link condition: the ends have just two common neighbours, and are not of a
        // tetrahedron.
        let can_collapse = |&&other: &&VertexId| {
            let common =
                || self.neighbours(other).iter().filter(|n| neighbours.contains(n)).count();
            distance(start, self.points[other]) <= self.margins.range
                && common() == 2
                && (neighbours.len() > 3 || self.stars[other].len() > 3)
        };
        let collapses = neighbours.iter().filter(can_collapse);
        let collapses =
            collapses.map(|&other| (sub(self.points[other], start), Step::CollapseInto(other)));
        let mut steps: Vec<_> = collapses.chain(shifts).collect();
        steps.retain(|&(offset, _)| {
            self.displacement(vertex, add(start, offset)) <= self.margins.range
        });
        // A collapse also leaves less to check, and a step outward may reach into a neighbour.
        let cost = |&(offset, step): &(Point3, Step)| {
            let share = if matches!(step, Step::CollapseInto(_)) { 0.25 } else { 1.0 };
            share * length(offset) + 2.0 * dot(offset, outward).max(0.0)
        };
        steps.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        steps.into_iter().map(|(_, step)| step).collect()
    }

    fn collapse(&mut self, vertex: VertexId, into: VertexId) {
        self.origins[into] = self.origins[into].union(&self.origins[vertex]);
        for face in std::mem::take(&mut self.stars[vertex]) {
            let Some(own) = self.triangles[face].take() else { continue };
            if own.contains(&into) {
                own.into_iter()
                    .for_each(|corner| self.stars[corner].retain(|&other| other != face));
            } else {
                self.triangles[face] = Some(own.map(|v| if v == vertex { into } else { v }));
                self.stars[into].push(face);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MARGINS: Margins = Margins { spacing: 0.001, clearance: 5e-6, range: 0.008 };

    fn untangled(mut mesh: Mesh) -> Mesh {
        let (progress, volume) = (Progress::default(), mesh.volume());
        assert!(!find_flaws(&mesh, MARGINS, &progress).unwrap().is_empty());
        mesh.triangulate_all();
        let shift = untangle(&mut mesh, MARGINS, &progress).unwrap();
        assert!(shift > 0.0 && shift <= MARGINS.range);
        assert!(mesh.is_closed() && find_flaws(&mesh, MARGINS, &progress).unwrap().is_empty());
        assert!((mesh.volume() - volume).abs() < shift * mesh.area());
        mesh
    }

    #[test]
    fn a_short_edge_is_collapsed() {
        let mut wedge = Mesh::block([0.0; 3], [1.0; 3]);
        wedge.points[7][1] = 0.0004;
        assert_eq!(untangled(wedge).points.len(), 7);
    }

    #[test]
    fn an_edge_that_lies_on_a_face_is_lifted_off() {
        let mut leaning = Mesh::block([1.0, 1.0, 4.0], [2.0, 3.0, 5.0]);
        leaning.points.iter_mut().for_each(|point| point[2] += point[0] - 1.0);
        leaning.append(&Mesh::block([0.0; 3], [4.0; 3]));
        assert_eq!(untangled(leaning).points.len(), 16);
    }

    #[test]
    fn no_step_is_tried_at_a_sound_vertex() {
        let mut block = Mesh::block([0.0; 3], [1.0; 3]);
        block.triangulate_all();
        let (given, mut search) = (block.points.clone(), Search::new(&mut block, MARGINS));
        assert!(VertexId::all().take(8).all(|vertex| search.improve(vertex) == 0));
        assert_eq!(block.points, given);
    }
}
