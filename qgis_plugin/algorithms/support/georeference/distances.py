"""Distances and areas as the user gives them: in the layer's units, unless `UNITS` says metres."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
)

from .... import compat
from ..running.job import Job
from .crs import intact

# A typed number of degrees that comes to this many metres was probably meant as metres.
_SUSPECT_METRES = 100
_NEARLY_ALL = 0.95
_STEP_IN_METRES = 10


def ground_scale(crs: QgsCoordinateReferenceSystem, x: float, y: float) -> tuple[float, float]:
    """Metres on the ellipsoid in one unit along x and along y, at a place; NaN if it is none."""
    if "ELLIPSOID[" not in compat.crs_as_wkt(intact(crs)):  # a local CRS, such as a site's grid
        return math.nan, math.nan
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(intact(crs), QgsCoordinateTransformContext())
    if not ruler.setEllipsoid(crs.ellipsoidAcronym()) or not ruler.willUseEllipsoid():
        ruler.setEllipsoid("WGS84")
    step = _STEP_IN_METRES / compat.metres_per_unit(crs)
    ends = QgsPointXY(x + step, y), QgsPointXY(x, y - math.copysign(step, y))
    try:
        east, north = (ruler.measureLine(QgsPointXY(x, y), end) / step for end in ends)
    except QgsCsException:
        return math.nan, math.nan
    return east, north


def show_length(metres: float) -> str:
    """To two digits, rounded down."""
    size, unit = (metres / 1000, "km") if metres >= 1000 else (metres, "m")
    if not 0 < size < math.inf:
        return f"{size:g} {unit}"
    digit = 10 ** (math.floor(math.log10(size)) - 1)
    return f"{math.floor(size / digit + 1e-9) * digit:g} {unit}"


class Distances:
    """Reads a job's distances. `latitudes` gives the least and greatest y of the data."""

    def __init__(
        self,
        job: Job,
        crs: QgsCoordinateReferenceSystem,
        latitudes: Callable[[], tuple[float, float]],
    ) -> None:
        self._job, self._crs, self._latitudes = job, crs, latitudes
        self.are_metres = job.choice("UNITS") == 1

    def in_metres(self, name: str, default: float) -> float:
        """For a call that knows the layer's units. `default` is in metres."""
        if not self._job.is_given(name):
            return default
        given = self._job.number(name)
        return given if self.are_metres else self._typed(name, given)

    def in_layer_units(self, name: str, x_scale: float = 1.0) -> float | None:
        """Metres become the degrees that are nowhere in the layer longer than that."""
        if not self._job.is_given(name):
            return None
        given = self._job.number(name)
        if not self.are_metres:
            self._typed(name, given)
            return given
        (east, _), (_, north) = self._scales
        if given and (reach := east / north / x_scale) < _NEARLY_ALL:
            self._job.warn(
                f"{name} of {given:g} m is {given / north:.4g} degrees. From east to west, that "
                f"is as little as {show_length(given * reach)} in this layer."
            )
        return given / north

    def gap_width(self) -> tuple[float | None, float]:
        """`GAP_WIDTH`, and the scale of x with which it holds in every direction."""
        x_scale = 1.0
        if self.are_metres and self._job.is_given("GAP_WIDTH"):
            (_, east), (_, north) = self._scales
            x_scale = east / north
        return self.in_layer_units("GAP_WIDTH", x_scale), x_scale

    def area(self, name: str) -> float:
        """In square units of the layer, and nowhere in it more than was asked for."""
        given = self._job.number(name)
        if not given or not (self.are_metres or compat.is_in_degrees(self._crs)):
            return given
        (least, most), (_, north) = self._scales
        if not self.are_metres:
            side = math.sqrt(given * most * north)
            self._tell(f"{name} is {given:g} square degrees, a square of", side)
            return given
        if least < 0.99 * most:
            self._job.info(
                f"{name} of {given:g} m² is {given / most / north:.4g} square degrees. Towards the "
                f"pole, that is as little as {given * least / most:.3g} m² in this layer."
            )
        return given / most / north

    def _typed(self, name: str, given: float) -> float:
        """In metres."""
        metres = given and given * self._scales[1][1]
        if given and compat.is_in_degrees(self._crs):
            self._tell(f"{name} is {given:g} degrees, which is", metres)
        return metres

    def _tell(self, start: str, metres: float) -> None:
        say = self._job.warn if metres >= _SUSPECT_METRES else self._job.info
        say(f"{start} {show_length(metres)}. To give it in metres, set UNITS to metres.")

    @cached_property
    def _scales(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The least and the most metres in one unit: along x, and along y."""
        if not compat.is_in_degrees(self._crs):
            metres = compat.metres_per_unit(self._crs)
            return (metres, metres), (metres, metres)
        south, north = (max(-90.0, min(90.0, y)) for y in self._latitudes())
        nearest_equator = max(south, min(0.0, north))
        places = [ground_scale(self._crs, 0, y) for y in (south, north, nearest_equator)]
        easts, norths = zip(*places)
        return (min(easts), max(easts)), (min(norths), max(*norths, *easts))
