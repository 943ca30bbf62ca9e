//! Cuts a large layer into tiles, whose arrangements fit in the cache and are made on all cores.
//!
//! The features are partitioned as in a k-d tree. A tile rebuilds its own features, and sees all
//! others that reach into its extent. The features between two tiles are thus noded twice, in the
//! same order and so with the same result.

use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::vector::{distance, dominant_axis, sub};
use rayon::prelude::*;

/// The most vertices in a tile, until there are `MAX_TILES`. Each tile has a slot for every
/// feature, so their number must be bounded.
const TILE_VERTICES: usize = 250_000;
const MAX_TILES: usize = 64;
/// How far a tile looks beyond its features, as a part of its size.
const TILE_OVERLAP: f64 = 1e-3;

pub(super) struct Tiling<'a> {
    shapes: &'a [&'a Geometry],
    index: BoxIndex<2>,
    /// For each shape, the tile that owns it.
    tile_of: Vec<u8>,
    /// For each tile, the extent in which it sees everything.
    extents: Vec<Bounds<2>>,
    nothing: Geometry,
}

impl<'a> Tiling<'a> {
    /// All in one tile.
    pub fn whole(shapes: &'a [&'a Geometry]) -> Self {
        let (tile_of, nothing) = (vec![0; shapes.len()], Geometry::default());
        Self {
            shapes,
            index: BoxIndex::new([]),
            tile_of,
            extents: vec![Bounds::EVERYTHING],
            nothing,
        }
    }

    /// One tile if the layer is small, or if features are so wide that most tiles would see them.
    /// `bounds` hold the shapes, and all that they may gain.
    pub fn new(shapes: &'a [&'a Geometry], bounds: Vec<Bounds<2>>) -> Self {
        let total: usize = shapes.iter().map(|shape| shape.xy.len()).sum();
        let (count, whole) = (total.div_ceil(TILE_VERTICES).min(MAX_TILES), Self::whole(shapes));
        if count < 2 {
            return whole;
        }
        let mut present: Vec<_> = (0..shapes.len()).filter(|&s| !shapes[s].is_empty()).collect();
        let (mut tile_of, mut extents) = (vec![0; shapes.len()], Vec::new());
        split(&mut present, count.next_multiple_of(2), &bounds, &mut |own| {
            own.iter().for_each(|&shape| tile_of[shape] = extents.len() as u8);
            let Bounds { min, max } =
                own.iter().fold(Bounds::EMPTY, |all, &s| all.union(&bounds[s]));
            let noise = rounding_noise([min, max].as_flattened());
            extents
                .push(Bounds { min, max }.padded(TILE_OVERLAP * distance(min, max) + 64.0 * noise));
        });
        let (index, mut seen) = (BoxIndex::new(bounds), 0);
        for extent in &extents {
            index.query(extent, |shape| seen += shapes[shape as usize].xy.len());
        }
        if seen > 2 * total { whole } else { Self { index, tile_of, extents, ..whole } }
    }

    pub fn tiles(&self) -> Vec<Tile<'_>> {
        (0..self.extents.len()).map(|number| Tile { tiling: self, number }).collect()
    }
}

pub(super) fn extents(shapes: &[&Geometry]) -> Vec<Bounds<2>> {
    shapes.par_iter().map(|shape| Bounds::of(shape.xy.iter().copied())).collect()
}

/// Partitions shapes into at most `count` groups of like size, by splitting along the longer axis.
fn split(shapes: &mut [usize], count: usize, bounds: &[Bounds<2>], add: &mut impl FnMut(&[usize])) {
    let cut = shapes.len() * (count / 2) / count;
    if cut == 0 {
        return add(shapes);
    }
    let corners = Bounds::of(shapes.iter().map(|&shape| bounds[shape].min));
    let axis = dominant_axis(&sub(corners.max, corners.min));
    let place = |&shape: &usize| bounds[shape].min[axis] + bounds[shape].max[axis];
    shapes.select_nth_unstable_by(cut, |a, b| place(a).total_cmp(&place(b)).then(a.cmp(b)));
    let (low, high) = shapes.split_at_mut(cut);
    split(low, count / 2, bounds, add);
    split(high, count - count / 2, bounds, add);
}

pub(super) struct Tile<'a> {
    tiling: &'a Tiling<'a>,
    number: usize,
}

impl<'a> Tile<'a> {
    pub fn is_whole(&self) -> bool {
        self.tiling.extents.len() == 1
    }

    pub fn owns(&self, shape: u32) -> bool {
        usize::from(self.tiling.tile_of[shape as usize]) == self.number
    }

    /// All shapes under their own numbers, but empty where the tile does not see them.
    pub fn shapes(&self) -> Vec<&'a Geometry> {
        let Tiling { shapes, index, extents, nothing, .. } = self.tiling;
        if self.is_whole() {
            return shapes.to_vec();
        }
        let mut seen = vec![nothing; shapes.len()];
        index.query(&extents[self.number], |shape| seen[shape as usize] = shapes[shape as usize]);
        seen
    }

    /// Whether no shape that the tile does not see can reach into `area`.
    pub fn sees_all_in(&self, area: &Bounds<2>) -> bool {
        let (Tiling { index, shapes, .. }, extent) =
            (self.tiling, self.tiling.extents[self.number]);
        let mut sees_all = true;
        if !extent.contains(area) {
            let is_seen = |shape: &Geometry| Bounds::of(shape.xy.iter().copied()).meets(&extent);
            index.query(area, |shape| sees_all = sees_all && is_seen(shapes[shape as usize]));
        }
        sees_all
    }
}
