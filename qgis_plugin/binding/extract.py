"""Slices and layers."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping

from .library import Progress, Watch, c_array
from .model import Model, model_of, table_of
from .tables import Table, texts_array

__all__ = ["slice_model", "to_layer"]


def slice_model(model: Model, at: Mapping[str, float], progress: Progress = None) -> Model:
    """The model where each named axis has its value."""
    axes, values = texts_array(list(at)), c_array(ctypes.c_double, at.values())
    return model_of("ndgis_slice", model, axes, values, ctypes.c_size_t(len(at)), Watch(progress))


def to_layer(model: Model, progress: Progress = None) -> Table:
    """A geometry for each feature of a model with three axes or fewer."""
    return table_of("ndgis_model_to_layer", model, Watch(progress))
