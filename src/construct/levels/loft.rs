//! Lofts a morph: builds the cell that it traces out between two levels, from flat cells (thesis
//! §8.2.2).
//!
//! The loft `D(c)` of a cell is a chain homotopy: `∂D(c) = c₁ - c₀ - D(∂c)`. Where it is not flat,
//! it is cut into simplices by the staircase triangulation of a prism, with the vertices in their
//! order of [rank](Morph::rank). That order is global, so neighbouring prisms agree. Under
//! [`Scheme::Modify`] there are two prisms, one above the other, so that midway every vertex is
//! exactly halfway and no edge is bent.

use super::flat_merging::{merge_flat_cells, single_feature};
use super::flats::{Point4, is_flat};
use super::loft_error::{LoftError, LoftResult};
use super::morph::{Morph, level_at};
use super::scheme::Scheme;
use super::tolerances::coincidence_tolerance;
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::box_index::{Bounds, BoxIndex};

use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, distance, dot, length, nearest_on_segment, sub};
use crate::mesh::ring_edges;
use crate::model::{Axis, Model};
use crate::planar::triangulate::triangulate;
use rustc_hash::FxHashSet;

/// Which faces of a morph are triangulated. Rounding noise never counts as a twist.
#[derive(Clone, Copy, PartialEq)]
pub enum Subdivision {
    /// Those whose loft is further than this from flat.
    BeyondWarp(f64),
    /// Those whose loft is not flat.
    TwistedFaces,
    /// Also those with an edge whose loft is not flat. That takes more cells, but lets the lofts of
    /// two edges cancel where one folds back onto the other.
    TwistedEdges,
}

impl Subdivision {
    fn warp(self) -> f64 {
        match self {
            Self::BeyondWarp(warp) => warp,
            Self::TwistedFaces | Self::TwistedEdges => 0.0,
        }
    }
}

/// The faces of a morph, by how they are lofted.
struct SortedFaces<'a> {
    /// The rings of each face that is lofted whole.
    flat: Vec<&'a Vec<Vec<u32>>>,
    /// The triangles of the others.
    twisted: Vec<[u32; 3]>,
}

/// A vertex of the loft: a trajectory, and the step along it.
type Node = (u32, usize);

pub struct Loft<'a> {
    pub morph: &'a Morph,
    pub scheme: Scheme,
    pub axes: &'a [Axis],
    pub levels: [f64; 2],
    pub subdivision: Subdivision,
}

impl Loft<'_> {
    /// A model of one feature, which is the loft.
    pub fn build(&self, progress: &Progress) -> LoftResult<Model> {
        let mut cells = LoftBuilder::new(self)?;
        let SortedFaces { flat, twisted } = cells.sort_faces()?;
        let (mut sides, mut ends) = (Vec::new(), [Vec::new(), Vec::new()]);
        for rings in flat {
            progress.check()?;
            let edges = || rings.iter().flat_map(|ring| ring_edges(ring));
            let mut boundary = Vec::new();
            for (end, faces) in ends.iter_mut().enumerate() {
                let face = cells.face_at(edges(), end * cells.steps)?;
                faces.extend(face);
                boundary.extend(face.map(|face| face.reversed_if(end == 0)));
            }
            for [a, b] in edges() {
                progress.check()?;
                boundary.extend(cells.loft_edge(b, a)?);
            }
            sides.extend(cells.builder.closed_cell(boundary)?);
        }
        for triangle in twisted {
            progress.check()?;
            for (end, faces) in ends.iter_mut().enumerate() {
                faces.extend(cells.face_at(ring_edges(&triangle), end * cells.steps)?);
            }
            sides.extend(cells.staircase(&triangle)?);
        }
        let LoftBuilder { mut builder, size, tolerance, .. } = cells;
        if self.axes.len() == 3 {
            return single_feature(builder, &sides);
        }
        let [lower, upper] = ends.map(|faces| builder.closed_cell(faces));
        sides.extend(lower?.into_iter().chain(upper?.map(Cell::reversed)));
        let whole = builder.closed_cell(sides)?;
        let model = single_feature(builder, whole.as_slice())?;
        let [from, to] = self.levels;
        let place = |v: &[f64]| [v[0], v[1], v[2], size * (v[3] - from) / (to - from)];
        let merged = merge_flat_cells(&model, 3, place, tolerance, progress)?;
        merge_flat_cells(&merged, 2, place, tolerance, progress)
    }
}

