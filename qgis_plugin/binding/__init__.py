"""The C API of ndgis for plain Python, through ctypes. It imports nothing from QGIS.

The names in each module's `__all__` are the plugin's public Python API.
"""

from .construct import build_solids, extrude_model, extrude_polygons, model_from_polygons
from .extract import slice_model, to_layer
from .library import CancelledError, NdgisError, version
from .model import Axis, Model
from .repair import FillRule, repair_polygons
from .tables import Geometries, Table

__all__ = [
    "Axis",
    "CancelledError",
    "FillRule",
    "Geometries",
    "Model",
    "NdgisError",
    "Table",
    "build_solids",
    "extrude_model",
    "extrude_polygons",
    "model_from_polygons",
    "repair_polygons",
    "slice_model",
    "to_layer",
    "version",
]
