//! Turns the caller's pointers into references, checking what can be checked.

use crate::kernel::error::{Error, Result};
use libc::c_char;
use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ops::Range;

fn is_null(name: &str) -> Error {
    Error::invalid(format!("the argument `{name}` is NULL"))
}

pub unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| is_null(name))
}

pub unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    unsafe { pointer.as_mut() }.ok_or_else(|| is_null(name))
}

/// Stores a plain result in memory that need not be initialised.
pub unsafe fn store<T>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    if pointer.is_null() {
        return Err(is_null(name));
    }
    unsafe { pointer.write(value) };
    Ok(())
}

/// NULL is fine for no items.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(is_null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(Error::invalid(format!("`{name}` cannot hold {count} items")))
        }
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

/// Room for `count` results.
pub unsafe fn array_mut<'a, T>(
    pointer: *mut T,
    count: usize,
    name: &str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    match unsafe { array(pointer.cast::<MaybeUninit<T>>(), count, name) }? {
        [] => Ok(&mut []),
        _ => Ok(unsafe { std::slice::from_raw_parts_mut(pointer.cast(), count) }),
    }
}

/// The option that a number stands for.
pub fn choice<T: Copy>(number: u32, options: &[T], name: &str) -> Result<T> {
    let unknown =
        || Error::invalid(format!("`{name}` goes from 0 to {}, not {number}", options.len() - 1));
    options.get(number as usize).copied().ok_or_else(unknown)
}

/// No items if it is NULL.
pub unsafe fn optional_array<'a, T>(items: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    unsafe { array(items, if items.is_null() { 0 } else { count }, name) }
}

/// Splits `items` into `count` rows at `count + 1` rising offsets.
pub unsafe fn rows<'a, T>(
    items: *const T,
    offsets: *const usize,
    count: usize,
    name: &str,
) -> Result<Vec<&'a [T]>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let offsets = unsafe { array(offsets, count.saturating_add(1), "offsets") }?;
    if !offsets.is_sorted() {
        return Err(Error::invalid(format!("the offsets into `{name}` must not go down")));
    }
    let items = unsafe { array(items, offsets[count], name) }?;
    Ok(offsets.windows(2).map(|ends| &items[Range { start: ends[0], end: ends[1] }]).collect())
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    let bytes = unsafe { CStr::from_ptr(borrow(pointer, name).map(|_| pointer)?) };
    bytes.to_str().map_err(|_| Error::invalid(format!("the argument `{name}` is not UTF-8")))
}

pub unsafe fn optional_text<'a>(pointer: *const c_char, name: &str) -> Result<Option<&'a str>> {
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }).transpose()
}

/// Reads a struct that starts with its size. Fields that the caller's version lacks are zero, so
/// zero must be a valid value, and the default, for every field of `T`.
pub unsafe fn options<T: Copy>(pointer: *const T, name: &str) -> Result<T> {
    const MAX_SIZE: usize = 4096;
    let mut options: T = unsafe { std::mem::zeroed() };
    if pointer.is_null() {
        return Ok(options);
    }
    let size = unsafe { pointer.cast::<usize>().read() };
    if !(size_of::<usize>()..=MAX_SIZE).contains(&size) {
        return Err(Error::invalid(format!(
            "set `{name}.size` to the struct's sizeof, not {size}"
        )));
    }
    let known = size.min(size_of::<T>());
    let newer = unsafe { array(pointer.cast::<u8>().add(known), size - known, name) }?;
    if newer.iter().any(|&byte| byte != 0) {
        return Err(Error::invalid(format!("`{name}` sets a field of a later release of ndgis")));
    }
    unsafe { pointer.cast::<u8>().copy_to_nonoverlapping((&raw mut options).cast(), known) };
    Ok(options)
}

/// Where a new handle goes. Make all of a call's slots first, so each is NULL after any failure.
pub struct Slot<T>(*mut *mut T);

impl<T> Slot<T> {
    pub unsafe fn new(pointer: *mut *mut T) -> Self {
        _ = unsafe { store(pointer, "", std::ptr::null_mut()) };
        Self(pointer)
    }

    pub fn require(&self, name: &str) -> Result<()> {
        if self.0.is_null() { Err(is_null(name)) } else { Ok(()) }
    }

    /// Hands over the value, if the caller wants it.
    pub fn fill(self, value: T) {
        if !self.0.is_null() {
            unsafe { self.0.write(Box::into_raw(Box::new(value))) };
        }
    }
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}
