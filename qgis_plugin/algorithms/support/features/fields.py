"""Lists of fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import QgsField, QgsFields


def as_fields(fields: Iterable[QgsField]) -> QgsFields:
    collected = QgsFields()
    for field in fields:
        collected.append(field)
    return collected


def free_name(name: str, fields: Sequence[QgsField]) -> str:
    """The name, with a suffix if a field has it already."""
    taken = {field.name().lower() for field in fields}
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
    return next(candidate for candidate in candidates if candidate.lower() not in taken)
