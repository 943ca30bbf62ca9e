//! Decides who gets a gap, and divides a gap or an overlap among several features.

use super::options::{Method, Rules, best_by};
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, orient};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, fraction_along};
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::validate::coverage::hollow::{BOUNDARY, Hollow, MOUTH, Wall, region_polygon};
use crate::validate::coverage::mesh::{Across, Mesh, centroid, midpoint};
use crate::validate::coverage::wall_index::WallIndex;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The squared perimeter over the area of a strip ten times as long as it is wide.
const LONG: f64 = 48.0;
/// A triangle lies along the walls that are at most this many times as far as the nearest.
const ALONGSIDE: f64 = 4.0;

pub(super) enum Share {
    /// No neighbour may grow.
    Nobody,
    Whole(u32),
    Pieces(Vec<(Geometry, u32)>),
}

impl Rules<'_> {
    pub fn share_gap(&self, gap: &Hollow, may_divide: bool, progress: &Progress) -> Result<Share> {
        let neighbours = gap.neighbours();
        let mut takers = neighbours.clone();
        takers.retain(|taker| self.options.may_grow(taker.0));
        let claim = |feature: u32| {
            let border = takers[takers.binary_search_by_key(&feature, |t| t.0).ok()?].1;
            Some((
                self.options.data_set(feature),
                self.claim(feature, border, gap.walls[0].ends[0]),
            ))
        };
        let Some(winner) = best_by(takers.iter().map(|taker| taker.0), claim) else {
            return Ok(Share::Nobody);
        };
        let would_be_a_tail = || {
            gap.walls.iter().any(|wall| wall.feature == BOUNDARY)
                || (neighbours.len() > 2 && gap.perimeter().powi(2) >= LONG * gap.area())
        };
        if may_divide && takers.len() > 1 && (self.always_divides() || would_be_a_tail()) {
            return self.divide(gap, winner, claim, progress);
        }
        Ok(Share::Whole(winner))
    }

    pub fn always_divides(&self) -> bool {
        use Method::{Middle, TriangleByBorder, TriangleByMajority};
        matches!(self.options.method, Middle | TriangleByBorder | TriangleByMajority)
    }

    /// `claim` is `None` for those who may get nothing. What cannot be divided goes to `winner`.
    pub fn divide<C: PartialOrd>(
        &self,
        hollow: &Hollow,
        winner: u32,
        claim: impl Fn(u32) -> Option<C>,
        progress: &Progress,
    ) -> Result<Share> {
        let method = self.options.method;
        let refined = match method {
            Method::TriangleByBorder | Method::TriangleByMajority => None,
            _ => Some(with_feet(&hollow.walls, method == Method::Middle, progress)?),
        };
        // In a hairline, rounded feet can land beyond the other side.
        let mut attempts = refined.iter().chain([&hollow.walls]);
        let Some((mesh, walls)) = attempts.find_map(|walls| Some((Mesh::new(walls)?, walls)))
        else {
            return Ok(Share::Whole(winner));
        };
        progress.check()?;
        let division = Division::new(&mesh, walls, |feature| claim(feature).is_some());
        let mut labels = match method {
            Method::TriangleByBorder | Method::TriangleByMajority => {
                vec![NONE; mesh.triangles.len()]
            }
            _ => division.strongest_alongside(&claim),
        };
        progress.check()?;
        division.spread(&mut labels, method == Method::TriangleByMajority);
        let mut pieces = Pieces::default();
        for (triangle, label) in labels.into_iter().enumerate() {
            progress.check()?;
            let label = if label == NONE { winner } else { label };
            match method {
                Method::Middle => division.halve(triangle, label, &mut pieces),
                _ => pieces.add(label, mesh.corners(triangle)),
            }
        }
        pieces.join(progress)
    }
}

