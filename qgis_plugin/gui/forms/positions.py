"""Forms with a row for each axis, for values along it."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox

from ...algorithms.support.axes import positions
from ...algorithms.support.axes.values import TIME_UNITS, show_coordinate
from ...binding import Axis
from ...resources import tr
from .base import Form, Subject, plain_label
from .boxes import box_for, label_of, range_of


class Cell:
    """A value that counts only while it is ticked. Changing it ticks it."""

    def __init__(self, form: Form, label: str, axis: Axis, value: float, place: Any) -> None:
        self.tick, self.box = QCheckBox(label.replace("&", "&&")), box_for(axis, value)
        row, column = place
        form.grid.addWidget(self.tick, row, column)
        form.grid.addWidget(self.box, row, column + 1)
        form.grid.setColumnStretch(column + 1, 1)
        self.box.edited.connect(lambda tick=self.tick: tick.setChecked(True))
        self.box.edited.connect(form.changed)
        self.tick.toggled.connect(form.changed)

    def display(self, value: float | None) -> None:
        if value is not None:
            self.box.setValue(value)
        self.tick.setChecked(value is not None)

    def text(self) -> str:
        return self.box.written() if self.tick.isChecked() else ""


def _middle(axis: Axis) -> float:
    """Rounded, as someone would type it."""
    span = (axis.max or 0.0) - (axis.min or 0.0)
    digits = 2 - math.floor(math.log10(span)) if span > 0 else 9
    if axis.unit in TIME_UNITS and span >= 10:
        digits = 0
    return round(positions.middle_of(axis), max(digits, 0))


class PositionForm(Form):
    EXAMPLE = "time=1990, z=10"

    def build(self) -> None:
        self.cells: dict[str, Cell] = {}
        for row, axis in enumerate(self.axes):
            value = self.subject.position.get(axis.name, _middle(axis))
            self.cells[axis.name] = Cell(self, label_of(axis), axis, value, (row, 0))
            self.grid.addWidget(plain_label(range_of(axis)), row, 2)

    def parse(self, text: str) -> dict[str, float]:
        return positions.read_positions(text, self.axes) if text else {}

    def display(self, value: dict[str, float]) -> None:
        for name, cell in self.cells.items():
            cell.display(value.get(name))

    def text(self) -> str:
        return ", ".join(
            f"{name}={cell.text()}" for name, cell in self.cells.items() if cell.text()
        )

    def suggestion(self) -> str:
        """What the layer shows."""
        at = self.subject.position
        shown = (axis for axis in self.axes if axis.name in at)
        return ", ".join(f"{one.name}={show_coordinate(at[one.name], one.unit)}" for one in shown)


class PointForm(PositionForm):
    """Its text may also be a bare list, with a value for each axis."""

    def parse(self, text: str) -> dict[str, float]:
        if "=" in text or not text:
            return super().parse(text)
        point = positions.read_point(text, "", self.axes)
        return {axis.name: value for axis, value in zip(self.axes, point)}


class RangesForm(Form):
    EXAMPLE = "time=1950..1990, z=10.."

    def build(self) -> None:
        self.cells: dict[str, tuple[Cell, Cell]] = {}
        for row, axis in enumerate(self.axes):
            self.grid.addWidget(plain_label(label_of(axis)), row, 0)
            low, high = (float(f"{end or 0.0:.12g}") for end in (axis.min, axis.max))
            self.cells[axis.name] = (
                Cell(self, tr("from"), axis, low, (row, 1)),
                Cell(self, tr("to"), axis, high, (row, 3)),
            )

    def parse(self, text: str) -> dict[str, tuple[float, float]]:
        return positions.read_ranges(text, self.axes)

    def display(self, value: dict[str, tuple[float, float]]) -> None:
        for name, cells in self.cells.items():
            for cell, end in zip(cells, value.get(name, (-math.inf, math.inf))):
                cell.display(end if math.isfinite(end) else None)

    def text(self) -> str:
        ranges = {name: f"{low.text()}..{high.text()}" for name, (low, high) in self.cells.items()}
        return ", ".join(f"{name}={ends}" for name, ends in ranges.items() if ends != "..")


class MomentForm(Form):
    """One value along the axis of time."""

    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return positions.time_axis(subject.axes, "") is not None

    def build(self) -> None:
        self._axis = axis = positions.time_axis(self.axes, "") or self.axes[-1]
        value = self.subject.position.get(axis.name, _middle(axis))
        self.cell = Cell(self, label_of(axis), axis, value, (0, 0))
        self.grid.addWidget(plain_label(range_of(axis)), 0, 2)

    def parse(self, text: str) -> float | None:
        return positions.read_coordinate(text, self._axis) if text else None

    def display(self, value: float | None) -> None:
        self.cell.display(value)

    def text(self) -> str:
        return self.cell.text()
