//! Shapes for the unit tests.

use super::{Face, Label, Mesh, VertexId};
use crate::kernel::predicates::Point3;

/// A box. Its faces have the labels 0 to 5: floor, roof, south, north, west and east.
pub fn block(min: Point3, max: Point3) -> Mesh {
    let corner = |bits: usize| [0, 1, 2].map(|i| if bits >> i & 1 == 1 { max[i] } else { min[i] });
    let rings =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let face =
        |(ring, label): ([u32; 4], _)| Face::new(vec![ring.map(VertexId).into()], Label(label));
    Mesh {
        points: (0..8).map(corner).collect(),
        faces: rings.into_iter().zip(0..).map(face).collect(),
        tolerance: 0.0,
    }
}

/// The area of the faces with a label.
pub fn area_labelled(mesh: &Mesh, label: Label) -> f64 {
    mesh.faces.iter().filter(|face| face.label() == label).map(|face| mesh.face_area(face)).sum()
}
