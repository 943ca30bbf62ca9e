//! Cells drawn one by one, as they are or projected.

use super::arguments::{self, Slot, array, choice};
use super::model::{NdgisModel, derive};
use super::progress::NdgisProgress;
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::extract::{Lens, Projection, cells_in_batches, project_in_batches};

const RANGE_COLUMNS: [[&str; 2]; 5] =
    [["min3", "max3"], ["min4", "max4"], ["min5", "max5"], ["min6", "max6"], ["min7", "max7"]];

/// What ndgis_project draws, and how.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisProjection {
    /// `sizeof(NdgisProjection)`.
    pub size: usize,
    /// 0 orthographic, 1 perspective, 2 spherical and then stereographic.
    pub lens: u32,
    /// The axes of the result, fewer than the model has: 2, or 3, which 0 also means.
    pub axes: u32,
    /// 0 for vertices, 1 for edges, 2 for faces.
    pub cell_dimension: u32,
    /// Into how many pieces, up to 256, a stereographic projection cuts edges; 0 means 8.
    pub subdivisions: u32,
    /// A coordinate for each axis of the model, or NULL to look from beyond its last axis.
    pub camera: *const f64,
    /// As many coordinates of what the camera looks at, or NULL for the middle of the model.
    pub target: *const f64,
}

fn with_features<'a>(
    table: NdgisTable,
    lists: impl Iterator<Item = &'a [u32]> + Clone,
) -> NdgisTable {
    let listed = |own: &[u32]| Some(own.iter().map(u32::to_string).collect::<Vec<_>>().join(","));
    table
        .integers("source", lists.clone().map(|own| own.first().map_or(-1, |&first| first.into())))
        .texts("features", lists.map(listed))
}

/// Draws each cell of one dimension, on the first three axes.
///
/// @param model The model.
/// @param dimension From 0 to 3, and at most the model's.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each cell: its geometry, the texts "features",
///   such as "0,3", the first of them as the integers "source", the numbers "measure", and its
///   range along each further axis as the numbers "min3", "max3", "min4" and so on.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_model_cells(
    model: *const NdgisModel,
    dimension: usize,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, progress, Slot::new(out), |model, p| {
            let tables = cells_in_batches(model, dimension, p, |cells| {
                let mut table = NdgisTable::of_geometries(cells.iter().map(|cell| &cell.geometry))
                    .numbers("measure", cells.iter().map(|cell| cell.measure));
                for (i, names) in RANGE_COLUMNS.iter().enumerate().take(model.axes.len().max(3) - 3)
                {
                    for (end, name) in names.iter().enumerate() {
                        table =
                            table.numbers(name, cells.iter().map(|cell| Some(cell.ranges[i][end])));
                    }
                }
                with_features(table, cells.iter().map(|cell| &cell.features[..]))
            })?;
            NdgisTable::joined(tables, p)
        })
    })
}

/// Projects the cells of one dimension onto fewer axes.
///
/// @param model The model.
/// @param options NULL for the vertices, seen orthographically on three axes.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for the image of each cell: "features" and "source"
///   as for ndgis_model_cells, and the numbers "depth". A face seen edge on in the plane is NULL.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_project(
    model: *const NdgisModel,
    options: *const NdgisProjection,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let axes = arguments::borrow(model, "model")?.head().axes.len();
        let given = arguments::options(options, "options")?;
        let point = |at: *const f64| array(at, axes, "").ok().map(<[f64]>::to_vec);
        let default = Projection::default();
        let or = |given: u32, default: usize| if given == 0 { default } else { given as usize };
        let how = Projection {
            lens: choice(
                given.lens,
                &[Lens::Orthographic, Lens::Perspective, Lens::Stereographic],
                "lens",
            )?,
            axes: or(given.axes, default.axes),
            cell_dimension: given.cell_dimension as usize,
            camera: point(given.camera),
            target: point(given.target),
            subdivisions: or(given.subdivisions, default.subdivisions),
        };
        derive(model, progress, out, |model, p| {
            let tables = project_in_batches(model, &how, p, |images| {
                let table = NdgisTable::of_geometries(images.iter().map(|image| &image.geometry))
                    .numbers("depth", images.iter().map(|image| Some(image.depth)));
                with_features(table, images.iter().map(|image| &image.features[..]))
            })?;
            NdgisTable::joined(tables, p)
        })
    })
}
