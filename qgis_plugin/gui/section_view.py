"""The profile along a line that is drawn on the map."""

from __future__ import annotations

import functools
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..algorithms.support.axes.values import show_coordinate
from ..algorithms.support.features.layers import Layer
from ..layer.slicer import Position, Slicer
from ..resources import tr
from .background import Background
from .line_tool import LineTool
from .profile import Profile

_FORMATS = {"SVG (*.svg)": ".svg", "PNG (*.png)": ".png"}


class _Plot(QWidget):
    profile: Profile | None = None

    def paintEvent(self, _event: Any) -> None:
        if self.profile is not None and not sip.isdeleted(self.profile.layer):
            with QPainter(self) as painter:
                self.profile.paint(painter, self.size())


class SectionView(QWidget):
    failed = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._layer: Any = None
        self._slicer: Slicer | None = None
        self._line = b""
        self._at: Position = {}
        self.background = Background(self)
        self.background.failed.connect(self.failed)
        self.tool = LineTool(canvas)
        self.tool.drawn.connect(self._use_line)
        self.draw = QPushButton(
            QgsApplication.getThemeIcon("/mActionMeasure.svg"), tr("Draw section")
        )
        self.draw.setToolTip(tr("Click points on the map, and end with a right click"))
        self.draw.setCheckable(True)
        self.draw.clicked.connect(self._choose_tool)
        self.tool.deactivated.connect(lambda: self.draw.setChecked(False))
        self.export = QPushButton(
            QgsApplication.getThemeIcon("/mActionSaveMapAsImage.svg"), tr("Export…")
        )
        self.export.clicked.connect(self._export)
        self.plot, self._caption = _Plot(), QLabel()
        self._caption.setTextFormat(Qt.TextFormat.PlainText)
        self.plot.setMinimumHeight(150)
        layout, below = QVBoxLayout(self), QHBoxLayout()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot, 1)
        layout.addLayout(below)
        below.addWidget(self._caption, 1)
        below.addWidget(self.export)
        self.use(None, None)

    def use(self, layer: Any, slicer: Slicer | None) -> None:
        self.background.cancel()
        self._layer, self._slicer, self._line, self.plot.profile = layer, slicer, b"", None
        self.tool.clear()
        self._canvas.unsetMapTool(self.tool)
        self.draw.setEnabled(slicer is not None and len(slicer.axes) > 2)
        self.hide()

    def follow(self, at: Position) -> None:
        self._at = at
        if self._slicer is None or not self._line:
            return
        further = [axis for axis in self._slicer.axes[2:] if axis != self._slicer.upward()]
        if whole := [axis.name for axis in further if axis.name not in at]:
            self.background.cancel()
            self.plot.profile = None
            self._caption.setText(tr("Tick {} for a section.").format(whole[0]))
            self.plot.update()
            return
        values = (f"{one.name}={show_coordinate(at[one.name], one.unit)}" for one in further)
        work = functools.partial(self._slicer.profile_at, at, self._line)
        self.background.request(
            work, functools.partial(self._show, self._slicer, ", ".join(values))
        )

    def shut_down(self) -> None:
        self.background.shut_down()
        self.tool.remove()

    def _choose_tool(self, is_chosen: bool) -> None:
        (self._canvas.setMapTool if is_chosen else self._canvas.unsetMapTool)(self.tool)

    def _use_line(self, drawn: QgsGeometry) -> None:
        line, on_map = QgsGeometry(drawn), self._canvas.mapSettings().destinationCrs()
        try:
            line.transform(QgsCoordinateTransform(on_map, self._layer.crs(), QgsProject.instance()))
        except QgsCsException as error:
            self.failed.emit(str(error))
            return
        self._line = line.asWkb().data()
        self.follow(self._at)

    def _show(self, slicer: Slicer, title: str, content: Layer) -> None:
        unit = "m" if slicer.axes[0].unit == "degree" else slicer.axes[0].unit
        self.plot.profile = Profile(
            list(content.features), self._layer, unit, slicer.upward(), title
        )
        self._caption.setText(tr("On the line: {:,}").format(len(self.plot.profile.shown())))
        self.show()
        self.plot.update()

    def _export(self) -> None:
        title, home = tr("Export the section"), QgsProject.instance().homePath()
        path, chosen = QFileDialog.getSaveFileName(self, title, home, ";;".join(_FORMATS))
        if not path or self.plot.profile is None:
            return
        if not path.lower().endswith(tuple(_FORMATS.values())):
            path += _FORMATS.get(chosen, ".svg")
        if not self.plot.profile.save(path):
            self.failed.emit(tr("Cannot write {}.").format(path))