struct LoftBuilder<'a> {
    loft: &'a Loft<'a>,
    builder: CellBuilder,
    /// How many prisms are stacked between the two levels.
    steps: usize,
    /// The level at the start of each step, and at the end of the last.
    levels: Vec<f64>,
    /// The diagonal of the morph. Tests of flatness scale the way between the levels to this
    /// length.
    size: f64,
    tolerance: f64,
    /// The edges whose loft is cut into triangles, lower trajectory first.
    twisted_edges: FxHashSet<[u32; 2]>,
    /// By trajectory: whether it is on a twisted edge, and so has a vertex at every step.
    is_stepped: Vec<bool>,
    /// The trajectories by their place at each end.
    places: [BoxIndex<3>; 2],
}

impl<'a> LoftBuilder<'a> {
    fn new(loft: &'a Loft) -> LoftResult<Self> {
        let (trajectories, bounds) = (&loft.morph.trajectories, loft.morph.bounds());
        let steps = if loft.scheme == Scheme::Modify { 2 } else { 1 };
        Ok(Self {
            loft,
            builder: CellBuilder::new(loft.axes)?,
            steps,
            levels: (0..=steps)
                .map(|step| level_at(loft.levels, step as f64 / steps as f64))
                .collect(),
            size: bounds.diagonal(),
            tolerance: coincidence_tolerance(&bounds),
            twisted_edges: FxHashSet::default(),
            is_stepped: vec![false; trajectories.len()],
            places: [0, 1]
                .map(|end| BoxIndex::new(trajectories.iter().map(|t| Bounds::of([t.ends[end]])))),
        })
    }

    fn ends(&self, trajectory: u32) -> [Point3; 2] {
        self.loft.morph.trajectories[trajectory as usize].ends
    }

    /// Whether both ends of these trajectories lie in one flat of `dimension`.
    fn lofts_flat(&self, trajectories: impl Iterator<Item = u32>, dimension: usize) -> bool {
        let lift = |([x, y, z], t): (Point3, f64)| [x, y, z, t];
        let ends = trajectories
            .flat_map(|trajectory| self.ends(trajectory).into_iter().zip([0.0, self.size]));
        let points: Vec<Point4> = ends.map(lift).collect();
        // In the plane, two neighbours must come to the same answer, whatever their sizes.
        if self.loft.axes.len() == 3 && dimension == 2 {
            let [u, v] = [0, 1].map(|end| sub(points[2 + end], points[end]));
            let noise =
                coincidence_tolerance(&Bounds::of(points.iter().map(|p| [p[0], p[1], 0.0])));
            return (u[0] * v[1] - u[1] * v[0]).abs() <= noise * length(u).max(length(v));
        }
        is_flat(&points, dimension, self.tolerance.max(self.loft.subdivision.warp()))
    }

