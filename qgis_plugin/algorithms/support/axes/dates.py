"""The Gregorian calendar in any year. As in ISO 8601, year 0 is 1 BC."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

DAY = 86400
# Python's dates start at year 1, but the calendar repeats itself every 400 years.
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146097
_EPOCH = dt.datetime(1970, 1, 1)


@dataclass(frozen=True)
class Date:
    """A day or, if it `has_clock`, a moment in UTC."""

    # Since 1970-01-01.
    seconds: float
    has_clock: bool = False

    @staticmethod
    def of(year: int, month: int = 1, day: int = 1) -> Date:
        """Raises ValueError if there is no such day."""
        cycles, within = divmod(year - 2000, _CYCLE_YEARS)
        days = (dt.datetime(2000 + within, month, day) - _EPOCH).days
        return Date(float((days + cycles * _CYCLE_DAYS) * DAY))

    @staticmethod
    def from_qt(value: QDate | QDateTime) -> Date:
        """A negative year is taken as it is shown, since that is how it stood in its file."""
        day = value if isinstance(value, QDate) else value.date()
        midnight = Date.of(day.year(), day.month()).seconds + (day.day() - 1) * DAY
        if isinstance(value, QDate):
            return Date(midnight)
        # A time without a zone is taken as written, whatever this computer's zone is.
        offset = 0 if value.timeSpec() == Qt.TimeSpec.LocalTime else value.offsetFromUtc()
        return Date(midnight + value.time().msecsSinceStartOfDay() / 1000 - offset, True)

    def to_qt(self) -> QDate | QDateTime:
        """Not valid in the year 0, which Qt lacks."""
        year, like = self._split()
        day = QDate(year, like.month, like.day)
        time = QTime(like.hour, like.minute, like.second, round(like.microsecond / 1000) % 1000)
        return QDateTime(day, time, Qt.TimeSpec.UTC) if self.has_clock else day

    def iso(self) -> str:
        return str(self).replace(" ", "T")

    def year_and_month(self) -> tuple[int, int]:
        year, rest = self._split()
        return year, rest.month

    def _split(self) -> tuple[int, dt.datetime]:
        """The year, and the same moment of a year that is like it."""
        cycles, within = divmod(self.seconds, _CYCLE_DAYS * DAY)
        like = _EPOCH + dt.timedelta(seconds=round(within, 3))
        return like.year + int(cycles) * _CYCLE_YEARS, like

    def __str__(self) -> str:
        year, like = self._split()
        return f"{year:0{4 + (year < 0)}}{str(like if self.has_clock else like.date())[4:]}"
