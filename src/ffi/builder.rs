//! Incremental construction, and soups.

use super::arguments::{
    Slot, array, array_mut, borrow, borrow_mut, choice, free, optional_array, rows, text,
};
use super::construct::build;
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::construct::{Cell, CellBuilder};
use crate::formats::soup::{SoupLayout, read_soup, write_soup};
use crate::kernel::error::{Error, Result};
use crate::model::Axis;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use libc::c_char;

/// Makes a model cell by cell. Asking for a cell that exists returns it.
///
/// Cells are numbered from 0 within their dimension, and `-1 - i` is cell `i` reversed. Calls take
/// batches; a cell that is refused changes nothing, but those before it in the batch stay.
///
/// @since 0.1.0
pub struct NdgisBuilder(Option<CellBuilder>);

fn finished() -> Error {
    Error::invalid("the builder is finished")
}

unsafe fn open<'a>(builder: *mut NdgisBuilder) -> Result<&'a mut CellBuilder> {
    unsafe { borrow_mut(builder, "builder") }?.0.as_mut().ok_or_else(finished)
}

fn cells_of(dimension: usize, numbers: &[i32]) -> impl Iterator<Item = Cell> {
    numbers.iter().map(move |&n| Cell::new(dimension, Signed::new(CellId(n.max(!n) as u32), n < 0)))
}

fn number_of(cell: Cell) -> i32 {
    cell.index() as i32 ^ -i32::from(cell.signed.is_reversed())
}

/// Stores the number of what `make` makes of each item.
unsafe fn batch<T>(
    items: impl ExactSizeIterator<Item = T>,
    out: *mut i32,
    mut make: impl FnMut(T) -> Result<Cell>,
) -> Result<()> {
    let out = unsafe { array_mut(out, items.len(), "out") }?;
    for (position, (item, number)) in items.zip(out).enumerate() {
        let made =
            make(item).map_err(|cause| Error::invalid(format!("item {position}: {cause}")))?;
        number.write(number_of(made));
    }
    Ok(())
}

/// Makes an empty builder.
///
/// @param names `count` different names of axes, without "=", "," or ";".
/// @param units NULL, or `count` texts, as in NdgisExtrusion. An axis without a unit has "", not
///   NULL.
/// @param count The number of axes, at most 8.
/// @param out Receives a new builder.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_new(
    names: *const *const c_char,
    units: *const *const c_char,
    count: usize,
    out: *mut *mut NdgisBuilder,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let units = optional_array(units, count, "units")?;
        let axis = |(i, &name): (usize, &*const c_char)| {
            let unit = units.get(i).map_or(Ok(""), |&unit| text(unit, "units[i]"))?;
            Ok(Axis::new(text(name, "names[i]")?, unit))
        };
        let axes: Result<Vec<_>> =
            array(names, count, "names")?.iter().enumerate().map(axis).collect();
        out.fill(NdgisBuilder(Some(CellBuilder::new(&axes?)?)));
        Ok(())
    })
}

/// Makes a builder with a copy of a model's cells, under their numbers, and of its features.
///
/// @param model The model.
/// @param out Receives a new builder.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_from_model(
    model: *const NdgisModel,
    out: *mut *mut NdgisBuilder,
) -> NdgisStatus {
    guard(|| unsafe {
        derive(model, std::ptr::null(), Slot::new(out), |model, _| {
            Ok(NdgisBuilder(Some(CellBuilder::from_model(model))))
        })
    })
}

/// Frees a builder, finished or not.
///
/// @param builder The handle, or NULL. It must not be used again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_free(builder: *mut NdgisBuilder) {
    unsafe { free(builder) }
}

/// Makes vertices.
///
/// @param builder A builder that is not finished.
/// @param coordinates `count * axes` numbers, vertex by vertex. An infinite one is an open end.
/// @param axes The number of the builder's axes.
/// @param count The number of vertices.
/// @param out The caller's room for their `count` numbers.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_vertices(
    builder: *mut NdgisBuilder,
    coordinates: *const f64,
    axes: usize,
    count: usize,
    out: *mut i32,
) -> NdgisStatus {
    guard(|| unsafe {
        let builder = open(builder)?;
        let all = array(coordinates, count.saturating_mul(axes), "coordinates")?;
        batch(0..count, out, |i| builder.vertex(&all[i * axes..][..axes]))
    })
}

/// Makes the edges from each vertex to the next.
///
/// @param builder A builder that is not finished.
/// @param vertices `count` numbers of vertices.
/// @param count The number of vertices, 2 or more.
/// @param out The caller's room for the `count - 1` numbers of the edges.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_polyline(
    builder: *mut NdgisBuilder,
    vertices: *const i32,
    count: usize,
    out: *mut i32,
) -> NdgisStatus {
    guard(|| unsafe {
        array_mut(out, 1, "out")?;
        let vertices: Vec<_> = cells_of(0, array(vertices, count, "vertices")?).collect();
        batch(open(builder)?.polyline(&vertices)?.into_iter(), out, Ok)
    })
}

