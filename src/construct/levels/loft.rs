//! Lofts a morph: builds the cell that it sweeps between two levels, out of flat cells (thesis §8.2.2).
//!
//! The sweep `D(c)` of a cell obeys `∂D(c) = c₁ - c₀ - D(∂c)`. Where it is not flat, it is cut into
//! simplices, as a staircase over the vertices in their order of rank. Under [`Scheme::Modify`] that
//! is done in two steps, so that midway every vertex is exactly halfway and no edge is bent.

use super::Scheme;
use super::flats::{Point4, is_flat};
use super::morph::{Morph, level_at};
use super::shapes::reach;
use super::sheets::merge_flat_cells;
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Result};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, distance, dot, length, nearest_on_segment, sub};
use crate::mesh::ring_edges;
use crate::model::{Axis, Model};
use crate::planar::triangulate::triangulate;
use rustc_hash::FxHashSet;

/// A track at a step.
type Node = (u32, usize);

pub struct Loft<'a> {
    pub morph: &'a Morph,
    pub scheme: Scheme,
    pub axes: &'a [Axis],
    pub levels: [f64; 2],
    /// How far a swept face may be from flat and still give one cell. Rounding is always allowed for.
    pub warp: f64,
    /// Whether a flat face with a turning edge is cut into triangles too. That takes more cells, but
    /// lets the sweeps of its edges cancel where one folds back onto another.
    pub cuts_more: bool,
}

impl Loft<'_> {
    /// A model of one cell. An error other than cancelling means that the morph folds over itself.
    pub fn build(&self, progress: &Progress) -> Result<Model> {
        let mut cells = Cells::new(self)?;
        let (flat, twisted) = cells.sort_faces()?;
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
                boundary.extend(cells.sweep_edge(b, a)?);
            }
            sides.extend(cells.builder.cell_within(boundary)?);
        }
        for triangle in twisted {
            progress.check()?;
            for (end, faces) in ends.iter_mut().enumerate() {
                faces.extend(cells.face_at(ring_edges(&triangle), end * cells.steps)?);
            }
            sides.extend(cells.staircase(&triangle)?);
        }
        let Cells { mut builder, size, reach, .. } = cells;
        if self.axes.len() == 3 {
            builder.add_feature(&sides)?;
            return Ok(builder.finish());
        }
        let [lower, upper] = ends.map(|faces| builder.cell_within(faces));
        sides.extend(lower?.into_iter().chain(upper?.map(Cell::reversed)));
        let whole = builder.cell_within(sides)?;
        builder.add_feature(whole.as_slice())?;
        let [from, to] = self.levels;
        let place = |v: &[f64]| [v[0], v[1], v[2], size * (v[3] - from) / (to - from)];
        let merged = merge_flat_cells(&builder.finish(), 3, place, reach, progress)?;
        merge_flat_cells(&merged, 2, place, reach, progress)
    }
}

struct Cells<'a> {
    loft: &'a Loft<'a>,
    builder: CellBuilder,
    steps: usize,
    /// Of each step, and of the end.
    levels: Vec<f64>,
    size: f64,
    reach: f64,
    /// The edges whose sweep is cut into triangles, lower track first, and the tracks at their ends.
    cut_edges: FxHashSet<[u32; 2]>,
    is_stepped: Vec<bool>,
    /// The tracks by their place at each end.
    places: [BoxIndex<3>; 2],
}

impl<'a> Cells<'a> {
    fn new(loft: &'a Loft) -> Result<Self> {
        let (tracks, bounds) = (&loft.morph.tracks, loft.morph.bounds());
        let steps = if loft.scheme == Scheme::Modify { 2 } else { 1 };
        Ok(Self {
            loft,
            builder: CellBuilder::new(loft.axes)?,
            steps,
            levels: (0..=steps)
                .map(|step| level_at(loft.levels, step as f64 / steps as f64))
                .collect(),
            size: bounds.diagonal(),
            reach: reach(&bounds),
            cut_edges: FxHashSet::default(),
            is_stepped: vec![false; tracks.len()],
            places: [0, 1]
                .map(|end| BoxIndex::new(tracks.iter().map(|t| Bounds::of([t.ends[end]])))),
        })
    }

    fn ends(&self, track: u32) -> [Point3; 2] {
        self.loft.morph.tracks[track as usize].ends
    }

