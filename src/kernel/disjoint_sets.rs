//! Union-find with path halving.
//!
//! A parent is never higher than its child. So the root of a set is its lowest member, and results
//! do not depend on the order of joins.

use super::jagged::Jagged;

#[derive(Clone, Debug)]
pub struct DisjointSets {
    parent: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self { parent: (0..count as u32).collect() }
    }

    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.parent[item as usize] != item {
            let grandparent = self.parent[self.parent[item as usize] as usize];
            self.parent[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Returns whether the two were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
    }

    /// Numbers the sets by their lowest member. Returns each item's number, and the count.
    pub fn into_labels(self) -> (Vec<u32>, usize) {
        let mut labels = self.parent;
        let mut count = 0;
        for item in 0..labels.len() {
            let parent = labels[item] as usize;
            if parent == item {
                labels[item] = count;
                count += 1;
            } else {
                labels[item] = labels[parent];
            }
        }
        (labels, count as usize)
    }

    /// The members of each set.
    pub fn into_groups(self) -> Jagged<u32> {
        let (labels, count) = self.into_labels();
        Jagged::group(count, labels.iter().copied().zip(0..))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_are_numbered_by_their_lowest_member() {
        let mut sets = DisjointSets::new(6);
        let were_apart = [(5, 4), (4, 3), (0, 2), (3, 1), (1, 5)].map(|(a, b)| sets.join(a, b));
        assert_eq!(were_apart, [true, true, true, true, false]);
        assert_eq!(sets.find(5), 1);
        assert_eq!(sets.clone().into_labels(), (vec![0, 1, 0, 1, 1, 1], 2));
        assert_eq!(sets.into_groups(), [vec![0, 2], vec![1, 3, 4, 5]].into_iter().collect());
    }
}
