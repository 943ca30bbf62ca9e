//! Versions, status codes and error messages.

use super::fork::leave_inherited_pool;
use crate::kernel::error::{Error, Result};
use libc::c_char;
use std::cell::RefCell;
use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Changes only if the API ever breaks.
/// @since 0.1.0
pub const NDGIS_ABI_VERSION: u32 = 1;

/// How a call ended.
///
/// @since 0.1.0
#[repr(i32)]
#[derive(Clone, Copy)]
pub enum NdgisStatus {
    /// The call succeeded.
    Ok = 0,
    /// An argument is NULL or makes no sense.
    InvalidInput = 1,
    /// Bytes or text do not follow their format.
    Format = 2,
    /// A file could not be read or written.
    Io = 3,
    /// The input or its result is past a limit.
    TooLarge = 4,
    /// The progress callback cancelled.
    Cancelled = 5,
    /// A fault in ndgis. Handles that were passed as const are still sound.
    Internal = 6,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// Runs the body of an exported function, and lets no panic out.
pub fn guard(body: impl FnOnce() -> Result<()>) -> NdgisStatus {
    leave_inherited_pool();
    let (status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return NdgisStatus::Ok,
        Ok(Err(error)) => {
            let status = match error {
                Error::InvalidInput(_) => NdgisStatus::InvalidInput,
                Error::Format(_) => NdgisStatus::Format,
                Error::Io { .. } => NdgisStatus::Io,
                Error::TooLarge(_) => NdgisStatus::TooLarge,
                Error::Cancelled => NdgisStatus::Cancelled,
            };
            (status, error.to_string())
        }
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str);
            let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
            (NdgisStatus::Internal, format!("a fault in ndgis, please report it: {cause}"))
        }
    };
    LAST_ERROR.set(c_string(&message));
    status
}

/// The version of the binary interface. Check it before any other call.
///
/// @return The NDGIS_ABI_VERSION that the library was built with.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub extern "C" fn ndgis_abi_version() -> u32 {
    NDGIS_ABI_VERSION
}

/// The release of the library.
///
/// @return A text such as "0.1.0". It lives for ever: do not free it.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub extern "C" fn ndgis_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Why the last failed call on this thread failed.
///
/// @return The message, empty if none has failed. Do not free it. It lasts until the next call on
///   this thread fails, or the thread ends.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub extern "C" fn ndgis_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}
