//! Finds the walls nearest to a point.

use super::hollow::Wall;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use smallvec::SmallVec;
use std::cell::Cell;

pub struct WallIndex<'a> {
    walls: &'a [Wall],
    index: BoxIndex<2>,
}

impl<'a> WallIndex<'a> {
    pub fn new(walls: &'a [Wall]) -> Self {
        Self { walls, index: BoxIndex::new(walls.iter().map(Wall::bounds)) }
    }

    /// Up to `count` wanted walls within `reach`, by number, nearest first and with the distance.
    pub fn nearest(
        &self,
        point: Point,
        reach: f64,
        count: usize,
        is_wanted: impl Fn(&Wall) -> bool,
    ) -> SmallVec<[(f64, usize); 5]> {
        let (mut found, reach) = (SmallVec::<[(f64, usize); 5]>::new(), Cell::new(reach));
        let if_near = |bounds: &Bounds<2>| {
            let [x, y] =
                [0, 1].map(|i| (bounds.min[i] - point[i]).max(point[i] - bounds.max[i]).max(0.0));
            Some(x * x + y * y).filter(|&square| square <= reach.get() * reach.get())
        };
        self.index.search_nearest(if_near, |number| {
            let wall = &self.walls[number as usize];
            let entry = (wall.distance_to(point), number as usize);
            if entry.0 <= reach.get() && is_wanted(wall) {
                found.insert(found.partition_point(|other| *other < entry), entry);
                found.truncate(count);
                if found.len() == count {
                    reach.set(found[count - 1].0);
                }
            }
        });
        found
    }
}
