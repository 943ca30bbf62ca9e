"""What the tools for flat polygons check before and after their work."""

from __future__ import annotations

from qgis.core import QgsProcessingException

from ....binding import Geometries, Table
from ..features.layers import Layer
from ..running.job import Job

_NOTABLE_SHARE = 0.01


def area_of_flat(job: Job, layer: Layer, polygons: Geometries) -> float:
    """The total area of the layer's `polygons`. Refuses solids."""
    described = polygons.describe(job.is_cancelled)
    refuse_solids(layer, described)
    return total_area(described)


def refuse_solids(layer: Layer, described: Table) -> None:
    flags = described.integers("is_solid")
    if any(flags):
        raise QgsProcessingException(
            f"The layer holds solids, such as {layer.name_of(flags.index(1))}, and this tool would "
            "flatten them. Use 'Repair solids' (repairsolids), 'Validate solids' (validatesolids) "
            "or, for gaps and overlaps between them, 'Partition solids' (partitionsolids). To work "
            "on their footprints, run 'Drop M/Z values' first."
        )


def total_area(described: Table) -> float:
    return sum(filter(None, described.numbers("area")))


def warn_of_change(job: Job, what: str, before: float, after: float) -> None:
    """`what` is the measure, such as "area"."""
    if abs(after - before) > _NOTABLE_SHARE * abs(before):
        share = f"by {(after - before) / abs(before):+.1%}, " if before else ""
        job.warn(
            f"The total {what} changed {share}from {before:,.8g} to {after:,.8g}. "
            "Look at the result before you use it."
        )
