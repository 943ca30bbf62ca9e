//! Solid repair and 3D partitions.
