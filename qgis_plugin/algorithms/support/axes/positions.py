"""Values along a model's axes, typed as in `time=1990, z=10`."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from qgis.core import QgsProcessingException

from ....binding import Axis
from ..running.wording import counted
from .values import BEFORE_THE_ERA, TIME_UNITS, UnreadableError, read_value, to_coordinate


def axis_named(axes: Sequence[Axis], name: str) -> Axis:
    for axis in axes:
        if axis.name.lower() == name.strip().lower():
            return axis
    names = ", ".join(axis.name for axis in axes)
    raise QgsProcessingException(f"The model has no axis '{name.strip()}'. It has {names}.")


def read_coordinate(text: str, axis: Axis) -> float:
    try:
        value = read_value(re.sub(r"^(['\"])(.*)\1$", r"\2", text.strip()), axis.unit)
        if value is None:
            raise UnreadableError("it has no value")
        return to_coordinate(value, axis.unit)
    except UnreadableError as cause:
        raise QgsProcessingException(f"Along {axis.name}: {cause}.") from None


def time_axis(axes: Sequence[Axis], name: str) -> Axis | None:
    """The axis of this name. Without one, that of time, or else the last after x, y and z."""
    if name:
        return axis_named(axes, name)
    beyond = [axis for axis in axes[2:] if axis.name.lower() != "z"][-1:]
    return next(iter([axis for axis in axes if axis.unit in TIME_UNITS] + beyond), None)


def read_positions(text: str, axes: Sequence[Axis]) -> dict[str, float]:
    """Coordinates by axis name."""
    given = _by_axis(_with_axis(text, axes), axes)
    return {axis.name: read_coordinate(value, axis) for axis, value in given.items()}


def read_ranges(text: str, axes: Sequence[Axis]) -> dict[str, tuple[float, float]]:
    """By axis name, from text such as `time=1950..1990, z=10.., x=5`."""
    ranges = {}
    for axis, value in (_by_axis(_with_axis(text, axes), axes) if text else {}).items():
        ends = value.split("..", 1)
        start = read_coordinate(ends[0], axis) if ends[0].strip() else -math.inf
        end = read_coordinate(ends[-1], axis) if ends[-1].strip() else math.inf
        ranges[axis.name] = (start, end)
    return ranges


def read_numbers(text: str, name: str) -> list[float]:
    """`name` is the parameter's."""
    try:
        return [float(word) for word in _words(text)]
    except ValueError:
        raise QgsProcessingException(f"{name}: '{text}' is not a list of numbers.") from None


def read_point(text: str, name: str, axes: Sequence[Axis]) -> list[float]:
    """As `read_vector`, but it may have dates, and is by default in the middle of the model."""
    return read_vector(text, name, axes, [middle_of(axis) for axis in axes], is_position=True)


def middle_of(axis: Axis) -> float:
    return ((axis.min or 0.0) + (axis.max or 0.0)) / 2


def read_vector(
    text: str, name: str, axes: Sequence[Axis], defaults: Sequence[float], is_position: bool = False
) -> list[float]:
    """A number for each axis, from a list of all or from some by name."""
    if "=" in text:
        given = _by_axis(text, axes)
    elif (words := _words(text)) and len(words) != len(axes):
        names = ", ".join(axis.name for axis in axes)
        raise QgsProcessingException(
            f"{name} has {counted(len(words), 'value')}, and the axes are {names}."
        )
    else:
        given = dict(zip(axes, words))
    return [
        read_coordinate(given[axis], axis if is_position else axis._replace(unit=""))
        if axis in given
        else default
        for axis, default in zip(axes, defaults)
    ]


def split_levels(text: str) -> list[str]:
    text = text.strip().strip("[]()")
    if re.search(r"[;\n,]", text) is None:
        # A space parts two levels, but not a year from its era.
        text = re.sub(rf"(?i)(?<=\d) +(?=(?:{BEFORE_THE_ERA}|a\.?d\.?|c\.?e\.?)(?: |$))", "", text)
    separator = next((one for one in (r"[;\n]", ",") if re.search(one, text)), r"\s+")
    return [piece.strip(" '\"") for piece in re.split(separator, text) if piece.strip()]


def _with_axis(text: str, axes: Sequence[Axis]) -> str:
    """A bare value is along the only axis beyond z."""
    beyond = [axis.name for axis in axes if axis.name.lower() not in ("x", "y", "z")]
    return f"{beyond[0]}={text}" if len(beyond) == 1 and "=" not in text and text.strip() else text


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;()\[\]]+", text)


def _by_axis(text: str, axes: Sequence[Axis]) -> dict[Axis, str]:
    values: dict[Axis, str] = {}
    # A comma parts two axes only before a name, since it may also be a decimal comma.
    for piece in re.split(r"[;\n]|,(?=[^,=]*=)", text.strip(",; \n")):
        name, equals, value = piece.partition("=")
        if not equals or "=" in value:
            raise QgsProcessingException(
                f"Cannot read '{piece.strip()}'. Give axes and values as in: time=1990, z=10"
            )
        axis = axis_named(axes, name)
        if axis in values:
            raise QgsProcessingException(f"The axis '{axis.name}' is given twice.")
        values[axis] = value
    return values