    /// Decides which faces are triangulated, and notes the twisted edges.
    fn sort_faces(&mut self) -> LoftResult<SortedFaces<'a>> {
        let (mut flat, mut twisted) = (Vec::new(), Vec::new());
        for rings in &self.loft.morph.faces {
            let is_flat =
                self.loft.axes.len() == 3 || self.lofts_flat(rings.iter().flatten().copied(), 3);
            let mut edges = rings.iter().flat_map(|ring| ring_edges(ring));
            let is_cut = !is_flat
                || (self.loft.subdivision == Subdivision::TwistedEdges
                    && edges.any(|edge| !self.lofts_flat(edge.into_iter(), 2)));
            match is_cut.then(|| self.triangles(rings)).flatten() {
                Some(triangles) => twisted.extend(triangles),
                None if is_flat => flat.push(rings),
                None => return Err(LoftError::Folds),
            }
        }
        let mut cut: Vec<_> = twisted.iter().flat_map(|triangle| ring_edges(triangle)).collect();
        for [a, b] in flat.iter().flat_map(|rings| *rings).flat_map(|ring| ring_edges(ring)) {
            let [u, v] = [0, 1].map(|end| sub(self.ends(b)[end], self.ends(a)[end]));
            if !self.lofts_flat([a, b].into_iter(), 2) {
                cut.push([a, b]);
            } else if dot(u, v) < 0.0 {
                return Err(LoftError::Folds);
            }
        }
        cut.iter().flatten().for_each(|&trajectory| self.is_stepped[trajectory as usize] = true);
        self.twisted_edges = cut.into_iter().map(|[a, b]| [a.min(b), a.max(b)]).collect();
        Ok(SortedFaces { flat, twisted })
    }

    /// A triangulation of a face in which no triangle is turned over at either end. Of those of the
    /// face midway and at its two ends, it is the one with the fewest degenerate triangles.
    fn triangles(&self, rings: &[Vec<u32>]) -> Option<Vec<[u32; 3]>> {
        let trajectories = rings.concat();
        let mut numbers = 0..;
        let local: Vec<Vec<u32>> =
            rings.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
        let places = |t: f64| -> Vec<Point3> {
            trajectories
                .iter()
                .map(|&trajectory| self.loft.morph.trajectories[trajectory as usize].at(t))
                .collect()
        };
        let ends = [0.0, 1.0].map(places);
        let normal =
            |end: usize, ring: &[u32]| area_vector(ring.iter().map(|&v| ends[end][v as usize]));
        let normals = [0, 1].map(|end| normal(end, &local[0]));
        let min_area = self.tolerance * self.size;
        let grade = |triangles: Vec<[u32; 3]>| {
            let mut degenerate = 0;
            for (triangle, end) in triangles.iter().flat_map(|own| [(own, 0), (own, 1)]) {
                let own = normal(end, triangle);
                if length(own) <= min_area {
                    degenerate += 1;
                } else if dot(own, normals[end]) <= min_area * min_area {
                    return None;
                }
            }
            Some((degenerate, triangles))
        };
        let split = |at: Vec<_>| triangulate(|v| at[v as usize], local.iter().map(Vec::as_slice));
        let tries = [0.5, 0.0, 1.0].into_iter().map(places).filter_map(split);
        let (_, best) = tries.filter_map(grade).min_by_key(|(degenerate, _)| *degenerate)?;
        Some(best.into_iter().map(|own| own.map(|v| trajectories[v as usize])).collect())
    }

    fn vertex(&mut self, (trajectory, step): Node) -> LoftResult<Cell> {
        let t = step as f64 / self.steps as f64;
        let [x, y, z] = self.loft.morph.trajectories[trajectory as usize].at(t);
        let (mut point, axes) = ([x, y, z, 0.0], self.loft.axes.len());
        point[axes - 1] = self.levels[step];
        // The builder refuses a vertex only for a coordinate that is NaN or out of range.
        self.builder.vertex(&point[..axes]).map_err(|_| LoftError::Degenerate)
    }

    /// The edges from one node to another: none if they coincide, several past other nodes.
    fn path(&mut self, from: Node, to: Node) -> LoftResult<Vec<Cell>> {
        let mut nodes = vec![from];
        if from.0 == to.0 && self.is_stepped[from.0 as usize] {
            nodes.extend((from.1 + 1..to.1).map(|step| (from.0, step)));
        } else if from.1 == to.1 && from.1.is_multiple_of(self.steps) {
            let end = from.1 / self.steps;
            nodes.extend(
                self.trajectories_on_edge([from.0, to.0], end)
                    .map(|trajectory| (trajectory, from.1)),
            );
        }
        nodes.push(to);
        let mut vertices =
            nodes.into_iter().map(|n| self.vertex(n)).collect::<LoftResult<Vec<_>>>()?;
        vertices.dedup();
        if vertices.len() < 2 { Ok(Vec::new()) } else { Ok(self.builder.polyline(&vertices)?) }
    }

    /// The trajectories that lie in the interior of an edge at one end, in order along it.
    fn trajectories_on_edge(
        &self,
        edge: [u32; 2],
        end: usize,
    ) -> impl Iterator<Item = u32> + use<> {
        let [a, b] = edge.map(|trajectory| self.ends(trajectory)[end]);
        let mut found = Vec::new();
        self.places[end].query(&Bounds::of([a, b]).padded(self.tolerance), |trajectory| {
            let point = self.ends(trajectory)[end];
            let (t, foot) = nearest_on_segment(a, b, point);
            if t > 0.0 && t < 1.0 && point != b && distance(point, foot) <= self.tolerance {
                found.push((t.to_bits(), trajectory));
            }
        });
        found.sort_unstable();
        found.into_iter().map(|(_, trajectory)| trajectory)
    }

    fn face_at(
        &mut self,
        edges: impl Iterator<Item = [u32; 2]>,
        step: usize,
    ) -> LoftResult<Option<Cell>> {
        let paths = edges.map(|[a, b]| self.path((a, step), (b, step)));
        let boundary = paths.collect::<LoftResult<Vec<_>>>()?.concat();
        Ok(self.builder.closed_cell(boundary)?)
    }

    fn loft_edge(&mut self, a: u32, b: u32) -> LoftResult<Vec<Cell>> {
        if self.twisted_edges.contains(&[a.min(b), a.max(b)]) {
            return self.staircase(&[a, b]);
        }
        let last = self.steps;
        let mut boundary = self.path((b, 0), (a, 0))?;
        boundary.extend(self.path((a, 0), (a, last))?);
        boundary.extend(self.path((a, last), (b, last))?);
        boundary.extend(self.path((b, 0), (b, last))?.into_iter().map(Cell::reversed));
        Ok(self.builder.closed_cell(boundary)?.into_iter().collect())
    }

    /// The loft of an edge or a triangle, by the staircase triangulation. The parity of the
    /// permutation that sorts its vertices gives the orientation.
    fn staircase(&mut self, trajectories: &[u32]) -> LoftResult<Vec<Cell>> {
        let rank = |trajectory: u32| self.loft.morph.rank(trajectory, self.loft.scheme);
        let (mut trajectories, mut is_odd) = (trajectories.to_vec(), false);
        for i in (1..trajectories.len()).flat_map(|last| (1..=last).rev()) {
            if rank(trajectories[i]) < rank(trajectories[i - 1]) {
                trajectories.swap(i, i - 1);
                is_odd = !is_odd;
            }
        }
        let mut cells = Vec::new();
        for (step, riser) in
            (0..self.steps).flat_map(|s| (0..trajectories.len()).map(move |i| (s, i)))
        {
            let below = trajectories[..=riser].iter().map(|&trajectory| (trajectory, step));
            let nodes: Vec<Node> =
                below.chain(trajectories[riser..].iter().map(|&t| (t, step + 1))).collect();
            let is_reversed = is_odd != (riser % 2 == 1);
            cells.extend(
                self.simplex(&nodes)?.into_iter().map(|cell| cell.reversed_if(is_reversed)),
            );
        }
        Ok(cells)
    }

    /// The oriented simplex on these nodes, as a chain that is empty if it degenerates.
    fn simplex(&mut self, nodes: &[Node]) -> LoftResult<Vec<Cell>> {
        if let &[from, to] = nodes {
            return self.path(from, to);
        }
        let mut boundary = Vec::new();
        for left_out in 0..nodes.len() {
            let facet = self.simplex(&[&nodes[..left_out], &nodes[left_out + 1..]].concat())?;
            boundary.extend(facet.into_iter().map(|cell| cell.reversed_if(left_out % 2 == 1)));
        }
        Ok(self.builder.closed_cell(boundary)?.into_iter().collect())
    }
}
