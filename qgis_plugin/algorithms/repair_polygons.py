from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

from qgis.core import QgsFeature, QgsVectorLayer

from .. import compat
from ..binding import CancelledError, FillRule, Geometries, Table, repair_polygons
from .support.base import Algorithm
from .support.job import Job
from .support.layers import Layer, open_layer, set_geometries, wkb_of
from .support.outputs import write_rejected
from .support.parameters import Parameters
from .support.sinks import Sink


class RepairPolygons(Algorithm):
    """Makes each polygon valid, and leaves valid ones exactly as they are.

    It mends rings that cross, touch or are left open, spikes, holes in the wrong place and parts
    that overlap. Z and M are kept, and new vertices interpolate them. Curves become segments of at
    most 1°, and a collection gives its polygons. The output is always MultiPolygon.

    A feature of which no area is left is rejected with the reason. Each feature is repaired on its
    own, so gaps and overlaps between features stay. When editing in place, a rejected feature
    stays in the layer as it was.
    """

    ID = "repairpolygons"
    TITLE = "Repair polygons"
    GROUP = "repair"
    TAGS = "fix,invalid,make valid,clean,geometry,self-intersection,prepair"

    def flags(self) -> Any:
        return super().flags() | compat.IN_PLACE

    def supportInPlaceEdit(self, layer: Any) -> bool:
        return isinstance(layer, QgsVectorLayer) and layer.geometryType() == compat.POLYGON_GEOMETRY

    def initAlgorithm(self, configuration: Any = None) -> None:
        self._is_in_place = bool(configuration and configuration.get("IN_PLACE"))
        super().initAlgorithm(configuration)

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "Valid or not.", compat.ANY_GEOMETRY)
        add.choice(
            "RULE",
            "Fill rule",
            "What counts as inside. Structure fills each ring, subtracts holes from their shell, "
            "keeps a hole that misses its shell as a part, and unites the parts. Odd-even and "
            "non-zero count all rings together.",
            ["Structure", "Odd-even", "Non-zero"],
        )
        add.amount(
            "MIN_AREA",
            "Minimum area",
            "Smaller parts are dropped and smaller holes filled, in valid polygons too. "
            "In square units of the layer's CRS.",
            0.0,
        )
        add.sink("OUTPUT", "Repaired", "The valid polygons, with their attributes.")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.05)
        layer = open_layer(job)
        try:
            self._repair(job, layer)
        except CancelledError:
            if not self._is_in_place:
                raise
            # QGIS replaces the features by the output even after a cancel.
            unchanged = Sink(job, "OUTPUT", layer)
            unchanged.add(list(layer.all_features()))
            unchanged.close()

    def _repair(self, job: Job, layer: Layer) -> None:
        rule, min_area = FillRule(job.choice("RULE")), job.number("MIN_AREA")
        sink = Sink(job, "OUTPUT", replace(layer, wkb_type=layer.multi_polygon_type()))
        job.stage(0.95)
        faults: Counter[str | None] = Counter()
        rejects: list[QgsFeature] = []
        reasons: dict[int, str] = {}
        for batch, given, (repaired, rejected) in _repair_in_batches(job, layer, rule, min_area):
            faults.update(repaired.texts("fault"))
            for position, reason in rejected.reasons().items():
                reasons[len(rejects)] = reason
                rejects.append(batch[position])
            if rejected:
                sources = repaired.integers("source")
                batch, given = [batch[i] for i in sources], [given[i] for i in sources]
            geometries = repaired.geometries()
            differs = list(map(operator.ne, geometries, given))
            set_geometries(compress(batch, differs), compress(geometries, differs))
            sink.add(batch)
        if self._is_in_place:
            # QGIS deletes from the layer whatever is not in the output.
            sink.add([QgsFeature(feature) for feature in rejects])
        sink.close()

        job.stage(1.0)
        total = sum(faults.values()) + len(rejects)
        del faults[None]
        job.info(f"Repaired {sum(faults.values())} of {total} features.")
        for fault, times in faults.most_common():
            job.info(f"  {times}: {fault}")
        write_rejected(job, layer.holding(rejects), reasons, total)


def _repair_in_batches(
    job: Job, layer: Layer, rule: FillRule, min_area: float
) -> Iterator[tuple[list[QgsFeature], list[bytes], tuple[Table, Table]]]:
    """Streams a layer of any size. One batch is repaired while the next is being read."""

    def repair(wkb: list[bytes]) -> tuple[Table, Table]:
        progress = job.progress if len(wkb) == count else job.is_cancelled
        return repair_polygons(Geometries.from_wkb(wkb), rule, min_area, progress)

    count = layer.source.featureCount()
    pending = []
    for batch in job.batches(layer.all_features(), count):
        wkb = wkb_of(batch)
        pending.append((batch, wkb, job.aside(repair, wkb)))
        if len(pending) > 1:
            features, given, outcome = pending.pop(0)
            yield features, given, outcome.result()
    for features, given, outcome in pending:
        yield features, given, outcome.result()
