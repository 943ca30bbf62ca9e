//! Values that are made when first asked for, on any thread.

use once_cell::sync::OnceCell;

/// The value is made outside the cell's lock, which a thread helping to make it could also ask for.
/// Two threads may so both make it, and one is kept.
pub fn made_once<T, E>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}
