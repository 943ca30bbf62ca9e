//! Models with an axis of scale or change.

mod link;
