//! The sloping roof between the old and the new owner of an area (thesis figure 4.6).
//!
//! The area is triangulated, and each vertex gets a moment: 0 on the border from which the new owner
//! advances, 1 on the border where it ends, and by geodesic distance between. Areas that change
//! together agree on the moment of a vertex, so their roofs are one continuous height field. No
//! triangle is level, so nothing changes hands at once, and no inner edge lies at 0 or 1.

use super::triangles::{Corner, Triangles};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

/// Moments between 0 and 1 lie on a grid that misses all round numbers. A slice that passed a vertex
/// within rounding noise would cut off a corner too small to draw.
pub const GRADES: f64 = 65_536.0;
const OFF_GRID: f64 = 0.381_966;
/// How much sooner or later than its corners the middle of a level triangle changes hands.
const DIMPLE: f64 = 0.125;

/// What a border is to the front that crosses an area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The new owner lies beyond it at first.
    Start,
    /// The old owner lies beyond it at last.
    End,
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
    pub mesh: Triangles,
    /// By corner.
    pub moments: Vec<f64>,
}

/// The roofs of areas that change hands together.
pub struct Ramps {
    pub ramps: Vec<Ramp>,
    /// By vertex of the map.
    pub moments: FxHashMap<u32, f64>,
}

impl Ramps {
    /// Each row of `areas` has the borders of a connected area. Fails only for coordinates beyond
    /// what can be triangulated.
    pub fn new(points: &[Point], areas: &Jagged<Border>, progress: &Progress) -> Result<Self> {
        let mut moments = moments_of_borders(points, areas.items());
        let areas: Vec<_> = areas.rows().collect();
        let mut ramps = progress.map(&areas, |area| Ramp::new(points, area, &moments, progress))?;
        let mut wishes: FxHashMap<u32, (f64, f64)> = FxHashMap::default();
        for ramp in &ramps {
            let own = ramp.mesh.vertices.iter().zip(&ramp.moments);
            for (&vertex, moment) in own.filter(|(vertex, _)| !moments.contains_key(vertex)) {
                let (sum, count) = wishes.entry(vertex).or_default();
                (*sum, *count) = (*sum + moment, *count + 1.0);
            }
        }
        moments.extend(wishes.into_iter().map(|(v, (sum, count))| (v, graded(sum / count))));
        for ramp in &mut ramps {
            let own = ramp.mesh.vertices.iter().zip(&mut ramp.moments);
            own.for_each(|(vertex, moment)| *moment = moments[vertex]);
            ramp.dimple_level_triangles();
        }
        Ok(Self { ramps, moments })
    }
}

impl Ramp {
    /// With the moments that this area alone would give the vertices that are not `fixed`.
    fn new(
        points: &[Point],
        borders: &[Border],
        fixed: &FxHashMap<u32, f64>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut mesh = Triangles::new(points, borders.iter().map(|border| border.ends))?;
        progress.check()?;
        let known: Vec<Option<f64>> = mesh.vertices.iter().map(|v| fixed.get(v).copied()).collect();
        let known = |corner: Corner| known.get(corner as usize).copied().flatten();
        let is_level = |[a, b]: [Corner; 2]| known(a).is_some() && known(a) == known(b);
        // An island keeps its shape as it shrinks to one point, if there is such a point.
        let is_island = borders.iter().all(|border| border.role == borders[0].role)
            && (1..mesh.vertices.len() as Corner).all(|corner| is_level([0, corner]));
        if !(is_island && mesh.make_fan()) {
            mesh.split(is_level);
        }
        let corners = 0..mesh.points.len() as Corner;
        if let Some(moments) = corners.clone().map(known).collect() {
            return Ok(Self { mesh, moments });
        }
        let mut moments = by_distance(&mesh, borders, known);
        for (corner, moment) in corners.zip(&mut moments) {
            let is_inner = corner as usize >= mesh.vertices.len();
            *moment = known(corner).unwrap_or(if is_inner { within(*moment) } else { *moment });
        }
        for chord in mesh.chords() {
            if moments[chord[0] as usize] == moments[chord[1] as usize] {
                let free = chord.into_iter().filter(|&corner| known(corner).is_none());
                free.for_each(|corner| moments[corner as usize] = within(moments[corner as usize]));
            }
        }
        Ok(Self { mesh, moments })
    }

