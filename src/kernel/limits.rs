//! Sizes past which a call refuses at once, because running out of memory aborts the host.

use super::error::{Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Axes in a model.
pub const MAX_DIMENSION: usize = 8;
/// Products of two coordinates must not overflow in the exact predicates.
pub const MAX_COORDINATE: f64 = 1e100;
/// Smaller coordinates count as zero, since their products would underflow.
pub const MIN_COORDINATE: f64 = 1e-100;
/// Collections within collections.
pub const MAX_NESTING: usize = 32;
/// Vertices in one arrangement.
pub const MAX_VERTICES: usize = 500_000_000;
/// Pairs of edges that cross or touch in one arrangement.
pub const MAX_CONTACTS: usize = 50_000_000;
/// Pairs of a face and a ring around it in one arrangement.
pub const MAX_WINDINGS: usize = 250_000_000;
/// Pairs of features, shells or faces that lie near each other.
pub const MAX_PAIRS: usize = 100_000_000;
/// Links from cells to their facets in one model.
pub const MAX_INCIDENCES: usize = 1_000_000_000;
/// Darts in one combinatorial map.
pub const MAX_DARTS: usize = 200_000_000;

/// Refuses `count` things, called `what`, when that is more than `limit`.
pub fn check_count(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!(
            "this needs {count} or more {what}, and the limit is {limit}; work on a smaller part"
        )));
    }
    Ok(())
}

/// Refuses a result of about `bytes` when the system would not grant that much.
pub fn check_memory(bytes: usize, what: &str) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    if !granted {
        return Err(Error::TooLarge(format!(
            "{what} needs about {} MB, more memory than is available; work on a smaller part",
            bytes >> 20
        )));
    }
    Ok(())
}

/// Counts what is found on any thread, where the total cannot be told beforehand.
pub struct Tally {
    count: AtomicUsize,
    limit: usize,
    bytes_each: usize,
    what: &'static str,
}

impl Tally {
    pub fn new(limit: usize, bytes_each: usize, what: &'static str) -> Self {
        Self { count: AtomicUsize::new(0), limit, bytes_each, what }
    }

    /// Refuses once there are too many, for the limit or for the memory. Asking for memory is
    /// slow, so both are looked at only when the count passes a multiple of 2¹⁸.
    pub fn add(&self, more: usize) -> Result<()> {
        let before = self.count.fetch_add(more, Relaxed);
        let count = before + more;
        if before >> 18 == count >> 18 {
            return Ok(());
        }
        check_count(count, self.limit, self.what)?;
        check_memory(count * self.bytes_each, &format!("holding {count} {}", self.what))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_itself_is_allowed() {
        assert!(check_count(5, 5, "darts").is_ok());
        assert!(matches!(check_count(6, 5, "darts"), Err(Error::TooLarge(_))));
    }

    #[test]
    fn memory_that_cannot_be_had_is_refused_in_megabytes() {
        assert!(check_memory(1 << 20, "this").is_ok());
        let refusal = check_memory(usize::MAX, "this").unwrap_err().to_string();
        assert!(refusal.contains(&format!("about {} MB", usize::MAX >> 20)), "{refusal}");
    }

    #[test]
    fn a_tally_adds_up_what_is_found() {
        let tally = Tally::new(600_000, 1, "pairs");
        assert_eq!([(); 3].map(|()| tally.add(300_000).is_ok()), [true, true, false]);
        assert!(Tally::new(usize::MAX, usize::MAX >> 18, "pairs").add(1 << 18).is_err());
    }
}
