"""What the coverage algorithms share."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes

from ... import compat
from ...binding import Table
from ...binding.coverage import RepairedCoverage
from .job import Job
from .layers import Layer
from .outputs import Column, Sink, write_new_layer, write_rejected
from .parameters import Parameters

GAP_WIDTH_HELP = (
    "A gap's width is that of the largest circle in it. Leave this empty to have it estimated "
    "from the slivers in the data; the log gives the estimate."
)


def define_outputs(add: Parameters, label: str, help_text: str) -> None:
    add.sink("OUTPUT", label, help_text)
    add.sink(
        "CHANGES",
        "Changes",
        "Each piece that changed hands: its kind, area and width, and the ids of the features "
        "that it went from and to. A large layer is repaired much sooner without this.",
        optional=True,
    )
    add.rejected()
    add.number_result("GAP_WIDTH_USED", "Gap width used")


def given_gap_width(job: Job) -> float | None:
    return job.number("GAP_WIDTH") if job.is_given("GAP_WIDTH") else None


def report_gap_width(job: Job, width: float) -> None:
    job.results["GAP_WIDTH_USED"] = width
    if not job.is_given("GAP_WIDTH"):
        job.info(f"Estimated gap width: {width:g}" + ("" if width else " (no slivers were found)"))


def write_repaired(
    job: Job, layer: Layer, result: RepairedCoverage, labels: Sequence[Column] = ()
) -> None:
    """Writes all outputs. `labels` are what `CHANGES` tells of a feature besides its id."""
    report_gap_width(job, result.summary.numbers("gap_width")[0] or 0.0)
    changed, invalid, gaps_left = (
        result.summary.integers(name)[0] for name in ("changed", "invalid", "gaps_left")
    )
    job.info(f"Changed {changed} of {len(layer.features)} features; {invalid} were invalid.")
    if gaps_left:
        job.warn(f"{gaps_left} gaps stay open, because no feature beside them may grow.")

    job.stage(0.9)
    kept = layer.subset(result.polygons.integers("source"))
    _write_output(job, replace(kept, wkb_type=layer.multi_polygon_type()), result.polygons)

    job.stage(1.0)
    if (changes := result.changes) is not None:
        columns: list[Column] = [("kind", "text", changes.texts("kind"))]
        columns += [(name, "double", changes.numbers(name)) for name in ("area", "width")]
        for suffix, kind, values in [("", "int64", [f.id() for f in layer.features]), *labels]:
            for side in ("from", "to"):
                named = [None if i < 0 else values[i] for i in changes.integers(side)]
                columns.append((side + suffix, kind, named))
        polygons = compat.WkbType.MultiPolygon
        write_new_layer(job, "CHANGES", layer.crs, polygons, changes.geometries(), columns)
    write_rejected(job, layer, result.rejected.reasons())


def _write_output(job: Job, layer: Layer, polygons: Table) -> None:
    """One batch gets its geometries while QGIS, which lets go of the GIL, writes the last."""

    def reshaped(batch: list[tuple[QgsFeature, bytes]]) -> list[QgsFeature]:
        scratch = QgsGeometry()
        for feature, wkb in batch:
            scratch.fromWkb(wkb)
            if not is_flat:
                _add_missing_values(scratch, layer.wkb_type)
            feature.setGeometry(scratch)
        return [feature for feature, _ in batch]

    sink, is_flat = Sink(job, "OUTPUT", layer), layer.wkb_type == compat.WkbType.MultiPolygon
    with ThreadPoolExecutor(1) as worker:
        pending = []
        for batch in job.batches(zip(layer.features, polygons.geometries()), len(layer.features)):
            pending.append(worker.submit(reshaped, batch))
            if len(pending) > 1:
                sink.add(pending.pop(0).result())
        for batch_done in pending:
            sink.add(batch_done.result())
    sink.close()


def _add_missing_values(geometry: QgsGeometry, wkb_type: object) -> None:
    if QgsWkbTypes.hasZ(wkb_type):
        geometry.get().addZValue(0)
    if QgsWkbTypes.hasM(wkb_type):
        geometry.get().addMValue(0)