    /// A triangle counts as level if at its pace the whole area would go within a [`DIMPLE`].
    fn dimple_level_triangles(&mut self) {
        let whole: f64 = self.mesh.triangles.iter().map(|own| self.mesh.area(own)).sum();
        for triangle in 0..self.mesh.triangles.len() {
            let corners = self.mesh.triangles[triangle];
            let [a, b, c] = corners.map(|corner| self.moments[corner as usize]);
            let rise = a.max(b).max(c) - a.min(b).min(c);
            if rise == 0.0 || rise * whole < DIMPLE * self.mesh.area(&corners) {
                let mean = (a + b + c) / 3.0;
                self.mesh.split_at_middle(triangle);
                self.moments.push(within(if mean < 0.5 { mean + DIMPLE } else { mean - DIMPLE }));
            }
        }
    }
}

/// The moments of the vertices where a front starts or ends. Where one does both, the borders are
/// weighed by length; but one that has no other vertex to stand for it comes first.
fn moments_of_borders(points: &[Point], borders: &[Border]) -> FxHashMap<u32, f64> {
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
    let moment = |[start, end]: [f64; 2]| match start > 0.0 && end > 0.0 {
        true => within(end / (start + end)),
        false => f64::from(end > 0.0),
    };
    lengths.into_iter().map(|(vertex, lengths)| (vertex, moment(lengths))).collect()
}

/// A front with no start comes from the point farthest from its end, and one with no end goes to the
/// point farthest from its start. One with neither starts in the westernmost corner.
fn by_distance(
    mesh: &Triangles,
    borders: &[Border],
    known: impl Fn(Corner) -> Option<f64>,
) -> Vec<f64> {
    let links = mesh.links();
    let distances = |role: Role, stop: f64| {
        let own = borders.iter().filter(|border| border.role == role);
        let edges: Vec<_> = own.map(|border| border.ends.map(|v| mesh.corner(v))).collect();
        (!edges.is_empty()).then(|| mesh.distances(&links, edges, |c| known(c) == Some(stop)))
    };
    let shares = |all: Vec<f64>| {
        let farthest = all.iter().copied().filter(|far| far.is_finite()).fold(0.0, f64::max);
        all.into_iter().map(move |far| share(far, farthest))
    };
    match (distances(Role::Start, 1.0), distances(Role::End, 0.0)) {
        (Some(behind), Some(ahead)) => {
            let mut moments: Vec<_> =
                behind.iter().zip(&ahead).map(|(&b, a)| share(b, b + a)).collect();
            let inner = mesh.parents.iter().zip(mesh.vertices.len()..);
            let (late, early): (Vec<_>, Vec<_>) = inner.partition(|one| known(*one.0) > Some(0.5));
            let along = |lobes: Vec<(_, usize)>, distances| {
                along_lobes(lobes.into_iter().map(|one| one.1).collect(), &links, distances)
            };
            along(late, [&behind, &ahead]).for_each(|(corner, part)| moments[corner] = part);
            along(early, [&ahead, &behind]).for_each(|(corner, part)| moments[corner] = 1.0 - part);
            moments
        }
        (Some(behind), None) => shares(behind).collect(),
        (None, Some(ahead)) => shares(ahead).map(|share| 1.0 - share).collect(),
        (None, None) => {
            let point = |corner: Corner| mesh.points[corner as usize];
            let corners = 0..mesh.vertices.len() as Corner;
            let west = corners.fold(0, |best, c| if point(c) < point(best) { c } else { best });
            shares(mesh.distances(&links, vec![[west; 2]], |_| false)).collect()
        }
    }
}

