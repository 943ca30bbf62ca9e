"""Adjacency, routes and comparison. The C header lists the columns of each table."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from .library import Progress, Sized, Watch, c_array, call, encode
from .model import Model, table_of
from .tables import Table

__all__ = ["adjacency", "compare", "route"]

# The default tolerance, in metres.
CONTACT = 0.005


class _Route(Sized):
    C_NAME = "NdgisRoute"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("origins", ctypes.POINTER(ctypes.c_uint32)),
        ("origin_count", ctypes.c_size_t),
        ("goals", ctypes.POINTER(ctypes.c_uint32)),
        ("goal_count", ctypes.c_size_t),
        ("axis", ctypes.c_char_p),
        ("departure", ctypes.POINTER(ctypes.c_double)),
        ("tolerance", ctypes.POINTER(ctypes.c_double)),
        ("passable", ctypes.POINTER(ctypes.c_uint32)),
        ("passable_count", ctypes.c_size_t),
    )


def adjacency(
    model: Model, axis: str | None = None, progress: Progress = None, *, tolerance: float = CONTACT
) -> tuple[Table, Table]:
    """The links between features within `tolerance` metres, and a node for each feature."""
    links, nodes = Table(), Table()
    reach = ctypes.c_double(tolerance)
    call("ndgis_adjacency_within", model, axis, reach, Watch(progress), links.slot(), nodes.slot())
    return links, nodes


def route(
    model: Model,
    origins: Sequence[int],
    goals: Sequence[int],
    *,
    axis: str | None = None,
    departure: float | None = None,
    progress: Progress = None,
    tolerance: float = CONTACT,
    passable: Sequence[int] | None = None,
) -> Table:
    """The shortest way through adjacent features, which never goes back along `axis`."""
    options = _Route(
        origins=c_array(ctypes.c_uint32, origins),
        origin_count=len(origins),
        goals=c_array(ctypes.c_uint32, goals),
        goal_count=len(goals),
        axis=None if axis is None else encode(axis),
        departure=None if departure is None else c_array(ctypes.c_double, [departure]),
        tolerance=c_array(ctypes.c_double, [tolerance]),
        # The ends are passable anyway, and keep an empty list from being NULL.
        passable=None if passable is None else c_array(ctypes.c_uint32, [*passable, *origins]),
        passable_count=0 if passable is None else len(passable) + len(origins),
    )
    return table_of("ndgis_route", model, options, Watch(progress))


def compare(
    first: Model, second: Model, progress: Progress = None, *, tolerance: float = CONTACT
) -> Table:
    """Every pair of a feature of each model that meet, within `tolerance` metres."""
    return table_of(
        "ndgis_compare_within", first, second, ctypes.c_double(tolerance), Watch(progress)
    )
