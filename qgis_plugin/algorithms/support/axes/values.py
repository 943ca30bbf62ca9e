"""Positions on an axis: numbers, dates and date-times, also as people type them."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Any, Union

from qgis.PyQt.QtCore import QDate, QDateTime

from .... import compat
from .dates import DAY, Date

Value = Union[float, Date]

TIME_UNITS = ("year", "date", "datetime")
# An axis with one of these names is one of time.
TIME_NAMES = {"time", "t", "date", "datetime", "year", "years"}
# The unit of an axis that holds the denominator of a map's scale.
DENOMINATOR = "denominator"
# A number beyond this that stands among dates is sooner a code, such as 19900501, than a year.
_LAST_YEAR = 9999
_MOST_SECONDS = 1e13

_UNIT_NAMES = {
    **dict.fromkeys(("metre", "meter", "metres", "meters"), "m"),
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("inch", "inches", '"'), "in"),
}
_BLANKS = {"", "null", "none", "n/a", "na", "-", "0000-00-00"}
_PLAIN_MARKS = str.maketrans(
    "\u2212\u2018\u2019\u2032\u00b4\u201c\u201d\u2033", "-''''\"\"\"", "\ufeff"
)

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?) ?([a-z]*|\")")
_FEET = re.compile(
    r"([+-]?)(\d[\d.,]*) ?(?:'|ft\.?|feet|foot)"
    r"(?:[ -]*(\d\d?(?:\.\d+)?) ?(?:\"|''|in\.?|inch|inches)?)?"
)
_CLOCK = r"(?:[t ](\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(r"([+-]\d{4,6}|\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _CLOCK)
_MONTH = re.compile(r"(-?\d{4})[-/](\d\d?)|(\d\d?)/(\d{4})")
BEFORE_THE_ERA = r"b\.? ?c\.?(?:e\.?)?"
_ERA = re.compile(rf"(\d+) ?(?:({BEFORE_THE_ERA})|a\.? ?d\.?|c\.?e\.?)|a\.?d\.? ?(\d+)")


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
    if isinstance(value, (QDate, QDateTime)):
        return Date.from_qt(value) if value.isValid() else None
    if compat.is_null(value):
        return None
    raise UnreadableError(f"{value!r} is neither a number nor a date")


def plain(text: str) -> str:
    """In lower case, with single spaces and ASCII signs."""
    return " ".join(text.translate(_PLAIN_MARKS).lower().split())


def names_an_era(value: Any) -> bool:
    """Whether it is a year such as '500 BC' or 'AD 79'."""
    return isinstance(value, str) and bool(_ERA.fullmatch(plain(value)))


def may_be_time(unit: str) -> bool:
    return not unit or unit in TIME_UNITS


def _read_text(original: str, unit: str) -> Value | None:
    text = plain(original)
    if text in _BLANKS:
        return None
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            return _moment(Date.of(*map(int, match.groups()[:3])), match.groups()[3:])
        if match := _YEAR_LAST.fullmatch(text):
            return _moment(_date_with_year_last(*match.groups()[:4]), match.groups()[4:])
        if match := _MONTH.fullmatch(text):
            return Date.of(int(match[1] or match[4]), int(match[2] or match[3]))
        if (match := re.fullmatch(r"(\d\d?)\.([12]\d{3})", text)) and unit in TIME_UNITS:
            return Date.of(int(match[2]), int(match[1]))
        if (match := _ERA.fullmatch(text)) and may_be_time(unit):
            year = int(match[1] or match[3])
            return float(1 - year if match[2] else year)
        if unit == DENOMINATOR and (match := re.fullmatch(r"1 ?: ?(\d[\d.,' ]*)", text)):
            is_grouped = re.fullmatch(r"\d{1,3}([.,' ]\d{3})+", match[1])
            return _number(re.sub(r"\D", "", match[1]) if is_grouped else match[1])
        if match := _FEET.fullmatch(text):
            feet = _number(match[2]) + float(match[3] or 0) / 12
            return (-feet if match[1] == "-" else feet) * _conversion("ft", unit)
        if match := _NUMBER.fullmatch(text):
            if unit in TIME_UNITS and re.fullmatch(r"-?[1-9]\.\d{3}", text):
                raise ValueError("the point could mark decimals or thousands; leave it out")
            return _number(match[1].strip()) * _conversion(match[2], unit)
    except (ValueError, OverflowError) as cause:
        raise UnreadableError(f"cannot read '{original}': {cause}") from None
    raise UnreadableError(f"'{original}' is neither a number nor a date")


def _date_with_year_last(first: str, separator: str, second: str, year: str) -> Date:
    day, month = int(first), int(second)
    if separator != "." and day != month and max(day, month) <= 12:
        raise ValueError("the day or the month could come first; write it as YYYY-MM-DD")
    return Date.of(int(year), day, month) if month > 12 else Date.of(int(year), month, day)


def _moment(date: Date, clock: tuple[Any, ...]) -> Date:
    hour, minute, second, fraction, zone = clock
    if hour is None:
        return date
    time = dt.time(int(hour), int(minute), int(second or 0))
    seconds = 3600 * time.hour + 60 * time.minute + time.second
    if zone and zone[0] in "+-":
        offset = 3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0)
        seconds += offset if zone[0] == "-" else -offset
    return Date(date.seconds + seconds + float(f"0.{(fraction or '.0')[1:]}"), True)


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
    if given in compat.METRES and wanted in compat.METRES:
        return compat.METRES[given] / compat.METRES[wanted]
    raise ValueError(f"'{given}' cannot be converted to the axis's unit, {wanted or 'unknown'}")


def calendar_unit(values: Iterable[Value | None]) -> str:
    """The unit of an axis that holds these values; empty if none is a date."""
    clocks = {value.has_clock for value in values if isinstance(value, Date)}
    return "datetime" if True in clocks else "date" if clocks else ""


def to_coordinate(value: Value, unit: str) -> float:
    """On an axis of dates a number is a year, and on one of years a date is a fraction."""
    if not isinstance(value, Date):
        if unit not in ("date", "datetime") or math.isinf(value):
            return value
        if not -_LAST_YEAR <= value < _LAST_YEAR + 1:
            raise UnreadableError(f"{value:.12g} stands among dates, but is no year of four digits")
        start, length = _year_span(math.floor(value))
        value = Date(start + length * (value % 1))
    elif unit not in TIME_UNITS:
        raise UnreadableError(f"{value} is a date, but the axis is not one of time")
    if unit == "year":
        year, _ = value.year_and_month()
        start, length = _year_span(year)
        return year + (value.seconds - start) / length
    return value.seconds / DAY if unit == "date" else value.seconds


def _year_span(year: int) -> tuple[float, float]:
    """Its start and its length, in seconds."""
    start = Date.of(year).seconds
    return start, Date.of(year + 1).seconds - start


def from_coordinate(coordinate: float | None, unit: str) -> Value | None:
    """The kind of value that the axis was made from; None for an open end."""
    if coordinate is None or math.isinf(coordinate):
        return None
    if unit not in ("date", "datetime"):
        return coordinate
    date = Date(coordinate * DAY) if unit == "date" else Date(coordinate, True)
    return date if abs(date.seconds) < _MOST_SECONDS else None


def show_coordinate(coordinate: float | None, unit: str) -> str:
    value = from_coordinate(coordinate, unit)
    return f"{value:.12g}" if isinstance(value, float) else "open" if value is None else str(value)
