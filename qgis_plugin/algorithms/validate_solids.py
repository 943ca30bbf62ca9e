from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from qgis.core import QgsProcessingException

from .. import compat
from ..binding.solid_files import SolidKind, find_solid_overlaps, validate_solids
from ..binding.tables import Table
from .support.features.columns import Column
from .support.features.layers import Layer, read_layer
from .support.features.outputs import write_layer, write_new_layer
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted

_OVERLAP = 601
_NAMES = {
    101: "too few points",
    102: "repeated point",
    103: "ring not closed",
    104: "ring intersects itself",
    201: "rings intersect",
    203: "face not flat",
    204: "face folded",
    205: "face cut apart",
    206: "hole outside its face",
    207: "holes nested",
    208: "hole runs the wrong way",
    301: "too few faces",
    302: "shell not closed",
    303: "not manifold",
    305: "separate parts",
    306: "shell intersects itself",
    307: "face turned the wrong way",
    401: "shells intersect",
    402: "shell given twice",
    403: "cavity outside",
    404: "interior cut apart",
    405: "shell inside out",
    _OVERLAP: "features overlap",
    901: "not polygons",
    902: "no geometry",
}


class _Error(NamedTuple):
    point: bytes
    source: int
    code: int
    detail: str | None
    face: int | None = None
    other: int | None = None
    volume: float | None = None


class ValidateSolids(Algorithm):
    """Checks solids against ISO 19107, and puts each error on the map.

    The codes and default tolerances are val3dity's: 1xx for rings, 2xx for faces, 3xx for shells
    and 4xx for cavities. Each level is checked only once the one before is sound, so mending one
    error can bring out another.

    Valid solids that fill the same space are listed among the errors with code 601. Each of them
    still counts as valid on its own. Invalid ones cannot be checked for that, and the log says so.
    """

    ID = "validatesolids"
    TITLE = "Validate solids"
    GROUP = "repair"
    TAGS = "3d,check,validity,iso 19107,val3dity,watertight,manifold,overlap,cityjson"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Solids", "Polygons with Z, multipatches, polyhedral surfaces or TINs.")
        add.distance(
            "TOLERANCE",
            "Tolerance (by default 0.001 m)",
            "Vertices closer than this are one vertex.",
            None,
        )
        add.distance(
            "PLANARITY",
            "Planarity (by default 0.01 m)",
            "How far a vertex may lie from the plane that fits its face best.",
            None,
        )
        add.units()
        add.amount(
            "FOLD_ANGLE",
            "Fold angle",
            "By how many degrees the parts of one face may tilt against each other.",
            20.0,
        )
        add.choice(
            "KIND",
            "Each feature is",
            "One solid may have cavities, but no second part. Loose surfaces need not close: only "
            "their rings and faces are checked.",
            ["One solid", "One or more solids", "Loose surfaces"],
        )
        add.flag(
            "OVERLAPS",
            "Look for overlaps between features",
            "Slivers thinner than the tolerance do not count.",
            True,
        )
        add.sink("OUTPUT", "Checked", "The features as they came, with 'valid' and 'codes'.")
        add.sink(
            "ERRORS",
            "Errors",
            "A point at each error, with its code and cause, the feature's id and the face.",
            compat.POINTS,
            optional=True,
        )
        add.flag_result("IS_VALID", "Whether every feature is valid")
        add.number_result("INVALID_COUNT", "Invalid features")
        add.number_result("OVERLAP_COUNT", "Pairs of features that overlap")
        add.number_result("UNCHECKED_COUNT", "Features not checked for overlaps")

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        layer = read_layer(job)
        if layer.features and not layer.has_z():
            raise QgsProcessingException("The layer has no Z, so it holds no solids.")
        solids, kind = layer.geometries(job), SolidKind(job.choice("KIND"))
        distances, angle = layer.distances(job), job.number("FOLD_ANGLE")
        tolerance = distances.in_metres("TOLERANCE", 0.001)
        planarity = distances.in_metres("PLANARITY", 0.01)
        job.stage(0.4)
        faults = _faults(validate_solids(solids, kind, tolerance, planarity, angle, job.progress))
        job.stage(0.8)
        overlaps = []
        job.results["UNCHECKED_COUNT"] = len(layer.features)
        if job.flag("OVERLAPS") and kind != SolidKind.SURFACES:
            found = find_solid_overlaps(solids, tolerance, planarity, angle, job.progress)
            overlaps = _overlaps(found, layer)
            skipped = sorted({fault.source for fault in faults})
            if kind == SolidKind.SOLID:
                # A feature that only has several parts is still checked.
                several = SolidKind.MULTI_SOLID, tolerance, planarity, angle
                doubtful = layer.subset(skipped).geometries(job)
                rows = validate_solids(doubtful, *several, job.is_cancelled).integers("source")
                skipped = [skipped[row] for row in sorted(set(rows))]
            _warn_of_skipped(job, layer, skipped)

        job.stage(0.9)
        codes: list[set[int]] = [set() for _ in layer.features]
        for fault in faults:
            codes[fault.source].add(fault.code)
        columns: list[Column] = [
            ("valid", "bool", [not own for own in codes]),
            ("codes", "text", [",".join(map(str, sorted(own))) or None for own in codes]),
        ]
        write_layer(job, "OUTPUT", layer, columns=columns)
        job.stage(1.0)
        _write_errors(job, layer, faults + overlaps)

        invalid = sum(map(bool, codes))
        job.info(f"{len(codes) - invalid} of {len(codes)} features are valid.")
        for code, times in sorted(Counter(code for own in codes for code in own).items()):
            job.info(f"  {times} with {code}: {_NAMES[code]}")
        if overlaps:
            pairs = counted(len(overlaps), "pair of features overlaps", "pairs of features overlap")
            job.warn(f"{pairs}.")
        job.results.update(IS_VALID=not invalid, INVALID_COUNT=invalid, OVERLAP_COUNT=len(overlaps))


def _faults(table: Table) -> list[_Error]:
    faces = [None if face < 0 else face for face in table.integers("face")]
    numbers = table.integers("source"), table.integers("code")
    return list(map(_Error, table.geometries(), *numbers, table.texts("detail"), faces))


def _overlaps(table: Table, layer: Layer) -> list[_Error]:
    pairs = zip(table.integers("first"), table.integers("second"))
    return [
        _Error(point, a, _OVERLAP, f"it overlaps {layer.name_of(b)}", None, b, volume)
        for point, (a, b), volume in zip(table.geometries(), pairs, table.numbers("volume"))
    ]


def _warn_of_skipped(job: Job, layer: Layer, skipped: list[int]) -> None:
    job.results["UNCHECKED_COUNT"] = len(skipped)
    if skipped:
        job.warn_of(
            f"{len(skipped)} features are not valid solids, so they were not checked for overlaps. "
            "Repair them first:",
            skipped,
            layer.name_of,
        )


def _write_errors(job: Job, layer: Layer, errors: list[_Error]) -> None:
    def id_of(position: int | None) -> Any:
        return None if position is None else layer.features[position].id()

    columns: list[Column] = [
        ("feature", "int64", [id_of(error.source) for error in errors]),
        ("code", "int32", [error.code for error in errors]),
        ("error", "text", [_NAMES[error.code] for error in errors]),
        ("detail", "text", [error.detail for error in errors]),
        ("face", "int32", [error.face for error in errors]),
        ("other", "int64", [id_of(error.other) for error in errors]),
        ("volume", "double", [error.volume for error in errors]),
    ]
    points = [error.point for error in errors]
    write_new_layer(job, "ERRORS", layer.crs, compat.WkbType.MultiPointZ, points, columns)
