//! Reporting progress, and cancelling, across threads.
//!
//! A call hands each of its stages a view of a part of the range from 0 to 1. The shared fraction
//! only rises, so stages may report in any order.

use super::error::{Error, Result};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
struct State {
    /// The bits of a non-negative `f64`, which order as the number does.
    fraction: AtomicU64,
    cancelled: AtomicBool,
}

/// Lets another thread follow a long call and cancel it. Clones share their state.
#[derive(Clone, Debug)]
pub struct Progress {
    state: Arc<State>,
    start: f64,
    span: f64,
}

impl Default for Progress {
    fn default() -> Self {
        Self { state: Arc::default(), start: 0.0, span: 1.0 }
    }
}

impl Progress {
    /// How much is done, from 0 to 1. It never goes down.
    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.state.fraction.load(Relaxed))
    }

    /// Makes the call return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.state.cancelled.store(true, Relaxed);
    }

    /// A view whose 0 to 1 is `from` to `to` of this one.
    pub(crate) fn stage(&self, from: f64, to: f64) -> Self {
        Self {
            state: Arc::clone(&self.state),
            start: self.start + from * self.span,
            span: (to - from) * self.span,
        }
    }

    /// A view that can be cancelled but reports nothing, for the work on one item of many.
    pub(crate) fn silent(&self) -> Self {
        self.stage(0.0, 0.0)
    }

    /// Fails once cancelled. Cheap enough for inner loops.
    pub(crate) fn check(&self) -> Result<()> {
        if self.state.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Records that `done` of `total` steps are done, and fails once cancelled.
    pub(crate) fn report(&self, done: usize, total: usize) -> Result<()> {
        let fraction = self.start + self.span * done.min(total) as f64 / total.max(1) as f64;
        if fraction > self.fraction() {
            self.state.fraction.fetch_max(fraction.to_bits(), Relaxed);
        }
        self.check()
    }

    /// As [`Self::map`], for the numbers below `count` in a few thousands at a time. There is
    /// always one batch.
    pub(crate) fn map_batches<U: Send>(
        &self,
        count: usize,
        work: impl Fn(Range<usize>) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        const BATCH: usize = 2048;
        let starts: Vec<usize> = (0..count.max(1)).step_by(BATCH).collect();
        self.map(&starts, |&start| work(start..count.min(start + BATCH)))
    }

    /// Maps `items` on all cores, in order, reporting as it goes.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        use rayon::prelude::*;
        let done = std::sync::atomic::AtomicUsize::new(0);
        let step = |item| {
            self.report(done.fetch_add(1, Relaxed), items.len())?;
            work(item)
        };
        // Work that was cancelled may have given up without saying so.
        items.par_iter().map(step).collect::<Result<_>>().and_then(|all| self.check().map(|()| all))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_stages_map_to_their_part_and_never_go_back() {
        let whole = Progress::default();
        let inner = whole.stage(0.5, 1.0).stage(0.25, 0.75);
        inner.report(1, 4).unwrap();
        assert_eq!(whole.fraction(), 0.6875);
        whole.report(1, 10).unwrap();
        whole.silent().report(1, 1).unwrap();
        assert_eq!(whole.fraction(), 0.6875);
        inner.report(9, 4).unwrap();
        assert_eq!(whole.fraction(), 0.875);
    }

    #[test]
    fn batches_cover_every_number_in_order() {
        let batches = |count| Progress::default().map_batches(count, Ok).unwrap();
        assert!(batches(5000).into_iter().flatten().eq(0..5000));
        assert_eq!(batches(0).len(), 1);
    }

    #[test]
    fn work_that_is_cancelled_during_its_last_item_fails() {
        let progress = Progress::default();
        let cancel = |_: &()| {
            progress.silent().cancel();
            Ok(())
        };
        assert!(matches!(progress.map(&[()], cancel), Err(Error::Cancelled)));
    }
}
