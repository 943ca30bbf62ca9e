"""The fields `volume` and `surface_area` that an earlier step wrote, which must not go stale.

A file does not tell who wrote a field. A pair is taken as ours if it has our names and order, and
holds the areas of the solids as they come in. A model notes that in the field's `measure`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from .... import compat
from ....binding import Geometries, Model
from ....binding.solid_files import measure_solids
from ..features.layers import Layer
from ..running.job import Job

_PAIR = re.compile(r"volume(_\d+)? surface_ar(ea)?(_\d+)?")
# Reprojecting a layer changes its areas a little.
_AGREEMENT = 0.01


def with_own_measures(job: Job, layer: Layer, solids: Geometries) -> Layer:
    """The layer, with `measures` filled in."""
    fields = layer.fields
    pairs = [
        (volume.name(), area.name())
        for volume, area in zip(fields, fields[1:])
        if _PAIR.fullmatch(f"{volume.name()} {area.name()}")
        and compat.kind_of(volume.type()) == compat.kind_of(area.type()) == "double"
    ]
    areas = measure_solids(solids, job.is_cancelled).numbers("surface_area") if pairs else []
    own: dict[str, str] = {}
    for volume, area in pairs:
        if _mostly_agree(layer.values([one.name() for one in fields].index(area)), areas):
            own.update({volume: "volume", area: "surface_area"})
    return replace(layer, measures=own)


def _mostly_agree(written: Sequence[object], measured: Sequence[float | None]) -> bool:
    """The user may have edited some solids since."""
    verdicts = [
        math.isclose(old, new, rel_tol=_AGREEMENT)
        for old, new in zip(written, measured)
        if isinstance(old, float) and new
    ]
    return 0 < len(verdicts) <= 2 * sum(verdicts)


def holds_solids(model: Model) -> bool:
    return model.dimension() == 3 and [axis.name.lower() for axis in model.axes()] == [*"xyz"]


def refresh_measures(job: Job, model: Model) -> None:
    """After the model's features have changed shape. Unless they are solids, it sets NULL."""
    attributes = model.attributes()
    own = [(i, one["measure"]) for i, one in enumerate(attributes["fields"]) if "measure" in one]
    if not own:
        return
    table = model.feature_measures(job.is_cancelled) if holds_solids(model) else None
    for index, kind in own:
        values = [None] * len(attributes["rows"])
        fresh = table.numbers("measure" if kind == "volume" else "boundary") if table else values
        for row, value in zip(attributes["rows"], fresh):
            row[index] = value
    model.set_attributes(attributes)
