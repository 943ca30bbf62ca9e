//! Rasterises polygons on a grid of unit squares: exact area coverage by Green's theorem, and cell
//! centres by the even-odd rule on scanlines. Rings are closed, and in grid coordinates.

use super::tile::{Block, CellIndex};
use crate::kernel::predicates::Point;
use crate::kernel::vector::{add, interpolate, scale, sub};
use smallvec::SmallVec;
use std::array::from_fn;
use std::ops::Range;

/// The integrals of 1, u, v and uv over what a polygon covers of a square, in which u and v go from
/// 0 to 1.
pub type Moments = [f64; 4];

/// How far along `ab` it crosses the grid lines of a block, both of its sides included.
pub fn grid_crossings([a, b]: [Point; 2], block: &Block) -> impl Iterator<Item = f64> {
    (0..2).filter(move |&i| a[i] != b[i]).flat_map(move |i| {
        let first = (a[i].min(b[i]).ceil() as i64).max(block.min[i]);
        let last = (a[i].max(b[i]).floor() as i64).min(block.max[i]);
        (first..=last).map(move |line| (line as f64 - a[i]) / (b[i] - a[i]))
    })
}

/// Cuts the edges, moved by `shift` along both axes, at the lines of a block. Visits each piece
/// that is in the block or after it in a row, with its square and in the coordinates of that
/// square.
pub fn for_each_piece(
    rings: &[Vec<Point>],
    shift: f64,
    block: &Block,
    mut visit: impl FnMut(CellIndex, [Point; 2]),
) {
    let mut cuts = SmallVec::<[f64; 64]>::new();
    for edge in rings.iter().flat_map(|ring| ring.windows(2)) {
        let [a, b] = [edge[0], edge[1]].map(|end| add(end, [shift; 2]));
        if a[1].max(b[1]) < block.min[1] as f64 || a[1].min(b[1]) > block.max[1] as f64 {
            continue;
        }
        cuts.clear();
        cuts.extend([0.0, 1.0].into_iter().chain(grid_crossings([a, b], block)));
        cuts.sort_unstable_by(f64::total_cmp);
        cuts.dedup();
        for piece in cuts.windows(2) {
            let ends: [Point; 2] = from_fn(|end| from_fn(|i| interpolate(a[i], b[i], piece[end])));
            let [column, row] = from_fn(|i| ((ends[0][i] + ends[1][i]) / 2.0).floor() as i64);
            if column >= block.min[0] && (block.min[1]..block.max[1]).contains(&row) {
                visit([column, row], ends.map(|end| sub(end, [column as f64, row as f64])));
            }
        }
    }
}

/// The moments of each square of a block, by Green's theorem. Shells must have a positive area and
/// holes a negative one.
pub fn cover(rings: &[Vec<Point>], shift: f64, block: &Block) -> Vec<Moments> {
    let [width, height] = block.size();
    let mut moments = vec![[0.0; 4]; width * height];
    // What a piece adds to every square before its own in the row, kept with the last of them.
    let mut carried = moments.clone();
    for_each_piece(rings, shift, block, |[column, row], ends| {
        if column > block.min[0] {
            let before = &mut carried[block.position([column.min(block.max[0]) - 1, row])];
            *before = add(*before, piece_moments(ends.map(|[_, v]| [1.0, v])));
        }
        if column < block.max[0] {
            let own = &mut moments[block.position([column, row])];
            *own = add(*own, piece_moments(ends));
        }
    });
    for (row, carried) in moments.chunks_mut(width).zip(carried.chunks(width)) {
        let mut sum = [0.0; 4];
        for (own, more) in row.iter_mut().zip(carried).rev() {
            sum = add(sum, *more);
            *own = add(*own, sum);
        }
    }
    moments
}

/// The moments of the area between a piece and the line u = 0. Simpson's rule is exact for them.
fn piece_moments([a, b]: [Point; 2]) -> Moments {
    let at = |[u, v]: Point| [u, u * u / 2.0, u * v, u * u * v / 2.0];
    let sum = add(add(at(a), at(b)), scale(at(scale(add(a, b), 0.5)), 4.0));
    scale(sum, (b[1] - a[1]) / 6.0)
}

/// The cells of a block whose centres lie within an odd number of rings, as runs along rows.
pub fn centres_within(rings: &[Vec<Point>], block: &Block) -> Vec<(i64, Range<i64>)> {
    let next = |at: f64, i: usize| ((at - 0.5).ceil() as i64).clamp(block.min[i], block.max[i]);
    let mut crossings = Vec::new();
    for edge in rings.iter().flat_map(|ring| ring.windows(2)) {
        let [a, b] = [edge[0], edge[1]];
        for row in next(a[1].min(b[1]), 1)..next(a[1].max(b[1]), 1) {
            let x = interpolate(a[0], b[0], (row as f64 + 0.5 - a[1]) / (b[1] - a[1]));
            crossings.push((row, next(x, 0)));
        }
    }
    crossings.sort_unstable();
    crossings.chunks_exact(2).map(|pair| (pair[0].0, pair[0].1..pair[1].1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle() -> [Vec<Point>; 1] {
        [vec![[0.0, 0.0], [3.0, 0.0], [0.0, 3.0], [0.0, 0.0]]]
    }

    #[test]
    fn a_block_gets_its_own_share_of_a_larger_polygon() {
        let found = cover(&triangle(), 0.0, &Block { min: [0, 1], max: [2, 3] });
        let (whole, half) = ([1.0, 0.5, 0.5, 0.25], [0.5, 1.0 / 6.0, 1.0 / 6.0, 1.0 / 24.0]);
        for (found, expected) in found.concat().iter().zip([whole, half, half, [0.0; 4]].concat()) {
            assert!((found - expected).abs() < 1e-14, "{found} for {expected}");
        }
        let inner = cover(&triangle(), 0.0, &Block { min: [0, 0], max: [1, 1] });
        assert_eq!(inner, [whole]);
    }

    #[test]
    fn centres_are_listed_by_row() {
        let runs = centres_within(&triangle(), &Block { min: [0, 0], max: [9, 2] });
        assert_eq!(runs, [(0, 0..2), (1, 0..1)]);
    }
}
