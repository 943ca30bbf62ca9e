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
