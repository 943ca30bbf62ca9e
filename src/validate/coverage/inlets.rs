//! Finds narrow spaces that open into wider ones: seams, cuts and spikes.
//!
//! Bridges cut the space between the shores into cells, and narrow cells that adjoin form an inlet.
//! One that is not much longer than its mouths are wide is just a corner of the shore.

use super::bridges::{Bridge, Sides, find_bridges};
use super::hollow::{Hollow, MOUTH, Wall, region_polygon};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::planar::arrangement::{Arrangement, HalfEdge};
use crate::planar::tracing::Regions;
use std::cell::Cell;

pub struct Inlet {
    pub hollow: Hollow,
    pub polygon: Geometry,
    /// The cells along its rim.
    rim: Vec<u32>,
}

/// The inlets narrower than `width`. `shores` are all the walls around the spaces to search.
pub fn find_inlets(
    shores: &[Wall],
    sides: Sides,
    width: f64,
    progress: &Progress,
) -> Result<Vec<Inlet>> {
    if width == 0.0 {
        return Ok(Vec::new());
    }
    let bridges = find_bridges(shores, sides, |_, _| width, progress)?;
    let cells = Cells::new(shores, &bridges, |_| width, progress)?;
    Ok(cells.map_or(Vec::new(), |cells| cells.join(&cells.narrow)))
}

/// The space between some shores, cut up by bridges.
pub struct Cells {
    arrangement: Arrangement,
    /// For each half-edge the feature on its right, or `MOUTH`.
    beyond: Vec<u32>,
    /// The bounded faces of that space which have a bridge and are narrow, in order.
    pub narrow: Vec<u32>,
}

impl Cells {
    /// `None` without bridges. `limit` gives the width below which a cell is narrow.
    pub fn new(
        shores: &[Wall],
        bridges: &[Bridge],
        limit: impl Fn(&Hollow) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        if bridges.is_empty() {
            return Ok(None);
        }
        // The arrangement closes each path, so the walls of an open one go in singly.
        let chains: Vec<&[Wall]> = (shores.chunk_by(|a, b| a.ends[1] == b.ends[0]))
            .flat_map(|chain| {
                let is_closed = chain[0].ends[0] == chain[chain.len() - 1].ends[1];
                chain.chunks(if is_closed { chain.len() } else { 1 })
            })
            .collect();
        // Most islands are far from any bridge, and matter only if they may lie in a narrow cell.
        let extent = |chain: &&[Wall]| Bounds::of(chain.iter().flat_map(|wall| wall.ends));
        let meets = |index: &BoxIndex<2>, bounds: &Bounds<2>| {
            let (area, is_met) = (
                bounds.padded(16.0 * rounding_noise([bounds.min, bounds.max].as_flattened())),
                Cell::new(false),
            );
            index.search(|other| !is_met.get() && other.meets(&area), |_| is_met.set(true));
            is_met.get()
        };
        let index = BoxIndex::new(bridges.iter().map(|&bridge| Bounds::of(bridge)));
        let (mut near, mut far): (Vec<_>, Vec<_>) =
            chains.iter().partition(|chain| chain.len() == 1 || meets(&index, &extent(chain)));
        // An island can make another cell narrow. The third try has them all.
        for _ in 0..2 {
            let cells = Self::among(&near, bridges, &limit, progress)?;
            let index = BoxIndex::new(cells.narrow.iter().map(|&cell| cells.hollow(cell).bounds()));
            let may_be_inside = |chain: &mut &[Wall]| {
                let (island, mut is_inside) = (extent(chain), false);
                index.search(|cell| cell.contains(&island), |_| is_inside = true);
                is_inside
            };
            let before = near.len();
            near.extend(far.extract_if(.., may_be_inside));
            if near.len() == before {
                return Ok(Some(cells));
            }
        }
        Self::among(&chains, bridges, &limit, progress).map(Some)
    }

