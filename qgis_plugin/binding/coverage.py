"""Coverage validation, repair and edge matching."""

from __future__ import annotations

import ctypes
import enum
from collections.abc import Sequence
from typing import Any, NamedTuple

from .library import Progress, Sized, Watch, call
from .repair import FillRule
from .tables import Geometries, Table, per_feature

__all__ = ["CoverageMethod", "RepairedCoverage", "Split180", "repair_coverage", "validate_coverage"]


class CoverageMethod(enum.IntEnum):
    LONGEST_BORDER = 0
    MIDDLE = 1
    LARGEST_AREA = 2
    SMALLEST_AREA = 3
    TRIANGLE_BY_BORDER = 4
    TRIANGLE_BY_MAJORITY = 5
    RANDOM_NEIGHBOUR = 6


class Split180(enum.IntEnum):
    NEVER = 0
    WHERE_COVERING = 1
    ALWAYS = 2


class _CoverageOptions(Sized):
    C_NAME = "NdgisCoverageOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("gap_width", ctypes.c_double),
        ("has_gap_width", ctypes.c_uint32),
        ("fill_all", ctypes.c_uint32),
        ("keep_open_gaps", ctypes.c_uint32),
        ("method", ctypes.c_uint32),
        ("seed", ctypes.c_uint64),
        ("snap", ctypes.c_double),
        ("priorities", ctypes.POINTER(ctypes.c_double)),
        ("locked", ctypes.POINTER(ctypes.c_uint8)),
        ("data_sets", ctypes.POINTER(ctypes.c_uint32)),
        ("ids", ctypes.POINTER(ctypes.c_int64)),
        ("boundary", ctypes.c_void_p),
        ("keep", ctypes.c_void_p),
        ("rule", ctypes.c_uint32),
        ("split_180", ctypes.c_uint32),
        ("min_width", ctypes.c_double),
        ("min_area", ctypes.c_double),
        ("grid", ctypes.c_double),
        ("x_scale", ctypes.c_double),
    )


class RepairedCoverage(NamedTuple):
    """The tables of `ndgis_repair_coverage`, whose columns the C header lists."""

    polygons: Table
    changes: Table | None
    rejected: Table
    summary: Table


def pointer_to(polygons: Geometries | None) -> Any:
    return None if polygons is None else polygons._as_parameter_


def validate_coverage(
    polygons: Geometries,
    gap_width: float | None = None,
    progress: Progress = None,
    *,
    keep: Geometries | None = None,
    x_scale: float = 1.0,
) -> tuple[Table, float]:
    """The flaws and doubtful gaps, and the gap width as given or else that of the widest error."""
    options = _CoverageOptions(
        gap_width=gap_width or 0.0,
        has_gap_width=gap_width is not None,
        keep=pointer_to(keep),
        x_scale=x_scale,
    )
    out, summary = Table(), Table()
    call("ndgis_validate_coverage", polygons, options, Watch(progress), out.slot(), summary.slot())
    return out, summary.numbers("gap_width")[0] or 0.0


def repair_coverage(
    polygons: Geometries,
    gap_width: float | None = None,
    *,
    fill_all: bool = False,
    keep_open_gaps: bool = False,
    method: CoverageMethod = CoverageMethod.LONGEST_BORDER,
    seed: int = 0,
    snap: float = 0.0,
    priorities: Sequence[float] | None = None,
    locked: Sequence[bool] | None = None,
    data_sets: Sequence[int] | None = None,
    ids: Sequence[int] | None = None,
    boundary: Geometries | None = None,
    with_changes: bool = False,
    progress: Progress = None,
    keep: Geometries | None = None,
    rule: FillRule = FillRule.STRUCTURE,
    split_180: Split180 = Split180.NEVER,
    min_width: float = 0.0,
    min_area: float = 0.0,
    grid: float = 0.0,
    x_scale: float = 1.0,
) -> RepairedCoverage:
    """Closes gaps and removes overlaps. With `data_sets`, it matches their edges."""

    options = _CoverageOptions(
        gap_width=gap_width or 0.0,
        has_gap_width=gap_width is not None,
        fill_all=fill_all,
        keep_open_gaps=keep_open_gaps,
        method=method,
        seed=seed,
        snap=snap,
        priorities=per_feature(ctypes.c_double, priorities, polygons),
        locked=per_feature(ctypes.c_uint8, locked, polygons),
        data_sets=per_feature(ctypes.c_uint32, data_sets, polygons),
        ids=per_feature(ctypes.c_int64, ids, polygons),
        boundary=pointer_to(boundary),
        keep=pointer_to(keep),
        rule=rule,
        split_180=split_180,
        min_width=min_width,
        min_area=min_area,
        grid=grid,
        x_scale=x_scale,
    )
    result = RepairedCoverage(Table(), Table() if with_changes else None, Table(), Table())
    slots = [None if table is None else table.slot() for table in result]
    call("ndgis_repair_coverage", polygons, options, Watch(progress), *slots)
    return result
