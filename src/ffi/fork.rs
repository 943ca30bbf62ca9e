//! Keeps the library working in a forked process.
//!
//! A fork copies rayon's global pool but not its threads, so parallel work would wait for ever.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The process that made the first call, or 0.
static FIRST_CALLER: AtomicU32 = AtomicU32::new(0);

/// In a fork, makes this thread a pool of its own. Each thread that may use rayon calls it first.
pub fn leave_inherited_pool() {
    let own = std::process::id();
    let first = FIRST_CALLER.compare_exchange(0, own, Relaxed, Relaxed).err().unwrap_or(own);
    if first != own && rayon::current_thread_index().is_none() {
        // The thread belongs to the pool until it ends.
        std::mem::forget(
            rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build(),
        );
    }
}
