"""Typed fields for attributes that come as JSON, where each object may have its own."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..running.job import Job
from .columns import Column


def _is_exact(value: Any, limit: int) -> bool:
    return type(value) is int and -limit <= value < limit


def _column(name: str, values: list[Any]) -> Column:
    given = [value for value in values if value is not None]
    if given and all(type(value) is bool for value in given):
        return name, "bool", values
    if given and all(_is_exact(value, 2**63) for value in given):
        return name, "int64", values
    if given and all(type(value) is float or _is_exact(value, 2**53) for value in given):
        return name, "double", [None if value is None else float(value) for value in values]
    texts = [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
    return name, "text", texts


def json_columns(job: Job, rows: Sequence[Mapping[str, Any]]) -> list[Column]:
    """A column for each key, of the narrowest type that holds it. Lists and maps are JSON text."""
    names = dict.fromkeys(name for row in job.each(rows, len(rows)) for name in row)
    return [_column(name, [row.get(name) for row in job.each(rows, len(rows))]) for name in names]
