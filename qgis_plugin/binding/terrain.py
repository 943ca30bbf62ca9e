"""Solids on and between rasters of heights."""

from __future__ import annotations

import ctypes
import enum
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .construct import Intervals, extrusion_of
from .library import NdgisError, Progress, Sized, Watch, call
from .model import Model
from .tables import Geometries, Table, per_feature

__all__ = ["Datum", "Raster", "extrude_between", "extrude_on_terrain"]


class Datum(enum.IntEnum):
    """The ground under a footprint that its heights count from."""

    LOWEST = 0
    MEAN = 1
    HIGHEST = 2


@dataclass
class Raster:
    """One band of heights. Numbers cross as the bytes of doubles, on the calling thread."""

    columns: int
    rows: int
    # As GDAL's.
    geotransform: Sequence[float]
    # Gets a block's first column, first row, width and height. Returns its values row by row, and
    # the one that means no data, as NaN always does.
    read: Callable[[int, int, int, int], tuple[bytes, float]]
    # Moves pairs of x and y to the raster's CRS or, given True, back to the layer's.
    reproject: Callable[[bytes, bool], bytes] | None = None
    # What gives the values the unit that the layer's heights have.
    scale: float = 1.0


_Read = ctypes.CFUNCTYPE(
    ctypes.c_int,
    *[ctypes.c_size_t] * 4,
    ctypes.c_void_p,
    ctypes.POINTER(ctypes.c_double),
    ctypes.c_void_p,
)
_Reproject = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint32, ctypes.c_void_p
)


class _Raster(Sized):
    C_NAME = "NdgisRaster"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("columns", ctypes.c_size_t),
        ("rows", ctypes.c_size_t),
        ("geotransform", ctypes.c_double * 6),
        ("scale", ctypes.c_double),
        ("read", _Read),
        ("reproject", _Reproject),
        ("user_data", ctypes.c_void_p),
    )


class _DrapeOptions(Sized):
    C_NAME = "NdgisDrapeOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("terrain", ctypes.POINTER(_Raster)),
        ("surface", ctypes.POINTER(_Raster)),
        ("percentile", ctypes.c_double),
        ("has_percentile", ctypes.c_uint32),
        ("datum", ctypes.c_uint32),
        ("groups", ctypes.POINTER(ctypes.c_uint32)),
    )


class _BetweenOptions(Sized):
    C_NAME = "NdgisBetweenOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("max_error", ctypes.c_double),
        ("has_max_error", ctypes.c_uint32),
        ("reserved", ctypes.c_uint32),
    )


def _fill(address: int, count: int, doubles: bytes) -> None:
    if len(doubles) != 8 * count:
        raise NdgisError(f"a raster gave {len(doubles)} bytes for {count} doubles")
    ctypes.memmove(address, doubles, len(doubles))


def _lend(raster: Raster | None, watch: Watch) -> Any:
    """A pointer to it for one call, which raises whatever the raster's functions do."""
    if raster is None:
        return None

    def guarded(work: Callable[..., None], *arguments: Any) -> int:
        try:
            work(*arguments[:-1])
        except BaseException as failure:
            watch.failure = failure
            return 1
        return 0

    def read(column: int, row: int, width: int, height: int, out: int, nodata: Any) -> None:
        values, nodata[0] = raster.read(column, row, width, height)
        _fill(out, width * height, values)

    def reproject(move: Callable[[bytes, bool], bytes], xy: int, count: int, back: int) -> None:
        _fill(xy, 2 * count, move(ctypes.string_at(xy, 16 * count), bool(back)))

    lent = _Raster(
        columns=raster.columns,
        rows=raster.rows,
        geotransform=tuple(raster.geotransform),
        scale=raster.scale,
        read=_Read(functools.partial(guarded, read)),
    )
    if raster.reproject is not None:
        lent.reproject = _Reproject(functools.partial(guarded, reproject, raster.reproject))
    return ctypes.pointer(lent)


def _built_with_table(function: str, *arguments: Any) -> tuple[Model, Table, Table]:
    results = Model(), Table(), Table()
    call(function, *arguments, *(result.slot() for result in results))
    return results


def extrude_on_terrain(
    footprints: Geometries,
    intervals: Intervals,
    terrain: Raster | None,
    surface: Raster | None = None,
    percentile: float | None = None,
    datum: Datum = Datum.LOWEST,
    groups: Sequence[int] | None = None,
    axis: str = "z",
    unit: str = "",
    progress: Progress = None,
) -> tuple[Model, Table, Table]:
    """The model, the rejected features, and the levels of each feature of the model."""
    watch = Watch(progress)
    options = _DrapeOptions(
        terrain=_lend(terrain, watch),
        surface=_lend(surface, watch),
        percentile=percentile or 0.0,
        has_percentile=percentile is not None,
        datum=datum,
        groups=per_feature(ctypes.c_uint32, groups, footprints),
    )
    extrusion = extrusion_of(intervals, axis, unit)
    return _built_with_table("ndgis_extrude_on_terrain", footprints, extrusion, options, watch)


def extrude_between(
    outlines: Geometries,
    lower: Raster,
    upper: Raster,
    max_error: float | None = None,
    progress: Progress = None,
) -> tuple[Model, Table, Table]:
    """The model, the rejected features, and how each solid fits. `max_error` is in metres."""
    watch = Watch(progress)
    options = _BetweenOptions(max_error=max_error or 0.0, has_max_error=max_error is not None)
    rasters = _lend(lower, watch), _lend(upper, watch)
    return _built_with_table("ndgis_extrude_between", outlines, *rasters, options, watch)
