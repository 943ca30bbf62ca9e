//! Importing, exporting and validating solids.

mod files;
mod validation;