/// Splits walls opposite the corners where the neighbour changes, or opposite all corners, so that
/// cuts run straight across.
fn with_feet(walls: &[Wall], at_every_corner: bool, progress: &Progress) -> Result<Vec<Wall>> {
    let key = |point: Point, wall: &Wall| (point.map(f64::to_bits), wall.feature);
    let arrivals: FxHashSet<_> = walls.iter().map(|wall| key(wall.ends[1], wall)).collect();
    let index = WallIndex::new(walls);
    let mut feet = Vec::new();
    for wall in walls {
        progress.check()?;
        let corner = wall.ends[0];
        if !at_every_corner && arrivals.contains(&key(corner, wall)) {
            continue;
        }
        let is_opposite = |other: &Wall| {
            let [a, b] = other.ends;
            let t = fraction_along(a, b, corner);
            other.feature != MOUTH && orient(a, b, corner) > 0.0 && (-0.01..=1.01).contains(&t)
        };
        if let Some(&(span, other)) = index.nearest(corner, f64::MAX, 1, is_opposite).first() {
            let ([a, b], foot) = (walls[other].ends, walls[other].nearest_to(corner));
            if distance(a, foot).min(distance(b, foot)) > span / 4.0 {
                feet.push((other as u32, foot));
            }
        }
    }
    let mut feet = Jagged::group(walls.len(), feet.into_iter());
    let mut refined = Vec::new();
    for (number, wall) in walls.iter().enumerate() {
        let [mut from, end] = wall.ends;
        feet[number].sort_by(|p, q| distance(from, *p).total_cmp(&distance(from, *q)));
        for &to in feet[number].iter().chain([&end]) {
            if to != from {
                refined.push(Wall { ends: [std::mem::replace(&mut from, to), to], ..*wall });
            }
        }
    }
    Ok(refined)
}

struct Division<'a> {
    mesh: &'a Mesh,
    walls: &'a [Wall],
    /// For each wall its feature, or `NONE` if that may get nothing.
    takers: Vec<u32>,
    walls_at: Jagged<u32>,
}

impl<'a> Division<'a> {
    fn new(mesh: &'a Mesh, walls: &'a [Wall], may_take: impl Fn(u32) -> bool) -> Self {
        let taker = |wall: &Wall| if may_take(wall.feature) { wall.feature } else { NONE };
        let ends = mesh.wall_ends.iter().zip(0..).flat_map(|(e, wall)| e.map(|v| (v as u32, wall)));
        let walls_at = Jagged::group(mesh.points.len(), ends);
        Self { mesh, walls, takers: walls.iter().map(taker).collect(), walls_at }
    }

    /// For each corner of a triangle, the taker of the nearest wall there, and the distance.
    fn corner_takers(&self, triangle: usize) -> [(u32, f64); 3] {
        let centre = centroid(self.mesh.corners(triangle));
        self.mesh.triangles[triangle].corners.map(|corner| {
            let walls = self.walls_at[corner as usize].iter().map(|&wall| wall as usize);
            let walls = walls.filter(|&wall| self.walls[wall].feature != MOUTH);
            let takers = walls.map(|w| (self.takers[w], self.walls[w].distance_to(centre)));
            best_by(takers, |taker| -taker.1).unwrap_or((NONE, f64::INFINITY))
        })
    }

    /// Gives each triangle to the strongest claim beside it, if that can reach it from its wall.
    fn strongest_alongside<C: PartialOrd>(&self, claim: impl Fn(u32) -> C) -> Vec<u32> {
        let wanted = |triangle: usize| {
            let takers = self.corner_takers(triangle);
            let nearest = takers.iter().map(|taker| taker.1).fold(f64::INFINITY, f64::min);
            let beside = takers.into_iter().filter(|t| t.0 != NONE && t.1 <= ALONGSIDE * nearest);
            best_by(beside.map(|taker| taker.0), &claim).unwrap_or(NONE)
        };
        let triangles = &self.mesh.triangles;
        let wanted: Vec<u32> = (0..triangles.len()).map(wanted).collect();
        let mut labels = vec![NONE; triangles.len()];
        let is_rooted = |&triangle: &usize| {
            let is_own = |side: &Across| matches!(*side, Across::Wall(w) if self.takers[w] == wanted[triangle]);
            triangles[triangle].sides.iter().any(is_own)
        };
        let mut pending: Vec<usize> = (0..triangles.len()).filter(is_rooted).collect();
        while let Some(triangle) = pending.pop() {
            if labels[triangle] != wanted[triangle] {
                labels[triangle] = wanted[triangle];
                pending.extend(self.around(triangle).filter(|&t| wanted[t] == wanted[triangle]));
            }
        }
        labels
    }

    fn around(&self, triangle: usize) -> impl Iterator<Item = usize> {
        self.mesh.triangles[triangle].sides.into_iter().filter_map(|side| match side {
            Across::Triangle(other) => Some(other),
            Across::Wall(_) => None,
        })
    }

