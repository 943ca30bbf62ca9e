"""Polygon repair."""

from __future__ import annotations

import ctypes
import enum

from .library import Progress, Sized, Watch, call
from .tables import Geometries, Table

__all__ = ["FillRule", "repair_polygons"]


class FillRule(enum.IntEnum):
    STRUCTURE = 0
    ODD_EVEN = 1
    NON_ZERO = 2


class _PolygonOptions(Sized):
    C_NAME = "NdgisPolygonOptions"
    _fields_ = (("size", ctypes.c_size_t), ("rule", ctypes.c_uint32), ("min_area", ctypes.c_double))


def repair_polygons(
    polygons: Geometries,
    rule: FillRule = FillRule.STRUCTURE,
    min_area: float = 0.0,
    progress: Progress = None,
) -> tuple[Table, Table]:
    """The valid polygons, with `source` and `fault`, and the rejected features."""
    options, out, rejected = _PolygonOptions(rule=rule, min_area=min_area), Table(), Table()
    call("ndgis_repair_polygons", polygons, options, Watch(progress), out.slot(), rejected.slot())
    return out, rejected
