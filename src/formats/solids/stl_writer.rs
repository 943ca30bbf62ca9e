//! Writing binary STL: triangles in metres, with Z up. The header states the origin.

use super::local_meshes::local_meshes;
use super::object::{ExportOptions, Exported, Numbered};
use crate::formats::atomic::write_atomically;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::check_count;
use crate::kernel::point_set::PointSet;
use crate::kernel::progress::Progress;
use crate::kernel::vector::area_vector;
use crate::mesh::plane::unit;
use std::path::Path;

pub fn write(
    path: &Path,
    objects: &[Numbered],
    options: &ExportOptions,
    exported: &mut Exported,
    progress: &Progress,
) -> Result<()> {
    let ([x, y, z], meshes) = local_meshes(objects, options, exported, &progress.stage(0.0, 0.9))?;
    let count = meshes.iter().map(|mesh| mesh.triangles.items().len()).sum();
    check_count(count, u32::MAX as usize, "triangles")?;
    let mut header = format!("metres from {x} {y} {z} {}", options.crs).into_bytes();
    header.resize(80, b' ');
    header.extend((count as u32).to_le_bytes());
    write_atomically(path, |file| {
        let mut put = |bytes: &[u8]| file.write_all(bytes).map_err(|cause| Error::io(path, cause));
        put(&header)?;
        for mesh in &meshes {
            progress.check()?;
            let mut rounded = PointSet::default();
            mesh.points
                .iter()
                .for_each(|point| _ = rounded.insert(point.map(|c| f64::from(c as f32))));
            let merged = mesh.points.len() - rounded.points().len();
            exported.leave_out(
                "vertices that single precision merges with another; export a smaller area",
                merged,
            );
            for corners in mesh.triangles.items().iter().map(|&triangle| mesh.corners(triangle)) {
                let numbers =
                    unit(area_vector(corners)).into_iter().chain(corners.into_iter().flatten());
                put(&numbers
                    .flat_map(|c| (c as f32).to_le_bytes())
                    .chain([0, 0])
                    .collect::<Vec<_>>())?;
            }
        }
        Ok(())
    })
}
