"""The explorer dock, and what else the plugin adds to the QGIS window."""
