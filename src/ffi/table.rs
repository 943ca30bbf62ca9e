//! Results coming out, as rows with named columns.

use super::arguments::{borrow, free, store, text};
use super::column::{Column, Texts};
use super::status::{NdgisStatus, guard};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use libc::c_char;
use rayon::prelude::*;

/// Rows with a geometry each, which may be NULL, and named columns. The function that makes a
/// table lists its columns; later releases may add more.
///
/// A table of rejected features has the integers "source", their positions in the input, and the
/// texts "reason".
///
/// @since 0.1.0
pub struct NdgisTable {
    wkb: Vec<u8>,
    offsets: Vec<usize>,
    columns: Vec<(&'static str, Column)>,
}

impl NdgisTable {
    /// An empty geometry comes out as NULL.
    pub(super) fn of_geometries<'a>(geometries: impl IntoIterator<Item = &'a Geometry>) -> Self {
        let geometries: Vec<_> = geometries.into_iter().collect();
        let mut offsets = vec![0];
        for (row, geometry) in geometries.iter().enumerate() {
            offsets.push(offsets[row] + if geometry.is_empty() { 0 } else { geometry.wkb_size() });
        }
        let mut wkb = vec![0; offsets[geometries.len()]];
        let mut rest = &mut wkb[..];
        let rows: Vec<_> =
            offsets.windows(2).filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0])).collect();
        let given = rows.into_par_iter().zip(geometries).with_min_len(2048);
        given.filter(|row| !row.0.is_empty()).for_each(|(bytes, shape)| shape.write_wkb(bytes));
        Self { wkb, offsets, columns: Vec::new() }
    }

    pub(super) fn of_rows(count: usize) -> Self {
        Self { wkb: Vec::new(), offsets: vec![0; count + 1], columns: Vec::new() }
    }

    /// The rows of one or more tables that have the same columns.
    pub(super) fn joined(tables: Vec<Self>, progress: &Progress) -> Result<Self> {
        let size: usize = tables.iter().map(|table| table.wkb.len()).sum();
        let mut tables = tables.into_iter();
        let mut all = tables.next().expect("there is always one batch");
        all.wkb.reserve_exact(size - all.wkb.len());
        for Self { wkb, offsets, columns } in tables {
            progress.check()?;
            all.offsets.extend(offsets[1..].iter().map(|end| all.wkb.len() + end));
            all.wkb.extend(wkb);
            all.columns.iter_mut().zip(columns).for_each(|(own, more)| own.1.append(more.1));
        }
        Ok(all)
    }

    pub(super) fn of_rejections(rejected: &[Rejection]) -> Self {
        Self::of_rows(rejected.len())
            .integers("source", rejected.iter().map(|one| one.feature as i64))
            .texts("reason", rejected.iter().map(|one| Some(&one.reason)))
    }

    pub(super) fn integers(self, name: &'static str, values: impl Iterator<Item = i64>) -> Self {
        let values: Vec<_> = values.collect();
        self.with(name, values.len(), Column::Integers(values))
    }

    pub(super) fn numbers(
        self,
        name: &'static str,
        values: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        let values: Vec<_> = values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        self.with(name, values.len(), Column::Numbers(values))
    }

    pub(super) fn texts(
        self,
        name: &'static str,
        values: impl Iterator<Item = Option<impl AsRef<str>>>,
    ) -> Self {
        let texts = Texts::new(values);
        self.with(name, texts.len(), Column::Texts(texts))
    }

    fn with(mut self, name: &'static str, length: usize, column: Column) -> Self {
        assert_eq!(length, self.offsets.len() - 1, "C reads a value for each row of {name}");
        self.columns.push((name, column));
        self
    }
}

/// Stores the start of the column called `name`, if `select` takes it for the right `kind`.
unsafe fn lend_column<T>(
    table: *const NdgisTable,
    name: *const c_char,
    values: *mut *const T,
    kind: &str,
    select: impl Fn(&Column) -> Option<&[T]>,
) -> Result<()> {
    let (table, name) = unsafe { (borrow(table, "table")?, text(name, "name")?) };
    let column = table.columns.iter().find(|column| column.0 == name).and_then(|c| select(&c.1));
    let missing = || Error::invalid(format!("the table has no {kind} called \"{name}\""));
    unsafe { store(values, "values", column.ok_or_else(missing)?.as_ptr()) }
}

/// Counts the rows of a table.
///
/// @param table The table.
/// @param count Receives the number of rows.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_row_count(
    table: *const NdgisTable,
    count: *mut usize,
) -> NdgisStatus {
    guard(|| unsafe { store(count, "count", borrow(table, "table")?.offsets.len() - 1) })
}

/// Lends the geometries of all rows, as ISO WKB multi-geometries.
///
/// @param table The table.
/// @param bytes Receives the borrowed WKB, end to end.
/// @param offsets Receives borrowed positions, one more than there are rows, as for
///   ndgis_geometries_from_wkb.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_geometries(
    table: *const NdgisTable,
    bytes: *mut *const u8,
    offsets: *mut *const usize,
) -> NdgisStatus {
    guard(|| unsafe {
        let table = borrow(table, "table")?;
        store(bytes, "bytes", table.wkb.as_ptr())?;
        store(offsets, "offsets", table.offsets.as_ptr())
    })
}

/// Lends a column of integers.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no integers of that name.
/// @param values Receives a borrowed array, with an item for each row.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_integers(
    table: *const NdgisTable,
    name: *const c_char,
    values: *mut *const i64,
) -> NdgisStatus {
    guard(|| unsafe {
        lend_column(table, name, values, "integers", |column| match column {
            Column::Integers(integers) => Some(integers),
            _ => None,
        })
    })
}

/// Lends a column of numbers.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no numbers of that name.
/// @param values Receives a borrowed array, with an item for each row. A missing one is NaN.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_numbers(
    table: *const NdgisTable,
    name: *const c_char,
    values: *mut *const f64,
) -> NdgisStatus {
    guard(|| unsafe {
        lend_column(table, name, values, "numbers", |column| match column {
            Column::Numbers(numbers) => Some(numbers),
            _ => None,
        })
    })
}

/// Lends a column of texts.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no texts of that name.
/// @param values Receives a borrowed array, with a borrowed text for each row. A missing one is
///   NULL.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_texts(
    table: *const NdgisTable,
    name: *const c_char,
    values: *mut *const *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        lend_column(table, name, values, "texts", |column| match column {
            Column::Texts(texts) => Some(texts.pointers()),
            _ => None,
        })
    })
}

/// Frees a table, and all that was borrowed from it.
///
/// @param table The handle, or NULL. It must not be used again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_table_free(table: *mut NdgisTable) {
    unsafe { free(table) }
}
