//! Finds the k segments nearest to a point, in a tree of boxes that is pruned by the k-th distance
//! so far.

use super::region::Segment;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::predicates::Point;
use smallvec::SmallVec;
use std::cell::Cell;

/// A segment that a search found. These order by distance, and then by number.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Nearby {
    pub distance: f64,
    pub segment: usize,
}

pub struct SegmentIndex<'a> {
    segments: &'a [Segment],
    index: BoxIndex<2>,
}

impl<'a> SegmentIndex<'a> {
    pub fn new(segments: &'a [Segment]) -> Self {
        Self { segments, index: BoxIndex::new(segments.iter().map(Segment::bounds)) }
    }

    /// Up to `count` wanted segments within `radius`, nearest first.
    pub fn nearest(
        &self,
        point: Point,
        radius: f64,
        count: usize,
        is_wanted: impl Fn(&Segment) -> bool,
    ) -> SmallVec<[Nearby; 5]> {
        let (mut found, radius) = (SmallVec::<[Nearby; 5]>::new(), Cell::new(radius));
        let if_near = |bounds: &Bounds<2>| {
            let [x, y] =
                [0, 1].map(|i| (bounds.min[i] - point[i]).max(point[i] - bounds.max[i]).max(0.0));
            Some(x * x + y * y).filter(|&square| square <= radius.get() * radius.get())
        };
        self.index.search_nearest(if_near, |number| {
            let segment = &self.segments[number as usize];
            let entry = Nearby { distance: segment.distance_to(point), segment: number as usize };
            if entry.distance <= radius.get() && is_wanted(segment) {
                found.insert(found.partition_point(|other| *other < entry), entry);
                found.truncate(count);
                if found.len() == count {
                    radius.set(found[count - 1].distance);
                }
            }
        });
        found
    }
}
