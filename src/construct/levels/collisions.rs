//! Makes each morph fall back that would cut through a neighbour, or open a gap beside one.
//!
//! Neighbours are sliced and overlaid at the fixed samples, and then between their contact times. A
//! morph that falls back may be in the way of another, so this is repeated to a fixed point. It
//! ends, because no link ever starts to morph again.

use super::contact_times::{Body, contact_samples};
use super::fallback::{Cause, Fallback};
use super::layer::Layer;
use super::linker::{Link, Links};
use super::morph::level_at;
use super::samples::fixed_samples;
use super::section::section;
use super::shapes::bounds_of;
use super::tolerances::COLLISION_SNAP;
use super::tolerances::coincidence_tolerance;
use crate::construct::Interval;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::model::{Axis, Model};
use crate::planar::overlay::Overlay;
use crate::topology::CellId;
use crate::validate::solids::{SolidChecks, SolidOverlap, find_overlaps};
use rustc_hash::FxHashSet;

/// A link that must fall back, and why.
struct Conflict {
    link: u32,
    fallback: Fallback,
}

/// What a shape in a section of the scene belongs to.
#[derive(Clone, Copy)]
struct Owner {
    link: u32,
    source: u32,
    moves: bool,
}

/// Makes links fall back until no morph is in conflict with a neighbour.
pub fn resolve_collisions(
    layers: [&Layer; 2],
    axes: &[Axis],
    links: &mut Links,
    progress: &Progress,
) -> Result<()> {
    let moves = |links: &Links, one: u32| links.all[one as usize].moves();
    let mut suspects: Vec<u32> = (0..links.all.len() as u32).filter(|&i| moves(links, i)).collect();
    if suspects.is_empty() {
        return Ok(());
    }
    let span = Interval::new(layers[0].at, layers[1].at);
    let extruded = |end: usize| {
        let is_obstacle = end == 0 || layers[0].dimension() == 2;
        layers[end].extruded(|_| is_obstacle, span, axes, &progress.silent())
    };
    let extruded = [extruded(0)?, extruded(1)?];

    let ends = progress.silent().map(&links.all, |link| {
        Ok([0, 1]
            .map(|end| link.cells[end].iter().map(|&c| layers[end].draw(c)).collect::<Vec<_>>()))
    })?;
    let around = |own: &[Vec<Geometry>; 2]| {
        own.iter().flatten().fold(Bounds::EMPTY, |all, one| all.union(&bounds_of(one)))
    };
    let boxes: Vec<Bounds<3>> = ends.iter().map(around).collect();
    let index = BoxIndex::new(boxes.iter().copied());
    let near = |some: &[u32]| {
        let mut found = Vec::new();
        some.iter().for_each(|&one| index.query(&boxes[one as usize], |other| found.push(other)));
        found.sort_unstable();
        found.dedup();
        found
    };
    suspects.retain(|&one| links.all[one as usize].lofted.len() > 1 || near(&[one]).len() > 1);
    let borders = shared_borders(layers[0], &links.all);
    let (mut stage, mut unchecked, mut is_brief) = (progress.clone(), suspects.clone(), false);
    while !suspects.is_empty() {
        let scene = Scene {
            layers,
            links: &links.all,
            ends: &ends,
            borders: &borders,
            members: near(&suspects),
        };
        let conflicts = match is_brief {
            true => scene.brief_conflicts(&extruded, &progress.silent())?,
            false => stage.map(fixed_samples(layers[0].dimension()), |&t| {
                scene.conflicts(t, &progress.silent())
            })?,
        };
        let mut fallen = Vec::new();
        for Conflict { link, fallback } in conflicts.into_iter().flatten() {
            if moves(links, link) && suspects.binary_search(&link).is_ok() {
                fallen.extend(links.fall_back(link, Some(fallback)));
            }
        }
        suspects = near(&fallen);
        suspects.retain(|&one| moves(links, one));
        unchecked.extend(&suspects);
        // Brief conflicts cost more to find, so they wait until there are no others.
        is_brief = suspects.is_empty();
        if is_brief {
            suspects = std::mem::take(&mut unchecked);
            suspects.retain(|&one| moves(links, one));
            suspects.sort_unstable();
            suspects.dedup();
        }
        stage = progress.silent();
    }
    Ok(())
}

/// The pairs of links whose polygons share an edge at the lower level.
fn shared_borders(layer: &Layer, links: &[Link]) -> FxHashSet<[u32; 2]> {
    let mut link_of = vec![0; layer.cell_count()];
    for (link, number) in links.iter().zip(0..) {
        link.cells[0].iter().for_each(|&cell| link_of[cell] = number);
    }
    let sides = layer.model.complex.cofaces(layer.dimension() - 1);
    let pairs = sides.rows().filter(|cells| cells.len() == 2);
    let pairs = pairs.map(|cells| [0, 1].map(|side| link_of[cells[side].index()]));
    pairs.filter(|[a, b]| a != b).flat_map(|[a, b]| [[a, b], [b, a]]).collect()
}

