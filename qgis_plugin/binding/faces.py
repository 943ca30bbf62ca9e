"""The faces of solids, and their semantic surfaces."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Sequence

from .library import NdgisError, Progress, Sized, Watch, call, encode
from .model import table_of
from .tables import Geometries, Table, per_feature

__all__ = ["carry_semantics", "describe_faces", "set_semantics"]


class _FaceOptions(Sized):
    C_NAME = "NdgisFaceOptions"
    _fields_ = (("size", ctypes.c_size_t), ("tolerance", ctypes.c_double))


def set_semantics(solids: Geometries, texts: Sequence[str | None]) -> Table:
    """Takes the `semantics` of a table. Gives, as rejected, the solids that theirs do not fit."""
    if len(texts) != len(solids):
        raise NdgisError(f"{len(texts)} texts for {len(solids)} solids")
    pointers = (ctypes.c_char_p * len(texts))(*(encode(text) if text else None for text in texts))
    return table_of("ndgis_geometries_set_semantics", solids, pointers)


def carry_semantics(
    sources: Geometries, made: Sequence[int], targets: Geometries, progress: Progress = None
) -> Table:
    """The targets, with `semantics` and `is_mixed`. `made` has the target of each source."""
    positions = per_feature(ctypes.c_uint32, made, sources)
    return table_of("ndgis_carry_semantics", sources, positions, targets, Watch(progress))


def describe_faces(
    solids: Geometries, tolerance: float | None = None, progress: Progress = None
) -> tuple[Table, Table, Table]:
    """The faces, the rejected features and the unchecked ones, as from `ndgis_describe_faces`."""
    # To C, zero means the default.
    options = _FaceOptions(tolerance=0.0 if tolerance is None else tolerance or sys.float_info.min)
    tables = Table(), Table(), Table()
    call("ndgis_describe_faces", solids, options, Watch(progress), *(one.slot() for one in tables))
    return tables