/// Makes faces from rings of vertices.
///
/// @param builder A builder that is not finished.
/// @param vertices The numbers of the vertices of all rings, end to end.
/// @param ring_offsets One position more than there are rings. Ring i is
///   `vertices[ring_offsets[i]]` up to `vertices[ring_offsets[i + 1]]`.
/// @param face_offsets `count + 1` positions. Face i has the rings from `face_offsets[i]` up to
///   `face_offsets[i + 1]`, the outer one first. NULL gives each face one.
/// @param count The number of faces.
/// @param out The caller's room for their `count` numbers.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_faces(
    builder: *mut NdgisBuilder,
    vertices: *const i32,
    ring_offsets: *const usize,
    face_offsets: *const usize,
    count: usize,
    out: *mut i32,
) -> NdgisStatus {
    guard(|| unsafe {
        let builder = open(builder)?;
        let given = if face_offsets.is_null() { 0 } else { count.saturating_add(1) };
        let ring_count = array(face_offsets, given, "face_offsets")?.last().unwrap_or(&count);
        let rings = rows(vertices, ring_offsets, *ring_count, "vertices")?;
        let faces = match given {
            0 => rings.chunks(1).collect(),
            _ => rows(rings.as_ptr(), face_offsets, count, "rings")?,
        };
        let mut cells = Vec::<Vec<Cell>>::new();
        batch(faces.into_iter(), out, |face| {
            cells.resize(face.len(), Vec::new());
            for (cells, ring) in cells.iter_mut().zip(face) {
                cells.clear();
                cells.extend(cells_of(0, ring));
            }
            builder.face(&cells)
        })
    })
}

/// Makes cells from their facets. An open, non-manifold or non-orientable boundary is refused.
///
/// @param builder A builder that is not finished.
/// @param dimension That of the new cells, from 1 up.
/// @param facets The numbers of cells of one dimension less: `offsets[count]` in all.
/// @param offsets `count + 1` positions. Cell i has `facets[offsets[i]]` up to
///   `facets[offsets[i + 1]]`.
/// @param count The number of cells.
/// @param are_oriented True if the facets are oriented already. A cell may then also touch itself.
/// @param out The caller's room for the `count` numbers of the cells.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_cells(
    builder: *mut NdgisBuilder,
    dimension: usize,
    facets: *const i32,
    offsets: *const usize,
    count: usize,
    are_oriented: bool,
    out: *mut i32,
) -> NdgisStatus {
    guard(|| unsafe {
        let builder = open(builder)?;
        let below =
            dimension.checked_sub(1).ok_or_else(|| Error::invalid("a vertex has no facets"))?;
        batch(rows(facets, offsets, count, "facets")?.into_iter(), out, |facets| {
            let facets: Vec<_> = cells_of(below, facets).collect();
            if are_oriented { builder.oriented_cell(&facets) } else { builder.cell(&facets) }
        })
    })
}

/// Makes one feature of cells.
///
/// @param builder A builder that is not finished.
/// @param dimension That of the cells.
/// @param cells `count` numbers of cells.
/// @param count The number of cells, 1 or more.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_add_feature(
    builder: *mut NdgisBuilder,
    dimension: usize,
    cells: *const i32,
    count: usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let cells: Vec<_> = cells_of(dimension, array(cells, count, "cells")?).collect();
        open(builder)?.add_feature(&cells)
    })
}

/// Makes the model of the features of the highest dimension. If none was added, each top cell that
/// has none becomes one.
///
/// @param builder The builder. After this it can only be freed, which the caller must still do.
/// @param out Receives a new model.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_builder_finish(
    builder: *mut NdgisBuilder,
    out: *mut *mut NdgisModel,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let builder = borrow_mut(builder, "builder")?.0.take().ok_or_else(finished)?;
        out.fill(NdgisModel::new(builder.finish()));
        Ok(())
    })
}

/// Builds the cells of a JSON soup.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table that lists, like rejected features, the cells that
///   bound nothing.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_soup_read(
    path: *const c_char,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        build(out, rejected, || {
            let path = text(path, "path")?;
            watch(progress, |p| read_soup(path.as_ref(), p))
        })
    }
}

/// Writes a model as a JSON soup.
///
/// @param model The model.
/// @param path The file to write.
/// @param layout 0 for indexed cells, 1 for nested coordinates.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_soup_write(
    model: *const NdgisModel,
    path: *const c_char,
    layout: u32,
    progress: *const NdgisProgress,
) -> NdgisStatus {
    guard(|| unsafe {
        let (model, path) = (borrow(model, "model")?.whole()?, text(path, "path")?);
        let layout = choice(layout, &[SoupLayout::Indexed, SoupLayout::Nested], "layout")?;
        watch(progress, |p| write_soup(model, path.as_ref(), layout, p))
    })
}
