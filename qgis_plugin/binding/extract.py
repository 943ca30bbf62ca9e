"""Slices, sections, selections and layers."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, Mapping, Sequence

from .affine import point_array
from .library import Progress, Watch, c_array, call
from .model import Model, model_of, table_of
from .tables import Geometries, Table, texts_array

__all__ = [
    "features_in_box",
    "section",
    "select",
    "slice_model",
    "slice_oblique",
    "slice_series",
    "to_layer",
    "to_layer_batches",
]


def slice_model(model: Model, at: Mapping[str, float], progress: Progress = None) -> Model:
    """The model where each named axis has its value."""
    axes, values = texts_array(list(at)), c_array(ctypes.c_double, at.values())
    return model_of("ndgis_slice", model, axes, values, ctypes.c_size_t(len(at)), Watch(progress))


def to_layer(model: Model, progress: Progress = None) -> Table:
    """A geometry for each feature of a model with three axes or fewer."""
    return table_of("ndgis_model_to_layer", model, Watch(progress))


def to_layer_batches(model: Model, vertices: int, progress: Progress = None) -> Iterator[Table]:
    """The rows of `to_layer` in tables of about so many vertices, each drawn when it is asked for.

    In three dimensions they also have the numbers of `Model.feature_measures`. `progress` follows
    each batch on its own.
    """
    first, count = 0, len(model.sources())
    while first < count:
        sizes = map(ctypes.c_size_t, (first, vertices))
        batch = table_of("ndgis_model_to_layer_batch", model, *sizes, Watch(progress))
        first += len(batch)
        yield batch


def slice_oblique(
    model: Model,
    point: Sequence[float],
    normal: Sequence[float],
    in_place: bool = False,
    progress: Progress = None,
) -> Model:
    """The model in a hyperplane: in the plane's own axes, unless it stays `in_place`."""
    vectors = point_array(point, len(normal)), point_array(normal, len(normal))
    details = ctypes.c_size_t(len(normal)), ctypes.c_bool(in_place), Watch(progress)
    return model_of("ndgis_slice_oblique", model, *vectors, *details)


def slice_series(
    model: Model, axis: str, stops: Sequence[float] | None = None, progress: Progress = None
) -> Table:
    """Slices at each stop but the last, or else wherever a feature changes."""
    values = None if stops is None else c_array(ctypes.c_double, stops)
    count = ctypes.c_size_t(len(stops or ()))
    return table_of("ndgis_slice_series", model, axis, values, count, Watch(progress))


def section(
    model: Model, lines: Geometries, progress: Progress = None
) -> tuple[Table, Table, Table]:
    """What the lines meet, in place and as profiles, and the rejected lines."""
    tables = Table(), Table(), Table()
    call("ndgis_section", model, lines, Watch(progress), *(table.slot() for table in tables))
    return tables


def features_in_box(
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    within: bool = False,
    progress: Progress = None,
) -> list[int]:
    """The features that meet a box with a half-open range along each named axis."""
    ends = c_array(ctypes.c_double, (end for own in ranges.values() for end in own))
    details = ctypes.c_size_t(len(ranges)), ctypes.c_bool(within), Watch(progress)
    found = table_of("ndgis_features_in_box", model, texts_array(list(ranges)), ends, *details)
    return found.integers("source")


def select(model: Model, features: Sequence[int], progress: Progress = None) -> Model:
    given = c_array(ctypes.c_uint32, features), ctypes.c_size_t(len(features))
    return model_of("ndgis_select", model, *given, Watch(progress))
