//! The numbers by which a mesh knows its vertices, faces and kinds of face.

use crate::kernel::handle::handle;
use crate::kernel::semantics::NEW_FACE;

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
