"""Puts forms in the model designer, inside its own boxes, which also offer inputs and outputs."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingException
from qgis.gui import QgsFieldExpressionWidget, QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QStackedWidget, QWidget

from .. import compat
from ..algorithms.support.axes.positions import read_positions
from ..algorithms.support.axes.values import TIME_NAMES
from ..binding import Axis
from .forms.base import Subject
from .forms.editor import Editor
from .subjects import hints_of, subject_of

_FLAT = (Axis("x", "", None, None), Axis("y", "", None, None))
_SOLID = (*_FLAT, Axis("z", "", None, None))
# Steps whose output has known axes, whatever they are given.
_GIVE = {
    **dict.fromkeys(("buildsolids", "importsolids", "partitionsolids", "repairsolids"), _SOLID),
    "varioscale": (*_FLAT, Axis("scale", "", None, None)),
}
_KEEP_AXES = ("collapse", "difference", "dissolve", "intersection", "select", "transform")


def widget_for(parameter: Any, dialog: Any) -> Any:
    registry = QgsGui.processingGuiRegistry()
    widget = registry.createModelerParameterWidget(
        dialog.model, dialog.childId, parameter, dialog.context
    )
    widget.setDialog(dialog)
    if not hasattr(dialog, "ndgis_forms"):
        dialog.ndgis_forms = _Forms(dialog, widget)
    return widget


class _Forms(QObject):
    def __init__(self, dialog: Any, first: QWidget) -> None:
        super().__init__(first)
        self._model, self._context = dialog.model, dialog.context
        self.editors: dict[str, Editor] = {}
        self._boxes: dict[str, Any] = {}
        # Those with an expression over the features of the input.
        self._over_input: list[Any] = []
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._update)
        # By then the panel has all its boxes, and their values.
        self._later.start(0)

    def _update(self) -> None:
        try:
            if not self._boxes:
                self._add_forms()
            self._follow_input()
        except (AttributeError, KeyError, TypeError) as error:
            # These parts of Processing are not stable API, and text boxes do the job too.
            QgsMessageLog.logMessage(f"The designer has no forms in this QGIS: {error}", "ndgis")

    def _update_later(self, *_: Any) -> None:
        self._later.start(0)

    def _add_forms(self) -> None:
        panel = self.parent()
        while not hasattr(panel, "wrappers"):
            panel = panel.parent()
        self._boxes = panel.wrappers
        for parameter in panel.algorithm().parameterDefinitions():
            name, hints = parameter.name(), hints_of(parameter)
            if hints.get("needed") and name in panel.widget_labels:
                panel.widget_labels[name].setText(parameter.description())
            if "list" in hints and _is_set(self._sources(name)) and not panel.showAdvanced:
                panel.showAdvancedParametersClicked()
            if parameter.type() == "expression" and parameter.dependsOnOtherParameters() == [
                "INPUT"
            ]:
                self._over_input.append(self._boxes[name])
            if "form" in hints:
                self.editors[name] = _put_editor(self._boxes[name], hints["form"])
        for name in self._boxes.keys() & {"MODEL", "INPUT", "LAYERS"}:
            box = self._boxes[name]
            for combo in box.findChildren(QComboBox):
                combo.currentIndexChanged.connect(self._update_later)
            for line in box.findChildren(QLineEdit):
                line.textChanged.connect(self._update_later)
            box.findChild(QStackedWidget).currentChanged.connect(self._update_later)

    def _sources(self, name: str) -> list[Any]:
        value = self._boxes[name].value() if name in self._boxes else []
        return value if isinstance(value, list) else [value]

    def _follow_input(self) -> None:
        if "LAYERS" in self._boxes:
            values = [_static(source) for source in self._sources("LAYERS")]
            values = values[0] if values and isinstance(values[0], list) else values
            subject = subject_of(values, self._context)
        else:
            subject = self._input_of({name: self._sources(name) for name in ("MODEL", "INPUT")}, [])
        for editor in self.editors.values():
            editor.use(subject)
        for box in self._over_input if len(subject.layers) == 1 else ():
            for child in box.findChildren(QWidget):
                # PyQGIS hands it over as a plain QWidget.
                if child.inherits("QgsFieldExpressionWidget"):
                    fields = sip.cast(child, QgsFieldExpressionWidget)
                    typed = fields.expression()
                    fields.setLayer(subject.layers[0])
                    fields.setExpression(typed)

    def _input_of(self, sources: dict[str, list[Any]], seen: list[str]) -> Subject:
        for name in ("MODEL", "INPUT"):
            if _is_set(sources.get(name, [])):
                source = sources[name][0]
                if source.source() == compat.FROM_STEP:
                    return self._output_of(source.outputChildId(), seen)
                return subject_of(_static(source), self._context)
        return Subject()

    def _output_of(self, step: str, seen: list[str]) -> Subject:
        """A step that has not run yet tells its axes, but not their ranges."""
        child = self._model.childAlgorithms().get(step)
        if child is None or step in seen or not child.algorithmId().startswith("ndgis:"):
            return Subject()
        name, sources = child.algorithmId().removeprefix("ndgis:"), child.parameterSources()
        given = self._input_of(sources, [*seen, step])
        axes = [axis._replace(min=None, max=None) for axis in given.axes]
        typed = {key: _static(own[0]) for key, own in sources.items() if own}
        if name in ("extrude", "extrudemodel"):
            added = typed.get("AXIS", child.algorithm().parameterDefinition("AXIS").defaultValue())
            # A layer that is only known when the model runs is most likely one of solids.
            base = _FLAT if name == "extrude" else axes or _SOLID
            unit = "year" if str(added).lower() in TIME_NAMES else ""
            axes = [*base, Axis(added, unit, None, None)] if added else []
        elif name == "slice" and isinstance(typed.get("AT"), str):
            cut = {axis.name for axis in axes}
            with contextlib.suppress(QgsProcessingException):
                cut = set(read_positions(typed["AT"], axes))
            axes = [axis for axis in axes if axis.name not in cut]
        elif name not in _KEEP_AXES:
            axes = [*_GIVE.get(name, ())]
        return replace(given, axes=axes, position={})


def _static(source: Any) -> Any:
    value = source
    if hasattr(source, "staticValue"):
        value = source.staticValue() if source.source() == compat.STATIC else None
    return None if compat.is_null(value) else value


def _is_set(sources: list[Any]) -> bool:
    return any(one.source() != compat.STATIC or _static(one) for one in sources)


def _put_editor(box: Any, kind: str) -> Editor:
    """Around the text box for a fixed value, which Processing goes on reading."""
    pages = box.findChild(QStackedWidget)
    shown, line = pages.currentIndex(), pages.widget(0)
    if not isinstance(line, QLineEdit):
        raise TypeError("the first page is no text box")
    pages.removeWidget(line)
    editor = Editor(kind, False, line)
    pages.insertWidget(0, editor)
    pages.setCurrentIndex(shown)
    return editor