/// How far the corners in the middle of lobes are on the way to the farthest tip beyond them. The
/// sides of a lobe are always near, and going by those would leave all of it to the last moment.
fn along_lobes(
    mut corners: Vec<usize>,
    links: &Jagged<Corner>,
    [from_base, from_side]: [&Vec<f64>; 2],
) -> impl Iterator<Item = (usize, f64)> + use<> {
    corners.sort_by(|&a, &b| from_base[b].total_cmp(&from_base[a]));
    let (mut lengths, mut parts) = (vec![0.0; from_base.len()], Vec::with_capacity(corners.len()));
    for corner in corners {
        let beyond = links[corner].iter().map(|&next| lengths[next as usize]);
        let own = from_base[corner] + from_side[corner];
        let length = beyond.fold(own, f64::max);
        lengths[corner] = if length.is_finite() { length } else { 0.0 };
        parts.push((corner, share(from_base[corner], length)));
    }
    parts.into_iter()
}

/// From 0 to 1, also if either is 0 or infinite.
fn share(part: f64, whole: f64) -> f64 {
    if part >= whole { 1.0 } else { part / whole }
}

fn graded(moment: f64) -> f64 {
    if moment > 0.0 && moment < 1.0 { within(moment) } else { moment }
}

/// On the grid, and so neither 0 nor 1.
fn within(moment: f64) -> f64 {
    ((moment * GRADES).floor().clamp(0.0, GRADES - 1.0) + OFF_GRID) / GRADES
}

#[cfg(test)]
mod tests {
    use super::*;
    use Role::{End, Flank, Start};

    const OBLONG: [Point; 4] = [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0]];

    /// The roles go with the edges from the first point on.
    fn ramp(points: &[Point], roles: &[Role]) -> Ramp {
        let border = |(&role, from): (&Role, u32)| Border {
            edge: Signed::new(from, false),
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
            assert_eq!(ramp(&OBLONG, &roles).moments, [0.0, 1.0, 1.0, 0.0], "{roles:?}");
        }
    }

    #[test]
    fn an_island_shrinks_to_a_point_or_grows_from_one() {
        let shrinking = ramp(&OBLONG, &[Start; 4]);
        assert_eq!(shrinking.moments, [0.0, 0.0, 0.0, 0.0, within(1.0)]);
        assert_eq!(shrinking.mesh.points[4], [2.0, 1.0]);
        assert_eq!(ramp(&OBLONG[..3], &[End; 3]).moments, [1.0, 1.0, 1.0, within(0.0)]);
    }

    #[test]
    fn a_front_runs_through_a_long_lobe_at_a_steady_pace() {
        let side = (0..=20).map(|x| [f64::from(x), 0.0]);
        let strip: Vec<Point> = side.clone().chain(side.rev().map(|[x, _]| [x, 1.0])).collect();
        for (sides, base) in [(End, Start), (Start, End)] {
            let Ramp { mesh, moments } = ramp(&strip, &[vec![sides; 41], vec![base]].concat());
            for (point, moment) in mesh.points.iter().zip(moments).skip(strip.len()) {
                let part = if base == Start { moment } else { 1.0 - moment };
                assert!((part - point[0] / 20.0).abs() < 0.05, "{part} at {point:?}");
            }
        }
    }

    #[test]
    fn no_triangle_is_level_whatever_the_roles() {
        let hexagon = [[0., 0.], [2., 0.], [3., 2.], [2., 4.], [0., 4.], [-1., 2.]];
        for number in 0..729 {
            let roles = [1, 3, 9, 27, 81, 243].map(|unit| [Start, End, Flank][number / unit % 3]);
            let Ramp { mesh, moments } = ramp(&hexagon, &roles);
            let at = |corner: Corner| moments[corner as usize];
            assert!(mesh.triangles.iter().all(|&[a, b, c]| at(a) != at(b) || at(b) != at(c)));
            assert!(mesh.chords().iter().all(|&[a, b]| at(a) != at(b) || at(a).fract() > 0.0));
        }
    }
}
