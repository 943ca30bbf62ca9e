"""The model handle."""

from __future__ import annotations

import ctypes
import json
import math
import os
from typing import Any, NamedTuple

from .library import Handle, Progress, Watch, call
from .tables import Table

__all__ = ["Axis", "Model"]


class Axis(NamedTuple):
    name: str
    unit: str
    # The range of the coordinates, without open ends.
    min: float | None
    max: float | None


def table_of(function: str, *arguments: Any) -> Table:
    """Calls a function whose last argument receives a table."""
    table = Table()
    call(function, *arguments, table.slot())
    return table


def model_of(function: str, *arguments: Any) -> Model:
    """Calls a function whose last argument receives a model."""
    model = Model()
    call(function, *arguments, model.slot())
    return model


class Model(Handle):
    """Features as sets of cells in a space of up to 8 named axes."""

    _FREE = "ndgis_model_free"

    @staticmethod
    def load(path: str | os.PathLike[str], progress: Progress = None) -> Model:
        return model_of("ndgis_model_load", os.fspath(path), Watch(progress))

    def save(self, path: str | os.PathLike[str], progress: Progress = None) -> None:
        call("ndgis_model_save", self, os.fspath(path), Watch(progress))

    def dimension(self) -> int:
        return self._size("ndgis_model_dimension")

    def cell_counts(self) -> list[int]:
        """Vertices first."""
        dimensions = map(ctypes.c_size_t, range(self.dimension() + 1))
        return [self._size("ndgis_model_cell_count", dimension) for dimension in dimensions]

    def sources(self) -> list[int]:
        """For each feature, its position in the input that the model was just made from."""
        sources, count = ctypes.POINTER(ctypes.c_uint32)(), ctypes.c_size_t()
        call("ndgis_model_sources", self, ctypes.byref(sources), ctypes.byref(count))
        return list(sources[: count.value])

    def axes(self) -> list[Axis]:
        table = table_of("ndgis_model_axes", self)
        names, units = (map(str, table.texts(column)) for column in ("name", "unit"))
        return list(map(Axis, names, units, table.numbers("min"), table.numbers("max")))

    def crs(self) -> str:
        return self._text("ndgis_model_crs")

    def set_crs(self, crs: str, unit: str) -> None:
        call("ndgis_model_set_crs", self, crs, unit)

    def attributes(self) -> dict[str, Any]:
        """`{"fields": [{"name": …, "type": …}], "rows": [[…]]}`, and perhaps `"names": […]`."""
        return dict(json.loads(self._text("ndgis_model_attributes")))

    def set_attributes(self, attributes: dict[str, Any]) -> None:
        call("ndgis_model_set_attributes", self, json.dumps(attributes, allow_nan=False))

    def measure(self, progress: Progress = None) -> float | None:
        """None if it is unbounded. Degrees count as metres on the ellipsoid."""
        measure = ctypes.c_double()
        call("ndgis_model_measure", self, Watch(progress), ctypes.byref(measure))
        return None if math.isnan(measure.value) else measure.value

    def feature_measures(self, progress: Progress = None) -> Table:
        """The numbers `measure` and `boundary`."""
        return table_of("ndgis_model_feature_measures", self, Watch(progress))

    def overlaps(self) -> list[tuple[int, int]]:
        """Features that share a top cell."""
        table = table_of("ndgis_model_overlaps", self)
        return list(zip(table.integers("first"), table.integers("second")))

    def map_counts(self, progress: Progress = None) -> tuple[int, list[int]]:
        """The darts of the combinatorial map, and its orbits, vertices first."""
        table = table_of("ndgis_model_map_counts", self, Watch(progress))
        return table.integers("darts")[0], table.integers("orbits")

    def validate(self, progress: Progress = None) -> dict[str, str | None]:
        """Each criterion checked, with where it fails or None. `checks` also has the others."""
        table = self.checks(progress)
        rows = zip(table.texts("criterion"), table.texts("failure"), table.texts("unchecked"))
        return {str(criterion): failure for criterion, failure, why in rows if not why}

    def checks(self, progress: Progress = None) -> Table:
        """Each `criterion`, with its `failure`, and with what is `unchecked`."""
        return table_of("ndgis_model_validate", self, Watch(progress))

    def _size(self, function: str, *arguments: Any) -> int:
        size = ctypes.c_size_t()
        call(function, self, *arguments, ctypes.byref(size))
        return size.value

    def _text(self, function: str) -> str:
        text = ctypes.c_char_p()
        call(function, self, ctypes.byref(text))
        return (text.value or b"").decode()
