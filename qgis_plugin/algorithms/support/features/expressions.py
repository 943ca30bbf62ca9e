"""Evaluating an expression parameter for each feature."""

from __future__ import annotations

import contextlib
import math
import re
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProcessingException

from .... import compat
from ..axes.periods import read_period
from ..axes.values import UnreadableError, read_value, to_coordinate
from ..running.job import Job
from .fields import as_fields
from .layers import Layer

# Unquoted, QGIS would work 1990-05-01 out to 1984.
_BARE_DATE = re.compile(r"-?\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?|\d\d?/\d\d?/\d{4}")
# These also take a value such as 500 BC or 40' without quotes.
_POSITIONS = ("START", "END", "INTERVALS")
_FALSE = ("", "0", "f", "false", "n", "no")


@dataclass(frozen=True)
class Failure:
    """Stands for the value of a feature for which the expression failed."""

    cause: str


def needs_geometry(job: Job, *names: str) -> bool:
    return any(QgsExpression(job.text(name)).needsGeometry() for name in names)


def evaluate(job: Job, name: str, layer: Layer) -> list[Any] | None:
    """Each feature's value, None for NULL, or a `Failure`. None if the parameter is empty."""
    # `parameterAsExpression` would swap a mistyped expression for the default without a word.
    text = job.text(name)
    if not text:
        return None
    if _BARE_DATE.fullmatch(text) or (name in _POSITIONS and _is_bare_period(text)):
        return [text] * len(layer.features)
    fields = as_fields(layer.fields)
    expression = QgsExpression(
        QgsExpression.quotedColumnRef(text) if text in fields.names() else text
    )
    columns = sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})
    unknown = [column for column in columns if fields.lookupField(column) < 0]
    if name in _POSITIONS and (expression.hasParserError() or unknown) and _is_position(text):
        return [text] * len(layer.features)
    if expression.hasParserError():
        raise QgsProcessingException(f"{name} ({text}): {expression.parserErrorString().strip()}")
    if unknown:
        raise QgsProcessingException(
            f"{name} ({text}): there is no field '{unknown[0]}'. "
            f"The fields are: {', '.join(fields.names()) or 'none'}."
        )
    if expression.isField():
        return layer.values(fields.lookupField(columns[0]))
    context = job.algorithm.createExpressionContext(job.parameters, job.context, layer.source)
    context.setFields(fields)
    expression.prepare(context)
    values: list[Any] = []
    for feature in layer.each_feature(job):
        context.setFeature(feature)
        value = expression.evaluate(context)
        if expression.hasEvalError():
            values.append(Failure(f"{name} failed: {expression.evalErrorString()}"))
        else:
            values.append(None if compat.is_null(value) else value)
    return values


def _is_bare_period(text: str) -> bool:
    """As 1990-05 and 1905-1908 are, which nobody means as subtractions."""
    found = re.fullmatch(r"(\d{4})-(?:0\d|(\d{4}))", text)
    return found is not None and (found[2] is None or found[2] > found[1])


def _is_position(text: str) -> bool:
    """A word alone, such as C19, is more likely a field that is missing."""
    if text.isidentifier():
        return False
    for unit in ("year", "m"):
        with contextlib.suppress(UnreadableError):
            return read_period(text, unit) is not None
    return False


def evaluate_strictly(job: Job, name: str, layer: Layer) -> list[Any] | None:
    """As `evaluate`, but a failure for any feature ends the run."""
    values = evaluate(job, name, layer)
    for position, value in enumerate(values or []):
        if isinstance(value, Failure):
            raise QgsProcessingException(f"For {layer.name_of(position)}, {value.cause}")
    return values


def evaluate_truths(job: Job, name: str, layer: Layer) -> list[bool] | None:
    """NULL is false, and so are the words for it that a text field may hold."""

    def is_true(value: Any) -> bool:
        return value.strip().lower() not in _FALSE if isinstance(value, str) else bool(value)

    values = evaluate_strictly(job, name, layer)
    return None if values is None else [*map(is_true, values)]


def evaluate_numbers(job: Job, name: str, layer: Layer) -> list[float] | None:
    """Also from text, as people type it. NULL gives NaN, and a date its year with a fraction."""

    def as_number(position: int, given: Any) -> float:
        if isinstance(given, (int, float)):
            return float(given)
        try:
            value = read_value(given)
        except UnreadableError as cause:
            raise QgsProcessingException(
                f"For {layer.name_of(position)}, {name} is {given!r}: {cause}."
            ) from None
        return math.nan if value is None else to_coordinate(value, "year")

    values = evaluate_strictly(job, name, layer)
    if values is None:
        return None
    return [as_number(*numbered) for numbered in job.each(enumerate(values), len(values))]
