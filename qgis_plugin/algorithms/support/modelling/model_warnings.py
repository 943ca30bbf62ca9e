"""What the log says of a model that was just made, or of solids that are measured."""

from __future__ import annotations

import math
from typing import Any

from .... import compat
from ....binding import Model, NdgisError
from ....binding.model import table_of
from ..axes.positions import middle_of
from ..features.layers import Layer
from ..georeference.crs import crs_from
from ..georeference.distances import ground_scale
from ..running.job import Job
from ..running.wording import counted

_BEYOND_A_POLE = 90.0001
_NOTABLE_STRETCH = 0.05


def warn_of_units(job: Job, model: Model) -> None:
    """Tells where measures are not simply in the units of the CRS, or not those on the ground."""
    axes, crs = model.axes(), crs_from(model.crs())
    is_on_map = [axis.name.lower() for axis in axes[:2]] == ["x", "y"]
    if any(axis.name.lower() == "z" for axis in axes):
        _warn_of_heights(job, crs)
    if any(axis.unit == "degree" for axis in axes):
        if not is_on_map:
            job.warn("Without both x and y, degrees have no known length, so measures are NULL.")
        elif max(abs(axes[1].min or 0.0), abs(axes[1].max or 0.0)) > _BEYOND_A_POLE:
            job.warn(
                "The CRS is in degrees, but y goes beyond a pole, where measures are NULL. If the "
                "coordinates are not degrees, assign the right CRS to the layer."
            )
        else:
            job.info("The CRS is in degrees. Heights and measures are in metres, on the ellipsoid.")
    elif is_on_map and crs.isValid():
        _warn_of_stretch(job, crs, middle_of(axes[0]), middle_of(axes[1]))


def warn_of_layer_units(job: Job, layer: Layer) -> None:
    """As `warn_of_units`, for solids that are measured without a model."""
    _warn_of_heights(job, layer.crs)
    first = next((one.geometry() for one in layer.each_feature(job) if one.hasGeometry()), None)
    if first is not None and layer.crs.isValid() and not compat.is_in_degrees(layer.crs):
        place = first.vertexAt(0)
        if math.isfinite(place.x() + place.y()):
            _warn_of_stretch(job, layer.crs, place.x(), place.y())


def _warn_of_heights(job: Job, crs: Any) -> None:
    own, taken = compat.vertical_unit(crs), compat.metres_per_height(crs)
    if own and abs(own / taken - 1) > 1e-4:
        job.warn(
            f"The CRS has heights in units of {own:.4g} m, but ndgis takes them in units of "
            f"{taken:.4g} m, to go with x and y. Scale Z first, or the measures are off by that."
        )


def _warn_of_stretch(job: Job, crs: Any, x: float, y: float) -> None:
    east, north = ground_scale(crs, x, y)
    stretch = compat.metres_per_unit(crs) ** 2 / (east * north or math.nan)
    if abs(stretch - 1) > _NOTABLE_STRETCH:
        job.warn(
            f"Areas and volumes in this CRS are {stretch:.2f} times those on the ground here. "
            "For true ones, reproject the layer to a local CRS, or to degrees."
        )


def warn_of_overlaps(job: Job, model: Model, layer: Layer) -> None:
    """`layer` is the input that the model was just made from."""
    hope = ", and a further axis such as time may part them" if len(model.axes()) <= 3 else ""
    advice = f"All are kept{hope}."
    try:
        pairs, sources = table_of("ndgis_model_overlaps", model), model.sources()
    except NdgisError:
        job.warn(f"More pairs of features overlap than can be listed. {advice}")
        return

    def describe(row: int) -> str:
        pair = (pairs.integers(side, slice(row, row + 1))[0] for side in ("first", "second"))
        return " and ".join(layer.name_of(sources[one]) for one in pair)

    if count := len(pairs):
        heading = (
            f"{counted(count, 'pair of features overlaps', 'pairs of features overlap')}: they "
            f"fill the same space at once. {advice}"
        )
        job.warn_of(heading, range(count), describe)
