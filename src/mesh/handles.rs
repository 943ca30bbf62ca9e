//! The numbers by which a mesh knows its vertices, faces and kinds of face.

use crate::kernel::semantics::NEW_FACE;
use std::ops::{Index, IndexMut};

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// All of them in order, to number a list with.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                (0..).map(Self)
            }
        }

        handle!(@index $name, Vec<T>);
        handle!(@index $name, [T]);
    };
    (@index $name:ident, $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            fn index(&self, handle: $name) -> &T {
                &self[handle.index()]
            }
        }

        impl<T> IndexMut<$name> for $list {
            fn index_mut(&mut self, handle: $name) -> &mut T {
                &mut self[handle.index()]
            }
        }
    };
}

handle! {
    /// A position among the points of a mesh.
    VertexId
}

handle! {
    /// A position among the faces of a mesh.
    FaceId
}

/// What a face is to the caller, such as its feature or its kind of surface. Each piece of a face
/// keeps the label, and faces with different labels are never merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

impl Label {
    /// Of a face that was made to close a hole, or by a cut. It may merge into any other.
    pub const NEW: Self = Self(NEW_FACE);
}
