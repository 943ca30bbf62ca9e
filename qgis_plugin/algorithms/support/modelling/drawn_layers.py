"""Gives features the shapes that the library drew for them, and labels those that are solids."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ....binding import Model, Table, to_layer_batches
from ..columnar.arrays import Array
from ..features.columns import Column, values_in
from ..features.layers import Layer
from ..features.outputs import Batch, apply_batch, write_batches
from ..running.job import Job
from ..running.wording import counted
from ..solids.semantics import carry_labels

# About 4 MB as WKB, and several times that as QGIS's geometries.
_VERTICES_IN_BATCH = 1 << 17
# The fields of a solid, and the columns of a drawn table that they come from.
_MEASURES = {"volume": "measure", "surface_area": "boundary"}
# How the fault of a solid starts if it may well be valid.
_UNCHECKED = "not checked"


@dataclass
class Drawing:
    """Features of a model, with a drawn row for each. It is used once."""

    job: Job
    layer: Layer
    # The rows, in the order of the features.
    tables: Iterable[Table]
    # Whether the axes are x, y and z, in which the labelled faces lie.
    are_solids: bool
    _faults: dict[int, str] = field(default_factory=dict, init=False)
    _mixed: list[int] = field(default_factory=list, init=False)

    def write(self, name: str, more: Sequence[Column], with_measures: bool = False) -> list[str]:
        """Adds the measures of a solid, and then `more`. Returns the names of those fields."""
        measures = _MEASURES if with_measures else {}
        columns: list[Column] = [(one, "double", ()) for one in measures]
        batches = self._batches([*measures.values()], more)
        names = write_batches(self.job, name, self.layer, [*columns, *more], batches)
        self._warn_of_faults()
        self._warn_of_mixed_faces()
        return names

    def apply(self) -> None:
        """Changes the layer's own features."""
        for batch in self._batches((), ()):
            apply_batch(self.layer.features[batch.rows], batch)
        self._warn_of_mixed_faces()

    def _batches(self, measures: Sequence[str], more: Sequence[Column]) -> Iterator[Batch]:
        job, layer, first = self.job, self.layer, 0
        labels = layer.labelled_faces if self.are_solids else None
        for drawn in self.tables:
            shapes, positions = drawn, range(first, first + len(drawn))
            self._faults |= {row: why for row, why in zip(positions, drawn.texts("fault")) if why}
            if labels:
                shapes = carry_labels(job, layer.subset(positions), labels[1], drawn)
                self._mixed += itertools.compress(positions, shapes.integers("is_mixed"))
            wkb = Array.of_buffers(*shapes.buffers())
            for own in job.slices(len(drawn), reports=False):
                rows = slice(first + own.start, first + min(own.stop, len(drawn)))
                job.check(rows.start / len(layer.features))
                added: list[Sequence[object]] = [drawn.numbers(one, own) for one in measures]
                added += [values_in(values, rows) for _, _, values in more]
                changed = {labels[0]: shapes.texts("semantics", own)} if labels else {}
                yield Batch(rows, wkb.take(own), added, changed)
            first += len(drawn)

    def _warn_of_faults(self) -> None:
        faults, name_of = self._faults, self.layer.name_of
        if invalid := [row for row, why in faults.items() if not why.startswith(_UNCHECKED)]:
            self.job.warn_of(
                f"{counted(len(invalid), 'solid is', 'solids are')} not valid by ISO 19107. Such "
                "a solid touches or crosses itself, or is under a millimetre thick. It is written "
                "as it is; see 'Repair solids'.",
                invalid,
                lambda row: f"{name_of(row)}: {faults[row]}",
            )
        if unchecked := [row for row, why in faults.items() if why.startswith(_UNCHECKED)]:
            self.job.warn_of(
                f"{counted(len(unchecked), 'solid is', 'solids are')} not checked for validity, "
                "since too many faces lie in one place. 'Validate solids' can tell, but is slow:",
                unchecked,
                name_of,
            )

    def _warn_of_mixed_faces(self) -> None:
        if mixed := self._mixed:
            self.job.warn_of(
                f"{counted(len(mixed), 'solid has', 'solids have')} a face that lies on surfaces "
                "of several types, such as a wall and its door, and could not be cut validly. It "
                "has the type of the largest:",
                mixed,
                self.layer.name_of,
            )


def drawn_ahead(job: Job, model: Model) -> Iterator[Table]:
    """Each batch is drawn while the one before it is written, so that only a few are ever held."""
    batches = to_layer_batches(model, _VERTICES_IN_BATCH, job.is_cancelled)

    def draw() -> Table | None:
        return next(batches, None)

    coming = job.aside(draw)
    while (drawn := coming.result()) is not None:
        coming = job.aside(draw)
        yield drawn
