"""Adjacency, routes and comparison. The C header lists the columns of each table."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from .library import Progress, Sized, Watch, c_array, call, encode
from .model import Model, table_of
from .tables import Table

__all__ = ["adjacency", "compare", "route"]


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
    )


def adjacency(
    model: Model, axis: str | None = None, progress: Progress = None
) -> tuple[Table, Table]:
    """The links between features that share facets, and a node for each feature."""
    links, nodes = Table(), Table()
    call("ndgis_adjacency", model, axis, Watch(progress), links.slot(), nodes.slot())
    return links, nodes


def route(
    model: Model,
    origins: Sequence[int],
    goals: Sequence[int],
    *,
    axis: str | None = None,
    departure: float | None = None,
    progress: Progress = None,
) -> Table:
    """The shortest way through adjacent features, which never goes back along `axis`."""
    options = _Route(
        origins=c_array(ctypes.c_uint32, origins),
        origin_count=len(origins),
        goals=c_array(ctypes.c_uint32, goals),
        goal_count=len(goals),
        axis=None if axis is None else encode(axis),
        departure=None if departure is None else c_array(ctypes.c_double, [departure]),
    )
    return table_of("ndgis_route", model, options, Watch(progress))


def compare(first: Model, second: Model, progress: Progress = None) -> Table:
    """Every pair of a feature of each model that meet."""
    return table_of("ndgis_compare", first, second, Watch(progress))
