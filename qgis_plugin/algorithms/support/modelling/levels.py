"""The levels of features that are to be linked: one for each layer, or the values of a field."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate

from .... import compat
from ..axes.positions import split_levels
from ..axes.values import (
    TIME_NAMES,
    UnreadableError,
    Value,
    calendar_unit,
    names_an_era,
    read_value,
    to_coordinate,
)
from ..features.layers import Layer
from ..running.job import Job
from ..running.wording import counted

YEARS = range(1500, 2201)
_ANCIENT = -100
_OFTEN = 0.2


class Levels(NamedTuple):
    # For each feature; None for one that is rejected.
    values: list[float | None]
    # Rising. One may have no features.
    stops: list[float]
    axis: str
    unit: str
    # Empty if the levels are those of the layers.
    field: str
    # By position.
    rejected: dict[int, str]


def position_of_field(layer: Layer, name: str) -> int | None:
    names = [field.name() for field in layer.fields]
    alike = [index for index, own in enumerate(names) if own.lower() == name.lower()]
    return min(alike, key=lambda index: names[index] != name, default=None)


def read_levels(job: Job, whole: Layer, layers: list[Layer]) -> Levels:
    """`whole` has the features of all the layers."""
    given: Any = job.parameters.get("LEVELS")
    if not isinstance(given, (list, tuple)):
        given = split_levels(job.text("LEVELS"))
    name = job.text("LEVEL_FIELD").strip('"')
    if name or len(layers) == 1:
        name = name or _only_date_field(job, whole)
        if given:
            job.warn(f"LEVELS is not used, since the levels are in the field '{name}'.")
        return _of_field(job, whole, name)
    if given and len(given) != len(layers):
        raise QgsProcessingException(
            f"There are {len(given)} levels for {counted(len(layers), 'layer')}."
        )
    given = _with_dates_spelt(job, given) or range(len(layers))
    try:
        known = [value for one in given if (value := read_value(one, _hint(job))) is not None]
        if len(known) < len(layers):
            raise UnreadableError("one has no value")
        axis, unit = _axis_for(job, known, any(map(names_an_era, given)))
        stops = [to_coordinate(value, unit) for value in known]
    except UnreadableError as cause:
        raise QgsProcessingException(f"In the levels, {cause}.") from None
    if twice := [one for one, stop in zip(given, stops) if stops.count(stop) > 1]:
        raise QgsProcessingException(f"The level {twice[0]} is given twice.")
    values = [stop for stop, layer in zip(stops, layers) for _ in layer.features]
    return Levels([*values], sorted(stops), axis, unit, "", {})


def ids_have_own_levels(levels: Levels, ids: Sequence[Hashable]) -> bool:
    """Whether ids often skip a level and come back, or most levels have just one of several."""
    ranks = {stop: rank for rank, stop in enumerate(levels.stops)}
    seen: dict[Hashable, set[int]] = {}
    for at, one in zip(levels.values, ids):
        if at is not None and one is not None:
            seen.setdefault(one, set()).add(ranks[at])
    skips = [b > a + 1 for own in map(sorted, seen.values()) for a, b in zip(own, own[1:])]
    counts = Counter(rank for own in seen.values() for rank in own)
    are_single = len(seen) > 1 and 2 * [*counts.values()].count(1) > len(ranks)
    return are_single or sum(skips) > _OFTEN * len(skips)


def _with_dates_spelt(job: Job, given: Sequence[Any]) -> Sequence[Any]:
    """As numbers, 20200131 and 20200201 would be 70 days apart."""
    texts = [None if compat.is_null(one) else str(one).strip().removesuffix(".0") for one in given]
    days = {text: QDate.fromString(text, "yyyyMMdd") for text in texts if text}
    are_dates = all(
        len(t) == 8 and day.isValid() and day.year() in YEARS for t, day in days.items()
    )
    if not days or not are_dates or job.text("AXIS").lower() == "scale":
        return given
    job.info("The levels are read as dates, with the year, month and day run together.")
    return [days[text] if text else None for text in texts]


def _hint(job: Job, field: str = "") -> str:
    return "year" if (job.text("AXIS") or field).lower() in TIME_NAMES else ""


def _axis_for(job: Job, values: list[Value], is_time: bool) -> tuple[str, str]:
    """Its name and its unit."""
    dates = calendar_unit(values)
    numbers = [value for value in values if isinstance(value, float)]
    # No scale or level of detail is far below zero.
    is_ancient = all(map(float.is_integer, numbers)) and min(numbers, default=0) <= _ANCIENT
    are_years = is_ancient or all(number in YEARS for number in numbers)
    axis = job.text("AXIS") or ("time" if dates or is_time or are_years else "scale")
    return axis, dates or ("year" if is_time or axis.lower() in TIME_NAMES else "")


def _only_date_field(job: Job, layer: Layer) -> str:
    kinds = ("date", "datetime")
    names = [field.name() for field in layer.fields if compat.kind_of(field.type()) in kinds]
    if len(names) != 1:
        raise QgsProcessingException(
            "Linking needs two or more polygon layers, or one with a LEVEL_FIELD."
        )
    job.info(f"The levels are the dates in '{names[0]}'.")
    return str(names[0])


def _of_field(job: Job, layer: Layer, name: str) -> Levels:
    index = position_of_field(layer, name)
    if index is None:
        raise QgsProcessingException(f"No layer has a field '{name}'.")
    given = _with_dates_spelt(job, [feature.attribute(index) for feature in layer.features])
    hint, known, rejected = _hint(job, name), {}, {}
    for position, one in enumerate(job.each(given, len(given))):
        try:
            if (value := read_value(one, hint)) is None:
                raise UnreadableError("there is no value")
            known[position] = value
        except UnreadableError as cause:
            rejected[position] = f"in '{name}', {cause}"
    axis, unit = _axis_for(job, [*known.values()], bool(hint) or any(map(names_an_era, given)))
    values: list[float | None] = [None] * len(given)
    for position, value in known.items():
        try:
            values[position] = to_coordinate(value, unit)
        except UnreadableError as cause:
            rejected[position] = f"in '{name}', {cause}"
    stops = sorted({value for value in values if value is not None})
    if len(stops) < 2:
        first = min(rejected, default=None)
        why = "" if first is None else f" For {layer.name_of(first)}: {rejected[first]}."
        raise QgsProcessingException(
            f"Linking needs two levels, and the field '{name}' has {len(stops)}.{why}"
        )
    return Levels(values, stops, axis, unit, name, rejected)
