"""Each feature's intervals, from the parameters `START`, `END`, `INTERVALS` and `AXIS`."""

from __future__ import annotations

import datetime as dt
import json
import math
import re
from dataclasses import dataclass
from typing import Any, Optional

from qgis.core import QgsProcessingException

from .expressions import Failure, evaluate
from .job import Job
from .layers import Layer
from .parameters import Parameters
from .values import TIME_NAMES, UnreadableError, Value, read_value, show_coordinate, to_coordinate

EXPRESSIONS = ("START", "END", "INTERVALS")

_SCALE_NAMES = {"scale", "lod", "level"}
_HEIGHT_NAMES = {"z", "height"}
_SEPARATORS = (re.compile(r"\.\.|\u2013|\u2014|\bto\b|\bonwards?\b"), re.compile(r"[-/,]"))

_Ends = tuple[Optional[Value], Optional[Value]]


@dataclass
class Extrusion:
    axis: str
    unit: str
    # A feature that has a reason to be rejected has no intervals.
    intervals: list[list[tuple[float, float]]]
    reasons: dict[int, str]


def add_interval_parameters(add: Parameters, default_axis: str) -> None:
    add.expression(
        "START",
        "Start (base height or date)",
        "A number, date or date-time, also as text. Left empty, heights start at 0. "
        "On other axes, empty or NULL means 'always was'.",
    )
    add.expression(
        "END",
        "End (top height or date)",
        "The first value at which the feature is gone. A NULL height is rejected. "
        "On other axes, empty or NULL means 'still there'.",
    )
    add.expression(
        "INTERVALS",
        "Several intervals",
        "Used in place of start and end where it is not NULL: text such as '1743-1945; 2005-', "
        "or array(array(1743, 1945), array(2005, NULL)).",
    )
    add.text("AXIS", "Axis name", "The name to slice along later: z, time, scale…", default_axis)


def read_extrusion(job: Job, layer: Layer, length_unit: str, is_third_axis: bool) -> Extrusion:
    """`length_unit` is the unit of x and y."""
    axis = job.text("AXIS")
    name = axis.lower()
    starts, ends, several = (evaluate(job, parameter, layer) for parameter in EXPRESSIONS)
    is_height = name in _HEIGHT_NAMES or (is_third_axis and name not in TIME_NAMES | _SCALE_NAMES)
    if ends is None and several is None and (is_height or starts is None):
        raise QgsProcessingException("Give an END, or INTERVALS, to extrude along.")
    unit = "year" if name in TIME_NAMES else ""
    if is_height:
        unit = "m" if length_unit == "degree" else length_unit

    count = len(layer.features)
    pairs: dict[int, list[_Ends]] = {}
    reasons: dict[int, str] = {}
    for position in job.each(range(count), count):
        try:
            pairs[position] = _read_several(several[position], unit) if several else []
            if not pairs[position] and (starts or ends):
                start, end = (_read_one(c[position], unit) if c else None for c in (starts, ends))
                pairs[position] = [(start, end)]
        except UnreadableError as cause:
            pairs[position], reasons[position] = [], str(cause)

    kinds = {type(end) for own in pairs.values() for pair in own for end in pair} - {type(None)}
    # A stray date among heights is that feature's fault, and does not make the axis one of time.
    if kinds - {float} and not (is_height and float in kinds):
        unit, is_height = "datetime" if dt.datetime in kinds else "date", False
    blanks = (0.0 if starts is None else None, None) if is_height else (-math.inf, math.inf)
    intervals: list[list[tuple[float, float]]] = [[] for _ in range(count)]
    for position, own in job.each(pairs.items(), count):
        try:
            intervals[position] = [_place(pair, blanks, unit) for pair in own]
        except UnreadableError as cause:
            reasons[position] = str(cause)
    return Extrusion(axis, unit, intervals, reasons)


def _read_one(value: Any, unit: str) -> Value | None:
    if isinstance(value, Failure):
        raise UnreadableError(value.cause)
    return read_value(value, unit)


def _place(pair: _Ends, blanks: tuple[Any, Any], unit: str) -> tuple[float, float]:
    """`blanks` stand in for a NULL start and end; None where that is not allowed."""
    start, end = (b if v is None else to_coordinate(v, unit) for v, b in zip(pair, blanks))
    if start is None or end is None:
        raise UnreadableError(f"the {'base' if start is None else 'top'} height is NULL")
    if end <= start:
        first, last = show_coordinate(start, unit), show_coordinate(end, unit)
        raise UnreadableError(f"the end ({last}) is not after the start ({first})")
    return start, end


def _read_several(value: Any, unit: str) -> list[_Ends]:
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


def _read_ranges(text: str, unit: str) -> list[_Ends]:
    """Dates and negative numbers have hyphens of their own, so each separator is tried in turn."""
    for separators in _SEPARATORS:
        readings = []
        for match in separators.finditer(text):
            sides = text[: match.start()], text[match.end() :]
            try:
                readings.append((read_value(sides[0], unit), read_value(sides[1], unit)))
            except UnreadableError:
                continue
        if len(readings) == 1:
            return [readings[0]]
    if text.count(",") and text.count("-") > 1 and not readings:
        return [pair for piece in text.split(",") for pair in _read_ranges(piece, unit)]
    raise UnreadableError(f"cannot read '{text.strip()}' as an interval; write it as start..end")
