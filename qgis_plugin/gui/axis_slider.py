"""The controls for one axis."""

from __future__ import annotations

import math

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSlider, QToolButton, QWidget

from ..algorithms.support.axes.positions import read_coordinate
from ..algorithms.support.axes.values import DENOMINATOR, TIME_UNITS, show_coordinate
from ..binding import Axis
from ..resources import tr
from .forms.boxes import label_of

_STEPS = 200
# A slider over map scales spans so many powers of ten.
_DECADES = 5


def _stops(axis: Axis) -> list[float]:
    """Round values from the axis's first to its last, and whole ones on a time axis.

    Those of a map's scale rise by equal factors.
    """
    low, high = axis.min or 0.0, axis.max or 0.0
    if low == high:
        return [low - 1, low]
    if axis.unit == DENOMINATOR and high > 0:
        scales = (high * 10 ** (_DECADES * (count / _STEPS - 1)) for count in range(_STEPS + 2))
        return sorted({float(f"{scale:.2g}") for scale in scales})
    step = 10.0 ** math.floor(math.log10((high - low) / _STEPS * 2))
    if axis.unit in TIME_UNITS and high - low >= 10:
        step = max(step, 1.0)
    between = range(math.floor(low / step) + 1, math.ceil(high / step))
    digits = max(0, -math.floor(math.log10(step)))
    return [low, *(round(count * step, digits) for count in between), high]


class AxisSlider(QWidget):
    changed = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis, self._stops = axis, _stops(axis)
        self.is_sliced = QCheckBox(label_of(axis).replace("&", "&&"))
        self.is_sliced.setToolTip(tr("Slice along this axis"))
        self.text = QLineEdit()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(len(self._stops) - 1)
        self.play = QToolButton()
        self.play.setCheckable(True)
        self.play.setIcon(QgsApplication.getThemeIcon("/temporal_navigation/forward.svg"))
        self.play.setToolTip(tr("Play"))

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 6)
        layout.addWidget(self.is_sliced, 0, 0)
        layout.addWidget(self.text, 0, 1, 1, 2)
        layout.addWidget(self.slider, 1, 0, 1, 2)
        layout.addWidget(self.play, 1, 2)

        self._move_to(self._stops[0])
        self.slider.valueChanged.connect(self._follow_slider)
        self.text.editingFinished.connect(self._follow_text)
        self.is_sliced.toggled.connect(self.changed)
        self.play.toggled.connect(self._rewind_if_at_end)

    def display(self, value: float | None) -> None:
        """Without a signal. None leaves the axis whole."""
        self.blockSignals(True)
        if value is not None and value != self.value:
            self.slider.setValue(sum(stop <= value for stop in self._stops[1:]))
            self._move_to(value)
        self.is_sliced.setChecked(value is not None)
        self.blockSignals(False)

    def advance(self) -> None:
        """One step of playing."""
        self.slider.setValue(self.slider.value() + max(1, len(self._stops) // _STEPS))
        if self.slider.value() == self.slider.maximum():
            self.play.setChecked(False)

    def _rewind_if_at_end(self, is_playing: bool) -> None:
        if is_playing and self.slider.value() >= self.slider.maximum() - 1:
            self.slider.setValue(0)

    def _move_to(self, value: float) -> None:
        self.value = value
        self.text.setText(show_coordinate(value, self.axis.unit))

    def _follow_slider(self, stop: int) -> None:
        self._move_to(self._stops[stop])
        self.is_sliced.setChecked(True)
        self.changed.emit()

    def _follow_text(self) -> None:
        if not self.text.isModified():
            return
        try:
            value = read_coordinate(self.text.text(), self.axis)
        except QgsProcessingException as error:
            self.refused.emit(str(error))
            return
        self.display(value)
        self._move_to(value)
        self.changed.emit()
