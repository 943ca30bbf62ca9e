"""Values that are known only roughly, such as `1890s` or `before 1939`. See docs/formats.md."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from .values import (
    BEFORE_THE_ERA,
    UnreadableError,
    Value,
    may_be_time,
    plain,
    read_value,
    to_coordinate,
)

_PRESENT = {"present", "now", "today", "current", "ongoing"}
_ABOUT = re.compile(r"(?:[~\u2248]|c\.|ca\b\.?|circa|about|around|approx\.?) ?(.+)|(.+?) ?[?~]")
_BOUND = re.compile(r"(?:(before|by|pre|<)|after|post|>)[ -]?(.+)")
_PART = r"(?:(early|mid|late)[ -])?"
_DECADE = re.compile(_PART + r"(\d{2,3}0)'?s")
_UNKNOWN_DIGITS = re.compile(r"(?=.{4}$)(\d{2,3})([?x]{1,2})")
_CENTURY = re.compile(
    _PART + rf"(?:c ?(\d\d?)|(\d\d?)(?:st|nd|rd|th)[ -]c(?:\.|entury)?)(?: ?({BEFORE_THE_ERA}))?"
)
_RANGE = re.compile(r"\.\.|[\u2013\u2014/-]|\bto\b|\bonwards?\b")
# Bounds the time that nested forms can take.
_LONGEST = 120


class Period(NamedTuple):
    """A start takes the first value, and an end the last."""

    first: Value
    last: Value
    is_approximate: bool = False


def read_period(value: Any, unit: str, with_ranges: bool = True) -> Period | None:
    """As `read_value`. Without ranges, it can be one end of an interval."""
    try:
        exact = read_value(value, unit)
    except UnreadableError:
        text = plain(value) if isinstance(value, str) else ""
        if 0 < len(text) <= _LONGEST and (period := _read_rough(text, unit, with_ranges)):
            return period
        raise
    return None if exact is None else Period(exact, exact)


def _try(text: str, unit: str, with_ranges: bool) -> Period | None:
    try:
        return read_period(text, unit, with_ranges)
    except UnreadableError:
        return None


def _read_rough(text: str, unit: str, with_ranges: bool) -> Period | None:
    if may_be_time(unit):
        if text in _PRESENT:
            return Period(math.inf, math.inf)
        if with_ranges and ";" in text:
            return _spanning([_try(piece, unit, True) for piece in text.split(";")])
        if (match := _BOUND.fullmatch(text)) and (bound := _try(match[2], unit, with_ranges)):
            moment = bound.first if match[1] else bound.last
            return Period(moment, moment, True)
        if period := _read_named(text) or (with_ranges and _read_range(text, unit)):
            return period
    if (match := _ABOUT.fullmatch(text)) and (about := _try(match[1] or match[2], unit, False)):
        return about._replace(is_approximate=True)
    return None


def _read_named(text: str) -> Period | None:
    """A decade or a century, or a third of one."""
    if match := _UNKNOWN_DIGITS.fullmatch(text):
        digits = len(match[2])
        return Period(float(match[1] + "0" * digits), float(match[1] + "9" * digits), True)
    if match := _DECADE.fullmatch(text):
        first, length = int(match[2]), 10
    elif match := _CENTURY.fullmatch(text):
        number, length = int(match[2] or match[3]), 100
        first = 1 - 100 * number if match[4] else 100 * number - 99
    else:
        return None
    start, end = {"early": (0, 1), "mid": (1, 2), "late": (2, 3)}.get(match[1], (0, 3))
    ends = first + round(start * length / 3), first + round(end * length / 3) - 1
    return Period(float(ends[0]), float(ends[1]), True)


def _year(value: Value) -> float:
    return to_coordinate(value, "year")


def _read_range(text: str, unit: str) -> Period | None:
    """Dates have hyphens of their own, so each separator is tried, and only one may fit."""
    readings = []
    for match in _RANGE.finditer(text):
        sides = text[: match.start()].strip(), text[match.end() :].strip()
        # These are sooner parts of a date, as in 12/99.
        if match[0] in "-/" and any(re.fullmatch(r"\d\d?", side) for side in sides):
            continue
        start, end = _try(sides[0], unit, False), _try(sides[1] or "present", unit, False)
        if start and end and _year(start.first) <= _year(end.last):
            is_approximate = start.is_approximate or end.last != math.inf
            readings.append(Period(start.first, end.last, is_approximate))
    return readings[0] if len(readings) == 1 else None


def _spanning(periods: list[Period | None]) -> Period | None:
    known = [period for period in periods if period is not None]
    if len(known) < len(periods):
        return None
    first = min((period.first for period in known), key=_year)
    return Period(first, max((period.last for period in known), key=_year), True)
