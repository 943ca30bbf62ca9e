"""Writes a model's features while they are drawn, so that only a few batches are ever held."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....binding import Model, Table, to_layer_batches
from ..columnar.arrays import Array
from ..features.columns import Column, values_in
from ..features.layers import Layer
from ..features.outputs import Batch, write_batches
from ..running.job import Job
from ..solids.semantics import carry_labels, mixed_in, warn_of_mixed_faces
from .model_warnings import faults_in, warn_of_faults
from .own_measures import holds_solids

# About 4 MB as WKB, and several times that as QGIS's geometries.
_VERTICES_IN_BATCH = 1 << 17
# The fields of a solid, and the columns of a batch that they come from.
_MEASURES = {"volume": "measure", "surface_area": "boundary"}


def write_drawn(job: Job, name: str, model: Model, layer: Layer, more: Sequence[Column]) -> None:
    """`layer` has the features of the model, which has one to three axes."""
    measures = _MEASURES if model.dimension() == 3 else {}
    labels = layer.labelled_faces if holds_solids(model) else None
    faults: dict[int, str] = {}
    mixed: list[int] = []

    def batches() -> Iterator[Batch]:
        first = 0
        for drawn in _drawn_ahead(job, model):
            faults.update(faults_in(drawn, first))
            shapes, count = drawn, len(drawn)
            if labels:
                shapes = carry_labels(
                    job, layer.subset(range(first, first + count)), labels[1], drawn
                )
                mixed.extend(mixed_in(shapes, first))
            wkb = Array.of_buffers(*shapes.buffers())
            for own in job.slices(count, reports=False):
                rows = slice(first + own.start, first + min(own.stop, count))
                job.check(rows.start / len(layer.features))
                added: list[Sequence[object]] = [
                    drawn.numbers(one, own) for one in measures.values()
                ]
                added += [values_in(values, rows) for _, _, values in more]
                changed = {labels[0]: shapes.texts("semantics", own)} if labels else {}
                yield Batch(rows, wkb.take(own), added, changed)
            first += count

    columns: list[Column] = [(field, "double", ()) for field in measures]
    write_batches(job, name, layer, [*columns, *more], batches())
    warn_of_faults(job, faults, layer)
    warn_of_mixed_faces(job, mixed, layer)


def _drawn_ahead(job: Job, model: Model) -> Iterator[Table]:
    """Each batch is drawn while the one before it is written."""
    batches = to_layer_batches(model, _VERTICES_IN_BATCH, job.is_cancelled)

    def draw() -> Table | None:
        return next(batches, None)

    coming = job.aside(draw)
    while (drawn := coming.result()) is not None:
        coming = job.aside(draw)
        yield drawn
