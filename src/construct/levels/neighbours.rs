//! Sends back to the simple scheme each morph that would cut through a neighbour or leave it.

use super::attempt::{Reason, samples};
use super::contacts::{Body, further_samples};
use super::layer::Layer;
use super::morph::level_at;
use super::section::section;
use super::shapes::{bounds_of, reach};
use super::slab::Link;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::planar::overlay::Overlay;
use crate::validate::solids::{SolidChecks, find_overlaps};
use rustc_hash::FxHashSet;

const CUTS: Reason = "the morph would cut through a neighbour";
const LEAVES: Reason = "the morph would open a gap beside a neighbour";

/// A morph that falls back may be in the way of another, so this goes on until none does.
/// `extruded` has each cell of the lower level, under its number, as the simple scheme makes it.
pub fn find_clashes(
    layers: [&Layer; 2],
    extruded: &Model,
    links: &mut [Link],
    progress: &Progress,
) -> Result<()> {
    let moves = |link: &Link| !link.swept.is_empty();
    let mut suspects: Vec<u32> =
        (0..links.len() as u32).filter(|&i| moves(&links[i as usize])).collect();

    let ends = progress.silent().map(links, |link| {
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
    suspects.retain(|&one| links[one as usize].swept.len() > 1 || near(&[one]).len() > 1);
    let borders = shared_borders(layers[0], links);
    let (mut stage, mut unchecked, mut is_brief) = (progress.clone(), suspects.clone(), false);
    while !suspects.is_empty() {
        let scene =
            Scene { layers, links, ends: &ends, borders: &borders, members: near(&suspects) };
        let clashes = match is_brief {
            true => scene.brief_clashes(extruded, &progress.silent())?,
            false => stage
                .map(samples(layers[0].dimension()), |&t| scene.clashes(t, &progress.silent()))?,
        };
        let mut fallen = Vec::new();
        for (link, reason) in clashes.into_iter().flatten() {
            if moves(&links[link as usize]) && suspects.binary_search(&link).is_ok() {
                links[link as usize].fall_back(reason);
                fallen.push(link);
            }
        }
        suspects = near(&fallen);
        suspects.retain(|&one| moves(&links[one as usize]));
        unchecked.extend(&suspects);
        // Brief clashes cost more to find, so they wait until there are no others.
        is_brief = suspects.is_empty();
        if is_brief {
            suspects = std::mem::take(&mut unchecked);
            suspects.retain(|&one| moves(&links[one as usize]));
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
        link.cells[0].iter().for_each(|&cell| link_of[cell as usize] = number);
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
    /// As [`Self::clashes`], for each pair of links between the moments at which they touch.
    fn brief_clashes(
        &self,
        extruded: &Model,
        progress: &Progress,
    ) -> Result<Vec<Vec<(u32, Reason)>>> {
        let (mut bodies, mut owners) = (Vec::new(), Vec::new());
        for &member in &self.members {
            let link = &self.links[member as usize];
            let resting = link.cells[0].iter().filter(|&&cell| link.rests(cell));
            bodies.extend(resting.map(|&cell| Body { model: extruded, cell, moves: false }));
            bodies.extend(link.swept.iter().map(|one| Body {
                model: &one.model,
                cell: 0,
                moves: true,
            }));
            owners.resize(bodies.len(), member);
        }
        let samples = further_samples(&bodies, self.layers.map(|layer| layer.at), progress)?;
        progress.map(&samples, |&(pair, t)| {
            let mut members = pair.map(|body| owners[body]).to_vec();
            members.dedup();
            let mut clashes = Scene { members, ..*self }.clashes(t, progress)?;
            // A third neighbour may fill what looks like a gap between these two.
            clashes.retain(|&(_, reason)| reason == CUTS);
            Ok(clashes)
        })
    }

    /// The links to blame for what is wrong at `t` of the way.
    fn clashes(&self, t: f64, progress: &Progress) -> Result<Vec<(u32, Reason)>> {
        let level = level_at(self.layers.map(|layer| layer.at), t);
        // Each shape's link, and whether it moves.
        let (mut shapes, mut owners) = (Vec::new(), Vec::new());
        for &member in &self.members {
            progress.check()?;
            let link = &self.links[member as usize];
            for (cell, shape) in link.cells[0].iter().zip(&self.ends[member as usize][0]) {
                if link.rests(*cell) {
                    shapes.push(shape.clone());
                    owners.push((member, false));
                }
            }
            for swept in &link.swept {
                shapes.push(section(&swept.model, level, progress)?);
                owners.push((member, true));
            }
        }
        let blame = |shape: usize| Some((owners[shape].0, CUTS)).filter(|_| owners[shape].1);
        if self.layers[0].dimension() == 3 {
            let overlaps = find_overlaps(&shapes, &SolidChecks::lenient(1e-6), progress)?;
            return Ok(overlaps.iter().flat_map(|one| one.features).filter_map(blame).collect());
        }

        // Land that passes from one neighbour to another must have an owner all the way.
        let ends = [0, 1].into_iter().flat_map(|end| {
            let own = move |&link: &u32| {
                self.ends[link as usize][end].iter().map(move |s| (s, link, end))
            };
            self.members.iter().flat_map(own)
        });
        let ends: Vec<_> = ends.collect();
        let overlay =
            Overlay::of_polygons(shapes.iter().chain(ends.iter().map(|end| end.0)), progress)?;
        let mut clashes = Vec::new();
        for region in 0..overlay.regions.len() {
            let all = overlay.owners(region);
            let (now, then) =
                all.split_at(all.partition_point(|&one| (one as usize) < shapes.len()));
            let blamed: Vec<_> = match (now, then) {
                ([_, _, ..], _) => now.iter().filter_map(|&shape| blame(shape as usize)).collect(),
                ([], &[from, to]) => {
                    let pair = [from, to].map(|one| ends[one as usize - shapes.len()].1);
                    pair.iter()
                        .filter(|_| self.borders.contains(&pair))
                        .map(|&l| (l, LEAVES))
                        .collect()
                }
                _ => continue,
            };
            let corners = overlay.rings(region).flatten().map(|[x, y]| [x, y, 0.0]);
            let bounds = Bounds::of(corners);
            if overlay.area(region) > reach(&bounds) * bounds.diagonal() {
                clashes.extend(blamed);
            }
        }
        Ok(clashes)
    }
}
