//! Collapsing cells at one end of an extrusion.
