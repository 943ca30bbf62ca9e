//! Coverage repair and edge matching.
