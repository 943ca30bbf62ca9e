//! The sloping roof between the old and the new owner of an area (thesis figure 4.6).
//!
//! The area is triangulated, and each node gets the *time* at which the front passes it: 0 on the
//! border from which the new owner advances, 1 on the border where it ends, and by geodesic
//! distance between. Areas that change together agree on the time of a vertex, so their roofs are
//! one continuous height field. No triangle is level, so nothing changes owner at once, and no
//! inner edge lies at 0 or 1.

use super::triangulation::{Node, Triangulation};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

/// Times between 0 and 1 are snapped to a grid of so many cells, which misses all round numbers. A
/// slice that passed a vertex within rounding noise would cut off a corner too small to draw.
pub const TIME_GRID: f64 = 65_536.0;
/// Where in its cell a snapped time lies: the golden section, which is far from any simple
/// fraction.
const GRID_OFFSET: f64 = 0.381_966;
/// How much sooner or later than its nodes the middle of a level triangle changes hands.
const CENTROID_SHIFT: f64 = 0.125;

/// What a border is to the front that crosses an area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The new owner lies beyond it at first.
    Start,
    /// The old owner lies beyond it at last.
    End,
    /// Neither: the front runs along it.
    Flank,
}

/// An edge of the map, with the area on its left.
#[derive(Clone, Copy, Debug)]
pub struct Border {
    pub edge: Signed,
    pub ends: [u32; 2],
    pub role: Role,
}

/// The roof of one connected area.
pub struct Ramp {
    pub mesh: Triangulation,
    /// By node.
    pub times: Vec<f64>,
}

/// The roofs of areas that change hands together.
pub struct Ramps {
    pub ramps: Vec<Ramp>,
    /// By vertex of the map.
    pub times: FxHashMap<u32, f64>,
}

impl Ramps {
    /// Each row of `areas` has the borders of a connected area. Fails only for coordinates beyond
    /// what can be triangulated.
    pub fn new(points: &[Point], areas: &Jagged<Border>, progress: &Progress) -> Result<Self> {
        let mut times = border_times(points, areas.items());
        let areas: Vec<_> = areas.rows().collect();
        let mut ramps = progress.map(&areas, |area| Ramp::new(points, area, &times, progress))?;
        let mut proposals: FxHashMap<u32, (f64, f64)> = FxHashMap::default();
        for ramp in &ramps {
            let own = ramp.mesh.vertices.iter().zip(&ramp.times);
            for (&vertex, time) in own.filter(|(vertex, _)| !times.contains_key(vertex)) {
                let (sum, count) = proposals.entry(vertex).or_default();
                (*sum, *count) = (*sum + time, *count + 1.0);
            }
        }
        times.extend(proposals.into_iter().map(|(v, (sum, count))| (v, snap(sum / count))));
        for ramp in &mut ramps {
            let own = ramp.mesh.vertices.iter().zip(&mut ramp.times);
            own.for_each(|(vertex, time)| *time = times[vertex]);
            ramp.split_level_triangles();
        }
        Ok(Self { ramps, times })
    }
}

impl Ramp {
    /// With the times that this area alone would give the vertices that are not `fixed`.
    fn new(
        points: &[Point],
        borders: &[Border],
        fixed: &FxHashMap<u32, f64>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut mesh = Triangulation::new(points, borders.iter().map(|border| border.ends))?;
        progress.check()?;
        let known: Vec<Option<f64>> = mesh.vertices.iter().map(|v| fixed.get(v).copied()).collect();
        let known = |node: Node| known.get(node as usize).copied().flatten();
        let is_level = |[a, b]: [Node; 2]| known(a).is_some() && known(a) == known(b);
        // An island keeps its shape as it shrinks to one point, if there is such a point.
        let is_island = borders.iter().all(|border| border.role == borders[0].role)
            && (1..mesh.vertices.len() as Node).all(|node| is_level([0, node]));
        if !(is_island && mesh.make_fan()) {
            mesh.split(is_level);
        }
        let nodes = 0..mesh.points.len() as Node;
        if let Some(times) = nodes.clone().map(known).collect() {
            return Ok(Self { mesh, times });
        }
        let mut times = geodesic_times(&mesh, borders, known);
        for (node, time) in nodes.zip(&mut times) {
            let is_inner = node as usize >= mesh.vertices.len();
            *time = known(node).unwrap_or(if is_inner { snap_inside(*time) } else { *time });
        }
        for chord in mesh.chords() {
            if times[chord[0] as usize] == times[chord[1] as usize] {
                let free = chord.into_iter().filter(|&node| known(node).is_none());
                free.for_each(|node| times[node as usize] = snap_inside(times[node as usize]));
            }
        }
        Ok(Self { mesh, times })
    }

