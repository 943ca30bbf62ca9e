"""Scripts for building, testing and measuring ndgis."""
