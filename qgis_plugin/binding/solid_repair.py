"""Repairing solids, and making partitions of them."""

from __future__ import annotations

import ctypes
import enum
import sys
from collections.abc import Sequence

from .library import Progress, Sized, Watch, call
from .model import Model
from .tables import Geometries, Table, per_feature

__all__ = ["Role", "partition_solids", "repair_solids"]


class Role(enum.IntEnum):
    STRUCTURE = 0
    OPENING = 1
    FIXTURE = 2
    SPACE = 3


class _SolidRepairOptions(Sized):
    C_NAME = "NdgisSolidRepairOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("tolerance", ctypes.c_double),
        ("planarity", ctypes.c_double),
    )


class _PartitionOptions(Sized):
    C_NAME = "NdgisPartitionOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("tolerance", ctypes.c_double),
        ("priorities", ctypes.POINTER(ctypes.c_double)),
        ("roles", ctypes.POINTER(ctypes.c_uint32)),
    )


def _distance(value: float | None) -> float:
    """To C, zero means the default."""
    return 0.0 if value is None else value or sys.float_info.min


def repair_solids(
    solids: Geometries,
    tolerance: float | None = None,
    planarity: float | None = None,
    progress: Progress = None,
) -> tuple[Table, Table]:
    """The valid solids, with `source`, `repairs`, `max_shift` and measures, and the rejected."""
    options = _SolidRepairOptions(tolerance=_distance(tolerance), planarity=_distance(planarity))
    out, rejected = Table(), Table()
    call("ndgis_repair_solids", solids, options, Watch(progress), out.slot(), rejected.slot())
    return out, rejected


def partition_solids(
    solids: Geometries,
    tolerance: float | None = None,
    priorities: Sequence[float] | None = None,
    roles: Sequence[Role] | None = None,
    with_model: bool = False,
    progress: Progress = None,
) -> tuple[Table, Model | None, Table]:
    """Solids that do not overlap, as from `repair_solids`; their model; the rejected features."""
    options = _PartitionOptions(
        tolerance=_distance(tolerance),
        priorities=per_feature(ctypes.c_double, priorities, solids),
        roles=per_feature(ctypes.c_uint32, roles, solids),
    )
    out, model, rejected = Table(), Model() if with_model else None, Table()
    slots = out.slot(), None if model is None else model.slot(), rejected.slot()
    call("ndgis_partition_solids", solids, options, Watch(progress), *slots)
    return out, model, rejected
