"""The C API of ndgis for plain Python, through ctypes. It imports nothing from QGIS.

The names in each module's `__all__` are the plugin's public Python API.
"""

from .affine import Matrix, collapse, transform
from .analyse import adjacency, compare, route
from .cells import CellBuilder, read_soup, write_soup
from .construct import build_solids, extrude_model, extrude_polygons, model_from_polygons
from .drawing import Lens, draw_cells, project
from .extract import (
    features_in_box,
    section,
    select,
    slice_model,
    slice_oblique,
    slice_series,
    to_layer,
    to_layer_batches,
)
from .levels import Scheme, link_levels
from .library import CancelledError, NdgisError, version
from .model import Axis, Model
from .overlay import (
    Overlaid,
    difference,
    dissolve,
    intersection,
    locate_lines,
    locate_points,
    overview,
    summarise,
)
from .repair import FillRule, repair_polygons
from .tables import Geometries, Table
from .terrain import Datum, Raster, extrude_between, extrude_on_terrain

__all__ = [
    "Axis",
    "CancelledError",
    "CellBuilder",
    "Datum",
    "FillRule",
    "Geometries",
    "Lens",
    "Matrix",
    "Model",
    "NdgisError",
    "Overlaid",
    "Raster",
    "Scheme",
    "Table",
    "adjacency",
    "build_solids",
    "collapse",
    "compare",
    "difference",
    "dissolve",
    "draw_cells",
    "extrude_between",
    "extrude_model",
    "extrude_on_terrain",
    "extrude_polygons",
    "features_in_box",
    "intersection",
    "link_levels",
    "locate_lines",
    "locate_points",
    "model_from_polygons",
    "overview",
    "project",
    "read_soup",
    "repair_polygons",
    "route",
    "section",
    "select",
    "slice_model",
    "slice_oblique",
    "slice_series",
    "summarise",
    "to_layer",
    "to_layer_batches",
    "transform",
    "version",
    "write_soup",
]
