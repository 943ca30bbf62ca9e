//! Validity of solids by ISO 19107.
