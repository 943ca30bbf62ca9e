//! One thing that is wrong with a solid.

use crate::kernel::predicates::Point3;
use crate::mesh::{FaceId, Triangulated};

/// The kinds of fault, under val3dity's numbers.
#[derive(Clone, Copy)]
pub(super) enum Code {
    TooFewPoints = 101,
    ConsecutivePointsSame = 102,
    RingNotClosed = 103,
    RingSelfIntersection = 104,
    RingsIntersect = 201,
    NonPlanarDistance = 203,
    NonPlanarNormals = 204,
    PolygonInteriorDisconnected = 205,
    InnerRingOutside = 206,
    InnerRingsNested = 207,
    RingsSameOrientation = 208,
    TooFewPolygons = 301,
    ShellNotClosed = 302,
    NonManifold = 303,
    MultipleComponents = 305,
    ShellSelfIntersection = 306,
    PolygonWrongOrientation = 307,
    ShellsIntersect = 401,
    DuplicatedShells = 402,
    InnerShellOutside = 403,
    SolidInteriorDisconnected = 404,
    ShellWrongOrientation = 405,
    InvalidInput = 901,
    EmptyPrimitive = 902,
}

/// A breach of ISO 19107, and where it is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidFault {
    /// val3dity's number: 1xx for a ring, 2xx a face, 3xx a shell, 4xx a solid, and 9xx for a
    /// geometry that is no set of faces.
    pub code: u16,
    /// The position of the face among the feature's polygons, if one face is to blame.
    pub face: Option<usize>,
    /// A point at the fault. Only a geometry that is no set of faces has none.
    pub at: Option<[f64; 3]>,
    /// The cause, worded for the user.
    pub detail: String,
}

impl SolidFault {
    pub(super) fn new(code: Code, face: FaceId, at: Point3, detail: impl Into<String>) -> Self {
        Self { code: code as u16, face: Some(face.index()), at: Some(at), detail: detail.into() }
    }

    /// A fault of a whole face, placed within it.
    pub(super) fn on(mesh: &Triangulated, code: Code, face: FaceId, detail: &str) -> Self {
        Self::new(code, face, mesh.middle(&mesh.triangles[face.index()][0]), detail)
    }
}

impl std::fmt::Display for SolidFault {
    fn fmt(&self, text: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(text, "error {}, {}", self.code, self.detail)
    }
}
