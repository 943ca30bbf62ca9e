"""Lists of fields."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterable, Sequence

from qgis.core import QgsField, QgsFields


def as_fields(fields: Iterable[QgsField]) -> QgsFields:
    collected = QgsFields()
    for field in fields:
        collected.append(field)
    return collected


def free_name(name: str, fields: Sequence[QgsField]) -> str:
    """The name, with a suffix if a field has it already."""
    return name_not_in(name, {field.name().lower() for field in fields})


def name_not_in(name: str, taken: Container[str]) -> str:
    """The first of `name`, `name_2`, `name_3`… that is not `taken`, which is in lower case."""
    candidates = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)
