//! Many short lists in one allocation, laid out as compressed sparse rows.
//!
//! The offsets start at 0 and never fall. Items past the last offset belong to the open row.

use super::handle::Handle;
use std::ops::{Index, IndexMut, Range};

/// Rows of differing length, stored end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Jagged<T> {
    /// Where each row starts, then where the last one ends.
    offsets: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Jagged<T> {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl<T> Jagged<T> {
    pub fn with_capacity(rows: usize, items: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { offsets, items: Vec::with_capacity(items) }
    }

    /// `None` unless the offsets rise from 0 to the number of items.
    pub fn from_parts(offsets: Vec<u32>, items: Vec<T>) -> Option<Self> {
        let sound = offsets.first() == Some(&0)
            && offsets.is_sorted()
            && offsets.last().map(|&end| end as usize) == Some(items.len());
        sound.then_some(Self { offsets, items })
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn offsets(&self) -> &[u32] {
        &self.offsets
    }

    /// All rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where `row` lies in [`Self::items`].
    pub fn span(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.offsets.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// Adds an item to the row that [`Self::end_row`] will close.
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Closes the open row and returns its index.
    pub fn end_row(&mut self) -> u32 {
        self.offsets.push(u32::try_from(self.items.len()).expect("size limits are checked first"));
        self.len() as u32 - 1
    }

    pub fn push_row(&mut self, row: impl IntoIterator<Item = T>) -> u32 {
        self.items.extend(row);
        self.end_row()
    }
}

impl<T: Copy + Default> Jagged<T> {
    /// A counting sort of `(row, item)` pairs into `rows` rows, keeping their order within each.
    pub fn group<H: Handle>(rows: usize, pairs: impl Iterator<Item = (H, T)> + Clone) -> Self {
        // Two leading zeros let the fill pass use each next row's slot as its cursor.
        let mut offsets = vec![0u32; rows + 2];
        pairs.clone().for_each(|(row, _)| offsets[row.index() + 2] += 1);
        for row in 2..offsets.len() {
            offsets[row] += offsets[row - 1];
        }
        let mut items = vec![T::default(); offsets[rows + 1] as usize];
        pairs.for_each(|(row, item)| {
            let cursor = &mut offsets[row.index() + 1];
            items[*cursor as usize] = item;
            *cursor += 1;
        });
        offsets.pop();
        Self { offsets, items }
    }

    /// Every item with the index of its row.
    pub fn entries(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        self.entries_by()
    }

    /// Every item with the handle of its row.
    pub fn entries_by<H: Handle>(&self) -> impl Iterator<Item = (H, T)> + Clone {
        let rows = self.rows().enumerate();
        rows.flat_map(|(row, items)| items.iter().map(move |&item| (H::from_index(row), item)))
    }
}

impl<T> Index<usize> for Jagged<T> {
    type Output = [T];

    fn index(&self, row: usize) -> &[T] {
        &self.items[self.span(row)]
    }
}

impl<T> IndexMut<usize> for Jagged<T> {
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        let span = self.span(row);
        &mut self.items[span]
    }
}

impl<T, R: IntoIterator<Item = T>> FromIterator<R> for Jagged<T> {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        let mut jagged = Self::default();
        for row in rows {
            jagged.push_row(row);
        }
        jagged
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_is_stable_and_keeps_empty_rows() {
        let jagged = Jagged::group(4, [(2, 'c'), (0, 'b'), (2, 'a')].into_iter());
        assert_eq!((jagged.len(), jagged.offsets()), (4, &[0, 1, 1, 3, 3][..]));
        assert_eq!((&jagged[2], jagged.span(2)), (&['c', 'a'][..], 1..3));
        assert!(jagged.entries().eq([(0, 'b'), (2, 'c'), (2, 'a')]));
    }

    #[test]
    fn a_row_is_open_until_it_ends() {
        let mut jagged = Jagged::default();
        assert_eq!(jagged.push_row([1, 2]), 0);
        jagged.push(3);
        assert_eq!(jagged.len(), 1);
        assert_eq!(jagged.end_row(), 1);
        jagged[1][0] = 4;
        assert_eq!(jagged.items(), [1, 2, 4]);
    }

    #[test]
    fn offsets_must_rise_from_zero_to_the_count() {
        let fits = |offsets: &[u32]| Jagged::from_parts(offsets.to_vec(), vec![(); 2]).is_some();
        assert!(fits(&[0, 0, 2]));
        assert!(![&[][..], &[1, 2], &[0, 1], &[0, 3, 2]].into_iter().any(fits));
    }
}
