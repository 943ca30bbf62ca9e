//! The C API: argument checks and conversion, no geometry.
//!
//! Every function here is unsafe in the same way: each pointer must be NULL or valid for what the
//! header says of it. NULL is checked.
#![allow(unsafe_code)]

mod analyse;
mod arguments;
mod builder;
mod column;
mod construct;
mod coverage;
mod drawing;
mod extract;
mod faces;
mod fork;
mod geometries;
mod levels;
mod map;
mod model;
mod overlay;
mod progress;
mod raster;
mod repair;
mod solid_files;
mod solid_repair;
mod solid_validation;
mod status;
mod table;
mod terrain;
mod transform;
mod varioscale;
