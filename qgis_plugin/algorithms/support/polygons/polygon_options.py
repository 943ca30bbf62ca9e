"""The parameters that both repairs of flat polygons have."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterDistance

from .... import compat
from ....binding import Geometries
from ....binding.repair import find_jumps_180
from ..features.layers import Layer
from ..running.job import Job
from ..running.parameters import Parameters
from ..running.wording import counted


def define_rule(add: Parameters) -> None:
    add.choice(
        "RULE",
        "Fill rule",
        "What counts as inside an invalid polygon. Structure fills each ring, subtracts holes from "
        "their shell, keeps a hole that misses its shell as a part, and unites the parts; where "
        "that leaves nothing, it is odd-even. Odd-even and non-zero count all rings together.",
        ["Structure", "Odd-even", "Non-zero"],
    )


def define_grid(add: Parameters) -> None:
    grid = QgsProcessingParameterDistance("GRID", "Grid size", 0.0, "INPUT", False, 0)
    # The dialog's six decimals are too few for degrees.
    grid.setMetadata({"widget_wrapper": {"decimals": 9}})
    add.other(
        grid,
        "Puts every vertex on a grid of this size, such as 0.001, and keeps it half a cell from "
        "other edges. The result then stays valid in a format or program that rounds to that grid. "
        "What is narrower than a cell can collapse. 0 rounds nothing.",
    )


def define_split_180(add: Parameters, otherwise: str) -> None:
    add.flag(
        "SPLIT_180",
        "Cut at 180°",
        "In a layer in degrees, cuts the rings that jump across 180°, and closes those around a "
        f"pole. Without this, {otherwise}.",
    )


def may_be_degrees(crs: QgsCoordinateReferenceSystem) -> bool:
    return bool(compat.is_in_degrees(crs) or not crs.isValid())


def splits_180(job: Job, crs: QgsCoordinateReferenceSystem) -> bool:
    if job.flag("SPLIT_180") and not may_be_degrees(crs):
        job.warn("SPLIT_180 is not used, because the layer is not in degrees.")
        return False
    return job.flag("SPLIT_180")


def warn_of_jumps(job: Job, names: Sequence[str], outcome: str) -> None:
    if names:
        job.warn_of(
            f"{counted(len(names), 'feature has', 'features have')} a ring that jumps across "
            f"180°. {outcome}",
            names,
            str,
        )


def warn_of_uncut_jumps(job: Job, layer: Layer, polygons: Geometries) -> None:
    """For an algorithm that takes the layer's `polygons` as they are."""
    if compat.is_in_degrees(layer.crs):
        warn_of_jumps(job, [*map(layer.name_of, find_jumps_180(polygons))], NOT_CUT)


CUT = "They were cut there:"
NOT_CUT = (
    "It was read as going the long way round, which gives a wrong shape and area if it is meant to "
    "cross. To cut it there, repair the layer with SPLIT_180:"
)
