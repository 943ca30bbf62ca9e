"""Forms for directions and affine maps."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtWidgets import QComboBox, QToolButton

from ...algorithms.support.axes.positions import read_numbers, read_vector
from ...algorithms.support.modelling.transforms import read_rotation, read_scale
from ...resources import tr
from .base import Form, plain_label
from .boxes import NumberBox

# An offset along these is a duration.
_DURATIONS = {"year": "years", "date": "days", "datetime": "seconds"}
_PER_ROW = 4


class VectorForm(Form):
    EXAMPLE = "x=1, z=2"
    NEUTRAL = 0.0

    def build(self) -> None:
        self.boxes = {axis.name: NumberBox(self.NEUTRAL) for axis in self.axes}
        for number, axis in enumerate(self.axes):
            row, column = divmod(number, _PER_ROW)
            unit = "" if self.NEUTRAL else _DURATIONS.get(axis.unit, axis.unit)
            label = plain_label(f"{axis.name} ({unit})" if unit else axis.name)
            self.grid.addWidget(label, row, 2 * column)
            self.grid.addWidget(self.boxes[axis.name], row, 2 * column + 1)
            self.grid.setColumnStretch(2 * column + 1, 1)
            self.boxes[axis.name].edited.connect(self.changed)

    def parse(self, text: str) -> list[float]:
        return read_vector(text, "", self.axes, [self.NEUTRAL] * len(self.axes))

    def display(self, value: list[float]) -> None:
        for box, number in zip(self.boxes.values(), value):
            box.setValue(number)

    def text(self) -> str:
        boxes = self.boxes.items()
        return ", ".join(f"{n}={box.written()}" for n, box in boxes if box.value() != self.NEUTRAL)


class ScaleForm(VectorForm):
    NEUTRAL = 1.0

    def parse(self, text: str) -> list[float]:
        return read_scale(text, self.axes)

    def text(self) -> str:
        # No text would mean the parameter's default, which need not be 1.
        return super().text() or "1"


class RotationsForm(Form):
    EXAMPLE = "x y=90"

    @classmethod
    def suits(cls, subject: Any) -> bool:
        return len(subject.axes) > 1

    def build(self) -> None:
        self.rows: list[tuple[QComboBox, QComboBox, NumberBox]] = []
        self.more = QToolButton()
        self.more.setIcon(QgsApplication.getThemeIcon("/symbologyAdd.svg"))
        self.more.setToolTip(tr("Add a rotation"))
        self.more.clicked.connect(self._add_row)
        self.grid.addWidget(self.more, 0, 4)
        self.grid.setColumnStretch(3, 1)
        self._add_row()

    def _add_row(self, *_: Any) -> None:
        start, end, angle = QComboBox(), QComboBox(), NumberBox()
        angle.setSuffix("°")
        angle.edited.connect(self.changed)
        for index, box in enumerate((start, end)):
            box.addItems([axis.name for axis in self.axes])
            box.setCurrentIndex(index)
            box.currentIndexChanged.connect(self.changed)
        for column, widget in enumerate((start, plain_label(tr("towards")), end, angle)):
            self.grid.addWidget(widget, len(self.rows), column)
        self.rows.append((start, end, angle))

    def parse(self, text: str) -> list[tuple[int, int, float]]:
        rotations = []
        for piece in filter(str.strip, text.split(";")):
            start, end, angle = read_rotation(piece, self.axes)
            if any(sorted(one) != [0] * (len(self.axes) - 1) + [1] for one in (start, end)):
                raise QgsProcessingException("The plane is not that of two axes.")
            rotations.append((start.index(1), end.index(1), angle))
        return [one for one in rotations if one[2]]

    def display(self, value: list[tuple[int, int, float]]) -> None:
        while len(self.rows) < len(value):
            self._add_row()
        for row, own in zip(self.rows, value + [(0, 1, 0.0)] * len(self.rows)):
            row[0].setCurrentIndex(own[0])
            row[1].setCurrentIndex(own[1])
            row[2].setValue(own[2])

    def text(self) -> str:
        return "; ".join(
            f"{start.currentText()} {end.currentText()}={angle.written()}"
            for start, end, angle in self.rows
            if angle.value()
        )


class MatrixForm(Form):
    """A row for each axis, with a factor for each axis and an offset."""

    def build(self) -> None:
        names = [axis.name for axis in self.axes]
        self._width = len(names) + 1
        self._identity = [float(i == j) for i in range(len(names)) for j in range(self._width)]
        self.boxes = [*map(NumberBox, self._identity)]
        for column, name in enumerate([*names, tr("offset")], 1):
            self.grid.addWidget(plain_label(name), 0, column)
            self.grid.setColumnStretch(column, 1)
        for row, name in enumerate(names, 1):
            self.grid.addWidget(plain_label(name), row, 0)
        for number, box in enumerate(self.boxes):
            self.grid.addWidget(box, *(place + 1 for place in divmod(number, self._width)))
            box.edited.connect(self.changed)

    def parse(self, text: str) -> list[float]:
        numbers, count = read_numbers(text, "MATRIX") or self._identity, len(self.axes)
        if len(numbers) == count * count:
            rows = (numbers[first : first + count] for first in range(0, len(numbers), count))
            numbers = [number for row in rows for number in (*row, 0.0)]
        if len(numbers) != len(self.boxes):
            raise QgsProcessingException("The matrix is for other axes.")
        return numbers

    def display(self, value: list[float]) -> None:
        for box, number in zip(self.boxes, value):
            box.setValue(number)

    def text(self) -> str:
        if [box.value() for box in self.boxes] == self._identity:
            return ""
        words = [box.written() for box in self.boxes]
        starts = range(0, len(words), self._width)
        return "; ".join(" ".join(words[first : first + self._width]) for first in starts)