    fn among(
        chains: &[&[Wall]],
        bridges: &[Bridge],
        limit: impl Fn(&Hollow) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let corners = |chain: &&[Wall]| -> Vec<Point> {
            chain.iter().map(|wall| wall.ends[0]).chain([chain[chain.len() - 1].ends[1]]).collect()
        };
        let paths: Vec<Vec<Point>> = chains.iter().map(corners).collect();
        let lines = paths.iter().map(|path| &path[..]).chain(bridges.iter().map(|b| &b[..]));
        let arrangement = Arrangement::new(lines, 0.0, progress)?;
        progress.check()?;
        let mut beyond = vec![MOUTH; 2 * arrangement.edges().len()];
        for (ring, chain) in chains.iter().enumerate() {
            for (step, &segment) in
                arrangement.walk(ring).iter().zip(arrangement.walk_segments(ring))
            {
                if let Some(wall) = chain.get(segment as usize) {
                    beyond[step.index()] = wall.feature;
                }
            }
        }
        let all = bridged_faces(&arrangement, |step| beyond[step.index()] == MOUTH);
        let cells = Self { arrangement, beyond, narrow: Vec::new() };
        Ok(Self { narrow: cells.narrower_than(&all, limit, progress)?, ..cells })
    }

    fn hollow(&self, cell: u32) -> Hollow {
        Hollow::of_face(&self.arrangement, cell, |step| self.beyond[step.index()])
    }

    pub fn narrower_than(
        &self,
        cells: &[u32],
        limit: impl Fn(&Hollow) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Vec<u32>> {
        let if_narrow = |&cell: &u32| {
            let hollow = self.hollow(cell);
            Ok(hollow.is_narrower_than(limit(&hollow), progress)?.then_some(cell))
        };
        Ok(progress.map(cells, if_narrow)?.into_iter().flatten().collect())
    }

    /// Joins those of `cells` that adjoin.
    pub fn join(&self, cells: &[u32]) -> Vec<Inlet> {
        if cells.is_empty() {
            return Vec::new();
        }
        let arrangement = &self.arrangement;
        let mut labels = vec![NONE; arrangement.face_count()];
        cells.iter().for_each(|&cell| labels[cell as usize] = 0);
        let regions = Regions::trace(arrangement, &labels);
        let inlet = |region: usize| {
            let steps = regions.rings(region).flatten();
            let wall = |&step: &HalfEdge| Wall::along(arrangement, step, self.beyond[step.index()]);
            Inlet {
                hollow: Hollow { walls: steps.clone().map(wall).collect() },
                polygon: region_polygon(arrangement, &regions, region),
                rim: steps.map(|&step| arrangement.face(step)).collect(),
            }
        };
        (0..regions.len()).map(inlet).collect()
    }

    /// Takes from `cells`, which are in order, those of the `inlets` that were joined from them.
    pub fn remove(&self, cells: &mut Vec<u32>, inlets: &[Inlet]) {
        let mut is_left = vec![false; self.arrangement.face_count()];
        cells.iter().for_each(|&cell| is_left[cell as usize] = true);
        let mut pending: Vec<u32> = inlets.iter().flat_map(|inlet| &inlet.rim).copied().collect();
        while let Some(cell) = pending.pop() {
            if std::mem::take(&mut is_left[cell as usize]) {
                let around = self.arrangement.boundary(cell);
                pending.extend(around.map(|step| self.arrangement.face(step.twin())));
            }
        }
        cells.retain(|&cell| is_left[cell as usize]);
    }
}

/// Rounding can let a bridge stray onto land, so each space must also have a shore that faces it.
fn bridged_faces(arrangement: &Arrangement, is_open: impl Fn(HalfEdge) -> bool) -> Vec<u32> {
    let mut spaces = DisjointSets::new(arrangement.face_count());
    let mut is_bridged = vec![false; arrangement.face_count()];
    for step in arrangement.half_edges().filter(|&s| is_open(s) && is_open(s.twin())) {
        spaces.join(arrangement.face(step), arrangement.face(step.twin()));
        is_bridged[arrangement.face(step) as usize] = true;
    }
    let mut is_empty = vec![false; arrangement.face_count()];
    for step in arrangement.half_edges().filter(|&s| !is_open(s) && is_open(s.twin())) {
        is_empty[spaces.find(arrangement.face(step)) as usize] = true;
    }
    (1..arrangement.face_count() as u32)
        .filter(|&face| is_bridged[face as usize] && is_empty[spaces.find(face) as usize])
        .collect()
}
