//! The C API: argument checks and conversion, no geometry.
//!
//! Every function here is unsafe in the same way: each pointer must be NULL or valid for what the
//! header says of it. NULL is checked.
#![allow(unsafe_code)]

mod arguments;
mod construct;
mod extract;
mod geometries;
mod model;
mod progress;
mod repair;
mod status;
mod table;
