"""Cells drawn one by one, as they are or projected. The C header lists the tables' columns."""

from __future__ import annotations

import ctypes
import enum
from collections.abc import Sequence

from .affine import point_array
from .library import Progress, Sized, Watch
from .model import Model, table_of
from .tables import Table

__all__ = ["Lens", "draw_cells", "project"]


class Lens(enum.IntEnum):
    ORTHOGRAPHIC = 0
    PERSPECTIVE = 1
    STEREOGRAPHIC = 2


class _Projection(Sized):
    C_NAME = "NdgisProjection"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("lens", ctypes.c_uint32),
        ("axes", ctypes.c_uint32),
        ("cell_dimension", ctypes.c_uint32),
        ("subdivisions", ctypes.c_uint32),
        ("camera", ctypes.POINTER(ctypes.c_double)),
        ("target", ctypes.POINTER(ctypes.c_double)),
    )


def draw_cells(model: Model, dimension: int, progress: Progress = None) -> Table:
    """Every cell of a dimension from 0 to 3, on the first three axes."""
    return table_of("ndgis_model_cells", model, ctypes.c_size_t(dimension), Watch(progress))


def project(
    model: Model,
    lens: Lens = Lens.ORTHOGRAPHIC,
    *,
    axis_count: int = 3,
    cell_dimension: int = 1,
    subdivisions: int = 8,
    camera: Sequence[float] | None = None,
    target: Sequence[float] | None = None,
    progress: Progress = None,
) -> Table:
    """The image in two or three axes of every vertex, edge or face."""
    own_count = len(model.axes())
    options = _Projection(
        lens=lens,
        axes=axis_count,
        cell_dimension=cell_dimension,
        subdivisions=subdivisions,
        camera=point_array(camera, own_count),
        target=point_array(target, own_count),
    )
    return table_of("ndgis_project", model, options, Watch(progress))
