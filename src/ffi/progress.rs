//! The progress callback.

use super::arguments::options;
use super::fork::leave_inherited_pool;
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use libc::{c_int, c_void};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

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
    let progress = &Progress::default();
    let watcher = unsafe { options(watcher, "progress") }?;
    let Some(callback) = watcher.callback else { return work(progress) };
    let cancels = || unsafe { callback(progress.fraction(), watcher.user_data) } != 0;
    if cancels() {
        return Err(Error::Cancelled);
    }
    std::thread::scope(|scope| {
        let (running, ended) = channel::<()>();
        let worker = scope.spawn(move || {
            let _dropped_at_the_end = running;
            leave_inherited_pool();
            work(progress)
        });
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if cancels() {
                progress.cancel();
            }
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
