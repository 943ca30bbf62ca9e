"""Intersection, difference, dissolve, points and tracks, and totals.

The C header lists the columns of each table.
"""

from __future__ import annotations

import array
import ctypes
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .analyse import CONTACT
from .library import NdgisError, Progress, Sized, Watch, c_array, call, encode
from .model import Model, table_of
from .tables import Geometries, Table

__all__ = [
    "Overlaid",
    "difference",
    "dissolve",
    "intersection",
    "locate_lines",
    "locate_points",
    "overview",
    "summarise",
]

# The default tolerance of intersections and differences, in metres.
FILM = 0.002


class _Overlay(Sized):
    C_NAME = "NdgisOverlay"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("tolerance", ctypes.POINTER(ctypes.c_double)),
        ("film_count", ctypes.POINTER(ctypes.c_size_t)),
    )


class _Summary(Sized):
    C_NAME = "NdgisSummary"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("zones", ctypes.c_void_p),
        ("groups", ctypes.POINTER(ctypes.c_uint32)),
        ("axis", ctypes.c_char_p),
        ("stops", ctypes.POINTER(ctypes.c_double)),
        ("stop_count", ctypes.c_size_t),
    )


class Overlaid(NamedTuple):
    model: Model
    # A row for each feature of the model.
    pieces: Table
    rejected: Table
    # From how many pairs, features or groups a film was left out.
    films: int


def _overlay(function: str, first: Model, other: Any, reach: float, progress: Progress) -> Overlaid:
    model, pieces, rejected, films = Model(), Table(), Table(), ctypes.c_size_t()
    options = _Overlay(
        tolerance=c_array(ctypes.c_double, [reach]), film_count=ctypes.pointer(films)
    )
    slots = model.slot(), pieces.slot(), rejected.slot()
    call(function, first, other, options, Watch(progress), *slots)
    return Overlaid(model, pieces, rejected, films.value)


def _group_array(model: Model, groups: Sequence[int] | None) -> Any:
    if groups is not None and len(groups) != (count := len(model.sources())):
        raise NdgisError(f"{len(groups)} group numbers for {count} features")
    return None if groups is None else c_array(ctypes.c_uint32, groups)


def intersection(
    first: Model,
    second: Model | None = None,
    progress: Progress = None,
    *,
    tolerance: float = FILM,
) -> Overlaid:
    """What each feature shares with each of `second`, or with each other. `tolerance` is metres."""
    return _overlay("ndgis_intersection", first, second, tolerance, progress)


def difference(
    first: Model, second: Model, progress: Progress = None, *, tolerance: float = FILM
) -> Overlaid:
    """Each feature of `first`, without what `second` fills."""
    return _overlay("ndgis_difference", first, second, tolerance, progress)


def dissolve(
    model: Model,
    groups: Sequence[int] | None = None,
    progress: Progress = None,
    *,
    tolerance: float = CONTACT,
) -> Overlaid:
    """One feature for each number in `groups`, or one for all."""
    return _overlay("ndgis_dissolve", model, _group_array(model, groups), tolerance, progress)


def locate_points(model: Model, xyzm: Iterable[float], progress: Progress = None) -> Table:
    """Each `point` with each feature that holds it, as `source`.

    `xyzm` has four numbers for each point, end to end. An `array.array("d")` is not copied.
    """
    is_ready = isinstance(xyzm, array.array) and xyzm.typecode == "d"
    values: Any = xyzm if is_ready else array.array("d", xyzm)
    if len(values) % 4:
        raise NdgisError(f"{len(values)} numbers are not X, Y, Z and M of whole points")
    points = (ctypes.c_double * len(values)).from_buffer(values)
    count = ctypes.c_size_t(len(values) // 4)
    return table_of("ndgis_locate_points", model, points, count, Watch(progress))


def locate_lines(model: Model, lines: Geometries, progress: Progress = None) -> tuple[Table, Table]:
    """The stretches of the lines within features, and the lines that cannot be used."""
    stretches, rejected = Table(), Table()
    call("ndgis_locate_lines", model, lines, Watch(progress), stretches.slot(), rejected.slot())
    return stretches, rejected


def summarise(
    model: Model,
    *,
    zones: Model | None = None,
    groups: Sequence[int] | None = None,
    axis: str | None = None,
    stops: Sequence[float] = (),
    progress: Progress = None,
) -> tuple[Table, Table]:
    """The `measure` of each `zone`, `group` and `step`, and the features that are not counted."""
    options = _Summary(
        zones=None if zones is None else zones._as_parameter_,
        groups=_group_array(model, groups),
        axis=None if axis is None else encode(axis),
        stops=c_array(ctypes.c_double, stops),
        stop_count=len(stops),
    )
    totals, rejected = Table(), Table()
    call("ndgis_summarise", model, options, Watch(progress), totals.slot(), rejected.slot())
    return totals, rejected


def overview(model: Model, axis: str | None = None, progress: Progress = None) -> Table:
    """For each feature of a model of any dimension, a geometry and its range along `axis`."""
    return table_of("ndgis_model_overview", model, axis, Watch(progress))
