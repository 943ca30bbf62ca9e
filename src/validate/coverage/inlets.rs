//! Finds *inlets*: narrow spaces that open into wider ones, such as seams, cuts and spikes.
//!
//! The segments and their bridges are noded into an arrangement, whose faces are the *cells*. An
//! inlet is a connected set of narrow cells, and the bridges that bound it are its mouths. One that
//! is not much longer than its mouths is only a corner, which callers rule out by
//! `Region::is_deeper_than`.

use super::bridges::{Bridge, Sides, find_bridges};
use super::region::{MOUTH, Region, Segment, padded_by_noise, region_polygon};
use crate::kernel::NONE;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::planar::{FaceId, HalfEdge};
use std::cell::Cell;

pub struct Inlet {
    pub region: Region,
    pub polygon: Geometry,
    /// The cells along its boundary.
    outer_cells: Vec<FaceId>,
}

/// The inlets narrower than `width`. `segments` are all the segments around the spaces to search.
pub fn find_inlets(
    segments: &[Segment],
    sides: Sides,
    width: f64,
    progress: &Progress,
) -> Result<Vec<Inlet>> {
    if width == 0.0 {
        return Ok(Vec::new());
    }
    let bridges = find_bridges(segments, sides, |_, _| width, progress)?;
    let cells = Cells::new(segments, &bridges, |_| width, progress)?;
    Ok(cells.map_or(Vec::new(), |cells| cells.join(&cells.narrow)))
}

/// The space between some segments, cut up by bridges.
pub struct Cells {
    arrangement: Arrangement,
    /// For each half-edge the feature on its right, or `MOUTH`.
    right_features: Vec<u32>,
    /// The bounded faces of that space which have a bridge and are narrow, in order.
    pub narrow: Vec<FaceId>,
}

