//! A static tree of axis-aligned boxes in any fixed dimension.

use super::vector::{distance, dominant_axis, sub};
use std::array::from_fn;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds<const N: usize> {
    pub min: [f64; N],
    pub max: [f64; N],
}

impl<const N: usize> Bounds<N> {
    pub const EMPTY: Self = Self { min: [f64::INFINITY; N], max: [f64::NEG_INFINITY; N] };

    pub const EVERYTHING: Self = Self { min: [f64::NEG_INFINITY; N], max: [f64::INFINITY; N] };

    #[inline]
    pub fn of(points: impl IntoIterator<Item = [f64; N]>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(&Self { min: p, max: p }))
    }

    /// Of two points that have no NaN.
    #[inline]
    pub fn between(a: [f64; N], b: [f64; N]) -> Self {
        Self { min: a, max: a }.union(&Self { min: b, max: b })
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        // Plain comparisons compile to one instruction; `f64::min` also handles NaN.
        let least = |a: f64, b: f64| if b < a { b } else { a };
        let most = |a: f64, b: f64| if b > a { b } else { a };
        Self {
            min: from_fn(|i| least(self.min[i], other.min[i])),
            max: from_fn(|i| most(self.max[i], other.max[i])),
        }
    }

    /// Grows along the axes on which `point` has a finite coordinate.
    pub fn include_finite(&mut self, point: &[f64]) {
        for (axis, &c) in point.iter().enumerate().filter(|(_, c)| c.is_finite()) {
            self.min[axis] = c.min(self.min[axis]);
            self.max[axis] = c.max(self.max[axis]);
        }
    }

    #[inline]
    pub fn padded(&self, margin: f64) -> Self {
        Self { min: self.min.map(|c| c - margin), max: self.max.map(|c| c + margin) }
    }

    pub fn centre(&self) -> [f64; N] {
        from_fn(|axis| (self.min[axis] + self.max[axis]) / 2.0)
    }

    pub fn diagonal(&self) -> f64 {
        distance(self.min, self.max)
    }

    /// With the later axes moved up.
    pub fn without_axis(mut self, axis: usize) -> Self {
        self.min[axis..].rotate_left(1);
        self.max[axis..].rotate_left(1);
        self
    }

    /// With each corner moved into `limits`.
    pub fn clamped_to(&self, limits: &Self) -> Self {
        let clamp = |corner: [f64; N]| from_fn(|i| corner[i].clamp(limits.min[i], limits.max[i]));
        Self { min: clamp(self.min), max: clamp(self.max) }
    }

    /// Touching counts.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..N).fold(true, |all, i| {
            all & (self.min[i] <= other.max[i]) & (other.min[i] <= self.max[i])
        })
    }

    pub fn contains(&self, other: &Self) -> bool {
        (0..N).all(|i| self.min[i] <= other.min[i] && other.max[i] <= self.max[i])
    }
}

/// Finds boxes by their position in the list that it was built from.
#[derive(Clone, Debug)]
pub struct BoxIndex<const N: usize> {
    items: Vec<(Bounds<N>, u32)>,
    /// A binary heap of boxes. Each node covers one half of its parent's items.
    nodes: Vec<Bounds<N>>,
}

const LEAF_SIZE: usize = 8;
const PARALLEL_SIZE: usize = 8192;

impl<const N: usize> BoxIndex<N> {
    pub fn new(boxes: impl IntoIterator<Item = Bounds<N>>) -> Self {
        let mut items: Vec<_> = boxes.into_iter().zip(0..).collect();
        Self::arrange(&mut items);
        Self::around(items)
    }

    /// For boxes that already follow each other through space, as the edges of a ring do.
    pub fn in_series(boxes: impl IntoIterator<Item = Bounds<N>>) -> Self {
        Self::around(boxes.into_iter().zip(0..).collect())
    }

    fn around(items: Vec<(Bounds<N>, u32)>) -> Self {
        let leaves = items.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut nodes = vec![Bounds::EMPTY; 2 * leaves];
        Self::enclose(&mut nodes, 1, &items);
        Self { items, nodes }
    }

    pub fn of_points(points: &[[f64; N]]) -> Self {
        Self::new(points.iter().map(|&point| Bounds::of([point])))
    }

    fn arrange(items: &mut [(Bounds<N>, u32)]) {
        if items.len() <= LEAF_SIZE {
            return;
        }
        let corners = Bounds::of(items.iter().step_by(1 + items.len() / 64).map(|item| item.0.min));
        let axis = dominant_axis(&sub(corners.max, corners.min));
        let key = |item: &(Bounds<N>, u32)| item.0.min[axis] + item.0.max[axis];
        let half = items.len() / 2;
        items.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
        let (low, high) = items.split_at_mut(half);
        if half > PARALLEL_SIZE {
            rayon::join(|| Self::arrange(low), || Self::arrange(high));
        } else {
            Self::arrange(low);
            Self::arrange(high);
        }
    }

