"""What the algorithms that repair solids share."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from qgis.core import QgsProcessingException

from .... import compat
from ....binding import Geometries, Table
from ....binding.solid_files import measure_solids
from ..features.columns import Column, column_of
from ..features.layers import Layer, read_layer
from ..features.outputs import write_layer
from ..modelling.own_measures import with_own_measures
from ..polygons.polygon_checks import warn_of_change
from ..running.job import Job
from ..running.wording import counted
from .outcomes import Repair, actions_in
from .semantics import attach_semantics, semantics_field, with_texts

_NOTABLE_LOSS = 0.01
OUTPUT_HELP = (
    "Valid solids with their attributes. The field 'repairs' says what was done, or is NULL, and "
    "'max_shift' how far any vertex moved; 'volume' and 'surface_area' measure the result."
)


def read_solids(job: Job, until: float) -> tuple[Layer, Geometries]:
    job.stage(until / 2)
    layer = read_layer(job)
    if compat.is_in_degrees(layer.crs) and min(map(abs, layer.latitudes())) > 90:
        raise QgsProcessingException(
            "The CRS is in degrees, but the solids lie beyond a pole. Assign the right CRS."
        )
    job.stage(until)
    solids = layer.geometries(job)
    attach_semantics(job, layer, solids)
    return with_own_measures(job, layer, solids), solids


def warn_of_volume_change(job: Job, given: Geometries, repaired: Table) -> None:
    """Of the solids that were closed, since the others had no volume."""
    before = measure_solids(given, job.is_cancelled).numbers("volume")
    after = zip(repaired.integers("source"), repaired.numbers("volume"))
    kept = sum(volume or 0.0 for source, volume in after if before[source])
    warn_of_change(job, "volume of the closed solids", sum(filter(None, before)), kept)


def write_solids(job: Job, layer: Layer, solids: Table) -> None:
    """Writes `OUTPUT`, and logs what was done to the features of `layer`."""
    repairs, shifts = solids.texts("repairs"), solids.numbers("max_shift")
    changed = [text for text in repairs if text]
    job.info(
        f"Changed {len(changed)} of {counted(len(layer.features), 'feature')}. No vertex moved "
        f"more than {max(filter(None, shifts), default=0):.3g}."
    )
    for action, count in Counter(a for text in changed for a in actions_in(text)).most_common():
        job.info(f"  {count}: {action}")
    _warn_of_dropped_faces(job, layer, solids)
    columns: list[Column] = [("repairs", "text", repairs), ("max_shift", "double", shifts)]
    columns += [column_of(solids, name) for name in ("volume", "surface_area")]
    write_layer(job, "OUTPUT", kept_features(layer, solids), solids.geometries, columns)


def _warn_of_dropped_faces(job: Job, layer: Layer, solids: Table) -> None:
    rows = zip(solids.integers("source"), solids.numbers("dropped"), solids.texts("repairs"))
    losses = [
        (share, source)
        for source, share, repairs in rows
        if Repair.DROPPED_DANGLING_FACES.is_in(repairs)
        and (share is None or share >= _NOTABLE_LOSS)
    ]
    if losses:
        job.warn_of(
            f"{len(losses)} solids have lost faces that enclosed nothing, such as eaves or a roof "
            "that stands on no walls. Their areas and volumes may be too low:",
            sorted(losses, key=lambda loss: -(loss[0] or 0.0)),
            lambda one: (
                layer.name_of(one[1]) + (f": about {one[0]:.0%} of its area" if one[0] else "")
            ),
        )


def kept_features(layer: Layer, solids: Table) -> Layer:
    """The feature of each repaired solid, with the semantics of its new faces."""
    kept = replace(layer.subset(solids.integers("source")), wkb_type=layer.multi_polygon_type())
    index = semantics_field(layer)
    return kept if index is None else with_texts(kept, index, solids.texts("semantics"))
