//! Scale and change as dimensions.