    fn enclose(nodes: &mut [Bounds<N>], node: usize, items: &[(Bounds<N>, u32)]) -> Bounds<N> {
        nodes[node] = if items.len() <= LEAF_SIZE {
            items.iter().fold(Bounds::EMPTY, |all, item| all.union(&item.0))
        } else {
            let (low, high) = items.split_at(items.len() / 2);
            Self::enclose(nodes, 2 * node, low).union(&Self::enclose(nodes, 2 * node + 1, high))
        };
        nodes[node]
    }

    /// Visits every box that meets `area`.
    #[inline]
    pub fn query(&self, area: &Bounds<N>, visit: impl FnMut(u32)) {
        self.search(|bounds| bounds.meets(area), visit);
    }

    /// Visits every box that is `wanted`, higher coordinates first. `wanted` must also hold for
    /// any box around a wanted one, and may grow stricter as the search goes.
    pub fn search(&self, wanted: impl Fn(&Bounds<N>) -> bool, mut visit: impl FnMut(u32)) {
        if wanted(&self.nodes[1]) {
            self.descend(1, &self.items, &wanted, &mut visit);
        }
    }

    /// As [`Self::search`], but into the nearer branch first. `distance` is `None` for a box that
    /// is not wanted.
    pub fn search_nearest(
        &self,
        distance: impl Fn(&Bounds<N>) -> Option<f64>,
        mut visit: impl FnMut(u32),
    ) {
        self.descend_nearest(1, &self.items, &distance, &mut visit);
    }

    fn descend_nearest(
        &self,
        node: usize,
        items: &[(Bounds<N>, u32)],
        distance: &impl Fn(&Bounds<N>) -> Option<f64>,
        visit: &mut impl FnMut(u32),
    ) {
        if items.len() <= LEAF_SIZE {
            return items
                .iter()
                .filter(|item| distance(&item.0).is_some())
                .for_each(|item| visit(item.1));
        }
        let (low, high) = items.split_at(items.len() / 2);
        let [a, b] = [(2 * node, low), (2 * node + 1, high)]
            .map(|(child, half)| (distance(&self.nodes[child]), child, half));
        let [near, far] =
            if b.0.is_none() || (a.0.is_some() && a.0 <= b.0) { [a, b] } else { [b, a] };
        if near.0.is_some() {
            self.descend_nearest(near.1, near.2, distance, visit);
        }
        if far.0.is_some() && distance(&self.nodes[far.1]).is_some() {
            self.descend_nearest(far.1, far.2, distance, visit);
        }
    }

    fn descend(
        &self,
        node: usize,
        items: &[(Bounds<N>, u32)],
        wanted: &impl Fn(&Bounds<N>) -> bool,
        visit: &mut impl FnMut(u32),
    ) {
        if items.len() <= LEAF_SIZE {
            return items.iter().filter(|item| wanted(&item.0)).for_each(|item| visit(item.1));
        }
        let (low, high) = items.split_at(items.len() / 2);
        for (child, half) in [(2 * node + 1, high), (2 * node, low)] {
            if wanted(&self.nodes[child]) {
                self.descend(child, half, wanted, visit);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::prelude::*;
    use std::cell::Cell;

    #[test]
    fn searches_find_what_a_scan_of_all_boxes_does() {
        let mut random = SmallRng::seed_from_u64(1);
        let mut point = || [0; 2].map(|_| random.random_range(0.0..100.0));
        for count in [0, LEAF_SIZE, LEAF_SIZE + 1, 200] {
            let boxes: Vec<_> = (0..count).map(|_| Bounds::of([point()]).padded(3.0)).collect();
            let index = BoxIndex::new(boxes.iter().copied());
            for _ in 0..20 {
                let (area, mut found) = (Bounds::between(point(), point()), Vec::new());
                index.query(&area, |item| found.push(item as usize));
                found.sort_unstable();
                assert_eq!(found, Vec::from_iter((0..count).filter(|&i| boxes[i].meets(&area))));

                let (from, least) = (point(), Cell::new(f64::INFINITY));
                let gap = |to: &Bounds<2>| distance(from, Bounds::of([from]).clamped_to(to).min);
                index.search_nearest(
                    |bounds| Some(gap(bounds)).filter(|&own| own < least.get()),
                    |item| least.set(gap(&boxes[item as usize])),
                );
                assert_eq!(least.get(), boxes.iter().map(gap).fold(f64::INFINITY, f64::min));
            }
        }
    }
}
