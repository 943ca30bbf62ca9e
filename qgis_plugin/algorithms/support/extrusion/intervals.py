"""Each feature's intervals, from the parameters `START`, `END`, `INTERVALS` and `AXIS`."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Optional

from qgis.core import QgsProcessingException

from ..axes.dates import Date
from ..axes.periods import Period, read_period
from ..axes.values import (
    TIME_NAMES,
    TIME_UNITS,
    UnreadableError,
    Value,
    calendar_unit,
    show_coordinate,
    to_coordinate,
)
from ..features.expressions import Failure, evaluate
from ..features.layers import Layer
from ..running.job import Job
from ..running.parameters import Parameters
from ..running.wording import counted
from .heights import FallbackHeights, has_fallback_heights

EXPRESSIONS = ("START", "END", "INTERVALS")

_SCALE_NAMES = {"scale", "lod", "level"}
_HEIGHT_NAMES = {"z", "height"}
_SEPARATORS = (re.compile(r"\.\.|\u2013|\u2014|\bto\b|\bonwards?\b"), re.compile(r"[-/,]"))

# Registers end in this year what is still there.
_NEVER = 9999
# A smaller year may be one with a separator of thousands, as in 1.900.
_LEAST_LIKELY = 2.2
# Heights up to this need no second look.
_PLAIN = 1e9
_NUMBERS = {int, float, type(None)}

_Periods = tuple[Optional[Period], Optional[Period]]
_Ends = tuple[Optional[Value], Optional[Value]]


@dataclass
class Extrusion:
    axis: str
    unit: str
    # A feature that has a reason to be rejected has no intervals.
    intervals: list[list[tuple[float, float]]]
    reasons: dict[int, str]
    fallback: FallbackHeights | None


def add_interval_parameters(add: Parameters, default_axis: str) -> None:
    add.expression(
        "START",
        "Start (base height or date)",
        "A number, date or date-time, also as text such as 40', 500 BC or 1890s; a period gives "
        "its first year. Left empty, heights start at 0. On other axes, empty or NULL means "
        "'always was'.",
    )
    add.expression(
        "END",
        "End (top height or date)",
        "The first value at which the feature is gone; a period gives its last year. On axes other "
        "than height, empty or NULL means 'still there'. In time, so do 'present', the year 9999, "
        "and a 0 that would come before the start.",
    )
    add.expression(
        "INTERVALS",
        "Several intervals",
        "Used in place of start and end where it is not NULL: text such as '1743-1945; 2005-', "
        "or array(array(1743, 1945), array(2005, NULL)).",
    )
    add.text(
        "AXIS",
        "Axis name",
        "The name to slice along later: z, time, scale… Numbers are years on an axis called time, "
        "t, date, datetime, year or years.",
        default_axis,
    )


def read_extrusion(job: Job, layer: Layer, length_unit: str, is_third_axis: bool) -> Extrusion:
    """`length_unit` is the unit of x and y."""
    axis = job.text("AXIS")
    name = axis.lower()
    starts, ends, several = (evaluate(job, parameter, layer) for parameter in EXPRESSIONS)
    is_height = name in _HEIGHT_NAMES or (is_third_axis and name not in TIME_NAMES | _SCALE_NAMES)
    has_fallback = has_fallback_heights(job)
    if has_fallback and not is_height:
        raise QgsProcessingException(f"Storeys and a default height do not apply along '{axis}'.")
    has_surface = job.is_given("SURFACE")
    is_on_rasters = has_surface or job.is_given("TERRAIN")
    if is_on_rasters and not is_height:
        raise QgsProcessingException(f"A terrain and a surface do not apply along '{axis}'.")
    if has_surface and several is not None:
        raise QgsProcessingException("A SURFACE gives one top, so it cannot go with INTERVALS.")
    has_other_tops = has_fallback or has_surface
    if ends is None and several is None and not has_other_tops and (is_height or starts is None):
        raise QgsProcessingException("Give an END, or INTERVALS, to extrude along.")
    unit = "year" if name in TIME_NAMES else ""
    if is_height:
        unit = "m" if length_unit == "degree" else length_unit
    fallback = FallbackHeights(job, layer, unit) if has_fallback else None

    # Heights without a CRS count as metres.
    typed_in = unit or ("m" if is_height else "")
    count = len(layer.features)
    pairs: dict[int, list[_Ends]] = {}
    reasons: dict[int, str] = {}
    rough: dict[int, list[Any]] = {}
    intervals: list[list[tuple[float, float]]] = []
    if several is None and fallback is None:
        if is_height and ends:
            intervals = [*map(_plain_heights, job.each(starts or [0.0] * count, count), ends)]
        elif unit == "year" and starts and ends and {*map(type, starts + ends)} <= _NUMBERS:
            intervals = [*map(_plain_years, job.each(starts, count), ends)]
    intervals = intervals or [[] for _ in range(count)]
    unread = [position for position, own in enumerate(intervals) if not own]
    for position in job.each(unread, len(unread)):
        try:
            periods = _read_several(several[position], typed_in) if several else []
            given = [several[position]] if several and periods else []
            if not periods and (starts or ends or has_other_tops):
                given = [column[position] if column else None for column in (starts, ends)]
                periods = [(_read_one(given[0], typed_in), _read_one(given[1], typed_in))]
            if any(one.is_approximate for pair in periods for one in pair if one):
                rough[position] = [text for text in given if text is not None]
            own = [(a.first if a else None, b.last if b else None) for a, b in periods]
            pairs[position] = [fallback.complete(position, *p) for p in own] if fallback else own
        except UnreadableError as cause:
            reasons[position] = str(cause)

    if unit == "year" or (not is_height and calendar_unit(_values(pairs))):
        _open_coded_ends(job, pairs)
    # A stray date among heights is that feature's fault, and does not make the axis one of time.
    has_numbers = is_on_rasters or any(intervals)
    has_numbers = has_numbers or any(isinstance(value, float) for value in _values(pairs))
    if (dates := calendar_unit(_values(pairs))) and not (is_height and has_numbers):
        unit, is_height = dates, False
    blanks = (0.0 if starts is None else None, math.nan if has_surface else None)
    if not is_height:
        blanks = (-math.inf, math.inf)
    for position, own in job.each(pairs.items(), count):
        try:
            intervals[position] = [_place(pair, blanks, unit) for pair in own]
        except UnreadableError as cause:
            reasons[position] = str(cause)
    along = Extrusion(axis, unit, intervals, reasons, fallback)
    _warn_of_approximations(job, layer, along, rough)
    if unit == "year":
        _warn_of_unlikely_years(job, layer, intervals, unread)
    elif unit in TIME_UNITS:
        counted = "days" if unit == "date" else "seconds"
        job.info(f"'{axis}' has dates among its values, so measures along it are in {counted}.")
    return along


def _plain_heights(start: Any, end: Any) -> list[tuple[float, float]]:
    """The interval, if it is of heights that need no reading. Most are, and reading is slow."""
    are_numbers = type(start) in (int, float) and type(end) in (int, float)
    return [(float(start), float(end))] if are_numbers and -_PLAIN < start < end < _PLAIN else []


def _plain_years(start: float | None, end: float | None) -> list[tuple[float, float]]:
    """As `_plain_heights`, where no feature has a date, which would change the unit of all."""
    if start is None or not _LEAST_LIKELY <= start < _NEVER:
        return []
    if end is None:
        return [(float(start), math.inf)]
    return [(float(start), float(end))] if start < end < _NEVER else []


def _values(pairs: dict[int, list[_Ends]]) -> Iterator[Value | None]:
    return (value for own in pairs.values() for pair in own for value in pair)


def _open_coded_ends(job: Job, pairs: dict[int, list[_Ends]]) -> None:
    """Without a start, an end of 0 is a year only in a layer that goes back before it."""
    new_years = {year: Date.of(year).seconds for year in (0, _NEVER, _NEVER + 2)}

    def is_before(value: Value, year: int) -> bool:
        return value.seconds < new_years[year] if isinstance(value, Date) else value < year

    is_ancient = any(value is not None and is_before(value, 0) for value in _values(pairs))
    opened = 0
    for own in job.each(pairs.values(), len(pairs)):
        for number, (start, end) in enumerate(own):
            if end is None:
                continue
            is_too_early = end == 0 and not (is_ancient if start is None else is_before(start, 0))
            # A zone can push the last second of that year into the next.
            if is_too_early or (is_before(end, _NEVER + 2) and not is_before(end, _NEVER)):
                own[number], opened = (start, None), opened + 1
    if opened:
        job.info(f"{opened} ends of 0 or of the year {_NEVER} are taken as 'still there'.")


def _warn_of_unlikely_years(
    job: Job, layer: Layer, intervals: list[list[tuple[float, float]]], positions: list[int]
) -> None:
    """A field of numbers no longer shows that 1.9 was typed as 1.900."""
    unlikely = {
        position: year
        for position in job.each(positions, len(positions))
        for year in itertools.chain.from_iterable(intervals[position])
        if (1 < year < _LEAST_LIKELY and year != 2) or _NEVER < year < math.inf
    }
    if unlikely:
        job.warn_of(
            f"{counted(len(unlikely), 'feature has', 'features have')} a number that is taken as "
            "a year, but may be meant otherwise, as 1.900 for 1900 or 19900501 for a date:",
            unlikely.items(),
            lambda case: f"{layer.name_of(case[0])}: {case[1]:.12g}",
        )


def _warn_of_approximations(
    job: Job, layer: Layer, along: Extrusion, rough: dict[int, list[Any]]
) -> None:
    def describe(position: int) -> str:
        ends = ([show_coordinate(c, along.unit) for c in one] for one in along.intervals[position])
        given, taken = (f"'{text}'" for text in rough[position]), map(" to ".join, ends)
        return f"{layer.name_of(position)}: {' to '.join(given)} gives {'; '.join(taken)}"

    if used := [position for position in rough if along.intervals[position]]:
        heading = f"{counted(len(used), 'feature has', 'features have')} approximate values."
        if along.unit in TIME_UNITS:
            heading += " A start takes the first year of its period, and an end the last:"
        job.warn_of(heading, used, describe)


def _read_one(value: Any, unit: str) -> Period | None:
    if isinstance(value, Failure):
        raise UnreadableError(value.cause)
    return read_period(value, unit)


def _place(pair: _Ends, blanks: tuple[Any, Any], unit: str) -> tuple[float, float]:
    """`blanks` stand in for a NULL start and end; None where that is not allowed."""
    start, end = (b if v is None else to_coordinate(v, unit) for v, b in zip(pair, blanks))
    if start is None or end is None:
        raise UnreadableError(f"the {'base' if start is None else 'top'} height is NULL")
    if end <= start:
        first, last = show_coordinate(start, unit), show_coordinate(end, unit)
        raise UnreadableError(f"the end ({last}) is not after the start ({first})")
    return start, end


def _read_several(value: Any, unit: str) -> list[_Periods]:
    if isinstance(value, str) and value.lstrip().startswith("["):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise UnreadableError(f"'{value}' is not a JSON list of [start, end] pairs") from None
    if isinstance(value, str):
        pieces = re.split(r"[;\n]|\band\b|,\s+(?=\S+\s*(?:[-/\u2013]|\.\.|to\b|onward))", value)
        return [pair for piece in pieces if piece.strip() for pair in _read_ranges(piece, unit)]
    if not isinstance(value, list):
        if _read_one(value, unit) is None:
            return []
        raise UnreadableError(f"INTERVALS gave the single value {value}, not pairs of them")
    if not any(isinstance(item, list) for item in value):
        value = [value[first : first + 2] for first in range(0, len(value), 2)]
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in value):
        raise UnreadableError("each of the INTERVALS needs a start and an end")
    return [(_read_one(start, unit), _read_one(end, unit)) for start, end in value]


def _read_ranges(text: str, unit: str) -> list[_Periods]:
    """Dates and negative numbers have hyphens of their own, so each separator is tried in turn."""
    for separators in _SEPARATORS:
        readings = []
        for match in separators.finditer(text):
            sides = text[: match.start()], text[match.end() :]
            try:
                start, end = (read_period(side, unit, with_ranges=False) for side in sides)
                readings.append((start, end))
            except UnreadableError:
                continue
        if len(readings) == 1:
            return [readings[0]]
    if text.count(",") and text.count("-") > 1 and not readings:
        return [pair for piece in text.split(",") for pair in _read_ranges(piece, unit)]
    raise UnreadableError(f"cannot read '{text.strip()}' as an interval; write it as start..end")
