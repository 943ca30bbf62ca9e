//! The number by which a complex knows a cell.

use crate::kernel::handle::handle;

handle! {
    /// A position among the cells of one dimension. A vertex is a 0-cell, and has no type of its
    /// own, because the dimension is a run-time value that every recursion counts down to 0.
    CellId
}
