"""Vario-scale models."""

from __future__ import annotations

import ctypes
import enum
from collections.abc import Sequence

from .coverage import Split180, pointer_to
from .library import Progress, Sized, Watch, call
from .model import Model
from .tables import Geometries, Table, per_feature

__all__ = ["NO_CLASS", "Steps", "varioscale"]

NO_CLASS = 2**32 - 1


class Steps(enum.IntEnum):
    EVEN = 0
    BY_AREA = 1
    DENOMINATOR = 2


class _VarioscaleOptions(Sized):
    C_NAME = "NdgisVarioscaleOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("importances", ctypes.POINTER(ctypes.c_double)),
        ("classes", ctypes.POINTER(ctypes.c_uint32)),
        ("steps", ctypes.c_uint32),
        ("gradual", ctypes.c_uint32),
        ("gap_width", ctypes.c_double),
        ("has_gap_width", ctypes.c_uint32),
        ("reserved", ctypes.c_uint32),
        ("split_180", ctypes.c_uint32),
        ("x_scale", ctypes.c_double),
        ("keep", ctypes.c_void_p),
        ("barriers", ctypes.POINTER(ctypes.c_uint32)),
        ("simplify", ctypes.c_uint32),
    )


def varioscale(
    polygons: Geometries,
    *,
    importances: Sequence[float] | None = None,
    classes: Sequence[int] | None = None,
    steps: Steps = Steps.EVEN,
    gradual: bool = False,
    gap_width: float | None = None,
    progress: Progress = None,
    split_180: Split180 = Split180.NEVER,
    x_scale: float = 1.0,
    keep: Geometries | None = None,
    simplify: bool = False,
    barriers: Sequence[int] | None = None,
) -> tuple[Model, Table, Table]:
    """The 2D+scale model of a coverage, the rejected features, and the C header's summary."""
    options = _VarioscaleOptions(
        importances=per_feature(ctypes.c_double, importances, polygons),
        classes=per_feature(ctypes.c_uint32, classes, polygons),
        steps=steps,
        gradual=gradual,
        gap_width=gap_width or 0.0,
        has_gap_width=gap_width is not None,
        split_180=split_180,
        x_scale=x_scale,
        keep=pointer_to(keep),
        barriers=per_feature(ctypes.c_uint32, barriers, polygons),
        simplify=simplify,
    )
    model, rejected, summary = Model(), Table(), Table()
    slots = model.slot(), rejected.slot(), summary.slot()
    call("ndgis_varioscale", polygons, options, Watch(progress), *slots)
    return model, rejected, summary
