//! Finds narrow gaps that are open to the outside or to a lake.
//!
//! Each corner is bridged to the nearest wall of another feature that faces it. The narrow cells
//! which that cuts off are joined into inlets. One that is not much longer than its mouth is wide
//! is just a corner of the outline.

use super::hollow::{Hollow, MOUTH, Wall, region_polygon};
use super::wall_index::WallIndex;
use crate::kernel::NONE;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, orient};
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge};
use crate::planar::tracing::Regions;

/// The least length of an inlet's walls, in lengths of its mouths.
const DEPTH: f64 = 3.0;

/// The inlets narrower than `width`. `shores` are all the walls around the spaces to search.
pub fn find_inlets(
    shores: &[Wall],
    width: f64,
    progress: &Progress,
) -> Result<Vec<(Hollow, Geometry)>> {
    let bridges = if width > 0.0 { bridges(shores, width, progress)? } else { Vec::new() };
    if bridges.is_empty() {
        return Ok(Vec::new());
    }
    let lines = shores.iter().map(|wall| &wall.ends[..]).chain(bridges.iter().map(|b| &b[..]));
    let arrangement = Arrangement::new(lines, 0.0, progress)?;
    progress.check()?;
    let mut beyond = vec![MOUTH; 2 * arrangement.edges().len()];
    for (ring, wall) in shores.iter().enumerate() {
        let walk = arrangement.walk(ring);
        walk[..walk.len() / 2].iter().for_each(|step| beyond[step.index()] = wall.feature);
    }
    let beyond = |step: HalfEdge| beyond[step.index()];

    let mut spaces = DisjointSets::new(arrangement.face_count());
    let mut is_bridged = vec![false; arrangement.face_count()];
    for step in
        arrangement.half_edges().filter(|&s| beyond(s) == MOUTH && beyond(s.twin()) == MOUTH)
    {
        spaces.join(arrangement.face(step), arrangement.face(step.twin()));
        is_bridged[arrangement.face(step) as usize] = true;
    }
    let mut is_empty = vec![false; arrangement.face_count()];
    for step in
        arrangement.half_edges().filter(|&s| beyond(s) != MOUTH && beyond(s.twin()) == MOUTH)
    {
        is_empty[spaces.find(arrangement.face(step)) as usize] = true;
    }
    let cells: Vec<u32> = (1..arrangement.face_count() as u32)
        .filter(|&face| is_bridged[face as usize] && is_empty[spaces.find(face) as usize])
        .collect();
    let is_narrow =
        |&cell: &u32| Hollow::of_face(&arrangement, cell, beyond).is_narrower_than(width, progress);
    let mut labels = vec![NONE; arrangement.face_count()];
    for (&cell, is_narrow) in cells.iter().zip(progress.map(&cells, is_narrow)?) {
        labels[cell as usize] = if is_narrow { 0 } else { NONE };
    }

    let regions = Regions::trace(&arrangement, &labels);
    let inlet = |region: usize| {
        let steps = regions.rings(region).flatten();
        let walls = steps.map(|&step| Wall::along(&arrangement, step, beyond(step))).collect();
        let hollow = Hollow { walls };
        let closed: f64 = hollow.neighbours().iter().map(|border| border.1).sum();
        (closed >= DEPTH * (hollow.perimeter() - closed))
            .then(|| (hollow, region_polygon(&arrangement, &regions, region)))
    };
    Ok((0..regions.len()).filter_map(inlet).collect())
}

fn bridges(shores: &[Wall], width: f64, progress: &Progress) -> Result<Vec<[Point; 2]>> {
    let index = WallIndex::new(shores);
    let from_wall = |wall: &Wall| {
        Ok(wall.ends.map(|corner| {
            let faces = |other: &Wall| {
                other.feature != wall.feature
                    && other.opposes(wall)
                    && orient(other.ends[0], other.ends[1], corner) >= 0.0
            };
            let (span, other) = *index.nearest(corner, width, 1, faces).first()?;
            let foot = shores[other].nearest_to(corner);
            (span > 0.0 && span < width && foot != corner).then_some([corner, foot])
        }))
    };
    Ok(progress.map(shores, from_wall)?.into_iter().flatten().flatten().collect())
}
