//! Rebuilds a building's walls from its roofs and floors, as a 2.5D reconstruction.
//!
//! The faces that are not walls are the *caps*. Seen from above, their outlines cut the plan into
//! cells. Over each cell, material runs from a floor up to a roof, and a wall stands wherever
//! neighbouring cells differ. This finds party walls that are missing around corners, which the
//! boundary of a hole does not determine.

use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::mesh::Label;
use crate::mesh::Mesh;
use crate::mesh::plane::Plane;
use crate::planar::arrangement::Arrangement;
use crate::planar::interpolation::VertexValues;
use crate::planar::overlay::owners_of_face;
use crate::planar::tracing::Regions;
use crate::planar::{FaceId, HalfEdge, RingId};
use rustc_hash::FxHashMap;

/// More roofs and floors than this are a curved mesh, whose outlines would cross without end.
const MAX_CAPS: usize = 5000;

#[derive(Clone, Copy, PartialEq)]
pub enum Floor {
    AsGiven,
    /// A roof with nothing under it gets a floor at the foot of the walls.
    Added,
}

/// A roof or a floor, as a height over the plan.
struct Cap {
    plane: Plane,
    /// Its least and greatest height.
    range: [f64; 2],
    /// Its heights at the vertices of the plan that lie on its outline.
    given: VertexValues,
    label: Label,
}

struct Plan {
    cells: Arrangement,
    caps: Vec<Cap>,
    /// For each cell, its floors and roofs in turn, from below.
    stacks: Vec<Vec<u32>>,
    /// The heights in use over each vertex. One that is near another has been replaced by it.
    levels: Vec<Vec<f64>>,
}

/// Closed faces that are turned outward, but not yet welded. `None` if this is no building.
pub fn rebuild_walls(mesh: &Mesh, floor: Floor, progress: &Progress) -> Result<Option<Mesh>> {
    let Some(mut plan) = Plan::new(mesh, floor, progress)? else { return Ok(None) };
    plan.cluster_heights(mesh.tolerance);
    let mut built = Mesh { points: Vec::new(), faces: Vec::new(), tolerance: mesh.tolerance };
    let mut crossings = FxHashMap::default();
    let mut walls = Vec::new();
    for edge in plan.cells.forward_half_edges() {
        progress.check()?;
        crossings.insert(edge.edge(), plan.add_walls(edge, mesh.tolerance, &mut walls));
    }
    let label = |(stack, cell): (&Vec<u32>, u32)| if stack.is_empty() { NONE } else { cell };
    let labels: Vec<u32> = plan.stacks.iter().zip(0..).map(label).collect();
    let regions = Regions::trace(&plan.cells, &labels);
    for (region, &cell) in regions.labels.iter().enumerate() {
        for (position, &cap) in plan.stacks[cell as usize].iter().enumerate() {
            let lift = |ring: &[HalfEdge]| {
                let mut points = Vec::new();
                for &edge in ring {
                    points.push(plan.point(edge, 0.0, plan.height(cap, edge)));
                    let on_edge = crossings[&edge.edge()].iter();
                    let own = on_edge.filter(|c: &&Crossing| c.caps.contains(&cap));
                    let first = points.len();
                    points.extend(own.map(|crossing| crossing.point));
                    if !edge.is_forward() {
                        points[first..].reverse();
                    }
                }
                if position % 2 == 0 {
                    points.reverse();
                }
                points
            };
            built.add_face(
                regions.rings(region).map(lift).collect(),
                &[plan.caps[cap as usize].label],
            );
        }
    }
    walls.into_iter().for_each(|wall| built.add_face(vec![wall], &[Label::NEW]));
    Ok(Some(built).filter(|built| !built.faces.is_empty()))
}

/// A cap over one edge of the plan.
#[derive(Clone, Copy)]
struct CapEdge {
    cap: u32,
    /// 0 if the cap lies left of the edge, and 1 if right.
    side: usize,
    /// At the start and the end of the edge.
    heights: [f64; 2],
}

/// Where two caps over an edge pass through the same height, and change places.
struct Crossing {
    fraction: f64,
    point: Point3,
    caps: [u32; 2],
}

