from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .. import compat
from ..binding import FillRule, Geometries, Table, repair_polygons
from ..binding.repair import find_jumps_180
from .support.columnar.arrays import Array
from .support.features.layers import Layer, open_layer, parse_wkb
from .support.features.outputs import write_rejected
from .support.features.sinks import Sink
from .support.features.wkb import geometry_from, set_geometries
from .support.georeference.crs import crs_and_unit
from .support.polygons.polygon_checks import refuse_solids, total_area, warn_of_change
from .support.polygons.polygon_options import (
    CUT,
    NOT_CUT,
    define_grid,
    define_rule,
    define_split_180,
    may_be_degrees,
    splits_180,
    warn_of_jumps,
)
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class RepairPolygons(Algorithm):
    """Makes each polygon valid, and by default leaves valid ones as they are.

    It mends rings that cross, touch or are left open, spikes, holes in the wrong place and parts
    that overlap. Z and M are kept, and new vertices interpolate them. Curves become segments of at
    most 1°, and a collection gives its polygons. The output is MultiPolygon. A grid size, a
    minimum or a cut at 180° also applies to valid polygons.

    A feature of which no area is left is rejected with the reason. Each feature is repaired on its
    own, so gaps and overlaps between features stay. Solids are refused: use 'Repair solids'.

    Editing in place changes only the features that it repairs, and leaves those selected. In a
    layer of single polygons, QGIS makes a feature of each part.
    """

    ID = "repairpolygons"
    TITLE = "Repair polygons"
    GROUP = "repair"
    TAGS = "fix,invalid,make valid,clean,geometry,self-intersection,prepair"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "Valid or not.", compat.ANY_GEOMETRY)
        define_rule(add)
        add.amount(
            "MIN_AREA",
            "Minimum area",
            "Smaller parts are dropped and smaller holes filled, in valid polygons too. "
            "In square metres, or square units of the layer's CRS.",
            0.0,
        )
        add.distance(
            "MIN_WIDTH",
            "Minimum width",
            "Narrower parts and spikes are dropped, and narrower holes and cuts filled, in valid "
            "polygons too.",
            0.0,
        )
        define_grid(add)
        add.units()
        define_split_180(add, "they are only named in a warning")
        add.sink("OUTPUT", "Repaired", "The valid polygons, with their attributes.")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.05)
        layer = replace(open_layer(job), is_flat=True)
        if self.is_in_place:
            return self._find_repairs(job, layer)
        written = replace(layer, wkb_type=layer.multi_polygon_type())
        sink = Sink(job, "OUTPUT", written, gets_columns=layer.column_source is not None)
        for kept, given, repaired in _repair(job, layer):
            if (columns := kept.columns()) is not None:
                sink.add_columns(columns, Array.of_buffers(*repaired.buffers()))
                continue
            results = repaired.geometries()
            differs = list(map(operator.ne, results, given))
            set_geometries(compress(kept.features, differs), compress(results, differs))
            sink.add(list(kept.features))
        return sink.close()

    # Editing in place. With the methods of a feature-based algorithm, QGIS changes geometries one
    # by one. Without them, it would delete all features and add them again.

    def flags(self) -> Any:
        return super().flags() | compat.IN_PLACE

    def supportInPlaceEdit(self, layer: Any) -> bool:
        return isinstance(layer, QgsVectorLayer) and layer.geometryType() == compat.POLYGON_GEOMETRY

    def initAlgorithm(self, configuration: Any = None) -> None:
        self._repairs: dict[int, QgsGeometry] = {}
        super().initAlgorithm(configuration)

    def sourceFlags(self) -> Any:
        return compat.SKIP_VALIDITY_CHECKS

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        if self.is_in_place:
            try:
                self.processAlgorithm(parameters, context, feedback)
            except QgsProcessingException as error:
                # If this failed, QGIS would roll back the user's own unsaved edits too.
                feedback.reportError(f"{error} Nothing was changed.", True)
            # QGIS goes through the selection, and would rewrite even a valid feature to fit.
            edited = context.getMapLayer(parameters["INPUT"].source.staticValue())
            edited.selectByIds(list(self._repairs))
        return True

    def _find_repairs(self, job: Job, layer: Layer) -> None:
        repairs = {}
        for kept, _, repaired in _repair(job, layer):
            results = zip(kept.ids(), repaired.geometries())
            for feature_id, wkb in compress(results, repaired.texts("fault")):
                repairs[feature_id] = geometry_from(wkb)
        split = sum(one.constGet().partCount() > 1 for one in repairs.values())
        if split and not QgsWkbTypes.isMultiType(layer.wkb_type):
            job.warn(
                "The layer holds single polygons, so "
                f"{counted(split, 'feature becomes', 'features become')} several."
            )
        self._repairs = repairs

    def outputFields(self, fields: Any) -> Any:
        return fields

    def outputWkbType(self, wkb_type: Any) -> Any:
        return wkb_type

    def outputCrs(self, crs: Any) -> Any:
        return crs

    def processFeature(self, feature: QgsFeature, context: Any, feedback: Any) -> list[QgsFeature]:
        feature.setGeometry(self._repairs.get(feature.id(), feature.geometry()))
        return [feature]


