//! Writing OBJ.

use super::object::{Numbered, numbered_ring, unique_ids};
use crate::formats::atomic::write_atomically;
use crate::kernel::error::{Error, Result};
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot};
use crate::planar::triangulate::triangulate;
use std::fmt::Write;
use std::path::Path;

fn is_convex(points: &[Point3], ring: &[u32]) -> bool {
    let point = |i: usize| points[ring[i % ring.len()] as usize];
    let normal = area_vector((0..ring.len()).map(point));
    (0..ring.len()).all(|i| dot(area_vector((i..i + 3).map(point)), normal) >= 0.0)
}

/// The id without what would end its line, start a comment, or join the next line to it.
fn as_name(id: &str) -> String {
    id.replace(char::is_control, " ").replace(['#', '\\'], "_").trim().into()
}

/// Faces that have holes or are concave become triangles, since OBJ has no holes and viewers draw
/// faces as if they were convex.
pub fn write(path: &Path, objects: &[Numbered], progress: &Progress) -> Result<()> {
    let ids = unique_ids(objects, as_name);
    write_atomically(path, |file| {
        let mut first = 1;
        for (done, (id, Numbered { object, .. })) in ids.iter().zip(objects).enumerate() {
            progress.report(done, objects.len())?;
            let (solid, mut points, mut faces) =
                (&object.geometry, PointSet::default(), Vec::new());
            for face in solid.parts() {
                let corners = |path| solid.vertices(path).map(|vertex| solid.xyz(vertex));
                let rings: Vec<_> =
                    face.map(|path| numbered_ring(corners(path), &mut points)).collect();
                let is_plain = rings.len() == 1 && is_convex(points.points(), &rings[0]);
                let point = |vertex: u32| points.points()[vertex as usize];
                let split = || triangulate(point, rings.iter().map(Vec::as_slice));
                match (!is_plain).then(split).flatten() {
                    Some(triangles) => faces.extend(triangles.into_iter().map(Vec::from)),
                    None => faces.extend(rings),
                }
            }
            let mut text = format!("o {id}\n");
            points.points().iter().for_each(|[x, y, z]| _ = writeln!(text, "v {x} {y} {z}"));
            for face in faces {
                text.push('f');
                face.iter().for_each(|&vertex| _ = write!(text, " {}", first + vertex as usize));
                text.push('\n');
            }
            first += points.points().len();
            file.write_all(text.as_bytes()).map_err(|cause| Error::io(path, cause))?;
        }
        Ok(())
    })
}