    /// Gives each level triangle a node at its centroid, with another time. A triangle counts as
    /// level if at its pace the whole area would be crossed within [`CENTROID_SHIFT`].
    fn split_level_triangles(&mut self) {
        let whole: f64 = self.mesh.triangles.iter().map(|own| self.mesh.area(own)).sum();
        for triangle in 0..self.mesh.triangles.len() {
            let nodes = self.mesh.triangles[triangle];
            let [a, b, c] = nodes.map(|node| self.times[node as usize]);
            let rise = a.max(b).max(c) - a.min(b).min(c);
            if rise == 0.0 || rise * whole < CENTROID_SHIFT * self.mesh.area(&nodes) {
                let mean = (a + b + c) / 3.0;
                self.mesh.split_at_centroid(triangle);
                self.times.push(snap_inside(if mean < 0.5 {
                    mean + CENTROID_SHIFT
                } else {
                    mean - CENTROID_SHIFT
                }));
            }
        }
    }
}

/// The times of the vertices on borders where a front starts or ends. A vertex on both kinds gets a
/// time between, weighted by their lengths. If it is on a border whose other end is also on both
/// kinds, only such borders count.
fn border_times(points: &[Point], borders: &[Border]) -> FxHashMap<u32, f64> {
    let weigh = |counts: &dyn Fn(&Border) -> bool| {
        let mut lengths: FxHashMap<u32, [f64; 2]> = FxHashMap::default();
        for border in borders.iter().filter(|border| border.role != Role::Flank && counts(border)) {
            let [a, b] = border.ends.map(|vertex| points[vertex as usize]);
            for vertex in border.ends {
                lengths.entry(vertex).or_default()[usize::from(border.role == Role::End)] +=
                    distance(a, b);
            }
        }
        lengths
    };
    let mut lengths = weigh(&|_| true);
    let is_both = |vertex: &u32| lengths[vertex].iter().all(|&length| length > 0.0);
    let first = weigh(&|border| border.ends.iter().all(is_both));
    lengths.extend(first);
    let time = |[start, end]: [f64; 2]| match start > 0.0 && end > 0.0 {
        true => snap_inside(end / (start + end)),
        false => f64::from(end > 0.0),
    };
    lengths.into_iter().map(|(vertex, lengths)| (vertex, time(lengths))).collect()
}

/// A time for each node, from its distances through the area to where the front starts and ends.
///
/// A front with no start comes from the point farthest from its end, and one with no end goes to
/// the point farthest from its start. One with neither starts at the westernmost vertex.
fn geodesic_times(
    mesh: &Triangulation,
    borders: &[Border],
    known: impl Fn(Node) -> Option<f64>,
) -> Vec<f64> {
    let adjacency = mesh.adjacency();
    let distances = |role: Role, stop: f64| {
        let own = borders.iter().filter(|border| border.role == role);
        let edges: Vec<_> = own.map(|border| border.ends.map(|v| mesh.node(v))).collect();
        (!edges.is_empty()).then(|| mesh.distances(&adjacency, edges, |c| known(c) == Some(stop)))
    };
    let shares = |all: Vec<f64>| {
        let farthest = all.iter().copied().filter(|far| far.is_finite()).fold(0.0, f64::max);
        all.into_iter().map(move |far| share(far, farthest))
    };
    match (distances(Role::Start, 1.0), distances(Role::End, 0.0)) {
        (Some(behind), Some(ahead)) => {
            let mut times: Vec<_> =
                behind.iter().zip(&ahead).map(|(&b, a)| share(b, b + a)).collect();
            let inner = mesh.parents.iter().zip(mesh.vertices.len()..);
            let (late, early): (Vec<_>, Vec<_>) = inner.partition(|one| known(*one.0) > Some(0.5));
            let along = |lobes: Vec<(_, usize)>, distances| {
                along_lobes(lobes.into_iter().map(|one| one.1).collect(), &adjacency, distances)
            };
            along(late, [&behind, &ahead]).for_each(|(node, part)| times[node] = part);
            along(early, [&ahead, &behind]).for_each(|(node, part)| times[node] = 1.0 - part);
            times
        }
        (Some(behind), None) => shares(behind).collect(),
        (None, Some(ahead)) => shares(ahead).map(|share| 1.0 - share).collect(),
        (None, None) => {
            let point = |node: Node| mesh.points[node as usize];
            let nodes = 0..mesh.vertices.len() as Node;
            let west = nodes.fold(0, |best, c| if point(c) < point(best) { c } else { best });
            shares(mesh.distances(&adjacency, vec![[west; 2]], |_| false)).collect()
        }
    }
}

