"""The fields that ndgis adds to an output."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Union

from ....binding import Table
from ..axes.dates import Date
from ..axes.values import from_coordinate, to_coordinate

# A value for each feature, or a function that gives those of a slice. Millions of values are best
# left in their table until they are written: making them all at once could not be cancelled.
Values = Union[Sequence[Any], Callable[[slice], Sequence[Any]]]
# A name, a type in `compat`, and the values.
Column = tuple[str, str, Values]


def values_in(values: Values, rows: slice) -> Sequence[Any]:
    return values(rows) if callable(values) else values[rows]


def column_of(table: Table, name: str, kind: str = "double", source: str = "") -> Column:
    """The table's column of the same name, or the one called `source`."""
    read: Any = {"double": table.numbers, "text": table.texts}.get(kind, table.integers)
    return name, kind, functools.partial(read, source or name)


def coordinate_column(table: Table, name: str, unit: str, source: str = "") -> Column:
    """As `dated_column`, from the table's column of the same name or the one called `source`."""
    return dated_column(name, functools.partial(table.numbers, source or name), unit)


def dated_column(name: str, coordinates: Values, unit: str) -> Column:
    """A field of the kind of value that the axis was made from, with NULL for an open end.

    Dates are ISO text if any is before the year 1: QGIS has no year 0, and files drop such dates.
    """
    kind = unit if unit in ("date", "datetime") else "double"
    if kind != "double":
        year_one = to_coordinate(1.0, unit)
        if any(-math.inf < c < year_one for c in filter(None, values_in(coordinates, slice(None)))):
            kind = "text"

    @functools.cache
    def convert(coordinate: float | None) -> Any:
        value = from_coordinate(coordinate, unit)
        if not isinstance(value, Date):
            return value
        return value.iso() if kind == "text" else value.to_qt()

    def values(rows: slice) -> list[Any]:
        return [*map(convert, values_in(coordinates, rows))]

    return name, kind, values
