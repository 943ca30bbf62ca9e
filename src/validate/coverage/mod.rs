//! Gaps, overlaps and unmatched edges between polygons.
