//! The progress callback.

use super::arguments::options;
use super::fork::leave_inherited_pool;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use libc::{c_int, c_void};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_millis(50);

/// Follows a long call.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisProgress {
    /// `sizeof(NdgisProgress)`.
    pub size: usize,
    /// Gets the fraction done, from 0 to 1, and `user_data`; returns 0 to go on, anything else to
    /// cancel. It runs on the calling thread: at the start, then about 20 times a second. May be
    /// NULL.
    pub callback: Option<unsafe extern "C" fn(fraction: f64, user_data: *mut c_void) -> c_int>,
    /// Anything, or NULL. It is only passed to the callback.
    pub user_data: *mut c_void,
}

/// Runs `work` on another thread, while this one keeps the callback informed.
pub unsafe fn watch<T: Send>(
    watcher: *const NdgisProgress,
    work: impl FnOnce(&Progress) -> Result<T> + Send,
) -> Result<T> {
    let watcher = unsafe { options(watcher, "progress") }?;
    match watcher.callback {
        None => work(&Progress::default()),
        Some(_) => unsafe { attend(watcher, channel::<()>(), |()| {}, work) },
    }
}

/// As [`watch`], and meanwhile `answer`s on this thread what `work` asks through the channel. It
/// returns once all senders are gone, so `work` must own any others.
pub(super) unsafe fn attend<T: Send, Request: Send>(
    watcher: NdgisProgress,
    (running, requests): (Sender<Request>, Receiver<Request>),
    mut answer: impl FnMut(Request),
    work: impl FnOnce(&Progress) -> Result<T> + Send,
) -> Result<T> {
    let progress = &Progress::default();
    let cancels = || {
        let call = watcher.callback;
        call.is_some_and(|call| unsafe { call(progress.fraction(), watcher.user_data) } != 0)
    };
    if cancels() {
        return Err(Error::Cancelled);
    }
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            let _dropped_at_the_end = running;
            leave_inherited_pool();
            work(progress)
        });
        let mut last_told = Instant::now();
        loop {
            match requests.recv_timeout(INTERVAL) {
                Ok(request) => answer(request),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if last_told.elapsed() >= INTERVAL {
                last_told = Instant::now();
                if cancels() {
                    progress.cancel();
                }
            }
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
