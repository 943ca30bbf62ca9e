"""The points and lines that are located in a model, with their heights and times."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsProcessingException, QgsWkbTypes

from ....binding import Axis
from ..axes.dates import DAY
from ..axes.values import UnreadableError, Value, calendar_unit, read_value, to_coordinate
from ..features.expressions import Failure, evaluate
from ..features.layers import Layer
from ..running.job import Job
from ..running.wording import counted

Point = tuple[float, float, float, float]

_LINE_ZM = 3002
# On an axis in these units, an M beyond this is sooner in another.
_LARGEST_M = {"year": 1e4, "date": 4e6}


class Places:
    """The features of `FEATURES`, with `Z` and `TIME` as the axes of a model count them."""

    def __init__(self, job: Job, layer: Layer, axes: Sequence[Axis]) -> None:
        self.layer = layer
        self.reasons: dict[int, str] = {}
        self._job = job
        self._height = next((axis for axis in axes[2:] if axis.name.lower() == "z"), None)
        further = [axis for axis in axes[2:] if axis != self._height]
        if len(further) > 1:
            names = " and ".join(axis.name for axis in further)
            raise QgsProcessingException(
                f"The model has {names}, and a place has one time. Slice along the others with AT."
            )
        self._time = next(iter(further), None)
        types = {feature.geometry().wkbType() for _, feature in self._each(layer.features)} | {
            layer.wkb_type
        }
        self.has_z = bool(job.text("Z")) or any(map(QgsWkbTypes.hasZ, types))
        self.has_time = bool(job.text("TIME")) or any(map(QgsWkbTypes.hasM, types))
        if self._height and not self.has_z:
            raise QgsProcessingException(
                "The model has heights, and the features have none. Give Z."
            )
        if self._time and not self.has_time:
            raise QgsProcessingException(
                f"The model has the axis '{self._time.name}', and the features have no M. Give "
                "TIME, or slice the model with AT."
            )
        height_unit = (self._height.unit if self._height else "") or "m"
        self._heights = self._coordinates("Z", self._values("Z", height_unit), height_unit)
        times = self._values("TIME", self._time.unit if self._time else "")
        has_dates = bool(calendar_unit(times or ()))
        # M counts in this, and the results are given in `result_unit`.
        self._unit = self._time.unit if self._time else "datetime" if has_dates else ""
        self.result_unit = "datetime" if has_dates or self._unit == "date" else self._unit
        self._times = self._coordinates("TIME", times, self._unit)

    def _each(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """With their positions, and a chance to cancel."""
        return enumerate(self._job.each(items, len(items)))

    def _values(self, name: str, unit: str) -> list[Value | None] | None:
        def read(position: int, given: Any) -> Value | None:
            try:
                if isinstance(given, Failure):
                    raise UnreadableError(given.cause)
                return read_value(given, unit)
            except UnreadableError as cause:
                self.reasons[position] = f"{name}: {cause}"
                return None

        values = evaluate(self._job, name, self.layer)
        return None if values is None else [*itertools.starmap(read, self._each(values))]

    def _coordinates(
        self, name: str, values: list[Value | None] | None, unit: str
    ) -> list[float] | None:
        def convert(position: int, value: Value | None) -> float:
            try:
                if value is None:
                    raise UnreadableError("it is NULL")
                return to_coordinate(value, unit)
            except UnreadableError as cause:
                self.reasons.setdefault(position, f"{name}: {cause}")
                return math.nan

        return None if values is None else [*itertools.starmap(convert, self._each(values))]

    def as_result(self, m: float | None) -> float | None:
        """A time as `result_unit` counts it."""
        if m is None or self._unit == self.result_unit:
            return m
        return m * DAY if self._unit == "date" else to_coordinate(m, self.result_unit)

    def points(self, needs_time: bool = False) -> dict[int, list[Point]]:
        """The vertices of each feature that can be used, by its position."""
        needed = ["X", "Y", "Z" if self._height else "", "M" if self._time or needs_time else ""]
        found = {}
        for position, feature in self._each(self.layer.features):
            own = [
                (
                    vertex.x(),
                    vertex.y(),
                    self._heights[position] if self._heights else vertex.z(),
                    self._times[position] if self._times else vertex.m(),
                )
                for vertex in feature.geometry().vertices()
            ]
            missing = [n for p in own for n, c in zip(needed, p) if n and not math.isfinite(c)]
            if missing or not own:
                cause = f"it has no {missing[0]}" if own else "the geometry is NULL or empty"
                self.reasons.setdefault(position, cause)
            if position not in self.reasons:
                found[position] = own
        self._warn_of_times(lambda: (point[3] for own in found.values() for point in own))
        return found

    def lines(self) -> list[bytes]:
        """The WKB of each feature, with no bytes for one that cannot be used."""
        lines = []
        for position, feature in self._each(self.layer.features):
            if position in self.reasons or not feature.hasGeometry():
                lines.append(b"")
                continue
            line = feature.geometry().constGet().segmentize()
            if self._heights:
                line.dropZValue()
                line.addZValue(self._heights[position])
            if self._times:
                line.dropMValue()
                line.addMValue(self._times[position])
            lines.append(QgsGeometry(line).asWkb().data())
        geometries = (feature.geometry() for _, feature in self._each(self.layer.features))
        self._warn_of_times(lambda: (v.m() for one in geometries for v in one.vertices()))
        self._warn_of_turning_back()
        return lines

    def _warn_of_times(self, all_m: Callable[[], Any]) -> None:
        largest = _LARGEST_M.get(self._unit)
        if largest and any(abs(m) > largest for m in self._times or all_m()):
            counted = "years" if self._unit == "year" else "days since 1970"
            self._job.warn(
                f"Times are taken as {counted}, as the model counts them, but some are beyond "
                f"{largest:,.0f}. If those are seconds or codes, give them as dates through TIME."
            )

    def _warn_of_turning_back(self) -> None:
        def turns_back(feature: Any) -> bool:
            paths = ([v.m() for v in part.vertices()] for part in feature.geometry().constParts())
            return any(own != sorted(own) and own != sorted(own, reverse=True) for own in paths)

        lines = self.layer.features if self.has_time and self._times is None else []
        if found := [n for n, line in self._each(lines) if line.hasGeometry() and turns_back(line)]:
            self._job.warn_of(
                f"On {counted(len(found), 'line')} M goes both up and down. A duration is only "
                "the difference between entry and exit:",
                found,
                self.layer.name_of,
            )


def line_through(points: Sequence[Point]) -> bytes:
    """WKB."""
    flat = itertools.chain.from_iterable(points)
    return struct.pack(f"<BII{4 * len(points)}d", 1, _LINE_ZM, len(points), *flat)
