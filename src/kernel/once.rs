//! Values that are made when first asked for, on any thread.

use once_cell::sync::OnceCell;

/// `get_or_try_init` without its lock. Under that lock, `make` could deadlock: while it waits for
/// rayon, its thread may steal a job that asks for the same value. So two threads may both make
/// the value, and the first to finish is kept.
pub fn made_once<T, E>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}
