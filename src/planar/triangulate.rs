//! Triangulating a face.
