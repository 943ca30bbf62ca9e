"""One run of an algorithm: its parameters, its progress, and what QGIS loads afterwards."""
