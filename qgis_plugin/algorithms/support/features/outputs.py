"""Writing features."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from .... import compat
from ....binding import Table
from ..columnar.arrays import Array
from ..columnar.features import Columns
from ..running.job import Job
from ..running.loading import do_not_load
from .columns import Column, Values, values_in
from .layers import Layer
from .sinks import Sink
from .wkb import set_geometries


class Batch(NamedTuple):
    """What is new about some features of a layer."""

    rows: slice
    # None leaves them as they are.
    wkb: Array | Sequence[bytes] | None
    # The values of each added field, and by index those of the layer's own that change.
    added: Sequence[Sequence[Any]]
    changed: Mapping[int, Sequence[Any]]


def write_layer(
    job: Job,
    name: str,
    layer: Layer,
    geometries: Values | None = None,
    columns: Sequence[Column] = (),
    skips_empty: bool = False,
) -> list[str]:
    """Writes the layer's features to a sink, if wanted, with other geometries and more fields.

    Measures that an earlier step wrote get the new values too. Returns the columns' names.
    """

    def batch_of(rows: slice) -> Batch:
        wkb = None if geometries is None else values_in(geometries, rows)
        return Batch(rows, wkb, [values_in(own, rows) for _, _, own in columns], {})

    batches = map(batch_of, job.slices(len(layer.features)))
    return write_batches(job, name, layer, columns, batches, geometries is not None, skips_empty)


def write_batches(
    job: Job,
    name: str,
    layer: Layer,
    columns: Sequence[Column],
    batches: Iterable[Batch],
    have_wkb: bool = True,
    skips_empty: bool = False,
) -> list[str]:
    """As `write_layer`, where the values of `columns` come with the batches, one at a time."""
    added_names = [column[0] for column in columns]
    stale = [
        (index, added_names.index(kind))
        for index, field in enumerate(layer.fields)
        if (kind := layer.measures.get(field.name(), "")) in added_names
    ]
    held = layer.columns() if have_wkb and not skips_empty else None
    sink = Sink(job, name, layer, columns, gets_columns=held is not None)
    if not sink.is_wanted():
        return sink.added_names
    _tell_of_taken_names(job, layer, added_names, sink.added_names)
    for rows, wkb, added, own in batches:
        changed = {**own, **{index: added[fresh] for index, fresh in stale}}
        if held is not None and wkb is not None:
            array = wkb if isinstance(wkb, Array) else Array.of_wkb(wkb)
            sink.add_columns(held.take(rows).with_values(changed), array, added)
            continue
        batch = list(map(QgsFeature, layer.features[rows]))
        if wkb is None:
            _drop_stray_geometry(batch, layer.wkb_type)
        apply_batch(batch, Batch(rows, wkb, added, changed))
        sink.add([one for one in batch if one.hasGeometry()] if skips_empty else batch)
    sink.close()
    return sink.added_names


def apply_batch(features: Sequence[QgsFeature], batch: Batch) -> None:
    """`features` are those in the batch's rows."""
    if (wkb := batch.wkb) is not None:
        set_geometries(features, wkb.pieces() if isinstance(wkb, Array) else wkb)
    for feature, values in zip(features, zip(*batch.added)):
        feature.setAttributes([*feature.attributes(), *values])
    for index, column in batch.changed.items():
        for feature, value in zip(features, column):
            feature.setAttribute(index, value)


def _tell_of_taken_names(job: Job, layer: Layer, wanted: list[str], got: list[str]) -> None:
    for name, field in zip(wanted, got):
        if name != field and name not in layer.measures and layer.features:
            job.info(f"The input's '{name}' is left as it was. New values are in '{field}'.")


def _drop_stray_geometry(features: list[QgsFeature], wkb_type: Any) -> None:
    """A layer of polygons may give out a point or a line, but a new one refuses to take it in."""
    kind = QgsWkbTypes.geometryType(wkb_type)
    for feature in features if kind != compat.UNKNOWN_GEOMETRY else ():
        if (geometry := feature.geometry()).type() != kind:
            has_parts = geometry.convertGeometryCollectionToSubclass(kind)
            feature.setGeometry(geometry if has_parts else QgsGeometry())


def write_new_layer(
    job: Job,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    wkb_type: Any,
    geometries: Table | Sequence[bytes],
    columns: Sequence[Column],
) -> None:
    """Writes features that have no attributes but the columns."""
    blank = Columns(QgsFields(), np.arange(len(geometries)), ())
    layer = Layer([], [], crs, wkb_type).holding_columns(job, blank)
    wkb = geometries.geometries if isinstance(geometries, Table) else geometries
    write_layer(job, name, layer, wkb, columns)


def write_rejected(
    job: Job, layer: Layer, reasons: Mapping[int, str], total: int | None = None
) -> None:
    """Logs the rejected features, and writes them to `REJECTED` if the algorithm has it.

    `total` is the size of the input, if `layer` has only a part of it.
    """
    positions = sorted(reasons)
    if positions:
        job.warn_of(
            f"{len(positions)} of {total or len(layer.features)} features were rejected:",
            positions,
            lambda position: f"{layer.name_of(position)}: {reasons[position]}",
        )
    if job.algorithm.parameterDefinition("REJECTED") is not None:
        column = ("reason", "text", [reasons[position] for position in positions])
        write_layer(job, "REJECTED", layer.subset(positions), columns=[column])
        if not positions:
            do_not_load(job, "REJECTED")
