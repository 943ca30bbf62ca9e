"""Importing, exporting and validating solids."""

from __future__ import annotations

import ctypes
import enum
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .library import NdgisError, Progress, Sized, Watch, call, encode
from .model import table_of
from .tables import Geometries, Table, texts_array

__all__ = [
    "Exported",
    "ImportSummary",
    "Imported",
    "SolidKind",
    "export_solids",
    "export_solids_with_summary",
    "find_solid_overlaps",
    "import_solids",
    "import_solids_with_summary",
    "measure_solids",
    "read_crs",
    "validate_solids",
]


class SolidKind(enum.IntEnum):
    SOLID = 0
    MULTI_SOLID = 1
    SURFACES = 2


class Imported(NamedTuple):
    """The tables are those of `ndgis_import_solids` in the C header."""

    objects: Table
    surfaces: Table | None
    rejected: Table
    crs: str
    filtered: int


class ImportSummary(NamedTuple):
    # How many of each kind of thing the file has and the objects do not.
    left_out: dict[str, int]
    # The id of each object that may mislead, and why.
    warnings: list[tuple[str, str]]


class Exported(NamedTuple):
    """As from `ndgis_export_solids_with_summary` in the C header."""

    rejected: Table
    as_surfaces: Table
    left_out: dict[str, int]
    origin: list[float] | None


class _SolidChecks(Sized):
    C_NAME = "NdgisSolidChecks"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("kind", ctypes.c_uint32),
        ("tolerance", ctypes.c_double),
        ("planarity", ctypes.c_double),
        ("fold_angle", ctypes.c_double),
    )


class _ImportOptions(Sized):
    C_NAME = "NdgisImportOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("lod", ctypes.c_char_p),
        ("extent", ctypes.POINTER(ctypes.c_double)),
        ("types", ctypes.c_char_p),
        ("y_is_up", ctypes.c_uint64),
        ("north_first", ctypes.c_uint32),
        ("reserved", ctypes.c_uint32),
    )


class _ExportOptions(Sized):
    C_NAME = "NdgisExportOptions"
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("crs", ctypes.c_char_p),
        ("decimals", ctypes.c_uint64),
        ("origin", ctypes.POINTER(ctypes.c_double)),
        ("north_first", ctypes.c_uint32),
        ("reserved", ctypes.c_uint32),
    )


def _checks(kind: SolidKind, **tolerances: float) -> _SolidChecks:
    if min(tolerances.values()) < 0:
        raise NdgisError("each tolerance must be a number, 0 or more")
    # In C, zero asks for the default.
    return _SolidChecks(kind=kind, **{name: value or -1 for name, value in tolerances.items()})


def validate_solids(
    solids: Geometries,
    kind: SolidKind = SolidKind.SOLID,
    tolerance: float = 0.001,
    planarity: float = 0.01,
    fold_angle: float = 20.0,
    progress: Progress = None,
) -> Table:
    """A point for each fault, with `source`, `code`, `face` and `detail`."""
    checks = _checks(kind, tolerance=tolerance, planarity=planarity, fold_angle=fold_angle)
    return table_of("ndgis_validate_solids", solids, checks, Watch(progress))


def find_solid_overlaps(
    solids: Geometries,
    tolerance: float = 0.001,
    planarity: float = 0.01,
    fold_angle: float = 20.0,
    progress: Progress = None,
) -> Table:
    """A point for each pair of valid solids that overlap, with `first`, `second` and `volume`."""
    kind = SolidKind.MULTI_SOLID
    checks = _checks(kind, tolerance=tolerance, planarity=planarity, fold_angle=fold_angle)
    return table_of("ndgis_find_solid_overlaps", solids, checks, Watch(progress))


def measure_solids(solids: Geometries, progress: Progress = None) -> Table:
    """The numbers `surface_area`, and `volume` where the faces close."""
    return table_of("ndgis_measure_solids", solids, Watch(progress))


