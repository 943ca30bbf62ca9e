"""Polygon repair."""

from __future__ import annotations

import ctypes
import enum

from .library import Progress, Sized, Watch, call
from .tables import Geometries, Table

__all__ = ["FillRule", "find_jumps_180", "repair_polygons"]


class FillRule(enum.IntEnum):
    STRUCTURE = 0
    ODD_EVEN = 1
    NON_ZERO = 2


class _PolygonOptions(Sized):
    C_NAME = "NdgisPolygonOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("rule", ctypes.c_uint32),
        ("min_area", ctypes.c_double),
        ("min_width", ctypes.c_double),
        ("grid", ctypes.c_double),
        ("split_180", ctypes.c_uint32),
    )


def repair_polygons(
    polygons: Geometries,
    rule: FillRule = FillRule.STRUCTURE,
    min_area: float = 0.0,
    progress: Progress = None,
    *,
    min_width: float = 0.0,
    grid: float = 0.0,
    split_180: bool = False,
) -> tuple[Table, Table]:
    """The valid polygons, with `source` and `fault`, and the rejected features."""
    options = _PolygonOptions(
        rule=rule, min_area=min_area, min_width=min_width, grid=grid, split_180=split_180
    )
    out, rejected = Table(), Table()
    call("ndgis_repair_polygons", polygons, options, Watch(progress), out.slot(), rejected.slot())
    return out, rejected


def find_jumps_180(polygons: Geometries) -> list[int]:
    """The positions of those with a ring that jumps across 180°, if they are in degrees."""
    out = Table()
    call("ndgis_find_jumps_180", polygons, out.slot())
    return list(out.integers("source"))