class _Batch(NamedTuple):
    """Features that were not rejected, and a row of `repaired` for each."""

    kept: Layer
    # Their WKB as it came, unless they are columns.
    given: list[bytes]
    repaired: Table


def _repair(job: Job, layer: Layer) -> Iterator[_Batch]:
    """After the last batch, it writes the log and the rejected features."""
    job.stage(0.95)
    counts: Counter[str | None] = Counter()
    rejects: list[QgsFeature] = []
    reasons: dict[int, str] = {}
    before = after = 0.0
    split_180 = splits_180(job, layer.crs)
    jumping: list[str] = []
    for batch, wkb, (described, jumps, repaired, rejected) in _in_batches(job, layer, split_180):
        jumping += map(batch.name_of, jumps)
        refuse_solids(batch, described)
        given, areas = wkb if isinstance(wkb, list) else [], described.numbers("area")
        before += sum(filter(None, areas))
        if refused := rejected.reasons():
            reasons.update(enumerate(refused.values(), len(rejects)))
            rejects += batch.subset(list(refused)).features
            sources = repaired.integers("source")
            batch, areas = batch.subset(sources), [areas[i] for i in sources]
            given = given and [given[i] for i in sources]
        faults = repaired.texts("fault")
        counts.update(faults)
        after += sum(filter(None, compress(areas, map(operator.not_, faults))))
        if changed := [*compress(range(len(faults)), faults)]:
            results = Array.of_buffers(*repaired.buffers()).take(np.array(changed))
            after += total_area(layer.read_wkb(results).describe())
        yield _Batch(batch, given, repaired)

    job.stage(1.0)
    total = sum(counts.values()) + len(rejects)
    del counts[None]
    job.info(f"Repaired {sum(counts.values())} of {counted(total, 'feature')}.")
    for fault, times in counts.most_common():
        job.info(f"  {times}: {fault}")
    warn_of_jumps(job, jumping, CUT if split_180 else NOT_CUT)
    write_rejected(job, layer.holding(rejects), reasons, total)
    warn_of_change(job, "area", before, after)


# The input as described, the positions in it that jump across 180°, the repaired, the rejected.
_Outcome = tuple[Table, list[int], Table, Table]


def _in_batches(
    job: Job, layer: Layer, split_180: bool
) -> Iterator[tuple[Layer, Array | list[bytes], _Outcome]]:
    """Streams a layer of any size. One batch is repaired while the next is being read."""
    rule, distances = FillRule(job.choice("RULE")), layer.distances(job)
    min_area = distances.area("MIN_AREA")
    min_width, grid = (distances.in_layer_units(name) or 0.0 for name in ("MIN_WIDTH", "GRID"))
    crs, may_jump = crs_and_unit(layer.crs), may_be_degrees(layer.crs)

    def repair(wkb: Array | list[bytes]) -> _Outcome:
        progress = job.progress if len(wkb) == count else job.is_cancelled
        polygons = parse_wkb(wkb)
        polygons.set_crs(*crs)
        described = polygons.describe()
        if any(described.integers("is_solid")):
            polygons = Geometries.from_wkb([])
        repaired, rejected = repair_polygons(
            polygons, rule, min_area, progress, min_width=min_width, grid=grid, split_180=split_180
        )
        return described, find_jumps_180(polygons) if may_jump else [], repaired, rejected

    count = layer.source.featureCount()
    pending = []
    for batch in layer.batches(job):
        wkb = batch.wkb()
        pending.append((batch, wkb, job.aside(repair, wkb)))
        if len(pending) > 1:
            earlier, given, outcome = pending.pop(0)
            yield earlier, given, outcome.result()
    for earlier, given, outcome in pending:
        yield earlier, given, outcome.result()
