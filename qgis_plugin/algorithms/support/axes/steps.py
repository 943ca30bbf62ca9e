"""Evenly spaced values along an axis, also by the calendar."""

from __future__ import annotations

import math

from qgis.core import QgsProcessingException

from ....binding import Axis
from ..running.parameters import Parameters
from .dates import Date
from .values import TIME_UNITS, from_coordinate, to_coordinate

_STEP_UNITS = ("The axis's own unit", "Years", "Months", "Days")

_MOST_STEPS = 1_000_000


def add_step_unit(add: Parameters) -> None:
    """`STEP_UNIT`, whose value `stops_along` takes."""
    help_text = "An axis of dates counts days, and one of date-times seconds."
    add.choice("STEP_UNIT", "Unit of the step", help_text, _STEP_UNITS)


def stops_along(axis: Axis, step: float, step_unit: int) -> list[float]:
    """From the axis's first value, up to the first stop past its last."""
    first, last = axis.min or 0.0, axis.max or 0.0
    if step_unit != 0 and axis.unit not in TIME_UNITS:
        raise QgsProcessingException(
            f"'{axis.name}' is no axis of time; give the step in its unit."
        )
    months = {1: 12 * step, 2: step}.get(step_unit)
    if axis.unit == "year":
        step, months = step / (1, 1, 12, 365.2425)[step_unit], None
    elif months is not None:
        if months != round(months):
            raise QgsProcessingException("Give the step in whole months, or else in days.")
        step = 28 * months
    if step_unit != 0 and axis.unit == "datetime":
        step *= 86400
    if not 0 < step < math.inf or (last - first) / step > _MOST_STEPS:
        raise QgsProcessingException(
            f"The step must be above 0, and give {_MOST_STEPS:,} slices at most along {axis.name}."
        )
    count = int((last - first) / step) + 3
    if months is None:
        stops = [first + number * step for number in range(count)]
    else:
        stops = _months(axis, first, int(months), count, last)
    return sorted(set(stops[: sum(stop <= last for stop in stops) + 1]))


def _months(axis: Axis, first: float, months: int, count: int, last: float) -> list[float]:
    """Firsts of months, and of years if the step is whole years."""
    start = from_coordinate(first, axis.unit)
    if not isinstance(start, Date):
        raise QgsProcessingException(f"'{axis.name}' starts outside the calendar.")
    year, month = start.year_and_month()
    origin, stops = 12 * year + (month - 1 if months % 12 else 0), []
    for number in range(count + 1):
        year, month = divmod(origin + number * months, 12)
        stops.append(to_coordinate(Date.of(year, month + 1), axis.unit))
        if stops[-1] > last:
            break
    return stops
