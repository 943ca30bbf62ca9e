"""Whether coordinates lie where their CRS is meant to be used."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
)

from .... import compat
from .crs import crs_from

Place = tuple[float, float]

# In degrees. Data often reaches a little past the edge of its zone.
_MARGIN = 0.5


class AreaOfUse:
    def __init__(self, crs: QgsCoordinateReferenceSystem) -> None:
        self.crs, self._bounds = crs, crs.bounds()
        context = QgsCoordinateTransformContext()
        self._to_degrees = QgsCoordinateTransform(crs, crs_from("EPSG:4326"), context)

    def is_known(self) -> bool:
        is_bounded = self._bounds.height() > 0 and self._to_degrees.isValid()
        return bool(self.crs.isValid() and (is_bounded or compat.is_in_degrees(self.crs)))

    def holds(self, place: Place, margin: float = _MARGIN) -> bool:
        """True also where the area is not known."""
        if not self.is_known():
            return True
        if compat.is_in_degrees(self.crs) and not (abs(place[0]) <= 360 and abs(place[1]) <= 90):
            return False
        if not self._bounds.height() > 0:
            return True
        try:
            point = self._to_degrees.transform(QgsPointXY(*place))
        except QgsCsException:
            return False
        # An area that crosses 180° has its west beyond its east.
        west, width = self._bounds.xMinimum(), self._bounds.width()
        south, north = self._bounds.yMinimum() - margin, self._bounds.yMaximum() + margin
        is_between = (point.x() - west + margin) % 360 <= width + 360 * (width < 0) + 2 * margin
        return bool(is_between and south <= point.y() <= north)

    def count(self, places: Iterable[Place]) -> int:
        return sum(map(self.holds, places))

    def why_outside(self, place: Place) -> str:
        """The likeliest cause."""
        x, y = place
        if self.holds((y, x)):
            return "With x and y swapped they would be inside; see the axis order."
        if self.holds((x / 1000, y / 1000)) and min(abs(x), abs(y)) > 1e7:
            return "The coordinates may be in millimetres."
        if max(abs(x), abs(y)) < 1000 and not compat.is_in_degrees(self.crs):
            return "The coordinates may be local ones, or degrees."
        return "The CRS may be the wrong one."
