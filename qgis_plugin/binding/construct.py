"""Making models. Each function gives the model and the table of rejected features."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any

from .library import Progress, Sized, Watch, c_array, call, encode
from .model import Model
from .tables import Geometries, Table, offsets_of, per_feature

__all__ = ["build_solids", "extrude_model", "extrude_polygons", "model_from_polygons"]

# For each feature, its (start, end) pairs. An open end is infinite.
Intervals = Sequence[Sequence[tuple[float, float]]]


class _Extrusion(Sized):
    C_NAME = "NdgisExtrusion"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("axis", ctypes.c_char_p),
        ("unit", ctypes.c_char_p),
        ("count", ctypes.c_size_t),
        ("intervals", ctypes.POINTER(ctypes.c_double)),
        ("offsets", ctypes.POINTER(ctypes.c_size_t)),
    )


class _SolidOptions(Sized):
    C_NAME = "NdgisSolidOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("tolerance", ctypes.c_double),
        ("groups", ctypes.POINTER(ctypes.c_uint32)),
    )


def built_by(function: str, *arguments: Any) -> tuple[Model, Table]:
    """Calls a function whose last arguments receive a model and the rejected features."""
    model, rejected = Model(), Table()
    call(function, *arguments, model.slot(), rejected.slot())
    return model, rejected


def extrusion_of(intervals: Intervals, axis: str, unit: str) -> _Extrusion:
    ends = [value for own in intervals for start, end in own for value in (start, end)]
    return _Extrusion(
        axis=encode(axis),
        unit=encode(unit),
        count=len(intervals),
        intervals=c_array(ctypes.c_double, ends),
        offsets=offsets_of(intervals),
    )


def model_from_polygons(polygons: Geometries, progress: Progress = None) -> tuple[Model, Table]:
    """A 2D model, with invalid polygons repaired."""
    return built_by("ndgis_model_from_polygons", polygons, Watch(progress))


def extrude_polygons(
    footprints: Geometries,
    intervals: Intervals,
    axis: str = "z",
    unit: str = "",
    progress: Progress = None,
    *,
    lazily: bool = False,
) -> tuple[Model, Table]:
    """A 3D model of footprints, with invalid ones repaired.

    One that is made `lazily` can be saved and drawn in batches without holding all its cells.
    """
    function = "ndgis_extrude_polygons_lazily" if lazily else "ndgis_extrude_polygons"
    return built_by(function, footprints, extrusion_of(intervals, axis, unit), Watch(progress))


def extrude_model(
    model: Model,
    intervals: Intervals,
    axis: str = "time",
    unit: str = "",
    progress: Progress = None,
    *,
    lazily: bool = False,
) -> tuple[Model, Table]:
    """A model of one dimension more. `lazily` is as for `extrude_polygons`."""
    function = "ndgis_extrude_model_lazily" if lazily else "ndgis_extrude_model"
    return built_by(function, model, extrusion_of(intervals, axis, unit), Watch(progress))


def build_solids(
    faces: Geometries,
    groups: Sequence[int] | None = None,
    tolerance: float = 0.0,
    progress: Progress = None,
) -> tuple[Model, Table]:
    """A 3D model of what the faces enclose: a feature for each group, or else for each solid."""
    options = _SolidOptions(tolerance=tolerance, groups=per_feature(ctypes.c_uint32, groups, faces))
    return built_by("ndgis_build_solids", faces, options, Watch(progress))
