"""Positions on an axis: numbers, dates and date-times, also as people type them."""

from __future__ import annotations

import datetime as dt
import math
import re
from typing import Any, Union

from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ... import compat

Value = Union[float, dt.date, dt.datetime]

TIME_UNITS = ("year", "date", "datetime")
# An axis with one of these names is one of time.
TIME_NAMES = {"time", "t", "date", "datetime", "year", "years"}

_EPOCH = dt.datetime(1970, 1, 1)
_DAY = dt.timedelta(days=1)
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
_UNIT_NAMES = {"metre": "m", "meter": "m", "metres": "m", "meters": "m", "feet": "ft", "foot": "ft"}
_BLANKS = {"", "null", "none", "n/a", "na", "-"}

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?) ?([a-z]*)")
_CLOCK = r"(?:[t ](\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _CLOCK)
_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)/(\d{4})")


class UnreadableError(ValueError):
    """A value is no position, or could be more than one. The message says why."""


def read_value(value: Any, unit: str = "") -> Value | None:
    """None for NULL or blank. A length with its own unit is converted to `unit`."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if math.isnan(value):
            raise UnreadableError("NaN is not a position")
        return float(value)
    if isinstance(value, str):
        return _read_text(value, unit)
    if compat.is_null(value) or (isinstance(value, (QDate, QDateTime)) and not value.isValid()):
        return None
    try:
        if isinstance(value, QDate):
            return dt.date(value.year(), value.month(), value.day())
        if isinstance(value, QDateTime):
            # A time without a zone is taken as written, whatever this computer's zone is.
            is_local = value.timeSpec() == Qt.TimeSpec.LocalTime
            offset = value.offsetFromUtc() if is_local else 0
            return _EPOCH + dt.timedelta(offset / 86400, milliseconds=value.toMSecsSinceEpoch())
    except (ValueError, OverflowError):
        raise UnreadableError(f"the year of {value.toString()} is not from 1 to 9999") from None
    raise UnreadableError(f"{value!r} is neither a number nor a date")


def _read_text(original: str, unit: str) -> Value | None:
    text = " ".join(original.replace("\u2212", "-").replace("\ufeff", "").lower().split())
    if text in _BLANKS:
        return None
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            return _moment(dt.date(*map(int, match.groups()[:3])), match.groups()[3:])
        if match := _YEAR_LAST.fullmatch(text):
            return _moment(_date_with_year_last(*match.groups()[:4]), match.groups()[4:])
        if match := _MONTH.fullmatch(text):
            return dt.date(int(match[1] or match[4]), int(match[2] or match[3]), 1)
        if match := _NUMBER.fullmatch(text):
            return _number(match[1].strip()) * _conversion(match[2], unit)
    except (ValueError, OverflowError) as cause:
        raise UnreadableError(f"cannot read '{original}': {cause}") from None
    raise UnreadableError(f"'{original}' is neither a number nor a date")


def _date_with_year_last(first: str, separator: str, second: str, year: str) -> dt.date:
    day, month = int(first), int(second)
    if separator != "." and day != month and max(day, month) <= 12:
        raise ValueError("the day or the month could come first; write it as YYYY-MM-DD")
    return dt.date(int(year), day, month) if month > 12 else dt.date(int(year), month, day)


def _moment(date: dt.date, clock: tuple[Any, ...]) -> Value:
    hour, minute, second, fraction, zone = clock
    if hour is None:
        return date
    moment = dt.datetime.combine(date, dt.time(int(hour), int(minute), int(second or 0)))
    moment += dt.timedelta(seconds=float(f"0.{(fraction or '.0')[1:]}"))
    if zone and zone[0] in "+-":
        offset = dt.timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
        moment += offset if zone[0] == "-" else -offset
    return moment


def _number(text: str) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError("the comma could mark decimals or thousands; use a decimal point")
    grouped = re.fullmatch(r"([+-]?\d{1,3}([,.' ])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", text)
    if grouped and not re.fullmatch(r"[+-]?\d+[.,]\d+", text):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("it is not a number") from None


def _conversion(given: str, wanted: str) -> float:
    given = _UNIT_NAMES.get(given, given)
    if given in ("", wanted) or (given, wanted) == ("m", ""):
        return 1.0
    if given in _METRES and wanted in _METRES:
        return _METRES[given] / _METRES[wanted]
    raise ValueError(f"'{given}' cannot be converted to the axis's unit, {wanted or 'unknown'}")


def to_coordinate(value: Value, unit: str) -> float:
    """On an axis of dates a number is a year, and on one of years a date is a fraction."""
    if isinstance(value, float):
        if unit not in ("date", "datetime") or math.isinf(value):
            return value
        if not 1 <= value < 10000:
            raise UnreadableError(f"{value:g} stands among dates, but is no year from 1 to 9999")
        start, length = _year_span(int(value))
        value = start + length * (value % 1)
    elif unit not in TIME_UNITS:
        raise UnreadableError(f"{value} is a date, but the axis is not one of time")
    moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
    if unit == "year":
        start, length = _year_span(moment.year)
        return moment.year + (moment - start) / length
    return (moment - _EPOCH) / (_DAY if unit == "date" else dt.timedelta(seconds=1))


def _year_span(year: int) -> tuple[dt.datetime, dt.timedelta]:
    start = dt.datetime(year, 1, 1)
    return start, dt.datetime(year, 12, 31) - start + _DAY


def from_coordinate(coordinate: float | None, unit: str) -> Value | None:
    """The kind of value that the axis was made from; None for an open end."""
    if coordinate is None or math.isinf(coordinate):
        return None
    try:
        if unit == "date":
            return (_EPOCH + coordinate * _DAY).date()
        if unit == "datetime":
            return _EPOCH + dt.timedelta(seconds=coordinate)
    except OverflowError:
        return None
    return coordinate


def show_coordinate(coordinate: float | None, unit: str) -> str:
    value = from_coordinate(coordinate, unit)
    return f"{value:.12g}" if isinstance(value, float) else "open" if value is None else str(value)
