//! Part of the C API.
