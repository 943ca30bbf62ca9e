"""A box for one number or date."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import QDate, QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QDateTimeEdit, QLineEdit, QSizePolicy

from ...algorithms.support.axes.values import TIME_UNITS, show_coordinate, to_coordinate
from ...binding import Axis
from ...layer.moments import coordinate_at, moment_at
from ...resources import tr

# Qt's date picker goes no further back.
_FIRST_YEAR = 100


class NumberBox(QgsDoubleSpinBox):
    edited = pyqtSignal()

    def __init__(self, value: float = 0.0) -> None:
        super().__init__()
        self.setShowClearButton(False)
        self.setDecimals(12)
        self.setRange(-1e15, 1e15)
        self.setValue(value)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(70)
        self.valueChanged.connect(self.edited)

    def textFromValue(self, value: float) -> str:
        """Without trailing zeros."""
        locale = QLocale()
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        return str(
            locale.toString(value, "f", QLocale.FloatingPointPrecisionOption.FloatingPointShortest)
        )

    def written(self) -> str:
        return repr(self.value()).removesuffix(".0")


class DateBox(QDateTimeEdit):
    edited = pyqtSignal()

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis = axis
        self.setTimeSpec(Qt.TimeSpec.UTC)
        self.setMinimumDate(QDate(_FIRST_YEAR, 1, 1))
        self.setDisplayFormat("yyyy-MM-dd" if axis.unit == "date" else "yyyy-MM-dd HH:mm:ss")
        self.setCalendarPopup(True)
        self.dateTimeChanged.connect(self.edited)

    def setValue(self, value: float) -> None:
        self.setDateTime(moment_at(value, self._axis.unit))

    def written(self) -> str:
        return show_coordinate(coordinate_at(self.dateTime(), self._axis), self._axis.unit)


class _AncientBox(QLineEdit):
    """For dates that the picker lacks."""

    edited = pyqtSignal()

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis = axis
        self.textChanged.connect(self.edited)

    def setValue(self, value: float) -> None:
        self.setText(show_coordinate(value, self._axis.unit))

    def written(self) -> str:
        return str(self.text())


def box_for(axis: Axis, value: float) -> Any:
    box: Any = NumberBox()
    if axis.unit in ("date", "datetime"):
        is_ancient = (axis.min or 0.0) < to_coordinate(float(_FIRST_YEAR), axis.unit)
        box = _AncientBox(axis) if is_ancient else DateBox(axis)
    box.setValue(value)
    return box


def label_of(axis: Axis) -> str:
    return axis.name if axis.unit in TIME_UNITS or not axis.unit else f"{axis.name} ({axis.unit})"


def range_of(axis: Axis) -> str:
    if axis.min is None or axis.max is None:
        return ""
    ends = (end if axis.unit in TIME_UNITS else float(f"{end:.8g}") for end in (axis.min, axis.max))
    return tr("{} to {}").format(*(show_coordinate(end, axis.unit) for end in ends))
