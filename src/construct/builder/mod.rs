//! Incremental construction.
