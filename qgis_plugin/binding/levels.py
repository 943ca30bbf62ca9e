"""Linking levels of detail, or dates."""

from __future__ import annotations

import ctypes
import enum
import itertools
from collections.abc import Hashable, Sequence

from .construct import built_by
from .library import Progress, Sized, Watch, c_array, encode
from .model import Model
from .tables import Geometries, Table, per_feature

__all__ = ["Scheme", "link_levels"]


class Scheme(enum.IntEnum):
    AUTOMATIC = 0
    SIMPLE = 1
    COLLAPSE = 2
    MODIFY = 3
    MATCH = 4
    SWEEP = 5


class _Levels(Sized):
    C_NAME = "NdgisLevels"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("axis", ctypes.c_char_p),
        ("unit", ctypes.c_char_p),
        ("count", ctypes.c_size_t),
        ("values", ctypes.POINTER(ctypes.c_double)),
        ("offsets", ctypes.POINTER(ctypes.c_size_t)),
        ("ids", ctypes.POINTER(ctypes.c_uint32)),
        ("scheme", ctypes.c_uint32),
        ("reserved", ctypes.c_uint32),
        ("own_levels", ctypes.c_uint32),
    )


def link_levels(
    features: Geometries,
    levels: Sequence[tuple[float, int]],
    ids: Sequence[Hashable] | None = None,
    scheme: Scheme = Scheme.AUTOMATIC,
    axis: str = "scale",
    unit: str = "",
    progress: Progress = None,
    own_levels: bool = False,
) -> tuple[Model, Table]:
    """A model of one dimension more, and the rejected features.

    `levels` has each level's value and its number of features, in the order of `features`.
    Features with equal ids match, and None is no id. With `own_levels`, each id has only the levels
    at which it occurs.
    """
    numbers: dict[Hashable, int] = {None: 0}
    numbered = None if ids is None else [numbers.setdefault(one, len(numbers)) for one in ids]
    arguments = _Levels(
        axis=encode(axis),
        unit=encode(unit),
        count=len(levels),
        values=c_array(ctypes.c_double, [value for value, _ in levels]),
        offsets=c_array(ctypes.c_size_t, [0, *itertools.accumulate(size for _, size in levels)]),
        ids=per_feature(ctypes.c_uint32, numbered, features),
        scheme=scheme,
        own_levels=own_levels,
    )
    return built_by("ndgis_link_levels", features, arguments, Watch(progress))