    fn sweeps_flat(&self, tracks: impl Iterator<Item = u32>, dimension: usize) -> bool {
        let lift = |([x, y, z], t): (Point3, f64)| [x, y, z, t];
        let ends = tracks.flat_map(|track| self.ends(track).into_iter().zip([0.0, self.size]));
        let points: Vec<Point4> = ends.map(lift).collect();
        // In the plane, two neighbours must come to the same answer, whatever their sizes.
        if self.loft.axes.len() == 3 && dimension == 2 {
            let [u, v] = [0, 1].map(|end| sub(points[2 + end], points[end]));
            let noise = reach(&Bounds::of(points.iter().map(|p| [p[0], p[1], 0.0])));
            return (u[0] * v[1] - u[1] * v[0]).abs() <= noise * length(u).max(length(v));
        }
        is_flat(&points, dimension, self.reach.max(self.loft.warp))
    }

    /// The faces that sweep flat cells, and the triangles of the others.
    #[allow(clippy::type_complexity)]
    fn sort_faces(&mut self) -> Result<(Vec<&'a Vec<Vec<u32>>>, Vec<[u32; 3]>)> {
        let (mut flat, mut twisted) = (Vec::new(), Vec::new());
        for rings in &self.loft.morph.faces {
            let is_flat =
                self.loft.axes.len() == 3 || self.sweeps_flat(rings.iter().flatten().copied(), 3);
            let mut edges = rings.iter().flat_map(|ring| ring_edges(ring));
            let is_cut = !is_flat
                || (self.loft.cuts_more
                    && edges.any(|edge| !self.sweeps_flat(edge.into_iter(), 2)));
            match is_cut.then(|| self.triangles(rings)).flatten() {
                Some(triangles) => twisted.extend(triangles),
                None if is_flat => flat.push(rings),
                None => return Err(folds()),
            }
        }
        let mut cut: Vec<_> = twisted.iter().flat_map(|triangle| ring_edges(triangle)).collect();
        for [a, b] in flat.iter().flat_map(|rings| *rings).flat_map(|ring| ring_edges(ring)) {
            let [u, v] = [0, 1].map(|end| sub(self.ends(b)[end], self.ends(a)[end]));
            if !self.sweeps_flat([a, b].into_iter(), 2) {
                cut.push([a, b]);
            } else if dot(u, v) < 0.0 {
                return Err(folds());
            }
        }
        cut.iter().flatten().for_each(|&track| self.is_stepped[track as usize] = true);
        self.cut_edges = cut.into_iter().map(|[a, b]| [a.min(b), a.max(b)]).collect();
        Ok((flat, twisted))
    }

    /// Triangles that are turned over at neither end; if possible, without area at neither end.
    fn triangles(&self, rings: &[Vec<u32>]) -> Option<Vec<[u32; 3]>> {
        let tracks = rings.concat();
        let mut numbers = 0..;
        let local: Vec<Vec<u32>> =
            rings.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
        let places = |t: f64| -> Vec<Point3> {
            tracks.iter().map(|&track| self.loft.morph.tracks[track as usize].at(t)).collect()
        };
        let ends = [0.0, 1.0].map(places);
        let normal =
            |end: usize, ring: &[u32]| area_vector(ring.iter().map(|&v| ends[end][v as usize]));
        let normals = [0, 1].map(|end| normal(end, &local[0]));
        let least = self.reach * self.size;
        let grade = |triangles: Vec<[u32; 3]>| {
            let mut lost = 0;
            for (triangle, end) in triangles.iter().flat_map(|own| [(own, 0), (own, 1)]) {
                let own = normal(end, triangle);
                if length(own) <= least {
                    lost += 1;
                } else if dot(own, normals[end]) <= least * least {
                    return None;
                }
            }
            Some((lost, triangles))
        };
        let split = |at: Vec<_>| triangulate(|v| at[v as usize], local.iter().map(Vec::as_slice));
        let tries = [0.5, 0.0, 1.0].into_iter().map(places).filter_map(split);
        let (_, best) = tries.filter_map(grade).min_by_key(|(lost, _)| *lost)?;
        Some(best.into_iter().map(|own| own.map(|v| tracks[v as usize])).collect())
    }

    fn vertex(&mut self, (track, step): Node) -> Result<Cell> {
        let t = step as f64 / self.steps as f64;
        let [x, y, z] = self.loft.morph.tracks[track as usize].at(t);
        let (mut point, axes) = ([x, y, z, 0.0], self.loft.axes.len());
        point[axes - 1] = self.levels[step];
        self.builder.vertex(&point[..axes])
    }

