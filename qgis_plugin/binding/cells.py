"""Incremental construction, and soups."""

from __future__ import annotations

import ctypes
import itertools
import os
from collections.abc import Sequence
from typing import Any

from .construct import built_by
from .library import Handle, NdgisError, Progress, Watch, c_array, call
from .model import Model, model_of
from .tables import Table, offsets_of, texts_array

__all__ = ["CellBuilder", "read_soup", "write_soup"]


def _numbers(rows: Sequence[Sequence[int]]) -> Any:
    return c_array(ctypes.c_int32, itertools.chain.from_iterable(rows))


class CellBuilder(Handle):
    """Makes a model cell by cell. Asking for a cell that exists returns it.

    Cells are numbered within their dimension, and `~i` is cell `i` reversed.
    """

    _FREE = "ndgis_builder_free"

    def __init__(self, start: Model | Sequence[str]) -> None:
        """Starts with the cells of a model, or empty with axes of these names."""
        super().__init__()
        if isinstance(start, Model):
            call("ndgis_builder_from_model", start, self.slot())
        else:
            count = ctypes.c_size_t(len(start))
            call("ndgis_builder_new", texts_array(start), None, count, self.slot())

    def vertices(self, points: Sequence[Sequence[float]]) -> list[int]:
        axes = max(map(len, points), default=0)
        coordinates = c_array(ctypes.c_double, itertools.chain.from_iterable(points))
        if len(coordinates) != axes * len(points):
            raise NdgisError("the points differ in their number of coordinates")
        sizes = map(ctypes.c_size_t, (axes, len(points)))
        return self._make("ndgis_builder_vertices", len(points), coordinates, *sizes)

    def polyline(self, vertices: Sequence[int]) -> list[int]:
        """The edges through the vertices."""
        given = _numbers([vertices]), ctypes.c_size_t(len(vertices))
        return self._make("ndgis_builder_polyline", max(len(vertices) - 1, 0), *given)

    def faces(self, faces: Sequence[Sequence[Sequence[int]]]) -> list[int]:
        """Each face is its rings of vertices, the outer one first."""
        rings = list(itertools.chain.from_iterable(faces))
        given = _numbers(rings), offsets_of(rings), offsets_of(faces), ctypes.c_size_t(len(faces))
        return self._make("ndgis_builder_faces", len(faces), *given)

    def cells(
        self, dimension: int, cells: Sequence[Sequence[int]], are_oriented: bool = False
    ) -> list[int]:
        """Each cell is its facets."""
        given = _numbers(cells), offsets_of(cells), ctypes.c_size_t(len(cells))
        size, flag = ctypes.c_size_t(dimension), ctypes.c_bool(are_oriented)
        return self._make("ndgis_builder_cells", len(cells), size, *given, flag)

    def add_feature(self, dimension: int, cells: Sequence[int]) -> None:
        given = ctypes.c_size_t(dimension), _numbers([cells]), ctypes.c_size_t(len(cells))
        call("ndgis_builder_add_feature", self, *given)

    def finish(self) -> Model:
        """If no feature was added, each top cell that has none becomes one."""
        return model_of("ndgis_builder_finish", self)

    def _make(self, function: str, count: int, *arguments: Any) -> list[int]:
        made = (ctypes.c_int32 * count)()
        call(function, self, *arguments, made)
        return list(made)


def read_soup(path: str | os.PathLike[str], progress: Progress = None) -> tuple[Model, Table]:
    """The model, and the cells that bound nothing."""
    return built_by("ndgis_soup_read", os.fspath(path), Watch(progress))


def write_soup(
    model: Model, path: str | os.PathLike[str], nested: bool = False, progress: Progress = None
) -> None:
    call("ndgis_soup_write", model, os.fspath(path), ctypes.c_uint32(nested), Watch(progress))