impl Plan {
    fn new(mesh: &Mesh, floor: Floor, progress: &Progress) -> Result<Option<Self>> {
        let (mut outlines, mut caps, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        let mut wall_base = f64::INFINITY;
        for face in &mesh.faces {
            let (plane, Bounds { min, max }) = (mesh.plane(face), mesh.bounds(face));
            if plane.is_upright() {
                wall_base = wall_base.min(min[2]);
                continue;
            }
            let mut outline = Geometry::new(Shape::Polygons, true, false);
            for ring in &face.rings {
                outline.push_ring(mesh.ring_points(ring).map(|[x, y, z]| [x, y, z, 0.0]));
                owners.push(caps.len() as u32);
            }
            outlines.push(outline);
            let (range, label) = ([min[2], max[2]], face.label());
            caps.push(Cap { plane, range, given: VertexValues::default(), label });
        }
        let is_roof = |&Cap { range: [low, high], .. }: &Cap| {
            low >= wall_base - mesh.tolerance && high > wall_base + mesh.tolerance
        };
        if !(1..=MAX_CAPS).contains(&caps.len())
            || (floor == Floor::Added && !caps.iter().all(is_roof))
        {
            return Ok(None);
        }
        let rings: Vec<_> = outlines.iter().flat_map(Geometry::paths).collect();
        let cells = Arrangement::new(rings.into_iter(), mesh.tolerance, &progress.silent())?;
        let mut first_ring = 0;
        for (cap, outline) in caps.iter_mut().zip(&outlines) {
            cap.given.add(&cells, outline, RingId::new(first_ring));
            first_ring += outline.path_count();
        }
        let ground = (floor == Floor::Added).then(|| {
            let plane = Plane { origin: [0.0, 0.0, wall_base], normal: [0.0, 0.0, -1.0] };
            caps.push(Cap {
                plane,
                range: [wall_base; 2],
                given: VertexValues::default(),
                label: Label::NEW,
            });
            caps.len() as u32 - 1
        });
        let mut plan = Self { cells, caps, stacks: Vec::new(), levels: Vec::new() };
        for cell in plan.cells.faces() {
            progress.check()?;
            let covering = owners_of_face(&plan.cells, &owners, cell).chain(ground).collect();
            plan.stacks.push(plan.stack(cell, covering, ground, mesh.tolerance));
        }
        Ok(Some(plan))
    }

    /// The caps over a cell from below, as pairs of a floor and a roof. Where they do not
    /// alternate, only the lowest and the highest are kept. One cap alone encloses nothing.
    fn stack(
        &self,
        cell: FaceId,
        covering: Vec<u32>,
        ground: Option<u32>,
        tolerance: f64,
    ) -> Vec<u32> {
        let count = self.cells.boundary(cell).count() as f64;
        let mean =
            |cap| self.cells.boundary(cell).map(|s| self.height(cap, s)).sum::<f64>() / count;
        let mut sorted: Vec<(f64, u32)> = covering.into_iter().map(|d| (mean(d), d)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        sorted.dedup_by(|above, below| above.0 - below.0 <= tolerance);
        let mut stack: Vec<u32> = sorted.into_iter().map(|(_, cap)| cap).collect();
        let faces_up = |cap: u32| self.caps[cap as usize].plane.normal[2] > 0.0;
        let alternates = |stack: &[u32]| {
            stack.chunks(2).all(|pair| matches!(pair, &[a, b] if !faces_up(a) && faces_up(b)))
        };
        // What overhangs has a floor of its own.
        if stack.len() > 2 && Some(stack[0]) == ground && alternates(&stack[1..]) {
            stack.remove(0);
        }
        match stack[..] {
            [_] => Vec::new(),
            [lowest, .., highest] if !alternates(&stack) => vec![lowest, highest],
            _ => stack,
        }
    }

    fn cluster_heights(&mut self, tolerance: f64) {
        let mut levels = vec![Vec::new(); self.cells.points().len()];
        for edge in self.cells.half_edges() {
            let heights = self.stack_beside(edge).iter().map(|&cap| self.height(cap, edge));
            levels[self.cells.origin(edge)].extend(heights);
        }
        for heights in &mut levels {
            heights.sort_by(f64::total_cmp);
            heights.dedup_by(|above, below| *above - *below <= tolerance);
        }
        self.levels = levels;
    }

    fn stack_beside(&self, edge: HalfEdge) -> &[u32] {
        &self.stacks[self.cells.face(edge)]
    }

    /// A cap's height where a half-edge starts.
    fn height(&self, cap: u32, edge: HalfEdge) -> f64 {
        let (Cap { plane, range, given, .. }, vertex) =
            (&self.caps[cap as usize], self.cells.origin(edge));
        let [x, y] = self.cells.start(edge);
        let on_plane = plane.origin[2] - plane.height([x, y, plane.origin[2]]) / plane.normal[2];
        let height = given.get(vertex).map_or(on_plane.clamp(range[0], range[1]), |[z, _]| z);
        let levels = self.levels.get(vertex.index()).map_or(&[][..], Vec::as_slice);
        levels.iter().rev().copied().find(|&level| level <= height).unwrap_or(height)
    }

    fn point(&self, edge: HalfEdge, fraction: f64, z: f64) -> Point3 {
        let (a, b) = (self.cells.start(edge), self.cells.start(edge.twin()));
        [interpolate(a[0], b[0], fraction), interpolate(a[1], b[1], fraction), z]
    }

    /// Adds a wall for each band over an edge that has material on one side only. Returns the
    /// crossings, which the caps need as vertices too.
    fn add_walls(
        &self,
        edge: HalfEdge,
        tolerance: f64,
        walls: &mut Vec<Vec<Point3>>,
    ) -> Vec<Crossing> {
        let sides = [edge, edge.twin()];
        let cap_edges: Vec<CapEdge> = (0..2)
            .flat_map(|side| self.stack_beside(sides[side]).iter().map(move |&cap| (cap, side)))
            .map(|(cap, side)| CapEdge {
                cap,
                side,
                heights: sides.map(|end| self.height(cap, end)),
            })
            .collect();
        let span = distance(self.cells.start(edge), self.cells.start(edge.twin()));
        let mut crossings = Vec::new();
        for (position, &CapEdge { cap: first, heights: p, .. }) in cap_edges.iter().enumerate() {
            for &CapEdge { cap: second, heights: q, .. } in &cap_edges[..position] {
                let [start, end] = [p[0] - q[0], p[1] - q[1]];
                if start * end < 0.0 {
                    // Kept off the ends, where it would weld to one of the two caps only.
                    let margin = (1.1 * tolerance / span).min(0.5);
                    let fraction = (start / (start - end)).clamp(margin, 1.0 - margin);
                    let flatter = if (p[1] - p[0]).abs() < (q[1] - q[0]).abs() { p } else { q };
                    let z = interpolate(flatter[0], flatter[1], fraction);
                    let point = self.point(edge, fraction, z);
                    crossings.push(Crossing { fraction, point, caps: [first, second] });
                }
            }
        }
        crossings.sort_by(|a, b| a.fraction.total_cmp(&b.fraction));
        // Each cap's edge is a polyline through its crossings.
        let height = |&CapEdge { cap, heights: ends, .. }: &CapEdge, at: f64| {
            let own = crossings.iter().filter(|crossing| crossing.caps.contains(&cap));
            let stops = own.map(|crossing| (crossing.fraction, crossing.point[2]));
            let before = stops.clone().rfind(|stop| stop.0 <= at).unwrap_or((0.0, ends[0]));
            let after = stops.clone().find(|stop| stop.0 > at).unwrap_or((1.0, ends[1]));
            interpolate(before.1, after.1, (at - before.0) / (after.0 - before.0))
        };
        let mut stops =
            [vec![0.0], crossings.iter().map(|c| c.fraction).collect(), vec![1.0]].concat();
        stops.dedup();
        for pair in stops.windows(2) {
            let [from, to] = [pair[0], pair[1]];
            let mut bands: Vec<_> = cap_edges
                .iter()
                .map(|cap_edge| ([height(cap_edge, from), height(cap_edge, to)], cap_edge.side))
                .collect();
            bands.sort_by(|a, b| (a.0[0] + a.0[1]).total_cmp(&(b.0[0] + b.0[1])));
            let mut is_inside = [false; 2];
            for band in bands.windows(2) {
                let ((low, side), (high, _)) = (band[0], band[1]);
                is_inside[side] ^= true;
                if is_inside[0] != is_inside[1] && low != high {
                    let corners = [(from, low[0]), (to, low[1]), (to, high[1]), (from, high[0])];
                    let mut wall = corners.map(|(at, z)| self.point(edge, at, z)).to_vec();
                    if is_inside[1] {
                        wall.reverse();
                    }
                    walls.push(wall);
                }
            }
        }
        crossings
    }
}
