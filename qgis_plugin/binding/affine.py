"""Affine maps, and moving or collapsing a model with them."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any

from .construct import built_by
from .library import NdgisError, Progress, Sized, Watch, c_array, call, encode
from .model import Model, model_of
from .tables import Table

__all__ = ["Matrix", "collapse", "transform"]


def point_array(values: Sequence[float] | None, axis_count: int) -> Any:
    """A C array with a number for each axis, or NULL."""
    if values is None:
        return None
    if len(values) != axis_count:
        raise NdgisError(f"{len(values)} numbers for {axis_count} axes")
    return c_array(ctypes.c_double, values)


class Matrix:
    """An affine map that starts as the identity. Each method makes it do one thing more."""

    def __init__(self, axis_count: int) -> None:
        self._axis_count = axis_count
        entries = (row == column for row in range(axis_count) for column in range(axis_count + 1))
        self._values = c_array(ctypes.c_double, entries)

    def values(self) -> list[float]:
        """Row by row: a factor for each axis, then a translation."""
        return list(self._values)

    def translate(self, offsets: Sequence[float]) -> Matrix:
        return self._extend("ndgis_matrix_translate", [offsets])

    def scale(self, factors: Sequence[float]) -> Matrix:
        return self._extend("ndgis_matrix_scale", [factors])

    def rotate(self, start: Sequence[float], towards: Sequence[float], degrees: float) -> Matrix:
        """In the plane of two directions."""
        return self._extend("ndgis_matrix_rotate", [start, towards], ctypes.c_double(degrees))

    def _extend(self, function: str, vectors: list[Sequence[float]], *more: Any) -> Matrix:
        arrays = [point_array(vector, self._axis_count) for vector in vectors]
        call(function, self._values, ctypes.c_size_t(self._axis_count), *arrays, *more)
        return self


class _Collapse(Sized):
    C_NAME = "NdgisCollapse"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("axis", ctypes.c_char_p),
        ("matrix", ctypes.POINTER(ctypes.c_double)),
        ("matrix_count", ctypes.c_size_t),
        ("at_start", ctypes.c_size_t),
        ("min_edge", ctypes.c_double),
        ("features", ctypes.POINTER(ctypes.c_uint32)),
        ("feature_count", ctypes.c_size_t),
    )


def transform(model: Model, matrix: Sequence[float], progress: Progress = None) -> Model:
    """`matrix` has a row for each axis, with or without a translation."""
    values = c_array(ctypes.c_double, matrix), ctypes.c_size_t(len(matrix))
    return model_of("ndgis_transform", model, *values, Watch(progress))


def collapse(
    model: Model,
    axis: str,
    matrix: Sequence[float],
    *,
    at_start: bool = False,
    min_edge: float = 0.0,
    features: Sequence[int] | None = None,
    progress: Progress = None,
) -> tuple[Model, Table]:
    """Applies `matrix` around the middle of one end of each feature, or of those given."""
    options = _Collapse(
        axis=encode(axis),
        matrix=c_array(ctypes.c_double, matrix),
        matrix_count=len(matrix),
        at_start=at_start,
        min_edge=min_edge,
        features=None if features is None else c_array(ctypes.c_uint32, features),
        feature_count=len(features or ()),
    )
    return built_by("ndgis_collapse", model, options, Watch(progress))
