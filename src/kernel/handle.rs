//! Typed handles: positions in a list, which the compiler tells apart from those in other lists.
//!
//! A handle is a bare `u32` in memory, so it costs nothing.

/// A position in a list. `u32` is the untyped one.
pub trait Handle: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

impl Handle for u32 {
    #[inline]
    fn from_index(index: usize) -> Self {
        index as Self
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// Declares a handle that indexes vectors, slices and the rows of a `Jagged`.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        #[allow(dead_code, reason = "not every kind of handle needs each of these")]
        impl $name {
            /// Stands for "none" in flat tables.
            pub const NONE: Self = Self($crate::kernel::NONE);

            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// All of them in order, to number a list with.
            #[inline]
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                (0..).map(Self)
            }

            /// Those of a list of `count` items.
            #[inline]
            pub fn range(
                count: usize,
            ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count as u32).map(Self)
            }
        }

        impl $crate::kernel::handle::Handle for $name {
            #[inline]
            fn from_index(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        handle!(@index $name, Vec<T>, T);
        handle!(@index $name, [T], T);
        handle!(@index $name, $crate::kernel::jagged::Jagged<T>, [T]);
    };
    (@index $name:ident, $list:ty, $item:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = $item;

            #[inline]
            fn index(&self, handle: $name) -> &$item {
                &self[handle.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, handle: $name) -> &mut $item {
                &mut self[handle.index()]
            }
        }
    };
}

pub(crate) use handle;

#[cfg(test)]
mod tests {
    use crate::kernel::jagged::Jagged;

    handle!(Row);

    #[test]
    fn a_handle_indexes_lists_and_rows() {
        let mut letters = Vec::from(['a', 'b']);
        letters[Row::new(1)] = 'c';
        assert!(Row::range(2).map(|row| letters[row]).eq(['a', 'c']));
        let rows = Jagged::group(3, [(Row(2), 'x'), (Row(0), 'y')].into_iter());
        assert_eq!(rows[Row(2)], ['x']);
        assert!(rows.entries_by().eq([(Row(0), 'y'), (Row(2), 'x')]));
    }
}