    /// The edges from one node to another: none if they coincide, several past other nodes.
    fn path(&mut self, from: Node, to: Node) -> Result<Vec<Cell>> {
        let mut nodes = vec![from];
        if from.0 == to.0 && self.is_stepped[from.0 as usize] {
            nodes.extend((from.1 + 1..to.1).map(|step| (from.0, step)));
        } else if from.1 == to.1 && from.1.is_multiple_of(self.steps) {
            let end = from.1 / self.steps;
            nodes.extend(self.tracks_between([from.0, to.0], end).map(|track| (track, from.1)));
        }
        nodes.push(to);
        let mut vertices = nodes.into_iter().map(|n| self.vertex(n)).collect::<Result<Vec<_>>>()?;
        vertices.dedup();
        if vertices.len() < 2 { Ok(Vec::new()) } else { self.builder.polyline(&vertices) }
    }

    fn tracks_between(&self, edge: [u32; 2], end: usize) -> impl Iterator<Item = u32> + use<> {
        let [a, b] = edge.map(|track| self.ends(track)[end]);
        let mut found = Vec::new();
        self.places[end].query(&Bounds::of([a, b]).padded(self.reach), |track| {
            let point = self.ends(track)[end];
            let (t, foot) = nearest_on_segment(a, b, point);
            if t > 0.0 && t < 1.0 && point != b && distance(point, foot) <= self.reach {
                found.push((t.to_bits(), track));
            }
        });
        found.sort_unstable();
        found.into_iter().map(|(_, track)| track)
    }

    fn face_at(
        &mut self,
        edges: impl Iterator<Item = [u32; 2]>,
        step: usize,
    ) -> Result<Option<Cell>> {
        let paths = edges.map(|[a, b]| self.path((a, step), (b, step)));
        let boundary = paths.collect::<Result<Vec<_>>>()?.concat();
        self.builder.cell_within(boundary)
    }

    fn sweep_edge(&mut self, a: u32, b: u32) -> Result<Vec<Cell>> {
        if self.cut_edges.contains(&[a.min(b), a.max(b)]) {
            return self.staircase(&[a, b]);
        }
        let last = self.steps;
        let mut boundary = self.path((b, 0), (a, 0))?;
        boundary.extend(self.path((a, 0), (a, last))?);
        boundary.extend(self.path((a, last), (b, last))?);
        boundary.extend(self.path((b, 0), (b, last))?.into_iter().map(Cell::reversed));
        Ok(self.builder.cell_within(boundary)?.into_iter().collect())
    }

    /// The sweep of an edge or a triangle, as simplices.
    fn staircase(&mut self, tracks: &[u32]) -> Result<Vec<Cell>> {
        let rank = |track: u32| self.loft.morph.rank(track, self.loft.scheme);
        let (mut tracks, mut is_odd) = (tracks.to_vec(), false);
        for i in (1..tracks.len()).flat_map(|last| (1..=last).rev()) {
            if rank(tracks[i]) < rank(tracks[i - 1]) {
                tracks.swap(i, i - 1);
                is_odd = !is_odd;
            }
        }
        let mut cells = Vec::new();
        for (step, riser) in (0..self.steps).flat_map(|s| (0..tracks.len()).map(move |i| (s, i))) {
            let below = tracks[..=riser].iter().map(|&track| (track, step));
            let nodes: Vec<Node> =
                below.chain(tracks[riser..].iter().map(|&t| (t, step + 1))).collect();
            let is_reversed = is_odd != (riser % 2 == 1);
            cells.extend(
                self.simplex(&nodes)?.into_iter().map(|cell| cell.reversed_if(is_reversed)),
            );
        }
        Ok(cells)
    }

    fn simplex(&mut self, nodes: &[Node]) -> Result<Vec<Cell>> {
        if let &[from, to] = nodes {
            return self.path(from, to);
        }
        let mut boundary = Vec::new();
        for left_out in 0..nodes.len() {
            let facet = self.simplex(&[&nodes[..left_out], &nodes[left_out + 1..]].concat())?;
            boundary.extend(facet.into_iter().map(|cell| cell.reversed_if(left_out % 2 == 1)));
        }
        Ok(self.builder.cell_within(boundary)?.into_iter().collect())
    }
}

fn folds() -> Error {
    Error::invalid("the morph folds over itself")
}