/// For inner nodes, the fraction of the way from the base of their lobe to the farthest tip beyond
/// them. The sides of a lobe are always near, and going by those would leave all of it to the very
/// end.
fn along_lobes(
    mut nodes: Vec<usize>,
    adjacency: &Jagged<Node>,
    [from_base, from_side]: [&Vec<f64>; 2],
) -> impl Iterator<Item = (usize, f64)> + use<> {
    nodes.sort_by(|&a, &b| from_base[b].total_cmp(&from_base[a]));
    let (mut lengths, mut parts) = (vec![0.0; from_base.len()], Vec::with_capacity(nodes.len()));
    for node in nodes {
        let beyond = adjacency[node].iter().map(|&next| lengths[next as usize]);
        let own = from_base[node] + from_side[node];
        let length = beyond.fold(own, f64::max);
        lengths[node] = if length.is_finite() { length } else { 0.0 };
        parts.push((node, share(from_base[node], length)));
    }
    parts.into_iter()
}

/// From 0 to 1, also if either is 0 or infinite.
fn share(part: f64, whole: f64) -> f64 {
    if part >= whole { 1.0 } else { part / whole }
}

/// Snaps a time to the grid, unless it is 0 or 1.
fn snap(time: f64) -> f64 {
    if time > 0.0 && time < 1.0 { snap_inside(time) } else { time }
}

/// Snaps a time to the grid, so that it is neither 0 nor 1.
fn snap_inside(time: f64) -> f64 {
    ((time * TIME_GRID).floor().clamp(0.0, TIME_GRID - 1.0) + GRID_OFFSET) / TIME_GRID
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::CellId;
    use Role::{End, Flank, Start};

    const OBLONG: [Point; 4] = [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0]];

    /// The roles go with the edges from the first point on.
    fn ramp(points: &[Point], roles: &[Role]) -> Ramp {
        let border = |(&role, from): (&Role, u32)| Border {
            edge: Signed::positive(CellId(from)),
            ends: [from, (from + 1) % roles.len() as u32],
            role,
        };
        let areas = [roles.iter().zip(0..).map(border)].into_iter().collect();
        Ramps::new(points, &areas, &Progress::default()).unwrap().ramps.remove(0)
    }

    #[test]
    fn a_straight_front_needs_no_inner_vertex() {
        for roles in
            [[Flank, End, Flank, Start], [Flank, Flank, Flank, Start], [End, End, End, Start]]
        {
            assert_eq!(ramp(&OBLONG, &roles).times, [0.0, 1.0, 1.0, 0.0], "{roles:?}");
        }
    }

    #[test]
    fn an_island_shrinks_to_a_point_or_grows_from_one() {
        let shrinking = ramp(&OBLONG, &[Start; 4]);
        assert_eq!(shrinking.times, [0.0, 0.0, 0.0, 0.0, snap_inside(1.0)]);
        assert_eq!(shrinking.mesh.points[4], [2.0, 1.0]);
        assert_eq!(ramp(&OBLONG[..3], &[End; 3]).times, [1.0, 1.0, 1.0, snap_inside(0.0)]);
    }

    #[test]
    fn a_front_runs_through_a_long_lobe_at_a_steady_pace() {
        let side = (0..=20).map(|x| [f64::from(x), 0.0]);
        let strip: Vec<Point> = side.clone().chain(side.rev().map(|[x, _]| [x, 1.0])).collect();
        for (sides, base) in [(End, Start), (Start, End)] {
            let Ramp { mesh, times } = ramp(&strip, &[vec![sides; 41], vec![base]].concat());
            for (point, time) in mesh.points.iter().zip(times).skip(strip.len()) {
                let part = if base == Start { time } else { 1.0 - time };
                assert!((part - point[0] / 20.0).abs() < 0.05, "{part} at {point:?}");
            }
        }
    }

    #[test]
    fn no_triangle_is_level_whatever_the_roles() {
        let hexagon = [[0., 0.], [2., 0.], [3., 2.], [2., 4.], [0., 4.], [-1., 2.]];
        for number in 0..729 {
            let roles = [1, 3, 9, 27, 81, 243].map(|unit| [Start, End, Flank][number / unit % 3]);
            let Ramp { mesh, times } = ramp(&hexagon, &roles);
            let at = |node: Node| times[node as usize];
            assert!(mesh.triangles.iter().all(|&[a, b, c]| at(a) != at(b) || at(b) != at(c)));
            assert!(mesh.chords().iter().all(|&[a, b]| at(a) != at(b) || at(a).fract() > 0.0));
        }
    }
}
