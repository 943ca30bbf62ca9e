"""Heights for the features that have none: from their storeys, or by default."""

from __future__ import annotations

from collections import Counter
from typing import Any

from .... import compat
from ..axes.dates import Date
from ..axes.values import UnreadableError, Value, read_value
from ..features.expressions import Failure, evaluate
from ..features.layers import Layer
from ..running.job import Job
from ..running.parameters import Parameters

_STOREY_METRES = 3.0
_PARAMETERS = ("STOREYS", "BASE_STOREYS", "DEFAULT_HEIGHT")


def add_height_parameters(add: Parameters) -> None:
    add.expression(
        "STOREYS",
        "Storeys, where there is no top height",
        "Their number, such as OpenStreetMap's building:levels. They stand on the base.",
    )
    add.expression(
        "BASE_STOREYS",
        "Storeys below the base",
        "How many of the storeys are left out at the bottom, such as building:min_level. Where "
        "there is no base height, they give it.",
    )
    add.amount(
        "STOREY_HEIGHT", "Height of a storey (by default 3 m)", "In the unit of heights.", None
    )
    add.amount(
        "DEFAULT_HEIGHT",
        "Default height",
        "Above the base, where there is neither a top height nor a number of storeys.",
        None,
    )


def has_fallback_heights(job: Job) -> bool:
    return any(map(job.is_given, _PARAMETERS))


class FallbackHeights:
    def __init__(self, job: Job, layer: Layer, unit: str) -> None:
        self._job = job
        self._storeys, self._below = (evaluate(job, name, layer) for name in _PARAMETERS[:2])
        self._storey = _STOREY_METRES / compat.METRES.get(unit, 1.0)
        if job.is_given("STOREY_HEIGHT"):
            self._storey = job.number("STOREY_HEIGHT")
        self._default = job.number("DEFAULT_HEIGHT") if job.is_given("DEFAULT_HEIGHT") else None
        # Where each feature's top came from, if not from END or INTERVALS.
        self.sources: dict[int, str] = {}
        self._grounded: set[int] = set()

    def complete(
        self, position: int, base: Value | None, top: Value | None
    ) -> tuple[Value | None, Value | None]:
        if isinstance(base, Date) or (base is not None and top is not None):
            return base, top
        below = _count(self._below, position)
        if base is None:
            base = (below or 0.0) * self._storey
            if below is None and self._job.is_given("START"):
                self._grounded.add(position)
        if top is None and (storeys := _count(self._storeys, position)) is not None:
            top, self.sources[position] = base + (storeys - (below or 0)) * self._storey, "storeys"
        elif top is None and self._default is not None:
            top, self.sources[position] = base + self._default, "default"
        return base, top

    def report(self, extruded: list[int]) -> None:
        counts = Counter(self.sources.get(position) for position in extruded)
        self._job.info(
            f"Heights: {counts[None]} as given, {counts['storeys']} from storeys of "
            f"{self._storey:g}, and {counts['default']} by default."
        )
        if grounded := len(self._grounded.intersection(extruded)):
            self._job.info(f"{grounded} features have no base height, and start at 0.")


def _count(values: list[Any] | None, position: int) -> float | None:
    given = values[position] if values else None
    if isinstance(given, Failure):
        raise UnreadableError(given.cause)
    count = read_value(given, "storeys")
    if isinstance(count, Date):
        raise UnreadableError(f"{count} is a date, not a number of storeys")
    return count
