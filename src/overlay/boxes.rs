//! Boolean operations on sets of axis-aligned boxes along the further axes, such as heights and
//! periods.
//!
//! The method is a recursive space sweep, last axis first. Its result is canonical: equal point
//! sets come out as equal lists of boxes.

use crate::model::slabs::{Spans, overlapping_spans};

/// Boxes that do not overlap. Where there are no further axes, one box without spans means present,
/// and none means absent.
pub type Boxes = Vec<Spans>;

pub fn intersection(a: &[Spans], b: &[Spans]) -> Boxes {
    a.iter().flat_map(|a| b.iter().filter_map(move |b| overlapping_spans(a, b))).collect()
}

/// Cuts space at the sides of `boxes`, and classifies each cell by the positions of the boxes that
/// cover it. Cells with no class are left out. Cells of one class are joined, along the first axis
/// as far as they go.
pub fn sweep<K: PartialEq>(
    boxes: &[&Spans],
    class: &impl Fn(&[u32]) -> Option<K>,
) -> Vec<(Spans, K)> {
    let all: Vec<u32> = (0..boxes.len() as u32).collect();
    boxes.first().map_or(Vec::new(), |first| sweep_axes(boxes, &all, first.len(), class))
}

/// The part of the union of `boxes` where `is_kept` holds for the positions of those that cover it.
pub fn select(boxes: &[&Spans], is_kept: impl Fn(&[u32]) -> bool) -> Boxes {
    let found = sweep(boxes, &|covering| is_kept(covering).then_some(()));
    found.into_iter().map(|(spans, ())| spans).collect()
}

fn sweep_axes<K: PartialEq>(
    boxes: &[&Spans],
    covering: &[u32],
    axes: usize,
    class: &impl Fn(&[u32]) -> Option<K>,
) -> Vec<(Spans, K)> {
    let Some(axis) = axes.checked_sub(1).filter(|_| !covering.is_empty()) else {
        let class = (!covering.is_empty()).then(|| class(covering)).flatten();
        return class.map(|class| (Spans::new(), class)).into_iter().collect();
    };
    let span = |one: u32| boxes[one as usize][axis];
    let mut stops: Vec<f64> = covering.iter().flat_map(|&one| span(one)).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let mut slabs: Vec<([f64; 2], Vec<_>)> = Vec::new();
    for ends in stops.windows(2) {
        let covers = |&one: &u32| span(one)[0] <= ends[0] && ends[1] <= span(one)[1];
        let within: Vec<u32> = covering.iter().copied().filter(covers).collect();
        let section = sweep_axes(boxes, &within, axis, class);
        match slabs.last_mut() {
            Some((span, last)) if *last == section => span[1] = ends[1],
            _ => slabs.push(([ends[0], ends[1]], section)),
        }
    }
    let mut found = Vec::new();
    for (span, mut section) in slabs {
        section.iter_mut().for_each(|(spans, _)| spans.push(span));
        found.extend(section);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tower_raised_later_keeps_whole_heights_and_its_open_end() {
        let low = Spans::from_slice(&[[0.0, 10.0], [1900.0, f64::INFINITY]]);
        let high = Spans::from_slice(&[[10.0, 30.0], [1950.0, f64::INFINITY]]);
        let union = select(&[&low, &high], |_| true);
        assert_eq!(union[0][..], [[0.0, 10.0], [1900.0, 1950.0]]);
        assert_eq!(union[1][..], [[0.0, 30.0], [1950.0, f64::INFINITY]]);
        assert_eq!((union.len(), overlapping_spans(&low, &high)), (2, None));
    }
}