def import_solids(
    path: str | os.PathLike[str],
    lod: str = "",
    extent: Sequence[float] | None = None,
    types: Sequence[str] = (),
    with_surfaces: bool = False,
    y_is_up: bool = False,
    progress: Progress = None,
    north_first: bool = False,
) -> Imported:
    """Reads CityGML, CityJSON(Seq), OBJ or OFF. `extent` is west, south, east and north."""
    return import_solids_with_summary(
        path, lod, extent, types, with_surfaces, y_is_up, progress, north_first
    )[0]


def import_solids_with_summary(
    path: str | os.PathLike[str],
    lod: str = "",
    extent: Sequence[float] | None = None,
    types: Sequence[str] = (),
    with_surfaces: bool = False,
    y_is_up: bool = False,
    progress: Progress = None,
    north_first: bool = False,
) -> tuple[Imported, ImportSummary]:
    """As `import_solids`."""
    options = _ImportOptions(lod=encode(lod), types=encode(",".join(types)), y_is_up=y_is_up)
    options.north_first = north_first
    if extent is not None:
        west, south, east, north = extent
        options.extent = (ctypes.c_double * 4)(west, south, east, north)
    objects, rejected, summary = Table(), Table(), Table()
    surfaces = Table() if with_surfaces else None
    slots = [None if one is None else one.slot() for one in (objects, surfaces, rejected, summary)]
    call("ndgis_import_solids", os.fspath(path), options, Watch(progress), *slots)
    crs, filtered = summary.texts("crs")[0] or "", summary.integers("filtered")[0]
    warnings = [(name, cause) for name, cause in _json_in(summary, "warnings")]
    notes = ImportSummary(_json_in(summary, "left_out"), warnings)
    return Imported(objects, surfaces, rejected, crs, filtered), notes


def _json_in(summary: Table, name: str) -> Any:
    return json.loads(summary.texts(name)[0] or "null")


def read_crs(path: str | os.PathLike[str], progress: Progress = None) -> str:
    """The CRS that a file of solids names, such as `EPSG:7415`; empty if it names none."""
    return read_header(path, progress)[0]


def read_header(path: str | os.PathLike[str], progress: Progress = None) -> tuple[str, bool]:
    """As `read_crs`, and whether the file promises the order of axes that EPSG gives."""
    header = table_of("ndgis_read_solids_crs", os.fspath(path), Watch(progress))
    return header.texts("crs")[0] or "", bool(header.integers("has_epsg_order")[0])


def export_solids(
    path: str | os.PathLike[str],
    solids: Geometries,
    descriptions: Sequence[Mapping[str, Any]] | None = None,
    crs: str = "",
    decimals: int = 0,
    progress: Progress = None,
) -> tuple[Table, Table]:
    """Writes .json, .jsonl, .gml, .obj, .glb or .stl. Gives the features left out, and those
    written as surfaces.

    A description has any of `id`, `type`, `lod`, `parent`, `attributes` and `lineage`.
    """
    return export_solids_with_summary(path, solids, descriptions, crs, decimals, progress)[:2]


def export_solids_with_summary(
    path: str | os.PathLike[str],
    solids: Geometries,
    descriptions: Sequence[Mapping[str, Any]] | None = None,
    crs: str = "",
    decimals: int = 0,
    progress: Progress = None,
    *,
    origin: Sequence[float] | None = None,
    north_first: bool = False,
) -> Exported:
    """As `export_solids`. `origin` is for glTF and STL, and `north_first` for CityGML."""
    texts = None
    if descriptions is not None:
        if len(descriptions) != len(solids):
            raise NdgisError(f"{len(descriptions)} descriptions for {len(solids)} solids")
        texts = texts_array([json.dumps(one, allow_nan=False) for one in descriptions])
    options = _ExportOptions(crs=encode(crs), decimals=decimals, north_first=north_first)
    if origin is not None:
        x, y, z = origin
        options.origin = (ctypes.c_double * 3)(x, y, z)
    rejected, loose, summary = Table(), Table(), Table()
    arguments = os.fspath(path), solids, texts, options, Watch(progress)
    call(
        "ndgis_export_solids_with_summary",
        *arguments,
        rejected.slot(),
        loose.slot(),
        summary.slot(),
    )
    return Exported(rejected, loose, _json_in(summary, "left_out"), _json_in(summary, "origin"))