/// Some links, with all that are near them.
struct Scene<'a> {
    layers: [&'a Layer; 2],
    links: &'a [Link],
    /// The cells of each link at both levels.
    ends: &'a [[Vec<Geometry>; 2]],
    borders: &'a FxHashSet<[u32; 2]>,
    members: Vec<u32>,
}

impl Scene<'_> {
    /// As [`Self::conflicts`], for each pair of links between the times at which they touch.
    /// `extruded` has each cell of each level, under its number, as the simple scheme makes it.
    fn brief_conflicts(
        &self,
        extruded: &[Model; 2],
        progress: &Progress,
    ) -> Result<Vec<Vec<Conflict>>> {
        let (mut bodies, mut owners) = (Vec::new(), Vec::new());
        for &member in &self.members {
            let link = &self.links[member as usize];
            for (end, model) in extruded.iter().enumerate() {
                bodies.extend(link.obstacles(end).map(|(_, cell)| Body {
                    model,
                    cell,
                    moves: false,
                }));
            }
            bodies.extend(link.lofted.iter().map(|one| Body {
                model: &one.model,
                cell: CellId(0),
                moves: true,
            }));
            owners.resize(bodies.len(), member);
        }
        let samples = contact_samples(&bodies, self.layers.map(|layer| layer.at), progress)?;
        progress.map(&samples, |&(pair, t)| {
            let mut members = pair.map(|body| owners[body]).to_vec();
            members.dedup();
            let mut conflicts = Scene { members, ..*self }.conflicts(t, progress)?;
            // A third neighbour may fill what looks like a gap between these two.
            conflicts.retain(|conflict| conflict.fallback.cause == Cause::CutsNeighbour);
            Ok(conflicts)
        })
    }

    /// The links to blame for what is wrong at `t` of the way.
    fn conflicts(&self, t: f64, progress: &Progress) -> Result<Vec<Conflict>> {
        let level = level_at(self.layers.map(|layer| layer.at), t);
        let (mut shapes, mut owners) = (Vec::new(), Vec::new());
        for &member in &self.members {
            progress.check()?;
            let link = &self.links[member as usize];
            for (end, layer) in self.layers.iter().enumerate() {
                for (position, cell) in link.obstacles(end) {
                    shapes.push(self.ends[member as usize][end][position].clone());
                    owners.push(Owner { link: member, source: layer.owner_of(cell), moves: false });
                }
            }
            for lofted in &link.lofted {
                shapes.push(section(&lofted.model, level, progress)?);
                let source = self.layers[0].owner_of(lofted.cell);
                owners.push(Owner { link: member, source, moves: true });
            }
        }
        let blame = |[one, other]: [usize; 2], at| {
            let (Owner { link, moves, .. }, feature) = (owners[one], owners[other].source);
            let fallback = Fallback { cause: Cause::CutsNeighbour, feature, at };
            moves.then_some(Conflict { link, fallback })
        };
        if self.layers[0].dimension() == 3 {
            let overlaps = find_overlaps(&shapes, &SolidChecks::lenient(COLLISION_SNAP), progress)?;
            let both =
                overlaps.iter().flat_map(|&SolidOverlap { features: [a, b], at, .. }| {
                    [blame([a, b], at), blame([b, a], at)]
                });
            return Ok(both.flatten().collect());
        }

        // Area that passes from one neighbour to another must have an owner all the way.
        let ends = [0, 1].into_iter().flat_map(|end| {
            let own = move |&link: &u32| {
                self.ends[link as usize][end].iter().map(move |s| (s, link, end))
            };
            self.members.iter().flat_map(own)
        });
        let ends: Vec<_> = ends.collect();
        let overlay =
            Overlay::of_polygons(shapes.iter().chain(ends.iter().map(|end| end.0)), progress)?;
        let mut conflicts = Vec::new();
        for region in 0..overlay.regions.len() {
            let all = overlay.owners(region);
            let (now, then) =
                all.split_at(all.partition_point(|&one| (one as usize) < shapes.len()));
            let pair = match (now, then) {
                (&[a, b, ..], _) => [a, b].map(|shape| shape as usize),
                ([], &[from, to]) => {
                    [from, to].map(|one| ends[one as usize - shapes.len()].1 as usize)
                }
                _ => continue,
            };
            let corners = overlay.rings(region).flatten().map(|[x, y]| [x, y, 0.0]);
            let bounds = Bounds::of(corners);
            if overlay.area(region) <= coincidence_tolerance(&bounds) * bounds.diagonal() {
                continue;
            }
            let (at, other) = (bounds.centre(), |one: usize| pair[usize::from(one == pair[0])]);
            conflicts.extend(
                now.iter().filter_map(|&one| blame([one as usize, other(one as usize)], at)),
            );
            if now.is_empty() && self.borders.contains(&pair.map(|link| link as u32)) {
                conflicts.extend(pair.map(|link| {
                    let feature = self.layers[0].owner_of(self.links[other(link)].cells[0][0]);
                    let fallback = Fallback { cause: Cause::LeavesNeighbour, feature, at };
                    Conflict { link: link as u32, fallback }
                }));
            }
        }
        Ok(conflicts)
    }
}
