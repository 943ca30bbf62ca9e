"""A table of layers, each with its level."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException
from qgis.PyQt.QtWidgets import QCheckBox

from ...algorithms.support.axes.dates import Date
from ...algorithms.support.axes.positions import split_levels
from ...algorithms.support.axes.values import (
    UnreadableError,
    Value,
    names_an_era,
    read_value,
    to_coordinate,
)
from ...binding import Axis
from ...resources import tr
from .base import Form, Subject, plain_label
from .boxes import DateBox, NumberBox

_DAYS = Axis("", "date", None, None)
# The year of the first layer, until the user picks one.
_FIRST_YEAR = 2000


class LevelsForm(Form):
    EXAMPLE = "1.2; 1.3; 2.2"

    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return len(subject.layers) > 1

    def build(self) -> None:
        layers = self.subject.layers
        self._ids = [layer.id() for layer in layers]
        self.numbers = [NumberBox(row) for row in range(len(layers))]
        self.dates = [DateBox(_DAYS) for _ in layers]
        self.are_dates = QCheckBox(tr("The levels are dates"))
        for row, layer in enumerate(layers):
            self.dates[row].setValue(to_coordinate(float(_FIRST_YEAR + row), "date"))
            self.grid.addWidget(plain_label(layer.name()), row, 0)
            for box in (self.numbers[row], self.dates[row]):
                self.grid.addWidget(box, row, 1)
                box.edited.connect(self.changed)
        self.grid.addWidget(self.are_dates, len(layers), 0, 1, 2)
        self.grid.setColumnStretch(1, 1)
        self.are_dates.toggled.connect(self._show_boxes)
        self.are_dates.toggled.connect(self.changed)
        self._show_boxes()

    def _show_boxes(self, *_: Any) -> None:
        for number, date in zip(self.numbers, self.dates):
            number.setHidden(self.are_dates.isChecked())
            date.setHidden(not self.are_dates.isChecked())

    def parse(self, text: str) -> list[Value | None]:
        if any(map(names_an_era, split_levels(text))):
            raise QgsProcessingException("A box for a number would lose the era.")
        try:
            levels = [*map(read_value, split_levels(text) or range(len(self._ids)))]
        except UnreadableError as cause:
            raise QgsProcessingException(str(cause)) from None
        if len(levels) != len(self._ids):
            raise QgsProcessingException("There is not one level for each layer.")
        return levels

    def display(self, value: list[Value | None]) -> None:
        self.are_dates.setChecked(isinstance(value[0], Date))
        for level, number, date in zip(value, self.numbers, self.dates):
            if isinstance(level, Date):
                date.setValue(to_coordinate(level, "date"))
            elif level is not None:
                number.setValue(level)

    def _boxes(self) -> list[Any]:
        return self.dates if self.are_dates.isChecked() else self.numbers

    def text(self) -> str:
        return "; ".join(box.written() for box in self._boxes())

    def carry_over(self, earlier: Any) -> str:
        """A level stays with its layer when the layers are reordered."""
        self.are_dates.setChecked(earlier.are_dates.isChecked())
        known = dict(zip(earlier._ids, earlier._boxes()))
        return "; ".join(
            known.get(key, box).written() for key, box in zip(self._ids, self._boxes())
        )