    /// Labels the remaining triangles in waves, each after what lies across its sides.
    fn spread(&self, labels: &mut [u32], by_majority: bool) {
        let mut wave: Vec<usize> = (0..labels.len()).filter(|&t| labels[t] == NONE).collect();
        while !wave.is_empty() {
            let vote = |&triangle: &usize| {
                let corners = self.mesh.corners(triangle);
                let across = self.mesh.triangles[triangle].sides.map(|side| match side {
                    Across::Wall(wall) => self.takers[wall],
                    Across::Triangle(other) => labels[other],
                });
                let support = |label: u32| {
                    let sides = (0..3).filter(|&i| across[i] == label);
                    let lengths = sides.clone().map(|i| distance(corners[i], corners[(i + 1) % 3]));
                    (if by_majority { sides.count() } else { 0 }, lengths.sum::<f64>())
                };
                Some((triangle, best_by(across.into_iter().filter(|&l| l != NONE), support)?))
            };
            let decided: Vec<_> = wave.iter().filter_map(vote).collect();
            decided.iter().for_each(|&(triangle, label)| labels[triangle] = label);
            let reached = decided.iter().flat_map(|&(triangle, _)| self.around(triangle));
            wave = reached.filter(|&triangle| labels[triangle] == NONE).collect();
            wave.sort_unstable();
            wave.dedup();
        }
    }

    /// Cuts a triangle midway between corners that belong to different features.
    fn halve(&self, triangle: usize, fallback: u32, pieces: &mut Pieces) {
        let takers = self.corner_takers(triangle).map(|taker| taker.0);
        let stand_in = takers.into_iter().find(|&taker| taker != NONE).unwrap_or(fallback);
        let takers = takers.map(|taker| if taker == NONE { stand_in } else { taker });
        let (corners, sides) = (self.mesh.corners(triangle), self.mesh.triangles[triangle].sides);
        let from = |i: usize| [i, (i + 1) % 3, (i + 2) % 3];
        let taker_of = |side: usize| match sides[side] {
            Across::Wall(wall) => self.takers[wall],
            Across::Triangle(_) => NONE,
        };
        // At the tip of a sliver, the middle runs into the corner itself.
        let base = |i: usize| -distance(corners[(i + 1) % 3], corners[(i + 2) % 3]);
        let [i, j, k] = from(best_by(0..3, base).unwrap_or(0));
        let flanks = [taker_of(i), taker_of(k)];
        if flanks[0] != flanks[1] && !flanks.contains(&NONE) {
            let middle = midpoint(corners[j], corners[k]);
            pieces.add(flanks[0], [corners[i], corners[j], middle]);
            return pieces.add(flanks[1], [corners[i], middle, corners[k]]);
        }
        if takers == [takers[0]; 3] {
            return pieces.add(takers[0], corners);
        }
        let odd = (0..3).map(from).find(|&[_, j, k]| takers[j] == takers[k]);
        for [i, j, k] in odd.into_iter().chain((0..3).map(from).filter(|_| odd.is_none())) {
            let [ahead, behind] = [j, k].map(|other| midpoint(corners[i], corners[other]));
            if odd.is_some() {
                pieces.add(takers[i], [corners[i], ahead, behind]);
                pieces.add(takers[j], [ahead, corners[j], corners[k], behind]);
            } else {
                pieces.add(takers[i], [corners[i], ahead, centroid(corners), behind]);
            }
        }
    }
}

/// Small rings that tile a hollow, each with its taker.
#[derive(Default)]
struct Pieces {
    rings: Vec<SmallVec<[Point; 4]>>,
    takers: Vec<u32>,
}

impl Pieces {
    fn add<const N: usize>(&mut self, taker: u32, ring: [Point; N]) {
        self.rings.push(SmallVec::from_slice(&ring));
        self.takers.push(taker);
    }

    fn join(self, progress: &Progress) -> Result<Share> {
        if self.takers.iter().all(|&taker| taker == self.takers[0]) {
            return Ok(Share::Whole(self.takers[0]));
        }
        let arrangement = Arrangement::new(self.rings.iter().map(|ring| &ring[..]), 0.0, progress)?;
        let label = |face: u32| {
            arrangement.windings(face).first().map_or(NONE, |w| self.takers[w.ring as usize])
        };
        let labels: Vec<u32> = (0..arrangement.face_count() as u32).map(label).collect();
        let regions = Regions::trace(&arrangement, &labels);
        let piece = |r: usize| (region_polygon(&arrangement, &regions, r), regions.labels[r]);
        Ok(match regions.len() {
            0 => Share::Whole(self.takers[0]),
            count => Share::Pieces((0..count).map(piece).collect()),
        })
    }
}
