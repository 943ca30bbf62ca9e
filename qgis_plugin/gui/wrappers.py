"""Puts forms in Processing's dialogs and batch tables. `support/hints.py` says where."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsFileWidget, QgsGui
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox, QTableWidget, QWidget

from .. import compat
from ..algorithms.support.modelling.model_inputs import file_in
from ..layer import uri
from ..layer.model_layer import model_layers
from . import designer
from .forms.editor import Editor
from .subjects import hints_of, plain_value, subject_of

_LIST_WIDTH = 260


class Factory:
    """Processing calls this for a parameter's wrapper, and takes whatever comes back."""

    def __new__(cls, parameter: Any, dialog: Any, *_: Any) -> Any:
        hints, host = hints_of(parameter), type(dialog).__name__
        if host == "ModelerParametersDialog":
            return designer.widget_for(parameter, dialog)
        kind = compat.dialog_type(host == "BatchAlgorithmDialog")
        if "form" in hints:
            return _FormWrapper(parameter, kind)
        if "list" in hints:
            return _FileWrapper(parameter, kind)
        # As a required list, it starts at the current layer and has no blank entry.
        required = parameter.clone()
        required.setFlags(parameter.flags() & ~compat.OPTIONAL)
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(required, kind)
        wrapper.setDialog(dialog)
        wrapper.required = required
        return wrapper


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    def __init__(self, parameter: Any, kind: Any) -> None:
        super().__init__(parameter, kind)
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._siblings: dict[str, Any] = {}

    def createWrappedWidget(self, context: Any) -> QWidget:
        """That of PyQGIS 3.22 parts the widget from its Python half, and leaves a bad pointer."""
        self._widget = self.createWidget()
        self.setWidgetValue(self.parameterDefinition().defaultValue(), context)
        return self._widget

    def wrappedWidget(self) -> QWidget:
        return self._widget

    def postInitialize(self, wrappers: list[Any]) -> None:
        super().postInitialize(wrappers)
        # Batch mode calls this again for each row that is added with this one.
        is_first = not self._siblings
        self._siblings = {one.parameterDefinition().name(): one for one in wrappers}
        for one in wrappers:
            parameter = one.parameterDefinition()
            if hints_of(parameter).get("needed") and one.wrappedLabel() is not None:
                one.wrappedLabel().setText(parameter.description())
        if is_first:
            self.link()

    def link(self) -> None:
        """Connects to the other parameters."""
        raise NotImplementedError

    def watch(self, other: Any, follow: Callable[[], None]) -> None:
        """A list of layers does not tell when it moves on because its layer was removed."""
        other.widgetValueHasChanged.connect(follow)
        later = QTimer(self._widget)
        later.setSingleShot(True)
        later.timeout.connect(follow)
        for box in other.wrappedWidget().findChildren(QComboBox):
            box.currentTextChanged.connect(later.start)

    def _tell(self, *_: Any) -> None:
        self.widgetValueHasChanged.emit(self)


class _FormWrapper(_Wrapper):
    def createWidget(self) -> QWidget:
        parameter = self.parameterDefinition()
        is_required = not parameter.flags() & compat.OPTIONAL
        self.editor = Editor(hints_of(parameter)["form"], is_required)
        self.editor.setToolTip(parameter.toolTip())
        self.editor.line.textChanged.connect(self._tell)
        self.editor.resized.connect(self._fit_row)
        return self.editor

    def setWidgetValue(self, value: Any, context: Any) -> None:
        if isinstance(value, (list, tuple)):
            value = "; ".join(map(str, value))
        self.editor.line.setText("" if compat.is_null(value) else str(value))

    def widgetValue(self) -> str:
        return str(self.editor.line.text())

    def link(self) -> None:
        self._input: Any = self._siblings.get("INPUT") or self._siblings.get("LAYERS")
        if self._input is not None:
            self.watch(self._input, self._follow_input)
            self._follow_input()

    def _follow_input(self, *_: Any) -> None:
        self.editor.use(subject_of(self._input.parameterValue(), self._context))

    def _fit_row(self) -> None:
        """In batch mode."""
        table = self.editor.window().findChild(QTableWidget, "tblParameters")
        if table is None:
            return
        QTimer.singleShot(0, table.resizeRowsToContents)
        widths = {
            self.parameterDefinition().description(): self.editor.minimumSizeHint().width() + 60
        }
        if "INPUT" in self._siblings:
            widths[self._siblings["INPUT"].parameterDefinition().description()] = _LIST_WIDTH
        for column in range(table.columnCount()):
            if (header := table.horizontalHeaderItem(column)) and header.text() in widths:
                table.setColumnWidth(column, max(table.columnWidth(column), widths[header.text()]))


class _FileWrapper(_Wrapper):
    """A model file. The list shows it too, so that what is in view is what is used."""

    def createWidget(self) -> QWidget:
        self.file = QgsFileWidget()
        self.file.setFilter(self.parameterDefinition().fileFilter())
        self.file.setToolTip(self.parameterDefinition().toolTip())
        self.file.fileChanged.connect(self._tell)
        return self.file

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = plain_value(value)
        self.file.setFilePath(uri.file_of(value) or str(value or ""))

    def widgetValue(self) -> str | None:
        return str(self.file.filePath()) or None

    def link(self) -> None:
        self._list = self._siblings[hints_of(self.parameterDefinition())["list"]]
        # Values from a script or the history arrive one by one, and the file has the last word.
        self._later = QTimer(self.file)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._show_in_list)
        self.file.fileChanged.connect(self._follow_file)
        self.watch(self._list, self._follow_list)

    def _follow_file(self, _path: str) -> None:
        self._later.start(0)
        self._show_in_list()

    def _show_in_list(self) -> None:
        if (path := self.file.filePath()) and path != self._listed():
            layers = (
                one for one in model_layers(QgsProject.instance()) if uri.file_of(one) == path
            )
            shown = next((layer.id() for layer in layers), uri.PREFIX + path)
            self._list.setParameterValue(shown if uri.is_model_file(path) else path, self._context)

    def _listed(self) -> str:
        value = plain_value(self._list.parameterValue())
        return file_in(value, self._context) or str(value)

    def _follow_list(self, *_: Any) -> None:
        if not self._later.isActive() and self._listed() != self.file.filePath():
            self.file.setFilePath("")
        # Lists of fields can only open a file that names its provider.
        value = self._list.parameterValue()
        if isinstance(value, str) and uri.is_model_file(value) and Path(value).is_file():
            self._list.setParameterValue(uri.PREFIX + value, self._context)
