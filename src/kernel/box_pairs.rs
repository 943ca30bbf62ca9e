//! The pairs among some boxes that meet.

use super::box_index::{Bounds, BoxIndex};
use super::error::Result;
use super::limits::{MAX_PAIRS, Tally};
use super::progress::Progress;

/// Up to this many items, testing all pairs is quicker than building an index.
const FEW: usize = 96;

/// Visits each pair of boxes that meet, the lower number first, in the order of that number.
pub fn meeting_pairs(
    boxes: &[Bounds<3>],
    progress: &Progress,
    mut visit: impl FnMut(usize, usize),
) -> Result<()> {
    let index = (boxes.len() > FEW).then(|| BoxIndex::new(boxes.iter().copied()));
    for (i, bounds) in boxes.iter().enumerate() {
        progress.check()?;
        match &index {
            Some(index) => index.query(bounds, |j| {
                if j as usize > i {
                    visit(i, j as usize);
                }
            }),
            None => {
                (i + 1..boxes.len()).filter(|&j| bounds.meets(&boxes[j])).for_each(|j| visit(i, j))
            }
        }
    }
    Ok(())
}

/// Whether more than `limit` pairs of boxes meet. It counts no further than it must.
pub fn more_pairs_meet_than(
    limit: usize,
    boxes: &[Bounds<3>],
    progress: &Progress,
) -> Result<bool> {
    let index = BoxIndex::new(boxes.iter().copied());
    // Each pair is found from both of its boxes, and each box finds itself.
    let (mut found, most) = (0, 2 * limit + boxes.len());
    for bounds in boxes {
        progress.check()?;
        index.query(bounds, |_| found += 1);
        if found > most {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The pairs in rising order. `what` names them, should there be too many.
pub fn list_meeting_pairs(
    boxes: &[Bounds<3>],
    what: &'static str,
    progress: &Progress,
) -> Result<Vec<[usize; 2]>> {
    // With room for what the caller will find out about each.
    let tally = Tally::new(MAX_PAIRS, 100, what);
    let index = BoxIndex::new(boxes.iter().copied());
    let mut pairs = Vec::new();
    for (i, bounds) in boxes.iter().enumerate() {
        progress.check()?;
        let first = pairs.len();
        index.query(bounds, |j| pairs.extend((j as usize > i).then_some([i, j as usize])));
        pairs[first..].sort_unstable();
        tally.add(pairs.len() - first)?;
    }
    Ok(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_three_find_the_pairs_in_a_row_of_boxes() {
        let progress = Progress::default();
        for count in [5, 2 * FEW] {
            // Each reaches its next two neighbours, the second of which it only touches.
            let own = |x: usize| Bounds::between([x as f64, 0.0, 0.0], [x as f64 + 2.0, 1.0, 1.0]);
            let boxes: Vec<_> = (0..count).map(own).collect();
            let near = (0..count).flat_map(|i| [[i, i + 1], [i, i + 2]]);
            let expected: Vec<_> = near.filter(|pair| pair[1] < count).collect();
            assert_eq!(list_meeting_pairs(&boxes, "pairs", &progress).unwrap(), expected);
            let mut visited = Vec::new();
            meeting_pairs(&boxes, &progress, |i, j| visited.push([i, j])).unwrap();
            visited.sort_unstable();
            assert_eq!(visited, expected);
            let exceed = |limit| more_pairs_meet_than(limit, &boxes, &progress).unwrap();
            assert_eq!([expected.len() - 1, expected.len()].map(exceed), [true, false]);
        }
    }
}
