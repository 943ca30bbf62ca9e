"""The intervals and the rasters that footprints are extruded by."""
