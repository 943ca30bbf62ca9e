"""Values along a model's axes, typed as in `time=1990, z=10`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.core import QgsProcessingException

from ...binding import Axis
from .values import UnreadableError, read_value, to_coordinate


def axis_named(axes: Sequence[Axis], name: str) -> Axis:
    for axis in axes:
        if axis.name.lower() == name.strip().lower():
            return axis
    names = ", ".join(axis.name for axis in axes)
    raise QgsProcessingException(f"The model has no axis '{name.strip()}'. It has {names}.")


def read_coordinate(text: str, axis: Axis) -> float:
    try:
        value = read_value(text.strip().strip("'\""), axis.unit)
        if value is None:
            raise UnreadableError("it has no value")
        return to_coordinate(value, axis.unit)
    except UnreadableError as cause:
        raise QgsProcessingException(f"Along {axis.name}: {cause}.") from None


def read_positions(text: str, axes: Sequence[Axis]) -> dict[str, float]:
    """Coordinates by axis name."""
    positions: dict[str, float] = {}
    # A comma parts two axes only before a name, since it may also be a decimal comma.
    for piece in re.split(r"[;\n]|,(?=[^,=]*=)", text.strip(",; \n")):
        name, equals, value = piece.partition("=")
        if not equals or "=" in value:
            raise QgsProcessingException(
                f"Cannot read '{piece.strip()}'. Give axes and values as in: time=1990, z=10"
            )
        axis = axis_named(axes, name)
        if axis.name in positions:
            raise QgsProcessingException(f"The axis '{axis.name}' is given twice.")
        positions[axis.name] = read_coordinate(value, axis)
    return positions