impl Cells {
    /// `None` without bridges. `limit` gives the width below which a cell is narrow.
    pub fn new(
        segments: &[Segment],
        bridges: &[Bridge],
        limit: impl Fn(&Region) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        if bridges.is_empty() {
            return Ok(None);
        }
        // The arrangement closes each path, so the segments of an open one go in singly.
        let chains: Vec<&[Segment]> = (segments.chunk_by(|a, b| a.ends[1] == b.ends[0]))
            .flat_map(|chain| {
                let is_closed = chain[0].ends[0] == chain[chain.len() - 1].ends[1];
                chain.chunks(if is_closed { chain.len() } else { 1 })
            })
            .collect();
        // Most islands are far from any bridge, and matter only if they may lie in a narrow cell.
        let extent = |chain: &&[Segment]| Bounds::of(chain.iter().flat_map(|segment| segment.ends));
        let meets = |index: &BoxIndex<2>, bounds: &Bounds<2>| {
            let (area, is_met) = (padded_by_noise(bounds), Cell::new(false));
            index.search(|other| !is_met.get() && other.meets(&area), |_| is_met.set(true));
            is_met.get()
        };
        let index = BoxIndex::new(bridges.iter().map(|&bridge| Bounds::of(bridge)));
        let (mut near, mut far): (Vec<_>, Vec<_>) =
            chains.iter().partition(|chain| chain.len() == 1 || meets(&index, &extent(chain)));
        // An island that is added can make another cell narrow, so this repeats. After two rounds
        // all islands are added, which is always right.
        for _ in 0..2 {
            let cells = Self::from_chains(&near, bridges, &limit, progress)?;
            let index = BoxIndex::new(cells.narrow.iter().map(|&cell| cells.region(cell).bounds()));
            let may_be_inside = |chain: &mut &[Segment]| {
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
        Self::from_chains(&chains, bridges, &limit, progress).map(Some)
    }

    fn from_chains(
        chains: &[&[Segment]],
        bridges: &[Bridge],
        limit: impl Fn(&Region) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let corners = |chain: &&[Segment]| -> Vec<Point> {
            chain
                .iter()
                .map(|segment| segment.ends[0])
                .chain([chain[chain.len() - 1].ends[1]])
                .collect()
        };
        let paths: Vec<Vec<Point>> = chains.iter().map(corners).collect();
        let lines = paths.iter().map(|path| &path[..]).chain(bridges.iter().map(|b| &b[..]));
        let arrangement = Arrangement::new(lines, 0.0, progress)?;
        progress.check()?;
        let mut right_features = vec![MOUTH; 2 * arrangement.edges().len()];
        for (ring, chain) in arrangement.rings().zip(chains) {
            for (&edge, &number) in
                arrangement.walk(ring).iter().zip(arrangement.walk_segments(ring))
            {
                if let Some(segment) = chain.get(number as usize) {
                    right_features[edge] = segment.feature;
                }
            }
        }
        let all = bridged_faces(&arrangement, |edge| right_features[edge] == MOUTH);
        let cells = Self { arrangement, right_features, narrow: Vec::new() };
        Ok(Self { narrow: cells.narrower_than(&all, limit, progress)?, ..cells })
    }

    fn region(&self, cell: FaceId) -> Region {
        Region::of_face(&self.arrangement, cell, |edge| self.right_features[edge])
    }

    /// Those of `cells` that are narrower than `limit` gives for each.
    pub fn narrower_than(
        &self,
        cells: &[FaceId],
        limit: impl Fn(&Region) -> f64 + Sync,
        progress: &Progress,
    ) -> Result<Vec<FaceId>> {
        let if_narrow = |&cell: &FaceId| {
            let region = self.region(cell);
            Ok(region.is_narrower_than(limit(&region), progress)?.then_some(cell))
        };
        Ok(progress.map(cells, if_narrow)?.into_iter().flatten().collect())
    }

    /// Joins those of `cells` that adjoin.
    pub fn join(&self, cells: &[FaceId]) -> Vec<Inlet> {
        if cells.is_empty() {
            return Vec::new();
        }
        let arrangement = &self.arrangement;
        let mut labels = vec![NONE; arrangement.face_count()];
        cells.iter().for_each(|&cell| labels[cell] = 0);
        let regions = Regions::trace(arrangement, &labels);
        let inlet = |region: usize| {
            let edges = regions.rings(region).flatten();
            let segment =
                |&edge: &HalfEdge| Segment::along(arrangement, edge, self.right_features[edge]);
            Inlet {
                region: Region { segments: edges.clone().map(segment).collect() },
                polygon: region_polygon(arrangement, &regions, region),
                outer_cells: edges.map(|&edge| arrangement.face(edge)).collect(),
            }
        };
        (0..regions.len()).map(inlet).collect()
    }

    /// Removes from `cells` those that make up `inlets`, by a flood fill from their outer cells.
    /// The inlets must have been joined from `cells`.
    pub fn remove(&self, cells: &mut Vec<FaceId>, inlets: &[Inlet]) {
        let mut is_left = vec![false; self.arrangement.face_count()];
        cells.iter().for_each(|&cell| is_left[cell] = true);
        let mut pending: Vec<FaceId> =
            inlets.iter().flat_map(|inlet| &inlet.outer_cells).copied().collect();
        while let Some(cell) = pending.pop() {
            if std::mem::take(&mut is_left[cell]) {
                let around = self.arrangement.boundary(cell);
                pending.extend(around.map(|edge| self.arrangement.face(edge.twin())));
            }
        }
        cells.retain(|&cell| is_left[cell]);
    }
}

/// The bounded faces that have a bridge and lie in the space to search. Rounding can put a bridge
/// inside a feature, so faces that are connected across bridges count only if one of them lies left
/// of a segment.
fn bridged_faces(arrangement: &Arrangement, is_open: impl Fn(HalfEdge) -> bool) -> Vec<FaceId> {
    let mut spaces = DisjointSets::new(arrangement.face_count());
    let mut is_bridged = vec![false; arrangement.face_count()];
    for edge in arrangement.half_edges().filter(|&s| is_open(s) && is_open(s.twin())) {
        spaces.join(arrangement.face(edge).0, arrangement.face(edge.twin()).0);
        is_bridged[arrangement.face(edge)] = true;
    }
    let mut is_empty = vec![false; arrangement.face_count()];
    for edge in arrangement.half_edges().filter(|&s| !is_open(s) && is_open(s.twin())) {
        is_empty[spaces.find(arrangement.face(edge).0) as usize] = true;
    }
    arrangement
        .bounded_faces()
        .filter(|&face| is_bridged[face] && is_empty[spaces.find(face.0) as usize])
        .collect()
}
