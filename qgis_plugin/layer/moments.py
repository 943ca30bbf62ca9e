"""Between a model's axis of time and the date-times of the Temporal Controller."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsDateTimeRange, QgsInterval
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from .. import compat
from ..algorithms.support.axes.dates import DAY, Date
from ..algorithms.support.axes.values import to_coordinate
from ..binding import Axis

_YEAR = 365.2425 * DAY
# Round steps, each as a count of a unit, and the seconds in that unit.
_STEPS = [
    *((count, "Seconds", 1) for count in (1, 5, 15)),
    *((count, "Minutes", 60) for count in (1, 5, 15)),
    *((count, "Hours", 3600) for count in (1, 6)),
    *((count, "Days", DAY) for count in (1, 7)),
    *((count, "Months", _YEAR / 12) for count in (1, 3)),
    *((count, "Years", _YEAR) for count in (1, 2, 5, 10, 25)),
]
_MOST_FRAMES = 500


def coordinate_at(moment: QDateTime, axis: Axis) -> float:
    return to_coordinate(Date.from_qt(moment), axis.unit)


def moment_at(coordinate: float, unit: str) -> QDateTime:
    """Within the years 1 to 9998, which the Temporal Controller can show."""
    first, last = (to_coordinate(year, unit) for year in (1.0, 9998.0))
    within = min(max(coordinate, first), last)
    seconds = within * DAY if unit == "date" else within
    if unit == "year":
        seconds = to_coordinate(within, "datetime")
    return QDateTime.fromMSecsSinceEpoch(round(seconds * 1000), Qt.TimeSpec.UTC)


class Timeline(NamedTuple):
    """What the Temporal Controller should play."""

    span: QgsDateTimeRange
    step: QgsInterval


def timeline_of(axis: Axis, stops: Sequence[float] = ()) -> Timeline:
    """Round frames, to one past the last change; or no finer and further than `stops`."""
    first, last = (moment_at(end or 0.0, axis.unit) for end in (axis.min, axis.max))
    last, extra = (moment_at(stops[-1], axis.unit), 0) if stops else (last, 1)
    seconds, gap = first.secsTo(last), [moment_at(stop, axis.unit) for stop in stops[:2]]
    finest = gap[0].secsTo(gap[1]) if len(gap) == 2 else 0
    if axis.unit == "date":
        finest = max(finest, DAY)
    elif axis.unit == "year" and not finest:
        finest = _YEAR if seconds >= 10 * _YEAR or not seconds else DAY
    least = max(finest * 0.9, seconds / _MOST_FRAMES)
    count, unit, size = next((one for one in _STEPS if one[0] * one[2] >= least), _STEPS[-1])
    day = first.date()
    if unit in ("Years", "Months"):
        months = count * (12 if unit == "Years" else 1)
        start = max(12, (12 * day.year() + day.month() - 1) // months * months)
        begin = QDateTime(QDate(start // 12, start % 12 + 1, 1), QTime(0, 0), Qt.TimeSpec.UTC)
        whole = 12 * last.date().year() + last.date().month() - 1 - start
        whole += begin.addMonths(whole) < last
        end = begin.addMonths(months * (math.ceil(whole / months) + extra))
    else:
        step = int(count * size)
        begin = first.addMSecs(-(first.time().msecsSinceStartOfDay() % (1000 * step)))
        end = begin.addSecs(step * (math.ceil(begin.msecsTo(last) / 1000 / step) + extra))
    return Timeline(QgsDateTimeRange(begin, end), QgsInterval(count, compat.temporal_unit(unit)))
