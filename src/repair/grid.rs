//! Puts valid polygons on a grid, and keeps them valid.
//!
//! Snap rounding makes no edges cross, but may lay them on each other. The odd-even rule then takes
//! away what has collapsed.

use super::polygons::{FillRule, PolygonOptions, repair_feature};
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::planar::snap_rounding::snap_round;
use crate::validate::coverage::region::{exterior_segments, point_key};
use std::borrow::Cow;

pub(crate) const COLLAPSED: &str = "collapsed: it is narrower than a cell of the grid";
/// Rounding can make a sliver, and removing a sliver can make a vertex that is off the grid. The
/// two alternate until nothing changes, or at most this often, and the result then says so.
pub(crate) const MAX_PASSES: usize = 12;

/// Rounds valid polygons that do not overlap, and tells which changed. Some may be left empty.
/// Edges also bend to the vertices of `guides`.
pub(crate) fn put_on_grid(
    shapes: &mut [Cow<Geometry>],
    guides: &[Geometry],
    size: f64,
    progress: &Progress,
) -> Result<Vec<usize>> {
    let odd_even = PolygonOptions { rule: FillRule::OddEven, ..Default::default() };
    let mut changed = Vec::new();
    // The second pass changes nothing, unless scaling to cells has made two edges cross.
    for _ in 0..MAX_PASSES {
        let rounded = snap_round(
            &shapes.iter().map(|shape| &**shape).collect::<Vec<_>>(),
            guides,
            size,
            progress,
        )?;
        let rounded: Vec<_> =
            rounded.into_iter().enumerate().filter_map(|(f, new)| Some((f, new?))).collect();
        if rounded.is_empty() {
            changed.sort_unstable();
            changed.dedup();
            return Ok(changed);
        }
        let fill = |(_, rings): &(usize, Geometry)| {
            let valid = repair_feature(rings, &odd_even, progress)?;
            Ok(valid.into_geometry())
        };
        for ((feature, _), valid) in rounded.iter().zip(progress.map(&rounded, fill)?) {
            shapes[*feature] = Cow::Owned(valid);
            changed.push(*feature);
        }
    }
    Err(Error::TooLarge(format!("the polygons could not be put on a grid of {size}")))
}

/// Whether valid polygons have the same edges, wherever their rings start.
pub(crate) fn have_same_edges(a: &Geometry, b: &Geometry) -> bool {
    let edges = |polygons: &Geometry| {
        let segments =
            exterior_segments(polygons, 0).map(|(_, segment)| segment.ends.map(point_key));
        let mut edges: Vec<_> = segments.collect();
        edges.sort_unstable();
        edges
    };
    a.xy == b.xy || edges(a) == edges(b)
}
