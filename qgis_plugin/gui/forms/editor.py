"""A parameter's text, shown as a form wherever the form can say the same."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QWidget

from ...resources import tr
from . import levels, lists, positions, transforms
from .base import Form, Subject

_FORMS: dict[str, type[Form]] = {
    "axis": lists.AxisForm,
    "field": lists.FieldForm,
    "levels": levels.LevelsForm,
    "lod": lists.LodForm,
    "matrix": transforms.MatrixForm,
    "moment": positions.MomentForm,
    "new axis": lists.NewAxisForm,
    "point": positions.PointForm,
    "position": positions.PositionForm,
    "ranges": positions.RangesForm,
    "rotations": transforms.RotationsForm,
    "scale": transforms.ScaleForm,
    "types": lists.TypesForm,
    "vector": transforms.VectorForm,
}


class Editor(QWidget):
    """`line` always has the value. The form rewrites it only when the user changes the form."""

    resized = pyqtSignal()

    def __init__(self, kind: str, is_required: bool, line: QLineEdit | None = None) -> None:
        super().__init__()
        self._kind, self._is_required = _FORMS[kind], is_required
        self.form: Form | None = None
        # Who wrote the text: "form", "suggestion", or "" for a script or the keyboard.
        self._author, self._is_writing = "", False
        self.line = line or QLineEdit()
        self.line.setPlaceholderText(self._kind.EXAMPLE)
        self.as_text = QToolButton()
        self.as_text.setIcon(QgsApplication.getThemeIcon("/mIconFieldText.svg"))
        self.as_text.setToolTip(tr("Edit as text"))
        self.as_text.setCheckable(True)
        self.as_text.setAutoRaise(True)
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(self.line, 1, Qt.AlignmentFlag.AlignTop)
        self._layout.addWidget(self.as_text, 0, Qt.AlignmentFlag.AlignTop)
        self.line.textChanged.connect(self._follow_text)
        self.line.textEdited.connect(self._stay_with_text)
        self.as_text.clicked.connect(self._arrange)
        self.use(Subject())

    def use(self, subject: Subject) -> None:
        earlier = self.form
        self.form = form = self._kind(subject) if self._kind.suits(subject) else None
        if self._author == "form" and form is not None and earlier is not None:
            text = form.carry_over(earlier)
            self._write(text if self._can_show(text) else "", "form")
        if self._is_required and (self._author == "suggestion" or not self.line.text()):
            self._write(form.suggestion() if form else "", "suggestion")
        if earlier is not None:
            earlier.hide()
            earlier.deleteLater()
        if form is not None:
            self._layout.insertWidget(0, form, 1)
            form.changed.connect(self._follow_form)
        self.as_text.setChecked(False)
        self._arrange()

    def _can_show(self, text: str) -> bool:
        """Also puts it in the form. A box may round a number, or lack a choice."""
        if self.form is None:
            return False
        was_blocked = self.form.blockSignals(True)
        try:
            value = self.form.parse(text.strip())
            self.form.display(value)
            return bool(self.form.parse(self.form.text().strip()) == value)
        except QgsProcessingException:
            return False
        finally:
            self.form.blockSignals(was_blocked)

    def _arrange(self, *_: Any) -> None:
        shows_form = not self.as_text.isChecked() and self._can_show(self.line.text())
        self.line.setHidden(shows_form)
        self.as_text.setHidden(self.form is None or self.form.TAKES_ANY_TEXT)
        if self.form is not None:
            self.form.setHidden(not shows_form)
        self.resized.emit()

    def _write(self, text: str, author: str) -> None:
        self._author, self._is_writing = author, True
        self.line.setText(text)
        self._is_writing = False

    def _follow_form(self) -> None:
        if self.form is not None:
            self._write(self.form.text(), "form")

    def _stay_with_text(self, _text: str) -> None:
        self.as_text.setChecked(True)

    def _follow_text(self, _text: str) -> None:
        if not self._is_writing:
            self._author = ""
            self._arrange()
