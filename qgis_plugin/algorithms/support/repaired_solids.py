"""What the algorithms that repair solids share."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from qgis.core import QgsProcessingException

from ...binding import Table
from .columns import Column, column_of
from .job import Job
from .layers import Layer, read_layer
from .models import warn_of_shapefile
from .outputs import write_layer

OUTPUT_HELP = (
    "Valid solids with their attributes. The field 'repairs' says what was done, or is NULL, and "
    "'max_shift' how far any vertex moved; 'volume' and 'surface_area' measure the result."
)


def read_solids(job: Job) -> Layer:
    layer = read_layer(job)
    if layer.crs.isGeographic():
        raise QgsProcessingException(
            "The CRS is in degrees, and heights are not, so no distance in space has a meaning. "
            "Reproject the layer to a projected CRS first."
        )
    return layer


def write_solids(job: Job, layer: Layer, solids: Table) -> None:
    """Writes `OUTPUT`, and logs what was done to the features of `layer`."""
    repairs, shifts = solids.texts("repairs"), solids.numbers("max_shift")
    changed = [text for text in repairs if text]
    job.info(
        f"Changed {len(changed)} of {len(layer.features)} features. "
        f"No vertex moved more than {max(filter(None, shifts), default=0):.3g}."
    )
    for action, count in Counter(a for text in changed for a in text.split(", ")).most_common():
        job.info(f"  {count}: {action}")
    columns: list[Column] = [("repairs", "text", repairs), ("max_shift", "double", shifts)]
    columns += [column_of(solids, name) for name in ("volume", "surface_area")]
    kept = replace(layer.subset(solids.integers("source")), wkb_type=layer.multi_polygon_type())
    warn_of_shapefile(job, "OUTPUT")
    write_layer(job, "OUTPUT", kept, solids.geometries, columns)
