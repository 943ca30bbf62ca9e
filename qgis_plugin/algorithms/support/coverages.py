"""What the coverage algorithms share."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qgis.core import QgsFeature, QgsWkbTypes

from ... import compat
from ...binding import CancelledError, Geometries, NdgisError, Table
from ...binding.coverage import RepairedCoverage
from .columns import Column, column_of
from .job import Job
from .layers import Layer, set_geometries
from .outputs import write_new_layer, write_rejected
from .parameters import Parameters
from .polygon_checks import area_of_flat, total_area, warn_of_change
from .sinks import Sink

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


def read_polygons(job: Job, layer: Layer) -> tuple[Geometries, float]:
    """The layer's geometries and their total area. Refuses solids."""
    polygons = layer.geometries(job)
    layer.is_flat = True
    return polygons, area_of_flat(job, layer, polygons)


@contextlib.contextmanager
def naming_features(layer: Layer) -> Iterator[None]:
    """Around a call whose errors give features by position."""
    try:
        yield
    except CancelledError:
        raise
    except NdgisError as error:
        raise NdgisError(layer.with_names(str(error))) from None


def named_reasons(layer: Layer, rejected: Table) -> dict[int, str]:
    return {position: layer.with_names(text) for position, text in rejected.reasons().items()}


def size_columns(job: Job, layer: Layer, pieces: Table) -> list[Column]:
    """The `area` and `width` of gaps or overlaps; over degrees, the area is in square metres."""
    if not layer.crs.isGeographic():
        return [column_of(pieces, name) for name in ("area", "width")]
    on_ground = layer.read_wkb(pieces.geometries()).describe(job.is_cancelled).numbers("area")
    areas = [
        new if old is not None else None for old, new in zip(pieces.numbers("area"), on_ground)
    ]
    return [("area", "double", areas), column_of(pieces, "width")]


def report_gap_width(job: Job, width: float) -> None:
    job.results["GAP_WIDTH_USED"] = width
    if not job.is_given("GAP_WIDTH"):
        job.info(f"Estimated gap width: {width:g}" + ("" if width else " (no slivers were found)"))


def write_repaired(
    job: Job,
    layer: Layer,
    area: float,
    result: RepairedCoverage,
    labels: Sequence[tuple[str, str, Sequence[str]]] = (),
) -> None:
    """Writes all outputs. `area` is the input's. `CHANGES` tells `labels` beside a feature's id."""
    report_gap_width(job, result.summary.numbers("gap_width")[0] or 0.0)
    changed, invalid, gaps_left = (
        result.summary.integers(name)[0] for name in ("changed", "invalid", "gaps_left")
    )
    job.info(f"Changed {changed} of {len(layer.features)} features; {invalid} were invalid.")
    if gaps_left:
        job.warn(f"{gaps_left} gaps stay open, because no feature beside them may grow.")

    job.stage(0.9)
    kept = layer.subset(result.polygons.integers("source"))
    after = _write_output(job, replace(kept, wkb_type=layer.multi_polygon_type()), result.polygons)
    warn_of_change(job, "area", area, after)

    job.stage(1.0)
    if (changes := result.changes) is not None:
        columns: list[Column] = [column_of(changes, "kind", "text")]
        columns += size_columns(job, layer, changes)
        for suffix, kind, values in [("", "int64", [f.id() for f in layer.features]), *labels]:
            for side in ("from", "to"):
                named = [None if i < 0 else values[i] for i in changes.integers(side)]
                columns.append((side + suffix, kind, named))
        polygons = compat.WkbType.MultiPolygon
        write_new_layer(job, "CHANGES", layer.crs, polygons, changes, columns)
    write_rejected(job, layer, named_reasons(layer, result.rejected))


def _write_output(job: Job, layer: Layer, polygons: Table) -> float:
    """Returns the total area."""
    sink, area = Sink(job, "OUTPUT", layer), 0.0
    for rows in job.slices(len(layer.features)):
        batch, wkb = layer.features[rows], polygons.geometries(rows)
        area += total_area(layer.read_wkb(wkb).describe())
        set_geometries(batch, wkb)
        if layer.wkb_type != compat.WkbType.MultiPolygon:
            for feature in batch:
                _add_missing_values(feature, layer.wkb_type)
        sink.add(batch)
    sink.close()
    return area


def _add_missing_values(feature: QgsFeature, wkb_type: object) -> None:
    """Layers that are matched need not all have Z and M."""
    geometry = feature.geometry()
    if QgsWkbTypes.hasZ(wkb_type):
        geometry.get().addZValue(0)
    if QgsWkbTypes.hasM(wkb_type):
        geometry.get().addMValue(0)
    feature.setGeometry(geometry)
